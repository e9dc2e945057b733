#include "io/text.h"

#include <stdlib.h>

#include "io/encoding.h"

#define PIECE ((size_t)256 << 10)

struct text_stream {
    byte_stream *bytes;
    encoding from;
    bool after_cr;
    bool ended;
    bool unfinished;
    bool too_long;
    size_t given, length; /* in `buffer` */
    size_t wide_length;
    size_t piece_size;
    uint8_t *wide; /* a piece as it was read, after the buffer */
    char buffer[];
};

text_stream *text_open(byte_stream *bytes)
{
    const uint8_t *head;
    size_t length = bytes_peek(bytes, BYTES_HEAD, &head);
    bool is_short = length < BYTES_HEAD;
    size_t piece_size = is_short ? length + 1 : PIECE;
    size_t buffer_size = (is_short ? 0 : MAX_LINE_LENGTH) + 2 * piece_size + TEXT_OVERREAD;
    text_stream *self = calloc(1, sizeof *self + buffer_size + piece_size);
    if (self) {
        self->bytes = bytes;
        self->from = encoding_detect(head, length);
        self->piece_size = piece_size;
        self->wide = (uint8_t *)self->buffer + buffer_size;
        bytes_read(bytes, self->wide, self->from.mark_length);
    }
    return self;
}

void text_close(text_stream *self)
{
    free(self);
}

static size_t read_piece(text_stream *self, char *out)
{
    if (self->from.width == 1) {
        size_t got = bytes_read(self->bytes, out, self->piece_size);
        self->ended = got < self->piece_size;
        return got;
    }
    size_t held = self->wide_length;
    held += bytes_read(self->bytes, self->wide + held, self->piece_size - held);
    self->ended = held < self->piece_size;
    size_t used = held;
    size_t made = encoding_convert(self->from, self->wide, &used, out);
    self->wide_length = held - used;
    memmove(self->wide, self->wide + used, self->wide_length);
    return made;
}

/* CR LF and CR become LF. Returns the new length. */
static size_t unify_line_ends(text_stream *self, char *text, size_t length)
{
    if (!self->after_cr && !memchr(text, '\r', length)) {
        return length;
    }
    bool after_cr = self->after_cr;
    size_t kept = 0;
    for (size_t i = 0; i < length; i++) {
        char c = text[i];
        text[kept] = (char)(c == '\r' ? '\n' : c);
        kept += !(after_cr && c == '\n');
        after_cr = c == '\r';
    }
    self->after_cr = after_cr;
    return kept;
}

static void finish_last_line(text_stream *self)
{
    if (self->length && self->buffer[self->length - 1] == 0x1a) {
        self->length--; /* the end of a DOS file */
    }
    if (self->length && self->buffer[self->length - 1] != '\n') {
        self->buffer[self->length++] = '\n';
        self->unfinished = true;
    }
}

span text_lines(text_stream *self)
{
    self->length -= self->given;
    memmove(self->buffer, self->buffer + self->given, self->length);
    self->given = 0;
    while (!self->given && !self->ended) {
        char *piece = self->buffer + self->length;
        self->length += unify_line_ends(self, piece, read_piece(self, piece));
        const char *first = memchr(self->buffer, '\n', self->length);
        if ((first ? (size_t)(first - self->buffer) : self->length) > MAX_LINE_LENGTH) {
            self->too_long = self->ended = true;
            self->length = 0;
        } else if (self->ended && !bytes_fault(self->bytes)) {
            finish_last_line(self);
        }
        const char *last = memrchr(self->buffer, '\n', self->length);
        self->given = last ? (size_t)(last + 1 - self->buffer) : 0;
    }
    return (span){self->buffer, self->buffer + self->given};
}

bool text_is_unfinished(const text_stream *self)
{
    return self->unfinished;
}

const char *text_fault(const text_stream *self)
{
    return self->too_long ? "the line is longer than the limit of 1 MiB" : bytes_fault(self->bytes);
}

span span_after(span text, const char *part)
{
    for (; text.start < text.end; text.start++) {
        if ((*text.start | 0x20) == (*part | 0x20) && span_starts(text, part)) {
            return (span){text.start + strlen(part), text.end};
        }
    }
    return (span){NULL, NULL};
}

span span_cut(span *rest, char separator)
{
    const char *found = memchr(rest->start, separator, span_length(*rest));
    span front = {rest->start, found ? found : rest->end};
    rest->start = found ? found + 1 : rest->end;
    return front;
}

/* The length of the blank that a text starts or ends with: ASCII's, or a no-break space. */
static size_t blank_length(span text, bool at_end)
{
    if (text.start == text.end) {
        return 0;
    }
    if (span_length(text) >= 2 && memcmp(at_end ? text.end - 2 : text.start, "\xc2\xa0", 2) == 0) {
        return 2;
    }
    char c = *(at_end ? text.end - 1 : text.start);
    return c == ' ' || (c >= '\t' && c <= '\r');
}

span span_trim(span text)
{
    for (size_t length; (length = blank_length(text, false)) != 0;) {
        text.start += length;
    }
    for (size_t length; (length = blank_length(text, true)) != 0;) {
        text.end -= length;
    }
    return text;
}
