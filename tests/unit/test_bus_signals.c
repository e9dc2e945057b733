/* Rough signals are read right, and a poor recording is diagnosed in place of a device. */
#include "unit/bus_wave.h"

#define BYTE (0xff | LINE(DBP))
#define TEST_UNIT_READY "select:7>0:atn 6:80 2:000000000000 3:00 7:00 "

static void command(const char *cdb, const char *data)
{
    connect(7, 7, 0, LINE(ATN));
    after(100, LINE(ATN), 0);
    transfer(SCS_PHASE_MESSAGE_OUT, "80");
    transfer(SCS_PHASE_COMMAND, cdb);
    if (data) {
        transfer(SCS_PHASE_DATA_IN, data);
    }
    transfer(SCS_PHASE_STATUS, "00");
    transfer(SCS_PHASE_MESSAGE_IN, "00");
    release();
}

static void three_commands(void)
{
    start();
    for (int i = 0; i < 3; i++) {
        command("12 00 00 00 08 00", "ff 24 5a a5 3c c3 66 99");
    }
}

static void stick(uint64_t line, bool asserted, size_t from)
{
    for (size_t i = from; i < wave.count; i++) {
        wave.changes[i].levels = (wave.changes[i].levels & ~line) | (asserted ? line : 0);
    }
}

static void a_byte_is_read_once_its_lines_are_released(void)
{
    for (uint64_t late_ns = 20; late_ns <= 100; late_ns += 80) {
        start();
        connect(7, 7, 0, 0);
        transfer(SCS_PHASE_COMMAND, "0f");
        after(300, 0, LINE(REQ));
        /* Two lines of the last byte are late, so parity does not tell. */
        after(100, 0, 0x30);
        after(lesser(late_ns, 60), late_ns < 60 ? 0x03 : 0, late_ns < 60 ? 0 : LINE(ACK));
        after(40, 0x03, LINE(ACK));
        after(200, LINE(REQ) | BYTE, 0x55);
        after(100, LINE(ACK), 0);
        EXPECT_CONTAINS(decode(WITH_PARITY, 10), " 2:0f3c ");
        EXPECT_INT(wave.accusations, 0);
        if (late_ns > 60) {
            TRIPS("slow-release", wave.seen);
        } else {
            LACKS("!", wave.seen);
        }
    }
}

static void a_byte_that_stands_two_ways_is_in_doubt(void)
{
    for (int parity = 0; parity < 2; parity++) {
        start();
        connect(7, 7, 0, 0);
        enter(SCS_PHASE_STATUS);
        put(300, 0x00);
        after(300, 0, LINE(REQ));
        after(200, 0, 0x02);
        after(200, 0, LINE(ACK));
        after(300, LINE(REQ), 0);
        after(300, LINE(ACK), 0);
        if (parity) {
            EXPECT_CONTAINS(decode(WITH_PARITY, 10), " 3:00 ");
            TRIPS("hold-time", wave.seen);
        } else {
            TRIPS("ambiguous-edges", decode(NARROW, 10));
            EXPECT_CONTAINS(wave.seen, " ?3:");
            EXPECT_INT(wave.accusations, 0);
        }
    }
}

static void an_answered_pulse_is_a_strobe_however_short(void)
{
    start();
    connect(7, 7, 0, 0);
    enter(SCS_PHASE_DATA_IN);
    for (uint8_t byte = 1; byte <= 3; byte++) {
        put(100, byte);
        pulse(30, LINE(REQ), 20);
        after(60, 0, LINE(REQ));
        after(10, 0, LINE(ACK));
        after(10, LINE(REQ), 0);
        after(10, LINE(ACK), 0);
    }
    EXPECT_TEXT(decode(NARROW, 1), "arbitration:80:7 select:7>0 1:010203 !glitch ");
}

static void each_stuck_line_is_named_and_nobody_blamed(void)
{
    static const scs_line lines[] = {SCS_DB0 + 2, SCS_DB0 + 5, SCS_BSY, SCS_SEL, SCS_IO,
                                     SCS_CD,      SCS_MSG,     SCS_REQ, SCS_ACK};
    for (size_t i = 0; i < 2 * COUNT_OF(lines); i++) {
        three_commands();
        LACKS("!", decode(WITH_PARITY, 10));
        stick(SCS_BIT(lines[i / 2]), i % 2, 0);
        TRIPS("stuck-line", decode(WITH_PARITY, 10));
        EXPECT_CONTAINS(wave.findings[SCS_RULE_STUCK_LINE].text, scs_line_name(lines[i / 2]));
        EXPECT_INT(wave.findings[SCS_RULE_STUCK_LINE].fault, SCS_FAULT_CAPTURE);
        EXPECT_INT(wave.accusations, 0);
        LACKS(" 1:", wave.seen);
    }
}

static void a_dead_data_line_marks_only_what_it_touches(void)
{
    three_commands();
    command("00 00 00 00 00 00", NULL);
    stick(0x20, false, 0);
    EXPECT_CONTAINS(decode(WITH_PARITY, 10), " 2:120000000800 ?1:df045a851cc34699 ");
    EXPECT_CONTAINS(wave.seen, TEST_UNIT_READY);
}

static void what_came_before_a_probe_fell_off_stays_sure(void)
{
    start();
    command("00 00 00 00 00 00", NULL);
    command("00 00 00 00 00 00", NULL);
    size_t from = wave.count;
    command("12 00 00 00 01 00", "55");
    stick(LINE(REQ), false, from);
    TRIPS("stuck-line", decode(NARROW, 10));
    EXPECT_CONTAINS(wave.seen, TEST_UNIT_READY);
    EXPECT_CONTAINS(wave.seen, "?2:120000000100 ");
    EXPECT_INT(wave.accusations, 0);
}

/* Keeps what a recorder sees that looks every `least` to `most` ns. */
static void look_every(uint64_t least_ns, uint64_t most_ns)
{
    uint64_t seed = 1;
    size_t kept = 1;
    for (uint64_t at = 0, time_ps = 0; at + 1 < wave.count;) {
        time_ps += (least_ns + harness_random(&seed) % (most_ns - least_ns + 1)) * SCS_NS;
        while (at + 1 < wave.count && wave.changes[at + 1].time_ps <= time_ps) {
            at++;
        }
        if (at >= kept && wave.changes[at].levels != wave.changes[kept - 1].levels) {
            wave.changes[kept++] = (scs_change){time_ps, wave.changes[at].levels};
        }
    }
    wave.count = kept;
}

static void polling_and_a_low_rate_are_the_captures_fault(void)
{
    three_commands();
    look_every(100, 1400);
    TRIPS("irregular-sampling", decode(WITH_PARITY, 1));
    EXPECT_INT(wave.accusations, 0);
    LACKS(" 2:", wave.seen);

    three_commands();
    look_every(800, 800);
    TRIPS("undersampled", decode(WITH_PARITY, 800));
    EXPECT_INT(wave.accusations, 0);
    LACKS(" 2:", wave.seen);

    /* Strobes of one sample are enough while none is lost. */
    three_commands();
    look_every(400, 400);
    EXPECT_CONTAINS(decode(WITH_PARITY, 400), " 1:ff245aa53cc36699 ");
    LACKS("!", wave.seen);
    three_commands();
    look_every(20, 90);
    LACKS("!", decode(WITH_PARITY, 1));
}

/* The lines cross one by one, each three times, in an order that `stride` picks. */
static void ramp(bool down, unsigned stride)
{
    for (unsigned i = 0; i < 17; i++) {
        unsigned nth = i * stride % 17;
        uint64_t line = SCS_BIT(nth < 8 ? nth : SCS_BSY + nth - 8);
        for (int crossing = 0; crossing < 3; crossing++) {
            after(crossing ? 6000 : 130000, line, down == (crossing != 1) ? line : 0);
        }
    }
}

static void power_ramps_decode_as_resets(void)
{
    for (unsigned stride = 1; stride < 17; stride++) {
        start();
        wave.changes[0].levels = wave.lines = NARROW;
        ramp(false, stride);
        wave.time_ps += SCS_MS;
        command("00 00 00 00 00 00", NULL);
        ramp(true, stride);
        TRIPS("bus-power", decode(NARROW, 20));
        EXPECT_TEXT(wave.seen,
                    "!bus-power ?reset arbitration:80:7 " TEST_UNIT_READY "!bus-power ?reset ");
    }
}

TEST_MAIN(TEST(a_byte_is_read_once_its_lines_are_released),
          TEST(a_byte_that_stands_two_ways_is_in_doubt),
          TEST(an_answered_pulse_is_a_strobe_however_short),
          TEST(each_stuck_line_is_named_and_nobody_blamed),
          TEST(a_dead_data_line_marks_only_what_it_touches),
          TEST(what_came_before_a_probe_fell_off_stays_sure),
          TEST(polling_and_a_low_rate_are_the_captures_fault), TEST(power_ramps_decode_as_resets))
