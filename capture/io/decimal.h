/* Decimal numbers and times in text, exactly and whatever the locale. */
#ifndef IO_DECIMAL_H
#define IO_DECIMAL_H

#include "io/little_endian.h"
#include "io/text.h"

/* A time on any origin: picoseconds alone would not reach the present date. */
typedef struct {
    int64_t seconds;
    int64_t ps; /* less than a second, of either sign */
} instant;

/*
 * Takes a number such as -1.5, 1,5 or 15e-1 off the front of *text, as a time in units of
 * 10^exponent seconds. False if there is none, or it has over 18 digits of seconds.
 */
bool decimal_take_time(span *text, int exponent, instant *time);
/* The whole text as 2024-05-01T12:00:00.123456789+02:00, or as 12:00:00.123. */
bool decimal_timestamp(span text, instant *time);
/* The whole text as a unit from "s" to "fs", or its name. */
bool decimal_time_unit(span text, int *exponent);

/* Digits off the front of *text. False if there are none, or too many. */
bool decimal_take_count(span *text, uint64_t *count);
/* A rate such as "24 MHz" or "1.5M" at the front of the text; 0 if there is none in range. */
uint64_t decimal_rate(span text);

static inline bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

/* Appends to *value the digits that eight readable bytes begin with. Returns how many. */
static inline unsigned decimal_append_digits(const char *at, uint64_t *value)
{
    const uint64_t ones = UINT64_C(0x0101010101010101);
    uint64_t digits = little_endian((const uint8_t *)at, 8) ^ ones * '0';
    uint64_t others = (digits | (digits + ones * 6)) & ones * 0xf0;
    unsigned count = others ? (unsigned)__builtin_ctzll(others) / 8 : 8;
    digits = count ? digits << (64 - 8 * count) : 0;
    digits = (digits * 10 + (digits >> 8)) & UINT64_C(0x00ff00ff00ff00ff);
    digits = (digits * 100 + (digits >> 16)) & UINT64_C(0x0000ffff0000ffff);
    static const uint32_t scales[] = {1,      10,      100,      1000,     10000,
                                      100000, 1000000, 10000000, 100000000};
    *value = *value * scales[count] + (uint32_t)(digits * 10000 + (digits >> 32));
    return count;
}

#endif
