/* scsiscope diff: where two traces part ways. */
#include <string.h>

#include "cli/input.h"
#include "io/units.h"
#include "reports/diff.h"

static bool read_ignored(const cli_arguments *arguments, diff_options *options)
{
    for (int i = 0; i < cli_count(arguments, "ignore"); i++) {
        const char *value = cli_value_at(arguments, "ignore", i);
        uint64_t opcode = 0;
        if (step_fields_know(value) && options->ignored_key_count < DIFF_MAX_IGNORED) {
            options->ignored_keys[options->ignored_key_count++] = value;
        } else if (units_parse_number(value, &opcode) && opcode <= 0xff) {
            options->ignored_opcodes[opcode] = true;
        } else {
            cli_fail(
                "--ignore %s: give an opcode such as 0x12, or up to %d keys as diff shows them "
                "in brackets",
                value, DIFF_MAX_IGNORED);
            return false;
        }
    }
    return true;
}

/* "3" for both traces, or "3,5". */
static bool read_targets(const char *value, step_list *traces)
{
    traces[0] = traces[1] = steps_begin(SCS_UNKNOWN);
    if (!value) {
        return true;
    }
    char first[32];
    size_t length = strcspn(value, ",");
    snprintf(first, sizeof first, "%.*s", (int)length, value);
    for (size_t i = 0; i < 2; i++) {
        uint64_t id = 0;
        if (!units_parse_number(i == 1 && value[length] ? value + length + 1 : first, &id) ||
            id > 31) {
            cli_fail("--target %s: give an ID from 0 to 31, or one for each trace as in 3,5",
                     value);
            return false;
        }
        traces[i].only_target = (int)id;
    }
    return true;
}

typedef struct {
    step_list *steps;
    trace_habits *habits;
} one_side;

static void take_event(void *context, const scs_event *event)
{
    const one_side *side = context;
    steps_event(side->steps, event);
    habits_event(side->habits, event);
}

static int compare(const cli_arguments *arguments, trace_diff *diff)
{
    const char *const names[] = {cli_operand(arguments, 0), cli_operand(arguments, 1)};
    step_list *traces = diff->traces;
    if (strcmp(names[0], "-") == 0 && strcmp(names[1], "-") == 0) {
        return cli_fail("diff: only one trace can come from standard input");
    }
    for (size_t i = 0; i < 2; i++) {
        input_sink sink = {true, take_event, NULL, &traces[i].failed,
                           &(one_side){&traces[i], &diff->habits[i]}};
        if (input_analyze(arguments, names[i], &sink) != 0) {
            return EXIT_TROUBLE;
        }
        if (traces[i].failed) {
            return cli_fail("%s: %s", names[i], traces[i].why.text);
        }
    }
    if (traces[0].only_target != SCS_UNKNOWN && traces[0].commands + traces[1].commands == 0) {
        return cli_fail("--target %s: neither trace has a command for it",
                        cli_value(arguments, "target"));
    }
    problem why;
    if (!diff_compare(diff, &why)) {
        return cli_fail("%s", why.text);
    }
    if (cli_count(arguments, "json")) {
        diff_write_json(diff, stdout);
    } else {
        diff_write_text(diff, names, cli_count(arguments, "all") > 0, stdout);
    }
    if (!diff_is_sound(diff, &why)) {
        return cli_fail("%s", why.text);
    }
    bool habits_differ = diff->options.behaviour && diff_habits(diff, NULL, NULL) > 0;
    return diff->differences.count > 0 || habits_differ ? EXIT_FOUND : 0;
}

static int run(const cli_arguments *arguments)
{
    trace_diff diff = {.options.exact = cli_count(arguments, "exact") > 0,
                       .options.behaviour = cli_count(arguments, "behaviour") > 0};
    if (!read_ignored(arguments, &diff.options) ||
        !read_targets(cli_value(arguments, "target"), diff.traces)) {
        return EXIT_TROUBLE;
    }
    int status = compare(arguments, &diff);
    diff_free(&diff);
    return status;
}

static const cli_option options[] = {
    {"all", 'a', NULL, "show every difference in full"},
    {"json", 0, NULL, "print every difference as a line of JSON"},
    {"target", 0, "ID", "compare only this target; 3,5 compares 3 in A with 5 in B"},
    {"ignore", 0, "WHAT",
     "pass over an opcode (0x12), a field by its key (wce), the medium's 'blocks', 'sense' or "
     "'negotiation'; may be repeated"},
    {"exact", 0, NULL, "count polling and waiting as differences too"},
    {"behaviour", 0, NULL, "count differences in timing and behaviour too, and give them in JSON"},
    {NULL}};

static const cli_example examples[] = {
    {"scsiscope diff drive.sr emulator.sr", "why does the host not boot from the emulator?"},
    {"scsiscope diff a.sr b.sr --ignore blocks --all", "every difference but the media's contents"},
    {NULL}};

const cli_command diff_command = {
    .name = "diff",
    .rank = 55,
    .operands = "A B",
    .min_operands = 2,
    .max_operands = 2,
    .summary = "find the first difference that matters between two traces",
    .description =
        "Aligns the commands, negotiations, resets, unusual messages and errors of two traces, "
        "and shows where they first differ, down to the field. Timing, disconnections, tags and "
        "repeated polling do not count; differences in timing and behaviour that could matter to a "
        "host are listed after the others.\n\n"
        "Exits 0 if there is no difference, 1 if there is one, and 2 if there was trouble.",
    .options = options,
    .shared_options = input_options,
    .examples = examples,
    .run = run};
