#include "reports/latency.h"

#include "base/bytes.h"

enum { UNIT_BITS = 10 /* the finest step is about a nanosecond */, STEP_BITS = 5 };

size_t latency_bucket_of(uint64_t time_ps)
{
    uint64_t units = time_ps >> UNIT_BITS;
    if (units < LATENCY_STEPS) {
        return units;
    }
    unsigned shift = 63U - (unsigned)__builtin_clzll(units) - STEP_BITS;
    return shift * LATENCY_STEPS + (units >> shift);
}

uint64_t latency_bucket_start(size_t bucket)
{
    size_t shift = bucket < LATENCY_STEPS ? 0 : bucket / LATENCY_STEPS - 1;
    return (uint64_t)(bucket - shift * LATENCY_STEPS) << shift << UNIT_BITS;
}

void latency_add(latency_spread *self, uint64_t time_ps)
{
    self->least_ps = self->count++ == 0 ? time_ps : lesser(self->least_ps, time_ps);
    self->most_ps = greater(self->most_ps, time_ps);
    self->buckets[latency_bucket_of(time_ps)]++;
}

uint64_t latency_percentile(const latency_spread *self, unsigned percent)
{
    uint64_t rank = (self->count * percent + 99) / 100;
    if (rank <= 1 || rank >= self->count) {
        return rank <= 1 ? self->least_ps : self->most_ps;
    }
    size_t bucket = 0;
    for (uint64_t passed = self->buckets[0]; passed < rank && bucket + 1 < LATENCY_BUCKETS;) {
        passed += self->buckets[++bucket];
    }
    uint64_t middle = latency_bucket_start(bucket) / 2 + (latency_bucket_start(bucket + 1) - 1) / 2;
    return lesser(greater(middle, self->least_ps), self->most_ps);
}
