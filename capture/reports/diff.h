/* The differences between two traces. */
#ifndef REPORTS_DIFF_H
#define REPORTS_DIFF_H

#include "reports/step_fields.h"

enum { DIFF_MAX_IGNORED = 64 };

typedef struct {
    bool exact; /* polling counts too */
    const char *ignored_keys[DIFF_MAX_IGNORED];
    size_t ignored_key_count;
    bool ignored_opcodes[256];
} diff_options;

/* Two steps that differ, or a run of steps that only one trace has. */
typedef struct {
    const story_step *steps[2]; /* one may be NULL */
    size_t run;                 /* how many steps it stands for */
    const story_step *after[2]; /* the last pair before it in its lane; or NULLs */
    uint64_t place_ps;          /* on A's clock */
    bool is_identity;           /* in every field that differs */
} difference;

/* The caller zeroes it, sets the options and fills both stories. */
typedef struct {
    diff_options options;
    story stories[2];
    int sole_targets[2]; /* set if they are compared although their IDs differ; else SCS_UNKNOWN */
    difference *differences; /* in the order of time */
    size_t count;
    size_t capacity;
    uint64_t alike; /* pairs of commands */
} trace_diff;

/* False if it runs out of memory or one of the stories fails. */
bool diff_compare(trace_diff *self, problem *why);
void diff_free(trace_diff *self);

/* The first that is more than a matter of identity, else the first. There must be one. */
const difference *diff_first_that_matters(const trace_diff *self);
/* Gives the fields that differ in a pair, but for the ignored ones. */
void diff_contrasts(trace_diff *self, const difference *pair, contrast_fn on_contrast,
                    void *context);

/* `all`: each difference in full, not only the first that matters. */
void diff_write_text(trace_diff *self, const char *const names[2], bool all, FILE *out);
void diff_write_json(trace_diff *self, FILE *out);

#endif
