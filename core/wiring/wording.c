#include "wiring/wording.h"

#include <string.h>
#include <strings.h>

#include "wiring/sets.h"

/* The size of the character here, if it is valid UTF-8 and cannot steer a terminal; else 0. */
static size_t printable_size(const char *text, size_t length)
{
    static const uint32_t least[] = {0, ' ', 0xa0, 0x800, 0x10000};
    uint32_t code = (unsigned char)text[0];
    size_t size = code < 0x80 ? 1 : (size_t)__builtin_clz(~(code << 24));
    if (size > 4 || size > length || (size == 1 && code >= 0x7f)) {
        return 0;
    }
    code &= 0xffU >> size;
    for (size_t i = 1; i < size; i++) {
        if ((text[i] & 0xc0) != 0x80) {
            return 0;
        }
        code = code << 6 | (text[i] & 0x3fU);
    }
    bool reorders = (code >= 0x2028 && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069);
    return code >= least[size] && code <= 0x10ffff && code >> 11 != 0x1b && !reorders ? size : 0;
}

void wording_quote(text_line *out, const char *text, size_t length)
{
    enum { LONGEST = 48 };
    size_t i = 0;
    for (int count = 0; i < length && count < LONGEST; count++) {
        size_t size = printable_size(text + i, length - i);
        if (size != 0) {
            text_add(out, "%.*s", (int)size, text + i);
        } else {
            text_add(out, "\\x%02x", (unsigned char)text[i]);
        }
        i += size != 0 ? size : 1;
    }
    text_add(out, "%s", i < length ? "..." : "");
}

/* Whether a map can call the channel by its name, with no quotes and no other meaning. */
static bool is_plain_name(char *const *names, int channel)
{
    static const char *const words[] = {"", "none", "low", "high", "auto", "active", "guessed"};
    const char *name = names[channel];
    size_t length = strlen(name);
    bool plain = length < 128 && strpbrk(name, "\"#',:;=@") == NULL;
    for (size_t i = 0, size = 1; i < length && plain; i += size) {
        size = printable_size(name + i, length - i);
        plain = size != 0;
    }
    for (size_t i = 0; i < sizeof words / sizeof words[0]; i++) {
        plain &= strcasecmp(name, words[i]) != 0;
    }
    for (int other = 0; other < SCS_MAX_CHANNELS; other++) {
        const char *rival = other != channel ? names[other] : NULL;
        /* Spaces around a name are dropped, and "x low" could be read as "x". */
        plain &= rival == NULL || strcasestr(rival, name) == NULL ||
                 (strchr(rival, ' ') == NULL && strcasecmp(rival, name) != 0);
    }
    return plain &&
           (strchr(name, ' ') == NULL || (name[length - 1] >= '0' && name[length - 1] <= '9'));
}

void wording_map_channel(text_line *out, char *const *names, int channel)
{
    if (names != NULL && is_plain_name(names, channel)) {
        text_add(out, "%s", names[channel]);
    } else {
        text_add(out, "@%d", channel);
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
        wording_map_channel(out, names, wiring->channel[line]);
    }
}
