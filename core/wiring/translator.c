#include "wiring/translator.h"

#include <stdlib.h>
#include <string.h>

#ifdef __x86_64__
#include <immintrin.h>
#endif

#include "wiring/sets.h"

enum { BATCH = 512 }; /* with the tables, well inside the first-level cache */

static void find_shifts(translator *self, const scs_wiring *wiring)
{
    unsigned count = 1;
    for (uint64_t left = wiring->lines; left != 0;) {
        int line = set_take(&left);
        int places = line - wiring->channel[line];
        unsigned i = places > 0;
        while (i > 0 && i < count && self->shifts[i].places != places) {
            i++;
        }
        if (i == TRANSLATOR_MOST_SHIFTS ||
            (self->shifts[i].lines != 0 && self->shifts[i].places != places)) {
            return;
        }
        self->shifts[i].places = places;
        self->shifts[i].lines |= SCS_BIT(line);
        count += i == count;
    }
#ifdef __x86_64__
    self->shift_count = __builtin_cpu_supports("avx2") ? count : 0;
#endif
}

void translator_init(translator *self, const scs_wiring *wiring, const data_pair *pair)
{
    memset(self, 0, sizeof *self);
    self->wiring = wiring;
    self->pair = pair;
    for (uint64_t left = wiring->lines; left != 0;) {
        int line = set_take(&left);
        unsigned table = wiring->channel[line] / 8U;
        for (unsigned byte = 0; byte < 256; byte++) {
            self->layout.tables[table][byte] |=
                set_has(byte, wiring->channel[line] % 8) ? SCS_BIT(line) : 0;
        }
        self->layout.channels[line] = SCS_BIT(wiring->channel[line]);
        self->table_count = table >= self->table_count ? table + 1 : self->table_count;
    }
    self->layout.active_low = wiring->lines & ~wiring->active_high;
    find_shifts(self, wiring);
    translator_restart(self);
}

void translator_restart(translator *self)
{
    self->previous = ~ALL_LINES;
}

/* Inlined for each number of tables, so that the inner loop unrolls. */
static inline __attribute__((always_inline)) size_t translate(translator *self, unsigned tables,
                                                              const scs_change *changes,
                                                              size_t count, scs_change *out)
{
    uint64_t previous = self->previous;
    uint64_t active_low = self->layout.active_low;
    scs_change *next = out;
    for (size_t i = 0; i < count; i++) {
        uint64_t levels = changes[i].levels;
        uint64_t lines = active_low;
#pragma GCC unroll 8
        for (unsigned table = 0; table < tables; table++) {
            lines ^= self->layout.tables[table][levels >> (8 * table) & 0xff];
        }
        *next = (scs_change){changes[i].time_ps, lines};
        next += lines != previous;
        previous = lines;
    }
    self->previous = previous;
    return (size_t)(next - out);
}

#ifdef __x86_64__

#define AVX2 __attribute__((target("avx2")))

/* Inlined for each number of shifts. The lanes hold changes 0, 2, 1 and 3 of each four. */
AVX2 static inline __attribute__((always_inline)) size_t
shift(translator *self, unsigned shifts, const scs_change *changes, size_t count, scs_change *out)
{
    __m128i places[TRANSLATOR_MOST_SHIFTS];
    __m256i masks[TRANSLATOR_MOST_SHIFTS];
#pragma GCC unroll 8
    for (unsigned k = 0; k < shifts; k++) {
        places[k] = _mm_cvtsi32_si128(abs(self->shifts[k].places));
        masks[k] = _mm256_set1_epi64x((long long)self->shifts[k].lines);
    }
    const __m256i active_low = _mm256_set1_epi64x((long long)self->layout.active_low);
    __m256i before = _mm256_set1_epi64x((long long)self->previous);
    scs_change *next = out;
    size_t i = 0;
    for (; i + 4 <= count; i += 4) {
        __m256i first = _mm256_loadu_si256((const __m256i *)(changes + i));
        __m256i second = _mm256_loadu_si256((const __m256i *)(changes + i + 2));
        __m256i levels = _mm256_unpackhi_epi64(first, second);
        __m256i lines = active_low;
#pragma GCC unroll 8
        for (unsigned k = 0; k < shifts; k++) {
            __m256i moved =
                k == 0 ? _mm256_srl_epi64(levels, places[k]) : _mm256_sll_epi64(levels, places[k]);
            lines = _mm256_xor_si256(lines, _mm256_and_si256(moved, masks[k]));
        }
        __m256i rotated = _mm256_permute4x64_epi64(lines, _MM_SHUFFLE(1, 0, 2, 3));
        __m256i same = _mm256_cmpeq_epi64(lines, _mm256_blend_epi32(rotated, before, 0x03));
        before = rotated;
        first = _mm256_unpacklo_epi64(first, lines);
        second = _mm256_blend_epi32(second, lines, 0xcc);
        unsigned kept = ~(unsigned)_mm256_movemask_pd(_mm256_castsi256_pd(same));
        if ((kept & 15) == 15) {
            _mm256_storeu_si256((__m256i *)next, first);
            _mm256_storeu_si256((__m256i *)(next + 2), second);
            next += 4;
            continue;
        }
        _mm_storeu_si128((__m128i *)next, _mm256_castsi256_si128(first));
        next += kept & 1;
        _mm_storeu_si128((__m128i *)next, _mm256_extracti128_si256(first, 1));
        next += kept >> 2 & 1;
        _mm_storeu_si128((__m128i *)next, _mm256_castsi256_si128(second));
        next += kept >> 1 & 1;
        _mm_storeu_si128((__m128i *)next, _mm256_extracti128_si256(second, 1));
        next += kept >> 3 & 1;
    }
    self->previous = (uint64_t)_mm256_extract_epi64(before, 0);
    return (size_t)(next - out) + translate(self, 8, changes + i, count - i, next);
}

AVX2 static size_t shift_batch(translator *self, const scs_change *changes, size_t count,
                               scs_change *out)
{
    return self->shift_count <= 3 ? shift(self, 3, changes, count, out)
                                  : shift(self, TRANSLATOR_MOST_SHIFTS, changes, count, out);
}

#endif

static size_t translate_batch(translator *self, const scs_change *changes, size_t count,
                              scs_change *out)
{
#ifdef __x86_64__
    if (self->shift_count > 0) {
        return shift_batch(self, changes, count, out);
    }
#endif
    switch (self->table_count) {
    case 1:
    case 2:
        return translate(self, 2, changes, count, out);
    case 3:
        return translate(self, 3, changes, count, out);
    case 4:
        return translate(self, 4, changes, count, out);
    default:
        return translate(self, 8, changes, count, out);
    }
}

void translator_feed(translator *self, scs_bus *bus, const scs_change *changes, size_t count)
{
    _Alignas(64) scs_change batch[BATCH];
    for (size_t done = 0; done < count; done += BATCH) {
        size_t size = count - done < BATCH ? count - done : BATCH;
        const scs_change *from = changes + done;
        for (size_t i = 0; self->pair->out.lines != 0 && i < size; i++) {
            batch[i] = (scs_change){from[i].time_ps,
                                    data_pair_merge(self->pair, self->wiring, from[i].levels)};
        }
        scs_bus_feed(bus, batch,
                     translate_batch(self, self->pair->out.lines != 0 ? batch : from, size, batch));
    }
}

size_t translator_feed_burst(translator *self, scs_bus *bus, const scs_samples *samples, size_t fed)
{
    bool is_plain = self->pair->out.lines == 0 && self->table_count <= samples->unit_size;
    return is_plain ? sweep_samples(bus, &self->layout, samples, fed, &self->previous) : fed;
}

void translator_feed_transfers(translator *self, scs_bus *bus, const scs_change *changes,
                               size_t count)
{
    scs_change batch[BATCH];
    for (size_t i = 0; i < count; i++) {
        scs_change change = {changes[i].time_ps,
                             data_pair_merge(self->pair, self->wiring, changes[i].levels)};
        translate(self, 8, &change, 1, &batch[i % BATCH]);
        if ((i + 1) % BATCH == 0 || i + 1 == count) {
            scs_bus_feed_transfers(bus, batch, i % BATCH + 1);
        }
    }
    translator_restart(self);
}
