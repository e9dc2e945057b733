/* Commands that are carried by information units: what each unit does to its task. */
#include <inttypes.h>
#include <stdarg.h>
#include <string.h>

#include "base/text.h"
#include "link/link.h"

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

static task *find_task(link_layer *self, const l_q_contents *l_q)
{
    task *item = tasks_reconnect(&self->tasks, link_nexus(self, l_q->lun, l_q->tag));
    /* The tag of a draft's untagged command means nothing. */
    return item ? item : tasks_reconnect(&self->tasks, link_nexus(self, l_q->lun, SCS_UNKNOWN));
}

bool packetized_choose_task(link_layer *self)
{
    const unit_reader *reader = &self->units;
    const l_q_contents *l_q = &reader->l_q;
    bool is_command = l_q->announces == SCS_IU_COMMAND;
    /* The status of a management function has the tag of the task that the function is about. */
    if (self->connection.management != 0 && l_q->announces == SCS_IU_STATUS &&
        l_q->tag == reader->management_tag) {
        return true;
    }
    link_carry_out_management(self, reader->l_q_ps);
    task *item = NULL;
    bool plausible = l_q->type_name && is_command != reader->l_q_in;
    if (plausible && !is_command) {
        item = find_task(self, l_q);
    }
    if (plausible && !is_command && !item && reader->l_q_trusted) {
        item = tasks_adopt(&self->tasks, link_nexus(self, l_q->lun, l_q->tag), reader->l_q_ps,
                           negotiator_current(&self->negotiator),
                           self->connection.opening != OPENED_UNSEEN);
    }
    task *earlier = self->tasks.current;
    if (earlier && earlier != item && earlier->command.status != SCS_UNKNOWN) {
        tasks_end(&self->tasks, earlier, SCS_END_STATUS, reader->l_q_ps);
    } else if (earlier && earlier != item) {
        earlier->command.disconnections++;
    }
    tasks_select(&self->tasks, item);
    if (item && item->unit_cut) {
        task_restore_pointers(item);
    }
    return plausible && (is_command || item);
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
        expected = length >= SPI_COMMAND_SIZE && length <= 4 + SCS_MAX_CDB ? NULL : "14h to 110h";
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

static void finish_task(link_layer *self)
{
    self->connection.may_end = true;
    self->units.after_status = !self->units.attention;
    if (self->tasks.current && !self->units.attention) {
        tasks_end(&self->tasks, self->tasks.current, SCS_END_BUS_FREE, self->units.end_ps);
    }
}

void packetized_l_q(link_layer *self)
{
    unit_reader *reader = &self->units;
    const l_q_contents *l_q = &reader->l_q;
    if (!reader->l_q_trusted) {
        /* Its receiver discards it, and the target's way out of that is to let go of the bus. */
        self->connection.may_end = true;
        return;
    }
    check_reserved(self);
    if (l_q->type_name) {
        check_l_q_order(self);
        check_l_q_length(self);
    }
    reader->after_status = false;
    if (!l_q->has_unit) {
        self->connection.may_end = true;
        if (l_q->announces == SCS_IU_STATUS && reader->dialect == SCS_DIALECT_SPI &&
            self->tasks.current) {
            self->tasks.current->command.status = 0;
            finish_task(self);
        }
    }
}

void packetized_begin_command(link_layer *self)
{
    unit_reader *reader = &self->units;
    connection *now = &self->connection;
    scs_unit *unit = &reader->unit;
    if (unit->kind != SCS_IU_COMMAND) {
        return;
    }
    reader->command = read_command(unit);
    const command_contents *contents = &reader->command;
    unit->lun = unit->dialect == SCS_DIALECT_DRAFT ? contents->lun : unit->lun;
    uint64_t begin_ps = now->command_units++ == 0 ? now->begin_ps : reader->l_q_ps;
    if (!contents->has_cdb && contents->management != 0) {
        return;
    }
    nexus key = link_nexus(self, unit->lun, contents->untagged ? SCS_UNKNOWN : unit->tag);
    task *item = tasks_begin(&self->tasks, key, begin_ps, negotiator_current(&self->negotiator));
    tasks_select(&self->tasks, item);
    if (item) {
        /* A unit that stops short may have lost any of its bytes. */
        item->command.cdb_length = unit->crc == SCS_CRC_UNKNOWN ? 0 : contents->cdb_length;
        memcpy(item->cdb, unit->bytes + contents->cdb_offset, item->command.cdb_length);
        item->command.cdb_position = unit->position + contents->cdb_offset;
        item->command.end_ps = greater(begin_ps, reader->end_ps);
        item->padding = unit->dialect == SCS_DIALECT_DRAFT;
        item->may_be_discarded = unit->crc != SCS_CRC_GOOD || !reader->l_q_trusted;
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

static void take_command(link_layer *self, bool sound)
{
    unit_reader *reader = &self->units;
    const scs_unit *unit = &reader->unit;
    const command_contents *contents = &reader->command;
    reader->after_last_command = reader->l_q.last_command && sound;
    /* SPI-3 lets a target that can take no more disconnect after any command. */
    self->connection.may_end =
        reader->l_q.last_command || unit->dialect == SCS_DIALECT_SPI || !sound;
    if (self->tasks.current) {
        task_announce(&self->tasks, self->tasks.current);
    }
    if (!sound) {
        return;
    }
    check_unit_length(self, contents->proper_length);
    if (!contents->has_cdb && contents->management != 0) {
        self->connection.management = contents->management;
        self->connection.managed_by_unit = true;
        self->connection.lun = unit->lun;
        self->connection.tag = contents->untagged ? SCS_UNKNOWN : unit->tag;
        reader->management_tag = unit->tag;
        tasks_select(&self->tasks, NULL);
    }
}

static void take_status(link_layer *self, bool sound)
{
    const scs_unit *unit = &self->units.unit;
    status_contents contents = read_status(unit);
    task *item = self->tasks.current;
    if (sound) {
        check_unit_length(self, contents.proper_length);
    }
    if (item) {
        item->command.status = contents.status;
        item->command.failure_code = contents.failure_code;
        item->command.sense_length = lesser(contents.sense_length, sizeof item->sense);
        item->command.sense = contents.sense_length ? item->sense : NULL;
        memcpy(item->sense, unit->bytes + contents.sense_offset, item->command.sense_length);
    }
    if (!item && contents.failure_code > 0) {
        self->connection.management = 0;
    } else if (!item) {
        self->units.after_status = true;
        link_carry_out_management(self, self->units.end_ps);
    }
    /* A damaged status is sent again, so its task lasts until the connection ends. */
    if (sound) {
        finish_task(self);
    }
    self->connection.may_end = true;
}

void packetized_unit(link_layer *self)
{
    const scs_unit *unit = &self->units.unit;
    bool sound = unit->crc == SCS_CRC_GOOD && self->units.l_q_trusted;
    if (sound) {
        check_reserved(self);
    }
    if (unit->kind == SCS_IU_COMMAND) {
        take_command(self, sound);
    } else if (unit->kind == SCS_IU_STATUS) {
        take_status(self, sound);
    } else {
        self->connection.may_end = true;
        if (self->tasks.current && sound) {
            task_save_pointers(self->tasks.current);
        }
    }
}
