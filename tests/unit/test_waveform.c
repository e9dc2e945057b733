/* That sigrok loads what is written is tested in e2e/test_formats.py. */
#include "formats/waveform.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "formats/source.h"
#include "io/textfile.h"
#include "support/harness.h"

static const char *const names[] = {"REQ", NULL, "a $b\\\n"};
static const char *const endings[] = {".sr", ".VCD"};
static char folder[32];
static char path[64];
static problem why;

static void choose_path(const char *ending)
{
    strncpy(folder, "/tmp/waveform-XXXXXX", sizeof folder);
    REQUIRE(mkdtemp(folder));
    snprintf(path, sizeof path, "%s/out%s", folder, ending);
}

/* Nothing else may have been left beside it. */
static void remove_file(bool exists)
{
    EXPECT_INT(unlink(path) == 0, exists);
    EXPECT_INT(rmdir(folder), 0);
}

static void a_vcd_has_the_last_levels_of_each_sample(void)
{
    const scs_change changes[] = {{7000, 1}, {16000, 3}, {21999, 4}, {22000, 5}, {30000, 7}};
    choose_path(".vcd");
    waveform_writer *writer = waveform_writer_open(path, names, 3, 100000000, &why);
    REQUIRE(writer);
    CU_ASSERT(waveform_writer_write(writer, changes, 5, &why));
    CU_ASSERT(waveform_writer_close(writer, 57000, &why));
    char *text = textfile_read(path, 999, &why);
    REQUIRE(text);
    EXPECT_TEXT(text, "$version scsiscope $end\n"
                      "$comment Acquisition with 3 channels at 100000000 Hz $end\n"
                      "$timescale 10 ns $end\n$scope module scsi $end\n"
                      "$var wire 1 ! REQ $end\n$var wire 1 # a__b\\_ $end\n"
                      "$upscope $end\n$enddefinitions $end\n#0\n1!\n0#\n#1\n0!\n1#\n#2\n1!\n#5\n");
    free(text);
    remove_file(true);
}

/* A change each `spacing` samples of 1 us, whose levels follow from its number. */
static scs_change change_number(uint64_t number, uint64_t spacing)
{
    uint64_t seed = number + 1;
    harness_random(&seed);
    return (scs_change){number * spacing * SCS_US,
                        (number & 1) | (harness_random(&seed) >> 20 & 4)};
}

static bool write_changes(waveform_writer *writer, uint64_t count, uint64_t spacing)
{
    bool whole = true;
    for (uint64_t number = 0; number < count && whole; number++) {
        scs_change change = change_number(number, spacing);
        whole = waveform_writer_write(writer, &change, 1, &why);
    }
    return waveform_writer_close(writer, count * spacing * SCS_US, &why) && whole;
}

/* Returns how many there are. */
static uint64_t check_changes(uint64_t spacing)
{
    source *input = source_open(path, NULL, &why);
    REQUIRE(input);
    EXPECT_INT(source_describe(input)->sample_rate, 1000000);
    const scs_change *changes;
    uint64_t number = 0;
    for (size_t count; (count = source_read(input, &changes)) != 0;) {
        for (size_t i = 0; i < count; i++) {
            scs_change expected = change_number(number++, spacing);
            REQUIRE(changes[i].time_ps == expected.time_ps);
            REQUIRE((changes[i].levels & 1) == (expected.levels & 1));
            REQUIRE((changes[i].levels > 1) == (expected.levels > 1));
        }
    }
    CU_ASSERT_PTR_NULL(source_damage(input));
    source_close(input);
    return number;
}

static void busy_and_idle_waveforms_read_back(void)
{
    static const uint64_t shapes[][2] = {{1, 1}, {200000, 31}, {4, 15000001}};
    for (size_t i = 0; i < 6; i++) {
        const uint64_t *shape = shapes[i / 2];
        choose_path(endings[i % 2]);
        waveform_writer *writer = waveform_writer_open(path, names, 3, 1000000, &why);
        REQUIRE(writer);
        CU_ASSERT(write_changes(writer, shape[0], shape[1]));
        EXPECT_INT(check_changes(shape[1]), shape[0]);
        remove_file(true);
    }
}

static void limit_file_size(rlim_t size)
{
    struct rlimit limit;
    REQUIRE(getrlimit(RLIMIT_FSIZE, &limit) == 0);
    limit.rlim_cur = size < limit.rlim_max ? size : limit.rlim_max;
    signal(SIGXFSZ, SIG_IGN);
    REQUIRE(setrlimit(RLIMIT_FSIZE, &limit) == 0);
}

static void a_full_disk_leaves_a_valid_live_file_and_no_other(void)
{
    for (size_t i = 0; i < 4; i++) {
        bool live = i / 2;
        choose_path(endings[i % 2]);
        waveform_writer *writer = (live ? waveform_writer_open_live
                                        : waveform_writer_open)(path, names, 3, 1000000, &why);
        REQUIRE(writer);
        limit_file_size(100000);
        bool whole = write_changes(writer, 1000000, 1001);
        limit_file_size(RLIM_INFINITY);
        CU_ASSERT(!whole);
        EXPECT_CONTAINS(why.text, ": File too large");
        if (live) {
            CU_ASSERT(check_changes(1001) > 4000);
        }
        remove_file(live);
    }
}

static void bad_requests_and_failed_allocations_leave_no_file(void)
{
    choose_path(".sr");
    CU_ASSERT_PTR_NULL(waveform_writer_open(path, names, 3, 0, &why));
    EXPECT_CONTAINS(why.text, "needs a sample rate");
    CU_ASSERT(waveform_writer_knows(path) && !waveform_writer_knows("a.sr/b"));
    waveform_writer_abandon(waveform_writer_open_live(path, names, 3, 1, &why));
    remove_file(false);
    for (size_t i = 0; i < 2; i++) {
        bool failed = true;
        for (unsigned nth = 1; failed; nth++) {
            choose_path(endings[i]);
            harness_fail_allocation(nth);
            waveform_writer *writer = waveform_writer_open(path, names, 3, 1000000, &why);
            bool whole = writer && write_changes(writer, 10, 10);
            failed = harness_allocation_failed();
            harness_fail_allocation(0);
            CU_ASSERT(whole != failed);
            remove_file(whole);
        }
    }
}

TEST_MAIN(TEST(a_vcd_has_the_last_levels_of_each_sample), TEST(busy_and_idle_waveforms_read_back),
          TEST(a_full_disk_leaves_a_valid_live_file_and_no_other),
          TEST(bad_requests_and_failed_allocations_leave_no_file))
