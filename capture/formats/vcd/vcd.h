/* What the two halves of the VCD reader share: its words, and the channels chosen by its header. */
#ifndef FORMATS_VCD_H
#define FORMATS_VCD_H

#include "formats/reader.h"

#define VCD_ID_SIZE 16

typedef struct {
    text_stream *text;
    span rest;
    uint64_t line;
} vcd_words;

static inline bool vcd_is_blank(char c)
{
    return c == ' ' || (c >= '\t' && c <= '\r');
}

/* The next word, good until the next call; empty at the end. */
static inline span vcd_word(vcd_words *words)
{
    const char *at = words->rest.start;
    for (;; at++) {
        if (at == words->rest.end) {
            words->rest = text_lines(words->text);
            at = words->rest.start;
            if (at == words->rest.end) {
                return words->rest;
            }
        }
        if (!vcd_is_blank(*at)) {
            break;
        }
        words->line += *at == '\n';
    }
    span word = {at, at + 1};
    while (!vcd_is_blank(*word.end)) {
        word.end++;
    }
    words->rest.start = word.end;
    return word;
}

/* One bit of a variable. */
typedef struct {
    char id[VCD_ID_SIZE];
    unsigned position; /* from the right of its value */
} vcd_channel;

typedef struct {
    uint64_t tick_fs;
    vcd_channel channels[SCS_MAX_CHANNELS];
    uint64_t pulled_low; /* the channels of type tri0 */
    bool has_others;     /* there are variables that are not read */
} vcd_header;

/* Reads up to $enddefinitions, and names the channels. */
bool vcd_read_header(reader *in, vcd_words *words, vcd_header *header);

extern const format_writer vcd_writing;

#endif
