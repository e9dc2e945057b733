/* A value change dump of single wires, which is all that sigrok reads of one. */
#include <inttypes.h>
#include <stdlib.h>

#include "formats/vcd/vcd.h"
#include "io/timebase.h"

#define BUFFER_SIZE 65536
#define MAX_STEP (24 + 3 * SCS_MAX_CHANNELS) /* bytes that one moment takes */
#define MAX_NAME CHANNEL_NAME_SIZE

typedef struct {
    waveform_output *out;
    timebase base;
    uint64_t tick_ps;
    uint64_t channels, levels;
    uint64_t moment;
    bool has_levels;
    size_t length;
    char buffer[BUFFER_SIZE];
} vcd_writer;

static char identifier(size_t channel)
{
    return (char)('!' + channel);
}

/*
 * PulseView makes a sample of each tick, so the tick is as long as it can be: a power of ten that
 * divides the period or, failing that, is at most a hundredth of it.
 */
static uint64_t choose_tick(timebase base)
{
    uint64_t tick = 1;
    while (tick < SCS_SECOND && ((!base.fraction && base.whole % (10 * tick) == 0) ||
                                 (base.fraction && 1000 * tick <= base.whole))) {
        tick *= 10;
    }
    return tick;
}

static void add_text(vcd_writer *self, const char *text)
{
    size_t length = strlen(text);
    memcpy(self->buffer + self->length, text, length);
    self->length += length;
}

static void declare(vcd_writer *self, size_t channel, const char *name)
{
    char safe[MAX_NAME + 1] = "_";
    for (size_t i = 0; name[i] && i < MAX_NAME; i++) {
        safe[i] = (char)((uint8_t)name[i] <= ' ' || name[i] == '$' ? '_' : name[i]);
    }
    char line[MAX_NAME + 32];
    snprintf(line, sizeof line, "$var wire 1 %c %s $end\n", identifier(channel), safe);
    add_text(self, line);
    self->channels |= SCS_BIT(channel);
}

static void declare_time(vcd_writer *self, const waveform_channels *channels)
{
    static const char *const units[] = {"ps", "ns", "us", "ms", "s"};
    char line[128];
    if (channels->rate_kind == RATE_OF_SIMULATION) {
        add_text(self, "$comment " VCD_SIMULATED " $end\n");
    } else if (channels->sample_rate && channels->rate_kind == RATE_SAMPLED) {
        snprintf(line, sizeof line,
                 "$comment Acquisition with %zu channels at %" PRIu64 " Hz $end\n", channels->count,
                 channels->sample_rate);
        add_text(self, line);
    }
    uint64_t number = self->tick_ps;
    size_t unit = 0;
    for (; number >= 1000; number /= 1000) {
        unit++;
    }
    snprintf(line, sizeof line, "$timescale %" PRIu64 " %s $end\n", number, units[unit]);
    add_text(self, line);
}

/* The buffer holds whole moments, so a live file is cut back to one. */
static void vcd_flush(void *state)
{
    vcd_writer *self = state;
    uint64_t before = self->out->size;
    if (!self->out->stopped && !waveform_put(self->out, self->buffer, self->length)) {
        const char *last = self->buffer;
        for (size_t at = 1; at < self->length && at <= self->out->size - before; at++) {
            last =
                self->buffer[at - 1] == '\n' && self->buffer[at] == '#' ? self->buffer + at : last;
        }
        waveform_cut(self->out, before + (uint64_t)(last - self->buffer));
        waveform_stop(self->out, 0);
    }
    self->length = 0;
}

static void *vcd_begin(waveform_output *out, const waveform_channels *channels)
{
    vcd_writer *self = calloc(1, sizeof *self);
    if (!self) {
        return NULL;
    }
    self->out = out;
    self->base = timebase_of(channels->sample_rate ? channels->sample_rate : MAX_SAMPLE_RATE);
    self->tick_ps = choose_tick(self->base);
    add_text(self, "$version scsiscope $end\n");
    declare_time(self, channels);
    add_text(self, "$scope module scsi $end\n");
    for (size_t channel = 0; channel < channels->count; channel++) {
        if (channels->names[channel]) {
            declare(self, channel, channels->names[channel]);
        }
    }
    add_text(self, "$upscope $end\n$enddefinitions $end\n");
    vcd_flush(self);
    return self;
}

static void add_time(vcd_writer *self, uint64_t moment)
{
    if (self->length + MAX_STEP > BUFFER_SIZE) {
        vcd_flush(self);
    }
    char text[24];
    char *at = text + sizeof text;
    *--at = '\0';
    *--at = '\n';
    uint64_t ticks = (timebase_time(self->base, moment) + self->tick_ps / 2) / self->tick_ps;
    do {
        *--at = (char)('0' + ticks % 10);
        ticks /= 10;
    } while (ticks);
    *--at = '#';
    add_text(self, at);
    self->moment = moment;
}

static void vcd_change(void *state, uint64_t moment, uint64_t levels)
{
    vcd_writer *self = state;
    add_time(self, moment);
    uint64_t changed = self->has_levels ? levels ^ self->levels : self->channels;
    for (; changed; changed &= changed - 1) {
        size_t channel = (size_t)__builtin_ctzll(changed);
        self->buffer[self->length++] = (char)('0' + (levels >> channel & 1));
        self->buffer[self->length++] = identifier(channel);
        self->buffer[self->length++] = '\n';
    }
    self->levels = levels;
    self->has_levels = true;
}

static void vcd_end(void *state, uint64_t moment)
{
    vcd_writer *self = state;
    if (moment > self->moment) {
        add_time(self, moment);
    }
    vcd_flush(self);
}

const format_writer vcd_writing = {KIND_VCD,  false,   vcd_begin, vcd_change,
                                   vcd_flush, vcd_end, free};
