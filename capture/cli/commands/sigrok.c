/* scsiscope sigrok: the wiring of a waveform, as sigrok-cli and PulseView want to be told it. */
#include <ctype.h>
#include <string.h>

#include "base/bytes.h"
#include "base/text.h"
#include "cli/input.h"
#include "io/outfile.h"
#include "output/pulseview_setup.h"

enum { NAME_SIZE = 256, COMMANDS_SEARCHED = 2000, COMMANDS_SHOWN = 3 };

typedef struct {
    bool wants_view;
    bool stop;
    bool is_pcap;
    bool has_two_vectors;
    char names[SCS_MAX_CHANNELS][NAME_SIZE];
    source_info info;
    scs_wiring wiring;
    decoder_setup setup;
    uint64_t commands;
    int weight; /* of what the view shows: 1 a command, 2 a warning, 3 an error */
    int shown;  /* commands */
    uint64_t wanted_command;
} survey;

static void on_step(void *context, trace *input)
{
    survey *self = context;
    const source_info *info = source_describe(trace_source(input));
    self->stop |= self->is_pcap = info->is_pcap;
    if (trace_wiring(input) == NULL || self->setup.wiring != NULL) {
        return;
    }
    self->info = *info;
    for (size_t i = 0; i < info->channel_count; i++) {
        if (info->channel_names[i] != NULL) {
            TEXT_SET(self->names[i], "%s", info->channel_names[i]);
            self->info.channel_names[i] = self->names[i];
        }
    }
    self->wiring = *trace_wiring(input);
    self->setup.info = &self->info;
    self->setup.wiring = &self->wiring;
    self->has_two_vectors = scs_receiver_out_channel(trace_receiver(input), SCS_DB0) != SCS_UNKNOWN;
    self->stop |= !self->wants_view;
}

/* The view opens on the command of the first error, else of a warning, else on the first ones. */
static void on_event(void *context, const scs_event *event)
{
    survey *self = context;
    decoder_setup *setup = &self->setup;
    if (event->type == SCS_EVENT_FINDING && event->time_ps > 0 &&
        event->finding->severity != SCS_NOTE && (int)event->finding->severity + 1 > self->weight) {
        self->weight = (int)event->finding->severity + 1;
        self->wanted_command = event->command_number;
        setup->from_ps = event->time_ps - lesser(event->time_ps, 40 * SCS_US);
        setup->to_ps = event->time_ps + 60 * SCS_US;
    } else if (event->type == SCS_EVENT_COMMAND) {
        uint64_t number = event->command->number;
        bool is_near = event->end_ps - setup->from_ps < 8 * (setup->to_ps - setup->from_ps);
        if (self->weight == 0 || number == self->wanted_command) {
            setup->from_ps = event->time_ps;
            setup->to_ps = event->end_ps;
            self->weight = (int)greater((uint64_t)self->weight, 1);
        } else if (self->weight == 1 && ++self->shown < COMMANDS_SHOWN && is_near) {
            setup->to_ps = greater(setup->to_ps, event->end_ps);
        }
        self->stop |= ++self->commands == COMMANDS_SEARCHED;
    }
}

static bool has_control_character(const char *name)
{
    while (*name != '\0' && !iscntrl((unsigned char)*name)) {
        name++;
    }
    return *name != '\0';
}

static int check_word(const char *path, const char *what, const char *word)
{
    if (word == NULL || (strpbrk(word, ":,") == NULL && !has_control_character(word))) {
        return 0;
    }
    problem why;
    problem_set(&why, "%s: sigrok-cli's -P cannot name the %s '%s'; rename it", path, what, word);
    return cli_fail("%s", why.text);
}

static int print_argument(const decoder_setup *setup, const char *path)
{
    int status = check_word(path, "profile", setup->options[2][1].value);
    for (int index = 0; index < SCS_LINE_COUNT && status == 0; index++) {
        status = check_word(path, "channel", setup_signal_at(setup, index));
    }
    for (int decoder = 0; decoder < SETUP_DECODERS && status == 0; decoder++) {
        fputs(setup_decoder_ids[decoder], stdout);
        for (int index = 0; index < SCS_LINE_COUNT && decoder == 0; index++) {
            if (setup_signal_at(setup, index) != NULL) {
                putchar(':');
                for (const char *id = scs_line_name(setup_line_at(index)); *id != '\0'; id++) {
                    putchar(tolower((unsigned char)*id));
                }
                printf("=%s", setup_signal_at(setup, index));
            }
        }
        for (int i = 0; i < SETUP_MOST_OPTIONS; i++) {
            const decoder_option *option = &setup->options[decoder][i];
            if (option->value != NULL) {
                printf(":%s=%s", option->name, option->value);
            }
        }
        putchar(decoder + 1 < SETUP_DECODERS ? ',' : '\n');
    }
    return status;
}

static int save_setup(decoder_setup *setup, const char *path)
{
    uint64_t span_ps = setup->to_ps - setup->from_ps;
    setup->from_ps -= lesser(setup->from_ps, span_ps / 4); /* the rows' titles are on the left */
    problem why;
    outfile *file = outfile_open_as(path, KIND_SETUP, &why);
    if (file != NULL) {
        pulseview_setup_write(outfile_stream(file), setup);
    }
    return file != NULL && outfile_commit(file, &why) ? 0 : cli_fail("%s", why.text);
}

static const char *polarity_option(const scs_wiring *wiring)
{
    static const char *const values[2][2] = {{"low", "control-low-data-high"},
                                             {"control-high-data-low", "high"}};
    return values[(wiring->active_high & SCS_BIT(SCS_BSY)) != 0]
                 [(wiring->active_high & SCS_BIT(SCS_DB0)) != 0];
}

/* Once assigned, a guess would pass for sure. */
static const char *guessed_option(const scs_wiring *wiring, text_line out)
{
    for (uint64_t left = wiring->doubtful & wiring->lines; left != 0; left &= left - 1) {
        text_add(&out, "%s%s", out.used > 0 ? "+" : "", scs_line_name(__builtin_ctzll(left)));
    }
    return out.used > 0 ? out.start : NULL;
}

static const char *device_option(const cli_arguments *arguments, text_line out)
{
    for (int i = 0; i < cli_count(arguments, "device"); i++) {
        text_add(&out, "%s%s", i > 0 ? "+" : "", cli_value_at(arguments, "device", i));
    }
    for (char *sign = out.start; (sign = strpbrk(sign, ":,")) != NULL;) {
        *sign = *sign == ':' ? '.' : '+';
    }
    return out.used > 0 ? out.start : NULL;
}

static int run(const cli_arguments *arguments)
{
    const char *path = cli_operand(arguments, 0);
    const char *output = cli_value(arguments, "pulseview");
    survey self = {.wants_view = output != NULL};
    trace_options options;
    if (cli_count(arguments, "profile") > 1) {
        return cli_fail(
            "the decoders take one --profile: put the files in a folder, and give that");
    }
    if (!input_parse(arguments, &options) ||
        input_analyze(arguments, path,
                      &(input_sink){.on_event = on_event,
                                    .stop = &self.stop,
                                    .context = &self,
                                    .on_step = on_step}) != 0) {
        return EXIT_TROUBLE;
    }
    if (self.is_pcap) {
        return cli_fail("%s: a pcap file holds no waveform for sigrok; open it in Wireshark", path);
    }
    if (self.has_two_vectors) {
        return cli_fail("%s: its data is in two vectors, which the sigrok decoders cannot join",
                        path);
    }
    if (strcmp(self.info.format, "sr") != 0 && strcmp(self.info.format, "vcd") != 0 &&
        cli_count(arguments, "quiet") == 0) {
        cli_say("sigrok may not open this file; `scsiscope convert` writes it as .sr");
    }
    char guessed[256];
    char devices[1024];
    const decoder_option chosen[SETUP_DECODERS][SETUP_MOST_OPTIONS] = {
        {{"polarity", options.polarity != NULL ? polarity_option(&self.wiring) : NULL},
         {"dialect",
          options.dialect != SCS_DIALECT_AUTO ? scs_dialect_name(options.dialect) : NULL},
         {"guessed", guessed_option(&self.wiring, text_begin(guessed, sizeof guessed))}},
        {{NULL}},
        {{"device", device_option(arguments, text_begin(devices, sizeof devices))},
         {"profile", cli_value(arguments, "profile")}}};
    memcpy(self.setup.options, chosen, sizeof chosen);
    return output != NULL ? save_setup(&self.setup, output) : print_argument(&self.setup, path);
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
