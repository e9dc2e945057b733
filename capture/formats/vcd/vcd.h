/* What the two halves of the VCD reader share: its words, and the channels chosen by its header. */
#ifndef FORMATS_VCD_H
#define FORMATS_VCD_H

#include "formats/choice.h"

#define VCD_SIMULATED "The times are those of a simulation"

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

typedef struct {
    uint64_t tick_fs;
    signal_bit channels[SCS_MAX_CHANNELS];
    bool has_others; /* there are variables that are not read */
} vcd_header;

/* Reads up to $enddefinitions, and names the channels. */
bool vcd_read_header(reader *in, vcd_words *words, vcd_header *header);

extern const file_format format_vcd;
extern const format_writer vcd_writing;

#endif
