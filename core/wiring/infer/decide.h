/* From the plan and the start of a recording to a wiring. */
#ifndef WIRING_INFER_DECIDE_H
#define WIRING_INFER_DECIDE_H

#include "wiring/infer/excerpt.h"
#include "wiring/plan.h"

typedef struct {
    scs_wiring wiring;
    data_pair pair;
    bool usable;   /* the bus layer can work with its lines */
    bool sure;     /* more of the recording would not change the lines found */
    bool complete; /* nor find others */
    bool has_transfers;
    bool has_handshakes; /* though not usable: some channels would pass for the control lines */
    uint64_t moving;     /* channels */
    uint64_t foreign;    /* spare channels that move, but not with the bus */
    uint64_t unplaced;   /* spare channels that move with the bus, but fit no line */
    double likelihood;   /* of the bytes that the inferred data lines give, in bits */
    scs_wiring likelier; /* the channels that the signals give to contradicted lines */
} wiring_decision;

scs_status wiring_decide(const wiring_plan *plan, excerpt source, wiring_decision *decision);

static inline uint64_t wiring_decision_channels(const wiring_decision *decision)
{
    return scs_wiring_channels(&decision->wiring, ALL_LINES) |
           scs_wiring_channels(&decision->pair.out, ALL_LINES);
}

/* For a recording that goes on: if just one unnamed channel has rested negated so far, it is RST.
 */
void wiring_expect_reset(const wiring_plan *plan, wiring_decision *decision, uint64_t levels);

/* Notes that the signals put these lines on other channels than the names or the map do. */
void wiring_contradict(wiring_decision *decision, const scs_wiring *likelier);

#endif
