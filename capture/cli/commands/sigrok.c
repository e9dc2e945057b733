/* scsiscope sigrok: the wiring of a waveform, as sigrok-cli and PulseView want to be told it. */
#include <ctype.h>
#include <string.h>

#include "cli/input.h"
#include "io/outfile.h"
#include "scsiscope/wiring.h"

/* The order of scsi_bus's channels, by which a setup file refers to them. */
static const struct {
    scs_line first;
    int count;
} channel_runs[] = {{SCS_DB0, 16}, {SCS_DBP, 2}, {SCS_BSY, 4},       {SCS_MSG, 1},  {SCS_CD, 1},
                    {SCS_IO, 1},   {SCS_REQ, 2}, {SCS_DB0 + 16, 16}, {SCS_DBP2, 2}, {SCS_REQQ, 2}};

typedef struct {
    const char *names[SCS_LINE_COUNT]; /* of the signal on each channel of scsi_bus; or NULL */
    scs_line lines[SCS_LINE_COUNT];
    struct {
        const char *name;
        const char *value;
    } options[2];
    int option_count;
} setup;

static const char *polarity_option(const scs_wiring *wiring)
{
    static const char *const values[2][2] = {{"low", "control-low-data-high"},
                                             {"control-high-data-low", "high"}};
    return values[(wiring->active_high & SCS_BIT(SCS_BSY)) != 0]
                 [(wiring->active_high & SCS_BIT(SCS_DB0)) != 0];
}

static setup make_setup(const source_info *info, const scs_wiring *wiring,
                        const trace_options *options)
{
    setup result = {0};
    int channel = 0;
    for (size_t run = 0; run < sizeof channel_runs / sizeof *channel_runs; run++) {
        for (int i = 0; i < channel_runs[run].count; i++, channel++) {
            scs_line line = channel_runs[run].first + i;
            result.lines[channel] = line;
            if ((wiring->lines & SCS_BIT(line)) != 0) {
                result.names[channel] = info->channel_names[wiring->channel[line]];
            }
        }
    }
    if (options->polarity != NULL) {
        result.options[result.option_count].name = "polarity";
        result.options[result.option_count++].value = polarity_option(wiring);
    }
    if (options->dialect != SCS_DIALECT_AUTO) {
        result.options[result.option_count].name = "dialect";
        result.options[result.option_count++].value = scs_dialect_name(options->dialect);
    }
    return result;
}

static bool has_control_character(const char *name)
{
    while (*name != '\0' && !iscntrl((unsigned char)*name)) {
        name++;
    }
    return *name != '\0';
}

static int print_argument(const setup *wanted, const char *path)
{
    for (int channel = 0; channel < SCS_LINE_COUNT; channel++) {
        const char *name = wanted->names[channel];
        if (name != NULL && (strpbrk(name, ":,") != NULL || has_control_character(name))) {
            problem why;
            problem_set(&why, "%s: sigrok-cli's -P cannot name the channel '%s'; rename it", path,
                        name);
            return cli_fail("%s", why.text);
        }
    }
    fputs("scsi_bus", stdout);
    for (int channel = 0; channel < SCS_LINE_COUNT; channel++) {
        if (wanted->names[channel] != NULL) {
            putchar(':');
            for (const char *id = scs_line_name(wanted->lines[channel]); *id != '\0'; id++) {
                putchar(tolower((unsigned char)*id));
            }
            printf("=%s", wanted->names[channel]);
        }
    }
    for (int i = 0; i < wanted->option_count; i++) {
        printf(":%s=%s", wanted->options[i].name, wanted->options[i].value);
    }
    puts(",scsi_link,scsi_command");
    return 0;
}

/* In Qt's INI files a leading @ marks a typed value, and backslashes escape as in C. */
static void write_ini_string(FILE *out, const char *text)
{
    fputs(*text == '@' ? "\"@" : "\"", out);
    for (; *text != '\0'; text++) {
        if (*text == '"' || *text == '\\') {
            fputc('\\', out);
        }
        fputc(iscntrl((unsigned char)*text) ? '?' : *text, out);
    }
    fputs("\"\n", out);
}

static void write_session_setup(FILE *out, const setup *wanted)
{
    fprintf(out,
            "[General]\ndecode_signals=1\n\n[decode_signal0]\nname=SCSI\ndecoders=3\n"
            "decoder0\\id=scsi_bus\ndecoder1\\id=scsi_link\ndecoder2\\id=scsi_command\n"
            "decoder0\\options=%d\nchannels=%d\n",
            wanted->option_count, SCS_LINE_COUNT);
    for (int i = 0; i < wanted->option_count; i++) {
        fprintf(out, "decoder0\\option%d\\name=%s\n", i, wanted->options[i].name);
        fprintf(out, "decoder0\\option%d\\type=s\n", i);
        fprintf(out, "decoder0\\option%d\\value=@ByteArray(%s\\0)\n", i, wanted->options[i].value);
    }
    for (int channel = 0; channel < SCS_LINE_COUNT; channel++) {
        if (wanted->names[channel] != NULL) {
            fprintf(out, "channel%d\\assigned_signal_name=", channel);
            write_ini_string(out, wanted->names[channel]);
        }
    }
}

static int save_session_setup(const setup *wanted, const char *path, const char *input)
{
    if (outfile_is_same(path, input)) {
        return cli_fail("%s: this is the input; name another file to write", path);
    }
    problem why;
    outfile *file = outfile_open(path, &why);
    if (file != NULL) {
        write_session_setup(outfile_stream(file), wanted);
    }
    return file != NULL && outfile_commit(file, &why) ? 0 : cli_fail("%s", why.text);
}

static void ignore_record(void *context, const scs_record *record)
{
    (void)context;
    (void)record;
}

static int describe(const cli_arguments *arguments, trace *input, const trace_options *options)
{
    const char *path = cli_operand(arguments, 0);
    const source_info *info = source_describe(trace_source(input));
    if (info->is_pcap) {
        return cli_fail("%s: a pcap file holds no waveform for sigrok; open it in Wireshark", path);
    }
    problem why = {0};
    while (trace_wiring(input) == NULL && trace_step(input, &why) == TRACE_MORE) {
    }
    if (trace_wiring(input) == NULL) {
        return cli_fail("%s", why.text);
    }
    if (cli_count(arguments, "quiet") == 0 && *trace_assumptions(input) != '\0') {
        cli_say("%s", trace_assumptions(input));
    }
    setup wanted = make_setup(info, trace_wiring(input), options);
    const char *output = cli_value(arguments, "pulseview");
    return output != NULL ? save_session_setup(&wanted, output, path)
                          : print_argument(&wanted, path);
}

static int run(const cli_arguments *arguments)
{
    trace_options options;
    if (!input_parse(arguments, &options)) {
        return EXIT_TROUBLE;
    }
    problem why;
    trace *input = trace_open(cli_operand(arguments, 0), &options, ignore_record, NULL, &why);
    if (input == NULL) {
        return cli_fail("%s", why.text);
    }
    int status = describe(arguments, input, &options);
    trace_close(input);
    return status;
}

const cli_command sigrok_command = {
    .name = "sigrok",
    .rank = 75,
    .operands = "FILE",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "set up the decoders of PulseView or sigrok-cli for a waveform",
    .description = "Finds the wiring as decode does, and prints the argument of sigrok-cli's -P "
                   "that stacks scsi_bus, scsi_link and scsi_command and assigns their channels. "
                   "PulseView loads a setup file by itself if it lies beside the waveform and has "
                   "the same name, ending in .pvs.",
    .options =
        (const cli_option[]){
            {"pulseview", 0, "FILE", "write a session setup for PulseView instead"}, {NULL}},
    .shared_options = input_options,
    .examples =
        (const cli_example[]){
            {"scsiscope sigrok boot.sr --pulseview boot.pvs && pulseview boot.sr",
             "open a capture with the decoders set up"},
            {"sigrok-cli -i boot.sr -P \"$(scsiscope sigrok boot.sr --map my.map)\"",
             "use a map file in sigrok-cli"},
            {NULL}},
    .run = run};
