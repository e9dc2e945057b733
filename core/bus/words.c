/* One pass over the words of a record: their bytes, their parity and the pauses between them. */
#include <string.h>

#ifdef __x86_64__
#include <immintrin.h>
#endif

#include "bus/internal.h"

#ifdef __x86_64__

__attribute__((target("avx2"))) static __m256i load(const uint64_t *from)
{
    return _mm256_loadu_si256((const __m256i *)from);
}

__attribute__((target("avx2"))) static uint32_t or_of(__m256i values)
{
    __m128i half = _mm256_castsi256_si128(values) | _mm256_extracti128_si256(values, 1);
    uint64_t pair = (uint64_t)(_mm_cvtsi128_si64(half) | _mm_extract_epi64(half, 1));
    return (uint32_t)(pair | pair >> 32);
}

/* The low or the high halves of eight numbers, in order. */
#define HALVES(from, which)                                                                        \
    _mm256_permute4x64_epi64(                                                                      \
        _mm256_castps_si256(_mm256_shuffle_ps(_mm256_castsi256_ps(load(from)),                     \
                                              _mm256_castsi256_ps(load((from) + 4)), which)),      \
        0xd8)
enum { LOW_HALVES = 0x88, HIGH_HALVES = 0xdd };

/* Takes eight words at a time, while one more follows. Returns how many it took. */
__attribute__((target("avx2"))) static size_t
digest_avx2(const lane *self, size_t count, unsigned width, uint8_t *bytes, word_digest *digest)
{
    const __m256i nibble = _mm256_set1_epi8(0x0f);
    const __m256i nibble_parity =
        _mm256_broadcastsi128_si256(_mm_setr_epi8(0, 1, 1, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0, 1, 1, 0));
    const __m256i narrow =
        _mm256_broadcastsi128_si256(width == 1 ? _mm_setr_epi32(0x0c080400, 0, 0, 0)
                                               : _mm_setr_epi32(0x05040100, 0x0d0c0908, 0, 0));
    const __m256i join = width == 1 ? _mm256_setr_epi32(0, 4, 0, 0, 0, 0, 0, 0)
                                    : _mm256_setr_epi32(0, 1, 4, 5, 0, 0, 0, 0);
    __m256i asserted[2] = {_mm256_setzero_si256(), _mm256_setzero_si256()};
    __m256i negated[2] = {_mm256_setzero_si256(), _mm256_setzero_si256()};
    __m256i even = _mm256_setzero_si256();
    __m256i pause = _mm256_setzero_si256();
    size_t done = 0;
    for (; done + 8 < count; done += 8) {
        __m256i data = HALVES(self->words + done, LOW_HALVES);
        __m256i high = HALVES(self->words + done, HIGH_HALVES);
        asserted[0] |= data;
        asserted[1] |= high;
        negated[0] |= ~data;
        negated[1] |= ~high;
        /* The multiplication puts each byte's parity line at that byte's lowest bit. */
        __m256i parity =
            _mm256_mullo_epi32(high & _mm256_set1_epi32(15), _mm256_set1_epi32(0x204081));
        even |= ~(_mm256_shuffle_epi8(nibble_parity, (data ^ _mm256_srli_epi32(data, 4)) & nibble) ^
                  parity);
        /* The pauses fit 32 bits, since the whole record does. */
        pause =
            _mm256_max_epu32(pause, load(self->times_ps + done + 1) - load(self->times_ps + done));
        pause = _mm256_max_epu32(pause,
                                 load(self->times_ps + done + 5) - load(self->times_ps + done + 4));
        __m256i packed = width == 4
                             ? data
                             : _mm256_permutevar8x32_epi32(_mm256_shuffle_epi8(data, narrow), join);
        _mm256_storeu_si256((__m256i *)(bytes + done * width), packed);
    }
    uint32_t pauses[8];
    memcpy(pauses, &pause, sizeof pauses);
    for (size_t i = 0; i < COUNT_OF(pauses); i++) {
        digest->longest_pause_ps = greater(digest->longest_pause_ps, pauses[i]);
    }
    digest->asserted = or_of(asserted[0]) | (uint64_t)or_of(asserted[1]) << 32;
    digest->negated = or_of(negated[0]) | (uint64_t)or_of(negated[1]) << 32;
    digest->bad_bytes = (or_of(even) & 0x01010101) * 0x01020408 >> 24 & 15;
    return done;
}

#endif

word_digest words_digest(const lane *self, size_t count, unsigned width, bool use_avx2,
                         uint8_t *bytes)
{
    word_digest digest = {0};
    size_t done = 0;
#ifdef __x86_64__
    if (use_avx2 && count > 16 && self->times_ps[count - 1] - self->times_ps[0] <= UINT32_MAX) {
        done = digest_avx2(self, count, width, bytes, &digest);
    }
#else
    (void)use_avx2;
#endif
    for (size_t i = done; i < count; i++) {
        /* Four bytes whatever the width: the next word overwrites those too many. */
        uint64_t word = self->words[i];
        uint8_t four[] = {(uint8_t)word, (uint8_t)(word >> 8), (uint8_t)(word >> 16),
                          (uint8_t)(word >> 24)};
        memcpy(bytes + i * width, four, sizeof four);
        digest.asserted |= word;
        digest.negated |= ~word;
        digest.bad_bytes |= bad_bytes(word);
        digest.longest_pause_ps =
            greater(digest.longest_pause_ps, self->times_ps[i] - self->times_ps[i - (i > 0)]);
    }
    digest.asserted &= DATA_BUS;
    digest.negated &= DATA_BUS;
    return digest;
}
