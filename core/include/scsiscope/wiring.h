/* Which of an analyzer's channels carries which line, and how that was found out. */
#ifndef SCSISCOPE_WIRING_H
#define SCSISCOPE_WIRING_H

#include "scsiscope/lines.h"

SCS_BEGIN_DECLS

/* The masks are sets of lines. */
typedef struct {
    uint64_t lines;                  /* those that have a channel */
    uint8_t channel[SCS_LINE_COUNT]; /* of each of `lines` */
    uint64_t active_high;
    uint64_t mapped;            /* the map gave the channel */
    uint64_t inferred;          /* the signals gave it; all others come from channel names */
    uint64_t doubtful;          /* another channel would fit the signals about as well */
    uint64_t contradicted;      /* the signals say that the name or the map is wrong */
    uint64_t doubtful_polarity; /* the other polarity would fit about as well */
    uint64_t sample_period_ps;  /* 0 if unknown */
    bool period_estimated;
} scs_wiring;

/*
 * The line that a channel's name stands for ("/SCSI_ACK", "C/D", "tb.data[3]"), or SCS_UNKNOWN.
 * "D3" gives DB3, although it may be an analyzer's default name: the receiver checks that.
 */
int scs_line_named(const char *channel_name);
/*
 * The same, but also for a name with words of its own, which count only if other lines share them:
 * "hd_req" gives REQ, with a prefix of 3 bytes. For a name that scs_line_named() knows it is 0.
 */
int scs_line_after_prefix(const char *channel_name, size_t *prefix_length);

/*
 * Whether a map names the signal or vector with this path ("tb.disk.din[3]"), whole or by its last
 * parts. A reader that has more signals than channels keeps those.
 */
bool scs_map_mentions(const char *map, const char *path);

/* The set of channels that carry these lines. */
uint64_t scs_wiring_channels(const scs_wiring *wiring, uint64_t lines);

SCS_END_DECLS

#endif
