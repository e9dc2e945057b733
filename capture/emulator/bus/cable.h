/* The simulated cable: lines as the devices drive them in, lines as a probe meets them out. */
#ifndef EMULATOR_CABLE_H
#define EMULATOR_CABLE_H

#include "emulator/bus/sampler.h"

#define CABLE_MAX_DELAYED 8192

typedef struct {
    const analyzer_settings *settings;
    sampler *analyzer;
    uint64_t seed;
    uint64_t draws; /* seeded numbers used so far */

    uint64_t skew[SCS_LINE_COUNT];
    uint64_t release_time[SCS_LINE_COUNT];
    uint64_t last_edge[SCS_LINE_COUNT];
    uint64_t driven;
    uint64_t at_probes;
    scs_change delayed[CABLE_MAX_DELAYED]; /* by time; `levels` is the line that flips */
    size_t delayed_count;
} cable;

/* `self` starts as all zero. */
void cable_init(cable *self, sampler *analyzer);
void cable_carry(cable *self, uint64_t time_ps, uint64_t lines);
/* Gives the analyzer all that has reached it by then. */
void cable_deliver(cable *self, uint64_t time_ps);

#endif
