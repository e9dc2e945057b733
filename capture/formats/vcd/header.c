/* The declarations of a VCD, as in IEEE 1364. */
#include <inttypes.h>

#include "formats/vcd/choice.h"
#include "io/decimal.h"
#include "io/encoding.h"

#define MAX_DEPTH 64
#define MAX_WIDTH 64 /* wider vectors are memories */
#define FS_PER_NS 1000000

typedef struct {
    reader *in;
    vcd_words *words;
    vcd_header *header;
    vcd_choice *choice;
    size_t depth;
    struct {
        char name[sizeof((vcd_bit *)0)->scope];
        uint64_t key;
    } scopes[MAX_DEPTH + 1];
} parser;

/* The words up to $end, with single spaces between, cut to fit. */
static bool take_section(parser *self, char *text, size_t size)
{
    size_t length = 0;
    for (span word; span_length(word = vcd_word(self->words));) {
        if (span_is(word, "$end")) {
            text[length] = '\0';
            return true;
        }
        if (length && length + 1 < size) {
            text[length++] = ' ';
        }
        length += encoding_clean(word.start, span_length(word), text + length, size - length);
    }
    return false;
}

static bool take_timescale(parser *self, span text)
{
    span unit = text;
    instant tick_ms;
    int exponent;
    /* Counted in milliseconds, an instant's small part is femtoseconds. */
    if (decimal_take_time(&unit, 0, &tick_ms) && decimal_time_unit(span_trim(unit), &exponent) &&
        decimal_take_time(&(span){text.start, text.end}, exponent + 3, &tick_ms) &&
        tick_ms.seconds >= 0 && tick_ms.seconds <= 1000000 && tick_ms.seconds + tick_ms.ps > 0) {
        self->header->tick_fs = (uint64_t)tick_ms.seconds * SCS_SECOND + (uint64_t)tick_ms.ps;
        return true;
    }
    return reader_fail(self->in, "line %" PRIu64 ": the timescale \"%.*s\" is not a time like 1 ns",
                       self->words->line, SPAN_SHOWN(text));
}

static size_t innermost(const parser *self)
{
    return self->depth < MAX_DEPTH ? self->depth : MAX_DEPTH;
}

static void enter_scope(parser *self, span text)
{
    uint64_t key = self->scopes[innermost(self)].key + 1;
    span_cut(&text, ' ');
    for (const char *at = text.start; at < text.end; at++) {
        key = (key ^ (uint8_t)*at) * UINT64_C(0x100000001b3); /* FNV-1a */
    }
    if (++self->depth <= MAX_DEPTH) {
        snprintf(self->scopes[self->depth].name, sizeof self->scopes[0].name, "%.*s",
                 SPAN_SHOWN(text));
        self->scopes[self->depth].key = key;
    }
}

static bool take_index(span *text, long *index)
{
    bool negative = span_starts(*text, "-");
    text->start += negative;
    uint64_t size;
    if (!decimal_take_count(text, &size) || size > INT32_MAX / 2) {
        return false;
    }
    *index = negative ? -(long)size : (long)size;
    return true;
}

/* Takes "[7:0]" or "[3]" off the end of a name, if it fits the width. */
static bool take_range(span *name, uint64_t width, long *left, long *right)
{
    const char *bracket = memrchr(name->start, '[', span_length(*name));
    span range = {bracket ? bracket + 1 : name->end, name->end};
    if (!take_index(&range, left)) {
        return false;
    }
    *right = *left;
    if (span_starts(range, ":")) {
        range.start++;
        take_index(&range, right);
    }
    if (!span_is(range, "]") ||
        (uint64_t)(*left > *right ? *left - *right : *right - *left) != width - 1) {
        return false;
    }
    *name = span_trim((span){name->start, bracket});
    return true;
}

static void offer_bits(parser *self, vcd_bit *bit, span name, uint64_t width)
{
    long left;
    long right;
    bool has_range = take_range(&name, width, &left, &right);
    if (!has_range) {
        left = (long)width - 1;
        right = 0;
    }
    for (unsigned i = 0; i < width; i++) {
        int length = snprintf(bit->name, sizeof bit->name, "%.*s",
                              (int)(span_length(name) < 80 ? span_length(name) : 80), name.start);
        bit->source.position = left >= right ? i : (unsigned)width - 1 - i;
        if (has_range || width > 1) {
            snprintf(bit->name + length, sizeof bit->name - (size_t)length, "[%ld]",
                     (left < right ? left : right) + (long)i);
        }
        vcd_choice_offer(self->choice, bit);
    }
}

static bool is_logic_type(span type)
{
    static const char *const others[] = {"real",           "realtime", "shortreal",
                                         "real_parameter", "string",   "event",
                                         "parameter",      "time",     "port"};
    for (size_t i = 0; i < sizeof others / sizeof others[0]; i++) {
        if (span_is(type, others[i])) {
            return false;
        }
    }
    return true;
}

static bool take_variable(parser *self, span text)
{
    span name = text;
    span type = span_cut(&name, ' ');
    span size = span_cut(&name, ' ');
    span id = span_cut(&name, ' ');
    uint64_t width;
    if (!is_logic_type(type)) {
        self->header->has_others = true;
        return true;
    }
    if (!decimal_take_count(&size, &width) || !span_length(id)) {
        return reader_fail(self->in,
                           "line %" PRIu64 ": \"$var %.*s\" lacks its width or identifier",
                           self->words->line, SPAN_SHOWN(text));
    }
    if (width < 1 || width > MAX_WIDTH || span_length(id) >= VCD_ID_SIZE) {
        self->header->has_others = true;
        return true;
    }
    vcd_bit bit = {.scope_key = self->scopes[innermost(self)].key,
                   .depth = (unsigned)innermost(self),
                   .in_vector = width > 1,
                   .pulled_low = span_is(type, "tri0")};
    memcpy(bit.source.id, id.start, span_length(id));
    memcpy(bit.scope, self->scopes[bit.depth].name, sizeof bit.scope);
    name.start += span_starts(name, "\\"); /* an escaped identifier */
    offer_bits(self, &bit, name, width);
    return true;
}

/* sigrok, DSView and scsiscope write "Acquisition with 8/8 channels at 24 MHz". */
static void take_comment(parser *self, span text)
{
    span rate = span_after(text, "channels at ");
    if (rate.start) {
        reader_state_rate(self->in, decimal_rate(rate));
    }
}

static bool take_declaration(parser *self, span keyword, span text)
{
    if (span_is(keyword, "$var")) {
        return take_variable(self, text);
    }
    if (span_is(keyword, "$timescale")) {
        return take_timescale(self, text);
    }
    if (span_is(keyword, "$scope")) {
        enter_scope(self, text);
    } else if (span_is(keyword, "$upscope")) {
        self->depth -= self->depth != 0;
    } else if (span_is(keyword, "$comment")) {
        take_comment(self, text);
    }
    return true;
}

static bool take_declarations(parser *self)
{
    for (span word; span_length(word = vcd_word(self->words));) {
        char keyword[32];
        char text[512];
        encoding_clean(word.start, span_length(word), keyword, sizeof keyword);
        if (keyword[0] != '$' || span_is(word, "$end")) {
            continue;
        }
        if (!take_section(self, text, sizeof text)) {
            break;
        }
        if (span_is(span_of(keyword), "$enddefinitions")) {
            return true;
        }
        if (!take_declaration(self, span_of(keyword), span_of(text))) {
            return false;
        }
    }
    const char *fault = text_fault(self->words->text);
    return reader_fail(self->in, "line %" PRIu64 ": %s", self->words->line - !fault,
                       fault ? fault : "the file ends before $enddefinitions");
}

bool vcd_read_header(reader *in, vcd_words *words, vcd_header *header)
{
    parser self = {in, words, header, vcd_choice_new()};
    if (!self.choice) {
        return reader_out_of_memory(in);
    }
    reader_state_rate(in, 0);
    bool whole = take_declarations(&self);
    if (whole) {
        vcd_choice_settle(self.choice, in, header);
    }
    vcd_choice_free(self.choice);
    if (whole && !header->tick_fs) {
        header->tick_fs = FS_PER_NS;
        reader_note(in, "the file has no $timescale: times assume 1 ns");
    }
    return whole;
}
