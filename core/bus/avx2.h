/* Eight lanes of 32 bits, for gather.c and sweep.c. Only for x86-64, and only if bus->use_avx2. */
#ifndef BUS_AVX2_H
#define BUS_AVX2_H

#ifdef __x86_64__

#include <immintrin.h>
#include <stdint.h>

#define AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt")))
#define INLINE AVX2 static inline __attribute__((always_inline))

INLINE __m256i all(uint64_t value)
{
    return _mm256_set1_epi32((int)(uint32_t)value);
}

/* A bit for each lane whose highest bit is set. */
INLINE unsigned set_of(__m256i lanes)
{
    return (unsigned)_mm256_movemask_ps(_mm256_castsi256_ps(lanes));
}

INLINE __m256i widen(const uint8_t bytes[8])
{
    return _mm256_cvtepu8_epi32(_mm_loadl_epi64((const __m128i *)bytes));
}

#endif

#endif
