/* What the readers' fuzzers share: reads a file to its end, and holds the source to its contract.
 */
#ifndef TESTS_FUZZ_READ_SOURCE_H
#define TESTS_FUZZ_READ_SOURCE_H

#include "formats/source.h"
#include "support/memory_file.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static inline void check_changes(source *input)
{
    const scs_change *changes;
    uint64_t time_ps = 0;
    for (size_t count, total = 0; (count = source_read(input, &changes)) != 0; total += count) {
        if (!total && changes[0].time_ps != 0) {
            abort();
        }
        for (size_t i = 0; i < count; i++) {
            if (changes[i].time_ps < time_ps || changes[i].time_ps > SCS_MAX_TIME_PS) {
                abort();
            }
            time_ps = changes[i].time_ps;
        }
    }
    if (source_end_ps(input) < time_ps) {
        abort();
    }
}

/* The input's length chooses the options, and whether the format is found by content. */
static inline int read_source(const char *format, const uint8_t *data, size_t size)
{
    static const uint64_t rates[] = {0, 0, 1, 24000000, SCS_SECOND};
    source_options options = {size % 3 ? format : NULL, rates[size % 5], (unsigned)(size % 67),
                              size % 7 ? NULL : "req=cpu.req,ack=a,data-in=disk.din,db=data"};
    problem why = {""};
    source_recognises(data, size);
    source *input = source_open(memory_file(data, size), &options, &why);
    if (input) {
        check_changes(input);
    } else if (!why.text[0]) {
        abort();
    }
    source_close(input);
    return 0;
}

#endif
