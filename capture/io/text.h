/* A text file of any size as whole lines, in UTF-8 or its own code page, each ending in "\n". */
#ifndef IO_TEXT_H
#define IO_TEXT_H

#include <string.h>
#include <strings.h>

#include "io/bytes.h"

#define MAX_LINE_LENGTH (1 << 20)
#define TEXT_OVERREAD 16 /* bytes that may be read beyond the lines */

typedef struct {
    const char *start, *end;
} span;

typedef struct text_stream text_stream;

/* Takes the stream from its first byte, but does not own it. NULL if out of memory. */
text_stream *text_open(byte_stream *bytes);
void text_close(text_stream *self);

/* The next lines, good until the next call; none at the end. Short files come in one piece. */
span text_lines(text_stream *self);
/* Whether the last line given had no end in the file. */
bool text_is_unfinished(const text_stream *self);
/* After the end: NULL, or why it came early. */
const char *text_fault(const text_stream *self);

static inline size_t span_length(span text)
{
    return (size_t)(text.end - text.start);
}

static inline span span_of(const char *text)
{
    return (span){text, text + strlen(text)};
}

/* These three ignore letter case. */
static inline bool span_starts(span text, const char *prefix)
{
    size_t length = strlen(prefix);
    return span_length(text) >= length && strncasecmp(text.start, prefix, length) == 0;
}

static inline bool span_is(span text, const char *word)
{
    return span_length(text) == strlen(word) && span_starts(text, word);
}

/* What follows the first `part`; its start is NULL if there is none. */
span span_after(span text, const char *part);

/* Takes what is before the first `separator` off the front of *rest, and the separator too. */
span span_cut(span *rest, char separator);
span span_trim(span text);

/* For "%.*s" in a message. */
#define SPAN_SHOWN(text) (int)(span_length(text) < 40 ? span_length(text) : 40), (text).start

#endif
