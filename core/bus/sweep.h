/* Reads a burst straight from packed samples, without first finding their changes. */
#ifndef BUS_SWEEP_H
#define BUS_SWEEP_H

#include "scsiscope/bus.h"

/* Where the lines are in a sample. */
typedef struct {
    uint64_t tables[8][256]; /* the lines that are high, for each byte of channels */
    uint64_t active_low;
    uint64_t channels[SCS_LINE_COUNT]; /* a bit for each line; 0 if it has none */
} sample_layout;

/*
 * The changes of the first `fed` samples have been fed. Goes on while they are a clean burst, and
 * returns how many then count as fed. If that is more, *lines are those of the last of them.
 */
size_t sweep_samples(scs_bus *bus, const sample_layout *layout, const scs_samples *samples,
                     size_t fed, uint64_t *lines);

#endif
