/* What selection, ATN and each message oblige the other side to do next. */
#include "rules/family.h"

#include "protocol/framer.h"

/* The connection that holds the bus. */
typedef struct {
    bool open;
    bool reselected;
    bool without_atn; /* selected so; false if ATN was not recorded */
    bool one_id;      /* the initiator did not give its own */
    unsigned phases;
    scs_phase phase;
    const char *phase_name;
    scs_phase phase_before;
    bool damaged;   /* this phase */
    bool attention; /* ATN was asserted at the end of the last phase */
    bool attention_reported;
    bool cut_message; /* the last phase ended inside a message */
    bool had_message;
    bool had_units;
    bool may_disconnect;
    bool has_iu_agreement;
    uint8_t identify;   /* the initiator's; or 0 */
    bool long_message;  /* the last message in had several bytes */
    bool resend_is_due; /* after MESSAGE PARITY ERROR */
} conversation;

typedef struct {
    conversation now;
    /* A bit for each target. No reset changes the first two. */
    uint32_t is_scsi_1;
    uint32_t takes_messages;
    uint32_t uses_draft_units[SCS_MAX_IDS]; /* with this initiator */
    int initiator;
    int target;
} dialogue;

static uint32_t bit_of(int id)
{
    return is_id(id) ? UINT32_C(1) << id : 0;
}

/* A bus free phase has no IDs of its own. */
static scs_finding finding_of(const rule_context *with, scs_rule rule, scs_fault fault)
{
    const dialogue *self = with->state;
    return scs_finding_make(rule, with->event->time_ps, fault, self->initiator, self->target);
}

static void judge_ids(const rule_context *with, const scs_record *record)
{
    int count = __builtin_popcount(record->ids);
    /* All ones is a data bus that nobody drives, behind receivers that invert it. */
    if (count <= 2 || (record->ids & 0xff) == 0xff || (record->flags & SCS_RECORD_CUT)) {
        return;
    }
    bool by_target = record->phase == SCS_PHASE_RESELECTION;
    const char *what = by_target ? "reselection" : "selection";
    scs_finding finding = finding_of(with, SCS_RULE_SELECTION_IDS, sender_fault(by_target));
    TEXT_SET(finding.text, "a %s has %d ID bits on the data bus", what, count);
    TEXT_SET(finding.expected, "two ID bits at most");
    TEXT_SET(finding.seen, "%02Xh", (unsigned)record->ids);
    rules_report(with, &finding);
    if (record->flags & SCS_RECORD_ANSWERED) {
        finding.fault = sender_fault(!by_target);
        TEXT_SET(finding.text, "a %s with %d ID bits was answered", what, count);
        TEXT_SET(finding.expected, "no answer");
        TEXT_SET(finding.cause, "the device tests only its own ID bit");
        rules_report(with, &finding);
    }
}

static void begin_connection(const rule_context *with, const scs_record *record)
{
    dialogue *self = with->state;
    bool reselected = record->phase == SCS_PHASE_RESELECTION;
    self->initiator = record->initiator;
    self->target = record->target;
    self->now = (conversation){
        .open = (record->flags & SCS_RECORD_ANSWERED) && !(record->flags & SCS_RECORD_NO_DATA),
        .reselected = reselected,
        .without_atn = !reselected && !(record->flags & (SCS_RECORD_ATN | SCS_RECORD_ATN_UNKNOWN)),
        .one_id = !(record->flags & SCS_RECORD_CUT) && __builtin_popcount(record->ids) == 1,
        .phase = record->phase,
        .phase_name = scs_phase_name(record->phase, record->clocking),
        .attention = !reselected && (record->flags & SCS_RECORD_ATN),
        .may_disconnect = reselected,
    };
    int version = with->target ? with->target->state.version : SCS_UNKNOWN;
    if (version != SCS_UNKNOWN) {
        self->is_scsi_1 &= ~bit_of(self->target);
        self->is_scsi_1 |= version < 2 ? bit_of(self->target) : 0;
        self->takes_messages |= version < 2 ? 0 : bit_of(self->target);
    }
    judge_ids(with, record);
}

static void judge_attention(const rule_context *with, const scs_record *record)
{
    dialogue *self = with->state;
    conversation *now = &self->now;
    /* A target may reject a message before the initiator has sent all of them. */
    bool in_messages = now->phase == SCS_PHASE_MESSAGE_OUT;
    bool heeds = in_messages ? record->phase >= SCS_PHASE_MESSAGE_OUT
                             : record->phase == SCS_PHASE_MESSAGE_OUT;
    /* In data the target chooses its time. After other phases, a bus free is reported as such. */
    bool may_end =
        now->phase == SCS_PHASE_MESSAGE_IN || (scs_phase_is_data(now->phase) && now->had_units);
    bool goes_on = record->phase == SCS_PHASE_BUS_FREE
                       ? may_end
                       : scs_phase_is_transfer(record->phase) && !scs_phase_is_data(now->phase);
    if (!now->attention || now->attention_reported || !goes_on || heeds ||
        (self->is_scsi_1 & bit_of(self->target))) {
        return;
    }
    /* ATN that is let go only with the last ACK would look the same, so see whether it stays. */
    if (in_messages && !now->cut_message && !(record->flags & SCS_RECORD_ATN)) {
        return;
    }
    now->attention_reported = true;
    scs_finding finding = finding_of(with, SCS_RULE_ATTENTION_IGNORED, SCS_FAULT_TARGET);
    TEXT_SET(finding.seen, "%s", scs_phase_name(record->phase, record->clocking));
    TEXT_SET(finding.expected, "MESSAGE OUT");
    TEXT_SET(finding.text, "ATN was asserted in %s, but the target went on to %s", now->phase_name,
             finding.seen);
    if (!(self->takes_messages & bit_of(self->target))) {
        finding.severity = SCS_NOTE;
        TEXT_SET(finding.cause,
                 "the target may be a SASI or SCSI-1 device, which need not heed ATN");
    }
    rules_report(with, &finding);
}

static void report_order(const rule_context *with, scs_rule rule, scs_fault fault, const char *seen,
                         const char *expected)
{
    scs_finding finding = finding_of(with, rule, fault);
    TEXT_SET(finding.text, "%s came where %s was due", seen, expected);
    TEXT_SET(finding.expected, "%s", expected);
    TEXT_SET(finding.seen, "%s", seen);
    rules_report(with, &finding);
}

/* In the draft, ATN at selection chooses between messages and information units. */
static void judge_first_phase(const rule_context *with, const scs_record *record)
{
    dialogue *self = with->state;
    uint32_t *uses =
        is_id(self->initiator) ? &self->uses_draft_units[self->initiator] : &(uint32_t){0};
    if (record->phase == SCS_PHASE_COMMAND && (*uses & bit_of(self->target))) {
        scs_finding finding = finding_of(with, SCS_RULE_MIXED_PROTOCOLS, SCS_FAULT_TARGET);
        finding.severity = SCS_NOTE;
        TEXT_SET(finding.text,
                 "selection without ATN led to COMMAND, and earlier to information units");
        TEXT_SET(finding.cause, "information units were switched off, or the target forgot them");
        rules_report(with, &finding);
        *uses &= ~bit_of(self->target);
    }
}

static void observe_phase(const rule_context *with)
{
    dialogue *self = with->state;
    conversation *now = &self->now;
    const scs_record *record = with->event->phase->record;
    scs_phase phase = record->phase;
    bool is_transfer = scs_phase_is_transfer(phase);
    if (is_transfer && with->event->phase->length == 0) {
        return;
    }
    if (now->open) {
        judge_attention(with, record);
    }
    if (phase == SCS_PHASE_SELECTION || phase == SCS_PHASE_RESELECTION) {
        begin_connection(with, record);
        return;
    }
    for (int id = 0; phase == SCS_PHASE_RESET && id < SCS_MAX_IDS; id++) {
        self->uses_draft_units[id] = 0;
    }
    now->open &= is_transfer;
    if (!now->open) {
        return;
    }
    if (now->phases++ == 0 && now->without_atn) {
        judge_first_phase(with, record);
    }
    if (now->resend_is_due && phase < SCS_PHASE_MESSAGE_OUT) {
        now->resend_is_due = false;
        report_order(with, SCS_RULE_MESSAGE_RETRY, SCS_FAULT_TARGET,
                     scs_phase_name(phase, record->clocking),
                     "the message that drew MESSAGE PARITY ERROR");
    }
    if (now->cut_message && now->phase == SCS_PHASE_MESSAGE_IN && phase < SCS_PHASE_MESSAGE_OUT) {
        report_order(with, SCS_RULE_PHASE_ORDER, SCS_FAULT_TARGET,
                     scs_phase_name(phase, record->clocking), "the rest of a message");
    }
    /* A MESSAGE OUT phase that is sent again still follows the same phase. */
    now->phase_before = phase == now->phase ? now->phase_before : now->phase;
    now->phase = phase;
    now->damaged = (record->flags & SCS_RECORD_PARITY_ERROR) != 0;
    now->has_iu_agreement = (with->event->phase->agreement.options & SCS_IU_REQ) != 0;
    now->phase_name = scs_phase_name(phase, record->clocking);
    now->attention = (record->flags & SCS_RECORD_ATN) != 0;
    now->cut_message = false;
    self->takes_messages |= phase == SCS_PHASE_MESSAGE_OUT ? bit_of(self->target) : 0;
}

static void judge_first_message(const rule_context *with, const scs_message *message)
{
    const dialogue *self = with->state;
    const conversation *now = &self->now;
    bool negotiates = message->bytes[0] == MESSAGE_EXTENDED;
    bool is_scsi_1 = self->is_scsi_1 & bit_of(self->target);
    bool is_proper = message->in ? message->bytes[0] >= MESSAGE_IDENTIFY
                                 : message_may_come_first(message->bytes, message->length);
    if (is_proper || message->in != now->reselected || now->phases != 1 || now->damaged ||
        now->without_atn || now->has_iu_agreement || is_scsi_1) {
        return;
    }
    scs_finding finding = finding_of(with, SCS_RULE_FIRST_MESSAGE, sender_fault(message->in));
    TEXT_SET(finding.text, "the first message after %s is %s, not IDENTIFY",
             message->in ? "reselection" : "selection", message->name);
    TEXT_SET(finding.expected, "%s",
             message->in ? "IDENTIFY" : "IDENTIFY, ABORT TASK SET, TARGET RESET or PPR");
    TEXT_SET(finding.seen, "%s", message->name);
    /* SCSI-1 lets a negotiation come first, and so do information units. */
    if (negotiates && (!with->target || with->target->state.version == SCS_UNKNOWN)) {
        return;
    }
    rules_report(with, &finding);
}

static void observe_message_in(const rule_context *with, const scs_message *message)
{
    conversation *now = &((dialogue *)with->state)->now;
    uint8_t code = message->bytes[0];
    if (now->resend_is_due && now->long_message && !now->damaged && code != MESSAGE_EXTENDED &&
        code != MESSAGE_REJECT) {
        report_order(with, SCS_RULE_MESSAGE_RETRY, SCS_FAULT_TARGET, message->name,
                     "the whole extended message again");
    }
    now->resend_is_due = false;
    now->long_message = code == MESSAGE_EXTENDED && message->length > 2;
    if (code == MESSAGE_DISCONNECT && !now->may_disconnect && !now->damaged) {
        scs_finding finding =
            finding_of(with, SCS_RULE_DISCONNECT_WITHOUT_PRIVILEGE, SCS_FAULT_TARGET);
        TEXT_SET(finding.text, "the target sent DISCONNECT, but %s the disconnect privilege",
                 now->identify ? "IDENTIFY withheld" : "no IDENTIFY gave it");
        TEXT_SET(finding.expected, "no disconnection");
        TEXT_SET(finding.seen, "DISCONNECT");
        rules_report(with, &finding);
    }
}

static void observe_message_out(const rule_context *with, const scs_message *message)
{
    conversation *now = &((dialogue *)with->state)->now;
    uint8_t code = message->bytes[0];
    if (now->damaged) {
        now->may_disconnect |= now->phases == 1; /* unless it is sent again */
    } else if (code >= MESSAGE_IDENTIFY) {
        now->identify = code;
        now->may_disconnect = (code & 0x40) != 0;
    } else if (code == MESSAGE_DISCONNECT) {
        now->may_disconnect = true;
    } else if (code == MESSAGE_PARITY_ERROR && now->phase_before == SCS_PHASE_MESSAGE_IN) {
        now->resend_is_due = true;
    } else if (code == MESSAGE_PARITY_ERROR) {
        report_order(with, SCS_RULE_MESSAGE_RETRY, SCS_FAULT_INITIATOR,
                     "MESSAGE PARITY ERROR, after no message in,", "INITIATOR DETECTED ERROR");
    }
}

static void observe_unit(const rule_context *with, const scs_unit *unit)
{
    dialogue *self = with->state;
    conversation *now = &self->now;
    now->may_disconnect = now->had_units = true;
    self->takes_messages |= bit_of(self->target);
    if (unit->dialect != SCS_DIALECT_DRAFT || unit->crc != SCS_CRC_GOOD || !now->without_atn) {
        return;
    }
    if (is_id(self->initiator)) {
        self->uses_draft_units[self->initiator] |= bit_of(self->target);
    }
    if (now->one_id) {
        now->one_id = false;
        scs_finding finding = finding_of(with, SCS_RULE_SELECTION_IDS, SCS_FAULT_INITIATOR);
        TEXT_SET(finding.text, "the selection for information units has only one ID bit");
        TEXT_SET(finding.expected, "the initiator's ID and the target's");
        TEXT_SET(finding.cause, "the host selects as SCSI-1 allowed, and so cannot be reselected");
        rules_report(with, &finding);
    }
}

static void observe(const rule_context *with)
{
    conversation *now = &((dialogue *)with->state)->now;
    const scs_event *event = with->event;
    if (event->type == SCS_EVENT_PHASE) {
        observe_phase(with);
    } else if (now->open && event->type == SCS_EVENT_IU) {
        observe_unit(with, event->unit);
    } else if (now->open) {
        if (!now->had_message) {
            judge_first_message(with, event->message);
        }
        now->had_message = true;
        now->cut_message = !event->message->complete && !now->damaged;
        (event->message->in ? observe_message_in : observe_message_out)(with, event->message);
    }
}

const rule_family dialogue_rules = {sizeof(dialogue), observe, ON(PHASE) | ON(MESSAGE) | ON(IU)};
