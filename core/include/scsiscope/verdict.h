/*
 * The verdict: the findings of a trace counted and grouped, consequences under their cause, the
 * likeliest root cause first, and what could not be checked. Its memory does not grow.
 */
#ifndef SCSISCOPE_VERDICT_H
#define SCSISCOPE_VERDICT_H

#include "scsiscope/analyzer.h"

SCS_BEGIN_DECLS

/* Findings of one rule and severity, with one culprit and one cause. Only the library makes one. */
typedef struct scs_finding_group {
    scs_finding first; /* but with the count of all, as far as it fits */
    uint64_t count;    /* the sum of their counts */
    uint64_t last_ps;
    uint64_t command_number; /* of the first; or 0 */
    char command[160];       /* that command's line; may be empty */
    const char *advice;      /* what to try */
    /* The group that these followed from; or NULL. It has no cause itself. */
    const struct scs_finding_group *cause;
} scs_finding_group;

/* Only the library makes one. */
typedef struct {
    uint64_t commands;
    uint64_t failed_commands;
    uint64_t counts[SCS_ERROR + 1]; /* by severity: the sum of the findings' counts */
    /* The most important first; each is followed by its consequences. */
    const scs_finding_group *const *groups;
    size_t group_count;
    const scs_finding_group *root; /* groups[0], unless there is no warning or error: NULL */
    const char *headline;          /* one sentence, whether or not there is a root cause */
    const char *const *unchecked;  /* "parity: DBP was not recorded" */
    size_t unchecked_count;
} scs_conclusion;

typedef struct scs_verdict scs_verdict;

/* NULL if out of memory. */
scs_verdict *scs_verdict_new(void);
void scs_verdict_free(scs_verdict *verdict);
/* Only what begins in this time counts. All events should still be given. */
void scs_verdict_limit(scs_verdict *verdict, uint64_t from_ps, uint64_t to_ps);
/* An scs_event_fn whose context is the verdict. */
void scs_verdict_event(void *context, const scs_event *event);
/* Takes the records too: the last one tells what the recording could not show. */
void scs_verdict_record(scs_verdict *verdict, const scs_record *record);
/* Sums up the events so far. The result lasts until the next call with this verdict. */
const scs_conclusion *scs_verdict_sum_up(scs_verdict *verdict);

SCS_END_DECLS

#endif
