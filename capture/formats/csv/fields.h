/* The fields of a row of CSV, and what they can hold. */
#ifndef FORMATS_CSV_FIELDS_H
#define FORMATS_CSV_FIELDS_H

#include "io/decimal.h"

/* Takes a field off the front of the row, without its quotes and padding. A space separates runs.
 */
span csv_take_field(span *row, char separator);
/* Whether a line has nothing but separators and empty quotes. */
bool csv_is_blank(span line);
bool csv_is_comment(span line);

typedef enum { CSV_LOW, CSV_HIGH, CSV_NO_DATA, CSV_NOT_A_LEVEL } csv_level;

csv_level csv_parse_level(span field);
/* A number of 10^exponent seconds unless it has a unit of its own, or a time of day. */
bool csv_parse_time(span field, int exponent, instant *time);
/* Many channels as one number. */
bool csv_parse_word(span field, unsigned base, uint64_t *word);

#endif
