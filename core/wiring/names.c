#include "wiring/names.h"

#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "wiring/sets.h"

enum { LONGEST_NAME = 48 };

static const struct {
    const char *name;
    scs_line line;
} spellings[] = {
    {"bsy", SCS_BSY},        {"busy", SCS_BSY},    {"sel", SCS_SEL},       {"select", SCS_SEL},
    {"atn", SCS_ATN},        {"attn", SCS_ATN},    {"attention", SCS_ATN}, {"rst", SCS_RST},
    {"reset", SCS_RST},      {"exrst", SCS_RST},   {"res", SCS_RST},       {"io", SCS_IO},
    {"ino", SCS_IO},         {"ixo", SCS_IO},      {"inout", SCS_IO},      {"inputoutput", SCS_IO},
    {"cd", SCS_CD},          {"cnd", SCS_CD},      {"cxd", SCS_CD},        {"cmddata", SCS_CD},
    {"controldata", SCS_CD}, {"msg", SCS_MSG},     {"message", SCS_MSG},   {"commanddata", SCS_CD},
    {"req", SCS_REQ},        {"request", SCS_REQ}, {"ack", SCS_ACK},       {"acknowledge", SCS_ACK},
    {"reqq", SCS_REQQ},      {"reqb", SCS_REQQ},   {"ackq", SCS_ACKQ},     {"ackb", SCS_ACKQ},
    {"p", SCS_DBP},          {"pcrca", SCS_DBP},   {"dbpcrca", SCS_DBP},   {"crca", SCS_DBP},
    {"p1", SCS_DBP1},        {"dbpl", SCS_DBP},    {"dbph", SCS_DBP1},
};
static const char *const data_stems[] = {"d", "db", "dt", "dat", "data", "databit"};
static const char *const parity_stems[] = {"dbp",   "dp",   "dtp",   "par",      "parity",
                                           "datap", "dpar", "dbpar", "dbparity", "dataparity"};
/* What analyzers call their inputs, before the number. */
static const char *const default_stems[] = {"",    "d",     "ch",      "chan", "channel", "probe",
                                            "pin", "gpio",  "gp",      "a",    "b",       "p",
                                            "in",  "input", "digital", "dio",  "la",      "logic"};
/* Words that say nothing of which line it is. Those for "active low" are not to be trusted;
 * the last are what Vivado adds to a pin's net. */
static const char *const fillers[] = {"scsi", "sasi", "bus",  "pin",  "not",   "inv",
                                      "bar",  "low",  "ibuf", "obuf", "iobuf", "bufg"};
static const char *const prefixes[] = {"", "n", "s", "ns", "scsi", "nscsi", "scsin", "sasi"};
static const char *const suffixes[] = {"", "n", "l", "b", "i", "o", "in", "out", "ni", "no"};

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

/* A letter in lower case, a digit, or 0. */
static char folded(char c)
{
    if (c >= 'A' && c <= 'Z') {
        return (char)(c - 'A' + 'a');
    }
    return (char)((c >= 'a' && c <= 'z') || is_digit(c) ? c : 0);
}

static bool is_among(const char *word, size_t length, const char *const *list, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (list[i][0] == (length > 0 ? word[0] : '\0') && strlen(list[i]) == length &&
            memcmp(list[i], word, length) == 0) {
            return true;
        }
    }
    return false;
}

/* The number that ends the word, or -1. *stem is the length of what comes before it. */
static int final_number(const char *word, size_t length, size_t *stem)
{
    *stem = length;
    while (*stem > 0 && is_digit(word[*stem - 1])) {
        --*stem;
    }
    if (*stem == length || length - *stem > 3) {
        return -1;
    }
    int number = 0;
    for (size_t i = *stem; i < length; i++) {
        number = number * 10 + (word[i] - '0');
    }
    return number;
}

/* In "db_n[3]" the suffix stands before the number. "DI3" and "DO3" are analyzers' names. */
static bool is_stem(const char *word, size_t length, const char *const *stems, size_t count)
{
    for (size_t s = 0; s < COUNT_OF(suffixes); s++) {
        size_t tail = strlen(suffixes[s]);
        if (tail < length && memcmp(word + length - tail, suffixes[s], tail) == 0 &&
            (length - tail > 1 || tail == 0 || strcmp(suffixes[s], "n") == 0) &&
            is_among(word, length - tail, stems, count)) {
            return true;
        }
    }
    return false;
}

static int line_spelled(const char *word, size_t length)
{
    enum { LONGEST_SPELLING = 14 };
    if (length > LONGEST_SPELLING) {
        return SCS_UNKNOWN;
    }
    for (size_t i = 0; i < COUNT_OF(spellings); i++) {
        if (is_among(word, length, &spellings[i].name, 1)) {
            return (int)spellings[i].line;
        }
    }
    size_t stem;
    int number = final_number(word, length, &stem);
    if (number >= 0 && number < 32 && is_stem(word, stem, data_stems, COUNT_OF(data_stems))) {
        return SCS_DB0 + number;
    }
    if ((stem == length || (number >= 0 && number < 4)) &&
        is_stem(word, stem, parity_stems, COUNT_OF(parity_stems))) {
        return SCS_DBP + (stem == length ? 0 : number);
    }
    return SCS_UNKNOWN;
}

static int line_within_affixes(const char *word)
{
    size_t length = strlen(word);
    for (size_t s = 0; s < COUNT_OF(suffixes); s++) {
        size_t tail = strlen(suffixes[s]);
        if (tail >= length || strcmp(word + length - tail, suffixes[s]) != 0) {
            continue;
        }
        for (size_t p = 0; p < COUNT_OF(prefixes); p++) {
            size_t head = strlen(prefixes[p]);
            /* One letter is too little to tell "P_N" from "SPI" or "PIN". */
            size_t least = head + tail > 0 ? 2 : 1;
            if (head + tail + least > length || strncmp(word, prefixes[p], head) != 0) {
                continue;
            }
            int line = line_spelled(word + head, length - head - tail);
            if (line != SCS_UNKNOWN) {
                return line;
            }
        }
    }
    return SCS_UNKNOWN;
}

/* The letters and digits of the text, without filler words. False if they are too many. */
static bool squeeze(const char *text, size_t length, char word[LONGEST_NAME])
{
    size_t used = 0;
    size_t start = 0;
    for (size_t i = 0; i <= length; i++) {
        if (i < length && folded(text[i]) != 0) {
            if (used == LONGEST_NAME - 1) {
                return false;
            }
            word[used++] = folded(text[i]);
        } else {
            if (is_among(word + start, used - start, fillers, COUNT_OF(fillers))) {
                used = start;
            }
            start = used;
        }
    }
    word[used] = '\0';
    return true;
}

static bool is_default(const char *text, size_t length)
{
    char word[LONGEST_NAME] = "";
    size_t stem;
    return squeeze(text, length, word) && final_number(word, strlen(word), &stem) >= 0 &&
           is_among(word, stem, default_stems, COUNT_OF(default_stems));
}

static int line_in(const char *text, size_t length)
{
    char word[LONGEST_NAME] = "";
    return squeeze(text, length, word) ? line_within_affixes(word) : SCS_UNKNOWN;
}

/* A name may follow a scope ("tb.dut.req"), or stand beside a pin ("CH3 REQ", "REQ (pin 48)"). */
static int line_in_part(const char *name, size_t length)
{
    for (size_t i = 1; i < length; i++) {
        if (folded(name[i]) != 0) {
            continue;
        }
        int line = SCS_UNKNOWN;
        if (strchr("./:", name[i]) != NULL || is_default(name, i)) {
            line = line_in(name + i, length - i);
        }
        if (line == SCS_UNKNOWN && strchr(" (", name[i]) != NULL &&
            is_default(name + i, length - i)) {
            line = line_in(name, i);
        }
        if (line != SCS_UNKNOWN) {
            return line;
        }
    }
    return SCS_UNKNOWN;
}

name_meaning name_read(const char *name)
{
    enum { LONGEST_PATH = 256 };
    size_t length = strlen(name);
    if (length > LONGEST_PATH) {
        name += length - LONGEST_PATH;
        length = LONGEST_PATH;
    }
    name_meaning meaning = {line_in(name, length), NAME_PLAIN};
    if (meaning.line == SCS_UNKNOWN) {
        meaning.line = line_in_part(name, length);
    }
    const char *dot = strrchr(name, '.');
    const char *own = dot != NULL ? dot + 1 : name;
    if (meaning.line != SCS_UNKNOWN && strcasestr(name, "scsi") != NULL) {
        meaning.clarity = NAME_SCSI;
    } else if (own[strspn(own, " ")] == '\0' || is_default(own, strlen(own))) {
        meaning.clarity = NAME_DEFAULT;
    } else if (meaning.line == SCS_UNKNOWN) {
        meaning.clarity = NAME_FOREIGN;
    }
    return meaning;
}

int scs_line_named(const char *channel_name)
{
    return channel_name != NULL ? name_read(channel_name).line : SCS_UNKNOWN;
}

static bool is_joint(char c)
{
    return c == '_' || c == '-' || c == ' ';
}

name_affixes name_read_affixes(const char *name)
{
    enum { LONGEST_SUFFIX = 12 };
    size_t length = strlen(name);
    name_affixes found = {name_read(name).line};
    bool ends_in_q = length > 2 && is_joint(name[length - 2]) && folded(name[length - 1]) == 'q';
    found.line = ends_in_q ? SCS_UNKNOWN : found.line; /* "req_q" is a register's REQ, not REQQ */
    for (size_t suffix = ends_in_q; suffix <= LONGEST_SUFFIX && suffix < length; suffix++) {
        size_t end = length - suffix;
        for (size_t start = end > LONGEST_NAME ? end - LONGEST_NAME : 0;
             found.line == SCS_UNKNOWN && start < end && (suffix == 0 || is_joint(name[end]));
             start++) {
            if (start == 0 || folded(name[start - 1]) == 0) {
                found = (name_affixes){line_in(name + start, end - start), start, suffix};
            }
        }
    }
    return found.line != SCS_UNKNOWN ? found : (name_affixes){SCS_UNKNOWN};
}

int scs_line_after_prefix(const char *channel_name, size_t *prefix_length)
{
    name_affixes found = name_read_affixes(channel_name);
    *prefix_length = found.prefix;
    return found.line;
}

int name_read_bit(const char *name, size_t *stem)
{
    size_t length = strlen(name);
    length -= length > 0 && strchr("])>", name[length - 1]) != NULL;
    int bit = final_number(name, length, stem);
    *stem -= *stem > 0 && strchr("[(<", name[*stem - 1]) != NULL;
    return *stem > 0 ? bit : SCS_UNKNOWN;
}

name_vector name_vector_at(char *const *names, uint64_t channels, int first)
{
    name_vector vector = {.width = 0};
    size_t stem;
    bool more = name_read_bit(names[first], &stem) == 0;
    for (int channel = first; more && vector.width < (int)COUNT_OF(vector.channel);) {
        vector.channel[vector.width++] = channel;
        more = false;
        for (uint64_t left = channels; left != 0 && !more;) {
            size_t other;
            channel = set_take(&left);
            more = name_read_bit(names[channel], &other) == vector.width && other == stem &&
                   memcmp(names[channel], names[first], stem) == 0;
        }
    }
    return vector;
}

const char *name_other_bus(char *const *names, uint64_t channels)
{
    static const char *const buses[][6] = {{"GPIB", "dav", "nrfd", "ndac", "eoi", "srq"},
                                           {"ATA", "dior", "diow", "iordy", "intrq", "dmarq"},
                                           {"SPI", "mosi", "miso", "sck", "sclk", "ss"},
                                           {"I2C", "sda", "scl"},
                                           {"JTAG", "tck", "tms", "tdi", "tdo"},
                                           {"a serial port", "tx", "rx", "txd", "rxd"}};
    for (size_t i = 0; i < COUNT_OF(buses); i++) {
        size_t count = 2;
        int found = 0;
        while (count < COUNT_OF(buses[i]) && buses[i][count] != NULL) {
            count++;
        }
        for (uint64_t left = channels; left != 0;) {
            const char *name = names[set_take(&left)];
            char word[LONGEST_NAME] = "";
            found += squeeze(name, strlen(name), word) &&
                     is_among(word, strlen(word), buses[i] + 1, count - 1);
        }
        if (found >= 2) {
            return buses[i][0];
        }
    }
    return NULL;
}
