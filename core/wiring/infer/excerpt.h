/* The start of a recording, from which the wiring is worked out. */
#ifndef WIRING_INFER_EXCERPT_H
#define WIRING_INFER_EXCERPT_H

#include "scsiscope/lines.h"

#define BUS_SETTLE_PS (400 * SCS_NS)

typedef struct {
    const scs_change *changes; /* at least one */
    size_t count;
    uint64_t end_ps;
    uint64_t glitch_ps; /* a pulse no longer than this is noise, unless it is on a strobe */
} excerpt;

/* Walks through an excerpt with its glitches removed. */
typedef struct {
    const excerpt *source;
    uint64_t unfiltered; /* the channels whose shortest pulses count */
    size_t next;
    uint64_t time_ps;
    uint64_t levels;
    uint64_t changed;
} excerpt_walk;

static inline excerpt_walk excerpt_begin(const excerpt *source, uint64_t unfiltered)
{
    return (excerpt_walk){source, unfiltered, 1, source->changes[0].time_ps,
                          source->changes[0].levels};
}

/* Moves to the next change of one of these channels. False at the end. */
static inline bool excerpt_step(excerpt_walk *walk, uint64_t channels)
{
    enum { LOOK_AHEAD = 8 };
    const scs_change *changes = walk->source->changes;
    size_t count = walk->source->count;
    for (size_t i = walk->next; i < count; i++) {
        uint64_t changed = (changes[i].levels ^ walk->levels) & channels;
        for (size_t j = i + 1;
             (changed & ~walk->unfiltered) != 0 && j < count && j <= i + LOOK_AHEAD &&
             changes[j].time_ps - changes[i].time_ps <= walk->source->glitch_ps;
             j++) {
            changed &= ~(changes[j].levels ^ changes[i].levels) | walk->unfiltered;
        }
        if (changed != 0) {
            walk->next = i + 1;
            walk->time_ps = changes[i].time_ps;
            walk->levels ^= changed;
            walk->changed = changed;
            return true;
        }
    }
    walk->next = count;
    return false;
}

/* All channels as recorded, at the change that the walk has reached and just before it. */
static inline uint64_t excerpt_raw(const excerpt_walk *walk)
{
    return walk->source->changes[walk->next - 1].levels;
}

static inline uint64_t excerpt_raw_before(const excerpt_walk *walk)
{
    return walk->source->changes[walk->next - 2].levels;
}

typedef struct {
    uint32_t edges[SCS_MAX_CHANNELS]; /* glitches included */
    uint64_t moving;
    uint64_t clocks; /* the channels that tick evenly from start to end */
} excerpt_activity;

void excerpt_measure(const excerpt *source, uint64_t channels, excerpt_activity *activity);
/* Whether two channels differ by anything other than polarity. */
bool excerpt_tells_apart(const excerpt *source, int channel, int other);
/* The sample period that the times of the changes show; 0 if they are too few. */
uint64_t excerpt_sample_period(const excerpt *source);

#endif
