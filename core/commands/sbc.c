/* The commands of disks up to SCSI-2, many of which CD drives share. */
#include "commands/rows.h"

static const scs_value_name zero_is_256[] = {{0, "256 blocks"}, {0, NULL}};
static const scs_value_name defect_formats[] = {
    {0, "blocks"},           {3, "long blocks"},     {4, "bytes from index"},
    {5, "physical sectors"}, {6, "vendor specific"}, {0, NULL},
};
static const scs_value_name pattern_types[] = {{0, "the drive's own"}, {1, "repeated"}, {0, NULL}};

#define DEFECT_FORMAT(byte)                                                                        \
    BITS("defect_list_format", "Defect list format", byte, 2, 0, .names = defect_formats)
#define DEFECT_LISTS(byte)                                                                         \
    FLAG("plist", "Primary list (PLIST)", byte, 4), FLAG("glist", "Grown list (GLIST)", byte, 3),  \
        DEFECT_FORMAT(byte)
#define SEARCH_FLAGS                                                                               \
    FLAG("invert", "Invert", 1, 4), RESERVED_BITS(1, 3, 2),                                        \
        FLAG("spndat", "Records span blocks (SPNDAT)", 1, 1), RELADR
#define LIMIT_FLAGS                                                                                \
    FLAG("rdinh", "Inhibit reading (RDINH)", 1, 1), FLAG("wrinh", "Inhibit writing (WRINH)", 1, 0)
#define VERIFY_FLAGS                                                                               \
    DPO, RESERVED_BITS(1, 3, 3), BITS("bytchk", "Byte check (BYTCHK)", 1, 2, 1), RELADR

static const scs_field plain_6[] = {PLAIN_6};
static const scs_field access_6[] = {
    OPCODE_AND_LUN,
    SHORT_LBA,
    NUMBER("transfer_length", "Transfer length", 4, 1, .names = zero_is_256),
    CONTROL(5),
};
static const scs_field seek_6[] = {OPCODE_AND_LUN, SHORT_LBA, RESERVED(4, 1), CONTROL(5)};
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
static const scs_field access_12[] = {OPCODE_AND_LUN,        ACCESS_FLAGS,     LBA(2, 4),
                                      TRANSFER_LENGTH(6, 4), GROUP_NUMBER(10), CONTROL(11)};
static const scs_field format_unit[] = {
    OPCODE_AND_LUN,
    FLAG("fmtdata", "Format data (FMTDATA)", 1, 4),
    FLAG("cmplst", "Complete list (CMPLST)", 1, 3),
    DEFECT_FORMAT(1),
    CODE("vendor_specific", "Vendor specific", 2, 1),
    NUMBER("interleave", "Interleave", 3, 2),
    CONTROL(5),
};
static const scs_field reassign[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 2),
    FLAG("longlba", "Long addresses (LONGLBA)", 1, 1),
    FLAG("longlist", "Long list (LONGLIST)", 1, 0),
    RESERVED(2, 3),
    CONTROL(5),
};
static const scs_field verify_10[] = {
    OPCODE_AND_LUN, VERIFY_FLAGS, LBA(2, 4), GROUP_NUMBER(6), TRANSFER_LENGTH(7, 2), CONTROL(9),
};
static const scs_field verify_12[] = {
    OPCODE_AND_LUN, VERIFY_FLAGS, LBA(2, 4), TRANSFER_LENGTH(6, 4), GROUP_NUMBER(10), CONTROL(11),
};
static const scs_field verify_blank[] = {
    OPCODE_AND_LUN,
    DPO,
    RESERVED_BITS(1, 3, 3),
    FLAG("blkvfy", "Verify that the blocks are blank (BLKVFY)", 1, 2),
    FLAG("bytchk", "Byte check (BYTCHK)", 1, 1),
    RELADR,
    LBA(2, 4),
    RESERVED(6, 1),
    TRANSFER_LENGTH(7, 2),
    CONTROL(9),
};
static const scs_field search_10[] = {
    OPCODE_AND_LUN, SEARCH_FLAGS, LBA(2, 4), RESERVED(6, 1), BLOCK_COUNT(7, 2), CONTROL(9),
};
static const scs_field search_12[] = {
    OPCODE_AND_LUN, SEARCH_FLAGS, LBA(2, 4), BLOCK_COUNT(6, 4), RESERVED(10, 1), CONTROL(11),
};
static const scs_field limits_10[] = {
    OPCODE_AND_LUN, RESERVED_BITS(1, 4, 2), LIMIT_FLAGS, LBA(2, 4),
    RESERVED(6, 1), BLOCK_COUNT(7, 2),      CONTROL(9),
};
static const scs_field limits_12[] = {
    OPCODE_AND_LUN,    RESERVED_BITS(1, 4, 2), LIMIT_FLAGS, LBA(2, 4),
    BLOCK_COUNT(6, 4), RESERVED(10, 1),        CONTROL(11),
};
static const scs_field lock_cache[] = {
    OPCODE_AND_LUN, RESERVED_BITS(1, 4, 2), FLAG("lock", "Lock", 1, 1), RELADR,
    LBA(2, 4),      RESERVED(6, 1),         BLOCK_COUNT(7, 2),          CONTROL(9),
};
static const scs_field read_defects_10[] = {
    OPCODE_AND_LUN,  RESERVED_BITS(1, 4, 0), RESERVED_BITS(2, 7, 5),
    DEFECT_LISTS(2), RESERVED(3, 4),         ALLOCATION_LENGTH(7, 2),
    CONTROL(9),
};
static const scs_field read_defects_12[] = {
    OPCODE_AND_LUN,
    DEFECT_LISTS(1),
    NUMBER("address_descriptor_index", "Address descriptor index", 2, 4),
    ALLOCATION_LENGTH(6, 4),
    RESERVED(10, 1),
    CONTROL(11),
};
static const scs_field read_long[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 3),
    FLAG("pblock", "Physical block (PBLOCK)", 1, 2),
    FLAG("corrct", "Corrected (CORRCT)", 1, 1),
    RELADR,
    LBA(2, 4),
    RESERVED(6, 1),
    NUMBER("transfer_length", "Byte transfer length", 7, 2),
    CONTROL(9),
};
static const scs_field write_long[] = {
    OPCODE,
    FLAG("cor_dis", "Disable correction (COR_DIS)", 1, 7),
    FLAG("wr_uncor", "Mark as uncorrectable (WR_UNCOR)", 1, 6),
    FLAG("pblock", "Physical block (PBLOCK)", 1, 5),
    RESERVED_BITS(1, 4, 1),
    RELADR,
    LBA(2, 4),
    RESERVED(6, 1),
    NUMBER("transfer_length", "Byte transfer length", 7, 2),
    CONTROL(9),
};
static const scs_field write_same[] = {
    OPCODE_AND_LUN,
    FLAG("anchor", "Anchor", 1, 4),
    FLAG("unmap", "Unmap", 1, 3),
    FLAG("pbdata", "Physical address in the data (PBDATA)", 1, 2),
    FLAG("lbdata", "Logical address in the data (LBDATA)", 1, 1),
    RELADR,
    LBA(2, 4),
    GROUP_NUMBER(6),
    BLOCK_COUNT(7, 2),
    CONTROL(9),
};

#define DATA(label, fields) LAYOUT("disk", label, fields)

static const scs_field capacity_10[] = {
    NUMBER("returned_logical_block_address", "Last logical block address", 0, 4),
    NUMBER("block_length", "Block length", 4, 4, .unit = "bytes"),
};
static const data_table capacity_data[] = {
    {"capacity", LAYOUT("capacity", "READ CAPACITY(10) data", capacity_10), CAPACITY}, {0}};

#define TRACK NUMBER("cylinder_number", "Cylinder", 0, 3), NUMBER("head_number", "Head", 3, 1)
static const scs_field block_defect[] = {
    NUMBER("defect_logical_block_address", "Logical block address", 0, 4)};
static const scs_field long_block_defect[] = {
    NUMBER("defect_logical_block_address", "Logical block address", 0, 8)};
static const scs_field index_defect[] = {TRACK,
                                         NUMBER("bytes_from_index", "Bytes from index", 4, 4)};
static const scs_field sector_defect[] = {TRACK, NUMBER("sector_number", "Sector", 4, 4)};
static const data_table defects[] = {
    {"defects", DATA("Defect, as a block", block_defect), "LBA {defect_logical_block_address}",
     .when = "defect_list_format=0,1,2 | longlba=0", .repeats = true},
    {"defects", DATA("Defect, as a long block address", long_block_defect),
     "LBA {defect_logical_block_address}", .when = "defect_list_format=3 | longlba=1",
     .repeats = true},
    {"defects", DATA("Defect, as bytes from the index", index_defect),
     "cylinder {cylinder_number} head {head_number} byte {bytes_from_index}",
     .when = "defect_list_format=4", .repeats = true},
    {"defects", DATA("Defect, as a sector", sector_defect),
     "cylinder {cylinder_number} head {head_number} sector {sector_number}",
     .when = "defect_list_format=5", .repeats = true},
    {0},
};

#define LIST_SIZE(byte, bytes)                                                                     \
    NUMBER("defect_list_length", "Defect list length", byte, bytes, .unit = "bytes")
#define NO_DEFECTS "{defect_list_length?defects|no defects}"
static const scs_field defect_header_10[] = {
    RESERVED(0, 1),
    RESERVED_BITS(1, 7, 5),
    DEFECT_LISTS(1),
    LIST_SIZE(2, 2),
};
static const scs_field defect_header_12[] = {
    RESERVED(0, 1),  RESERVED_BITS(1, 7, 5),
    DEFECT_LISTS(1), NUMBER("generation_code", "Generation code", 2, 2),
    LIST_SIZE(4, 4),
};
static const scs_field reassign_header[] = {LIST_SIZE(0, 4)};
static const data_table defect_data_10[] = {{"defect_list",
                                             DATA("Defect list (10)", defect_header_10), NO_DEFECTS,
                                             defects, "defect_list_length"},
                                            {0}};
static const data_table defect_data_12[] = {{"defect_list",
                                             DATA("Defect list (12)", defect_header_12), NO_DEFECTS,
                                             defects, "defect_list_length"},
                                            {0}};
static const data_table reassign_data[] = {{"defect_list",
                                            DATA("Blocks to reassign", reassign_header), NULL,
                                            defects, "defect_list_length"},
                                           {0}};

static const scs_field format_header[] = {
    RESERVED_BITS(0, 7, 3),
    BITS("protection_field_usage", "Protection field usage", 0, 2, 0),
    FLAG("fov", "Format options are valid (FOV)", 1, 7),
    FLAG("dpry", "Disable the primary list (DPRY)", 1, 6),
    FLAG("dcrt", "Disable certification (DCRT)", 1, 5),
    FLAG("stpf", "Stop if a list is lost (STPF)", 1, 4),
    FLAG("ip", "Initialization pattern (IP)", 1, 3),
    FLAG("dsp", "Disable saving parameters (DSP)", 1, 2),
    FLAG("immed", "Return at once (IMMED)", 1, 1),
    FLAG("vs", "Vendor specific (VS)", 1, 0),
    LIST_SIZE(2, 2),
};
static const scs_field pattern[] = {
    BITS("ip_modifier", "Modifier", 0, 7, 6),
    FLAG("si", "Security initialize (SI)", 0, 5),
    RESERVED_BITS(0, 4, 0),
    NUMBER("pattern_type", "Pattern type", 1, 1, .names = pattern_types),
    NUMBER("initialization_pattern_length", "Pattern length", 2, 2),
    BYTES("pattern", "Pattern", 4, 0),
};
static const data_table format_contents[] = {
    {"initialization_pattern", DATA("Initialization pattern", pattern), NULL, NULL,
     "initialization_pattern_length", "ip=1"},
    {NULL, {"disk", "Defects"}, NULL, defects},
    {0},
};
static const data_table format_data[] = {
    {"defect_list", DATA("Format parameters", format_header),
     "{immed?at once}{dcrt?, no certification}{dpry?, no primary list}", format_contents},
    {0}};

static const scs_field search_header[] = {
    NUMBER("logical_record_length", "Logical record length", 0, 4, .unit = "bytes"),
    NUMBER("first_record_offset", "First record offset", 4, 4),
    NUMBER("number_of_records", "Number of records", 8, 4),
    NUMBER("search_argument_length", "Search argument length", 12, 2),
};
static const scs_field search_argument[] = {NUMBER("displacement", "Displacement", 0, 4),
                                            NUMBER("pattern_length", "Pattern length", 4, 2),
                                            BYTES("pattern", "Pattern", 6, 0)};
static const data_table search_arguments[] = {
    {"arguments", DATA("Search argument", search_argument), "{pattern} at byte {displacement}",
     NULL, "pattern_length", .repeats = true},
    {0}};
static const data_table search_data[] = {{"search", DATA("Search parameters", search_header), NULL,
                                          search_arguments, "search_argument_length"},
                                         {0}};

#define SEARCHES TAKES_LIST, BLOCK_RANGE "{invert?, inverted}", search_data
#define LIMITS NO_DATA, BLOCK_RANGE "{rdinh?, no reading}{wrinh?, no writing}"
#define WHICH_LISTS "{plist?primary}{glist?, grown}, as {defect_list_format}"

const scs_command_row sbc_commands[] = {
    {0x28, MEDIA, CDB("READ(10)", access_10), READS},
    {0x2a, MEDIA, CDB("WRITE(10)", access_10), WRITES},
    {0x08, MEDIA, CDB("READ(6)", access_6), READS},
    {0x0a, MEDIA, CDB("WRITE(6)", access_6), WRITES},
    {0x01, MEDIA | CHANGERS, CDB("REZERO UNIT", plain_6), NO_DATA},
    {0x04, DISKS, CDB("FORMAT UNIT", format_unit), UNSURE, "[interleave {interleave}]", format_data,
     SCS_DOES_ERASE},
    {0x07, DISKS, CDB("REASSIGN BLOCKS", reassign), TAKES_LIST, NULL, reassign_data,
     SCS_DOES_ERASE},
    {0x0b, MEDIA, CDB("SEEK(6)", seek_6), NO_DATA, .does = SCS_DOES_SEEK},
    {0x1b, MEDIA, CDB("START STOP UNIT", start_stop), NO_DATA,
     "[loej=1?{start?load|eject}][loej=0?{start?start|stop}][, power condition "
     "{power_condition}]" AT_ONCE,
     .does = SCS_DOES_START_STOP},
    {0x25, MEDIA, CDB("READ CAPACITY(10)", read_capacity), IN_FIXED,
     "[pmi=1?from LBA {logical_block_address}]", capacity_data, SCS_DOES_READ_CAPACITY,
     .fixed_length = 8},
    {0x2b, MEDIA, CDB("SEEK(10)", seek_10), NO_DATA, .does = SCS_DOES_SEEK},
    {0x2e, MEDIA, CDB("WRITE AND VERIFY(10)", verify_10), WRITES},
    {0x2f, OPTICAL_DISKS, CDB("VERIFY(10)", verify_blank), NO_DATA,
     "{transfer_length:block}, as blank", .does = SCS_DOES_VERIFY, .when = "blkvfy=1"},
    {0x2f, MEDIA, CDB("VERIFY(10)", verify_10), VERIFIES},
    {0x30, MEDIA, CDB("SEARCH DATA HIGH(10)", search_10), SEARCHES},
    {0x31, MEDIA, CDB("SEARCH DATA EQUAL(10)", search_10), SEARCHES},
    {0x32, MEDIA, CDB("SEARCH DATA LOW(10)", search_10), SEARCHES},
    {0x33, MEDIA, CDB("SET LIMITS(10)", limits_10), LIMITS},
    {0x34, MEDIA, CDB("PRE-FETCH(10)", synchronize_cache), NO_DATA, BLOCK_RANGE AT_ONCE},
    {0x35, MEDIA, CDB("SYNCHRONIZE CACHE(10)", synchronize_cache), NO_DATA, CACHED_RANGE},
    {0x36, MEDIA, CDB("LOCK UNLOCK CACHE(10)", lock_cache), NO_DATA,
     "{lock?lock|unlock} " BLOCK_RANGE},
    {0x37, DISKS, CDB("READ DEFECT DATA(10)", read_defects_10), RETURNS, WHICH_LISTS,
     defect_data_10},
    {0x3e, MEDIA, CDB("READ LONG(10)", read_long), IN_BYTES,
     "LBA {logical_block_address}{corrct?, corrected}"},
    {0x3f, DISKS, CDB("WRITE LONG(10)", write_long), OUT_BYTES, .does = SCS_DOES_ERASE},
    {0x41, DISKS, CDB("WRITE SAME(10)", write_same), FILLS},
    {0xa8, MEDIA, CDB("READ(12)", access_12), READS},
    {0xaa, MEDIA, CDB("WRITE(12)", access_12), WRITES},
    {0xae, MEDIA, CDB("WRITE AND VERIFY(12)", verify_12), WRITES},
    {0xaf, MEDIA, CDB("VERIFY(12)", verify_12), VERIFIES},
    {0xb0, MEDIA, CDB("SEARCH DATA HIGH(12)", search_12), SEARCHES},
    {0xb1, MEDIA, CDB("SEARCH DATA EQUAL(12)", search_12), SEARCHES},
    {0xb2, MEDIA, CDB("SEARCH DATA LOW(12)", search_12), SEARCHES},
    {0xb3, MEDIA, CDB("SET LIMITS(12)", limits_12), LIMITS},
    {0xb7, DISKS, CDB("READ DEFECT DATA(12)", read_defects_12), RETURNS, WHICH_LISTS,
     defect_data_12},
    {0},
};
