/* What a trace gave no means to check, so that the absence of findings means something. */
#ifndef ANALYZER_UNCHECKED_H
#define ANALYZER_UNCHECKED_H

#include "scsiscope/analyzer.h"
#include "scsiscope/timing.h"

enum { MOST_UNCHECKED = 16 };

/* Zero at first. */
typedef struct {
    bool has_summary;
    scs_summary recording;
    uint64_t suspect_commands;
    uint32_t targets;    /* a bit for each that got a command */
    uint32_t identified; /* and each whose type came from INQUIRY */
    bool lacks_agreement;
    bool lacks_parity;
    bool has_gap;
    const char *texts[MOST_UNCHECKED];
    char storage[MOST_UNCHECKED][160];
    size_t count;
} unchecked;

void unchecked_event(unchecked *self, const scs_event *event);
/* Fills `texts` and `count`. */
void unchecked_list(unchecked *self);

#endif
