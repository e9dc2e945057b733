/* A row of the table of commands, and the fields that many CDBs share. */
#ifndef COMMANDS_ROWS_H
#define COMMANDS_ROWS_H

#include "commands/tables.h"

/* Which way data moves, and the field of the CDB that says how much. */
typedef enum {
    UNSURE,
    NO_DATA,
    RETURNS,    /* at most "allocation_length" bytes */
    TAKES_LIST, /* "parameter_list_length" bytes */
    IN_BLOCKS,  /* "transfer_length" blocks; on a tape, bytes unless "fixed" is set */
    OUT_BLOCKS,
    IN_FIXED /* `fixed_length` bytes */
} transfer;

struct scs_command_row {
    uint8_t opcode;
    uint32_t types;
    scs_layout cdb; /* its label is the command's name */
    transfer moves;
    scs_purpose does;       /* 0 stands for SCS_DOES_OTHER */
    const data_table *data; /* or NULL */
    uint16_t fixed_length;
    uint16_t service_action; /* unless 0, the CDB's field of that name must have this value */
};

/* A file for each command set. Its list ends with a row without a name. */
extern const scs_command_row spc_commands[], sbc_commands[], ssc_commands[], mmc_commands[];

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

#endif
