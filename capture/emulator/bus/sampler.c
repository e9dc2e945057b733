#include "emulator/bus/sampler.h"

#include <string.h>

#include "emulator/bus/protocol.h"

size_t sampler_channels(const analyzer_settings *settings, scs_line lines[SCS_MAX_CHANNELS])
{
    size_t count = 0;
    for (int line = 0; line < SCS_LINE_COUNT; line++) {
        if (settings->lines & ~settings->without & SCS_BIT(line)) {
            lines[count++] = (scs_line)line;
        }
    }
    return count;
}

static uint64_t channels(const sampler *self, uint64_t lines)
{
    uint64_t levels = 0;
    for (size_t i = 0; i < 6; i++) {
        levels |= self->channels_of[i][(uint8_t)(lines >> 8 * i)];
    }
    return levels;
}

static uint64_t levels_of(const sampler *self, uint64_t lines)
{
    if (self->probes_are_dead) {
        lines = (lines | self->settings->stuck_asserted) & ~self->settings->stuck_negated;
    }
    return channels(self, lines ^ self->inverted);
}

void sampler_init(sampler *self, const analyzer_settings *settings, uint64_t seed,
                  const emulator_sink *sink)
{
    static const uint64_t inverted[] = {[ACTIVE_LOW] = ALL_LINES,
                                        [ACTIVE_HIGH] = 0,
                                        [DATA_ACTIVE_HIGH] = SCS_CONTROL_LINES,
                                        [CONTROL_ACTIVE_HIGH] = DATA_BUS};
    memset(self, 0, sizeof *self);
    self->settings = settings;
    self->sink = sink;
    self->seed = seed;
    self->inverted = inverted[settings->polarity];

    scs_line lines[SCS_MAX_CHANNELS];
    size_t count = sampler_channels(settings, lines);
    for (size_t channel = 0; channel < count; channel++) {
        for (unsigned byte = 0; byte < 256; byte++) {
            uint64_t is_set = byte >> lines[channel] % 8 & 1;
            self->channels_of[lines[channel] / 8][byte] |= is_set << channel;
        }
    }
    self->probes_are_dead = settings->stuck_from == 0;
    self->sample.levels = levels_of(self, 0);
}

static void flush(sampler *self)
{
    if (self->batch_count > 0 && !self->stopped) {
        self->stopped =
            !self->sink->on_changes(self->sink->context, self->batch, self->batch_count);
    }
    self->batch_count = 0;
}

static void emit(sampler *self, scs_change change)
{
    self->begun = true;
    self->last_levels = change.levels;
    self->batch[self->batch_count++] = change;
    if (self->batch_count == SAMPLER_BATCH) {
        flush(self);
    }
}

/* (value * factor + bias) / divisor, exactly, for the last three below 2 to the 41st. */
static uint64_t scale(uint64_t value, uint64_t factor, uint64_t bias, uint64_t divisor)
{
    uint64_t rest = value % divisor;
    uint64_t high = rest * (factor >> 21);
    uint64_t low = (high % divisor << 21) + rest * (factor & 0x1fffff) + bias;
    return value / divisor * factor + (high / divisor << 21) + low / divisor;
}

/* The time, in the recording, of the first sample that shows what happened at time_ps. */
static uint64_t sample_time(const sampler *self, uint64_t time_ps)
{
    uint64_t rate = self->settings->sample_rate;
    uint64_t since = time_ps > self->settings->start ? time_ps - self->settings->start : 0;
    if (SCS_SECOND % rate == 0) {
        return round_up(since, SCS_SECOND / rate);
    }
    uint64_t index = scale(since, rate, SCS_SECOND - 1, SCS_SECOND);
    return scale(index, SCS_SECOND, rate / 2, rate);
}

/* The sample in hand holds until next_ps. Gives it to the sink, unless it was lost. */
static void close_sample(sampler *self, uint64_t next_ps)
{
    const analyzer_settings *settings = self->settings;
    bool is_news = !self->begun || self->sample.levels != self->last_levels;
    if (settings->gap_length == 0 || self->gap_is_over || !self->sink->on_gap) {
        if (is_news) {
            emit(self, self->sample);
        }
        return;
    }
    uint64_t from = sample_time(self, settings->gap_start);
    uint64_t to = sample_time(self, settings->gap_start + settings->gap_length);
    if (is_news && (self->sample.time_ps < from || !self->begun)) {
        emit(self, self->sample);
    }
    if (next_ps > to) {
        flush(self);
        self->gap_is_over = true;
        if (!self->stopped) {
            self->sink->on_gap(self->sink->context, from, to);
        }
        emit(self, (scs_change){to, self->sample.levels});
    }
}

/* When a program that polls the lines first looks at them at or after time_ps. */
static uint64_t next_look(const sampler *self, uint64_t time_ps)
{
    const analyzer_settings *settings = self->settings;
    if (settings->polling) {
        /* It looks once in each slot, at a seeded place. */
        uint64_t look = 0;
        for (uint64_t slot = time_ps / settings->polling; look < time_ps; slot++) {
            look = slot * settings->polling + seeded_number(~self->seed, slot) % settings->polling;
        }
        time_ps = look;
    }
    if (settings->pause) {
        uint64_t awake = settings->pause_every - settings->pause;
        time_ps = time_ps % settings->pause_every > awake ? round_up(time_ps, settings->pause_every)
                                                          : time_ps;
    }
    return time_ps;
}

static void arrive(sampler *self, uint64_t time_ps)
{
    time_ps = next_look(self, time_ps);
    if (self->settings->stop && time_ps >= self->settings->stop) {
        return;
    }
    uint64_t time = sample_time(self, time_ps);
    if (time > self->sample.time_ps) {
        close_sample(self, time);
    }
    self->sample = (scs_change){time, levels_of(self, self->at_probes)};
}

void sampler_see(sampler *self, uint64_t time_ps, uint64_t lines)
{
    if (!self->probes_are_dead && time_ps >= self->settings->stuck_from) {
        self->probes_are_dead = true;
        arrive(self, self->settings->stuck_from);
    }
    self->at_probes = lines;
    arrive(self, time_ps);
}

uint64_t sampler_finish(sampler *self, uint64_t time_ps)
{
    if (time_ps <= self->settings->start) {
        return 0;
    }
    time_ps = next_look(self, time_ps);
    uint64_t stop = self->settings->stop;
    uint64_t end = sample_time(self, stop && stop < time_ps ? stop : time_ps);
    if (end > self->sample.time_ps) {
        close_sample(self, end);
    }
    flush(self);
    return end;
}
