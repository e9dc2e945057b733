/* A sigrok session file of version 2. The description comes first, so a cut file can be read. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "formats/waveform_zip.h"
#include "io/little_endian.h"

#define CHUNK_SIZE ((size_t)4 << 20)
#define MAX_NAME 80

typedef struct {
    waveform_output *out;
    zip_writer *zip;
    size_t unit_size;
    size_t length, capacity; /* of the chunk, in samples */
    unsigned chunks;
    uint64_t moment, levels; /* of the next sample */
    bool has_levels;
    uint8_t chunk[CHUNK_SIZE + 8];
} sr_writer;

/* A value in a GLib key file. */
static size_t put_name(char *out, const char *name)
{
    size_t length = 0;
    for (size_t i = 0; name[i] && i < MAX_NAME; i++) {
        if (name[i] == '\\') {
            out[length++] = '\\';
        }
        out[length++] = (char)((uint8_t)name[i] < ' ' ? '_' : name[i]);
    }
    out[length++] = '\n';
    return length;
}

static void put_metadata(sr_writer *self, const waveform_channels *channels)
{
    char *text = (char *)self->chunk;
    size_t length = (size_t)sprintf(text,
                                    "[global]\nsigrok version=0.5.2\n\n[device 1]\n"
                                    "capturefile=logic-1\ntotal probes=%zu\n"
                                    "samplerate=%" PRIu64 " Hz\ntotal analog=0\n",
                                    channels->count, channels->sample_rate);
    for (size_t channel = 0; channel < channels->count; channel++) {
        if (channels->names[channel]) {
            length += (size_t)sprintf(text + length, "probe%zu=", channel + 1);
            length += put_name(text + length, channels->names[channel]);
        }
    }
    length += (size_t)sprintf(text + length, "unitsize=%zu\n", self->unit_size);
    zip_writer_add(self->zip, "version", "2", 1);
    zip_writer_add(self->zip, "metadata", text, length);
}

static void sr_release(void *state)
{
    sr_writer *self = state;
    zip_writer_free(self->zip);
    free(self);
}

static void *sr_begin(waveform_output *out, const waveform_channels *channels)
{
    sr_writer *self = calloc(1, sizeof *self);
    if (!self || !(self->zip = zip_writer_new(out, CHUNK_SIZE))) {
        free(self);
        return NULL;
    }
    self->out = out;
    self->unit_size = (channels->count + 7) / 8;
    self->capacity = CHUNK_SIZE / self->unit_size;
    put_metadata(self, channels);
    return self;
}

static void put_chunk(sr_writer *self, bool is_repeat)
{
    char name[32];
    snprintf(name, sizeof name, "logic-1-%u", ++self->chunks);
    if (is_repeat) {
        zip_writer_repeat(self->zip, name);
    } else {
        zip_writer_add(self->zip, name, self->chunk, self->length * self->unit_size);
    }
    self->length = 0;
}

static void add_samples(sr_writer *self, size_t count)
{
    const size_t unit = self->unit_size;
    uint8_t *at = self->chunk + self->length * unit;
    size_t done = 0;
    for (; done < count && done < 32; done++) {
        put_little_endian(at + done * unit, self->levels, 8);
    }
    for (; done < count; done *= 2) {
        memcpy(at + done * unit, at, (done < count - done ? done : count - done) * unit);
    }
    self->length += count;
}

/* Of the chunks that a long idle time fills, only the first is compressed. */
static void fill_to(sr_writer *self, uint64_t moment)
{
    bool was_idle = false;
    while (self->moment < moment && !self->out->stopped) {
        size_t room = self->capacity - self->length;
        size_t count = moment - self->moment < room ? (size_t)(moment - self->moment) : room;
        bool is_idle = count == self->capacity;
        if (!is_idle || !was_idle) {
            add_samples(self, count);
        }
        if (count == room) {
            put_chunk(self, is_idle && was_idle);
        }
        was_idle = is_idle;
        self->moment += count;
    }
}

static void sr_change(void *state, uint64_t moment, uint64_t levels)
{
    sr_writer *self = state;
    fill_to(self, moment);
    self->levels = levels;
    self->has_levels = true;
}

static void sr_end(void *state, uint64_t moment)
{
    sr_writer *self = state;
    if (self->has_levels) {
        fill_to(self, moment > self->moment ? moment : self->moment + 1);
    }
    if (!self->out->stopped && (self->length || !self->chunks)) {
        put_chunk(self, false);
    }
    zip_writer_end(self->zip);
}

const waveform_format waveform_sr = {".sr", true, sr_begin, sr_change, NULL, sr_end, sr_release};
