#include "emulator/bus/wires.h"

static void schedule(wires *bus, wire_event event)
{
    if (bus->event_count == WIRES_MAX_EVENTS) {
        bus->failure = "too many edges are pending at once";
        return;
    }
    size_t place = bus->event_count++;
    for (; place > 0 && bus->events[place - 1].time_ps <= event.time_ps; place--) {
        bus->events[place] = bus->events[place - 1];
    }
    bus->events[place] = event;
}

static void cancel(agent *self, bool drives_too)
{
    wires *bus = self->bus;
    size_t kept = 0;
    for (size_t i = 0; i < bus->event_count; i++) {
        if (bus->events[i].agent != self || (bus->events[i].mask && !drives_too)) {
            bus->events[kept++] = bus->events[i];
        }
    }
    bus->event_count = kept;
    self->timer = NULL;
}

void agent_attach(agent *self, wires *bus, void *owner, void (*on_change)(void *, uint64_t))
{
    *self = (agent){.bus = bus, .owner = owner, .on_change = on_change};
    bus->agents[bus->agent_count++] = self;
}

void agent_drive(agent *self, uint64_t delay, uint64_t mask, uint64_t value)
{
    schedule(self->bus, (wire_event){self->bus->now + delay, self, mask, value & mask});
}

void agent_after(agent *self, uint64_t delay, action then)
{
    if (self->timer) {
        cancel(self, false);
    }
    self->timer = then;
    if (then) {
        schedule(self->bus, (wire_event){self->bus->now + delay, self, 0, 0});
    }
}

void agent_withdraw(agent *self, uint64_t delay)
{
    cancel(self, true);
    agent_drive(self, delay, ALL_LINES, 0);
}

static void ring(wires *bus, uint64_t lines)
{
    agent_drive(&bus->noise, bus->ringing_time, lines, lines);
    agent_drive(&bus->noise, 2 * bus->ringing_time, lines, 0);
}

static void on_strobe(void *owner, uint64_t changed)
{
    wires *bus = owner;
    if (changed & bus->lines & bus->noise.watched) {
        ring(bus, bus->noise.watched);
        bus->noise.watched = 0;
    }
}

void wires_glitch(wires *bus, uint64_t lines, uint64_t duration)
{
    bus->ringing_time = duration ? duration : SCS_SECOND / bus->analyzer.settings->sample_rate;
    if (lines & (REQ | ACK)) {
        bus->noise.watched = lines;
    } else {
        ring(bus, lines);
    }
}

void wires_init(wires *bus, const scenario *plan, const emulator_sink *sink)
{
    bus->parity = plan->parity;
    agent_attach(&bus->noise, bus, bus, on_strobe);
    sampler_init(&bus->analyzer, &plan->analyzer, plan->seed, sink);
    cable_init(&bus->cable, &bus->analyzer);
}

bool wires_allocated(wires *bus, bool succeeded)
{
    if (!succeeded) {
        bus->failure = "out of memory";
    }
    return succeeded;
}

bool wires_are_deadlocked(const wires *bus)
{
    for (size_t i = 0; i < bus->event_count; i++) {
        if (!bus->events[i].agent->is_clock) {
            return false;
        }
    }
    return true;
}

static void apply(wires *bus, const wire_event *event)
{
    event->agent->driven = (event->agent->driven & ~event->mask) | event->value;
    uint64_t lines = 0;
    for (size_t i = 1; i < bus->agent_count; i++) { /* the first is the noise */
        lines |= bus->agents[i]->driven;
    }
    uint64_t changed = lines ^ bus->lines;
    bus->lines = lines;
    if (changed || event->agent == &bus->noise) {
        cable_carry(&bus->cable, bus->now, lines ^ bus->noise.driven);
    }
    for (size_t i = 0; i < bus->agent_count; i++) {
        agent *each = bus->agents[i];
        if (each->watched & changed) {
            each->on_change(each->owner, changed);
        }
    }
}

bool wires_run(wires *bus)
{
    uint64_t stop = bus->analyzer.settings->stop;
    while (!bus->failure && !bus->analyzer.stopped && (!stop || bus->now < stop)) {
        if (bus->event_count == 0) {
            return true;
        }
        wire_event event = bus->events[--bus->event_count];
        bus->now = event.time_ps;
        if (bus->now > SCS_MAX_TIME_PS) {
            bus->failure = "the run lasts more than 100 days of bus time";
        } else if (event.mask) {
            apply(bus, &event);
        } else {
            action then = event.agent->timer;
            event.agent->timer = NULL;
            then(event.agent->owner);
        }
    }
    return false;
}
