#include "io/ahead.h"

#include "os/large.h"
#include "os/thread.h"

#define CACHE_LINE 64

struct ahead {
    ahead_fill fill;
    void *context;
    large_buffer memory;
    size_t stride, slots;
    bool wants_thread, has_thread;
    os_thread thread;
    os_monitor monitor;
    uint64_t filled, taken, released; /* buffers so far */
    bool ended, called_off;
};

unsigned ahead_thread_count(void)
{
    unsigned cores = os_cpu_count();
    return cores < 2 ? 0 : cores < AHEAD_MOST_THREADS ? cores : AHEAD_MOST_THREADS;
}

static void *slot(const ahead *self, uint64_t number)
{
    return self->memory.bytes + number % self->slots * self->stride;
}

static void *work(void *context)
{
    ahead *self = context;
    os_lock(&self->monitor);
    while (!self->ended && !self->called_off) {
        if (self->filled - self->released == self->slots) {
            os_wait(&self->monitor, OS_FOREVER);
            continue;
        }
        void *buffer = slot(self, self->filled);
        os_unlock(&self->monitor);
        bool more = self->fill(self->context, buffer);
        os_lock(&self->monitor);
        self->filled += more;
        self->ended = !more;
        os_notify(&self->monitor);
    }
    os_unlock(&self->monitor);
    return NULL;
}

void ahead_start(ahead *self)
{
    self->has_thread |= self->wants_thread && os_thread_start(&self->thread, work, self);
    self->wants_thread = false;
}

ahead *ahead_new(size_t buffer_size, unsigned slots, ahead_fill fill, void *context)
{
    ahead *self = calloc(1, sizeof *self);
    if (!self) {
        return NULL;
    }
    self->fill = fill;
    self->context = context;
    self->wants_thread = slots != 0;
    self->slots = slots ? slots : 1;
    self->stride = (buffer_size / CACHE_LINE + 1) * CACHE_LINE;
    self->memory = large_allocate(self->stride * self->slots);
    if (!self->memory.bytes) {
        free(self);
        return NULL;
    }
    os_monitor_init(&self->monitor);
    return self;
}

void ahead_release(ahead *self)
{
    if (self->has_thread && self->released != self->taken) {
        os_lock(&self->monitor);
        self->released = self->taken;
        os_notify(&self->monitor);
        os_unlock(&self->monitor);
    }
}

const void *ahead_take(ahead *self)
{
    ahead_start(self);
    if (!self->has_thread) {
        self->ended = self->ended || !self->fill(self->context, slot(self, 0));
        return self->ended ? NULL : slot(self, 0);
    }
    ahead_release(self);
    os_lock(&self->monitor);
    while (self->taken == self->filled && !self->ended) {
        os_wait(&self->monitor, OS_FOREVER);
    }
    const void *buffer = self->taken < self->filled ? slot(self, self->taken++) : NULL;
    os_unlock(&self->monitor);
    return buffer;
}

void ahead_free(ahead *self)
{
    if (!self) {
        return;
    }
    if (self->has_thread) {
        os_lock(&self->monitor);
        self->called_off = true;
        os_notify(&self->monitor);
        os_unlock(&self->monitor);
        os_thread_join(self->thread);
    }
    os_monitor_destroy(&self->monitor);
    free(self->memory.allocation);
    free(self);
}
