/*
 * The parts of the benchmark that are not whole programs. tests/bench/benchmark.py runs it.
 *   bench_kernels inflate libdeflate|isal ZIP   only inflates every entry, on one thread
 *   bench_kernels scan                          idle samples against memcpy, in GB/s
 *   bench_kernels memory SR UNIT-SIZE           decodes from memory; seconds of bus a second
 */
#include <isa-l/igzip_lib.h>
#include <libdeflate.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <zip.h>

#include "formats/scan.h"
#include "formats/source.h"
#include "scsiscope/analyzer.h"
#include "scsiscope/receiver.h"

enum { RUNS = 7, BATCH = 1024, IDLE_BYTES = 96 << 20, STREAM_WINDOW = 256 << 10 };

static void require(bool condition, const char *what)
{
    if (!condition) {
        fprintf(stderr, "bench_kernels: %s\n", what);
        exit(2);
    }
}

static void *resize(void *block, size_t size)
{
    void *resized = realloc(block, size + 1);
    require(resized != NULL, "out of memory");
    return resized;
}

static double seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static zip_t *open_zip(const char *path)
{
    zip_t *archive = zip_open(path, ZIP_RDONLY, NULL);
    require(archive != NULL, "cannot open the archive");
    return archive;
}

static void read_entry(zip_t *archive, const zip_stat_t *entry, zip_flags_t flags, uint8_t *into)
{
    zip_uint64_t size = flags & ZIP_FL_COMPRESSED ? entry->comp_size : entry->size;
    zip_file_t *file = zip_fopen_index(archive, entry->index, flags);
    require(file && zip_fread(file, into, size) == (zip_int64_t)size, "cannot read an entry");
    zip_fclose(file);
}

/* Into a small window that stays in the cache, which is ISA-L's fastest way. */
static uint64_t inflate_with_isal(uint8_t *packed, size_t size, uint8_t *window)
{
    static struct inflate_state state;
    isal_inflate_init(&state);
    state.next_in = packed;
    state.avail_in = (uint32_t)size;
    do {
        state.next_out = window;
        state.avail_out = STREAM_WINDOW;
        require(isal_inflate(&state) == ISAL_DECOMP_OK, "ISA-L failed");
    } while (state.block_state != ISAL_BLOCK_FINISH && state.avail_out == 0);
    return state.total_out;
}

static void only_inflate(const char *library, const char *path)
{
    zip_t *archive = open_zip(path);
    struct libdeflate_decompressor *decompressor = libdeflate_alloc_decompressor();
    bool isal = strcmp(library, "isal") == 0;
    uint8_t *packed = NULL;
    size_t packed_room = 0;
    size_t room = STREAM_WINDOW;
    uint8_t *plain = resize(NULL, room);
    zip_stat_t entry;
    for (zip_uint64_t i = 0; zip_stat_index(archive, i, 0, &entry) == 0; i++) {
        if (entry.comp_method != ZIP_CM_DEFLATE) {
            continue;
        }
        if (!packed || entry.comp_size > packed_room) {
            packed = resize(packed, packed_room = entry.comp_size);
        }
        if (!isal && entry.size > room) {
            plain = resize(plain, room = entry.size);
        }
        read_entry(archive, &entry, ZIP_FL_COMPRESSED, packed);
        require(isal ? inflate_with_isal(packed, entry.comp_size, plain) == entry.size
                     : libdeflate_deflate_decompress(decompressor, packed, entry.comp_size, plain,
                                                     entry.size, NULL) == LIBDEFLATE_SUCCESS,
                "an entry does not inflate");
    }
    free(packed);
    free(plain);
    libdeflate_free_decompressor(decompressor);
    zip_discard(archive);
}

static double best_scan(scan_path path, unsigned unit_size, const uint8_t *samples)
{
    scanner *scan = scanner_new(unit_size, 100000000);
    require(scan != NULL, "out of memory");
    double best = 0;
    for (int run = 0; run < RUNS && scanner_use_path(scan, path); run++) {
        scs_change changes[BATCH];
        size_t count = IDLE_BYTES / unit_size;
        double start = seconds();
        scanner_scan_some(scan, samples, &count, changes, BATCH);
        double speed = IDLE_BYTES / (seconds() - start) / 1e9;
        require(count == IDLE_BYTES / unit_size, "the scan stopped early");
        best = speed > best ? speed : best;
    }
    scanner_free(scan);
    return best;
}

static void scan_idle(void)
{
    uint8_t *samples = memset(resize(NULL, IDLE_BYTES), 0xff, IDLE_BYTES);
    uint8_t *copy = memset(resize(NULL, IDLE_BYTES), 0, IDLE_BYTES);
    double best = 0;
    for (int run = 0; run < RUNS; run++) {
        double start = seconds();
        memcpy(copy, samples, IDLE_BYTES);
        __asm__ volatile("" : : "r"(copy) : "memory");
        double speed = IDLE_BYTES / (seconds() - start) / 1e9;
        best = speed > best ? speed : best;
    }
    printf("memcpy 0 %f\n", best);
    for (scan_path path = 0; path < SCAN_PATH_COUNT; path++) {
        for (unsigned unit_size = 1; unit_size <= 4; unit_size++) {
            printf("%s %u %f\n", scan_path_name(path), unit_size,
                   best_scan(path, unit_size, samples));
        }
    }
    free(samples);
    free(copy);
}

static uint8_t *load_samples(const char *path, size_t *size)
{
    zip_t *archive = open_zip(path);
    uint8_t *samples = NULL;
    char name[32] = "logic-1-1";
    zip_stat_t entry;
    for (unsigned chunk = 2; zip_stat(archive, name, 0, &entry) == 0; chunk++) {
        samples = resize(samples, *size + entry.size);
        read_entry(archive, &entry, 0, samples + *size);
        *size += entry.size;
        snprintf(name, sizeof name, "logic-1-%u", chunk);
    }
    zip_discard(archive);
    return samples;
}

static void count_bytes(void *context, const scs_event *event)
{
    if (event->type == SCS_EVENT_COMMAND) {
        *(uint64_t *)context += event->command->data_in.length + event->command->data_out.length;
    }
}

static void analyze(void *context, const scs_record *record)
{
    scs_analyzer_feed(context, record);
}

static size_t take_burst(void *receiver, const scs_samples *samples, size_t done)
{
    return scs_receiver_feed_burst(receiver, samples, done);
}

/* Returns the seconds of bus time. */
static double decode(const source_info *info, const uint8_t *samples, size_t count,
                     unsigned unit_size, uint64_t *bytes)
{
    scs_receiver_config config = {info->channel_count, info->channel_names,
                                  SCS_SECOND / info->sample_rate};
    scs_analyzer *analyzer = scs_analyzer_new(NULL, count_bytes, bytes);
    scs_receiver *receiver = scs_receiver_new(&config, analyze, analyzer);
    scanner *scan = scanner_new(unit_size, info->sample_rate);
    require(analyzer && receiver && scan, "out of memory");
    for (size_t done = 0, step; done < count; done += step) {
        scs_change changes[BATCH];
        done += scanner_offer(scan, samples, count, done, (sample_taker){take_burst, receiver});
        step = count - done;
        size_t found = scanner_scan_some(scan, samples + done * unit_size, &step, changes, BATCH);
        scs_receiver_feed(receiver, changes, found);
    }
    uint64_t end_ps = scanner_time_ps(scan);
    require(scs_receiver_finish(receiver, end_ps) == SCS_OK, "the samples do not decode");
    scanner_free(scan);
    scs_receiver_free(receiver);
    scs_analyzer_free(analyzer);
    return (double)end_ps / (double)SCS_SECOND;
}

static void decode_from_memory(const char *path, unsigned unit_size)
{
    problem why;
    source *file = source_open(path, NULL, &why);
    require(file != NULL, why.text);
    require(unit_size > 0, "the unit size is 0");
    size_t size = 0;
    uint8_t *samples = load_samples(path, &size);
    double best = 0;
    double load = 0;
    for (int run = 0; run < RUNS; run++) {
        uint64_t bytes = 0;
        double start = seconds();
        double bus_seconds =
            decode(source_describe(file), samples, size / unit_size, unit_size, &bytes);
        double speed = bus_seconds / (seconds() - start);
        best = speed > best ? speed : best;
        load = (double)bytes / bus_seconds / 1e6;
    }
    printf("%f %f\n", best, load);
    free(samples);
    source_close(file);
}

int main(int count, char **words)
{
    if (count == 4 && strcmp(words[1], "inflate") == 0) {
        only_inflate(words[2], words[3]);
    } else if (count == 2 && strcmp(words[1], "scan") == 0) {
        scan_idle();
    } else if (count == 4 && strcmp(words[1], "memory") == 0) {
        decode_from_memory(words[2], (unsigned)strtoul(words[3], NULL, 10));
    } else {
        require(false, "see the top of bench_kernels.c for its arguments");
    }
    return 0;
}
