#include "cli/input.h"
#include "io/units.h"
#include "output/verdict.h"
#include "reports/verdict_text.h"

static void take_record(void *context, const scs_record *record, uint64_t epoch_ns)
{
    (void)epoch_ns;
    scs_verdict_record(context, record);
}

static void print_json(const scs_conclusion *conclusion)
{
    json_writer out = {stdout};
    for (size_t i = 0; i < conclusion->group_count; i++) {
        verdict_print_group(&out, NULL, conclusion->groups[i], NULL);
    }
    verdict_print_json(&out, NULL, conclusion);
}

static int run(const cli_arguments *arguments)
{
    uint64_t from_ps = 0;
    uint64_t to_ps = UINT64_MAX;
    if (!cli_quantity(arguments, "from", units_parse_time, "1.5s", &from_ps) ||
        !cli_quantity(arguments, "until", units_parse_time, "250ms", &to_ps) ||
        !cli_quantity(arguments, "to", units_parse_time, "250ms", &to_ps)) {
        return EXIT_TROUBLE;
    }
    if (to_ps < from_ps) {
        return cli_fail("--to is before --from");
    }
    scs_verdict *verdict = scs_verdict_new();
    if (!verdict) {
        return cli_fail("out of memory");
    }
    scs_verdict_limit(verdict, from_ps, to_ps);
    input_sink sink = {.on_event = scs_verdict_event, .on_record = take_record, .context = verdict};
    int status = input_analyze(arguments, cli_operand(arguments, 0), &sink);
    const scs_conclusion *conclusion = scs_verdict_sum_up(verdict);
    if (status == 0 && cli_count(arguments, "json")) {
        print_json(conclusion);
    } else if (status == 0) {
        verdict_print_text(stdout, conclusion, cli_wants_colour(stdout));
    }
    status = status == 0 && conclusion->counts[SCS_ERROR] > 0 ? EXIT_FOUND : status;
    scs_verdict_free(verdict);
    return status;
}

static const cli_option options[] = {
    {"from", 0, "TIME", "judge only what begins at this time or later, such as 1.5s"},
    {"to", 0, "TIME", "judge only what begins up to this time"},
    {"until", 0, "TIME", "the same as --to"},
    {"json", 0, NULL, "a JSON object for each group of findings, then one for the verdict"},
    {NULL}};

static const cli_example examples[] = {
    {"scsiscope check boot.sr", "What went wrong, why, and what to try."},
    {"scsiscope check boot.sr --from 2s", "Leave out the first two seconds."},
    {"scsiscope check -q run.sr || echo regression", "In a firmware's test script."},
    {NULL}};

const cli_command check_command = {
    .name = "check",
    .rank = 1,
    .operands = "FILE",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "say what went wrong, who is at fault and what to try",
    .description =
        "Holds the traffic to the rules of the bus and to what the devices promised each other. "
        "It opens with the likeliest root cause. Then come all findings, repeats grouped and "
        "consequences under their cause, and what could not be checked. 'scsiscope reference "
        "rules' lists the rules.\n\nThe exit status is 1 if "
        "there is a finding of severity error, 0 if not, and 2 if FILE could not be decoded.",
    .options = options,
    .shared_options = input_options,
    .examples = examples,
    .run = run,
};
