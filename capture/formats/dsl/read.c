/*
 * DSView's file: a zip archive with a "header". In versions 2 and 3, "L-<probe>/<block>" holds one
 * bit a sample for each probe that was enabled. Version 1 has packed samples in "data".
 */
#include <inttypes.h>

#include "formats/dsl/blocks.h"
#include "formats/packed.h"
#include "formats/session.h"
#include "scsiscope/wiring.h"

#define WORTH_A_THREAD (1 << 24) /* samples: more than one block */

typedef struct {
    packed version_1;
    dsl_extent extent;
    /* The threads take turns with the blocks. */
    unsigned threads, turn;
    dsl_blocks *blocks[AHEAD_MOST_THREADS]; /* each its thread's, until the end */
    ahead *slices[AHEAD_MOST_THREADS];
    plane_scanner scan;
    uint64_t samples_taken;
} dsl;

/* Whether the bus can be followed without the channel, as far as the names tell. */
static bool can_be_spared(const reader *in, unsigned channel)
{
    const uint64_t optional = SCS_BIT(SCS_RST) | SCS_BIT(SCS_ATN) | SCS_PARITY_LINES;
    uint64_t others = 0;
    for (unsigned other = 0; other < channel; other++) {
        int line = scs_line_named(in->info.channel_names[other]);
        others |= line != SCS_UNKNOWN ? SCS_BIT(line) : 0;
    }
    int line = scs_line_named(in->info.channel_names[channel]);
    return (line == SCS_UNKNOWN || SCS_BIT(line) & optional) &&
           (SCS_BIT(SCS_BSY) | SCS_BIT(SCS_REQ) | SCS_BIT(SCS_ACK)) & others;
}

/* The probe in which a file is cut off would end the capture for all. */
static bool is_worth_reading(const reader *in, unsigned channel, uint64_t blocks)
{
    const archive_entry *last = dsl_find_block(in->zip, channel, blocks ? blocks - 1 : 0);
    return dsl_find_block(in->zip, channel, 0) &&
           (!archive_fault(in->zip) || (last && !last->unfinished) || !can_be_spared(in, channel));
}

/* Probes are stored one after another, so a file that is cut off has lost the last ones whole. */
static bool find_probes(reader *in, dsl *self)
{
    char lost[256] = "";
    for (unsigned channel = 0; channel < in->info.channel_count; channel++) {
        const char *name = in->info.channel_names[channel];
        if (name && is_worth_reading(in, channel, self->extent.blocks)) {
            self->extent.channels |= SCS_BIT(channel);
        } else if (name) {
            size_t used = strlen(lost);
            snprintf(lost + used, sizeof lost - used, "%s%s", used ? ", " : "", name);
            in->info.channel_names[channel] = NULL;
        }
    }
    const char *fault = archive_fault(in->zip);
    if (!self->extent.channels) {
        return reader_fail(in, "has no logic samples%s%s", fault ? ": " : "", fault ? fault : "");
    }
    if (lost[0]) {
        reader_note(in, "the file %slacks the samples of %s", fault ? "is cut off and " : "", lost);
    }
    return true;
}

static uint64_t stored_samples(const dsl_extent *extent)
{
    unsigned first = (unsigned)__builtin_ctzll(extent->channels);
    uint64_t samples = 0;
    const archive_entry *entry;
    for (uint64_t block = 0; dsl_has_block(extent, block) &&
                             (entry = dsl_find_block(extent->zip, first, block)) != NULL;
         block++) {
        samples += 8 * entry->size;
    }
    return samples;
}

static bool open_planes(reader *in, dsl *self, const session *stated, uint64_t sample_rate)
{
    dsl_extent *extent = &self->extent;
    *extent = (dsl_extent){.zip = in->zip, .blocks = stated->blocks};
    if (!find_probes(in, self)) {
        return false;
    }
    /* Of a range between cursors, DSView states the samples of the whole capture. */
    extent->samples = stored_samples(extent);
    if (stated->samples && stated->samples < extent->samples) {
        extent->samples = stated->samples;
    } else if (stated->samples >= extent->samples + 8 && !archive_fault(in->zip)) {
        reader_note(in, "the header states %" PRIu64 " samples, but the file holds %" PRIu64,
                    stated->samples, extent->samples);
    }
    if (extent->samples > timebase_sample_limit(sample_rate)) {
        return reader_fail(in, PAST_TIME_LIMIT);
    }
    self->scan.base = timebase_of(sample_rate);
    unsigned threads = extent->samples > WORTH_A_THREAD ? ahead_thread_count() : 0;
    self->threads = threads ? threads : 1;
    for (unsigned i = 0; i < self->threads; i++) {
        self->blocks[i] = dsl_blocks_new(extent, i, self->threads);
        self->slices[i] =
            ahead_new(sizeof(plane_slice), threads ? 2 : 0, dsl_blocks_fill, self->blocks[i]);
        if (!self->blocks[i] || !self->slices[i]) {
            return reader_out_of_memory(in);
        }
    }
    return true;
}

static bool dsl_open(reader *in, void *state)
{
    dsl *self = state;
    session stated;
    if (!session_read(in, "header", 0, &stated)) {
        return false;
    }
    if (stated.device_mode != 0) {
        return reader_fail(in,
                           "is a DSView oscilloscope or analog capture: it has no logic channels");
    }
    if (stated.version > 3) {
        reader_note(in, "the file is of version %" PRIu64 ": it is read as version 3",
                    stated.version);
    }
    uint64_t sample_rate = reader_settle_rate(in, stated.sample_rate);
    if (stated.version > 1) {
        return open_planes(in, self, &stated, sample_rate);
    }
    uint64_t unit_size = stated.unit_size ? stated.unit_size : (stated.probes + 7) / 8;
    if (unit_size < 1 || unit_size > 8 || in->info.channel_count > 8 * unit_size) {
        return reader_fail(in, "its %zu probes do not fit samples of %" PRIu64 " bytes (1 to 8)",
                           in->info.channel_count, unit_size);
    }
    return packed_open(in, &self->version_1, "data", (size_t)unit_size, sample_rate);
}

static bool next_slice(reader *in, dsl *self)
{
    for (unsigned i = 0; i < self->threads; i++) {
        ahead_start(self->slices[i]);
    }
    const plane_slice *slice = ahead_take(self->slices[self->turn]);
    if (!slice) {
        const char *fault = dsl_blocks_fault(self->blocks[self->turn]);
        fault = fault ? fault : archive_fault(in->zip);
        self->scan.slice = NULL;
        return fault &&
               reader_fail(in, "after %" PRIu64 " samples: %s", self->samples_taken, fault);
    }
    planes_begin(&self->scan, slice);
    self->turn = (self->turn + slice->ends_block) % self->threads;
    self->samples_taken += slice->count;
    in->progress = (double)self->samples_taken / (double)self->extent.samples;
    in->end_ps = timebase_time(self->scan.base, self->samples_taken);
    return true;
}

static size_t dsl_read(reader *in, void *state)
{
    dsl *self = state;
    if (self->threads == 0) {
        return packed_read(in, state);
    }
    size_t found;
    do {
        found = self->scan.slice ? planes_scan(&self->scan, in->kept, in->batch, BATCH) : 0;
    } while (!found && next_slice(in, self));
    return found;
}

static void dsl_close(void *state)
{
    dsl *self = state;
    for (unsigned i = 0; i < self->threads; i++) {
        ahead_free(self->slices[i]);
        dsl_blocks_free(self->blocks[i]);
    }
    packed_close(state);
}

static format_match dsl_recognise(const file_head *head)
{
    bool found = head->zip ? archive_find(head->zip, "header") != NULL
                           : archive_head_has(head->bytes, head->length, "header", "capturefile");
    return found ? MATCH_CERTAIN : MATCH_NONE;
}

const file_format format_dsl = {"dsl",    sizeof(dsl), dsl_recognise, dsl_open,
                                dsl_read, dsl_close,   IN_ZIP};
