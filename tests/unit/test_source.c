/*
 * What holds for every format, tried on the fuzzers' seed files. What each format means is tested
 * in e2e/test_formats.py.
 */
#include "formats/source.h"

#include <glob.h>
#include <pthread.h>
#include <spawn.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/wait.h>

#include "support/harness.h"
#include "support/memory_file.h"

#define MAX_CHANGES 256

typedef struct {
    uint8_t bytes[8192];
    size_t length;
    char format[16];
    source_options options;
} seed;

typedef struct {
    bool opened;
    bool damaged;
    uint64_t named;
    size_t count;
    scs_change changes[MAX_CHANGES];
    uint64_t end_ps;
    problem why;
} result;

static seed seeds[64];
static size_t seed_count;

static void load_seed(seed *into, const char *path)
{
    FILE *file = fopen(path, "rb");
    REQUIRE(file);
    into->length = fread(into->bytes, 1, sizeof into->bytes, file);
    REQUIRE(feof(file));
    fclose(file);
    REQUIRE(sscanf(strstr(path, "/fuzz_"), "/fuzz_%15[^/]", into->format) == 1);
    into->options = (source_options){into->format, 0, strcmp(into->format, "raw") ? 0 : 24};
}

static void load_seeds(void)
{
    if (seed_count) {
        return;
    }
    char folder[] = "/tmp/seeds-XXXXXX";
    REQUIRE(mkdtemp(folder));
    char script[] = SOURCE_DIR "/tests/fuzz/seeds_readers.py";
    char *arguments[] = {"python3", "-B", script, folder, NULL};
    pid_t child;
    int status;
    REQUIRE(posix_spawnp(&child, "python3", NULL, NULL, arguments, environ) == 0);
    REQUIRE(waitpid(child, &status, 0) == child && status == 0);
    char pattern[64];
    snprintf(pattern, sizeof pattern, "%s/*/*", folder);
    glob_t found;
    REQUIRE(glob(pattern, 0, NULL, &found) == 0 && found.gl_pathc <= 64);
    for (; seed_count < found.gl_pathc; seed_count++) {
        char *path = found.gl_pathv[seed_count];
        load_seed(&seeds[seed_count], path);
        unlink(path);
        *strrchr(path, '/') = '\0';
        rmdir(path);
    }
    rmdir(folder);
    globfree(&found);
}

static void read_all(const char *path, const source_options *options, result *out)
{
    memset(out, 0, sizeof *out);
    source *input = source_open(path, options, &out->why);
    if (!input) {
        return;
    }
    out->opened = true;
    const source_info *info = source_describe(input);
    for (size_t channel = 0; channel < info->channel_count; channel++) {
        out->named |= info->channel_names[channel] ? SCS_BIT(channel) : 0;
    }
    const scs_change *changes;
    for (size_t count; (count = source_read(input, &changes)) != 0; out->count += count) {
        REQUIRE(out->count + count <= MAX_CHANGES);
        memcpy(out->changes + out->count, changes, count * sizeof *changes);
    }
    EXPECT_INT(source_read(input, &changes), 0);
    out->end_ps = source_end_ps(input);
    out->damaged = source_damage(input) != NULL;
    snprintf(out->why.text, sizeof out->why.text, "%s", out->damaged ? source_damage(input) : "");
    source_close(input);
}

static void read_seed(const seed *file, size_t length, result *out)
{
    read_all(memory_file(file->bytes, length), &file->options, out);
}

static bool is_same(const result *a, const result *b)
{
    return a->opened == b->opened && a->damaged == b->damaged && a->count == b->count &&
           a->end_ps == b->end_ps && !memcmp(a->changes, b->changes, a->count * sizeof *a->changes);
}

static uint64_t levels_at(const result *trace, uint64_t time_ps)
{
    size_t i = 0;
    while (i + 1 < trace->count && trace->changes[i + 1].time_ps <= time_ps) {
        i++;
    }
    return trace->changes[i].levels;
}

/* The last moment may lack some of its values. */
static bool is_start_of(const result *part, const result *whole)
{
    for (size_t i = 0; i < whole->count + part->count; i++) {
        uint64_t time_ps =
            i < whole->count ? whole->changes[i].time_ps : part->changes[i - whole->count].time_ps;
        if (time_ps < part->changes[part->count - 1].time_ps &&
            (levels_at(part, time_ps) ^ levels_at(whole, time_ps)) & part->named) {
            return false;
        }
    }
    return true;
}

static bool can_tell_a_cut(const seed *file)
{
    return file->bytes[0] == 0x1f || !strcmp(file->format, "sr") || !strcmp(file->format, "dsl") ||
           !strcmp(file->format, "sal") || !strcmp(file->format, "saleae");
}

static void a_file_cut_anywhere_gives_its_start(void)
{
    static result whole;
    static result part;
    load_seeds();
    for (const seed *file = seeds; file < seeds + seed_count; file++) {
        read_seed(file, file->length, &whole);
        REQUIRE(whole.opened);
        size_t most = 0;
        for (size_t length = 0; length < file->length; length++) {
            read_seed(file, length, &part);
            bool says_so = strstr(part.why.text, "/proc/self/fd/") == part.why.text;
            /* What z and a first x mean is settled by what comes later. */
            bool looks_ahead = !strcmp(file->format, "vcd") && whole.count < 5;
            if ((!says_so && (!part.opened || (can_tell_a_cut(file) && length > 2))) ||
                (part.opened && !looks_ahead && length > 2 && !is_start_of(&part, &whole))) {
                printf("seed %td (%s) cut at %zu: %s\n", file - seeds, file->format, length,
                       part.why.text);
                CU_FAIL("a cut file is misread");
                break;
            }
            most = part.count;
        }
        CU_ASSERT(most + 1 >= whole.count);
    }
}

typedef struct {
    const seed *file;
    int ends[2];
    uint64_t random;
    _Atomic bool closed;
} feeder;

/* Waits for each piece to be read, so that no two arrive as one. */
static void *feed(void *context)
{
    feeder *self = context;
    for (size_t at = 0, size; at < self->file->length; at += size) {
        size = 1 + harness_random(&self->random) % (at < 8 ? 2 : 300);
        size = size < self->file->length - at ? size : self->file->length - at;
        REQUIRE(write(self->ends[1], self->file->bytes + at, size) == (ssize_t)size);
        for (int held = 1; held && !self->closed; usleep(20)) {
            REQUIRE(ioctl(self->ends[0], FIONREAD, &held) == 0);
        }
    }
    close(self->ends[1]);
    return NULL;
}

static void a_pipe_in_pieces_of_any_size_reads_as_the_file(void)
{
    static result whole;
    static result piped;
    load_seeds();
    for (size_t round = 0; round < 2 * seed_count; round++) {
        const seed *file = &seeds[round % seed_count];
        read_seed(file, file->length, &whole);
        feeder writer = {file, .random = round + 1};
        pthread_t thread;
        REQUIRE(pipe(writer.ends) == 0 && dup2(writer.ends[0], STDIN_FILENO) == 0);
        REQUIRE(pthread_create(&thread, NULL, feed, &writer) == 0);
        read_all("-", file->options.channels ? &file->options : NULL, &piped);
        writer.closed = true;
        pthread_join(thread, NULL);
        close(writer.ends[0]);
        CU_ASSERT(is_same(&piped, &whole));
    }
}

static void each_allocation_may_fail(void)
{
    static result whole;
    static result starved;
    load_seeds();
    for (const seed *file = seeds; file < seeds + seed_count; file++) {
        read_seed(file, file->length, &whole);
        bool failed = true;
        for (unsigned nth = 1; failed; nth++) {
            harness_fail_allocation(nth);
            read_seed(file, file->length, &starved);
            failed = harness_allocation_failed();
            harness_fail_allocation(0);
            if (failed) {
                EXPECT_CONTAINS(starved.why.text, "out of memory");
            }
        }
        CU_ASSERT(is_same(&starved, &whole));
    }
}

static bool recognises(const char *text)
{
    return source_recognises((const uint8_t *)text, strlen(text));
}

static void only_clear_waveforms_are_claimed(void)
{
    load_seeds();
    for (const seed *file = seeds; file < seeds + seed_count; file++) {
        if (strcmp(file->format, "csv") != 0) {
            EXPECT_INT(source_recognises(file->bytes, file->length),
                       file->bytes[0] != 0x1f && strcmp(file->format, "raw") != 0 &&
                           strcmp(file->format, "saleae1") != 0);
        }
    }
    CU_ASSERT(recognises("Time [s],a,b,c,d,e\n0.0,1,0,1,1,0\n"));
    CU_ASSERT(!recognises(""));
    CU_ASSERT(!recognises("No.,Time,Source,Length\n1,0.0,1,1\n"));
    CU_ASSERT(!recognises("id,passed,failed,a,b,c\n1,0,1,0,0,1\n"));
    CU_ASSERT(!recognises("Time [s],Volts,Amps,a,b,c\n0.0,3.3,0,0,0,1\n"));
    CU_ASSERT(!recognises("[{\"id\": 1, \"timestamp\": 17, \"data\": \"0x1\"}]"));
    CU_ASSERT(!recognises("A VCD starts with $timescale 1 ns $end."));
    CU_ASSERT(!recognises("$date = time(); $end = 1;"));
    CU_ASSERT(!recognises("\xd4\xc3\xb2\xa1"));
    uint8_t zip[64];
    size_t length = harness_hex("504b0304 1400 0000 0000 00000000 00000000 02000000 02000000"
                                "0600 0000 686561646572 6869",
                                zip, sizeof zip);
    CU_ASSERT(!source_recognises(zip, length));
}

static void a_pcap_is_handed_on_from_its_first_byte(void)
{
    static const char pcap[] = "\x4d\x3c\xb2\xa1 and the rest";
    problem why;
    source *input = source_open(memory_file(pcap, sizeof pcap), NULL, &why);
    REQUIRE(input);
    CU_ASSERT(source_describe(input)->is_pcap);
    FILE *stream = source_pcap_stream(input);
    REQUIRE(stream);
    char bytes[64] = "";
    EXPECT_INT(fread(bytes, 1, sizeof bytes, stream), sizeof pcap);
    EXPECT_TEXT(bytes, pcap);
    fclose(stream);
    source_close(input);
}

/* Also closes a source whose second thread is still at work. */
static void a_dropped_clock_makes_no_changes(void)
{
    static uint8_t samples[8 << 20];
    for (size_t i = 0; i < sizeof samples; i++) {
        samples[i] = (uint8_t)((i & 1) | (i >> 20) << 1);
    }
    problem why;
    source *input = source_open(memory_file(samples, sizeof samples),
                                &(source_options){"raw", 1000000, 8}, &why);
    REQUIRE(input);
    const scs_change *changes;
    CU_ASSERT(source_read(input, &changes) > 100);
    source_keep_channels(input, 0xfe);
    for (uint64_t step = 1; step <= 2; step++) {
        EXPECT_INT(source_read(input, &changes), 1);
        EXPECT_INT(changes[0].time_ps, (step << 20) * SCS_US);
        EXPECT_INT(changes[0].levels, step << 1);
    }
    CU_ASSERT(source_progress(input) > 0.3 && source_progress(input) < 0.4);
    source_close(input);
}

TEST_MAIN(TEST(a_file_cut_anywhere_gives_its_start),
          TEST(a_pipe_in_pieces_of_any_size_reads_as_the_file), TEST(each_allocation_may_fail),
          TEST(only_clear_waveforms_are_claimed), TEST(a_pcap_is_handed_on_from_its_first_byte),
          TEST(a_dropped_clock_makes_no_changes))
