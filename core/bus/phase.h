/* What is known of the information transfer phase in progress. */
#ifndef BUS_PHASE_H
#define BUS_PHASE_H

#include "scsiscope/agreement.h"
#include "scsiscope/record.h"

enum {
    LANE_WORDS = 16384, /* transfers in one record */
    LANE_SLACK = 64,    /* how far the Q cable may be from the P cable */
    FOURTHS = 512,      /* the times kept of every fourth of a strobe's transfers */
    PERIOD_SPANS = 4,   /* a period is averaged over 4, 16, 64 and 256 transfers */
    PACED_LINES = 18    /* DB15-0, P_CRCA and P1 */
};

/*
 * A word is the lines as they were read. A DT word whose lines moved at its strobe also has the
 * bits in which an earlier and a later reading differ, for the CRC to choose from.
 */
enum { EARLY_READING = 16, LATE_READING = 48 };

typedef struct {
    uint8_t width;
    scs_clocking clocking;
    bool has_groups; /* P_CRCA marks pad and pCRC */
    bool is_draft;   /* when inferred */
    bool inferred;
    uint64_t period_ps; /* agreed, or else seen; 0 if asynchronous */
} transfer_mode;

typedef struct {
    /* The least that a receiver must be given, since the probes may be at its end of the cable */
    uint64_t setup_ps;
    uint64_t hold_ps;
    uint64_t width_ps;
    /* The least that a sender gives, which decides whether a sample rate is enough */
    uint64_t sent_hold_ps;
    uint64_t sent_width_ps;
} timing_limits;

/* Breaches of one limit, and the worst of them. */
typedef struct {
    uint32_t count;
    int64_t worst_ps; /* negative if two things came in the wrong order */
} breach;

static inline void breach_note(breach *self, int64_t time_ps)
{
    if (self->count++ == 0 || time_ps < self->worst_ps) {
        self->worst_ps = time_ps;
    }
}

/* REQ or ACK. */
typedef struct {
    uint64_t line;            /* 0 if it was not recorded */
    uint64_t edge_ps;         /* its last real edge; 0 before the first */
    uint64_t stood_ps[2];     /* how long it was last negated, and asserted; 0 before that */
    uint64_t ignore_until_ps; /* the end of the spike or chatter that it is in */
    uint64_t shortest_ps;     /* of any level */
    uint64_t levels;
    uint64_t thin_levels; /* one sample long */
    uint32_t glitches;
    uint32_t echoes;      /* glitches wide enough for a device to take them for strobes */
    uint32_t close_drops; /* glitches that might as well have been strobes */
    uint32_t close_keeps; /* and the other way round */

    /* Synchronous */
    uint64_t count;        /* edges that stand for a transfer */
    uint64_t measured;     /* the last fourth of them that the spans cover */
    uint64_t latest_ps[4]; /* their times, by their numbers */
    uint64_t *fourths_ps;
    uint64_t spans_ps[PERIOD_SPANS]; /* the shortest of each */
    uint64_t shortest_cycle_ps;      /* of two levels together */
    uint32_t skips;                  /* thin pulses that came a period late */
    uint32_t holes;                  /* glitches that came just where a level is missing */
    uint32_t uneven; /* pulses unlike the one before; counted only if polling is suspected */
    breach narrow;

    /* Asynchronous */
    breach hasty; /* edges that did not wait for the other side, and by how much */
    uint64_t hasty_ps;
} strobe;

/* Of one of the strobe's last three transfers: `back` is 1 for the very last. */
static inline uint64_t transfer_ps(const strobe *line, uint64_t back)
{
    return line->latest_ps[(line->count - back) % 4];
}

/* The time in which an asynchronous word is valid: from its strobe to the answer. */
typedef struct {
    bool open;
    uint64_t open_ps;
    uint64_t setup_ps;  /* since the lines were last driven */
    uint64_t steady_ps; /* since they last changed */
    bool was_held;      /* they had not moved since the last word was taken */
    uint64_t first;
    /* Of the values that it has had before the present one: */
    uint64_t best;
    uint64_t best_score;
    uint64_t best_end_ps;
    uint64_t second_score;
    uint64_t close_ps;
} valid_window;

/* A REQ and ACK with the data lines that they clock: the P cable's, or the Q cable's. */
typedef struct {
    strobe req;
    strobe ack;
    uint64_t data_lines;
    uint64_t lines;   /* without spikes */
    uint64_t spiking; /* data lines that are in one now */
    uint64_t data_change_ps;
    uint64_t raw_change_ps; /* spikes included */
    uint64_t drive_ps; /* when a data line was last asserted; a release may be the cable's delay */
    bool has_spikes;   /* on its data lines, near a strobe */
    bool drove_one_line; /* at that time */
    uint64_t prior_data; /* the data lines before their last change */
    uint64_t glitch_ps;  /* the first */

    uint64_t shortest_setup_ps;
    uint64_t shortest_hold_ps;
    breach setup;
    breach hold;
    breach late_release;
    uint32_t open_words;   /* the lines allowed another reading, and nothing settled it */
    uint32_t coarse_words; /* the same, because strobe and data moved within one sample */
    int64_t most_outstanding;

    /* Asynchronous */
    valid_window window;
    uint64_t shortest_window_ps;
    uint64_t shortest_valid_ps; /* from driving a word to the end of its window */
    uint64_t cycle_ps;          /* between the last two words */
    uint64_t last_word_ps;
    bool served; /* the present or last REQ has had its ACK */
    uint32_t unanswered_reqs;
    uint32_t orphan_acks;
    uint32_t crossings; /* ACKs that came a moment before their REQ */
    uint64_t longest_wait_ps;
    uint64_t longest_wait_end_ps;
    bool waited_for_target;

    size_t count;
    /* Not cleared between phases: */
    uint64_t words[LANE_WORDS + LANE_SLACK];
    uint64_t times_ps[LANE_WORDS + LANE_SLACK];
    uint64_t fourths_ps[2][FOURTHS];
} lane;

/* The lines that are read the same time after an edge of the free-running strobe. */
typedef struct {
    uint64_t lines;
    uint64_t delay_ps;
} skew_group;

typedef struct {
    skew_group groups[PACED_LINES]; /* by rising delay */
    unsigned group_count;
    unsigned lead;       /* the delays reach so many cells ahead, to the one that is read */
    uint64_t skip_until; /* the number of the last edge that belongs to the training pattern */
    bool has_reference;  /* P1 of an earlier pair of words is known */
    bool p1;
    bool valid;
    bool stopped; /* the strobe has paused */
} paced_state;

/* Takes each cell, and whether the edge that it was read from asserted the strobe. */
static inline bool paced_is_valid(paced_state *state, uint64_t word, bool asserted)
{
    if (asserted != (state->lead & 1)) {
        bool p1 = word >> SCS_DBP1 & 1;
        state->valid ^= state->has_reference && p1 == state->p1;
        state->has_reference = true;
        state->p1 = p1;
    }
    return state->valid;
}

typedef struct {
    uint32_t count;
    uint64_t time_ps; /* these four of the first */
    uint64_t offset;
    unsigned lane; /* which byte of the bus */
    uint8_t byte;
    unsigned lanes; /* a bit for each that had any */
} parity_errors;

/* The DT words since the last good CRC. */
typedef struct {
    uint32_t crc;
    uint64_t words;
} open_unit;

typedef struct {
    bool open;
    bool deciding; /* it waits for the changes that show its mode */
    bool start_unseen;
    bool is_remnant;       /* so little was recorded that its mode is a guess: it is not judged */
    bool continued;        /* it has given a record */
    bool is_skimmed;       /* some of its edges were not fed */
    bool is_skimming;      /* and still are not */
    bool counts_are_final; /* it has ended in good order, so REQs and ACKs must match */
    scs_phase phase;
    uint16_t flags;
    transfer_mode mode;
    scs_agreement agreement;
    timing_limits limits;
    unsigned lane_count;
    bool clocked_by_req;
    bool follows_p_crca; /* a record ends where it changes, or after a group's pCRC */

    uint64_t thin_ps;    /* a shorter level is a single sample */
    uint64_t suspect_ps; /* a shorter level of REQ or ACK may not be meant */
    uint64_t spike_ps;   /* a shorter pulse on a data line is not */
    uint64_t silence_ps; /* a burst in which nothing moves for this long has paused */
    uint64_t reach_ps;   /* how far ahead reading a change looks if all is well, */
    uint64_t horizon_ps; /* and at most */

    uint64_t start_ps;
    uint64_t settled_ps; /* when MSG, C/D or I/O last moved before it; 0 if not seen */
    uint64_t left_ps;    /* when they went on to another code; 0 while they have not */
    scs_change last;     /* the last change read, spikes and all */
    unsigned careful;    /* changes to read one by one before a bulk is tried again */
    bool atn;            /* as the last ACK ended */
    uint64_t last_transfer_ps;
    uint64_t transfers; /* already in records */
    size_t trailer;     /* the last words, in which P_CRCA was asserted */
    uint64_t last_marked_req;
    uint64_t p_crca_ps; /* when it was last asserted */
    paced_state paced;

    parity_errors parity;
    bool parity_unproven;   /* its sender has never asserted a parity line */
    uint64_t ever_asserted; /* in its words */
    bool too_wide;
    bool may_be_polled; /* the handshakes before it jittered by a good part of its period */
    uint64_t frozen_ps; /* the longest that both strobes stopped at once in mid-burst */
    bool unsettled;     /* a DT word has other readings */
    bool crc_failed;
    open_unit unit;
    bool crc_is_lost; /* that unit began before a proof was needed */
    unsigned reading; /* the one that the CRC last chose: 0, EARLY_READING or LATE_READING */
} transfer;

#endif
