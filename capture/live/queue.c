#include "live/queue.h"

#include <stdlib.h>

#include "os/thread.h"

/* A gap travels as two entries: {GAP_MARK, whether it is an overrun} and {from, to}. */
#define GAP_MARK UINT64_MAX
/* Beside a put's changes: a gap and the state after it, and a gap at the very end. */
#define SPARE 5
#define MIN_CAPACITY (2 * (LIVE_BATCH + SPARE))

struct live_queue {
    os_monitor monitor;
    uint64_t mask;
    bool source_can_wait;
    bool stopped;
    bool ended;

    uint64_t source_ps; /* how far the source has come */
    uint64_t queued_ps; /* how far the entries reach; behind source_ps while samples are lost */
    uint64_t taken_ps;
    uint64_t levels; /* at source_ps */
    bool levels_known;
    bool losing;
    bool overrun;

    size_t first;
    size_t used;
    size_t capacity;
    scs_change entries[];
};

live_queue *live_queue_new(size_t bytes, uint64_t mask, bool source_can_wait)
{
    size_t capacity = bytes / sizeof(scs_change);
    capacity = capacity < MIN_CAPACITY ? MIN_CAPACITY : capacity;
    live_queue *self = malloc(sizeof *self + capacity * sizeof(scs_change));
    if (!self) {
        return NULL;
    }
    *self = (live_queue){.mask = mask, .source_can_wait = source_can_wait, .capacity = capacity};
    os_monitor_init(&self->monitor);
    return self;
}

void live_queue_free(live_queue *self)
{
    if (self) {
        os_monitor_destroy(&self->monitor);
        free(self);
    }
}

static void unlock_and_tell(live_queue *self)
{
    os_notify(&self->monitor);
    os_unlock(&self->monitor);
}

static void push(live_queue *self, uint64_t time_ps, uint64_t levels)
{
    size_t at = self->first + self->used++;
    self->entries[at < self->capacity ? at : at - self->capacity] = (scs_change){time_ps, levels};
}

static scs_change pop(live_queue *self)
{
    scs_change entry = self->entries[self->first++];
    if (--self->used == 0 || self->first == self->capacity) {
        self->first = 0;
    }
    return entry;
}

static void close_gap(live_queue *self)
{
    push(self, GAP_MARK, self->overrun);
    push(self, self->queued_ps, self->source_ps);
    self->queued_ps = self->source_ps;
    self->losing = false;
    self->overrun = false;
}

/* After an overrun half of the queue must drain, or the trace would be crumbs between gaps. */
static bool has_room(const live_queue *self, size_t count)
{
    return self->overrun ? self->used <= self->capacity / 2
                         : self->used + count + SPARE <= self->capacity;
}

static void keep(live_queue *self, const scs_change *changes, size_t count, uint64_t now_ps)
{
    if (self->losing) {
        close_gap(self);
        if (count > 0 && changes[0].time_ps == self->source_ps) {
            self->levels_known = false;
        } else if (self->levels_known) {
            push(self, self->source_ps, self->levels);
        }
    }
    for (size_t i = 0; i < count; i++) {
        uint64_t levels = changes[i].levels & self->mask;
        if (levels != self->levels || !self->levels_known) {
            push(self, changes[i].time_ps, levels);
            self->levels = levels;
            self->levels_known = true;
        }
    }
    self->queued_ps = now_ps;
}

static void lose(live_queue *self, const scs_change *changes, size_t count)
{
    self->losing = true;
    self->overrun = true;
    if (count > 0) {
        self->levels = changes[count - 1].levels & self->mask;
        self->levels_known = true;
    }
}

void live_queue_put(live_queue *self, const scs_change *changes, size_t count, uint64_t now_ps)
{
    os_lock(&self->monitor);
    while (self->source_can_wait && !has_room(self, count)) {
        os_wait(&self->monitor, OS_FOREVER);
    }
    if (!self->ended) {
        if (has_room(self, count)) {
            keep(self, changes, count, now_ps);
        } else {
            lose(self, changes, count);
        }
        self->source_ps = now_ps;
    }
    unlock_and_tell(self);
}

void live_queue_skip(live_queue *self, uint64_t now_ps)
{
    os_lock(&self->monitor);
    self->losing = true;
    self->levels_known = false;
    self->source_ps = now_ps;
    os_unlock(&self->monitor);
}

void live_queue_end(live_queue *self)
{
    os_lock(&self->monitor);
    if (!self->ended && self->overrun) {
        close_gap(self);
    }
    self->ended = true;
    unlock_and_tell(self);
}

bool live_queue_is_stopped(live_queue *self, uint64_t wait_ns)
{
    uint64_t deadline_ns = os_steady_ns() + wait_ns;
    os_lock(&self->monitor);
    while (!self->stopped && wait_ns > 0 && os_wait(&self->monitor, deadline_ns)) {
    }
    bool stopped = self->stopped;
    os_unlock(&self->monitor);
    return stopped;
}

static bool has_news(const live_queue *self)
{
    return self->used > 0 || self->queued_ps > self->taken_ps;
}

static bool gap_is_next(const live_queue *self)
{
    return self->used > 0 && self->entries[self->first].time_ps == GAP_MARK;
}

static void take_gap(live_queue *self, live_batch *batch)
{
    batch->kind = LIVE_BATCH_GAP;
    batch->overrun = pop(self).levels != 0;
    scs_change span = pop(self);
    batch->from_ps = span.time_ps;
    self->taken_ps = span.levels;
}

static void take_changes(live_queue *self, live_batch *batch)
{
    batch->kind = LIVE_BATCH_CHANGES;
    while (batch->count < LIVE_BATCH && self->used > 0 && !gap_is_next(self)) {
        batch->changes[batch->count++] = pop(self);
    }
    self->taken_ps = self->used == 0 ? self->queued_ps : batch->changes[batch->count - 1].time_ps;
}

void live_queue_take(live_queue *self, live_batch *batch, uint64_t wait_ns)
{
    uint64_t deadline_ns = os_steady_ns() + wait_ns;
    os_lock(&self->monitor);
    while (!has_news(self) && !self->ended && os_wait(&self->monitor, deadline_ns)) {
    }
    batch->count = 0;
    batch->percent_full = (unsigned)(self->used * 100 / self->capacity);
    if (gap_is_next(self)) {
        take_gap(self, batch);
    } else if (has_news(self)) {
        take_changes(self, batch);
    } else {
        batch->kind = self->ended ? LIVE_BATCH_END : LIVE_BATCH_NOTHING;
    }
    batch->now_ps = self->taken_ps;
    unlock_and_tell(self);
}

void live_queue_stop(live_queue *self)
{
    os_lock(&self->monitor);
    self->stopped = true;
    unlock_and_tell(self);
}
