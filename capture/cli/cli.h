/*
 * Subcommands and their options as tables. Parsing, --help, the man page and shell completion all
 * come from them. commands/NAME.c defines `const cli_command NAME_command`; the build lists them.
 */
#ifndef CLI_CLI_H
#define CLI_CLI_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#include "io/problem.h"

enum { EXIT_FOUND = 1 /* an error on the bus, or a difference */, EXIT_TROUBLE = 2 };

/* A list ends with a NULL name. */
typedef struct {
    const char *name; /* without the dashes */
    char letter;      /* or 0 */
    /* NULL for a flag. "FILE" completes as a path. "a|b|c" allows only those, in any case. */
    const char *value;
    const char *help;
} cli_option;

/* A list ends with a NULL line. */
typedef struct {
    const char *line; /* "scsiscope decode boot.sr" */
    const char *help;
} cli_example;

typedef struct cli_arguments cli_arguments;

typedef struct {
    const char *name;
    int rank;             /* its place in lists */
    const char *operands; /* "FILE" */
    int min_operands;
    int max_operands;
    const char *summary;     /* one line */
    const char *description; /* paragraphs, wrapped when shown */
    const cli_option *options;
    const cli_option *shared_options; /* such as input_options; or NULL */
    const cli_example *examples;
    int (*run)(const cli_arguments *arguments); /* returns the exit status */
} cli_command;

/* How often the option was given. */
int cli_count(const cli_arguments *arguments, const char *name);
/* Its last value, or NULL. A choice comes back as the table spells it. */
const char *cli_value(const cli_arguments *arguments, const char *name);
/* Its values in order; NULL past the last. */
const char *cli_value_at(const cli_arguments *arguments, const char *name, int index);
/* NULL past the last. */
const char *cli_operand(const cli_arguments *arguments, int index);
/*
 * Reads an option with a parser from support/units.h; leaves *value alone if it was not given.
 * Complains and returns false if it cannot be read. `example` is a good value.
 */
bool cli_quantity(const cli_arguments *arguments, const char *name,
                  bool (*parse)(const char *, uint64_t *), const char *example, uint64_t *value);

/* "scsiscope: ..." on standard error, each line of it. cli_fail returns EXIT_TROUBLE. */
void cli_say(const char *format, ...) __attribute__((format(printf, 1, 2)));
int cli_fail(const char *format, ...) __attribute__((format(printf, 1, 2)));
/* Whether it is a terminal that wants colour (NO_COLOR, TERM=dumb). */
bool cli_wants_colour(FILE *stream);

#endif
