/*
 * Keeps the latest changes in bounded memory, and writes spans of them as waveform files. The
 * decoder knows of an event only after it happened, so a span may begin in the past.
 */
#ifndef LIVE_RECORDER_H
#define LIVE_RECORDER_H

#include "io/problem.h"
#include "scsiscope/lines.h"

typedef struct recorder recorder;

/* NULL if out of memory. */
recorder *recorder_new(size_t bytes, uint64_t sample_rate);
/* The open file must have been ended. Accepts NULL. */
void recorder_free(recorder *self);

/* At most LIVE_BATCH. Changes that the open file still needs are written before they drop out. */
bool recorder_add(recorder *self, const scs_change *changes, size_t count, problem *why);
/* Samples were lost: what came before must not be joined to what follows. No file is open. */
void recorder_forget(recorder *self);
/* The earliest time at which a file can begin; UINT64_MAX if nothing is held. */
uint64_t recorder_earliest_ps(const recorder *self);

/* Opens a file that begins at from_ps, or as early as is still held. Something must be. */
bool recorder_begin(recorder *self, const char *path, const char *const *names, size_t count,
                    uint64_t from_ps, problem *why);
bool recorder_is_open(const recorder *self);
/* Writes the changes before until_ps. Like the next two, does nothing if no file is open. */
bool recorder_write(recorder *self, uint64_t until_ps, problem *why);
/* Hands what was written to the system, where it outlives the process. */
bool recorder_flush(recorder *self, problem *why);
/* Closes the file at end_ps, or after what was already written. */
bool recorder_end(recorder *self, uint64_t end_ps, problem *why);

/* The time of the last change that was written. */
uint64_t recorder_written_ps(const recorder *self);
/* Bytes in the open file, and in all files. */
uint64_t recorder_file_size(const recorder *self);
uint64_t recorder_total_size(const recorder *self);

#endif
