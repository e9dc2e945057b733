/* Finds the changes in a stream of packed samples, with the widest vectors that the CPU has. */
#ifndef FORMATS_SCAN_H
#define FORMATS_SCAN_H

#include "scsiscope/lines.h"

typedef struct scanner scanner;

/* unit_size is 1 to 8 bytes a sample, channel 0 in the lowest bit. NULL if out of memory. */
scanner *scanner_new(unsigned unit_size, uint64_t sample_rate);
void scanner_free(scanner *self);

/* `changes` has room for `count`. Returns how many it got. The very first sample is a change. */
size_t scanner_scan(scanner *self, const uint8_t *samples, size_t count, scs_change *changes);
/* The same with room for only `room` changes, at least one. Sets *count to the samples used. */
size_t scanner_scan_some(scanner *self, const uint8_t *samples, size_t *count, scs_change *changes,
                         size_t room);
/* Is given samples of which the first `done` were scanned. Returns how many are done after it. */
typedef struct {
    size_t (*take)(void *context, const scs_samples *samples, size_t done);
    void *context;
} sample_taker;

/* The first `done` of the samples were the last to be scanned. Returns how many more it took. */
size_t scanner_offer(scanner *self, const uint8_t *samples, size_t count, size_t done,
                     sample_taker taker);
/* So many samples are the same as the last. */
void scanner_repeat(scanner *self, uint64_t count);
/* So many samples were lost. The next one is a change. */
void scanner_skip(scanner *self, uint64_t count);
/* The time of the next sample. */
uint64_t scanner_time_ps(const scanner *self);
/* From the next sample on, only these channels are looked at; the others read as 0. */
void scanner_keep(scanner *self, uint64_t channels);

/* A scanner starts on the last of these that the CPU has. All give the same changes. */
typedef enum { SCAN_PORTABLE, SCAN_AVX2, SCAN_AVX512, SCAN_NEON, SCAN_PATH_COUNT } scan_path;

const char *scan_path_name(scan_path path);
/* For tests and the benchmark. False, and no change, if the CPU lacks the path. */
bool scanner_use_path(scanner *self, scan_path path);

#endif
