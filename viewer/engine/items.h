/* Turns the analyzer's events into the items of the page's tracks. */
#ifndef VIEWER_ITEMS_H
#define VIEWER_ITEMS_H

#include "os/files.h"
#include "scsiscope/analyzer.h"

/* All zero but for `fields`, which the caller opens and closes. */
typedef struct {
    os_memory fields;
    int depth; /* of the groups of fields */
    bool connected;
    uint64_t connected_ps;
    /* The command that has the bus, or 0, and from when to when. */
    uint64_t tenant;
    uint64_t tenure_begin_ps;
    uint64_t tenure_end_ps;
} items;

void items_add(items *self, const scs_event *event);
void items_finish(items *self);

#endif
