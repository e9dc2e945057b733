/* The task set, and each task's way from its CDB to its status. */
#include <stdlib.h>
#include <string.h>

#include "emulator/target/target.h"

#define USUAL_LENGTH_ERROR 4

task *task_begin(target *self)
{
    task *made = calloc(1, sizeof *made);
    if (!made) {
        wires_allocated(&self->director->bus, false);
        return NULL;
    }
    made->cue = self->director->cue;
    made->initiator = self->link.initiator;
    made->tag = SCS_UNKNOWN;
    made->packetized = self->link.packetized;
    made->ending.failure = SCS_UNKNOWN;
    made->arrived_in = self->connections;
    task **end = &self->tasks;
    while (*end) {
        end = &(*end)->next;
    }
    *end = made;
    self->task_count++;
    return made;
}

void task_drop(target *self, task *which)
{
    task **place = &self->tasks;
    while (*place != which) {
        place = &(*place)->next;
    }
    *place = which->next;
    self->task_count--;
    if (self->link.task == which) {
        self->link.task = NULL;
    }
    octets_free(&which->data);
    free(which);
}

bool task_commits(task *which, unsigned fault_kind)
{
    if (which->fault_is_spent || which->cue.step->fault.kind != fault_kind) {
        return false;
    }
    which->fault_is_spent = true;
    return true;
}

static device_request request_of(const target *self, const task *which)
{
    const scs_agreement *agreement = &self->port.pair->agreement;
    return (device_request){.initiator = which->initiator,
                            .lun = which->lun,
                            .cdb = which->cdb,
                            .cdb_length = which->cdb_length,
                            .agreement = *agreement,
                            .autosense = which->packetized,
                            .was_queued = which->was_queued,
                            .sent_pcomp_en = agreement->options & SCS_PCOMP_EN,
                            .received_pcomp_en = agreement->options & SCS_PCOMP_EN};
}

static void set_ending(task *which, uint8_t status, const uint8_t *sense, size_t sense_length)
{
    which->ending.status = status;
    which->ending.sense_length = smaller(sense_length, PACKET_MAX_SENSE);
    if (sense_length > 0) {
        memcpy(which->ending.sense, sense, which->ending.sense_length);
    }
    which->stage = TASK_STATUS;
}

void task_fail(target *self, task *which, uint8_t key, uint8_t asc, uint8_t ascq)
{
    device_request request = request_of(self, which);
    device_reply reply = {0};
    device_fail(self->settings->server, &request, key, asc, ascq, &reply);
    set_ending(which, reply.status, reply.sense, reply.sense_length);
}

static bool same_unit(const task *one, const task *other)
{
    return one != other && one->initiator == other->initiator && one->lun == other->lun;
}

static bool overlaps(const target *self, const task *which)
{
    for (const task *each = self->tasks; each; each = each->next) {
        if (same_unit(each, which) && (each->tag == which->tag || which->tag == SCS_UNKNOWN)) {
            return true;
        }
    }
    return false;
}

void task_accept(target *self, task *which)
{
    uint64_t delay = which->cue.step->time;
    for (task *each = self->tasks; each; each = each->next) {
        if (same_unit(each, which)) {
            each->was_queued = which->was_queued = true;
        }
    }
    if (overlaps(self, which)) {
        tasks_manage(self, MANAGE_ABORT_TASK_SET);
        task_fail(self, which, SENSE_ABORTED_COMMAND, ASC_OVERLAPPED_COMMANDS, 0);
    } else if (self->task_count > self->settings->queue_depth) {
        set_ending(which, which->tag == SCS_UNKNOWN ? STATUS_BUSY : STATUS_TASK_SET_FULL, NULL, 0);
    } else {
        which->stage = TASK_QUEUED;
        which->ready_at =
            target_now(self) + (delay == NOT_GIVEN ? self->settings->access_time : delay);
    }
}

static void begin_data(target *self, task *which, task_stage stage, size_t length)
{
    size_t error = which->cue.step->fault.at ? which->cue.step->fault.at : USUAL_LENGTH_ERROR;
    if (task_commits(which, FAULT_SHORT_DATA)) {
        length -= smaller(length, error);
    } else if (task_commits(which, FAULT_LONG_DATA)) {
        length += error;
    }
    wires_allocated(&self->director->bus, octets_resize(&which->data, length));
    which->stage = stage;
    which->current = which->saved = (progress){0};
    bool reorders = policy_may_reorder(self) && !which->packetized && !which->is_bidirectional;
    which->rotation = reorders && length % 8 == 0 ? length / 2 : 0;
}

static bool play_script(task *which)
{
    const step *script = which->cue.step;
    set_ending(which, (uint8_t)script->status, script->sense.bytes, script->sense.length);
    which->ending.failure = script->failure == NOT_GIVEN ? SCS_UNKNOWN : (int)script->failure;
    which->data.length = 0;
    return octets_write(&which->data, 0, script->reply.bytes, script->reply.length);
}

static bool ask_device_server(target *self, task *which)
{
    device_request request = request_of(self, which);
    device_reply reply = {0};
    forwarding_report(self->director, self->settings);
    if (!octets_resize(&which->data, which->data_out_length) ||
        !device_execute(self->settings->server, &request, which->data.bytes, which->data.length,
                        &reply)) {
        return false;
    }
    set_ending(which, reply.status, reply.sense, reply.sense_length);
    forwarding_pass_on(self->director, self->settings);
    octets_free(&which->data);
    which->data = (octets){reply.data_in, reply.data_in_length, reply.data_in_length};
    return true;
}

static void execute(target *self, task *which)
{
    bool done = which->cue.step->scripted ? play_script(which) : ask_device_server(self, which);
    if (wires_allocated(&self->director->bus, done) && which->data.length > 0) {
        begin_data(self, which, TASK_DATA_IN, which->data.length);
    }
}

static void start(target *self, task *which)
{
    const step *script = which->cue.step;
    device_request request = request_of(self, which);
    which->data_out_length = script->scripted
                                 ? script->data.length
                                 : device_data_out_length(self->settings->server, &request);
    which->is_bidirectional = script->data.length > 0 && script->reply.length > 0;
    if (which->data_out_length > 0) {
        begin_data(self, which, TASK_DATA_OUT, which->data_out_length);
    } else {
        execute(self, which);
    }
}

void task_advance(target *self, task *which)
{
    if (which->stage == TASK_QUEUED) {
        start(self, which);
    }
    if (which->stage == TASK_DATA_OUT && which->current.done >= which->data.length) {
        execute(self, which);
        which->ready_at = target_now(self) + self->settings->status_time;
    }
    if (which->stage == TASK_DATA_IN && which->current.done >= which->data.length) {
        which->stage = TASK_STATUS;
        which->ready_at = target_now(self) + self->settings->status_time;
    }
}

size_t task_offset(const task *which)
{
    return (which->current.done + which->rotation) % which->data.length;
}

static bool is_within_reach(const task *each, const task *carrier, unsigned flag)
{
    switch (flag) {
    case MANAGE_ABORT_TASK:
    case MANAGE_TERMINATE_TASK:
        return same_unit(each, carrier) && each->tag == carrier->tag;
    case MANAGE_ABORT_TASK_SET:
        return same_unit(each, carrier);
    case MANAGE_CLEAR_TASK_SET:
    case MANAGE_LOGICAL_UNIT_RESET:
        return each != carrier && each->lun == carrier->lun;
    default:
        return false;
    }
}

bool tasks_manage(target *self, unsigned flag)
{
    const task *carrier = self->link.task;
    if (!management_message(flag) ||
        (flag == MANAGE_TERMINATE_TASK && self->link.had_iu_agreement)) {
        return false;
    }
    if (flag == MANAGE_TARGET_RESET) {
        target_hard_reset(self);
        device_reset(self->settings->server);
        return true;
    }
    for (task *each = self->tasks, *next; each && carrier; each = next) {
        next = each->next;
        if (!is_within_reach(each, carrier, flag)) {
            continue;
        }
        if (flag == MANAGE_TERMINATE_TASK) {
            task_fail(self, each, 0x00, 0x00, 0x06); /* NO SENSE: I/O process terminated */
            each->ending.status = STATUS_COMMAND_TERMINATED;
            each->ready_at = 0;
        } else {
            task_drop(self, each);
        }
    }
    return true;
}
