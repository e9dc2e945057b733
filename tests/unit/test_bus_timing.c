/* The standard's times and orders: each is broken, and kept to the letter. */
#include "unit/bus_wave.h"

static scs_fault fault_of(scs_rule rule)
{
    return wave.findings[rule].fault;
}

static void select_with(uint64_t arbitration_ns, uint64_t clear_ns, uint64_t deskew_ns)
{
    start();
    after(2000, 0, LINE(BSY) | 0x80);
    after(arbitration_ns, 0, LINE(SEL));
    after(clear_ns, 0, 0x01);
    after(deskew_ns, LINE(BSY), 0);
    after(1000, 0, LINE(BSY));
}

static void the_winner_waits_its_delays(void)
{
    static const uint64_t delays[][3] = {{2100, 1200, 90}, {2400, 1100, 90}, {2400, 1200, 40}};
    for (size_t i = 0; i < COUNT_OF(delays); i++) {
        select_with(delays[i][0], delays[i][1], delays[i][2]);
        TRIPS("settle-time", decode(NARROW, 10));
        EXPECT_INT(fault_of(SCS_RULE_SETTLE_TIME), SCS_FAULT_INITIATOR);
        LACKS("!", decode(NARROW, 100));
    }
    select_with(2400, 1200, 90);
    LACKS("!", decode(NARROW, 1));
}

static void bsy_is_false_only_after_a_bus_settle_delay(void)
{
    for (uint64_t ns = 390; ns <= 420; ns += 30) {
        start();
        connect(0, 0, 7, LINE(IO));
        after(100, LINE(BSY), 0);
        after(ns, 0, LINE(BSY));
        transfer(SCS_PHASE_MESSAGE_IN, "80");
        EXPECT_TEXT(decode(NARROW, 10), "arbitration:1:0 reselect:7>0 7:80 ");
        /* The connection, and with it the device that a finding names, is lost with the bus. */
        after(300, 0, LINE(REQ));
        wave.time_ps += 2 * SCS_SECOND;
        decode(NARROW, 10);
        EXPECT_INT(wave.findings[SCS_RULE_STALLED_HANDSHAKE].initiator, ns < 400 ? 7 : SCS_UNKNOWN);
    }
}

static void a_short_reset_counts_if_it_is_obeyed(void)
{
    start();
    connect(7, 7, 0, 0);
    transfer(SCS_PHASE_COMMAND, "00");
    pulse(1000, LINE(RST), 400);
    after(300, UINT64_MAX, 0);
    TRIPS("reset-too-short", decode(NARROW, 10));
    EXPECT_CONTAINS(wave.seen, "2:00 reset ");
    start();
    pulse(1000, LINE(RST), 25000);
    pulse(30000000, LINE(RST), 100);
    EXPECT_TEXT(decode(NARROW, 10), "reset !glitch ");
}

static void a_scam_exchange_is_no_error(void)
{
    start();
    after(2000, 0, LINE(BSY) | 0x80);
    after(2400, 0, LINE(SEL));
    after(1200, 0x80, LINE(MSG));
    after(100, LINE(BSY), 0);
    after(1000000, LINE(MSG), 0);
    after(1000, 0, LINE(BSY));
    after(1000, 0, LINE(IO) | LINE(CD) | 0xc0);
    after(1000, LINE(SEL), 0);
    after(1000, 0x40, 0);
    after(1000, 0, LINE(SEL));
    for (uint64_t quintet = 0; quintet < 32; quintet++) {
        after(1000, 0, quintet | 0x20);
        after(1000, 0x80, 0);
        after(1000, 0, 0x40);
        after(1000, 0x20, 0);
        after(1000, 0x1f, 0x80);
        after(1000, 0x40, 0);
    }
    after(1000, LINE(CD), 0);
    release();
    connect(7, 7, 0, 0);
    TRIPS("scam", decode(NARROW, 10));
    EXPECT_TEXT(wave.seen, "arbitration:80:7 !scam arbitration:80:7 select:7>0 ");
}

static void a_handshake_keeps_its_order_and_its_phase(void)
{
    for (int fault = 0; fault < 3; fault++) {
        start();
        connect(7, 7, 0, 0);
        transfer(SCS_PHASE_COMMAND, "00");
        after(300, 0, LINE(REQ));
        after(300, 0, LINE(ACK));
        after(300, fault == 1 ? LINE(ACK) : LINE(REQ), 0);
        after(100, fault == 2 ? LINE(CD) : 0, 0);
        after(100, LINE(REQ) | LINE(ACK), 0);
        transfer(SCS_PHASE_STATUS, "00");
        EXPECT_CONTAINS(decode(NARROW, 10), " 2:0000 ");
        if (fault == 1) {
            TRIPS("handshake-order", wave.seen);
            EXPECT_INT(fault_of(SCS_RULE_HANDSHAKE_ORDER), SCS_FAULT_INITIATOR);
        } else if (fault == 2) {
            TRIPS("phase-hold", wave.seen);
            EXPECT_INT(fault_of(SCS_RULE_PHASE_HOLD), SCS_FAULT_TARGET);
        }
        EXPECT_INT(wave.accusations, fault != 0);
    }
}

static void agree(const char *message)
{
    start();
    pulse(1000, LINE(RST), 25000);
    connect(7, 7, 0, 0);
    transfer(SCS_PHASE_MESSAGE_OUT, message);
    transfer(SCS_PHASE_MESSAGE_IN, message);
}

/* REQ is asserted for width_ns of each period, its data is held for hold_ns, and ACK follows. */
static void stream(uint64_t period_ns, uint64_t width_ns, uint64_t hold_ns, unsigned count)
{
    enter(SCS_PHASE_DATA_IN);
    put(100, 0x55);
    uint64_t start_ps = wave.time_ps + 100 * SCS_NS;
    for (uint64_t ns = 0; ns < count * period_ns; ns++) {
        uint64_t into = ns % period_ns;
        uint64_t data = (ns + period_ns - hold_ns) / period_ns % 2 ? 0xaa : 0x55;
        uint64_t lines = (wave.lines & ~(0xff | LINE(REQ) | LINE(ACK))) | data |
                         (into < width_ns ? LINE(REQ) : 0) |
                         (into >= period_ns / 2 ? LINE(ACK) : 0);
        if (lines != wave.lines) {
            wave.time_ps = start_ps + ns * SCS_NS;
            after(0, UINT64_MAX, lines);
        }
    }
    after(period_ns / 2, LINE(ACK), 0);
    transfer(SCS_PHASE_STATUS, "00");
}

static void a_burst_is_held_to_the_receivers_limits(void)
{
    static const char fast_10[] = "01 03 01 19 08";
    agree(fast_10);
    stream(100, 22, 25, 4);
    EXPECT_CONTAINS(decode(NARROW, 1), " 1s:55aa55aa 3:00 ");
    LACKS("!", wave.seen);
    agree(fast_10);
    stream(100, 18, 25, 4);
    TRIPS("pulse-width", decode(NARROW, 1));
    EXPECT_CONTAINS(wave.seen, " 1s:55aa55aa ");
    LACKS("!", decode(NARROW, 5));
    agree(fast_10);
    stream(100, 50, 15, 4);
    TRIPS("hold-time", decode(NARROW, 1));
    EXPECT_CONTAINS(wave.seen, " 1s:55aa55aa ");
    EXPECT_INT(fault_of(SCS_RULE_HOLD_TIME), SCS_FAULT_TARGET);
}

static void a_long_burst_gives_its_period_closely(void)
{
    for (uint64_t period_ns = 198; period_ns <= 199; period_ns++) {
        agree("01 03 01 32 08");
        stream(period_ns, 90, 120, 512);
        for (size_t i = 0; i < wave.count; i++) {
            wave.changes[i].time_ps -= wave.changes[i].time_ps % (20 * SCS_NS);
        }
        EXPECT_INT(strstr(decode(NARROW, 20), "!period-too-fast") != NULL, period_ns < 199);
        scs_timing period = wave.timings[true][SCS_MEASURE_PERIOD];
        EXPECT_INT(period.limit_ps, 200 * SCS_NS);
        CU_ASSERT(period.uncertainty_ps < 100);
        CU_ASSERT(period.worst_ps + period.uncertainty_ps >= period_ns * SCS_NS);
        CU_ASSERT(period.worst_ps <= period_ns * SCS_NS + period.uncertainty_ps);
        scs_timing setup = wave.timings[true][SCS_MEASURE_SETUP];
        EXPECT_INT(setup.worst_ps, 60 * SCS_NS);
        EXPECT_INT(setup.uncertainty_ps, 20 * SCS_NS);
    }
}

static void a_width_or_clocking_that_was_not_agreed_is_named(void)
{
    for (int wide = 0; wide < 2; wide++) {
        agree(wide ? "01 02 03 01" : "01 02 03 00");
        enter(SCS_PHASE_DATA_IN);
        for (uint64_t i = 1; i < 16; i *= 2) {
            after(100, 0xff00, i << 8);
            handshake(0x11);
        }
        decode(WITH_PARITY | 0xff00 | LINE(DBP1), 10);
        if (wide) {
            EXPECT_CONTAINS(wave.seen, " 1:1101110211041108 ");
            LACKS("!", wave.seen);
        } else {
            TRIPS("width-mismatch", wave.seen);
            EXPECT_CONTAINS(wave.seen, " ?1:11111111 ");
        }
    }
    agree("01 03 01 19 00");
    stream(200, 80, 180, 4);
    TRIPS("handshake-order", decode(NARROW, 10));
    EXPECT_INT(fault_of(SCS_RULE_HANDSHAKE_ORDER), SCS_FAULT_TARGET);
    EXPECT_CONTAINS(wave.seen, " ?1:");
}

static void each_device_keeps_its_own_count(void)
{
    start();
    for (int i = 0; i < 250; i++) {
        connect(7, 7, i % 5 == 0 ? 3 : 1, 0);
        after(500, 0, LINE(MSG) | LINE(CD) | LINE(IO));
        after(200, 0, LINE(REQ));
        after(300, 0, LINE(ACK));
        after(300, LINE(REQ), 0);
        after(300, LINE(ACK), 0);
        release();
    }
    decode(NARROW, 10);
    EXPECT_INT(wave.counts[SCS_RULE_SETTLE_TIME][1], 200);
    EXPECT_INT(wave.counts[SCS_RULE_SETTLE_TIME][3], 50);
    EXPECT_INT(wave.accusations, 100 + 1 + 50);
    CU_ASSERT(wave.findings[SCS_RULE_SETTLE_TIME].time_ps < wave.time_ps * 6 / 10);
}

static void a_hang_is_reported_while_it_lasts(void)
{
    start();
    connect(7, 7, 0, 0);
    transfer(SCS_PHASE_DATA_IN, "11 22");
    after(300, 0, LINE(REQ));
    FILE *out = fmemopen(wave.seen, sizeof wave.seen, "w");
    scs_bus *bus = scs_bus_new(&(scs_bus_config){NARROW, 10 * SCS_NS}, take_record, out);
    REQUIRE(out && bus);
    scs_bus_feed(bus, wave.changes, wave.count);
    for (uint64_t ms = 900; ms < 1500; ms += 200) {
        scs_bus_idle(bus, ms * SCS_MS);
        fflush(out);
        EXPECT_TEXT(wave.seen, ms < 1000
                                   ? "arbitration:80:7 select:7>0 "
                                   : "arbitration:80:7 select:7>0 1:1122 !stalled-handshake ");
    }
    EXPECT_INT(fault_of(SCS_RULE_STALLED_HANDSHAKE), SCS_FAULT_INITIATOR);
    scs_bus_free(bus);
    fclose(out);
}

TEST_MAIN(TEST(the_winner_waits_its_delays), TEST(bsy_is_false_only_after_a_bus_settle_delay),
          TEST(a_short_reset_counts_if_it_is_obeyed), TEST(a_scam_exchange_is_no_error),
          TEST(a_handshake_keeps_its_order_and_its_phase),
          TEST(a_burst_is_held_to_the_receivers_limits),
          TEST(a_long_burst_gives_its_period_closely),
          TEST(a_width_or_clocking_that_was_not_agreed_is_named),
          TEST(each_device_keeps_its_own_count), TEST(a_hang_is_reported_while_it_lasts))
