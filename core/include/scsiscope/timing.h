/*
 * What the bus layer measured over a whole recording: how it was sampled, and each device's worst
 * timing. It travels in the SCS_PHASE_END record, so a pcap file has it too.
 */
#ifndef SCSISCOPE_TIMING_H
#define SCSISCOPE_TIMING_H

#include "scsiscope/record.h"

SCS_BEGIN_DECLS

/* These numbers are in files. Each is a least time: the shortest is the worst. */
typedef enum {
    SCS_MEASURE_SETUP,       /* from the data's last change to its strobe */
    SCS_MEASURE_HOLD,        /* from a synchronous strobe to the data's next change */
    SCS_MEASURE_PULSE_WIDTH, /* of REQ or ACK, asserted or negated */
    SCS_MEASURE_PERIOD,      /* of a synchronous strobe, averaged over 4 to 256 transfers */
    SCS_MEASURE_SETTLE,      /* from a change of phase to its first REQ */
    SCS_MEASURE_COUNT
} scs_measure;

/* A device has one for each measure in asynchronous phases, and one in all others. */
typedef struct {
    int id; /* or SCS_UNKNOWN */
    bool is_target;
    scs_measure measure;
    scs_clocking clocking;   /* of the phase in which it came nearest to its limit */
    uint64_t time_ps;        /* when that phase began */
    uint64_t worst_ps;       /* as sampled; at most 4 ms */
    uint64_t limit_ps;       /* the least that a receiver must be given; 0 if there is none */
    uint64_t uncertainty_ps; /* the true time is within this of worst_ps */
} scs_timing;

typedef struct {
    uint64_t lines;            /* those recorded */
    uint64_t sample_period_ps; /* 0 if exact or unknown */
    bool is_irregular;         /* polled: no timing was judged or measured */
    bool data_times_unknown;   /* set-up and hold were not */
    size_t timing_count;
} scs_summary;

/* False unless it is an SCS_PHASE_END record with a summary; those of release 0.1 have none. */
bool scs_summary_of(const scs_record *record, scs_summary *summary);
/* `index` is below timing_count. Initiators come first, then by ID, asynchronous first. */
scs_timing scs_timing_at(const scs_record *record, size_t index);
/* "set-up", "hold", "pulse width", "period" or "settle". */
const char *scs_measure_name(scs_measure measure);

SCS_END_DECLS

#endif
