/* Finds the first row of a CSV file, its separator, and the header among the lines above it. */
#include "formats/csv/fields.h"
#include "formats/csv/layout.h"

#define MAX_PREAMBLE_LINES 1000

static size_t count_fields(span line, char separator)
{
    size_t count = 0;
    for (size_t seen = 1; line.start < line.end; seen++) {
        count = span_length(csv_take_field(&line, separator)) ? seen : count;
    }
    return count;
}

/* Channels are often called 0, 1, 2... */
static bool is_numbered_header(span line, char separator)
{
    uint64_t run = 0;
    for (uint64_t number, before = 0; line.start < line.end; before = number) {
        span field = csv_take_field(&line, separator);
        bool is_number = decimal_take_count(&field, &number) && field.start == field.end;
        run = !is_number ? 0 : run && number == before + 1 ? run + 1 : 1;
        if (run == 4) {
            return true;
        }
    }
    return false;
}

/* A row starts with a number or a level, and has more levels than words. */
static bool is_row(span line, char separator)
{
    size_t levels = 0;
    size_t numbers = 0;
    size_t words = 0;
    bool starts_with_word = false;
    for (span rest = line; rest.start < rest.end;) {
        span field = csv_take_field(&rest, separator);
        instant time;
        if (csv_parse_level(field) != CSV_NOT_A_LEVEL) {
            levels++;
        } else if (csv_parse_time(field, 0, &time) || span_starts(field, "0x")) {
            numbers++;
        } else if (span_length(field)) {
            starts_with_word |= !levels && !numbers;
            words++;
        }
    }
    return levels > (starts_with_word ? 3 + words : words) && levels + numbers >= 2 &&
           !is_numbered_header(line, separator);
}

/* Words are not told from text, so the line above must announce them: Logic 1's, or Vivado's. */
static bool is_word_row(span line, span above, char separator)
{
    instant time;
    size_t fields = count_fields(above, separator);
    span first = csv_take_field(&(span){above.start, above.end}, separator);
    return ((span_after(above, "Data[").start && fields == 2) || span_starts(first, "Radix") ||
            span_is(first, "Sample in Buffer") || span_is(first, "Time (s)")) &&
           fields >= 2 && separator != ' ' && count_fields(line, separator) == fields &&
           csv_parse_time(csv_take_field(&line, separator), 0, &time);
}

static char find_separator(span line, span above)
{
    /* A comma may be a decimal one, and a space padding, so they come last. */
    for (const char *separator = "\t;|, "; *separator; separator++) {
        if (is_row(line, *separator) || is_word_row(line, above, *separator)) {
            return *separator;
        }
    }
    return '\0';
}

static span without_comment_mark(span line)
{
    line = span_trim(line);
    while (line.start < line.end && *line.start && strchr("#;/", *line.start)) {
        line.start++;
    }
    return span_trim(line);
}

/*
 * The header is the line with a field for each column; of several, the first, since units may
 * follow the names. numpy writes it as a comment.
 */
static span find_header(span preamble, span row, char separator)
{
    size_t columns = count_fields(row, separator);
    span in_comment = span_of("");
    span nearest = in_comment;
    while (preamble.start < preamble.end) {
        span line = span_cut(&preamble, '\n');
        size_t fields = count_fields(line, separator);
        bool is_comment = csv_is_comment(line) && *line.start != separator;
        if (!is_comment && fields == columns && !span_starts(line, "; ")) {
            return line;
        }
        if (!csv_is_comment(line) && separator != ' ' && 2 * fields > columns) {
            nearest = line;
        }
        line = without_comment_mark(line);
        if (!span_starts(line, "Channels (") && count_fields(line, separator) == columns &&
            separator != ' ') {
            in_comment = line;
        }
    }
    return span_length(nearest) ? nearest : in_comment;
}

bool csv_find_parts(span text, csv_parts *parts)
{
    span rest = text;
    span above = span_of("");
    for (int count = 0; count < MAX_PREAMBLE_LINES && rest.start < rest.end; count++) {
        span line = span_cut(&rest, '\n');
        if (csv_is_blank(line) || csv_is_comment(line)) {
            continue;
        }
        char separator = find_separator(line, above);
        if (separator) {
            span preamble = {text.start, line.start};
            *parts = (csv_parts){preamble, find_header(preamble, line, separator),
                                 (span){line.start, text.end}, separator};
            return true;
        }
        above = line;
    }
    return false;
}
