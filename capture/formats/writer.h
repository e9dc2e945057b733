/* What the writer of a waveform format is given, and what it must provide. */
#ifndef FORMATS_WRITER_H
#define FORMATS_WRITER_H

#include "formats/waveform.h"
#include "io/file_kind.h"

/* The bytes of the file. After an error nothing more is written, until it is cut back. */
typedef struct {
    int descriptor;
    uint64_t size;
    int error;    /* the first errno, which stays */
    bool stopped; /* by that error */
    bool is_live;
} waveform_output;

bool waveform_put(waveform_output *out, const void *bytes, size_t length);
/* Stops the output for a cause of the format's own. Returns false. */
bool waveform_stop(waveform_output *out, int error);
/* Takes a live file back to an earlier size, from which it can be written again. */
bool waveform_cut(waveform_output *out, uint64_t size);

/*
 * Moments are sample numbers, or picoseconds without a rate. The first is 0, each is later than the
 * one before, and the end is no earlier than the last. Failures show in the output.
 */
typedef struct {
    file_kind kind;
    bool needs_rate;
    /* NULL if out of memory. */
    void *(*begin)(waveform_output *out, const waveform_channels *channels);
    void (*change)(void *state, uint64_t moment, uint64_t levels);
    void (*flush)(void *state); /* may be NULL */
    /* Also called after an error in a live file, to leave it valid. */
    void (*end)(void *state, uint64_t moment);
    void (*release)(void *state);
} format_writer;

#endif
