/* How each target and its host go about their exchanges, apart from what they say. */
#ifndef REPORTS_HABITS_H
#define REPORTS_HABITS_H

#include "scsiscope/analyzer.h"

enum { MAX_HABITS = 24 };

/* The values that were seen of one habit. */
typedef struct {
    uint64_t count;
    uint64_t least;
    uint64_t most;
} habit_range;

/* All zero is the start of a trace. */
typedef struct {
    habit_range targets[SCS_MAX_IDS][MAX_HABITS];
    scs_phase last_phase;
    uint64_t last_end_ps;
    uint64_t reset_end_ps;
    uint32_t unselected; /* a bit for each ID that was not selected since that reset */
} trace_habits;

typedef struct {
    const int *targets;
    const char *key;
    const char *label;
    const char *why; /* it could matter */
    char values[2][48];
} habit_change;

typedef void (*habit_change_fn)(void *context, const habit_change *found);

void habits_event(trace_habits *self, const scs_event *event);
/* Returns how many habits differ enough to matter. `on_change` may be NULL. */
size_t habits_compare(const trace_habits traces[2], const int targets[2], habit_change_fn on_change,
                      void *context);

#endif
