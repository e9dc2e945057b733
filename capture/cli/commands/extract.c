/* scsiscope extract: the medium, or one command's data, out of a trace. */
#include <string.h>

#include "cli/input.h"
#include "io/escape.h"
#include "io/outfile.h"
#include "io/units.h"
#include "os/files.h"
#include "os/process.h"
#include "reports/image.h"
#include "reports/words.h"

typedef struct {
    uint64_t wanted; /* its number */
    bool by_time;
    uint64_t time_ps;
    const char *direction; /* or NULL */
    FILE *out;
    uint64_t commands;
    bool found;
    bool saved;
    bool lacks_upper_byte;
    char line[400];
    const char *remark; /* or NULL */
} command_saver;

static void save(command_saver *self, const scs_command *command)
{
    bool out = self->direction ? strcmp(self->direction, "out") == 0 : command->data_in.length == 0;
    const scs_buffer *data = out ? &command->data_out : &command->data_in;
    self->saved = data->kept > 0;
    if (data->length == 0) {
        self->remark = self->direction ? "it moved no data that way" : "it moved no data";
    } else if (data->kept == 0) {
        self->remark = "its data was not recorded";
    } else if (data->kept < data->length) {
        self->remark = "only the start of its data was kept";
    } else if (self->lacks_upper_byte && command->agreement.width_exponent > 0) {
        self->remark = "zeros stand for the bytes on the lines that were not recorded";
    } else if (command->data_suspect) {
        self->remark = "its bytes may be wrong";
    } else if (!self->direction && !out && command->data_out.length > 0) {
        self->remark = "it also sent data, which --direction out saves";
    }
    if (self->saved) {
        fwrite(data->bytes, 1, data->kept, self->out);
    }
}

static void watch_records(void *context, const scs_record *record, uint64_t epoch_ns)
{
    (void)epoch_ns;
    command_saver *self = context;
    self->lacks_upper_byte |= (record->flags & SCS_RECORD_NO_UPPER) != 0;
}

static void watch_commands(void *context, const scs_event *event)
{
    command_saver *self = context;
    if (event->type != SCS_EVENT_COMMAND) {
        return;
    }
    self->commands++;
    /* decode prints times to the microsecond. */
    if (!self->found && (self->by_time ? event->command->begin_ps / SCS_US == self->time_ps / SCS_US
                                       : event->command->number == self->wanted)) {
        self->found = true;
        self->wanted = event->command->number;
        scs_event_describe(event, self->line, sizeof self->line);
        save(self, event->command);
    }
}

static int extract_data(const cli_arguments *arguments, const char *path, outfile *file)
{
    command_saver saver = {.by_time = cli_count(arguments, "at") > 0,
                           .direction = cli_value(arguments, "direction"),
                           .out = outfile_stream(file)};
    input_sink sink = {true, watch_commands, watch_records, &saver.found, &saver};
    if (!cli_quantity(arguments, "command", units_parse_number, "12", &saver.wanted) ||
        !cli_quantity(arguments, "at", units_parse_time, "1.250312", &saver.time_ps) ||
        input_analyze(arguments, path, &sink) != 0) {
        return EXIT_TROUBLE;
    }
    if (!saver.found && saver.by_time) {
        return cli_fail("%s: no command begins at %s; give its time as decode prints it", path,
                        CLOCK_TEXT(saver.time_ps));
    }
    if (!saver.found) {
        return cli_fail("%s: there is no command %" PRIu64 "; it has %s, numbered from 1", path,
                        saver.wanted, COUNT_TEXT(saver.commands, "command"));
    }
    if (saver.remark || !cli_count(arguments, "quiet")) {
        cli_say("command %" PRIu64 ": %s%s%s", saver.wanted, saver.line, saver.remark ? ": " : "",
                saver.remark ? saver.remark : "");
    }
    return saver.saved ? 0 : EXIT_TROUBLE;
}

static bool read_options(const cli_arguments *arguments, image_options *options)
{
    uint64_t target = 0;
    uint64_t lun = 0;
    uint64_t block_size = 0;
    if (!cli_quantity(arguments, "target", units_parse_number, "3", &target) ||
        !cli_quantity(arguments, "lun", units_parse_number, "0", &lun) ||
        !cli_quantity(arguments, "block-size", units_parse_number, "2048", &block_size)) {
        return false;
    }
    if (target > 31 || lun > UINT32_MAX) {
        cli_fail(target > 31 ? "--target: IDs go from 0 to 31" : "--lun: give at most four bytes");
        return false;
    }
    if (cli_count(arguments, "block-size") &&
        (block_size < 1 || block_size > IMAGE_MAX_BLOCK_SIZE)) {
        cli_fail("--block-size: give 1 to %d bytes", IMAGE_MAX_BLOCK_SIZE);
        return false;
    }
    *options = (image_options){cli_count(arguments, "target") ? (int)target : SCS_UNKNOWN,
                               cli_count(arguments, "lun") ? (int64_t)lun : SCS_UNKNOWN,
                               (uint32_t)block_size};
    return true;
}

static int build_image(const cli_arguments *arguments, const char *path, image_builder *builder,
                       const char *list_path)
{
    const char *image_path = cli_value(arguments, "write");
    if (os_same_file(list_path, image_path) || strcmp(list_path, image_path) == 0) {
        return cli_fail("%s: the list of blocks needs a file of its own", list_path);
    }
    problem why;
    outfile *list = outfile_open_as(list_path, KIND_BLOCK_LIST, &why);
    if (!list) {
        return cli_fail("%s", why.text);
    }
    input_sink sink = {true, image_event, image_record, NULL, builder};
    int status = input_analyze(arguments, path, &sink);
    if (status != 0 || !image_finish(builder, path, image_path, &why)) {
        outfile_abandon(list);
        return status != 0 ? status : cli_fail("%s", why.text);
    }
    image_write_list(builder, outfile_stream(list));
    if (!outfile_commit(list, &why)) {
        return cli_fail("%s", why.text);
    }
    FILE *out = strcmp(list_path, "-") == 0 ? stderr : stdout;
    image_write_summary(builder, out);
    if (out == stdout) {
        char safe[4096];
        printf("List:     %s\n", escape_terminal(list_path, safe, sizeof safe));
    }
    return 0;
}

static int extract_image(const cli_arguments *arguments, const char *path, outfile *file)
{
    image_options options;
    if (!read_options(arguments, &options)) {
        return EXIT_TROUBLE;
    }
    char beside[4200];
    snprintf(beside, sizeof beside, "%s.blocks", cli_value(arguments, "write"));
    const char *list_path = cli_value(arguments, "list");
    image_builder *builder = image_new(fileno(outfile_stream(file)), &options);
    int status = builder ? build_image(arguments, path, builder, list_path ? list_path : beside)
                         : cli_fail("out of memory");
    image_free(builder);
    return status;
}

static bool wants_one_command(const cli_arguments *arguments)
{
    return cli_count(arguments, "command") || cli_count(arguments, "at");
}

/* NULL if the options fit together. */
static const char *objection(const cli_arguments *arguments, const char *output)
{
    struct stat status;
    if (!output) {
        return "say where to write with -w FILE";
    }
    if (cli_count(arguments, "command") && cli_count(arguments, "at")) {
        return "give --command or --at, not both";
    }
    if (!wants_one_command(arguments)) {
        if (cli_count(arguments, "direction")) {
            return "--direction goes with --command or --at";
        }
        bool special =
            strcmp(output, "-") == 0 || (stat(output, &status) == 0 && !S_ISREG(status.st_mode));
        return special ? "an image is sparse, so -w must name a regular file" : NULL;
    }
    if (cli_count(arguments, "target") || cli_count(arguments, "lun") ||
        cli_count(arguments, "block-size") || cli_count(arguments, "list")) {
        return "--target, --lun, --block-size and --list are for images, not for one command";
    }
    return strcmp(output, "-") == 0 && os_is_terminal(stdout)
               ? "raw data is not written to a terminal; pipe it, for instance into xxd"
               : NULL;
}

static int run(const cli_arguments *arguments)
{
    const char *path = cli_operand(arguments, 0);
    const char *output = cli_value(arguments, "write");
    const char *objected = objection(arguments, output);
    if (objected) {
        return cli_fail("extract: %s", objected);
    }
    problem why;
    outfile *file = wants_one_command(arguments) ? outfile_open(output, &why)
                                                 : outfile_open_as(output, KIND_BINARY, &why);
    if (!file) {
        return cli_fail("%s", why.text);
    }
    int status = wants_one_command(arguments) ? extract_data(arguments, path, file)
                                              : extract_image(arguments, path, file);
    if (status != 0) {
        outfile_abandon(file);
        return status;
    }
    return outfile_commit(file, &why) ? 0 : cli_fail("%s", why.text);
}

static const cli_option options[] = {
    {"write", 'w', "FILE", "where the image or the data goes"},
    {"target", 0, "ID", "whose medium, if the trace shows several"},
    {"lun", 0, "N", "which of that target's logical units"},
    {"block-size", 0, "BYTES", "the size of a block (default: from the trace)"},
    {"list", 0, "FILE",
     "where the list of known blocks goes (default: the image's name and .blocks)"},
    {"command", 'n', "N", "save the data of this command instead, counted from 1 as they begin"},
    {"at", 0, "TIME", "the same for the command that decode shows at this time"},
    {"direction", 0, "in|out", "which data, if that command moved it both ways"},
    {NULL}};

static const cli_example examples[] = {
    {"scsiscope extract boot.sr -w disk.img", "the blocks that were read and written"},
    {"scsiscope extract boot.sr --target 3 -w cd.iso", "those of one device among several"},
    {"scsiscope extract boot.sr -n 12 -w - | xxd", "the data of command 12"},
    {NULL}};

const cli_command extract_command = {
    .name = "extract",
    .rank = 60,
    .operands = "FILE",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "rebuild a disk or CD image from a trace, or save a command's data",
    .description =
        "Writes each block that was read or written at its place in a sparse image, and lists the "
        "blocks that are known. All others read as zeros. A transfer counts only if it ended with "
        "GOOD, had the length that its CDB asked for, and is not suspect. The image "
        "shows the medium as it was at the end of the trace.",
    .options = options,
    .shared_options = input_options,
    .examples = examples,
    .run = run};
