/* An excerpt as it looks under one guess of the strobes and BSY, to try phase lines against. */
#ifndef WIRING_INFER_HANDSHAKES_H
#define WIRING_INFER_HANDSHAKES_H

#include "wiring/infer/excerpt.h"

enum { HANDSHAKE_WORDS = 2048, MOST_HANDSHAKES = HANDSHAKE_WORDS * 64 };

typedef struct {
    int strobe;
    int partner; /* or SCS_UNKNOWN; which of the two is REQ is not yet known */
    int bsy;
    bool bsy_high; /* when asserted */
} handshake_guess;

typedef struct {
    uint64_t idle; /* the channels that are high when the bus is free */
    size_t count;
    /* A bit for each handshake: the channel differs from the one before; bus free came before. */
    uint64_t flips[SCS_MAX_CHANNELS][HANDSHAKE_WORDS];
    uint64_t opens[HANDSHAKE_WORDS];
    uint64_t hurried[HANDSHAKE_WORDS]; /* it came too soon to be asynchronous */
    bool closed;                       /* bus free follows the last */
    uint64_t asserted;                 /* the channels that some handshake found asserted */
    /* What each channel loses by doing what a phase line must not. */
    double penalty[SCS_MAX_CHANNELS];
    uint32_t flip_count[SCS_MAX_CHANNELS];
    double pairing; /* how well the partner answers the strobe; negative if it does not */
    double lead;    /* positive if the strobe comes before its partner, as REQ does */
} handshakes;

void handshakes_read(handshakes *out, const excerpt *source, const handshake_guess *guess,
                     uint64_t channels);

/* How much the handshakes look like SCSI's phases, with these channels as I/O, C/D and MSG. */
double handshakes_score(const handshakes *seen, const int phase_channels[3]);

/*
 * Ranks each channel as BSY, which holds one level at every strobe and leaves it in between; 0 if
 * it cannot be. Returns the channels that are mostly high at strobes.
 */
uint64_t handshakes_rank_bsy(const excerpt *source, uint64_t strobes, uint64_t channels,
                             double ranks[SCS_MAX_CHANNELS]);

#endif
