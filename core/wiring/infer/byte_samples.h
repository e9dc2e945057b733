/* What the traffic has to say about the data lines, arranged so that a guess is quickly scored. */
#ifndef WIRING_INFER_BYTE_SAMPLES_H
#define WIRING_INFER_BYTE_SAMPLES_H

#include "wiring/infer/byte_likelihood.h"
#include "wiring/infer/traffic.h"

/* Slots 0 to 15 are DB0 to DB15. */
enum { SLOT_DBP = 16, SLOT_DBP1, SLOT_COUNT };

typedef struct {
    int channel[SLOT_COUNT]; /* or SCS_UNKNOWN: the line reads as negated */
    uint64_t idle;           /* the channels that are high when negated */
} byte_guess;

typedef struct {
    double firm;    /* in bits */
    double replies; /* the part of that which comes from the data of commands */
    double hint;    /* a few bits at most, from what is merely common */
    bool even_parity;
    int wrong_parities; /* of the low byte */
} byte_score;

enum { SAMPLES_MOST_VALUES = 512, SAMPLES_MOST_ITEMS = 96, SAMPLES_RUN = 40 };

/* The start of a phase, as indices of values. */
typedef struct {
    const traffic_phase *phase; /* or NULL */
    uint16_t values[SAMPLES_RUN];
    size_t count;
} samples_run;

typedef struct {
    samples_run own;
    samples_run data; /* of a command */
    bool data_whole;
    bool opcode_seen_before;
} samples_item;

/* A byte for each value, 0 or 1, so that eight values are worked on at once. */
typedef union {
    uint8_t bytes[SAMPLES_MOST_VALUES];
    uint64_t words[SAMPLES_MOST_VALUES / 8];
} samples_plane;

typedef struct {
    uint64_t values[SAMPLES_MOST_VALUES]; /* the distinct samples */
    size_t value_count;
    samples_plane planes[SCS_MAX_CHANNELS];
    samples_plane has_parity;
    samples_plane is_narrow;
    samples_item items[SAMPLES_MOST_ITEMS];
    size_t item_count;
    opcode_habit habits[256]; /* gathering leaves these as they are */
} byte_samples;

/* Guesses may use these channels only. Keeps pointers into `seen`. */
void samples_gather(byte_samples *out, const traffic *seen, uint64_t channels);
byte_score samples_score(const byte_samples *facts, const byte_guess *guess);

int slot_line(int slot);
byte_guess byte_guess_from(const scs_wiring *wiring);

#endif
