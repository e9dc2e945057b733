/* Copies a waveform, or a part of it, into a file of a format that can be written. */
#ifndef FORMATS_EXCERPT_H
#define FORMATS_EXCERPT_H

#include "formats/source.h"
#include "scsiscope/receiver.h"

typedef struct {
    const char *path; /* it is read more than once */
    source_options options;
    const scs_receiver *receiver; /* its wiring, if it has one, names the channels */
    uint64_t from_ps, until_ps;
} excerpt;

typedef struct {
    uint64_t from_ps, until_ps; /* of what was written */
    uint64_t rounded_to_ps;     /* 0 if every time is kept as it was */
    bool has_gaps;              /* of the recording, which the copy does not show */
    problem damage;             /* empty if the input was whole up to there */
} excerpt_result;

bool excerpt_write(const excerpt *part, const char *output, excerpt_result *result, problem *why);

#endif
