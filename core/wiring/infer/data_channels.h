/* Which channels behave like data lines, given the control lines. */
#ifndef WIRING_INFER_DATA_CHANNELS_H
#define WIRING_INFER_DATA_CHANNELS_H

#include "wiring/infer/traffic.h"

typedef struct {
    uint64_t foreign; /* they move when data lines must not */
    uint64_t varied;  /* of the others, those that differ between transfers */
    uint64_t narrow;  /* and those that differ within COMMAND, STATUS and message phases */
    uint64_t in_step; /* and those that often switch along with others */
    double belonging[SCS_MAX_CHANNELS]; /* bits in favour of being a data line at all */
} data_channels;

void data_channels_find(data_channels *out, const excerpt *source, const traffic *seen,
                        const scs_wiring *wiring, uint64_t channels);

#endif
