/* A Saleae Logic 2 session: a zip archive with "meta.json" and an entry for each channel. */
#include <inttypes.h>
#include <stdlib.h>

#include "formats/dsl/planes.h"
#include "formats/sal/names.h"
#include "formats/sal/track.h"
#include "io/decimal.h"
#include "io/zip_format.h"

#define STEM "digital-"
#define CHUNK_BUDGET ((size_t)256 << 20)
#define WINDOW 1024 /* samples whose edges are sorted at once, by their place in a table */

typedef struct {
    sal_track tracks[SCS_MAX_CHANNELS];
    uint64_t channels;
    size_t budget;
    timebase base;
    uint64_t origin, last; /* samples */
    uint64_t limit;        /* no edge from here on is given */
    uint64_t levels;
    bool has_begun;
    uint64_t toggled[WINDOW]; /* all zeros between windows */
} sal;

static bool open_track(reader *in, sal *self, const archive_entry *entry)
{
    span rest = span_of(entry->name);
    uint64_t channel;
    if (!span_starts(rest, STEM)) {
        return true;
    }
    rest.start += strlen(STEM);
    if (!decimal_take_count(&rest, &channel) || !span_is(rest, ".bin")) {
        return true;
    }
    if (channel >= SCS_MAX_CHANNELS || self->tracks[channel].entry) {
        return reader_fail(in, "the entry %s is there twice, or past the limit of %d channels",
                           entry->name, SCS_MAX_CHANNELS);
    }
    sal_track *track = &self->tracks[channel];
    *track = (sal_track){entry_reader_new(in->zip), &self->budget};
    if (!track->entry) {
        return reader_out_of_memory(in);
    }
    entry_begin(track->entry, entry);
    if (!sal_track_open(track) && !entry->unfinished) {
        return reader_fail(in, "the entry %s %s", entry->name, track->fault);
    }
    if (track->next != SAL_NEVER) {
        self->channels |= SCS_BIT(channel);
        reader_name_channel(in, (size_t)channel, span_of(""));
    }
    return true;
}

static bool sal_open(reader *in, void *state)
{
    sal *self = state;
    self->budget = CHUNK_BUDGET;
    const archive_entry *entries = NULL;
    size_t count = in->zip ? archive_entries(in->zip, &entries) : 0;
    for (size_t i = 0; i < count; i++) {
        if (!open_track(in, self, &entries[i])) {
            return false;
        }
    }
    if (!self->channels) {
        const char *fault = in->zip ? archive_fault(in->zip) : "it is not a zip archive";
        return reader_fail(in, "has no digital channels: %s",
                           fault ? fault : "analog ones are not read");
    }
    const sal_track *model = &self->tracks[__builtin_ctzll(self->channels)];
    self->origin = SAL_NEVER;
    for (uint64_t rest = self->channels; rest;) {
        const sal_track *track = &self->tracks[take_lowest(&rest)];
        if (track->sample_rate != model->sample_rate) {
            return reader_fail(in, "its digital channels differ in their sample rates");
        }
        self->origin = track->next < self->origin ? track->next : self->origin;
    }
    self->origin = model->first > self->origin ? model->first : self->origin;
    self->last = model->last > self->origin ? model->last : self->origin;
    uint64_t rate = reader_settle_rate(in, model->sample_rate);
    self->base = timebase_of(rate);
    uint64_t span_limit = timebase_sample_limit(rate);
    self->limit =
        self->origin +
        (self->last - self->origin < span_limit ? self->last - self->origin + 1 : span_limit);
    if (model->version > SAL_NEWEST_SEEN) {
        reader_note(in, "the channels are of version %" PRIu64 ": they are read as version %d",
                    model->version, SAL_NEWEST_SEEN);
    }
    return sal_name_channels(in) || reader_out_of_memory(in);
}

/* A damaged channel ends the capture for all. */
static void advance(sal *self, sal_track *track)
{
    sal_track_advance(track);
    if (track->fault && track->end < self->limit) {
        self->limit = track->end;
    }
}

static void find_first_levels(sal *self)
{
    for (uint64_t rest = self->channels; rest;) {
        unsigned channel = take_lowest(&rest);
        sal_track *track = &self->tracks[channel];
        bool level = track->level;
        for (; track->next <= self->origin && track->next != SAL_NEVER; advance(self, track)) {
            level = track->level;
        }
        self->levels |= (uint64_t)level << channel;
    }
}

static size_t read_window(sal *self, uint64_t channels, uint64_t start, scs_change *changes)
{
    uint64_t stop = self->limit - start < WINDOW ? self->limit : start + WINDOW;
    uint64_t marks[WINDOW / 64] = {0};
    while (channels) {
        unsigned channel = take_lowest(&channels);
        sal_track *track = &self->tracks[channel];
        for (uint64_t level = self->levels >> channel & 1; track->next < stop;
             advance(self, track)) {
            size_t place = (size_t)(track->next - start);
            uint64_t differs = level ^ track->level; /* not always, at a new chunk */
            self->toggled[place] |= differs << channel;
            marks[place / 64] |= differs << place % 64;
            level = track->level;
        }
    }
    size_t count = 0;
    for (size_t word = 0; word < WINDOW / 64; word++) {
        while (marks[word]) {
            size_t place = 64 * word + take_lowest(&marks[word]);
            self->levels ^= self->toggled[place];
            self->toggled[place] = 0;
            changes[count] =
                (scs_change){timebase_time(self->base, start + place - self->origin), self->levels};
            count += start + place < self->limit;
        }
    }
    return count;
}

static void finish(reader *in, sal *self)
{
    uint64_t end = self->origin;
    const sal_track *faulty = NULL;
    for (uint64_t rest = self->channels & in->kept; rest;) {
        sal_track *track = &self->tracks[take_lowest(&rest)];
        sal_track_finish(track);
        end = track->end > end ? track->end : end;
        faulty = track->fault && (!faulty || track->end < faulty->end) ? track : faulty;
    }
    end = end < self->last ? end : self->last;
    uint64_t samples = (end < self->limit            ? end
                        : self->limit > self->origin ? self->limit
                                                     : self->origin) -
                       self->origin;
    in->end_ps = timebase_time(self->base, samples);
    if (faulty) {
        reader_fail(in, "after %" PRIu64 " samples: the entry " STEM "%d.bin %s", samples,
                    (int)(faulty - self->tracks), faulty->fault);
    } else if (end > self->limit) {
        reader_fail(in, PAST_TIME_LIMIT);
    } else if (archive_fault(in->zip)) {
        reader_fail(in, "%s, so channels may be missing", archive_fault(in->zip));
    }
}

static size_t sal_read(reader *in, void *state)
{
    sal *self = state;
    size_t count = 0;
    if (!self->has_begun) {
        self->has_begun = true;
        find_first_levels(self);
        in->batch[count++] = (scs_change){0, self->levels};
    }
    uint64_t channels = self->channels & in->kept;
    while (count + WINDOW <= BATCH) {
        uint64_t start = SAL_NEVER;
        for (uint64_t rest = channels; rest;) {
            uint64_t next = self->tracks[take_lowest(&rest)].next;
            start = next < start ? next : start;
        }
        if (start >= self->limit) {
            finish(in, self);
            break;
        }
        count += read_window(self, channels, start, in->batch + count);
    }
    if (count && in->batch[count - 1].time_ps > in->end_ps) {
        in->end_ps = in->batch[count - 1].time_ps;
    }
    in->progress =
        channels ? entry_progress(self->tracks[63 - __builtin_clzll(channels)].entry) : 1;
    return count;
}

static void sal_close(void *state)
{
    sal *self = state;
    for (size_t channel = 0; channel < SCS_MAX_CHANNELS; channel++) {
        entry_reader_free(self->tracks[channel].entry);
        free(self->tracks[channel].runs);
    }
}

static bool is_channel_entry(span name)
{
    return span_starts(name, STEM) || span_starts(name, "analog-");
}

static format_match sal_recognise(const file_head *head)
{
    if (!head->zip) {
        span all = {(const char *)head->bytes, (const char *)head->bytes + head->length};
        return (head->length > ZIP_LOCAL_LENGTH && span_starts(all, ZIP_LOCAL_MARK) &&
                is_channel_entry((span){all.start + ZIP_LOCAL_LENGTH, all.end})) ||
                       archive_head_has(head->bytes, head->length, "meta.json", ",\"data\":{")
                   ? MATCH_CERTAIN
                   : MATCH_NONE;
    }
    const archive_entry *entries;
    for (size_t i = archive_entries(head->zip, &entries); i-- > 0;) {
        span name = span_of(entries[i].name);
        if (is_channel_entry(name) && span_after(name, ".bin").start) {
            return MATCH_CERTAIN;
        }
    }
    return MATCH_NONE;
}

const file_format format_sal = {"sal",    sizeof(sal), sal_recognise, sal_open,
                                sal_read, sal_close,   IN_ZIP};
