#include <string.h>

#include "cli/commands.h"
#include "io/outfile.h"
#include "os/files.h"
#include "os/process.h"
#include "scsiscope/lines.h"

#define COMMAND(name) extern const cli_command name##_command;
#include "command_list.inc"
#undef COMMAND

#define COMMAND(name) &name##_command,
static const cli_command *const commands[] = {
#include "command_list.inc"
    NULL};
#undef COMMAND

const cli_command *commands_at(size_t index)
{
    for (size_t i = 0; commands[i]; i++) {
        size_t before = 0;
        for (size_t j = 0; commands[j]; j++) {
            before += commands[j]->rank < commands[i]->rank ||
                      (commands[j]->rank == commands[i]->rank && j < i);
        }
        if (before == index) {
            return commands[i];
        }
    }
    return NULL;
}

const cli_command *commands_find(const char *name)
{
    const cli_command *const *command = commands;
    while (*command && strcmp((*command)->name, name) != 0) {
        command++;
    }
    return *command;
}

const cli_option *commands_option_at(const cli_command *command, size_t index)
{
    const cli_option *lists[] = {command->options, command->shared_options};
    for (size_t i = 0; i < 2; i++) {
        for (const cli_option *option = lists[i]; option && option->name; option++) {
            if (index-- == 0) {
                return option;
            }
        }
    }
    return NULL;
}

static int dispatch(int count, char **words)
{
    if (count < 2) {
        help_overview(stderr);
        return EXIT_TROUBLE;
    }
    if (strcmp(words[1], "--help") == 0 || strcmp(words[1], "-h") == 0) {
        help_overview(stdout);
        return 0;
    }
    if (strcmp(words[1], "--version") == 0) {
        printf("scsiscope %s\n", scs_version());
        return 0;
    }
    const cli_command *command = commands_find(words[1]);
    if (command) {
        return commands_run(command, count - 1, words + 1);
    }
    if (os_kind_of(words[1]) != OS_ABSENT) {
        return cli_fail("no command '%s'; to read that file: scsiscope decode %s", words[1],
                        words[1]);
    }
    return cli_fail("no command '%s'; see 'scsiscope --help'", words[1]);
}

int main(int count, char **words)
{
    os_begin(words);
    outfile_protect_inputs();
    int status = dispatch(count, words);
    return cli_output_failed() ? EXIT_TROUBLE : status;
}
