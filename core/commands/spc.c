/* The commands that SCSI-2 has for all device types, or for most. */
#include "commands/rows.h"

static const scs_value_name all_pages[] = {{0x3f, "all pages"}, {0, NULL}};
static const scs_value_name all_subpages[] = {{0xff, "all subpages"}, {0, NULL}};
static const scs_value_name page_controls[] = {
    {0, "current values"},
    {1, "changeable values"},
    {2, "default values"},
    {3, "saved values"},
    {0, NULL},
};
static const scs_value_name log_controls[] = {
    {0, "thresholds"},
    {1, "cumulative values"},
    {2, "default thresholds"},
    {3, "default cumulative values"},
    {0, NULL},
};
static const scs_value_name definitions[] = {
    {0, "current"}, {1, "SCSI-1"}, {2, "CCS"},
    {3, "SCSI-2"},  {4, "SCSI-3"}, {0x3f, "the maker's default"},
    {0, NULL},
};
static const scs_value_name buffer_modes[] = {
    {0x00, "header and data"},
    {0x01, "vendor specific"},
    {0x02, "data"},
    {0x03, "descriptor"},
    {0x04, "download microcode"},
    {0x05, "download microcode and save"},
    {0x06, "download microcode with offsets"},
    {0x07, "download microcode with offsets and save"},
    {0x0a, "echo buffer"},
    {0x0b, "echo buffer descriptor"},
    {0x1a, "enable expander communications"},
    {0x1b, "disable expander communications"},
    {0x1c, "application log"},
    {0, NULL},
};
static const scs_value_name reservation_types[] = {
    {0, "read shared"}, {1, "write exclusive"}, {2, "read exclusive"}, {3, "exclusive access"},
    {0, NULL},
};
static const scs_value_name copy_functions[] = {
    {0, "disk to stream"},   {1, "stream to disk"},       {2, "disk to disk"},
    {3, "stream to stream"}, {4, "image copy of a tape"}, {0, NULL},
};
static const scs_value_name diagnostic_pages[] = {{0x00, "Supported diagnostic pages"},
                                                  {0x40, "Translate address"},
                                                  {0x41, "Device status"},
                                                  {0, NULL}};
static const scs_value_name address_formats[] = {
    {0, "block"}, {4, "bytes from index"}, {5, "physical sector"}, {0, NULL}};

#define SELECT_FLAGS                                                                               \
    FLAG("pf", "Page format (PF)", 1, 4), RESERVED_BITS(1, 3, 1),                                  \
        FLAG("sp", "Save pages (SP)", 1, 0)
#define PAGE_CODE FIELD(CODE, "page_code", "Page code", 2, 0, 6, .names = all_pages)
#define SUBPAGE_CODE CODE("subpage_code", "Subpage code", 3, 1, .names = all_subpages)
#define SENSE_CHOICE                                                                               \
    FLAG("dbd", "Disable block descriptors (DBD)", 1, 3), RESERVED_BITS(1, 2, 0),                  \
        BITS("pc", "Page control (PC)", 2, 7, 6, .names = page_controls), PAGE_CODE, SUBPAGE_CODE
#define BUFFER_CHOICE                                                                              \
    FIELD(CODE, "mode", "Mode", 1, 0, 5, .names = buffer_modes),                                   \
        NUMBER("buffer_id", "Buffer ID", 2, 1), NUMBER("buffer_offset", "Buffer offset", 3, 3)
#define LOG_CHOICE                                                                                 \
    FLAG("sp", "Save pages (SP)", 1, 0),                                                           \
        BITS("pc", "Page control (PC)", 2, 7, 6, .names = log_controls),                           \
        FIELD(CODE, "page_code", "Page code", 2, 0, 6), SUBPAGE_CODE
#define EXTENT                                                                                     \
    FLAG("extent", "Extent", 1, 0),                                                                \
        NUMBER("reservation_identification", "Reservation identification", 2, 1)
#define PAD FLAG("pad", "Pad", 1, 0)

static const scs_field plain_6[] = {PLAIN_6};
static const scs_field request_sense[] = {
    OPCODE_AND_LUN, RESERVED_BITS(1, 4, 1),  FLAG("desc", "Descriptor format (DESC)", 1, 0),
    RESERVED(2, 2), ALLOCATION_LENGTH(4, 1), CONTROL(5),
};
static const scs_field inquiry[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 2),
    FLAG("cmddt", "Command support data (CMDDT)", 1, 1),
    FLAG("evpd", "Vital product data (EVPD)", 1, 0),
    CODE("page_code", "Page code", 2, 1),
    ALLOCATION_LENGTH(3, 2),
    CONTROL(5),
};
static const scs_field mode_select_6[] = {OPCODE_AND_LUN, SELECT_FLAGS, RESERVED(2, 2),
                                          LIST_LENGTH(4, 1), CONTROL(5)};
static const scs_field mode_sense_6[] = {OPCODE_AND_LUN, RESERVED_BITS(1, 4, 4), SENSE_CHOICE,
                                         ALLOCATION_LENGTH(4, 1), CONTROL(5)};
static const scs_field receive_diagnostic[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 1),
    FLAG("pcv", "Page code valid (PCV)", 1, 0),
    CODE("page_code", "Page code", 2, 1),
    ALLOCATION_LENGTH(3, 2),
    CONTROL(5),
};
static const scs_field prevent_allow[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 0),
    RESERVED(2, 2),
    RESERVED_BITS(4, 7, 2),
    BITS("prevent", "Prevent", 4, 1, 0),
    CONTROL(5),
};
static const scs_field write_buffer[] = {OPCODE_AND_LUN, BUFFER_CHOICE, LIST_LENGTH(6, 3),
                                         CONTROL(9)};
static const scs_field read_buffer[] = {OPCODE_AND_LUN, BUFFER_CHOICE, ALLOCATION_LENGTH(6, 3),
                                        CONTROL(9)};
static const scs_field mode_select_10[] = {OPCODE_AND_LUN, SELECT_FLAGS, RESERVED(2, 5),
                                           LIST_LENGTH(7, 2), CONTROL(9)};
static const scs_field mode_sense_10[] = {
    OPCODE_AND_LUN,
    FLAG("llbaa", "Long LBA accepted (LLBAA)", 1, 4),
    SENSE_CHOICE,
    RESERVED(4, 3),
    ALLOCATION_LENGTH(7, 2),
    CONTROL(9),
};
static const scs_field send_diagnostic[] = {
    OPCODE_AND_LUN,
    FLAG("pf", "Page format (PF)", 1, 4),
    RESERVED_BITS(1, 3, 3),
    FLAG("selftest", "Self-test (SELFTEST)", 1, 2),
    FLAG("devoffl", "Device offline (DEVOFFL)", 1, 1),
    FLAG("unitoffl", "Unit offline (UNITOFFL)", 1, 0),
    RESERVED(2, 1),
    LIST_LENGTH(3, 2),
    CONTROL(5),
};
static const scs_field log_sense[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 2),
    FLAG("ppc", "Parameter pointer control (PPC)", 1, 1),
    LOG_CHOICE,
    RESERVED(4, 1),
    CODE("parameter_pointer", "Parameter pointer", 5, 2),
    ALLOCATION_LENGTH(7, 2),
    CONTROL(9),
};
static const scs_field log_select[] = {
    OPCODE_AND_LUN, RESERVED_BITS(1, 4, 2), FLAG("pcr", "Parameter code reset (PCR)", 1, 1),
    LOG_CHOICE,     RESERVED(4, 3),         LIST_LENGTH(7, 2),
    CONTROL(9),
};
static const scs_field reserve[] = {
    OPCODE_AND_LUN, THIRD_PARTY, EXTENT, NUMBER("extent_list_length", "Extent list length", 3, 2),
    CONTROL(5),
};
static const scs_field release[] = {
    OPCODE_AND_LUN, THIRD_PARTY, EXTENT, RESERVED(3, 2), CONTROL(5),
};
static const scs_field reserve_unit[] = {
    OPCODE_AND_LUN, THIRD_PARTY, RESERVED_BITS(1, 0, 0), RESERVED(2, 3), CONTROL(5),
};
static const scs_field reserve_10[] = {
    OPCODE_AND_LUN,
    FLAG("3rdpty", "For a third party (3RDPTY)", 1, 4),
    RESERVED_BITS(1, 3, 2),
    FLAG("longid", "Long ID (LONGID)", 1, 1),
    EXTENT,
    NUMBER("third_party_device_id", "Third-party device ID", 3, 1),
    RESERVED(4, 3),
    LIST_LENGTH(7, 2),
    CONTROL(9),
};
static const scs_field copy[] = {
    OPCODE_AND_LUN, RESERVED_BITS(1, 4, 1), PAD, LIST_LENGTH(2, 3), CONTROL(5),
};
static const scs_field compare[] = {
    OPCODE_AND_LUN,    RESERVED_BITS(1, 4, 1), PAD,        RESERVED(2, 1),
    LIST_LENGTH(3, 3), RESERVED(6, 3),         CONTROL(9),
};
static const scs_field copy_and_verify[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 2),
    FLAG("bytchk", "Byte check (BYTCHK)", 1, 1),
    PAD,
    RESERVED(2, 1),
    LIST_LENGTH(3, 3),
    RESERVED(6, 3),
    CONTROL(9),
};
static const scs_field change_definition[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 0),
    RESERVED_BITS(2, 7, 1),
    FLAG("save", "Save", 2, 0),
    RESERVED_BITS(3, 7, 7),
    BITS("definition_parameter", "Definition parameter", 3, 6, 0, .names = definitions),
    RESERVED(4, 4),
    LIST_LENGTH(8, 1),
    CONTROL(9),
};

#define DATA(label, fields) LAYOUT("common", label, fields)
#define NO_FIELDS(label)                                                                           \
    {                                                                                              \
        "common", label                                                                            \
    }

static const scs_field extent[] = {
    RESERVED_BITS(0, 7, 3),
    FLAG("reladr", "Relative address (RELADR)", 0, 2),
    BITS("reservation_type", "Reservation type", 0, 1, 0, .names = reservation_types),
    BLOCK_COUNT(1, 3),
    LBA(4, 4),
};
static const data_table extents[] = {
    {"extents", DATA("Extent", extent), BLOCK_RANGE ", {reservation_type}", .repeats = true}, {0}};
static const data_table extent_list[] = {{"reservation", NO_FIELDS("Extent list"), .then = extents},
                                         {0}};

#define SEGMENT                                                                                    \
    BITS("source_address", "Source ID", 0, 7, 5),                                                  \
        FLAG("dc", "The count is the destination's (DC)", 0, 4),                                   \
        FLAG("cat", "Catenate (CAT)", 0, 3), BITS("source_lun", "Source LUN", 0, 2, 0),            \
        BITS("destination_address", "Destination ID", 1, 7, 5), RESERVED_BITS(1, 4, 3),            \
        BITS("destination_lun", "Destination LUN", 1, 2, 0)
#define FROM_TO "ID {source_address} to ID {destination_address}, "

static const scs_field copy_header[] = {
    BITS("function_code", "Function code", 0, 7, 3, .names = copy_functions),
    BITS("priority", "Priority", 0, 2, 0),
    CODE("vendor_specific", "Vendor specific", 1, 1),
    RESERVED(2, 2),
};
static const scs_field mixed_segment[] = {
    SEGMENT,
    NUMBER("stream_device_block_length", "Stream device block length", 2, 2, .unit = "bytes"),
    BLOCK_COUNT(4, 4),
    LBA(8, 4),
};
static const scs_field disk_segment[] = {
    SEGMENT,
    RESERVED(2, 2),
    BLOCK_COUNT(4, 4),
    NUMBER("source_logical_block_address", "Source logical block address", 8, 4),
    NUMBER("destination_logical_block_address", "Destination logical block address", 12, 4),
};
static const scs_field stream_segment[] = {
    SEGMENT,
    RESERVED(2, 2),
    NUMBER("source_block_length", "Source block length", 4, 2, .unit = "bytes"),
    NUMBER("destination_block_length", "Destination block length", 6, 2, .unit = "bytes"),
    BLOCK_COUNT(8, 4),
};
static const scs_field image_segment[] = {SEGMENT, RESERVED(2, 6), NUMBER("count", "Count", 8, 4)};
static const data_table segments[] = {
    {"segments", DATA("Segment between a disk and a stream", mixed_segment), FROM_TO BLOCK_RANGE,
     .when = "function_code=0,1", .repeats = true},
    {"segments", DATA("Segment between disks", disk_segment), FROM_TO "{number_of_blocks:block}",
     .when = "function_code=2", .repeats = true},
    {"segments", DATA("Segment between streams", stream_segment),
     FROM_TO "{number_of_blocks:block}", .when = "function_code=3", .repeats = true},
    {"segments", DATA("Segment of an image copy", image_segment), FROM_TO "count {count}",
     .when = "function_code=4", .repeats = true},
    {0},
};
static const data_table copy_list[] = {
    {"copy", DATA("Copy parameter list", copy_header), "{function_code}", segments}, {0}};

static const scs_field diagnostic_header[] = {
    CODE("page_code", "Page code", 0, 1, .names = diagnostic_pages), RESERVED(1, 1),
    NUMBER("page_length", "Page length", 2, 2)};
static const scs_field supported_page[] = {
    CODE("supported_page", "Supported page", 0, 1, .names = diagnostic_pages)};
static const scs_field translation[] = {
    RESERVED_BITS(0, 7, 3),
    BITS("supplied_format", "Supplied format", 0, 2, 0, .names = address_formats),
    FLAG("rarea", "In the reserved area (RAREA)", 1, 7),
    FLAG("altsec", "In an alternate sector (ALTSEC)", 1, 6),
    FLAG("alttrk", "On an alternate track (ALTTRK)", 1, 5),
    RESERVED_BITS(1, 4, 3),
    BITS("translated_format", "Translated format", 1, 2, 0, .names = address_formats),
    BYTES("address", "Address", 2, 0),
};
static const data_table diagnostic_contents[] = {
    {"supported_pages", DATA("Supported diagnostic page", supported_page), .when = "page_code=0",
     .repeats = true},
    {NULL, DATA("Translate address (40h)", translation), .when = "page_code=40h"},
    {0},
};
/* Without PF, a drive's answer is its maker's own unless it reads as one of the two pages. */
static const data_table diagnostic_page[] = {
    {"diagnostic_page", DATA("Diagnostic page", diagnostic_header), "page {page_code}",
     diagnostic_contents, "page_length",
     "pf=1 | pcv=1 | pcv=0 page_code=0,40h page_length=1,2,3,4,5,6,7,8,10"},
    {0},
};

static const scs_field buffer_header[] = {
    RESERVED(0, 1), NUMBER("buffer_capacity", "Buffer capacity", 1, 3, .unit = "bytes")};
static const scs_field buffer_descriptor[] = {
    NUMBER("offset_boundary", "Offset boundary exponent", 0, 1),
    NUMBER("buffer_capacity", "Buffer capacity", 1, 3, .unit = "bytes")};
static const scs_field echo_descriptor[] = {
    RESERVED_BITS(0, 7, 1),
    FLAG("ebos", "Reports being overwritten (EBOS)", 0, 0),
    RESERVED(1, 1),
    RESERVED_BITS(2, 7, 5),
    FIELD(NUMBER, "buffer_capacity", "Buffer capacity", 2, 0, 13, .unit = "bytes"),
};
static const data_table buffer_data[] = {
    {"buffer", DATA("Buffer header", buffer_header), "capacity {buffer_capacity}",
     .when = "mode=0"},
    {"buffer", DATA("Buffer descriptor", buffer_descriptor), "capacity {buffer_capacity}",
     .when = "mode=3"},
    {"buffer", DATA("Echo buffer descriptor", echo_descriptor), "capacity {buffer_capacity}",
     .when = "mode=0Bh"},
    {0},
};

#define MODE_PAGE                                                                                  \
    "page {page_code#}[/{subpage_code#}][pc=1? changeable][pc=2? default][pc=3? saved]"
#define LOG_PAGE "page {page_code}[/{subpage_code#}]"
#define SAVES "{sp?save}"
#define BUFFER "{mode}[, buffer {buffer_id}][, offset {buffer_offset}]"
#define FOR_WHOM "[3rdpty!=0?for ID {third_party_device_id}]"
#define WHOLE_UNITS (TAPES | PRINTERS | SCANNERS)

const scs_command_row spc_commands[] = {
    {0x00, ALL_TYPES, CDB("TEST UNIT READY", plain_6), NO_DATA, .does = SCS_DOES_TEST_READY},
    {0x03, ALL_TYPES, CDB("REQUEST SENSE", request_sense), RETURNS, NULL, &sense_data,
     SCS_DOES_REQUEST_SENSE},
    {0x12, ALL_TYPES, CDB("INQUIRY", inquiry), RETURNS, "[evpd!=0?page {page_code}]", &inquiry_data,
     SCS_DOES_INQUIRY},
    {0x15, ALL_TYPES, CDB("MODE SELECT(6)", mode_select_6), TAKES_LIST, SAVES, &mode_data,
     SCS_DOES_MODE_SELECT},
    {0x16, MEDIA | PROCESSORS | COMMUNICATORS, CDB("RESERVE(6)", reserve), UNSURE, FOR_WHOM,
     extent_list},
    {0x16, WHOLE_UNITS, CDB("RESERVE UNIT", reserve_unit), NO_DATA, FOR_WHOM},
    {0x17, MEDIA | PROCESSORS | COMMUNICATORS, CDB("RELEASE(6)", release), NO_DATA, FOR_WHOM},
    {0x17, WHOLE_UNITS, CDB("RELEASE UNIT", reserve_unit), NO_DATA, FOR_WHOM},
    {0x18, ALL_TYPES, CDB("COPY", copy), TAKES_LIST, NULL, copy_list},
    {0x1a, ALL_TYPES, CDB("MODE SENSE(6)", mode_sense_6), RETURNS, MODE_PAGE, &mode_data,
     SCS_DOES_MODE_SENSE},
    {0x1c, ALL_TYPES, CDB("RECEIVE DIAGNOSTIC RESULTS", receive_diagnostic), RETURNS,
     "[pcv!=0?page {page_code}]", diagnostic_page},
    {0x1d, ALL_TYPES, CDB("SEND DIAGNOSTIC", send_diagnostic), TAKES_LIST, "{selftest?self-test}",
     diagnostic_page},
    {0x1e, ALL_TYPES, CDB("PREVENT ALLOW MEDIUM REMOVAL", prevent_allow), NO_DATA,
     "{prevent?prevent|allow}"},
    {0x39, ALL_TYPES, CDB("COMPARE", compare), TAKES_LIST, NULL, copy_list},
    {0x3a, ALL_TYPES, CDB("COPY AND VERIFY", copy_and_verify), TAKES_LIST, NULL, copy_list},
    {0x3b, ALL_TYPES, CDB("WRITE BUFFER", write_buffer), TAKES_LIST, BUFFER},
    {0x3c, ALL_TYPES, CDB("READ BUFFER(10)", read_buffer), RETURNS, BUFFER, buffer_data},
    {0x40, ALL_TYPES, CDB("CHANGE DEFINITION", change_definition), TAKES_LIST,
     "to {definition_parameter}{save?, save}"},
    {0x4c, ALL_TYPES, CDB("LOG SELECT", log_select), TAKES_LIST, "{pcr?reset }{pc}{sp?, save}",
     log_data},
    {0x4d, ALL_TYPES, CDB("LOG SENSE", log_sense), RETURNS, LOG_PAGE, log_data},
    {0x55, ALL_TYPES, CDB("MODE SELECT(10)", mode_select_10), TAKES_LIST, SAVES, &mode_data,
     SCS_DOES_MODE_SELECT},
    {0x56, ALL_TYPES, CDB("RESERVE(10)", reserve_10), TAKES_LIST, FOR_WHOM},
    {0x57, ALL_TYPES, CDB("RELEASE(10)", reserve_10), TAKES_LIST, FOR_WHOM},
    {0x5a, ALL_TYPES, CDB("MODE SENSE(10)", mode_sense_10), RETURNS, MODE_PAGE, &mode_data,
     SCS_DOES_MODE_SENSE},
    {0},
};
