/*
 * The binary export of Saleae Logic 2: a file digital_N.bin for each channel, with its first level
 * and the times of its edges. Version 1 has several such chunks in a file, with gaps between them.
 */
#include <inttypes.h>
#include <limits.h>
#include <math.h>

#include "formats/timeline.h"
#include "io/little_endian.h"
#include "io/timebase.h"
#include "os/files.h"

#define MARK "<SALEAE>"
#define STEM "digital_"

enum { TYPE_DIGITAL = 0 };

typedef struct {
    byte_stream *bytes;
    unsigned channel;
    uint64_t version;
    uint64_t chunks_left, edges_left;
    double end;
    double time; /* of the next level */
    bool level;
    size_t used, length;
    uint8_t buffer[8192];
} track;

typedef struct {
    track tracks[SCS_MAX_CHANNELS];
    size_t count;
    const byte_stream *borrowed; /* the reader's own */
    double origin;
    double end;
    double sample_rate;
    uint64_t levels;
    timeline changes;
} saleae;

static bool take_number(track *from, size_t size, uint64_t *value)
{
    if (from->length - from->used < size) {
        from->length -= from->used;
        memmove(from->buffer, from->buffer + from->used, from->length);
        from->used = 0;
        from->length += bytes_read(from->bytes, from->buffer + from->length,
                                   sizeof from->buffer - from->length);
        if (from->length < size) {
            return false;
        }
    }
    *value = little_endian(from->buffer + from->used, size);
    from->used += size;
    return true;
}

static bool take_double(track *from, double *value)
{
    uint64_t bits = 0;
    bool whole = take_number(from, sizeof bits, &bits);
    memcpy(value, &bits, sizeof bits);
    return whole;
}

static bool fail_track(reader *in, const track *at, const char *cause)
{
    return reader_fail(in, "the file of channel %u %s", at->channel, cause);
}

static bool begin_chunk(saleae *self, track *from)
{
    uint64_t level;
    if (!take_number(from, 4, &level) ||
        (from->version && !take_double(from, &self->sample_rate)) ||
        !take_double(from, &from->time) || !take_double(from, &from->end) ||
        !take_number(from, 8, &from->edges_left)) {
        return false;
    }
    from->level = level != 0;
    from->chunks_left--;
    self->end = from->end > self->end ? from->end : self->end;
    return true;
}

/* Moves on to the next level, whose time is infinite after the last. */
static bool advance(reader *in, saleae *self, track *from)
{
    double before = from->time;
    bool whole;
    if (from->edges_left) {
        from->edges_left--;
        from->level = !from->level;
        whole = take_double(from, &from->time);
    } else if (from->chunks_left) {
        whole = begin_chunk(self, from);
    } else {
        from->time = INFINITY;
        bytes_read(from->bytes, from->buffer, 1); /* for the CRC of a gzip file */
        const char *fault = bytes_fault(from->bytes);
        return !fault || reader_fail(in, "the file of channel %u: %s", from->channel, fault);
    }
    if (!whole || !isfinite(from->time) || from->time < before) {
        return reader_fail(in, "the file of channel %u %s after %" PRIu64 " ns", from->channel,
                           whole ? "has a time out of order" : "is cut off",
                           self->changes.row.time_ps / SCS_NS);
    }
    return true;
}

static bool add_track(reader *in, saleae *self, unsigned channel, byte_stream *bytes)
{
    track *added = &self->tracks[self->count++];
    *added = (track){bytes, channel, .chunks_left = 1, .time = -INFINITY};
    uint64_t mark;
    uint64_t type;
    if (!take_number(added, 8, &mark) || mark != little_endian((const uint8_t *)MARK, 8) ||
        !take_number(added, 4, &added->version) || !take_number(added, 4, &type)) {
        return fail_track(in, added, "is not a Saleae binary export");
    }
    if (added->version > 1 || type != TYPE_DIGITAL) {
        return fail_track(in, added,
                          "is analog, or not an export of version 0 or 1: in Logic 2, use File > "
                          "Export Data on the digital channels");
    }
    if (added->version && !take_number(added, 8, &added->chunks_left)) {
        return fail_track(in, added, "is cut off");
    }
    if (added->chunks_left > 1 && !in->info.notes) {
        reader_note(in, "the capture has gaps, in which a channel keeps its last level");
    }
    if (added->chunks_left) {
        reader_name_channel(in, channel, span_of(""));
    }
    return advance(in, self, added);
}

static bool add_folder(reader *in, saleae *self, span folder)
{
    static const char *const endings[] = {".bin", ".bin.gz"};
    for (unsigned channel = 0; channel <= SCS_MAX_CHANNELS; channel++) {
        for (size_t i = 0; i < sizeof endings / sizeof endings[0]; i++) {
            char path[PATH_MAX];
            snprintf(path, sizeof path, "%.*s/" STEM "%u%s", (int)span_length(folder), folder.start,
                     channel, endings[i]);
            if (os_kind_of(path) == OS_ABSENT) {
                continue;
            }
            if (channel == SCS_MAX_CHANNELS) {
                return reader_fail(in, "has more than the limit of %d channels", SCS_MAX_CHANNELS);
            }
            byte_stream *bytes = bytes_open(path, &in->damage);
            if (!bytes || !add_track(in, self, channel, bytes)) {
                return false;
            }
            break;
        }
    }
    return true;
}

/* One file of an export stands for all that are beside it. */
static bool add_tracks(reader *in, saleae *self)
{
    span folder = span_of(in->path);
    if (in->bytes) {
        const char *slash = strrchr(in->path, '/');
        span name = span_of(slash ? slash + 1 : in->path);
        bool is_part = span_starts(name, STEM) || span_starts(name, "analog_");
        folder = !is_part ? span_of("") : slash ? (span){in->path, slash + 1} : span_of(".");
    }
    if (span_length(folder) && !add_folder(in, self, folder)) {
        return false;
    }
    if (self->count) {
        return true;
    }
    if (!in->bytes) {
        return reader_fail(in, "is a folder, and not a Saleae export with files " STEM "N.bin");
    }
    reader_note(in, "a Saleae binary export has a file for each channel: give their folder");
    self->borrowed = in->bytes;
    return add_track(in, self, 0, in->bytes);
}

static track *earliest(saleae *self)
{
    track *first = self->tracks;
    for (track *one = first + 1; one < self->tracks + self->count; one++) {
        first = one->time < first->time ? one : first;
    }
    return first;
}

static bool saleae_open(reader *in, void *state)
{
    saleae *self = state;
    self->end = -INFINITY;
    if (!add_tracks(in, self)) {
        return false;
    }
    self->origin = earliest(self)->time;
    for (const track *one = self->tracks; one < self->tracks + self->count; one++) {
        self->levels |= (uint64_t)one->level << one->channel;
    }
    bool has_rate = self->sample_rate >= 1 && self->sample_rate <= (double)MAX_SAMPLE_RATE;
    reader_state_rate(in, has_rate ? (uint64_t)(self->sample_rate + 0.5) : 0);
    return true;
}

static uint64_t time_of(const saleae *self, double time)
{
    double time_ps = (time - self->origin) * (double)SCS_SECOND + 0.5;
    return time_ps >= 0 && time_ps <= (double)SCS_MAX_TIME_PS ? (uint64_t)time_ps : UINT64_MAX;
}

static bool saleae_step(reader *in, void *state)
{
    saleae *self = state;
    track *next = earliest(self);
    if (isinf(next->time)) {
        uint64_t end_ps = time_of(self, self->end);
        in->end_ps = end_ps != UINT64_MAX ? end_ps : in->end_ps;
        return false;
    }
    self->levels &= ~SCS_BIT(next->channel);
    self->levels |= (uint64_t)next->level << next->channel;
    const char *wrong = timeline_add(&self->changes, in, time_of(self, next->time), self->levels);
    return wrong ? reader_fail(in, "%s", wrong) : advance(in, self, next);
}

static size_t saleae_read(reader *in, void *state)
{
    saleae *self = state;
    size_t count = timeline_read(&self->changes, in, saleae_step, self);
    uint64_t length_ps = time_of(self, self->end);
    in->progress = in->end_ps < length_ps ? (double)in->end_ps / (double)length_ps : 1;
    return count;
}

static void saleae_close(void *state)
{
    saleae *self = state;
    for (size_t i = 0; i < self->count; i++) {
        if (self->tracks[i].bytes != self->borrowed) {
            bytes_close(self->tracks[i].bytes);
        }
    }
}

static format_match saleae_recognise(const file_head *head)
{
    return head->length >= 8 && memcmp(head->bytes, MARK, 8) == 0 ? MATCH_CERTAIN : MATCH_NONE;
}

const file_format format_saleae = {"saleae",    sizeof(saleae), saleae_recognise, saleae_open,
                                   saleae_read, saleae_close,   IN_FOLDER};
