/* Connections: how they open and close, and what resets, gaps and doubt do to them. */
#include <string.h>

#include "base/text.h"
#include "link/link.h"

#define SELECTION_ABORT_PS (200 * SCS_US)
#define RESET_TO_SELECTION_PS (250 * SCS_MS)

static const nexus every_nexus = {SCS_UNKNOWN, SCS_UNKNOWN, SCS_UNKNOWN, SCS_UNKNOWN};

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
        .had_iu_agreement = link_agreed(self, SCS_IU_REQ),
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
        TEXT_SET(finding.cause, "the target gave up after a parity or CRC error, as it may");
    }
    reporter_find(self->reporter, &finding, self->reporter->command_number);
}

static void close_connection(link_layer *self, uint64_t time_ps)
{
    connection *now = &self->connection;
    if (!now->open) {
        return;
    }
    messages_release(self);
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

/* Why a device that is there need not have answered; or NULL. */
static const char *excuse_for_silence(const link_layer *self, const scs_record *record)
{
    if (record->duration_ps < SELECTION_ABORT_PS) {
        return "a device has 200 us to answer, and the selection was given up sooner";
    }
    bool after_reset = self->reset_end_ps != 0 && record->phase == SCS_PHASE_SELECTION &&
                       elapsed(self->reset_end_ps, record_end_ps(record)) < RESET_TO_SELECTION_PS;
    return after_reset
               ? "no device has that ID, or it is still starting: it has 250 ms after a reset"
               : NULL;
}

static void report_timeout(link_layer *self, const scs_record *record)
{
    bool reselection = record->phase == SCS_PHASE_RESELECTION;
    int silent = reselection ? record->initiator : record->target;
    bool was_there = reselection || (silent != SCS_UNKNOWN && (self->answering_ids >> silent & 1));
    scs_finding finding = reporter_begin(self->reporter, SCS_RULE_SELECTION_TIMEOUT,
                                         record->time_ps, SCS_FAULT_NOBODY);
    text_line text = text_begin(finding.text, sizeof finding.text);
    text_add(&text, silent == SCS_UNKNOWN ? "nobody answered" : "ID %d did not answer", silent);
    text_add(&text, " a %s of %s", reselection ? "reselection" : "selection",
             TIME_TEXT(record->duration_ps));
    TEXT_SET(finding.expected, "BSY");
    TEXT_SET(finding.seen, "no answer in %s", TIME_TEXT(record->duration_ps));
    const char *excuse = excuse_for_silence(self, record);
    if (excuse) {
        TEXT_SET(finding.cause, "%s", excuse);
    } else if (was_there && __builtin_popcount(record->ids) <= 2) {
        finding.severity = SCS_WARNING;
        finding.fault = reselection ? SCS_FAULT_INITIATOR : SCS_FAULT_TARGET;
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
    messages_release(self);
    size_t ended = self->tasks.open_count;
    self->reset_end_ps = record_end_ps(record);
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
    messages_release(self);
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
        phases_feed(self, record, opens);
    }
    self->arbitrated = phase == SCS_PHASE_ARBITRATION;
    self->arbitration_ps = record->time_ps;
    self->position += record->length;
}
