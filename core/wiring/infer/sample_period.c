/* The sample period of a file that gives only times. */
#include <math.h>
#include <string.h>

#include "wiring/infer/excerpt.h"

enum { MOST_INTERVALS = 96 };

/* The shortest distinct times between changes, in rising order. */
typedef struct {
    uint64_t ps[MOST_INTERVALS];
    size_t count;
    uint64_t divisor; /* of all the times between changes */
} interval_list;

static uint64_t common_divisor(uint64_t a, uint64_t b)
{
    while (b != 0) {
        uint64_t rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

static void add_interval(interval_list *list, uint64_t ps)
{
    size_t low = 0;
    size_t high = list->count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (list->ps[middle] == ps) {
            return;
        }
        if (list->ps[middle] < ps) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    list->divisor = common_divisor(ps, list->divisor);
    if (low < MOST_INTERVALS) {
        list->count += list->count < MOST_INTERVALS;
        memmove(&list->ps[low + 1], &list->ps[low], (list->count - 1 - low) * sizeof list->ps[0]);
        list->ps[low] = ps;
    }
}

/*
 * An export rounds times to its own unit, the divisor, so each interval is within one unit of a
 * whole number of samples. Each narrows the range of periods that fit. Returns the period if it is
 * too good a fit to be chance, else 0.
 */
static uint64_t fit_period(const interval_list *list, unsigned samples_in_shortest)
{
    double unit = (double)list->divisor;
    double low = ((double)list->ps[0] - unit) / samples_in_shortest;
    double high = ((double)list->ps[0] + unit) / samples_in_shortest;
    double chance = 1;
    double previous = samples_in_shortest;
    for (size_t i = 1; i < list->count && low > 0; i++) {
        double ps = (double)list->ps[i];
        double fewest = ceil((ps - unit) / high);
        double most = floor((ps + unit) / low);
        if (fewest > most) {
            return 0;
        }
        if (fewest == most) {
            chance *= most != previous ? fmin(1, (2 * unit + most * (high - low)) / low) : 1;
            low = fmax(low, (ps - unit) / most);
            high = fmin(high, (ps + unit) / most);
            previous = most;
        }
    }
    return chance < 1e-5 && low > 2.5 * unit ? (uint64_t)llround((low + high) / 2) : 0;
}

uint64_t excerpt_sample_period(const excerpt *source)
{
    enum { FEWEST_INTERVALS = 8, MOST_SAMPLES_IN_SHORTEST = 16 };
    interval_list list = {.count = 0};
    /* The first entry is the initial state, whose time need not be that of a sample. */
    for (size_t i = 2; i < source->count; i++) {
        uint64_t ps = source->changes[i].time_ps - source->changes[i - 1].time_ps;
        if (ps != 0 && ps <= SCS_MAX_TIME_PS) {
            add_interval(&list, ps);
        }
    }
    if (list.count < FEWEST_INTERVALS) {
        return 0;
    }
    for (unsigned samples = 1; samples <= MOST_SAMPLES_IN_SHORTEST; samples++) {
        uint64_t period = fit_period(&list, samples);
        if (period != 0) {
            return period;
        }
    }
    return list.divisor;
}
