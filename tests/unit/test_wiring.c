/* Channel names, maps and polarity. */
#include "unit/wiring_bench.h"

#define FIRST_PHASES "6:c0 2:120000002400 1:000002021f0000125155414e 3:00 7:00 "

static wave boot(void)
{
    wave w = wave_begin(1);
    wave_boot(&w);
    return w;
}

static void names_as_people_write_them(void)
{
    static const struct {
        int line;
        const char *names; /* between bars */
    } cases[] = {
        {SCS_DB0, "D0|DB0|SCSI_D0|db0|-DB(0)|nDB0|DATA0|SD0|PIN_DT0|DB00|DB0#|d0_n"},
        {SCS_DB0 + 3, "DB[3]|data[3]|tb.dut.db[3]|DB 3| D3 |DB<3>|CH7: DB3"},
        {SCS_DB0 + 31, "DB31|db_n[31]|DB_L[31]|scsi_db_n[31]|data_i[31]|sd[31]|d_n[31]"},
        {SCS_DBP, "DBP|DB(P)|DBP0|DP|PAR|P_CRCA|parity|-DB(P)|SCSI_DBP_N|SDP|PIN_DP"},
        {SCS_DBP1, "DBP1|DB(P1)|P1|dp1|dbp[1]|dbp_n[1]"},
        {SCS_BSY, "nBSY|BUSY|~BSY|bsy_l|BSY*|!BSY|SBSY|\xc2\xac"
                  "BSY|BSYn"},
        {SCS_SEL, "SEL|/SCSI_SEL|select|SCSI.SEL|scsiSel|SEL (pin 44)"},
        {SCS_ATN, "ATN|attn|tb/dut/atn_n"},
        {SCS_RST, "RST|/EXRST|RESET|rst_n|nRESET"},
        {SCS_IO, "I/O|I_O|IO|-I/O|InO|io_n|tb/I/O"},
        {SCS_CD, "C/D|CnD|CD|c_d|/SCSI_CD|C-D"},
        {SCS_MSG, "MSG|Message|msg_b"},
        {SCS_REQ, "REQ_n|tb.dut.req|Req|D8 REQ|8-REQ|REQ D8|req_i"},
        {SCS_ACK, "-ACK|/SCSI_ACK|ACK#|  ack\t|_ACK|nACK"},
        {SCS_REQQ, "REQQ|-REQQ"},
        {SCS_UNKNOWN,
         "???|IRQ2|WFCK|EXCK|SBSQ|SCOR|CLK|DB32|D100|DREQ|DMA_ACK|CPU_RESET|IO3|SPI|PIN|"
         "TERMPWR|GND|Channel 3|7|A0|ACT|DTD|DATA|n|SDA|SDO|DI|DI3"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        for (const char *rest = cases[i].names; *rest != '\0';) {
            char name[32];
            size_t length = strcspn(rest, "|");
            snprintf(name, sizeof name, "%.*s", (int)length, rest);
            harness_expect_int(scs_line_named(name), cases[i].line, name, __FILE__, __LINE__);
            rest += length + (rest[length] == '|');
        }
    }
    EXPECT_INT(scs_line_named(""), SCS_UNKNOWN);
    EXPECT_INT(scs_line_named(NULL), SCS_UNKNOWN);
}

static void polarity_comes_from_the_signals(void)
{
    static const uint64_t choices[] = {
        0,         NARROW,    BYTES,     CONTROL,   LINE(RST),          LINE(ATN),
        LINE(BSY), LINE(REQ), LINE(MSG), LINE(DBP), NARROW & ~LINE(SEL)};
    wave w = boot();
    for (size_t i = 0; i < sizeof choices / sizeof choices[0]; i++) {
        rig r = rig_named(NARROW);
        r.active_high = choices[i];
        rig_play(&r, &w);
        EXPECT_INT(rig_mistakes(&r), 0);
        EXPECT_INT(r.wiring.doubtful_polarity | r.wiring.contradicted, 0);
        EXPECT_CONTAINS(r.phases, FIRST_PHASES);
        CU_ASSERT(r.decided_early);
    }
    free(w.changes);
}

/* As on a games console: no arbitration or parity, data active high and floating high when idle. */
static void idle_levels_do_not_mislead(void)
{
    wave w = wave_begin(2);
    w.changes[0].levels = w.lines = 0xff;
    wave_set(&w, 900000, 0xff, 0x81);
    wave_set(&w, 2000, 0, LINE(SEL));
    wave_set(&w, 6000, LINE(SEL), 0);
    wave_set(&w, 600000, 0, LINE(BSY));
    wave_hex(&w, SCS_PHASE_COMMAND, "d8 00 00 03 00 00 00 00 00 40");
    wave_close(&w, "00");
    wave_set(&w, 100, 0, 0xff);
    rig r = rig_named(NARROW & ~(LINE(DBP) | LINE(ATN)));
    r.active_high = 0xff;
    rig_add(&r, SCS_LINE_COUNT, "IRQ2");
    rig_play(&r, &w);
    EXPECT_TEXT(r.phases, "2:d8000003000000000040 3:00 7:00 ");
    EXPECT_TEXT(r.said, "wiring from channel names: control lines active low, data lines active "
                        "high; no DBP, ATN; ignoring IRQ2\n");
    free(w.changes);
}

static void one_data_phase_goes_by_parity_or_says_its_doubt(void)
{
    wave w = wave_begin(3);
    w.changes[0].levels = w.lines = LINE(BSY) | LINE(IO);
    wave_noise(&w, SCS_PHASE_DATA_IN, 300);
    rig r = rig_named(NARROW);
    r.active_high = BYTES;
    rig_play(&r, &w);
    EXPECT_INT(rig_mistakes(&r) | r.wiring.doubtful_polarity, 0);
    r = rig_named(NARROW & ~LINE(DBP));
    rig_play(&r, &w);
    EXPECT_INT(r.wiring.doubtful_polarity, 0xff);
    EXPECT_CONTAINS(r.said, "polarity of the data lines");
    free(w.changes);
}

static void an_idle_bus_and_no_changes_are_no_error(void)
{
    wave w = wave_begin(4);
    for (size_t count = 0; count < 2; count++) {
        rig r = rig_named(NARROW);
        w.count = count;
        rig_play(&r, &w);
        EXPECT_INT(r.status, SCS_OK);
        EXPECT_INT(r.wiring.active_high, 0);
        EXPECT_TEXT(r.phases, "");
    }
    free(w.changes);
}

/* The lines read low for a long time before the power comes, and then there is only an abort. */
static void a_bus_without_power_does_not_mislead(void)
{
    wave w = wave_begin(4);
    w.changes[0].levels = w.lines = NARROW;
    wave_set(&w, 900000000, NARROW, 0);
    wave_set(&w, 5000000, 0, LINE(SEL));
    wave_set(&w, 6000, LINE(SEL), 0);
    rig r = rig_named(NARROW);
    rig_play(&r, &w);
    EXPECT_INT(r.wiring.active_high & CONTROL, 0);
    free(w.changes);
}

static void a_probe_that_comes_off_does_not_turn_its_polarity(void)
{
    for (int line = SCS_REQ; line <= SCS_ACK; line++) {
        wave w = boot();
        for (size_t i = 250; i < w.count; i++) {
            w.changes[i].levels |= SCS_BIT(line);
        }
        rig r = rig_named(NARROW);
        rig_play(&r, &w);
        EXPECT_INT(r.wiring.active_high, 0);
        free(w.changes);
    }
}

static void the_option_overrides_the_signals(void)
{
    static const struct {
        const char *text;
        uint64_t high;
    } cases[] = {{"auto", 0},
                 {"HIGH", NARROW},
                 {"control=low, data=high", BYTES & NARROW},
                 {"rst=high,control=low", LINE(RST)},
                 {"data = Active High", BYTES & NARROW}};
    wave w = boot();
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        rig r = rig_named(NARROW);
        r.config.polarity = cases[i].text;
        rig_play(&r, &w);
        EXPECT_INT(r.wiring.active_high, cases[i].high);
    }
    free(w.changes);
}

static void maps_in_every_spelling(void)
{
    static const char *const maps[] = {
        "db0-db7=D0-D7,dbp=D8,bsy=D9,sel=D10,atn=D11,rst=D12,io=D13,cd=D14,msg=D15,req=D16,ack="
        "ACK#",
        "\xef\xbb\xbf# bench, left\r\n\r\nDB7..DB0 = 7..0  # by number\r\nDB(P) : d8\r\n"
        "BSY\t@9\r\nsel = \"D10\" low; atn=11 active low\r\nRST=D12\r\nI/O=D13\r\nC/D=D14\r\n"
        "MSG\xc2\xa0=\xc2\xa0"
        "D15\r\nREQ=D16\r\nACK=ACK# # the last\r\ncontrol=low\r\nothers=none",
    };
    wave w = boot();
    for (size_t i = 0; i < sizeof maps / sizeof maps[0]; i++) {
        rig r = rig_named(NARROW);
        for (size_t channel = 0; channel < r.count; channel++) {
            snprintf(r.names[channel], sizeof r.names[0], "D%zu", channel);
        }
        rig_rename(&r, SCS_ACK, "ACK#");
        r.config.map = maps[i];
        rig_play(&r, &w);
        EXPECT_INT(r.wiring.mapped, NARROW);
        EXPECT_INT(rig_mistakes(&r), 0);
    }
    rig r = rig_named(NARROW);
    r.config.map = "dbp=none";
    rig_play(&r, &w);
    EXPECT_INT(r.wiring.lines, NARROW & ~LINE(DBP));
    free(w.changes);
}

static void bad_maps_are_explained(void)
{
    static const char *const cases[][3] = {
        {"req=D99", NULL, "map: \"req=D99\": no such channel; the channels are DB0, DB1,"},
        {"req=REQ\n\nirq=ACK\n", NULL, "map, line 3: \"irq=ACK\": no such line"},
        {"req=REQ,ack=REQ", NULL, "that channel is already REQ"},
        {"req=REQ,req=ACK", NULL, "REQ is given twice"},
        {"req=none,req=ACK", NULL, "REQ is given twice"},
        {"db0-db7=0-3", NULL, "as many channels as lines"},
        {"bsy-ack=9-17", NULL, "only data lines"},
        {"req=", NULL, "the channel is missing"},
        {"req", NULL, "expected LINE=CHANNEL"},
        {"req=\x1b[2J", NULL, "\"req=\\x1b[2J\""},
        {"req=twin", NULL, "2 channels have that name; give one by its number, such as @18"},
        {NULL, "upside-down", "polarity: \"upside-down\": expected low, high or auto"},
        {NULL, "req=D8", "expected low, high or auto"},
    };
    wave w = wave_begin(5);
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        rig r = rig_named(NARROW);
        rig_add(&r, SCS_LINE_COUNT, "twin");
        rig_add(&r, SCS_LINE_COUNT, "twin");
        r.config.map = cases[i][0];
        r.config.polarity = cases[i][1];
        rig_play(&r, &w);
        EXPECT_INT(r.status, SCS_BAD_INPUT);
        EXPECT_CONTAINS(r.said, cases[i][2]);
    }
    free(w.changes);
}

static void missing_lines_are_named(void)
{
    wave w = boot();
    rig r = rig_named(0x03 | LINE(BSY) | LINE(SEL) | LINE(CD));
    rig_play(&r, &w);
    EXPECT_INT(r.status, SCS_NO_WIRING);
    EXPECT_CONTAINS(r.said,
                    "missing IO, MSG, and REQ or ACK; the channels are DB0, DB1, BSY, SEL, CD");
    free(w.changes);
}

static void duplicates_are_reported(void)
{
    wave w = boot();
    rig r = rig_named(NARROW);
    rig_add(&r, SCS_REQ, "tb.dut.req");
    rig_play(&r, &w);
    EXPECT_CONTAINS(r.said, "several channels are named for REQ; took channel 16 (REQ)");
    EXPECT_CONTAINS(r.phases, FIRST_PHASES);

    /* The first claimant is some other signal. */
    for (int line = 0; line < SCS_LINE_COUNT; line++) {
        if ((NARROW >> line & 1) != 0) {
            r = rig_named(NARROW);
            r.line[rig_channel(&r, line)] = SCS_LINE_COUNT;
            rig_add(&r, line, scs_line_name(line));
            rig_play(&r, &w);
            EXPECT_INT(rig_mistakes(&r), 0);
            EXPECT_CONTAINS(r.said, "took channel 18");
        }
    }
    free(w.changes);
}

static void swapped_probes_get_a_warning(void)
{
    static const struct {
        int lines[2];
        const char *advice;
    } cases[] = {{{SCS_REQ, SCS_ACK}, "--map 'REQ=ACK,ACK=REQ'"},
                 {{SCS_IO, SCS_CD}, "--map 'IO=CD,CD=IO'"},
                 {{SCS_IO, SCS_MSG}, "--map 'IO=MSG,MSG=IO'"},
                 {{SCS_CD, SCS_MSG}, "--map 'CD=MSG,MSG=CD'"},
                 {{SCS_BSY, SCS_SEL}, "--map 'BSY=SEL,SEL=BSY'"},
                 {{SCS_DB0 + 1, SCS_DB0 + 6}, "--map 'DB1=DB6,DB6=DB1'"}};
    wave w = boot();
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        const int *lines = cases[i].lines;
        rig r = rig_named(NARROW);
        rig_rename(&r, lines[0], scs_line_name(lines[1]));
        rig_rename(&r, lines[1], scs_line_name(lines[0]));
        rig_play(&r, &w);
        EXPECT_INT(r.wiring.contradicted, SCS_BIT(lines[0]) | SCS_BIT(lines[1]));
        EXPECT_CONTAINS(r.said, cases[i].advice);
    }
    free(w.changes);
}

static void default_names_are_checked_against_the_signals(void)
{
    wave w = wave_begin(6);
    w.width = 2;
    wave_boot(&w);
    rig wide = rig_named(0xffff | CONTROL);
    for (int line = 0; line < 16; line++) {
        snprintf(wide.names[line], sizeof wide.names[0], "D%d", line);
    }
    rig r = wide;
    rig_play(&r, &w);
    EXPECT_INT(rig_mistakes(&r) | r.wiring.inferred, 0);
    free(w.changes);

    /* D8 to D15 are not connected and read low, but for one that is on DBP. */
    w = boot();
    r = wide;
    r.active_high = SCS_BIT(SCS_LINE_COUNT);
    for (int channel = 8; channel < 16; channel++) {
        r.line[channel] = channel == 11 ? SCS_DBP : SCS_LINE_COUNT;
    }
    rig_play(&r, &w);
    EXPECT_INT(rig_mistakes(&r), 0);
    EXPECT_INT(r.wiring.inferred, LINE(DBP));

    /* Only the control lines were named, and the data probes are the other way round. */
    for (int channel = 0; channel < 8; channel++) {
        r.line[channel] = 7 - channel;
    }
    rig_play(&r, &w);
    EXPECT_INT(rig_mistakes(&r), 0);
    free(w.changes);
}

TEST_MAIN(TEST(names_as_people_write_them), TEST(polarity_comes_from_the_signals),
          TEST(idle_levels_do_not_mislead), TEST(one_data_phase_goes_by_parity_or_says_its_doubt),
          TEST(an_idle_bus_and_no_changes_are_no_error), TEST(a_bus_without_power_does_not_mislead),
          TEST(a_probe_that_comes_off_does_not_turn_its_polarity),
          TEST(the_option_overrides_the_signals), TEST(maps_in_every_spelling),
          TEST(bad_maps_are_explained), TEST(missing_lines_are_named),
          TEST(duplicates_are_reported), TEST(swapped_probes_get_a_warning),
          TEST(default_names_are_checked_against_the_signals))
