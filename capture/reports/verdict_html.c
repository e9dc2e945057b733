#include "reports/verdict_html.h"

#include "io/escape.h"
#include "reports/words.h"

static void write_paragraph(FILE *out, const char *lead, const char *text)
{
    if (text && text[0]) {
        fprintf(out, "<p><b>%s:</b> ", lead);
        escape_html(out, text);
        fputs("</p>\n", out);
    }
}

static void write_link(FILE *out, const scs_finding_group *group)
{
    const scs_finding *first = &group->first;
    const char *rule = scs_rule_describe(first->rule)->name;
    char culprit[WORDS_SIZE];
    scs_finding_culprit(first, culprit, sizeof culprit);
    fprintf(out, "<a data-rule=\"%s\" data-time=\"%" PRIu64 "\">%s%s%s, at %s</a>", rule,
            first->time_ps, rule, culprit[0] ? ", by " : "", culprit, CLOCK_TEXT(first->time_ps));
    if (group->count > 1) {
        fprintf(out, " (%s)", COUNT_TEXT(group->count, "time"));
    }
}

static void write_root(const scs_conclusion *conclusion, FILE *out)
{
    const scs_finding_group *root = conclusion->root;
    fputs("<div><p>", out);
    write_link(out, root);
    fputs("</p>\n", out);
    write_paragraph(out, "Command", root->command);
    write_paragraph(out, "Expected", root->first.expected);
    write_paragraph(out, "Seen", root->first.seen);
    for (size_t i = 1; i < conclusion->group_count && conclusion->groups[i]->cause == root; i++) {
        fputs(i == 1 ? "<p><b>It led to:</b> " : "; ", out);
        write_link(out, conclusion->groups[i]);
    }
    fputs("</div>\n<div>", out);
    write_paragraph(out, "Likely cause", root->first.cause);
    write_paragraph(out, "Try", root->advice);
    fputs("</div>\n", out);
}

/* These stand beside any verdict, since it may rest on what they put in doubt. */
static void write_cautions(const scs_conclusion *conclusion, uint64_t suspect_commands, FILE *out)
{
    for (size_t i = 0; i < conclusion->group_count; i++) {
        const scs_finding_group *group = conclusion->groups[i];
        if (group != conclusion->root && (group->first.rule == SCS_RULE_WIRING_IN_DOUBT ||
                                          group->first.rule == SCS_RULE_WIRING_CONTRADICTED)) {
            fputs("<p class=\"caution\">", out);
            escape_html(out, group->first.text);
            fputs("</p>\n", out);
        }
    }
    if (suspect_commands > 0) {
        fprintf(out, "<p class=\"caution\">%s may have been misread</p>\n",
                COUNT_TEXT(suspect_commands, "suspect command"));
    }
}

/* Green only if there is nothing to add to "no fault found". */
static const char *tone_of(const scs_conclusion *conclusion, uint64_t suspect_commands)
{
    if (conclusion->root) {
        return scs_severity_name(conclusion->root->first.severity);
    }
    bool is_plain = conclusion->commands > 0 && suspect_commands == 0;
    for (size_t i = 0; i < conclusion->group_count; i++) {
        is_plain = is_plain && conclusion->groups[i]->first.rule != SCS_RULE_COMMAND_FAILED;
    }
    return is_plain ? "good" : "note";
}

void verdict_write_html(const scs_conclusion *conclusion, uint64_t suspect_commands, FILE *out)
{
    const uint64_t *counts = conclusion->counts;
    fprintf(out, "<div class=\"verdict %s\">\n<h2><span>Verdict</span> ",
            tone_of(conclusion, suspect_commands));
    escape_html(out, conclusion->headline);
    fputs("</h2>\n", out);
    if (conclusion->root) {
        write_root(conclusion, out);
    }
    write_cautions(conclusion, suspect_commands, out);
    fprintf(out, "<p class=\"hint\">%s, %s, %s, %s</p>\n",
            COUNT_TEXT(conclusion->commands, "command"), COUNT_TEXT(counts[SCS_ERROR], "error"),
            COUNT_TEXT(counts[SCS_WARNING], "warning"), COUNT_TEXT(counts[SCS_NOTE], "note"));
    for (size_t i = 0; i < conclusion->unchecked_count; i++) {
        fputs(i == 0 ? "<p class=\"hint\"><b>Not checked:</b> " : " &middot; ", out);
        escape_html(out, conclusion->unchecked[i]);
    }
    fputs("</div>\n", out);
}
