/* What an information unit says, in terms common to both dialects. */
#ifndef LINK_UNIT_FIELDS_H
#define LINK_UNIT_FIELDS_H

#include "scsiscope/analyzer.h"

enum { SPI_COMMAND_SIZE = 20, DRAFT_COMMAND_SIZE = 32 /* both without their CRC */ };

enum {
    MANAGE_ABORT_TASK = 0x01,
    MANAGE_ABORT_TASK_SET = 0x02,
    MANAGE_CLEAR_TASK_SET = 0x04,
    MANAGE_LOGICAL_UNIT_RESET = 0x08,
    MANAGE_TARGET_RESET = 0x20,
    MANAGE_CLEAR_ACA = 0x40,
    MANAGE_TERMINATE_TASK = 0x80
};

typedef struct {
    const char *type_name; /* NULL if the type is reserved; then only `type` is set */
    uint8_t type;
    scs_iu_kind announces;
    bool last_command;
    bool stream;
    int tag;
    int64_t lun;
    uint32_t length_field;
    uint64_t length; /* of the next unit in bytes, without pad or CRC */
    bool has_unit;   /* false if the length says that none follows */
    uint32_t interval;
} l_q_contents;

typedef struct {
    int64_t lun; /* the draft's; else SCS_UNKNOWN */
    bool untagged;
    uint8_t management;
    const char *management_name; /* NULL if it is a command */
    bool has_cdb;
    size_t cdb_offset;
    size_t cdb_length;    /* as far as it is there, and cut to its opcode's */
    size_t proper_length; /* what the unit's own fields say its length is */
} command_contents;

/* A list of a status IU, as its header declares it. */
typedef struct {
    bool valid;
    uint32_t declared;
} status_list;

typedef struct {
    bool under; /* these two are the draft's */
    bool over;
    status_list failures;
    status_list sense;
    int status;       /* SCS_UNKNOWN if cut off */
    int failure_code; /* or SCS_UNKNOWN */
    const char *failure_name;
    size_t failures_offset;
    size_t failures_length; /* these two lengths as far as the bytes are there */
    size_t sense_offset;
    size_t sense_length;
    uint64_t proper_length;
} status_contents;

/* NULL if the flags are reserved. */
const char *management_name(uint8_t flags, scs_dialect dialect);
/* The unit must be whole. */
l_q_contents read_l_q(const uint8_t *bytes, scs_dialect dialect);
command_contents read_command(const scs_unit *unit);
status_contents read_status(const scs_unit *unit);

/* The unit's own fields, without its LUN's, CDB's and sense data's. */
void unit_walk_own(const scs_unit *unit, const scs_visitor *visitor);

#endif
