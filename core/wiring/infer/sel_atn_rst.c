/* SEL, ATN and RST: the control lines that the phases can be read without. */
#include "wiring/infer/control_lines.h"
#include "wiring/sets.h"

#define SHORTEST_RESET_PS (5 * SCS_US) /* a fifth of the reset hold time */

/* The channels that hold one level whenever a byte moves, and those levels. */
typedef struct {
    uint64_t channels;
    uint64_t levels;
} steady_set;

/* Paced transfers assert SEL while they train, so DT phases count only if there are no others. */
static steady_set steady_in_transfers(const traffic *seen, uint64_t channels)
{
    for (int with_double = 0; with_double < 2; with_double++) {
        uint32_t high[SCS_MAX_CHANNELS] = {0};
        uint32_t low[SCS_MAX_CHANNELS] = {0};
        uint32_t total = 0;
        for (size_t i = 0; i < seen->phase_count; i++) {
            const traffic_phase *phase = &seen->phases[i];
            if (!scs_phase_is_transfer(phase->phase) || traffic_is_double(phase) > with_double) {
                continue;
            }
            uint64_t ever_high = 0;
            uint64_t ever_low = 0;
            for (uint32_t k = 0; k < phase->kept; k++) {
                ever_high |= seen->samples[phase->first + k];
                ever_low |= ~seen->samples[phase->first + k];
            }
            for (int channel = 0; channel < SCS_MAX_CHANNELS; channel++) {
                high[channel] += set_has(ever_high, channel);
                low[channel] += set_has(ever_low, channel);
            }
            total++;
        }
        steady_set steady = {0, 0};
        for (int channel = 0; channel < SCS_MAX_CHANNELS && total > 0; channel++) {
            steady.levels |= high[channel] > low[channel] ? SCS_BIT(channel) : 0;
            uint32_t astray = high[channel] > low[channel] ? low[channel] : high[channel];
            steady.channels |= astray <= total / 64 ? SCS_BIT(channel) & channels : 0;
        }
        if (total > 0) {
            return steady;
        }
    }
    return (steady_set){0, 0};
}

/* Gives the line to the channel with most votes, if it has at least `fewest`. */
static void elect(scs_wiring *wiring, scs_line line, const int *votes, int fewest, uint64_t *spare)
{
    int winner = 0;
    int second = 0;
    for (int channel = 1; channel < SCS_MAX_CHANNELS; channel++) {
        int loser = votes[channel] > votes[winner] ? winner : channel;
        winner = votes[channel] > votes[winner] ? channel : winner;
        second = votes[loser] > second ? votes[loser] : second;
    }
    if (votes[winner] >= fewest && votes[winner] > 0) {
        wiring_connect(wiring, line, winner);
        wiring->inferred |= SCS_BIT(line);
        wiring->doubtful |= 4 * second > 3 * votes[winner] ? SCS_BIT(line) : 0;
        *spare &= ~SCS_BIT(winner);
    }
}

/* What happened since the last connection. */
typedef struct {
    uint64_t pulsed;
    uint64_t asserted_ps[SCS_MAX_CHANNELS];
    int bsy_assertions;
    uint64_t bsy_ps[2]; /* the last, and the one before */
} prelude;

/*
 * An ID line can pulse before each connection too. SEL comes after the IDs where there is no
 * arbitration; where there is, it comes after the winner's ID and before the other's.
 */
static int likeliest_sel(const prelude *seen)
{
    bool arbitrated = seen->bsy_assertions > 1;
    int best = SCS_UNKNOWN;
    for (uint64_t left = seen->pulsed; left != 0;) {
        int channel = set_take(&left);
        uint64_t time_ps = seen->asserted_ps[channel];
        if (arbitrated && time_ps < seen->bsy_ps[1] + BUS_SETTLE_PS) {
            continue;
        }
        if (best == SCS_UNKNOWN || (time_ps < seen->asserted_ps[best]) == arbitrated) {
            best = channel;
        }
    }
    return best;
}

static void find_sel(const excerpt *source, steady_set steady, scs_wiring *wiring, uint64_t *spare)
{
    uint64_t bsy = wiring_bit(wiring, SCS_BSY);
    uint64_t strobes = scs_wiring_channels(wiring, STROBE_LINES);
    uint64_t candidates = steady.channels & *spare;
    uint64_t idle = wiring_idle_levels(wiring) | (steady.levels & candidates);
    int votes[SCS_MAX_CHANNELS] = {0};
    int connections = 0;
    prelude seen = {.pulsed = 0};
    prelude answered = seen; /* as it stood when BSY last came: paced training uses SEL again */
    uint64_t released = 0;
    excerpt_walk walk = excerpt_begin(source, strobes);
    while (excerpt_step(&walk, candidates | bsy | strobes)) {
        uint64_t asserted = walk.levels ^ idle;
        uint64_t rose = asserted & walk.changed;
        seen.pulsed |= rose & candidates;
        released |= walk.changed & ~asserted;
        for (uint64_t left = rose & candidates; left != 0;) {
            seen.asserted_ps[set_take(&left)] = walk.time_ps;
        }
        if ((rose & bsy) != 0) {
            seen.bsy_assertions++;
            seen.bsy_ps[1] = seen.bsy_ps[0];
            seen.bsy_ps[0] = walk.time_ps;
            answered = seen;
        }
        if ((rose & strobes) == 0 || (asserted & bsy) == 0) {
            continue;
        }
        answered.pulsed &= released;
        int likeliest = seen.bsy_assertions > 0 ? likeliest_sel(&answered) : SCS_UNKNOWN;
        for (uint64_t left = likeliest != SCS_UNKNOWN ? answered.pulsed : 0; left != 0;) {
            int channel = set_take(&left);
            votes[channel] += channel == likeliest ? 2 : 1;
        }
        connections += seen.bsy_assertions > 0;
        seen.pulsed = released = 0;
        seen.bsy_assertions = 0;
    }
    elect(wiring, SCS_SEL, votes, connections, spare);
}

/* ATN asks for MESSAGE OUT, and is negated before its last byte. */
static void find_atn(const traffic *seen, scs_wiring *wiring, uint64_t *spare)
{
    int votes[2][SCS_MAX_CHANNELS] = {{0}}; /* as active low, and as active high */
    int requests = 0;
    for (size_t i = 0; i < seen->phase_count; i++) {
        const traffic_phase *phase = &seen->phases[i];
        if (!scs_phase_is_transfer(phase->phase) || phase->kept == 0) {
            continue;
        }
        uint64_t last = seen->samples[phase->first + phase->kept - 1];
        bool asked = phase->phase == SCS_PHASE_MESSAGE_OUT;
        bool asking = i + 1 < seen->phase_count && phase[1].phase == SCS_PHASE_MESSAGE_OUT;
        requests += asked;
        for (uint64_t left = *spare; left != 0;) {
            int channel = set_take(&left);
            bool high = set_has(phase->entry_levels, channel);
            if (asked) {
                votes[high][channel] += set_has(last, channel) != high ? 2 : 0;
            } else if (!asking) {
                votes[high][channel]--;
                votes[set_has(last, channel)][channel]--;
            }
        }
    }
    for (int channel = 0; channel < SCS_MAX_CHANNELS; channel++) {
        votes[0][channel] =
            votes[1][channel] > votes[0][channel] ? votes[1][channel] : votes[0][channel];
    }
    elect(wiring, SCS_ATN, votes[0], requests, spare);
}

/* RST stays for many microseconds, comes without a selection, and leaves the bus free. */
static void find_rst(const excerpt *source, steady_set steady, scs_wiring *wiring, uint64_t *spare)
{
    uint64_t bsy = wiring_bit(wiring, SCS_BSY);
    uint64_t busy = bsy | wiring_bit(wiring, SCS_SEL);
    bool high = set_has(wiring->active_high, SCS_BSY);
    uint64_t candidates = steady.channels & *spare & (high ? ~steady.levels : steady.levels);
    uint64_t idle = wiring_idle_levels(wiring) | (steady.levels & candidates);
    uint64_t since_ps[SCS_MAX_CHANNELS] = {0};
    uint64_t timed = 0;
    int votes[SCS_MAX_CHANNELS] = {0};
    for (excerpt_walk walk = excerpt_begin(source, 0); excerpt_step(&walk, candidates | busy);) {
        uint64_t asserted = walk.levels ^ idle;
        uint64_t rose = asserted & walk.changed;
        for (uint64_t left = rose & candidates; left != 0;) {
            since_ps[set_take(&left)] = walk.time_ps;
        }
        timed |= (asserted & busy & ~bsy) == 0 ? rose & candidates : 0;
        for (uint64_t left = timed; left != 0;) {
            int channel = set_take(&left);
            bool long_enough = walk.time_ps - since_ps[channel] >= SHORTEST_RESET_PS;
            if (!set_has(asserted, channel) && long_enough) {
                votes[channel] += (asserted & bsy) == 0 ? 1 : -2;
            }
            if (!set_has(asserted, channel) || ((rose & busy) != 0 && !long_enough)) {
                timed &= ~SCS_BIT(channel);
            }
        }
    }
    /* More resets do not make a channel likelier. */
    for (int channel = 0; channel < SCS_MAX_CHANNELS; channel++) {
        votes[channel] = votes[channel] > 0;
    }
    elect(wiring, SCS_RST, votes, 1, spare);
}

void control_find_sel_atn_rst(const excerpt *source, const traffic *seen, uint64_t spare,
                              uint64_t wanted, scs_wiring *wiring)
{
    steady_set steady = steady_in_transfers(seen, spare);
    if (set_has(wanted, SCS_ATN)) {
        find_atn(seen, wiring, &spare);
    }
    if (set_has(wanted, SCS_SEL)) {
        find_sel(source, steady, wiring, &spare);
    }
    if (set_has(wanted & wiring->lines, SCS_SEL)) {
        bool high = !set_has(steady.levels, wiring->channel[SCS_SEL]);
        wiring->active_high &= ~SCS_BIT(SCS_SEL);
        wiring->active_high |= high ? SCS_BIT(SCS_SEL) : 0;
    }
    if (set_has(wanted, SCS_RST)) {
        find_rst(source, steady, wiring, &spare);
    }
}
