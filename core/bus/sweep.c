/*
 * On the fastest buses every other sample is a change, and listing them costs more than all the
 * rest. So one pass over a block of samples notes only where each strobe has an edge, and a bit for
 * each sample in which the data moved. The words are then picked from the samples at the edges.
 */
#include "bus/sweep.h"

#include <string.h>

#include "bus/avx2.h"
#include "bus/burst.h"

#ifdef __x86_64__

/* All in samples. */
enum {
    NEAR = 24,    /* how far set-up and hold are measured from a transfer */
    LEAD_IN = 32, /* the bits kept of what came before the block */
    SLOWEST_PERIOD = 64,
    SMALLEST_SWEEP = 128,
    OVERREAD = 16
};

/* Probes are mostly in rows, so a few shifts take a sample's channels to a word's lines. */
typedef struct {
    uint64_t left, right;
    uint64_t lines;
} row;

typedef struct {
    scs_bus *bus;
    const sample_layout *layout;
    const scs_samples *samples;
    uint32_t clock, other, data, stops; /* channels */
    size_t margin;                      /* what must be seen beyond the last transfer */

    row rows[SCS_LINE_COUNT];
    size_t row_count;
    uint64_t word_lines;

    /* Of the block in hand: */
    const uint8_t *from;                       /* the sample of the last change read, */
    uint32_t from_tick;                        /* and its time */
    uint8_t moves[(LEAD_IN + SWEEP + 64) / 8]; /* of the data; `from` has bit LEAD_IN - 1 */
    gathering block;
    uint32_t picked[SWEEP + BLOCK_SLACK]; /* the sample of each transfer, */
    uint32_t ticks[SWEEP + BLOCK_SLACK];  /* and its time */
} sweep;

static uint32_t channels_of(const sample_layout *layout, uint64_t lines)
{
    uint64_t channels = 0;
    for (; lines != 0; lines &= lines - 1) {
        channels |= layout->channels[__builtin_ctzll(lines)];
    }
    return (uint32_t)channels;
}

static void find_rows(sweep *self)
{
    self->row_count = 0;
    for (uint64_t left = self->word_lines; left != 0; left &= left - 1) {
        uint64_t line = (uint64_t)__builtin_ctzll(left);
        uint64_t channel = (uint64_t)__builtin_ctzll(self->layout->channels[line]);
        row own = {elapsed(channel, line), elapsed(line, channel)};
        const row *last = self->rows + self->row_count;
        if (self->row_count == 0 || last[-1].left != own.left || last[-1].right != own.right) {
            self->rows[self->row_count++] = own;
        }
        self->rows[self->row_count - 1].lines |= SCS_BIT(line);
    }
}

static const uint8_t *sample_at(const sweep *self, uint32_t tick)
{
    return self->from + (size_t)(tick - self->from_tick) * self->samples->unit_size;
}

static uint64_t lines_at(const sweep *self, const uint8_t *sample)
{
    uint64_t lines = self->layout->active_low;
    for (size_t i = 0; i < self->samples->unit_size; i++) {
        lines ^= self->layout->tables[i][sample[i]];
    }
    return lines;
}

/* The 57 bits from this one on. */
INLINE uint64_t moves_from(const uint8_t *moves, size_t bit)
{
    uint64_t bits = 0;
    memcpy(&bits, moves + bit / 8, sizeof bits);
    return bits >> bit % 8;
}

INLINE __m256i load_eight(const uint8_t *at, size_t unit, __m256i to_lanes, bool is_packed)
{
    return is_packed
               ? _mm256_shuffle_epi8(
                     _mm256_loadu2_m128i((const void *)(at + 4 * unit), (const void *)at), to_lanes)
               : _mm256_loadu_si256((const void *)at);
}

/* Stops short of 32 samples in which a stop line moves. Returns how many it took. */
INLINE size_t pass(sweep *restrict self, size_t count, bool is_packed, bool times_data)
{
    const size_t unit = is_packed ? self->samples->unit_size : 4;
    const int step = (int)unit * 0x01010101;
    const __m256i to_lanes = _mm256_broadcastsi128_si256(
        _mm_add_epi32(_mm_set1_epi32(0x03020100), _mm_setr_epi32(0, step, 2 * step, 3 * step)));
    const __m256i to_sign[] = {_mm256_set1_epi32(__builtin_clz(self->clock)),
                               _mm256_set1_epi32(__builtin_clz(self->other))};
    const __m256i data = all(self->data);
    const __m256i stops = all(self->stops);
    const burst_tables *tables = &self->bus->tables;
    __m256i ticks = all(self->from_tick + 1);
    uint32_t *edges[] = {self->block.edges[0] + 2, self->block.edges[1] + 2};
    const uint8_t *at = self->from;
    size_t done = 0;
    for (; done < count; done += 32) {
        __m256i any = _mm256_setzero_si256();
        __builtin_prefetch(at + SWEEP * unit);
        __builtin_prefetch(at + SWEEP * unit + 64);
#pragma GCC unroll 4
        for (size_t i = 0; i < 4; i++, at += 8 * unit) {
            __m256i moved = load_eight(at, unit, to_lanes, is_packed) ^
                            load_eight(at + unit, unit, to_lanes, is_packed);
            any |= moved;
#pragma GCC unroll 2
            for (size_t k = 0; k < 2; k++) {
                unsigned set = set_of(_mm256_sllv_epi32(moved, to_sign[k]));
                __m256i places = widen(tables->members[set]);
                _mm256_storeu_si256((void *)edges[k], _mm256_add_epi32(ticks, places));
                edges[k] += __builtin_popcount(set);
            }
            if (times_data) {
                self->moves[(LEAD_IN + done) / 8 + i] =
                    (uint8_t)~set_of(_mm256_cmpeq_epi32(moved & data, _mm256_setzero_si256()));
            }
            ticks = _mm256_add_epi32(ticks, all(8));
        }
        if (!_mm256_testz_si256(any, stops)) {
            break;
        }
    }
    for (size_t k = 0; k < 2; k++) {
        self->block.edge_counts[k] = (uint32_t)(edges[k] - self->block.edges[k]);
    }
    return done;
}

AVX2 static size_t pass_any(sweep *self, size_t count)
{
    if (self->samples->unit_size != 4) {
        return pass(self, count, true, true);
    }
    return self->data != 0 ? pass(self, count, false, true) : pass(self, count, false, false);
}

INLINE __m256i load_ticks(const uint32_t *at)
{
    return _mm256_loadu_si256((const void *)at);
}

/* How many of the edges come before the first that ends a silence. */
AVX2 static uint32_t until_silence(const uint32_t *edges, uint32_t count, uint32_t silence)
{
    uint32_t at = 2;
    for (; at < count; at += 8) {
        __m256i levels = _mm256_sub_epi32(load_ticks(edges + at), load_ticks(edges + at - 1));
        unsigned set = set_of(_mm256_cmpgt_epi32(levels, all(silence - 1)));
        if (set != 0) {
            at += (uint32_t)__builtin_ctz(set);
            break;
        }
    }
    return (uint32_t)lesser(at, count);
}

/* The numbers, among a strobe's edges, of those that stand for transfers. */
typedef struct {
    uint32_t first, stride, count;
} transfer_edges;

static transfer_edges transfers_of(const sweep *self, size_t which)
{
    const gathering *block = &self->block;
    bool is_asserted = (block->levels & (which == 0 ? block->clock : block->other)) != 0;
    uint32_t first = 2 + (!block->both_edges && is_asserted);
    uint32_t shift = !block->both_edges;
    return (transfer_edges){first, 1 + shift,
                            (uint32_t)elapsed(first, block->edge_counts[which] + shift) >> shift};
}

/* Cuts the block at its last transfer that is clear of what follows. False if there is none. */
AVX2 static bool trim(sweep *self, size_t swept)
{
    gathering *block = &self->block;
    const transfer *phase = &self->bus->transfer;
    const uint32_t seen[] = {block->edge_counts[0], block->edge_counts[1]};
    uint32_t *count = &block->edge_counts[0];
    *count = until_silence(block->edges[0], *count, block->silence);
    while (*count > 2 && block->edges[0][*count - 1] + self->margin > self->from_tick + swept) {
        --*count;
    }
    transfer_edges clock = transfers_of(self, 0);
    if (clock.count == 0) {
        return false;
    }
    *count = clock.first + (clock.count - 1) * clock.stride + 1;
    while (block->edges[1][block->edge_counts[1] - 1] > block->edges[0][*count - 1]) {
        block->edge_counts[1]--;
    }
    for (size_t k = 0; k < 2; k++) {
        const uint32_t *next = block->edges[k] + block->edge_counts[k];
        if (block->edge_counts[k] < seen[k] &&
            (next[0] - next[-1]) * block->tick_ps < phase->suspect_ps) {
            return false;
        }
    }
    return true;
}

/* Whether a REQ comes before the ACK that allows it. */
AVX2 static bool overruns(const sweep *self)
{
    const gathering *block = &self->block;
    size_t req = block->clock_sign < 0;
    transfer_edges reqs = transfers_of(self, req);
    transfer_edges acks = transfers_of(self, !req);
    if (block->outstanding > 0 || block->outstanding + (int)reqs.count > (int)acks.count) {
        return true;
    }
    uint32_t allowed = (uint32_t)lesser((uint32_t)-block->outstanding, reqs.count);
    const uint32_t *asked = block->edges[req] + reqs.first + (size_t)allowed * reqs.stride;
    const uint32_t *answered = block->edges[!req] + acks.first;
    unsigned late = 0;
    for (uint32_t at = 0, count = (reqs.count - allowed) * reqs.stride; at < count; at += 8) {
        late |=
            _bzhi_u32(set_of(_mm256_cmpgt_epi32(load_ticks(answered + at), load_ticks(asked + at))),
                      (unsigned)lesser(count - at, 8));
    }
    return (late & (reqs.stride == 2 ? 0x55 : 0xff)) != 0;
}

INLINE __m256i load_four(const uint32_t *at)
{
    return _mm256_cvtepu32_epi64(_mm_loadu_si128((const void *)at));
}

/* Puts the picked samples after the lane's words, eight at a time, with their times. */
AVX2 static void put_words(const sweep *self, const uint32_t *ticks, size_t count)
{
    lane *first = self->bus->lanes;
    __m256i *words = (void *)(first->words + first->count);
    __m256i *times = (void *)(first->times_ps + first->count);
    const __m256i active_low =
        _mm256_set1_epi64x((long long)(self->layout->active_low & self->word_lines));
    const __m256i base_ps = _mm256_set1_epi64x((long long)self->block.base_ps);
    const __m256i tick_ps = _mm256_set1_epi64x((long long)self->block.tick_ps);
    const row *end = self->rows + self->row_count;
    for (size_t i = 0; i < count; i += 8, words += 2, times += 2) {
        __m256i lines[] = {active_low, active_low};
        const __m256i samples[] = {load_four(self->picked + i), load_four(self->picked + i + 4)};
        for (const row *each = self->rows; each < end; each++) {
            __m256i left = _mm256_set1_epi64x((long long)each->left);
            __m256i right = _mm256_set1_epi64x((long long)each->right);
            __m256i mask = _mm256_set1_epi64x((long long)each->lines);
            lines[0] ^= _mm256_srlv_epi64(_mm256_sllv_epi64(samples[0], left), right) & mask;
            lines[1] ^= _mm256_srlv_epi64(_mm256_sllv_epi64(samples[1], left), right) & mask;
        }
#pragma GCC unroll 2
        for (size_t k = 0; k < 2; k++) {
            _mm256_storeu_si256(words + k, lines[k]);
            _mm256_storeu_si256(times + k,
                                base_ps + _mm256_mul_epu32(load_four(ticks + i + 4 * k), tick_ps));
        }
    }
}

/* Also measures set-up and hold. */
AVX2 static void pick_words(sweep *self, transfer_edges clock)
{
    gathering *block = &self->block;
    const uint32_t from_tick = self->from_tick;
    const uint8_t *from = self->from;
    const size_t unit = self->samples->unit_size;
    const uint32_t *edge = block->edges[0] + clock.first;
    uint32_t still = from_tick - block->data_time;
    uint32_t lead_in = still < LEAD_IN ? UINT32_C(1) << (LEAD_IN - 1 - still) : 0;
    memcpy(self->moves, &lead_in, sizeof lead_in);
    uint64_t near = 0; /* the moves around all transfers, laid over each other at bit LEAD_IN */
    size_t place = 0;
#pragma GCC unroll 2
    for (size_t i = 0; i < clock.count; i++, edge += clock.stride) {
        place = *edge - from_tick;
        self->ticks[i] = *edge;
        self->picked[i] = load_little32(from + place * unit);
        near |= moves_from(self->moves, place - 1);
    }
    put_words(self, self->ticks, clock.count);
    uint64_t before = near & (SCS_BIT(LEAD_IN + 1) - 1);
    uint64_t first_hold = from_tick - block->transfer_time + 1 +
                          _tzcnt_u64(moves_from(self->moves, LEAD_IN) | SCS_BIT(NEAR));
    block->shortest_setup = (uint32_t)(__builtin_clzll(before | 1) - (63 - LEAD_IN));
    block->shortest_hold =
        (uint32_t)lesser(first_hold, 1 + _tzcnt_u64(near >> (LEAD_IN + 1) | SCS_BIT(NEAR)));
    while (place > 0 && !(moves_from(self->moves, LEAD_IN - 1 + place) & 1)) {
        place--;
    }
    block->data_time = place > 0 ? from_tick + (uint32_t)place : block->data_time;
}

/* The same for paced transfers, whose lines are each read in the middle of their cell. */
AVX2 static void pick_cells(sweep *self, transfer_edges clock)
{
    const paced_state *state = &self->bus->transfer.paced;
    const uint32_t from_tick = self->from_tick;
    const size_t unit = self->samples->unit_size;
    const uint32_t *edges = self->block.edges[0] + clock.first;
    for (unsigned g = 0; g < state->group_count; g++) {
        const skew_group *group = &state->groups[g];
        const uint8_t *from = self->from + group->delay_ps / self->block.tick_ps * unit;
        const uint32_t channels = g > 0 ? channels_of(self->layout, group->lines) : 0;
        uint32_t *picked = self->picked;
#pragma GCC unroll 4
        for (size_t i = 0; i < clock.count; i++) {
            uint32_t sample = load_little32(from + (edges[i] - from_tick) * unit);
            picked[i] = g > 0 ? (picked[i] & ~channels) | (sample & channels) : sample;
        }
    }
    put_words(self, edges, clock.count);
}

/* Drops the cells in which the sender idles. `asserts`: the edge of the first one does. */
AVX2 static size_t keep_valid(paced_state *state, uint64_t *words, uint64_t *times, size_t count,
                              bool asserts)
{
    size_t at = asserts == (state->lead & 1);
    if (state->has_reference && state->valid && at < count) {
        uint64_t toggles = words[at] ^ (state->p1 ? P1 : 0);
        for (at += 2; at < count; at += 2) {
            toggles &= words[at] ^ words[at - 2];
        }
        if (toggles & P1) {
            state->p1 = (words[at - 2] & P1) != 0;
            return count;
        }
    }
    size_t kept = 0;
    for (size_t i = 0; i < count; i++, asserts = !asserts) {
        words[kept] = words[i];
        times[kept] = times[i];
        kept += paced_is_valid(state, words[i], asserts);
    }
    return kept;
}

/* Takes one block, if the samples hold one. */
AVX2 static bool take_block(sweep *self)
{
    scs_bus *bus = self->bus;
    transfer *phase = &bus->transfer;
    lane *first = bus->lanes;
    gathering *block = &self->block;
    const scs_samples *samples = self->samples;
    uint64_t tick_ps = samples->period_ps;
    size_t place = (size_t)((phase->last.time_ps - samples->start_ps) / tick_ps);
    size_t count = lesser(elapsed(place + OVERREAD, samples->count), SWEEP) / 32 * 32;
    self->from = samples->bytes + place * samples->unit_size;
    if (count < SMALLEST_SWEEP || first->count >= LANE_WORDS ||
        lines_at(self, self->from) != phase->last.levels) {
        return false;
    }
    burst_begin(bus, tick_ps, block);
    self->from_tick = block->time;
    size_t swept = pass_any(self, count);
    /* A record must end where it would have, one by one. */
    size_t room = (LANE_WORDS - first->count) << !block->both_edges;
    if (block->edge_counts[0] > 2 + room) {
        swept = lesser(swept, block->edges[0][2 + room] - 1 - self->from_tick + self->margin);
    }
    if (!trim(self, swept)) {
        return false;
    }
    transfer_edges clock = transfers_of(self, 0);
    bool is_paced = phase->mode.clocking == SCS_CLOCK_PACED;
    if (is_paced) {
        pick_cells(self, clock);
    } else {
        pick_words(self, clock);
        block->most_outstanding = overruns(self);
    }
    bool asserts = !(block->levels & block->clock);
    uint32_t end = block->edges[0][block->edge_counts[0] - 1];
    scs_change last = {gather_time_of(block, end), lines_at(self, sample_at(self, end))};
    if (!burst_take(bus, block, last)) {
        return false;
    }
    first->count += !is_paced ? clock.count
                              : keep_valid(&phase->paced, first->words + first->count,
                                           first->times_ps + first->count, clock.count, asserts);
    return true;
}

static bool suits(const scs_bus *bus, const scs_samples *samples)
{
    const transfer *phase = &bus->transfer;
    const lane *first = bus->lanes;
    uint64_t tick_ps = samples->period_ps;
    /* Only what is near a transfer is measured, so the figures must be that low already. */
    return bus->use_avx2 && bus_is_in_burst(bus) && bus_has(bus, REQ | ACK) &&
           samples->unit_size <= 4 && tick_ps <= phase->mode.period_ps &&
           phase->mode.period_ps <= SLOWEST_PERIOD * tick_ps &&
           phase->last.time_ps >= samples->start_ps &&
           (phase->mode.clocking == SCS_CLOCK_PACED ||
            greater(greater(first->shortest_setup_ps, first->shortest_hold_ps),
                    greater(phase->limits.setup_ps, phase->limits.hold_ps)) <= NEAR * tick_ps);
}

size_t sweep_samples(scs_bus *bus, const sample_layout *layout, const scs_samples *samples,
                     size_t fed, uint64_t *lines)
{
    transfer *phase = &bus->transfer;
    if (!suits(bus, samples)) {
        return fed;
    }
    sweep self;
    self.bus = bus;
    self.layout = layout;
    self.samples = samples;
    self.clock = channels_of(layout, phase->clocked_by_req ? REQ : ACK);
    self.other = channels_of(layout, phase->clocked_by_req ? ACK : REQ);
    self.data = channels_of(layout, bus->lanes[0].data_lines);
    self.stops = channels_of(layout, burst_stop_lines(phase));
    self.word_lines = burst_kept_lines(phase) & bus->config.lines &
                      (phase->mode.clocking == SCS_CLOCK_PACED ? lines_of_width(2) : DATA_BUS);
    find_rows(&self);
    self.margin = (size_t)greater(phase->reach_ps / samples->period_ps, NEAR) + 2;
    uint64_t from_ps = phase->last.time_ps;
    while (burst_may_begin(bus) && take_block(&self)) {
    }
    if (phase->last.time_ps == from_ps) {
        return fed;
    }
    bus_catch_up(bus);
    size_t taken = (size_t)((phase->last.time_ps - samples->start_ps) / samples->period_ps) + 1;
    *lines = taken > fed ? phase->last.levels : *lines;
    return greater(taken, fed);
}

#else

size_t sweep_samples(scs_bus *bus, const sample_layout *layout, const scs_samples *samples,
                     size_t fed, uint64_t *lines) // NOLINT(readability-non-const-parameter)
{
    (void)bus, (void)layout, (void)samples, (void)lines;
    return fed;
}

#endif
