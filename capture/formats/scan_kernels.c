#include "formats/scan_kernels.h"

#include "io/little_endian.h"

static uint64_t word_difference(const uint8_t *bytes, size_t distance)
{
    return little_endian(bytes, 8) ^ little_endian(bytes - distance, 8);
}

static size_t idle_portable(const uint8_t *bytes, size_t length, size_t distance)
{
    size_t at = 0;
    for (; at + 64 <= length; at += 64) {
        uint64_t difference = 0;
        for (size_t word = 0; word < 64; word += 8) {
            difference |= word_difference(bytes + at + word, distance);
        }
        if (difference) {
            break;
        }
    }
    while (at + 8 <= length && !word_difference(bytes + at, distance)) {
        at += 8;
    }
    return at;
}

/* Stores every sample and keeps those that differ: on a busy bus a branch would be a coin toss. */
static size_t run_portable(const scan_shape *shape, const uint8_t *samples, uint64_t stamp,
                           scs_change *changes)
{
    const scan_shape local = *shape;
    uint64_t before = little_endian(samples - local.unit_size, 8) & local.kept;
    scs_change *next = changes;
    for (size_t i = 0; i < SCAN_RUN; i++) {
        uint64_t levels = little_endian(samples, 8) & local.kept;
        next->time_ps = stamp;
        next->levels = levels;
        next += levels != before;
        before = levels;
        samples += local.unit_size;
        stamp += local.step;
    }
    return (size_t)(next - changes);
}

#ifdef __x86_64__
#include <immintrin.h>

/* From main memory, 512-bit loads were measured at half the speed of 256-bit ones (AMD EPYC). */
#define LONG_IDLE 2048

#define AVX2 __attribute__((target("avx2,bmi,popcnt")))
#define AVX512 __attribute__((target("avx512f,avx512bw,avx512dq,avx512vbmi,popcnt")))

AVX2 static __m256i difference_avx2(const uint8_t *bytes, size_t distance)
{
    return _mm256_xor_si256(_mm256_loadu_si256((const void *)bytes),
                            _mm256_loadu_si256((const void *)(bytes - distance)));
}

AVX2 static size_t idle_avx2(const uint8_t *bytes, size_t length, size_t distance)
{
    size_t at = 0;
    for (; at + 128 <= length; at += 128) {
        const uint8_t *block = bytes + at;
        __m256i any = difference_avx2(block, distance) | difference_avx2(block + 32, distance) |
                      difference_avx2(block + 64, distance) | difference_avx2(block + 96, distance);
        if (!_mm256_testz_si256(any, any)) {
            break;
        }
    }
    for (; at + 32 <= length; at += 32) {
        __m256i same =
            _mm256_cmpeq_epi8(difference_avx2(bytes + at, distance), _mm256_setzero_si256());
        unsigned differing = ~(unsigned)_mm256_movemask_epi8(same);
        if (differing) {
            return at + (size_t)__builtin_ctz(differing);
        }
    }
    return at;
}

/* Eight samples of up to four bytes, each spread over a lane. */
AVX2 static __m256i load_eight(const uint8_t *samples, size_t unit, __m256i spread)
{
    return _mm256_shuffle_epi8(
        _mm256_loadu2_m128i((const void *)(samples + 4 * unit), (const void *)samples), spread);
}

/* Marks the samples that differ, and then visits only those. */
AVX2 static size_t run_avx2(const scan_shape *shape, const uint8_t *samples, uint64_t stamp,
                            scs_change *changes)
{
    const scan_shape local = *shape;
    const size_t unit = local.unit_size;
    if (unit > 4) {
        return run_portable(shape, samples, stamp, changes);
    }
    const int lane = (int)unit * 0x01010101;
    const int first = 0x03020100;
    const __m256i spread = _mm256_broadcastsi128_si256(
        _mm_setr_epi32(first, first + lane, first + 2 * lane, first + 3 * lane));
    const __m256i kept = _mm256_set1_epi32((int)local.kept);
    uint64_t same = 0;
#pragma GCC unroll 8
    for (size_t i = 0; i < SCAN_RUN; i += 8) {
        const uint8_t *eight = samples + i * unit;
        __m256i difference = unit == 4 ? difference_avx2(eight, 4)
                                       : _mm256_xor_si256(load_eight(eight, unit, spread),
                                                          load_eight(eight - unit, unit, spread));
        __m256i lanes = _mm256_cmpeq_epi32(difference & kept, _mm256_setzero_si256());
        same |= (uint64_t)_mm256_movemask_ps(_mm256_castsi256_ps(lanes)) << i;
    }
    /* Eight at a time, needed or not: the end of a loop over each would be a coin toss. */
    uint64_t rest = ~same;
    for (scs_change *next = changes; rest;) {
#pragma GCC unroll 8
        for (int i = 0; i < 8; i++, next++, rest &= rest - 1) {
            uint64_t place = _tzcnt_u64(rest);
            next->time_ps = stamp + place * local.step;
            next->levels = little_endian(samples + place * unit, 4) & local.kept;
        }
    }
    return (size_t)__builtin_popcountll(~same);
}

AVX512 static __m512i difference_avx512(const uint8_t *bytes, size_t distance)
{
    return _mm512_loadu_si512(bytes) ^ _mm512_loadu_si512(bytes - distance);
}

AVX512 static size_t idle_avx512(const uint8_t *bytes, size_t length, size_t distance)
{
    size_t at = 0;
    for (; at + 256 <= length; at += 256) {
        if (at == LONG_IDLE) {
            return at + idle_avx2(bytes + at, length - at, distance);
        }
        const uint8_t *block = bytes + at;
        __m512i any = difference_avx512(block, distance) | difference_avx512(block + 64, distance) |
                      difference_avx512(block + 128, distance) |
                      difference_avx512(block + 192, distance);
        if (_mm512_test_epi64_mask(any, any)) {
            break;
        }
    }
    for (; at + 64 <= length; at += 64) {
        __m512i difference = difference_avx512(bytes + at, distance);
        uint64_t differing = _mm512_test_epi8_mask(difference, difference);
        if (differing) {
            return at + (size_t)__builtin_ctzll(differing);
        }
    }
    return at;
}

/* Spreads eight samples of any size over 64-bit lanes and packs those that differ. */
AVX512 static size_t run_avx512(const scan_shape *shape, const uint8_t *samples, uint64_t stamp,
                                scs_change *changes)
{
    const size_t unit = shape->unit_size;
    const __m512i lanes = _mm512_setr_epi64(0, 1, 2, 3, 4, 5, 6, 7);
    const __m512i first_half = _mm512_setr_epi64(0, 8, 1, 9, 2, 10, 3, 11);
    const __m512i second_half = _mm512_setr_epi64(4, 12, 5, 13, 6, 14, 7, 15);
    const __m512i spread =
        lanes * (long long)(unit * 0x0101010101010101) + (long long)0x0706050403020100;
    const __m512i kept = _mm512_set1_epi64((long long)shape->kept);
    const __m512i step = _mm512_set1_epi64((long long)shape->step);
    __m512i stamps =
        _mm512_add_epi64(_mm512_set1_epi64((long long)stamp), _mm512_mullo_epi64(lanes, step));
    __m512i before = _mm512_set1_epi64((long long)little_endian(samples - unit, 8)) & kept;
    scs_change *next = changes;
    for (size_t i = 0; i < SCAN_RUN; i += 8) {
        __m512i levels =
            _mm512_permutexvar_epi8(spread, _mm512_loadu_si512(samples + i * unit)) & kept;
        __mmask8 changed = _mm512_cmpneq_epi64_mask(levels, _mm512_alignr_epi64(levels, before, 7));
        __m512i times = _mm512_mask_compress_epi64(stamps, changed, stamps);
        __m512i values = _mm512_mask_compress_epi64(levels, changed, levels);
        _mm512_storeu_si512(next, _mm512_permutex2var_epi64(times, first_half, values));
        _mm512_storeu_si512(next + 4, _mm512_permutex2var_epi64(times, second_half, values));
        next += __builtin_popcount(changed);
        before = levels;
        stamps = _mm512_add_epi64(stamps, _mm512_slli_epi64(step, 3));
    }
    return (size_t)(next - changes);
}
#endif

#ifdef __aarch64__
#include <arm_neon.h>

static uint8x16_t difference_neon(const uint8_t *bytes, size_t distance)
{
    return veorq_u8(vld1q_u8(bytes), vld1q_u8(bytes - distance));
}

static size_t idle_neon(const uint8_t *bytes, size_t length, size_t distance)
{
    size_t at = 0;
    for (; at + 64 <= length; at += 64) {
        const uint8_t *block = bytes + at;
        uint8x16_t any = difference_neon(block, distance) | difference_neon(block + 16, distance) |
                         difference_neon(block + 32, distance) |
                         difference_neon(block + 48, distance);
        if (vmaxvq_u32(vreinterpretq_u32_u8(any))) {
            break;
        }
    }
    return at + idle_portable(bytes + at, length - at, distance);
}
#endif

const scan_kernels *scan_kernels_of(scan_path path)
{
    static const scan_kernels portable = {idle_portable, run_portable};
#ifdef __x86_64__
    static const scan_kernels avx2 = {idle_avx2, run_avx2};
    static const scan_kernels avx512 = {idle_avx512, run_avx512};
    if (path == SCAN_AVX2 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi")) {
        return &avx2;
    }
    if (path == SCAN_AVX512 && __builtin_cpu_supports("avx512bw") &&
        __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vbmi")) {
        return &avx512;
    }
#elif defined __aarch64__
    static const scan_kernels neon = {idle_neon, run_portable};
    if (path == SCAN_NEON) {
        return &neon;
    }
#endif
    return path == SCAN_PORTABLE ? &portable : NULL;
}

const scan_kernels *scan_best_kernels(void)
{
    const scan_kernels *best = NULL;
    for (int path = SCAN_PATH_COUNT - 1; !best; path--) {
        best = scan_kernels_of((scan_path)path);
    }
    return best;
}
