/* Inflates the blocks of a DSView file, all probes abreast, into slices. */
#ifndef FORMATS_DSL_BLOCKS_H
#define FORMATS_DSL_BLOCKS_H

#include "formats/dsl/planes.h"
#include "io/archive.h"

typedef struct {
    archive *zip;
    uint64_t channels;
    uint64_t blocks; /* as the header states */
    uint64_t samples;
} dsl_extent;

typedef struct dsl_blocks dsl_blocks;

/* Of every `shares` blocks it gives the one numbered `share`. NULL if out of memory. */
dsl_blocks *dsl_blocks_new(const dsl_extent *extent, unsigned share, unsigned shares);
void dsl_blocks_free(dsl_blocks *self); /* accepts NULL */
/* An ahead_fill whose buffer is a plane_slice. */
bool dsl_blocks_fill(void *context, void *buffer);
/* After the end: NULL, or why it came early. */
const char *dsl_blocks_fault(const dsl_blocks *self);

/* A file that was saved between cursors may hold later blocks, which do not follow on. */
static inline bool dsl_has_block(const dsl_extent *extent, uint64_t block)
{
    return !extent->blocks || block < extent->blocks;
}

const archive_entry *dsl_find_block(const archive *zip, unsigned channel, uint64_t block);

#endif
