/* The order of the data lines, from the bytes that each order would give. */
#ifndef WIRING_INFER_DATA_ORDER_H
#define WIRING_INFER_DATA_ORDER_H

#include "wiring/infer/byte_samples.h"
#include "wiring/infer/data_channels.h"

typedef struct {
    const byte_samples *facts;
    const data_channels *candidates;
    byte_guess given;  /* the slots that are not open, and their polarity */
    uint32_t open;     /* the slots to fill */
    uint64_t channels; /* with which */
    bool may_be[2];    /* active low, active high */
    int rounds;        /* of search, each from a fresh start or a shaken winner */
} order_problem;

typedef struct {
    byte_guess guess;
    bool active_high;
    double firm;       /* its score */
    uint32_t doubtful; /* slots */
    bool polarity_doubtful;
} order_answer;

order_answer order_search(const order_problem *problem);

/* Settles doubtful slots by the CRCs of DT data groups and information units, if there are any.
 * `narrow` are the channels known to be in the low byte. */
scs_status order_settle_by_crc(const traffic *seen, uint64_t narrow, order_answer *answer);

#endif
