/* From the plan and the start of a recording to a wiring. */
#ifndef WIRING_INFER_DECIDE_H
#define WIRING_INFER_DECIDE_H

#include "wiring/infer/excerpt.h"
#include "wiring/plan.h"

typedef struct {
    scs_wiring wiring;
    bool usable;   /* the bus layer can work with its lines */
    bool sure;     /* more of the recording would not change the lines found */
    bool complete; /* nor find others */
    bool has_transfers;
    uint64_t foreign;    /* spare channels that move, but not with the bus */
    uint64_t unplaced;   /* spare channels that move with the bus, but fit no line */
    double likelihood;   /* of the bytes that the inferred data lines give, in bits */
    scs_wiring likelier; /* the channels that the signals give to contradicted lines */
} wiring_decision;

scs_status wiring_decide(const wiring_plan *plan, excerpt source, wiring_decision *decision);

/* Notes that the signals put these lines on other channels than the names or the map do. */
void wiring_contradict(wiring_decision *decision, const scs_wiring *likelier);

/* The texts for scs_receiver_assumptions() and scs_receiver_error(). */
void wiring_describe(const wiring_plan *plan, const wiring_decision *decision, text_line *out);
void wiring_describe_failure(const wiring_plan *plan, const scs_wiring *found, text_line *out);

#endif
