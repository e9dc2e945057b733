#include "cli/input.h"

#include <string.h>

#include "io/units.h"
#include "os/process.h"
#include "os/thread.h"
#include "profiles/load.h"

enum { MOST_PROFILES = 64 };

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
    {"device", 0, "ID[:LUN]=TYPE",
     "what a device is, such as 3=cd or 2:1=tape, or its profile's name (default: from INQUIRY, "
     "or from its commands)"},
    {"profile", 0, "FILE", "a vendor profile of your own; may be given again"},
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

/* They last for the run, since commands point into them. */
static const scs_profiles *load_profiles(const cli_arguments *arguments)
{
    static scs_profiles *loaded;
    const char *paths[MOST_PROFILES];
    char error[512];
    int count = cli_count(arguments, "profile");
    if (count > MOST_PROFILES) {
        cli_fail("--profile: the limit is %d files", MOST_PROFILES);
        return NULL;
    }
    for (int i = 0; i < count; i++) {
        paths[i] = cli_value_at(arguments, "profile", i);
    }
    loaded = loaded ? loaded : profiles_load(paths, (size_t)count, error, sizeof error);
    if (!loaded) {
        cli_fail("%s", error);
    }
    return loaded;
}

bool input_configure(const cli_arguments *arguments, scs_analyzer *analyzer)
{
    const scs_profiles *profiles = load_profiles(arguments);
    if (!profiles) {
        return false;
    }
    scs_analyzer_set_profiles(analyzer, profiles);
    char error[512];
    const char *devices;
    for (int i = 0; (devices = cli_value_at(arguments, "device", i)); i++) {
        if (!scs_analyzer_set_devices(analyzer, devices, error, sizeof error)) {
            cli_fail("--device: %s", error);
            return false;
        }
    }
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

static void tell_step(const reading *self)
{
    if (self->sink->on_step) {
        self->sink->on_step(self->sink->context, self->trace);
    }
}

static int read_all(reading *self, const char *path)
{
    problem why;
    trace_state state = TRACE_MORE;
    scs_analyzer_wait_for_sense(self->analyzer);
    tell_step(self);
    while (state == TRACE_MORE && !(self->sink->stop && *self->sink->stop)) {
        state = trace_step(self->trace, &why);
        tell_step(self);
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
    int status = !self.analyzer                              ? cli_fail("%s: out of memory", path)
                 : input_configure(arguments, self.analyzer) ? read_all(&self, path)
                                                             : EXIT_TROUBLE;
    scs_analyzer_free(self.analyzer);
    trace_close(self.trace);
    return status;
}
