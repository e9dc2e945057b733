/* What a format's reader is given, and what it must provide. */
#ifndef FORMATS_READER_H
#define FORMATS_READER_H

#include "formats/source.h"
#include "formats/writer.h"
#include "io/archive.h"
#include "io/text.h"

#define BATCH 2048 /* changes: few enough to be in the nearest caches when they are decoded */
#define CHANNEL_NAME_SIZE 160

typedef struct {
    const char *path;
    const char *name; /* for messages */
    source_options options;
    byte_stream *bytes; /* NULL for a folder */
    archive *zip;       /* if the bytes are a zip archive */
    source_info info;
    uint64_t kept; /* the channels that matter */
    sample_taker taker;
    uint64_t end_ps;     /* of what has been read */
    uint64_t resumes_ps; /* if not 0, nothing was recorded from end_ps until then */
    double progress;     /* from 0 to 1; negative if unknown */
    problem damage;      /* also why opening failed */
    char names[SCS_MAX_CHANNELS][CHANNEL_NAME_SIZE];
    char notes[2048];
    scs_change batch[BATCH];
} reader;

typedef struct {
    const uint8_t *bytes;
    size_t length;
    span text;          /* the same in UTF-8; empty if it is not text */
    const archive *zip; /* if it is a zip archive and more than its head is at hand */
} file_head;

typedef enum {
    MATCH_NONE,
    MATCH_POSSIBLE, /* worth trying on a file that the user named */
    MATCH_CERTAIN
} format_match;

typedef struct {
    const char *name; /* also the ending of the files that are written */
    size_t state_size;
    /* NULL if the format cannot be found by content. */
    format_match (*recognise)(const file_head *head);
    /* `state` starts as zeros. Describes the file, or returns reader_fail(). */
    bool (*open)(reader *in, void *state);
    /* Fills the batch and returns how many changes it has; 0 at the end. */
    size_t (*read)(reader *in, void *state);
    /* Also after a failed open. May be NULL. */
    void (*close)(void *state);
    enum { IN_FILE, IN_ZIP, IN_FOLDER } container;
    const format_writer *writer; /* or NULL */
} file_format;

/* In the order in which they are tried, up to a NULL. */
extern const file_format *const file_formats[];
const file_format *file_format_named(const char *name); /* or NULL */

/* Says why the file is refused, or why reading stops. The first cause stands. Returns false. */
bool reader_fail(reader *in, const char *format, ...) __attribute__((format(printf, 2, 3)));
bool reader_has_failed(const reader *in);
bool reader_out_of_memory(reader *in);
/* Tells the user of something assumed. */
void reader_note(reader *in, const char *format, ...) __attribute__((format(printf, 2, 3)));
void reader_name_channel(reader *in, size_t channel, span name);

/* Sets the rate that the file states (0: none), unless the user overrides it. */
void reader_state_rate(reader *in, uint64_t sample_rate);
/* The same for a file that counts samples. Returns the rate to use, which may be assumed. */
uint64_t reader_settle_rate(reader *in, uint64_t sample_rate);

#define PAST_TIME_LIMIT "the capture is longer than the limit of 100 days"

#endif
