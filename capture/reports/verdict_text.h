/* The verdict as `scsiscope check` prints it. */
#ifndef REPORTS_VERDICT_TEXT_H
#define REPORTS_VERDICT_TEXT_H

#include <stdio.h>

#include "scsiscope/verdict.h"

void verdict_print_text(FILE *out, const scs_conclusion *conclusion, bool colour);

#endif
