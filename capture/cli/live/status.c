#include "cli/live/status.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "cli/cli.h"
#include "io/units.h"
#include "os/process.h"
#include "os/thread.h"
#include "scsiscope/lines.h"

#define ERASE_LINE "\r\033[K"

live_status status_begin(uint64_t sample_rate, bool errors_only)
{
    return (live_status){.errors_only = errors_only,
                         .on_terminal = !errors_only && os_terminal_columns(stderr),
                         .sample_rate = sample_rate,
                         .measured_ns = os_steady_ns()};
}

static void append_count(char *text, size_t size, const char *before, uint64_t count,
                         const char *noun, const char *after)
{
    size_t used = strlen(text);
    snprintf(text + used, size - used, "%s%" PRIu64 " %s%s%s", before, count, noun,
             count == 1 ? "" : "s", after);
}

/* "12 commands, 3 findings (1 error), 2 gaps (1.5 ms lost)" */
static char *describe(const live_counts *counts, char *text, size_t size)
{
    text[0] = '\0';
    append_count(text, size, "", counts->commands, "command", "");
    if (counts->open_commands) {
        append_count(text, size, " and ", counts->open_commands, "open one", "");
    }
    append_count(text, size, ", ", counts->findings, "finding", "");
    if (counts->errors) {
        append_count(text, size, " (", counts->errors, "error", ")");
    }
    if (counts->triggers) {
        append_count(text, size, ", ", counts->triggers, "trigger", "");
    }
    if (counts->gaps) {
        char time[32];
        char lost[48];
        snprintf(lost, sizeof lost, " (%s lost)",
                 scs_format_time(counts->lost_ps, time, sizeof time));
        append_count(text, size, ", ", counts->gaps, "gap", lost);
    }
    return text;
}

static void measure_rate(live_status *self, uint64_t seen_ps)
{
    uint64_t now_ns = os_steady_ns();
    if (now_ns - self->measured_ns >= OS_SECOND || self->measured_ps == 0) {
        double pace =
            (double)(seen_ps - self->measured_ps) / SCS_NS / (double)(now_ns - self->measured_ns);
        self->samples_per_second = pace * (double)self->sample_rate;
        self->measured_ns = now_ns;
        self->measured_ps = seen_ps;
    }
}

void status_show(live_status *self, const live_counts *counts, unsigned percent_full)
{
    if (!self->on_terminal) {
        return;
    }
    measure_rate(self, counts->now_ps - counts->lost_ps);
    char time[32];
    char totals[160];
    char line[256];
    snprintf(line, sizeof line, "%s, %.1f MS/s, %s, buffer %u%%",
             scs_format_time(counts->now_ps, time, sizeof time), self->samples_per_second / 1e6,
             describe(counts, totals, sizeof totals), percent_full);
    /* A line that wraps could not be erased again. */
    fprintf(stderr, ERASE_LINE "%.*s", (int)os_terminal_columns(stderr) - 1, line);
    self->shown = true;
}

void status_hide(live_status *self)
{
    if (self->shown) {
        fputs(ERASE_LINE, stderr);
        self->shown = false;
    }
}

void status_note(live_status *self, const char *format, ...)
{
    if (self->errors_only) {
        return;
    }
    char text[4096];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    status_hide(self);
    cli_say("%s", text);
}

void status_sum_up(live_status *self, const live_counts *counts, const char *ending)
{
    char time[32];
    char totals[160];
    status_note(self, "%s after %s: %s", ending, scs_format_time(counts->now_ps, time, sizeof time),
                describe(counts, totals, sizeof totals));
}
