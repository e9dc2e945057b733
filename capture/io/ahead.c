#include "io/ahead.h"

#include <pthread.h>
#include <signal.h>
#include <stdint.h>

#include "io/large.h"

#define SLOTS 3
#define CACHE_LINE 64

struct ahead {
    ahead_fill fill;
    void *context;
    large_buffer memory;
    size_t stride;
    bool wants_thread, has_thread;
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    uint64_t filled, taken, released; /* buffers so far */
    bool ended, called_off;
};

static void *slot(const ahead *self, uint64_t number)
{
    return self->memory.bytes + number % SLOTS * self->stride;
}

static void *work(void *context)
{
    ahead *self = context;
    pthread_mutex_lock(&self->lock);
    while (!self->ended && !self->called_off) {
        if (self->filled - self->released == SLOTS) {
            pthread_cond_wait(&self->changed, &self->lock);
            continue;
        }
        void *buffer = slot(self, self->filled);
        pthread_mutex_unlock(&self->lock);
        bool more = self->fill(self->context, buffer);
        pthread_mutex_lock(&self->lock);
        self->filled += more;
        self->ended = !more;
        pthread_cond_signal(&self->changed);
    }
    pthread_mutex_unlock(&self->lock);
    return NULL;
}

/* The thread inherits a full mask, so that the host program's signals go to its own threads. */
void ahead_start(ahead *self)
{
    if (!self->wants_thread) {
        return;
    }
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    self->has_thread = pthread_create(&self->thread, NULL, work, self) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    self->wants_thread = false;
}

ahead *ahead_new(size_t buffer_size, bool threaded, ahead_fill fill, void *context)
{
    ahead *self = calloc(1, sizeof *self);
    if (!self) {
        return NULL;
    }
    self->fill = fill;
    self->context = context;
    self->wants_thread = threaded;
    self->stride = (buffer_size / CACHE_LINE + 1) * CACHE_LINE;
    /* Without a thread the file is small, and would use little of a huge page. */
    if (threaded) {
        self->memory = large_allocate(self->stride * SLOTS);
    } else {
        self->memory.bytes = self->memory.allocation = malloc(self->stride);
    }
    if (!self->memory.bytes) {
        free(self);
        return NULL;
    }
    pthread_mutex_init(&self->lock, NULL);
    pthread_cond_init(&self->changed, NULL);
    return self;
}

const void *ahead_take(ahead *self)
{
    ahead_start(self);
    if (!self->has_thread) {
        self->ended = self->ended || !self->fill(self->context, slot(self, 0));
        return self->ended ? NULL : slot(self, 0);
    }
    pthread_mutex_lock(&self->lock);
    self->released = self->taken;
    pthread_cond_signal(&self->changed);
    while (self->taken == self->filled && !self->ended) {
        pthread_cond_wait(&self->changed, &self->lock);
    }
    const void *buffer = self->taken < self->filled ? slot(self, self->taken++) : NULL;
    pthread_mutex_unlock(&self->lock);
    return buffer;
}

void ahead_free(ahead *self)
{
    if (!self) {
        return;
    }
    if (self->has_thread) {
        pthread_mutex_lock(&self->lock);
        self->called_off = true;
        pthread_cond_signal(&self->changed);
        pthread_mutex_unlock(&self->lock);
        pthread_join(self->thread, NULL);
    }
    pthread_cond_destroy(&self->changed);
    pthread_mutex_destroy(&self->lock);
    free(self->memory.allocation);
    free(self);
}
