/* Waveforms built from literal bytes, and a receiver to play them to through any wiring. */
#ifndef TESTS_WIRING_BENCH_H
#define TESTS_WIRING_BENCH_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "scsiscope/receiver.h"
#include "support/harness.h"

#define LINE(name) SCS_BIT(SCS_##name)
#define BYTES (SCS_DATA_LINES | SCS_PARITY_LINES)
#define PHASES (LINE(IO) | LINE(CD) | LINE(MSG))
#define CONTROL (SCS_CONTROL_LINES & ~(LINE(REQQ) | LINE(ACKQ)))
#define NARROW (0xff | LINE(DBP) | CONTROL)
#define WIDE (NARROW | 0xff00 | LINE(DBP1))

/* Changes of the lines, 1 = asserted. Bits from SCS_LINE_COUNT up are signals of other kinds. */
typedef struct {
    scs_change *changes;
    size_t count;
    size_t capacity;
    uint64_t time_ps;
    uint64_t lines;
    uint64_t random;
    int target;
    size_t width;
} wave;

static inline void wave_add(wave *w, uint64_t time_ps, uint64_t lines)
{
    if (w->count == w->capacity) {
        w->capacity = 2 * w->capacity + 1024;
        scs_change *grown = realloc(w->changes, w->capacity * sizeof *grown);
        REQUIRE(grown != NULL);
        w->changes = grown;
    }
    w->changes[w->count++] = (scs_change){time_ps, lines};
    w->time_ps = time_ps;
    w->lines = lines;
}

static inline wave wave_begin(uint64_t seed)
{
    wave w = {.random = seed, .target = 2, .width = 1};
    wave_add(&w, 0, 0);
    return w;
}

/* All times are on a grid of 10 ns. */
static inline void wave_set(wave *w, uint64_t after_ns, uint64_t mask, uint64_t lines)
{
    uint64_t jitter_ns = harness_random(&w->random) % 4 * 10;
    wave_add(w, w->time_ps + (after_ns + jitter_ns) * SCS_NS, (w->lines & ~mask) | lines);
}

static inline uint64_t with_parity(unsigned byte, int lane)
{
    return (uint64_t)byte << (8 * lane) | (__builtin_parity(byte) ? 0 : LINE(DBP) << lane);
}

static inline void wave_select(wave *w)
{
    wave_set(w, 5000, 0, LINE(BSY) | 0x80);
    wave_set(w, 2400, 0, LINE(SEL));
    wave_set(w, 1200, BYTES, with_parity(0x80 | 1U << w->target, 0) | LINE(ATN));
    wave_set(w, 100, LINE(BSY), 0);
    wave_set(w, 900, 0, LINE(BSY));
    wave_set(w, 100, LINE(SEL) | BYTES, 0);
}

static inline void wave_bytes(wave *w, scs_phase phase, const uint8_t *bytes, size_t length)
{
    size_t width = scs_phase_is_data(phase) ? w->width : 1;
    wave_set(w, 300, PHASES | BYTES, (uint64_t)phase << SCS_IO);
    w->time_ps += 900 * SCS_NS;
    for (size_t i = 0; i < length; i += width) {
        uint64_t data = with_parity(bytes[i], 0) | (width == 2 ? with_parity(bytes[i + 1], 1) : 0);
        bool drops_atn = phase == SCS_PHASE_MESSAGE_OUT && i + 1 == length;
        if (scs_phase_is_in(phase)) {
            wave_set(w, 60, BYTES, data);
            wave_set(w, 100, 0, LINE(REQ));
        } else {
            wave_set(w, 100, 0, LINE(REQ));
            wave_set(w, 60, BYTES | (drops_atn ? LINE(ATN) : 0), data);
        }
        wave_set(w, 120, 0, LINE(ACK));
        wave_set(w, 100, LINE(REQ), 0);
        wave_set(w, 100, LINE(ACK), 0);
    }
}

static inline void wave_hex(wave *w, scs_phase phase, const char *hex)
{
    uint8_t bytes[128] = {0};
    wave_bytes(w, phase, bytes, harness_hex(hex, bytes, sizeof bytes));
}

static inline void wave_noise(wave *w, scs_phase phase, size_t length)
{
    uint8_t *bytes = calloc(length + 1, 1);
    REQUIRE(bytes != NULL);
    for (size_t i = 0; i < length; i++) {
        bytes[i] = (uint8_t)(harness_random(&w->random) >> 24);
    }
    wave_bytes(w, phase, bytes, length);
    free(bytes);
}

static inline void wave_open(wave *w, const char *cdb)
{
    wave_select(w);
    wave_hex(w, SCS_PHASE_MESSAGE_OUT, "c0");
    wave_hex(w, SCS_PHASE_COMMAND, cdb);
}

static inline void wave_close(wave *w, const char *status)
{
    wave_hex(w, SCS_PHASE_STATUS, status);
    wave_hex(w, SCS_PHASE_MESSAGE_IN, "00");
    wave_set(w, 300, WIDE, 0);
}

static inline void wave_command(wave *w, const char *cdb, const char *data_in, const char *status)
{
    wave_open(w, cdb);
    if (data_in != NULL) {
        wave_hex(w, SCS_PHASE_DATA_IN, data_in);
    }
    wave_close(w, status);
}

/* What a host does when it starts. */
static inline void wave_boot(wave *w)
{
    wave_set(w, 4000, 0, LINE(RST));
    wave_set(w, 30000, LINE(RST), 0);
    /* "QUANTUM FIREBALL_TM1280S300X" */
    wave_command(w, "12 00 00 00 24 00",
                 "00 00 02 02 1f 00 00 12 5155414e54554d20 46495245 42414c4c 5f544d31 32383053"
                 "33303058",
                 "00");
    wave_command(w, "00 00 00 00 00 00", NULL, "02");
    wave_command(w, "03 00 00 00 12 00", "70 00 06 00000000 0a 00000000 29 00 00000000", "00");
    wave_command(w, "25 00 00000000 00 00 00 00", "002625ff 00000200", "00");
    wave_open(w, "28 00 00000040 00 0004 00");
    wave_noise(w, SCS_PHASE_DATA_IN, 2048);
    wave_close(w, "00");
    wave_open(w, "2a 00 00001234 00 0001 00");
    wave_noise(w, SCS_PHASE_DATA_OUT, 512);
    wave_close(w, "00");
}

/* An analyzer clipped to a wave, and what its receiver made of it. */
typedef struct {
    size_t count;
    int line[SCS_MAX_CHANNELS]; /* that each channel is on */
    char names[SCS_MAX_CHANNELS][32];
    uint64_t active_high; /* lines */
    scs_receiver_config config;
    uint64_t cuts; /* the seed by which the changes are cut into calls; 0 for one call */

    scs_status status;
    scs_wiring wiring;
    bool decided_early;
    char said[4096];
    char phases[2048]; /* "2:120000002400 3:00 ": the first bytes of each transfer phase */
    uint64_t digest;   /* of all records */
    size_t gaps;
    char findings[1024]; /* those about the wiring: "warning wiring-in-doubt: text; cause\n" */
    size_t marked;       /* records with doubt about the wiring */
    char map[SCS_MAP_SIZE];
} rig;

static inline void rig_add(rig *r, int line, const char *name)
{
    r->line[r->count] = line;
    snprintf(r->names[r->count++], sizeof r->names[0], "%s", name);
}

static inline rig rig_named(uint64_t lines)
{
    rig r = {.config.sample_period_ps = 10 * SCS_NS};
    for (int line = 0; line < SCS_LINE_COUNT; line++) {
        if ((lines >> line & 1) != 0) {
            rig_add(&r, line, scs_line_name(line));
        }
    }
    return r;
}

static inline size_t rig_channel(const rig *r, int line)
{
    size_t channel = 0;
    while (r->line[channel] != line) {
        REQUIRE(++channel < r->count);
    }
    return channel;
}

static inline void rig_rename(rig *r, int line, const char *name)
{
    snprintf(r->names[rig_channel(r, line)], sizeof r->names[0], "%s", name);
}

/* Moves the probes about, and gives the channels an analyzer's default names. */
static inline void rig_shuffle(rig *r, uint64_t seed)
{
    for (size_t i = 0; i < r->count; i++) {
        size_t other = harness_random(&seed) % (i + 1);
        int line = r->line[i];
        r->line[i] = r->line[other];
        r->line[other] = line;
        snprintf(r->names[i], sizeof r->names[0], "D%zu", i);
    }
}

static inline void rig_on_record(void *context, const scs_record *record)
{
    rig *r = context;
    uint64_t fields[] = {record->phase, record->flags, record->time_ps, record->duration_ps};
    for (size_t i = 0; i < 4 + (size_t)record->length; i++) {
        r->digest = (r->digest ^ (i < 4 ? fields[i] : record->bytes[i - 4])) * 0x100000001b3;
    }
    r->gaps += record->phase == SCS_PHASE_GAP;
    r->marked += scs_record_doubt(record) == SCS_DOUBT_WIRING;
    const scs_finding *finding = record->phase == SCS_PHASE_FINDING ? record->finding : NULL;
    size_t used = strlen(r->findings);
    if (finding != NULL && strstr(scs_rule_describe(finding->rule)->name, "wiring") != NULL) {
        snprintf(r->findings + used, sizeof r->findings - used, "%s %s: %s; %s\n",
                 scs_severity_name(finding->severity), scs_rule_describe(finding->rule)->name,
                 finding->text, finding->cause);
    }
    used = strlen(r->phases);
    if (scs_phase_is_transfer(record->phase) && used + 40 < sizeof r->phases) {
        used += (size_t)snprintf(r->phases + used, 8, "%d:", record->phase);
        for (size_t i = 0; i < record->length && i < 12; i++) {
            used += (size_t)snprintf(r->phases + used, 3, "%02x", record->bytes[i]);
        }
        snprintf(r->phases + used, 2, " ");
    }
}

static inline scs_receiver *rig_receiver(rig *r)
{
    const char *names[SCS_MAX_CHANNELS];
    for (size_t i = 0; i < r->count; i++) {
        names[i] = r->names[i];
    }
    scs_receiver_config config = r->config;
    config.channel_count = r->count;
    config.channel_names = names;
    r->digest = r->gaps = r->marked = 0;
    r->phases[0] = r->findings[0] = '\0';
    return scs_receiver_new(&config, rig_on_record, r);
}

static inline void rig_feed(rig *r, scs_receiver *receiver, const scs_change *lines, size_t count)
{
    enum { MOST = 8192 };
    static scs_change levels[MOST];
    uint64_t cuts = r->cuts;
    for (size_t done = 0, size; done < count; done += size) {
        size = cuts != 0 ? harness_random(&cuts) % (r->cuts % 2 != 0 ? 4 : 3000) : MOST;
        size = size < count - done ? size : count - done;
        for (size_t i = 0; i < size; i++) {
            uint64_t high = ~(lines[done + i].levels ^ r->active_high);
            levels[i] = (scs_change){lines[done + i].time_ps, 0};
            for (size_t channel = 0; channel < r->count; channel++) {
                levels[i].levels |= (high >> r->line[channel] & 1) << channel;
            }
        }
        scs_receiver_feed(receiver, levels, size);
    }
}

static inline void rig_finish(rig *r, scs_receiver *receiver, uint64_t end_ps)
{
    r->decided_early = scs_receiver_wiring(receiver) != NULL;
    r->status = scs_receiver_finish(receiver, end_ps);
    bool good = r->status == SCS_OK;
    r->wiring = good ? *scs_receiver_wiring(receiver) : (scs_wiring){.lines = 0};
    snprintf(r->said, sizeof r->said, "%s",
             good ? scs_receiver_assumptions(receiver) : scs_receiver_error(receiver));
    scs_receiver_map(receiver, r->map);
    scs_receiver_free(receiver);
}

static inline void rig_play(rig *r, const wave *w)
{
    scs_receiver *receiver = rig_receiver(r);
    REQUIRE(receiver != NULL);
    rig_feed(r, receiver, w->changes, w->count);
    rig_finish(r, receiver, w->time_ps + 20 * SCS_US);
}

/* The lines that were given the wrong channel or polarity, or none though they have a probe. */
static inline uint64_t rig_mistakes(const rig *r)
{
    uint64_t right = 0;
    uint64_t probed = 0;
    for (size_t channel = 0; channel < r->count; channel++) {
        int line = r->line[channel];
        if (line < SCS_LINE_COUNT) {
            probed |= SCS_BIT(line);
            right |= r->wiring.channel[line] == channel ? SCS_BIT(line) : 0;
        }
    }
    right &= r->wiring.lines & ~(r->wiring.active_high ^ r->active_high);
    return (probed | r->wiring.lines) & ~right;
}

#endif
