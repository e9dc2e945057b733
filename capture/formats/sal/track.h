/*
 * The entry digital-N.bin of a Saleae Logic 2 session: one channel, in chunks of run lengths.
 *
 *   "<SALEAE>", u32 version, u32 100, u8 1, f64 rate, 16 bytes of date,
 *   u8 flag [u64 first sample], u8 flag [u64 last sample], u64 count of chunks
 *   version 1: u64 begin, end, length, rate, 1, size; runs; u64 n; n * (u64, u64, u32 level)
 *   version 2: u64 begin, end; u16 level; u64 size; runs
 *
 * A run is its length less one, high bits first: 6 bits and 40h for "more", then 7 bits and 80h.
 */
#ifndef FORMATS_SAL_TRACK_H
#define FORMATS_SAL_TRACK_H

#include "io/archive.h"

#define SAL_NEVER UINT64_MAX
#define SAL_NEWEST_SEEN 2 /* version */

typedef struct {
    entry_reader *entry;
    size_t *budget; /* bytes that the chunks of all tracks may still take */
    uint64_t version, sample_rate;
    uint64_t first, last; /* the trim, or 0 and SAL_NEVER */
    uint64_t chunks_left;
    uint64_t end; /* of the chunk; after a fault, of what was sound */
    uint8_t *runs;
    size_t room;
    const uint8_t *at, *stop;
    uint64_t next; /* the sample at which the next run begins; SAL_NEVER after the last */
    bool level;    /* of that run */
    const char *fault;
} sal_track;

/* With `entry` begun and `budget` set, reads up to the first run. False after a fault. */
bool sal_track_open(sal_track *self);
/* Moves on to the next run. */
void sal_track_advance(sal_track *self);
/* Passes over the rest, so that the entry's CRC is checked. */
void sal_track_finish(sal_track *self);

#endif
