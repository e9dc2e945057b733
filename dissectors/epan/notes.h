/*
 * The first pass: feeds the records to the core's analyzer and keeps its events as notes on each
 * frame. All that is shown later comes from the notes, so it does not depend on the order in which
 * frames are looked at. Only the numbers of later frames are filled in afterwards.
 */
#ifndef EPAN_NOTES_H
#define EPAN_NOTES_H

#include "pscsi.h"

#include "scsiscope/commands.h"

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
    uint32_t count;
    uint64_t kept;   /* bytes in the pieces */
    uint64_t extent; /* the end of the furthest one */
    bool incomplete; /* a limit was reached */
} piece_list;

/* A command as it was first seen. */
typedef struct {
    uint64_t number;
    uint32_t serial; /* unlike `number`, unique in a file of several recordings */
    int64_t lun;
    int tag;
    int device_type;
    const char *name;
    const uint8_t *cdb;
    size_t cdb_length;
    scs_cdb_info info;
    uint64_t cdb_ps;
    uint32_t cdb_frame; /* 0 while there is no such frame */
    uint32_t data_frame;
    uint32_t status_frame;
    uint32_t end_frame;
    piece_list data[2]; /* out, in */
} task;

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
    bool answers; /* the first status of a command whose CDB was seen */
    uint64_t response_ps;
    const uint8_t *sense;
    size_t sense_length;
} status_note;

typedef struct {
    scs_ending ending;
    uint64_t duration_ps;
    uint64_t lengths[2]; /* out, in */
    uint32_t disconnections;
    bool data_suspect;
    int target;
} end_note;

typedef struct note {
    struct note *next;
    note_kind kind;
    task *task;       /* or NULL */
    const char *text; /* or NULL */
    /* Its place among the frame's bus bytes. */
    uint32_t start;
    uint32_t length;
    bool whole; /* none of it is in another frame */
    union {
        scs_message message;
        struct {
            scs_unit unit;
            bool is_iu;
        };
        data_note data;
        status_note status;
        end_note end;
        const scs_finding *finding;
    };
} note;

typedef struct {
    int initiator;
    int target;
    scs_agreement agreement;
    uint64_t phase_length;
    uint64_t longest_pause_ps;
    note *notes;
    const task *task;    /* or NULL; the command that the phase serves */
    task *const *opened; /* or NULL; the first command that begins in this frame's connection */
} frame_notes;

typedef struct {
    int dialect; /* an scs_dialect */
    unsigned reassembly_mb;
} notes_settings;

void notes_begin_file(const notes_settings *settings);
void notes_end_file(void);

/* Takes the frame's notes if this is its first dissection. NULL if that never reached us. */
const frame_notes *notes_of_frame(packet_info *pinfo, const scs_record *record);

/* The first `length` bytes that the first `count` pieces make, in the packet's pool. */
uint8_t *pieces_join(packet_info *pinfo, const piece_list *list, uint32_t count, size_t length);

#endif
