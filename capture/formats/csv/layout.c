#include "formats/csv/layout.h"

#include "formats/csv/fields.h"

#define SAMPLED_ROWS 200

/* What the first rows have in a column. */
typedef struct {
    span name;
    unsigned levels, others;
    bool has_fraction, has_unit, falls;
    instant last;
} column;

typedef struct {
    reader *in;
    csv_layout *layout;
    size_t count;
    column columns[MAX_COLUMNS];
} survey;

static void survey_field(column *seen, span field)
{
    bool is_level = csv_parse_level(field) != CSV_NOT_A_LEVEL;
    span rest = field;
    instant value;
    if (csv_parse_time(field, 0, &value)) {
        seen->falls |= seen->levels + seen->others &&
                       (value.seconds < seen->last.seconds ||
                        (value.seconds == seen->last.seconds && value.ps < seen->last.ps));
        seen->last = value;
        seen->has_fraction |= value.ps != 0;
        seen->has_unit |= decimal_take_time(&rest, 0, &value) && rest.start != rest.end;
    } else {
        seen->falls = true;
    }
    seen->levels += is_level;
    seen->others += !is_level;
}

/* The rest of the line that has `label`; empty if there is none. */
static span stated(span preamble, const char *label)
{
    span rest = span_after(preamble, label);
    return rest.start ? span_cut(&rest, '\n') : span_of("");
}

static bool survey_rows(survey *self)
{
    const csv_parts *parts = &self->layout->parts;
    span rest = parts->rows;
    for (int rows = 0; rows < SAMPLED_ROWS && rest.start < rest.end; rows++) {
        span row = span_cut(&rest, '\n');
        if (csv_is_blank(row) || csv_is_comment(row)) {
            continue;
        }
        for (size_t i = 0; row.start < row.end && (!rows || i < self->count); i++) {
            span field = csv_take_field(&row, parts->separator);
            if (i == MAX_COLUMNS) {
                return reader_fail(self->in, "has more than the limit of %d columns", MAX_COLUMNS);
            }
            if (span_length(field)) {
                survey_field(&self->columns[i], field);
                self->count = rows ? self->count : i + 1;
            }
        }
    }
    return true;
}

static void name_columns(survey *self)
{
    const csv_parts *parts = &self->layout->parts;
    span header = parts->header;
    bool has_names = span_length(header);
    for (size_t i = 0; i < MAX_COLUMNS; i++) {
        column *one = &self->columns[i];
        one->name = csv_take_field(&header, parts->separator);
        has_names &= !span_is(one->name, "logic");
        if (span_length(one->name) && i >= self->count) {
            self->count = i + 1;
        }
    }
    /* sigrok labels columns with their units, and lists the channels in a comment. */
    span list = stated(parts->preamble, "Channels (");
    uint64_t listed = 0;
    decimal_take_count(&list, &listed);
    span_cut(&list, ':');
    bool use_list = !has_names && span_length(list) && self->count - listed <= 1;
    for (size_t i = use_list ? self->count - (size_t)listed : 0; i < self->count; i++) {
        column *one = &self->columns[i];
        bool is_logic = span_is(one->name, "logic");
        if (!has_names && span_length(one->name) && !is_logic && i) {
            one->others = UINT32_MAX / 2; /* volts, whatever their values */
        }
        if (use_list || is_logic) {
            one->name = use_list ? csv_take_field(&list, ',') : span_of("");
        }
    }
}

/* The unit in "Time [ms]", "Time(s)", "time_us", "t/ns" or "nanoseconds". */
static bool unit_in_name(span name, int *exponent)
{
    while (name.end > name.start && (name.end[-1] == ']' || name.end[-1] == ')')) {
        name.end--;
    }
    span unit = {name.end, name.end};
    while (unit.start > name.start && !strchr("[(_/ -", unit.start[-1])) {
        unit.start--;
    }
    if (span_starts(unit, "time")) {
        unit.start += strlen("time");
    }
    return decimal_time_unit(span_trim(unit), exponent);
}

static bool counts_samples(span name)
{
    return span_starts(name, "sample") && !span_after(name, "time").start;
}

static bool is_time_name(span name)
{
    int exponent;
    return span_starts(name, "time") || span_is(name, "t") || unit_in_name(name, &exponent);
}

static bool holds_levels(const column *one)
{
    return one->levels > 4 * (uint64_t)one->others && !(one->has_fraction && one->others > 1);
}

/* Returns its index; `count` if there is none. */
static size_t find_time_column(const survey *self)
{
    size_t best = self->count;
    int best_score = 0;
    for (size_t i = 0; i < self->count; i++) {
        const column *one = &self->columns[i];
        bool may_be = one->others || i == 0;
        if (span_is(one->name, "Sample in Buffer")) {
            return i;
        }
        int score = may_be && is_time_name(one->name) && (one->others || !one->falls) ? 4
                    : may_be && counts_samples(one->name)                             ? 3
                    : holds_levels(one) || !one->others || one->falls                 ? 0
                    : one->has_fraction                                               ? 2
                                                                                      : i == 0;
        if (score > best_score) {
            best = i;
            best_score = score;
        }
    }
    return best;
}

static uint64_t stated_rate(span preamble)
{
    static const char *const labels[] = {"samplerate", "sample rate", "sample_rate"};
    for (size_t i = 0; i < sizeof labels / sizeof labels[0]; i++) {
        span value = stated(preamble, labels[i]);
        while (value.start < value.end && *value.start && strchr(":=,;\t \"", *value.start)) {
            value.start++;
        }
        if (decimal_rate(value)) {
            return decimal_rate(value);
        }
    }
    return 0;
}

/*
 * sigrok counts time in the largest of s, ms, us... that is no longer than a sample. Version 0.5
 * adds a period rounded down to that unit for each row: 41 ns at 24 MHz.
 */
static void use_sigrok_times(survey *self, uint64_t rate)
{
    csv_layout *layout = self->layout;
    uint64_t units_a_second = 1;
    int exponent = 0;
    for (; units_a_second < rate; units_a_second *= 1000) {
        exponent -= 3;
    }
    if (span_after(layout->parts.preamble, "libsigrok 0.5").start) {
        layout->sample_rate = self->in->info.sample_rate;
        layout->sample_step = units_a_second / rate;
    } else {
        layout->time_exponent = exponent;
    }
}

static void settle_times(survey *self, const column *time)
{
    reader *in = self->in;
    csv_layout *layout = self->layout;
    span preamble = layout->parts.preamble;
    uint64_t rate = stated_rate(preamble);
    reader_state_rate(in, rate);
    layout->has_time = time != NULL;
    layout->sample_step = 1;
    if (!time || (counts_samples(time->name) && !time->has_fraction)) {
        layout->sample_rate = reader_settle_rate(in, rate);
    } else if (rate && span_after(preamble, "CSV generated by libsigrok").start) {
        use_sigrok_times(self, rate);
    } else if (time->has_unit || unit_in_name(time->name, &layout->time_exponent)) {
        return;
    } else if (time->has_fraction) {
        reader_note(in, "the times have no unit: they are read as seconds");
    } else if (in->info.sample_rate) {
        reader_note(in, "the times have no unit: they are read as sample numbers");
        layout->sample_rate = in->info.sample_rate;
    } else {
        reader_note(in, "the times have no unit: they are read as nanoseconds (with --samplerate, "
                        "as sample numbers)");
        layout->time_exponent = -9;
    }
}

bool csv_find_layout(reader *in, span text, csv_layout *layout)
{
    survey self = {in, layout};
    if (!csv_find_parts(text, &layout->parts)) {
        return reader_fail(in, "has no rows of 0 and 1 in its first 1000 lines");
    }
    if (!survey_rows(&self)) {
        return false;
    }
    name_columns(&self);
    layout->field_count = self.count;
    size_t time_index = find_time_column(&self);
    const column *time = time_index < self.count ? &self.columns[time_index] : NULL;
    settle_times(&self, time);
    csv_heading headings[MAX_COLUMNS] = {{self.columns[0].name}};
    for (size_t i = 0; i < self.count; i++) {
        const column *one = &self.columns[i];
        headings[i] = (csv_heading){one->name, holds_levels(one)};
        if (one == time) {
            layout->columns[i].role = COLUMN_TIME;
            layout->column_count = i + 1;
        } else if (time && span_starts(one->name, "time[") && span_starts(time->name, "time[")) {
            return reader_fail(in, "has a time column for each channel: export only the digital "
                                   "channels, as CSV or VCD");
        }
    }
    return csv_find_channels(in, layout, headings);
}
