/* Makes channels of the columns of a CSV file that do not hold the time. */
#include "formats/choice.h"
#include "formats/csv/fields.h"
#include "formats/csv/words.h"
#include "formats/signal_names.h"
#include "scsiscope/wiring.h"

#include <stdlib.h>

#define SALEAE_CHANNELS 16

/* Saleae Logic 1 can put all channels in one number, and does not say how many they are. */
static bool take_saleae_word(reader *in, csv_layout *layout, span name)
{
    csv_column *column = &layout->columns[1];
    column->base = span_is(name, "Data[Hex]")   ? 16
                   : span_is(name, "Data[Dec]") ? 10
                   : span_is(name, "Data[Bin]") ? 2
                                                : 0;
    if (!column->base) {
        return false;
    }
    unsigned channels = in->options.channels ? in->options.channels : SALEAE_CHANNELS;
    column->role = COLUMN_WORD;
    for (; column->width < channels && column->width < SCS_MAX_CHANNELS; column->width++) {
        column->channels |= SCS_BIT(column->width);
        layout->positions[column->width] = column->width;
        reader_name_channel(in, column->width, span_of(""));
    }
    layout->column_count = 2;
    return true;
}

static span without_doubled_quotes(span field, char *name, size_t size)
{
    size_t length = 0;
    for (const char *at = field.start; at < field.end && length < size; at++) {
        at += *at == '"' && at + 1 < field.end && at[1] == '"';
        name[length++] = *at;
    }
    return (span){name, name + length};
}

/* Returns the width of a column that is a bus, whose base it settles; else 0. */
static unsigned bus_width(reader *in, csv_layout *layout, size_t index, const csv_heading *heading,
                          bool has_strobes)
{
    csv_column *column = &layout->columns[index];
    span stem = heading->name;
    unsigned width = signal_take_range(&stem, &(long){0}, &(long){0});
    if (column->base) {
        return width ? width : 1;
    }
    char name[CHANNEL_NAME_SIZE];
    snprintf(name, sizeof name, "%.*s", SPAN_SHOWN(heading->name));
    bool is_data = !width && signal_data_distance(stem, span_of("")) < 2 &&
                   !strpbrk(name, "0123456789") && scs_line_named(name) == SCS_UNKNOWN;
    bool is_digilent = span_after(layout->parts.preamble, "Digilent WaveForms").start && !width;
    if (width < 2 && !is_data && !is_digilent) {
        return 0;
    }
    word_survey seen = csv_survey_words(&layout->parts, index);
    if (!seen.has_numbers ||
        (!width && seen.greatest < 2 && seen.digits < 2 && !(is_data && has_strobes))) {
        return 0;
    }
    column->base = (uint8_t)seen.base;
    width = width                             ? width
            : in->options.channels && is_data ? in->options.channels
                                              : csv_word_width(&seen);
    reader_note(in, "column %zu (%s) is read as %u lines, in base %u", index + 1, name, width,
                seen.base);
    return width;
}

static bool names_a_strobe(span field)
{
    char name[CHANNEL_NAME_SIZE];
    snprintf(name, sizeof name, "%.*s", SPAN_SHOWN(field));
    int line = scs_line_after_prefix(name, &(size_t){0});
    return line == SCS_REQ || line == SCS_ACK;
}

/* Vivado's first columns count samples and mark the trigger. Its probes are in hex unless it says.
 */
static bool take_vivado_column(csv_layout *layout, size_t index, span name, span radix)
{
    csv_column *column = &layout->columns[index];
    radix.start += span_starts(radix, "Radix - ") ? strlen("Radix - ") : 0;
    if (span_is(name, "Sample in Window")) {
        column->role = COLUMN_WINDOW;
        layout->column_count = index < layout->column_count ? layout->column_count : index + 1;
    }
    return column->role == COLUMN_IGNORED && !span_is(name, "TRIGGER") &&
           csv_take_radix(span_length(radix) ? radix : span_of("HEX"), column) &&
           (column->is_signed || csv_survey_words(&layout->parts, index).has_numbers);
}

static span radix_row(span preamble)
{
    while (preamble.start < preamble.end) {
        span line = span_cut(&preamble, '\n');
        if (span_after(line, "Radix -").start) {
            return line;
        }
    }
    return span_of("");
}

static bool offer_columns(reader *in, csv_layout *layout, const csv_heading *headings,
                          choice *signals)
{
    bool is_vivado = false;
    span radixes = radix_row(layout->parts.preamble);
    bool has_strobes = false;
    for (size_t i = 0; i < layout->field_count; i++) {
        is_vivado |= span_starts(headings[i].name, "Sample in ");
        has_strobes |= names_a_strobe(headings[i].name);
    }
    for (size_t i = 0; i < layout->field_count; i++) {
        csv_column *column = &layout->columns[i];
        span name = headings[i].name;
        span radix = csv_take_field(&radixes, layout->parts.separator);
        bool may_be = column->role != COLUMN_TIME &&
                      (!is_vivado || take_vivado_column(layout, i, name, radix));
        unsigned width = may_be ? bus_width(in, layout, i, &headings[i], has_strobes) : 0;
        if (may_be && (width ? width <= MAX_SIGNAL_WIDTH : headings[i].holds_levels)) {
            column->role = width ? COLUMN_WORD : COLUMN_LEVEL;
            column->width = (uint8_t)(width ? width : 1);
            signal_bit net = {0};
            snprintf(net.id, sizeof net.id, "%u", (unsigned)i);
            char text[CHANNEL_NAME_SIZE];
            if (!choice_offer(signals, "", without_doubled_quotes(name, text, sizeof text),
                              column->width, net)) {
                return false;
            }
        } else if (column->role == COLUMN_IGNORED && span_length(name) &&
                   !span_is(name, "TRIGGER")) {
            reader_note(in, "column %zu (%.*s) is left out: it does not hold 0 and 1", i + 1,
                        SPAN_SHOWN(name));
        }
    }
    return true;
}

bool csv_find_channels(reader *in, csv_layout *layout, const csv_heading *headings)
{
    if (layout->field_count == 2 && layout->columns[1].role != COLUMN_TIME &&
        take_saleae_word(in, layout, headings[1].name)) {
        return true;
    }
    choice *signals = choice_new(in);
    signal_bit bits[SCS_MAX_CHANNELS];
    bool is_offered = signals && offer_columns(in, layout, headings, signals);
    if (is_offered) {
        choice_settle(signals, bits);
    }
    choice_free(signals);
    for (size_t channel = 0; is_offered && channel < in->info.channel_count; channel++) {
        size_t index = strtoul(bits[channel].id, NULL, 10);
        layout->columns[index].channels |= SCS_BIT(channel);
        layout->positions[channel] = (uint8_t)bits[channel].position;
        layout->column_count = index < layout->column_count ? layout->column_count : index + 1;
    }
    return is_offered || reader_out_of_memory(in);
}
