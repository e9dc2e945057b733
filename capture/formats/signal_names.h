/* What the name of a signal in a hardware design says of it. */
#ifndef FORMATS_SIGNAL_NAMES_H
#define FORMATS_SIGNAL_NAMES_H

#include "io/text.h"

/* Takes "[7:0]" or "[3]" off the end of a name, and returns its width; 0 if there is none. */
unsigned signal_take_range(span *name, long *left, long *right);

enum { SIGNAL_UNLIKE_DATA = 4, SIGNAL_NOT_DATA };

/*
 * For a name with a word for data, how many of its words are neither that, a direction nor in the
 * prefix of the bus's lines: 0 for "host_data", 1 for "data_count". Else SIGNAL_UNLIKE_DATA.
 */
unsigned signal_data_distance(span name, span prefix);

#endif
