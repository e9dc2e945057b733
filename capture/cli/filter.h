/* The filters of `decode`: by target, opcode, status and time. */
#ifndef CLI_FILTER_H
#define CLI_FILTER_H

#include "cli/cli.h"
#include "scsiscope/analyzer.h"

#define FILTER_MAX_NAMES 32

typedef struct {
    bool given;
    bool allowed[256];
} value_set;

typedef struct {
    value_set targets;
    value_set opcodes;
    char names[FILTER_MAX_NAMES][64]; /* of commands, as they were typed */
    size_t name_count;
    bool may_be_named[256]; /* opcodes that have one of those names on some type of device */
    const cli_arguments *arguments; /* or NULL; for --profile */
    value_set statuses;
    bool without_status;
    uint64_t from_ps;
    uint64_t until_ps;
} filter;

/* From --target, --opcode, --status, --from and --until. Complains and returns false if wrong. */
bool filter_parse(filter *self, const cli_arguments *arguments);
/* Allows one more "target", "opcode" or "status". Returns NULL, or examples of good words. */
const char *filter_add(filter *self, const char *key, const char *word);
bool filter_passes(const filter *self, const scs_event *event);

#endif
