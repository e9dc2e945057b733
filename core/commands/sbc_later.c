/* The commands of disks that came after SCSI-2. */
#include "commands/rows.h"

static const scs_value_name provisioning[] = {
    {0, "mapped"}, {1, "deallocated"}, {2, "anchored"}, {0, NULL}};

#define PROTECT BITS("protect", "Protection", 1, 7, 5)
#define HEAD_32                                                                                    \
    OPCODE, CONTROL(1), RESERVED(2, 4), GROUP_NUMBER(6),                                           \
        NUMBER("additional_cdb_length", "Additional CDB length", 7, 1),                            \
        CODE("service_action", "Service action", 8, 2), BITS("protect", "Protection", 10, 7, 5)
#define PLACE_32                                                                                   \
    RESERVED(11, 1), LBA(12, 8),                                                                   \
        BYTES("protection_tags", "Expected protection tags and mask", 20, 8)

static const scs_field access_16[] = {
    OPCODE,
    BITS("protect", "Protection", 1, 7, 5),
    ACCESS_FLAGS,
    LBA(2, 8),
    TRANSFER_LENGTH(10, 4),
    GROUP_NUMBER(14),
    CONTROL(15),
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
static const scs_field access_32[] = {
    HEAD_32,
    FLAG("dpo", "Disable page out (DPO)", 10, 4),
    FLAG("fua", "Force unit access (FUA)", 10, 3),
    RESERVED_BITS(10, 2, 0),
    PLACE_32,
    TRANSFER_LENGTH(28, 4),
};
static const scs_field verify_32[] = {
    HEAD_32,
    FLAG("dpo", "Disable page out (DPO)", 10, 4),
    RESERVED_BITS(10, 3, 3),
    BITS("bytchk", "Byte check (BYTCHK)", 10, 2, 1),
    RESERVED_BITS(10, 0, 0),
    PLACE_32,
    TRANSFER_LENGTH(28, 4),
};
static const scs_field write_same_32[] = {
    HEAD_32,
    FLAG("anchor", "Anchor", 10, 4),
    FLAG("unmap", "Unmap", 10, 3),
    RESERVED_BITS(10, 2, 1),
    FLAG("ndob", "No data (NDOB)", 10, 0),
    PLACE_32,
    BLOCK_COUNT(28, 4),
};
static const scs_field verify_16[] = {
    OPCODE,
    PROTECT,
    DPO,
    RESERVED_BITS(1, 3, 3),
    BITS("bytchk", "Byte check (BYTCHK)", 1, 2, 1),
    RESERVED_BITS(1, 0, 0),
    LBA(2, 8),
    TRANSFER_LENGTH(10, 4),
    GROUP_NUMBER(14),
    CONTROL(15),
};
static const scs_field cache_16[] = {
    OPCODE,    RESERVED_BITS(1, 7, 2), IMMED(1),         RESERVED_BITS(1, 0, 0),
    LBA(2, 8), BLOCK_COUNT(10, 4),     GROUP_NUMBER(14), CONTROL(15),
};
static const scs_field write_same_16[] = {
    OPCODE,
    PROTECT,
    FLAG("anchor", "Anchor", 1, 4),
    FLAG("unmap", "Unmap", 1, 3),
    FLAG("pbdata", "Physical address in the data (PBDATA)", 1, 2),
    FLAG("lbdata", "Logical address in the data (LBDATA)", 1, 1),
    FLAG("ndob", "No data (NDOB)", 1, 0),
    LBA(2, 8),
    BLOCK_COUNT(10, 4),
    GROUP_NUMBER(14),
    CONTROL(15),
};
static const scs_field compare_and_write[] = {
    OPCODE,
    PROTECT,
    DPO,
    FUA,
    RESERVED_BITS(1, 2, 0),
    LBA(2, 8),
    RESERVED(10, 3),
    BLOCK_COUNT(13, 1),
    GROUP_NUMBER(14),
    CONTROL(15),
};
static const scs_field or_write[] = {
    OPCODE,           PROTECT,     DPO, FUA, RESERVED_BITS(1, 2, 0), LBA(2, 8), BLOCK_COUNT(10, 4),
    GROUP_NUMBER(14), CONTROL(15),
};
static const scs_field unmap[] = {
    OPCODE_AND_LUN, RESERVED_BITS(1, 4, 1), FLAG("anchor", "Anchor", 1, 0),
    RESERVED(2, 4), GROUP_NUMBER(6),        LIST_LENGTH(7, 2),
    CONTROL(9),
};
static const scs_field sanitize[] = {
    OPCODE,
    IMMED(7),
    FLAG("znr", "Zoned, no reset (ZNR)", 1, 6),
    FLAG("ause", "Allow an unrestricted exit (AUSE)", 1, 5),
    SERVICE_ACTION,
    RESERVED(2, 5),
    LIST_LENGTH(7, 2),
    CONTROL(9),
};
static const scs_field read_capacity[] = {
    OPCODE,
    RESERVED_BITS(1, 7, 5),
    SERVICE_ACTION,
    LBA(2, 8),
    ALLOCATION_LENGTH(10, 4),
    RESERVED_BITS(14, 7, 1),
    FLAG("pmi", "Partial medium indicator (PMI)", 14, 0),
    CONTROL(15),
};
static const scs_field from_block[] = {
    OPCODE,      RESERVED_BITS(1, 7, 5),   SERVICE_ACTION,
    LBA(2, 8),   ALLOCATION_LENGTH(10, 4), CODE("reporting_options", "Reporting options", 14, 1),
    CONTROL(15),
};
static const scs_field zone_action[] = {
    OPCODE,
    RESERVED_BITS(1, 7, 5),
    SERVICE_ACTION,
    NUMBER("zone_id", "Zone ID", 2, 8),
    RESERVED(10, 2),
    NUMBER("zone_count", "Zone count", 12, 2),
    RESERVED_BITS(14, 7, 1),
    FLAG("all", "All zones", 14, 0),
    CONTROL(15),
};
static const scs_field read_long[] = {
    OPCODE,
    RESERVED_BITS(1, 7, 5),
    SERVICE_ACTION,
    LBA(2, 8),
    RESERVED(10, 2),
    NUMBER("transfer_length", "Byte transfer length", 12, 2),
    RESERVED_BITS(14, 7, 2),
    FLAG("pblock", "Physical block (PBLOCK)", 14, 1),
    FLAG("corrct", "Corrected (CORRCT)", 14, 0),
    CONTROL(15),
};
static const scs_field write_long[] = {
    OPCODE,
    FLAG("cor_dis", "Disable correction (COR_DIS)", 1, 7),
    FLAG("wr_uncor", "Mark as uncorrectable (WR_UNCOR)", 1, 6),
    FLAG("pblock", "Physical block (PBLOCK)", 1, 5),
    SERVICE_ACTION,
    LBA(2, 8),
    RESERVED(10, 2),
    NUMBER("transfer_length", "Byte transfer length", 12, 2),
    RESERVED(14, 1),
    CONTROL(15),
};

#define DATA(label, fields) LAYOUT("disk", label, fields)

static const scs_field capacity_16[] = {
    NUMBER("returned_logical_block_address", "Last logical block address", 0, 8),
    NUMBER("block_length", "Block length", 8, 4, .unit = "bytes"),
    RESERVED_BITS(12, 7, 6),
    BITS("rc_basis", "Capacity basis (RC BASIS)", 12, 5, 4),
    BITS("p_type", "Protection type (P_TYPE)", 12, 3, 1),
    FLAG("prot_en", "Protection enabled (PROT_EN)", 12, 0),
    BITS("p_i_exponent", "Protection interval exponent", 13, 7, 4),
    BITS("logical_blocks_per_physical_block_exponent", "Blocks per physical block exponent", 13, 3,
         0),
    FLAG("lbpme", "Provisioning management enabled (LBPME)", 14, 7),
    FLAG("lbprz", "Unmapped blocks read as zeros (LBPRZ)", 14, 6),
    FIELD(NUMBER, "lowest_aligned_logical_block_address", "Lowest aligned block", 14, 0, 14),
    RESERVED(16, 8),
    RESERVED(24, 8),
};
static const data_table capacity_data[] = {
    {"capacity", LAYOUT("capacity", "READ CAPACITY(16) data", capacity_16), CAPACITY}, {0}};

static const scs_field unmap_header[] = {
    NUMBER("unmap_data_length", "Data length", 0, 2),
    NUMBER("block_descriptor_data_length", "Block descriptor data length", 2, 2), RESERVED(4, 4)};
static const scs_field unmap_run[] = {
    NUMBER("unmap_logical_block_address", "Logical block address", 0, 8),
    NUMBER("number_of_logical_blocks", "Number of blocks", 8, 4), RESERVED(12, 4)};
static const data_table unmap_runs[] = {
    {"runs", DATA("Blocks to unmap", unmap_run),
     "{number_of_logical_blocks:block} at LBA {unmap_logical_block_address}", .repeats = true},
    {0}};
static const data_table unmap_data[] = {
    {"unmap_list", DATA("UNMAP parameter list", unmap_header), NULL, unmap_runs}, {0}};

static const scs_field status_header[] = {
    NUMBER("parameter_data_length", "Parameter data length", 0, 4), RESERVED(4, 4)};
static const scs_field status_run[] = {
    LBA(0, 8),
    BLOCK_COUNT(8, 4),
    RESERVED_BITS(12, 7, 4),
    BITS("provisioning_status", "Provisioning status", 12, 3, 0, .names = provisioning),
    RESERVED(13, 3),
};
static const data_table status_runs[] = {{"runs", DATA("Status of some blocks", status_run),
                                          BLOCK_RANGE " {provisioning_status}", .repeats = true},
                                         {0}};
static const data_table status_data[] = {
    {"lba_status", DATA("LBA status", status_header), NULL, status_runs, "parameter_data_length"},
    {0}};

#define ACTION(code) .when = "service_action=" #code
#define ACTION_32(code) .when = "additional_cdb_length=24 service_action=" #code
#define ZONES NO_DATA, "{all?all zones}[all=0?zone {zone_id}]"

const scs_command_row sbc_later_commands[] = {
    {0x88, DISKS, CDB("READ(16)", access_16), READS},
    {0x8a, DISKS, CDB("WRITE(16)", access_16), WRITES},
    {0x42, DISKS, CDB("UNMAP", unmap), TAKES_LIST, NULL, unmap_data, SCS_DOES_ERASE},
    {0x48, DISKS, CDB("SANITIZE", sanitize), TAKES_LIST, "service action {service_action}",
     .does = SCS_DOES_ERASE},
    {0x7f, DISKS, CDB("READ(32)", access_32), READS, ACTION_32(9)},
    {0x7f, DISKS, CDB("VERIFY(32)", verify_32), VERIFIES, ACTION_32(10)},
    {0x7f, DISKS, CDB("WRITE(32)", access_32), WRITES, ACTION_32(11)},
    {0x7f, DISKS, CDB("WRITE AND VERIFY(32)", verify_32), WRITES, ACTION_32(12)},
    {0x7f, DISKS, CDB("WRITE SAME(32)", write_same_32), FILLS, ACTION_32(13)},
    {0x89, DISKS, CDB("COMPARE AND WRITE", compare_and_write), TAKES_LIST,
     "{number_of_blocks:block}", .does = SCS_DOES_ERASE},
    {0x8b, DISKS, CDB("ORWRITE(16)", or_write), TAKES_LIST, "{number_of_blocks:block}",
     .does = SCS_DOES_ERASE},
    {0x8e, DISKS, CDB("WRITE AND VERIFY(16)", verify_16), WRITES},
    {0x8f, DISKS, CDB("VERIFY(16)", verify_16), VERIFIES},
    {0x90, DISKS, CDB("PRE-FETCH(16)", cache_16), NO_DATA, BLOCK_RANGE AT_ONCE},
    {0x91, DISKS, CDB("SYNCHRONIZE CACHE(16)", cache_16), NO_DATA, CACHED_RANGE},
    {0x93, DISKS, CDB("WRITE SAME(16)", write_same_16), FILLS},
    {0x94, DISKS, CDB("CLOSE ZONE", zone_action), ZONES, ACTION(1)},
    {0x94, DISKS, CDB("FINISH ZONE", zone_action), ZONES, ACTION(2)},
    {0x94, DISKS, CDB("OPEN ZONE", zone_action), ZONES, ACTION(3)},
    {0x94, DISKS, CDB("RESET WRITE POINTER", zone_action), ZONES, ACTION(4)},
    {0x95, DISKS, CDB("REPORT ZONES", from_block), RETURNS, "from LBA {logical_block_address}",
     ACTION(0)},
    {0x9e, DISKS, CDB("READ CAPACITY(16)", read_capacity), RETURNS, NULL, capacity_data,
     SCS_DOES_READ_CAPACITY, ACTION(0x10)},
    {0x9e, DISKS, CDB("READ LONG(16)", read_long), IN_BYTES,
     "LBA {logical_block_address}{corrct?, corrected}", ACTION(0x11)},
    {0x9e, DISKS, CDB("GET LBA STATUS(16)", from_block), RETURNS,
     "from LBA {logical_block_address}", status_data, ACTION(0x12)},
    {0x9e, DISKS, CDB("SERVICE ACTION IN(16)", service_action_in), UNSURE,
     "service action {service_action}"},
    {0x9f, DISKS, CDB("WRITE LONG(16)", write_long), OUT_BYTES, .does = SCS_DOES_ERASE,
     ACTION(0x11)},
    {0},
};
