/*
 * What the decoder hands to the page. src/worker/collector.ts defines these functions. Times are
 * picoseconds, as doubles since that is what the page computes with.
 */
#ifndef VIEWER_PAGE_H
#define VIEWER_PAGE_H

#include "scsiscope/lines.h"

typedef enum {
    PAGE_COMMANDS, /* third cell: initiator > target:LUN */
    PAGE_FINDINGS, /* further cells: severity, rule, culprit and count */
    PAGE_TENURES,  /* the stretches in which a command has the bus; no cells */
    PAGE_PHASES,
    PAGE_MESSAGES /* and information units and data groups */
} page_track;

/*
 * `tone` is a constant string, a class of reports/look.css. `command` is a command's number, or 0.
 * `cells` are separated by tabs: the description, then the names of the lines concerned ("DB" for
 * all data and parity lines). `fields` are lines of a label, a tab and a value, indented by a space
 * under the label of their group.
 */
void page_item(page_track track, double start, double end, const char *tone, uint32_t command,
               const char *cells, size_t cells_length, const char *fields, size_t fields_length);
/* Twice for each command: its data out, then in. */
void page_data(const uint8_t *bytes, size_t kept, double length);

void page_changes(const scs_change *changes, size_t count);
/* Each of these three returns whether the page has room for more. `done` is negative if unknown. */
bool page_progress(double done);
bool page_transfer(double time, uint32_t bytes, unsigned width);
bool page_keeps_spare(unsigned channel); /* of a channel that carries no line */

/* At the end: every line in the order of the rows, then each channel with its line's place. `out`:
 * it is in the second of two vectors of data. */
void page_line(const char *name);
void page_channel(unsigned number, const char *name, unsigned place, bool out, bool active_high,
                  bool doubtful);
/* Last. `sample_rate` is 0 if unknown. */
void page_summary(const char *format, double sample_rate, double end, const char *verdict_html);

#endif
