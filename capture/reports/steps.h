/*
 * A trace as the steps that two runs of the same software should have in common: commands,
 * negotiations, resets, unusual messages and errors. They and their bytes wait in temporary files.
 */
#ifndef REPORTS_STEPS_H
#define REPORTS_STEPS_H

#include <stdio.h>

#include "io/problem.h"
#include "io/spool.h"
#include "scsiscope/commands.h"

typedef enum {
    STEP_COMMAND,
    STEP_NEGOTIATION,
    STEP_MESSAGE,
    STEP_RESET,
    STEP_NO_ANSWER,
    STEP_FINDING
} step_kind;

/* What is kept of a step. Other steps than commands have only text, and a message its bytes. */
typedef enum {
    PART_TEXT,
    PART_REQUEST,
    PART_DATA_OUT,
    PART_DATA_IN,
    PART_SENSE,
    PART_COUNT
} step_part;

typedef struct {
    uint64_t offset; /* in the file */
    uint64_t length; /* on the bus */
    uint32_t kept;
} kept_part;

typedef struct {
    uint64_t time_ps;
    uint64_t number; /* of a command; else 0 */
    int64_t lun;
    /* Hashes, each finer than the one before: what kind of thing, what was asked, all of it. */
    uint64_t family;
    uint64_t request;
    uint64_t content;
    kept_part parts[PART_COUNT];
    uint64_t order; /* in which it was added */
    const scs_profile *profile;
    int16_t status;
    int16_t failure_code;
    int8_t initiator;
    int8_t target;
    int8_t lane; /* steps are aligned within a lane: a target, or the bus as a whole */
    int8_t device_type;
    uint16_t code; /* an opcode, a message code, a rule, or the kind of negotiation */
    uint8_t kind;
    uint8_t does; /* an scs_purpose */
    uint8_t ending;
    uint8_t sense_key;
    bool is_block_io;
    bool sense_was_asked; /* it came from a REQUEST SENSE */
    bool is_suspect;
    bool rejected;
    bool begun_by_target;
    scs_agreement offer;
    scs_agreement agreement;
} listed_step;

typedef struct {
    int only_target; /* or SCS_UNKNOWN */
    spool steps;
    FILE *file;
    uint64_t file_length;
    uint64_t commands;
    uint64_t suspects;
    uint64_t polls;   /* the commands left out as polling */
    uint64_t targets; /* a bit for each ID that was sent a command */
    bool broken[SCS_RULE_COUNT];
    bool failed;
    problem why;
} step_list;

static inline step_list steps_begin(int only_target)
{
    return (step_list){only_target, {sizeof(listed_step)}};
}

/* The request of a command whose CDB was read back. */
static inline scs_request step_request(const listed_step *step, const uint8_t *cdb)
{
    return scs_request_read(cdb, cdb ? step->parts[PART_REQUEST].kept : 0, step->device_type,
                            step->profile);
}

listed_step steps_at(step_list *self, size_t index);
/* Goes on with a hash. */
uint64_t steps_hash(uint64_t hash, const void *bytes, size_t length);

/* An scs_event_fn, for a sink that keeps data, whose context is the list. */
void steps_event(void *context, const scs_event *event);
void steps_free(step_list *self);

/* A part's kept bytes and a zero; the caller frees them. NULL, and `failed`, if they are lost. */
uint8_t *steps_read(step_list *self, const listed_step *step, step_part part);

/* Keeps the steps for which `keeps` is true, as it leaves them, in their order. */
void steps_filter(step_list *self, bool (*keeps)(void *context, listed_step *step), void *context);
/* Sorts them by lane and time. */
void steps_arrange(step_list *self);
/* In an arranged list, makes each REQUEST SENSE a part of the failed command before it. */
void steps_attach_sense(step_list *self);
/* polling.c. In an arranged list, drops what only depends on how long the host had to wait. */
void steps_drop_polling(step_list *self);

#endif
