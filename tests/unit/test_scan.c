#include "formats/scan.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "support/harness.h"

#define SAMPLES 6000

static uint8_t samples[SAMPLES * 8];
static scs_change expected[SAMPLES];
static scs_change seen[SAMPLES];

/* Busy stretches and idle ones, in which single bits change. */
static void make_samples(unsigned unit, uint64_t *seed)
{
    uint64_t levels = 0;
    uint64_t odds = 1;
    for (size_t i = 0; i < SAMPLES; i++) {
        odds = i % 500 ? odds : UINT64_C(1) << harness_random(seed) % 10;
        levels ^= harness_random(seed) % odds ? 0 : SCS_BIT(harness_random(seed) % (8 * unit));
        for (unsigned byte = 0; byte < unit; byte++) {
            samples[i * unit + byte] = (uint8_t)(levels >> 8 * byte);
        }
    }
}

static size_t scan_slowly(unsigned unit, uint64_t rate, uint64_t kept)
{
    size_t found = 0;
    for (size_t i = 0; i < SAMPLES; i++) {
        uint64_t levels = 0;
        for (unsigned byte = 0; byte < unit; byte++) {
            levels |= (uint64_t)samples[i * unit + byte] << 8 * byte;
        }
        if (!found || (levels & kept) != expected[found - 1].levels) {
            expected[found++] = (scs_change){i * SCS_SECOND / rate, levels & kept};
        }
    }
    return found;
}

/* Each piece has an allocation of its own, so that ASan sees a read or write beyond it. */
static size_t scan_in_pieces(scanner *scan, unsigned unit, uint64_t *seed)
{
    size_t found = 0;
    for (size_t at = 0; at < SAMPLES;) {
        size_t count = 1 + harness_random(seed) % (harness_random(seed) % 2 ? 40 : 2000);
        count = count < SAMPLES - at ? count : SAMPLES - at;
        size_t room = harness_random(seed) % 2 ? count : 1 + harness_random(seed) % 100;
        uint8_t *piece = malloc(count * unit);
        scs_change *changes = malloc(room * sizeof *changes);
        REQUIRE(piece && changes);
        memcpy(piece, samples + at * unit, count * unit);
        size_t got = room == count ? scanner_scan(scan, piece, count, changes)
                                   : scanner_scan_some(scan, piece, &count, changes, room);
        memcpy(seen + found, changes, got * sizeof *changes);
        found += got;
        at += count;
        free(piece);
        free(changes);
    }
    return found;
}

static void every_path_finds_the_same_changes_wherever_the_input_is_cut(void)
{
    static const uint64_t rates[] = {200000000, 24000000, 7};
    uint64_t seed = 1;
    for (unsigned round = 0; round < 8 * 12; round++) {
        unsigned unit = 1 + round % 8;
        uint64_t rate = rates[round % 3];
        uint64_t kept = round < 8 * 6 ? UINT64_MAX : harness_random(&seed);
        make_samples(unit, &seed);
        size_t count = scan_slowly(unit, rate, kept);
        for (int path = 0; path < SCAN_PATH_COUNT; path++) {
            scanner *scan = scanner_new(unit, rate);
            REQUIRE(scan);
            if (scanner_use_path(scan, (scan_path)path)) {
                scanner_keep(scan, kept);
                EXPECT_INT(scan_in_pieces(scan, unit, &seed), count);
                CU_ASSERT(memcmp(seen, expected, count * sizeof *seen) == 0);
                EXPECT_INT(scanner_time_ps(scan), SAMPLES * SCS_SECOND / rate);
            } else if (!round) {
                REQUIRE(path != SCAN_PORTABLE);
                printf("not tested: this CPU lacks %s\n", scan_path_name((scan_path)path));
            }
            scanner_free(scan);
        }
    }
}

static void lost_samples_pass_the_time_and_restate_the_levels(void)
{
    scanner *scan = scanner_new(1, 24000000);
    REQUIRE(scan);
    EXPECT_INT(scanner_scan(scan, (const uint8_t *)"\5\5", 2, seen), 1);
    scanner_skip(scan, UINT64_C(24000000) * 3600 - 2);
    EXPECT_INT(scanner_scan(scan, (const uint8_t *)"\5\6", 2, seen), 2);
    EXPECT_INT(seen[0].time_ps, 3600 * SCS_SECOND);
    EXPECT_INT(seen[0].levels, 5);
    EXPECT_INT(seen[1].time_ps, 3600 * SCS_SECOND + 41666);
    scanner_free(scan);
}

TEST_MAIN(TEST(every_path_finds_the_same_changes_wherever_the_input_is_cut),
          TEST(lost_samples_pass_the_time_and_restate_the_levels))
