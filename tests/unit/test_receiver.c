/* Inference from the signals, and how the receiver holds a recording back until it has decided. */
#include "unit/wiring_bench.h"

enum { CLOCK = SCS_LINE_COUNT, LAMP, UNCONNECTED };

#define LAST_PHASES "3:00 7:00 6:c0 2:2a000000123400000100 0:"

static wave boot(uint64_t seed, size_t width)
{
    wave w = wave_begin(seed);
    w.target = (int)(seed % 7);
    w.width = width;
    wave_boot(&w);
    return w;
}

/* Frees the original. The other signal toggles every `least_ns` plus up to `spread_ns`. */
static wave with_signal(wave original, int bit, uint64_t least_ns, uint64_t spread_ns)
{
    wave w = wave_begin(original.random);
    uint64_t next_ps = least_ns * SCS_NS;
    for (size_t i = 1; i < original.count; i++) {
        while (next_ps < original.changes[i].time_ps) {
            wave_add(&w, next_ps, w.lines ^ SCS_BIT(bit));
            next_ps += (least_ns + harness_random(&w.random) % (spread_ns / 10 + 1) * 10) * SCS_NS;
        }
        wave_add(&w, original.changes[i].time_ps,
                 original.changes[i].levels | (w.lines & SCS_BIT(bit)));
    }
    free(original.changes);
    return w;
}

static void expect_inferred(rig *r, const wave *w, uint64_t seed)
{
    rig_shuffle(r, seed);
    rig_play(r, w);
    EXPECT_INT(rig_mistakes(r), 0);
    EXPECT_INT(r->wiring.doubtful | r->wiring.doubtful_polarity, 0);
}

static void probes_in_any_order(void)
{
    static const uint64_t left_out[] = {0, LINE(DBP), LINE(DBP) | LINE(ATN), LINE(RST), LINE(SEL)};
    static const uint64_t active_high[] = {0, WIDE, BYTES};
    for (uint64_t seed = 1; seed <= 15; seed++) {
        wave w = boot(seed, 1);
        rig r = rig_named(NARROW & ~left_out[seed % 5]);
        r.active_high = active_high[seed % 3];
        expect_inferred(&r, &w, seed);
        EXPECT_CONTAINS(r.phases, LAST_PHASES);
        free(w.changes);
    }
}

static void a_wide_bus_in_any_order(void)
{
    for (uint64_t seed = 1; seed <= 3; seed++) {
        wave w = boot(seed, 2);
        rig r = rig_named(WIDE);
        rig_shuffle(&r, seed);
        rig_play(&r, &w);
        EXPECT_INT(rig_mistakes(&r), 0);
        EXPECT_INT(r.wiring.doubtful & CONTROL, 0);
        free(w.changes);
    }
}

static void other_signals_are_left_out(void)
{
    for (uint64_t seed = 1; seed <= 4; seed++) {
        wave w = with_signal(with_signal(boot(seed, 1), CLOCK, 250, 0), LAMP, 20000, 200000);
        rig r = rig_named(NARROW);
        rig_add(&r, CLOCK, "");
        rig_add(&r, LAMP, "");
        rig_add(&r, UNCONNECTED, "");
        expect_inferred(&r, &w, seed);
        free(w.changes);
    }
}

static void control_lines_alone(void)
{
    wave w = boot(1, 1);
    rig r = rig_named(CONTROL & ~LINE(RST));
    expect_inferred(&r, &w, 8);
    EXPECT_CONTAINS(r.phases, "6:00 2:000000000000 1:");
    free(w.changes);
}

static void one_strobe_is_enough(void)
{
    wave w = boot(1, 1);
    for (int missing = SCS_REQ; missing <= SCS_ACK; missing++) {
        rig r = rig_named(NARROW & ~SCS_BIT(missing));
        rig_play(&r, &w);
        EXPECT_INT(rig_mistakes(&r) | r.wiring.contradicted, 0);
        EXPECT_CONTAINS(r.phases, LAST_PHASES);
        rig_shuffle(&r, 9);
        rig_play(&r, &w);
        /* These bytes hold through the whole handshake, so either strobe reads them alike. */
        EXPECT_INT(rig_mistakes(&r) & (BYTES | PHASES), 0);
        CU_ASSERT((r.wiring.doubtful & (LINE(REQ) | LINE(ACK))) != 0);
        EXPECT_CONTAINS(r.phases, LAST_PHASES);
    }
    free(w.changes);
}

static void names_and_maps_are_completed(void)
{
    wave w = boot(1, 1);
    for (uint64_t seed = 1; seed <= 12; seed++) {
        uint64_t random = seed;
        uint64_t named = harness_random(&random) & NARROW;
        rig r = rig_named(NARROW);
        rig_shuffle(&r, seed);
        for (size_t channel = 0; channel < r.count; channel++) {
            snprintf(r.names[channel], sizeof r.names[0], "wire %c", 'a' + (int)channel);
            if ((named >> r.line[channel] & 1) != 0) {
                rig_rename(&r, r.line[channel], scs_line_name(r.line[channel]));
            }
        }
        char map[32];
        snprintf(map, sizeof map, "ack=@%zu", rig_channel(&r, SCS_ACK));
        r.config.map = map;
        rig_play(&r, &w);
        EXPECT_INT(rig_mistakes(&r), 0);
        EXPECT_INT(r.wiring.inferred, NARROW & ~named & ~LINE(ACK));
    }
    free(w.changes);
}

static void what_the_trace_cannot_show_is_in_doubt(void)
{
    wave w = wave_begin(7);
    wave_open(&w, "08 00 00 21 01 00");
    wave_noise(&w, SCS_PHASE_DATA_IN, 512);
    wave_close(&w, "00");
    uint64_t all_mistakes = 0;
    for (uint64_t seed = 1; seed <= 6; seed++) {
        rig r = rig_named(NARROW & ~LINE(RST));
        rig_shuffle(&r, seed);
        rig_play(&r, &w);
        all_mistakes |= rig_mistakes(&r);
        EXPECT_INT(rig_mistakes(&r) & ~r.wiring.doubtful, 0);
        EXPECT_INT(r.wiring.doubtful & CONTROL, 0);
        EXPECT_CONTAINS(r.said, "in doubt: the trace does not show which channel is DB");
    }
    CU_ASSERT(all_mistakes != 0);
    free(w.changes);
}

static void noise_is_not_a_bus(void)
{
    for (uint64_t seed = 1; seed <= 6; seed++) {
        wave w = wave_begin(seed);
        for (uint64_t i = 1; i < 3000; i++) {
            uint64_t noise = harness_random(&w.random);
            wave_set(&w, 500, 0xffff,
                     (seed % 3 == 0 ? i : (seed % 3 == 1 ? noise : w.lines ^ 1U << noise % 16)) &
                         0xffff);
        }
        rig r = rig_named(0xffff);
        rig_shuffle(&r, seed);
        rig_play(&r, &w);
        EXPECT_INT(r.status, SCS_NO_WIRING);
        free(w.changes);
    }
}

static void cutting_the_input_changes_nothing(void)
{
    wave w = with_signal(boot(3, 1), CLOCK, 500, 0);
    for (int shuffled = 0; shuffled < 2; shuffled++) {
        rig whole = rig_named(NARROW);
        rig_add(&whole, CLOCK, "clock");
        whole.config.sample_period_ps = 0;
        if (shuffled) {
            rig_shuffle(&whole, 4);
        }
        rig_play(&whole, &w);
        EXPECT_CONTAINS(whole.phases, LAST_PHASES);
        for (uint64_t seed = 1; seed <= 8; seed++) {
            rig cut = whole;
            cut.cuts = seed;
            rig_play(&cut, &w);
            EXPECT_INT(cut.digest, whole.digest);
            EXPECT_TEXT(cut.said, whole.said);
        }
    }
    free(w.changes);
}

/* Probes in rows are translated by shifts where the processor can, and others by tables. */
static void any_order_of_channels_gives_the_same_records(void)
{
    wave w = with_signal(boot(3, 2), CLOCK, 700, 0);
    uint64_t digest = 0;
    for (uint64_t seed = 0; seed < 4; seed++) {
        rig r = rig_named(WIDE);
        while (r.count < (seed == 3 ? SCS_MAX_CHANNELS : 28)) {
            rig_add(&r, CLOCK, "clock");
        }
        if (seed > 0) {
            rig_shuffle(&r, seed);
        }
        for (size_t i = 0; i < r.count; i++) {
            const char *name = r.line[i] == CLOCK ? "clock" : scs_line_name(r.line[i]);
            snprintf(r.names[i], sizeof r.names[0], "%s", name);
        }
        rig_play(&r, &w);
        EXPECT_CONTAINS(r.phases, LAST_PHASES);
        digest = seed == 0 ? r.digest : digest;
        EXPECT_INT(r.digest, digest);
    }
    free(w.changes);
}

static void a_live_capture_shows_its_first_command(void)
{
    wave w = wave_begin(8);
    wave_command(&w, "00 00 00 00 00 00", NULL, "00");
    rig r = rig_named(NARROW);
    rig_add(&r, UNCONNECTED, "WFCK");
    scs_receiver *receiver = rig_receiver(&r);
    REQUIRE(receiver != NULL);
    rig_feed(&r, receiver, w.changes, 1);
    EXPECT_INT(scs_receiver_idle(receiver, SCS_US), SCS_OK);
    CU_ASSERT(scs_receiver_assumptions(receiver) == NULL);
    rig_feed(&r, receiver, w.changes + 1, w.count - 1);
    EXPECT_INT(scs_receiver_idle(receiver, SCS_MS), SCS_OK);
    EXPECT_TEXT(r.phases, "6:c0 2:000000000000 3:00 7:00 ");
    EXPECT_INT(scs_receiver_channels(receiver), (1 << 18) - 1);
    scs_receiver_free(receiver);
    free(w.changes);
}

static void a_live_capture_does_not_wait_for_ever(void)
{
    wave w = wave_begin(8);
    for (int i = 0; i < 3; i++) {
        wave_open(&w, "08 00 00 21 01 00");
        wave_noise(&w, SCS_PHASE_DATA_IN, 512);
        wave_close(&w, "00");
    }
    rig r = rig_named(NARROW);
    rig_shuffle(&r, 1);
    scs_receiver *receiver = rig_receiver(&r);
    REQUIRE(receiver != NULL);
    rig_feed(&r, receiver, w.changes, w.count);
    scs_receiver_idle(receiver, SCS_SECOND);
    scs_receiver_idle(receiver, 2 * SCS_SECOND);
    CU_ASSERT(scs_receiver_assumptions(receiver) == NULL);
    scs_receiver_idle(receiver, 7 * SCS_SECOND);
    REQUIRE(scs_receiver_assumptions(receiver) != NULL);
    EXPECT_CONTAINS(scs_receiver_assumptions(receiver), "in doubt");
    scs_receiver_free(receiver);
    free(w.changes);
}

static void gaps_are_kept_in_place(void)
{
    wave w = boot(1, 1);
    for (size_t gaps = 1; gaps < 1000; gaps *= 600) {
        rig r = rig_named(NARROW);
        scs_receiver *receiver = rig_receiver(&r);
        REQUIRE(receiver != NULL);
        for (size_t i = 0; i < gaps; i++) {
            rig_feed(&r, receiver, &(scs_change){2 * i, 0}, 1);
            scs_receiver_gap(receiver, 2 * i + 1, 2 * i + 2);
        }
        rig_feed(&r, receiver, &(scs_change){2 * gaps, 0}, 1);
        rig_feed(&r, receiver, w.changes + 1, w.count - 1);
        rig_finish(&r, receiver, w.time_ps);
        EXPECT_INT(r.gaps, gaps);
        EXPECT_CONTAINS(r.phases, LAST_PHASES);
    }
    free(w.changes);
}

/* More than the receiver can hold goes by before the first command. */
static void a_long_wait_loses_no_command(void)
{
    static const struct {
        int signal;
        uint64_t spread_ns;
        bool named;
        size_t gaps;
    } cases[] = {{CLOCK, 0, false, 0}, {CLOCK, 300, false, 1}, {SCS_DB0 + 4, 300, true, 0}};
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        wave w = wave_begin(9);
        wave_set(&w, 1300000 * (100 + cases[i].spread_ns / 2), 0, 0);
        w = with_signal(w, cases[i].signal, 100, cases[i].spread_ns);
        wave_set(&w, 100, UINT64_MAX, 0);
        wave_boot(&w);
        rig r = rig_named(NARROW);
        if (!cases[i].named) {
            rig_add(&r, CLOCK, "");
            rig_shuffle(&r, 5);
        }
        rig_play(&r, &w);
        EXPECT_INT(rig_mistakes(&r), 0);
        EXPECT_CONTAINS(r.phases, "6:c0 2:120000002400 1:0000");
        EXPECT_INT(r.gaps, cases[i].gaps);
        EXPECT_INT(strstr(r.said, "were not decoded") != NULL, cases[i].gaps);
        free(w.changes);
    }
}

static void the_sample_period_is_estimated(void)
{
    static const struct {
        uint64_t rate;
        uint64_t unit_ps; /* to which an export rounds */
    } cases[] = {{100000000, 1}, {50000000, 1000}, {24000000, 1000}, {24000000, 100},
                 {24000000, 1},  {48000000, 1000}, {16000000, 1000}};
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        wave w = boot(i, 1);
        double period_ps = (double)SCS_SECOND / (double)cases[i].rate;
        for (size_t k = 0; k < w.count; k++) {
            uint64_t sample = (uint64_t)((double)w.changes[k].time_ps / period_ps);
            uint64_t units =
                (uint64_t)((double)sample * period_ps / (double)cases[i].unit_ps + 0.49);
            w.changes[k].time_ps = units * cases[i].unit_ps;
        }
        rig r = rig_named(NARROW);
        r.config.sample_period_ps = 0;
        rig_play(&r, &w);
        EXPECT_INT((double)r.wiring.sample_period_ps / period_ps * 100 + 0.5, 100);
        CU_ASSERT(r.wiring.period_estimated);
        free(w.changes);
    }
}

static void every_allocation_may_fail(void)
{
    wave w = boot(1, 1);
    unsigned nth = 1;
    for (bool failed = true; failed; nth++) {
        rig r = rig_named(NARROW);
        rig_add(&r, UNCONNECTED, "");
        rig_shuffle(&r, 6);
        harness_fail_allocation(nth);
        scs_receiver *receiver = rig_receiver(&r);
        r.status = SCS_NO_MEMORY;
        if (receiver != NULL) {
            rig_feed(&r, receiver, w.changes, w.count);
            rig_finish(&r, receiver, w.time_ps);
        }
        failed = harness_allocation_failed();
        harness_fail_allocation(0);
        EXPECT_INT(r.status, failed ? SCS_NO_MEMORY : SCS_OK);
    }
    CU_ASSERT(nth > 24);
    free(w.changes);
}

TEST_MAIN(TEST(probes_in_any_order), TEST(a_wide_bus_in_any_order),
          TEST(other_signals_are_left_out), TEST(control_lines_alone), TEST(one_strobe_is_enough),
          TEST(names_and_maps_are_completed), TEST(what_the_trace_cannot_show_is_in_doubt),
          TEST(noise_is_not_a_bus), TEST(cutting_the_input_changes_nothing),
          TEST(any_order_of_channels_gives_the_same_records),
          TEST(a_live_capture_shows_its_first_command), TEST(a_live_capture_does_not_wait_for_ever),
          TEST(gaps_are_kept_in_place), TEST(a_long_wait_loses_no_command),
          TEST(the_sample_period_is_estimated), TEST(every_allocation_may_fail))
