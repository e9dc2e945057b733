#include "live/recorder.h"

#include <stdlib.h>
#include <string.h>

#include "formats/waveform.h"
#include "io/timebase.h"
#include "live/queue.h"

/* `first`, `next` and `end` count all changes ever added. */
struct recorder {
    uint64_t sample_rate;
    waveform_writer *file;
    uint64_t written_ps;
    uint64_t closed_bytes;
    uint64_t first;
    uint64_t next; /* to be written */
    uint64_t end;
    size_t capacity;
    scs_change changes[];
};

recorder *recorder_new(size_t bytes, uint64_t sample_rate)
{
    size_t capacity = bytes / sizeof(scs_change);
    capacity = capacity < 2 * LIVE_BATCH ? 2 * LIVE_BATCH : capacity;
    recorder *self = malloc(sizeof *self + capacity * sizeof(scs_change));
    if (self) {
        *self = (recorder){.sample_rate = sample_rate, .capacity = capacity};
    }
    return self;
}

void recorder_free(recorder *self)
{
    free(self);
}

static const scs_change *at(const recorder *self, uint64_t index)
{
    return &self->changes[index % self->capacity];
}

/* How many from `index` to `end` are adjacent in memory. */
static size_t run_length(const recorder *self, uint64_t index, uint64_t end)
{
    size_t room = self->capacity - index % self->capacity;
    return end - index < room ? (size_t)(end - index) : room;
}

/* The first change from `low` on that is not before time_ps. */
static uint64_t search(const recorder *self, uint64_t low, uint64_t time_ps)
{
    for (uint64_t high = self->end; low < high;) {
        uint64_t middle = low + (high - low) / 2;
        if (at(self, middle)->time_ps < time_ps) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

static bool close_file(recorder *self, uint64_t end_ps, problem *why)
{
    waveform_writer *file = self->file;
    self->file = NULL;
    self->closed_bytes += waveform_writer_size(file);
    return waveform_writer_close(file, end_ps > self->written_ps ? end_ps : self->written_ps, why);
}

static bool write_changes(recorder *self, const scs_change *changes, size_t count, problem *why)
{
    if (!waveform_writer_write(self->file, changes, count, why)) {
        problem repeated;
        close_file(self, 0, &repeated);
        return false;
    }
    self->written_ps = changes[count - 1].time_ps;
    return true;
}

static bool write_up_to(recorder *self, uint64_t end, problem *why)
{
    while (self->file && self->next < end) {
        size_t count = run_length(self, self->next, end);
        if (!write_changes(self, at(self, self->next), count, why)) {
            return false;
        }
        self->next += count;
    }
    return true;
}

bool recorder_add(recorder *self, const scs_change *changes, size_t count, problem *why)
{
    uint64_t end = self->end + count;
    bool good = true;
    if (end - self->first > self->capacity) {
        self->first = end - self->capacity;
        good = write_up_to(self, self->first, why);
    }
    while (self->end < end) {
        size_t step = run_length(self, self->end, end);
        memcpy(&self->changes[self->end % self->capacity], changes, step * sizeof *changes);
        changes += step;
        self->end += step;
    }
    return good;
}

void recorder_forget(recorder *self)
{
    self->first = self->end;
}

uint64_t recorder_earliest_ps(const recorder *self)
{
    return self->first < self->end ? at(self, self->first)->time_ps : UINT64_MAX;
}

/* Channel edges stay on the file's samples only if it begins on one. */
static uint64_t sample_at_or_before(const recorder *self, uint64_t time_ps)
{
    if (!self->sample_rate) {
        return time_ps;
    }
    timebase base = timebase_of(self->sample_rate);
    uint64_t sample = timebase_nearest_sample(self->sample_rate, time_ps);
    return timebase_time(base, sample - (timebase_time(base, sample) > time_ps));
}

bool recorder_begin(recorder *self, const char *path, const char *const *names, size_t count,
                    uint64_t from_ps, problem *why)
{
    self->file = waveform_writer_open_live(path, names, count, self->sample_rate, why);
    if (!self->file) {
        return false;
    }
    uint64_t earliest_ps = recorder_earliest_ps(self);
    from_ps = sample_at_or_before(self, from_ps);
    self->written_ps = from_ps > earliest_ps ? from_ps : earliest_ps;
    self->next = search(self, self->first, self->written_ps + 1);
    return write_changes(self, &(scs_change){self->written_ps, at(self, self->next - 1)->levels}, 1,
                         why);
}

bool recorder_is_open(const recorder *self)
{
    return self->file != NULL;
}

bool recorder_write(recorder *self, uint64_t until_ps, problem *why)
{
    return !self->file || write_up_to(self, search(self, self->next, until_ps), why);
}

bool recorder_flush(recorder *self, problem *why)
{
    return !self->file || waveform_writer_flush(self->file, why);
}

bool recorder_end(recorder *self, uint64_t end_ps, problem *why)
{
    return !self->file || (recorder_write(self, end_ps, why) && close_file(self, end_ps, why));
}

uint64_t recorder_written_ps(const recorder *self)
{
    return self->written_ps;
}

uint64_t recorder_file_size(const recorder *self)
{
    return self->file ? waveform_writer_size(self->file) : 0;
}

uint64_t recorder_total_size(const recorder *self)
{
    return self->closed_bytes + recorder_file_size(self);
}
