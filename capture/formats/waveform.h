/* Writes changes as a waveform file: .sr or .vcd, by the path's ending. */
#ifndef FORMATS_WAVEFORM_H
#define FORMATS_WAVEFORM_H

#include "io/problem.h"
#include "scsiscope/lines.h"

typedef struct waveform_writer waveform_writer;

bool waveform_writer_knows(const char *path);
/* Whether it is a format that holds every sample, rather than the times of changes. */
bool waveform_writer_needs_rate(const char *path);

typedef struct {
    const char *const *names; /* NULL: left out */
    size_t count;
    uint64_t sample_rate;
    /* But for the first, the rate is only that of a grid which the times lie on. */
    enum { RATE_SAMPLED, RATE_UNKNOWN, RATE_OF_SIMULATION } rate_kind;
} waveform_channels;

waveform_writer *waveform_writer_create(const char *path, const waveform_channels *channels,
                                        problem *why);

/*
 * Times are rounded to the nearest sample. A VCD takes a sample_rate of 0 as exact times. A channel
 * whose name is NULL is left out.
 */
waveform_writer *waveform_writer_open(const char *path, const char *const *channel_names,
                                      size_t channel_count, uint64_t sample_rate, problem *why);
/*
 * The same, but written in place under its own name. If a write fails, closing still leaves a valid
 * file of what fitted; if the program is killed, the file reads as one that was cut off.
 */
waveform_writer *waveform_writer_open_live(const char *path, const char *const *channel_names,
                                           size_t channel_count, uint64_t sample_rate,
                                           problem *why);
/* The first change is time zero of the file. */
bool waveform_writer_write(waveform_writer *self, const scs_change *changes, size_t count,
                           problem *why);
/* Hands the system what is ready. A .sr file grows by whole chunks of 4 MiB of samples. */
bool waveform_writer_flush(waveform_writer *self, problem *why);
/* Bytes written so far. */
uint64_t waveform_writer_size(const waveform_writer *self);
/* Completes the file and puts it in place. Frees the writer either way. */
bool waveform_writer_close(waveform_writer *self, uint64_t end_ps, problem *why);
/* Leaves no file. Accepts NULL. */
void waveform_writer_abandon(waveform_writer *self);

#endif
