#include "emulator/scenario/values.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "emulator/bus/protocol.h"
#include "emulator/scenario/model.h"
#include "io/units.h"

#define SEPARATORS " \t,;"

const choice yes_or_no[] = {{"yes", 1},   {"no", 0}, {"on", 1}, {"off", 0}, {"true", 1},
                            {"false", 0}, {"1", 1},  {"0", 0},  {NULL}};
const choice protocol_options[] = {{"none", 0},
                                   {"iu", SCS_IU_REQ},
                                   {"dt", SCS_DT_REQ},
                                   {"qas", SCS_QAS_REQ},
                                   {"hold-mcs", SCS_HOLD_MCS},
                                   {"wr-flow", SCS_WR_FLOW},
                                   {"rd-strm", SCS_RD_STRM},
                                   {"rti", SCS_RTI},
                                   {"pcomp-en", SCS_PCOMP_EN},
                                   {NULL}};
const choice bus_widths[] = {{"8", 8}, {"16", 16}, {"32", 32}, {NULL}};
const choice negotiation_messages[] = {{"no", 0},          {"yes", USE_WHAT_IS_NEEDED},
                                       {"sdtr", USE_SDTR}, {"wdtr", USE_WDTR},
                                       {"ppr", USE_PPR},   {NULL}};

bool names_match(const char *one, const char *other)
{
    for (;; one++, other++) {
        one += strspn(one, " \t-_/");
        other += strspn(other, " \t-_/");
        if (tolower((unsigned char)*one) != tolower((unsigned char)*other)) {
            return false;
        }
        if (!*one) {
            return true;
        }
    }
}

char *value_trim(char *text)
{
    text += strspn(text, " \t\r");
    size_t length = strlen(text);
    while (length > 0 && strchr(" \t\r", text[length - 1])) {
        length--;
    }
    if (length >= 2 && strchr("\"'", text[0]) && text[length - 1] == text[0]) {
        text++;
        length -= 2;
    }
    text[length] = '\0';
    return text;
}

const scenario_key *key_find(const scenario_key *keys, const char *name, unsigned user)
{
    for (; keys->name; keys++) {
        if (keys->users & user && names_match(keys->name, name)) {
            return keys;
        }
    }
    return NULL;
}

bool choice_read(const choice *choices, const char *name, const char *text, uint64_t *value,
                 problem *why)
{
    char list[600] = "";
    for (const choice *each = choices; each->name; each++) {
        if (names_match(each->name, text) && text[0] != '-') {
            *value = each->value;
            return true;
        }
        size_t used = strlen(list);
        snprintf(list + used, sizeof list - used, "%s%s", used ? ", " : "", each->name);
    }
    return problem_set(why, "%s cannot be \"%.60s\": it takes %s", name, text,
                       choices == yes_or_no ? "yes or no" : list);
}

static bool read_set(const scenario_key *key, char *text, uint64_t *value, problem *why)
{
    char *rest = NULL;
    *value = 0;
    for (char *word = strtok_r(text, SEPARATORS, &rest); word;
         word = strtok_r(NULL, SEPARATORS, &rest)) {
        uint64_t member = 0;
        if (!choice_read(key->choices, key->name, word, &member, why)) {
            return false;
        }
        *value |= member;
    }
    return true;
}

static int line_named(const char *name)
{
    for (int line = 0; line < SCS_LINE_COUNT; line++) {
        if (names_match(scs_line_name((scs_line)line), name)) {
            return line;
        }
    }
    return names_match(name, "P_CRCA") ? SCS_DBP : names_match(name, "P1") ? SCS_DBP1 : SCS_UNKNOWN;
}

/* A name, or a range of data lines: DB0-DB7 or DB0-7. 0 if it is neither. */
static uint64_t lines_named(char *word)
{
    char *dash = strchr(word, '-');
    if (dash) {
        *dash = '\0';
    }
    int first = line_named(word);
    uint64_t last = (uint64_t)first;
    if (dash) {
        *dash = '-';
        if (!units_parse_number(dash + 1, &last)) {
            last = (uint64_t)line_named(dash + 1);
        }
    }
    if (first == SCS_UNKNOWN || last < (uint64_t)first ||
        last >= (dash ? SCS_DBP : SCS_LINE_COUNT)) {
        return 0;
    }
    return SCS_BIT(last + 1) - SCS_BIT(first);
}

static bool read_lines(const scenario_key *key, char *text, uint64_t *value, problem *why)
{
    char *rest = NULL;
    *value = 0;
    for (char *word = strtok_r(text, SEPARATORS, &rest); word;
         word = strtok_r(NULL, SEPARATORS, &rest)) {
        uint64_t lines = lines_named(word);
        if (!lines) {
            return problem_set(why, "%s: \"%.60s\" is not a line such as REQ, DBP, DB3 or DB0-DB7",
                               key->name, word);
        }
        *value |= lines;
    }
    return true;
}

static bool read_bytes(const scenario_key *key, const char *text, octets *value, problem *why)
{
    while (*(text += strspn(text, SEPARATORS ":"))) {
        const char *word = text;
        text += text[0] == '0' && tolower((unsigned char)text[1]) == 'x' ? 2 : 0;
        size_t digits = strspn(text, "0123456789abcdefABCDEF");
        size_t length = strcspn(text, SEPARATORS ":");
        if (digits == 0 || digits % 2 != 0 ||
            length != digits + (tolower((unsigned char)text[digits]) == 'h')) {
            return problem_set(why, "%s: \"%.*s\" is not pairs of hexadecimal digits", key->name,
                               (int)smaller(length + (size_t)(text - word), 40), word);
        }
        for (size_t at = 0; at < digits; at += 2) {
            uint64_t byte = 0;
            units_parse_number((char[]){text[at], text[at + 1], 'h', '\0'}, &byte);
            if (!octets_write(value, value->length, &(uint8_t){(uint8_t)byte}, 1)) {
                return problem_set(why, "out of memory");
            }
        }
        text += length;
    }
    return (value->length >= key->min && value->length <= key->max) ||
           problem_set(why, "%s takes %" PRIu64 " to %" PRIu64 " bytes, not %zu", key->name,
                       key->min, key->max, value->length);
}

/* A bare number is refused: nobody means seconds by "skew = 2". */
static bool parse_time(const char *text, uint64_t *time)
{
    return units_parse_time(text, time) &&
           (*time == 0 || tolower((unsigned char)text[strlen(text) - 1]) == 's');
}

static bool read_period(const char *text, uint64_t *factor, problem *why)
{
    uint64_t time = 0;
    if (units_parse_number(text, factor) && *factor >= 7 && *factor <= 0xff) {
        return true;
    }
    if (parse_time(text, &time)) {
        for (*factor = 7; *factor <= 0xff; ++*factor) {
            if (scs_period_ps((uint8_t)*factor) == time) {
                return true;
            }
        }
    }
    return problem_set(why,
                       "period cannot be \"%.60s\": it takes a factor from 07h to FFh, or 3.125, "
                       "6.25, 12.5, 25, 30.3 or 50 ns, or a multiple of 4 ns from 52 to 1020 ns",
                       text);
}

static char *format_limit(value_type type, uint64_t value, char *text, size_t size)
{
    if (type == VALUE_TIME && value > 0) {
        return scs_format_time(value, text, size);
    }
    if (type == VALUE_RATE) {
        return units_format_rate(value, text, size);
    }
    snprintf(text, size, "%" PRIu64, value);
    return text;
}

static bool read_quantity(const scenario_key *key, const char *text, uint64_t *value, problem *why)
{
    static const struct {
        bool (*parse)(const char *, uint64_t *);
        const char *what;
    } kinds[] = {[VALUE_NUMBER] = {units_parse_number, "a whole number"},
                 [VALUE_SIZE] = {units_parse_size, "a multiple of 4 bytes"},
                 [VALUE_TIME] = {parse_time, "a time with its unit"},
                 [VALUE_RATE] = {units_parse_rate, "a rate"}};
    if (kinds[key->type].parse(text, value) && *value >= key->min && *value <= key->max &&
        (key->type != VALUE_SIZE || *value % 4 == 0)) {
        return true;
    }
    char min[32];
    char max[32];
    return problem_set(why, "%s cannot be \"%.60s\": it takes %s from %s to %s", key->name, text,
                       kinds[key->type].what, format_limit(key->type, key->min, min, sizeof min),
                       format_limit(key->type, key->max, max, sizeof max));
}

bool key_read(const scenario_key *keys, const scenario_key *key, char *text, void *object,
              uint64_t *given, problem *why)
{
    void *value = (char *)object + key->offset;
    if (*given & SCS_BIT(key - keys)) {
        return problem_set(why, "%s is given twice", key->name);
    }
    if (!text[strspn(text, SEPARATORS)]) {
        return problem_set(why, "%s has no value", key->name);
    }
    *given |= SCS_BIT(key - keys);
    switch (key->type) {
    case VALUE_PERIOD:
        return read_period(text, value, why);
    case VALUE_CHOICE:
        return choice_read(key->choices, key->name, text, value, why);
    case VALUE_SET:
        return read_set(key, text, value, why);
    case VALUE_LINES:
        return read_lines(key, text, value, why);
    case VALUE_BYTES:
        return read_bytes(key, text, value, why);
    default:
        return read_quantity(key, text, value, why);
    }
}
