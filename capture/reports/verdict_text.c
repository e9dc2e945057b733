#include "reports/verdict_text.h"

#include "output/printer.h"
#include "reports/words.h"

static void print_when(FILE *out, const scs_finding_group *group)
{
    if (group->last_ps > group->first.time_ps) {
        fprintf(out, "%" PRIu64 " times from %s to %s", group->count,
                CLOCK_TEXT(group->first.time_ps), CLOCK_TEXT(group->last_ps));
    } else {
        fprintf(out, "at %s", CLOCK_TEXT(group->first.time_ps));
    }
}

static void print_root(FILE *out, const scs_finding_group *root)
{
    const scs_finding *finding = &root->first;
    char culprit[32];
    fprintf(out, "  who:      %s",
            scs_finding_culprit(finding, culprit, sizeof culprit)[0] ? culprit
                                                                     : "the trace cannot tell");
    if (finding->fault == SCS_FAULT_NOBODY && finding->target != SCS_UNKNOWN) {
        fprintf(out, ": the host or target %d", finding->target);
    }
    fputs("\n  when:     ", out);
    print_when(out, root);
    if (root->command[0]) {
        fprintf(out, "; %sin command %" PRIu64 ", %s",
                root->last_ps > finding->time_ps ? "first " : "", root->command_number,
                root->command);
    }
    if (finding->expected[0] && finding->seen[0]) {
        fprintf(out, "\n  evidence: expected %s; seen %s", finding->expected, finding->seen);
    }
    fprintf(out, "\n  why:      %s\n  try:      %s\n", finding->cause, root->advice);
}

/* A consequence is one line and its text; the root's particulars stand in the verdict. */
static void print_group(FILE *out, const scs_finding_group *group, bool is_root, bool colour)
{
    const scs_finding *finding = &group->first;
    char culprit[32];
    fprintf(out, "%s%s%s %s%s, ", group->cause ? "    led to " : "",
            colour ? printer_colour(finding->severity) : "", scs_severity_name(finding->severity),
            scs_rule_describe(finding->rule)->name, colour ? "\033[0m" : "");
    if (!group->cause && scs_finding_culprit(finding, culprit, sizeof culprit)[0]) {
        fprintf(out, "by %s, ", culprit);
    }
    print_when(out, group);
    if (is_root) {
        fputs(": see above\n", out);
        return;
    }
    fprintf(out, "\n    %s%s%s\n", group->cause ? "    " : "",
            group->last_ps > finding->time_ps ? "first: " : "", finding->text);
    if (group->cause) {
        return;
    }
    if (finding->expected[0] && finding->seen[0] && finding->severity != SCS_NOTE) {
        fprintf(out, "    expected: %s; seen: %s\n", finding->expected, finding->seen);
    }
    fprintf(out, "    likely cause: %s\n", finding->cause);
}

void verdict_print_text(FILE *out, const scs_conclusion *conclusion, bool colour)
{
    fprintf(out, "%sVerdict: %s%s\n", colour ? "\033[1m" : "", conclusion->headline,
            colour ? "\033[0m" : "");
    if (conclusion->root) {
        print_root(out, conclusion->root);
    }
    for (size_t i = 0; i < conclusion->group_count; i++) {
        fputs(i == 0 ? "\n" : "", out);
        print_group(out, conclusion->groups[i], i == 0 && conclusion->root, colour);
    }
    for (size_t i = 0; i < conclusion->unchecked_count; i++) {
        fprintf(out, "%s    %s\n", i == 0 ? "\nNot checked:\n" : "", conclusion->unchecked[i]);
    }
    fprintf(out, "\n%" PRIu64 " command%s", conclusion->commands,
            text_plural(conclusion->commands));
    for (int severity = SCS_ERROR; severity >= SCS_NOTE; severity--) {
        fprintf(out, ", %" PRIu64 " %s%s", conclusion->counts[severity],
                scs_severity_name((scs_severity)severity),
                text_plural(conclusion->counts[severity]));
    }
    fputc('\n', out);
}
