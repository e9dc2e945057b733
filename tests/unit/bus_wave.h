/* Writes waveforms edge by edge, and gives what the bus layer makes of them as one line. */
#ifndef TESTS_BUS_WAVE_H
#define TESTS_BUS_WAVE_H

#include <stdio.h>
#include <string.h>

#include "base/bytes.h"
#include "protocol/line_sets.h"
#include "scsiscope/bus.h"
#include "scsiscope/timing.h"
#include "support/harness.h"

#define LINE(name) SCS_BIT(SCS_##name)
#define NARROW (0xff | (SCS_CONTROL_LINES & ~(LINE(REQQ) | LINE(ACKQ))))
#define WITH_PARITY (NARROW | LINE(DBP))

/* tests/e2e/test_rules.py looks for this macro. */
#define TRIPS(rule, seen) EXPECT_CONTAINS(seen, "!" rule " ")
#define LACKS(part, text) EXPECT_TEXT(strstr(text, part) ? wave.seen : "", "")

static struct {
    scs_change changes[32768];
    size_t count;
    uint64_t time_ps;
    uint64_t lines;
    char seen[32768];
    scs_finding findings[SCS_RULE_COUNT];         /* the last of each */
    uint64_t counts[SCS_RULE_COUNT][SCS_MAX_IDS]; /* by the device at fault */
    unsigned accusations;                         /* warnings and errors against a device */
    scs_timing timings[2][SCS_MEASURE_COUNT];     /* by role; the last of each */
} wave;

static inline void after(uint64_t ns, uint64_t negate, uint64_t assert)
{
    REQUIRE(wave.count < sizeof wave.changes / sizeof wave.changes[0]);
    wave.time_ps += ns * SCS_NS;
    wave.lines = (wave.lines & ~negate) | assert;
    wave.changes[wave.count++] = (scs_change){wave.time_ps, wave.lines};
}

static inline void start(void)
{
    memset(&wave, 0, sizeof wave);
    after(0, 0, 0);
}

static inline void pulse(uint64_t ns, uint64_t lines, uint64_t width_ns)
{
    after(ns, 0, lines);
    after(width_ns, lines, 0);
}

static inline void put(uint64_t ns, uint8_t byte)
{
    after(ns, 0xff | LINE(DBP), byte | (__builtin_parity(byte) ? 0 : LINE(DBP)));
}

static inline void enter(scs_phase phase)
{
    after(500, PHASE_LINES, (uint64_t)phase << SCS_IO);
    wave.time_ps += 500 * SCS_NS;
}

static inline void handshake(uint8_t byte)
{
    put(300, byte);
    after(300, 0, LINE(REQ));
    after(300, 0, LINE(ACK));
    after(300, LINE(REQ), 0);
    after(300, LINE(ACK), 0);
}

static inline void transfer(scs_phase phase, const char *hex)
{
    uint8_t bytes[64];
    size_t length = harness_hex(hex, bytes, sizeof bytes);
    enter(phase);
    for (size_t i = 0; i < length; i++) {
        handshake(bytes[i]);
    }
}

/* `loser` arbitrates too; `other` is selected. */
static inline void connect(int winner, int loser, int other, uint64_t with)
{
    after(2000, 0, LINE(BSY) | SCS_BIT(winner) | SCS_BIT(loser));
    after(2400, 0, LINE(SEL));
    after(400, SCS_BIT(loser), SCS_BIT(winner));
    after(900, 0, SCS_BIT(other) | with | LINE(DBP));
    after(100, LINE(BSY), 0);
    after(1000, 0, LINE(BSY));
    after(200, LINE(SEL) | 0xff | LINE(DBP), 0);
}

static inline void release(void)
{
    after(500, UINT64_MAX, 0);
}

static inline void keep_finding(const scs_finding *finding)
{
    wave.findings[finding->rule] = *finding;
    if (scs_finding_device(finding) != SCS_UNKNOWN) {
        wave.counts[finding->rule][scs_finding_device(finding)] += finding->count;
    }
    wave.accusations += finding->severity != SCS_NOTE && (finding->fault == SCS_FAULT_INITIATOR ||
                                                          finding->fault == SCS_FAULT_TARGET);
}

/* A record in doubt begins with a question mark. */
static inline void take_record(void *context, const scs_record *record)
{
    FILE *out = context;
    scs_summary summary = {0};
    scs_summary_of(record, &summary);
    for (size_t i = 0; i < summary.timing_count; i++) {
        scs_timing timing = scs_timing_at(record, i);
        wave.timings[timing.is_target][timing.measure] = timing;
    }
    if (scs_record_doubt(record) && record->phase != SCS_PHASE_BUS_FREE) {
        fputc('?', out);
    }
    if (record->phase == SCS_PHASE_FINDING) {
        fprintf(out, "!%s ", scs_rule_describe(record->finding->rule)->name);
        keep_finding(record->finding);
    } else if (record->phase == SCS_PHASE_ARBITRATION) {
        fprintf(out, "arbitration:%x:%d ", record->ids, record->winner);
    } else if (record->phase == SCS_PHASE_SELECTION || record->phase == SCS_PHASE_RESELECTION) {
        fprintf(out, "%s:%d>%d%s%s ", record->phase == SCS_PHASE_SELECTION ? "select" : "reselect",
                record->initiator, record->target, record->flags & SCS_RECORD_ATN ? ":atn" : "",
                record->flags & SCS_RECORD_ANSWERED ? "" : ":unanswered");
    } else if (record->phase == SCS_PHASE_RESET) {
        fputs("reset ", out);
    } else if (scs_phase_is_transfer(record->phase)) {
        fprintf(out, "%d%s:", record->phase, record->clocking == SCS_CLOCK_SYNC ? "s" : "");
        for (uint32_t i = 0; i < record->length; i++) {
            fprintf(out, "%02x", record->bytes[i]);
        }
        fputc(' ', out);
    }
}

static inline const char *decode(uint64_t lines, uint64_t sample_ns)
{
    memset(wave.counts, 0, sizeof wave.counts);
    wave.accusations = 0;
    FILE *out = fmemopen(wave.seen, sizeof wave.seen, "w");
    scs_bus *bus = scs_bus_new(&(scs_bus_config){lines, sample_ns * SCS_NS}, take_record, out);
    REQUIRE(out && bus);
    for (size_t i = 0; i < wave.count; i++) {
        scs_bus_feed(bus, &(scs_change){wave.changes[i].time_ps, wave.changes[i].levels & lines},
                     1);
    }
    scs_bus_finish(bus, wave.time_ps + 10 * SCS_US);
    scs_bus_free(bus);
    fclose(out);
    return wave.seen;
}

#endif
