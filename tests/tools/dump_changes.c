/*
 * dump_changes FILE [FORMAT [RATE [CHANNELS]]]: prints what a source gives, for tests of the
 * readers. With COPY_TO in the environment it writes the changes to that waveform file instead.
 */
#include <inttypes.h>
#include <stdlib.h>

#include "formats/source.h"
#include "formats/waveform.h"

static void print_info(const source_info *info)
{
    printf("format %s\nrate %" PRIu64 "\n", info->format, info->sample_rate);
    for (size_t i = 0; i < info->channel_count; i++) {
        printf("channel %s\n", info->channel_names[i] ? info->channel_names[i] : "-");
    }
    fputs(info->notes ? info->notes : "", stderr);
}

static void print_changes(source *input)
{
    const scs_change *changes;
    for (size_t count; (count = source_read(input, &changes)) != 0;) {
        for (size_t i = 0; i < count; i++) {
            printf("change %" PRIu64 " %" PRIx64 "\n", changes[i].time_ps, changes[i].levels);
        }
    }
    printf("end %" PRIu64 "\n", source_end_ps(input));
}

static bool copy_changes(source *input, const char *path, problem *why)
{
    const source_info *info = source_describe(input);
    waveform_writer *copy = waveform_writer_open(path, info->channel_names, info->channel_count,
                                                 info->sample_rate, why);
    if (!copy) {
        return false;
    }
    const scs_change *changes;
    for (size_t count; (count = source_read(input, &changes)) != 0;) {
        waveform_writer_write(copy, changes, count, why);
    }
    return waveform_writer_close(copy, source_end_ps(input), why);
}

int main(int argc, char **argv)
{
    source_options options = {argc > 2 && *argv[2] ? argv[2] : NULL,
                              argc > 3 ? strtoull(argv[3], NULL, 10) : 0,
                              argc > 4 ? (unsigned)strtoul(argv[4], NULL, 10) : 0};
    problem why;
    source *input = source_open(argc > 1 ? argv[1] : "-", &options, &why);
    bool done = input != NULL;
    if (input) {
        const char *copy = getenv("COPY_TO");
        print_info(source_describe(input));
        if (copy) {
            done = copy_changes(input, copy, &why);
        } else {
            print_changes(input);
        }
        if (source_damage(input)) {
            printf("damage %s\n", source_damage(input));
        }
    }
    source_close(input);
    if (!done) {
        fprintf(stderr, "%s\n", why.text);
    }
    return done ? 0 : 2;
}
