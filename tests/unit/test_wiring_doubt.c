/* Doubt about the wiring: its findings and marks, saved maps, and what must raise none. */
#include "unit/wiring_bench.h"

#define TRIPS(rule, r) EXPECT_CONTAINS((r).findings, "warning " rule ":")

static wave one_read(size_t width)
{
    wave w = wave_begin(7);
    w.width = width;
    wave_open(&w, "08 00 00 21 01 00");
    wave_noise(&w, SCS_PHASE_DATA_IN, 512);
    wave_close(&w, "00");
    return w;
}

static wave boot(void)
{
    wave w = wave_begin(1);
    wave_boot(&w);
    return w;
}

static void a_guess_is_a_finding_and_stays_one_in_a_map(void)
{
    wave w = one_read(1);
    rig r = rig_named(NARROW);
    rig_shuffle(&r, 3);
    rig_play(&r, &w);
    TRIPS("wiring-in-doubt", r);
    CU_ASSERT(r.marked >= 5);

    rig again = r;
    again.config.map = r.map;
    rig_play(&again, &w);
    EXPECT_CONTAINS(again.findings,
                    "warning wiring-in-doubt: the map only guesses which channel is DB");
    EXPECT_INT(again.wiring.doubtful, r.wiring.doubtful & r.wiring.lines);
    EXPECT_INT(again.marked, r.marked);
    EXPECT_TEXT(again.map, r.map);

    for (char *word; (word = strstr(r.map, " guessed")) != NULL;) {
        memset(word, ' ', 8);
    }
    rig_play(&again, &w);
    EXPECT_TEXT(again.findings, "");
    EXPECT_INT(again.marked, 0);
    free(w.changes);
}

static void the_first_releases_comments_are_guesses(void)
{
    wave w = boot();
    rig r = rig_named(NARROW);
    r.config.map =
        "DB0  = DB0 low  # in doubt\nDB1  = DB1 high  # polarity in doubt\nREQ = REQ # no doubt\n";
    rig_play(&r, &w);
    EXPECT_INT(r.wiring.doubtful, 1);
    EXPECT_INT(rig_mistakes(&r), 0);
    free(w.changes);
}

static void doubt_about_the_upper_byte_marks_only_wide_data(void)
{
    wave w = one_read(2);
    rig r = rig_named(WIDE);
    r.config.map = "db8-db15 = DB8-DB15 guessed";
    rig_play(&r, &w);
    TRIPS("wiring-in-doubt", r);
    CU_ASSERT(r.marked >= 1 && r.marked <= 3); /* and the IDs before it */
    free(w.changes);
}

static void a_sure_wiring_and_an_idle_bus_raise_no_alarm(void)
{
    wave w = boot();
    rig r = rig_named(NARROW);
    rig_shuffle(&r, 3);
    rig_play(&r, &w);
    EXPECT_TEXT(r.findings, "");
    EXPECT_INT(r.marked, 0);
    w.count = 3;
    r = rig_named(NARROW);
    rig_play(&r, &w);
    CU_ASSERT(strstr(r.findings, "warning") == NULL);
    free(w.changes);
}

static void selections_alone_show_the_polarity(void)
{
    for (unsigned kind = 0; kind < 16; kind++) {
        wave w = wave_begin(kind);
        for (unsigned i = 0; i < 1 + kind / 8 * 2; i++) {
            wave_set(&w, 9000, 0, (kind & 1) != 0 ? 0x01 : with_parity(0x81, 0) | LINE(ATN));
            wave_set(&w, 100, 0, LINE(SEL));
            wave_set(&w, 250000, BYTES, 0);
            wave_set(&w, 200000, WIDE, 0);
        }
        rig r = rig_named((kind & 2) != 0 ? NARROW : NARROW & ~(LINE(DBP) | LINE(RST)));
        r.active_high = (kind & 4) != 0 ? WIDE : 0;
        rig_play(&r, &w);
        EXPECT_INT(rig_mistakes(&r), 0);
        EXPECT_TEXT(r.findings, "");
        free(w.changes);
    }
}

static void swapped_probes_are_a_finding(void)
{
    wave w = boot();
    rig r = rig_named(NARROW);
    rig_rename(&r, SCS_DB0 + 1, "DB6");
    rig_rename(&r, SCS_DB0 + 6,
               "\xc2\xac"
               "DB1");
    rig_play(&r, &w);
    TRIPS("wiring-contradicted", r);
    EXPECT_CONTAINS(r.findings, "--map 'DB1=@1,DB6=@6'");
    EXPECT_CONTAINS(r.said, "--map 'DB1=DB6,DB6=\xc2\xac"
                            "DB1'");
    CU_ASSERT(r.marked > 0);
    free(w.changes);
}

/* Each filling is spaces or zeros under some other order or polarity. */
static void garbage_in_a_reply_is_not_the_probes_fault(void)
{
    static const uint8_t fillings[] = {0x01, 0x02, 0x04, 0x08, 0x10, 0x40,
                                       0x80, 0xdf, 0xff, 0xaa, 0x55};
    for (size_t i = 0; i < 2 * sizeof fillings + 8; i++) {
        wave w = wave_begin(i);
        uint8_t reply[36];
        memset(reply, fillings[i / 2 % sizeof fillings], sizeof reply);
        wave_open(&w, "12 00 00 00 24 00");
        if (i < 2 * sizeof fillings) {
            wave_bytes(&w, SCS_PHASE_DATA_IN, reply, sizeof reply);
        } else {
            wave_noise(&w, SCS_PHASE_DATA_IN, sizeof reply);
        }
        wave_close(&w, "00");
        rig r = rig_named(i % 2 == 0 ? NARROW : NARROW & ~LINE(DBP));
        rig_play(&r, &w);
        EXPECT_TEXT(r.findings, "");
        EXPECT_INT(rig_mistakes(&r), 0);
        free(w.changes);
    }
}

static void one_bad_bit_is_not_swapped_probes(void)
{
    for (int line = 0; line < 8; line++) {
        wave w = wave_begin(2);
        wave_select(&w);
        wave_hex(&w, SCS_PHASE_MESSAGE_OUT, "c0 01 06 04 09 00 3f 01 07");
        size_t first = w.count;
        wave_hex(&w, SCS_PHASE_MESSAGE_IN, "01 06 04 09 00 3f 01 07");
        for (size_t i = first + 6; i < first + 11; i++) {
            w.changes[i].levels ^= SCS_BIT(line);
        }
        wave_set(&w, 300, WIDE, 0);
        rig r = rig_named(NARROW);
        rig_play(&r, &w);
        EXPECT_TEXT(r.findings, "");
        free(w.changes);
    }
}

static void a_map_does_not_drop_a_line_that_was_idle(void)
{
    wave w = wave_begin(1);
    wave_boot(&w);
    wave quiet = w;
    quiet.changes += 2; /* past the reset */
    quiet.count -= 2;
    rig r = rig_named(NARROW);
    rig_shuffle(&r, 3);
    rig_play(&r, &quiet);
    EXPECT_INT(rig_mistakes(&r), LINE(RST));
    for (int barring = 0; barring < 2; barring++) {
        char map[SCS_MAP_SIZE + 16];
        snprintf(map, sizeof map, "%s%s", r.map, barring ? "others = none\n" : "");
        rig again = r;
        again.config.map = map;
        rig_play(&again, &w);
        EXPECT_INT(rig_mistakes(&again), 0);
    }
    free(w.changes);
}

static void a_reset_after_all_that_can_be_held_is_seen(void)
{
    wave w = wave_begin(1);
    wave_boot(&w);
    w.changes[1].levels = 0;
    while (w.count < 1100000) {
        wave_open(&w, "28 00 00000040 00 0040 00");
        wave_noise(&w, SCS_PHASE_DATA_IN, 32768);
        wave_close(&w, "00");
    }
    rig r = rig_named(NARROW);
    rig_shuffle(&r, 3);
    rig_play(&r, &w);
    EXPECT_INT(rig_mistakes(&r), 0);
    EXPECT_CONTAINS(r.findings,
                    "note wiring-in-doubt: the trace does not show which channel is RST;");
    EXPECT_INT(r.marked, 0);
    free(w.changes);
}

TEST_MAIN(TEST(a_guess_is_a_finding_and_stays_one_in_a_map),
          TEST(the_first_releases_comments_are_guesses),
          TEST(doubt_about_the_upper_byte_marks_only_wide_data),
          TEST(a_sure_wiring_and_an_idle_bus_raise_no_alarm),
          TEST(selections_alone_show_the_polarity), TEST(swapped_probes_are_a_finding),
          TEST(garbage_in_a_reply_is_not_the_probes_fault), TEST(one_bad_bit_is_not_swapped_probes),
          TEST(a_map_does_not_drop_a_line_that_was_idle),
          TEST(a_reset_after_all_that_can_be_held_is_seen))
