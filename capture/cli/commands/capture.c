/* scsiscope capture: decodes a bus while it runs. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "cli/live/session.h"
#include "emulator/emulator.h"
#include "io/escape.h"
#include "live/sigrok.h"
#include "os/process.h"

static void print_device(void *context, const sigrok_device *device)
{
    ++*(unsigned *)context;
    char line[512];
    char safe[sizeof line];
    snprintf(line, sizeof line, "--driver %s%s%s", device->driver,
             device->connection ? " --connection " : "",
             device->connection ? device->connection : "");
    printf("%s\n", escape_terminal(line, safe, sizeof safe));
    snprintf(line, sizeof line, "%s: %zu channels (%s to %s), %s", device->title,
             device->channel_count, device->first_channel, device->last_channel,
             device->streams ? "streams" : "records into its own memory");
    printf("    %s\n", escape_terminal(line, safe, sizeof safe));
}

static void print_undriven(void *context, const sigrok_device *device)
{
    if (!device->driver) {
        ++*(unsigned *)context;
        cli_say("a %s is plugged in, but " SIGROK_USE_DSVIEW, device->title);
    }
}

static void print_own_sources(void)
{
    printf("--driver emulator --scenario NAME\n    the bus emulator: a scenario file, or one of");
    for (size_t i = 0, column = SIZE_MAX / 2; scenario_builtin_name(i); i++) {
        size_t width = strlen(scenario_builtin_name(i)) + 1;
        if (column + width > 76) {
            printf("\n   ");
            column = 0;
        }
        printf(" %s", scenario_builtin_name(i));
        column += width;
    }
    printf(
        "\n--driver stdin --samplerate RATE --channels LIST\n    raw samples on standard input\n");
}

static int list(const cli_arguments *arguments)
{
    live_plan plan = {0};
    if (!live_plan_parse_driver(arguments, &plan)) {
        return EXIT_TROUBLE;
    }
    const char *driver = plan.request.driver;
    const char *connection = plan.request.connection;
    if (driver && (strcasecmp(driver, "emulator") == 0 || strcasecmp(driver, "stdin") == 0)) {
        print_own_sources();
        return EXIT_SUCCESS;
    }
    unsigned found = 0;
    problem why;
    bool searched = sigrok_list(driver, connection, print_device, &found, &why);
    if (driver || connection) {
        return searched ? EXIT_SUCCESS : cli_fail("%s", why.text);
    }
    print_own_sources();
    if (!searched) {
        cli_say("%s", why.text);
    }
    if (sigrok_glance(print_undriven, &found, &why) && searched && found == 0) {
        cli_say("no logic analyzer is found on USB; for one on a serial port or the network, add "
                "--driver and --connection");
    }
    return EXIT_SUCCESS;
}

static bool parse_printing(const cli_arguments *arguments, live_plan *plan)
{
    const char *pcap = cli_value(arguments, "write");
    bool pcap_on_stdout = pcap && strcmp(pcap, "-") == 0;
    plan->print = !pcap_on_stdout && !cli_count(arguments, "no-print");
    plan->errors_only = cli_count(arguments, "quiet") > 0;
    plan->printing = (print_options){
        .format = cli_count(arguments, "json")  ? PRINT_JSON
                  : cli_count(arguments, "csv") ? PRINT_CSV
                                                : PRINT_TEXT,
        .verbosity = cli_count(arguments, "verbose"),
        .data = cli_count(arguments, "data") > 0,
        .colour = cli_wants_colour(stdout),
    };
    const char *wrong = NULL;
    if (cli_count(arguments, "json") && cli_count(arguments, "csv")) {
        wrong = "choose one of --json and --csv";
    } else if (pcap_on_stdout && plan->printing.format != PRINT_TEXT) {
        wrong = "with '-w -' standard output holds the pcap, so nothing can be printed there";
    } else if (pcap_on_stdout && os_is_terminal(stdout)) {
        wrong = "a pcap is not for a terminal; try: scsiscope capture -w - | wireshark -k -i -";
    }
    if (wrong) {
        cli_say("%s", wrong);
    }
    return !wrong;
}

static int run(const cli_arguments *arguments)
{
    if (cli_count(arguments, "list")) {
        return list(arguments);
    }
    live_plan plan = {0};
    const char *operand = cli_operand(arguments, 0);
    if (operand && (strcmp(operand, "-") != 0 || cli_count(arguments, "driver"))) {
        return cli_fail("'%s' is not expected here: choose a source with --driver, or '-' for raw "
                        "samples on standard input; files are read by 'scsiscope decode'",
                        operand);
    }
    plan.request.driver = operand ? "stdin" : NULL;
    if (!parse_printing(arguments, &plan) || !live_plan_parse(arguments, &plan)) {
        return EXIT_TROUBLE;
    }
    int status = live_capture(&plan);
    free(plan.map);
    return status;
}

static const cli_option options[] = {
    {"list", 'L', NULL, "list the analyzers and other sources, and exit"},
    {"verbose", 'v', NULL, "also print phases and messages; twice, their fields"},
    {"json", 0, NULL, "print JSON, one object a line"},
    {"csv", 0, NULL, "print CSV"},
    {"data", 0, NULL, "also print each command's data"},
    {"no-print", 0, NULL, "print no commands: only write the files and show the status"},
    {"quiet", 'q', NULL, "say nothing on standard error but failures"},
    {NULL},
};

static const cli_example examples[] = {
    {"scsiscope capture --list", "see which analyzers are plugged in"},
    {"scsiscope capture -r 12M -w bus.pcap", "watch the commands and keep them, until Ctrl-C"},
    {"scsiscope capture -w - | wireshark -k -i -", "watch them in Wireshark"},
    {"scsiscope capture --trigger error -W fault.sr", "keep the waveform around the first error"},
    {"scsiscope capture -w night.pcap --ring-size 100M --ring-files 20", "run overnight"},
    {"scsiscope capture -d emulator --repeat", "try it without hardware"},
    {"scsiscope capture - -r 24M -C 16 < samples.bin", "decode raw 16-bit samples"},
    {NULL},
};

const cli_command capture_command = {
    .name = "capture",
    .rank = 30,
    .operands = "[-]",
    .max_operands = 1,
    .summary = "decode a bus live, from a logic analyzer",
    .description =
        "Decodes the bus while it runs, from any logic analyzer that libsigrok drives, from raw "
        "samples on standard input ('-') or from the emulator, and writes a pcap, the waveform or "
        "both. The wiring is worked out as for 'decode'.\n\n"
        "Ctrl-C, an unplugged analyzer or a full disk leaves valid files. Lost samples are marked "
        "as a gap. The exit status is 0 if the capture ended as asked, and 2 if it failed.",
    .options = options,
    .shared_options = live_options,
    .examples = examples,
    .run = run,
};
