/* The transfer phases of a connection: their order, and what each one carries. */
#include "base/text.h"
#include "link/link.h"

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
    if (link_agreed(self, SCS_IU_REQ) && phase < SCS_PHASE_DT_DATA_OUT) {
        return "the agreed information unit";
    }
    if (link_agreed(self, SCS_DT_REQ) && phase < SCS_PHASE_COMMAND) {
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
    if (negotiator_current(&self->negotiator)->timing_known && link_agreed(self, SCS_DT_REQ)) {
        return link_agreed(self, SCS_IU_REQ);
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
    if (record->phase < SCS_PHASE_MESSAGE_OUT ||
        (record->phase == SCS_PHASE_MESSAGE_IN && !self->held.unread)) {
        messages_release(self);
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
        messages_feed(self, record);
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

void phases_feed(link_layer *self, const scs_record *record, bool opens_connection)
{
    if (negotiator_begin_record(&self->negotiator, record)) {
        self->connection = self->before_message_out;
        framer_restart(&self->framer);
    } else if (opens_connection || !(record->flags & SCS_RECORD_CONTINUED)) {
        begin_transfer_phase(self, record);
    }
    take_transfer(self, record);
}
