#include "formats/excerpt.h"

#include <string.h>

#include "formats/waveform.h"
#include "io/bytes.h"
#include "io/timebase.h"

/* Gives the changes of a part: first the levels at its start, then those within it. */
typedef struct {
    source *input;
    uint64_t from_ps, until_ps;
    scs_change start;
    const scs_change *next, *end;
    bool has_begun, is_past, has_gaps;
} cutter;

static size_t cut(cutter *self, const scs_change **changes)
{
    while (!self->is_past) {
        if (self->next == self->end) {
            self->has_gaps |=
                self->has_begun && source_gap(self->input, &(uint64_t){0}, &(uint64_t){0});
            size_t count = source_read(self->input, &self->next);
            self->end = self->next + count;
            if (!count) {
                break;
            }
        }
        for (; self->next < self->end && !self->has_begun && self->next->time_ps <= self->from_ps;
             self->next++) {
            self->start = (scs_change){self->from_ps, self->next->levels};
        }
        if (self->next < self->end && !self->has_begun) {
            break;
        }
        for (*changes = self->next;
             self->next < self->end && self->next->time_ps <= self->until_ps;) {
            self->next++;
        }
        self->is_past = self->next < self->end;
        if (self->next > *changes) {
            return (size_t)(self->next - *changes);
        }
    }
    *changes = &self->start;
    size_t count = !self->has_begun;
    self->has_begun = true;
    return count;
}

static uint64_t common_divisor(uint64_t a, uint64_t b)
{
    while (b) {
        uint64_t rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

/*
 * For a file without a sample rate: the longest step that its times are multiples of. Times that
 * were rounded to picoseconds have none worth the samples that a .sr would need; they are rounded
 * again, to a step that still keeps all changes apart.
 */
static bool find_step(const excerpt *part, bool needs_samples, uint64_t *step_ps,
                      excerpt_result *result, problem *why)
{
    cutter walk = {source_open(part->path, &part->options, why), part->from_ps, part->until_ps};
    if (!walk.input || source_describe(walk.input)->sample_rate) {
        bool is_open = walk.input != NULL;
        source_close(walk.input);
        return is_open;
    }
    /* At a coarser step than 1 ns, a simulation would seem undersampled. */
    uint64_t step = needs_samples && source_describe(walk.input)->has_exact_times ? SCS_NS : SCS_US;
    uint64_t shortest = UINT64_MAX;
    const scs_change *changes;
    cut(&walk, &changes);
    uint64_t before = UINT64_MAX;
    for (size_t count; (count = cut(&walk, &changes)) != 0;) {
        for (size_t i = 0; i < count; before = changes[i++].time_ps) {
            step = common_divisor(changes[i].time_ps, step);
            uint64_t gap = changes[i].time_ps - before;
            shortest = before != UINT64_MAX && gap && gap < shortest ? gap : shortest;
        }
    }
    source_close(walk.input);
    for (uint64_t coarser = SCS_NS; needs_samples && step < SCS_NS / 10 && coarser > step;
         coarser /= 10) {
        if (coarser <= shortest) {
            result->rounded_to_ps = step = coarser;
        }
    }
    *step_ps = step;
    return true;
}

/* A channel in doubt keeps its name, or the copy would pass the guess off as a fact. */
static void name_lines(const scs_receiver *receiver, const source_info *info, const char **names,
                       char (*spares)[24])
{
    const scs_wiring *wiring = scs_receiver_wiring(receiver);
    uint64_t used = scs_wiring_channels(wiring, wiring->lines);
    uint64_t sure = wiring->lines & ~wiring->doubtful & ~wiring->contradicted;
    for (int line = 0; line < SCS_LINE_COUNT; line++) {
        if (scs_receiver_out_channel(receiver, (scs_line)line) != SCS_UNKNOWN) {
            sure &= ~SCS_BIT(line); /* it has a channel for each direction */
        }
    }
    for (size_t channel = 0; channel < info->channel_count; channel++) {
        int line = scs_line_named(names[channel]);
        if (line != SCS_UNKNOWN && !(used >> channel & 1) && sure >> line & 1) {
            snprintf(spares[channel], sizeof spares[0], "unused %zu", channel);
            names[channel] = spares[channel];
        }
    }
    for (int line = 0; line < SCS_LINE_COUNT; line++) {
        if (sure >> line & 1) {
            names[wiring->channel[line]] = scs_line_name((scs_line)line);
        }
    }
}

/*
 * A viewer shows only the first dozen channels, so a part has the control lines first. Sets
 * `places` to the new number of each channel.
 */
static void put_control_first(const scs_wiring *wiring, size_t count, const char **names,
                              uint8_t *places)
{
    const char *old[SCS_MAX_CHANNELS];
    memcpy(old, names, sizeof old);
    uint8_t next = 0;
    for (int line = SCS_BSY; line < SCS_LINE_COUNT; line++) {
        if (wiring->lines >> line & 1) {
            places[wiring->channel[line]] = next++;
        }
    }
    uint64_t control = scs_wiring_channels(wiring, wiring->lines & SCS_CONTROL_LINES);
    for (size_t channel = 0; channel < count; channel++) {
        places[channel] = control >> channel & 1 ? places[channel] : next++;
        names[places[channel]] = old[channel];
    }
}

static bool write_moved(waveform_writer *out, const scs_change *changes, size_t count,
                        const uint8_t *places, problem *why)
{
    bool sound = true;
    for (size_t i = 0; i < count && sound; i++) {
        scs_change moved = {changes[i].time_ps};
        for (uint64_t rest = changes[i].levels; rest; rest &= rest - 1) {
            moved.levels |= SCS_BIT(places[__builtin_ctzll(rest)]);
        }
        sound = waveform_writer_write(out, &moved, 1, why);
    }
    return sound;
}

/* `places` is NULL if the channels stay where they are. */
static bool copy(cutter *walk, waveform_writer *out, const uint8_t *places, excerpt_result *result,
                 const char *name, problem *why)
{
    const scs_change *changes;
    bool sound = true;
    for (size_t count; sound && (count = cut(walk, &changes)) != 0;) {
        sound = places ? write_moved(out, changes, count, places, why)
                       : waveform_writer_write(out, changes, count, why);
    }
    uint64_t end_ps = walk->is_past ? walk->until_ps : source_end_ps(walk->input);
    result->has_gaps = walk->has_gaps;
    result->from_ps = walk->from_ps;
    result->until_ps = end_ps < walk->until_ps ? end_ps : walk->until_ps;
    if (!walk->is_past && source_damage(walk->input)) {
        problem_set(&result->damage, "%s", source_damage(walk->input));
    }
    char time[32];
    if (!sound || (walk->from_ps && walk->from_ps >= end_ps)) {
        waveform_writer_abandon(out);
        return sound && problem_set(why, "%s: it ends at %s, before the part begins", name,
                                    scs_format_time(end_ps, time, sizeof time));
    }
    return waveform_writer_close(out, result->until_ps, why);
}

bool excerpt_write(const excerpt *part, const char *output, excerpt_result *result, problem *why)
{
    *result = (excerpt_result){0};
    uint64_t step_ps = 1;
    if (!find_step(part, waveform_writer_needs_rate(output), &step_ps, result, why)) {
        return false;
    }
    cutter walk = {source_open(part->path, &part->options, why), part->from_ps, part->until_ps};
    if (!walk.input) {
        return false;
    }
    const source_info *info = source_describe(walk.input);
    const char *names[SCS_MAX_CHANNELS];
    char spares[SCS_MAX_CHANNELS][24];
    memcpy(names, info->channel_names, sizeof names);
    const scs_wiring *wiring = scs_receiver_wiring(part->receiver);
    if (wiring) {
        name_lines(part->receiver, info, names, spares);
    }
    uint8_t places[SCS_MAX_CHANNELS];
    memset(places, SCS_MAX_CHANNELS - 1, sizeof places); /* for bits that are no channel */
    bool moves = wiring && (part->from_ps || part->until_ps != UINT64_MAX);
    if (moves) {
        put_control_first(wiring, info->channel_count, names, places);
    }
    uint64_t rate = info->sample_rate ? info->sample_rate : SCS_SECOND / step_ps;
    walk.from_ps = timebase_time(timebase_of(rate), timebase_nearest_sample(rate, part->from_ps));
    waveform_channels channels = {names, info->channel_count, rate,
                                  info->has_exact_times && !result->rounded_to_ps
                                      ? RATE_OF_SIMULATION
                                  : info->sample_rate ? RATE_SAMPLED
                                                      : RATE_UNKNOWN};
    waveform_writer *out = waveform_writer_create(output, &channels, why);
    bool done = out && copy(&walk, out, moves ? places : NULL, result, bytes_name(part->path), why);
    source_close(walk.input);
    return done;
}
