#include "wiring/translator.h"

#include <string.h>

#ifdef __x86_64__
#include <immintrin.h>
#endif

#include "wiring/sets.h"

enum { BATCH = 512 }; /* with the tables, well inside the first-level cache */

#ifdef __x86_64__

static void find_shifts(translator *self, const scs_wiring *wiring)
{
    uint64_t lines[SCS_MAX_CHANNELS] = {0}; /* by the rotation that brings their channels to them */
    uint64_t rotations = 0;
    for (uint64_t left = wiring->lines; left != 0;) {
        int line = set_take(&left);
        int places = (line - wiring->channel[line]) & 63;
        lines[places] |= SCS_BIT(line);
        rotations |= SCS_BIT(places);
    }
    if (set_size(rotations) > TRANSLATOR_MOST_SHIFTS || !__builtin_cpu_supports("avx512f")) {
        return;
    }
    for (; rotations != 0; self->shift_count++) {
        int places = set_take(&rotations);
        self->shifts[self->shift_count].places = (uint64_t)places;
        self->shifts[self->shift_count].lines = lines[places];
    }
}

/* `count` is a multiple of 8. */
__attribute__((target("avx512f,popcnt"))) static size_t
rotate(translator *self, const scs_change *changes, size_t count, scs_change *out)
{
    enum { A_XOR_B_AND_C = 0x78 };
    const __m512i times_at = _mm512_setr_epi64(0, 2, 4, 6, 8, 10, 12, 14);
    const __m512i levels_at = _mm512_setr_epi64(1, 3, 5, 7, 9, 11, 13, 15);
    const __m512i first_half = _mm512_setr_epi64(0, 8, 1, 9, 2, 10, 3, 11);
    const __m512i second_half = _mm512_setr_epi64(4, 12, 5, 13, 6, 14, 7, 15);
    const __m512i active_low = _mm512_set1_epi64((long long)self->active_low);
    __m512i previous = _mm512_set1_epi64((long long)self->previous);
    unsigned shift_count = self->shift_count;
    size_t used = 0;
    for (size_t i = 0; i < count; i += 8) {
        __m512i first = _mm512_loadu_si512(changes + i);
        __m512i second = _mm512_loadu_si512(changes + i + 4);
        __m512i times = _mm512_permutex2var_epi64(first, times_at, second);
        __m512i levels = _mm512_permutex2var_epi64(first, levels_at, second);
        __m512i lines = active_low;
        for (unsigned k = 0; k < shift_count; k++) {
            __m512i places = _mm512_set1_epi64((long long)self->shifts[k].places);
            __m512i mask = _mm512_set1_epi64((long long)self->shifts[k].lines);
            lines = _mm512_ternarylogic_epi64(lines, _mm512_rolv_epi64(levels, places), mask,
                                              A_XOR_B_AND_C);
        }
        __mmask8 altered = _mm512_cmpneq_epi64_mask(lines, _mm512_alignr_epi64(lines, previous, 7));
        previous = lines;
        times = _mm512_maskz_compress_epi64(altered, times);
        lines = _mm512_maskz_compress_epi64(altered, lines);
        _mm512_storeu_si512(out + used, _mm512_permutex2var_epi64(times, first_half, lines));
        _mm512_storeu_si512(out + used + 4, _mm512_permutex2var_epi64(times, second_half, lines));
        used += (size_t)__builtin_popcount(altered);
    }
    self->previous = used > 0 ? out[used - 1].levels : self->previous;
    return used;
}

#endif

void translator_init(translator *self, const scs_wiring *wiring, const data_pair *pair)
{
    memset(self, 0, sizeof *self);
    self->wiring = wiring;
    self->pair = pair;
    for (uint64_t left = wiring->lines; left != 0;) {
        int line = set_take(&left);
        unsigned table = wiring->channel[line] / 8U;
        for (unsigned byte = 0; byte < 256; byte++) {
            self->tables[table][byte] |=
                set_has(byte, wiring->channel[line] % 8) ? SCS_BIT(line) : 0;
        }
        self->table_count = table >= self->table_count ? table + 1 : self->table_count;
    }
    self->active_low = wiring->lines & ~wiring->active_high;
#ifdef __x86_64__
    find_shifts(self, wiring);
#endif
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
    uint64_t active_low = self->active_low;
    scs_change *next = out;
    for (size_t i = 0; i < count; i++) {
        uint64_t levels = changes[i].levels;
        uint64_t lines = active_low;
#pragma GCC unroll 8
        for (unsigned table = 0; table < tables; table++) {
            lines ^= self->tables[table][levels >> (8 * table) & 0xff];
        }
        *next = (scs_change){changes[i].time_ps, lines};
        next += lines != previous;
        previous = lines;
    }
    self->previous = previous;
    return (size_t)(next - out);
}

static size_t translate_batch(translator *self, const scs_change *changes, size_t count,
                              scs_change *out)
{
#ifdef __x86_64__
    if (self->shift_count > 0) {
        size_t most = count / 8 * 8;
        size_t used = rotate(self, changes, most, out);
        return used + translate(self, 8, changes + most, count - most, out + used);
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
