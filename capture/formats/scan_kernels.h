/* The inner loops of the scanners, once for each instruction set. */
#ifndef FORMATS_SCAN_KERNELS_H
#define FORMATS_SCAN_KERNELS_H

#include "formats/scan.h"

#define SCAN_RUN 64      /* samples that one call of `run` looks at */
#define SCAN_OVERREAD 64 /* bytes that it may read beyond them */

typedef struct {
    size_t unit_size;
    uint64_t kept; /* no bits beyond the unit */
    uint64_t step; /* what a sample adds to the stamp */
} scan_shape;

typedef struct {
    /*
     * How many of the first bytes equal the byte `distance` before them. It may stop short by
     * less than 64, and reads nothing at or beyond `length`.
     */
    size_t (*idle)(const uint8_t *bytes, size_t length, size_t distance);
    /*
     * The changes in SCAN_RUN samples, of which the first has `stamp` and follows another in
     * memory. It may write to all SCAN_RUN places of `changes`.
     */
    size_t (*run)(const scan_shape *shape, const uint8_t *samples, uint64_t stamp,
                  scs_change *changes);
} scan_kernels;

/* NULL if the CPU lacks the path. */
const scan_kernels *scan_kernels_of(scan_path path);
const scan_kernels *scan_best_kernels(void);

#endif
