/* How much a string of bytes looks like SCSI, in the bits of weights.h. */
#ifndef WIRING_INFER_BYTE_LIKELIHOOD_H
#define WIRING_INFER_BYTE_LIKELIHOOD_H

#include "scsiscope/commands.h"

/* What the table of commands says of an opcode, looked up once as millions of CDBs are scored. */
typedef struct {
    size_t cdb_length; /* 0 if the vendor chooses */
    scs_purpose does;
    scs_movement moves;
    bool counts_blocks;
    size_t length_offset, length_size;
    uint32_t reserved; /* bit n: byte n of the CDB */
} opcode_habit;

void likelihood_learn_opcodes(opcode_habit habits[256]);

typedef struct {
    const uint8_t *cdb;
    size_t cdb_length;
    bool cdb_whole;
    bool opcode_seen_before; /* a repeat is no new byte_samples */
    const uint8_t *data;     /* its first bytes */
    size_t data_kept;
    size_t data_length; /* of the phase that followed the CDB; 0 if none did */
    size_t width;
    bool data_in;
    bool data_whole; /* STATUS came next */
} likely_command;

double likelihood_of_ids(unsigned ids);
double likelihood_of_status(uint8_t status);
double likelihood_of_messages(const uint8_t *bytes, size_t length, bool in, bool opens,
                              bool closes);
/* Adds the part that comes from its data to *replies too. */
double likelihood_of_command(const likely_command *command, const opcode_habit *habit,
                             double *replies);
/* Of any bytes: zeros, small numbers and text are common. Good only for breaking ties. */
double likelihood_of_data(const uint8_t *bytes, size_t length);

#endif
