/* The pages of the parallel interface: 02h, 18h, 19h, and a controller's 16h. */
#include "commands/pages/mode_tables.h"

#include <stdio.h>

#include "scsiscope/agreement.h"

const scs_value_name mode_no_limit[] = {{0, "no limit"}, {0, NULL}};

static const scs_value_name dtdc_codes[] = {
    {0, "not used: the other fields control disconnection"},
    {1, "no disconnection from the first data to the last"},
    {2, "reserved"},
    {3, "no disconnection from the first data until the command completes"},
    {4, "reserved"},
    {5, "reserved"},
    {6, "reserved"},
    {7, "reserved"},
    {0, NULL},
};
static const scs_value_name transceiver_modes[] = {
    {0, "unknown"}, {1, "single-ended"}, {2, "LVD"}, {3, "HVD"}, {0, NULL},
};
static const scs_value_name offsets[] = {{0, "asynchronous"}, {0xff, "unlimited"}, {0, NULL}};
static const scs_value_name widths[] = {{0, "8 bits"}, {1, "16 bits"}, {2, "32 bits"}, {0, NULL}};

static void describe_ratio(uint64_t value, char *text, size_t size)
{
    if (value == 0) {
        snprintf(text, size, "the target decides");
    } else {
        snprintf(text, size, "%u%% of the buffer", (unsigned)((value * 100 + 128) / 256));
    }
}

static void describe_fairness(uint64_t value, char *text, size_t size)
{
    snprintf(text, size, "%s", value ? "fair" : "not fair");
}

void describe_period(uint64_t value, char *text, size_t size)
{
    if (value >= 7) { /* those below are reserved, and usual when the offset is 0 */
        scs_format_time(scs_period_ps((uint8_t)value), text, size);
    }
}

static const scs_field disconnect_reconnect[] = {
    NUMBER("buffer_full_ratio", "Buffer full ratio", 2, 1, .describe = describe_ratio),
    NUMBER("buffer_empty_ratio", "Buffer empty ratio", 3, 1, .describe = describe_ratio),
    TIME_LIMIT("bus_inactivity_limit", "Bus inactivity limit", 4),
    TIME_LIMIT("disconnect_time_limit", "Disconnect time limit", 6),
    TIME_LIMIT("connect_time_limit", "Connect time limit", 8),
    BURST_SIZE("maximum_burst_size", "Maximum burst size", 10),
    FLAG("emdp", "Enable modify data pointers (EMDP)", 12, 7),
    BITS("fair_arbitration", "Fair arbitration", 12, 6, 4, .describe = describe_fairness),
    FLAG("dimm", "Disconnect immediate (DIMM)", 12, 3),
    BITS("dtdc", "Data transfer disconnect control (DTDC)", 12, 2, 0, .names = dtdc_codes),
    RESERVED(13, 1),
    BURST_SIZE("first_burst_size", "First burst size", 14),
};

static const scs_field logical_unit[] = {RESERVED_BITS(2, 7, 4), PROTOCOL_IDENTIFIER(2),
                                         RESERVED(3, 5)};

static const scs_field port[] = {
    RESERVED_BITS(2, 7, 4),
    PROTOCOL_IDENTIFIER(2),
    RESERVED(3, 1),
    NUMBER("synchronous_transfer_timeout", "Synchronous transfer timeout", 4, 2,
           .names = mode_no_limit, .unit = "ms"),
    RESERVED(6, 2),
};

static const scs_field margin_control[] = {
    SUBPAGE_PROTOCOL,
    RESERVED(6, 1),
    BITS("driver_strength", "Driver strength", 7, 7, 4),
    RESERVED_BITS(7, 3, 0),
    BITS("driver_asymmetry", "Driver asymmetry", 8, 7, 4),
    BITS("driver_precompensation", "Driver precompensation", 8, 3, 0),
    BITS("driver_slew_rate", "Driver slew rate", 9, 7, 4),
    RESERVED_BITS(9, 3, 0),
    RESERVED(10, 3),
    BYTES("vendor_specific", "Vendor specific", 13, 1),
    RESERVED(14, 2),
};

#define TRAINED(key, line, index) CODE(key "_value", line " value", 10 + 4 * (index), 4)
#define TRAINED_DB(n) TRAINED("db_" #n, "DB(" #n ")", n)

static const scs_field saved_training[] = {
    SUBPAGE_PROTOCOL,
    RESERVED(6, 4),
    TRAINED_DB(0),
    TRAINED_DB(1),
    TRAINED_DB(2),
    TRAINED_DB(3),
    TRAINED_DB(4),
    TRAINED_DB(5),
    TRAINED_DB(6),
    TRAINED_DB(7),
    TRAINED_DB(8),
    TRAINED_DB(9),
    TRAINED_DB(10),
    TRAINED_DB(11),
    TRAINED_DB(12),
    TRAINED_DB(13),
    TRAINED_DB(14),
    TRAINED_DB(15),
    TRAINED("p_crca", "P_CRCA", 16),
    TRAINED("p1", "P1", 17),
    TRAINED("bsy", "BSY", 18),
    TRAINED("sel", "SEL", 19),
    TRAINED("rst", "RST", 20),
    TRAINED("req", "REQ", 21),
    TRAINED("ack", "ACK", 22),
    TRAINED("atn", "ATN", 23),
    TRAINED("c_d", "C/D", 24),
    TRAINED("i_o", "I/O", 25),
    TRAINED("msg", "MSG", 26),
};

/* The first four bytes of a PPR message's parameters, wherever a page repeats them. */
#define SETTINGS(byte)                                                                             \
    NUMBER("transfer_period_factor", "Transfer period factor", byte, 1,                            \
           .describe = describe_period),                                                           \
        RESERVED((byte) + 1, 1),                                                                   \
        NUMBER("req_ack_offset", "REQ/ACK offset", (byte) + 2, 1, .names = offsets),               \
        NUMBER("transfer_width_exponent", "Transfer width exponent", (byte) + 3, 1,                \
               .names = widths)
#define OPTION_BITS(byte, bits)                                                                    \
    FIELD(CODE, "protocol_option_bits", "Protocol option bits", byte, 0, bits)
#define PCOMP_EN(byte) FLAG("pcomp_en", "Precompensation (PCOMP_EN)", byte, 7)
#define HIGH_OPTIONS(byte)                                                                         \
    FLAG("rti", "Retain training information (RTI)", byte, 6),                                     \
        FLAG("rd_strm", "Read streaming (RD_STRM)", byte, 5),                                      \
        FLAG("wr_flow", "Write flow control (WR_FLOW)", byte, 4)
#define HOLD_MCS(byte) FLAG("hold_mcs", "Hold margin control settings (HOLD_MCS)", byte, 3)
#define LOW_OPTIONS(byte)                                                                          \
    FLAG("qas_req", "Quick arbitration (QAS_REQ)", byte, 2),                                       \
        FLAG("dt_req", "DT clocking (DT_REQ)", byte, 1),                                           \
        FLAG("iu_req", "Information units (IU_REQ)", byte, 0)
#define TRANSCEIVER(byte)                                                                          \
    RESERVED_BITS(byte, 7, 4),                                                                     \
        BITS("transceiver_mode", "Transceiver mode", byte, 3, 2, .names = transceiver_modes),      \
        FLAG("sent_pcomp_en", "Sent PCOMP_EN", byte, 1),                                           \
        FLAG("received_pcomp_en", "Received PCOMP_EN", byte, 0)

static const scs_field negotiated_settings[] = {
    SUBPAGE_PROTOCOL,        SETTINGS(6),
    RESERVED_BITS(10, 7, 7), OPTION_BITS(10, 7),
    HIGH_OPTIONS(10),        HOLD_MCS(10),
    LOW_OPTIONS(10),         TRANSCEIVER(11),
    RESERVED(12, 1),         BYTES("vendor_specific", "Vendor specific", 13, 1),
    RESERVED(14, 2),
};

static const scs_field transfer_capabilities[] = {
    SUBPAGE_PROTOCOL,
    NUMBER("minimum_transfer_period_factor", "Minimum transfer period factor", 6, 1,
           .describe = describe_period),
    RESERVED(7, 1),
    NUMBER("maximum_req_ack_offset", "Maximum REQ/ACK offset", 8, 1, .names = offsets),
    NUMBER("maximum_transfer_width_exponent", "Maximum transfer width exponent", 9, 1,
           .names = widths),
    CODE("protocol_option_bits_supported", "Protocol option bits supported", 10, 1),
    PCOMP_EN(10), /* reserved in the proposal */
    HIGH_OPTIONS(10),
    HOLD_MCS(10),
    LOW_OPTIONS(10),
    /* The proposal ends the page after byte 13, the standard after 15. The key is a released one.
     */
    BYTES("undecoded", "Reserved bytes", 11, 0),
    RESERVED(11, 3),
    RESERVED(14, 2),
};

#define OUTPUT_SETTINGS                                                                            \
    NUMBER("protocol_identifier", "Protocol identifier", 4, 1, .names = payload_protocols),        \
        RESERVED(5, 3), SETTINGS(8), OPTION_BITS(12, 8)
#define OUTPUT_OPTIONS HIGH_OPTIONS(12), RESERVED_BITS(12, 3, 3), LOW_OPTIONS(12)

static const scs_field current_settings[] = {OUTPUT_SETTINGS, RESERVED_BITS(12, 7, 7),
                                             OUTPUT_OPTIONS, TRANSCEIVER(13), RESERVED(14, 2)};
static const scs_field initial_settings[] = {OUTPUT_SETTINGS, PCOMP_EN(12), OUTPUT_OPTIONS,
                                             RESERVED(13, 3)};
static const scs_field integrity_results[] = {
    OUTPUT_SETTINGS, RESERVED_BITS(12, 7, 7),
    OUTPUT_OPTIONS,  TRANSCEIVER(13),
    RESERVED(14, 1), CODE("vendor_specific_result_code", "Vendor-specific result code", 15, 1),
};

/* Of another protocol's pages, only the identifier is known. */
static const scs_field other_protocol[] = {
    BITS("protocol_specific_flags", "Protocol-specific flags", 2, 7, 4),
    PROTOCOL_IDENTIFIER(2),
};

#define SPI ALL_TYPES, SCS_PROTOCOL_SPI

const mode_table mode_spi_tables[] = {
    {0x02, 0, ALL_TYPES, ANY_PROTOCOL,
     LAYOUT("mode", "Disconnect-Reconnect (02h)", disconnect_reconnect)},
    {0x16, 1, SPI, LAYOUT("mode", "SCC Current Settings for SPI (16h/01h)", current_settings)},
    {0x16, 2, SPI, LAYOUT("mode", "SCC Initial Settings for SPI (16h/02h)", initial_settings)},
    {0x16, 3, SPI,
     LAYOUT("mode", "SCC Integrity Checking Results for SPI (16h/03h)", integrity_results)},
    {0x18, 0, SPI, LAYOUT("mode", "SPI Logical Unit Control (18h)", logical_unit)},
    {0x19, 0, SPI, LAYOUT("mode", "SPI Port Control (19h)", port)},
    {0x19, 1, SPI, LAYOUT("mode", "SPI Margin Control (19h/01h)", margin_control)},
    {0x19, 2, SPI, LAYOUT("mode", "SPI Saved Training Configuration (19h/02h)", saved_training)},
    {0x19, 3, SPI, LAYOUT("mode", "SPI Negotiated Settings (19h/03h)", negotiated_settings)},
    {0x19, 4, SPI,
     LAYOUT("mode", "SPI Report Transfer Capabilities (19h/04h)", transfer_capabilities)},
    {0x18, 0, ALL_TYPES, ANY_PROTOCOL,
     LAYOUT("mode", "Protocol Specific Logical Unit (18h)", other_protocol)},
    {0x19, 0, ALL_TYPES, ANY_PROTOCOL,
     LAYOUT("mode", "Protocol Specific Port (19h)", other_protocol)},
    {0},
};
