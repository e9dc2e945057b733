/*
 * The JSON of PiSCSI's scsimon: a list of {"id": "0", "timestamp": "0x1f", "data": "0x04000000"}.
 * The timestamp counts turns of its polling loop, and the data is the Raspberry Pi's GPIO register.
 */
#include <inttypes.h>

#include "formats/csv/fields.h"
#include "formats/timeline.h"
#include "io/timebase.h"

/* As the STANDARD and FULLSPEC boards are wired, from GPIO 10 up. */
#define FIRST_GPIO 10
static const char *const gpio_names[] = {"DB0", "DB1", "DB2", "DB3", "DB4", "DB5",
                                         "DB6", "DB7", "DBP", "ATN", "RST", "ACK",
                                         "REQ", "MSG", "CD",  "IO",  "BSY", "SEL"};

typedef enum { KEY_NONE, KEY_TIMESTAMP, KEY_DATA, KEY_OTHER } key;

typedef struct {
    text_stream *text;
    span rest;
    uint64_t line;
    key pending; /* whose value comes next */
    uint64_t values[KEY_OTHER];
    unsigned seen; /* a bit for each key of this object */
    bool list_closed;
    timebase base;
    uint64_t sample_limit;
    uint64_t origin;
    timeline changes;
} scsimon;

static const char *take_string(scsimon *self)
{
    span text = {self->rest.start, self->rest.start};
    while (*text.end != '"' && *text.end != '\n') {
        text.end++;
    }
    if (*text.end != '"') {
        return "a string is cut off";
    }
    self->rest.start = text.end + 1;
    key of = self->pending;
    self->pending = of != KEY_NONE               ? KEY_NONE
                    : span_is(text, "timestamp") ? KEY_TIMESTAMP
                    : span_is(text, "data")      ? KEY_DATA
                                                 : KEY_OTHER;
    if (of != KEY_TIMESTAMP && of != KEY_DATA) {
        return NULL;
    }
    self->seen |= 1U << of;
    return csv_parse_word(text, 16, &self->values[of]) ? NULL : "a value is not hexadecimal";
}

static const char *end_object(reader *in, scsimon *self)
{
    if (self->seen != (1U << KEY_TIMESTAMP | 1U << KEY_DATA)) {
        return "a sample lacks its timestamp or data";
    }
    self->seen = 0;
    uint64_t turn = self->values[KEY_TIMESTAMP];
    self->origin = self->changes.has_row ? self->origin : turn;
    if (turn < self->origin) {
        return "the time is earlier than that of the first sample";
    }
    if (turn - self->origin > self->sample_limit) {
        return PAST_TIME_LIMIT;
    }
    return timeline_add(&self->changes, in, timebase_time(self->base, turn - self->origin),
                        self->values[KEY_DATA] >> FIRST_GPIO & in->kept);
}

static bool scsimon_step(reader *in, void *state)
{
    scsimon *self = state;
    const char *wrong = NULL;
    for (char c = 0; c != '}' && !wrong;) {
        if (self->rest.start == self->rest.end) {
            self->rest = text_lines(self->text);
        }
        if (self->rest.start == self->rest.end) {
            wrong = text_fault(self->text);
            if (!wrong && self->list_closed) {
                return false;
            }
            wrong = wrong ? wrong : "the list is cut off";
            break;
        }
        c = *self->rest.start++;
        self->line += c == '\n';
        self->list_closed |= c == ']';
        self->pending = c == ',' || c == '{' ? KEY_NONE : self->pending;
        wrong = c == '"' ? take_string(self) : c == '}' ? end_object(in, self) : NULL;
    }
    return !wrong || reader_fail(in, "line %" PRIu64 ": %s", self->line, wrong);
}

static size_t scsimon_read(reader *in, void *state)
{
    return timeline_read(&((scsimon *)state)->changes, in, scsimon_step, state);
}

static bool scsimon_open(reader *in, void *state)
{
    scsimon *self = state;
    for (size_t channel = 0; channel < sizeof gpio_names / sizeof gpio_names[0]; channel++) {
        reader_name_channel(in, channel, span_of(gpio_names[channel]));
    }
    reader_note(in, "read as scsimon's JSON, from a STANDARD or FULLSPEC board; its .vcd has the "
                    "true times and suits any board");
    uint64_t sample_rate = reader_settle_rate(in, 0);
    self->base = timebase_of(sample_rate);
    self->sample_limit = timebase_sample_limit(sample_rate);
    self->line = 1;
    self->text = text_open(in->bytes);
    return self->text || reader_out_of_memory(in);
}

static void scsimon_close(void *state)
{
    text_close(((scsimon *)state)->text);
}

static bool has_hex_member(span object, const char *quoted_key)
{
    span value = span_after(object, quoted_key);
    if (!value.start) {
        return false;
    }
    span_cut(&value, ':');
    return span_starts(span_trim(value), "\"0x");
}

static format_match scsimon_recognise(const file_head *head)
{
    span text = span_trim(head->text);
    span first = span_cut(&text, '}');
    return span_starts(first, "[") && span_after(first, "\"id\"").start &&
                   has_hex_member(first, "\"timestamp\"") && has_hex_member(first, "\"data\"")
               ? MATCH_CERTAIN
               : MATCH_NONE;
}

const file_format format_scsimon = {"scsimon",    sizeof(scsimon), scsimon_recognise,
                                    scsimon_open, scsimon_read,    scsimon_close};
