#include "bus/gather.h"

#include <string.h>

#include "base/bytes.h"
#include "bus/avx2.h"

void gather_prepare(burst_tables *tables)
{
    for (unsigned set = 0; set < 256; set++) {
        uint8_t latest = 0;
        for (uint8_t lane = 0, count = 0; lane < 8; lane++) {
            if (set >> lane & 1) {
                tables->members[set][count++] = latest = lane;
            }
            tables->latest[set][lane] = latest;
        }
    }
}

static size_t gather_portably(gathering *self, const scs_change *changes, size_t done, size_t count)
{
    for (; done < count; done++) {
        uint64_t levels = changes[done].levels;
        uint64_t moved = levels ^ self->levels;
        uint32_t time_ps = (uint32_t)(changes[done].time_ps - self->base_ps);
        if ((moved & self->stop_lines) || time_ps - self->time >= self->silence) {
            break;
        }
        uint64_t counted = self->both_edges ? moved : moved & levels;
        self->levels = levels;
        self->time = time_ps;
        self->edges[0][self->edge_counts[0]] = time_ps;
        self->edge_counts[0] += (moved & self->clock) != 0;
        self->edges[1][self->edge_counts[1]] = time_ps;
        self->edge_counts[1] += (moved & self->other) != 0;
        if (moved & self->data_lines) {
            self->data_time = time_ps;
            self->shortest_hold =
                (uint32_t)lesser(self->shortest_hold, time_ps - self->transfer_time);
        }
        if (counted & self->clock) {
            self->transfer_time = time_ps;
            self->transfers_at[self->transfer_count++] = (uint8_t)done;
            self->shortest_setup =
                (uint32_t)lesser(self->shortest_setup, time_ps - self->data_time);
        }
        self->outstanding +=
            self->clock_sign * (((counted & self->clock) != 0) - ((counted & self->other) != 0));
        if (self->outstanding > self->most_outstanding) {
            self->most_outstanding = self->outstanding;
        }
    }
    return done;
}

#ifdef __x86_64__

INLINE __m256i pick(__m256i values, const uint8_t lanes[8])
{
    return _mm256_permutevar8x32_epi32(values, widen(lanes));
}

INLINE __m256i last_of(__m256i values)
{
    return _mm256_permutevar8x32_epi32(values, all(7));
}

/* Each lane's forerunner. `carry` has the first one's, and gets the next first one's. */
INLINE __m256i before(__m256i values, __m256i *carry)
{
    __m256i turned = _mm256_permutevar8x32_epi32(values, _mm256_setr_epi32(7, 0, 1, 2, 3, 4, 5, 6));
    __m256i result = _mm256_blend_epi32(turned, *carry, 1);
    *carry = turned;
    return result;
}

INLINE uint32_t least_of(__m256i values)
{
    __m128i half =
        _mm_min_epu32(_mm256_castsi256_si128(values), _mm256_extracti128_si256(values, 1));
    half = _mm_min_epu32(half, _mm_shuffle_epi32(half, 0x4e));
    return (uint32_t)_mm_cvtsi128_si32(_mm_min_epu32(half, _mm_shuffle_epi32(half, 0xb1)));
}

INLINE __m256i two_changes(const scs_change *first)
{
    return _mm256_loadu2_m128i((const __m128i *)(first + 4), (const __m128i *)first);
}

static int32_t peak_of(int32_t outstanding, unsigned reqs, unsigned acks)
{
    int32_t most = outstanding;
    for (; reqs != 0; reqs >>= 1, acks >>= 1) {
        outstanding += (int32_t)(reqs & 1) - (int32_t)(acks & 1);
        most = outstanding > most ? outstanding : most;
    }
    return most;
}

/* Eight changes at a time, as lanes of 32 bits: their times, data lines and control lines. */
INLINE size_t gather_eights(gathering *restrict self, const scs_change *changes, size_t count,
                            const burst_tables *tables, bool times_data)
{
    const __m256i base = all(self->base_ps);
    const __m256i clock = all(self->clock >> 32);
    const __m256i other = all(self->other >> 32);
    const __m256i data_low = all(self->data_lines);
    const __m256i data_high = all(self->data_lines >> 32);
    const __m256i stops = all(self->stop_lines >> 32);
    const __m256i longest = all(self->silence - 1);
    const __m256i either_level = all(self->both_edges ? UINT32_MAX : 0);
    __m256i carries[] = {all(self->time), all(self->levels), all(self->levels >> 32)};
    __m256i data_time = all(self->data_time);
    __m256i transfer_time = all(self->transfer_time);
    __m256i setup = all(self->shortest_setup);
    __m256i hold = all(self->shortest_hold);
    uint32_t *edges[] = {self->edges[0] + self->edge_counts[0],
                         self->edges[1] + self->edge_counts[1]};
    uint8_t *transfers = self->transfers_at;
    int32_t outstanding = self->outstanding;
    int32_t most = self->most_outstanding;
    bool req_clocks = self->clock_sign > 0;
    size_t done = 0;
    for (; done + 8 <= count; done += 8) {
        __m256i rows[] = {two_changes(changes + done), two_changes(changes + done + 1),
                          two_changes(changes + done + 2), two_changes(changes + done + 3)};
        __m256i time =
            _mm256_sub_epi32(_mm256_unpacklo_epi64(_mm256_unpacklo_epi32(rows[0], rows[1]),
                                                   _mm256_unpacklo_epi32(rows[2], rows[3])),
                             base);
        __m256i halves[] = {_mm256_unpackhi_epi32(rows[0], rows[1]),
                            _mm256_unpackhi_epi32(rows[2], rows[3])};
        __m256i high = _mm256_unpackhi_epi64(halves[0], halves[1]);
        __m256i moved = high ^ before(high, &carries[2]);
        __m256i stop =
            (moved & stops) |
            _mm256_cmpgt_epi32(_mm256_sub_epi32(time, before(time, &carries[0])), longest);
        if (!_mm256_testz_si256(stop, stop)) {
            break;
        }
        __m256i counted = moved & (high | either_level);
        __m256i is_transfer = _mm256_cmpeq_epi32(counted & clock, clock);
        unsigned transfer_set = set_of(is_transfer);
        unsigned sets[] = {set_of(_mm256_cmpeq_epi32(moved & clock, clock)),
                           set_of(_mm256_cmpeq_epi32(moved & other, other))};
        for (size_t i = 0; i < 2; i++) {
            _mm256_storeu_si256((__m256i *)edges[i], pick(time, tables->members[sets[i]]));
            edges[i] += __builtin_popcount(sets[i]);
        }
        uint64_t numbers = 0;
        memcpy(&numbers, tables->members[transfer_set], sizeof numbers);
        numbers += done * UINT64_C(0x0101010101010101);
        memcpy(transfers, &numbers, sizeof numbers);
        transfers += __builtin_popcount(transfer_set);
        if (!times_data) {
            continue;
        }
        __m256i low = _mm256_unpacklo_epi64(halves[0], halves[1]);
        __m256i is_still =
            _mm256_cmpeq_epi32(((low ^ before(low, &carries[1])) & data_low) | (moved & data_high),
                               _mm256_setzero_si256());
        __m256i data = pick(~is_still & time, tables->latest[set_of(is_still) ^ 255]);
        __m256i transfer = pick(is_transfer & time, tables->latest[transfer_set]);
        setup = _mm256_min_epu32(setup, _mm256_sub_epi32(time, _mm256_max_epu32(data, data_time)) |
                                            ~is_transfer);
        hold = _mm256_min_epu32(
            hold, _mm256_sub_epi32(time, _mm256_max_epu32(transfer, transfer_time)) | is_still);
        data_time = _mm256_max_epu32(data_time, last_of(data));
        transfer_time = _mm256_max_epu32(transfer_time, last_of(transfer));
        unsigned answers = set_of(_mm256_cmpeq_epi32(counted & other, other));
        unsigned reqs = req_clocks ? transfer_set : answers;
        unsigned acks = req_clocks ? answers : transfer_set;
        if (outstanding + __builtin_popcount(reqs) > most) {
            int32_t peak = peak_of(outstanding, reqs, acks);
            most = peak > most ? peak : most;
        }
        outstanding += __builtin_popcount(reqs) - __builtin_popcount(acks);
    }
    if (done > 0) {
        self->levels = changes[done - 1].levels;
        self->time = (uint32_t)(changes[done - 1].time_ps - self->base_ps);
    }
    self->data_time = (uint32_t)_mm256_cvtsi256_si32(data_time);
    self->transfer_time = (uint32_t)_mm256_cvtsi256_si32(transfer_time);
    self->shortest_setup = least_of(setup);
    self->shortest_hold = least_of(hold);
    self->outstanding = outstanding;
    self->most_outstanding = most;
    self->transfer_count = (uint32_t)(transfers - self->transfers_at);
    self->edge_counts[0] = (uint32_t)(edges[0] - self->edges[0]);
    self->edge_counts[1] = (uint32_t)(edges[1] - self->edges[1]);
    return done;
}

AVX2 static size_t gather_avx2(gathering *self, const scs_change *changes, size_t count,
                               const burst_tables *tables)
{
    return self->data_lines != 0 ? gather_eights(self, changes, count, tables, true)
                                 : gather_eights(self, changes, count, tables, false);
}

/* There are at least eight differences; the last eight may overlap those before. */
AVX2 static uint32_t shortest_avx2(const uint32_t *edges, size_t count, size_t step)
{
    __m256i least = all(UINT32_MAX);
    for (size_t i = step; i < count; i += 8) {
        const uint32_t *at = edges + lesser(i, count - 8);
        least = _mm256_min_epu32(
            least, _mm256_sub_epi32(_mm256_loadu_si256((const __m256i *)at),
                                    _mm256_loadu_si256((const __m256i *)(at - step))));
    }
    return least_of(least);
}

#endif

size_t gather(gathering *self, const scs_change *changes, size_t count, const burst_tables *tables)
{
    size_t done = 0;
#ifdef __x86_64__
    done = tables ? gather_avx2(self, changes, count, tables) : 0;
#else
    (void)tables;
#endif
    return gather_portably(self, changes, done, count);
}

uint32_t gather_shortest(const uint32_t *edges, size_t count, size_t step, bool use_avx2)
{
#ifdef __x86_64__
    if (use_avx2 && count >= step + 8) {
        return shortest_avx2(edges, count, step);
    }
#else
    (void)use_avx2;
#endif
    uint32_t least = UINT32_MAX;
    for (size_t i = step; i < count; i++) {
        least = (uint32_t)lesser(least, edges[i] - edges[i - step]);
    }
    return least;
}
