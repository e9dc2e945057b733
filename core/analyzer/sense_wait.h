/* Holds a failed command back, with the events after it, until a REQUEST SENSE says why. */
#ifndef ANALYZER_SENSE_WAIT_H
#define ANALYZER_SENSE_WAIT_H

#include "scsiscope/analyzer.h"

typedef struct held_event held_event;

typedef struct {
    scs_event_fn on_event;
    void *context;
    bool enabled; /* else events go straight through */
    held_event *first;
    held_event *last;
    held_event *failures; /* those that still wait, the newest first */
    size_t held_bytes;
} sense_wait;

void sense_wait_take(sense_wait *self, const scs_event *event);
/* Gives all that is held. */
void sense_wait_flush(sense_wait *self);
void sense_wait_discard(sense_wait *self);

#endif
