/* The commands of all device types. */
#include "commands/rows.h"

static const scs_value_name page_controls[] = {
    {0, "current values"},
    {1, "changeable values"},
    {2, "default values"},
    {3, "saved values"},
    {0, NULL},
};
static const scs_value_name all_pages[] = {{0x3f, "all pages"}, {0, NULL}};
static const scs_value_name all_subpages[] = {{0xff, "all subpages"}, {0, NULL}};

#define SELECT_FLAGS                                                                               \
    FLAG("pf", "Page format (PF)", 1, 4), RESERVED_BITS(1, 3, 1),                                  \
        FLAG("sp", "Save pages (SP)", 1, 0)
#define PAGE_CODE FIELD(CODE, "page_code", "Page code", 2, 0, 6, .names = all_pages)
#define SUBPAGE_CODE CODE("subpage_code", "Subpage code", 3, 1, .names = all_subpages)
#define SENSE_CHOICE                                                                               \
    FLAG("dbd", "Disable block descriptors (DBD)", 1, 3), RESERVED_BITS(1, 2, 0),                  \
        BITS("pc", "Page control (PC)", 2, 7, 6, .names = page_controls), PAGE_CODE, SUBPAGE_CODE

#define BUFFER_CHOICE                                                                              \
    FIELD(CODE, "mode", "Mode", 1, 0, 5), NUMBER("buffer_id", "Buffer ID", 2, 1),                  \
        NUMBER("buffer_offset", "Buffer offset", 3, 3)

static const scs_field plain_6[] = {OPCODE_AND_LUN, RESERVED_BITS(1, 4, 0), RESERVED(2, 3),
                                    CONTROL(5)};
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
static const scs_field log_sense[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 2),
    FLAG("ppc", "Parameter pointer control (PPC)", 1, 1),
    FLAG("sp", "Save pages (SP)", 1, 0),
    BITS("pc", "Page control (PC)", 2, 7, 6),
    FIELD(CODE, "page_code", "Page code", 2, 0, 6),
    SUBPAGE_CODE,
    RESERVED(4, 1),
    CODE("parameter_pointer", "Parameter pointer", 5, 2),
    ALLOCATION_LENGTH(7, 2),
    CONTROL(9),
};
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
static const scs_field report_luns[] = {
    OPCODE,         RESERVED(1, 1),          CODE("select_report", "Select report", 2, 1),
    RESERVED(3, 3), ALLOCATION_LENGTH(6, 4), RESERVED(10, 1),
    CONTROL(11),
};

const scs_command_row spc_commands[] = {
    {0x00, ALL_TYPES, CDB("TEST UNIT READY", plain_6), NO_DATA, SCS_DOES_TEST_READY},
    {0x01, MEDIA, CDB("REZERO UNIT", plain_6), NO_DATA},
    {0x03, ALL_TYPES, CDB("REQUEST SENSE", request_sense), RETURNS, SCS_DOES_REQUEST_SENSE,
     &sense_data},
    {0x12, ALL_TYPES, CDB("INQUIRY", inquiry), RETURNS, SCS_DOES_INQUIRY, &inquiry_data},
    {0x15, ALL_TYPES, CDB("MODE SELECT(6)", mode_select_6), TAKES_LIST, SCS_DOES_MODE_SELECT,
     &mode_data},
    {0x1a, ALL_TYPES, CDB("MODE SENSE(6)", mode_sense_6), RETURNS, SCS_DOES_MODE_SENSE, &mode_data},
    {0x1c, ALL_TYPES, CDB("RECEIVE DIAGNOSTIC RESULTS", receive_diagnostic), RETURNS},
    {0x1d, ALL_TYPES, CDB("SEND DIAGNOSTIC", send_diagnostic), TAKES_LIST},
    {0x1e, ALL_TYPES, CDB("PREVENT ALLOW MEDIUM REMOVAL", prevent_allow), NO_DATA},
    {0x3b, ALL_TYPES, CDB("WRITE BUFFER", write_buffer), TAKES_LIST},
    {0x3c, ALL_TYPES, CDB("READ BUFFER(10)", read_buffer), RETURNS},
    {0x4d, ALL_TYPES, CDB("LOG SENSE", log_sense), RETURNS},
    {0x55, ALL_TYPES, CDB("MODE SELECT(10)", mode_select_10), TAKES_LIST, SCS_DOES_MODE_SELECT,
     &mode_data},
    {0x5a, ALL_TYPES, CDB("MODE SENSE(10)", mode_sense_10), RETURNS, SCS_DOES_MODE_SENSE,
     &mode_data},
    {0xa0, ALL_TYPES, CDB("REPORT LUNS", report_luns), RETURNS, SCS_DOES_REPORT_LUNS,
     &lun_list_data},
    {0},
};
