/* Learns from each command that ends, and forgets at each reset. */
#include "device/device.h"

#include <string.h>

#include "base/bytes.h"
#include "device/pages.h"
#include "protocol/framer.h"

/* The one place where a reset clears what is known. */
static void reset(device *target)
{
    target->state = (device_state){.version = target->state.version,
                                   .queueing = target->state.queueing,
                                   .protocol = SCS_PROTOCOL_SPI};
    for (size_t lun = 0; lun < DEVICE_LUNS; lun++) {
        target->units[lun].epoch++; /* it may have lost power, and its write cache with it */
    }
}

void devices_init(devices *self)
{
    for (device *target = self->targets; target < self->targets + SCS_MAX_IDS; target++) {
        target->state.version = SCS_UNKNOWN;
        reset(target);
        for (size_t lun = 0; lun < DEVICE_LUNS; lun++) {
            target->units[lun].type = SCS_UNKNOWN;
        }
    }
}

scs_buffer device_sense(const scs_command *command, scs_purpose does)
{
    if (command->sense) {
        return (scs_buffer){command->sense_length, command->sense, command->sense_length};
    }
    return does == SCS_DOES_REQUEST_SENSE && is_reliable(command) ? command->data_in
                                                                  : (scs_buffer){0};
}

const last_command *device_previous(const device *target, const scs_command *command)
{
    const last_command *last = &target->state.last[nexus_slot(command)];
    return last->number && last->initiator == command->initiator && last->lun == command->lun &&
                   last->end_ps <= command->begin_ps
               ? last
               : NULL;
}

/* INQUIRY and REPORT LUNS neither report nor clear a unit attention. */
bool device_owes_attention(const device *target, const scs_command *command, scs_purpose does)
{
    return is_id(command->initiator) && is_kept_lun(command->lun) &&
           (target->state.unaware[command->initiator] >> command->lun & 1) &&
           command->begin_ps > target->state.changed_ps && does != SCS_DOES_INQUIRY &&
           does != SCS_DOES_INQUIRY_PAGE && does != SCS_DOES_REPORT_LUNS;
}

static void learn_claims(device_state *state, const scs_command *command)
{
    const uint8_t *data = command->data_in.bytes;
    size_t length = command->data_in.kept;
    if (length < 5 || data[0] >> 5 != 0 || lun_is_remote(command->lun)) {
        return;
    }
    state->version = data[2] & 7;
    length = lesser(length, 5U + data[4]);
    /* Byte 7 has had its meaning since SCSI-2, and byte 56 since SPC. */
    if (length < 8 || (data[3] & 0x0f) < 2) {
        return;
    }
    uint64_t lun = is_kept_lun(command->lun) ? UINT64_C(1) << command->lun : 0;
    state->queueing = data[7] & 2 ? state->queueing | lun : state->queueing & ~lun;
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

static void learn_mode_header(medium *held, const mode_reader *mode)
{
    uint32_t size = mode_data_block_size(mode);
    if (size != 0 && size != held->block_size) {
        *held = (medium){size, mode->format.is_select ? SIZE_SELECTED : SIZE_SENSED};
    } else if (size != 0 && held->source == SIZE_SELECTED && mode->is_current) {
        held->source = SIZE_SENSED;
    }
    held->has_protection = mode->is_current;
    held->is_protected = (mode->bytes[mode->format.header_length == 4 ? 2 : 3] & 0x80) != 0;
}

static void learn_capacity(medium *held, const scs_command *command, const scs_request *request)
{
    uint64_t size;
    uint64_t last;
    if (scs_command_field(command, "block_length", &size) && size != 0 &&
        scs_command_field(command, "returned_logical_block_address", &last) &&
        !scs_request_field(request, "pmi")) {
        held->block_size = (uint32_t)size;
        held->source = SIZE_OF_CAPACITY;
        held->blocks = last == UINT32_MAX ? 0 : last + 1; /* too many for READ CAPACITY(10) */
    }
}

/* A drive keeps a block size that was selected; that of its medium goes with the medium. */
static void change_medium(logical_unit *unit, medium *held, bool keeps_size)
{
    unit->epoch++;
    *held = (medium){keeps_size ? held->block_size : 0};
}

/* Sense data may tell of a reset, a rounded value or a change that the recording does not show. */
static void heed_sense(device *target, logical_unit *unit, medium *held, scs_buffer data)
{
    scs_sense_info sense = scs_sense_parse(data.bytes, data.kept);
    bool is_attention = sense.key == KEY_UNIT_ATTENTION;
    if (is_attention && (!sense.has_code || sense.asc == 0x29 || sense.asc == 0x3f)) {
        /* INQUIRY is answered while a unit attention waits, so its claims are of after the reset.
         */
        capability claimed = sense.asc == 0x3f ? (capability){0} : target->state.by_inquiry;
        reset(target);
        target->state.by_inquiry = claimed;
    } else if (is_attention || sense.key == KEY_NOT_READY) {
        change_medium(unit, held, sense.asc != 0x28 && sense.asc != 0x3a);
    }
    if (sense.asc == 0x37 || (is_attention && sense.asc == 0x2a && target->state.changed_ps == 0)) {
        pages_drop_values(target);
    }
}

/* Whether the medium, or blocks of it, may be others afterwards. */
static bool may_change_medium(const device *target, const scs_command *command,
                              const scs_request *request)
{
    const last_command *before = device_previous(target, command);
    scs_purpose does = request->does;
    bool is_vendors = does != SCS_DOES_READ && does != SCS_DOES_WRITE &&
                      scs_cdb_length(command->cdb, command->cdb_length) == 0;
    bool missed_sense = before && before->sense_waits && does != SCS_DOES_REQUEST_SENSE;
    bool is_unclear =
        command->data_suspect || (does == SCS_DOES_WRITE && !request->info.is_block_io);
    return missed_sense || is_unclear || is_vendors || does == SCS_DOES_UNKNOWN ||
           does == SCS_DOES_ERASE ||
           (does == SCS_DOES_START_STOP && scs_request_field(request, "loej")) ||
           (does == SCS_DOES_OTHER && command->data_out.length > 0);
}

static void learn(const devices *self, device *target, const scs_command *command,
                  const scs_request *request)
{
    scs_purpose does = request->does;
    bool is_kept = is_kept_lun(command->lun);
    logical_unit *unit = is_kept ? &target->units[command->lun] : &(logical_unit){0};
    medium *held = is_kept ? &target->state.media[command->lun] : &(medium){0};
    bool succeeded = scs_command_succeeded(command);
    identity_learn(self, unit, command, request);
    if (may_change_medium(target, command, request)) {
        change_medium(unit, held, true);
    }
    if (succeeded || has_sense_status(command)) {
        if (device_owes_attention(target, command, does)) {
            target->state.unaware[command->initiator] &= ~(UINT64_C(1) << command->lun);
        }
        /* Sense data waits until the initiator's next command, not one that was queued before. */
        last_command *last = &target->state.last[nexus_slot(command)];
        if (!last->sense_waits || command->begin_ps >= last->end_ps) {
            *last = (last_command){command->number,
                                   command->begin_ps,
                                   command->end_ps,
                                   command->initiator,
                                   command->lun,
                                   succeeded,
                                   !succeeded && !command->sense,
                                   does,
                                   command->profile};
            last->cdb_length =
                command->data_suspect ? 0 : (uint8_t)lesser(command->cdb_length, sizeof last->cdb);
            memcpy(last->cdb, command->cdb, last->cdb_length);
        }
    }
    mode_reader mode;
    scs_buffer sense = device_sense(command, does);
    if (mode_data_of(command, &mode)) {
        learn_mode_header(held, &mode);
        pages_learn(target, command, &mode);
    } else if (does == SCS_DOES_MODE_SELECT && command->data_out.length > 0 &&
               (succeeded || command->status == SCS_UNKNOWN)) {
        pages_drop_values(target); /* it may have set anything */
        change_medium(unit, held, false);
    } else if (sense.kept > 0) {
        heed_sense(target, unit, held, sense);
    } else if (does == SCS_DOES_INQUIRY && is_reliable(command)) {
        learn_claims(&target->state, command);
    } else if (does == SCS_DOES_READ_CAPACITY && is_reliable(command)) {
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
    if (event->type != SCS_EVENT_IU || event->unit->kind != SCS_IU_COMMAND) {
        return false;
    }
    size_t flags_at = event->unit->dialect == SCS_DIALECT_DRAFT ? 10 : 2;
    return event->unit->length > flags_at && (event->unit->bytes[flags_at] & 0x28) != 0;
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
        learn(self, &self->targets[event->target], event->command, request);
    }
}
