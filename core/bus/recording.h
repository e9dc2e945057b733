/* What the recording has shown of itself, and the records that wait for it to show more. */
#ifndef BUS_RECORDING_H
#define BUS_RECORDING_H

#include "protocol/negotiator.h"
#include "scsiscope/timing.h"

enum {
    MOST_DIAGNOSES = 96,
    HOLD_SIZE = 256 << 10, /* bytes in each of the two halves of what is held back */
    SPREAD_BINS = 160,     /* of a nanosecond each */
    MOST_TALLIES = 128
};

/* A fault of the recording, and how far it reaches. */
typedef struct {
    scs_doubt doubt;
    uint64_t from_ps;
    uint64_t to_ps;
    uint64_t lines; /* that are stuck or guessed */
    int target;     /* whose handshakes are undersampled */
    bool data_only; /* in data phases alone */
} diagnosis;

/* What the review must know of a record besides itself. */
typedef struct {
    bool in_data_phase;
    bool tight;            /* its phase had strobes of a single sample */
    bool parity_checked;   /* a wrong line shows as bad parity */
    int unproven_sender;   /* the slot of a device that had not yet shown parity, or SCS_UNKNOWN */
    bool is_rare;          /* a finding is about a few of many transfers */
    bool by_assertion;     /* a slow release cannot explain the shortfall */
    uint64_t shortfall_ps; /* of a finding: the cable explains it if it spreads edges this far */
} circumstances;

typedef struct {
    size_t used;
    bool has_suspicion; /* it holds an accusation that a diagnosis may yet explain */
    uint64_t since_ps;  /* when the first such came */
    _Alignas(8) unsigned char bytes[HOLD_SIZE];
} hold_half;

typedef struct {
    diagnosis diagnoses[MOST_DIAGNOSES];
    size_t diagnosis_count;
    unsigned newer; /* which half */
    bool is_concluding;
    /* As the records leave: */
    scs_doubt agreement_doubts[ID_SLOTS]; /* by target: its negotiation may have been misread */
    scs_doubt connection_doubt;

} review;

/* The findings of one rule against one device. */
typedef struct {
    uint32_t given;
    scs_rule rule;
    scs_fault fault;
    int device;
    scs_severity severity;
    uint64_t last_ps;
    scs_finding withheld; /* the first, with the count of all */
} tally;

typedef struct {
    uint64_t from_ps; /* since when it may have been stuck */
    uint32_t strikes; /* times that it should have moved since it last did */
    uint8_t senders;  /* of bytes with bad parity since then: 1 initiator, 2 target */
} line_watch;

/* The values of a byte lane that has no parity, while some of its lines keep still. */
typedef struct {
    uint64_t still;
    uint64_t values[4];
} variety;

typedef struct {
    line_watch watches[SCS_LINE_COUNT];
    variety varieties[4];
    uint64_t levels;
    uint64_t ever_moved;
    uint64_t stuck;
    uint64_t transfers[4]; /* on each byte lane, without parity */

    uint64_t stretch_ps; /* the last change of BSY, SEL or the phase */
    uint64_t stretch_lines;
    uint64_t stretch_moved;
    uint64_t tenure_ps; /* the end of the last connection; 0 if none was seen */
    uint64_t tenure_moved;
    unsigned tenure_codes;    /* a bit for each phase that had handshakes */
    bool had_unasked_message; /* MESSAGE OUT went on without ATN */
    bool began_free;
    bool after_message; /* the last handshake was in a phase that may end a connection */
    bool sel_since_then;
} probe_watch;

/* How long the lines of one word take to change, from the first to the last. */
typedef struct {
    uint32_t bins[SPREAD_BINS];
    uint32_t count;
} spread;

/* How one side's set-up time differs from word to word. */
typedef struct {
    uint64_t last_ps;
    uint64_t pairs;
    uint64_t odd_pairs; /* that differ by more than a sample, */
    uint64_t sum_ps;    /* and by how much */
} jitter;

typedef struct {
    /* Of asynchronous handshakes: */
    uint64_t responses_ps[4]; /* a running mean, by the state that is left, where it was seen */
    uint64_t setups_ps[2];    /* a running mean, by direction */
    jitter jitters[2];
    uint64_t smears;    /* changes of both REQ and ACK, and set-up times of half the usual */
    unsigned leaps;     /* a bit for each state that was skipped although it is long */
    uint64_t finest_ps; /* the least time between two changes; 0 before there is one */
    uint64_t cycle_ps;
    uint64_t steps;
    uint64_t crowded_steps; /* that moved several things, with no silence before them */

    uint32_t surprises; /* changes that hold more than one sample's worth */
    uint32_t losses;    /* those of them, and broken handshakes, that may have cost bytes */
    uint64_t first_surprise_ps;
    uint64_t longest_skip_ps;
    uint64_t evidence_ps;
    bool is_irregular;
    bool is_reported;
    bool is_too_slow;            /* for some target's commands and messages */
    bool was_tight[ID_SLOTS][2]; /* by target, and whether in a data phase */
    bool reported[ID_SLOTS][2];  /* as undersampled; by target, and whether synchronous */

    uint64_t wander_ps;                      /* the most that the strobes of a burst have */
    uint64_t strobes_wander_ps[ID_SLOTS][2]; /* by target */
    uint64_t latest_release_ps;  /* of a line within its window, after the others were driven */
    uint64_t latest_settling_ps; /* the same, after the strobe */
    spread spreads[2];           /* of all edges, and of assertions alone */
    uint64_t word_ps;            /* the change of word in progress: its start, */
    uint64_t word_last_ps;       /* its last edge, */
    uint64_t word_drive_ps[2];   /* and its first and last assertions */
    uint64_t word_lines;
} sampling_watch;

typedef struct {
    uint64_t from_ps; /* the first change since the bus last behaved */
    bool behaved;     /* and there has been no change since */
    uint64_t chatter_line;
    unsigned chatter_count;
    uint64_t chattered;  /* lines that crossed the threshold slowly since then */
    uint64_t control_ps; /* the last change of a control line */
    uint64_t last_strobe;
    unsigned alternations; /* of REQ and ACK, without power */
} power_watch;

#endif
