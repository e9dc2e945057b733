/* A row of the table of commands, and the fields that many CDBs share. */
#ifndef COMMANDS_ROWS_H
#define COMMANDS_ROWS_H

#include "commands/data.h"

/* Which way data moves, and the field of the CDB that says how much. */
typedef enum {
    UNSURE,
    NO_DATA,
    RETURNS,    /* at most "allocation_length" bytes, if there is such a field */
    TAKES_LIST, /* "parameter_list_length" bytes, likewise */
    IN_BLOCKS,  /* "transfer_length" blocks */
    OUT_BLOCKS,
    IN_BYTES, /* "transfer_length" bytes, at most so many in; blocks if "fixed" is set */
    OUT_BYTES,
    IN_FIXED /* `fixed_length` bytes */
} transfer;

struct scs_command_row {
    uint8_t opcode;
    uint32_t types;
    scs_layout cdb; /* its label is the command's name */
    transfer moves;
    const char *summary;    /* or NULL; see scope.h */
    const data_table *data; /* or NULL */
    scs_purpose does;       /* 0 stands for SCS_DOES_OTHER */
    const char *when;       /* or NULL: a condition on the CDB's fields */
    uint16_t fixed_length;
    uint8_t cdb_length; /* only in a profile's rows, whose fields leave the opcode out */
};

/*
 * A file for each command set. Its list ends with a row without a name. The first row for the
 * device's type is used; if that is not known, the first whose reserved bits are clear.
 */
extern const scs_command_row sbc_commands[], spc_commands[], mmc_commands[], ssc_commands[],
    smc_commands[], scanner_commands[], optical_commands[], mmc_recording_commands[],
    sbc_later_commands[], spc_later_commands[], stream_commands[];

/* Where to go on in the search for the rows of an opcode. Start with zeros. */
typedef struct {
    size_t set;
    const scs_command_row *row;
} row_cursor;

/* The next standard row for the CDB, of whatever device type; NULL after the last. */
const scs_command_row *rows_next(row_cursor *cursor, const uint8_t *cdb, size_t length);
bool row_matches(const scs_command_row *row, const uint8_t *cdb, size_t length);
bool row_has_reserved_clear(const scs_command_row *row, const uint8_t *cdb, size_t length);
/* What the row makes of a whole CDB. */
scs_cdb_info row_read(const scs_command_row *row, const uint8_t *cdb, size_t length);
/* False if the command succeeded, and its data did not move the way that the row says. */
bool row_explains_data(const scs_command_row *row, const scs_command *command);

extern const scs_layout any_cdb;

#define CDB(name, fields) LAYOUT("cdb", name, fields)
#define MEDIA (DISKS | CDS)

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
#define IMMED(bit) FLAG("immed", "Return at once (IMMED)", 1, bit)
#define BLOCK_COUNT(byte, bytes) NUMBER("number_of_blocks", "Number of blocks", byte, bytes)
#define GROUP_NUMBER(byte) NUMBER("group_number", "Group number", byte, 1)
#define SERVICE_ACTION FIELD(CODE, "service_action", "Service action", 1, 0, 5)
#define RELADR FLAG("reladr", "Relative address (RELADR)", 1, 0)
#define DPO FLAG("dpo", "Disable page out (DPO)", 1, 4)
#define FUA FLAG("fua", "Force unit access (FUA)", 1, 3)
#define ACCESS_FLAGS DPO, FUA, RESERVED_BITS(1, 2, 1), RELADR

#define THIRD_PARTY                                                                                \
    FLAG("3rdpty", "For a third party (3RDPTY)", 1, 4),                                            \
        BITS("third_party_device_id", "Third-party device ID", 1, 3, 1)
#define PLAIN_6 OPCODE_AND_LUN, RESERVED_BITS(1, 4, 0), RESERVED(2, 3), CONTROL(5)

/* Summaries and ends of rows that several sets have. */
#define AT_ONCE "{immed?, at once}"
#define BLOCK_RANGE "LBA {logical_block_address}, {number_of_blocks:block}"
#define CACHED_RANGE "[number_of_blocks!=0?" BLOCK_RANGE "]" AT_ONCE
#define CAPACITY "{returned_logical_block_address+} blocks of {block_length}"
#define READS IN_BLOCKS, .does = SCS_DOES_READ
#define WRITES OUT_BLOCKS, .does = SCS_DOES_WRITE
#define VERIFIES NO_DATA, "{transfer_length:block}{bytchk?, compared}", .does = SCS_DOES_VERIFY
#define FILLS                                                                                      \
    TAKES_LIST, "[{number_of_blocks:block}]{number_of_blocks?|to the end}{unmap?, unmap}",         \
        .does = SCS_DOES_ERASE

#endif
