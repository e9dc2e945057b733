#include "io/decimal.h"

#include <time.h>

#include "io/timebase.h"

#define PS_DIGITS 12
#define MAX_DIGITS 18

static bool take_char(span *text, char c)
{
    bool found = text->start < text->end && *text->start == c;
    text->start += found;
    return found;
}

static span take_digits(span *text)
{
    span digits = {text->start, text->start};
    while (digits.end < text->end && is_digit(*digits.end)) {
        digits.end++;
    }
    text->start = digits.end;
    return digits;
}

/* Returns whether it is a minus, which word processors make U+2212. */
static bool take_sign(span *text)
{
    if (span_length(*text) >= 3 && memcmp(text->start, "\xe2\x88\x92", 3) == 0) {
        text->start += 3;
        return true;
    }
    return !take_char(text, '+') && take_char(text, '-');
}

bool decimal_take_count(span *text, uint64_t *count)
{
    const char *at = text->start;
    uint64_t value = 0;
    for (; at < text->end && is_digit(*at); at++) {
        if (value > (UINT64_MAX - 9) / 10) {
            return false;
        }
        value = value * 10 + (uint64_t)(*at - '0');
    }
    bool found = at > text->start;
    text->start = at;
    *count = value;
    return found;
}

static int take_exponent(span *text)
{
    span rest = *text;
    if (!take_char(&rest, 'e') && !take_char(&rest, 'E')) {
        return 0;
    }
    bool negative = take_sign(&rest);
    uint64_t size;
    if (!decimal_take_count(&rest, &size) || size > 400) {
        return 0;
    }
    *text = rest;
    return negative ? -(int)size : (int)size;
}

/* The first of the digits counts 10^place seconds. */
static bool add_digits(span digits, int place, instant *time)
{
    /* clang-format off */
    static const int64_t powers[MAX_DIGITS] = {
        1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000, 1000000000, 10000000000,
        100000000000, 1000000000000, 10000000000000, 100000000000000, 1000000000000000,
        10000000000000000, 100000000000000000};
    /* clang-format on */
    for (const char *at = digits.start; at < digits.end; at++, place--) {
        int digit = *at - '0';
        if (place >= MAX_DIGITS) {
            if (digit) {
                return false;
            }
        } else if (place >= 0) {
            time->seconds += digit * powers[place];
        } else if (place >= -PS_DIGITS) {
            time->ps += digit * powers[place + PS_DIGITS];
        } else if (place == -PS_DIGITS - 1) {
            time->ps += digit >= 5;
        }
    }
    return true;
}

bool decimal_take_time(span *text, int exponent, instant *time)
{
    bool negative = take_sign(text);
    span whole = take_digits(text);
    span fraction = {text->start, text->start};
    if (take_char(text, '.') || take_char(text, ',')) {
        fraction = take_digits(text);
    }
    exponent += take_exponent(text);
    instant sum = {0};
    if (span_length(whole) + span_length(fraction) == 0 ||
        !add_digits(whole, exponent + (int)span_length(whole) - 1, &sum) ||
        !add_digits(fraction, exponent - 1, &sum)) {
        return false;
    }
    if (sum.ps == (int64_t)SCS_SECOND) {
        sum = (instant){sum.seconds + 1, 0};
    }
    *time = negative ? (instant){-sum.seconds, -sum.ps} : sum;
    return true;
}

/* A number of at most four digits, and the character after it if that is one of `ends`. */
static bool take_part(span *text, const char *ends, int *part)
{
    uint64_t value;
    if (!decimal_take_count(text, &value) || value > 9999) {
        return false;
    }
    *part = (int)value;
    while (*ends && !take_char(text, *ends)) {
        ends++;
    }
    return *ends != '\0';
}

bool decimal_timestamp(span text, instant *time)
{
    struct tm date = {0};
    span rest = text;
    int64_t day = 0;
    if (take_part(&rest, "-", &date.tm_year) && take_part(&rest, "-", &date.tm_mon) &&
        take_part(&rest, "T ", &date.tm_mday)) {
        date.tm_year -= 1900;
        date.tm_mon--;
        day = timegm(&date);
        text = rest;
    }
    int hours;
    int minutes;
    if (!take_part(&text, ":", &hours) || !take_part(&text, ":", &minutes) ||
        !decimal_take_time(&text, 0, time)) {
        return false;
    }
    time->seconds += day + hours * 3600 + minutes * 60;
    if (text.start == text.end || span_is(text, "Z")) {
        return true;
    }
    int sign = take_sign(&text) ? -1 : 1;
    uint64_t zone_minutes;
    if (!take_part(&text, ":", &hours) || !decimal_take_count(&text, &zone_minutes) ||
        zone_minutes > 59) {
        return false;
    }
    time->seconds -= sign * (hours * 3600 + (int)zone_minutes * 60);
    return text.start == text.end;
}

bool decimal_time_unit(span text, int *exponent)
{
    static const struct {
        const char *prefix;
        int exponent;
    } prefixes[] = {
        {"", 0},          {"m", -3},        {"milli", -3}, {"u", -6},      {"micro", -6},
        {"\xc2\xb5", -6}, {"\xce\xbc", -6}, {"\xb5", -6},  {"n", -9},      {"nano", -9},
        {"p", -12},       {"pico", -12},    {"f", -15},    {"femto", -15},
    };
    for (size_t i = 0; i < sizeof prefixes / sizeof prefixes[0]; i++) {
        if (!span_starts(text, prefixes[i].prefix)) {
            continue;
        }
        span unit = {text.start + strlen(prefixes[i].prefix), text.end};
        if (span_is(unit, "s") || span_is(unit, "sec") || span_is(unit, "secs") ||
            span_is(unit, "second") || span_is(unit, "seconds")) {
            *exponent = prefixes[i].exponent;
            return true;
        }
    }
    return false;
}

uint64_t decimal_rate(span text)
{
    text = span_trim(text);
    span unit = text;
    instant rate;
    if (!decimal_take_time(&unit, 0, &rate)) {
        return 0;
    }
    unit = span_trim(unit);
    int exponent = span_starts(unit, "k")   ? 3
                   : span_starts(unit, "M") ? 6
                   : span_starts(unit, "G") ? 9
                                            : 0;
    if (!decimal_take_time(&text, exponent, &rate) || rate.seconds < 0 ||
        rate.seconds > (int64_t)MAX_SAMPLE_RATE) {
        return 0;
    }
    return (uint64_t)rate.seconds;
}
