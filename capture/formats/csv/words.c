#include "formats/csv/words.h"

#include "formats/csv/fields.h"

static bool is_unknown(span field)
{
    const char *at = field.start;
    while (at < field.end && (*at | 0x20) == 'x') {
        at++;
    }
    return at == field.end && at > field.start;
}

word_survey csv_survey_words(const csv_parts *parts, size_t column)
{
    enum { BINARY, DECIMAL, HEXADECIMAL, BASES };
    static const unsigned bases[BASES] = {2, 10, 16};
    uint64_t greatest[BASES] = {0};
    size_t cells = 0;
    size_t fitting[BASES] = {0};
    size_t shortest = SIZE_MAX;
    size_t longest = 0;
    bool is_padded = false;
    for (span rest = parts->rows; rest.start < rest.end;) {
        span row = span_cut(&rest, '\n');
        span field = span_of("");
        for (size_t i = csv_is_comment(row) ? SIZE_MAX : 0; i <= column; i++) {
            field = csv_take_field(&row, parts->separator);
        }
        if (!span_length(field) || is_unknown(field)) {
            continue;
        }
        cells++;
        for (size_t i = 0; i < BASES; i++) {
            uint64_t value = 0;
            if (csv_parse_word(field, bases[i], &value)) {
                fitting[i]++;
                greatest[i] = value > greatest[i] ? value : greatest[i];
            }
        }
        size_t digits = span_length(field) - (span_starts(field, "0x") ? 2 : 0);
        is_padded |= digits > 1 && *field.start == '0';
        shortest = digits < shortest ? digits : shortest;
        longest = digits > longest ? digits : longest;
    }
    /* One odd cell is damage, which is reported when its row is read. */
    size_t odd = cells > 4;
    size_t pick =
        fitting[BINARY] + odd >= cells && shortest >= 8 ? BINARY
        : fitting[DECIMAL] >= fitting[HEXADECIMAL] && !(is_padded && longest != 3 && longest != 5)
            ? DECIMAL
            : HEXADECIMAL;
    return (word_survey){fitting[pick] + odd >= cells, bases[pick], longest, greatest[pick]};
}

unsigned csv_word_width(const word_survey *seen)
{
    static const unsigned widths[] = {8, 9, 16, 18, 32};
    size_t least = seen->base == 2 ? seen->digits : seen->base == 16 ? 4 * seen->digits - 3 : 0;
    for (size_t i = 0; i < sizeof widths / sizeof widths[0]; i++) {
        if (widths[i] >= least && !(seen->greatest >> widths[i])) {
            return widths[i];
        }
    }
    return SCS_MAX_CHANNELS;
}

bool csv_take_radix(span cell, csv_column *column)
{
    static const struct {
        const char *name;
        uint8_t base;
    } radixes[] = {{"HEX", 16}, {"UNSIGNED", 10}, {"SIGNED", 10}, {"BINARY", 2}, {"OCTAL", 8}};
    for (size_t i = 0; i < sizeof radixes / sizeof radixes[0]; i++) {
        if (span_is(cell, radixes[i].name)) {
            column->base = radixes[i].base;
            column->is_signed = span_is(cell, "SIGNED");
            return true;
        }
    }
    return false;
}

bool csv_parse_bits(span field, const csv_column *column, uint64_t *bits, uint64_t *known)
{
    uint64_t all = UINT64_MAX >> (64 - column->width);
    bool is_negative = column->is_signed && span_starts(field, "-");
    field.start += is_negative;
    *known = is_unknown(field) ? 0 : all;
    *bits = 0;
    if (*known &&
        (!csv_parse_word(field, column->base, bits) || *bits > (is_negative ? all / 2 + 1 : all))) {
        return false;
    }
    *bits = is_negative ? -*bits & all : *bits;
    return true;
}
