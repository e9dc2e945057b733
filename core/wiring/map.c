/* The text of a map and of the polarity option. docs/wiring.md gives the syntax. */
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "wiring/plan.h"
#include "wiring/sets.h"

typedef struct {
    const char *start;
    size_t length;
} span;

typedef struct {
    wiring_plan *plan;
    text_line *error;
    const char *file; /* or NULL */
    bool polarity_only;
    unsigned line_number; /* 0 if the text is a single line */
    span entry;
    uint64_t singled_out; /* lines with a polarity of their own, which a group's does not undo */
    bool bar_others;
} map_reader;

/* Lines or channels, in the order in which they were written. */
typedef struct {
    int first;
    int last;
} range;

typedef enum { LEVEL_NONE, LEVEL_AUTO, LEVEL_LOW, LEVEL_HIGH } level;

/* The length of the blank at this place: ASCII, a no-break space or a byte-order mark. */
static size_t blank_at(const char *text, size_t length)
{
    static const char *const blanks[] = {" ", "\t", "\xc2\xa0", "\xef\xbb\xbf", "\x1a"};
    for (size_t i = 0; i < sizeof blanks / sizeof blanks[0]; i++) {
        size_t size = strlen(blanks[i]);
        if (size <= length && memcmp(text, blanks[i], size) == 0) {
            return size;
        }
    }
    return 0;
}

static span trimmed(const char *start, size_t length)
{
    for (size_t blank; (blank = blank_at(start, length)) != 0; length -= blank) {
        start += blank;
    }
    size_t end = 0;
    for (size_t i = 0; i < length;) {
        size_t blank = blank_at(start + i, length - i);
        i += blank != 0 ? blank : 1;
        end = blank != 0 ? end : i;
    }
    return (span){start, end};
}

static span before(span text, size_t place)
{
    return trimmed(text.start, place);
}

static span after(span text, size_t place)
{
    return trimmed(text.start + place + 1, text.length - place - 1);
}

static span unquoted(span text)
{
    bool quoted = text.length >= 2 && text.start[0] == '"' && text.start[text.length - 1] == '"';
    return quoted ? trimmed(text.start + 1, text.length - 2) : text;
}

static bool is_word(span text, const char *word)
{
    return text.length == strlen(word) && strncasecmp(text.start, word, text.length) == 0;
}

/* Starts the message; the caller adds the cause. */
static text_line *complaint(const map_reader *reader)
{
    const char *kind = reader->polarity_only ? "polarity" : "map";
    text_add(reader->error, "%s", reader->file != NULL ? reader->file : kind);
    if (reader->line_number != 0) {
        text_add(reader->error, "%s line %u", reader->file != NULL ? ":" : ",",
                 reader->line_number);
    }
    text_add(reader->error, ": \"");
    wording_quote(reader->error, reader->entry.start, reader->entry.length);
    text_add(reader->error, "\": ");
    return reader->error;
}

static bool refuse(const map_reader *reader, const char *cause)
{
    text_add(complaint(reader), "%s", cause);
    return false;
}

static level level_named(span text)
{
    if (text.length > 7 && strncasecmp(text.start, "active", 6) == 0) {
        text = after(text, 6);
    }
    if (is_word(text, "auto")) {
        return LEVEL_AUTO;
    }
    if (is_word(text, "low")) {
        return LEVEL_LOW;
    }
    return is_word(text, "high") ? LEVEL_HIGH : LEVEL_NONE;
}

static void set_polarity(wiring_plan *plan, uint64_t lines, level active)
{
    plan->forced = (plan->forced & ~lines) | (active != LEVEL_AUTO ? lines : 0);
    plan->given.active_high &= ~lines;
    plan->given.active_high |= active == LEVEL_HIGH ? lines : 0;
}

static uint64_t group_named(span text)
{
    if (is_word(text, "control")) {
        return SCS_CONTROL_LINES;
    }
    if (is_word(text, "data")) {
        return BYTE_LINES;
    }
    return is_word(text, "polarity") || is_word(text, "all") ? ALL_LINES : 0;
}

/* Each finder returns the set of what the text may stand for. */
typedef uint64_t (*finder)(const wiring_plan *plan, span text);

static uint64_t find_line(const wiring_plan *plan, span text)
{
    (void)plan;
    char name[32];
    if (text.length >= sizeof name) {
        return 0;
    }
    snprintf(name, sizeof name, "%.*s", (int)text.length, text.start);
    return set_of(scs_line_named(name));
}

static uint64_t find_numbered_channel(const wiring_plan *plan, span text)
{
    size_t first = text.length > 0 && text.start[0] == '@' ? 1 : 0;
    int number = 0;
    for (size_t i = first; i < text.length; i++) {
        if (text.start[i] < '0' || text.start[i] > '9' || number >= SCS_MAX_CHANNELS) {
            return 0;
        }
        number = number * 10 + (text.start[i] - '0');
    }
    return text.length > first && number < SCS_MAX_CHANNELS ? SCS_BIT(number) & plan->recorded : 0;
}

static uint64_t find_channel(const wiring_plan *plan, span text)
{
    uint64_t numbered = find_numbered_channel(plan, text);
    if (numbered != 0 && text.start[0] == '@') {
        return numbered;
    }
    text = unquoted(text);
    uint64_t exact = 0;
    uint64_t any_case = 0;
    for (uint64_t left = text.length > 0 ? plan->recorded : 0; left != 0;) {
        int channel = set_take(&left);
        span name = trimmed(plan->names[channel], strlen(plan->names[channel]));
        if (name.length == text.length && strncasecmp(name.start, text.start, name.length) == 0) {
            any_case |= SCS_BIT(channel);
            exact |= memcmp(name.start, text.start, name.length) == 0 ? SCS_BIT(channel) : 0;
        }
    }
    if (exact != 0) {
        return exact;
    }
    return any_case != 0 ? any_case : numbered;
}

/* "A-B" or "A..B". */
static bool find_range(const wiring_plan *plan, span text, finder find, range *found)
{
    enum { LONGEST_RANGE = 256 };
    for (size_t i = 1; i + 1 < text.length && text.length <= LONGEST_RANGE; i++) {
        bool dots = text.start[i] == '.' && text.start[i + 1] == '.';
        if (text.start[i] == '-' || dots) {
            uint64_t first = find(plan, before(text, i));
            uint64_t last = find(plan, after(text, dots ? i + 1 : i));
            if (set_size(first) == 1 && set_size(last) == 1) {
                *found = (range){set_first(first), set_first(last)};
                return true;
            }
        }
    }
    return false;
}

static int range_size(range members)
{
    return (members.last > members.first ? members.last - members.first
                                         : members.first - members.last) +
           1;
}

static int range_at(range members, int index)
{
    return members.first + (members.last > members.first ? index : -index);
}

static uint64_t range_set(range members)
{
    uint64_t set = 0;
    for (int i = 0; i < SCS_MAX_CHANNELS; i++) {
        set |= (i - members.first) * (i - members.last) <= 0 ? SCS_BIT(i) : 0;
    }
    return set;
}

static bool read_lines(const map_reader *reader, span text, range *lines)
{
    if (find_range(reader->plan, text, find_line, lines)) {
        return (lines->first < SCS_DBP && lines->last < SCS_DBP) ||
               refuse(reader, "only data lines can be given as a range");
    }
    int line = set_first(find_line(reader->plan, text));
    *lines = (range){line, line};
    return line != SCS_UNKNOWN ||
           refuse(reader, "no such line; the lines are DB0-DB31, DBP, DBP1-DBP3, BSY, SEL, ATN, "
                          "RST, IO, CD, MSG, REQ, ACK, REQQ and ACKQ");
}

static bool read_channels(const map_reader *reader, span text, range *channels)
{
    const wiring_plan *plan = reader->plan;
    uint64_t found = find_channel(plan, text);
    *channels = (range){set_first(found), set_first(found)};
    if (set_size(found) > 1) {
        text_add(complaint(reader),
                 "%d channels have that name; give one by its number, such as @%d", set_size(found),
                 set_first(found));
        return false;
    }
    if (found == 0 && !find_range(plan, text, find_channel, channels)) {
        text_add(complaint(reader), "no such channel; the channels are ");
        wording_channels(reader->error, plan->names, plan->recorded);
        return false;
    }
    return true;
}

static bool connect_line(const map_reader *reader, int line, int channel)
{
    scs_wiring *given = &reader->plan->given;
    if (!set_has(reader->plan->recorded, channel)) {
        text_add(complaint(reader), "channel %d was not recorded", channel);
        return false;
    }
    for (uint64_t left = given->lines | reader->plan->barred; left != 0;) {
        int other = set_take(&left);
        bool same_channel = wiring_bit(given, other) == SCS_BIT(channel);
        if (same_channel != (other == line)) {
            text_add(complaint(reader),
                     same_channel ? "that channel is already %s" : "%s is given twice",
                     scs_line_name(other));
            return false;
        }
    }
    wiring_connect(given, line, channel);
    given->mapped |= SCS_BIT(line);
    return true;
}

/* Takes "low" or "active high" from the end of the value, unless a channel is called that. */
static level take_level(const wiring_plan *plan, span *value)
{
    if (find_channel(plan, *value) != 0) {
        return LEVEL_NONE;
    }
    for (size_t i = 0; i < value->length; i++) {
        if (i == 0 || blank_at(value->start + i, value->length - i) != 0) {
            level active = level_named(trimmed(value->start + i, value->length - i));
            if (active != LEVEL_NONE) {
                *value = before(*value, i);
                return active;
            }
        }
    }
    return LEVEL_NONE;
}

static bool read_assignment(map_reader *reader, range lines, span value)
{
    wiring_plan *plan = reader->plan;
    uint64_t set = range_set(lines);
    level active = take_level(plan, &value);
    if (reader->polarity_only && (active == LEVEL_NONE || value.length > 0)) {
        return refuse(reader, "expected low, high or auto");
    }
    if (active != LEVEL_NONE) {
        set_polarity(plan, set, active);
        reader->singled_out |= set;
    }
    if (value.length == 0) {
        return active != LEVEL_NONE || refuse(reader, "the channel is missing");
    }
    if (is_word(value, "none")) {
        plan->barred |= set;
        return (set & plan->given.lines) == 0 || refuse(reader, "the line is given twice");
    }
    range channels;
    if (!read_channels(reader, value, &channels)) {
        return false;
    }
    if (range_size(lines) != range_size(channels)) {
        return refuse(reader, "there must be as many channels as lines");
    }
    for (int i = 0; i < range_size(lines); i++) {
        if (!connect_line(reader, range_at(lines, i), range_at(channels, i))) {
            return false;
        }
    }
    return true;
}

/* Where the key ends: at "=", else at ":" or a tab; the entry's length if nowhere. */
static size_t key_length(span entry)
{
    for (const char *sign = "=:\t"; *sign != '\0'; sign++) {
        const char *place = memchr(entry.start, *sign, entry.length);
        if (place != NULL) {
            return (size_t)(place - entry.start);
        }
    }
    return entry.length;
}

static bool read_entry(map_reader *reader)
{
    enum { LONGEST_ENTRY = 1024 };
    span entry = reader->entry;
    if (entry.length > LONGEST_ENTRY) {
        return refuse(reader, "the entry is longer than 1024 bytes");
    }
    size_t length = key_length(entry);
    bool bare = length == entry.length;
    span key = unquoted(before(entry, length));
    span value = bare ? entry : after(entry, length);
    uint64_t group = bare ? ALL_LINES : group_named(key);
    if (group != 0) {
        level active = level_named(unquoted(value));
        if (active == LEVEL_NONE) {
            return refuse(reader, bare && !reader->polarity_only
                                      ? "expected LINE=CHANNEL, such as req=D8"
                                      : "expected low, high or auto, as in control=low,data=high");
        }
        /* A bare "auto" is the option's default, which must not undo a map's polarity. */
        set_polarity(reader->plan, bare && active == LEVEL_AUTO ? 0 : group & ~reader->singled_out,
                     active);
        return true;
    }
    if (is_word(key, "others") && !reader->polarity_only) {
        reader->bar_others = true;
        return is_word(value, "none") || refuse(reader, "expected others=none");
    }
    range lines;
    return read_lines(reader, key, &lines) && read_assignment(reader, lines, value);
}

/* "#" opens a comment only at the start of a word, as names such as "ACK#" end in it. */
static size_t entry_length(const char *text)
{
    bool quoted = false;
    size_t i = 0;
    for (; text[i] != '\0' && text[i] != '\n' && text[i] != '\r'; i++) {
        quoted ^= text[i] == '"';
        bool comment = text[i] == '#' && (i == 0 || text[i - 1] == ' ' || text[i - 1] == '\t');
        if (!quoted && (comment || text[i] == ',' || text[i] == ';')) {
            break;
        }
    }
    return i;
}

static bool read_text(map_reader *reader, const char *text)
{
    text = trimmed(text, strlen(text)).start;
    reader->line_number = strpbrk(text, "\r\n") != NULL ? 1 : 0;
    while (*text != '\0') {
        size_t length = entry_length(text);
        reader->entry = trimmed(text, length);
        if (reader->entry.length > 0 && !read_entry(reader)) {
            return false;
        }
        text += length;
        text += *text == '#' ? strcspn(text, "\r\n") : 0;
        reader->line_number += *text == '\n' || (*text == '\r' && text[1] != '\n');
        text += *text != '\0';
    }
    return true;
}

bool wiring_plan_read_map(wiring_plan *plan, const char *text, const char *name, text_line *error)
{
    map_reader reader = {.plan = plan, .error = error, .file = name};
    bool good = read_text(&reader, text);
    if (reader.bar_others) {
        plan->barred = ALL_LINES & ~plan->given.lines;
    }
    return good;
}

bool wiring_plan_read_polarity(wiring_plan *plan, const char *text, text_line *error)
{
    map_reader reader = {.plan = plan, .error = error, .polarity_only = true};
    return read_text(&reader, text);
}
