/* What the program says on standard error. */
#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "cli/commands.h"
#include "io/escape.h"
#include "os/process.h"

static void say(const char *format, va_list arguments)
{
    char text[8192];
    char safe[sizeof text];
    vsnprintf(text, sizeof text, format, arguments);
    /* Keeps both streams in order when they go to one place. */
    fflush(stdout);
    char *rest = NULL;
    for (char *line = strtok_r(text, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest)) {
        fprintf(stderr, "scsiscope: %s\n", escape_terminal(line, safe, sizeof safe));
    }
}

void cli_say(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say(format, arguments);
    va_end(arguments);
}

int cli_fail(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say(format, arguments);
    va_end(arguments);
    return EXIT_TROUBLE;
}

bool cli_wants_colour(FILE *stream)
{
    const char *refusal = getenv("NO_COLOR");
    return os_terminal_columns(stream) && !(refusal && *refusal);
}

bool cli_output_failed(void)
{
    errno = 0;
    if (fflush(stdout) == 0 && !ferror(stdout)) {
        return false;
    }
    /* A reader such as head(1) that has seen enough is no failure. */
    int cause = errno ? errno : EIO;
    if (cause == EPIPE || os_reader_left()) {
        return false;
    }
    cli_say("standard output: cannot write: %s", strerror(cause));
    return true;
}
