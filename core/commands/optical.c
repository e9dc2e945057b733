/* The commands that only write-once and magneto-optical disks have. */
#include "commands/rows.h"

#define ERASE_ALL FLAG("era", "Erase all the rest (ERA)", 1, 2)

static const scs_field erase_10[] = {
    OPCODE_AND_LUN, RESERVED_BITS(1, 4, 3), ERASE_ALL,  RESERVED_BITS(1, 1, 1), RELADR, LBA(2, 4),
    RESERVED(6, 1), BLOCK_COUNT(7, 2),      CONTROL(9),
};
static const scs_field erase_12[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 3),
    ERASE_ALL,
    RESERVED_BITS(1, 1, 1),
    RELADR,
    LBA(2, 4),
    BLOCK_COUNT(6, 4),
    RESERVED(10, 1),
    CONTROL(11),
};
static const scs_field read_generation[] = {
    OPCODE_AND_LUN, RESERVED_BITS(1, 4, 1),  RELADR,     LBA(2, 4),
    RESERVED(6, 2), ALLOCATION_LENGTH(8, 1), CONTROL(9),
};
static const scs_field read_updated[] = {
    OPCODE_AND_LUN,
    ACCESS_FLAGS,
    LBA(2, 4),
    FLAG("latest", "Counting from the latest", 6, 7),
    FIELD(NUMBER, "generation_address", "Generation address", 6, 0, 15),
    RESERVED(8, 1),
    CONTROL(9),
};
static const scs_field medium_scan[] = {
    OPCODE_AND_LUN,
    FLAG("wbs", "Search for written blocks (WBS)", 1, 4),
    FLAG("asa", "Advanced scan algorithm (ASA)", 1, 3),
    FLAG("rsd", "Reverse scan direction (RSD)", 1, 2),
    FLAG("pra", "Partial results are acceptable (PRA)", 1, 1),
    RELADR,
    LBA(2, 4),
    RESERVED(6, 2),
    LIST_LENGTH(8, 1),
    CONTROL(9),
};
static const scs_field update_block[] = {
    OPCODE_AND_LUN, RESERVED_BITS(1, 4, 1), RELADR, LBA(2, 4), RESERVED(6, 3), CONTROL(9),
};

static const scs_field generation[] = {
    NUMBER("maximum_generation_address", "Maximum generation address", 0, 2), RESERVED(2, 2)};
static const scs_field scan_list[] = {
    NUMBER("number_of_blocks_requested", "Number of blocks requested", 0, 4),
    NUMBER("number_of_blocks_to_scan", "Number of blocks to scan", 4, 4)};
static const data_table generation_data[] = {{"generation",
                                              LAYOUT("disk", "Generations of a block", generation),
                                              "latest generation {maximum_generation_address}"},
                                             {0}};
static const data_table scan_data[] = {{"medium_scan",
                                        LAYOUT("disk", "Medium scan parameters", scan_list),
                                        "{number_of_blocks_requested:block} wanted"},
                                       {0}};

#define ERASES NO_DATA, "{era?to the end}[era=0?{number_of_blocks:block}]", .does = SCS_DOES_ERASE

/* Many magneto-optical drives call themselves plain disks, and still take ERASE. */
const scs_command_row optical_commands[] = {
    {0x29, OPTICAL_DISKS, CDB("READ GENERATION", read_generation), RETURNS,
     "LBA {logical_block_address}", generation_data},
    {0x2c, MEDIA, CDB("ERASE(10)", erase_10), ERASES},
    {0x2d, OPTICAL_DISKS, CDB("READ UPDATED BLOCK", read_updated), RETURNS,
     "LBA {logical_block_address}, generation {generation_address}{latest? before the latest}"},
    {0x38, OPTICAL_DISKS, CDB("MEDIUM SCAN", medium_scan), TAKES_LIST,
     "for {wbs?written|blank} blocks from LBA {logical_block_address}{rsd?, backward}", scan_data},
    {0x3d, OPTICAL_DISKS, CDB("UPDATE BLOCK", update_block), TAKES_LIST, .does = SCS_DOES_ERASE},
    {0xac, DISKS, CDB("ERASE(12)", erase_12), ERASES},
    {0},
};
