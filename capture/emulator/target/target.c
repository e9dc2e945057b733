#include "emulator/target/target.h"

#include <stdlib.h>

uint64_t target_now(const target *self)
{
    return self->director->bus.now;
}

static bool has_iu_agreement(const target *self)
{
    return self->port.pair->agreement.options & SCS_IU_REQ;
}

void target_transfer(target *self, transfer what, unsigned place, action done)
{
    task *current = self->link.task;
    const fault *planned = current && current->cue.step ? &current->cue.step->fault : NULL;
    if (planned && planned->place == place) {
        size_t before = current->bytes_in_fault_place;
        if (planned->kind != FAULT_NONE && planned->kind <= FAULT_ABORT &&
            !current->fault_is_spent && planned->at < before + what.length) {
            what.fault = planned;
            what.fault_at = planned->at - before;
            current->fault_is_spent = true;
        }
        what.hang_before =
            planned->hangs && planned->hang_at >= before ? planned->hang_at - before + 1 : 0;
        current->bytes_in_fault_place += what.length;
    }
    self->link.sent = SENT_OTHER;
    target_port_transfer(&self->port, &what, done);
}

/* Leaving the bus */

static void poke(void *owner)
{
    target *self = owner;
    connector_poke(&self->connector);
}

static void release_bus(void *owner)
{
    target *self = owner;
    self->quiet_until = target_now(self) + policy_disconnect_time(self);
    if (self->link.yielding) {
        /* The tenancy ends only when BSY goes. */
        self->quiet_until += 2 * QAS_ARBITRATION_DELAY;
        connector_yield(&self->connector);
    } else {
        connector_leave(&self->connector);
    }
    self->link = (connection){0};
}

static void leave(target *self)
{
    connection *link = &self->link;
    task *current = link->task;
    bool follows_dt_phase = (self->port.transfer.phase & 6) == SCS_PHASE_DT_DATA_OUT;
    if (link->ends_normally && follows_dt_phase && has_iu_agreement(self) &&
        self->port.pair->agreement.options & SCS_QAS_REQ) {
        link->yielding = true;
        messages_queue_byte(self, MESSAGE_QAS_REQUEST);
        messages_send(self);
        return;
    }
    if (current && current->stage == TASK_COMPLETE && current->initiator != SCS_UNKNOWN &&
        task_commits(current, FAULT_STRAY_RESELECTION)) {
        current->stage = TASK_STATUS;
    } else if (current && (current->stage == TASK_COMPLETE || current->stage == TASK_ARRIVING ||
                           current->initiator == SCS_UNKNOWN)) {
        task_drop(self, current);
    }
    target_port_close(&self->port, release_bus);
}

void target_disconnect(target *self)
{
    self->link.leaving = true;
    self->link.ends_normally = true;
    leave(self);
}

bool target_dropped_off(target *self)
{
    if (self->port.outcome != TRANSFER_ABANDONED) {
        return false;
    }
    if (self->link.task) {
        task_drop(self, self->link.task);
    }
    self->link.ends_normally = false;
    self->link.yielding = false;
    leave(self);
    return true;
}

void target_sent(void *owner)
{
    if (!target_dropped_off(owner)) {
        target_proceed(owner);
    }
}

static bool begins_negotiation(target *self)
{
    const connection *link = &self->link;
    uint8_t offer[NEGOTIATOR_MAX_MESSAGE];
    if (!link->task || link->task->stage != TASK_ARRIVING || link->task->cdb_length > 0 ||
        link->units_left > 0 || !(link->selected_with_attention || has_iu_agreement(self))) {
        return false;
    }
    messages_queue(self, offer, negotiator_offer(self->port.pair, offer));
    return link->outbox_count > 0;
}

void target_proceed(void *owner)
{
    target *self = owner;
    connection *link = &self->link;
    /* IGNORE WIDE RESIDUE must come straight after the data. */
    bool is_urgent = link->outbox_count && link->outbox[0].bytes[0] == MESSAGE_IGNORE_WIDE_RESIDUE;
    if (self->director->bus.lines & ATN && self->settings->messages && !is_urgent) {
        link->yielding = false;
        messages_fetch(self);
    } else if (link->outbox_count > 0 || (!link->leaving && begins_negotiation(self))) {
        messages_send(self);
    } else if (link->leaving) {
        leave(self);
    } else if (has_iu_agreement(self) != link->had_iu_agreement) {
        /* A change of IU_REQ ends all of the initiator's tasks, and the connection. */
        for (task *each = self->tasks, *next; each; each = next) {
            next = each->next;
            if (each->initiator == link->initiator) {
                task_drop(self, each);
            }
        }
        leave(self);
    } else if (link->packetized) {
        units_proceed(self);
    } else {
        phases_proceed(self);
    }
}

/* Getting the bus */

static int wanted_peer(void *owner, bool *quick)
{
    target *self = owner;
    uint64_t wake_at = 0;
    self->chosen = policy_choose(self, &wake_at);
    if (!self->chosen) {
        if (wake_at) {
            target_port_wait(&self->port, wake_at - target_now(self), poke);
        }
        return SCS_UNKNOWN;
    }
    *quick = self->pairs[self->chosen->initiator].agreement.options & SCS_QAS_REQ;
    return self->chosen->initiator;
}

static void unanswered(void *owner)
{
    target *self = owner;
    task_drop(self, self->chosen);
}

static void reconnect(target *self, task *chosen)
{
    self->link.task = chosen;
    self->link.packetized = chosen->packetized;
    if (!chosen->packetized) {
        chosen->current = chosen->saved;
        messages_queue_byte(self, (uint8_t)(MESSAGE_IDENTIFY | chosen->lun));
        if (chosen->tag != SCS_UNKNOWN) {
            messages_queue(self, (uint8_t[]){MESSAGE_SIMPLE, (uint8_t)chosen->tag}, 2);
        }
    }
}

static void connected(void *owner, int peer, bool outgoing)
{
    target *self = owner;
    connection *link = &self->link;
    *link = (connection){.initiator = peer, .began_at = target_now(self)};
    self->connections++;
    target_port_open(&self->port, &self->pairs[peer == SCS_UNKNOWN ? SCS_MAX_IDS : peer], outgoing);
    link->had_iu_agreement = has_iu_agreement(self);
    if (outgoing) {
        reconnect(self, self->chosen);
    } else {
        link->selected_with_attention = self->director->bus.lines & ATN && self->settings->messages;
        link->packetized =
            link->had_iu_agreement || (self->settings->draft && !link->selected_with_attention);
        link->expects_command = true;
        link->task = task_begin(self);
    }
    if (link->task) {
        target_port_wait(&self->port, self->settings->response_time + MARGIN, target_proceed);
    }
}

void target_hard_reset(target *self)
{
    while (self->tasks) {
        task_drop(self, self->tasks);
    }
    for (size_t i = 0; i <= SCS_MAX_IDS; i++) {
        negotiator_init(&self->pairs[i], self->settings);
    }
}

static void reset(void *owner)
{
    target *self = owner;
    target_port_close(&self->port, NULL);
    target_hard_reset(self);
    device_reset(self->settings->server);
    self->link = (connection){0};
}

target *target_new(director *stage, const port_settings *settings)
{
    static const connector_calls calls = {.wanted_peer = wanted_peer,
                                          .unanswered = unanswered,
                                          .connected = connected,
                                          .reset = reset};
    target *self = calloc(1, sizeof *self);
    if (self) {
        self->director = stage;
        self->settings = settings;
        connector_init(&self->connector, &stage->bus, settings, &calls, self);
        target_port_init(&self->port, stage, settings, self);
        target_hard_reset(self);
    }
    return self;
}

void target_free(target *self)
{
    if (self) {
        target_hard_reset(self);
        octets_free(&self->frame);
        free(self);
    }
}
