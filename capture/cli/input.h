/* What every subcommand that reads a trace shares: its options, messages and progress line. */
#ifndef CLI_INPUT_H
#define CLI_INPUT_H

#include "cli/cli.h"
#include "formats/trace.h"
#include "scsiscope/analyzer.h"

/* --map, --polarity, --dialect, --format, --samplerate, --channels, --device, --profile and
 * --quiet. */
extern const cli_option input_options[];

/* Complains and returns false if one of them is wrong. */
bool input_parse(const cli_arguments *arguments, trace_options *options);

/* Applies --profile and --device. Complains and returns false if one is wrong. */
bool input_configure(const cli_arguments *arguments, scs_analyzer *analyzer);

typedef struct {
    bool keep_data;
    scs_event_fn on_event;
    /* Or NULL. Called before the record's events, which may wait for a REQUEST SENSE. */
    void (*on_record)(void *context, const scs_record *record, uint64_t epoch_ns);
    const bool *stop; /* or NULL: reading ends early once it is true */
    void *context;
    /* Or NULL. Called once the trace is open, and after each step through it. */
    void (*on_step)(void *context, trace *trace);
} input_sink;

/*
 * Analyzes the file. Says on standard error what was assumed, and where a file is damaged. Returns
 * 0, or EXIT_TROUBLE after saying why.
 */
int input_analyze(const cli_arguments *arguments, const char *path, const input_sink *sink);

#endif
