#include "cli/live/plan.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "formats/trace.h"
#include "formats/waveform.h"
#include "io/units.h"
#include "os/files.h"

#define DEFAULT_BUFFER (UINT64_C(32) << 20)
#define MAX_BUFFER (SIZE_MAX > UINT32_MAX ? UINT64_C(16) << 30 : UINT64_C(1) << 30)
#define DEFAULT_MARGIN_PS (100 * SCS_MS)

const cli_option live_options[] = {
    {"driver", 'd', "NAME", "a libsigrok driver, 'emulator' or 'stdin' (default: the one on USB)"},
    {"connection", 0, "WHERE",
     "the device, as libsigrok names it: 1.5, /dev/ttyACM0, tcp/HOST/PORT"},
    {"scenario", 0, "FILE", "capture from the emulator: a scenario file or a built-in one's name"},
    {"samplerate", 'r', "RATE", "such as 24M (default: a high one that the analyzer sustains)"},
    {"threshold", 0, "VOLTS", "the input threshold, such as 1.4"},
    {"channels", 'C', "LIST", "which to record, and their names: 16, or D0-D7=DB0-DB7,D8=BSY,D9"},
    {"set", 0, "KEY=VALUE", "another setting of the driver; may be repeated"},
    {"repeat", 0, NULL, "start the analyzer or the scenario again each time it ends"},
    {"timeout", 0, "TIME", "give up on a source that sends nothing for so long"},
    {"map", 0, "MAP", "which channel is which line: req=D8,ack=D9, or a map file"},
    {"polarity", 0, "LEVELS", "the asserted level: auto, low, high, or control=low,data=high"},
    {"dialect", 0, "auto|spi|draft", "which information units: the ratified or the 1997 draft's"},
    {"device", 0, "ID[:LUN]=TYPE", "what a device is, such as 3=cd, or its profile's name"},
    {"profile", 0, "FILE", "a vendor profile of your own; may be given again"},
    {"write", 'w', "FILE", "write a pcap; '-' is standard output, for Wireshark"},
    {"waveform", 'W', "FILE", "write the waveform, as .sr or .vcd"},
    {"duration", 't', "TIME", "stop after so much bus time, such as 30s or 8h"},
    {"count", 'c', "N", "stop after so many commands"},
    {"size", 0, "SIZE", "stop when so much has been written, such as 500M"},
    {"ring-size", 0, "SIZE", "go on in a new file at this size"},
    {"ring-time", 0, "TIME", "go on in a new file after this time"},
    {"ring-files", 0, "N", "keep only the newest N files of the ring"},
    {"trigger", 0, "EVENT",
     "keep the waveform around error, finding, finding=RULE, reset, opcode=28h, "
     "status=check-condition or target=3; a comma means 'and', another --trigger 'or'"},
    {"before", 0, "TIME", "how much to keep before the trigger's command (default: 100ms)"},
    {"after", 0, "TIME", "how much to keep after it (default: 100ms)"},
    {"trigger-count", 0, "N", "stop after so many triggers; 0 is never (default: 1)"},
    {"buffer", 0, "SIZE",
     "memory for what waits to be decoded, and for --before (default: 32M in all)"},
    {NULL},
};

static bool refuse(const char *text)
{
    cli_say("%s", text);
    return false;
}

static bool positive(const cli_arguments *arguments, const char *name,
                     bool (*parse)(const char *, uint64_t *), const char *example, uint64_t *value)
{
    if (!cli_quantity(arguments, name, parse, example, value)) {
        return false;
    }
    if (cli_count(arguments, name) && *value == 0) {
        cli_say("--%s must be more than 0", name);
        return false;
    }
    return true;
}

/* Options that would do nothing are mistakes: better said now than found out next morning. */
static bool none_given(const cli_arguments *arguments, const char *const *names, const char *reason)
{
    for (; *names; names++) {
        if (cli_count(arguments, *names)) {
            cli_say("--%s %s", *names, reason);
            return false;
        }
    }
    return true;
}

#define NAMES(...) ((const char *const[]){__VA_ARGS__, NULL})

static bool parse_threshold(const char *text, live_request *request)
{
    char number[32];
    snprintf(number, sizeof number, "%s", text);
    char *comma = strchr(number, ',');
    if (comma) {
        *comma = '.';
    }
    char *unit = NULL;
    request->has_threshold = true;
    request->threshold_volts = strtod(number, &unit);
    bool has_digits = unit > number;
    unit += strspn(unit, " ");
    if (!has_digits || (*unit && strcasecmp(unit, "V") != 0) ||
        !(fabs(request->threshold_volts) <= 25)) {
        cli_say("--threshold: cannot read '%s'; write it in volts, like 1.4", text);
        return false;
    }
    return true;
}

bool live_plan_parse_driver(const cli_arguments *arguments, live_plan *plan)
{
    live_request *request = &plan->request;
    const char *text = cli_value(arguments, "driver");
    request->connection = cli_value(arguments, "connection");
    if (!text) {
        return true;
    }
    /* "ols:conn=/dev/ttyACM0", as sigrok-cli takes it */
    size_t length = strcspn(text, ":");
    snprintf(plan->driver, sizeof plan->driver, "%.*s", (int)length, text);
    request->driver = plan->driver;
    if (strncmp(text + length, ":conn=", strlen(":conn=")) == 0) {
        request->connection = text + length + strlen(":conn=");
    } else if (text[length]) {
        return refuse("--driver: only ':conn=WHERE' may follow the name; settings go in --set");
    }
    return true;
}

static bool choose_source(const cli_arguments *arguments, live_plan *plan)
{
    live_request *request = &plan->request;
    const char *driver = request->driver ? request->driver : request->scenario ? "emulator" : "";
    if (strcasecmp(driver, "emulator") == 0) {
        plan->source = &emulator_source;
        return none_given(arguments, NAMES("connection", "threshold", "set"), "is for analyzers");
    }
    if (strcasecmp(driver, "stdin") == 0) {
        plan->source = &stdin_source;
        return none_given(arguments, NAMES("connection", "threshold", "set", "scenario", "repeat"),
                          "cannot be used with standard input");
    }
    plan->source = &sigrok_source;
    return none_given(arguments, NAMES("scenario"), "is for the emulator");
}

static bool parse_source(const cli_arguments *arguments, live_plan *plan)
{
    live_request *request = &plan->request;
    request->scenario = request->scenario ? request->scenario : cli_value(arguments, "scenario");
    request->channels = cli_value(arguments, "channels");
    request->repeat = cli_count(arguments, "repeat") > 0;
    if (cli_count(arguments, "set") > LIVE_MAX_SETTINGS) {
        return refuse("--set is given too often");
    }
    for (int i = 0; i < LIVE_MAX_SETTINGS; i++) {
        request->settings[i] = cli_value_at(arguments, "set", i);
    }
    const char *threshold = cli_value(arguments, "threshold");
    plan->buffer_bytes = cli_count(arguments, "waveform") ? DEFAULT_BUFFER / 2 : DEFAULT_BUFFER;
    return live_plan_parse_driver(arguments, plan) && choose_source(arguments, plan) &&
           (!threshold || parse_threshold(threshold, request)) &&
           positive(arguments, "samplerate", units_parse_rate, "24M", &request->sample_rate) &&
           (request->sample_rate <= SCS_SECOND || refuse("--samplerate can be at most 1000 GHz")) &&
           positive(arguments, "timeout", units_parse_time, "30s", &plan->timeout_ps) &&
           positive(arguments, "buffer", units_parse_size, "256M", &plan->buffer_bytes) &&
           (plan->buffer_bytes <= MAX_BUFFER ||
            refuse("--buffer can be at most 16 GiB, or 1 GiB on a 32-bit system"));
}

static bool is_input(const live_plan *plan, const cli_arguments *arguments, const char *path)
{
    const char *inputs[] = {plan->source == &stdin_source ? "-" : NULL, plan->request.scenario,
                            cli_value(arguments, "map")};
    for (size_t i = 0; path && i < sizeof inputs / sizeof inputs[0]; i++) {
        if (inputs[i] && os_same_file(path, inputs[i])) {
            cli_say("%s is an input of this capture, and would be overwritten", path);
            return true;
        }
    }
    return false;
}

static bool parse_outputs(const cli_arguments *arguments, live_plan *plan)
{
    const char *pcap = plan->pcap_path ? plan->pcap_path : cli_value(arguments, "write");
    const char *waveform = cli_value(arguments, "waveform");
    plan->pcap_path = pcap;
    plan->waveform_path = waveform;
    if (pcap && waveform_writer_knows(pcap)) {
        return refuse("-w writes a pcap; for a .sr or .vcd file use --waveform");
    }
    if (waveform && !waveform_writer_knows(waveform)) {
        return refuse("--waveform: the file's name must end in .sr or .vcd");
    }
    if (pcap && waveform && os_same_file(pcap, waveform)) {
        return refuse("-w and --waveform name the same file");
    }
    return !is_input(plan, arguments, pcap) && !is_input(plan, arguments, waveform);
}

static bool parse_limits(const cli_arguments *arguments, live_plan *plan)
{
    return positive(arguments, "duration", units_parse_time, "30s", &plan->request.duration_ps) &&
           positive(arguments, "count", units_parse_number, "100", &plan->max_commands) &&
           positive(arguments, "size", units_parse_size, "500M", &plan->max_bytes) &&
           (plan->pcap_path || plan->waveform_path ||
            none_given(arguments, NAMES("size"), "needs -w or --waveform"));
}

static bool parse_triggers(const cli_arguments *arguments, live_plan *plan)
{
    if (cli_count(arguments, "trigger") > LIVE_MAX_TRIGGERS) {
        return refuse("--trigger is given too often");
    }
    for (const char *text;
         (text = cli_value_at(arguments, "trigger", (int)plan->condition_count));) {
        problem why;
        if (!trigger_parse(text, &plan->conditions[plan->condition_count++], &why)) {
            return refuse(why.text);
        }
    }
    plan->max_triggers = 1;
    plan->before_ps = plan->after_ps = DEFAULT_MARGIN_PS;
    if (plan->condition_count == 0) {
        return none_given(arguments, NAMES("before", "after", "trigger-count"), "needs --trigger");
    }
    return cli_quantity(arguments, "before", units_parse_time, "100ms", &plan->before_ps) &&
           cli_quantity(arguments, "after", units_parse_time, "100ms", &plan->after_ps) &&
           cli_quantity(arguments, "trigger-count", units_parse_number, "5", &plan->max_triggers) &&
           (plan->waveform_path || none_given(arguments, NAMES("before"), "needs --waveform"));
}

static bool parse_ring(const cli_arguments *arguments, live_plan *plan)
{
    if (!positive(arguments, "ring-size", units_parse_size, "100M", &plan->ring_bytes) ||
        !positive(arguments, "ring-time", units_parse_time, "10min", &plan->ring_ps) ||
        !positive(arguments, "ring-files", units_parse_number, "20", &plan->ring_files)) {
        return false;
    }
    if (!live_plan_has_ring(plan)) {
        return none_given(arguments, NAMES("ring-files"), "needs --ring-size or --ring-time");
    }
    if (plan->pcap_path) {
        return strcmp(plan->pcap_path, "-") != 0 || refuse("standard output cannot be a ring");
    }
    return (plan->waveform_path && plan->condition_count == 0) ||
           refuse("a ring needs -w FILE, or --waveform without --trigger");
}

static bool parse_wiring(const cli_arguments *arguments, live_plan *plan)
{
    const char *dialect = cli_value(arguments, "dialect");
    for (scs_dialect each = SCS_DIALECT_SPI; dialect && each <= SCS_DIALECT_DRAFT; each++) {
        if (strcmp(dialect, scs_dialect_name(each)) == 0) {
            plan->dialect = each;
        }
    }
    plan->polarity = cli_value(arguments, "polarity");
    const char *map = cli_value(arguments, "map");
    problem why;
    plan->map = map ? trace_load_map(map, &why) : NULL;
    return !map || plan->map || refuse(why.text);
}

bool live_plan_parse(const cli_arguments *arguments, live_plan *plan)
{
    plan->arguments = arguments;
    return parse_source(arguments, plan) && parse_outputs(arguments, plan) &&
           parse_limits(arguments, plan) && parse_triggers(arguments, plan) &&
           parse_ring(arguments, plan) && parse_wiring(arguments, plan);
}
