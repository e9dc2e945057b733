#include "emulator/bus/connector.h"

#include "emulator/bus/signalling.h"

static uint64_t own_bit(const connector *self)
{
    return SCS_BIT(self->settings->id);
}

static bool is_target(const connector *self)
{
    return self->settings->role == ROLE_TARGET;
}

static uint64_t lines_of(const connector *self)
{
    return self->agent.bus->lines;
}

/* 7 to 0, then 15 to 8, and so on. */
static uint64_t ids_above(int id)
{
    uint64_t earlier_bytes = SCS_BIT(id / 8 * 8) - 1;
    uint64_t through_own_byte = SCS_BIT(id / 8 * 8 + 8) - 1;
    return earlier_bytes | (through_own_byte & ~(SCS_BIT(id + 1) - 1));
}

static void become_idle(void *owner)
{
    connector *self = owner;
    self->state = CONNECTOR_IDLE;
    connector_poke(self);
}

static void pause_then(connector *self, uint64_t delay, action then)
{
    self->state = CONNECTOR_BUSY;
    agent_after(&self->agent, delay, then);
}

/* Selecting and reselecting */

static void abandon_selection(void *owner)
{
    connector *self = owner;
    self->calls->unanswered(self->owner);
    agent_drive(&self->agent, 0, ALL_LINES, 0);
    pause_then(self, MARGIN, become_idle);
}

static void time_out(void *owner)
{
    connector *self = owner;
    /* A host that waits less than a selection abort time does not keep that either. */
    if (self->settings->selection_timeout < SELECTION_ABORT_TIME) {
        abandon_selection(self);
        return;
    }
    agent_drive(&self->agent, 0, DATA_BUS, 0);
    pause_then(self, SELECTION_ABORT_TIME + TWO_DESKEW_DELAYS, abandon_selection);
}

static void complete_selection(void *owner)
{
    connector *self = owner;
    self->state = CONNECTOR_CONNECTED;
    self->calls->connected(self->owner, self->peer, true);
    agent_drive(&self->agent, 0, SEL | IO | DATA_BUS, 0);
}

static void await_answer(void *owner)
{
    connector *self = owner;
    self->state = CONNECTOR_SELECTING;
    agent_after(&self->agent, self->settings->selection_timeout, time_out);
}

static void put_ids(void *owner)
{
    connector *self = owner;
    bool shows_own = is_target(self) || self->settings->own_id;
    uint64_t ids = SCS_BIT(self->peer) | (shows_own ? own_bit(self) : 0);
    if (self->agent.bus->parity && self->settings->send_parity) {
        ids |= parity_lines(ids, ids > 0xffff ? 4 : ids > 0xff ? 2 : 1);
    }
    agent_drive(&self->agent, 0, DATA_BUS | IO, ids | (is_target(self) ? IO : 0));
    if (self->calls->selecting) {
        self->calls->selecting(self->owner);
    }
    /* After arbitration this releases BSY; without, it asserts SEL. */
    agent_drive(&self->agent, TWO_DESKEW_DELAYS + MARGIN, BSY | SEL, SEL);
    pause_then(self, TWO_DESKEW_DELAYS + 2 * MARGIN, await_answer);
}

/* Arbitrating */

static void examine_ids(void *owner)
{
    connector *self = owner;
    if (lines_of(self) & ids_above(self->settings->id) &&
        !(self->settings->misbehave & IGNORE_PRIORITY)) {
        return; /* it withdraws when the winner asserts SEL */
    }
    agent_drive(&self->agent, 0, SEL, SEL);
    uint64_t delay =
        self->quick ? QAS_RELEASE_DELAY + 2 * BUS_SETTLE_DELAY : BUS_CLEAR_DELAY + BUS_SETTLE_DELAY;
    pause_then(self, delay + MARGIN, put_ids);
}

static void arbitrate(void *owner)
{
    connector *self = owner;
    bool quick = false;
    self->state = CONNECTOR_IDLE;
    self->quick = false;
    self->peer = self->calls->wanted_peer(self->owner, &quick);
    if (self->peer == SCS_UNKNOWN || lines_of(self) & SEL) {
        return;
    }
    if (!is_target(self) && !self->settings->arbitration) {
        put_ids(self);
        return;
    }
    self->state = CONNECTOR_ARBITRATING;
    agent_drive(&self->agent, 0, BSY | own_bit(self), ALL_LINES);
    bool pushy = self->settings->misbehave & IGNORE_PRIORITY;
    agent_after(&self->agent, ARBITRATION_DELAY + (pushy ? MARGIN : 2 * MARGIN), examine_ids);
}

static void join_qas(connector *self)
{
    self->peer = self->calls->wanted_peer(self->owner, &self->quick);
    if (self->peer != SCS_UNKNOWN && self->quick) {
        self->state = CONNECTOR_ARBITRATING;
        agent_drive(&self->agent, TWO_DESKEW_DELAYS + MARGIN, own_bit(self), ALL_LINES);
        agent_after(&self->agent, QAS_ARBITRATION_DELAY + 4 * MARGIN, examine_ids);
    }
}

void connector_poke(connector *self)
{
    bool quick = false;
    if (self->state != CONNECTOR_IDLE || lines_of(self) & (BSY | SEL) ||
        self->calls->wanted_peer(self->owner, &quick) == SCS_UNKNOWN) {
        return;
    }
    uint64_t now = self->agent.bus->now;
    uint64_t settled = self->free_since + BUS_SETTLE_DELAY;
    self->state = CONNECTOR_SAW_BUS_FREE;
    agent_after(&self->agent, (settled > now ? settled - now : 0) + BUS_FREE_DELAY + MARGIN,
                arbitrate);
}

/* Being selected or reselected */

static bool is_addressed(const connector *self)
{
    uint64_t wanted = SEL | own_bit(self) | (is_target(self) ? 0 : IO);
    bool is_lone = (lines_of(self) & SCS_DATA_LINES) == own_bit(self);
    return (lines_of(self) & (BSY | SEL | IO | own_bit(self))) == wanted &&
           !(is_lone && self->settings->needs_two_ids);
}

static void answer(void *owner)
{
    connector *self = owner;
    if (!is_addressed(self)) {
        become_idle(self);
        return;
    }
    uint64_t others = lines_of(self) & SCS_DATA_LINES & ~own_bit(self);
    self->peer = others ? __builtin_ctzll(others) : SCS_UNKNOWN;
    self->state = CONNECTOR_ANSWERED;
    agent_drive(&self->agent, 0, BSY, BSY);
}

/* Leaving */

void connector_leave(connector *self)
{
    agent_drive(&self->agent, 0, ALL_LINES, 0);
    pause_then(self, MARGIN, become_idle);
}

static void leave_if_unwanted(void *owner)
{
    connector *self = owner;
    if (!(lines_of(self) & SCS_DATA_LINES)) {
        connector_leave(self);
    }
}

void connector_yield(connector *self)
{
    self->state = CONNECTOR_YIELDING;
    agent_after(&self->agent, QAS_ARBITRATION_DELAY + MARGIN, leave_if_unwanted);
}

/* Whether the lines have just gone from a lone QAS REQUEST to quick arbitration. */
static bool qas_begins(connector *self, uint64_t changed)
{
    uint64_t lines = lines_of(self);
    if (changed & PHASE_LINES) {
        bool requested = self->message_bytes == 1 && self->last_message_byte == MESSAGE_QAS_REQUEST;
        self->message_bytes = 0;
        return requested && (lines & (PHASE_LINES | BSY)) == BSY;
    }
    if (changed & lines & ACK && phase_of(lines) == SCS_PHASE_MESSAGE_IN) {
        self->message_bytes++;
        self->last_message_byte = (uint8_t)lines;
    }
    return false;
}

static void look_around(connector *self, bool qas)
{
    if (is_addressed(self)) {
        pause_then(self, BUS_SETTLE_DELAY + self->settings->response_time, answer);
    } else if (qas) {
        join_qas(self);
    } else {
        connector_poke(self);
    }
}

static void follow(connector *self, uint64_t lines, bool qas)
{
    switch (self->state) {
    case CONNECTOR_IDLE:
    case CONNECTOR_SAW_BUS_FREE:
        look_around(self, qas);
        break;
    case CONNECTOR_ARBITRATING:
    case CONNECTOR_YIELDING:
        if (lines & SEL) {
            /* Losers go first, or one would take its own ID for a selection. */
            uint64_t delay = self->state == CONNECTOR_YIELDING ? 3 * MARGIN : 2 * MARGIN;
            agent_withdraw(&self->agent, delay);
            pause_then(self, delay, become_idle);
        }
        break;
    case CONNECTOR_SELECTING:
        if (lines & BSY) {
            agent_drive(&self->agent, MARGIN, BSY, is_target(self) ? BSY : 0);
            pause_then(self, TWO_DESKEW_DELAYS + MARGIN + self->settings->response_time,
                       complete_selection);
        }
        break;
    case CONNECTOR_ANSWERED:
        if (!(lines & SEL)) {
            self->state = CONNECTOR_CONNECTED;
            agent_drive(&self->agent, MARGIN, BSY, is_target(self) ? BSY : 0);
            self->calls->connected(self->owner, self->peer, false);
        }
        break;
    case CONNECTOR_CONNECTED:
        if (!is_target(self) && (qas || !(lines & BSY))) {
            self->calls->disconnected(self->owner);
            self->state = CONNECTOR_IDLE;
            look_around(self, qas);
        }
        break;
    case CONNECTOR_BUSY:
    case CONNECTOR_IN_RESET:
        break;
    }
}

static void on_change(void *owner, uint64_t changed)
{
    connector *self = owner;
    uint64_t lines = lines_of(self);
    self->agent.watched = BSY | SEL | RST | PHASE_LINES | (lines & SEL ? own_bit(self) : 0) |
                          (phase_of(lines) == SCS_PHASE_MESSAGE_IN ? ACK : 0);
    if (changed & (BSY | SEL | RST) && !(lines & (BSY | SEL | RST))) {
        self->free_since = self->agent.bus->now;
    }
    bool qas = qas_begins(self, changed);
    if (changed & lines & RST) {
        self->state = CONNECTOR_IN_RESET;
        agent_withdraw(&self->agent, 2 * MARGIN);
        self->calls->reset(self->owner);
    } else if (changed & RST) {
        become_idle(self);
    } else {
        follow(self, lines, qas);
    }
}

void connector_init(connector *self, wires *bus, const port_settings *settings,
                    const connector_calls *calls, void *owner)
{
    *self = (connector){.settings = settings, .calls = calls, .owner = owner};
    agent_attach(&self->agent, bus, self, on_change);
    self->agent.watched = BSY | SEL | RST;
}
