/* Learns from each command that ends, and forgets at each reset. */
#include "device/device.h"

#include "base/bytes.h"
#include "device/pages.h"
#include "protocol/framer.h"

/* The one place where a reset clears what is known. A device's type outlasts it. */
static void reset(device *target)
{
    target->state = (device_state){.version = SCS_UNKNOWN, .protocol = SCS_PROTOCOL_SPI};
}

void devices_init(devices *self)
{
    for (device *target = self->targets; target < self->targets + SCS_MAX_IDS; target++) {
        reset(target);
        for (size_t lun = 0; lun < DEVICE_LUNS; lun++) {
            target->types[lun] = SCS_UNKNOWN;
        }
    }
}

void devices_fill(const devices *self, scs_command *command)
{
    if (is_id(command->target) && is_kept_lun(command->lun)) {
        const device *target = &self->targets[command->target];
        command->device_type = target->types[command->lun];
        command->block_size = target->state.media[command->lun].block_size;
    }
}

/* INQUIRY and REPORT LUNS neither report nor clear a unit attention. */
bool device_owes_attention(const device *target, const scs_command *command, scs_purpose does)
{
    return is_id(command->initiator) && is_kept_lun(command->lun) &&
           (target->state.unaware[command->initiator] >> command->lun & 1) &&
           command->begin_ps > target->state.changed_ps && does != SCS_DOES_INQUIRY &&
           does != SCS_DOES_INQUIRY_PAGE && does != SCS_DOES_REPORT_LUNS;
}

static void learn_claims(device_state *state, const uint8_t *data, size_t length)
{
    if (length < 5 || data[0] >> 5 != 0) {
        return;
    }
    state->version = data[2] & 7;
    length = lesser(length, 5U + data[4]);
    /* Byte 7 has had its meaning since SCSI-2, and byte 56 since SPC. */
    if (length < 8 || (data[3] & 0x0f) < 2) {
        return;
    }
    uint8_t options = state->by_inquiry.known ? state->by_inquiry.options : 0xff;
    if (length > 56 && state->version >= 3) {
        options = (uint8_t) ~(SCS_IU_REQ | SCS_DT_REQ | SCS_QAS_REQ);
        options |= (data[56] & 1 ? SCS_IU_REQ : 0) | (data[56] & 2 ? SCS_QAS_REQ : 0) |
                   (data[56] & 4 ? SCS_DT_REQ : 0);
    }
    state->by_inquiry = (capability){
        .known = true,
        .most_offset = data[7] & 0x10 ? 0xff : 0,
        .widths = 1 | (data[7] >> 4 & 6), /* WBUS16 and WBUS32 */
        .options = options,
    };
}

static void learn_inquiry(device *target, const scs_command *command, scs_purpose does)
{
    const scs_buffer *reply = &command->data_in;
    if (reply->kept > 0 && is_kept_lun(command->lun)) {
        target->types[command->lun] = reply->bytes[0] & 0x1f;
    }
    if (does == SCS_DOES_INQUIRY && !lun_is_remote(command->lun)) {
        learn_claims(&target->state, reply->bytes, reply->kept);
    }
}

/* From the first block descriptor, in its short form. */
static void learn_block_size(medium *held, const mode_reader *mode)
{
    size_t end = mode->format.header_length + 8;
    if ((mode->is_current || mode->format.is_select) && mode->parts.descriptor_size == 8 &&
        lesser(mode->length, mode->parts.pages_start) >= end) {
        uint32_t size = (uint32_t)load_big(mode->bytes + end - 3, 3);
        *held = size && size != held->block_size ? (medium){size} : *held;
    }
}

/* Sense data may tell of a reset, a rounded value or a change that the recording does not show. */
static void heed_sense(device *target, const uint8_t *bytes, size_t length)
{
    scs_sense_info sense = scs_sense_parse(bytes, length);
    bool is_attention = sense.valid && sense.key == 0x6;
    if (is_attention && (!sense.has_code || sense.asc == 0x29 || sense.asc == 0x3f)) {
        reset(target);
    } else if ((sense.valid && sense.asc == 0x37) ||
               (is_attention && sense.asc == 0x2a && target->state.changed_ps == 0)) {
        pages_drop_values(target);
    }
}

static void learn_capacity(medium *held, const scs_command *command, const scs_request *request)
{
    uint64_t size;
    uint64_t last;
    if (scs_command_field(command, "block_length", &size) && size != 0 &&
        scs_command_field(command, "returned_logical_block_address", &last)) {
        bool is_whole = !scs_request_field(request, "pmi") && last != UINT32_MAX;
        *held = (medium){(uint32_t)size, is_whole ? last + 1 : held->blocks};
    }
}

static void learn(device *target, const scs_command *command, const scs_request *request)
{
    scs_purpose does = request->does;
    const scs_buffer *reply = &command->data_in;
    medium *held = is_kept_lun(command->lun) ? &target->state.media[command->lun] : &(medium){0};
    mode_reader mode;
    if ((command->status == STATUS_GOOD || command->status == STATUS_CHECK_CONDITION) &&
        device_owes_attention(target, command, does)) {
        target->state.unaware[command->initiator] &= ~(UINT64_C(1) << command->lun);
    }
    if (mode_data_of(command, &mode)) {
        learn_block_size(held, &mode);
        pages_learn(target, command, &mode);
    } else if (does == SCS_DOES_MODE_SELECT && !is_reliable(command) &&
               (command->status == STATUS_GOOD || command->status == SCS_UNKNOWN)) {
        pages_drop_values(target); /* it may have set anything */
    } else if (command->sense) {
        heed_sense(target, command->sense, command->sense_length);
    } else if (!is_reliable(command)) {
        return;
    } else if (does == SCS_DOES_INQUIRY || does == SCS_DOES_INQUIRY_PAGE) {
        learn_inquiry(target, command, does);
    } else if (does == SCS_DOES_REQUEST_SENSE) {
        heed_sense(target, reply->bytes, reply->kept);
    } else if (does == SCS_DOES_READ_CAPACITY) {
        learn_capacity(held, command, request);
    }
}

/* TARGET RESET and LOGICAL UNIT RESET, as messages or as task management flags. */
static bool resets_target(const scs_event *event)
{
    if (event->type == SCS_EVENT_MESSAGE) {
        const scs_message *message = event->message;
        return !message->in && message->length == 1 &&
               (message->bytes[0] == MESSAGE_TARGET_RESET ||
                message->bytes[0] == MESSAGE_LOGICAL_UNIT_RESET);
    }
    return event->type == SCS_EVENT_IU && event->unit->kind == SCS_IU_COMMAND &&
           event->unit->length > 2 && (event->unit->bytes[2] & 0x28) != 0;
}

void devices_observe(devices *self, const scs_event *event, const scs_request *request)
{
    if (event->type == SCS_EVENT_PHASE) {
        scs_phase phase = event->phase->record->phase;
        /* Lost samples may hide a reset. */
        for (int id = 0; (phase == SCS_PHASE_RESET || phase == SCS_PHASE_GAP) && id < SCS_MAX_IDS;
             id++) {
            reset(&self->targets[id]);
        }
    } else if (is_id(event->target) && resets_target(event)) {
        reset(&self->targets[event->target]);
    } else if (is_id(event->target) && event->type == SCS_EVENT_COMMAND) {
        learn(&self->targets[event->target], event->command, request);
    }
}
