/* scsiscope emulate: runs a scenario on the emulated bus. */
#include <string.h>
#include <strings.h>

#include "cli/cli.h"
#include "emulator/emulator.h"
#include "emulator/replay/iscsi.h"
#include "formats/trace.h"
#include "formats/waveform.h"
#include "io/escape.h"
#include "io/units.h"
#include "output/pcap_writer.h"
#include "output/printer.h"
#include "scsiscope/receiver.h"

#define LOWEST_RATE 1000
#define HIGHEST_RATE UINT64_C(100000000000)

typedef struct {
    waveform_writer *waveform;
    scs_receiver *receiver;
    pcap_writer *pcap;
    scs_analyzer *analyzer;
    bool failed;
    problem why;
} output;

static bool write_changes(void *context, const scs_change *changes, size_t count)
{
    output *out = context;
    out->failed = !waveform_writer_write(out->waveform, changes, count, &out->why);
    return !out->failed;
}

static int write_waveform(scenario *plan, const char *path)
{
    emulator_probes probes;
    output out = {0};
    uint64_t end_ps = 0;
    if (scenario_has_gap(plan)) {
        return cli_fail("%s: a waveform file cannot show the scenario's gap: write a .pcap", path);
    }
    scenario_probes(plan, &probes);
    out.waveform = waveform_writer_open(path, probes.channel_names, probes.channel_count,
                                        probes.sample_rate, &out.why);
    emulator_sink sink = {.on_changes = write_changes, .context = &out};
    if (!out.waveform || !emulator_run(plan, &sink, &end_ps, &out.why) || out.failed) {
        waveform_writer_abandon(out.waveform);
        return cli_fail("%s", out.why.text);
    }
    return waveform_writer_close(out.waveform, end_ps, &out.why) ? 0 : cli_fail("%s", out.why.text);
}

static void check_receiver(output *out, scs_status status)
{
    if (status != SCS_OK && !out->failed) {
        out->failed = !problem_set(&out->why, "%s", scs_receiver_error(out->receiver));
    }
}

static bool decode_changes(void *context, const scs_change *changes, size_t count)
{
    output *out = context;
    check_receiver(out, scs_receiver_feed(out->receiver, changes, count));
    return !out->failed && !ferror(stdout);
}

static void decode_gap(void *context, uint64_t from_ps, uint64_t to_ps)
{
    output *out = context;
    check_receiver(out, scs_receiver_gap(out->receiver, from_ps, to_ps));
}

static void take_record(void *context, const scs_record *record)
{
    output *out = context;
    if (out->failed) {
        return;
    }
    if (out->pcap) {
        out->failed = !pcap_writer_write(out->pcap, record, &out->why);
    } else if (scs_analyzer_feed(out->analyzer, record) != SCS_OK) {
        out->failed = !problem_set(&out->why, "out of memory");
    }
}

/* The records take the same way as those of a waveform file. */
static bool make_records(scenario *plan, output *out)
{
    emulator_probes probes;
    scenario_probes(plan, &probes);
    source_info info = {.channel_count = probes.channel_count, .sample_rate = probes.sample_rate};
    memcpy(info.channel_names, probes.channel_names, sizeof info.channel_names);
    out->receiver = trace_receiver_new(&info, &(trace_options){0}, take_record, out, &out->why);
    if (!out->receiver) {
        return false;
    }
    emulator_sink sink = {.on_changes = decode_changes, .on_gap = decode_gap, .context = out};
    uint64_t end_ps = 0;
    if (emulator_run(plan, &sink, &end_ps, &out->why)) {
        check_receiver(out, scs_receiver_finish(out->receiver, end_ps));
    } else {
        out->failed = true;
    }
    scs_receiver_free(out->receiver);
    return !out->failed;
}

static int write_pcap(scenario *plan, const char *path)
{
    output out = {0};
    out.pcap = pcap_writer_open(path, PCAP_WRITER_WHOLE, 0, &out.why);
    if (!out.pcap || !make_records(plan, &out)) {
        pcap_writer_abandon(out.pcap);
        return cli_fail("%s", out.why.text);
    }
    return pcap_writer_close(out.pcap, &out.why) ? 0 : cli_fail("%s", out.why.text);
}

static int print_decode(scenario *plan, const cli_arguments *arguments)
{
    print_options options = {.format = cli_count(arguments, "json") ? PRINT_JSON : PRINT_TEXT,
                             .verbosity = cli_count(arguments, "verbose"),
                             .data = cli_count(arguments, "data") > 0,
                             .colour = cli_wants_colour(stdout)};
    printer *text = printer_new(stdout, &options);
    scs_analyzer_config config = {.keep_data = options.data};
    output out = {.analyzer = scs_analyzer_new(&config, printer_event, text),
                  .why = {"out of memory"}};
    if (out.analyzer) {
        scs_analyzer_wait_for_sense(out.analyzer);
    }
    bool is_good = text && out.analyzer && make_records(plan, &out) &&
                   scs_analyzer_finish(out.analyzer) == SCS_OK;
    scs_analyzer_free(out.analyzer);
    printer_close(text);
    return is_good ? 0 : cli_fail("%s", out.why.text);
}

static int list_builtins(void)
{
    for (size_t i = 0; scenario_builtin_name(i); i++) {
        const char *name = scenario_builtin_name(i);
        problem why;
        scenario *plan = scenario_parse(scenario_builtin_text(name), name, ".", &why);
        if (!plan) {
            return cli_fail("%s", why.text);
        }
        printf("%-12s %s\n", name, scenario_description(plan));
        scenario_free(plan);
    }
    return 0;
}

static int show_builtin(const char *name)
{
    const char *text = scenario_builtin_text(name);
    if (!text) {
        char shown[256];
        return cli_fail("%s is not a built-in scenario: --list names them",
                        escape_terminal(name, shown, sizeof shown));
    }
    fputs(text, stdout);
    return 0;
}

static bool replay(scenario *plan, const char *path)
{
    problem why;
    iscsi_capture *capture = iscsi_load(path, &why);
    bool is_good = capture != NULL;
    if (is_good) {
        size_t count = 0;
        const emulator_command *commands = iscsi_commands(capture, &count);
        if (iscsi_warnings(capture)) {
            cli_say("%s", iscsi_warnings(capture));
        }
        is_good = scenario_replay(plan, commands, count, &why);
        iscsi_free(capture);
    }
    if (!is_good) {
        cli_fail("%s", why.text);
    }
    return is_good;
}

static bool is_pcap_path(const char *path)
{
    const char *ending = strrchr(path, '.');
    return strcmp(path, "-") == 0 || (ending && strcasecmp(ending, ".pcap") == 0);
}

static int check_output(const cli_arguments *arguments)
{
    const char *path = cli_value(arguments, "write");
    if (!path) {
        return 0;
    }
    if (!is_pcap_path(path) && !waveform_writer_knows(path)) {
        return cli_fail("%s: the name must end in .sr, .vcd or .pcap", path);
    }
    if (cli_count(arguments, "verbose") + cli_count(arguments, "json") +
        cli_count(arguments, "data")) {
        return cli_fail("--verbose, --json and --data shape the printed decode, which -w replaces");
    }
    return 0;
}

static scenario *open_scenario(const cli_arguments *arguments, const char *origin)
{
    scenario_overrides overrides = {.has_seed = cli_count(arguments, "seed") > 0};
    if (!cli_quantity(arguments, "seed", units_parse_number, "42", &overrides.seed) ||
        !cli_quantity(arguments, "samplerate", units_parse_rate, "200MHz",
                      &overrides.sample_rate)) {
        return NULL;
    }
    if (cli_count(arguments, "samplerate") &&
        (overrides.sample_rate < LOWEST_RATE || overrides.sample_rate > HIGHEST_RATE)) {
        cli_fail("--samplerate takes 1 kHz to 100 GHz");
        return NULL;
    }
    problem why;
    scenario *plan = scenario_open(origin, &overrides, &why);
    if (!plan) {
        cli_fail("%s", why.text);
        if (!strpbrk(origin, "./") && strcmp(origin, "-") != 0) {
            cli_say("--list names the built-in scenarios");
        }
    }
    return plan;
}

static int run(const cli_arguments *arguments)
{
    const char *origin = cli_operand(arguments, 0);
    const char *recording = cli_value(arguments, "replay");
    const char *path = cli_value(arguments, "write");
    if (cli_count(arguments, "list")) {
        return list_builtins();
    }
    if (!origin && !recording) {
        return cli_fail("name a scenario file, or one of the built-in scenarios that --list shows");
    }
    origin = origin ? origin : "async";
    if (cli_count(arguments, "show")) {
        return show_builtin(origin);
    }
    scenario *plan = check_output(arguments) == 0 ? open_scenario(arguments, origin) : NULL;
    int status = EXIT_TROUBLE;
    if (plan && !recording && scenario_step_count(plan) == 0) {
        cli_fail("%s has no commands: list them under [commands]", origin);
    } else if (plan && (!recording || replay(plan, recording))) {
        status = !path                ? print_decode(plan, arguments)
                 : is_pcap_path(path) ? write_pcap(plan, path)
                                      : write_waveform(plan, path);
    }
    scenario_free(plan);
    return status;
}

static const cli_option options[] = {
    {"write", 'w', "FILE", "write a .sr, .vcd or .pcap instead of printing; - is a pcap stream"},
    {"list", 0, NULL, "name the built-in scenarios"},
    {"show", 0, NULL, "print the text of a built-in scenario, to start your own from"},
    {"replay", 0, "FILE", "play the commands of an iSCSI capture instead of the scenario's"},
    {"seed", 0, "N", "use this seed for data, skew and jitter"},
    {"samplerate", 0, "RATE", "sample the bus at this rate, such as 200MHz"},
    {"verbose", 'v', NULL, "also print phases, messages and units; twice, their fields"},
    {"json", 0, NULL, "print one JSON object a line"},
    {"data", 0, NULL, "also print the commands' data"},
    {NULL}};

static const cli_example examples[] = {
    {"scsiscope emulate ultra160 -v", "watch a built-in scenario, phase by phase"},
    {"scsiscope emulate faults -w faults.sr", "make a waveform for PulseView"},
    {"scsiscope emulate --show async > my.scenario", "start a scenario of your own"},
    {"scsiscope emulate packetized --replay iscsi.pcap -w bus.pcap",
     "put iSCSI traffic on a packetized bus"},
    {NULL}};

const cli_command emulate_command = {
    .name = "emulate",
    .rank = 70,
    .operands = "[SCENARIO]",
    .max_operands = 1,
    .summary = "run initiators and targets on an emulated bus",
    .description =
        "Runs a scenario file, or a built-in scenario by name, and records the bus with a "
        "simulated logic analyzer. A scenario gives the devices, their transfer modes, the "
        "commands and any faults; emulator.md in the manual describes it. Without -w the "
        "recording is decoded and printed.",
    .options = options,
    .examples = examples,
    .run = run};
