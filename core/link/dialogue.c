/* What each message does to the connection, its task and its agreement. */
#include "base/text.h"
#include "link/link.h"
#include "link/messages.h"

enum { CONDITION_MET = 0x04, INTERMEDIATE = 0x10 };

static void manage(link_layer *self, uint8_t function, int64_t lun, int tag, uint64_t time_ps)
{
    nexus key = link_nexus(self, lun, SCS_UNKNOWN);
    if (key.target == SCS_UNKNOWN) {
        return;
    }
    if (function == MANAGE_ABORT_TASK) {
        task *item = tasks_find(&self->tasks, link_nexus(self, lun, tag));
        if (item) {
            tasks_end(&self->tasks, item, SCS_END_ABORTED, time_ps);
        }
    } else if (function == MANAGE_TARGET_RESET) {
        key = (nexus){SCS_UNKNOWN, key.target, SCS_UNKNOWN, SCS_UNKNOWN};
        tasks_end_all(&self->tasks, key, SCS_END_RESET, time_ps);
    } else if (lun != SCS_UNKNOWN && function == MANAGE_ABORT_TASK_SET) {
        tasks_end_all(&self->tasks, key, SCS_END_ABORTED, time_ps);
    } else if (lun != SCS_UNKNOWN &&
               (function == MANAGE_CLEAR_TASK_SET || function == MANAGE_LOGICAL_UNIT_RESET)) {
        key.initiator = SCS_UNKNOWN;
        tasks_end_all(&self->tasks, key,
                      function == MANAGE_CLEAR_TASK_SET ? SCS_END_ABORTED : SCS_END_RESET, time_ps);
    }
}

void link_carry_out_management(link_layer *self, uint64_t time_ps)
{
    connection *now = &self->connection;
    if (now->management == 0) {
        return;
    }
    task *item = self->tasks.current;
    nexus key = item ? item->nexus : link_nexus(self, now->lun, now->tag);
    bool resets = (now->management & (MANAGE_TARGET_RESET | MANAGE_LOGICAL_UNIT_RESET)) != 0;
    if (item) {
        tasks_end(&self->tasks, item, resets ? SCS_END_RESET : SCS_END_ABORTED, time_ps);
    }
    manage(self, now->management, key.lun, key.tag, time_ps);
    /* The target may come back later with the function's status. */
    if (now->managed_by_unit && !self->units.after_status) {
        tasks_begin_management(&self->tasks, link_nexus(self, key.lun, self->units.management_tag),
                               now->management, time_ps);
    }
    now->management = 0;
}

/* The function takes effect when the target lets go of the bus: it may still reject the message. */
static void take_management(link_layer *self, const scs_message *message, uint8_t function)
{
    connection *now = &self->connection;
    now->management = function;
    now->managed_by_unit = false;
    now->may_end = true;
    now->must_end = message->name;
}

/* A packetized target sends the unit again, at once or after letting go of the bus. */
static void take_detected_error(link_layer *self)
{
    if (self->connection.had_units) {
        self->connection.may_end = true;
        if (self->tasks.current) {
            self->tasks.current->command.status = SCS_UNKNOWN;
        }
    }
}

static void take_message_out(link_layer *self, const scs_message *message)
{
    uint8_t code = message->bytes[0];
    uint8_t function = message_management(code);
    if (function == MANAGE_CLEAR_ACA || function == MANAGE_TERMINATE_TASK ||
        code == MESSAGE_RELEASE_RECOVERY) {
        self->connection.may_end = true;
    } else if (function != 0) {
        take_management(self, message, function);
    } else if (code == MESSAGE_INITIATOR_DETECTED_ERROR) {
        take_detected_error(self);
    } else if (code == MESSAGE_PARITY_ERROR) {
        /* After units the message was QAS REQUEST, which the target need not repeat. */
        self->connection.may_end = self->connection.had_units;
    }
}

/* INTERMEDIATE status and LINKED COMMAND COMPLETE go together. */
static void check_link(link_layer *self, const scs_message *message, bool linked)
{
    const connection *now = &self->connection;
    bool intermediate = (now->status & ~CONDITION_MET) == INTERMEDIATE;
    if (!now->had_status || now->damaged_message || linked == intermediate) {
        return;
    }
    scs_finding finding =
        reporter_begin(self->reporter, SCS_RULE_LINKED_STATUS, self->message_ps, SCS_FAULT_TARGET);
    char status[40];
    TEXT_SET(finding.text, "%s came after %s status", message->name,
             scs_scsi_status_name(now->status, status, sizeof status));
    TEXT_SET(finding.expected, "%s", linked ? "TASK COMPLETE" : "LINKED COMMAND COMPLETE");
    TEXT_SET(finding.seen, "%s", message->name);
    reporter_find(self->reporter, &finding, self->reporter->command_number);
}

static void complete_task(link_layer *self, const scs_message *message, bool with_atn,
                          uint64_t end_ps)
{
    connection *now = &self->connection;
    bool linked = message->bytes[0] != MESSAGE_TASK_COMPLETE;
    task *item = interlocked_task(self);
    if (!now->had_status &&
        (item ? item->command.status == SCS_UNKNOWN : now->opening != OPENED_UNSEEN)) {
        link_wrong_phase(self, self->message_ps, message->name, "STATUS");
    }
    check_link(self, message, linked);
    now->may_end = !linked;
    now->must_end = linked || with_atn ? NULL : message->name;
    /* With ATN the initiator may yet ask for the message, or the status, again. */
    if (item && (linked || !with_atn)) {
        now->lun = item->nexus.lun;
        tasks_end(&self->tasks, item, SCS_END_BUS_FREE, end_ps);
    }
    if (linked) {
        now->had_status = false;
        now->had_command = false;
        now->opening = OPENED_BY_SELECTION;
        now->begin_ps = end_ps;
    }
}

static void modify_pointer(task *item, const scs_message *message)
{
    const uint8_t *arguments = message->bytes + 3;
    if (is_extended(message->bytes, message->length, EXTENDED_MODIFY_DATA_POINTER, 4)) {
        /* There is one data pointer; a command that is not bidirectional uses one direction. */
        task_move_pointer(item, false, (int32_t)load_big(arguments, 4));
        task_move_pointer(item, true, (int32_t)load_big(arguments, 4));
    } else if (is_extended(message->bytes, message->length, EXTENDED_MODIFY_BIDIRECTIONAL, 8)) {
        task_move_pointer(item, false, (int32_t)load_big(arguments, 4));
        task_move_pointer(item, true, (int32_t)load_big(arguments + 4, 4));
    }
}

static void take_pointer_message(link_layer *self, const scs_message *message)
{
    task *item = interlocked_task(self);
    if (!item) {
        return;
    }
    if (message->bytes[0] == MESSAGE_SAVE_DATA_POINTER) {
        task_save_pointers(item);
    } else if (message->bytes[0] == MESSAGE_RESTORE_POINTERS) {
        task_restore_pointers(item);
        self->connection.had_status = false;
    } else if (message->bytes[0] == MESSAGE_IGNORE_WIDE_RESIDUE) {
        task_ignore_residue(item, message->bytes[1]);
    } else {
        modify_pointer(item, message);
    }
}

static void take_message_in(link_layer *self, const scs_message *message, bool with_atn,
                            uint64_t end_ps)
{
    connection *now = &self->connection;
    switch (message->bytes[0]) {
    case MESSAGE_TASK_COMPLETE:
    case MESSAGE_LINKED_COMPLETE:
    case MESSAGE_LINKED_COMPLETE_FLAG:
        complete_task(self, message, with_atn, end_ps);
        break;
    case MESSAGE_DISCONNECT:
        interlocked_task(self);
        now->may_end = true;
        now->must_end = with_atn ? NULL : message->name;
        break;
    case MESSAGE_QAS_REQUEST:
        now->qas_requested = true;
        break;
    case MESSAGE_REJECT:
        now->management = 0;
        /* A target without queuing rejects the tag, and the command goes on untagged. */
        now->tag = now->tag_rejectable ? SCS_UNKNOWN : now->tag;
        break;
    case MESSAGE_EXTENDED:
    case MESSAGE_SAVE_DATA_POINTER:
    case MESSAGE_RESTORE_POINTERS:
    case MESSAGE_IGNORE_WIDE_RESIDUE:
        take_pointer_message(self, message);
        break;
    default:
        break;
    }
}

static void add_excess(text_line *text, const char *what, unsigned answered, unsigned offered)
{
    text_add(text, "%s%s %u for %u", text->used ? ", " : "", what, answered, offered);
}

static void check_answer(link_layer *self, const scs_negotiation *negotiation)
{
    const scs_agreement *offer = &negotiation->offer;
    const scs_agreement *answer = &negotiation->agreement;
    char excess[160];
    text_line text = text_begin(excess, sizeof excess);
    if (answer->req_ack_offset != 0 && answer->period_factor < offer->period_factor) {
        add_excess(&text, "period factor", answer->period_factor, offer->period_factor);
    }
    if (answer->req_ack_offset > offer->req_ack_offset) {
        add_excess(&text, "offset", answer->req_ack_offset, offer->req_ack_offset);
    }
    if (answer->width_exponent > offer->width_exponent) {
        add_excess(&text, "width exponent", answer->width_exponent, offer->width_exponent);
    }
    /* Each side sets PCOMP_EN for itself. */
    if (answer->options & ~offer->options & ~SCS_PCOMP_EN) {
        text_add(&text, "%soptions %02Xh for %02Xh", text.used ? ", " : "", answer->options,
                 offer->options);
    }
    if (text.used == 0 || negotiation->rejected) {
        return;
    }
    scs_finding finding =
        reporter_begin(self->reporter, SCS_RULE_NEGOTIATION_ABOVE_OFFER, self->message_ps,
                       sender_fault(!negotiation->begun_by_target));
    TEXT_SET(finding.text, "the answer is above the offer: %s", excess);
    scs_agreement_describe(offer, finding.expected, sizeof finding.expected);
    scs_agreement_describe(answer, finding.seen, sizeof finding.seen);
    reporter_find(self->reporter, &finding, self->reporter->command_number);
}

void dialogue_negotiated(link_layer *self, const scs_negotiation *negotiation, bool damaged,
                         uint64_t end_ps)
{
    scs_event event = reporter_event(self->reporter, SCS_EVENT_AGREEMENT, self->message_ps, end_ps);
    event.agreement = negotiation;
    reporter_give(self->reporter, &event);
    if (!damaged) {
        check_answer(self, negotiation);
    }
    /* A change of IU_REQ aborts the tasks of the nexus, and the target lets go of the bus. */
    connection *now = &self->connection;
    bool units = (negotiation->agreement.options & SCS_IU_REQ) != 0;
    if (!damaged && units != now->had_iu_agreement && self->reporter->target != SCS_UNKNOWN) {
        tasks_end_all(&self->tasks, link_nexus(self, SCS_UNKNOWN, SCS_UNKNOWN), SCS_END_ABORTED,
                      end_ps);
    }
    now->may_end = units || now->had_iu_agreement || !now->timing_was_known;
}

void dialogue_act(link_layer *self, const scs_message *message, bool with_atn, uint64_t end_ps)
{
    connection *now = &self->connection;
    uint8_t code = message->bytes[0];
    bool is_tag =
        code >= MESSAGE_SIMPLE && code <= MESSAGE_ACA && code != MESSAGE_IGNORE_WIDE_RESIDUE;
    now->may_end = false;
    now->must_end = NULL;
    if (code >= MESSAGE_IDENTIFY) {
        now->lun = code & 0x3f;
        now->interlocked = true;
    } else if (is_tag) {
        now->tag = message->bytes[1];
    } else if (message->in) {
        take_message_in(self, message, with_atn, end_ps);
    } else {
        take_message_out(self, message);
    }
    now->tag_rejectable = is_tag && !message->in;
}
