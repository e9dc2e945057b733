/* The reports' containers against plain models of them, and their failed allocations. */
#include <stdlib.h>
#include <string.h>

#include "reports/diff.h"
#include "reports/ranges.h"
#include "reports/stats.h"
#include "reports/words.h"
#include "support/harness.h"

enum { BLOCKS = 200, SAMPLES = 5000 };

static void mark_range(void *context, block_range range)
{
    bool *marks = context;
    /* Ranges come in rising order, and those that touch are one. */
    REQUIRE(!memchr(marks + range.first - (range.first > 0), true, BLOCKS - range.first));
    memset(marks + range.first, true, range.end - range.first);
}

static void a_range_set_matches_a_bitmap(void)
{
    range_set set = {0};
    bool model[BLOCKS] = {false};
    uint64_t state = 1;
    for (int round = 0; round < 3000; round++) {
        uint64_t first = harness_random(&state) % (BLOCKS - 20);
        block_range range = {first, first + 1 + harness_random(&state) % 20};
        bool adds = harness_random(&state) % 2;
        REQUIRE(adds ? range_set_add(&set, range) : range_set_remove(&set, range));
        memset(model + first, adds, range.end - first);
        bool listed[BLOCKS] = {false};
        range_set_each(&set, mark_range, listed);
        uint64_t count = 0;
        for (size_t i = 0; i < BLOCKS; i++) {
            REQUIRE(listed[i] == model[i] && range_set_has(&set, i) == model[i]);
            count += model[i];
        }
        EXPECT_INT(set.blocks, count);
    }
    range_set_clear(&set);
}

static int rising(const void *first, const void *second)
{
    uint64_t a = *(const uint64_t *)first;
    uint64_t b = *(const uint64_t *)second;
    return (a > b) - (a < b);
}

static void a_spool_sorts_more_than_it_holds_in_memory(void)
{
    enum { COUNT = 5 * SPOOL_PAGES * SPOOL_PAGE_ITEMS + 7 };
    static uint64_t model[COUNT];
    spool numbers = {sizeof model[0]};
    uint64_t state = 3;
    for (size_t i = 0; i < COUNT; i++) {
        model[i] = harness_random(&state) % COUNT;
        spool_put(&numbers, i, &model[i]);
    }
    qsort(model, COUNT, sizeof model[0], rising);
    spool_sort(&numbers, rising);
    REQUIRE(numbers.count == COUNT && numbers.error == 0);
    for (size_t i = 0; i < COUNT; i++) {
        uint64_t number = 0;
        spool_get(&numbers, i, &number);
        REQUIRE(number == model[i]);
    }
    spool_free(&numbers);
}

static void percentiles_are_within_their_stated_error(void)
{
    static latency_spread spread;
    static uint64_t times[SAMPLES];
    uint64_t state = 2;
    for (size_t i = 0; i < SAMPLES; i++) {
        unsigned shift = harness_random(&state) % 44;
        times[i] = (harness_random(&state) | (uint64_t)1 << 63) >> shift;
        latency_add(&spread, times[i]);
    }
    qsort(times, SAMPLES, sizeof times[0], rising);
    for (unsigned percent = 1; percent <= 100; percent++) {
        uint64_t rank = SAMPLES / 100 * percent;
        double ratio = (double)latency_percentile(&spread, percent) / (double)times[rank - 1];
        CU_ASSERT_DOUBLE_EQUAL(ratio, 1, 0.016);
    }
    EXPECT_INT(latency_bucket_of(UINT64_MAX), LATENCY_BUCKETS - 1);
}

static void sizes_have_three_digits(void)
{
    EXPECT_TEXT(BYTES_TEXT(999), "999 B");
    EXPECT_TEXT(BYTES_TEXT(4096), "4.10 kB");
    EXPECT_TEXT(BYTES_TEXT(999999), "1.00 MB");
    EXPECT_TEXT(SPEED_TEXT(160000000), "160 MB/s");
    EXPECT_TEXT(BYTES_TEXT(UINT64_MAX), "18.4 EB");
}

static void give_inquiry(scs_event_fn on_event, void *context, uint8_t version)
{
    const uint8_t cdb[] = {0x12, 0, 0, 0, 3, 0};
    const uint8_t data[] = {0, 0, version};
    scs_command command = {.number = 1,
                           .name = "INQUIRY",
                           .cdb = cdb,
                           .cdb_length = sizeof cdb,
                           .data_in = {sizeof data, data, sizeof data},
                           .ending = SCS_END_STATUS};
    on_event(context, &(scs_event){.type = SCS_EVENT_COMMAND, .command = &command});
}

static bool diff_finds_the_version(void)
{
    trace_diff diff = {.traces = {steps_begin(0), steps_begin(0)}};
    problem why;
    give_inquiry(steps_event, &diff.traces[0], 2);
    give_inquiry(steps_event, &diff.traces[1], 3);
    bool done = diff_compare(&diff, &why);
    CU_ASSERT(!done || diff.differences.count == 1);
    diff_free(&diff);
    return done;
}

static bool stats_count_one(void)
{
    trace_stats *stats = stats_new();
    if (stats) {
        give_inquiry(stats_event, stats, 2);
    }
    bool done = stats && !stats->out_of_memory;
    CU_ASSERT(!done || stats->all.commands == 1);
    stats_free(stats);
    return done;
}

static void a_failed_allocation_is_never_a_wrong_answer(void)
{
    bool failed = true;
    for (unsigned nth = 1; failed; nth++) {
        harness_fail_allocation(nth);
        bool done = diff_finds_the_version() && stats_count_one();
        failed = harness_allocation_failed();
        harness_fail_allocation(0);
        EXPECT_INT(done, !failed);
    }
}

TEST_MAIN(TEST(a_failed_allocation_is_never_a_wrong_answer), TEST(a_range_set_matches_a_bitmap),
          TEST(percentiles_are_within_their_stated_error),
          TEST(a_spool_sorts_more_than_it_holds_in_memory), TEST(sizes_have_three_digits))
