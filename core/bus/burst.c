/*
 * Reads a burst in bulk. A block is taken only if nothing in it is off: no level of a strobe is
 * short, and no data line moves within the set-up or hold time of one. It ends with a transfer, and
 * leaves all as reading its changes one by one would have. Any other block is left to that.
 */
#include "bus/internal.h"

/* Times are kept in 32 bits, from this long before the block. */
#define REACH_BACK_PS (UINT64_C(1) << 30)
enum { SMALLEST_BLOCK = 8 };

static bool may_begin(const scs_bus *bus, const lane *self)
{
    const transfer *phase = &bus->transfer;
    bool has_marks = phase->follows_p_crca && ((self->lines & P_CRCA) || phase->trailer > 0 ||
                                               phase->last_marked_req > self->ack.count);
    bool is_paced = phase->mode.clocking == SCS_CLOCK_PACED;
    const strobe *clock = phase->clocked_by_req ? &self->req : &self->ack;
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

static void begin_block(const scs_bus *bus, const lane *self, strobe *const strobes[2],
                        gathering *block)
{
    const transfer *phase = &bus->transfer;
    uint64_t base_ps = elapsed(REACH_BACK_PS, phase->last.time_ps);
    unsigned offset = phase->agreement.req_ack_offset;
    int64_t outstanding = (int64_t)(self->req.count - self->ack.count);
    block->base_ps = base_ps;
    block->clock = strobes[0]->line;
    block->other = strobes[1]->line;
    block->data_lines = self->data_lines;
    block->stop_lines = SLOW_LINES | (phase->follows_p_crca ? P_CRCA : 0);
    block->silence_ps = (uint32_t)lesser(phase->silence_ps, REACH_BACK_PS);
    block->both_edges = phase->mode.clocking != SCS_CLOCK_SYNC;
    block->clock_sign = phase->clocked_by_req ? 1 : -1;
    block->levels = phase->last.levels;
    block->time_ps = (uint32_t)(phase->last.time_ps - base_ps);
    block->data_ps = (uint32_t)elapsed(base_ps, self->raw_change_ps);
    block->transfer_ps =
        (uint32_t)elapsed(base_ps, strobes[0]->ring[(strobes[0]->count - 1) % STROBE_RING]);
    /* Only going past the offset matters, so the count is kept from there. */
    int64_t excess = offset == 0 || offset == 0xff ? -BLOCK : outstanding - offset;
    block->outstanding = (int32_t)(excess < -BLOCK ? -BLOCK : excess > 0 ? 1 : excess);
    block->most_outstanding = 0;
    block->shortest_setup_ps = block->shortest_hold_ps = UINT32_MAX;
    block->transfer_count = 0;
    for (size_t i = 0; i < 2; i++) {
        const strobe *line = strobes[i];
        uint64_t stood_ps = line->stood_ps[!(self->lines & line->line)];
        block->edges_ps[i][0] = (uint32_t)elapsed(base_ps, line->edge_ps - stood_ps);
        block->edges_ps[i][1] = (uint32_t)elapsed(base_ps, line->edge_ps);
        block->edge_counts[i] = 2;
    }
}

static void take_edges(const scs_bus *bus, strobe *line, const gathering *block, size_t which,
                       uint64_t shortest_ps)
{
    const uint32_t *edges = block->edges_ps[which];
    size_t count = block->edge_counts[which];
    bool asserted = (block->levels & line->line) != 0;
    if (count == 2) {
        return;
    }
    line->shortest_ps = lesser(line->shortest_ps, shortest_ps);
    line->shortest_cycle_ps =
        lesser(line->shortest_cycle_ps, gather_shortest(edges, count, 2, bus->use_avx2));
    if (count > 3) {
        line->stood_ps[asserted] = block->base_ps + edges[count - 2] -
                                   (count > 4 ? block->base_ps + edges[count - 3] : line->edge_ps);
    }
    line->stood_ps[!asserted] = block->base_ps + edges[count - 1] -
                                (count > 3 ? block->base_ps + edges[count - 2] : line->edge_ps);
    line->edge_ps = block->base_ps + edges[count - 1];
    line->levels += count - 2;

    /* Of the transfers' times only every fourth and the last three are ever looked at. */
    size_t stride = block->both_edges ? 1 : 2;
    size_t last = count - 1 - (!block->both_edges && !asserted);
    size_t added = last < 2 ? 0 : (last - 2) / stride + 1;
    const uint32_t *first = edges + (added ? last - (added - 1) * stride : 0);
    for (size_t i = (size_t)(-line->count % 4); i < added; i += 4) {
        line->ring[(line->count + i) % STROBE_RING] = block->base_ps + first[i * stride];
    }
    for (size_t i = added - lesser(added, 3); i < added; i++) {
        line->ring[(line->count + i) % STROBE_RING] = block->base_ps + first[i * stride];
    }
    line->count += added;
    timing_measure_periods(line);
}

static void take_words(scs_bus *bus, lane *self, const gathering *block, const scs_change *changes)
{
    const transfer *phase = &bus->transfer;
    uint64_t kept = phase->mode.clocking == SCS_CLOCK_DT ? UINT16_MAX | P_CRCA : UINT64_MAX;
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
    self->shortest_setup_ps = lesser(self->shortest_setup_ps, block->shortest_setup_ps);
    self->shortest_hold_ps = lesser(self->shortest_hold_ps, block->shortest_hold_ps);
    if (block->data_ps > elapsed(block->base_ps, self->raw_change_ps)) {
        self->data_change_ps = self->raw_change_ps = block->base_ps + block->data_ps;
    }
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
    uint64_t other_ps = block->base_ps + block->edges_ps[1][block->edge_counts[1] - 1];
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
    strobe *const strobes[] = {clock_of(phase, self),
                               phase->clocked_by_req ? &self->ack : &self->req};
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
        begin_block(bus, self, strobes, &block);
        size_t taken = gather(&block, changes, count, tables);
        if (taken == count) {
            break;
        }
        count = trim(phase, changes, taken, changes[taken].time_ps);
    }
    uint32_t shortest_ps[2];
    for (size_t i = 0; i < 2; i++) {
        shortest_ps[i] =
            gather_shortest(block.edges_ps[i] + 1, block.edge_counts[i] - 1, 1, bus->use_avx2);
    }
    bool is_paced = phase->mode.clocking == SCS_CLOCK_PACED;
    if (lesser(shortest_ps[0], shortest_ps[1]) <
            greater(greater(phase->suspect_ps, phase->thin_ps), phase->limits.width_ps) ||
        (!is_paced &&
         (block.shortest_setup_ps < phase->limits.setup_ps ||
          block.shortest_hold_ps < phase->limits.hold_ps || block.most_outstanding > 0)) ||
        !ends_cleanly(phase, &block, &(view){changes + count - 1, ahead->end})) {
        phase->careful = (unsigned)count;
        return 0;
    }
    if (is_paced) {
        take_cells(bus, self, &block, changes);
    } else {
        take_words(bus, self, &block, changes);
    }
    for (size_t i = 0; i < 2; i++) {
        take_edges(bus, strobes[i], &block, i, shortest_ps[i]);
        bus->probes.stretch_moved |= block.edge_counts[i] > 2 ? strobes[i]->line : 0;
    }
    phase->atn = self->ack.edge_ps > phase->last.time_ps ? (bus->lines & ATN) != 0 : phase->atn;
    phase->last = changes[count - 1];
    self->lines = phase->last.levels;
    return count;
}

void burst_run(scs_bus *bus, view *ahead)
{
    for (size_t taken = 1; taken > 0 && may_begin(bus, bus->lanes); ahead->at += taken) {
        taken = take_block(bus, ahead);
    }
}
