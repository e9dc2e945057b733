#include "io/units.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "scsiscope/lines.h"

typedef struct {
    const char *name;
    uint64_t factor;
} unit;

bool units_parse_number(const char *text, uint64_t *value)
{
    size_t length = strlen(text);
    bool suffixed = length > 1 && tolower((unsigned char)text[length - 1]) == 'h';
    bool hexadecimal = suffixed || strncasecmp(text, "0x", 2) == 0;
    if (!isxdigit((unsigned char)text[0])) {
        return false;
    }
    char *end;
    errno = 0;
    uint64_t parsed = strtoull(text, &end, hexadecimal ? 16 : 10);
    if (errno != 0 || end == text || end != text + length - suffixed) {
        return false;
    }
    *value = parsed;
    return true;
}

/* digits * factor / divisor, rounded, where the divisor is a power of ten. False on overflow. */
static bool scale(uint64_t digits, uint64_t divisor, uint64_t factor, uint64_t *value)
{
    uint64_t doubled_fraction = 0;
    for (; divisor > 1; divisor /= 10, digits /= 10) {
        doubled_fraction = (doubled_fraction + 2 * factor * (digits % 10)) / 10;
    }
    uint64_t sum;
    if (__builtin_mul_overflow(digits, factor, &sum) ||
        __builtin_add_overflow(sum, (doubled_fraction + 1) / 2, &sum)) {
        return false;
    }
    *value = sum;
    return true;
}

/* A decimal number times one of the units. Done in integers: the locale must not matter. */
static bool parse_scaled(const char *text, const unit *units, uint64_t *value)
{
    uint64_t digits = 0;
    uint64_t divisor = 1;
    int count = 0;
    bool fraction = false;
    for (; isdigit((unsigned char)*text) || (*text == '.' && !fraction); text++) {
        if (*text == '.') {
            fraction = true;
        } else if (++count > 19) {
            return false;
        } else {
            digits = digits * 10 + (uint64_t)(*text - '0');
            divisor *= fraction ? 10 : 1;
        }
    }
    text += strspn(text, " ");
    for (; count > 0 && units->name; units++) {
        if (strcasecmp(text, units->name) == 0) {
            return scale(digits, divisor, units->factor, value);
        }
    }
    return false;
}

bool units_parse_rate(const char *text, uint64_t *hertz)
{
    static const unit units[] = {{"", 1},           {"hz", 1},           {"s/s", 1},
                                 {"k", 1000},       {"khz", 1000},       {"ks/s", 1000},
                                 {"m", 1000000},    {"mhz", 1000000},    {"ms/s", 1000000},
                                 {"g", 1000000000}, {"ghz", 1000000000}, {"gs/s", 1000000000},
                                 {NULL, 0}};
    return parse_scaled(text, units, hertz);
}

bool units_parse_time(const char *text, uint64_t *time_ps)
{
    static const unit units[] = {{"ps", 1},
                                 {"ns", SCS_NS},
                                 {"us", SCS_US},
                                 {"\xc2\xb5s", SCS_US},
                                 {"\xce\xbcs", SCS_US},
                                 {"ms", SCS_MS},
                                 {"s", SCS_SECOND},
                                 {"", SCS_SECOND},
                                 {"m", 60 * SCS_SECOND},
                                 {"min", 60 * SCS_SECOND},
                                 {"h", 3600 * SCS_SECOND},
                                 {NULL, 0}};
    return parse_scaled(text, units, time_ps);
}

bool units_parse_size(const char *text, uint64_t *bytes)
{
    static const unit units[] = {{"", 1},           {"b", 1},           {"k", 1U << 10},
                                 {"kb", 1000},      {"kib", 1U << 10},  {"m", 1U << 20},
                                 {"mb", 1000000},   {"mib", 1U << 20},  {"g", 1U << 30},
                                 {"gib", 1U << 30}, {"gb", 1000000000}, {NULL, 0}};
    return parse_scaled(text, units, bytes);
}

char *units_format_rate(uint64_t hertz, char *text, size_t size)
{
    static const unit units[] = {{"GHz", 1000000000}, {"MHz", 1000000}, {"kHz", 1000}, {"Hz", 1}};
    const unit *chosen = units;
    while (hertz < chosen->factor && chosen->factor > 1) {
        chosen++;
    }
    char fraction[24];
    uint64_t billionths = hertz % chosen->factor * (1000000000 / chosen->factor);
    int length = snprintf(fraction, sizeof fraction, ".%09" PRIu64, billionths);
    while (length > 0 && strchr("0.", fraction[length - 1])) {
        length--;
    }
    snprintf(text, size, "%" PRIu64 "%.*s %s", hertz / chosen->factor, length, fraction,
             chosen->name);
    return text;
}
