#include "wiring/infer/data_channels.h"

#include <math.h>

#include "wiring/infer/weights.h"
#include "wiring/sets.h"

typedef struct {
    uint32_t edges;
    uint32_t wrong;       /* edges while a byte had to hold, and too many in one pause */
    uint32_t accompanied; /* by another channel's edge: data lines switch together */
    uint32_t in_pause;
    size_t pause; /* the one that `in_pause` counts in */
} channel_record;

/* From the strobe of a command, status or message byte until the other side answers. */
static bool byte_must_hold(const scs_wiring *wiring, uint64_t asserted)
{
    bool in = (asserted & wiring_bit(wiring, SCS_IO)) != 0;
    bool ack = (asserted & wiring_bit(wiring, SCS_ACK)) != 0;
    return (wiring->lines & STROBE_LINES) == STROBE_LINES && in != ack &&
           (asserted & wiring_bit(wiring, SCS_CD)) != 0 &&
           (asserted & wiring_bit(wiring, SCS_REQ)) != 0;
}

static void watch_edges(channel_record *records, const excerpt *source, const scs_wiring *wiring,
                        uint64_t channels)
{
    enum { MOST_EDGES_IN_PAUSE = 8 };
    uint64_t control = scs_wiring_channels(wiring, MAIN_LINES);
    uint64_t idle = wiring_idle_levels(wiring);
    uint64_t recent = 0;
    uint64_t recent_ps = 0;
    uint64_t control_ps = 0;
    size_t pause = 0;
    bool must_hold = false;
    /* A clock near the sample rate is all glitches, so only the phase lines are filtered. */
    excerpt_walk walk = excerpt_begin(source, ~scs_wiring_channels(wiring, PHASE_LINES));
    while (excerpt_step(&walk, channels | control)) {
        if ((walk.changed & control) != 0) {
            must_hold = byte_must_hold(wiring, walk.levels ^ idle);
            control_ps = walk.time_ps;
            pause++;
        }
        uint64_t changed = walk.changed & channels;
        uint64_t company = changed | (walk.time_ps - recent_ps <= source->glitch_ps ? recent : 0);
        bool untimely = must_hold && walk.time_ps - control_ps > source->glitch_ps;
        for (uint64_t left = changed; left != 0;) {
            int channel = set_take(&left);
            channel_record *record = &records[channel];
            record->in_pause = record->pause == pause ? record->in_pause + 1 : 1;
            record->pause = pause;
            record->edges++;
            record->wrong += untimely || record->in_pause > MOST_EDGES_IN_PAUSE;
            record->accompanied += company != SCS_BIT(channel);
        }
        recent = changed != 0 ? changed : recent;
        recent_ps = changed != 0 ? walk.time_ps : recent_ps;
    }
}

static uint64_t varied_in(const traffic *seen, bool narrow_only)
{
    uint64_t ever_high = 0;
    uint64_t ever_low = 0;
    for (size_t i = 0; i < seen->phase_count; i++) {
        const traffic_phase *phase = &seen->phases[i];
        for (uint32_t k = 0; k < phase->kept && (!narrow_only || traffic_is_narrow(phase)); k++) {
            ever_high |= seen->samples[phase->first + k];
            ever_low |= ~seen->samples[phase->first + k];
        }
    }
    return ever_high & ever_low;
}

void data_channels_find(data_channels *out, const excerpt *source, const traffic *seen,
                        const scs_wiring *wiring, uint64_t channels)
{
    channel_record records[SCS_MAX_CHANNELS] = {{0}};
    watch_edges(records, source, wiring, channels);
    *out = (data_channels){.varied = varied_in(seen, false) & channels};
    for (int channel = 0; channel < SCS_MAX_CHANNELS; channel++) {
        const channel_record *record = &records[channel];
        if (record->wrong >= 3 && record->wrong >= record->edges / 8) {
            out->foreign |= SCS_BIT(channel);
        } else if (set_has(out->varied, channel)) {
            double company = (double)record->accompanied / record->edges;
            out->in_step |= company >= 0.3 ? SCS_BIT(channel) : 0;
            out->belonging[channel] = VARIES + fmin(VARIES * (double)record->accompanied,
                                                    IN_STEP_MOST * fmin(2 * company, 1));
        }
    }
    out->varied &= ~out->foreign;
    out->narrow = varied_in(seen, true) & out->varied;
}
