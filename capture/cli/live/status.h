/* What a capture tells the user on standard error: a status line on a terminal, and notes. */
#ifndef CLI_LIVE_STATUS_H
#define CLI_LIVE_STATUS_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    uint64_t now_ps;
    uint64_t commands;
    uint64_t open_commands; /* begun but not over: the only sign, so far, of a bus that hangs */
    uint64_t findings;
    uint64_t errors; /* among the findings */
    uint64_t triggers;
    uint64_t gaps;
    uint64_t lost_ps;
} live_counts;

typedef struct {
    bool errors_only;
    bool on_terminal;
    bool shown;
    uint64_t sample_rate;
    uint64_t measured_ns; /* the rate that arrives is measured from here */
    uint64_t measured_ps;
    double samples_per_second;
} live_status;

live_status status_begin(uint64_t sample_rate, bool errors_only);
void status_show(live_status *self, const live_counts *counts, unsigned percent_full);
/* Takes the line away, before something else is written to the terminal. */
void status_hide(live_status *self);
void status_note(live_status *self, const char *format, ...) __attribute__((format(printf, 2, 3)));
void status_sum_up(live_status *self, const live_counts *counts, const char *ending);

#endif
