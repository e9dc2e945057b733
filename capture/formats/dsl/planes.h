/* Finds the changes in bit planes: a run of bits for each channel, lowest bit first. */
#ifndef FORMATS_PLANES_H
#define FORMATS_PLANES_H

#include "io/squeeze.h"
#include "io/timebase.h"

#define PLANE_WORD 8 /* bytes */

/* The edges among 64 samples of a channel. */
typedef struct __attribute__((packed, aligned(4))) {
    uint32_t word; /* which 64; NO_WORD ends a channel's list */
    uint64_t edges;
} edge_word;

#define NO_WORD UINT32_MAX
#define SLICE_WORDS 160000

/* The same stretch of samples from each channel. */
typedef struct {
    uint64_t first_sample;
    size_t count;    /* of samples */
    uint64_t levels; /* of the first sample */
    uint64_t moving; /* the channels that have a list of edges */
    size_t lists[SCS_MAX_CHANNELS];
    size_t used;
    bool ends_block;
    edge_word words[SLICE_WORDS];
} plane_slice;

void planes_clear(plane_slice *slice, uint64_t first_sample);
/*
 * Adds a channel's bytes, at least one, which it pads in place to a multiple of 8. False
 * if the slice is full.
 */
bool planes_add(plane_slice *slice, unsigned channel, uint8_t *plane, const squeezed *shape);

typedef struct {
    timebase base;
    uint64_t levels;
    bool has_levels;
    const plane_slice *slice;
    bool at_start;
    const edge_word *next[SCS_MAX_CHANNELS];
} plane_scanner;

void planes_begin(plane_scanner *self, const plane_slice *slice);
/* `room` is at least 65. Returns how many changes it got; 0 when the slice is finished. */
size_t planes_scan(plane_scanner *self, uint64_t kept, scs_change *changes, size_t room);

static inline unsigned take_lowest(uint64_t *bits)
{
    unsigned lowest = (unsigned)__builtin_ctzll(*bits);
    *bits &= *bits - 1;
    return lowest;
}

#endif
