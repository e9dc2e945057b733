/* Builds a line of text in a fixed buffer, cutting what does not fit. */
#ifndef BASE_TEXT_H
#define BASE_TEXT_H

#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

typedef struct {
    char *start;
    size_t size;
    size_t used;
} text_line;

text_line text_begin(char *buffer, size_t size);
void text_add(text_line *line, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* Thousandths as a decimal without trailing zeros: 12500 is "12.5". */
void text_add_thousandths(text_line *line, uint64_t thousandths);
void text_add_time(text_line *line, uint64_t time_ps);
/* "01 03 01", with "..." after the first `most`. */
void text_add_bytes(text_line *line, const uint8_t *bytes, size_t length, size_t most);

/* A time as text that lasts to the end of the enclosing block. */
#define TIME_TEXT(time_ps) scs_format_time(time_ps, (char[24]){0}, 24)
/* Formats into an array. */
#define TEXT_SET(array, ...) snprintf(array, sizeof(array), __VA_ARGS__)

static inline const char *text_plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

#endif
