/*
 * scsiscope extcap: the sources of `capture` as interfaces of Wireshark; see extcap(4). Wireshark
 * shows all that is written to standard error as a failure.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "cli/live/session.h"
#include "emulator/emulator.h"
#include "formats/pcap_framing.h"
#include "live/sigrok.h"
#include "os/files.h"
#include "os/process.h"

/* An analyzer on USB is "scsiscope-DRIVER", a second of its kind "scsiscope-DRIVER.2". */
#define PREFIX "scsiscope-"
#define EMULATOR_INTERFACE PREFIX "emulator"
#define OTHER_INTERFACE PREFIX "sigrok"

enum { EMULATOR = 1, USB = 2, OTHER = 4, ANALYZERS = USB | OTHER, ALL = EMULATOR | ANALYZERS };

/* A field of the options dialog. Its value comes back as the option of the same name. */
typedef struct {
    int interfaces;
    const char *option;
    const char *group;
    const char *label;
    const char *form;
    const char *(*choice)(size_t index); /* of a selector; the first is the default */
} dialog_field;

static const char *polarity_at(size_t index)
{
    static const char *const choices[] = {
        "auto", "low", "high", "control=low,data=high", "control=high,data=low", NULL};
    return choices[index];
}

static const char *dialect_at(size_t index)
{
    return index <= SCS_DIALECT_DRAFT ? scs_dialect_name((scs_dialect)index) : NULL;
}

#define TEXT(example) "{type=string}{placeholder=" example "}"

static const dialog_field fields[] = {
    {EMULATOR, "scenario", "Emulator", "Scenario", "{type=selector}", scenario_builtin_name},
    {EMULATOR, "scenario-file", "Emulator", "Or a scenario file", "{type=fileselect}"},
    {EMULATOR, "repeat", "Emulator", "Repeat until stopped", "{type=boolflag}"},
    {OTHER, "driver", "Analyzer", "libsigrok driver", TEXT("ols") "{required=true}"},
    {OTHER, "connection", "Analyzer", "Connection", TEXT("/dev/ttyACM0, or tcp/HOST/PORT")},
    {ANALYZERS, "samplerate", "Analyzer", "Sample rate", TEXT("automatic, or like 24M")},
    {ANALYZERS, "threshold", "Analyzer", "Threshold in volts", TEXT("its own, or like 1.4")},
    {ANALYZERS, "channels", "Analyzer", "Channels", TEXT("all, or like D0-D7=DB0-DB7,D8=BSY")},
    {ANALYZERS, "set", "Analyzer", "Driver setting", TEXT("none, or like rle=on")},
    {ANALYZERS, "repeat", "Analyzer", "Start again when it ends", "{type=boolflag}"},
    {ANALYZERS, "map", "Wiring", "Map", TEXT("automatic, or req=D8,ack=D9, or a file")},
    {ANALYZERS, "polarity", "Wiring", "Asserted level", "{type=selector}", polarity_at},
    {ANALYZERS, "dialect", "Wiring", "Information units", "{type=selector}", dialect_at},
    {ALL, "waveform", "Waveform", "Also save the waveform",
     "{type=fileselect}{mustexist=false}{fileext=Waveforms (*.sr *.vcd)}"},
    {ALL, "trigger", "Waveform", "Only around, then stop", TEXT("like error, or opcode=28h")},
};

static const cli_option options[] = {
    {"extcap-interfaces", 0, NULL, "list the interfaces"},
    {"extcap-interface", 0, "NAME", "the interface that is meant"},
    {"extcap-dlts", 0, NULL, "give its link type"},
    {"extcap-config", 0, NULL, "give the fields of its options dialog"},
    {"extcap-version", 0, "VERSION", "the version of Wireshark"},
    {"extcap-capture-filter", 0, "FILTER", "refused: use a display filter"},
    {"capture", 0, NULL, "capture from it"},
    {"fifo", 0, "FILE", "where the capture goes"},
    {"scenario-file", 0, "FILE", "play this file instead of the --scenario"},
    {NULL},
};

static void print_interface(void *context, const sigrok_device *device)
{
    (void)context;
    if (!device->driver) {
        return;
    }
    printf("interface {value=" PREFIX "%s", device->driver);
    if (device->number > 1) {
        printf(".%u", device->number);
    }
    printf("}{display=SCSI bus: %s}\n", device->title);
}

static void print_interfaces(void)
{
    printf("extcap {version=%s}\n", scs_version());
    printf("interface {value=" EMULATOR_INTERFACE "}{display=SCSI bus: emulator}\n");
    problem why;
    if (sigrok_glance(print_interface, NULL, &why)) {
        printf("interface {value=" OTHER_INTERFACE "}"
               "{display=SCSI bus: serial or network logic analyzer}\n");
    }
}

static const char *help_of(const char *name)
{
    const cli_option *lists[] = {options, live_options};
    for (size_t i = 0; i < 2; i++) {
        for (const cli_option *option = lists[i]; option->name; option++) {
            if (strcmp(option->name, name) == 0) {
                return option->help;
            }
        }
    }
    return "";
}

/* Wireshark asks for these at each start, so no device is consulted. */
static void print_fields(int kind)
{
    int number = 0;
    for (const dialog_field *field = fields; field < fields + sizeof fields / sizeof *field;
         field++) {
        if (!(field->interfaces & kind)) {
            continue;
        }
        printf("arg {number=%d}{call=--%s}{display=%s}%s{group=%s}{tooltip=%s}\n", number,
               field->option, field->label, field->form, field->group, help_of(field->option));
        for (size_t i = 0; field->choice && field->choice(i); i++) {
            printf("value {arg=%d}{value=%s}{display=%s}{default=%s}\n", number, field->choice(i),
                   field->choice(i), i == 0 ? "true" : "false");
        }
        number++;
    }
}

static void name_source(const char *interface, int kind, live_plan *plan)
{
    if (kind == OTHER) {
        return;
    }
    const char *name = interface + strlen(PREFIX);
    size_t length = strcspn(name, ".");
    snprintf(plan->driver, sizeof plan->driver, "%.*s", (int)length, name);
    plan->request.driver = plan->driver;
    plan->request.device = name[length] ? (unsigned)strtoul(name + length + 1, NULL, 10) : 1;
}

static const char filter_refusal[] = "a SCSI bus has no capture filters: use a display filter";

static int capture(const cli_arguments *arguments, const char *interface, int kind)
{
    const char *fifo = cli_value(arguments, "fifo");
    if (!fifo) {
        return cli_fail("--capture needs --fifo");
    }
    /* First of all, since Wireshark waits at the other end whatever else goes wrong. */
    int pipe_end = os_open(fifo, O_WRONLY | O_CREAT | O_TRUNC);
    if (pipe_end < 0 || dup2(pipe_end, STDOUT_FILENO) < 0) {
        return cli_fail("%s: cannot write: %s", fifo, strerror(errno));
    }
    close(pipe_end);
    if (cli_count(arguments, "extcap-capture-filter")) {
        return cli_fail("%s", filter_refusal);
    }
    live_plan plan = {.pcap_path = "-", .errors_only = true};
    plan.request.scenario = cli_value(arguments, "scenario-file");
    name_source(interface, kind, &plan);
    if (!live_plan_parse(arguments, &plan)) {
        return EXIT_TROUBLE;
    }
    int status = live_capture(&plan);
    free(plan.map);
    return status;
}

static int run(const cli_arguments *arguments)
{
    if (OS_IS_WINDOWS) {
        return cli_fail("on Windows scsiscope has no part for Wireshark: see docs/install.md");
    }
    if (cli_count(arguments, "extcap-interfaces")) {
        print_interfaces();
        return EXIT_SUCCESS;
    }
    const char *interface = cli_value(arguments, "extcap-interface");
    if (!interface || strncmp(interface, PREFIX, strlen(PREFIX)) != 0) {
        return cli_fail("Wireshark runs this, with --extcap-interfaces or one of those as "
                        "--extcap-interface; by hand, use 'scsiscope capture'");
    }
    int kind = strcmp(interface, EMULATOR_INTERFACE) == 0 ? EMULATOR
               : strcmp(interface, OTHER_INTERFACE) == 0  ? OTHER
                                                          : USB;
    const char *expression = cli_value(arguments, "extcap-capture-filter");
    if (cli_count(arguments, "capture")) {
        return capture(arguments, interface, kind);
    }
    if (cli_count(arguments, "extcap-dlts")) {
        printf("dlt {number=%d}{name=WIRESHARK_UPPER_PDU}{display=Parallel SCSI}\n",
               FRAMING_LINK_TYPE);
    } else if (cli_count(arguments, "extcap-config")) {
        print_fields(kind);
    } else if (expression && *expression) {
        puts(filter_refusal); /* any output marks the filter as invalid */
    }
    return EXIT_SUCCESS;
}

static const cli_example examples[] = {
    {"tshark -D", "the interfaces are those named scsiscope-..."},
    {"tshark -i " EMULATOR_INTERFACE, "capture from the emulator"},
    {NULL},
};

const cli_command extcap_command = {
    .name = "extcap",
    .rank = 200,
    .summary = "offer the sources of 'capture' to Wireshark, which runs this itself",
    .description = "Makes logic analyzers and the emulator appear in Wireshark's list of "
                   "interfaces, each with an options dialog.",
    .options = options,
    .shared_options = live_options,
    .examples = examples,
    .run = run,
};
