#include "cli/commands.h"

static int run(const cli_arguments *arguments)
{
    const char *name = cli_operand(arguments, 0);
    if (cli_count(arguments, "man")) {
        manual_page(stdout);
    } else if (cli_count(arguments, "bash-completion")) {
        manual_bash_completion(stdout);
    } else if (!name) {
        help_overview(stdout);
    } else if (commands_find(name)) {
        help_describe(stdout, commands_find(name));
    } else {
        return cli_fail("no command '%s'; see 'scsiscope --help'", name);
    }
    return 0;
}

static const cli_option options[] = {
    {"man", 0, NULL, "write the man page's source"},
    {"bash-completion", 0, NULL, "write the completion script for bash"},
    {NULL}};

static const cli_example examples[] = {
    {"scsiscope help --man | man -l -", "Read the man page without installing it."},
    {"source <(scsiscope help --bash-completion)", "Complete commands and options in this shell."},
    {NULL}};

const cli_command help_command = {
    .name = "help",
    .rank = 1000,
    .operands = "[COMMAND]",
    .max_operands = 1,
    .summary = "describe a command, or write the man page or shell completion",
    .description = "Lists the commands, or describes one. The man page and the completion script "
                   "are made from the same tables.",
    .options = options,
    .examples = examples,
    .run = run,
};
