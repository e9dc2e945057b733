/* What an information unit may say, and where it may come. */
#include <inttypes.h>
#include <stdarg.h>

#include "base/text.h"
#include "link/link.h"

enum { STATUS_COMMAND_TERMINATED = 0x22, ILLEGAL_REQUEST = 0x5 };
enum { FUNCTION_FAILED = 0x05 };
enum { SPI_LONGEST_COMMAND = 0x90 };

void packetized_report(link_layer *self, scs_rule rule, bool in, const char *expected,
                       const char *format, ...)
{
    scs_finding finding =
        reporter_begin(self->reporter, rule, self->units.time_ps, sender_fault(in));
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(finding.text, sizeof finding.text, format, arguments);
    va_end(arguments);
    TEXT_SET(finding.expected, "%s", expected);
    TEXT_SET(finding.seen, "%.79s", finding.text);
    reporter_find(self->reporter, &finding, self->reporter->command_number);
}

static void check_reserved(link_layer *self)
{
    const unit_reader *reader = &self->units;
    reserved_check check = {self->reporter, reader->time_ps, reader->unit.in};
    scs_visitor visitor = reporter_reserved_visitor(&check);
    unit_walk_own(&reader->unit, &visitor);
}

void report_mixed_protocols(link_layer *self, uint64_t time_ps, bool units_came)
{
    static const char *const ways[] = {"COMMAND, DATA and STATUS phases", "information units"};
    if (self->connection.phase_order_reported) {
        return;
    }
    self->connection.phase_order_reported = true;
    scs_finding finding =
        reporter_begin(self->reporter, SCS_RULE_MIXED_PROTOCOLS, time_ps, SCS_FAULT_TARGET);
    TEXT_SET(finding.text, "%s",
             units_came
                 ? "the target used information units for what began with ATN or a COMMAND phase"
                 : "the target used a DATA or STATUS phase for a command that came, without "
                   "ATN, in an information unit");
    TEXT_SET(finding.expected, "%s", ways[!units_came]);
    TEXT_SET(finding.seen, "%s", ways[units_came]);
    reporter_find(self->reporter, &finding, self->reporter->command_number);
}

static void check_l_q_order(link_layer *self)
{
    const unit_reader *reader = &self->units;
    const l_q_contents *l_q = &reader->l_q;
    bool in = reader->l_q_in;
    if ((l_q->announces == SCS_IU_COMMAND) == in) {
        packetized_report(self, SCS_RULE_IU_ORDER, in,
                          in ? "a data or status L_Q" : "a command L_Q", "the %s sent a %s L_Q",
                          in ? "target" : "initiator", l_q->type_name);
    } else if (!in && reader->after_last_command) {
        packetized_report(self, SCS_RULE_IU_ORDER, in, "no more commands in this connection",
                          "a command L_Q came after the last command");
    } else if (reader->after_status && reader->dialect == SCS_DIALECT_DRAFT) {
        packetized_report(self, SCS_RULE_IU_ORDER, true, "BUS FREE after a status IU",
                          "a %s L_Q came after a status IU", l_q->type_name);
    }
}

static void check_l_q_length(link_layer *self)
{
    const l_q_contents *l_q = &self->units.l_q;
    bool draft = self->units.dialect == SCS_DIALECT_DRAFT;
    uint32_t length = l_q->length_field;
    const char *expected = NULL;
    if (l_q->announces == SCS_IU_COMMAND && draft) {
        expected = length == 0x24 || length == 0x12 ? NULL : "24h or 12h";
    } else if (l_q->announces == SCS_IU_COMMAND) {
        expected =
            length >= SPI_COMMAND_SIZE && length <= SPI_LONGEST_COMMAND ? NULL : "14h to 90h";
    } else if (l_q->announces == SCS_IU_STATUS) {
        expected = draft ? (length >= 12 ? NULL : "at least 0Ch")
                         : (length == 0 || length >= 12 ? NULL : "0, or at least 0Ch");
    } else if (draft && length == 1) {
        expected = "0, or at least 2";
    }
    if (expected) {
        packetized_report(self, SCS_RULE_IU_LENGTH, self->units.l_q_in, expected,
                          "a %s L_Q gives the length %02" PRIX32 "h", l_q->type_name, length);
    }
}

void check_l_q(link_layer *self)
{
    check_reserved(self);
    if (self->units.l_q.type_name) {
        check_l_q_order(self);
        check_l_q_length(self);
    }
}

static void check_unit_length(link_layer *self, uint64_t proper)
{
    const unit_reader *reader = &self->units;
    uint64_t announced = reader->l_q.length;
    /* The draft counts in words. */
    if (announced == proper ||
        (reader->dialect == SCS_DIALECT_DRAFT && announced == proper + proper % 2)) {
        return;
    }
    char expected[48];
    TEXT_SET(expected, "%" PRIu64 " bytes, as its L_Q says", announced);
    packetized_report(self, SCS_RULE_IU_LENGTH, reader->unit.in, expected,
                      "the fields of a %s IU add up to %" PRIu64 " bytes",
                      scs_iu_kind_name(reader->unit.kind), proper);
}

void check_command_unit(link_layer *self)
{
    check_reserved(self);
    check_unit_length(self, self->units.command.proper_length);
}

/* The ratified standard has a length ignored unless it is valid; the draft has both zero or not. */
static void check_list(link_layer *self, const char *name, const char *bit, status_list list)
{
    if (self->units.dialect == SCS_DIALECT_DRAFT && list.valid != (list.declared != 0)) {
        packetized_report(self, SCS_RULE_STATUS_UNIT, true, "both zero, or neither",
                          "a status IU has %s %d and a %s list length of %" PRIu32, bit, list.valid,
                          name, list.declared);
    }
}

static void check_status_fields(link_layer *self, const status_contents *status)
{
    bool draft = self->units.dialect == SCS_DIALECT_DRAFT;
    if (status->under || status->over) {
        packetized_report(self, SCS_RULE_STATUS_UNIT, true, "OVER and UNDER zero",
                          "a status IU has its %s bit set", status->under ? "UNDER" : "OVER");
    }
    check_list(self, "failures", "RSPVALID", status->failures);
    check_list(self, "sense data", "SNSVALID", status->sense);
    if (status->failures.valid && status->failures.declared != 0 &&
        status->failures.declared != 4) {
        packetized_report(self, SCS_RULE_STATUS_UNIT, true, "0 or 4 bytes",
                          "a status IU has a failures list length of %" PRIu32,
                          status->failures.declared);
    }
    if (draft && status->sense.valid && status->sense.declared % 2 != 0) {
        packetized_report(self, SCS_RULE_STATUS_UNIT, true, "an even length",
                          "a status IU has the odd sense data list length %" PRIu32,
                          status->sense.declared);
    }
}

static void check_autosense(link_layer *self, const status_contents *status,
                            const scs_sense_info *sense)
{
    bool failed =
        status->status == STATUS_CHECK_CONDITION || status->status == STATUS_COMMAND_TERMINATED;
    /* As ratified, a failure code may stand in for sense data. */
    bool explained = self->units.dialect == SCS_DIALECT_SPI && status->failure_code > 0;
    if (failed && !sense->valid && !explained) {
        char name[40];
        packetized_report(self, SCS_RULE_STATUS_UNIT, true, "SNSVALID and the sense data",
                          "a status IU gives %s %s",
                          scs_scsi_status_name((uint8_t)status->status, name, sizeof name),
                          status->sense_length ? "with sense data of no known format"
                                               : "without sense data");
    }
}

static void check_management_answer(link_layer *self, const status_contents *status,
                                    const scs_sense_info *sense, uint8_t management)
{
    bool is_good = status->status == STATUS_GOOD;
    /* For a reserved function the draft gives one answer, and in an editor's note another. */
    bool refused =
        (is_good && status->failure_code > 0) || (status->status == STATUS_CHECK_CONDITION &&
                                                  (!sense->valid || sense->key == ILLEGAL_REQUEST));
    if (management != 0 && !management_name(management, self->units.dialect) && !refused) {
        packetized_report(
            self, SCS_RULE_MANAGEMENT_ANSWER, true, "ILLEGAL REQUEST, or the failure code 04h",
            "the reserved task management flags %02Xh were not refused as such", management);
    } else if (!is_good && status->failure_code == FUNCTION_FAILED && management != 0) {
        char name[40];
        packetized_report(self, SCS_RULE_MANAGEMENT_ANSWER, true, "GOOD with the failure code 05h",
                          "a task management function failed with the status %s",
                          scs_scsi_status_name((uint8_t)status->status, name, sizeof name));
    } else if (status->status == STATUS_CHECK_CONDITION && status->failure_code <= 0 &&
               management != 0 && self->units.dialect == SCS_DIALECT_DRAFT &&
               management_name(management, SCS_DIALECT_DRAFT)) {
        packetized_report(self, SCS_RULE_MANAGEMENT_ANSWER, true, "GOOD with a failure code",
                          "the task management function %s got CHECK CONDITION and no failure code",
                          management_name(management, SCS_DIALECT_DRAFT));
    }
}

void check_status_unit(link_layer *self, const status_contents *status, uint8_t management)
{
    scs_sense_info sense =
        scs_sense_parse(self->units.unit.bytes + status->sense_offset, status->sense_length);
    check_reserved(self);
    check_unit_length(self, status->proper_length);
    check_status_fields(self, status);
    check_autosense(self, status, &sense);
    check_management_answer(self, status, &sense, management);
}
