/* The names of simulations and ILA exports: affixes, paths, and a data vector for each direction.
 */
#include "unit/wiring_bench.h"

#define FIRST_PHASES "6:c0 2:120000002400 1:000002021f0000125155414e 3:00 7:00 "

enum { OTHER = SCS_DB0 + 16, OTHER_PARITY = SCS_DBP2, COUNTER = SCS_DB0 + 24 };

/* DB7-0 carry what the target sends and OTHER what the initiator does. Each keeps its last byte. */
static wave two_vectors(void)
{
    wave w = wave_begin(1);
    wave_boot(&w);
    uint64_t kept[2] = {0, 0};
    for (size_t i = 0; i < w.count; i++) {
        uint64_t lines = w.changes[i].levels;
        kept[(lines & LINE(IO)) != 0] = lines;
        w.changes[i].levels = (lines & CONTROL) | (kept[1] & (0xff | LINE(DBP))) |
                              (kept[0] & 0xff) << OTHER | (kept[0] >> SCS_DBP & 1) << OTHER_PARITY |
                              (i / 5 & 0xff) << COUNTER;
    }
    return w;
}

static void add_vector(rig *r, const char *stem, int first, int parity)
{
    for (int bit = 0; bit < 8 + (parity != 0); bit++) {
        char name[32];
        snprintf(name, sizeof name, "%s[%d]", stem, bit);
        rig_add(r, bit < 8 ? first + bit : parity, name);
    }
}

static rig design(const char *format)
{
    rig r = rig_named(CONTROL);
    for (size_t i = 0; i < r.count; i++) {
        snprintf(r.names[i], sizeof r.names[0], format, scs_line_name(r.line[i]));
    }
    r.active_high = UINT64_MAX;
    return r;
}

static void each_direction_is_found_whatever_it_is_called(void)
{
    static const char *const stems[][2] = {{"dout", "din"},
                                           {"din", "dout"},
                                           {"data_out", "data_in"},
                                           {"data", "wdata"},
                                           {"rdata", "db"}};
    wave w = two_vectors();
    for (size_t i = 0; i < 2 * sizeof stems / sizeof stems[0]; i++) {
        rig r = design("%s");
        r.active_high = i % 3 != 0 ? UINT64_MAX : 0;
        add_vector(&r, "count", COUNTER, 0);
        add_vector(&r, stems[i / 2][1], OTHER, i % 2 != 0 ? OTHER_PARITY : 0);
        add_vector(&r, stems[i / 2][0], SCS_DB0, i % 2 != 0 ? SCS_DBP : 0);
        rig_play(&r, &w);
        EXPECT_CONTAINS(r.phases, FIRST_PHASES);
        EXPECT_TEXT(r.findings, "");
        EXPECT_INT(r.wiring.lines, CONTROL | 0xff | (i % 2 != 0 ? LINE(DBP) : 0));

        rig again = r;
        again.config.map = r.map;
        rig_play(&again, &w);
        EXPECT_INT(again.digest, r.digest);
        EXPECT_INT(again.wiring.mapped, r.wiring.lines);
    }
    free(w.changes);
}

static void a_map_names_vectors_by_the_end_of_their_path(void)
{
    static const char *const maps[][2] = {
        {"data-in = disk.dout, data-out = tb.disk.din", NULL},
        {"DB_IN = dout[7:0] high; db out = disk.din", NULL},
        {"db0-db7 in = dout, db0-db7 out = @9-@16", NULL},
        {"data-in = dout, data-out = din", "2 channels have that name"},
        {"data-out = disk.din", "data-out needs data-in too"},
        {"data = REQ", "a vector of at least 8 bits"},
        {"req-out = REQ", "only data and parity"}};
    wave w = two_vectors();
    for (size_t i = 0; i < sizeof maps / sizeof maps[0]; i++) {
        rig r = design("%s");
        add_vector(&r, "tb.disk.din", OTHER, 0);
        add_vector(&r, "tb.disk.dout", SCS_DB0, 0);
        add_vector(&r, "tb.dma.din", COUNTER, 0);
        r.config.map = maps[i][0];
        rig_play(&r, &w);
        EXPECT_CONTAINS(maps[i][1] != NULL ? r.said : r.phases,
                        maps[i][1] != NULL ? maps[i][1] : FIRST_PHASES);
    }
    free(w.changes);

    const char *map = "# tb.cpu.ack\nreq = disk.rq high guessed\ndata-in = disk.dout[7:0]";
    CU_ASSERT(scs_map_mentions(map, "tb.disk.rq") && scs_map_mentions(map, "tb.disk.dout[3]"));
    CU_ASSERT(!scs_map_mentions(map, "tb.ramdisk.rq") && !scs_map_mentions(map, "tb.cpu.ack"));
    CU_ASSERT(!scs_map_mentions(map, "req") && !scs_map_mentions(map, "tb.dma.dout[3]"));
}

static void words_that_the_lines_share_are_ignored(void)
{
    static const char *const formats[] = {"hd_%s", "u_core/hd_%s_q", "%s_sync", "scsi_%s_IBUF",
                                          "top/ext_%s_n_OBUF"};
    wave w = wave_begin(1);
    wave_boot(&w);
    for (size_t i = 0; i < sizeof formats / sizeof formats[0]; i++) {
        rig r = design(formats[i]);
        rig_add(&r, SCS_LINE_COUNT, "reset");
        rig_add(&r, SCS_LINE_COUNT, "dma_req");
        add_vector(&r, "bus_q", SCS_DB0, SCS_DBP);
        rig_play(&r, &w);
        EXPECT_INT(rig_mistakes(&r), 0);
        EXPECT_INT(r.wiring.inferred & CONTROL, 0);
    }
    free(w.changes);
}

static void one_vector_may_hold_the_whole_bus(void)
{
    wave w = wave_begin(1);
    wave_boot(&w);
    for (uint64_t seed = 0; seed < 3; seed++) {
        rig r = rig_named(NARROW);
        if (seed > 0) {
            rig_shuffle(&r, seed);
        }
        for (size_t i = 0; i < r.count; i++) {
            snprintf(r.names[i], sizeof r.names[0], "ila_in0_pins[%zu]", i);
        }
        rig_play(&r, &w);
        EXPECT_INT(rig_mistakes(&r), 0);
    }
    free(w.changes);
}

static void names_stay_readable_and_harmless(void)
{
    rig r = rig_named(0);
    rig_add(&r, 0,
            "Donn\xc3\xa9"
            "es \xe6\x95\xb0");
    rig_add(&r, 0,
            "\xc2\x9b"
            "2J\xe2\x80\xa8\xe9");
    wave w = wave_begin(1);
    rig_play(&r, &w);
    EXPECT_CONTAINS(r.said, "are Donn\xc3\xa9"
                            "es \xe6\x95\xb0, \\xc2\\x9b2J\\xe2\\x80\\xa8\\xe9;");
    free(w.changes);
}

TEST_MAIN(TEST(each_direction_is_found_whatever_it_is_called),
          TEST(a_map_names_vectors_by_the_end_of_their_path),
          TEST(words_that_the_lines_share_are_ignored), TEST(one_vector_may_hold_the_whole_bus),
          TEST(names_stay_readable_and_harmless))
