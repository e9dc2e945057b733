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
    SCS_DOES_START_STOP,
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

SCS_END_DECLS

#endif
