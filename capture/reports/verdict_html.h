/* The verdict as HTML, for the statistics report and the viewer. look.css styles it. */
#ifndef REPORTS_VERDICT_HTML_H
#define REPORTS_VERDICT_HTML_H

#include <stdio.h>

#include "scsiscope/verdict.h"

/* Each finding that it cites is an <a> with data-rule and data-time (picoseconds), but no href. */
void verdict_write_html(const scs_conclusion *conclusion, uint64_t suspect_commands, FILE *out);

#endif
