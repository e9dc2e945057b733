/* Quantities as people type and read them. */
#ifndef IO_UNITS_H
#define IO_UNITS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Each takes the whole text, in any letter case, with or without a space before the unit. */
bool units_parse_number(const char *text, uint64_t *value); /* "12", "0x0c", "0Ch" */
bool units_parse_rate(const char *text, uint64_t *hertz);   /* "24 MHz", "24m", "1.5G", "500" */
bool units_parse_time(const char *text, uint64_t *time_ps); /* "2.5ms", "10 s", "2h", "3" (s) */
bool units_parse_size(const char *text, uint64_t *bytes);   /* "512", "64k", "10 MB", "1GiB" */

/* "24 MHz". Returns `text`. */
char *units_format_rate(uint64_t hertz, char *text, size_t size);

#endif
