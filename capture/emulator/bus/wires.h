/*
 * The lines and the clock. An agent drives lines, now or later, and is told when lines that it
 * watches change. A line is asserted while any agent asserts it.
 */
#ifndef EMULATOR_WIRES_H
#define EMULATOR_WIRES_H

#include "emulator/bus/cable.h"
#include "emulator/bus/protocol.h"

#define WIRES_MAX_AGENTS (4 * SCS_MAX_IDS + 2)
#define WIRES_MAX_EVENTS 4096

typedef struct wires wires;
typedef void (*action)(void *owner);

typedef struct {
    wires *bus;
    void *owner;
    void (*on_change)(void *owner, uint64_t changed);
    uint64_t watched;
    uint64_t driven;
    bool is_clock; /* it runs by itself, whether or not anything happens */
    action timer;  /* NULL if none is running */
} agent;

typedef struct {
    uint64_t time_ps;
    agent *agent;
    uint64_t mask; /* 0: the agent's timer */
    uint64_t value;
} wire_event;

/* An injected fault that the initiator is to suffer in answering the next REQ. */
typedef struct {
    uint64_t flipped_lines;
    uint64_t delay;
    bool drop_ack;
    bool abort;
} mishap;

struct wires {
    uint64_t now;
    uint64_t lines;
    bool parity; /* whether devices generate it */
    mishap mishap;
    const char *failure; /* why the run cannot go on; or NULL */

    agent *agents[WIRES_MAX_AGENTS];
    size_t agent_count;
    agent noise; /* inverts lines for the analyzer alone: devices filter such pulses out */
    uint64_t ringing_time;
    wire_event events[WIRES_MAX_EVENTS]; /* the next one is last */
    size_t event_count;
    cable cable;
    sampler analyzer;
};

/* `bus` starts as all zero. */
void wires_init(wires *bus, const scenario *plan, const emulator_sink *sink);
/* Runs until nothing is left to happen (true), or until it fails or the recording stops. */
bool wires_run(wires *bus);
/* Whether nothing but clocks is left to happen. */
bool wires_are_deadlocked(const wires *bus);
/* Passes `succeeded` on. If it is false, the run ends for lack of memory. */
bool wires_allocated(wires *bus, bool succeeded);
/* A short pulse on the lines; on a strobe, just after its next assertion. */
void wires_glitch(wires *bus, uint64_t lines, uint64_t duration);

void agent_attach(agent *self, wires *bus, void *owner, void (*on_change)(void *, uint64_t));
/* After `delay`, asserts the lines of `mask` that are in `value` and releases its others. */
void agent_drive(agent *self, uint64_t delay, uint64_t mask, uint64_t value);
/* An agent has one timer: this replaces it. NULL only stops it. */
void agent_after(agent *self, uint64_t delay, action then);
/* Forgets all that it meant to do, and releases its lines after `delay`. */
void agent_withdraw(agent *self, uint64_t delay);

#endif
