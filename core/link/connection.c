/* Connections: how they open and close, and the order of their phases. */
#include <string.h>

#include "base/text.h"
#include "link/link.h"

static const nexus every_nexus = {SCS_UNKNOWN, SCS_UNKNOWN, SCS_UNKNOWN, SCS_UNKNOWN};

static bool agreed(const link_layer *self, uint8_t option)
{
    return (negotiator_current(&self->negotiator)->options & option) != 0;
}

static void open_connection(link_layer *self, const scs_record *record, opening how)
{
    negotiator_connect(&self->negotiator, record->initiator, record->target);
    self->connection = (connection){
        .open = true,
        .opening = how,
        .begin_ps = self->arbitrated ? self->arbitration_ps : record->time_ps,
        .last_phase = record->phase,
        .lun = SCS_UNKNOWN,
        .tag = SCS_UNKNOWN,
        .selected_with_atn = how == OPENED_BY_SELECTION && (record->flags & SCS_RECORD_ATN),
        .had_iu_agreement = agreed(self, SCS_IU_REQ),
        .timing_was_known = negotiator_current(&self->negotiator)->timing_known};
    self->units.state = how == OPENED_UNSEEN ? UNITS_LOST : UNITS_L_Q;
    self->units.unit.bus_length = 0;
    self->units.after_last_command = false;
    self->units.after_status = false;
    self->group.open = false;
    tasks_select(&self->tasks, NULL);
}

static void forget_connection(link_layer *self)
{
    self->connection.open = false;
    self->held.length = 0;
    self->reporter->connection_doubt = NULL;
    tasks_select(&self->tasks, NULL);
}

static void report_bus_free(link_layer *self, uint64_t time_ps)
{
    const connection *now = &self->connection;
    const task *item = self->tasks.current;
    scs_finding finding =
        reporter_begin(self->reporter, SCS_RULE_UNEXPECTED_BUS_FREE, time_ps,
                       now->aborted_by_sel ? SCS_FAULT_INITIATOR : SCS_FAULT_TARGET);
    TEXT_SET(finding.seen, "BUS FREE after %s",
             scs_phase_name(now->last_phase, now->last_clocking));
    TEXT_SET(finding.text, "the target released BSY after %s%s%s%s",
             scs_phase_name(now->last_phase, now->last_clocking), item ? " of " : "",
             item ? item->name : "", now->aborted_by_sel ? ", in answer to SEL" : "");
    TEXT_SET(finding.expected, "%s",
             self->phase_has_units ? "a whole command, data or status IU first"
                                   : "TASK COMPLETE or DISCONNECT first");
    if (now->aborted_by_sel) {
        finding.severity = SCS_WARNING;
        TEXT_SET(finding.cause, "the host aborted the command with SEL, which the standard lacks");
    } else if (now->had_bad_byte) {
        finding.severity = SCS_WARNING;
        finding.fault = SCS_FAULT_NOBODY;
        TEXT_SET(finding.cause, "the target gave up after a parity error, as it may");
    }
    reporter_find(self->reporter, &finding, self->reporter->command_number);
}

static void close_connection(link_layer *self, uint64_t time_ps)
{
    connection *now = &self->connection;
    if (!now->open) {
        return;
    }
    dialogue_release(self);
    /* A target that meets ATN at its QAS REQUEST hears the message, then lets go of the bus. */
    now->may_end |= now->qas_requested || (now->bad_first_message && !now->had_command);
    units_interrupt(self, false);
    if (now->opening == OPENED_BY_RESELECTION && now->interlocked && now->may_end &&
        !now->had_status && !now->had_command && !interlocked_task(self)) {
        tasks_report_stray(&self->tasks, link_nexus(self, now->lun, now->tag), now->begin_ps);
    }
    link_carry_out_management(self, time_ps);
    task *item = self->tasks.current;
    if (item) {
        task_announce(&self->tasks, item);
    }
    /* A connection whose start was not recorded may have said all that it had to. */
    bool seen_enough =
        link_in_first_unseen_phase(self)
            ? item && now->last_phase < SCS_PHASE_DT_DATA_OUT
            : now->opening != OPENED_UNSEEN || item || now->had_status || now->had_units;
    if (!now->may_end && !now->unreadable && seen_enough) {
        report_bus_free(self, time_ps);
    }
    if (item && (!now->may_end || item->command.status != SCS_UNKNOWN)) {
        tasks_end(&self->tasks, item, now->aborted_by_sel ? SCS_END_ABORTED : SCS_END_BUS_FREE,
                  time_ps);
    } else if (item) {
        item->command.disconnections++;
    }
    forget_connection(self);
}

static void report_timeout(link_layer *self, const scs_record *record)
{
    bool reselection = record->phase == SCS_PHASE_RESELECTION;
    int silent = reselection ? record->initiator : record->target;
    bool was_there = reselection || (silent != SCS_UNKNOWN && (self->answering_ids >> silent & 1));
    scs_fault fault = reselection ? SCS_FAULT_INITIATOR : SCS_FAULT_TARGET;
    scs_finding finding = reporter_begin(self->reporter, SCS_RULE_SELECTION_TIMEOUT,
                                         record->time_ps, was_there ? fault : SCS_FAULT_NOBODY);
    text_line text = text_begin(finding.text, sizeof finding.text);
    text_add(&text, silent == SCS_UNKNOWN ? "nobody answered" : "ID %d did not answer", silent);
    text_add(&text, " a %s of %s", reselection ? "reselection" : "selection",
             TIME_TEXT(record->duration_ps));
    TEXT_SET(finding.expected, "BSY");
    TEXT_SET(finding.seen, "no answer in %s", TIME_TEXT(record->duration_ps));
    if (was_there) {
        finding.severity = SCS_WARNING;
        TEXT_SET(finding.cause,
                 "the device was there before: it hangs, lost power or is restarting");
    }
    reporter_find(self->reporter, &finding, 0);
}

static void take_selection(link_layer *self, const scs_record *record)
{
    bool reselection = record->phase == SCS_PHASE_RESELECTION;
    if (record->flags & SCS_RECORD_ANSWERED) {
        open_connection(self, record, reselection ? OPENED_BY_RESELECTION : OPENED_BY_SELECTION);
        if (record->target != SCS_UNKNOWN) {
            self->answering_ids |= UINT32_C(1) << record->target;
        }
    } else if (!(record->flags & SCS_RECORD_CUT)) {
        report_timeout(self, record);
        if (reselection) {
            tasks_may_be_gone(&self->tasks, link_nexus(self, SCS_UNKNOWN, SCS_UNKNOWN));
        }
    }
}

static void take_reset(link_layer *self, const scs_record *record)
{
    size_t ended = self->tasks.open_count;
    units_interrupt(self, false);
    tasks_end_all(&self->tasks, every_nexus, SCS_END_RESET, record->time_ps);
    forget_connection(self);
    self->tasks.complete = true;
    self->tasks.lost_some = NULL;
    negotiator_reset_bus(&self->negotiator);
    if (scs_record_doubt(record) == SCS_DOUBT_POWER) {
        return;
    }
    scs_finding finding = scs_finding_make(SCS_RULE_BUS_RESET, record->time_ps, SCS_FAULT_NOBODY,
                                           SCS_UNKNOWN, SCS_UNKNOWN);
    text_line text = text_begin(finding.text, sizeof finding.text);
    text_add(&text, "RST was asserted for %s", TIME_TEXT(record->duration_ps));
    if (ended > 0) {
        text_add(&text, ", which ended %zu open command%s", ended, text_plural(ended));
    }
    reporter_find(self->reporter, &finding, 0);
}

/* Nothing that was known of tasks and agreements holds beyond this point. */
static void lose_track(link_layer *self, uint64_t time_ps)
{
    units_interrupt(self, false);
    tasks_end_all(&self->tasks, every_nexus, SCS_END_CUT_OFF, time_ps);
    forget_connection(self);
    self->tasks.complete = false;

    memset(&self->negotiator, 0, sizeof self->negotiator);
}

static void take_gap(link_layer *self, const scs_record *record)
{
    lose_track(self, record->time_ps);
    memset(self->tasks.has_ended, 0, sizeof self->tasks.has_ended);
    scs_finding finding = scs_finding_make(SCS_RULE_SAMPLES_LOST, record->time_ps,
                                           SCS_FAULT_CAPTURE, SCS_UNKNOWN, SCS_UNKNOWN);
    TEXT_SET(finding.text, "%s of the recording is missing here",
             record->duration_ps ? TIME_TEXT(record->duration_ps) : "part");
    reporter_find(self->reporter, &finding, 0);
}

void link_finish(link_layer *self)
{
    size_t open = 0;
    for (task *item = self->tasks.oldest; item; item = item->newer) {
        open += !item->management && item->command.status == SCS_UNKNOWN;
    }
    lose_track(self, self->end_ps);
    if (open > 0) {
        scs_finding finding = scs_finding_make(SCS_RULE_CUT_OFF, self->end_ps, SCS_FAULT_NOBODY,
                                               SCS_UNKNOWN, SCS_UNKNOWN);
        finding.count = (uint32_t)open;
        TEXT_SET(finding.text, "the recording ends with %zu command%s still open", open,
                 text_plural(open));
        reporter_find(self->reporter, &finding, 0);
    }
}

void link_wrong_phase(link_layer *self, uint64_t time_ps, const char *seen, const char *expected)
{
    if (self->connection.phase_order_reported) {
        return;
    }
    self->connection.phase_order_reported = true;
    scs_finding finding =
        reporter_begin(self->reporter, SCS_RULE_PHASE_ORDER, time_ps, SCS_FAULT_TARGET);
    TEXT_SET(finding.text, "%s came where %s was due", seen, expected);
    TEXT_SET(finding.expected, "%s", expected);
    TEXT_SET(finding.seen, "%s", seen);
    reporter_find(self->reporter, &finding, self->reporter->command_number);
}

/* What should have come instead of this phase; NULL if it is in order. */
static const char *due_instead(const link_layer *self, const scs_record *record, char *text,
                               size_t size)
{
    const connection *now = &self->connection;
    scs_phase phase = record->phase;
    bool is_message = phase >= SCS_PHASE_MESSAGE_OUT;
    if (now->must_end && phase != SCS_PHASE_MESSAGE_OUT &&
        !(phase == SCS_PHASE_MESSAGE_IN && record->length > 0 &&
          (record->bytes[0] == MESSAGE_QAS_REQUEST || record->bytes[0] == MESSAGE_REJECT))) {
        snprintf(text, size, "BUS FREE after %s", now->must_end);
        return text;
    }
    if (self->units.after_status && self->units.dialect == SCS_DIALECT_DRAFT &&
        !self->phase_has_units && phase != SCS_PHASE_MESSAGE_OUT &&
        now->last_phase == SCS_PHASE_DT_DATA_IN) {
        return "BUS FREE after a status IU";
    }
    if (agreed(self, SCS_IU_REQ) && phase < SCS_PHASE_DT_DATA_OUT) {
        return "the agreed information unit";
    }
    if (agreed(self, SCS_DT_REQ) && phase < SCS_PHASE_COMMAND) {
        return "the agreed DT DATA";
    }
    if (is_message || self->phase_has_units) {
        return NULL;
    }
    if (now->phases == 0 && now->opening == OPENED_BY_RESELECTION) {
        return "MESSAGE IN with IDENTIFY";
    }
    if (scs_phase_is_data(phase) && now->opening == OPENED_BY_SELECTION && !now->had_command) {
        return "COMMAND";
    }
    return now->had_status && phase != SCS_PHASE_STATUS ? "the MESSAGE IN after STATUS" : NULL;
}

static bool carries_units(const link_layer *self, const scs_record *record)
{
    if (record->phase != SCS_PHASE_DT_DATA_OUT && record->phase != SCS_PHASE_DT_DATA_IN) {
        return false;
    }
    if (record->clocking != SCS_CLOCK_DT) {
        /* In an ordinary connection, MSG with single-edge data is mostly a phase line at fault. */
        return record->clocking == SCS_CLOCK_PACED || !self->connection.had_command ||
               self->connection.had_units ||
               (record->length >= DRAFT_L_Q_SIZE + CRC_SIZE &&
                crc_follows(record->bytes, DRAFT_L_Q_SIZE));
    }
    if (negotiator_current(&self->negotiator)->timing_known && agreed(self, SCS_DT_REQ)) {
        return agreed(self, SCS_IU_REQ);
    }
    bool l_q = record->length >= SPI_L_Q_SIZE + CRC_SIZE && record->crc_length == 0 &&
               crc_follows(record->bytes, SPI_L_Q_SIZE);
    return l_q || self->connection.had_units ||
           (!self->connection.interlocked && record->crc_length == 0);
}

static void report_inference(link_layer *self, const scs_record *record)
{
    uint8_t mode = (uint8_t)(record->width | record->clocking << 3 | self->phase_has_units << 5);
    uint8_t *reported =
        &self->inference_reported[id_slot(record->initiator)][id_slot(record->target)];
    /* Narrow is what anyone assumes, and so is asynchronous unless negotiated. */
    bool unremarkable =
        record->width == 1 && (mode == 1 || negotiator_current(&self->negotiator)->timing_known);
    if (!(record->flags & SCS_RECORD_INFERRED) || unremarkable || mode == *reported ||
        record->length == 0) {
        return;
    }
    static const char *const clockings[] = {"asynchronous", "synchronous", "DT", "paced DT"};
    *reported = mode;
    scs_finding finding = reporter_begin(self->reporter, SCS_RULE_INFERRED_AGREEMENT,
                                         record->time_ps, SCS_FAULT_NOBODY);
    text_line text = text_begin(finding.text, sizeof finding.text);
    text_add(&text, "no negotiation seen; the signals show %d bits, %s", 8 * record->width,
             clockings[record->clocking & 3]);
    if (record->clocking != SCS_CLOCK_ASYNC && record->period_ps != 0) {
        text_add(&text, ", about %s a transfer", TIME_TEXT(record->period_ps));
    }
    if (self->phase_has_units) {
        text_add(&text, ", %s information units",
                 self->units.dialect == SCS_DIALECT_DRAFT ? "the 1997 draft's" : "ratified");
    }
    reporter_find(self->reporter, &finding, 0);
}

static void begin_transfer_phase(link_layer *self, const scs_record *record)
{
    connection *now = &self->connection;
    if (record->phase != SCS_PHASE_MESSAGE_OUT) {
        dialogue_release(self);
    }
    if (now->group_unclosed) {
        now->group_unclosed = false;
        link_report_unclosed_group(self, record->time_ps);
    }
    self->phase_has_units = carries_units(self, record);
    now->had_units |= self->phase_has_units;
    char text[80];
    const char *due = due_instead(self, record, text, sizeof text);
    if (!due && !self->phase_has_units && scs_phase_is_data(record->phase) &&
        record->phase >= SCS_PHASE_DT_DATA_OUT && record->clocking != SCS_CLOCK_DT) {
        due = "DATA without MSG";
    }
    if (due && !now->unreadable) {
        link_wrong_phase(self, record->time_ps, scs_phase_name(record->phase, record->clocking),
                         due);
    }
    if (self->phase_has_units) {
        units_begin_phase(self, record);
        if (self->units.dialect == SCS_DIALECT_DRAFT &&
            (now->selected_with_atn || now->had_command)) {
            report_mixed_protocols(self, record->time_ps, true);
        }
    } else if (now->had_units) {
        units_interrupt(self, record->phase != SCS_PHASE_MESSAGE_OUT);
    }
    report_inference(self, record);
    now->phases++;
    now->last_phase = record->phase;
    now->last_clocking = record->clocking;
    now->may_end = false;
    now->must_end = NULL;
    now->had_bad_byte = false;
    framer_restart(&self->framer);
    if (record->phase == SCS_PHASE_MESSAGE_OUT) {
        self->before_message_out = *now;
    }
}

static void take_transfer(link_layer *self, const scs_record *record)
{
    if (self->connection.unreadable) {
        return;
    }
    self->connection.had_bad_byte |=
        (record->flags & SCS_RECORD_PARITY_ERROR) && !scs_phase_is_in(record->phase);
    if (self->phase_has_units) {
        units_feed(self, record);
    } else if (record->phase >= SCS_PHASE_MESSAGE_OUT) {
        dialogue_feed(self, record);
    } else if (record->phase == SCS_PHASE_COMMAND) {
        interlocked_command(self, record);
    } else if (record->phase == SCS_PHASE_STATUS) {
        interlocked_status(self, record);
    } else if (record->clocking == SCS_CLOCK_DT) {
        interlocked_group(self, record);
    } else {
        interlocked_data(self, record);
    }
    if (self->tasks.current) {
        scs_command *command = &self->tasks.current->command;
        command->end_ps = greater(command->end_ps, record_end_ps(record));
        if (self->connection.damaged_message && record->phase < SCS_PHASE_MESSAGE_OUT) {
            task_doubt(self->tasks.current, "a message had bad parity, and was not sent again");
        }
    }
}

static void give_phase(link_layer *self, const scs_record *record)
{
    if (!(record->flags & SCS_RECORD_CONTINUED)) {
        self->phase_ps = record->time_ps;
        self->phase_length = 0;
        self->phase_pause_ps = 0;
    }
    self->phase_length += record->length;
    self->phase_pause_ps = greater(self->phase_pause_ps, record->longest_pause_ps);
    if (record->flags & SCS_RECORD_MORE) {
        return;
    }
    scs_phase_event phase = {record, self->phase_length, self->phase_pause_ps};
    if (self->connection.open) {
        phase.agreement = *negotiator_current(&self->negotiator);
    }
    scs_event event = reporter_event(self->reporter, SCS_EVENT_PHASE, self->phase_ps,
                                     greater(self->phase_ps, record_end_ps(record)));
    event.phase = &phase;
    reporter_give(self->reporter, &event);
}

static void take_finding(link_layer *self, const scs_finding *finding)
{
    self->connection.aborted_by_sel |= finding->rule == SCS_RULE_SEL_IN_CONNECTION;
    if (self->tasks.current && finding->rule == SCS_RULE_REQ_ACK_MISMATCH) {
        self->tasks.current->unverifiable = true;
        task_mark_suspect(self->tasks.current, "a phase had unequal numbers of REQs and ACKs");
    }
    bool ours = finding->initiator == self->reporter->initiator &&
                finding->target == self->reporter->target;
    /* The bus layer weighs its own doubt, but in a file of its first release it did not. */
    bool blames = finding->fault == SCS_FAULT_INITIATOR || finding->fault == SCS_FAULT_TARGET;
    bool is_explained =
        blames && finding->rule != SCS_RULE_STALLED_HANDSHAKE &&
        self->reporter->connection_doubt == scs_doubt_reason(SCS_DOUBT_UNDERSAMPLED);
    (is_explained ? reporter_find : reporter_pass_on)(self->reporter, finding,
                                                      ours ? self->reporter->command_number : 0);
}

/*
 * Doubt about a CDB, data or status touches that command alone. Where it is about whose traffic
 * this is, it may belong to any command that is open.
 */
static void take_doubt(link_layer *self, const scs_record *record)
{
    const char *reason = scs_doubt_reason(scs_record_doubt(record));
    if (!reason) {
        return;
    }
    const connection *now = &self->connection;
    self->reporter->connection_doubt = reason;
    tasks_select(&self->tasks, self->tasks.current);
    if (!scs_phase_is_transfer(record->phase)) {
        tasks_doubt(&self->tasks, every_nexus, reason);
    } else if (now->opening == OPENED_UNSEEN || record->phase >= SCS_PHASE_MESSAGE_OUT ||
               (record->phase >= SCS_PHASE_DT_DATA_OUT && !now->interlocked)) {
        tasks_doubt(&self->tasks, (nexus){SCS_UNKNOWN, record->target, SCS_UNKNOWN, SCS_UNKNOWN},
                    reason);
    }
}

void link_feed(link_layer *self, const scs_record *record)
{
    reporter *events = self->reporter;
    scs_phase phase = record->phase;
    if (phase == SCS_PHASE_FINDING) {
        take_finding(self, record->finding);
        return;
    }
    self->end_ps = record_end_ps(record);
    if (phase == SCS_PHASE_END) {
        link_finish(self);
        return;
    }
    bool is_transfer = scs_phase_is_transfer(phase);
    bool same_connection =
        record->initiator == events->initiator && record->target == events->target;
    if (!is_transfer) {
        take_doubt(self, record); /* it may be why the connection seems to end */
    }
    if (is_transfer ? !same_connection : phase < SCS_PHASE_RESET) {
        close_connection(self, record->time_ps);
    }
    if (phase == SCS_PHASE_RESET) {
        take_reset(self, record);
    } else if (phase == SCS_PHASE_GAP) {
        take_gap(self, record);
    }
    events->initiator = record->initiator;
    events->target = record->target;
    bool opens = is_transfer && !self->connection.open;
    if (opens) {
        open_connection(self, record, OPENED_UNSEEN);
    }
    if (!self->connection.open) {
        events->connection_doubt = NULL;
    }
    take_doubt(self, record);
    give_phase(self, record);
    if (phase == SCS_PHASE_SELECTION || phase == SCS_PHASE_RESELECTION) {
        take_selection(self, record);
    }
    self->connection.unreadable |= (record->flags & SCS_RECORD_NO_DATA) != 0;
    if (is_transfer) {
        if (negotiator_begin_record(&self->negotiator, record)) {
            self->connection = self->before_message_out;
            framer_restart(&self->framer);
        } else if (opens || !(record->flags & SCS_RECORD_CONTINUED)) {
            begin_transfer_phase(self, record);
        }
        take_transfer(self, record);
    }
    self->arbitrated = phase == SCS_PHASE_ARBITRATION;
    self->arbitration_ps = record->time_ps;
    self->position += record->length;
}
