#include "formats/session.h"

#include <inttypes.h>
#include <stdlib.h>

#include "io/decimal.h"

/* GLib's key files escape a backslash and a leading space. */
static void name_probe(reader *in, size_t channel, span value)
{
    char name[CHANNEL_NAME_SIZE];
    size_t length = 0;
    for (const char *at = value.start; at < value.end && length < sizeof name; at++) {
        bool escaped = *at == '\\' && at + 1 < value.end && (at[1] == '\\' || at[1] == 's');
        at += escaped;
        name[length++] = (char)(escaped && *at == 's' ? ' ' : *at);
    }
    reader_name_channel(in, channel, (span){name, name + length});
}

static bool take_probe(reader *in, span number, span value, uint64_t first_probe)
{
    uint64_t probe;
    if (!decimal_take_count(&number, &probe) || number.start != number.end) {
        return true;
    }
    if (probe - first_probe >= SCS_MAX_CHANNELS) {
        return reader_fail(in, "probe%" PRIu64 " is outside the limit of %d channels", probe,
                           SCS_MAX_CHANNELS);
    }
    name_probe(in, (size_t)(probe - first_probe), value);
    return true;
}

static bool take_key(reader *in, span key, span value, uint64_t first_probe, session *out)
{
    const struct {
        const char *key;
        uint64_t *value;
    } numbers[] = {{"version", &out->version},       {"device mode", &out->device_mode},
                   {"unitsize", &out->unit_size},    {"total probes", &out->probes},
                   {"total samples", &out->samples}, {"total blocks", &out->blocks}};
    for (size_t i = 0; i < sizeof numbers / sizeof numbers[0]; i++) {
        span rest = value;
        if (span_is(key, numbers[i].key) && !decimal_take_count(&rest, numbers[i].value)) {
            return reader_fail(in, "its \"%s\" is \"%.*s\", not a number", numbers[i].key,
                               SPAN_SHOWN(value));
        }
    }
    if (span_is(key, "samplerate")) {
        out->sample_rate = decimal_rate(value);
    } else if (span_is(key, "simulated")) {
        in->info.has_exact_times = span_is(value, "1"); /* our own key, which sigrok passes over */
    } else if (span_is(key, "capturefile")) {
        snprintf(out->capture_file, sizeof out->capture_file, "%.*s", SPAN_SHOWN(value));
    } else if (span_starts(key, "probe")) {
        return take_probe(in, (span){key.start + strlen("probe"), key.end}, value, first_probe);
    }
    return true;
}

static bool parse(reader *in, span text, uint64_t first_probe, session *out)
{
    while (text.start < text.end) {
        span line = span_trim(span_cut(&text, '\n'));
        if (span_starts(line, "[device") && out->capture_file[0]) {
            reader_note(in, "the file has several devices: only the first is read");
            break;
        }
        span key = span_trim(span_cut(&line, '='));
        if (!take_key(in, key, span_trim(line), first_probe, out)) {
            return false;
        }
    }
    return true;
}

static bool load(reader *in, const archive_entry *entry, entry_reader *from, char *text,
                 size_t *length)
{
    entry_begin(from, entry);
    *length = entry_read(from, (uint8_t *)text, MAX_SESSION_TEXT + 1);
    if (*length > MAX_SESSION_TEXT) {
        return reader_fail(in, "the entry %s is longer than the limit of 64 KiB", entry->name);
    }
    return !entry_fault(from) || reader_fail(in, "the entry %s %s", entry->name, entry_fault(from));
}

bool session_read(reader *in, const char *entry_name, uint64_t first_probe, session *out)
{
    *out = (session){0};
    const archive_entry *entry = in->zip ? archive_find(in->zip, "%s", entry_name) : NULL;
    if (!entry) {
        return reader_fail(in, "is not a zip archive with an entry \"%s\"", entry_name);
    }
    char *text = malloc(MAX_SESSION_TEXT + 1);
    entry_reader *from = entry_reader_new(in->zip);
    size_t length = 0;
    bool whole = text && from ? load(in, entry, from, text, &length) &&
                                    parse(in, (span){text, text + length}, first_probe, out)
                              : reader_out_of_memory(in);
    entry_reader_free(from);
    free(text);
    return whole;
}
