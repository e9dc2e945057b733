/* The commands of CD drives. */
#include "commands/rows.h"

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
static const scs_field opcode_only[] = {OPCODE};

const scs_command_row mmc_commands[] = {
    /* No disk has this command, so it is taken as a CD's when the type is not known. */
    {0x43, MEDIA, CDB("READ TOC/PMA/ATIP", read_toc), RETURNS},
    {0x4a, ALL_TYPES, CDB("GET EVENT STATUS NOTIFICATION", opcode_only), UNSURE,
     SCS_DOES_POLL_EVENTS},
    {0},
};
