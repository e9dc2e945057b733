/* Turns a sample's number into its time without dividing. */
#ifndef IO_TIMEBASE_H
#define IO_TIMEBASE_H

#include "scsiscope/lines.h"

#define MAX_SAMPLE_RATE SCS_SECOND /* a sample each picosecond */

/* The sample period in picoseconds, as a fixed-point number. */
typedef struct {
    uint64_t whole;
    uint64_t fraction; /* in 2^-64, rounded up so that exact times come out exact */
} timebase;

static inline uint64_t multiply_high(uint64_t a, uint64_t b)
{
#ifdef __SIZEOF_INT128__
    return (uint64_t)(__extension__((unsigned __int128)a * b) >> 64);
#else
    uint64_t low = (a & UINT32_MAX) * (b & UINT32_MAX);
    uint64_t first = (a >> 32) * (b & UINT32_MAX) + (low >> 32);
    uint64_t second = (a & UINT32_MAX) * (b >> 32) + (first & UINT32_MAX);
    return (a >> 32) * (b >> 32) + (first >> 32) + (second >> 32);
#endif
}

/* sample_rate is 1 to MAX_SAMPLE_RATE. */
static inline timebase timebase_of(uint64_t sample_rate)
{
    timebase base = {SCS_SECOND / sample_rate, 0};
    uint64_t rest = SCS_SECOND % sample_rate;
    for (int digit = 0; digit < 4; digit++) {
        rest <<= 16;
        base.fraction = base.fraction << 16 | rest / sample_rate;
        rest %= sample_rate;
    }
    base.fraction += rest != 0;
    return base;
}

static inline uint64_t timebase_time(timebase base, uint64_t sample)
{
    return sample * base.whole + multiply_high(sample, base.fraction);
}

/* time * rate / 10^12, rounded, in parts that fit 64 bits. */
static inline uint64_t timebase_nearest_sample(uint64_t sample_rate, uint64_t time_ps)
{
    const uint64_t million = 1000000;
    uint64_t millionths =
        time_ps / million % million * sample_rate + time_ps % million * sample_rate / million;
    return time_ps / SCS_SECOND * sample_rate + (millionths + million / 2) / million;
}

/* How many samples fit in SCS_MAX_TIME_PS. */
static inline uint64_t timebase_sample_limit(uint64_t sample_rate)
{
    return SCS_MAX_TIME_PS / SCS_SECOND * sample_rate;
}

#endif
