/* The encodings that text files come in. */
#ifndef IO_ENCODING_H
#define IO_ENCODING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    size_t mark_length; /* of the byte-order mark */
    size_t width;       /* 1: UTF-8 or a code page; 2: UTF-16; 4: UTF-32 */
    bool big_endian;
} encoding;

encoding encoding_detect(const uint8_t *head, size_t length);

/*
 * Converts the whole characters among *length bytes, which it sets to the number used. Text of
 * width 1 is copied. `out` has room for 3/2 as many bytes. Returns how many it got.
 */
size_t encoding_convert(encoding from, const uint8_t *bytes, size_t *length, char *out);

/*
 * Copies text as valid UTF-8, cut to fit and terminated. Stray bytes are read as Windows-1252,
 * Unicode's spaces become plain ones and its invisible marks go. Returns the length.
 */
size_t encoding_clean(const char *text, size_t length, char *out, size_t size);

/* Whether converted text is free of the control characters that only binary files have. */
bool encoding_is_text(const char *text, size_t length);

#endif
