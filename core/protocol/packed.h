/* The sizes of the parts of a packed record. */
#ifndef PROTOCOL_PACKED_H
#define PROTOCOL_PACKED_H

#include "scsiscope/record.h"

enum {
    PACKED_HEADER = 22,
    PACKED_TRANSFER = 21,
    PACKED_MARK = 12,
    PACKED_IDS = 5,
    PACKED_FINDING = 6,
    PACKED_FINDING_TEXTS = 5,
    PACKED_NO_ID = 0xff
};

static inline bool packed_has_ids(scs_phase phase)
{
    return phase >= SCS_PHASE_ARBITRATION && phase <= SCS_PHASE_RESELECTION;
}

#endif
