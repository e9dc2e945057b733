#include <inttypes.h>
#include <string.h>

#include "cli/input.h"
#include "formats/excerpt.h"
#include "formats/waveform.h"
#include "io/bytes.h"
#include "io/units.h"

#define USUAL_MARGIN_PS (50 * SCS_US)

/* The search for a command or finding. */
typedef struct {
    scs_event_type type;
    scs_rule rule; /* SCS_RULE_COUNT: any */
    uint64_t number, seen;
    bool is_found;
    uint64_t from_ps, until_ps;
    char text[300];
} spot;

static void take_event(void *context, const scs_event *event)
{
    spot *self = context;
    if (self->is_found || event->type != self->type ||
        (self->rule != SCS_RULE_COUNT && event->finding->rule != self->rule)) {
        return;
    }
    bool is_command = event->type == SCS_EVENT_COMMAND;
    self->seen++;
    if ((is_command ? event->command->number : self->seen) == self->number) {
        self->is_found = true;
        self->from_ps = event->time_ps;
        self->until_ps = is_command ? event->end_ps : event->time_ps;
        scs_event_describe(event, self->text, sizeof self->text);
    }
}

/* "3", "parity-error" or "parity-error:3". */
static bool parse_finding(const char *text, spot *self)
{
    char name[64];
    size_t length = strcspn(text, ":");
    snprintf(name, sizeof name, "%.*s", (int)length, text);
    self->type = SCS_EVENT_FINDING;
    self->rule = scs_rule_named(name);
    self->number = 1;
    const char *number = self->rule == SCS_RULE_COUNT ? text
                         : text[length]               ? text + length + 1
                                                      : NULL;
    return !number || units_parse_number(number, &self->number) ||
           !cli_fail("--finding: give a rule's name as check shows it, a number, or both as in "
                     "parity-error:2");
}

static bool find_spot(const cli_arguments *arguments, const char *path, spot *self)
{
    const char *finding = cli_value(arguments, "finding");
    if (finding ? !parse_finding(finding, self)
                : !cli_quantity(arguments, "command", units_parse_number, "12", &self->number)) {
        return false;
    }
    input_sink sink = {.on_event = take_event, .stop = &self->is_found, .context = self};
    if (input_analyze(arguments, path, &sink) != 0) {
        return false;
    }
    return self->is_found ||
           !cli_fail("%s: there is no %s %s; the trace has %" PRIu64 "%s", bytes_name(path),
                     finding ? "finding" : "command",
                     finding ? finding : cli_value(arguments, "command"), self->seen,
                     self->rule != SCS_RULE_COUNT ? " of that rule" : "");
}

static bool choose_part(const cli_arguments *arguments, excerpt *part, spot *middle)
{
    int ways = !!cli_count(arguments, "at") + !!cli_count(arguments, "command") +
               !!cli_count(arguments, "finding");
    bool has_ends = cli_count(arguments, "from") || cli_count(arguments, "until");
    uint64_t margin_ps = USUAL_MARGIN_PS;
    if (ways + has_ends > 1 || (!ways && cli_count(arguments, "margin"))) {
        return !cli_fail("give either --from and --until, or one of --at, --command and --finding, "
                         "with or without --margin");
    }
    if (!cli_quantity(arguments, "from", units_parse_time, "1.5s", &part->from_ps) ||
        !cli_quantity(arguments, "until", units_parse_time, "1.6s", &part->until_ps) ||
        !cli_quantity(arguments, "margin", units_parse_time, "1ms", &margin_ps) ||
        !cli_quantity(arguments, "at", units_parse_time, "1.5s", &middle->from_ps)) {
        return false;
    }
    middle->until_ps = middle->from_ps;
    if (ways && !cli_count(arguments, "at") && !find_spot(arguments, part->path, middle)) {
        return false;
    }
    if (part->from_ps > SCS_MAX_TIME_PS || middle->until_ps > SCS_MAX_TIME_PS ||
        margin_ps > SCS_MAX_TIME_PS) {
        return !cli_fail("a time is past the limit of 100 days");
    }
    if (ways) {
        part->from_ps = middle->from_ps > margin_ps ? middle->from_ps - margin_ps : 0;
        part->until_ps = middle->until_ps + margin_ps;
    }
    return part->from_ps < part->until_ps || !cli_fail("the part must end after it begins");
}

static void ignore_record(void *context, const scs_record *record)
{
    (void)context;
    (void)record;
}

/* Reads as far as it takes to know the wiring. A waveform that is not SCSI has none. */
static trace *find_wiring(const char *path, const trace_options *options, bool tells, problem *why)
{
    trace *input = trace_open(path, options, ignore_record, NULL, why);
    if (!input) {
        return NULL;
    }
    const source_info *info = source_describe(trace_source(input));
    if (info->is_pcap) {
        problem_set(why, "%s: a pcap holds decoded phases, not a waveform", bytes_name(path));
        trace_close(input);
        return NULL;
    }
    while (!trace_wiring(input) && trace_step(input, why) == TRACE_MORE) {
    }
    if (tells && trace_wiring(input)) {
        cli_say("%s", trace_assumptions(input));
    } else if (tells) {
        cli_say("%sno SCSI bus is found, so the channels keep their names",
                info->notes ? info->notes : "");
    }
    return input;
}

static void tell_result(const char *output, const excerpt_result *result, const spot *middle)
{
    char time[32];
    if (result->rounded_to_ps) {
        cli_say(
            "the file has no sample rate: its times are rounded to %s (--samplerate gives another)",
            scs_format_time(result->rounded_to_ps, time, sizeof time));
    }
    cli_say("%s: %s, from %" PRIu64 ".%09" PRIu64 " s", output,
            scs_format_time(result->until_ps - result->from_ps, time, sizeof time),
            result->from_ps / SCS_SECOND, result->from_ps % SCS_SECOND / SCS_NS);
    if (middle->is_found) {
        uint64_t offset_ps =
            middle->from_ps > result->from_ps ? middle->from_ps - result->from_ps : 0;
        cli_say("at %s in it: %s", scs_format_time(offset_ps, time, sizeof time), middle->text);
    }
}

static int run(const cli_arguments *arguments)
{
    const char *output = cli_value(arguments, "write");
    if (!output || !waveform_writer_knows(output)) {
        return cli_fail("convert: -w must name a file that ends in .sr or .vcd");
    }
    excerpt part = {cli_operand(arguments, 0), .until_ps = UINT64_MAX};
    spot middle = {SCS_EVENT_COMMAND, SCS_RULE_COUNT};
    trace_options options;
    problem why;
    if (!bytes_keep(part.path, &why)) {
        return cli_fail("%s", why.text);
    }
    if (!input_parse(arguments, &options) || !choose_part(arguments, &part, &middle)) {
        return EXIT_TROUBLE;
    }
    bool quiet = cli_count(arguments, "quiet") > 0;
    trace *input = find_wiring(part.path, &options, !quiet && !middle.is_found, &why);
    if (!input) {
        return cli_fail("%s", why.text);
    }
    part.options = options.source;
    part.options.map = trace_map(input);
    part.receiver = trace_receiver(input);
    excerpt_result result;
    bool done = excerpt_write(&part, output, &result, &why);
    trace_close(input);
    if (done && result.damage.text[0]) {
        cli_say("warning: %s; what could be read was written", result.damage.text);
    }
    if (done && result.has_gaps) {
        cli_say("warning: the recording has gaps, which %s cannot show", output);
    }
    if (done && !quiet) {
        tell_result(output, &result, &middle);
    }
    return done ? 0 : cli_fail("%s", why.text);
}

static const cli_option options[] = {
    {"write", 'w', "FILE", "the waveform to write: .sr for PulseView, .vcd for GTKWave"},
    {"from", 0, "TIME", "only from this time on, such as 1.5s"},
    {"until", 0, "TIME", "only up to this time"},
    {"at", 0, "TIME", "only the part around this time"},
    {"command", 0, "N", "only the command with this number in decode --json"},
    {"finding", 0, "RULE[:N]",
     "only the part around the first or Nth finding of this rule; N alone counts all rules"},
    {"margin", 0, "TIME", "how much to keep before and after it (default: 50us)"},
    {NULL}};

static const cli_example examples[] = {
    {"scsiscope convert boot.sal -w boot.sr", "Open a Saleae capture in PulseView."},
    {"scsiscope convert boot.dsl --finding parity-error -w spot.sr",
     "Look at the edges behind a finding."},
    {"scsiscope convert boot.dsl --command 12 -w read.vcd",
     "Cut one command out for a bug report."},
    {NULL}};

const cli_command convert_command = {
    .name = "convert",
    .rank = 45,
    .operands = "FILE",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "write a waveform, or a part of it, as .sr or VCD",
    .description =
        "Copies the edges of any waveform that scsiscope reads, SCSI or not. Levels stay as they "
        "were recorded. A channel that surely carries a line of the bus is named after it. The "
        "times of a part count from its own start.",
    .options = options,
    .shared_options = input_options,
    .examples = examples,
    .run = run,
};
