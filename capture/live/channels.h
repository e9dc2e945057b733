/* Which of a source's channels are recorded, and what they are called. */
#ifndef LIVE_CHANNELS_H
#define LIVE_CHANNELS_H

#include "io/problem.h"
#include "scsiscope/lines.h"

#define LIVE_NAME_SIZE 48

typedef struct {
    uint64_t enabled; /* bit n: channel n */
    char names[SCS_MAX_CHANNELS][LIVE_NAME_SIZE];
} live_channels;

/* Enables the channel and names it. */
void live_channels_add(live_channels *self, size_t channel, const char *name);
/* One more than the highest enabled channel. */
size_t live_channels_span(const live_channels *self);
/* NULL for the channels that are not enabled. */
void live_channels_names(const live_channels *self, const char *names[SCS_MAX_CHANNELS]);

/*
 * Narrows and renames the enabled channels by a --channels argument:
 *   "16"                     the first 16
 *   "D0-D7=DB0-DB7,D8=BSY,9" those, by name or number, with new names or without
 *   "DB0-DB7,BSY,,SEL"       names in order, if none is a channel's; an empty one is left out
 */
bool live_channels_choose(live_channels *self, const char *text, problem *why);

#endif
