/* What the two ways of reading a burst in bulk share: burst.c from changes, sweep.c from samples.
 */
#ifndef BUS_BURST_H
#define BUS_BURST_H

#include "bus/internal.h"

/* Times are kept in 32 bits, from at most this long before the block. */
#define REACH_BACK_PS (UINT64_C(1) << 30)

/* A change of these ends a block. */
static inline uint64_t burst_stop_lines(const transfer *phase)
{
    return SLOW_LINES | (phase->follows_p_crca ? P_CRCA : 0);
}

/* The lines that make a word. */
static inline uint64_t burst_kept_lines(const transfer *phase)
{
    return phase->mode.clocking == SCS_CLOCK_DT ? UINT16_MAX | P_CRCA : UINT64_MAX;
}

bool burst_may_begin(const scs_bus *bus);
/* Sets the block to go on from the last change read, with its times counted in ticks. */
void burst_begin(scs_bus *bus, uint64_t tick_ps, gathering *block);
/*
 * If no level is short and no data line moves near a transfer, takes the strobes' edges and goes on
 * to `last`, which is a transfer. The caller then adds the words. Else nothing is altered.
 */
bool burst_take(scs_bus *bus, const gathering *block, scs_change last);

#endif
