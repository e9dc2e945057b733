/* scsiscope stats: what a trace adds up to. */
#include <string.h>

#include "cli/input.h"
#include "io/outfile.h"
#include "reports/stats.h"

static const char *title_of(const char *path)
{
    const char *slash = strrchr(path, '/');
    return strcmp(path, "-") == 0 ? "standard input" : slash ? slash + 1 : path;
}

/* `page` is NULL without --html. */
static int report(const cli_arguments *arguments, trace_stats *stats, outfile *page)
{
    const char *path = cli_operand(arguments, 0);
    int status = input_analyze(
        arguments, path,
        &(input_sink){.on_event = stats_event, .on_record = stats_record, .context = stats});
    if (status != 0 || stats->out_of_memory) {
        outfile_abandon(page);
        return status != 0 ? status : cli_fail("%s: out of memory", path);
    }
    stats_finish(stats);
    if (cli_count(arguments, "json")) {
        stats_write_json(stats, stdout);
    } else if (!page) {
        stats_write_text(stats, stdout);
    }
    problem why;
    if (page) {
        stats_write_html(stats, title_of(path), outfile_stream(page));
    }
    return !page || outfile_commit(page, &why) ? 0 : cli_fail("%s", why.text);
}

static int run(const cli_arguments *arguments)
{
    const char *html = cli_value(arguments, "html");
    if (html && strcmp(html, "-") == 0 && cli_count(arguments, "json")) {
        return cli_fail("stats: --json and --html cannot both go to standard output");
    }
    trace_stats *stats = stats_new();
    if (!stats) {
        return cli_fail("out of memory");
    }
    problem why;
    outfile *page = html ? outfile_open_as(html, KIND_PAGE, &why) : NULL;
    int status = html && !page ? cli_fail("%s", why.text) : report(arguments, stats, page);
    stats_free(stats);
    return status;
}

static const cli_option options[] = {
    {"json", 0, NULL, "print one JSON object instead of text"},
    {"html", 0, "FILE", "write a self-contained report with a timeline, plots and findings"},
    {NULL}};

static const cli_example examples[] = {
    {"scsiscope stats boot.sr", "counts, throughput, latency and bus time"},
    {"scsiscope stats boot.sr --html boot.html", "the same and more, for a browser"},
    {NULL}};

const cli_command stats_command = {
    .name = "stats",
    .rank = 50,
    .operands = "FILE",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "sum up a trace: throughput, latency, bus time and speed",
    .description =
        "For each target and opcode: the number of commands, how many did not end with GOOD, the "
        "data moved, the throughput while one of them was open, and percentiles of the time from "
        "a command's beginning to its end. Then where the bus's time went, and the speed achieved "
        "in data phases beside the speed negotiated, and each device's worst timing beside the "
        "limit.",
    .options = options,
    .shared_options = input_options,
    .examples = examples,
    .run = run};
