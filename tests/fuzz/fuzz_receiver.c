/*
 * Names, a map, a polarity and changes, through the receiver and the bus layer. The input is a byte
 * of options, three texts that each end in a zero byte (names between commas, the map, the
 * polarity), then two bytes for each step.
 */
#include <stdlib.h>
#include <string.h>

#include "scsiscope/receiver.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

enum { NAMED = 1, KNOWN_PERIOD = 2, CONTROL_EDGES_ONLY = 4, USE_MAP = 8, USE_POLARITY = 16 };

static void on_record(void *context, const scs_record *record)
{
    unsigned *sum = context;
    for (uint32_t i = 0; i < record->length; i++) {
        *sum += record->bytes[i];
    }
}

static void require_printable(const char *text)
{
    for (; text != NULL && *text != '\0'; text++) {
        unsigned char c = (unsigned char)*text;
        bool is_c1 = c == 0xc2 && (unsigned char)text[1] >= 0x80 && (unsigned char)text[1] < 0xa0;
        if ((c < ' ' && c != '\n') || c == 0x7f || is_c1) {
            abort();
        }
    }
}

static char *next_text(char **rest, const char *end)
{
    char *text = *rest;
    *rest += strlen(text);
    *rest += *rest < end;
    return text;
}

static size_t read_names(char *text, bool named, const char **names)
{
    size_t count = 0;
    for (int line = 0; named && line < SCS_REQQ; line++) {
        if (line < 16 || line >= SCS_DBP) {
            names[count++] = scs_line_name(line);
        }
    }
    for (char *name; count < SCS_MAX_CHANNELS && (name = strsep(&text, ",")) != NULL;) {
        names[count++] = strcmp(name, "-") == 0 ? NULL : name;
    }
    return count;
}

static uint64_t play(scs_receiver *receiver, const uint8_t *steps, size_t size, size_t channels)
{
    scs_change change = {0, UINT64_MAX};
    for (size_t i = 0; i + 1 < size; i += 2) {
        uint64_t before_ps = change.time_ps;
        change.time_ps += (uint64_t)(steps[i + 1] & 0x0f) * 10 * SCS_NS << (steps[i + 1] >> 4);
        if (steps[i] == 0xff) {
            scs_receiver_gap(receiver, before_ps, change.time_ps);
        } else if (steps[i] == 0xfe) {
            scs_receiver_idle(receiver, change.time_ps);
        } else {
            change.levels ^= SCS_BIT(steps[i] % channels);
            scs_receiver_feed(receiver, &change, 1);
        }
    }
    return change.time_ps;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *copy = calloc(size + 2, 1);
    if (copy == NULL || size == 0) {
        free(copy);
        return 0;
    }
    memcpy(copy, data, size);
    char *rest = copy + 1;
    const char *end = copy + size;
    const char *names[SCS_MAX_CHANNELS];
    scs_receiver_config config = {.channel_names = names,
                                  .sample_period_ps = data[0] & KNOWN_PERIOD ? 10 * SCS_NS : 0,
                                  .data_times_unknown = data[0] & CONTROL_EDGES_ONLY};
    config.channel_count = read_names(next_text(&rest, end), data[0] & NAMED, names);
    config.map = data[0] & USE_MAP ? next_text(&rest, end) : NULL;
    config.polarity = data[0] & USE_POLARITY ? next_text(&rest, end) : NULL;
    unsigned sum = 0;
    scs_receiver *receiver = scs_receiver_new(&config, on_record, &sum);
    if (receiver != NULL && config.channel_count > 0) {
        uint64_t end_ps =
            play(receiver, (uint8_t *)rest, (size_t)(end - rest), config.channel_count);
        if (scs_receiver_finish(receiver, end_ps) == SCS_OK) {
            const scs_wiring *wiring = scs_receiver_wiring(receiver);
            uint64_t channels = scs_wiring_channels(wiring, wiring->lines);
            /* No channel serves two lines. */
            if (__builtin_popcountll(channels) != __builtin_popcountll(wiring->lines)) {
                abort();
            }
        }
        require_printable(scs_receiver_assumptions(receiver));
        require_printable(scs_receiver_map(receiver, (char[SCS_MAP_SIZE]){0}));
        require_printable(scs_receiver_error(receiver));
    }
    scs_receiver_free(receiver);
    free(copy);
    return 0;
}
