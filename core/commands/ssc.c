/* The commands of tape drives. */
#include "commands/rows.h"

static const scs_value_name space_codes[] = {
    {0, "blocks"},      {1, "filemarks"}, {2, "sequential filemarks"},
    {3, "end of data"}, {4, "setmarks"},  {5, "sequential setmarks"},
    {0, NULL},
};

static const scs_field rewind_tape[] = {OPCODE_AND_LUN, RESERVED_BITS(1, 4, 1), IMMED(0),
                                        RESERVED(2, 3), CONTROL(5)};
static const scs_field access_tape[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 2),
    FLAG("sili", "Suppress incorrect length indicator (SILI)", 1, 1),
    FLAG("fixed", "Fixed-length blocks (FIXED)", 1, 0),
    TRANSFER_LENGTH(2, 3),
    CONTROL(5),
};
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

const scs_command_row ssc_commands[] = {
    {0x01, TAPES, CDB("REWIND", rewind_tape), NO_DATA},
    {0x08, TAPES, CDB("READ(6)", access_tape), IN_BLOCKS, SCS_DOES_READ},
    {0x0a, TAPES, CDB("WRITE(6)", access_tape), OUT_BLOCKS, SCS_DOES_WRITE},
    {0x10, TAPES, CDB("WRITE FILEMARKS(6)", write_filemarks), NO_DATA},
    {0x11, TAPES, CDB("SPACE(6)", space), NO_DATA},
    {0},
};
