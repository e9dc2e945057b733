/* Makes a batch of changes from rows that each have a time and all levels. */
#ifndef FORMATS_TIMELINE_H
#define FORMATS_TIMELINE_H

#include "formats/reader.h"

typedef struct {
    size_t count;   /* in the batch */
    scs_change row; /* the latest, which a row of the same time would replace */
    bool has_row, has_given;
    uint64_t given;
} timeline;

/* Adds at most one change to the batch. Also called after the last row. */
static inline void timeline_flush(timeline *self, reader *in)
{
    if (self->has_row && (!self->has_given || (self->row.levels ^ self->given) & in->kept)) {
        in->batch[self->count++] = self->row;
        self->given = self->row.levels;
        self->has_given = true;
    }
}

/* Returns NULL, or what is wrong with the time. */
static inline const char *timeline_add(timeline *self, reader *in, uint64_t time_ps,
                                       uint64_t levels)
{
    if (time_ps < self->row.time_ps) {
        return "the time is earlier than the one before";
    }
    if (time_ps > SCS_MAX_TIME_PS) {
        return PAST_TIME_LIMIT;
    }
    if (time_ps > self->row.time_ps) {
        timeline_flush(self, in);
    }
    self->row = (scs_change){time_ps, levels};
    self->has_row = true;
    return NULL;
}

/* Adds the next row; false at the end, or after reader_fail(). */
typedef bool (*timeline_step)(reader *in, void *state);

/* The whole of a file_format's `read`. */
static inline size_t timeline_read(timeline *self, reader *in, timeline_step step, void *state)
{
    self->count = 0;
    while (self->count < BATCH - 1) {
        if (!step(in, state) || in->resumes_ps) {
            timeline_flush(self, in);
            self->has_given &= !in->resumes_ps; /* after a gap, all levels are given anew */
            self->has_row &= !in->resumes_ps;
            break;
        }
    }
    in->end_ps = self->row.time_ps > in->end_ps ? self->row.time_ps : in->end_ps;
    if (in->bytes) {
        in->progress = bytes_progress(in->bytes);
    }
    return self->count;
}

#endif
