#include "cli/live/trigger.h"

#include <ctype.h>
#include <string.h>

/* Takes the key, then the value, of "key=value": in lower case, without the spaces around it. */
static const char *next_word(char **rest)
{
    char *word = strsep(rest, "=");
    word += strspn(word, " ");
    size_t length = strlen(word);
    while (length > 0 && word[length - 1] == ' ') {
        word[--length] = '\0';
    }
    for (size_t i = 0; i < length; i++) {
        word[i] = (char)tolower((unsigned char)word[i]);
    }
    return word;
}

static const value_set *set_named(const filter *only, const char *key)
{
    return strcmp(key, "target") == 0   ? &only->targets
           : strcmp(key, "opcode") == 0 ? &only->opcodes
           : strcmp(key, "status") == 0 ? &only->statuses
                                        : NULL;
}

static bool parse_finding(trigger *self, const char *key, const char *rule, problem *why)
{
    self->on_finding = true;
    if (rule || strcmp(key, "reset") == 0) {
        self->rule = rule ? scs_rule_named(rule) : SCS_RULE_BUS_RESET;
        return self->rule != SCS_RULE_COUNT || problem_set(why, "there is no such rule");
    }
    self->severity = strcmp(key, "error") == 0 ? SCS_ERROR : SCS_WARNING;
    return true;
}

static bool parse_part(trigger *self, char *part, problem *why)
{
    const char *key = next_word(&part);
    const char *value = part ? next_word(&part) : NULL;
    const value_set *set = value ? set_named(&self->only, key) : NULL;
    bool is_finding = strcmp(key, "finding") == 0 ||
                      (!value && (strcmp(key, "error") == 0 || strcmp(key, "reset") == 0));
    if (part || (!set && !is_finding)) {
        return problem_set(why, "use error, finding, finding=RULE, reset, opcode=OPCODE, "
                                "status=STATUS or target=ID");
    }
    if (set ? set->given : self->on_finding) {
        return problem_set(why, "all parts must hold at once; give --trigger again for another");
    }
    if (is_finding) {
        return parse_finding(self, key, value, why);
    }
    const char *example = filter_add(&self->only, key, value);
    return !example || problem_set(why, "write the %s like %s", key, example);
}

bool trigger_parse(const char *text, trigger *self, problem *why)
{
    *self = (trigger){.rule = SCS_RULE_COUNT, .only.until_ps = UINT64_MAX};
    char copy[256];
    problem cause;
    bool good = snprintf(copy, sizeof copy, "%s", text) < (int)sizeof copy ||
                problem_set(&cause, "it is too long");
    for (char *rest = copy; good && rest;) {
        good = parse_part(self, strsep(&rest, ","), &cause);
    }
    if (good && self->on_finding && (self->only.opcodes.given || self->only.statuses.given)) {
        good = problem_set(&cause, "a finding or reset can be narrowed only by target");
    }
    return good || problem_set(why, "--trigger %s: %s", text, cause.text);
}

bool trigger_matches(const trigger *self, const scs_event *event)
{
    if (self->on_finding) {
        return event->type == SCS_EVENT_FINDING && event->finding->severity >= self->severity &&
               (self->rule == SCS_RULE_COUNT || self->rule == event->finding->rule) &&
               filter_passes(&self->only, event);
    }
    if (self->only.statuses.given) {
        /* A command that the recording cuts off has not failed. */
        return event->type == SCS_EVENT_COMMAND && event->command->ending != SCS_END_CUT_OFF &&
               filter_passes(&self->only, event);
    }
    /* Without a status to wait for it fires at the CDB, so a command that hangs is caught too. */
    scs_event as_if_over = *event;
    as_if_over.type = SCS_EVENT_COMMAND;
    return event->type == SCS_EVENT_COMMAND_BEGIN && filter_passes(&self->only, &as_if_over);
}
