/* The commands of tape drives. */
#include "commands/rows.h"

static const scs_value_name space_codes[] = {
    {0, "blocks"},      {1, "filemarks"}, {2, "sequential filemarks"},
    {3, "end of data"}, {4, "setmarks"},  {5, "sequential setmarks"},
    {0, NULL},
};
static const scs_value_name position_forms[] = {
    {0, "short form"}, {1, "short form, the drive's own addresses"},
    {6, "long form"},  {8, "extended form"},
    {0, NULL},
};
static const scs_value_name tape_formats[] = {
    {0, "default format"}, {1, "partition"}, {2, "default format, then partition"}, {0, NULL}};
static const scs_value_name destinations[] = {
    {0, "block"}, {1, "file"}, {2, "set"}, {3, "end of data"}, {0, NULL},
};

#define FIXED FLAG("fixed", "Fixed-length blocks (FIXED)", 1, 0)
#define SPACE_CODE BITS("code", "Code", 1, 3, 0, .names = space_codes)
#define CHANGE_PARTITION FLAG("cp", "Change partition (CP)", 1, 1)
#define SETMARKS FLAG("wsmk", "Write setmarks (WSMK)", 1, 1)

static const scs_field plain_6[] = {PLAIN_6};
static const scs_field rewind_tape[] = {OPCODE_AND_LUN, RESERVED_BITS(1, 4, 1), IMMED(0),
                                        RESERVED(2, 3), CONTROL(5)};
static const scs_field format_medium[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 2),
    FLAG("verify", "Verify", 1, 1),
    IMMED(0),
    RESERVED_BITS(2, 7, 4),
    BITS("format", "Format", 2, 3, 0, .names = tape_formats),
    LIST_LENGTH(3, 2),
    CONTROL(5),
};
static const scs_field read_tape[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 2),
    FLAG("sili", "Suppress incorrect length indicator (SILI)", 1, 1),
    FIXED,
    TRANSFER_LENGTH(2, 3),
    CONTROL(5),
};
static const scs_field read_reverse[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 3),
    FLAG("bytord", "Bytes in their written order (BYTORD)", 1, 2),
    FLAG("sili", "Suppress incorrect length indicator (SILI)", 1, 1),
    FIXED,
    TRANSFER_LENGTH(2, 3),
    CONTROL(5),
};
static const scs_field write_tape[] = {
    OPCODE_AND_LUN, RESERVED_BITS(1, 4, 1), FIXED, TRANSFER_LENGTH(2, 3), CONTROL(5),
};
static const scs_field set_capacity[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 1),
    IMMED(0),
    RESERVED(2, 1),
    NUMBER("capacity_proportion_value", "Capacity proportion value", 3, 2),
    CONTROL(5),
};
static const scs_field write_filemarks[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 2),
    SETMARKS,
    IMMED(0),
    NUMBER("filemark_count", "Filemark count", 2, 3),
    CONTROL(5),
};
static const scs_field space[] = {
    OPCODE_AND_LUN, RESERVED_BITS(1, 4, 4), SPACE_CODE, FIELD(SIGNED, "count", "Count", 2, 0, 24),
    CONTROL(5),
};
static const scs_field verify[] = {
    OPCODE_AND_LUN, RESERVED_BITS(1, 4, 3),
    IMMED(2),       FLAG("bytcmp", "Byte compare (BYTCMP)", 1, 1),
    FIXED,          NUMBER("verification_length", "Verification length", 2, 3),
    CONTROL(5),
};
static const scs_field erase[] = {
    OPCODE_AND_LUN, RESERVED_BITS(1, 4, 2), IMMED(1), FLAG("long", "Long", 1, 0), RESERVED(2, 3),
    CONTROL(5),
};
static const scs_field load_unload[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 1),
    IMMED(0),
    RESERVED(2, 2),
    RESERVED_BITS(4, 7, 4),
    FLAG("hold", "Hold", 4, 3),
    FLAG("eot", "To the end of the tape (EOT)", 4, 2),
    FLAG("reten", "Retension (RETEN)", 4, 1),
    FLAG("load", "Load", 4, 0),
    CONTROL(5),
};
static const scs_field locate[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 3),
    FLAG("bt", "The drive's own address (BT)", 1, 2),
    CHANGE_PARTITION,
    IMMED(0),
    RESERVED(2, 1),
    NUMBER("block_address", "Block address", 3, 4),
    RESERVED(7, 1),
    NUMBER("partition", "Partition", 8, 1),
    CONTROL(9),
};
static const scs_field read_position[] = {
    OPCODE_AND_LUN,
    FIELD(CODE, "service_action", "Service action", 1, 0, 5, .names = position_forms),
    RESERVED(2, 5),
    NUMBER("extended_allocation_length", "Allocation length (extended form)", 7, 2),
    CONTROL(9),
};
static const scs_field report_density[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 2),
    FLAG("medium_type", "Medium types", 1, 1),
    FLAG("media", "Of the loaded medium", 1, 0),
    RESERVED(2, 5),
    ALLOCATION_LENGTH(7, 2),
    CONTROL(9),
};
static const scs_field write_filemarks_16[] = {
    OPCODE,
    RESERVED_BITS(1, 7, 4),
    FLAG("fcs", "First command in sequence (FCS)", 1, 3),
    FLAG("lcs", "Last command in sequence (LCS)", 1, 2),
    SETMARKS,
    IMMED(0),
    RESERVED(2, 1),
    NUMBER("partition", "Partition", 3, 1),
    NUMBER("block_address", "Block address", 4, 8),
    NUMBER("filemark_count", "Filemark count", 12, 3),
    CONTROL(15),
};
static const scs_field read_reverse_16[] = {
    OPCODE,
    RESERVED_BITS(1, 7, 3),
    FLAG("bytord", "Bytes in their written order (BYTORD)", 1, 2),
    FLAG("sili", "Suppress incorrect length indicator (SILI)", 1, 1),
    FIXED,
    RESERVED(2, 1),
    NUMBER("partition", "Partition", 3, 1),
    NUMBER("block_address", "Block address", 4, 8),
    TRANSFER_LENGTH(12, 3),
    CONTROL(15),
};
static const scs_field space_16[] = {
    OPCODE,
    RESERVED_BITS(1, 7, 4),
    SPACE_CODE,
    RESERVED(2, 2),
    FIELD(SIGNED, "count", "Count", 4, 0, 64),
    LIST_LENGTH(12, 2),
    RESERVED(14, 1),
    CONTROL(15),
};
static const scs_field locate_16[] = {
    OPCODE,
    RESERVED_BITS(1, 7, 6),
    BITS("destination_type", "Destination type", 1, 5, 3, .names = destinations),
    RESERVED_BITS(1, 2, 2),
    CHANGE_PARTITION,
    IMMED(0),
    RESERVED_BITS(2, 7, 1),
    FLAG("bam", "Explicit addresses (BAM)", 2, 0),
    NUMBER("partition", "Partition", 3, 1),
    NUMBER("block_address", "Block address", 4, 8),
    RESERVED(12, 3),
    CONTROL(15),
};
static const scs_field erase_16[] = {
    OPCODE,
    RESERVED_BITS(1, 7, 4),
    FLAG("fcs", "First command in sequence (FCS)", 1, 3),
    FLAG("lcs", "Last command in sequence (LCS)", 1, 2),
    IMMED(1),
    FLAG("long", "Long", 1, 0),
    RESERVED(2, 1),
    NUMBER("partition", "Partition", 3, 1),
    NUMBER("block_address", "Block address", 4, 8),
    RESERVED(12, 3),
    CONTROL(15),
};

#define DATA(label, fields) LAYOUT("tape", label, fields)

static const scs_value_name no_maximum[] = {{0, "no limit"}, {0, NULL}};
static const scs_field block_limits[] = {
    RESERVED_BITS(0, 7, 5),
    BITS("granularity", "Granularity exponent", 0, 4, 0),
    NUMBER("maximum_block_length", "Maximum block length", 1, 3, .names = no_maximum,
           .unit = "bytes"),
    NUMBER("minimum_block_length", "Minimum block length", 4, 2, .unit = "bytes"),
};
static const data_table limits_data[] = {
    {"block_limits", DATA("Block limits", block_limits),
     "blocks from {minimum_block_length} to {maximum_block_length}"},
    {0}};

#define AT_AN_END                                                                                  \
    FLAG("bop", "Beginning of partition (BOP)", 0, 7), FLAG("eop", "End of partition (EOP)", 0, 6)
#define UNKNOWN_BLOCK FLAG("bpu", "Block position is unknown (BPU)", 0, 2)
#define POSITION_FLAGS                                                                             \
    AT_AN_END, FLAG("bcu", "Block count is unknown (BCU)", 0, 5),                                  \
        FLAG("bycu", "Byte count is unknown (BYCU)", 0, 4), RESERVED_BITS(0, 3, 3), UNKNOWN_BLOCK, \
        FLAG("perr", "A position has overflowed (PERR)", 0, 1),                                    \
        FLAG("bpew", "Beyond the early warning (BPEW)", 0, 0),                                     \
        NUMBER("partition_number", "Partition", 1, 1)
#define POSITION                                                                                   \
    "{bpu?position unknown}[bpu=0?at block {first_block_location}][ of partition "                 \
    "{partition_number}]{bop?, the beginning}{eop?, near the end}"

static const scs_field short_position[] = {
    POSITION_FLAGS,
    RESERVED(2, 2),
    NUMBER("first_block_location", "First block location", 4, 4),
    NUMBER("last_block_location", "Last block location", 8, 4),
    RESERVED(12, 1),
    NUMBER("number_of_blocks_in_buffer", "Number of blocks in buffer", 13, 3),
    NUMBER("number_of_bytes_in_buffer", "Number of bytes in buffer", 16, 4),
};
static const scs_field long_position[] = {
    AT_AN_END,
    RESERVED_BITS(0, 5, 4),
    FLAG("mpu", "Mark position is unknown (MPU)", 0, 3),
    UNKNOWN_BLOCK,
    RESERVED_BITS(0, 1, 1),
    FLAG("bpew", "Beyond the early warning (BPEW)", 0, 0),
    RESERVED(1, 3),
    NUMBER("partition_number", "Partition", 4, 4),
    NUMBER("first_block_location", "Block number", 8, 8),
    NUMBER("file_number", "File number", 16, 8),
    NUMBER("set_number", "Set number", 24, 8),
};
static const scs_field extended_position[] = {
    POSITION_FLAGS,
    NUMBER("additional_length", "Additional length", 2, 2),
    RESERVED(4, 1),
    NUMBER("number_of_blocks_in_buffer", "Number of blocks in buffer", 5, 3),
    NUMBER("first_block_location", "First block location", 8, 8),
    NUMBER("last_block_location", "Last block location", 16, 8),
    NUMBER("number_of_bytes_in_buffer", "Number of bytes in buffer", 24, 8),
};
static const data_table position_data[] = {
    {"position", DATA("Position, long form", long_position),
     POSITION "[mpu=0?, file {file_number}]", .when = "service_action=6"},
    {"position", DATA("Position, extended form", extended_position), POSITION,
     .when = "service_action=8"},
    {"position", DATA("Position", short_position), POSITION},
    {0},
};

static const scs_field density_header[] = {NUMBER("available_length", "Available length", 0, 2),
                                           RESERVED(2, 2)};
static const scs_field density[] = {
    CODE("primary_density_code", "Primary density code", 0, 1),
    CODE("secondary_density_code", "Secondary density code", 1, 1),
    FLAG("wrtok", "Can be written (WRTOK)", 2, 7),
    FLAG("dup", "Duplicate (DUP)", 2, 6),
    FLAG("deflt", "Default (DEFLT)", 2, 5),
    RESERVED_BITS(2, 4, 0),
    RESERVED(3, 2),
    NUMBER("bits_per_mm", "Bits per mm", 5, 3),
    NUMBER("media_width", "Media width", 8, 2, .unit = "um", .scale = 100),
    NUMBER("tracks", "Tracks", 10, 2),
    NUMBER("capacity", "Capacity", 12, 4, .unit = "MB"),
    TEXT("assigning_organization", "Assigning organization", 16, 8),
    TEXT("density_name", "Density name", 24, 8),
    TEXT("description", "Description", 32, 20),
};
static const data_table densities[] = {{"densities", DATA("Density", density),
                                        "{primary_density_code} {density_name}",
                                        .when = "medium_type=0", .repeats = true},
                                       {0}};
static const data_table density_data[] = {{"density_support",
                                           DATA("Density support", density_header), NULL, densities,
                                           "available_length"},
                                          {0}};

#define MARKS "[wsmk=0?{filemark_count:filemark}][wsmk=1?{filemark_count:setmark}]" AT_ONCE
#define SPACES                                                                                     \
    "[code=0?{count:block}][code=1?{count:filemark}][code=4?{count:setmark}]"                      \
    "[code=3?to the {code}][code!=0,1,3,4?{count} {code}]"
#define PARTITION "[cp=1? of partition {partition}]" AT_ONCE
#define VERIFIED "{verification_length} {fixed?blocks|bytes}{bytcmp?, compared}" AT_ONCE
#define ERASES NO_DATA, "{long?long|short}" AT_ONCE

const scs_command_row ssc_commands[] = {
    {0x01, TAPES, CDB("REWIND", rewind_tape), NO_DATA, AT_ONCE},
    {0x04, TAPES, CDB("FORMAT MEDIUM", format_medium), TAKES_LIST, "{format}" AT_ONCE},
    {0x05, TAPES, CDB("READ BLOCK LIMITS", plain_6), IN_FIXED, NULL, limits_data,
     .fixed_length = 6},
    {0x08, TAPES, CDB("READ(6)", read_tape), IN_BYTES, .does = SCS_DOES_READ},
    {0x0a, TAPES, CDB("WRITE(6)", write_tape), OUT_BYTES, .does = SCS_DOES_WRITE},
    {0x0b, TAPES, CDB("SET CAPACITY", set_capacity), NO_DATA,
     "{capacity_proportion_value} of 65535" AT_ONCE},
    {0x0f, TAPES, CDB("READ REVERSE(6)", read_reverse), IN_BYTES, .does = SCS_DOES_READ},
    {0x10, TAPES, CDB("WRITE FILEMARKS(6)", write_filemarks), NO_DATA, MARKS},
    {0x11, TAPES, CDB("SPACE(6)", space), NO_DATA, SPACES},
    {0x13, TAPES, CDB("VERIFY(6)", verify), NO_DATA, VERIFIED, .does = SCS_DOES_VERIFY,
     .when = "bytcmp=0"},
    {0x13, TAPES, CDB("VERIFY(6)", verify), TAKES_LIST, VERIFIED, .does = SCS_DOES_VERIFY},
    {0x14, TAPES, CDB("RECOVER BUFFERED DATA", read_tape), IN_BYTES},
    {0x19, TAPES, CDB("ERASE(6)", erase), ERASES},
    {0x1b, TAPES, CDB("LOAD UNLOAD", load_unload), NO_DATA,
     "{load?load|unload}{reten?, retension}{eot?, at the end of the tape}{hold?, hold}" AT_ONCE,
     .does = SCS_DOES_START_STOP},
    {0x2b, TAPES, CDB("LOCATE(10)", locate), NO_DATA, "block {block_address}" PARTITION,
     .does = SCS_DOES_SEEK},
    {0x34, TAPES, CDB("READ POSITION", read_position), RETURNS, "[{service_action}]",
     position_data},
    {0x44, TAPES, CDB("REPORT DENSITY SUPPORT", report_density), RETURNS,
     "{media?of the loaded medium}", density_data},
    {0x80, TAPES, CDB("WRITE FILEMARKS(16)", write_filemarks_16), NO_DATA, MARKS},
    {0x81, TAPES, CDB("READ REVERSE(16)", read_reverse_16), IN_BYTES, .does = SCS_DOES_READ},
    {0x91, TAPES, CDB("SPACE(16)", space_16), TAKES_LIST, SPACES},
    {0x92, TAPES, CDB("LOCATE(16)", locate_16), NO_DATA,
     "{destination_type} {block_address}" PARTITION, .does = SCS_DOES_SEEK},
    {0x93, TAPES, CDB("ERASE(16)", erase_16), ERASES},
    {0},
};
