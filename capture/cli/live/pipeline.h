/* Takes a capture's changes through the decoder to its outputs, and knows when it is complete. */
#ifndef CLI_LIVE_PIPELINE_H
#define CLI_LIVE_PIPELINE_H

#include "cli/live/plan.h"
#include "cli/live/status.h"

typedef struct pipeline pipeline;

/* The arguments must outlive it. Complains and returns NULL if it cannot start. */
pipeline *pipeline_new(const live_plan *plan, const live_info *info, live_status *status);
void pipeline_take(pipeline *self, const live_batch *batch);
/* Makes what has been decoded visible, on the screen and on disk. */
void pipeline_flush(pipeline *self);

const live_counts *pipeline_counts(const pipeline *self);
/* NULL while it wants more; then why it does not: "reached its duration". */
const char *pipeline_ending(const pipeline *self);

/* Completes the files, sums up, and frees it. Returns false after complaining of a failure. */
bool pipeline_finish(pipeline *self, const char *ending);

#endif
