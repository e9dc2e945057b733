/* Waveform files of every format, as one stream of changes. The format is found by content. */
#ifndef FORMATS_SOURCE_H
#define FORMATS_SOURCE_H

#include <stdio.h>

#include "formats/scan.h"
#include "io/problem.h"
#include "scsiscope/lines.h"

/* What a file cannot say itself. All zero is "find out". */
typedef struct {
    const char *format;   /* a format's name; "raw" is never found by content */
    uint64_t sample_rate; /* in Hz; overrides the file's */
    unsigned channels;    /* of raw samples */
    const char *map;      /* the text of the map, or NULL */
} source_options;

typedef struct {
    const char *format; /* "sr", "dsl", "vcd", "csv", "pcap", ... */
    bool is_pcap;       /* pcap or pcapng: nothing below is set; see source_pcap_stream() */
    size_t channel_count;
    const char *channel_names[SCS_MAX_CHANNELS]; /* NULL: not recorded */
    uint64_t sample_rate;                        /* in Hz; 0 if the file does not say */
    bool has_exact_times;                        /* a simulator's: nothing was sampled */
    const char *notes; /* what the reader assumed, as lines that end in a newline; or NULL */
} source_info;

typedef struct source source;

/* `path` may be "-", or the folder of a Saleae export. `options` may be NULL. */
source *source_open(const char *path, const source_options *options, problem *why);
void source_close(source *self);
const source_info *source_describe(const source *self);

/*
 * Points *changes at the next changes, good until the next call, and returns how many; 0 at the
 * end. Times count from the first sample.
 */
size_t source_read(source *self, const scs_change **changes);
/*
 * Says that only these channels matter from the next read on, so that a busy clock beside the bus
 * costs little. The levels of the others then mean nothing, and their changes may be left out.
 */
void source_keep_channels(source *self, uint64_t channels);
/* A format of packed samples offers them before each read. What is taken gives no changes. */
void source_offer_samples(source *self, sample_taker taker);
/* Whether nothing was recorded for a time after the changes that were last read. */
bool source_gap(const source *self, uint64_t *from_ps, uint64_t *to_ps);
/* After the end: NULL if the file was whole, else its name and where and why reading stopped. */
const char *source_damage(const source *self);
/* After the end: the time at which the recording stops. */
uint64_t source_end_ps(const source *self);
/* How much has been read, from 0 to 1; negative if unknown. */
double source_progress(const source *self);

/* Of a pcap: a stream of it from its first byte, which the caller closes before the source. */
FILE *source_pcap_stream(source *self);

/* Whether a file that starts with these bytes is clearly a waveform that source_open() reads. */
bool source_recognises(const uint8_t *head, size_t length);

#endif
