/* The rules of promises, from literal events. Each is tripped, and then narrowly missed. */
#include <string.h>

#include "base/text.h"
#include "rules/rules.h"
#include "support/harness.h"

enum { TARGET = 2, GOOD = 0x00, CHECK_CONDITION = 0x02, BUSY = 0x08 };

#define READ "28 00 00000000 00 0008 00"
#define TEST_UNIT_READY "00 00 00 00 00 00"

static const uint8_t zeros[4096];

static struct {
    rules *rules;
    reporter reporter;
    devices devices;
    uint64_t now_ps;
    int initiator;
    int64_t lun;
    uint8_t width;
    scs_agreement agreement;
    uint8_t cdb[16];
    scs_command command;
    char found[512];
    text_line found_line;
    scs_finding last;
} bus;

static void note(void *context, const scs_event *event)
{
    (void)context;
    const scs_finding *finding = event->finding;
    text_add(&bus.found_line, "%s%s", bus.found[0] ? " " : "",
             scs_rule_describe(finding->rule)->name);
    CU_ASSERT(finding->text[0] && finding->expected[0] && finding->seen[0] && finding->cause[0]);
    EXPECT_INT(finding->target, TARGET);
    bus.last = *finding;
}

static void start(void)
{
    rules_free(bus.rules);
    memset(&bus, 0, sizeof bus);
    bus.reporter.on_event = note;
    devices_init(&bus.devices);
    bus.rules = rules_new(&bus.reporter, &bus.devices);
    REQUIRE(bus.rules);
    bus.now_ps = SCS_MS;
    bus.initiator = 7;
    bus.width = 1;
    bus.found_line = text_begin(bus.found, sizeof bus.found);
}

static void give(scs_event event)
{
    event.time_ps = event.time_ps ? event.time_ps : bus.now_ps;
    event.end_ps = bus.now_ps;
    event.initiator = bus.initiator;
    event.target = TARGET;
    rules_observe(bus.rules, &event);
}

/* Each byte takes a microsecond. */
static void phase(scs_phase kind, uint32_t length)
{
    scs_mark marks[] = {{0, bus.now_ps}, {length - 1, bus.now_ps + (length - 1) * SCS_US}};
    scs_record record = {.phase = kind,
                         .flags = SCS_RECORD_ANSWERED,
                         .time_ps = bus.now_ps,
                         .duration_ps = length * SCS_US,
                         .width = bus.width,
                         .bytes = zeros,
                         .length = length,
                         .marks = marks,
                         .mark_count = length > 1 ? 2 : length};
    bus.now_ps += length ? length * SCS_US : SCS_US;
    give(
        (scs_event){SCS_EVENT_PHASE, record.time_ps, .phase = &(scs_phase_event){&record, length}});
}

static void message(bool in, const char *text)
{
    uint8_t bytes[8];
    scs_message sent = {.in = in,
                        .bytes = bytes,
                        .length = harness_hex(text, bytes, sizeof bytes),
                        .complete = true};
    phase(in ? SCS_PHASE_MESSAGE_IN : SCS_PHASE_MESSAGE_OUT, (uint32_t)sent.length);
    give((scs_event){SCS_EVENT_MESSAGE, .message = &sent});
}

static void begin_with(const char *identify, const char *cdb)
{
    bus.command = (scs_command){.number = bus.command.number + 1,
                                .begin_ps = bus.now_ps,
                                .initiator = bus.initiator,
                                .target = TARGET,
                                .lun = bus.lun,
                                .device_type = SCS_UNKNOWN,
                                .name = "A COMMAND",
                                .cdb = bus.cdb,
                                .cdb_length = harness_hex(cdb, bus.cdb, sizeof bus.cdb),
                                .agreement = bus.agreement};
    phase(SCS_PHASE_SELECTION, 0);
    message(false, identify);
    phase(SCS_PHASE_COMMAND, (uint32_t)bus.command.cdb_length);
    give((scs_event){SCS_EVENT_COMMAND_BEGIN, .command = &bus.command});
}

static void begin(const char *cdb)
{
    begin_with("c0", cdb);
}

static void move(bool in, uint32_t length)
{
    scs_buffer *buffer = in ? &bus.command.data_in : &bus.command.data_out;
    bus.command.first_data_ps = bus.command.first_data_ps ? bus.command.first_data_ps : bus.now_ps;
    phase(in ? SCS_PHASE_DATA_IN : SCS_PHASE_DATA_OUT, length);
    give((scs_event){SCS_EVENT_DATA,
                     .data = &(scs_data){&bus.command, in, buffer->length, zeros, length}});
    buffer->length += length;
}

static void stay_away(uint64_t time_us)
{
    message(true, "04");
    phase(SCS_PHASE_BUS_FREE, 0);
    bus.now_ps += (time_us - 1) * SCS_US;
    phase(SCS_PHASE_RESELECTION, 0);
    message(true, "80");
}

static void finish(int status)
{
    phase(SCS_PHASE_STATUS, 1);
    message(true, "00");
    bus.command.status = status;
    bus.command.ending = SCS_END_STATUS;
    bus.command.end_ps = bus.now_ps;
    give((scs_event){SCS_EVENT_COMMAND, .command = &bus.command});
    phase(SCS_PHASE_BUS_FREE, 0);
}

static void exchange(const char *cdb, bool in, const uint8_t *data, size_t length, int status)
{
    begin(cdb);
    move(in, (uint32_t)length);
    *(in ? &bus.command.data_in : &bus.command.data_out) = (scs_buffer){length, data, length};
    finish(status);
}

static void reply(const char *cdb, const char *text)
{
    uint8_t data[128];
    exchange(cdb, true, data, harness_hex(text, data, sizeof data), GOOD);
}

static void sense_as(int page_control, const char *page)
{
    uint8_t data[128] = {0};
    size_t length = 4 + harness_hex(page, data + 4, sizeof data - 4);
    char cdb[32];
    data[0] = (uint8_t)(length - 1);
    TEXT_SET(cdb, "1a 00 %02x ff ff 00", page_control << 6 | 0x3f);
    exchange(cdb, true, data, length, GOOD);
}

static void sense(const char *page)
{
    sense_as(0, page);
}

static void select_page(const char *page, int status)
{
    uint8_t data[128] = {0};
    size_t length = 4 + harness_hex(page, data + 4, sizeof data - 4);
    char cdb[32];
    TEXT_SET(cdb, "15 10 00 00 %02zx 00", length);
    exchange(cdb, false, data, length, status);
}

static void negotiate(uint8_t code, scs_agreement agreement)
{
    bus.agreement = agreement;
    bus.agreement.width_known = bus.agreement.timing_known = true;
    scs_negotiation result = {
        .agreement = bus.agreement, .extended_code = code, .offer = {8, 255, 1, 0xff}};
    give((scs_event){SCS_EVENT_AGREEMENT, .agreement = &result});
}

static void read_bytes(uint32_t length)
{
    begin(READ);
    move(true, length);
    finish(GOOD);
}

static void run(const char *cdb, int status)
{
    begin(cdb);
    finish(status);
}

/* The rules found since the last look. */
#define EXPECT_FOUND(rules)                                                                        \
    (EXPECT_TEXT(bus.found, rules),                                                                \
     (void)(bus.found_line = text_begin(bus.found, sizeof bus.found)))

#define PAGE_02(inactivity, disconnect, connect, burst, flags)                                     \
    "02 0e 0000" inactivity disconnect connect burst flags "00 0000"
#define BURST_512 PAGE_02("0000", "0000", "0000", "0001", "80")
#define BURST_1024 PAGE_02("0000", "0000", "0000", "0002", "80")

static void burst_size(void)
{
    start();
    sense(BURST_1024);
    begin(READ);
    move(true, 1024);
    stay_away(10);
    move(true, 1024);
    finish(GOOD);
    begin_with("80", READ); /* it may not disconnect */
    move(true, 4096);
    finish(GOOD);
    EXPECT_FOUND("");
    read_bytes(1025);
    EXPECT_FOUND("burst-size-exceeded");
    EXPECT_TEXT(bus.last.expected, "at most 1024 bytes");
    EXPECT_TEXT(bus.last.seen, "1025 bytes");
    EXPECT_INT(bus.last.fault, SCS_FAULT_TARGET);
}

static void only_current_values_bind(void)
{
    start();
    for (int page_control = 1; page_control < 4; page_control++) {
        sense_as(page_control, BURST_512);
    }
    select_page(BURST_512, CHECK_CONDITION);
    read_bytes(4096);
    EXPECT_FOUND("");
    select_page(BURST_512, GOOD);
    bus.initiator = 6; /* the page is shared by initiators and logical units */
    bus.lun = 1;
    read_bytes(4096);
    EXPECT_FOUND("burst-size-exceeded");
}

static void a_scsi_2_target_may_keep_a_page_for_each_initiator(void)
{
    start();
    reply("12 00 00 00 05 00", "00 00 02 02 1f");
    sense(BURST_1024);
    select_page(BURST_512, GOOD);
    bus.initiator = 6;
    read_bytes(4096);
    EXPECT_FOUND("missing-unit-attention");
    EXPECT_INT(bus.last.severity, SCS_WARNING);
    bus.initiator = 7;
    read_bytes(4096);
    EXPECT_FOUND("burst-size-exceeded");
}

static void resets_void_what_is_known(void)
{
    start();
    for (int way = 0; way < 5; way++) {
        sense(BURST_512);
        if (way < 2) {
            phase(way ? SCS_PHASE_GAP : SCS_PHASE_RESET, 0);
        } else if (way == 2) {
            message(false, "0c");
        } else {
            reply("03 00 00 00 12 00", way == 3 ? "70 00 06 00000000 0a 00000000 2900 00000000"
                                                : "70 00 06 00000000 0a 00000000 2a01 00000000");
        }
        read_bytes(4096);
        EXPECT_FOUND("");
    }
}

static void read_after_a_pause(uint64_t time_us)
{
    begin(READ);
    move(true, 512);
    bus.now_ps += time_us * SCS_US;
    move(true, 512);
    finish(GOOD);
}

static void bus_inactivity(void)
{
    start();
    sense(PAGE_02("000a", "0000", "0000", "0000", "80"));
    read_after_a_pause(1090);
    EXPECT_FOUND("");
    read_after_a_pause(1110);
    EXPECT_FOUND("bus-inactivity-exceeded");
}

static void disconnect_time(void)
{
    start();
    sense(PAGE_02("0000", "0002", "0000", "0000", "80"));
    begin(READ);
    stay_away(200);
    EXPECT_FOUND("");
    stay_away(195);
    EXPECT_FOUND("disconnect-time-too-short");
}

static void connect_time(void)
{
    start();
    sense(PAGE_02("0000", "0000", "000a", "0000", "80"));
    read_bytes(1536); /* the limit passes in the second block; the third is within the allowance */
    EXPECT_FOUND("");
    read_bytes(2048);
    EXPECT_FOUND("connect-time-exceeded");
}

static void modify_data_pointer(void)
{
    begin(READ);
    message(true, "01 05 00 fffffe00");
    finish(GOOD);
}

static void emdp(void)
{
    start();
    sense(PAGE_02("0000", "0000", "0000", "0000", "80"));
    modify_data_pointer();
    EXPECT_FOUND("");
    sense(PAGE_02("0000", "0000", "0000", "0000", "00"));
    modify_data_pointer();
    EXPECT_FOUND("emdp-violated");
    EXPECT_TEXT(bus.last.seen, "the data pointer moved by -512");
    reply("12 00 00 00 05 00", "00 00 02 02 1f"); /* SCSI-2 has no such bit */
    EXPECT_INT(bus.last.severity, SCS_ERROR);
    modify_data_pointer();
    EXPECT_FOUND("emdp-violated");
    EXPECT_INT(bus.last.severity, SCS_NOTE);
}

static void dimm(void)
{
    start();
    sense(PAGE_02("0000", "0000", "0000", "0000", "88"));
    begin(READ);
    stay_away(10);
    move(true, 512);
    finish(GOOD);
    reply("12 00 00 00 05 00", "00 00 03 02 1f");
    EXPECT_FOUND("");
    read_bytes(512);
    EXPECT_FOUND("dimm-violated");
}

/* Bits 0, 1 and 2 of `places`: it disconnects before, amid and after the data. */
static void read_leaving_at(unsigned places)
{
    begin(READ);
    for (unsigned place = 0; place < 3; place++) {
        if (places >> place & 1) {
            stay_away(10);
        }
        if (place < 2) {
            move(true, 512);
        }
    }
    finish(GOOD);
}

static void dtdc(void)
{
    start();
    sense(PAGE_02("0000", "0000", "0000", "0000", "81"));
    read_leaving_at(1 | 4);
    EXPECT_FOUND("");
    read_leaving_at(2);
    EXPECT_FOUND("dtdc-violated");
    sense(PAGE_02("0000", "0000", "0000", "0000", "83"));
    read_leaving_at(1);
    begin(READ);
    move(true, 512);
    message(false, "04"); /* the initiator asks for it */
    stay_away(10);
    finish(GOOD);
    EXPECT_FOUND("");
    read_leaving_at(4);
    EXPECT_FOUND("dtdc-violated");
    read_leaving_at(2 | 4);
    EXPECT_FOUND("dtdc-violated");
}

static void dtdc_takes_precedence(void)
{
    start();
    sense(PAGE_02("0001", "0000", "0001", "0001", "81"));
    read_after_a_pause(5000);
    EXPECT_FOUND("");
    sense(PAGE_02("0001", "0000", "0001", "0001", "80"));
    read_after_a_pause(5000);
    EXPECT_FOUND("bus-inactivity-exceeded connect-time-exceeded burst-size-exceeded");
}

#define NEGOTIATED(settings) "59 03 000c 00 01" settings "04 00000000"
#define CONTROLLER(settings, transceiver) "56 01 000c 01 000000" settings transceiver "0000"

static void the_port_page_against_the_wire(void)
{
    start();
    bus.agreement = (scs_agreement){0x0c, 1, 0, 0, true, true}; /* only inferred */
    sense(NEGOTIATED("19 00 08 00 00"));
    negotiate(0x01, (scs_agreement){0x19, 8});
    sense(NEGOTIATED("19 00 08 00 00"));
    sense_as(2, NEGOTIATED("00 00 00 00 00"));
    negotiate(0x01, (scs_agreement){0x19, 0});
    sense(NEGOTIATED("00 00 00 00 00")); /* an asynchronous agreement has no period */
    EXPECT_FOUND("");
    negotiate(0x01, (scs_agreement){0x19, 8});
    sense(NEGOTIATED("0c 00 08 00 00"));
    EXPECT_FOUND("agreement-mismatch");
    EXPECT_CONTAINS(bus.last.text, "transfer period");
    start();
    sense(NEGOTIATED("19 00 08 01 00")); /* says wide, in a narrow data phase */
    EXPECT_FOUND("agreement-mismatch");
}

static void the_controller_page_against_the_port_page(void)
{
    start();
    negotiate(0x01, (scs_agreement){0x19, 8});
    sense(NEGOTIATED("19 00 08 00 00") CONTROLLER("09 00 12 01 03", "08")); /* two buses */
    bus.lun = 0x01030000;                                                   /* bus 1, target 3 */
    sense(NEGOTIATED("09 00 12 01 0b") CONTROLLER("09 00 12 01 03", "0b")); /* with an expander */
    select_page(CONTROLLER("0a 00 12 01 03", "0b"), GOOD);
    sense(CONTROLLER("0a 00 12 01 03", "0b"));
    EXPECT_FOUND("");
    sense(NEGOTIATED("0a 00 12 01 02"));
    EXPECT_FOUND("agreement-mismatch");
    EXPECT_CONTAINS(bus.last.text, "protocol options");
}

static void negotiation_above_the_capabilities_page(void)
{
    static const scs_agreement above[] = {
        {8, 31, 1, 3}, {9, 32, 1, 3}, {9, 31, 2, 3}, {9, 31, 1, 7}};
    start();
    sense("59 04 000c 00 01 09 00 1f 01 03 0000000000");
    negotiate(0x04, (scs_agreement){9, 31, 1, 3 | SCS_PCOMP_EN});
    EXPECT_FOUND("");
    for (size_t i = 0; i < 4; i++) {
        negotiate(0x04, above[i]);
        EXPECT_FOUND("negotiation-above-capability");
    }
}

static void negotiation_above_inquiry(void)
{
    start();
    reply("12 00 00 00 08 00", "00 00 01 01 1f 00 00 00"); /* CCS has no such bits */
    negotiate(0x01, (scs_agreement){25, 8});
    reply("12 00 00 00 08 00", "00 00 02 02 1f 00 00 10");
    negotiate(0x01, (scs_agreement){25, 8});
    EXPECT_FOUND("");
    negotiate(0x03, (scs_agreement){0, 0, 1});
    EXPECT_FOUND("negotiation-above-capability");
    uint8_t data[57] = {0, 0, 3, 2, 52, 0, 0, 0x30, [56] = 0x0c};
    exchange("12 00 00 00 39 00", true, data, sizeof data, GOOD);
    negotiate(0x04, (scs_agreement){9, 31, 1, SCS_DT_REQ});
    EXPECT_FOUND("");
    negotiate(0x04, (scs_agreement){9, 31, 1, SCS_DT_REQ | SCS_IU_REQ});
    EXPECT_FOUND("negotiation-above-capability");
}

static void wrong_protocol(void)
{
    start();
    select_page("19 06 06 00 07d0 0000", CHECK_CONDITION);
    select_page("19 06 01 00 07d0 0000", GOOD);
    EXPECT_FOUND("");
    select_page("18 06 06 00 0000 0000", GOOD);
    select_page("56 02 000c 00 000000 000000000000 0000", GOOD);
    EXPECT_FOUND("wrong-protocol-accepted wrong-protocol-accepted");
    start();
    sense("19 06 06 00 07d0 0000"); /* a bridge to SAS */
    select_page("19 06 06 00 0100 0000", GOOD);
    EXPECT_FOUND("");
}

static void read_only_change(void)
{
    start();
    sense("08 02 04 00");
    sense_as(1, "08 02 04 00");
    select_page("08 02 00 00", GOOD);
    select_page("08 02 01 00", CHECK_CONDITION);
    EXPECT_FOUND("");
    select_page("08 02 05 00", GOOD);
    EXPECT_FOUND("read-only-change-accepted");
    EXPECT_CONTAINS(bus.last.text, "(RCD) is not changeable, but a change from 0 to 1");
    sense("59 04 000c 00 01 09 00 1f 01 03 0000000000"); /* read-only without a mask */
    select_page("59 04 000c 00 01 09 00 1f 01 03 0000000000", GOOD);
    EXPECT_FOUND("");
    select_page("59 04 000c 00 01 09 00 1f 01 07 0000000000", GOOD);
    EXPECT_FOUND("read-only-change-accepted");
    EXPECT_CONTAINS(bus.last.text, "QAS_REQ");
}

static void sas_addresses_are_read_only(void)
{
#define PHY(operation, address)                                                                    \
    "59 01 0024 000000 01 00 00" operation "00 10 09 0000 5000000000000001" address                \
    "88 99 0000 00000000"
    start();
    sense(PHY("00", "5000000000000002"));
    select_page(PHY("01", "5000000000000002"), GOOD);
    EXPECT_FOUND("");
    select_page(PHY("00", "5000000000000003"), GOOD);
    EXPECT_FOUND("read-only-change-accepted");
}

static void unit_attention(void)
{
    start();
    sense(BURST_512);
    select_page(BURST_512, GOOD); /* no change */
    bus.initiator = 6;
    run(TEST_UNIT_READY, GOOD);
    select_page(BURST_1024, GOOD);
    run(TEST_UNIT_READY, GOOD); /* its own change */
    bus.initiator = 7;
    run("12 00 00 00 00 00", GOOD);
    run(TEST_UNIT_READY, BUSY);
    run(TEST_UNIT_READY, CHECK_CONDITION);
    run(TEST_UNIT_READY, GOOD);
    EXPECT_FOUND("");
    bus.lun = 1; /* every logical unit owes one */
    run(TEST_UNIT_READY, GOOD);
    run(TEST_UNIT_READY, GOOD);
    EXPECT_FOUND("missing-unit-attention");
}

static void reserved_fields(void)
{
    start();
    sense_as(1, "19 06 01 ff ffff 0000");
    sense("08 12 0000 0000 0000 0000 0000 0000 0000 ff 000000");
    EXPECT_FOUND("");
    sense("19 06 01 80 0000 0000");
    EXPECT_FOUND("reserved-field");
    select_page(PAGE_02("0000", "0000", "0000", "0000", "02"), GOOD);
    select_page("02 0e 0000 0000 0000 0000 0000 00 00 0001", GOOD); /* a first burst size */
    EXPECT_FOUND("reserved-field reserved-field");
}

static void malformed_pages(void)
{
    start();
    reply("1a 00 08 00 06 00", "17 00 00 00 08 12");    /* cut by the allocation length */
    reply("1a 00 00 00 ff 00", "06 00 00 00 01 09 00"); /* SCSI-1's vendor-specific bytes */
    EXPECT_FOUND("");
    reply("1a 00 08 00 ff 00", "08 00 00 00 08 02 00 00");
    EXPECT_FOUND("malformed-page");
    EXPECT_TEXT(bus.last.text, "the mode data length declares 9 bytes where there are 8");
    select_page("08 12 00 00", GOOD);
    EXPECT_FOUND("malformed-page");
    EXPECT_INT(bus.last.fault, SCS_FAULT_INITIATOR);
    reply("1a 00 08 00 ff 00", "07 00 00 04 00 00 00 00");
    sense("59 00 0004 00 06 00 00");
    sense("59 01 0004 00 06 00 02");
    EXPECT_FOUND("malformed-page malformed-page malformed-page");
}

static uint32_t block_size(void)
{
    bus.command.status = SCS_UNKNOWN;
    bus.command.block_size = 0;
    devices_fill(&bus.devices, &bus.command);
    return bus.command.block_size;
}

static void a_reset_clears_the_block_size_but_not_the_type(void)
{
    start();
    reply("12 00 00 00 05 00", "05 80 02 02 1f");
    for (int way = 0; way < 3; way++) {
        reply("25 00 00000000 0000 00 00", "000003ff 00000800");
        EXPECT_INT(block_size(), 2048);
        if (way == 0) {
            phase(SCS_PHASE_RESET, 0);
        } else if (way == 1) {
            message(false, "0c");
        } else {
            reply("03 00 00 00 12 00", "70 00 06 00000000 0a 00000000 2900 00000000");
        }
        EXPECT_INT(block_size(), 0);
        EXPECT_INT(bus.command.device_type, 5);
    }
}

/* A row under the wrong name would be written to files, and not found again. */
static void each_rule_is_found_under_its_name(void)
{
    for (scs_rule rule = 0; rule < SCS_RULE_COUNT; rule++) {
        EXPECT_INT(scs_rule_named(scs_rule_describe(rule)->name), rule);
    }
    EXPECT_INT(scs_rule_named("partiy"), SCS_RULE_COUNT);
}

static void a_failed_allocation_is_survived(void)
{
    for (int nth = 1; nth <= 3; nth++) {
        harness_fail_allocation(nth);
        CU_ASSERT_PTR_NULL(rules_new(&bus.reporter, &bus.devices));
    }
    harness_fail_allocation(0);
}

TEST_MAIN(TEST(burst_size), TEST(only_current_values_bind),
          TEST(a_scsi_2_target_may_keep_a_page_for_each_initiator), TEST(resets_void_what_is_known),
          TEST(bus_inactivity), TEST(disconnect_time), TEST(connect_time), TEST(emdp), TEST(dimm),
          TEST(dtdc), TEST(dtdc_takes_precedence), TEST(the_port_page_against_the_wire),
          TEST(the_controller_page_against_the_port_page),
          TEST(negotiation_above_the_capabilities_page), TEST(negotiation_above_inquiry),
          TEST(wrong_protocol), TEST(read_only_change), TEST(sas_addresses_are_read_only),
          TEST(unit_attention), TEST(reserved_fields), TEST(malformed_pages),
          TEST(a_reset_clears_the_block_size_but_not_the_type),
          TEST(each_rule_is_found_under_its_name), TEST(a_failed_allocation_is_survived))
