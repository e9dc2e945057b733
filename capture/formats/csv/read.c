/* Tables with a row for each sample or change, as Saleae Logic, sigrok and DSView export them. */
#include <inttypes.h>

#include "formats/csv/fields.h"
#include "formats/csv/words.h"
#include "formats/timeline.h"
#include "io/little_endian.h"
#include "io/timebase.h"

typedef struct {
    text_stream *text;
    span rest;
    uint64_t line;
    csv_layout layout;
    char header[256]; /* its start, to know it again where files were joined */
    bool is_plain;    /* any time comes first, and all else is levels */
    timebase base;
    uint64_t rows;
    instant origin;
    uint64_t known;  /* the channels that have been other than X */
    uint64_t window; /* the last row's place in its window */
    bool is_first_batch;
    timeline changes;
} csv;

typedef struct {
    instant time;
    uint64_t levels, known;
    uint64_t window;
} row;

/* Reads ",0,1,1,0" four channels at a time. */
static bool take_bare_levels(const char *at, size_t count, char separator, uint64_t *levels)
{
    const uint64_t lanes = UINT64_C(0x0001000100010001);
    const uint64_t zeros = lanes * ((uint8_t)separator | '0' << 8);
    uint64_t wrong = 0;
    *levels = 0;
    for (size_t channel = 0; channel < count; channel += 4) {
        uint64_t bits = little_endian((const uint8_t *)at + 2 * channel, 8) ^ zeros;
        if (count - channel < 4) {
            bits &= SCS_BIT(16 * (count - channel)) - 1;
        }
        wrong |= bits & ~(lanes << 8);
        *levels |= ((bits >> 8) * UINT64_C(0x1000200040008000) >> 60) << channel;
    }
    return !wrong;
}

/* Reads ", 0, 1". */
static bool take_spaced_levels(const char *at, size_t count, char separator, uint64_t *levels)
{
    const uint64_t zero = (uint8_t)separator | ' ' << 8 | '0' << 16;
    uint64_t wrong = 0;
    *levels = 0;
    for (size_t channel = 0; channel < count; channel++) {
        uint64_t bits = (little_endian((const uint8_t *)at + 3 * channel, 4) & 0xffffff) ^ zero;
        wrong |= bits & ~SCS_BIT(16);
        *levels |= bits >> 16 << channel;
    }
    return !wrong;
}

/* A row just as the analyzers' programs write it. False for any other, right or wrong. */
static bool parse_plain_row(const reader *in, const csv *self, span line, row *out)
{
    char separator = self->layout.parts.separator;
    size_t count = in->info.channel_count;
    span first = {line.start, memchr(line.start, separator, span_length(line))};
    if (!first.end) {
        return false;
    }
    const char *rest = first.end;
    size_t length = (size_t)(line.end - rest);
    count -= !self->layout.has_time;
    out->known = UINT64_MAX;
    if (!(length == 2 * count && take_bare_levels(rest, count, separator, &out->levels)) &&
        !(length == 3 * count && take_spaced_levels(rest, count, separator, &out->levels))) {
        return false;
    }
    if (self->layout.has_time) {
        return decimal_take_time(&first, self->layout.time_exponent, &out->time) &&
               first.start == first.end;
    }
    out->levels = out->levels << 1 | (*first.start & 1);
    return span_length(first) == 1 && (*first.start | 1) == '1';
}

/* Returns NULL, or what the field should be. */
static const char *parse_field(const csv_layout *layout, const csv_column *column, span field,
                               row *out)
{
    uint64_t bits = 0;
    uint64_t known = 0;
    if (column->role == COLUMN_TIME) {
        return csv_parse_time(field, layout->time_exponent, &out->time) ? NULL : "a time";
    }
    if (column->role == COLUMN_WINDOW) {
        return csv_parse_word(field, 10, &out->window) ? NULL : "a sample's number";
    }
    if (column->channels && column->role == COLUMN_LEVEL) {
        csv_level level = csv_parse_level(field);
        if (level == CSV_NOT_A_LEVEL) {
            return "0 or 1";
        }
        bits = level == CSV_HIGH;
        known = level != CSV_NO_DATA;
    } else if (column->channels && !csv_parse_bits(field, column, &bits, &known)) {
        return "a number that fits the channels (a name like DB[15:0], or --channels, gives their "
               "count)";
    }
    for (uint64_t rest = known ? column->channels : 0; rest; rest &= rest - 1) {
        uint64_t channel = rest & -rest;
        out->levels = (out->levels & ~channel) |
                      (channel & -(bits >> layout->positions[__builtin_ctzll(rest)] & 1));
        out->known |= channel;
    }
    return NULL;
}

static bool parse_row(reader *in, const csv *self, span line, row *out)
{
    const csv_layout *layout = &self->layout;
    out->levels = self->changes.row.levels;
    for (size_t column = 0; column < layout->column_count || line.start < line.end; column++) {
        span field = csv_take_field(&line, layout->parts.separator);
        const char *wanted = column < layout->column_count
                                 ? parse_field(layout, &layout->columns[column], field, out)
                             : column >= layout->field_count && span_length(field)
                                 ? "expected: the row is too long"
                                 : NULL;
        if (wanted && !span_length(self->rest) && text_is_unfinished(self->text)) {
            return reader_fail(in, "line %" PRIu64 ": the file is cut off in this line",
                               self->line);
        }
        if (wanted) {
            return reader_fail(in, "line %" PRIu64 ", column %zu: \"%.*s\" is not %s", self->line,
                               column + 1, SPAN_SHOWN(field), wanted);
        }
    }
    return true;
}

/* Returns false if it is before the first row. Past the limit, any later time will do. */
static bool time_of(const csv *self, instant time, uint64_t *time_ps)
{
    const csv_layout *layout = &self->layout;
    int64_t whole = layout->has_time ? time.seconds - self->origin.seconds : (int64_t)self->rows;
    if (whole < 0) {
        return false;
    }
    if (layout->sample_rate) {
        uint64_t sample = (uint64_t)whole;
        sample = layout->sample_step > 1 ? sample / layout->sample_step : sample;
        *time_ps = sample > timebase_sample_limit(layout->sample_rate)
                       ? UINT64_MAX
                       : timebase_time(self->base, sample);
        return true;
    }
    const int64_t limit = (int64_t)(SCS_MAX_TIME_PS / SCS_SECOND) + 3;
    int64_t ps = (whole < limit ? whole : limit) * (int64_t)SCS_SECOND + time.ps - self->origin.ps;
    *time_ps = (uint64_t)ps;
    return ps >= 0;
}

/* A channel that starts as X is given its first real level from the start, so it has no edge. */
static void backdate(reader *in, csv *self, const row *next)
{
    timeline *changes = &self->changes;
    uint64_t high = next->levels & ~self->known;
    self->known |= next->known;
    if (!high || !self->is_first_batch) {
        return;
    }
    for (size_t i = 0; i < changes->count; i++) {
        in->batch[i].levels |= high;
    }
    changes->row.levels |= high;
    changes->given |= high;
}

static bool add_row(reader *in, csv *self, const row *next)
{
    if (!self->rows) {
        self->origin = next->time;
    }
    backdate(in, self, next);
    uint64_t time_ps;
    const char *wrong = time_of(self, next->time, &time_ps)
                            ? timeline_add(&self->changes, in, time_ps, next->levels)
                            : "the time is earlier than that of the first row";
    self->rows += !wrong;
    return !wrong || reader_fail(in, "line %" PRIu64 ": %s", self->line, wrong);
}

static bool is_between_rows(const csv *self, span line)
{
    return csv_is_blank(line) || csv_is_comment(line) ||
           (self->header[0] && span_starts(line, self->header));
}

static bool csv_step(reader *in, void *state)
{
    csv *self = state;
    if (self->rest.start == self->rest.end) {
        self->rest = text_lines(self->text);
    }
    if (self->rest.start == self->rest.end) {
        const char *fault = text_fault(self->text);
        return fault && reader_fail(in, "line %" PRIu64 ": %s", self->line + 1, fault);
    }
    span line = span_cut(&self->rest, '\n');
    self->line++;
    row next = {0};
    if (self->is_plain && parse_plain_row(in, self, line, &next)) {
        return add_row(in, self, &next);
    }
    if (is_between_rows(self, line)) {
        return true;
    }
    if (!parse_row(in, self, line, &next)) {
        return false;
    }
    /* Nothing is recorded between two of an ILA's windows. The row is read again after the gap. */
    bool is_new_window = next.window < self->window;
    self->window = next.window;
    if (is_new_window && time_of(self, next.time, &in->resumes_ps) &&
        in->resumes_ps > self->changes.row.time_ps && in->resumes_ps <= SCS_MAX_TIME_PS) {
        self->rest.start = line.start;
        self->line--;
        return true;
    }
    in->resumes_ps = 0;
    return add_row(in, self, &next);
}

static size_t csv_read(reader *in, void *state)
{
    csv *self = state;
    size_t count = timeline_read(&self->changes, in, csv_step, self);
    self->is_first_batch = false;
    if (!self->layout.has_time) {
        in->end_ps = timebase_time(self->base, self->rows);
    }
    return count;
}

static bool csv_open(reader *in, void *state)
{
    csv *self = state;
    const csv_layout *layout = &self->layout;
    self->text = text_open(in->bytes);
    if (!self->text) {
        return reader_out_of_memory(in);
    }
    span text = text_lines(self->text);
    if (!span_length(text) && text_fault(self->text)) {
        return reader_fail(in, "line 1: %s", text_fault(self->text));
    }
    if (!csv_find_layout(in, text, &self->layout)) {
        return false;
    }
    for (span above = layout->parts.preamble; above.start < above.end; span_cut(&above, '\n')) {
        self->line++;
    }
    snprintf(self->header, sizeof self->header, "%.*s", (int)span_length(layout->parts.header),
             layout->parts.header.start);
    self->rest = layout->parts.rows;
    self->is_plain = layout->field_count == in->info.channel_count + layout->has_time &&
                     (!layout->has_time || layout->columns[0].role == COLUMN_TIME);
    for (size_t i = layout->has_time; i < layout->field_count; i++) {
        self->is_plain &= layout->columns[i].role == COLUMN_LEVEL;
    }
    self->is_first_batch = true;
    if (layout->sample_rate) {
        self->base = timebase_of(layout->sample_rate);
    }
    return true;
}

static void csv_close(void *state)
{
    text_close(((csv *)state)->text);
}

/* Certainly a waveform: a time and at least five levels, or what sigrok or DSView wrote. */
static format_match csv_recognise(const file_head *head)
{
    csv_parts parts;
    if (!csv_find_parts(head->text, &parts)) {
        return span_starts(head->text, "Time") ? MATCH_POSSIBLE : MATCH_NONE;
    }
    span first = span_cut(&parts.rows, '\n');
    span name = csv_take_field(&parts.header, parts.separator);
    csv_take_field(&first, parts.separator);
    size_t fields = 0;
    size_t levels = 0;
    for (; first.start < first.end; fields++) {
        levels += csv_parse_level(csv_take_field(&first, parts.separator)) <= CSV_NO_DATA;
    }
    bool has_time = span_starts(name, "Time [") || span_starts(name, "Time[") ||
                    span_starts(name, "Time(") || span_is(name, "Times");
    return (has_time && levels >= 5 && levels == fields) || span_is(name, "Sample in Buffer") ||
                   span_after(parts.preamble, "WaveForms Logic Analyzer").start ||
                   span_after(parts.preamble, "generated by libsigrok").start
               ? MATCH_CERTAIN
               : MATCH_POSSIBLE;
}

const file_format format_csv = {"csv", sizeof(csv), csv_recognise, csv_open, csv_read, csv_close};
