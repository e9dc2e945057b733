/*
 * The first pass: feeds the records to the core's analyzer and keeps its events as notes on each
 * frame. All that is shown later comes from the notes, so it does not depend on the order in which
 * frames are looked at. Only the numbers of later frames are filled in afterwards.
 */
#ifndef EPAN_NOTES_H
#define EPAN_NOTES_H

#include "pscsi.h"

#include "scsiscope/profile.h"

#define MAX_REASSEMBLED (64U << 20) /* of one command */

/* Some of a command's data, from one frame. */
typedef struct piece {
    struct piece *next;
    uint32_t frame;
    uint32_t length;
    uint64_t offset;
    uint8_t bytes[];
} piece;

typedef struct {
    piece *first;
    piece *last;
    uint64_t kept;   /* bytes in the pieces */
    uint32_t extent; /* the end of the furthest one */
    uint32_t count : 31;
    uint32_t incomplete : 1; /* a limit was reached */
} piece_list;

/* A command as it was first seen. */
typedef struct task {
    uint64_t number;
    int64_t lun;
    const char *name;
    const uint8_t *cdb;
    const scs_profile *profile;
    uint64_t cdb_ps;
    const char *reason;        /* why it failed, once a REQUEST SENSE has told; or NULL */
    const struct task *linked; /* that REQUEST SENSE; of a REQUEST SENSE, the failed command */
    uint32_t slot;             /* no other command has it in any of its frames */
    uint32_t cdb_frame;        /* 0 while there is no such frame */
    uint32_t data_frame;
    uint32_t status_frame;
    uint32_t end_frame;
    int tag;
    uint16_t cdb_length;
    int16_t device_type;
    bool is_block_io;
    piece_list data[2]; /* out, in */
} task;

static inline scs_request request_of(const task *owner)
{
    return scs_request_read(owner->cdb, owner->cdb_length, owner->device_type, owner->profile);
}

typedef enum {
    NOTE_MESSAGE,
    NOTE_NEGOTIATION,
    NOTE_UNIT,
    NOTE_CDB,
    NOTE_DATA,
    NOTE_STATUS,
    NOTE_END,
    NOTE_FINDING
} note_kind;

typedef struct {
    bool in;
    uint64_t offset;
    uint32_t pieces; /* how many of the command's pieces make its payload here; 0: none is shown */
    uint32_t payload_length;
} data_note;

typedef struct {
    uint8_t code;
    bool failed;
    bool answers; /* the first status of a command whose CDB was seen */
    uint32_t sense_length;
    const uint8_t *sense;
    uint64_t response_ps;
} status_note;

typedef struct {
    uint64_t duration_ps;
    uint64_t lengths[2];        /* out, in */
    const char *suspect_reason; /* or NULL */
    uint32_t disconnections;
    uint8_t ending; /* an scs_ending */
    int8_t target;
    bool failed;
} end_note;

/* Only as much of it is allocated as its kind uses. */
typedef struct note {
    struct note *next;
    task *task;       /* or NULL */
    const char *text; /* or NULL */
    /* Its place among the frame's bus bytes. */
    uint32_t start : 24;
    uint32_t kind : 8; /* a note_kind */
    uint32_t length : 24;
    uint32_t whole : 1; /* none of it is in another frame */
    uint32_t is_iu : 1; /* else the unit is a data group */
    union {
        const scs_message *message;
        scs_unit unit;
        data_note data;
        status_note status;
        end_note end;
        scs_finding finding;
    };
} note;

typedef struct {
    note *notes;
    const task *task;    /* or NULL; the command that the phase serves */
    task *const *opened; /* or NULL; the first command that begins in this frame's connection */
    scs_agreement agreement;
    int8_t initiator;
    int8_t target;
    bool is_taken;
} frame_notes;

typedef struct {
    int dialect; /* an scs_dialect */
    unsigned reassembly_mb;
    const char *devices; /* as --device takes them */
    const scs_profiles *profiles;
} notes_settings;

void notes_begin_file(const notes_settings *settings);
void notes_end_file(void);

/* Takes the frame's notes if this is its first dissection. NULL if that never reached us. */
const frame_notes *notes_of_frame(packet_info *pinfo, const scs_record *record);

/* The first `length` bytes that the first `count` pieces make, in the packet's pool. */
uint8_t *pieces_join(packet_info *pinfo, const piece_list *list, uint32_t count, size_t length);

#endif
