#include <errno.h>
#include <string.h>

#include "cli/filter.h"
#include "cli/input.h"
#include "output/pcap_writer.h"
#include "output/printer.h"

typedef struct {
    filter filter;
    print_options print;
    bool prints;
    printer *printer;
    const char *pcap_path;
    pcap_writer *pcap;
    bool pcap_failed;
    bool pipe_closed;
    problem why;
    bool stop;
    bool any_transfer;
} decoding;

static void take_event(void *context, const scs_event *event)
{
    decoding *self = context;
    if (self->printer && filter_passes(&self->filter, event)) {
        printer_event(self->printer, event);
    }
}

/* Outputs are opened at the first record, so that a file that cannot be decoded leaves none. */
static void take_record(void *context, const scs_record *record, uint64_t epoch_ns)
{
    decoding *self = context;
    self->any_transfer |= scs_phase_is_transfer(record->phase);
    if (self->prints && !self->printer) {
        self->printer = printer_new(stdout, &self->print);
    }
    if (self->pcap_path && !self->pcap_failed) {
        if (!self->pcap) {
            self->pcap = pcap_writer_open(self->pcap_path, PCAP_WRITER_WHOLE, epoch_ns, &self->why);
        }
        self->pcap_failed = !self->pcap || !pcap_writer_write(self->pcap, record, &self->why);
        self->pipe_closed = self->pcap_failed && errno == EPIPE;
    }
    /* Go on for as long as any output can take more. */
    self->stop = (!self->printer || ferror(stdout)) && (!self->pcap_path || self->pcap_failed);
}

static int close_outputs(decoding *self, int status)
{
    if (self->prints && !self->printer && status == 0) {
        status = cli_fail("out of memory");
    }
    printer_close(self->printer);
    if (self->pcap && !self->pcap_failed && status == 0) {
        self->pcap_failed = !pcap_writer_close(self->pcap, &self->why);
    } else {
        pcap_writer_abandon(self->pcap);
    }
    return self->pcap_failed && !self->pipe_closed ? cli_fail("%s", self->why.text) : status;
}

static int run(const cli_arguments *arguments)
{
    const char *path = cli_operand(arguments, 0);
    bool json = cli_count(arguments, "json") > 0;
    bool csv = cli_count(arguments, "csv") > 0;
    decoding self = {.pcap_path = cli_value(arguments, "write"),
                     .print = {.format = json  ? PRINT_JSON
                                         : csv ? PRINT_CSV
                                               : PRINT_TEXT,
                               .verbosity = cli_count(arguments, "verbose"),
                               .data = cli_count(arguments, "data") > 0,
                               .colour = cli_wants_colour(stdout)}};
    self.prints = !self.pcap_path || strcmp(self.pcap_path, "-") != 0;
    if (json && csv) {
        return cli_fail("give either --json or --csv");
    }
    if (!filter_parse(&self.filter, arguments)) {
        return EXIT_TROUBLE;
    }
    input_sink sink = {self.print.data, take_event, take_record, &self.stop, &self};
    int status = close_outputs(&self, input_analyze(arguments, path, &sink));
    if (status == 0 && !self.any_transfer && !self.stop && !cli_count(arguments, "quiet")) {
        cli_say("no byte crossed the bus in this recording; -v shows its phases, and "
                "'scsiscope probe' the wiring");
    }
    return status;
}

static const cli_option options[] = {
    {"verbose", 'v', NULL,
     "also phases, messages, information units and the commands' fields; twice, all fields"},
    {"json", 0, NULL, "one JSON object a line, for every event"},
    {"csv", 0, NULL, "a row for each command and finding; with -v, for every event"},
    {"data", 0, NULL, "also each command's data"},
    {"write", 'w', "FILE",
     "also save the whole trace as a pcap for Wireshark; - is standard output"},
    {"target", 0, "ID,...", "show only these targets"},
    {"opcode", 0, "OPCODE,...", "show only these commands: 0x28, read, 'mode sense(6)'"},
    {"status", 0, "STATUS,...",
     "show only commands that ended so: 2, good, check-condition, none, or failed for all but "
     "GOOD"},
    {"from", 0, "TIME", "show nothing that ended before this time, such as 1.5s"},
    {"until", 0, "TIME", "show nothing that began after this time"},
    {NULL}};

static const cli_example examples[] = {
    {"scsiscope decode boot.sr", "A line for each command, with findings in place."},
    {"scsiscope decode boot.dsl -v --from 1.2s --until 1.3s", "Look closely at one moment."},
    {"scsiscope decode boot.vcd -vv --opcode 'mode sense'", "Read the mode pages."},
    {"scsiscope decode boot.csv --status failed", "Only what did not end with GOOD."},
    {"scsiscope decode boot.sr -w boot.pcap", "Keep a small file that Wireshark opens."},
    {NULL}};

const cli_command decode_command = {
    .name = "decode",
    .rank = 0,
    .operands = "FILE",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "show the commands in a capture",
    .description =
        "Shows what crossed the bus: for each command its start, initiator > target:LUN, what it "
        "asked for and moved, its status and its duration. Commands appear in the order in which "
        "they end.\n\nFILE is a logic analyzer's capture (.sr, .dsl, .vcd, .csv and others) or a "
        "pcap from scsiscope; - is standard input. Format, wiring and polarity are found from its "
        "content. The exit status is 0 if it was decoded, whatever was found, and 2 if not.",
    .options = options,
    .shared_options = input_options,
    .examples = examples,
    .run = run,
};
