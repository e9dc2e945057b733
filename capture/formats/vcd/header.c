/* The declarations of a VCD, as in IEEE 1364. */
#include <inttypes.h>

#include "formats/vcd/vcd.h"
#include "io/decimal.h"
#include "io/encoding.h"

#define MAX_DEPTH 64
#define FS_PER_NS 1000000

typedef struct {
    reader *in;
    vcd_words *words;
    vcd_header *header;
    choice *signals;
    bool seems_simulated, is_sampled;
    size_t depth;
    size_t scope_lengths[MAX_DEPTH + 1];
    char scope[1024]; /* "tb.dut" */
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

static void enter_scope(parser *self, span text)
{
    size_t length = strlen(self->scope);
    span_cut(&text, ' ');
    text.start += span_starts(text, "\\");
    if (self->depth < MAX_DEPTH) {
        self->scope_lengths[self->depth] = length;
        snprintf(self->scope + length, sizeof self->scope - length, "%s%.*s", length ? "." : "",
                 (int)span_length(text), text.start);
    }
    self->seems_simulated |= ++self->depth > 1;
}

static void leave_scope(parser *self)
{
    if (self->depth && --self->depth < MAX_DEPTH) {
        self->scope[self->scope_lengths[self->depth]] = '\0';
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
    if (width < 1 || width > MAX_SIGNAL_WIDTH || span_length(id) >= SIGNAL_ID_SIZE) {
        self->header->has_others = true;
        return true;
    }
    signal_bit net = {.pulled_low = span_is(type, "tri0")};
    memcpy(net.id, id.start, span_length(id));
    name.start += span_starts(name, "\\"); /* an escaped identifier */
    self->seems_simulated |= !span_is(type, "wire");
    self->is_sampled |= span_is(name, "_TRIGGER"); /* Vivado's analyzer */
    return choice_offer(self->signals, self->scope, name, (unsigned)width, net) ||
           reader_out_of_memory(self->in);
}

/* sigrok, DSView and scsiscope write "Acquisition with 8/8 channels at 24 MHz". */
static void take_comment(parser *self, span text)
{
    span rate = span_after(text, "channels at ");
    if (rate.start) {
        reader_state_rate(self->in, decimal_rate(rate));
    }
    /* Where a dump has only wires in one scope, its writer's name tells. */
    static const char *const simulators[] = {
        VCD_SIMULATED, "Icarus", "Verilat", "GHDL",    "NVC",   "ModelSim", "Questa", "Chronologic",
        "xmsim",       "ncsim",  "Aldec",   "SystemC", "MyHDL", "Amaranth", "simulat"};
    for (size_t i = 0; i < sizeof simulators / sizeof simulators[0]; i++) {
        self->seems_simulated |= span_after(text, simulators[i]).start != NULL;
    }
    self->is_sampled |= span_after(text, "QUARTUS_VCD_EXPORT").start != NULL; /* Signal Tap */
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
        leave_scope(self);
    } else if (span_is(keyword, "$comment") || span_is(keyword, "$version")) {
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
    parser self = {in, words, header, choice_new(in)};
    if (!self.signals) {
        return reader_out_of_memory(in);
    }
    reader_state_rate(in, 0);
    bool whole = take_declarations(&self);
    if (whole) {
        header->has_others |= choice_settle(self.signals, header->channels);
        in->info.has_exact_times |= self.seems_simulated && !self.is_sampled;
    }
    choice_free(self.signals);
    if (whole && !header->tick_fs) {
        header->tick_fs = FS_PER_NS;
        reader_note(in, "the file has no $timescale: times assume 1 ns");
    }
    return whole;
}
