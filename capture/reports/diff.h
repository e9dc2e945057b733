/* The differences between two traces. */
#ifndef REPORTS_DIFF_H
#define REPORTS_DIFF_H

#include "reports/align.h"
#include "reports/habits.h"
#include "reports/step_fields.h"

enum { DIFF_MAX_IGNORED = 64 };

typedef struct {
    bool exact;     /* polling counts too */
    bool behaviour; /* differences of habit count too */
    const char *ignored_keys[DIFF_MAX_IGNORED];
    size_t ignored_key_count;
    bool ignored_opcodes[256];
} diff_options;

/* How much a difference tells, the least first. */
typedef enum {
    WEIGHT_IDENTITY, /* in every field that differs */
    WEIGHT_SUSPECT,  /* it rests on a command that may have been misread */
    WEIGHT_MATTERS
} difference_weight;

/* Two steps that differ, or a run of steps that only one trace has. */
typedef struct {
    size_t at[2];      /* in the traces' lists; one may be NO_STEP */
    size_t run;        /* how many steps it stands for */
    size_t after[2];   /* the last pair before it in its lane; or NO_STEP */
    uint64_t place_ps; /* on A's clock */
    uint64_t time_ps;  /* of its first step, on that step's clock */
    uint64_t order;    /* likewise */
    difference_weight weight;
} difference;

/* The caller zeroes it, sets the options, and begins and fills the traces and their habits. */
typedef struct {
    diff_options options;
    step_list traces[2];
    trace_habits habits[2];
    int sole_targets[2]; /* set if they are compared although their IDs differ; else SCS_UNKNOWN */
    spool differences;   /* in the order of time */
    size_t leading;      /* the first of those that weigh most */
    uint64_t alike;      /* pairs of commands */
} trace_diff;

/* Each returns false once memory or a temporary file has failed. */
bool diff_compare(trace_diff *self, problem *why);
bool diff_is_sound(const trace_diff *self, problem *why);
void diff_free(trace_diff *self);

difference diff_at(trace_diff *self, size_t index);
/* Gives the habits that differ, for each target that was compared. Returns how many. */
size_t diff_habits(const trace_diff *self, habit_change_fn on_change, void *context);
/* Gives the fields that differ in a pair, but for the ignored ones. */
void diff_fields(trace_diff *self, const difference *pair, field_change_fn on_change,
                 void *context);

/* `all`: each difference in full, not only the first that matters. */
void diff_write_text(trace_diff *self, const char *const names[2], bool all, FILE *out);
void diff_write_json(trace_diff *self, FILE *file);

#endif
