/* The fields of the common CDBs, and what they say about a command's data. */
#include "commands/tables.h"

static const scs_value_name page_controls[] = {
    {0, "current values"},
    {1, "changeable values"},
    {2, "default values"},
    {3, "saved values"},
    {0, NULL},
};
static const scs_value_name all_pages[] = {{0x3f, "all pages"}, {0, NULL}};
static const scs_value_name all_subpages[] = {{0xff, "all subpages"}, {0, NULL}};
static const scs_value_name zero_is_256[] = {{0, "256 blocks"}, {0, NULL}};
static const scs_value_name space_codes[] = {
    {0, "blocks"},      {1, "filemarks"}, {2, "sequential filemarks"},
    {3, "end of data"}, {4, "setmarks"},  {5, "sequential setmarks"},
    {0, NULL},
};

#define OPCODE CODE("operation_code", "Operation code", 0, 1)
/* Up to SCSI-2 these three bits are the LUN; later standards reserve or reuse them. */
#define OPCODE_AND_LUN OPCODE, BITS("lun", "LUN (up to SCSI-2)", 1, 7, 5)
#define CONTROL(byte)                                                                              \
    BITS("control_vendor_specific", "Control: vendor specific", byte, 7, 6),                       \
        RESERVED_BITS(byte, 5, 3), FLAG("naca", "Normal ACA (NACA)", byte, 2),                     \
        FLAG("flag", "Flag", byte, 1), FLAG("link", "Link", byte, 0)
#define LBA(byte, bytes) NUMBER("logical_block_address", "Logical block address", byte, bytes)
#define SHORT_LBA FIELD(NUMBER, "logical_block_address", "Logical block address", 1, 0, 21)
#define TRANSFER_LENGTH(byte, bytes) NUMBER("transfer_length", "Transfer length", byte, bytes)
#define ALLOCATION_LENGTH(byte, bytes) NUMBER("allocation_length", "Allocation length", byte, bytes)
#define LIST_LENGTH(byte, bytes)                                                                   \
    NUMBER("parameter_list_length", "Parameter list length", byte, bytes)
#define GROUP_NUMBER(byte) NUMBER("group_number", "Group number", byte, 1)
#define IMMED(bit) FLAG("immed", "Return at once (IMMED)", 1, bit)
#define RELADR FLAG("reladr", "Relative address (RELADR)", 1, 0)
#define DPO FLAG("dpo", "Disable page out (DPO)", 1, 4)
#define ACCESS_FLAGS                                                                               \
    DPO, FLAG("fua", "Force unit access (FUA)", 1, 3), RESERVED_BITS(1, 2, 1), RELADR
#define SELECT_FLAGS                                                                               \
    FLAG("pf", "Page format (PF)", 1, 4), RESERVED_BITS(1, 3, 1),                                  \
        FLAG("sp", "Save pages (SP)", 1, 0)
#define PAGE_CODE FIELD(CODE, "page_code", "Page code", 2, 0, 6, .names = all_pages)
#define SUBPAGE_CODE CODE("subpage_code", "Subpage code", 3, 1, .names = all_subpages)
#define SENSE_CHOICE                                                                               \
    FLAG("dbd", "Disable block descriptors (DBD)", 1, 3), RESERVED_BITS(1, 2, 0),                  \
        BITS("pc", "Page control (PC)", 2, 7, 6, .names = page_controls), PAGE_CODE, SUBPAGE_CODE

static const scs_field other[] = {OPCODE};
static const scs_field plain_6[] = {OPCODE_AND_LUN, RESERVED_BITS(1, 4, 0), RESERVED(2, 3),
                                    CONTROL(5)};
static const scs_field rewind_tape[] = {OPCODE_AND_LUN, RESERVED_BITS(1, 4, 1), IMMED(0),
                                        RESERVED(2, 3), CONTROL(5)};
static const scs_field request_sense[] = {
    OPCODE_AND_LUN, RESERVED_BITS(1, 4, 1),  FLAG("desc", "Descriptor format (DESC)", 1, 0),
    RESERVED(2, 2), ALLOCATION_LENGTH(4, 1), CONTROL(5),
};
static const scs_field format_unit[] = {
    OPCODE_AND_LUN,
    FLAG("fmtdata", "Format data (FMTDATA)", 1, 4),
    FLAG("cmplst", "Complete list (CMPLST)", 1, 3),
    BITS("defect_list_format", "Defect list format", 1, 2, 0),
    CODE("vendor_specific", "Vendor specific", 2, 1),
    NUMBER("interleave", "Interleave", 3, 2),
    CONTROL(5),
};
static const scs_field access_6[] = {
    OPCODE_AND_LUN,
    SHORT_LBA,
    NUMBER("transfer_length", "Transfer length", 4, 1, .names = zero_is_256),
    CONTROL(5),
};
static const scs_field access_tape[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 2),
    FLAG("sili", "Suppress incorrect length indicator (SILI)", 1, 1),
    FLAG("fixed", "Fixed-length blocks (FIXED)", 1, 0),
    TRANSFER_LENGTH(2, 3),
    CONTROL(5),
};
static const scs_field seek_6[] = {OPCODE_AND_LUN, SHORT_LBA, RESERVED(4, 1), CONTROL(5)};
static const scs_field write_filemarks[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 2),
    FLAG("wsmk", "Write setmarks (WSMK)", 1, 1),
    IMMED(0),
    NUMBER("filemark_count", "Filemark count", 2, 3),
    CONTROL(5),
};
static const scs_field space[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 3),
    BITS("code", "Code", 1, 2, 0, .names = space_codes),
    FIELD(SIGNED, "count", "Count", 2, 0, 24),
    CONTROL(5),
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
static const scs_field start_stop[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 1),
    IMMED(0),
    RESERVED(2, 2),
    BITS("power_condition", "Power condition", 4, 7, 4),
    RESERVED_BITS(4, 3, 2),
    FLAG("loej", "Load or eject (LOEJ)", 4, 1),
    FLAG("start", "Start", 4, 0),
    CONTROL(5),
};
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
static const scs_field read_capacity[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 1),
    RELADR,
    LBA(2, 4),
    RESERVED(6, 2),
    RESERVED_BITS(8, 7, 1),
    FLAG("pmi", "Partial medium indicator (PMI)", 8, 0),
    CONTROL(9),
};
static const scs_field access_10[] = {OPCODE_AND_LUN,  ACCESS_FLAGS,          LBA(2, 4),
                                      GROUP_NUMBER(6), TRANSFER_LENGTH(7, 2), CONTROL(9)};
static const scs_field seek_10[] = {OPCODE_AND_LUN, RESERVED_BITS(1, 4, 0), LBA(2, 4),
                                    RESERVED(6, 3), CONTROL(9)};
static const scs_field verify_10[] = {
    OPCODE_AND_LUN,
    DPO,
    RESERVED_BITS(1, 3, 3),
    BITS("bytchk", "Byte check (BYTCHK)", 1, 2, 1),
    RELADR,
    LBA(2, 4),
    GROUP_NUMBER(6),
    TRANSFER_LENGTH(7, 2),
    CONTROL(9),
};
static const scs_field synchronize_cache[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 2),
    IMMED(1),
    RELADR,
    LBA(2, 4),
    GROUP_NUMBER(6),
    NUMBER("number_of_blocks", "Number of blocks", 7, 2),
    CONTROL(9),
};

#define BUFFER_CHOICE                                                                              \
    FIELD(CODE, "mode", "Mode", 1, 0, 5), NUMBER("buffer_id", "Buffer ID", 2, 1),                  \
        NUMBER("buffer_offset", "Buffer offset", 3, 3)

static const scs_field write_buffer[] = {OPCODE_AND_LUN, BUFFER_CHOICE, LIST_LENGTH(6, 3),
                                         CONTROL(9)};
static const scs_field read_buffer[] = {OPCODE_AND_LUN, BUFFER_CHOICE, ALLOCATION_LENGTH(6, 3),
                                        CONTROL(9)};
static const scs_field read_toc[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 2),
    FLAG("msf", "Minutes, seconds and frames (MSF)", 1, 1),
    RESERVED_BITS(1, 0, 0),
    RESERVED_BITS(2, 7, 4),
    BITS("format", "Format", 2, 3, 0),
    RESERVED(3, 3),
    NUMBER("starting_track", "Starting track", 6, 1),
    ALLOCATION_LENGTH(7, 2),
    CONTROL(9),
};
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
static const scs_field access_16[] = {
    OPCODE,
    BITS("protect", "Protection", 1, 7, 5),
    ACCESS_FLAGS,
    LBA(2, 8),
    TRANSFER_LENGTH(10, 4),
    GROUP_NUMBER(14),
    CONTROL(15),
};
static const scs_field access_32[] = {
    OPCODE,
    CONTROL(1),
    RESERVED(2, 4),
    GROUP_NUMBER(6),
    NUMBER("additional_cdb_length", "Additional CDB length", 7, 1),
    CODE("service_action", "Service action", 8, 2),
    BITS("protect", "Protection", 10, 7, 5),
    FLAG("dpo", "Disable page out (DPO)", 10, 4),
    FLAG("fua", "Force unit access (FUA)", 10, 3),
    RESERVED_BITS(10, 2, 0),
    RESERVED(11, 1),
    LBA(12, 8),
    BYTES("protection_tags", "Expected protection tags and mask", 20, 8),
    TRANSFER_LENGTH(28, 4),
};
static const scs_field service_action_in[] = {
    OPCODE,
    RESERVED_BITS(1, 7, 5),
    FIELD(CODE, "service_action", "Service action", 1, 0, 5),
    BYTES("parameters", "Parameters", 2, 8),
    ALLOCATION_LENGTH(10, 4),
    RESERVED(14, 1),
    CONTROL(15),
};
static const scs_field report_luns[] = {
    OPCODE,         RESERVED(1, 1),          CODE("select_report", "Select report", 2, 1),
    RESERVED(3, 3), ALLOCATION_LENGTH(6, 4), RESERVED(10, 1),
    CONTROL(11),
};
static const scs_field access_12[] = {OPCODE_AND_LUN,        ACCESS_FLAGS,     LBA(2, 4),
                                      TRANSFER_LENGTH(6, 4), GROUP_NUMBER(10), CONTROL(11)};

/* What a command does with data. Its length is in the field that the kind implies. */
typedef enum {
    UNSURE,
    NO_DATA,
    POSITIONS, /* names a block, and moves no data */
    RETURNS,
    RETURNS_CAPACITY,
    TAKES_LIST,
    READS_BLOCKS,
    WRITES_BLOCKS,
    READS_TAPE,
    WRITES_TAPE,
    VERIFIES
} behaviour;

typedef struct {
    uint8_t opcode;
    uint32_t types;
    behaviour does;
    scs_layout layout;
    uint16_t service_action; /* of a 32-byte CDB */
} command;

#define MEDIA (DISKS | CDS)

static const command commands[] = {
    {0x28, MEDIA, READS_BLOCKS, LAYOUT("cdb", "READ(10)", access_10)},
    {0x2a, MEDIA, WRITES_BLOCKS, LAYOUT("cdb", "WRITE(10)", access_10)},
    {0x08, MEDIA, READS_BLOCKS, LAYOUT("cdb", "READ(6)", access_6)},
    {0x0a, MEDIA, WRITES_BLOCKS, LAYOUT("cdb", "WRITE(6)", access_6)},
    {0xa8, MEDIA, READS_BLOCKS, LAYOUT("cdb", "READ(12)", access_12)},
    {0xaa, MEDIA, WRITES_BLOCKS, LAYOUT("cdb", "WRITE(12)", access_12)},
    {0x88, DISKS, READS_BLOCKS, LAYOUT("cdb", "READ(16)", access_16)},
    {0x8a, DISKS, WRITES_BLOCKS, LAYOUT("cdb", "WRITE(16)", access_16)},
    {0x7f, DISKS, READS_BLOCKS, LAYOUT("cdb", "READ(32)", access_32), 0x0009},
    {0x7f, DISKS, WRITES_BLOCKS, LAYOUT("cdb", "WRITE(32)", access_32), 0x000b},
    {0x00, ALL_TYPES, NO_DATA, LAYOUT("cdb", "TEST UNIT READY", plain_6)},
    {0x01, MEDIA, NO_DATA, LAYOUT("cdb", "REZERO UNIT", plain_6)},
    {0x01, TAPES, NO_DATA, LAYOUT("cdb", "REWIND", rewind_tape)},
    {0x03, ALL_TYPES, RETURNS, LAYOUT("cdb", "REQUEST SENSE", request_sense)},
    {0x04, DISKS, UNSURE, LAYOUT("cdb", "FORMAT UNIT", format_unit)},
    {0x08, TAPES, READS_TAPE, LAYOUT("cdb", "READ(6) of a tape", access_tape)},
    {0x0a, TAPES, WRITES_TAPE, LAYOUT("cdb", "WRITE(6) of a tape", access_tape)},
    {0x0b, MEDIA, POSITIONS, LAYOUT("cdb", "SEEK(6)", seek_6)},
    {0x10, TAPES, NO_DATA, LAYOUT("cdb", "WRITE FILEMARKS(6)", write_filemarks)},
    {0x11, TAPES, NO_DATA, LAYOUT("cdb", "SPACE(6)", space)},
    {0x12, ALL_TYPES, RETURNS, LAYOUT("cdb", "INQUIRY", inquiry)},
    {0x15, ALL_TYPES, TAKES_LIST, LAYOUT("cdb", "MODE SELECT(6)", mode_select_6)},
    {0x1a, ALL_TYPES, RETURNS, LAYOUT("cdb", "MODE SENSE(6)", mode_sense_6)},
    {0x1b, MEDIA, NO_DATA, LAYOUT("cdb", "START STOP UNIT", start_stop)},
    {0x1c, ALL_TYPES, RETURNS, LAYOUT("cdb", "RECEIVE DIAGNOSTIC RESULTS", receive_diagnostic)},
    {0x1d, ALL_TYPES, TAKES_LIST, LAYOUT("cdb", "SEND DIAGNOSTIC", send_diagnostic)},
    {0x1e, ALL_TYPES, NO_DATA, LAYOUT("cdb", "PREVENT ALLOW MEDIUM REMOVAL", prevent_allow)},
    {0x25, MEDIA, RETURNS_CAPACITY, LAYOUT("cdb", "READ CAPACITY(10)", read_capacity)},
    {0x2b, MEDIA, POSITIONS, LAYOUT("cdb", "SEEK(10)", seek_10)},
    {0x2e, MEDIA, WRITES_BLOCKS, LAYOUT("cdb", "WRITE AND VERIFY(10)", verify_10)},
    {0x2f, MEDIA, VERIFIES, LAYOUT("cdb", "VERIFY(10)", verify_10)},
    {0x35, MEDIA, NO_DATA, LAYOUT("cdb", "SYNCHRONIZE CACHE(10)", synchronize_cache)},
    {0x3b, ALL_TYPES, TAKES_LIST, LAYOUT("cdb", "WRITE BUFFER", write_buffer)},
    {0x3c, ALL_TYPES, RETURNS, LAYOUT("cdb", "READ BUFFER(10)", read_buffer)},
    /* No disk has this command, so it is taken as a CD's when the type is not known. */
    {0x43, MEDIA, RETURNS, LAYOUT("cdb", "READ TOC", read_toc)},
    {0x4d, ALL_TYPES, RETURNS, LAYOUT("cdb", "LOG SENSE", log_sense)},
    {0x55, ALL_TYPES, TAKES_LIST, LAYOUT("cdb", "MODE SELECT(10)", mode_select_10)},
    {0x5a, ALL_TYPES, RETURNS, LAYOUT("cdb", "MODE SENSE(10)", mode_sense_10)},
    {0x9e, DISKS, RETURNS, LAYOUT("cdb", "SERVICE ACTION IN(16)", service_action_in)},
    {0xa0, ALL_TYPES, RETURNS, LAYOUT("cdb", "REPORT LUNS", report_luns)},
};

static const scs_layout other_layout = LAYOUT("cdb", "Any other CDB", other);

const scs_layout *payload_cdb_layout_at(size_t index)
{
    if (index < COUNT_OF(commands)) {
        return &commands[index].layout;
    }
    return index == COUNT_OF(commands) ? &other_layout : NULL;
}

static const command *find_command(const uint8_t *cdb, size_t length, int device_type)
{
    uint64_t service_action =
        cdb[0] == 0x7f && length >= 10 && cdb[7] == 24 ? load_big(cdb + 8, 2) : 0;
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        if (commands[i].opcode == cdb[0] && commands[i].service_action == service_action &&
            payload_type_in(device_type, commands[i].types)) {
            return &commands[i];
        }
    }
    return NULL;
}

size_t scs_cdb_length(const uint8_t *cdb, size_t length)
{
    static const uint8_t by_group[8] = {6, 10, 10, 0, 16, 12, 0, 0};
    if (length == 0) {
        return 0;
    }
    if (cdb[0] == 0x7f) { /* variable length: 8 bytes, and as many more as byte 7 says */
        return length < 8 ? 8 : 8U + cdb[7];
    }
    return by_group[cdb[0] >> 5];
}

static uint64_t field_of(const command *known, const uint8_t *cdb, const char *key)
{
    uint64_t value = 0;
    scs_layout_get(&known->layout, key, cdb, scs_cdb_length(cdb, 8), &value);
    return value;
}

static scs_cdb_info moving(scs_movement movement, scs_length_kind kind, uint64_t length)
{
    return (scs_cdb_info){.movement = movement, .length_kind = kind, .length = (uint32_t)length};
}

static scs_cdb_info block_access(const command *known, const uint8_t *cdb)
{
    uint64_t blocks = field_of(known, cdb, "transfer_length");
    if (blocks == 0 && cdb[0] < 0x20) {
        blocks = 256;
    }
    scs_cdb_info info = moving(known->does == READS_BLOCKS ? SCS_MOVES_IN : SCS_MOVES_OUT,
                               SCS_LENGTH_BLOCKS, blocks);
    /* A relative address is a displacement from the command linked before. */
    info.has_lba = cdb[0] < 0x20 || cdb[0] == 0x7f || (cdb[1] & 1) == 0;
    info.lba = field_of(known, cdb, "logical_block_address");
    info.is_block_io = info.has_lba;
    return info;
}

static scs_cdb_info tape_access(const command *known, const uint8_t *cdb)
{
    bool reads = known->does == READS_TAPE;
    scs_length_kind variable = reads ? SCS_LENGTH_ALLOCATION : SCS_LENGTH_BYTES;
    return moving(reads ? SCS_MOVES_IN : SCS_MOVES_OUT,
                  field_of(known, cdb, "fixed") ? SCS_LENGTH_BLOCKS : variable,
                  field_of(known, cdb, "transfer_length"));
}

static scs_cdb_info data_of(const command *known, const uint8_t *cdb)
{
    scs_cdb_info info = {0};
    switch (known->does) {
    case READS_BLOCKS:
    case WRITES_BLOCKS:
        return block_access(known, cdb);
    case READS_TAPE:
    case WRITES_TAPE:
        return tape_access(known, cdb);
    case RETURNS:
        info =
            moving(SCS_MOVES_IN, SCS_LENGTH_ALLOCATION, field_of(known, cdb, "allocation_length"));
        if (cdb[0] == 0x03 && info.length == 0) {
            info.length = 4; /* SASI and SCSI-1 */
        }
        return info;
    case RETURNS_CAPACITY:
        return moving(SCS_MOVES_IN, SCS_LENGTH_BYTES, 8);
    case TAKES_LIST:
        return moving(SCS_MOVES_OUT, SCS_LENGTH_BYTES,
                      field_of(known, cdb, "parameter_list_length"));
    case POSITIONS:
    case VERIFIES:
        info.has_lba = true;
        info.lba = field_of(known, cdb, "logical_block_address");
        info.movement = field_of(known, cdb, "bytchk") ? SCS_MOVES_UNKNOWN : SCS_MOVES_NOTHING;
        return info;
    case NO_DATA:
        return moving(SCS_MOVES_NOTHING, SCS_LENGTH_NONE, 0);
    default:
        return info;
    }
}

scs_cdb_info scs_cdb_parse(const uint8_t *cdb, size_t length, int device_type)
{
    scs_cdb_info info = {0};
    size_t whole = scs_cdb_length(cdb, length);
    if (whole == 0 || length < whole) {
        return info;
    }
    const command *known = find_command(cdb, length, device_type);
    if (known) {
        info = data_of(known, cdb);
        info.type_assumed = known->types != ALL_TYPES && !payload_type_is_known(device_type);
    }
    /* A printer's 0Bh and a scanner's 1Bh do move data. */
    if (info.type_assumed && info.movement == SCS_MOVES_NOTHING) {
        info.movement = SCS_MOVES_UNKNOWN;
    }
    info.linked = (cdb[cdb[0] == 0x7f ? 1 : whole - 1] & 1) != 0;
    return info;
}

void scs_cdb_walk(const uint8_t *cdb, size_t length, int device_type, const scs_visitor *visitor)
{
    if (length > 0) {
        const command *known = find_command(cdb, length, device_type);
        payload_walk_whole(known ? &known->layout : &other_layout, cdb, 0, length, visitor);
    }
}
