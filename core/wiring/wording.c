#include "wiring/wording.h"

#include <string.h>

#include "wiring/sets.h"

void wording_quote(text_line *out, const char *text, size_t length)
{
    enum { LONGEST = 40 };
    for (size_t i = 0; i < length && i < LONGEST; i++) {
        unsigned char c = (unsigned char)text[i];
        text_add(out, c >= ' ' && c <= '~' ? "%c" : "\\x%02x", c);
    }
    if (length > LONGEST) {
        text_add(out, "...");
    }
}

void wording_lines(text_line *out, uint64_t lines)
{
    for (const char *comma = ""; lines != 0; comma = ", ") {
        int first = set_take(&lines);
        text_add(out, "%s%s", comma, scs_line_name(first));
        if (first + 2 < SCS_DBP && set_has(lines, first + 1) && set_has(lines, first + 2)) {
            int last = first;
            while (last + 1 < SCS_DBP && set_has(lines, last + 1)) {
                last = set_take(&lines);
            }
            text_add(out, "-%s", scs_line_name(last));
        }
    }
}

void wording_channels(text_line *out, char *const *names, uint64_t channels)
{
    for (const char *comma = ""; channels != 0; comma = ", ") {
        int channel = set_take(&channels);
        text_add(out, "%s", comma);
        if (names[channel][0] == '\0') {
            text_add(out, "@%d", channel);
        }
        wording_quote(out, names[channel], strlen(names[channel]));
    }
}

void wording_map(text_line *out, char *const *names, const scs_wiring *wiring, uint64_t lines)
{
    lines &= wiring->lines;
    for (const char *comma = ""; lines != 0; comma = ",") {
        int line = set_take(&lines);
        text_add(out, "%s%s=", comma, scs_line_name(line));
        wording_channels(out, names, wiring_bit(wiring, line));
    }
}
