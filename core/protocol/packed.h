/* The sizes of the parts of a packed record. */
#ifndef PROTOCOL_PACKED_H
#define PROTOCOL_PACKED_H

#include "scsiscope/timing.h"

enum {
    PACKED_HEADER = 22,
    PACKED_TRANSFER = 21,
    PACKED_MARK = 12,
    PACKED_IDS = 5,
    PACKED_FINDING = 6,
    PACKED_FINDING_TEXTS = 5,
    PACKED_SUMMARY = 17,
    PACKED_TIMING = 24,
    PACKED_NO_ID = 0xff
};

static inline bool packed_has_ids(scs_phase phase)
{
    return phase >= SCS_PHASE_ARBITRATION && phase <= SCS_PHASE_RESELECTION;
}

static inline uint8_t pack_id(int id)
{
    return id == SCS_UNKNOWN ? PACKED_NO_ID : (uint8_t)id;
}

/* The bytes of the last record: a summary, then its timings. Each returns where it ends. */
uint8_t *pack_summary(const scs_summary *summary, uint8_t *out);
uint8_t *pack_timing(const scs_timing *timing, uint8_t *out);

#endif
