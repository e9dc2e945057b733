/* What a target says of itself in INQUIRY and mode data, against what it then does. */
#include "protocol/framer.h"
#include "rules/family.h"

typedef struct {
    uint8_t sent[3];     /* the start of the last message out; zeros once anything else has come */
    int64_t lun;         /* of the connection's IDENTIFY */
    bool offer_is_empty; /* it asked for asynchronous or narrow transfer */
    uint64_t type_told[SCS_MAX_IDS]; /* a bit for each LUN */
} watch;

static void judge_rejection(const rule_context *with, const watch *self)
{
    const capability *can = &with->target->state.by_inquiry;
    scs_finding finding = rules_finding(with, SCS_RULE_CLAIM_NOT_KEPT, SCS_FAULT_TARGET);
    uint8_t extended =
        self->sent[0] == MESSAGE_EXTENDED && !self->offer_is_empty ? self->sent[2] : 0;
    const kept_page *control =
        device_page(with->target, with->event->initiator, self->lun, 0x0a, 0, false);
    bool has_dque = control && control->page.present > 3;
    const char *claim = "command queuing (CMDQUE)";
    const char *message = "a queue tag";
    if ((extended == EXTENDED_SDTR && can->most_offset > 0) ||
        (extended == EXTENDED_WDTR && can->widths > 1)) {
        claim =
            extended == EXTENDED_SDTR ? "synchronous transfer (SYNC)" : "wide transfer (WBUS16)";
        message = extended == EXTENDED_SDTR ? "SDTR" : "WDTR";
        finding.severity = SCS_WARNING; /* most hosts fall back */
    } else if (self->sent[0] < MESSAGE_SIMPLE || self->sent[0] > MESSAGE_ORDERED ||
               !is_kept_lun(self->lun) || !(with->target->state.queueing >> self->lun & 1) ||
               (has_dque && (control->bytes[3] & 1))) {
        return;
    } else if (!has_dque) {
        finding.severity = SCS_WARNING;
        TEXT_SET(finding.cause,
                 "the claim is a constant that does not follow the firmware's settings; or DQUE in "
                 "page 0Ah, which was not recorded, turns queuing off");
    }
    TEXT_SET(finding.text, "INQUIRY claims %s, but the target rejects %s", claim, message);
    rules_report_as(with, &finding, FORMATTED("%s is accepted", message), "MESSAGE REJECT");
}

static void take_message(const rule_context *with, const scs_message *message)
{
    watch *self = with->state;
    const uint8_t *bytes = message->bytes;
    if (message->in && message->length == 1 && bytes[0] == MESSAGE_REJECT) {
        judge_rejection(with, self);
    }
    for (size_t i = 0; i < sizeof self->sent; i++) {
        self->sent[i] = !message->in && i < message->length ? bytes[i] : 0;
    }
    self->offer_is_empty = message->length > 0 && bytes[message->length - 1] == 0;
    self->lun = self->sent[0] >= MESSAGE_IDENTIFY ? self->sent[0] & 0x3f : self->lun;
}

/* Of SCSI-2's mandatory commands, those whose every form a disk or CD-ROM must know. */
static bool is_mandatory(const scs_request *request)
{
    bool is_disk = request->device_type == TYPE_DISK;
    bool has_blocks = is_disk || request->device_type == TYPE_CD;
    bool is_basic = request->length == 10 || (request->length == 6 && is_disk);
    return request->does == SCS_DOES_TEST_READY ||
           (has_blocks && is_basic && scs_cdb_length(request->cdb, request->length) != 0 &&
            (request->does == SCS_DOES_READ_CAPACITY ||
             (request->does == SCS_DOES_READ && request->info.is_block_io)));
}

static void judge_refusal(const rule_context *with, const failure *failed, const medium *held)
{
    const scs_sense_info *sense = &failed->sense;
    scs_finding finding = failure_finding(with, failed, SCS_RULE_CLAIM_NOT_KEPT, SCS_FAULT_TARGET);
    bool is_scsi_2 = with->target->state.version >= 2;
    char what[64];
    rules_name_request(&failed->request, what, sizeof what);
    if (is_scsi_2 && sense->key == KEY_ILLEGAL_REQUEST && sense->asc == 0x20 &&
        with->event->command->type_source == SCS_TYPE_FROM_INQUIRY &&
        is_mandatory(&failed->request)) {
        TEXT_SET(finding.text,
                 "INQUIRY claims a SCSI-2 device of type %02Xh, but the target does not "
                 "know the mandatory command %s",
                 failed->request.device_type, what);
        TEXT_SET(finding.cause,
                 "INQUIRY gives the wrong device type, or the firmware lacks the command");
        failure_report(with, failed, &finding, "GOOD", "INVALID COMMAND OPERATION CODE");
    } else if (is_scsi_2 && failed->request.does == SCS_DOES_INQUIRY &&
               (sense->asc == 0x25 || sense->key == KEY_UNIT_ATTENTION ||
                sense->key == KEY_NOT_READY)) {
        finding.severity = SCS_WARNING;
        TEXT_SET(finding.text,
                 "the target claims SCSI-2, but refuses INQUIRY to LUN %d with CHECK CONDITION",
                 (int)with->event->command->lun);
        TEXT_SET(finding.cause,
                 "INQUIRY must be answered even while the unit is not ready or has a "
                 "unit attention, and with 7Fh for a LUN that is not there");
        failure_report(with, failed, &finding, "GOOD, and INQUIRY data", "CHECK CONDITION");
    } else if (sense->key == KEY_DATA_PROTECT && sense->asc == 0x27 &&
               failed->request.device_type == TYPE_DISK && held->has_protection &&
               !held->is_protected) {
        finding.severity = SCS_WARNING;
        TEXT_SET(finding.text,
                 "MODE SENSE claims that the medium can be written (WP 0), but %s is refused as "
                 "write protected",
                 what);
        TEXT_SET(finding.cause,
                 "the image is read-only, and the mode parameter header does not say so");
        failure_report(with, failed, &finding, "WP 1, or GOOD", "DATA PROTECT");
    }
}

static void tell_type(const rule_context *with, const scs_command *command)
{
    uint64_t *told = &((watch *)with->state)->type_told[command->target];
    const char *name = scs_device_type_name(command->device_type);
    if (command->type_source != SCS_TYPE_INFERRED || (*told >> command->lun & 1) || !name) {
        return;
    }
    *told |= UINT64_C(1) << command->lun;
    scs_finding finding = rules_finding(with, SCS_RULE_INFERRED_DEVICE_TYPE, SCS_FAULT_NOBODY);
    TEXT_SET(finding.text, "no INQUIRY seen; from %s on, device %d:%d is taken to be of type %s",
             command->name, command->target, (int)command->lun, name);
    rules_report(with, &finding);
}

static void observe(const rule_context *with)
{
    const scs_event *event = with->event;
    failure failed;
    if (with->target && event->type == SCS_EVENT_MESSAGE) {
        take_message(with, event->message);
    } else if (with->target && is_kept_lun(event->command->lun)) {
        tell_type(with, event->command);
        if (rules_failure(with, &failed)) {
            judge_refusal(with, &failed, &with->target->state.media[event->command->lun]);
        }
    }
}

const rule_family claims_rules = {sizeof(watch), observe, ON(MESSAGE) | ON(COMMAND)};
