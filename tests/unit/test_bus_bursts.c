/* Emulated bursts: every path through the bus layer reads them alike, and skew is taken out. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/crc.h"
#include "bus/internal.h"
#include "bus/sweep.h"
#include "emulator/emulator.h"
#include "support/harness.h"

enum { MOST_CHANGES = 400000 };

static struct {
    scs_change changes[MOST_CHANGES];
    size_t count;
    scs_bus_config config;
    scs_line lines[SCS_MAX_CHANNELS]; /* by channel */
} trace;

static bool keep_changes(void *context, const scs_change *changes, size_t count)
{
    (void)context;
    REQUIRE(trace.count + count <= MOST_CHANGES);
    for (size_t i = 0; i < count; i++) {
        uint64_t levels = 0;
        for (uint64_t left = changes[i].levels; left != 0; left &= left - 1) {
            levels |= SCS_BIT(trace.lines[__builtin_ctzll(left)]);
        }
        trace.changes[trace.count++] = (scs_change){changes[i].time_ps, levels};
    }
    return true;
}

static void emulate(const char *mode, const char *cable)
{
    char text[400];
    snprintf(text, sizeof text,
             "mode = %s\npolarity = high\n%s\n[commands]\ninquiry\nread blocks=9\nwrite blocks=3\n"
             "read\n",
             mode, cable);
    problem why;
    scenario *played = scenario_parse(text, mode, ".", &why);
    REQUIRE(played);
    emulator_probes probes;
    scenario_probes(played, &probes);
    trace.config = (scs_bus_config){0, SCS_SECOND / probes.sample_rate};
    for (size_t channel = 0; channel < probes.channel_count; channel++) {
        scs_line line = 0;
        while (line < SCS_LINE_COUNT &&
               strcmp(scs_line_name(line), probes.channel_names[channel]) != 0) {
            line++;
        }
        REQUIRE(line < SCS_LINE_COUNT);
        trace.lines[channel] = line;
        trace.config.lines |= SCS_BIT(line);
    }
    uint64_t end_ps = 0;
    trace.count = 0;
    REQUIRE(emulator_run(played, &(emulator_sink){keep_changes}, &end_ps, &why));
    scenario_free(played);
}

typedef struct {
    uint32_t records_crc;
    uint32_t bytes_crc;
    uint64_t length;
    unsigned complaints;
} outcome;

static void digest_record(void *context, const scs_record *record)
{
    static uint8_t packed[SCS_RECORD_MAX_PACKED];
    outcome *self = context;
    self->records_crc =
        crc_add(self->records_crc, packed, scs_record_pack(record, packed, sizeof packed));
    if (scs_phase_is_transfer(record->phase)) {
        self->bytes_crc = crc_add(self->bytes_crc, record->bytes, record->length);
        self->length += record->length;
    }
    self->complaints += record->finding || scs_record_doubt(record);
}

static outcome decode(bus_path path, size_t step)
{
    outcome result = {0};
    scs_bus *bus = scs_bus_new(&trace.config, digest_record, &result);
    REQUIRE(bus);
    if (!bus_use_path(bus, path)) {
        puts("this machine has no AVX2: the portable path stands in");
    }
    for (size_t done = 0; done < trace.count; done += step) {
        scs_bus_feed(bus, trace.changes + done, lesser(step, trace.count - done));
    }
    scs_bus_finish(bus, 0);
    scs_bus_free(bus);
    return result;
}

/* Packs the lines into as few bytes as hold them, in rising or falling order, some active low. */
static unsigned lay_out(sample_layout *layout, bool is_reversed)
{
    int count = __builtin_popcountll(trace.config.lines);
    int number = 0;
    *layout = (sample_layout){.active_low = trace.config.lines & UINT64_C(0x5555555555555555)};
    for (uint64_t left = trace.config.lines; left != 0; left &= left - 1, number++) {
        int channel = is_reversed ? count - 1 - number : number;
        layout->channels[__builtin_ctzll(left)] = SCS_BIT(channel);
        for (unsigned byte = 0; byte < 256; byte++) {
            layout->tables[channel / 8][byte] |= byte >> channel % 8 & 1 ? left & -left : 0;
        }
    }
    return (unsigned)(count + 7) / 8;
}

/* As a reader of packed samples does it. *swept is the share of the changes that were not fed. */
static outcome decode_samples(bool is_reversed, size_t step, double *swept)
{
    static sample_layout layout;
    uint64_t period_ps = trace.config.sample_period_ps;
    unsigned unit = lay_out(&layout, is_reversed);
    size_t count = (size_t)(trace.changes[trace.count - 1].time_ps / period_ps) + 1;
    uint8_t *bytes = malloc(count * unit);
    REQUIRE(bytes);
    for (size_t i = trace.count, end = count; i-- > 0;) {
        uint64_t sample = 0;
        for (uint64_t high = trace.changes[i].levels ^ layout.active_low; high; high &= high - 1) {
            sample |= layout.channels[__builtin_ctzll(high)];
        }
        while (end > trace.changes[i].time_ps / period_ps) {
            end--;
            for (unsigned k = 0; k < unit; k++) {
                bytes[end * unit + k] = (uint8_t)(sample >> 8 * k);
            }
        }
    }
    outcome result = {0};
    scs_bus *bus = scs_bus_new(&trace.config, digest_record, &result);
    REQUIRE(bus);
    size_t skipped = 0;
    for (size_t done = 0; done < trace.count;) {
        size_t size = lesser(step, trace.count - done);
        scs_bus_feed(bus, trace.changes + done, size);
        done += size;
        uint64_t lines = 0;
        size_t fed =
            sweep_samples(bus, &layout, &(scs_samples){bytes, count, unit, 0, period_ps},
                          (size_t)(trace.changes[done - 1].time_ps / period_ps) + 1, &lines);
        for (; done < trace.count && trace.changes[done].time_ps < fed * period_ps; done++) {
            skipped++;
        }
    }
    scs_bus_finish(bus, 0);
    *swept = bus->use_avx2 ? (double)skipped / (double)trace.count : 1;
    scs_bus_free(bus);
    free(bytes);
    return result;
}

static void all_paths_agree(void)
{
    static const char *const modes[] = {"fast-10",  "fast-20",    "fast-40",
                                        "ultra160", "packetized", "ultra320"};
    static const char *const cables[] = {"",
                                         "skew = 900 ps\njitter = 400 ps",
                                         "skew = 4 ns\njitter = 2 ns\nrise-time = 3 ns",
                                         "noise = 1\ncrosstalk = 2 ns\nchatter = 2 ns",
                                         "pause = 300 ns\npause-every = 20 us",
                                         "samplerate = 160 MHz",
                                         "[target 0]\noffset = 2\nignore = offset"};
    for (size_t i = 0; i < COUNT_OF(modes) * COUNT_OF(cables); i++) {
        emulate(modes[i / COUNT_OF(cables)], cables[i % COUNT_OF(cables)]);
        outcome edges = decode(BUS_PATH_EDGES, MOST_CHANGES);
        CU_ASSERT(edges.length > 0);
        EXPECT_INT(decode(BUS_PATH_PORTABLE, 512).records_crc, edges.records_crc);
        EXPECT_INT(decode(BUS_PATH_AVX2, MOST_CHANGES).records_crc, edges.records_crc);
        EXPECT_INT(decode(BUS_PATH_AVX2, 77).records_crc, edges.records_crc);
        double swept = 0;
        EXPECT_INT(decode_samples(true, 700, &swept).records_crc, edges.records_crc);
        EXPECT_INT(decode_samples(false, 9, &swept).records_crc, edges.records_crc);
        CU_ASSERT(swept > 0.1 || *cables[i % COUNT_OF(cables)] != 0);
    }
}

static void expect_the_bytes_of(outcome seen, outcome clean)
{
    EXPECT_INT(seen.length, clean.length);
    EXPECT_INT(seen.bytes_crc, clean.bytes_crc);
    EXPECT_INT(seen.complaints, 0);
}

static void training_takes_out_more_skew_than_a_cell(void)
{
    emulate("ultra320", "");
    outcome clean = decode(BUS_PATH_AVX2, MOST_CHANGES);
    for (unsigned seed = 1; seed <= 6; seed++) {
        char cable[80];
        snprintf(cable, sizeof cable, "seed = %u\nskew = %u ps", seed, seed < 4 ? 3600 : 9000);
        emulate("ultra320", cable);
        expect_the_bytes_of(decode(BUS_PATH_AVX2, MOST_CHANGES), clean);
    }
}

/* Each word goes in the very sample of its own strobe, or of the one before. */
static void the_crc_says_which_side_of_the_strobe_a_word_is_on(void)
{
    emulate("ultra160", "");
    outcome clean = decode(BUS_PATH_AVX2, MOST_CHANGES);
    uint64_t word = 0;
    for (size_t i = trace.count - 1; i > 0; i--) {
        uint64_t *levels = &trace.changes[i].levels;
        if (phase_of(*levels) == SCS_PHASE_DT_DATA_IN && (*levels & BSY)) {
            uint64_t next = word;
            word = (*levels ^ trace.changes[i - 1].levels) & REQ ? *levels & UINT16_MAX : word;
            *levels = (*levels & ~(uint64_t)UINT16_MAX) | next;
        }
    }
    outcome early = decode(BUS_PATH_AVX2, MOST_CHANGES);
    EXPECT_INT(early.length, clean.length);
    EXPECT_INT(early.bytes_crc, clean.bytes_crc);
}

static void transfers_alone_give_the_same_bytes(void)
{
    static const char *const modes[] = {"async", "fast-20", "packetized"};
    for (size_t mode = 0; mode < COUNT_OF(modes); mode++) {
        emulate(modes[mode], "");
        outcome skimmed = {0};
        scs_bus *bus = scs_bus_new(&trace.config, digest_record, &skimmed);
        REQUIRE(bus);
        size_t fed = 0;
        for (size_t i = 0; i < trace.count; i++, fed++) {
            const scs_change *at = trace.changes + i;
            scs_bus_feed(bus, at, 1);
            scs_line line = SCS_REQ;
            bool both_edges = false;
            if (!scs_bus_latching_edge(bus, &line, &both_edges)) {
                continue;
            }
            for (; !((at[1].levels ^ at->levels) & SLOW_LINES); at++, i++) {
                if ((at[1].levels ^ at->levels) & (both_edges ? UINT64_MAX : at[1].levels) &
                    SCS_BIT(line)) {
                    scs_bus_feed_transfers(bus, at + 1, 1);
                }
            }
            scs_bus_feed_transfers(bus, at, 0);
        }
        scs_bus_finish(bus, 0);
        scs_bus_free(bus);
        CU_ASSERT(fed < trace.count);
        expect_the_bytes_of(skimmed, decode(BUS_PATH_AVX2, MOST_CHANGES));
    }
}

TEST_MAIN(TEST(all_paths_agree), TEST(training_takes_out_more_skew_than_a_cell),
          TEST(the_crc_says_which_side_of_the_strobe_a_word_is_on),
          TEST(transfers_alone_give_the_same_bytes))
