/* The commands of disks, many of which CD drives share. */
#include "commands/rows.h"

static const scs_value_name zero_is_256[] = {{0, "256 blocks"}, {0, NULL}};

#define GROUP_NUMBER(byte) NUMBER("group_number", "Group number", byte, 1)
#define RELADR FLAG("reladr", "Relative address (RELADR)", 1, 0)
#define DPO FLAG("dpo", "Disable page out (DPO)", 1, 4)
#define ACCESS_FLAGS                                                                               \
    DPO, FLAG("fua", "Force unit access (FUA)", 1, 3), RESERVED_BITS(1, 2, 1), RELADR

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
static const scs_field access_12[] = {OPCODE_AND_LUN,        ACCESS_FLAGS,     LBA(2, 4),
                                      TRANSFER_LENGTH(6, 4), GROUP_NUMBER(10), CONTROL(11)};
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
static const scs_field opcode_only[] = {OPCODE};

static const scs_field capacity_10[] = {
    NUMBER("returned_logical_block_address", "Last logical block address", 0, 4),
    NUMBER("block_length", "Block length", 4, 4, .unit = "bytes"),
};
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
static const data_table capacity_10_data = {
    "capacity", LAYOUT("capacity", "READ CAPACITY(10) data", capacity_10)};
static const data_table capacity_16_data = {
    "capacity", LAYOUT("capacity", "READ CAPACITY(16) data", capacity_16)};

#define READS IN_BLOCKS, SCS_DOES_READ
#define WRITES OUT_BLOCKS, SCS_DOES_WRITE

const scs_command_row sbc_commands[] = {
    {0x28, MEDIA, CDB("READ(10)", access_10), READS},
    {0x2a, MEDIA, CDB("WRITE(10)", access_10), WRITES},
    {0x08, MEDIA, CDB("READ(6)", access_6), READS},
    {0x0a, MEDIA, CDB("WRITE(6)", access_6), WRITES},
    {0xa8, MEDIA, CDB("READ(12)", access_12), READS},
    {0xaa, MEDIA, CDB("WRITE(12)", access_12), WRITES},
    {0x88, DISKS, CDB("READ(16)", access_16), READS},
    {0x8a, DISKS, CDB("WRITE(16)", access_16), WRITES},
    {0x7f, DISKS, CDB("READ(32)", access_32), READS, .service_action = 0x09},
    {0x7f, DISKS, CDB("WRITE(32)", access_32), WRITES, .service_action = 0x0b},
    {0x04, DISKS, CDB("FORMAT UNIT", format_unit), UNSURE, SCS_DOES_ERASE},
    {0x0b, MEDIA, CDB("SEEK(6)", seek_6), NO_DATA, SCS_DOES_SEEK},
    {0x1b, MEDIA, CDB("START STOP UNIT", start_stop), NO_DATA, SCS_DOES_START_STOP},
    {0x25, MEDIA, CDB("READ CAPACITY(10)", read_capacity), IN_FIXED, SCS_DOES_READ_CAPACITY,
     &capacity_10_data, 8},
    {0x2b, MEDIA, CDB("SEEK(10)", seek_10), NO_DATA, SCS_DOES_SEEK},
    {0x2e, MEDIA, CDB("WRITE AND VERIFY(10)", verify_10), WRITES},
    {0x2f, MEDIA, CDB("VERIFY(10)", verify_10), NO_DATA, SCS_DOES_VERIFY},
    {0x35, MEDIA, CDB("SYNCHRONIZE CACHE(10)", synchronize_cache), NO_DATA},
    {0x41, DISKS, CDB("WRITE SAME(10)", opcode_only), UNSURE, SCS_DOES_ERASE},
    {0x42, DISKS, CDB("UNMAP", opcode_only), UNSURE, SCS_DOES_ERASE},
    {0x8e, DISKS, CDB("WRITE AND VERIFY(16)", access_16), WRITES},
    {0x93, DISKS, CDB("WRITE SAME(16)", opcode_only), UNSURE, SCS_DOES_ERASE},
    {0x9e, DISKS, CDB("READ CAPACITY(16)", service_action_in), RETURNS, SCS_DOES_READ_CAPACITY,
     &capacity_16_data, .service_action = 0x10},
    {0x9e, DISKS, CDB("SERVICE ACTION IN(16)", service_action_in), RETURNS},
    {0xae, MEDIA, CDB("WRITE AND VERIFY(12)", access_12), WRITES},
    {0},
};

void scs_command_erasures(const scs_command *command,
                          void (*erased)(void *context, uint64_t lba, uint64_t blocks),
                          void *context)
{
    const uint8_t *cdb = command->cdb;
    const scs_buffer *out = &command->data_out;
    if (scs_request_of(command).does != SCS_DOES_ERASE) {
        return;
    }
    if (cdb[0] == 0x42) {
        for (size_t at = 8; at + 16 <= out->kept; at += 16) {
            erased(context, load_big(out->bytes + at, 8), load_big(out->bytes + at + 8, 4));
        }
    } else if (cdb[0] != 0x04 && out->length > 0) {
        uint64_t blocks = cdb[0] == 0x93 ? load_big(cdb + 10, 4) : load_big(cdb + 7, 2);
        erased(context, load_big(cdb + 2, cdb[0] == 0x93 ? 8 : 4), blocks ? blocks : UINT64_MAX);
    } else if (cdb[0] == 0x04 && (command->status == 0x00 || command->status == 0x10)) {
        erased(context, 0, UINT64_MAX);
    }
}
