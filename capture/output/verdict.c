#include "output/verdict.h"

#include "output/printer.h"

static void open_group(json_writer *out, const char *key, const scs_finding_group *group)
{
    const scs_finding *finding = &group->first;
    json_object(out, key);
    printer_json_members(out,
                         &(scs_event){SCS_EVENT_FINDING, finding->time_ps, finding->time_ps,
                                      finding->initiator, finding->target, group->command_number,
                                      .finding = finding},
                         false);
    json_count(out, "last_ns", group->last_ps / SCS_NS);
    json_text(out, "command", group->command);
    json_text(out, "advice", group->advice);
    json_text(out, "follows_from",
              group->cause ? scs_rule_describe(group->cause->first.rule)->name : NULL);
}

void verdict_print_group(json_writer *out, const char *key, const scs_finding_group *group,
                         const scs_conclusion *conclusion)
{
    open_group(out, key, group);
    if (conclusion) {
        json_list(out, "consequences");
        for (size_t i = 0; i < conclusion->group_count; i++) {
            if (conclusion->groups[i]->cause == group) {
                open_group(out, NULL, conclusion->groups[i]);
                json_end(out);
            }
        }
        json_end(out);
    }
    json_end(out);
}

void verdict_print_json(json_writer *out, const char *key, const scs_conclusion *conclusion)
{
    const scs_finding_group *root = conclusion->root;
    json_object(out, key);
    json_string(out, "type", "verdict");
    json_count(out, "time_ns", root ? root->first.time_ps / SCS_NS : 0);
    json_string(out, "headline", conclusion->headline);
    if (root) {
        verdict_print_group(out, "root", root, conclusion);
    } else {
        json_null(out, "root");
    }
    json_list(out, "groups");
    for (size_t i = 0; i < conclusion->group_count; i++) {
        if (!conclusion->groups[i]->cause) {
            verdict_print_group(out, NULL, conclusion->groups[i], conclusion);
        }
    }
    json_end(out);
    json_count(out, "commands", conclusion->commands);
    json_count(out, "failed_commands", conclusion->failed_commands);
    json_count(out, "errors", conclusion->counts[SCS_ERROR]);
    json_count(out, "warnings", conclusion->counts[SCS_WARNING]);
    json_count(out, "notes", conclusion->counts[SCS_NOTE]);
    json_list(out, "unchecked");
    for (size_t i = 0; i < conclusion->unchecked_count; i++) {
        json_string(out, NULL, conclusion->unchecked[i]);
    }
    json_end(out);
    json_end(out);
}
