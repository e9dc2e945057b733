#include "base/text.h"

#include <inttypes.h>
#include <stdarg.h>

#include "scsiscope/lines.h"

text_line text_begin(char *buffer, size_t size)
{
    if (size > 0) {
        buffer[0] = '\0';
    }
    return (text_line){buffer, size, 0};
}

void text_add(text_line *line, const char *format, ...)
{
    if (line->used + 1 >= line->size) {
        return;
    }
    size_t room = line->size - line->used;
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(line->start + line->used, room, format, arguments);
    va_end(arguments);
    if (length > 0) {
        line->used += (size_t)length < room ? (size_t)length : room - 1;
    }
}

/* No floating point: a host program's locale would turn the point into a comma. */
void text_add_thousandths(text_line *line, uint64_t thousandths)
{
    unsigned fraction = (unsigned)(thousandths % 1000);
    int digits = 3;
    for (; fraction != 0 && fraction % 10 == 0; digits--) {
        fraction /= 10;
    }
    text_add(line, "%" PRIu64, thousandths / 1000);
    if (fraction != 0) {
        text_add(line, ".%0*u", digits, fraction);
    }
}

void text_add_time(text_line *line, uint64_t time_ps)
{
    static const char *const units[] = {"ns", "us", "ms", "s"};
    size_t unit = 0;
    for (; time_ps >= 999500 && unit < 3; unit++) {
        time_ps = time_ps / 1000 + (time_ps % 1000 >= 500);
    }
    /* Three digits, but the periods of the bus, such as 3.125 ns, stay exact. */
    uint64_t step = time_ps >= 100000 ? 1000 : time_ps >= 10000 ? 100 : unit > 0 ? 10 : 1;
    text_add_thousandths(line, (time_ps + step / 2) / step * step);
    text_add(line, " %s", units[unit]);
}

void text_add_bytes(text_line *line, const uint8_t *bytes, size_t length, size_t most)
{
    for (size_t i = 0; i < length && i < most; i++) {
        text_add(line, "%s%02x", i ? " " : "", bytes[i]);
    }
    if (length > most) {
        text_add(line, " ...");
    }
}

char *scs_format_time(uint64_t time_ps, char *text, size_t size)
{
    text_line line = text_begin(text, size);
    text_add_time(&line, time_ps);
    return text;
}
