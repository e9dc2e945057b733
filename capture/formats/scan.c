#include "formats/scan.h"

#include <stdlib.h>

#include "formats/scan_kernels.h"
#include "io/little_endian.h"
#include "io/timebase.h"

struct scanner {
    const scan_kernels *kernels;
    scan_shape shape;
    timebase base;
    uint64_t position; /* the number of the next sample */
    uint64_t levels;   /* of the sample before it */
    bool has_levels;
};

scanner *scanner_new(unsigned unit_size, uint64_t sample_rate)
{
    scanner *self = calloc(1, sizeof *self);
    if (!self) {
        return NULL;
    }
    self->kernels = scan_best_kernels();
    self->base = timebase_of(sample_rate);
    self->shape.unit_size = unit_size;
    /* The kernels only add. If the period is not whole they count samples, to be converted. */
    self->shape.step = self->base.fraction ? 1 : self->base.whole;
    scanner_keep(self, UINT64_MAX);
    return self;
}

void scanner_free(scanner *self)
{
    free(self);
}

void scanner_keep(scanner *self, uint64_t channels)
{
    self->shape.kept = channels & UINT64_MAX >> (64 - 8 * self->shape.unit_size);
}

const char *scan_path_name(scan_path path)
{
    static const char *const names[SCAN_PATH_COUNT] = {"portable", "AVX2", "AVX-512", "NEON"};
    return names[path];
}

bool scanner_use_path(scanner *self, scan_path path)
{
    const scan_kernels *kernels = scan_kernels_of(path);
    if (kernels) {
        self->kernels = kernels;
    }
    return kernels != NULL;
}

static uint64_t sample_at(const scanner *self, const uint8_t *samples, size_t index)
{
    return little_endian(samples + index * self->shape.unit_size, self->shape.unit_size);
}

static uint64_t stamp_at(const scanner *self, size_t index)
{
    return (self->position + index) * self->shape.step;
}

/* Scans from sample *at, which is not the first, as far as the kernels can safely read. */
static size_t scan_middle(const scanner *self, const uint8_t *samples, size_t count, size_t *at,
                          scs_change *changes, size_t room)
{
    const size_t unit = self->shape.unit_size;
    size_t index = *at;
    size_t found = 0;
    while ((index + SCAN_RUN) * unit + SCAN_OVERREAD <= count * unit && found + SCAN_RUN <= room) {
        size_t got = self->kernels->run(&self->shape, samples + index * unit, stamp_at(self, index),
                                        changes + found);
        found += got;
        index += SCAN_RUN;
        if (!got) {
            index +=
                self->kernels->idle(samples + index * unit, (count - index) * unit, unit) / unit;
        }
    }
    *at = index;
    return found;
}

size_t scanner_scan_some(scanner *self, const uint8_t *samples, size_t *count, scs_change *changes,
                         size_t room)
{
    if (!*count) {
        return 0;
    }
    const uint64_t kept = self->shape.kept;
    size_t found = 0;
    uint64_t first = sample_at(self, samples, 0) & kept;
    if (!self->has_levels || first != (self->levels & kept)) {
        changes[found++] = (scs_change){stamp_at(self, 0), first};
    }
    size_t at = 1;
    found += scan_middle(self, samples, *count, &at, changes + found, room - found);
    if (*count - at > room - found && at > 1) {
        *count = at; /* the rest is better left to the kernels, once there is room */
    }
    self->levels = sample_at(self, samples, at - 1);
    for (; at < *count && found < room; at++) {
        uint64_t levels = sample_at(self, samples, at);
        if ((levels ^ self->levels) & kept) {
            changes[found++] = (scs_change){stamp_at(self, at), levels & kept};
        }
        self->levels = levels;
    }
    const timebase base = self->base;
    for (size_t i = 0; base.fraction && i < found; i++) {
        changes[i].time_ps = timebase_time(base, changes[i].time_ps);
    }
    self->has_levels = true;
    self->position += at;
    *count = at;
    return found;
}

size_t scanner_scan(scanner *self, const uint8_t *samples, size_t count, scs_change *changes)
{
    return scanner_scan_some(self, samples, &count, changes, count);
}

size_t scanner_offer(scanner *self, const uint8_t *samples, size_t count, size_t done,
                     sample_taker taker)
{
    if (!taker.take || done == 0 || self->base.fraction) {
        return 0;
    }
    scs_samples offered = {samples, count, self->shape.unit_size,
                           (self->position - done) * self->base.whole, self->base.whole};
    size_t taken = taker.take(taker.context, &offered, done) - done;
    self->position += taken;
    self->levels = sample_at(self, samples, done + taken - 1);
    return taken;
}

void scanner_repeat(scanner *self, uint64_t count)
{
    self->position += count;
}

void scanner_skip(scanner *self, uint64_t count)
{
    self->position += count;
    self->has_levels = false;
}

uint64_t scanner_time_ps(const scanner *self)
{
    return timebase_time(self->base, self->position);
}
