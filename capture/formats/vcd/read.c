/* Value change dumps, from analyzers, simulators and PiSCSI's scsimon. */
#include "formats/vcd/vcd.h"

#include <inttypes.h>

#include "io/decimal.h"
#include "scsiscope/wiring.h"

#define TABLE_SIZE 256

typedef struct {
    char id[SIGNAL_ID_SIZE];
    size_t id_length;
    uint64_t channels;
} variable;

/* Sets of channels. One in none of them is x. */
typedef struct {
    uint64_t low, high, floating;
} states;

typedef struct {
    vcd_words words;
    vcd_header header;
    variable variables[TABLE_SIZE]; /* a hash table */
    uint64_t by_letter[256]; /* the channel of each single wire whose identifier is one letter */
    uint64_t max_ticks;
    uint64_t origin, ticks;
    bool has_origin;
    uint64_t time_ps;
    states now;   /* an x leaves a channel as it was */
    states given; /* in the first batch */
    uint64_t given_levels;
    bool has_values, has_given;
    bool ends_in_value;  /* so far */
    uint64_t pulled_low; /* the channels of type tri0 */
    uint64_t floats_high;
    states first[BATCH];
    bool is_first;
} vcd;

static variable *find_variable(vcd *self, span id)
{
    size_t length = span_length(id);
    size_t slot = 0;
    for (const char *at = id.start; at < id.end; at++) {
        slot = slot * 97 + (uint8_t)*at;
    }
    for (;; slot++) {
        variable *found = &self->variables[slot % TABLE_SIZE];
        if (!found->id_length ||
            (found->id_length == length &&
             (length == 1 ? found->id[0] == *id.start : !memcmp(found->id, id.start, length)))) {
            return found;
        }
    }
}

/* False if it is not a value. Beside 0, 1, x and z there are the letters of VHDL's std_logic. */
static inline bool set_value(states *now, uint64_t channels, char value)
{
    enum { LOW = 1, HIGH = 2, FLOATING = 4, UNKNOWN = 8 };
    static const uint8_t meanings[256] = {
        ['0'] = LOW,     ['l'] = LOW,      ['L'] = LOW,      ['1'] = HIGH,    ['h'] = HIGH,
        ['H'] = HIGH,    ['z'] = FLOATING, ['Z'] = FLOATING, ['x'] = UNKNOWN, ['X'] = UNKNOWN,
        ['u'] = UNKNOWN, ['U'] = UNKNOWN,  ['w'] = UNKNOWN,  ['W'] = UNKNOWN, ['-'] = UNKNOWN};
    uint64_t meaning = meanings[(uint8_t)value];
    if (meaning & (LOW | HIGH | FLOATING)) {
        now->low = (now->low & ~channels) | (channels & -(meaning & 1));
        now->high = (now->high & ~channels) | (channels & -(meaning >> 1 & 1));
        now->floating = (now->floating & ~channels) | (channels & -(meaning >> 2));
    }
    return meaning != 0;
}

static bool fail_at(reader *in, const vcd *self, span word, const char *cause)
{
    if (text_is_unfinished(self->words.text) && span_length(self->words.rest) <= 1) {
        return reader_fail(in, "line %" PRIu64 ": the file is cut off in this line",
                           self->words.line - !span_length(word));
    }
    return reader_fail(in, "line %" PRIu64 ": \"%.*s\" %s", self->words.line, SPAN_SHOWN(word),
                       cause);
}

static inline const variable *take_id(reader *in, vcd *self, span id)
{
    if (!span_length(id)) {
        fail_at(in, self, id, "should be the identifier of a value");
        return NULL;
    }
    const variable *found = find_variable(self, id);
    if (!found->id_length && !self->header.has_others) {
        fail_at(in, self, id, "is not the identifier of a declared variable");
        return NULL;
    }
    self->has_values = true;
    return found;
}

static bool take_scalar(reader *in, vcd *self, span word)
{
    char value = *word.start;
    if (!set_value(&self->now, 0, value)) {
        return fail_at(in, self, word, "is not a time or a value");
    }
    span id = span_length(word) > 1 ? (span){word.start + 1, word.end} : vcd_word(&self->words);
    const variable *target = take_id(in, self, id);
    return target && set_value(&self->now, target->channels, value);
}

/* A value that is too short is extended to the left: with its x or z, or else with zeros. */
static bool take_vector(reader *in, vcd *self, span word)
{
    char digits[SCS_MAX_CHANNELS] = {'0'};
    size_t count = span_length(word) - 1;
    count = count < sizeof digits ? count : sizeof digits;
    memcpy(digits, word.end - count, count);
    char extension = (char)(strchr("1hH", digits[0]) ? '0' : digits[0]);
    const variable *target = take_id(in, self, vcd_word(&self->words));
    if (!target) {
        return false;
    }
    states after = self->now;
    for (uint64_t rest = target->channels; rest; rest &= rest - 1) {
        unsigned position = self->header.channels[__builtin_ctzll(rest)].position;
        char value = (char)(position < count ? digits[count - 1 - position] : extension);
        if (!set_value(&after, rest & -rest, value)) {
            return fail_at(in, self, (span){digits, digits + count}, "is not a binary value");
        }
    }
    self->now = after;
    return true;
}

/* $dumpvars and its kin only bracket ordinary values. */
static void take_command(vcd *self, span word)
{
    if (span_starts(word, "$dump")) {
        return;
    }
    while (span_length(word) && !span_is(word, "$end")) {
        word = vcd_word(&self->words);
    }
}

static uint64_t ticks_to_ps(const vcd *self, uint64_t ticks)
{
    uint64_t tick_fs = self->header.tick_fs;
    return ticks * (tick_fs / 1000) + ticks / 1000 * (tick_fs % 1000) +
           ticks % 1000 * (tick_fs % 1000) / 1000;
}

static bool parse_time(reader *in, vcd *self, span word, uint64_t *time_ps)
{
    span rest = {word.start + 1, word.end};
    uint64_t ticks;
    instant fraction = {0};
    if (!decimal_take_count(&rest, &ticks) ||
        (*rest.start == '.' && !decimal_take_time(&rest, 0, &fraction)) || rest.start != rest.end) {
        return fail_at(in, self, word, "is not a time");
    }
    if (!self->has_origin) {
        self->origin = self->has_values ? 0 : ticks;
        self->has_origin = true;
    }
    if (ticks >= self->ticks && ticks - self->origin > self->max_ticks) {
        return reader_fail(in, "line %" PRIu64 ": " PAST_TIME_LIMIT, self->words.line);
    }
    *time_ps = ticks_to_ps(self, ticks - self->origin);
    if (fraction.ps) {
        *time_ps += (uint64_t)((double)fraction.ps * (double)self->header.tick_fs / 1e15 + 0.5);
    }
    if (ticks < self->ticks || *time_ps < self->time_ps) {
        return fail_at(in, self, word, "is earlier than the time before it");
    }
    self->ticks = ticks;
    return true;
}

static uint64_t levels_of(const vcd *self, const states *now)
{
    return now->high | (self->floats_high & ~now->low);
}

/* Ends the present moment. Returns how many changes that adds to the batch's `count`. */
static size_t give(reader *in, vcd *self, size_t count)
{
    uint64_t levels = levels_of(self, &self->now);
    bool differs = self->is_first ? memcmp(&self->now, &self->given, sizeof self->now) != 0
                                  : (levels ^ self->given_levels) & in->kept;
    if (!self->has_values || (self->has_given && !differs)) {
        return 0;
    }
    if (self->is_first) {
        self->first[count] = self->now;
    }
    in->batch[count] = (scs_change){self->has_given ? self->time_ps : 0, levels};
    self->given = self->now;
    self->given_levels = levels;
    self->has_given = true;
    return 1;
}

static bool take_word(reader *in, vcd *self, span word, size_t *count)
{
    uint64_t time_ps = 0;
    self->ends_in_value = *word.start != '#' && *word.start != '$';
    switch (*word.start) {
    case '#':
        if (!parse_time(in, self, word, &time_ps)) {
            return false;
        }
        if (time_ps > self->time_ps) {
            *count += give(in, self, *count);
            self->time_ps = time_ps;
        }
        return true;
    case 'b':
    case 'B':
        return take_vector(in, self, word);
    case 'r':
    case 'R':
    case 's':
    case 'S':
        return take_id(in, self, vcd_word(&self->words)) != NULL;
    case '$':
        take_command(self, word);
        return true;
    default:
        return take_scalar(in, self, word);
    }
}

/* Most words of most files are like "1!". Returns the blank after the last. */
static inline const char *take_plain_values(const vcd *self, const char *at, uint64_t *high,
                                            uint64_t *set, uint64_t *lines)
{
    for (const char *end = self->words.rest.end - 3;
         at < end && (at[1] | 1) == '1' && (at[3] == '\n' || at[3] == ' '); at += 3) {
        uint64_t channel = self->by_letter[(uint8_t)at[2]];
        if (!channel) {
            break;
        }
        *lines += at[0] == '\n';
        *high = (*high & ~channel) | (channel & -(uint64_t)(at[1] & 1));
        *set |= channel;
    }
    return at;
}

/* Takes such values and ordinary times, and leaves all else to take_word(). Returns the new count.
 */
static size_t take_plain_words(reader *in, vcd *self, size_t count)
{
    const char *at = self->words.rest.start;
    const uint64_t tick_ps = self->header.tick_fs / 1000;
    const bool takes_times =
        !self->is_first && self->has_origin && self->header.tick_fs % 1000 == 0;
    const uint64_t kept = in->kept;
    const uint64_t floating = self->floats_high & ~self->now.low;
    uint64_t given = self->given_levels;
    uint64_t high = self->now.high;
    uint64_t set = 0;
    uint64_t lines = 0;
    while (self->words.rest.end - at > 3) {
        const char *start = at;
        at = take_plain_values(self, at, &high, &set, &lines);
        self->ends_in_value |= at != start;
        if (!takes_times || self->words.rest.end - at <= 3 || at[1] != '#' || count + 2 >= BATCH) {
            break;
        }
        uint64_t ticks = 0;
        unsigned digits = decimal_append_digits(at + 2, &ticks);
        digits += digits == 8 ? decimal_append_digits(at + 10, &ticks) : 0;
        if (!vcd_is_blank(at[2 + digits]) || ticks <= self->ticks ||
            ticks - self->origin > self->max_ticks) {
            break;
        }
        uint64_t levels = high | (floating & ~set);
        in->batch[count] = (scs_change){self->time_ps, levels};
        bool differs = (levels ^ given) & kept;
        count += differs;
        given = differs ? levels : given;
        self->ticks = ticks;
        self->time_ps = (ticks - self->origin) * tick_ps;
        self->ends_in_value = false;
        lines += at[0] == '\n';
        at += 2 + digits;
    }
    self->words.rest.start = at;
    self->words.line += lines;
    self->given_levels = given;
    self->now = (states){(self->now.low | set) & ~high, high, self->now.floating & ~set};
    self->has_values |= set != 0;
    return count;
}

/* Programs end each line, so a last value without a line end is most likely where a copy stopped.
 */
static void check_end(reader *in, const vcd *self)
{
    const text_stream *text = self->words.text;
    if (text_fault(text)) {
        reader_fail(in, "line %" PRIu64 ": %s", self->words.line, text_fault(text));
    } else if (text_is_unfinished(text) && self->ends_in_value) {
        reader_fail(in, "line %" PRIu64 ": the last value has no line end: the file may be cut off",
                    self->words.line - 1);
    }
}

static size_t read_batch(reader *in, vcd *self)
{
    size_t count = 0;
    while (count < BATCH - 1) {
        count = take_plain_words(in, self, count);
        span word = vcd_word(&self->words);
        if (!span_length(word)) {
            check_end(in, self);
        }
        if (!span_length(word) || !take_word(in, self, word, &count)) {
            count += give(in, self, count);
            break;
        }
    }
    in->end_ps = self->time_ps;
    in->progress = bytes_progress(in->bytes);
    return count;
}

/*
 * A released line is negated. That is high on a cable, but a model may be in positive logic. SEL
 * tells, being negated nearly all the time.
 */
static bool released_is_high(const reader *in, const vcd *self, size_t count)
{
    uint64_t sel = 0;
    for (size_t channel = 0; channel < in->info.channel_count && !sel; channel++) {
        sel = scs_line_after_prefix(in->names[channel], &(size_t){0}) == SCS_SEL ? SCS_BIT(channel)
                                                                                 : 0;
    }
    size_t low = 0;
    size_t high = 0;
    size_t floating = 0;
    for (size_t i = 0; i < count; i++) {
        low += (self->first[i].low & sel) != 0;
        high += (self->first[i].high & sel) != 0;
        floating += (self->first[i].floating & sel) != 0;
    }
    return floating > low + high ? low >= high : high >= low;
}

/* A channel that starts as x is given its first real value from the start, so it has no edge. */
static size_t settle_first_batch(reader *in, vcd *self, size_t count)
{
    self->floats_high = released_is_high(in, self, count) ? in->kept & ~self->pulled_low : 0;
    self->given_levels = levels_of(self, &self->given);
    uint64_t floated = 0;
    uint64_t later = self->floats_high;
    for (size_t i = count; i-- > 0;) {
        const states *then = &self->first[i];
        uint64_t known = then->low | then->high | then->floating;
        later = in->batch[i].levels = (levels_of(self, then) & known) | (later & ~known);
        floated |= then->floating;
    }
    if (floated) {
        reader_note(in, "z is read as %s", floated & self->floats_high ? "high" : "low");
    }
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        if (!kept || in->batch[i].levels != in->batch[kept - 1].levels) {
            in->batch[kept++] = in->batch[i];
        }
    }
    return kept;
}

static size_t vcd_read(reader *in, void *state)
{
    vcd *self = state;
    size_t count = read_batch(in, self);
    if (self->is_first) {
        self->is_first = false;
        count = settle_first_batch(in, self, count);
    }
    return count;
}

static bool vcd_open(reader *in, void *state)
{
    vcd *self = state;
    self->words = (vcd_words){text_open(in->bytes), span_of(""), 1};
    if (!self->words.text) {
        return reader_out_of_memory(in);
    }
    if (!vcd_read_header(in, &self->words, &self->header)) {
        return false;
    }
    for (size_t channel = 0; channel < in->info.channel_count; channel++) {
        const char *id = self->header.channels[channel].id;
        variable *slot = find_variable(self, span_of(id));
        memcpy(slot->id, id, SIGNAL_ID_SIZE);
        slot->id_length = strlen(id);
        slot->channels |= SCS_BIT(channel);
        self->pulled_low |= (uint64_t)self->header.channels[channel].pulled_low << channel;
        if (slot->id_length == 1) {
            bool is_wire =
                slot->channels == SCS_BIT(channel) && !self->header.channels[channel].position;
            self->by_letter[(uint8_t)*id] = is_wire ? slot->channels : 0;
        }
    }
    double max_ticks = (double)SCS_MAX_TIME_PS * 1000 / (double)self->header.tick_fs;
    self->max_ticks = max_ticks < (double)UINT64_MAX ? (uint64_t)max_ticks : UINT64_MAX;
    self->is_first = true;
    return true;
}

static void vcd_close(void *state)
{
    text_close(((vcd *)state)->words.text);
}

static format_match vcd_recognise(const file_head *head)
{
    span text = span_trim(head->text);
    bool declares = span_after(text, "$timescale").start || span_after(text, "$var ").start;
    bool opens = span_starts(text, "$date") || span_starts(text, "$version") ||
                 span_starts(text, "$comment") || span_starts(text, "$scope") ||
                 span_starts(text, "$timescale") || span_starts(text, "$var ");
    declares = declares && span_after(text, "$end").start;
    /* sigrok-cli may print a line of its own first. */
    if (declares && (opens || span_starts(text, "META "))) {
        return MATCH_CERTAIN;
    }
    return opens || declares ? MATCH_POSSIBLE : MATCH_NONE;
}

const file_format format_vcd = {"vcd",    sizeof(vcd), vcd_recognise, vcd_open,
                                vcd_read, vcd_close,   IN_FILE,       &vcd_writing};
