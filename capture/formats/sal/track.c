#include "formats/sal/track.h"

#include <stdlib.h>

#include "io/little_endian.h"
#include "io/timebase.h"

enum { TYPE_DIGITAL = 100, DATE_SIZE = 16, INDEX_ROW_SIZE = 20 };

static bool fail(sal_track *self, const char *cause)
{
    if (!self->fault) {
        self->fault = entry_fault(self->entry) ? entry_fault(self->entry) : cause;
        self->end = self->next < self->end ? self->next : self->end;
    }
    self->next = SAL_NEVER;
    return false;
}

static bool skip(sal_track *self, uint64_t size)
{
    uint8_t bytes[4096];
    for (size_t step; size; size -= step) {
        step = size < sizeof bytes ? (size_t)size : sizeof bytes;
        if (entry_read(self->entry, bytes, step) < step) {
            return false;
        }
    }
    return true;
}

/* After a fault it gives 0. */
static uint64_t take(sal_track *self, size_t size)
{
    uint8_t bytes[8];
    bool whole = entry_read(self->entry, bytes, size) == size || fail(self, "is cut off");
    return whole ? little_endian(bytes, size) : 0;
}

static bool take_runs(sal_track *self, uint64_t size)
{
    if (size >= self->room) {
        if (size - self->room >= *self->budget) {
            return fail(self, "has a chunk past the limit of 256 MiB for all channels");
        }
        *self->budget -= (size_t)size + 1 - self->room;
        self->room = (size_t)size + 1;
        free(self->runs);
        self->runs = malloc(self->room);
    }
    if (!self->runs) {
        return fail(self, "cannot be read: out of memory");
    }
    self->at = self->runs;
    self->stop = self->runs + entry_read(self->entry, self->runs, (size_t)size);
    return self->stop == self->runs + size || fail(self, "is cut off");
}

/* Version 1 gives the first level only after the runs, in their index. */
static void take_old_chunk(sal_track *self)
{
    skip(self, 24);
    uint64_t rows = take_runs(self, take(self, 8)) ? take(self, 8) : 0;
    skip(self, INDEX_ROW_SIZE - 4);
    self->level = take(self, 4) != 0;
    if (rows < 1 || rows > UINT32_MAX || !skip(self, (rows - 1) * INDEX_ROW_SIZE)) {
        fail(self, "has a chunk without a whole index");
    }
}

static bool next_chunk(sal_track *self, bool is_first)
{
    for (; self->chunks_left && !self->fault; is_first = false) {
        self->chunks_left--;
        uint64_t begin = take(self, 8);
        uint64_t end = take(self, 8);
        if (end < begin || end >> 63 || (!is_first && begin != self->end)) {
            return fail(self, "has a chunk that does not follow the one before");
        }
        if (self->version == 1) {
            take_old_chunk(self);
        } else {
            self->level = take(self, 2) != 0;
            take_runs(self, take(self, 8));
        }
        if (!self->fault) {
            self->next = begin;
            self->end = end;
            if (end > begin) {
                return true;
            }
        }
    }
    self->next = SAL_NEVER;
    return !self->fault;
}

bool sal_track_open(sal_track *self)
{
    bool is_marked = take(self, 8) == little_endian((const uint8_t *)"<SALEAE>", 8);
    self->version = take(self, 4);
    if (!is_marked || !self->version || take(self, 4) != TYPE_DIGITAL || take(self, 1) != 1) {
        return fail(self, "is not a digital channel in a known layout");
    }
    uint64_t bits = take(self, 8);
    double rate;
    memcpy(&rate, &bits, sizeof rate);
    if (!(rate >= 1 && rate <= (double)MAX_SAMPLE_RATE)) {
        return fail(self, "has no sample rate from 1 Hz to 1000 GHz");
    }
    self->sample_rate = (uint64_t)(rate + 0.5);
    skip(self, DATE_SIZE);
    self->first = take(self, 1) ? take(self, 8) : 0;
    self->last = take(self, 1) ? take(self, 8) : SAL_NEVER;
    self->chunks_left = take(self, 8);
    return next_chunk(self, true);
}

void sal_track_advance(sal_track *self)
{
    const uint8_t *at = self->at;
    uint64_t length = 0;
    bool more = true;
    if (at < self->stop) {
        length = *at & 0x3f;
        more = *at++ & 0x40;
    }
    while (more && at < self->stop && !(length >> 56)) {
        length = length << 7 | (*at & 0x7f);
        more = *at++ & 0x80;
    }
    self->at = at;
    uint64_t left = self->end - self->next;
    if (more || length >= left || (length + 1 == left) != (at == self->stop)) {
        fail(self, "has runs that do not add up to their chunk");
        return;
    }
    self->next += length + 1;
    self->level = !self->level;
    if (self->next == self->end) {
        next_chunk(self, false);
    }
}

void sal_track_finish(sal_track *self)
{
    if (!self->fault && !skip(self, UINT64_MAX)) {
        self->fault = entry_fault(self->entry);
    }
}
