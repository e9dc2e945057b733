/* Text from a trace stays text, wherever it is written. Invalid UTF-8 is shown by its bytes. */
#ifndef IO_ESCAPE_H
#define IO_ESCAPE_H

#include <stdint.h>
#include <stdio.h>

/* Control characters as \xNN. Returns `out`. */
char *escape_terminal(const char *text, char *out, size_t size);

void escape_json(FILE *out, const char *text, size_t length); /* with its quotes */
void escape_csv(FILE *out, const char *text);  /* quoted if need be; never a formula */
void escape_html(FILE *out, const char *text); /* for content and quoted attributes */
void escape_hex(FILE *out, const uint8_t *bytes, size_t length); /* lower case, no spaces */

#endif
