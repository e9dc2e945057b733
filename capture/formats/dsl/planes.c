#include "formats/dsl/planes.h"

#include "formats/scan_kernels.h"
#include "io/little_endian.h"

#define WORD_BITS 64
#define QUIET_WORDS 8 /* after so many without an edge, the rest is likely to be idle too */

void planes_clear(plane_slice *slice, uint64_t first_sample)
{
    slice->first_sample = first_sample;
    slice->count = slice->used = 0;
    slice->levels = slice->moving = 0;
}

/* Lists the edges in so many words, the first of which is `number`. False if they do not fit. */
static bool add_words(plane_slice *slice, const uint8_t *bytes, size_t words, size_t number,
                      uint64_t *level, size_t *listed)
{
    const scan_kernels *kernels = scan_best_kernels();
    uint64_t before = *level;
    size_t used = *listed;
    for (size_t word = 0, quiet = 0; word < words; word++) {
        if (used + 2 > SLICE_WORDS) {
            return false;
        }
        uint64_t bits = little_endian(bytes + 8 * word, 8);
        uint64_t edges = bits ^ (bits << 1 | before);
        before = bits >> 63;
        slice->words[used] = (edge_word){(uint32_t)(number + word), edges};
        used += edges != 0;
        quiet = edges ? 0 : quiet + 1;
        if (quiet == QUIET_WORDS) {
            /* Comparing with the line before keeps both loads aligned. */
            word +=
                kernels->idle(bytes + 8 * (word + 1), 8 * (words - word - 1), 8 * QUIET_WORDS) / 8;
            quiet = 0;
        }
    }
    *level = before;
    *listed = used;
    return true;
}

bool planes_add(plane_slice *slice, unsigned channel, uint8_t *plane, const squeezed *shape)
{
    size_t length = shape->length;
    memset(plane + length, plane[length - 1] >> 7 ? 0xff : 0, -length % 8);
    size_t used = slice->used;
    uint64_t level = plane[0] & 1;
    slice->levels |= level << channel;
    for (size_t i = 0, start = 0, number = 0; i <= shape->count; i++) {
        squeeze_cut cut = i < shape->count ? shape->cuts[i] : (squeeze_cut){(uint32_t)length + 7};
        size_t words = (cut.at - start) / 8;
        if (!add_words(slice, plane + start, words, number, &level, &used)) {
            return false;
        }
        number += words;
        /* What repeats may be a clock. */
        const uint8_t *last = plane + start + 8 * words - 8;
        for (size_t k = 0; k < cut.length / 8 && little_endian(last, 8) != -level; k++) {
            if (!add_words(slice, last, 1, number + k, &level, &used)) {
                return false;
            }
        }
        number += cut.length / 8;
        start = cut.at;
    }
    if (used > slice->used) {
        slice->words[used++].word = NO_WORD;
        slice->moving |= SCS_BIT(channel);
        slice->lists[channel] = slice->used;
        slice->used = used;
    }
    return true;
}

void planes_begin(plane_scanner *self, const plane_slice *slice)
{
    self->slice = slice;
    self->at_start = true;
    for (uint64_t rest = slice->moving; rest;) {
        unsigned channel = take_lowest(&rest);
        self->next[channel] = &slice->words[slice->lists[channel]];
    }
}

/* The first word in which any of the channels has an edge, and in *which, those that do. */
static uint32_t next_word(const plane_scanner *self, uint64_t channels, uint64_t *which)
{
    uint32_t first = NO_WORD;
    uint64_t found = 0;
    while (channels) {
        unsigned channel = take_lowest(&channels);
        uint32_t word = self->next[channel]->word;
        found = (found & -(uint64_t)(word >= first)) | (uint64_t)(word <= first) << channel;
        first = word < first ? word : first;
    }
    *which = found;
    return first;
}

/* `toggled` is all zeros, and is left so. */
static size_t scan_word(plane_scanner *self, uint64_t channels, uint64_t offset, uint64_t *toggled,
                        scs_change *changes)
{
    uint64_t left = self->slice->count - offset;
    uint64_t valid = left < WORD_BITS ? SCS_BIT(left) - 1 : UINT64_MAX;
    uint64_t any = 0;
    while (channels) {
        unsigned channel = take_lowest(&channels);
        uint64_t edges = self->next[channel]++->edges & valid;
        any |= edges;
        while (edges) {
            toggled[take_lowest(&edges)] |= SCS_BIT(channel);
        }
    }
    const timebase base = self->base;
    uint64_t first = self->slice->first_sample + offset;
    uint64_t levels = self->levels;
    size_t found = 0;
    while (any) {
        unsigned bit = take_lowest(&any);
        levels ^= toggled[bit];
        toggled[bit] = 0;
        changes[found++] = (scs_change){timebase_time(base, first + bit), levels};
    }
    self->levels = levels;
    return found;
}

size_t planes_scan(plane_scanner *self, uint64_t kept, scs_change *changes, size_t room)
{
    const plane_slice *slice = self->slice;
    size_t found = 0;
    self->levels &= kept;
    if (self->at_start && (!self->has_levels || self->levels != (slice->levels & kept))) {
        self->levels = slice->levels & kept;
        changes[found++] =
            (scs_change){timebase_time(self->base, slice->first_sample), self->levels};
    }
    self->has_levels = true;
    self->at_start = false;
    uint64_t toggled[WORD_BITS] = {0};
    while (found + WORD_BITS <= room) {
        uint64_t channels;
        uint64_t offset = (uint64_t)next_word(self, slice->moving & kept, &channels) * WORD_BITS;
        if (offset >= slice->count) {
            break;
        }
        found += scan_word(self, channels, offset, toggled, changes + found);
    }
    return found;
}
