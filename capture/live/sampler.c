#include "live/sampler.h"

#include <stdlib.h>
#include <string.h>

#include "formats/scan.h"

/* Samples for one put, unless their changes fill it sooner. */
#define SAMPLES_PER_PUT (1U << 20)

struct sampler {
    scanner *scanner;
    live_queue *queue;
    size_t unit_size;
    size_t leftover;
    uint8_t partial[8];
    scs_change changes[LIVE_BATCH];
};

sampler *sampler_new(unsigned unit_size, uint64_t sample_rate, live_queue *queue)
{
    sampler *self = calloc(1, sizeof *self);
    if (!self) {
        return NULL;
    }
    self->scanner = scanner_new(unit_size, sample_rate);
    if (!self->scanner) {
        free(self);
        return NULL;
    }
    self->queue = queue;
    self->unit_size = unit_size;
    return self;
}

void sampler_free(sampler *self)
{
    if (self) {
        scanner_free(self->scanner);
        free(self);
    }
}

static void scan(sampler *self, const uint8_t *samples, size_t count)
{
    while (count > 0) {
        size_t found = 0;
        for (size_t done = 0; count > 0 && found <= LIVE_BATCH / 2 && done < SAMPLES_PER_PUT;) {
            size_t step = count < LIVE_BATCH - found ? count : LIVE_BATCH - found;
            found += scanner_scan(self->scanner, samples, step, self->changes + found);
            samples += step * self->unit_size;
            count -= step;
            done += step;
        }
        live_queue_put(self->queue, self->changes, found, scanner_time_ps(self->scanner));
    }
}

void sampler_feed(sampler *self, const uint8_t *bytes, size_t length)
{
    for (; self->leftover > 0 && length > 0; length--) {
        self->partial[self->leftover++] = *bytes++;
        if (self->leftover == self->unit_size) {
            scan(self, self->partial, 1);
            self->leftover = 0;
        }
    }
    if (length > 0) {
        scan(self, bytes, length / self->unit_size);
        self->leftover = length % self->unit_size;
        memcpy(self->partial, bytes + length - self->leftover, self->leftover);
    }
}

void sampler_skip(sampler *self, uint64_t count)
{
    self->leftover = 0;
    scanner_skip(self->scanner, count);
    live_queue_skip(self->queue, scanner_time_ps(self->scanner));
}

size_t sampler_leftover(const sampler *self)
{
    return self->leftover;
}
