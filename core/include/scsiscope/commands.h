/* The table of commands: what a CDB means to a device. No other code tests an opcode. */
#ifndef SCSISCOPE_COMMANDS_H
#define SCSISCOPE_COMMANDS_H

#include "scsiscope/analyzer.h"
#include "scsiscope/payload.h"

SCS_BEGIN_DECLS

typedef enum {
    SCS_DOES_UNKNOWN, /* no row, or the CDB is not whole */
    SCS_DOES_OTHER,
    SCS_DOES_TEST_READY,
    SCS_DOES_POLL_EVENTS,
    SCS_DOES_REQUEST_SENSE,
    SCS_DOES_INQUIRY,      /* standard data */
    SCS_DOES_INQUIRY_PAGE, /* vital product data, or command support data */
    SCS_DOES_REPORT_LUNS,
    SCS_DOES_READ_CAPACITY,
    SCS_DOES_MODE_SENSE,
    SCS_DOES_MODE_SELECT,
    SCS_DOES_START_STOP, /* also a tape's LOAD UNLOAD */
    SCS_DOES_READ_TOC,
    SCS_DOES_READ, /* the medium's data; see info.is_block_io */
    SCS_DOES_WRITE,
    SCS_DOES_SEEK,
    SCS_DOES_VERIFY,
    SCS_DOES_ERASE /* changes blocks to something other than its data: scs_command_erasures() */
} scs_purpose;

typedef struct scs_command_row scs_command_row;
typedef struct scs_profile scs_profile;

/* A CDB and its row. It points at the CDB's bytes. */
typedef struct {
    const uint8_t *cdb;
    size_t length;
    int device_type;            /* or SCS_UNKNOWN */
    const scs_profile *profile; /* or NULL */
    const scs_command_row *row; /* or NULL */
    scs_purpose does;
    scs_cdb_info info;
} scs_request;

scs_request scs_request_read(const uint8_t *cdb, size_t length, int device_type,
                             const scs_profile *profile);
scs_request scs_request_of(const scs_command *command);

/* The length that the CDB should have; 0 if that is not known. */
size_t scs_request_cdb_length(const scs_request *request);
/*
 * Bit n is set if a device of type n has this command, with the reserved bits as they are. 0 if no
 * type has it. For a command that has succeeded, the second also goes by the way its data moved.
 */
uint32_t scs_request_types(const scs_request *request);
uint32_t scs_command_types(const scs_command *command);
/* "disk", "cd"; NULL for a type without a name. */
const char *scs_device_type_name(int device_type);
/* From such a name in any letter case, or INQUIRY's number. SCS_UNKNOWN if it is neither. */
int scs_device_type_named(const char *name);

/* The status without the drive number that a SASI controller puts in it; or SCS_UNKNOWN. */
int scs_command_status(const scs_command *command);
/* GOOD, CONDITION MET or INTERMEDIATE, and no failure code. */
bool scs_command_succeeded(const scs_command *command);

/* A number of the CDB by its key: "page_code", "pc". 0 if it has none. */
uint64_t scs_request_field(const scs_request *request, const char *key);
/* The first number with that key in the command's data: "block_length". False if there is none. */
bool scs_command_field(const scs_command *command, const char *key, uint64_t *value);
/* Reports each run of blocks that the command may have erased; UINT64_MAX blocks: to the end. */
void scs_command_erasures(const scs_command *command,
                          void (*erased)(void *context, uint64_t lba, uint64_t blocks),
                          void *context);

/* As scs_cdb_walk() and scs_payload_walk(). */
void scs_request_walk(const scs_request *request, const scs_visitor *visitor);
bool scs_request_walk_data(const scs_request *request, const uint8_t *data, size_t length,
                           const scs_visitor *visitor);

/* Each returns `text`. "READ(6)" */
char *scs_request_name(const scs_request *request, char *text, size_t size);
/* What follows the name on a command's line: " LBA 2527, 2 blocks". May be empty. */
char *scs_request_describe(const scs_request *request, char *text, size_t size);
/* What one wants to see of its data at a glance: "2048 blocks of 512 bytes". May be empty. */
char *scs_command_describe_data(const scs_command *command, char *text, size_t size);
/* "CHECK CONDITION", "GOOD (drive 1)". The command must have a status. */
char *scs_command_status_name(const scs_command *command, char *text, size_t size);
/* As scs_sense_describe(), with what the device's type and profile add. */
char *scs_command_describe_sense(const scs_command *command, const uint8_t *sense, size_t length,
                                 char *text, size_t size);

SCS_END_DECLS

#endif
