/*
 * Reads a burst in bulk. A block is taken only if nothing in it is off: no level of a strobe is
 * short, and no data line moves within the set-up or hold time of one. It ends with a transfer, and
 * leaves all as reading its changes one by one would have. Any other block is left to that.
 */
#include "bus/burst.h"

enum { SMALLEST_BLOCK = 8 };

bool burst_may_begin(const scs_bus *bus)
{
    const lane *self = bus->lanes;
    const transfer *phase = &bus->transfer;
    bool has_marks = phase->follows_p_crca && ((self->lines & P_CRCA) || phase->trailer > 0 ||
                                               phase->last_marked_req > self->ack.count);
    bool is_paced = phase->mode.clocking == SCS_CLOCK_PACED;
    const strobe *clock = clock_of(phase, self);
    return self->req.levels >= 2 && self->ack.levels >= 2 && self->lines == phase->last.levels &&
           !is_blurred(phase, &self->req) && !is_blurred(phase, &self->ack) && !has_marks &&
           !phase->may_be_polled &&
           !(is_paced && (phase->paced.stopped || clock->count < phase->paced.skip_until));
}

/* How many of the changes end with a transfer after which `limit_ps` is still out of reach. */
static size_t trim(const transfer *phase, const scs_change *changes, size_t count,
                   uint64_t limit_ps)
{
    uint64_t clock = phase->clocked_by_req ? REQ : ACK;
    uint64_t either = phase->mode.clocking == SCS_CLOCK_SYNC ? 0 : clock;
    for (; count >= SMALLEST_BLOCK; count--) {
        const scs_change *last = changes + count - 1;
        if (last->time_ps + phase->reach_ps < limit_ps &&
            ((last->levels ^ last[-1].levels) & (last->levels | either) & clock)) {
            return count;
        }
    }
    return 0;
}

static uint32_t ticks_of(const gathering *block, uint64_t time_ps)
{
    uint32_t since_ps = (uint32_t)elapsed(block->base_ps, time_ps);
    return block->tick_ps == 1 ? since_ps : since_ps / (uint32_t)block->tick_ps;
}

void burst_begin(scs_bus *bus, uint64_t tick_ps, gathering *block)
{
    const transfer *phase = &bus->transfer;
    const lane *self = bus->lanes;
    const strobe *clock = clock_of(phase, self);
    unsigned offset = phase->agreement.req_ack_offset;
    int64_t outstanding = (int64_t)(self->req.count - self->ack.count);
    block->tick_ps = tick_ps;
    block->base_ps = elapsed(REACH_BACK_PS, phase->last.time_ps);
    block->time = ticks_of(block, phase->last.time_ps);
    block->base_ps = phase->last.time_ps - block->time * tick_ps;
    block->clock = clock->line;
    block->other = strobe_of(phase, bus->lanes, 1)->line;
    block->data_lines = self->data_lines;
    block->stop_lines = burst_stop_lines(phase);
    block->silence = ticks_of(block, block->base_ps + lesser(phase->silence_ps, REACH_BACK_PS));
    block->both_edges = phase->mode.clocking != SCS_CLOCK_SYNC;
    block->clock_sign = phase->clocked_by_req ? 1 : -1;
    block->levels = phase->last.levels;
    block->data_time = ticks_of(block, self->raw_change_ps);
    block->transfer_time = ticks_of(block, transfer_ps(clock, 1));
    /* Only going past the offset matters, so the count is kept from there. */
    int64_t excess = offset == 0 || offset == 0xff ? -SWEEP : outstanding - offset;
    block->outstanding = (int32_t)(excess < -SWEEP ? -SWEEP : excess > 0 ? 1 : excess);
    block->most_outstanding = 0;
    block->shortest_setup = block->shortest_hold = UINT32_MAX;
    block->transfer_count = 0;
    for (size_t i = 0; i < 2; i++) {
        const strobe *line = strobe_of(phase, bus->lanes, i);
        uint64_t stood_ps = line->stood_ps[!(self->lines & line->line)];
        block->edges[i][0] = ticks_of(block, line->edge_ps - stood_ps);
        block->edges[i][1] = ticks_of(block, line->edge_ps);
        block->edge_counts[i] = 2;
    }
}

static void take_edges(scs_bus *bus, const gathering *block, size_t which, uint64_t shortest_ps)
{
    strobe *line = strobe_of(&bus->transfer, bus->lanes, which);
    const uint32_t *edges = block->edges[which];
    size_t count = block->edge_counts[which];
    bool asserted = (bus->lanes[0].lines & line->line) != 0;
    if (count == 2) {
        return;
    }
    bus->probes.stretch_moved |= line->line;
    line->shortest_ps = lesser(line->shortest_ps, shortest_ps);
    line->shortest_cycle_ps = lesser(
        line->shortest_cycle_ps, gather_shortest(edges, count, 2, bus->use_avx2) * block->tick_ps);
    for (size_t i = greater(2, count - 2); i < count; i++) {
        line->stood_ps[asserted ^ (i == count - 1)] =
            gather_time_of(block, edges[i]) -
            (i > 2 ? gather_time_of(block, edges[i - 1]) : line->edge_ps);
    }
    line->edge_ps = gather_time_of(block, edges[count - 1]);
    line->levels += count - 2;

    /* Of the transfers' times only every fourth and the last three are ever looked at. */
    size_t shift = !block->both_edges;
    size_t last = count - 1 - (shift && !asserted);
    size_t added = last < 2 ? 0 : ((last - 2) >> shift) + 1;
    const uint32_t *first = edges + (added ? last - ((added - 1) << shift) : 0);
    const uint64_t base_ps = block->base_ps;
    const uint64_t tick_ps = block->tick_ps;
    const uint64_t before = line->count;
    for (size_t i = added - lesser(added, 3); i < added; i++) {
        line->latest_ps[(before + i) % 4] = base_ps + first[i << shift] * tick_ps;
    }
    line->count += added;
    if (which == 1 && bus->transfer.mode.clocking == SCS_CLOCK_PACED) {
        line->measured = line->count / 4; /* its pace is never judged */
        return;
    }
    uint64_t *fourths_ps = line->fourths_ps;
#pragma GCC unroll 4
    for (size_t i = (size_t)(-before % 4), at = (size_t)((before + 3) / 4); i < added;
         i += 4, at++) {
        fourths_ps[at % FOURTHS] = base_ps + first[i << shift] * tick_ps;
    }
    timing_measure_periods(line);
}

bool burst_take(scs_bus *bus, const gathering *block, scs_change last)
{
    transfer *phase = &bus->transfer;
    lane *self = bus->lanes;
    uint64_t shortest_ps[2];
    for (size_t i = 0; i < 2; i++) {
        shortest_ps[i] =
            block->tick_ps *
            gather_shortest(block->edges[i] + 1, block->edge_counts[i] - 1, 1, bus->use_avx2);
    }
    if (lesser(shortest_ps[0], shortest_ps[1]) <
        greater(greater(phase->suspect_ps, phase->thin_ps), phase->limits.width_ps)) {
        return false;
    }
    if (phase->mode.clocking != SCS_CLOCK_PACED) {
        uint64_t setup_ps = block->shortest_setup * block->tick_ps;
        uint64_t hold_ps = block->shortest_hold * block->tick_ps;
        if (setup_ps < phase->limits.setup_ps || hold_ps < phase->limits.hold_ps ||
            block->most_outstanding > 0) {
            return false;
        }
        self->shortest_setup_ps = lesser(self->shortest_setup_ps, setup_ps);
        self->shortest_hold_ps = lesser(self->shortest_hold_ps, hold_ps);
        if (block->data_time > ticks_of(block, self->raw_change_ps)) {
            self->data_change_ps = self->raw_change_ps = gather_time_of(block, block->data_time);
        }
    }
    self->lines = last.levels;
    for (size_t i = 0; i < 2; i++) {
        take_edges(bus, block, i, shortest_ps[i]);
    }
    phase->atn = self->ack.edge_ps > phase->last.time_ps ? (bus->lines & ATN) != 0 : phase->atn;
    phase->last = last;
    return true;
}

static void take_words(scs_bus *bus, lane *self, const gathering *block, const scs_change *changes)
{
    uint64_t kept = burst_kept_lines(&bus->transfer);
    uint64_t *restrict words = self->words + self->count;
    uint64_t *restrict times = self->times_ps + self->count;
    size_t count = block->transfer_count;
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        const scs_change *change = changes + block->transfers_at[i];
        words[i] = change->levels & kept;
        times[i] = change->time_ps;
    }
    self->count += count;
}

/* A change out of reach follows the block, so each search ends. */
static void take_cells(scs_bus *bus, lane *self, const gathering *block, const scs_change *changes)
{
    paced_state *shared = &bus->transfer.paced;
    paced_state state = {.lead = shared->lead,
                         .has_reference = shared->has_reference,
                         .p1 = shared->p1,
                         .valid = shared->valid};
    const skew_group first = shared->groups[0];
    const skew_group *end = shared->groups + shared->group_count;
    uint64_t clock = block->clock;
    size_t count = self->count;
    for (size_t i = 0, cells = block->transfer_count; i < cells; i++) {
        const scs_change *edge = changes + block->transfers_at[i];
        const scs_change *at = edge;
        uint64_t time_ps = edge->time_ps;
        while (at[1].time_ps <= time_ps + first.delay_ps) {
            at++;
        }
        uint64_t word = at->levels & first.lines;
        for (const skew_group *group = shared->groups + 1; group < end; group++) {
            while (at[1].time_ps <= time_ps + group->delay_ps) {
                at++;
            }
            word |= at->levels & group->lines;
        }
        self->words[count] = word;
        self->times_ps[count] = time_ps;
        count += paced_is_valid(&state, word, edge->levels & clock);
    }
    self->count = count;
    shared->has_reference = state.has_reference;
    shared->p1 = state.p1;
    shared->valid = state.valid;
}

/* Whether what follows the block leaves its last edges as they seem. */
static bool ends_cleanly(const transfer *phase, const gathering *block, const view *last)
{
    uint64_t other_ps = gather_time_of(block, block->edges[1][block->edge_counts[1] - 1]);
    return !next_edge(last, last->at, block->clock, phase->suspect_ps) &&
           !next_edge(last, last->at, block->other,
                      elapsed(last->at->time_ps, other_ps + phase->suspect_ps)) &&
           !next_edge(last, last->at, block->data_lines, phase->limits.hold_ps) &&
           !next_edge(last, last->at, block->stop_lines, phase->reach_ps + 1);
}

/* Returns how many changes it took; if none, says how many are to be read one by one. */
static size_t take_block(scs_bus *bus, const view *ahead)
{
    transfer *phase = &bus->transfer;
    lane *self = bus->lanes;
    const burst_tables *tables = bus->use_avx2 ? &bus->tables : NULL;
    const scs_change *changes = ahead->at;
    size_t count =
        lesser(lesser((size_t)(ahead->end - changes), BLOCK), elapsed(self->count, LANE_WORDS));
    count = trim(phase, changes, count,
                 lesser(ahead->end[-1].time_ps, phase->last.time_ps + REACH_BACK_PS));
    gathering block;
    for (;;) {
        if (count == 0) {
            phase->careful = SMALLEST_BLOCK / 2;
            return 0;
        }
        burst_begin(bus, 1, &block);
        size_t taken = gather(&block, changes, count, tables);
        if (taken == count) {
            break;
        }
        count = trim(phase, changes, taken, changes[taken].time_ps);
    }
    if (!ends_cleanly(phase, &block, &(view){changes + count - 1, ahead->end}) ||
        !burst_take(bus, &block, changes[count - 1])) {
        phase->careful = (unsigned)count;
        return 0;
    }
    (phase->mode.clocking == SCS_CLOCK_PACED ? take_cells : take_words)(bus, self, &block, changes);
    return count;
}

void burst_run(scs_bus *bus, view *ahead)
{
    for (size_t taken = 1; taken > 0 && burst_may_begin(bus); ahead->at += taken) {
        taken = take_block(bus, ahead);
    }
}
