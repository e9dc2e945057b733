/* The bus emulator: initiators and targets on wired-OR lines, in simulated time. */
#ifndef EMULATOR_EMULATOR_H
#define EMULATOR_EMULATOR_H

#include "io/problem.h"
#include "scsiscope/lines.h"

typedef struct scenario scenario;

/* `name` is for messages; paths in the text are relative to `folder`. */
scenario *scenario_parse(const char *text, const char *name, const char *folder, problem *why);
scenario *scenario_load(const char *path, problem *why);
void scenario_free(scenario *self);

/* What the command line puts in place of a scenario's own settings. All zero changes nothing. */
typedef struct {
    bool has_seed;
    uint64_t seed;
    uint64_t sample_rate;
} scenario_overrides;

/* `source` is a path or, if there is no such file, a built-in name. */
scenario *scenario_open(const char *source, const scenario_overrides *overrides, problem *why);
/* Its `description`; may be empty. */
const char *scenario_description(const scenario *self);
size_t scenario_step_count(const scenario *self);
/* Whether its analyzer loses samples. */
bool scenario_has_gap(const scenario *self);

/* The scenarios of samples/, built in: the name ("async", "ultra160", ...), NULL past the last. */
const char *scenario_builtin_name(size_t index);
/* NULL if there is none of that name. */
const char *scenario_builtin_text(const char *name);

/* One command as a device saw it, or as it is to be played. */
typedef struct {
    int initiator;
    int target;
    unsigned lun;
    int tag;
    const uint8_t *cdb;
    size_t cdb_length;
    const uint8_t *data_in;
    size_t data_in_length;
    const uint8_t *data_out;
    size_t data_out_length;
    int status; /* or SCS_UNKNOWN */
    const uint8_t *sense;
    size_t sense_length;
} emulator_command;

/*
 * Replaces the scenario's commands: its first initiator sends these to its first target, which
 * answers as they say instead of from its state. IDs and tags in them are ignored. Without
 * information units, a REQUEST SENSE follows each command that has sense data.
 */
bool scenario_replay(scenario *self, const emulator_command *commands, size_t count, problem *why);

/* The simulated analyzer. */
typedef struct {
    size_t channel_count;
    const char *channel_names[SCS_MAX_CHANNELS];
    uint64_t sample_rate; /* in Hz */
} emulator_probes;

void scenario_probes(const scenario *self, emulator_probes *probes);

typedef struct {
    /* Levels of the channels, at sample times. Returns false to stop the run. */
    bool (*on_changes)(void *context, const scs_change *changes, size_t count);
    /* Or NULL. What the devices sent and received, when the command is over. */
    void (*on_command)(void *context, const emulator_command *command);
    void *context;
    /* The scenario's `gap`; the next change gives the state anew. If NULL, nothing is lost. */
    void (*on_gap)(void *context, uint64_t from_ps, uint64_t to_ps);
} emulator_sink;

/* Runs the scenario, once. True also when the sink stopped it. */
bool emulator_run(scenario *self, const emulator_sink *sink, uint64_t *end_ps, problem *why);

#endif
