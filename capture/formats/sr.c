/*
 * sigrok's session file: a zip archive with "version", "metadata" and packed samples, in "logic-1"
 * (version 1) or "logic-1-1", "logic-1-2"... (version 2). Analog channels have entries of their
 * own. A disabled channel keeps its bit and has no name.
 */
#include <inttypes.h>
#include <stdlib.h>

#include "formats/packed.h"
#include "formats/session.h"
#include "formats/zip_writer.h"
#include "io/little_endian.h"

static format_match sr_recognise(const file_head *head)
{
    if (head->zip) {
        return archive_find(head->zip, "metadata") &&
                       (archive_find(head->zip, "version") || archive_find(head->zip, "logic-1-1"))
                   ? MATCH_CERTAIN
                   : MATCH_NONE;
    }
    return archive_head_has(head->bytes, head->length, "metadata", "[device 1]") ? MATCH_CERTAIN
                                                                                 : MATCH_NONE;
}

static bool sr_open(reader *in, void *state)
{
    session stated;
    if (!session_read(in, "metadata", 1, &stated)) {
        return false;
    }
    if (!stated.capture_file[0]) {
        return reader_fail(in, "has no logic channels: analog ones are not read");
    }
    uint64_t unit_size = stated.unit_size ? stated.unit_size : (stated.probes + 7) / 8;
    if (unit_size < 1 || unit_size > 8) {
        return reader_fail(in, "its samples have %" PRIu64 " bytes; the limit is 8 (64 channels)",
                           unit_size);
    }
    if (in->info.channel_count > 8 * unit_size) {
        reader_note(in, "the file names %zu probes, but holds only the first %" PRIu64,
                    in->info.channel_count, 8 * unit_size);
        for (; in->info.channel_count > 8 * unit_size; in->info.channel_count--) {
            in->info.channel_names[in->info.channel_count - 1] = NULL;
        }
    }
    if (!in->info.channel_count) {
        for (size_t channel = 0; channel < stated.probes && channel < 8 * unit_size; channel++) {
            reader_name_channel(in, channel, span_of(""));
        }
    }
    return packed_open(in, state, stated.capture_file, (size_t)unit_size,
                       reader_settle_rate(in, stated.sample_rate));
}

/* Version 2 is written. The description comes first, so that a cut file can be read. */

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
    for (size_t i = 0; name[i] && i < CHANNEL_NAME_SIZE; i++) {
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
    size_t length =
        (size_t)sprintf(text,
                        "[global]\nsigrok version=0.5.2\n%s\n[device 1]\n"
                        "capturefile=logic-1\ntotal probes=%zu\n"
                        "samplerate=%" PRIu64 " Hz\ntotal analog=0\n",
                        channels->rate_kind == RATE_OF_SIMULATION ? "simulated=1\n" : "",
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

static const format_writer writer = {KIND_SR, true, sr_begin, sr_change, NULL, sr_end, sr_release};

const file_format format_sr = {"sr",        sizeof(packed), sr_recognise, sr_open,
                               packed_read, packed_close,   IN_ZIP,       &writer};
