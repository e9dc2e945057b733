/*
 * Prints a live capture. It has an analyzer of its own, which holds a failed command back for the
 * sense data that tells why; triggers and limits cannot wait for that.
 */
#ifndef CLI_LIVE_DISPLAY_H
#define CLI_LIVE_DISPLAY_H

#include "cli/live/plan.h"

typedef struct display display;

/* NULL, after saying why. */
display *display_new(const live_plan *plan);
scs_status display_record(display *self, const scs_record *record);
/* Called often: prints what has been held back for too long by the wall clock. */
void display_tick(display *self);
/* Prints the rest. Accepts NULL. */
void display_close(display *self);

#endif
