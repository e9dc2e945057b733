/* Commands that are carried by COMMAND, DATA and STATUS phases. */
#include <inttypes.h>
#include <string.h>

#include "base/text.h"
#include "link/link.h"

task *interlocked_task(link_layer *self)
{
    const connection *now = &self->connection;
    if (self->tasks.current || now->opening != OPENED_BY_RESELECTION || now->had_command) {
        return self->tasks.current;
    }
    nexus key = link_nexus(self, now->lun, now->tag);
    task *item = now->lun == SCS_UNKNOWN ? tasks_find_only(&self->tasks, key)
                                         : tasks_reconnect(&self->tasks, key);
    if (item) {
        task_restore_pointers(item);
        tasks_select(&self->tasks, item);
    }
    return item;
}

/* Data and status belong to some command, even if it was never seen. */
static task *task_or_orphan(link_layer *self)
{
    const connection *now = &self->connection;
    task *item = interlocked_task(self);
    if (!item) {
        item = tasks_adopt(&self->tasks, link_nexus(self, now->lun, now->tag), now->begin_ps,
                           negotiator_current(&self->negotiator),
                           now->opening == OPENED_BY_RESELECTION);
        tasks_select(&self->tasks, item);
        if (item && now->opening == OPENED_BY_SELECTION) {
            item->start_unseen = false;
        }
    } else if (item->protocol == PROTOCOL_DRAFT_UNITS) {
        report_mixed_protocols(self, self->phase_ps, false);
    }
    return item;
}

static task *begin_command(link_layer *self, const scs_record *record)
{
    connection *now = &self->connection;
    /* Before SCSI-2's IDENTIFY, the LUN was in the CDB. */
    int64_t lun = now->lun;
    if (lun == SCS_UNKNOWN && record->length >= 2 && now->opening != OPENED_UNSEEN) {
        lun = record->bytes[1] >> 5;
    }
    task *item = tasks_begin(&self->tasks, link_nexus(self, lun, now->tag), now->begin_ps,
                             negotiator_current(&self->negotiator));
    tasks_select(&self->tasks, item);
    if (item) {
        item->protocol = PROTOCOL_PHASES;
    }
    now->had_status = false;
    return item;
}

/* The tail of a CDB must not be taken for another command. */
static bool lacks_its_start(const link_layer *self, const scs_record *record)
{
    size_t proper = scs_cdb_length(record->bytes, record->length);
    bool fits = proper ? record->length == proper
                       : record->length == 6 || record->length == 10 || record->length == 12;
    return link_in_first_unseen_phase(self) && (record->flags & SCS_RECORD_CUT) && !fits;
}

void interlocked_command(link_layer *self, const scs_record *record)
{
    connection *now = &self->connection;
    if (record->length == 0) {
        return;
    }
    task *item = interlocked_task(self);
    /* The target may fetch the rest of a CDB after a message, or all again after RESTORE POINTERS.
     */
    bool goes_on =
        item && item->command.status == SCS_UNKNOWN &&
        (!item->announced || item->cdb_pointer == 0 || (record->flags & SCS_RECORD_CONTINUED));
    if (item && !goes_on) {
        link_wrong_phase(self, record->time_ps, "a second COMMAND", "DATA or STATUS");
        tasks_end(&self->tasks, item, SCS_END_ABORTED, record->time_ps);
        now->begin_ps = record->time_ps;
    }
    item = goes_on ? item : begin_command(self, record);
    now->interlocked = true;
    now->had_command = true;
    if (!item) {
        return;
    }
    if (lacks_its_start(self, record)) {
        item->start_unseen = true;
        item->command.cdb_tail_length = lesser(record->length, sizeof item->cdb);
        memcpy(item->cdb, record->bytes, item->command.cdb_tail_length);
        return;
    }
    if (item->cdb_pointer == 0) {
        item->command.cdb_position = self->position;
        item->damaged_cdb = false;
    }
    item->damaged_cdb |= (record->flags & SCS_RECORD_PARITY_ERROR) != 0;
    size_t length = lesser(record->length, sizeof item->cdb - item->cdb_pointer);
    memcpy(item->cdb + item->cdb_pointer, record->bytes, length);
    item->cdb_pointer += length;
    item->command.cdb_length = item->cdb_pointer;
    item->command.cdb_tail_length = 0;
    item->command.end_ps = greater(item->command.end_ps, record_end_ps(record));
    task_read_cdb(&self->tasks, item);
    if (item->cdb_pointer >= item->proper_cdb_length) {
        task_announce(&self->tasks, item);
    }
}

void interlocked_data(link_layer *self, const scs_record *record)
{
    uint32_t length = record->length;
    task *item = length > 0 ? task_or_orphan(self) : NULL;
    if (item) {
        item->padding = scs_phase_is_in(record->phase) ? 0 : record->width - 1;
        task_add_data(&self->tasks, item, record, 0, length, self->position);
    }
}

void interlocked_status(link_layer *self, const scs_record *record)
{
    task *item = record->length > 0 ? task_or_orphan(self) : NULL;
    if (item) {
        task_announce(&self->tasks, item);
        item->command.status = record->bytes[0];
        item->damaged_status = (record->flags & SCS_RECORD_PARITY_ERROR) != 0;
        self->connection.had_status = true;
        self->connection.status = (uint8_t)scs_command_status(&item->command);
    }
}

void link_report_crc(link_layer *self, const scs_unit *unit, const char *what, uint64_t time_ps)
{
    scs_finding finding =
        reporter_begin(self->reporter, SCS_RULE_CRC, time_ps, sender_fault(unit->in));
    TEXT_SET(finding.expected, "%08" PRIX32 "h", unit->crc_computed);
    TEXT_SET(finding.seen, "%08" PRIX32 "h", unit->crc_seen);
    TEXT_SET(finding.text, "%s of %zu bytes %s has the CRC %s, but its bytes give %s", what,
             unit->length, unit->in ? "in" : "out", finding.seen, finding.expected);
    reporter_find(self->reporter, &finding, self->reporter->command_number);
    self->connection.had_bad_byte |= !unit->in;
}

static void report_group_length(link_layer *self, const scs_unit *unit, const scs_record *record)
{
    scs_finding finding =
        reporter_begin(self->reporter, SCS_RULE_IU_LENGTH, self->group.time_ps, SCS_FAULT_TARGET);
    TEXT_SET(finding.expected, "%d bytes of pad and pCRC", unit->length % 4 ? 6 : 4);
    TEXT_SET(finding.seen, "%d bytes", record->crc_length);
    TEXT_SET(finding.text, "a data group of %zu bytes ends with %d bytes of pad and pCRC",
             unit->length, record->crc_length);
    reporter_find(self->reporter, &finding, self->reporter->command_number);
}

static void end_group(link_layer *self, const scs_record *record, task *item)
{
    data_group *group = &self->group;
    scs_unit unit = {.kind = SCS_IU_DATA,
                     .dialect = SCS_DIALECT_SPI,
                     .in = scs_phase_is_in(record->phase),
                     .length = group->length,
                     .position = group->position,
                     .bus_length = group->length + record->crc_length,
                     .lun = self->connection.lun,
                     .tag = self->connection.tag};
    bool whole = !(record->flags & (SCS_RECORD_NO_UPPER | SCS_RECORD_NO_P_CRCA));
    bool cut_off = (record->flags & SCS_RECORD_CUT) != 0;
    bool proper = record->crc_length == CRC_SIZE + (group->length & 2);
    if (whole && record->crc_length >= CRC_SIZE && (proper || !cut_off)) {
        const uint8_t *trailer = record->bytes + record->length - record->crc_length;
        unit.crc_computed = crc_add(group->crc, trailer, record->crc_length - CRC_SIZE);
        unit.crc_seen = load_little32(record->bytes + record->length - CRC_SIZE);
        unit.crc = unit.crc_seen == unit.crc_computed ? SCS_CRC_GOOD : SCS_CRC_BAD;
    }
    /* Where the recording begins, nothing is sure to be a group until one has had a good CRC. */
    connection *now = &self->connection;
    now->had_good_group |= unit.crc == SCS_CRC_GOOD;
    bool sure = !link_in_first_unseen_phase(self) || now->had_good_group;
    unit.crc = sure ? unit.crc : SCS_CRC_UNKNOWN;
    whole &= sure;
    scs_event event =
        reporter_event(self->reporter, SCS_EVENT_DATA_GROUP, group->time_ps, record_end_ps(record));
    event.unit = &unit;
    reporter_give(self->reporter, &event);
    if (unit.crc == SCS_CRC_BAD) {
        link_report_crc(self, &unit, "a data group", group->time_ps);
    } else if (whole && !proper && !cut_off && record->crc_length > 0) {
        report_group_length(self, &unit, record);
    }
    if (item && unit.crc != SCS_CRC_GOOD && sure) {
        task_suspect(item, unit.in, group->length);
    }
    /* Whether a group without any pCRC is at fault depends on what ends its phase. */
    now->group_unclosed = whole && !cut_off && record->crc_length == 0;
    group->open = false;
}

void link_report_unclosed_group(link_layer *self, uint64_t time_ps)
{
    scs_finding finding =
        reporter_begin(self->reporter, SCS_RULE_IU_LENGTH, time_ps, SCS_FAULT_TARGET);
    TEXT_SET(finding.text, "a DT DATA phase ended without a pCRC");
    TEXT_SET(finding.expected, "P_CRCA with the last 4 or 6 bytes");
    TEXT_SET(finding.seen, "no P_CRCA");
    reporter_find(self->reporter, &finding, self->reporter->command_number);
}

void interlocked_group(link_layer *self, const scs_record *record)
{
    data_group *group = &self->group;
    if (record->length == 0 && !group->open) {
        return;
    }
    if (!group->open) {
        *group = (data_group){true, record->time_ps, self->position};
    }
    task *item = task_or_orphan(self);
    uint32_t length = record->length - record->crc_length;
    if (item) {
        item->padding = scs_phase_is_in(record->phase) ? 0 : 1;
        item->unverifiable |= (record->flags & SCS_RECORD_NO_P_CRCA) != 0;
        task_add_data(&self->tasks, item, record, 0, length, self->position);
    }
    group->crc = crc_add(group->crc, record->bytes, length);
    group->length += length;
    if (record->crc_length > 0 || !(record->flags & SCS_RECORD_MORE)) {
        end_group(self, record, item);
    }
}
