/* A task by way of the COMMAND, DATA or DT DATA, STATUS and MESSAGE IN phases. */
#include <string.h>

#include "emulator/target/target.h"
#include "scsiscope/payload.h"

#define ASCQ_DATA_PHASE_CRC 0x01

void phases_recover(target *self, uint8_t asc, uint8_t ascq)
{
    task *current = self->link.task;
    if (current->retries++ >= self->settings->retries || !current->identified) {
        task_fail(self, current, SENSE_ABORTED_COMMAND, asc, ascq);
        return;
    }
    if (current->stage == TASK_STATUS_SENT) {
        current->stage = TASK_STATUS;
    }
    current->current = current->saved;
    messages_queue_byte(self, MESSAGE_RESTORE_POINTERS);
}

/* COMMAND */

static void command_fetched(void *owner)
{
    target *self = owner;
    task *current = self->link.task;
    if (target_dropped_off(self)) {
        return;
    }
    if (!current->identified) {
        current->lun = current->cdb[1] >> 5;
    }
    if (self->port.outcome != TRANSFER_GOOD) {
        phases_recover(self, ASC_PARITY_OR_CRC_ERROR, 0);
    } else if (current->cue.step->fault.kind == FAULT_SHORT_CDB) {
        task_fail(self, current, SENSE_ILLEGAL_REQUEST, ASC_INVALID_OPCODE, 0);
    } else {
        task_accept(self, current);
    }
    target_proceed(self);
}

static void opcode_fetched(void *owner)
{
    target *self = owner;
    task *current = self->link.task;
    const step *script = current->cue.step;
    /* A target knows its own vendor commands, and the variable length is in the CDB. */
    size_t length = current->cdb[0] == 0x7f ? 0 : scs_cdb_length(current->cdb, 1);
    if (length == 0) {
        length = script->cdb.length;
    }
    if (script->fault.kind == FAULT_SHORT_CDB) {
        length = smaller(length, script->fault.at ? script->fault.at : length / 2);
    } else if (script->fault.kind == FAULT_LONG_CDB) {
        length = smaller(length + (script->fault.at ? script->fault.at : 4), sizeof current->cdb);
    }
    if (self->port.outcome != TRANSFER_GOOD || length <= 1) {
        command_fetched(self);
        return;
    }
    current->cdb_length = length;
    target_transfer(self, (transfer){SCS_PHASE_COMMAND, current->cdb + 1, length - 1}, IN_COMMAND,
                    command_fetched);
}

static void fetch_command(target *self, task *current)
{
    if (current->cue.number != self->director->cue.number) { /* the next of a linked series */
        current->cue = self->director->cue;
        current->bytes_in_fault_place = 0;
        current->fault_is_spent = false;
    }
    current->cdb_length = 1;
    target_transfer(self, (transfer){SCS_PHASE_COMMAND, current->cdb, 1}, IN_COMMAND,
                    opcode_fetched);
}

/* DATA and DT DATA */

static bool uses_data_groups(const target *self)
{
    return self->port.pair->agreement.options & SCS_DT_REQ;
}

static void count_data(target *self, task *current)
{
    size_t piece = self->link.piece;
    size_t width = self->port.mode.width;
    current->current.done += piece;
    current->current.pointer += piece;
    if (current->stage == TASK_DATA_IN && piece % width != 0) {
        uint8_t residue[] = {MESSAGE_IGNORE_WIDE_RESIDUE, (uint8_t)(width - piece % width)};
        messages_queue(self, residue, sizeof residue);
    }
}

static void data_moved(void *owner)
{
    target *self = owner;
    task *current = self->link.task;
    if (target_dropped_off(self)) {
        return;
    }
    bool is_good = self->port.outcome == TRANSFER_GOOD;
    if (uses_data_groups(self) && current->stage == TASK_DATA_OUT) {
        is_good &= framing_unwrap(&(framing){.length = self->link.piece}, self->frame.bytes);
        memcpy(current->data.bytes + task_offset(current), self->frame.bytes, self->link.piece);
    }
    count_data(self, current);
    self->link.moved += self->link.piece;
    if (self->port.outcome == TRANSFER_LOST_ACK) {
        task_fail(self, current, SENSE_ABORTED_COMMAND, ASC_DATA_PHASE_ERROR, 0);
    } else if (!is_good) {
        phases_recover(self, ASC_PARITY_OR_CRC_ERROR,
                       uses_data_groups(self) ? ASCQ_DATA_PHASE_CRC : 0);
    }
    target_proceed(self);
}

/* Makes the transfer a data group: P_CRCA marks its pad and pCRC. */
static bool wrap_group(target *self, transfer *what)
{
    framing group = {.length = what->length};
    if (!wires_allocated(&self->director->bus, octets_resize(&self->frame, framing_size(&group)))) {
        return false;
    }
    framing_wrap(&group, what->bytes, self->frame.bytes);
    what->phase = (scs_phase)(what->phase | SCS_PHASE_DT_DATA_OUT);
    what->bytes = self->frame.bytes;
    what->marked = self->frame.length - round_up(what->length, 2);
    what->length = self->frame.length;
    return true;
}

static void move_data(target *self, task *current)
{
    size_t offset = task_offset(current);
    if (offset != current->current.pointer) {
        uint8_t message[7] = {MESSAGE_EXTENDED, 5, EXTENDED_MODIFY_DATA_POINTER};
        field_put(message + 3, 4, offset - current->current.pointer);
        current->current.pointer = offset;
        messages_queue(self, message, sizeof message);
        messages_send(self);
        return;
    }
    size_t piece = policy_piece(self);
    if (uses_data_groups(self)) {
        piece = smaller(piece, self->settings->group_size);
    }
    self->link.piece = piece;
    current->data_has_begun = true;
    transfer what = {current->stage == TASK_DATA_IN ? SCS_PHASE_DATA_IN : SCS_PHASE_DATA_OUT,
                     current->data.bytes + offset, piece};
    if (!uses_data_groups(self) || wrap_group(self, &what)) {
        target_transfer(self, what, IN_DATA, data_moved);
    }
}

/* STATUS and what follows */

static void complete(target *self, task *current)
{
    if (task_commits(current, FAULT_DATA_AFTER_STATUS)) {
        memset(current->cdb, 0, 4);
        transfer what = {SCS_PHASE_DATA_IN, current->cdb, 4};
        if (!uses_data_groups(self) || wrap_group(self, &what)) {
            target_transfer(self, what, IN_DATA, target_proceed);
        }
        return;
    }
    if (current->ending.status == STATUS_INTERMEDIATE) {
        current->stage = TASK_ARRIVING;
        current->arrived_in = self->connections;
        current->current = current->saved = (progress){0};
        current->data_has_begun = false;
        self->link.moved = 0;
        messages_queue_byte(self, MESSAGE_LINKED_COMMAND_COMPLETE);
    } else {
        current->stage = TASK_COMPLETE;
        self->link.leaving = true;
        messages_queue_byte(self, MESSAGE_TASK_COMPLETE);
    }
    messages_send(self);
}

static void send_status(target *self, task *current)
{
    current->stage = TASK_STATUS_SENT;
    if (task_commits(current, FAULT_NO_STATUS)) {
        complete(self, current);
    } else {
        target_transfer(self, (transfer){SCS_PHASE_STATUS, &current->ending.status, 1}, IN_STATUS,
                        target_sent);
    }
}

static void disconnect(target *self, task *current)
{
    if (current->current.done != current->saved.done) {
        current->saved = current->current;
        messages_queue_byte(self, MESSAGE_SAVE_DATA_POINTER);
    }
    messages_queue_byte(self, MESSAGE_DISCONNECT);
    self->link.leaving = true;
    messages_send(self);
}

void phases_proceed(target *self)
{
    task *current = self->link.task;
    if (current->stage == TASK_ARRIVING) {
        fetch_command(self, current);
        return;
    }
    if (current->stage == TASK_STATUS_SENT) {
        complete(self, current);
        return;
    }
    switch (policy_next_move(self)) {
    case NEXT_DISCONNECT:
        disconnect(self, current);
        break;
    case NEXT_WAIT:
        target_port_wait(&self->port, current->ready_at - target_now(self), target_proceed);
        break;
    case NEXT_DATA:
        move_data(self, current);
        break;
    case NEXT_STATUS:
        send_status(self, current);
        break;
    }
}
