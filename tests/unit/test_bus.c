/* The bus layer on waveforms written edge by edge, after the habits of real buses. */
#include "unit/bus_wave.h"

static void arbitration_names_winner_and_losers(void)
{
    start();
    connect(7, 2, 2, LINE(ATN));
    release();
    connect(2, 1, 7, LINE(IO));
    EXPECT_TEXT(decode(NARROW, 10),
                "arbitration:84:7 select:7>2:atn arbitration:6:2 reselect:7>2 ");
    start();
    connect(2, 5, 0, 0);
    EXPECT_TEXT(decode(NARROW, 10), "arbitration:24:2 !arbitration-winner select:2>0 ");
}

static void a_pulse_of_sel_may_be_answered_late(void)
{
    start();
    after(1000, 0, 0x81);
    pulse(2000, LINE(SEL), 6000);
    pulse(25000000, LINE(SEL), 6000);
    after(3000000, 0, LINE(BSY));
    transfer(SCS_PHASE_COMMAND, "ff");
    EXPECT_TEXT(decode(NARROW, 100), "select:7>0:unanswered select:7>0 2:ff ");
}

static void sasi_selects_with_the_target_alone(void)
{
    start();
    after(1000, 0, 0x02);
    after(200, 0, LINE(SEL));
    after(2000, 0, LINE(BSY));
    after(200, LINE(SEL) | 0xff, 0);
    transfer(SCS_PHASE_COMMAND, "0c00");
    EXPECT_TEXT(decode(NARROW, 10), "select:-1>1 2:0c00 ");
}

static void glitches_on_the_slow_lines_change_nothing(void)
{
    start();
    connect(7, 7, 0, 0);
    transfer(SCS_PHASE_DATA_IN, "11");
    put(300, 0x22);
    after(300, 0, LINE(REQ) | LINE(CD) | LINE(MSG));
    after(100, LINE(CD) | LINE(MSG), 0);
    pulse(300, LINE(RST), 2500);
    after(300, LINE(BSY), LINE(ACK));
    after(100, 0, LINE(BSY));
    after(300, LINE(REQ), 0);
    after(300, LINE(ACK), 0);
    EXPECT_TEXT(decode(NARROW, 100), "arbitration:80:7 select:7>0 1:1122 !glitch ");
}

static void a_chattering_reset_is_one_reset(void)
{
    start();
    pulse(1000, LINE(RST), 25000);
    for (int i = 0; i < 20; i++) {
        pulse(100, LINE(RST), 2500);
    }
    EXPECT_TEXT(decode(NARROW, 100), "reset !glitch ");
}

static void ringing_strobes_move_no_byte(void)
{
    start();
    connect(7, 7, 0, 0);
    transfer(SCS_PHASE_DATA_OUT, "11");
    pulse(300, LINE(REQ), 10);
    pulse(300, LINE(ACK), 10);
    after(300, 0, LINE(REQ));
    pulse(100, LINE(ACK), 10); /* a spike before the data is there */
    put(100, 0x22);
    pulse(100, LINE(ACK), 200);
    after(10, 0, LINE(ACK));
    after(200, LINE(REQ), 0);
    after(200, LINE(ACK), 0);
    handshake(0x33);
    EXPECT_TEXT(decode(NARROW, 1), "arbitration:80:7 select:7>0 0:112233 !glitch !glitch ");
}

static void keep_first_time(void *context, const scs_record *record)
{
    if (record->length > 0) {
        *(int64_t *)context = (int64_t)(record->transfer_times_ps[0] - record->time_ps);
    }
}

static void no_byte_is_dated_before_its_phase(void)
{
    start();
    connect(7, 7, 0, 0);
    transfer(SCS_PHASE_COMMAND, "11");
    after(300, 0, LINE(REQ) | LINE(ACK));
    enter(SCS_PHASE_MESSAGE_IN);
    after(300, LINE(ACK), 0);
    pulse(300, LINE(ACK), 300);
    int64_t lead_ps = -1;
    scs_bus *bus = scs_bus_new(&(scs_bus_config){NARROW}, keep_first_time, &lead_ps);
    REQUIRE(bus);
    scs_bus_feed(bus, wave.changes, wave.count);
    scs_bus_finish(bus, wave.time_ps);
    scs_bus_free(bus);
    EXPECT_INT(lead_ps, 0);
}

static void a_req_that_is_never_acknowledged_moves_no_byte(void)
{
    start();
    connect(7, 7, 0, 0);
    transfer(SCS_PHASE_COMMAND, "08");
    transfer(SCS_PHASE_DATA_IN, "11");
    put(300, 0x22);
    after(300, 0, LINE(REQ));
    pulse(20000000, LINE(SEL), 6000);
    release();
    EXPECT_TEXT(decode(NARROW, 100),
                "arbitration:80:7 select:7>0 2:08 !sel-in-connection 1:11 !stalled-handshake ");
}

static void a_target_that_falls_silent_until_a_reset_has_stalled(void)
{
    for (uint64_t ms = 90; ms <= 110; ms += 20) {
        start();
        connect(7, 7, 0, 0);
        transfer(SCS_PHASE_COMMAND, "11");
        after(ms * 1000000, UINT64_MAX, LINE(RST));
        EXPECT_CONTAINS(decode(NARROW, 100),
                        ms > 100 ? "2:11 !stalled-handshake reset " : "2:11 reset ");
    }
}

static void data_that_comes_after_req_is_read_and_reported(void)
{
    start();
    connect(7, 7, 0, 0);
    enter(SCS_PHASE_STATUS);
    after(300, 0, LINE(REQ));
    put(50, 0x02);
    after(300, 0, LINE(ACK));
    after(300, LINE(REQ), 0);
    after(300, LINE(ACK), 0);
    EXPECT_TEXT(decode(NARROW, 10), "arbitration:80:7 select:7>0 3:02 !setup-time ");
}

static void parity_binds_only_a_device_that_sends_it(void)
{
    start();
    connect(7, 7, 0, 0);
    transfer(SCS_PHASE_DATA_IN, "0303");
    for (size_t i = wave.count - 5; i < wave.count; i++) {
        wave.changes[i].levels &= ~LINE(DBP);
    }
    EXPECT_CONTAINS(decode(NARROW | LINE(DBP), 10), "1:0303 !parity ");
    for (size_t i = 0; i < wave.count; i++) {
        wave.changes[i].levels &= ~LINE(DBP);
    }
    TRIPS("no-parity", decode(WITH_PARITY, 10));
    EXPECT_TEXT(wave.seen, "arbitration:80:7 select:7>0 !no-parity !no-parity 1:0303 ");

    /* A device's first byte is judged by those after it. */
    start();
    connect(7, 7, 0, 0);
    transfer(SCS_PHASE_STATUS, "00");
    for (size_t i = wave.count - 5; i < wave.count; i++) {
        wave.changes[i].levels &= ~LINE(DBP);
    }
    transfer(SCS_PHASE_MESSAGE_IN, "00");
    EXPECT_TEXT(decode(WITH_PARITY, 10), "arbitration:80:7 select:7>0 3:00 !parity 7:00 ");
}

/* Four bytes at 200 ns each, with ACK `lag` periods and a quarter behind. */
static void burst(scs_phase phase, unsigned lag)
{
    enter(phase);
    for (unsigned i = 0; i < 4 + lag; i++) {
        bool in = scs_phase_is_in(phase);
        put(25, (uint8_t)(0xa0 + i - (in ? 0 : lag)));
        after(25, 0, i < 4 ? LINE(REQ) : 0);
        after(50, 0, i >= lag ? LINE(ACK) : 0);
        after(50, LINE(REQ), 0);
        after(50, LINE(ACK), 0);
    }
}

static void synchronous_data_is_recognised_without_a_negotiation(void)
{
    start();
    connect(7, 7, 0, 0);
    burst(SCS_PHASE_DATA_IN, 1);
    burst(SCS_PHASE_DATA_OUT, 3);
    EXPECT_TEXT(decode(NARROW, 5), "arbitration:80:7 select:7>0 1s:a0a1a2a3 0s:a0a1a2a3 ");
}

static void a_negotiation_sets_the_limits(void)
{
    start();
    connect(7, 7, 0, 0);
    transfer(SCS_PHASE_MESSAGE_OUT, "01 03 01 32 02");
    transfer(SCS_PHASE_MESSAGE_IN, "01 03 01 32 02");
    burst(SCS_PHASE_DATA_IN, 1);
    burst(SCS_PHASE_DATA_OUT, 2);
    EXPECT_CONTAINS(decode(NARROW, 5), " 1s:a0a1a2a3 0s:a0a1a2a3 !offset-overrun ");
}

static void one_strobe_or_no_sel_still_gives_the_bytes(void)
{
    start();
    connect(7, 7, 4, 0);
    transfer(SCS_PHASE_COMMAND, "1200");
    transfer(SCS_PHASE_STATUS, "02");
    const uint64_t lines[] = {LINE(REQ), LINE(ACK), LINE(SEL)};
    for (size_t i = 0; i < 3; i++) {
        EXPECT_TEXT(decode(NARROW & ~lines[i], 10),
                    "!missing-lines arbitration:80:7 select:7>4 2:1200 3:02 ");
    }
    EXPECT_CONTAINS(decode(NARROW & ~UINT64_C(0xff), 10), " 2:0000 3:00 ");
}

static void a_failed_allocation_gives_no_bus(void)
{
    harness_fail_allocation(1);
    CU_ASSERT_PTR_NULL(scs_bus_new(&(scs_bus_config){NARROW}, take_record, NULL));
    harness_fail_allocation(0);
}

TEST_MAIN(TEST(arbitration_names_winner_and_losers), TEST(a_pulse_of_sel_may_be_answered_late),
          TEST(sasi_selects_with_the_target_alone), TEST(glitches_on_the_slow_lines_change_nothing),
          TEST(a_chattering_reset_is_one_reset), TEST(ringing_strobes_move_no_byte),
          TEST(no_byte_is_dated_before_its_phase),
          TEST(a_req_that_is_never_acknowledged_moves_no_byte),
          TEST(a_target_that_falls_silent_until_a_reset_has_stalled),
          TEST(data_that_comes_after_req_is_read_and_reported),
          TEST(parity_binds_only_a_device_that_sends_it),
          TEST(synchronous_data_is_recognised_without_a_negotiation),
          TEST(a_negotiation_sets_the_limits), TEST(one_strobe_or_no_sel_still_gives_the_bytes),
          TEST(a_failed_allocation_gives_no_bus))
