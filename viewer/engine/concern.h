/* Which lines to mark in the waveform when an event is chosen. */
#ifndef VIEWER_CONCERN_H
#define VIEWER_CONCERN_H

#include "base/text.h"
#include "scsiscope/analyzer.h"

/* Adds their names, with spaces between; "DB" stands for all data and parity lines. */
void concern_add_lines(text_line *line, const scs_event *event);

#endif
