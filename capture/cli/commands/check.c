#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "cli/input.h"
#include "output/printer.h"
#include "reports/words.h"

enum { MOST_GROUPS = 1024 };

/* Findings of one rule and severity with one culprit. */
typedef struct {
    scs_finding first; /* but with the count of all, and the cause that the last one gave */
    uint64_t last_ps;
    uint64_t findings;
} group;

typedef struct {
    group groups[MOST_GROUPS];
    size_t group_count;
    uint64_t commands;
    uint64_t totals[SCS_ERROR + 1];
} checking;

static bool belongs(const scs_finding *known, const scs_finding *finding)
{
    /* A bad wire spoils the bytes of every device; it is known only after some of them. */
    if (known->rule == SCS_RULE_PARITY && finding->rule == SCS_RULE_PARITY &&
        (known->fault == SCS_FAULT_CABLE || finding->fault == SCS_FAULT_CABLE)) {
        return true;
    }
    return known->rule == finding->rule && known->severity == finding->severity &&
           known->fault == finding->fault &&
           scs_finding_device(known) == scs_finding_device(finding) &&
           (known->rule != SCS_RULE_MISSING_LINES && known->rule != SCS_RULE_STUCK_LINE);
}

static void merge(group *into, const group *other)
{
    uint64_t count = (uint64_t)into->first.count + other->first.count;
    into->first.count = count < UINT32_MAX ? (uint32_t)count : UINT32_MAX;
    into->findings += other->findings;
    if (other->last_ps >= into->last_ps) {
        into->last_ps = other->last_ps;
        into->first.fault = other->first.fault;
        memcpy(into->first.cause, other->first.cause, sizeof into->first.cause);
    }
}

static void add_finding(checking *self, const scs_finding *finding)
{
    group added = {*finding, finding->time_ps, 1};
    group *home = NULL;
    size_t kept = 0;
    for (size_t i = 0; i < self->group_count; i++) {
        group *known = &self->groups[i];
        bool fits = belongs(&known->first, finding);
        if (fits && home) {
            merge(home, known);
            continue;
        }
        if (kept != i) {
            self->groups[kept] = *known;
        }
        home = fits ? &self->groups[kept] : home;
        kept++;
    }
    self->group_count = kept;
    if (home) {
        merge(home, &added);
    } else if (self->group_count < MOST_GROUPS) {
        self->groups[self->group_count++] = added;
    }
}

static void take_event(void *context, const scs_event *event)
{
    checking *self = context;
    self->commands += event->type == SCS_EVENT_COMMAND;
    if (event->type == SCS_EVENT_FINDING) {
        self->totals[event->finding->severity]++;
        add_finding(self, event->finding);
    }
}

static int by_importance(const void *left, const void *right)
{
    const scs_finding *a = &((const group *)left)->first;
    const scs_finding *b = &((const group *)right)->first;
    if (a->severity != b->severity) {
        return a->severity > b->severity ? -1 : 1;
    }
    return a->time_ps != b->time_ps ? (a->time_ps < b->time_ps ? -1 : 1)
                                    : (int)a->rule - (int)b->rule;
}

static void print_group(const group *found, bool colour)
{
    const scs_finding *finding = &found->first;
    char culprit[32];
    printf("%s%s %s%s", colour ? printer_colour(finding->severity) : "",
           scs_severity_name(finding->severity), scs_rule_describe(finding->rule)->name,
           colour ? "\033[0m" : "");
    if (scs_finding_culprit(finding, culprit, sizeof culprit)[0]) {
        printf(", by %s", culprit);
    }
    if (found->findings > 1) {
        printf(", %" PRIu32 " times from %s to %s", finding->count, CLOCK_TEXT(finding->time_ps),
               CLOCK_TEXT(found->last_ps));
    } else {
        printf(", at %s", CLOCK_TEXT(finding->time_ps));
    }
    printf("\n    %s%s\n", found->findings > 1 ? "first: " : "", finding->text);
    if (finding->expected[0] && finding->seen[0] && finding->severity != SCS_NOTE) {
        printf("    expected: %s; seen: %s\n", finding->expected, finding->seen);
    }
    printf("    likely cause: %s\n", finding->cause);
}

static void print_report(const checking *self)
{
    bool colour = cli_wants_colour(stdout);
    for (size_t i = 0; i < self->group_count; i++) {
        print_group(&self->groups[i], colour);
    }
    printf("%s%" PRIu64 " command%s", self->group_count ? "\n" : "", self->commands,
           self->commands == 1 ? "" : "s");
    for (int severity = SCS_ERROR; severity >= SCS_NOTE; severity--) {
        printf(", %" PRIu64 " %s%s", self->totals[severity],
               scs_severity_name((scs_severity)severity), self->totals[severity] == 1 ? "" : "s");
    }
    putchar('\n');
}

static int print_as_json(const checking *self)
{
    printer *out = printer_new(stdout, &(print_options){.format = PRINT_JSON});
    if (!out) {
        return cli_fail("out of memory");
    }
    for (size_t i = 0; i < self->group_count; i++) {
        const scs_finding *finding = &self->groups[i].first;
        printer_event(out, &(scs_event){SCS_EVENT_FINDING, finding->time_ps, finding->time_ps,
                                        finding->initiator, finding->target, .finding = finding});
    }
    printer_close(out);
    return 0;
}

static int run(const cli_arguments *arguments)
{
    checking *self = calloc(1, sizeof *self);
    if (!self) {
        return cli_fail("out of memory");
    }
    input_sink sink = {.on_event = take_event, .context = self};
    int status = input_analyze(arguments, cli_operand(arguments, 0), &sink);
    qsort(self->groups, self->group_count, sizeof *self->groups, by_importance);
    if (status == 0 && cli_count(arguments, "json")) {
        status = print_as_json(self);
    } else if (status == 0) {
        print_report(self);
    }
    status = status == 0 && self->totals[SCS_ERROR] > 0 ? EXIT_FOUND : status;
    free(self);
    return status;
}

static const cli_option options[] = {
    {"json", 0, NULL, "a JSON object for each group of findings, with its count"}, {NULL}};

static const cli_example examples[] = {
    {"scsiscope check boot.sr", "What went wrong, worst first."},
    {"scsiscope check -q run.sr || echo regression", "In a firmware's test script."},
    {NULL}};

const cli_command check_command = {
    .name = "check",
    .rank = 1,
    .operands = "FILE",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "say which rules of the bus were broken, and by whom",
    .description =
        "Holds the traffic to the rules of the bus and to what the devices promised each other. "
        "Repeats are grouped; each group has the device at fault, what was expected and seen, and "
        "the likely cause. 'scsiscope reference rules' lists the rules.\n\nThe exit status is 1 if "
        "there is a finding of severity error, 0 if not, and 2 if FILE could not be decoded.",
    .options = options,
    .shared_options = input_options,
    .examples = examples,
    .run = run,
};
