/* The payload tables, against bytes worked out from the standards' and the proposals' tables. */
#include <stdio.h>
#include <stdlib.h>

#include "base/text.h"
#include "support/harness.h"
#include "support/walk_check.h"

static char flat[16384];
static text_line flat_line;

static void flat_field(void *context, const scs_field_value *value)
{
    char text[200];
    if (value->field->kind != SCS_FIELD_RESERVED || value->value != 0) {
        text_add(context, "%s=%s; ", value->field->key, scs_field_format(value, text, sizeof text));
    }
}

static void flat_open(void *context, const scs_group *group)
{
    text_add(context, "<%s> ", group->label);
}

static const scs_visitor *flatten(void)
{
    static const scs_visitor visitor = {flat_field, flat_open, NULL, &flat_line};
    flat_line = text_begin(flat, sizeof flat);
    return &visitor;
}

typedef struct {
    uint8_t at[256];
    size_t length;
} bytes;

static bytes hex(const char *text)
{
    bytes made = {0};
    made.length = harness_hex(text, made.at, sizeof made.at);
    return made;
}

static const char *data_of(const char *cdb_text, int device_type, const char *data_text)
{
    bytes cdb = hex(cdb_text);
    bytes data = hex(data_text);
    CU_ASSERT(scs_payload_walk(cdb.at, cdb.length, device_type, data.at, data.length, flatten()));
    CU_ASSERT_PTR_NULL(walk_check_command(cdb.at, cdb.length, device_type, data.at, data.length));
    return flat;
}

static const char *page_as(const char *text, bool is_mask, int device_type)
{
    bytes page = hex(text);
    scs_mode_format format = {
        .is_mask = is_mask, .device_type = device_type, .protocol = SCS_UNKNOWN};
    scs_mode_walk(page.at, page.length, &format, flatten());
    return flat;
}

static const char *page(const char *text)
{
    return page_as(text, false, SCS_UNKNOWN);
}

static void disconnect_reconnect_has_units_and_every_dtdc_code(void)
{
    EXPECT_CONTAINS(
        page("82 0e 3f 00 000a 0002 0000 0003 99 00 0001"),
        "ps=1; spf=0; page_code=02h; page_length=14; buffer_full_ratio=63 (25% of the buffer); "
        "buffer_empty_ratio=0 (the target decides); bus_inactivity_limit=10 (1000 us); "
        "disconnect_time_limit=2 (200 us); connect_time_limit=0 (no limit); "
        "maximum_burst_size=3 (1536 bytes); emdp=1; fair_arbitration=1 (fair); dimm=1; "
        "dtdc=1 (no disconnection from the first data to the last); first_burst_size=1 (512 "
        "bytes); ");
    EXPECT_CONTAINS(page("02 0e 00000000000000000000 02 000000"), "dtdc=2 (reserved)");
    EXPECT_CONTAINS(page("02 0e 00000000000000000000 03 000000"), "until the command completes");
}

static void spi_port_pages(void)
{
    EXPECT_CONTAINS(page("19 06 01 00 0102 0000"),
                    "protocol_identifier=1 (SPI); synchronous_transfer_timeout=258 ms");
    EXPECT_CONTAINS(
        page("59 01 000c 00 01 00 10 23 40 000000000000"),
        "driver_strength=1; driver_asymmetry=2; driver_precompensation=3; driver_slew_rate=4");
    EXPECT_CONTAINS(page("59 03 000c 00 01 09 00 1f 01 2b 0a 00000000"),
                    "transfer_period_factor=9 (12.5 ns); req_ack_offset=31; "
                    "transfer_width_exponent=1 (16 bits); "
                    "protocol_option_bits=2Bh; rti=0; rd_strm=1; wr_flow=0; hold_mcs=1; qas_req=0; "
                    "dt_req=1; iu_req=1; "
                    "transceiver_mode=2 (LVD); sent_pcomp_en=1; received_pcomp_en=0; ");
    EXPECT_CONTAINS(
        page("59 04 000c 00 01 08 00 7f 01 52 0000000000"),
        "minimum_transfer_period_factor=8 (6.25 ns); maximum_req_ack_offset=127; "
        "maximum_transfer_width_exponent=1 (16 bits); protocol_option_bits_supported=52h; "
        "pcomp_en=0; rti=1; rd_strm=0; wr_flow=1; hold_mcs=0; qas_req=0; dt_req=1; iu_req=0; ");
    EXPECT_CONTAINS(page("59 04 000a 00 01 08 00 7f 01 52 000100"),
                    "iu_req=0; undecoded=00 01 00; reserved=000100h; ");
}

static void controller_pages(void)
{
    EXPECT_CONTAINS(
        page("56 01 000c 01 000000 0a 00 10 01 44 0d 0000"),
        "protocol_identifier=1 (SPI); transfer_period_factor=10 (25 ns); req_ack_offset=16; "
        "transfer_width_exponent=1 (16 bits); protocol_option_bits=44h; rti=1; rd_strm=0; "
        "wr_flow=0; "
        "qas_req=1; dt_req=0; iu_req=0; transceiver_mode=3 (HVD); sent_pcomp_en=0; "
        "received_pcomp_en=1; ");
    EXPECT_CONTAINS(page("56 02 000c 01 000000 08 00 10 01 90 00 0000"),
                    "pcomp_en=1; rti=0; rd_strm=0; wr_flow=1");
    EXPECT_CONTAINS(page("56 03 000c 01 000000 08 00 10 01 00 00 005a"),
                    "vendor_specific_result_code=5Ah");
    EXPECT_CONTAINS(page("56 01 000c 00 000000 0a 00 10 01 44 0d 0000"), "<Page 16h/01h>");
}

#define PROPOSED_PHY "00 05 02 00 20 09 0000 5000000000000001 5000000000000002 98 a9 beef 00000000"
#define RATIFIED_PHY                                                                               \
    "00 05 0000 12 1a 0e 08 5000000000000002 5000000000000001 03 00000000000000 98 ba "            \
    "0000000000000000 beef 00000000"

static void sas_pages_as_proposed_and_as_ratified(void)
{
    EXPECT_CONTAINS(page("19 06 06 00 07d0 0000"), "i_t_nexus_loss_time=2000 ms");
    EXPECT_CONTAINS(
        page("59 01 0024 000000 01" PROPOSED_PHY),
        "page_length=36; number_of_phys=1; <SAS phy mode descriptor, as proposed> "
        "phy_identifier=5; "
        "phy_operation=02h (hard reset); attached_device_type=2 (edge expander); "
        "current_physical_link_rate=9 (3 Gbit/s); attached_sas_address=50 00 00 00 00 00 00 01; "
        "sas_address=50 00 00 00 00 00 00 02; programmed_minimum_physical_link_rate=9 (3 Gbit/s); "
        "hardware_minimum_physical_link_rate=8 (1.5 Gbit/s); "
        "programmed_maximum_physical_link_rate=10 (6 Gbit/s); "
        "hardware_maximum_physical_link_rate=9 (3 Gbit/s); vendor_specific=be ef; ");
    EXPECT_CONTAINS(page("59 01 0034 00 06 00 01" RATIFIED_PHY),
                    "; sas_address=50 00 00 00 00 00 00 02; attached_sas_address=50 00 00 00 00 00 "
                    "00 01; attached_phy_identifier=3");
    /* 96 bytes are three proposed descriptors or two ratified ones. */
    EXPECT_CONTAINS(page("59 01 0064 00 06 00 03" PROPOSED_PHY PROPOSED_PHY PROPOSED_PHY),
                    "descriptor, as proposed>");
    EXPECT_CONTAINS(page("59 01 0064 00 06 00 02" RATIFIED_PHY RATIFIED_PHY),
                    "<SAS phy mode descriptor>");
    EXPECT_CONTAINS(page("59 01 0064 00 06 00 02 00 07 00"),
                    "<SAS phy mode descriptor> phy_identifier=7; undecoded=00");
}

static void a_mask_is_never_read_as_values(void)
{
    const char *text =
        data_of("1a 00 42 00 ff 00", 0, "13 00 00 00 82 0e ff 00 0000 0000 0000 ffff 87 00 0000");
    EXPECT_CONTAINS(text,
                    "(02h), changeable mask> ps=1; spf=0; page_code=02h; page_length=14; "
                    "buffer_full_ratio=FFh (changeable); buffer_empty_ratio=00h (not changeable)");
    EXPECT_CONTAINS(text, "dtdc=7h (changeable)");
    EXPECT_CONTAINS(page_as("19 06 00 00 ffff 0000", true, 0),
                    "synchronous_transfer_timeout=FFFFh (changeable)");
    EXPECT_CONTAINS(page_as("19 06 00 00 ffff 0000 18 06 06 0000000000", true, 0),
                    "i_t_nexus_loss_time=FFFFh");
    EXPECT_CONTAINS(page_as("59 01 0034 00 00 00 00" RATIFIED_PHY, true, 0),
                    "phy_identifier=05h (changeable)");
}

static void headers_and_block_descriptors(void)
{
    EXPECT_TEXT(data_of("1a 00 3f 00 ff 00", 0, "0b 00 90 08 01 00 00 00 00 00 02 00"),
                "<Mode parameter header (6)> mode_data_length=11; medium_type=00h; "
                "device_specific_parameter=90h; "
                "block_descriptor_length=8; wp=1; dpofua=1; <Short block descriptor> "
                "number_of_blocks=16777216; "
                "density_code=00h; block_length=512 bytes; ");
    EXPECT_CONTAINS(data_of("1a 00 3f 00 ff 00", 1, "0b 00 10 08 13 00 00 00 00 00 04 00"),
                    "buffered_mode=1; speed=0; <General block descriptor> density_code=13h; "
                    "number_of_blocks=0; block_length=1024 bytes");
    EXPECT_CONTAINS(data_of("5a 10 3f 00 000000 00ff 00", 0,
                            "0016 00 00 01 00 0010 0000000100000000 00000000 00001000"),
                    "<Long block descriptor> number_of_blocks=4294967296; density_code=00h; "
                    "block_length=4096 bytes");
}

static void cut_unknown_and_vendor_data_is_shown_as_bytes(void)
{
    EXPECT_CONTAINS(data_of("1a 00 02 00 09 00", 0, "13 00 00 00 02 0e 80 00 12"),
                    "buffer_empty_ratio=0 (the target decides); undecoded=12; ");
    EXPECT_CONTAINS(flat, "(02h), cut short>");
    EXPECT_CONTAINS(data_of("1a 00 30 00 ff 00", 0, "07 00 00 00 30 02 41 42 ee"),
                    "<Vendor-specific page 30h> ps=0; spf=0; page_code=30h; page_length=2; "
                    "undecoded=41 42; <Bytes outside any page> undecoded=ee; ");
    /* Without PF, a SCSI-1 drive parameter list is not page 01h. */
    EXPECT_CONTAINS(data_of("15 00 00 00 09 00", 0, "00 00 00 00 01 01 32 04 00"),
                    "<Bytes outside any page> undecoded=01 01 32 04 00");
}

static void the_device_type_chooses_the_table(void)
{
    EXPECT_CONTAINS(page_as("04 04 000400 10", false, 0),
                    "number_of_cylinders=1024; number_of_heads=16");
    EXPECT_CONTAINS(page_as("04 04 000400 10", false, 5), "<Page 04h>");
    EXPECT_CONTAINS(page_as("01 06 00 05 00000000", false, 5),
                    "<CD Read-Write Error Recovery (01h)>");
    EXPECT_CONTAINS(page_as("01 06 08 05 00000000", false, 1),
                    "tb=0; eer=1; per=0; dte=0; dcr=0; read_retry_count=5");
}

static void inquiry_and_vital_product_data(void)
{
    const char *text = data_of(
        "12 00 00 00 ff 00", SCS_UNKNOWN,
        "05 80 03 02 35 00 01 32 41 1b 43 20 20 20 20 20 20202020202020202020202020202020 31323334"
        "0000000000000000000000000000000000000000 0d 00");
    EXPECT_CONTAINS(text, "peripheral_device_type=5 (CD or DVD); rmb=1");
    EXPECT_CONTAINS(
        text, "addr16=1; reladr=0; wbus32=0; wbus16=1; sync=1; linked=0; trandis=0; cmdque=1");
    EXPECT_CONTAINS(text, "vendor_identification=\"A\\x1bC     \"");
    EXPECT_CONTAINS(text, "clocking=3 (ST and DT); qas=0; ius=1");
    EXPECT_CONTAINS(data_of("12 01 80 00 ff 00", 0, "00 80 0002 4142"),
                    "product_serial_number=\"AB\"");
    EXPECT_CONTAINS(data_of("12 01 00 00 ff 00", 0, "00 00 0002 00 83"),
                    "supported_page=83h (Device identification)");
    EXPECT_CONTAINS(data_of("12 01 83 00 ff 00", 0, "00 83 0006 01 03 00 02 5001"),
                    "designator_type=3 (NAA); designator_length=2; designator=50 01");
    EXPECT_CONTAINS(data_of("12 01 00 00 ff 00", 0, "00 00 01 01 1f"), "<Standard INQUIRY data>");
    EXPECT_CONTAINS(data_of("25 000000000000000000", 0, "000003ff 00000200"),
                    "returned_logical_block_address=1023; block_length=512 bytes");
}

static const char *sense_text(const char *text)
{
    bytes sense = hex(text);
    return scs_sense_describe(sense.at, sense.length, flat, sizeof flat);
}

static void sense_in_each_format(void)
{
    EXPECT_TEXT(sense_text("70 00 06 00000000 0a 00000000 29 00 00000000"),
                "UNIT ATTENTION: Power on, reset, or bus device reset occurred (29h/00h)");
    EXPECT_TEXT(sense_text("73 06 2a 01 000000 00"),
                "deferred UNIT ATTENTION: Mode parameters changed (2Ah/01h)");
    EXPECT_TEXT(sense_text("70 00 02 00000000 02 0004 0000 3a00"), "NOT READY");
    EXPECT_TEXT(sense_text("70 00 09 00000000 06 00000000 9901"),
                "VENDOR SPECIFIC: Vendor specific (99h/01h)");
    EXPECT_TEXT(sense_text("91 21 00 05"),
                "Uncorrectable data error: error class 1, code 1 (11h) at LBA 65541");
    EXPECT_CONTAINS(
        data_of("03 00 00 00 12 00", 0, "70 00 05 00000000 0a 00000000 26 00 00 8b 0010"),
        "c_d=0 (in the parameter data); bpv=1; bit_pointer=3; field_pointer=16");
    EXPECT_CONTAINS(
        data_of("03 01 00 00 ff 00", 0,
                "72 02 04 04 000000 14 00 0a 80 00 0000000000000102 02 06 0000 80 8000 00"),
        "valid=1; information=258; <Sense-key specific descriptor>");
    EXPECT_CONTAINS(flat, "progress_indication=32768 (50%)");
}

static const char *lun_text(const char *text)
{
    return scs_lun_describe(hex(text).at, flat, sizeof flat);
}

static void luns_in_each_addressing_method(void)
{
    EXPECT_TEXT(lun_text("0005"), "5");
    EXPECT_TEXT(lun_text("0103"), "bus 1 target 3 LUN 0");
    EXPECT_TEXT(lun_text("0203 0004"), "bus 2 target 3 LUN 4");
    EXPECT_TEXT(lun_text("4102"), "volume set 258");
    EXPECT_TEXT(lun_text("8945"), "bus 2 target 9 LUN 5");
    EXPECT_TEXT(lun_text("c101"), "well-known 1h");
    EXPECT_CONTAINS(
        data_of("a0 00 00 000000 00000100 00 00", 0, "00000008 00000000 8945000000000000"),
        "address_method=2 (logical unit); target=9; bus_number=2; lun=5; ");
}

static void expect_cdb(const char *text, int type, const char *name, scs_movement movement,
                       uint32_t length, int64_t lba)
{
    bytes cdb = hex(text);
    scs_cdb_info info = scs_cdb_parse(cdb.at, cdb.length, type);
    EXPECT_TEXT(scs_command_name(cdb.at, cdb.length, type, flat, sizeof flat), name);
    EXPECT_INT(info.movement, movement);
    EXPECT_INT(info.length, length);
    EXPECT_INT(info.has_lba ? (int64_t)info.lba : -1, lba);
}

static void cdbs_say_only_what_is_certain(void)
{
    expect_cdb("08 20 09 df 00 00", SCS_UNKNOWN, "READ(6)", SCS_MOVES_IN, 256, 2527);
    expect_cdb("08 00 00 28 00 00", 1, "READ(6)", SCS_MOVES_IN, 10240, -1);
    expect_cdb("08 00 00 28 00 00", 3, "RECEIVE", SCS_MOVES_IN, 10240, -1);
    expect_cdb("2a 00 00010000 00 0000 00", 0, "WRITE(10)", SCS_MOVES_OUT, 0, 65536);
    expect_cdb("a8 00 00000007 00010000 00 00", 5, "READ(12)", SCS_MOVES_IN, 65536, 7);
    expect_cdb("88 00 0000000100000000 00000002 00 00", 0, "READ(16)", SCS_MOVES_IN, 2,
               INT64_C(1) << 32);
    expect_cdb("7f 00 00000000 00 18 0009 00 00 0000000100000000 0000000000000000 00000002", 0,
               "READ(32)", SCS_MOVES_IN, 2, INT64_C(1) << 32);
    expect_cdb("2f 02 00000001 00 0001 00", 0, "VERIFY(10)", SCS_MOVES_UNKNOWN, 0, 1);
    expect_cdb("03 00 00 00 00 00", SCS_UNKNOWN, "REQUEST SENSE", SCS_MOVES_IN, 4, -1);
    expect_cdb("0c 00 00 00 00 00", SCS_UNKNOWN, "OPCODE 0Ch", SCS_MOVES_UNKNOWN, 0, -1);
    expect_cdb("1b 00 00 00 01 00", SCS_UNKNOWN, "START STOP UNIT", SCS_MOVES_UNKNOWN, 0, -1);
    expect_cdb("1b 00 00 00 01 00", 0, "START STOP UNIT", SCS_MOVES_NOTHING, 0, -1);
    expect_cdb("44 00 00000000 00 0008 00", SCS_UNKNOWN, "READ HEADER", SCS_MOVES_IN, 8, -1);
    expect_cdb("28 00 00", 0, "READ(10)", SCS_MOVES_UNKNOWN, 0, -1);
    expect_cdb("d8 00", 5, "VENDOR SPECIFIC D8h", SCS_MOVES_UNKNOWN, 0, -1);
    CU_ASSERT(scs_cdb_parse(hex("00 00 00 00 00 01").at, 6, 0).linked);
    EXPECT_TEXT(scs_scsi_status_name(0x10, flat, sizeof flat), "INTERMEDIATE");
    EXPECT_TEXT(scs_scsi_status_name(0x01, flat, sizeof flat), "STATUS 01h");
}

/* The library counts from the start at each call. */
static const scs_layout *layout_at(size_t index)
{
    static const scs_layout *known[2048];
    known[index] = known[index] ? known[index] : scs_payload_layout_at(index);
    return known[index];
}

static bool is_numeric(const scs_field *field)
{
    return field->kind != SCS_FIELD_BYTES && field->kind != SCS_FIELD_TEXT;
}

/* A field begins where the last one ended, or lies inside it. */
static void tables_leave_no_bit_out(void)
{
    for (size_t i = 0; layout_at(i); i++) {
        const scs_layout *layout = layout_at(i);
        size_t next = 8U * layout->fields[0].offset;
        for (const scs_field *field = layout->fields; field < layout->fields + layout->field_count;
             field++) {
            size_t end =
                8U * field->offset + (field->shift + field->bits + 7U) / 8 * 8 - field->shift;
            bool fits = end - field->bits == next || (field->bits > 0 && end <= next);
            EXPECT_TEXT(fits && (field->bits <= 64 || !is_numeric(field)) ? layout->label
                                                                          : field->key,
                        layout->label);
            next = end > next ? end : next;
        }
        EXPECT_INT(next % 8, 0);
    }
}

static void expect_one_class(const char *family, const scs_field *field)
{
    for (size_t i = 0; layout_at(i); i++) {
        const scs_layout *other = layout_at(i);
        for (size_t k = 0; strcmp(other->family, family) == 0 && k < other->field_count; k++) {
            const scs_field *twin = &other->fields[k];
            if (strcmp(twin->key, field->key) == 0 && twin->kind != field->kind) {
                EXPECT_TEXT(is_numeric(twin) && is_numeric(field) ? "" : field->key, "");
            }
        }
    }
}

static void a_key_is_one_wireshark_field(void)
{
    for (size_t i = 0; layout_at(i); i++) {
        const scs_layout *layout = layout_at(i);
        for (size_t k = 0; k < layout->field_count; k++) {
            const char *key = layout->fields[k].key;
            EXPECT_TEXT(key + strspn(key, "abcdefghijklmnopqrstuvwxyz0123456789_"), "");
            expect_one_class(layout->family, &layout->fields[k]);
        }
    }
}

/* Samples with a few bytes changed and cut anywhere, in buffers of their exact size. */
static void every_byte_of_damaged_data_is_under_a_field(void)
{
    static const char *const samples[][2] = {
        {"5a 00 3f ff 000000 ffff 00",
         "0086 0000 0000 0008 0000100000000200 19 06 06 00 07d0 0000 59 01 0064 00 06 00 "
         "02" RATIFIED_PHY RATIFIED_PHY "0a 06 000000000000"},
        {"15 10 00 00 ff 00",
         "00000000 02 0e 0000000000000000000000000000 59 01 0024 000000 01" PROPOSED_PHY},
        {"12 01 83 00 ff 00", "00 83 000c 01 03 00 02 5001 02 01 00 02 4142"},
        {"12 00 00 00 ff 00", "00 00 03 02 6b" RATIFIED_PHY RATIFIED_PHY PROPOSED_PHY},
        {"03 00 00 00 ff 00",
         "72 05 26 00 000000 14 00 0a 80 00 0000000000000102 02 06 0000 80 8000 00"},
        {"03 00 00 00 ff 00", "70 00 05 00000000 0c 00000000 26 00 00 8b 0010 0102 0304"},
        {"a0 00 00 000000 00000100 00 00", "00000010 00000000 8945000000000000 0101 e201020304 05"},
    };
    uint64_t seed = 4;
    for (int round = 0; round < 20000; round++) {
        size_t pick = harness_random(&seed) % (sizeof samples / sizeof samples[0]);
        bytes cdb = hex(samples[pick][0]);
        bytes data = hex(samples[pick][1]);
        for (uint64_t changes = harness_random(&seed) % 4; changes > 0; changes--) {
            bytes *victim = harness_random(&seed) % 4 ? &data : &cdb;
            size_t at = harness_random(&seed) % victim->length;
            victim->at[at] = (uint8_t)harness_random(&seed);
        }
        size_t length = 1 + harness_random(&seed) % data.length;
        uint8_t *exact = malloc(length);
        REQUIRE(exact);
        memcpy(exact, data.at, length);
        const char *fault = walk_check_command(cdb.at, cdb.length, round % 7 - 1, exact, length);
        free(exact);
        if (fault) {
            EXPECT_TEXT(fault, "");
            EXPECT_INT(round, -1);
            return;
        }
    }
    CU_PASS("no fault");
}

TEST_MAIN(TEST(disconnect_reconnect_has_units_and_every_dtdc_code), TEST(spi_port_pages),
          TEST(controller_pages), TEST(sas_pages_as_proposed_and_as_ratified),
          TEST(a_mask_is_never_read_as_values), TEST(headers_and_block_descriptors),
          TEST(cut_unknown_and_vendor_data_is_shown_as_bytes),
          TEST(the_device_type_chooses_the_table), TEST(inquiry_and_vital_product_data),
          TEST(sense_in_each_format), TEST(luns_in_each_addressing_method),
          TEST(cdbs_say_only_what_is_certain), TEST(tables_leave_no_bit_out),
          TEST(a_key_is_one_wireshark_field), TEST(every_byte_of_damaged_data_is_under_a_field))
