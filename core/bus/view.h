/* The change in hand and those after it: most edges are judged by what follows them. */
#ifndef BUS_VIEW_H
#define BUS_VIEW_H

#include "base/bytes.h"
#include "scsiscope/lines.h"

enum {
    LOOKAHEAD = 4096, /* the most changes that any judgement waits for */
    GLANCE = 256      /* the most that one about a single edge reads */
};

typedef struct {
    const scs_change *at;
    const scs_change *end;
    uint64_t quiet_ps; /* nothing changes between the last one and this time */
} view;

/* Whether all is known of the next span_ps, so that more input could not alter a judgement. */
static inline bool view_covers(const view *ahead, uint64_t span_ps)
{
    return greater(ahead->end[-1].time_ps, ahead->quiet_ps) > ahead->at->time_ps + span_ps ||
           ahead->end - ahead->at >= LOOKAHEAD;
}

static inline const scs_change *view_end(const view *ahead, size_t most)
{
    return ahead->at + lesser((size_t)(ahead->end - ahead->at), most);
}

/* The first change after `from` that moves one of the lines, if it comes within span_ps. */
static inline const scs_change *next_edge(const view *ahead, const scs_change *from, uint64_t lines,
                                          uint64_t span_ps)
{
    const scs_change *end = view_end(ahead, GLANCE);
    for (const scs_change *at = from + 1; at < end && at->time_ps < from->time_ps + span_ps; at++) {
        if ((at->levels ^ from->levels) & lines) {
            return at;
        }
    }
    return NULL;
}

/* The lines as they stand span_ps from now. */
static inline uint64_t levels_after(const view *ahead, uint64_t span_ps)
{
    const scs_change *end = view_end(ahead, GLANCE);
    const scs_change *at = ahead->at;
    while (at + 1 < end && at[1].time_ps <= ahead->at->time_ps + span_ps) {
        at++;
    }
    return at->levels;
}

#endif
