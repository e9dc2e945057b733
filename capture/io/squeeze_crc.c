/*
 * A unit takes the CRC's register from r to r * X + c, with X = x^(8 * unit) modulo the polynomial.
 * The register k = c / (1 + X) stays as it is, so n units take r to (r + k) * X^n + k.
 */
#include <isa-l/crc.h>

#include "io/squeeze.h"

#define POLYNOMIAL 0xedb88320U
#define ONE 0x80000000U /* the highest bit is x^0 */
#define DIGIT_BITS 6
#define DIGITS 4 /* of the number of units in a cut */

static uint32_t multiply(uint32_t a, uint32_t b)
{
    uint32_t product = 0;
    for (; a; a <<= 1) {
        product ^= b & -(a >> 31);
        b = b >> 1 ^ (POLYNOMIAL & -(b & 1));
    }
    return product;
}

/* The polynomial is irreducible, so that a^(2^32 - 1) is one. */
static uint32_t invert(uint32_t a)
{
    uint32_t inverse = ONE;
    for (int bit = 1; bit < 32; bit++) {
        a = multiply(a, a);
        inverse = multiply(inverse, a);
    }
    return inverse;
}

static uint32_t advance(uint32_t state, const uint8_t *bytes, size_t length)
{
    return ~crc32_gzip_refl(~state, bytes, length);
}

uint32_t squeeze_crc(const uint8_t *out, const squeezed *result, size_t unit)
{
    static const uint8_t zeros[8];
    const uint32_t step = advance(ONE, zeros, unit);
    const uint32_t inverse = invert(ONE ^ step);
    uint32_t powers[DIGITS][1 << DIGIT_BITS]; /* X to each value of each digit */
    uint32_t base = step;
    for (size_t digit = 0; digit < DIGITS; digit++) {
        uint32_t power = ONE;
        for (size_t value = 0; value < 1 << DIGIT_BITS; value++) {
            powers[digit][value] = power;
            power = multiply(power, base);
        }
        base = power;
    }
    uint32_t state = UINT32_MAX;
    size_t done = 0;
    for (const squeeze_cut *cut = result->cuts; cut < result->cuts + result->count; cut++) {
        uint32_t steady = multiply(advance(0, out + cut->at - unit, unit), inverse);
        state = advance(state, out + done, cut->at - done) ^ steady;
        for (size_t digit = 0, units = cut->length / unit; units; digit++, units >>= DIGIT_BITS) {
            state = multiply(powers[digit][units % (1 << DIGIT_BITS)], state);
        }
        state ^= steady;
        done = cut->at;
    }
    return ~advance(state, out + done, result->length - done);
}
