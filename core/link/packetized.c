/* Commands that are carried by information units: what each unit does to its task. */
#include <string.h>

#include "link/link.h"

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
    } else if (item && reader->l_q_trusted) {
        task_save_pointers(item); /* a MODIFY DATA POINTER before the L_Q outlives it */
    }
    if (item && item->protocol == PROTOCOL_PHASES && reader->dialect == SCS_DIALECT_DRAFT) {
        report_mixed_protocols(self, reader->l_q_ps, true);
    }
    return plausible && (is_command || item);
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
    check_l_q(self);
    reader->after_status = false;
    if (!l_q->has_unit) {
        self->connection.may_end = true;
        if (l_q->announces == SCS_IU_STATUS && reader->dialect == SCS_DIALECT_SPI &&
            self->tasks.current) {
            self->tasks.current->command.status = 0;
            self->tasks.current->damaged_status = false;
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
    nexus key = link_nexus(self, unit->lun, contents->untagged ? SCS_UNKNOWN : unit->tag);
    bool damaged = unit->crc != SCS_CRC_GOOD || !reader->l_q_trusted;
    /* A damaged unit may be a command or a management function, whichever it seems to be. */
    task *open = damaged ? tasks_find(&self->tasks, key) : NULL;
    if (open && !open->may_be_gone) {
        task_doubt(open, "a damaged command IU came with its tag");
        return;
    }
    if (!damaged && !contents->has_cdb && contents->management != 0) {
        return;
    }
    task *item = tasks_begin(&self->tasks, key, begin_ps, negotiator_current(&self->negotiator));
    tasks_select(&self->tasks, item);
    if (item) {
        /* A unit that stops short may have lost any of its bytes. */
        item->command.cdb_length = unit->crc == SCS_CRC_UNKNOWN ? 0 : contents->cdb_length;
        memcpy(item->cdb, unit->bytes + contents->cdb_offset, item->command.cdb_length);
        item->command.cdb_position = unit->position + contents->cdb_offset;
        item->command.end_ps = greater(begin_ps, reader->end_ps);
        item->padding = unit->dialect == SCS_DIALECT_DRAFT;
        item->protocol = unit->dialect == SCS_DIALECT_DRAFT ? PROTOCOL_DRAFT_UNITS : PROTOCOL_UNITS;
        item->damaged_cdb = item->may_be_gone = damaged;
    }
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
    check_command_unit(self);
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
        check_status_unit(self, &contents, item ? item->management : self->connection.management);
    }
    if (item) {
        item->damaged_status = !sound;
        if (item->management != 0 && contents.failure_code > 0) {
            self->tasks.lost_some = "a task management function that was taken as done had failed";
        }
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
