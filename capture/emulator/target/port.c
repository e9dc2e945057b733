#include "emulator/target/port.h"

#define TURNAROUND (20 * SCS_NS)
#define P_CRCA_SETUP (15 * SCS_NS)
#define LOST_ACK_PATIENCE (20 * SCS_US)
#define USUAL_STALL (5 * SCS_SECOND)

static bool is_paced(const target_port *self)
{
    return self->mode.clocking == SCS_CLOCK_PACED;
}

/* The bytes that one REQ stands for. */
static size_t request_size(const target_port *self)
{
    return is_paced(self) ? 2 * self->mode.width : self->mode.width;
}

static void report(void *owner)
{
    target_port *self = owner;
    self->done(self->owner);
}

static void finish_if_answered(target_port *self)
{
    if (!self->active || self->answered < self->transfer.length || self->agent.bus->lines & ACK) {
        return;
    }
    self->active = false;
    if (signalling_uses_both_edges(&self->mode)) {
        agent_drive(&self->agent, 0, P_CRCA, 0);
    }
    agent_after(&self->agent, self->settings->response_time, report);
}

/* Faults */

static void request(void *owner);

static void count_answer(target_port *self, size_t bytes)
{
    self->answered += bytes;
    if (self->at_offset_limit) {
        self->at_offset_limit = false;
        agent_after(&self->agent, TURNAROUND, request);
    }
}

static void give_up_on_ack(void *owner)
{
    target_port *self = owner;
    self->outcome = TRANSFER_LOST_ACK;
    count_answer(self, (signalling_uses_both_edges(&self->mode) ? 2 : 1) * self->mode.width);
    finish_if_answered(self);
}

static uint64_t lines_to_flip(const target_port *self, const fault *due)
{
    size_t lane = self->transfer.fault_at % self->mode.width;
    if (due->lines) {
        return due->lines;
    }
    return due->kind == FAULT_PARITY && self->mode.parity ? SCS_BIT(SCS_DBP + lane)
                                                          : SCS_BIT(8 * lane);
}

static uint64_t duration_or(const fault *due, uint64_t usual)
{
    return due->duration ? due->duration : usual;
}

/* Returns false if the REQ is not to be sent. */
static bool strike(target_port *self, const fault *due)
{
    wires *bus = self->agent.bus;
    switch (due->kind) {
    case FAULT_PARITY:
    case FAULT_CRC:
        bus->mishap.flipped_lines = lines_to_flip(self, due);
        break;
    case FAULT_GLITCH:
        wires_glitch(bus, due->lines ? due->lines : ACK, due->duration);
        break;
    case FAULT_DROPPED_ACK:
        bus->mishap.drop_ack = true;
        if (self->mode.clocking != SCS_CLOCK_ASYNC) {
            agent_after(&self->saboteur, duration_or(due, LOST_ACK_PATIENCE), give_up_on_ack);
        }
        break;
    case FAULT_STALL:
        bus->mishap.delay = duration_or(due, USUAL_STALL);
        break;
    case FAULT_SEL:
        agent_drive(&self->saboteur, 0, SEL, SEL);
        agent_drive(&self->saboteur, duration_or(due, 2 * SCS_US), SEL, 0);
        break;
    case FAULT_ABORT:
        bus->mishap.abort = true;
        break;
    case FAULT_BUS_FREE:
        self->outcome = TRANSFER_ABANDONED;
        self->transfer.length = self->requested;
        finish_if_answered(self);
        return false;
    case FAULT_RESET:
        self->active = false;
        director_reset_bus(self->director, BUS_SETTLE_DELAY);
        return false;
    default:
        break;
    }
    return true;
}

static bool survives_fault(target_port *self)
{
    const fault *due = self->transfer.fault;
    size_t hang_before = self->transfer.hang_before;
    if (hang_before > self->requested && hang_before <= self->requested + request_size(self)) {
        self->agent.bus->mishap.drop_ack = true;
    }
    if (!due) {
        return true;
    }
    /* What stops a DT transfer must leave the strobes negated. */
    bool flips = due->kind == FAULT_PARITY || due->kind == FAULT_CRC;
    size_t at = self->transfer.fault_at;
    at -= signalling_uses_both_edges(&self->mode) && !flips ? at % (2 * self->mode.width) : 0;
    if (self->requested + request_size(self) <= at) {
        return true;
    }
    self->transfer.fault = NULL;
    return strike(self, due);
}

/* Sending REQs */

static uint64_t word_at(target_port *self, size_t offset)
{
    size_t count = smaller(self->mode.width, self->transfer.length - offset);
    uint64_t word = signalling_encode(&self->mode, self->transfer.bytes + offset, count);
    word ^= self->agent.bus->mishap.flipped_lines;
    self->agent.bus->mishap.flipped_lines = 0;
    return word;
}

static uint64_t mark_at(const target_port *self, size_t offset)
{
    return offset + self->transfer.marked >= self->transfer.length ? P_CRCA : 0;
}

static bool offset_allows(const target_port *self)
{
    size_t credit = self->mode.offset * self->mode.width;
    if (self->settings->misbehave & IGNORE_OFFSET) {
        credit = 2 * credit + 8 * self->mode.width;
    }
    return self->requested <= self->answered ||
           self->requested - self->answered + request_size(self) <= credit;
}

static void request_asynchronously(target_port *self)
{
    if (self->mode.in) {
        agent_drive(&self->agent, 0, DATA_BUS, word_at(self, self->requested));
    }
    agent_drive(&self->agent, self->mode.in ? self->mode.setup : 0, self->mode.req, ALL_LINES);
}

/* One period, with the REQ edge in its middle. */
static void request_synchronously(target_port *self)
{
    const signalling *mode = &self->mode;
    uint64_t period = is_paced(self) ? 2 * mode->period : mode->period;
    if (mode->in) {
        agent_drive(&self->agent, period / 2 - mode->setup,
                    mode->clocking == SCS_CLOCK_DT ? SCS_DATA_LINES : DATA_BUS,
                    word_at(self, self->requested));
    }
    if (mode->clocking == SCS_CLOCK_DT) {
        agent_drive(&self->agent, period / 2, mode->req, ~self->agent.driven);
    } else {
        agent_drive(&self->agent, period / 2, mode->req, ALL_LINES);
        agent_drive(&self->agent, period, mode->req, 0);
    }
    agent_after(&self->agent, period, request);
}

static void request(void *owner)
{
    target_port *self = owner;
    if (self->requested >= self->transfer.length) {
        return;
    }
    if (!offset_allows(self)) {
        self->at_offset_limit = true;
        return;
    }
    uint64_t mark = mark_at(self, self->requested);
    if (signalling_uses_both_edges(&self->mode) && mark != (self->agent.driven & P_CRCA)) {
        agent_drive(&self->agent, 0, P_CRCA, mark);
        agent_after(&self->agent, P_CRCA_SETUP, request);
        return;
    }
    if (!survives_fault(self)) {
        return;
    }
    if (self->mode.clocking == SCS_CLOCK_ASYNC) {
        request_asynchronously(self);
    } else {
        request_synchronously(self);
    }
    self->requested += request_size(self);
}

static bool next_paced_words(void *owner, uint64_t words[2])
{
    target_port *self = owner;
    if (!self->active || self->requested >= self->transfer.length || !offset_allows(self) ||
        !survives_fault(self)) {
        return false;
    }
    for (size_t half = 0; half < 2; half++) {
        words[half] = word_at(self, self->requested) | mark_at(self, self->requested);
        self->requested += self->mode.width;
    }
    return true;
}

/* Receiving ACKs */

static void take_answer(target_port *self)
{
    if (!self->mode.in && self->answered < self->transfer.length) {
        size_t count = smaller(self->mode.width, self->transfer.length - self->answered);
        bool good = signalling_decode(&self->mode, self->agent.bus->lines,
                                      self->transfer.bytes + self->answered, count);
        if (!good && self->settings->check_parity && self->outcome == TRANSFER_GOOD) {
            self->outcome = TRANSFER_BAD_PARITY;
        }
    }
    count_answer(self, self->mode.in ? request_size(self) : self->mode.width);
}

static bool is_answer(target_port *self, bool asserted)
{
    if (!is_paced(self)) {
        return asserted || self->mode.clocking == SCS_CLOCK_DT;
    }
    if (!self->mode.in) {
        return pace_follow(&self->follower, asserted, self->agent.bus->lines);
    }
    if (asserted && self->acks_to_skip > 0) {
        self->acks_to_skip--;
        return false;
    }
    return asserted;
}

static void on_ack(void *owner, uint64_t changed)
{
    target_port *self = owner;
    bool asserted = changed & self->agent.bus->lines & ACK;
    if (is_answer(self, asserted) && self->active) {
        take_answer(self);
    }
    if (self->active && self->mode.clocking == SCS_CLOCK_ASYNC) {
        if (asserted) {
            agent_drive(&self->agent, self->settings->response_time, self->mode.req, 0);
        } else {
            agent_after(&self->agent, self->settings->response_time, request);
        }
    }
    finish_if_answered(self);
}

/* Phases */

/* Returns the delay until REQs for data may be sent. */
static uint64_t start_pacing(target_port *self)
{
    const signalling *mode = &self->mode;
    bool training = !self->pair->trained[mode->in];
    uint64_t lead = training ? TWO_DESKEW_DELAYS + MARGIN : 0;
    self->pair->trained[mode->in] = true;
    self->follower = pace_follower_make(training);
    self->acks_to_skip = training ? PACING_RECEIVER_PULSES : 0;
    if (training) {
        agent_drive(&self->agent, 0, SEL, SEL);
        agent_drive(&self->agent, lead + 64 * mode->period - mode->period / 2, SEL, 0);
    }
    if (mode->in) {
        pacer_start(&self->pacer, lead, REQ, mode->period, training);
    } else if (training) {
        return pacing_train_receiver(&self->agent, lead, REQ | P_CRCA, mode->period);
    }
    return 0;
}

static void begin(void *owner)
{
    target_port *self = owner;
    uint64_t delay = self->phase_is_new && is_paced(self) ? start_pacing(self) : 0;
    self->phase_is_new = false;
    self->agent.watched = ACK;
    self->active = true;
    if (!self->pacer.running) {
        agent_after(&self->agent, delay, request);
    }
}

/* Returns the delay until the lines are free to change. */
static uint64_t end_phase(target_port *self)
{
    uint64_t delay = TURNAROUND + (self->pacer.running ? 2 * self->mode.period : 0);
    pacer_stop(&self->pacer);
    self->agent.watched = 0;
    self->in_phase = false;
    self->active = false;
    return delay;
}

static uint64_t change_phase(target_port *self, scs_phase phase)
{
    /* The initiator must have let go of the data bus, and stopped a free-running ACK. */
    bool turns = (scs_phase_is_in(phase) && !(self->agent.driven & IO)) ||
                 (self->in_phase && is_paced(self) && !self->mode.in);
    uint64_t settle = self->settings->settle_time;
    uint64_t delay = end_phase(self);
    agent_drive(&self->agent, delay, PHASE_LINES | DATA_BUS, (uint64_t)phase << SCS_IO);
    self->mode = signalling_for(self->agent.bus, phase, &self->pair->agreement, self->settings);
    self->in_phase = true;
    self->phase_is_new = true;
    return delay + settle + (turns && settle >= BUS_SETTLE_DELAY ? DATA_RELEASE_DELAY : 0);
}

void target_port_transfer(target_port *self, const transfer *what, action done)
{
    bool stays = self->in_phase && what->phase == self->transfer.phase;
    uint64_t delay = stays ? 0 : change_phase(self, what->phase);
    self->transfer = *what;
    self->done = done;
    self->requested = 0;
    self->answered = 0;
    self->at_offset_limit = false;
    self->outcome = TRANSFER_GOOD;
    agent_after(&self->agent, delay, begin);
}

void target_port_wait(target_port *self, uint64_t time, action done)
{
    self->done = done;
    agent_after(&self->agent, time, report);
}

void target_port_open(target_port *self, negotiator *pair, bool reselected)
{
    self->pair = pair;
    negotiator_connected(pair);
    agent_drive(&self->agent, 0, IO, reselected ? IO : 0);
}

void target_port_close(target_port *self, action done)
{
    uint64_t delay = end_phase(self);
    agent_withdraw(&self->agent, delay);
    agent_withdraw(&self->saboteur, 0);
    self->agent.bus->mishap = (mishap){0};
    if (done) {
        target_port_wait(self, delay, done);
    }
}

void target_port_init(target_port *self, director *stage, const port_settings *settings,
                      void *owner)
{
    *self = (target_port){.director = stage, .settings = settings, .owner = owner};
    agent_attach(&self->agent, &stage->bus, self, on_ack);
    agent_attach(&self->saboteur, &stage->bus, self, NULL);
    pacer_init(&self->pacer, &stage->bus, next_paced_words, self);
}
