#include "wiring/infer/excerpt.h"

#include "wiring/sets.h"

void excerpt_measure(const excerpt *source, uint64_t channels, excerpt_activity *activity)
{
    enum { FEWEST_TICKS = 12 };
    struct {
        uint64_t last_ps[2]; /* of a falling and a rising edge */
        uint64_t shortest_ps;
        uint64_t longest_ps;
    } cycles[SCS_MAX_CHANNELS];
    const scs_change *changes = source->changes;
    for (int channel = 0; channel < SCS_MAX_CHANNELS; channel++) {
        cycles[channel].last_ps[0] = cycles[channel].last_ps[1] = changes[0].time_ps;
        cycles[channel].shortest_ps = UINT64_MAX;
        cycles[channel].longest_ps = 0;
    }
    *activity = (excerpt_activity){.moving = 0};
    for (size_t i = 1; i < source->count; i++) {
        uint64_t changed = (changes[i].levels ^ changes[i - 1].levels) & channels;
        activity->moving |= changed;
        while (changed != 0) {
            int channel = set_take(&changed);
            uint64_t *last_ps = &cycles[channel].last_ps[set_has(changes[i].levels, channel)];
            uint64_t cycle_ps = changes[i].time_ps - *last_ps;
            *last_ps = changes[i].time_ps;
            if (++activity->edges[channel] > 2 && cycle_ps < cycles[channel].shortest_ps) {
                cycles[channel].shortest_ps = cycle_ps;
            }
            if (cycle_ps > cycles[channel].longest_ps) {
                cycles[channel].longest_ps = cycle_ps;
            }
        }
    }
    for (int channel = 0; channel < SCS_MAX_CHANNELS; channel++) {
        /* Sampling makes a fast clock's cycles uneven by a sample. */
        uint64_t limit_ps = cycles[channel].shortest_ps / 4 * 5 + source->glitch_ps;
        uint64_t since_ps = changes[source->count - 1].time_ps - cycles[channel].last_ps[0];
        if (activity->edges[channel] >= FEWEST_TICKS && cycles[channel].longest_ps <= limit_ps &&
            since_ps <= limit_ps) {
            activity->clocks |= SCS_BIT(channel);
        }
    }
}

bool excerpt_tells_apart(const excerpt *source, int channel, int other)
{
    for (size_t i = 1; i < source->count; i++) {
        uint64_t changed = source->changes[i].levels ^ source->changes[0].levels;
        if (set_has(changed, channel) != set_has(changed, other)) {
            return true;
        }
    }
    return false;
}
