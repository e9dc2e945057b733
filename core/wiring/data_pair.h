/*
 * Data in two vectors, as inside an FPGA, which has no two-way lines. The wiring gives each data
 * line its channel while I/O is asserted; this gives the channel that it has otherwise.
 */
#ifndef WIRING_DATA_PAIR_H
#define WIRING_DATA_PAIR_H

#include "wiring/sets.h"

typedef struct {
    scs_wiring out; /* only its lines and channels are set; all zero for an ordinary bus */
} data_pair;

/* Puts what is on the bus into the channels of `wiring`. */
static inline uint64_t data_pair_merge(const data_pair *pair, const scs_wiring *wiring,
                                       uint64_t levels)
{
    bool in = set_has(levels, wiring->channel[SCS_IO]) == set_has(wiring->active_high, SCS_IO);
    for (uint64_t left = in ? 0 : pair->out.lines; left != 0;) {
        int line = set_take(&left);
        uint64_t own = wiring_bit(wiring, line);
        levels = (levels & ~own) | (set_has(levels, pair->out.channel[line]) ? own : 0);
    }
    return levels;
}

#endif
