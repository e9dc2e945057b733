/* One pass over a block of a burst: the strobes' edges, and the tightest timing among them. */
#ifndef BUS_GATHER_H
#define BUS_GATHER_H

#include "scsiscope/lines.h"

enum {
    BLOCK = 256,  /* changes */
    SWEEP = 2048, /* samples */
    BLOCK_SLACK = 16
};

/* For each set of eight lanes: its members in order, and each lane's nearest member at or below. */
typedef struct {
    uint8_t members[256][8];
    uint8_t latest[256][8];
} burst_tables;

/* Times are ticks after base_ps, below 2 to the 31st. Of changes, a tick is a picosecond. */
typedef struct {
    uint64_t base_ps;
    uint64_t tick_ps;
    uint64_t clock; /* the strobe that marks the data */
    uint64_t other;
    uint64_t data_lines;
    uint64_t stop_lines; /* a change of these, or one after a silence, ends the block */
    uint32_t silence;
    bool both_edges;
    int32_t clock_sign; /* what its transfers add to the outstanding REQs */

    /* As they stand after the changes so far: */
    uint64_t levels;
    uint32_t time;
    uint32_t data_time;
    uint32_t transfer_time;
    int32_t outstanding;

    int32_t most_outstanding;
    uint32_t shortest_setup;
    uint32_t shortest_hold;
    uint32_t transfer_count;
    uint32_t edge_counts[2]; /* of the clock and the other; the caller gives two */
    uint32_t edges[2][SWEEP + BLOCK_SLACK];
    uint8_t transfers_at[BLOCK + BLOCK_SLACK]; /* the numbers of their changes */
} gathering;

static inline uint64_t gather_time_of(const gathering *block, uint32_t ticks)
{
    return block->base_ps + ticks * block->tick_ps;
}

void gather_prepare(burst_tables *tables);
/* Takes at most BLOCK changes, up to one that stops it. Returns how many. No tables, no AVX2. */
size_t gather(gathering *self, const scs_change *changes, size_t count, const burst_tables *tables);
/* The least time from one of the edges to the one `step` after it. */
uint32_t gather_shortest(const uint32_t *edges, size_t count, size_t step, bool use_avx2);

#endif
