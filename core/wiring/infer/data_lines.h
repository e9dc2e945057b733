/* The data and parity lines, once the control lines are known. */
#ifndef WIRING_INFER_DATA_LINES_H
#define WIRING_INFER_DATA_LINES_H

#include "wiring/infer/byte_samples.h"
#include "wiring/infer/decide.h"

/* What the steps of one decision share. */
typedef struct {
    const wiring_plan *plan;
    excerpt source;
    excerpt_activity activity; /* measured only if there are spare channels */
    uint64_t spare;
    uint64_t contested; /* the lines that several channels which differ are named for */
    bool by_vector;     /* the data lines were chosen as whole vectors */
    traffic seen;
    byte_samples facts;
    wiring_decision *decision;
} inference;

/* Checks the named data lines, sets their polarity, and looks for the missing ones. */
scs_status data_lines_decide(inference *self);

/* Its first step. Afterwards the traffic reads as if there were one vector. */
scs_status data_vectors_choose(inference *self);

#endif
