/* The text of a map and of the polarity option. docs/wiring.md gives the syntax. */
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "wiring/map_text.h"
#include "wiring/names.h"
#include "wiring/plan.h"
#include "wiring/sets.h"

typedef struct {
    wiring_plan *plan;
    text_line *error;
    const char *file; /* or NULL */
    bool polarity_only;
    map_entry entry;
    uint64_t singled_out; /* lines with a polarity of their own, which a group's does not undo */
    bool bar_others;
} map_reader;

/* Lines or channels, in the order in which they were written. */
typedef struct {
    int first;
    int last;
} range;

typedef enum { LEVEL_NONE, LEVEL_AUTO, LEVEL_LOW, LEVEL_HIGH } level;
static const char *const level_words[] = {"", "auto", "low", "high"};

/* Starts the message; the caller adds the cause. */
static text_line *complaint(const map_reader *reader)
{
    const char *kind = reader->polarity_only ? "polarity" : "map";
    text_add(reader->error, "%s", reader->file != NULL ? reader->file : kind);
    if (reader->entry.line_number != 0) {
        text_add(reader->error, "%s line %u", reader->file != NULL ? ":" : ",",
                 reader->entry.line_number);
    }
    text_add(reader->error, ": \"");
    wording_quote(reader->error, reader->entry.whole.start, reader->entry.whole.length);
    text_add(reader->error, "\": ");
    return reader->error;
}

static bool refuse(const map_reader *reader, const char *cause)
{
    text_add(complaint(reader), "%s", cause);
    return false;
}

static level level_named(piece text)
{
    if (text.length > 7 && strncasecmp(text.start, "active", 6) == 0) {
        text = piece_after(text, 6);
    }
    for (level active = LEVEL_AUTO; active <= LEVEL_HIGH; active++) {
        if (piece_is(text, level_words[active])) {
            return active;
        }
    }
    return LEVEL_NONE;
}

static void set_polarity(wiring_plan *plan, uint64_t lines, level active)
{
    plan->forced = (plan->forced & ~lines) | (active != LEVEL_AUTO ? lines : 0);
    plan->given.active_high &= ~lines;
    plan->given.active_high |= active == LEVEL_HIGH ? lines : 0;
}

static uint64_t group_named(piece text)
{
    if (piece_is(text, "control")) {
        return SCS_CONTROL_LINES;
    }
    if (piece_is(text, "data")) {
        return BYTE_LINES;
    }
    return piece_is(text, "polarity") || piece_is(text, "all") ? ALL_LINES : 0;
}

/* Each finder returns the set of what the text may stand for. */
typedef uint64_t (*finder)(const wiring_plan *plan, piece text);

static uint64_t find_line(const wiring_plan *plan, piece text)
{
    (void)plan;
    char name[32];
    if (text.length >= sizeof name) {
        return 0;
    }
    snprintf(name, sizeof name, "%.*s", (int)text.length, text.start);
    return set_of(scs_line_named(name));
}

static uint64_t find_numbered_channel(const wiring_plan *plan, piece text)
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

static uint64_t find_channel(const wiring_plan *plan, piece text)
{
    uint64_t numbered = find_numbered_channel(plan, text);
    if (numbered != 0 && text.start[0] == '@') {
        return numbered;
    }
    text = piece_unquoted(text);
    uint64_t found[3] = {0, 0, 0}; /* exactly, in another letter case, by the end of its path */
    for (uint64_t left = plan->recorded; left != 0;) {
        int channel = set_take(&left);
        piece name = piece_trimmed(plan->names[channel], strlen(plan->names[channel]));
        if (piece_ends_path(text, name)) {
            found[name.length > text.length ? 2
                                            : memcmp(name.start, text.start, name.length) != 0] |=
                SCS_BIT(channel);
        }
    }
    uint64_t whole = found[0] != 0 ? found[0] : found[1];
    return whole != 0 ? whole : (found[2] != 0 ? found[2] : numbered);
}

/* Gives the channels of bit 0. "din[7:0]" is "din". */
static uint64_t find_vector(const wiring_plan *plan, piece text)
{
    uint64_t found[2] = {0, 0}; /* by its whole name, by the end of its path */
    text = piece_unquoted(text);
    const char *index = memchr(text.start, '[', text.length);
    if (index != NULL && text.length > 3 && memcmp(text.start + text.length - 3, ":0]", 3) == 0) {
        text = piece_before(text, (size_t)(index - text.start));
    }
    for (uint64_t left = plan->recorded; left != 0;) {
        int channel = set_take(&left);
        size_t length;
        if (name_read_bit(plan->names[channel], &length) == 0) {
            piece stem = piece_trimmed(plan->names[channel], length);
            found[stem.length > text.length] |= piece_ends_path(text, stem) ? SCS_BIT(channel) : 0;
        }
    }
    return found[found[0] == 0];
}

/* "A-B" or "A..B". */
static bool find_range(const wiring_plan *plan, piece text, finder find, range *found)
{
    enum { LONGEST_RANGE = 256 };
    for (size_t i = 1; i + 1 < text.length && text.length <= LONGEST_RANGE; i++) {
        bool dots = text.start[i] == '.' && text.start[i + 1] == '.';
        if (text.start[i] == '-' || dots) {
            uint64_t first = find(plan, piece_before(text, i));
            uint64_t last = find(plan, piece_after(text, dots ? i + 1 : i));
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

static bool read_lines(const map_reader *reader, piece text, range *lines)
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

static bool read_channels(const map_reader *reader, piece text, name_vector *channels)
{
    const wiring_plan *plan = reader->plan;
    uint64_t single = find_channel(plan, text);
    uint64_t found = single != 0 ? single : find_vector(plan, text);
    range run = {set_first(found), set_first(found)};
    if (set_size(found) > 1) {
        text_add(complaint(reader),
                 "%d channels have that name; give one by its number, such as @%d, or its path",
                 set_size(found), set_first(found));
        return false;
    }
    if (found == 0 && !find_range(plan, text, find_channel, &run)) {
        text_add(complaint(reader), "no such channel; the channels are ");
        wording_channels(reader->error, plan->names, plan->recorded);
        return false;
    }
    for (channels->width = 0; channels->width < range_size(run); channels->width++) {
        channels->channel[channels->width] = range_at(run, channels->width);
    }
    if (found != single) {
        *channels = name_vector_at(plan->names, plan->recorded, run.first);
    }
    return true;
}

/* `side` is the plan's wiring, or the other half of its pair. */
static bool connect_line(const map_reader *reader, scs_wiring *side, int line, int channel)
{
    if (!set_has(reader->plan->recorded, channel)) {
        text_add(complaint(reader), "channel %d was not recorded", channel);
        return false;
    }
    for (uint64_t left = side->lines | reader->plan->barred; left != 0;) {
        int other = set_take(&left);
        bool same_channel = wiring_bit(side, other) == SCS_BIT(channel);
        if (same_channel != (other == line)) {
            text_add(complaint(reader),
                     same_channel ? "that channel is already %s" : "%s is given twice",
                     scs_line_name(other));
            return false;
        }
    }
    wiring_connect(side, line, channel);
    side->mapped |= SCS_BIT(line);
    return true;
}

/* Takes "low" or "active high" from the end of the value, unless a channel is called that. */
static level take_level(const wiring_plan *plan, piece *value)
{
    for (size_t i = find_channel(plan, *value) != 0 ? value->length : 0; i < value->length; i++) {
        piece rest = piece_before(*value, i);
        level active = level_named(piece_trimmed(value->start + i, value->length - i));
        if (active != LEVEL_NONE && (i == 0 || rest.length < i)) {
            *value = rest;
            return active;
        }
    }
    return LEVEL_NONE;
}

/* Release 0.1 wrote its doubt as a comment. */
static bool take_guess(const map_reader *reader, piece *value)
{
    return (find_channel(reader->plan, *value) == 0 && piece_drop(value, "guessed")) ||
           piece_is(reader->entry.comment, "# in doubt");
}

/* With `as_many`, the lines are the first of those that there are channels for. */
static bool read_assignment(map_reader *reader, scs_wiring *side, range lines, bool as_many)
{
    wiring_plan *plan = reader->plan;
    piece value = reader->entry.value;
    bool guessed = take_guess(reader, &value);
    level active = take_level(plan, &value);
    if (reader->polarity_only && (active == LEVEL_NONE || value.length > 0)) {
        return refuse(reader, "expected low, high or auto");
    }
    if (active != LEVEL_NONE && !piece_is(reader->entry.comment, "# polarity in doubt")) {
        set_polarity(plan, range_set(lines), active);
        reader->singled_out |= range_set(lines);
    }
    if (value.length == 0) {
        return active != LEVEL_NONE || refuse(reader, "the channel is missing");
    }
    if (piece_is(value, "none")) {
        plan->barred |= range_set(lines);
        return (range_set(lines) & plan->given.lines) == 0 ||
               refuse(reader, "the line is given twice");
    }
    name_vector channels;
    if (!read_channels(reader, value, &channels)) {
        return false;
    }
    if (as_many && lines.first == SCS_DB0 && channels.width < 8) {
        return refuse(reader, "expected low, high, or a vector of at least 8 bits");
    }
    if (as_many) {
        channels.width = lines.first == SCS_DB0 ? channels.width / 8 * 8 : channels.width;
        channels.width = channels.width < range_size(lines) ? channels.width : range_size(lines);
    } else if (range_size(lines) != channels.width) {
        return refuse(reader, "there must be as many channels as lines");
    }
    int step = lines.last > lines.first ? 1 : -1;
    for (int i = 0, line = lines.first; i < channels.width && line >= 0; i++, line += step) {
        plan->guessed |= guessed ? SCS_BIT(line) : 0;
        if (!connect_line(reader, side, line, channels.channel[i])) {
            return false;
        }
    }
    return true;
}

/* Takes "in" or "out", and what joins it on, from the end of a key. Returns which half that is. */
static scs_wiring *take_side(wiring_plan *plan, piece *key)
{
    for (size_t i = 1; i < key->length; i++) {
        bool out = piece_is(piece_after(*key, i), "out");
        if (strchr("-_ ", key->start[i]) != NULL && (out || piece_is(piece_after(*key, i), "in"))) {
            *key = piece_before(*key, i);
            return out ? &plan->pair.out : &plan->given;
        }
    }
    return &plan->given;
}

static bool read_entry(map_reader *reader)
{
    enum { LONGEST_ENTRY = 1024 };
    piece key = reader->entry.key;
    piece value = reader->entry.value;
    if (reader->entry.whole.length > LONGEST_ENTRY) {
        return refuse(reader, "the entry is longer than 1024 bytes");
    }
    bool bare = value.start == reader->entry.whole.start;
    uint64_t group = bare ? ALL_LINES : group_named(key);
    level active = level_named(piece_unquoted(value));
    if (group != 0 && active != LEVEL_NONE) {
        /* A bare "auto" is the option's default, which must not undo a map's polarity. */
        set_polarity(reader->plan, bare && active == LEVEL_AUTO ? 0 : group & ~reader->singled_out,
                     active);
        return true;
    }
    if (group != 0 && (group != BYTE_LINES || reader->polarity_only)) {
        return refuse(reader, bare && !reader->polarity_only
                                  ? "expected LINE=CHANNEL, such as req=D8"
                                  : "expected low, high or auto, as in control=low,data=high");
    }
    if (piece_is(key, "others") && !reader->polarity_only) {
        reader->bar_others = true;
        return piece_is(value, "none") || refuse(reader, "expected others=none");
    }
    scs_wiring *side = take_side(reader->plan, &key);
    if (piece_is(key, "data") || piece_is(key, "db")) {
        return read_assignment(reader, side, (range){SCS_DB0, SCS_DBP - 1}, true);
    }
    range lines;
    return read_lines(reader, key, &lines) &&
           (side == &reader->plan->given || lines.first < SCS_BSY ||
            refuse(reader, "only data and parity have two directions")) &&
           read_assignment(reader, side, lines, false);
}

static bool read_text(map_reader *reader, const char *text)
{
    for (reader->entry = (map_entry){text}; map_next_entry(&reader->entry);) {
        if (!read_entry(reader)) {
            return false;
        }
    }
    return true;
}

bool wiring_plan_read_map(wiring_plan *plan, const char *text, const char *name, text_line *error)
{
    map_reader reader = {.plan = plan, .error = error, .file = name};
    if (!read_text(&reader, text)) {
        return false;
    }
    /* These may have been idle in the capture that the map was made from. */
    plan->barred |= reader.bar_others ? ALL_LINES & ~plan->given.lines & ~SEL_ATN_RST : 0;
    uint64_t lone = plan->pair.out.lines & ~plan->given.lines;
    if (lone != 0) {
        text_add(error, "%s: data-out needs data-in too; it is missing for ",
                 name != NULL ? name : "map");
        wording_lines(error, lone);
    }
    return lone == 0;
}

bool wiring_plan_read_polarity(wiring_plan *plan, const char *text, text_line *error)
{
    map_reader reader = {.plan = plan, .error = error, .polarity_only = true};
    return read_text(&reader, text);
}
