/*
 * A trace as the steps that two runs of the same software should have in common: commands,
 * negotiations, resets, unusual messages and errors. Their bytes wait in a temporary file.
 */
#ifndef REPORTS_STEPS_H
#define REPORTS_STEPS_H

#include <stdio.h>

#include "io/problem.h"
#include "scsiscope/commands.h"

#define STORY_MAX_STEPS 1000000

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
    uint32_t order; /* in which it was added */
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
    bool dropped;
    bool rejected;
    bool begun_by_target;
    scs_agreement offer;
    scs_agreement agreement;
} story_step;

/* All zero but for `only_target` is empty. */
typedef struct {
    int only_target; /* or SCS_UNKNOWN */
    story_step *steps;
    size_t count;
    size_t capacity;
    FILE *file;
    uint64_t file_length;
    uint64_t commands;
    uint64_t polls;   /* the commands left out as polling */
    uint64_t targets; /* a bit for each ID that was sent a command */
    bool broken[SCS_RULE_COUNT];
    bool failed;
    problem why;
} story;

/* Goes on with a hash. */
uint64_t story_hash(uint64_t hash, const void *bytes, size_t length);

/* An scs_event_fn, for a sink that keeps data, whose context is the story. */
void story_event(void *context, const scs_event *event);
void story_free(story *self);

/* A part's kept bytes and a zero; the caller frees them. NULL, and `failed`, if they are lost. */
uint8_t *story_read(story *self, const story_step *step, step_part part);

/* Takes out the steps marked as dropped, and sorts the rest by lane and time. */
void story_arrange(story *self);
/* In an arranged story, makes each REQUEST SENSE a part of the failed command before it. */
void story_attach_sense(story *self);
/* In an arranged story, drops what only depends on how long the host had to wait. */
void story_drop_polling(story *self);

#endif
