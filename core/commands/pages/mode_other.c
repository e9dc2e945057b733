/* The pages of tape drives, medium changers, scanners and printers. */
#include "commands/pages/mode_tables.h"

static const scs_value_name algorithms[] = {
    {0x00, "none"},
    {0x01, "default"},
    {0x03, "ALDC, 512 bytes"},
    {0x04, "ALDC, 1024 bytes"},
    {0x05, "ALDC, 2048 bytes"},
    {0x10, "IDRC"},
    {0x20, "DCLZ"},
    {0xff, "unregistered"},
    {0, NULL},
};
static const scs_value_name size_units[] = {
    {0, "bytes"}, {1, "kilobytes"}, {2, "megabytes"}, {3, "by the partition units"}, {0, NULL},
};
static const scs_value_name measures[] = {{0, "inch"}, {1, "millimetre"}, {2, "point"}, {0, NULL}};
static const scs_value_name parallel_parities[] = {{0, "none"}, {1, "even"}, {2, "odd"}, {0, NULL}};
static const scs_value_name serial_parities[] = {
    {0, "none"}, {1, "mark"}, {2, "space"}, {3, "odd"}, {4, "even"}, {0, NULL},
};
static const scs_value_name pacings[] = {
    {0, "none"}, {1, "XON/XOFF"}, {2, "ETX/ACK"}, {3, "DTR"}, {0, NULL},
};

static const scs_field compression[] = {
    FLAG("dce", "Data compression enable (DCE)", 2, 7),
    FLAG("dcc", "Data compression capable (DCC)", 2, 6),
    RESERVED_BITS(2, 5, 0),
    FLAG("dde", "Data decompression enable (DDE)", 3, 7),
    BITS("red", "Report exception on decompression (RED)", 3, 6, 5),
    RESERVED_BITS(3, 4, 0),
    CODE("compression_algorithm", "Compression algorithm", 4, 4, .names = algorithms),
    CODE("decompression_algorithm", "Decompression algorithm", 8, 4, .names = algorithms),
    RESERVED(12, 4),
};
static const scs_field configuration[] = {
    RESERVED_BITS(2, 7, 7),
    FLAG("cap", "Change active partition (CAP)", 2, 6),
    FLAG("caf", "Change active format (CAF)", 2, 5),
    BITS("active_format", "Active format", 2, 4, 0),
    NUMBER("active_partition", "Active partition", 3, 1),
    NUMBER("write_buffer_full_ratio", "Write buffer full ratio", 4, 1),
    NUMBER("read_buffer_empty_ratio", "Read buffer empty ratio", 5, 1),
    NUMBER("write_delay_time", "Write delay time", 6, 2, .unit = "ms", .scale = 100),
    FLAG("dbr", "Data buffer recovery (DBR)", 8, 7),
    FLAG("bis", "Block identifiers supported (BIS)", 8, 6),
    FLAG("rsmk", "Report setmarks (RSMK)", 8, 5),
    FLAG("avc", "Automatic velocity control (AVC)", 8, 4),
    BITS("socf", "Stop on consecutive filemarks (SOCF)", 8, 3, 2),
    FLAG("rbo", "Recover buffer order (RBO)", 8, 1),
    FLAG("rew", "Report early warning (REW)", 8, 0),
    NUMBER("gap_size", "Gap size", 9, 1),
    BITS("eod_defined", "EOD defined", 10, 7, 5),
    FLAG("eeg", "Enable EOD generation (EEG)", 10, 4),
    FLAG("sew", "Synchronize at early warning (SEW)", 10, 3),
    FLAG("swp", "Software write protect (SWP)", 10, 2),
    FLAG("baml", "Block address mode lock (BAML)", 10, 1),
    FLAG("bam", "Block address mode (BAM)", 10, 0),
    NUMBER("buffer_size_at_early_warning", "Buffer size at early warning", 11, 3),
    NUMBER("select_data_compression_algorithm", "Select data compression algorithm", 14, 1),
    BITS("wtre", "Read a tampered WORM tape (WTRE)", 15, 7, 6),
    FLAG("oir", "Only if reserved (OIR)", 15, 5),
    BITS("rewind_on_reset", "Rewind on reset", 15, 4, 3),
    FLAG("asocwp", "Associated write protect (ASOCWP)", 15, 2),
    FLAG("perswp", "Persistent write protect (PERSWP)", 15, 1),
    FLAG("prmwp", "Permanent write protect (PRMWP)", 15, 0),
};
static const scs_field partition[] = {
    NUMBER("maximum_additional_partitions", "Maximum additional partitions", 2, 1),
    NUMBER("additional_partitions_defined", "Additional partitions defined", 3, 1),
    FLAG("fdp", "Fixed data partitions (FDP)", 4, 7),
    FLAG("sdp", "Select data partitions (SDP)", 4, 6),
    FLAG("idp", "Initiator-defined partitions (IDP)", 4, 5),
    BITS("psum", "Unit of the sizes (PSUM)", 4, 4, 3, .names = size_units),
    FLAG("pofm", "Partition on format (POFM)", 4, 2),
    FLAG("clear", "Clear", 4, 1),
    FLAG("addp", "Add partitions (ADDP)", 4, 0),
    CODE("medium_format_recognition", "Medium format recognition", 5, 1),
    BITS("partitioning_type", "Partitioning type", 6, 7, 4),
    BITS("partition_units", "Partition units", 6, 3, 0),
    RESERVED(7, 1),
};
static const scs_field partition_size[] = {NUMBER("partition_size", "Partition size", 0, 2)};
static const scs_field medium_configuration[] = {
    RESERVED_BITS(2, 7, 1),
    FLAG("wormm", "WORM mode (WORMM)", 2, 0),
    RESERVED(3, 1),
    NUMBER("worm_label_restrictions", "WORM label restrictions", 4, 1),
    NUMBER("worm_filemark_restrictions", "WORM filemark restrictions", 5, 1),
};
static const data_table partition_sizes[] = {
    {"partitions", LAYOUT("mode", "Partition of a tape", partition_size), .repeats = true}, {0}};

#define ELEMENTS(key, label, byte)                                                                 \
    NUMBER("first_" key "_element_address", "First " label " element", byte, 2),                   \
        NUMBER("number_of_" key "_elements", "Number of " label " elements", (byte) + 2, 2)
/* A bit for each kind of element that a medium can go to. */
#define TO_EACH(key, label, byte)                                                                  \
    FLAG(key "dt", label " a drive", byte, 3), FLAG(key "ie", label " import/export", byte, 2),    \
        FLAG(key "st", label " storage", byte, 1), FLAG(key "mt", label " the transport", byte, 0)
#define MOVES(key, label, byte)                                                                    \
    BITS(key "_ra", "Read attributes in " label, byte, 7, 6), RESERVED_BITS(byte, 5, 4),           \
        TO_EACH(key "_to_", "Move from " label " to", byte)
#define SWAPS(key, label, byte)                                                                    \
    BITS(key "_wa", "Write attributes in " label, byte, 7, 6), RESERVED_BITS(byte, 5, 4),          \
        TO_EACH(key "_with_", "Exchange " label " with", byte)
#define FROM_EACH(WHAT, byte)                                                                      \
    WHAT("mt", "the transport", byte), WHAT("st", "storage", (byte) + 1),                          \
        WHAT("ie", "import/export", (byte) + 2), WHAT("dt", "a drive", (byte) + 3)

static const scs_field element_addresses[] = {
    ELEMENTS("medium_transport", "transport", 2),
    ELEMENTS("storage", "storage", 6),
    ELEMENTS("import_export", "import/export", 10),
    ELEMENTS("data_transfer", "data transfer", 14),
    RESERVED(18, 2),
};
static const scs_field transport[] = {RESERVED_BITS(0, 7, 1),
                                      FLAG("rotate", "Can turn a medium over", 0, 0),
                                      NUMBER("member_number_in_transport_element_set",
                                             "Member number in transport element set", 1, 1)};
static const scs_field changer_capabilities[] = {
    RESERVED_BITS(2, 7, 4),
    TO_EACH("stor", "Can store in", 2),
    RESERVED_BITS(3, 7, 3),
    FLAG("ace", "Auto clean enabled (ACE)", 3, 2),
    FLAG("vtrp", "Volume tag reader present (VTRP)", 3, 1),
    FLAG("s2c", "SMC-2 capabilities (S2C)", 3, 0),
    FROM_EACH(MOVES, 4),
    RESERVED(8, 4),
    FROM_EACH(SWAPS, 12),
    RESERVED(16, 4),
};
static const data_table transports[] = {
    {"transports", LAYOUT("mode", "Geometry of a transport", transport), .repeats = true}, {0}};

static const scs_field measurement_units[] = {
    NUMBER("basic_measurement_unit", "Basic measurement unit", 2, 1, .names = measures),
    RESERVED(3, 1),
    NUMBER("measurement_unit_divisor", "Measurement unit divisor", 4, 2),
    RESERVED(6, 2),
};

static const scs_field parallel_printer[] = {
    BITS("parity_select", "Parity select", 2, 7, 6, .names = parallel_parities),
    FLAG("pipc", "Paper instruction polarity (PIPC)", 2, 5),
    RESERVED_BITS(2, 4, 4),
    FLAG("vcbp", "VFU control bit polarity (VCBP)", 2, 3),
    FLAG("vcbs", "VFU control bit supported (VCBS)", 2, 2),
    FLAG("ves", "VFU error supported (VES)", 2, 1),
    FLAG("autofd", "Automatic line feed (AUTOFD)", 2, 0),
    RESERVED(3, 1),
};
static const scs_field serial_printer[] = {
    RESERVED_BITS(2, 7, 6),
    BITS("stop_bit_length", "Stop bit length, in sixteenths", 2, 5, 0),
    BITS("parity_select", "Parity select", 3, 7, 5, .names = serial_parities),
    RESERVED_BITS(3, 4, 4),
    BITS("bits_per_character", "Bits per character", 3, 3, 0),
    FLAG("rts", "Request to send (RTS)", 4, 7),
    FLAG("cts", "Clear to send (CTS)", 4, 6),
    RESERVED_BITS(4, 5, 4),
    BITS("pacing_protocol", "Pacing protocol", 4, 3, 0, .names = pacings),
    NUMBER("baud_rate", "Baud rate", 5, 3),
};
static const scs_field printer_options[] = {
    FLAG("evfu", "Electronic vertical forms unit (EVFU)", 2, 7),
    BITS("font_identification", "Font identification", 2, 6, 0),
    RESERVED_BITS(3, 7, 6),
    BITS("slew_mode", "Slew mode", 3, 5, 4),
    RESERVED_BITS(3, 3, 2),
    FLAG("scte", "Step count truncate enable (SCTE)", 3, 1),
    FLAG("afc", "ASCII forms control (AFC)", 3, 0),
    NUMBER("maximum_line_length", "Maximum line length", 4, 2),
    CODE("evfu_format_start_character", "EVFU format start character", 6, 1),
    CODE("evfu_format_stop_character", "EVFU format stop character", 7, 1),
    BITS("line_slew_options", "Line slew options", 8, 7, 4),
    BITS("form_slew_options", "Form slew options", 8, 3, 0),
    BITS("data_termination_options", "Data termination options", 9, 7, 4),
    RESERVED_BITS(9, 3, 0),
    RESERVED(10, 2),
};

/* clang-format off */
#define LIST_PAGE(code, types, label, list) {code, 0, types, ANY_PROTOCOL, {"mode", label}, .then = (list)}
/* clang-format on */

const mode_table mode_other_tables[] = {
    MODE_PAGE(0x0f, TAPES, "Data Compression (0Fh)", compression),
    MODE_PAGE(0x10, TAPES, "Device Configuration (10h)", configuration),
    MODE_PAGE(0x11, TAPES, "Medium Partition (11h)", partition, .then = partition_sizes),
    LIST_PAGE(0x12, TAPES, "Medium Partition, second page (12h)", partition_sizes),
    LIST_PAGE(0x13, TAPES, "Medium Partition, third page (13h)", partition_sizes),
    LIST_PAGE(0x14, TAPES, "Medium Partition, fourth page (14h)", partition_sizes),
    MODE_PAGE(0x1d, TAPES, "Medium Configuration (1Dh)", medium_configuration),
    MODE_PAGE(0x1d, CHANGERS, "Element Address Assignment (1Dh)", element_addresses),
    LIST_PAGE(0x1e, CHANGERS, "Transport Geometry (1Eh)", transports),
    MODE_PAGE(0x1f, CHANGERS, "Device Capabilities (1Fh)", changer_capabilities),
    MODE_PAGE(0x03, SCANNERS, "Measurement Units (03h)", measurement_units),
    MODE_PAGE(0x03, PRINTERS, "Parallel Printer Interface (03h)", parallel_printer),
    MODE_PAGE(0x04, PRINTERS, "Serial Printer Interface (04h)", serial_printer),
    MODE_PAGE(0x05, PRINTERS, "Printer Options (05h)", printer_options),
    {0},
};
