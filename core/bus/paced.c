/*
 * Paced transfers. The sender's strobe runs freely and the data changes with its edges, so each
 * line is read in the middle of its cell. The lines may be skewed by more than a cell; a receiver
 * measures that in the training pattern, and so does this. P1 toggles at every assertion of the
 * strobe; a toggle left out switches between idling and valid data.
 */
#include <string.h>

#include "bus/internal.h"

enum {
    /* Section A: every line follows the strobe through one long pulse and 64 short ones. */
    SECTION_A_EDGES = 2 + 128,
    /* Section B, and part of C, where P1 already toggles as it idles. */
    TRAINING_EDGES = SECTION_A_EDGES + 64 + 32,
    LONG_PULSE_PERIODS = 16, /* half of its 32 */
    MOST_SKEW_PERIODS = 3
};

static uint64_t paced_line(unsigned index)
{
    return index < 16 ? SCS_BIT(index) : P_CRCA << (index - 16);
}

static unsigned paced_index(int line)
{
    return (unsigned)(line < 16 ? line : line - SCS_DBP + 16);
}

/* The nearest to `near` of the times that are whole cycles from `time`. */
static int64_t unwrap(int64_t time, int64_t near, int64_t cycle)
{
    time = time - near > 8 * cycle ? time % cycle : time;
    while (time - near >= cycle / 2) {
        time -= cycle;
    }
    while (near - time > cycle / 2) {
        time += cycle;
    }
    return time;
}

/* The end of the long pulse with which the line begins its training, or NULL. */
static const scs_change *find_long_pulse(const view *changes, uint64_t line, uint64_t period_ps)
{
    uint64_t asserted_ps = changes->at->time_ps;
    for (const scs_change *at = changes->at + 1; at < changes->end; at++) {
        if (at->levels & ~at[-1].levels & line) {
            asserted_ps = at->time_ps;
        } else if ((at[-1].levels & ~at->levels & line) &&
                   at->time_ps - asserted_ps >= LONG_PULSE_PERIODS * period_ps) {
            return at;
        }
    }
    return NULL;
}

/*
 * Averages how far each line's edges are from the strobe's, which is finer than a sample. An edge
 * may be a whole cycle from the one that it belongs to: `skews` comes with a rough value for that.
 * In training a line goes the strobe's way, which doubles the cycle.
 */
static void refine_skews(const transfer *phase, const view *changes, uint64_t clock, bool training,
                         int32_t skews[PACED_LINES])
{
    int64_t cycle = (int64_t)phase->mode.period_ps * (training ? 2 : 1);
    int64_t sums[PACED_LINES] = {0};
    int64_t counts[PACED_LINES] = {0};
    uint64_t clock_ps[2] = {0, 0};
    unsigned edges = 0;
    for (const scs_change *at = changes->at + 1; at < changes->end; at++) {
        uint64_t moved = at->levels ^ at[-1].levels;
        if (moved & clock) {
            clock_ps[training && (at->levels & clock)] = at->time_ps;
            edges++;
        }
        if (training && edges >= SECTION_A_EDGES - 4 * MOST_SKEW_PERIODS) {
            break;
        }
        for (moved &= edges > 2 ? lines_of_width(2) : 0; moved != 0; moved &= moved - 1) {
            int line = __builtin_ctzll(moved);
            unsigned index = paced_index(line);
            int64_t lag =
                (int64_t)elapsed(clock_ps[training && (at->levels >> line & 1)], at->time_ps);
            lag = unwrap(lag, skews[index], cycle);
            skews[index] = counts[index] == 0 ? (int32_t)lag : skews[index];
            sums[index] += lag;
            counts[index]++;
        }
    }
    for (unsigned i = 0; i < PACED_LINES; i++) {
        skews[i] = counts[i] > 0 ? (int32_t)(sums[i] / counts[i]) : skews[i];
    }
}

static void train(const transfer *phase, const view *changes, uint64_t clock,
                  int32_t skews[PACED_LINES])
{
    const scs_change *fall = find_long_pulse(changes, clock, phase->mode.period_ps);
    memset(skews, 0, PACED_LINES * sizeof *skews);
    if (!fall) {
        return;
    }
    for (unsigned i = 0; i < PACED_LINES; i++) {
        const scs_change *own = find_long_pulse(changes, paced_line(i), phase->mode.period_ps);
        int64_t skew = own ? (int64_t)(own->time_ps - fall->time_ps) : 0;
        int64_t most = MOST_SKEW_PERIODS * (int64_t)phase->mode.period_ps;
        skews[i] = skew > -most && skew < most ? (int32_t)skew : 0;
    }
    refine_skews(phase, &(view){fall, changes->end}, clock, true, skews);
}

static void add_to_group(paced_state *state, uint64_t line, uint64_t delay_ps)
{
    unsigned place = 0;
    while (place < state->group_count && state->groups[place].delay_ps < delay_ps) {
        place++;
    }
    if (place == state->group_count || state->groups[place].delay_ps != delay_ps) {
        memmove(state->groups + place + 1, state->groups + place,
                (state->group_count++ - place) * sizeof *state->groups);
        state->groups[place] = (skew_group){0, delay_ps};
    }
    state->groups[place].lines |= line;
}

static void group_lines(scs_bus *bus, const int32_t skews[PACED_LINES])
{
    transfer *phase = &bus->transfer;
    int64_t period = (int64_t)phase->mode.period_ps;
    int64_t sample = (int64_t)lesser(sample_ps(bus), phase->mode.period_ps);
    int64_t least = INT64_MAX;
    int64_t most = INT64_MIN;
    for (unsigned i = 0; i < PACED_LINES; i++) {
        least = skews[i] < least ? skews[i] : least;
        most = skews[i] > most ? skews[i] : most;
    }
    /* Only what follows an edge can be looked at, so an early line is read from an earlier edge. */
    int64_t lead = least + period / 2 < 0 ? (-least + period / 2 - 1) / period : 0;
    lead = lead > MOST_SKEW_PERIODS ? MOST_SKEW_PERIODS : lead;
    phase->paced.lead = (unsigned)lead;
    /* Lines that are close enough are read together, which is quicker. */
    bool together = most - least <= period / 2 - 2 * sample || most - least <= period / 16;
    for (unsigned i = 0; i < PACED_LINES; i++) {
        int64_t skew = together ? (least + most) / 2 : skews[i];
        int64_t delay = skew + period / 2 + lead * period;
        delay = delay < 0 ? 0 : delay > 2 * MOST_SKEW_PERIODS * period ? 0 : delay;
        /* Between two samples, so that rounded times do not matter. */
        int64_t step = sample > period / 16 ? sample : period / 16;
        add_to_group(&phase->paced, paced_line(i), (uint64_t)(delay / step * step + step / 2));
    }
}

void paced_prepare(scs_bus *bus, const view *changes)
{
    transfer *phase = &bus->transfer;
    bool in = scs_phase_is_in(phase->phase);
    uint64_t clock = in ? REQ : ACK;
    bool *trained = &bus->history.trained[id_slot(bus->target)][in];
    int32_t *skews = bus->history.skews_ps[id_slot(bus->target)][in];
    if (bus->lines & SEL) {
        phase->flags |= SCS_RECORD_TRAINED;
        phase->paced.skip_until = TRAINING_EDGES;
        train(phase, changes, clock, skews);
        *trained = true;
    } else if (!*trained) {
        memset(skews, 0, PACED_LINES * sizeof *skews);
        refine_skews(phase, changes, clock, false, skews);
    }
    /* In a write P_CRCA is the target's, and has no part in the words. */
    skews[paced_index(SCS_DBP)] =
        in && bus_has(bus, P_CRCA) ? skews[paced_index(SCS_DBP)] : skews[0];
    group_lines(bus, skews);
    phase->reach_ps =
        greater(phase->reach_ps, phase->paced.groups[phase->paced.group_count - 1].delay_ps);
    phase->horizon_ps = greater(phase->horizon_ps, phase->reach_ps);
}

static void read_cell(scs_bus *bus, const view *ahead, uint64_t edge, bool asserted)
{
    paced_state *state = &bus->transfer.paced;
    if (edge <= state->skip_until) {
        return;
    }
    uint64_t word = 0;
    for (unsigned i = 0; i < state->group_count; i++) {
        word |= levels_after(ahead, state->groups[i].delay_ps) & state->groups[i].lines;
    }
    if (paced_is_valid(state, word, asserted)) {
        records_add(bus, bus->lanes, ahead->at->time_ps, word);
    }
}

void paced_step(scs_bus *bus, lane *self, const view *ahead, uint64_t before)
{
    transfer *phase = &bus->transfer;
    uint64_t time_ps = ahead->at->time_ps;
    uint64_t moved = before ^ self->lines;
    strobe *clock = strobe_of(phase, self, 0);
    strobe *other = strobe_of(phase, self, 1);
    sampling_see_burst(bus, self, time_ps, before);
    if (moved & other->line) {
        sync_edge(bus, other, time_ps, self->lines & other->line);
    }
    phase->atn = moved & ACK ? (bus->lines & ATN) != 0 : phase->atn;
    if (moved & clock->line) {
        bool asserted = (self->lines & clock->line) != 0;
        sync_edge(bus, clock, time_ps, asserted);
        read_cell(bus, ahead, clock->count, asserted);
    }
}

void paced_end(scs_bus *bus)
{
    lane *first = bus->lanes;
    const strobe *clock = clock_of(&bus->transfer, first);
    unsigned lead = bus->transfer.paced.lead;
    /* The last edges have no cell that far ahead of them. */
    while (lead > 0 && clock->count >= lead && first->count > 0 &&
           first->times_ps[first->count - 1] >= transfer_ps(clock, lead)) {
        first->count--;
    }
}
