#include "cli/input.h"

#include <string.h>

#include "io/units.h"
#include "os/process.h"
#include "os/thread.h"

const cli_option input_options[] = {
    {"map", 0, "FILE",
     "which channel is which line: a file from 'scsiscope probe -w', or a list such as "
     "req=D8,ack=D9"},
    {"polarity", 0, "LEVELS",
     "the asserted level: low, high, or control=low,data=high (default: from the signals)"},
    {"dialect", 0, "auto|spi|draft", "the information units: ratified, or the 1997 draft's"},
    {"format", 0, "NAME", "the file's format, such as raw (default: from its content)"},
    {"samplerate", 0, "RATE", "the sample rate, such as 24MHz, for a file that does not give it"},
    {"channels", 0, "N", "the number of channels in a raw file"},
    {"quiet", 'q', NULL, "do not say what was assumed"},
    {NULL}};

bool input_parse(const cli_arguments *arguments, trace_options *options)
{
    *options = (trace_options){.source.format = cli_value(arguments, "format"),
                               .map = cli_value(arguments, "map"),
                               .polarity = cli_value(arguments, "polarity")};
    const char *dialect = cli_value(arguments, "dialect");
    for (scs_dialect known = SCS_DIALECT_SPI; dialect && known <= SCS_DIALECT_DRAFT; known++) {
        if (strcmp(dialect, scs_dialect_name(known)) == 0) {
            options->dialect = known;
        }
    }
    uint64_t channels = 0;
    if (!cli_quantity(arguments, "samplerate", units_parse_rate, "24MHz",
                      &options->source.sample_rate) ||
        !cli_quantity(arguments, "channels", units_parse_number, "16", &channels)) {
        return false;
    }
    if (channels > SCS_MAX_CHANNELS) {
        cli_fail("--channels: the limit is %d", SCS_MAX_CHANNELS);
        return false;
    }
    options->source.channels = (unsigned)channels;
    return true;
}

typedef struct {
    const input_sink *sink;
    trace *trace;
    scs_analyzer *analyzer;
    scs_status status;
    bool assumptions_said;
    bool wants_progress;
    bool progress_shown;
    uint64_t progress_second;
} reading;

static void clear_progress(reading *self)
{
    if (self->progress_shown) {
        fputs("\r\033[K", stderr);
        self->progress_shown = false;
    }
}

static void show_progress(reading *self)
{
    uint64_t second = os_steady_ns() / OS_SECOND;
    double done = source_progress(trace_source(self->trace));
    if (second > self->progress_second && done >= 0) {
        fprintf(stderr, "\rscsiscope: %.0f%% read", done * 100);
        self->progress_second = second;
        self->progress_shown = true;
    }
}

static void say_assumptions(reading *self)
{
    const char *text = self->assumptions_said ? NULL : trace_assumptions(self->trace);
    if (text) {
        clear_progress(self);
        cli_say("%s", text);
        self->assumptions_said = true;
    }
}

static void take_record(void *context, const scs_record *record)
{
    reading *self = context;
    say_assumptions(self);
    if (self->sink->on_record) {
        self->sink->on_record(self->sink->context, record, trace_epoch_ns(self->trace));
    }
    scs_status status = scs_analyzer_feed(self->analyzer, record);
    self->status = status != SCS_OK ? status : self->status;
}

static void take_event(void *context, const scs_event *event)
{
    reading *self = context;
    if (self->progress_shown && os_is_terminal(stdout)) {
        clear_progress(self);
    }
    self->sink->on_event(self->sink->context, event);
}

static int read_all(reading *self, const char *path)
{
    problem why;
    trace_state state = TRACE_MORE;
    while (state == TRACE_MORE && !(self->sink->stop && *self->sink->stop)) {
        state = trace_step(self->trace, &why);
        if (self->wants_progress) {
            show_progress(self);
        }
    }
    clear_progress(self);
    if (state != TRACE_MORE && scs_analyzer_finish(self->analyzer) != SCS_OK) {
        self->status = SCS_NO_MEMORY;
    }
    if (state == TRACE_FAILED) {
        return cli_fail("%s", why.text);
    }
    say_assumptions(self);
    if (state == TRACE_DAMAGED) {
        cli_say("warning: %s; what could be read was decoded", why.text);
    }
    return self->status == SCS_OK ? 0 : cli_fail("%s: %s", path, scs_status_text(self->status));
}

int input_analyze(const cli_arguments *arguments, const char *path, const input_sink *sink)
{
    trace_options options;
    if (!input_parse(arguments, &options)) {
        return EXIT_TROUBLE;
    }
    bool quiet = cli_count(arguments, "quiet") > 0;
    reading self = {.sink = sink,
                    .assumptions_said = quiet,
                    .wants_progress = !quiet && os_is_terminal(stderr),
                    .progress_second = os_steady_ns() / OS_SECOND + 1};
    problem why;
    self.trace = trace_open(path, &options, take_record, &self, &why);
    if (!self.trace) {
        return cli_fail("%s", why.text);
    }
    scs_analyzer_config config = {options.dialect, sink->keep_data};
    self.analyzer = scs_analyzer_new(&config, take_event, &self);
    int status = self.analyzer ? read_all(&self, path) : cli_fail("%s: out of memory", path);
    scs_analyzer_free(self.analyzer);
    trace_close(self.trace);
    return status;
}
