#include "formats/waveform.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "formats/reader.h"
#include "io/outfile.h"
#include "io/timebase.h"
#include "os/files.h"

struct waveform_writer {
    char *path;
    outfile *file; /* NULL if live */
    waveform_output out;
    const format_writer *format;
    void *state;
    uint64_t channels;
    uint64_t sample_rate;
    uint64_t origin_ps;
    uint64_t moment, levels; /* held back, as a later change may round to the same sample */
    uint64_t written_levels;
    bool has_levels, has_written;
};

bool waveform_stop(waveform_output *out, int error)
{
    out->error = out->error ? out->error : error;
    out->stopped = true;
    return false;
}

bool waveform_put(waveform_output *out, const void *bytes, size_t length)
{
    size_t done = out->stopped ? 0 : os_write_all(out->descriptor, bytes, length);
    out->size += done;
    return !out->stopped && (done == length || waveform_stop(out, errno));
}

bool waveform_cut(waveform_output *out, uint64_t size)
{
    if (!out->is_live || !os_cut(out->descriptor, size)) {
        return false;
    }
    out->size = size;
    out->stopped = false;
    return true;
}

static const format_writer *format_of(const char *path)
{
    const char *ending = strrchr(path, '.');
    const file_format *format = ending ? file_format_named(ending + 1) : NULL;
    return format ? format->writer : NULL;
}

bool waveform_writer_knows(const char *path)
{
    return format_of(path) != NULL;
}

bool waveform_writer_needs_rate(const char *path)
{
    return format_of(path) && format_of(path)->needs_rate;
}

static bool is_sound(const waveform_writer *self, problem *why)
{
    return !self->out.error || problem_set(why, "%s: %s", self->path, strerror(self->out.error));
}

static bool check_request(const char *path, const waveform_channels *channels, problem *why)
{
    const format_writer *format = format_of(path);
    if (!format) {
        return problem_set(why, "%s: a waveform's name ends in .sr or .vcd", path);
    }
    if (channels->count < 1 || channels->count > SCS_MAX_CHANNELS) {
        return problem_set(why, "%s: a waveform has 1 to %d channels", path, SCS_MAX_CHANNELS);
    }
    if (channels->sample_rate > MAX_SAMPLE_RATE || (format->needs_rate && !channels->sample_rate)) {
        return problem_set(why, "%s: needs a sample rate from 1 Hz to 1000 GHz", path);
    }
    return true;
}

static bool open_output(waveform_writer *self, problem *why)
{
    if (self->out.is_live) {
        self->out.descriptor = outfile_open_in_place(self->path, self->format->kind, why);
        return self->out.descriptor >= 0;
    }
    self->file = outfile_open_as(self->path, self->format->kind, why);
    if (self->file) {
        self->out.descriptor = fileno(outfile_stream(self->file));
    }
    return self->file != NULL;
}

static waveform_writer *open_writer(const char *path, const waveform_channels *channels, bool live,
                                    problem *why)
{
    if (!check_request(path, channels, why)) {
        return NULL;
    }
    waveform_writer *self = calloc(1, sizeof *self);
    if (!self || !(self->path = strdup(path))) {
        free(self);
        problem_set(why, "%s: out of memory", path);
        return NULL;
    }
    self->out = (waveform_output){.descriptor = -1, .is_live = live};
    self->format = format_of(path);
    self->sample_rate = channels->sample_rate;
    for (size_t channel = 0; channel < channels->count; channel++) {
        self->channels |= channels->names[channel] ? SCS_BIT(channel) : 0;
    }
    if (open_output(self, why)) {
        self->state = self->format->begin(&self->out, channels);
        if (self->state ? is_sound(self, why) : problem_set(why, "%s: out of memory", path)) {
            return self;
        }
    }
    waveform_writer_abandon(self);
    return NULL;
}

waveform_writer *waveform_writer_create(const char *path, const waveform_channels *channels,
                                        problem *why)
{
    return open_writer(path, channels, false, why);
}

waveform_writer *waveform_writer_open(const char *path, const char *const *channel_names,
                                      size_t channel_count, uint64_t sample_rate, problem *why)
{
    return open_writer(path, &(waveform_channels){channel_names, channel_count, sample_rate}, false,
                       why);
}

waveform_writer *waveform_writer_open_live(const char *path, const char *const *channel_names,
                                           size_t channel_count, uint64_t sample_rate, problem *why)
{
    return open_writer(path, &(waveform_channels){channel_names, channel_count, sample_rate}, true,
                       why);
}

static uint64_t moment_of(const waveform_writer *self, uint64_t time_ps)
{
    time_ps = time_ps > self->origin_ps ? time_ps - self->origin_ps : 0;
    return self->sample_rate ? timebase_nearest_sample(self->sample_rate, time_ps) : time_ps;
}

static void write_held(waveform_writer *self)
{
    if (!self->out.stopped && (!self->has_written || self->levels != self->written_levels)) {
        self->format->change(self->state, self->moment, self->levels);
        self->written_levels = self->levels;
        self->has_written = true;
    }
}

bool waveform_writer_write(waveform_writer *self, const scs_change *changes, size_t count,
                           problem *why)
{
    if (count && !self->has_levels) {
        self->origin_ps = changes[0].time_ps;
        self->has_levels = true;
    }
    for (size_t i = 0; i < count; i++) {
        uint64_t moment = moment_of(self, changes[i].time_ps);
        if (moment > self->moment) {
            write_held(self);
            self->moment = moment;
        }
        self->levels = changes[i].levels & self->channels;
    }
    return is_sound(self, why);
}

bool waveform_writer_flush(waveform_writer *self, problem *why)
{
    if (self->format->flush) {
        self->format->flush(self->state);
    }
    return is_sound(self, why);
}

uint64_t waveform_writer_size(const waveform_writer *self)
{
    return self->out.size;
}

static void release(waveform_writer *self)
{
    if (self->state) {
        self->format->release(self->state);
    }
    outfile_abandon(self->file);
    free(self->path);
    free(self);
}

bool waveform_writer_close(waveform_writer *self, uint64_t end_ps, problem *why)
{
    uint64_t end = self->has_levels ? moment_of(self, end_ps) : 0;
    if (self->has_levels) {
        write_held(self);
    }
    self->format->end(self->state, end > self->moment ? end : self->moment);
    if (self->out.is_live && close(self->out.descriptor) != 0) {
        waveform_stop(&self->out, errno);
    }
    bool whole = is_sound(self, why);
    if (whole && self->file) {
        whole = outfile_commit(self->file, why);
        self->file = NULL;
    }
    release(self);
    return whole;
}

void waveform_writer_abandon(waveform_writer *self)
{
    if (!self) {
        return;
    }
    if (self->out.is_live && self->out.descriptor >= 0) {
        close(self->out.descriptor);
        if (os_kind_of(self->path) == OS_FILE) {
            unlink(self->path);
        }
    }
    release(self);
}
