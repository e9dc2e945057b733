/* The keys of a scenario as tables, and the reading of their values. */
#ifndef EMULATOR_VALUES_H
#define EMULATOR_VALUES_H

#include "emulator/bus/octets.h"
#include "io/problem.h"

typedef enum {
    VALUE_NUMBER,
    VALUE_SIZE, /* bytes, a multiple of four */
    VALUE_TIME,
    VALUE_RATE,
    VALUE_PERIOD, /* a transfer period or its factor, kept as the factor */
    VALUE_CHOICE,
    VALUE_SET,
    VALUE_LINES,
    VALUE_BYTES /* kept as octets; every other type as a uint64_t */
} value_type;

/* A list ends with a NULL name. */
typedef struct {
    const char *name;
    uint64_t value;
} choice;

/* A list ends with a NULL name, and has at most 64 keys. */
typedef struct {
    const char *name;
    unsigned users; /* who may have it, as bits that each table defines */
    size_t offset;
    value_type type;
    uint64_t min;
    uint64_t max;
    const choice *choices;
} scenario_key;

extern const choice yes_or_no[];
extern const choice protocol_options[];
extern const choice bus_widths[];
extern const choice negotiation_messages[];

/* Letter case, spaces, "-", "_" and "/" do not count. */
bool names_match(const char *one, const char *other);
/* Cuts off spaces, and then a pair of quotes. */
char *value_trim(char *text);

/* NULL if there is none. */
const scenario_key *key_find(const scenario_key *keys, const char *name, unsigned user);
/* Stores the value in `object`. `given` has a bit for each of `keys` that was read before. */
bool key_read(const scenario_key *keys, const scenario_key *key, char *text, void *object,
              uint64_t *given, problem *why);
bool choice_read(const choice *choices, const char *name, const char *text, uint64_t *value,
                 problem *why);

#endif
