/*
 * A rough reading of an excerpt by its control lines alone: the phases, and the level of every
 * channel at each transfer. The data lines are worked out from it.
 */
#ifndef WIRING_INFER_TRAFFIC_H
#define WIRING_INFER_TRAFFIC_H

#include "scsiscope/record.h"
#include "scsiscope/wiring.h"
#include "wiring/infer/excerpt.h"

enum { TRAFFIC_MOST_PHASES = 2048, TRAFFIC_MOST_SAMPLES = 32768 };

/*
 * A transfer phase, or a selection with one sample. Phases 4 and 5 have a sample for each edge of
 * the strobe, whether or not they are DT.
 */
typedef struct {
    scs_phase phase;
    bool opens;  /* the first of its connection */
    bool closes; /* bus free follows */
    bool whole;  /* the excerpt holds its start and its end */
    uint32_t transfers;
    uint32_t first; /* in `samples` */
    uint32_t kept;
    uint64_t entry_levels; /* at its first strobe */
} traffic_phase;

typedef struct {
    traffic_phase phases[TRAFFIC_MOST_PHASES];
    size_t phase_count;
    uint64_t samples[TRAFFIC_MOST_SAMPLES];
    size_t sample_count;
} traffic;

void traffic_read(traffic *out, const excerpt *source, const scs_wiring *wiring);
/* Whether its connections are those of a SCSI bus, healthy or not. */
bool traffic_is_scsi(const traffic *seen, const scs_wiring *wiring);

/* COMMAND, STATUS and the message phases, which use DB7-0 alone. */
static inline bool traffic_is_narrow(const traffic_phase *phase)
{
    return scs_phase_is_transfer(phase->phase) && !scs_phase_is_data(phase->phase);
}

static inline bool traffic_is_double(const traffic_phase *phase)
{
    return phase->phase == SCS_PHASE_DT_DATA_OUT || phase->phase == SCS_PHASE_DT_DATA_IN;
}

#endif
