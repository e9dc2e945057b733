/*
 * A quiet block is inflated whole, a probe at a time, and its edges make one slice. A busy or
 * damaged one is streamed, with an inflater open for each probe, in slices short enough for any
 * edges.
 */
#include "formats/dsl/blocks.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define BLOCK_SIZE ((size_t)2 << 20) /* as DSView writes them */
#define MAX_QUIET_STORED (128 << 10)

struct dsl_blocks {
    dsl_extent extent;
    unsigned share, shares;
    uint64_t given;                  /* samples */
    uint64_t block;                  /* its number */
    uint64_t block_size, block_read; /* in bytes */
    bool is_busy;                    /* a whole block has had more edges than a slice holds */
    const archive_entry *entries[SCS_MAX_CHANNELS];
    entry_reader *streams[SCS_MAX_CHANNELS];
    char fault[200];
    squeezed shape; /* of `plane` */
    uint8_t stored[MAX_QUIET_STORED];
    uint8_t plane[BLOCK_SIZE];
};

const archive_entry *dsl_find_block(const archive *zip, unsigned channel, uint64_t block)
{
    return archive_find(zip, "L-%u/%" PRIu64, channel, block);
}

dsl_blocks *dsl_blocks_new(const dsl_extent *extent, unsigned share, unsigned shares)
{
    dsl_blocks *self = calloc(1, sizeof *self);
    if (!self) {
        return NULL;
    }
    self->extent = *extent;
    self->share = share;
    self->shares = shares;
    return self;
}

void dsl_blocks_free(dsl_blocks *self)
{
    if (self) {
        for (size_t channel = 0; channel < SCS_MAX_CHANNELS; channel++) {
            entry_reader_free(self->streams[channel]);
        }
        free(self);
    }
}

const char *dsl_blocks_fault(const dsl_blocks *self)
{
    return self->fault[0] ? self->fault : NULL;
}

static bool find_entries(dsl_blocks *self)
{
    int missing = SCS_UNKNOWN;
    self->block_size = 0;
    for (uint64_t rest = self->extent.channels; rest;) {
        unsigned channel = take_lowest(&rest);
        const archive_entry *entry = dsl_find_block(self->extent.zip, channel, self->block);
        self->entries[channel] = entry;
        if (entry) {
            self->block_size = entry->size > self->block_size ? entry->size : self->block_size;
        } else if (missing == SCS_UNKNOWN) {
            missing = (int)channel;
        }
    }
    if (missing != SCS_UNKNOWN && (self->block_size || self->block < self->extent.blocks)) {
        snprintf(self->fault, sizeof self->fault, "the entry L-%d/%" PRIu64 " is missing", missing,
                 self->block);
    }
    return missing == SCS_UNKNOWN && self->block_size;
}

static bool find_own_block(dsl_blocks *self)
{
    while (dsl_has_block(&self->extent, self->block) && find_entries(self)) {
        if (self->block % self->shares == self->share) {
            return true;
        }
        uint64_t left = self->extent.samples - self->given;
        self->given += self->block_size <= left / 8 ? 8 * self->block_size : left;
        self->block++;
    }
    return false;
}

static bool add_whole_plane(dsl_blocks *self, unsigned channel, plane_slice *slice)
{
    const archive_entry *entry = self->entries[channel];
    if (entry->size != self->block_size ||
        !archive_inflate_whole(self->extent.zip, entry, self->stored, sizeof self->stored,
                               PLANE_WORD, self->plane, &self->shape)) {
        return false;
    }
    self->is_busy = !planes_add(slice, channel, self->plane, &self->shape);
    return !self->is_busy;
}

static bool inflate_whole(dsl_blocks *self, plane_slice *slice)
{
    bool whole = !self->is_busy && self->block_size <= BLOCK_SIZE;
    planes_clear(slice, self->given);
    for (uint64_t rest = self->extent.channels; rest && whole;) {
        whole = add_whole_plane(self, take_lowest(&rest), slice);
    }
    return whole;
}

static bool begin_streams(dsl_blocks *self)
{
    for (uint64_t rest = self->extent.channels; rest;) {
        unsigned channel = take_lowest(&rest);
        if (!self->streams[channel]) {
            self->streams[channel] = entry_reader_new(self->extent.zip);
        }
        if (!self->streams[channel]) {
            snprintf(self->fault, sizeof self->fault, "out of memory");
            return false;
        }
        entry_begin(self->streams[channel], self->entries[channel]);
    }
    return true;
}

static void describe_fault(dsl_blocks *self, unsigned channel, uint64_t block_start)
{
    if (self->fault[0]) {
        return;
    }
    if (entry_fault(self->streams[channel])) {
        entry_describe_fault(self->streams[channel], block_start, self->fault, sizeof self->fault);
    } else {
        snprintf(self->fault, sizeof self->fault,
                 "the entry %s is not as long as the other probes'", self->entries[channel]->name);
    }
}

/* Returns how many bytes each probe gave. */
static size_t inflate_part(dsl_blocks *self, plane_slice *slice)
{
    size_t probes = (size_t)__builtin_popcountll(self->extent.channels);
    size_t most = (SLICE_WORDS / probes - 2) * 8;
    uint64_t left = self->block_size - self->block_read;
    size_t size = left < most ? (size_t)left : most;
    uint64_t block_start = self->given - 8 * self->block_read;
    planes_clear(slice, self->given);
    for (uint64_t rest = self->extent.channels; rest && size;) {
        unsigned channel = take_lowest(&rest);
        /* Asking for more than is left has the entry's CRC checked. */
        size_t got = entry_read(self->streams[channel], self->plane, size + (size == left));
        if (got != size || entry_fault(self->streams[channel])) {
            describe_fault(self, channel, block_start);
        }
        size = got < size ? got : size;
        if (size) {
            self->shape.length = size;
            self->shape.count = 0;
            planes_add(slice, channel, self->plane, &self->shape);
        }
    }
    return size;
}

bool dsl_blocks_fill(void *context, void *buffer)
{
    dsl_blocks *self = context;
    plane_slice *slice = buffer;
    bool is_new = self->block_read == 0;
    if (self->fault[0] || (is_new && !find_own_block(self))) {
        return false;
    }
    size_t size = 0;
    if (is_new && inflate_whole(self, slice)) {
        size = (size_t)self->block_size;
    } else if (!is_new || begin_streams(self)) {
        size = inflate_part(self, slice);
    }
    uint64_t left = self->extent.samples - self->given;
    slice->count = 8 * size < left ? 8 * size : (size_t)left;
    self->given += slice->count;
    self->block_read += size;
    /* After a fault, the next take must come here to learn of it. */
    slice->ends_block = self->block_read == self->block_size && !self->fault[0];
    if (self->block_read == self->block_size) {
        self->block_read = 0;
        self->block++;
    }
    return slice->count != 0;
}
