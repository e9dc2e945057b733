/*
 * sigrok's session file: a zip archive with "version", "metadata" and packed samples, in "logic-1"
 * (version 1) or "logic-1-1", "logic-1-2"... (version 2). Analog channels have entries of their
 * own. A disabled channel keeps its bit and has no name.
 */
#include <inttypes.h>

#include "formats/packed.h"
#include "formats/session.h"

static format_match sr_recognise(const file_head *head)
{
    if (head->zip) {
        return archive_find(head->zip, "metadata") &&
                       (archive_find(head->zip, "version") || archive_find(head->zip, "logic-1-1"))
                   ? MATCH_CERTAIN
                   : MATCH_NONE;
    }
    return archive_head_has(head->bytes, head->length, "metadata", "[device 1]") ? MATCH_CERTAIN
                                                                                 : MATCH_NONE;
}

static bool sr_open(reader *in, void *state)
{
    session stated;
    if (!session_read(in, "metadata", 1, &stated)) {
        return false;
    }
    if (!stated.capture_file[0]) {
        return reader_fail(in, "has no logic channels: analog ones are not read");
    }
    uint64_t unit_size = stated.unit_size ? stated.unit_size : (stated.probes + 7) / 8;
    if (unit_size < 1 || unit_size > 8) {
        return reader_fail(in, "its samples have %" PRIu64 " bytes; the limit is 8 (64 channels)",
                           unit_size);
    }
    if (in->info.channel_count > 8 * unit_size) {
        return reader_fail(in, "it names probe%zu, but its samples have only %" PRIu64 " bits",
                           in->info.channel_count, 8 * unit_size);
    }
    if (!in->info.channel_count) {
        for (size_t channel = 0; channel < stated.probes && channel < 8 * unit_size; channel++) {
            reader_name_channel(in, channel, span_of(""));
        }
    }
    return packed_open(in, state, stated.capture_file, (size_t)unit_size,
                       reader_settle_rate(in, stated.sample_rate));
}

const source_format format_sr = {"sr",    sizeof(packed), sr_recognise,
                                 sr_open, packed_read,    packed_close};
