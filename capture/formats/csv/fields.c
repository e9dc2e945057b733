#include "formats/csv/fields.h"

static const char *closing_quote(span text, char quote)
{
    for (const char *at = text.start; at < text.end; at++) {
        if (*at == quote && (at + 1 == text.end || at[1] != quote)) {
            return at;
        }
        at += *at == quote;
    }
    return NULL;
}

span csv_take_field(span *row, char separator)
{
    while (row->start < row->end && *row->start == ' ') {
        row->start++;
    }
    if (row->start < row->end && (*row->start == '"' || *row->start == '\'')) {
        span field = {row->start + 1, closing_quote((span){row->start + 1, row->end}, *row->start)};
        if (field.end) {
            span after = {field.end + 1, row->end};
            if (!span_length(span_trim(span_cut(&after, separator)))) {
                *row = after;
                return span_trim(field);
            }
        }
    }
    span field = span_cut(row, separator);
    if (separator == ' ' && (span_starts(*row, "[") || span_starts(*row, "("))) {
        field.end = span_cut(row, ' ').end; /* "Time [s]" is one name */
    }
    return span_trim(field);
}

bool csv_is_blank(span line)
{
    line = span_trim(line);
    while (line.start < line.end && *line.start && strchr(",;|\t \"", *line.start)) {
        line.start++;
    }
    return line.start == line.end;
}

bool csv_is_comment(span line)
{
    /* Rows whose first cell is empty or a spreadsheet's error must not vanish as comments. */
    static const char *const rows[] = {";0;",    ";1;",  "#N/A", "#DIV/",
                                       "#VALUE", "#REF", "#NUM", "#NAME?"};
    static const char *const marks[] = {"#", ";", "//", "```"};
    line = span_trim(line);
    line.start += span_starts(line, "\"");
    bool is_marked = false;
    for (size_t i = 0; i < sizeof marks / sizeof marks[0]; i++) {
        is_marked |= span_starts(line, marks[i]);
    }
    for (size_t i = 0; is_marked && i < sizeof rows / sizeof rows[0]; i++) {
        is_marked = !span_starts(line, rows[i]);
    }
    return is_marked;
}

csv_level csv_parse_level(span field)
{
    static const struct {
        const char *word;
        csv_level level;
    } words[] = {{"0", CSV_LOW},     {"1", CSV_HIGH},   {"x", CSV_NO_DATA}, {"z", CSV_HIGH},
                 {"l", CSV_LOW},     {"h", CSV_HIGH},   {"low", CSV_LOW},   {"high", CSV_HIGH},
                 {"false", CSV_LOW}, {"true", CSV_HIGH}};
    for (size_t i = 0; i < sizeof words / sizeof words[0]; i++) {
        if (span_is(field, words[i].word)) {
            return words[i].level;
        }
    }
    instant number;
    if (decimal_take_time(&field, 0, &number) && field.start == field.end && !number.ps &&
        (number.seconds == 0 || number.seconds == 1)) {
        return number.seconds ? CSV_HIGH : CSV_LOW;
    }
    return CSV_NOT_A_LEVEL;
}

/* ScanaStudio writes "4.860 530 ms". */
static span without_digit_gaps(span field, char *text, size_t size)
{
    if (span_length(field) > size || !memchr(field.start, ' ', span_length(field))) {
        return field;
    }
    size_t length = 0;
    bool in_fraction = false;
    for (const char *at = field.start; at < field.end; at++) {
        in_fraction |= *at == '.' || *at == ',';
        if (!in_fraction || *at != ' ' || at + 1 == field.end || !is_digit(at[1])) {
            text[length++] = *at;
        }
    }
    return (span){text, text + length};
}

bool csv_parse_time(span field, int exponent, instant *time)
{
    char text[48];
    field = without_digit_gaps(field, text, sizeof text);
    span rest = field;
    if (!decimal_take_time(&rest, exponent, time)) {
        return false;
    }
    if (rest.start == rest.end) {
        return true;
    }
    if (decimal_time_unit(span_trim(rest), &exponent)) {
        return decimal_take_time(&field, exponent, time);
    }
    return decimal_timestamp(field, time);
}

bool csv_parse_word(span field, unsigned base, uint64_t *word)
{
    if ((base == 16 && span_starts(field, "0x")) || (base == 2 && span_starts(field, "0b"))) {
        field.start += 2;
    }
    bool has_digits = false;
    *word = 0;
    for (const char *at = field.start; at < field.end; at++) {
        if (*at == ' ') {
            continue;
        }
        char letter = (char)(*at | 0x20);
        unsigned digit = is_digit(*at)                    ? (unsigned)(*at - '0')
                         : letter >= 'a' && letter <= 'f' ? (unsigned)(letter - 'a' + 10)
                                                          : base;
        if (digit >= base || __builtin_mul_overflow(*word, base, word) ||
            __builtin_add_overflow(*word, digit, word)) {
            return false;
        }
        has_digits = true;
    }
    return has_digits;
}
