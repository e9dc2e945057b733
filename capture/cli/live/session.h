/* One capture, from opening its source to closing its files. */
#ifndef CLI_LIVE_SESSION_H
#define CLI_LIVE_SESSION_H

#include "cli/live/plan.h"

/* Returns the exit status. It takes over the signals that end a process. */
int live_capture(const live_plan *plan);

#endif
