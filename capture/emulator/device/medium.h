/* A logical unit's blocks: an image file or a seeded pattern, under an overlay of those written. */
#ifndef EMULATOR_MEDIUM_H
#define EMULATOR_MEDIUM_H

#include <stddef.h>
#include <stdint.h>

#include "io/problem.h"

typedef struct {
    uint64_t lba;
    uint8_t *bytes; /* NULL in a free slot */
} written_block;

/* All zero is a medium without blocks. */
typedef struct {
    uint64_t seed;
    uint64_t blocks;
    uint32_t block_size;
    bool has_image;
    bool write_through;
    int image;
    written_block *overlay; /* a hash table */
    size_t slots;
    size_t used;
} medium;

typedef enum { MEDIUM_OK, MEDIUM_IO_ERROR, MEDIUM_NO_MEMORY } medium_result;

/* Needs block_size and write_through. Sets `blocks` from the file's size unless it is set. */
bool medium_open_image(medium *self, const char *path, problem *why);
void medium_close(medium *self);

medium_result medium_read(const medium *self, uint64_t lba, uint8_t *block);
medium_result medium_write(medium *self, uint64_t lba, const uint8_t *block);

/* Scrambles a number: SplitMix64's output function. */
uint64_t medium_mix(uint64_t value);

#endif
