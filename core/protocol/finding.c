#include "scsiscope/finding.h"

#include <string.h>

#include "base/text.h"

/* A row gives enumerator, name, severity, meaning, likely cause and the clause that it rests on. */
#define RULE(id, name, severity, meaning, cause, source)                                           \
    [SCS_RULE_##id] = {name, GROUP, SCS_##severity, meaning, cause, source},
static const scs_rule_info rules[SCS_RULE_COUNT] = {
#include "protocol/rules/all.h"
};
#undef RULE

#define RULE(id, ...) ROW_##id,
enum {
#include "protocol/rules/all.h"
    ROW_COUNT
};
_Static_assert((int)ROW_COUNT == SCS_RULE_COUNT, "each rule needs one row");

const scs_rule_info *scs_rule_describe(scs_rule rule)
{
    return (unsigned)rule < SCS_RULE_COUNT ? &rules[rule] : NULL;
}

scs_rule scs_rule_named(const char *name)
{
    unsigned rule = 0;
    while (rule < SCS_RULE_COUNT && strcmp(rules[rule].name, name) != 0) {
        rule++;
    }
    return (scs_rule)rule;
}

const char *scs_severity_name(scs_severity severity)
{
    return severity == SCS_NOTE ? "note" : severity == SCS_WARNING ? "warning" : "error";
}

const char *scs_fault_name(scs_fault fault)
{
    static const char *const names[] = {"nobody", "initiator", "target", "cable", "capture"};
    return names[(unsigned)fault <= SCS_FAULT_CAPTURE ? fault : SCS_FAULT_NOBODY];
}

scs_finding scs_finding_make(scs_rule rule, uint64_t time_ps, scs_fault fault, int initiator,
                             int target)
{
    scs_finding finding = {rule, rules[rule].severity, time_ps, fault, initiator, target, 1};
    TEXT_SET(finding.cause, "%s", rules[rule].cause);
    return finding;
}

int scs_finding_device(const scs_finding *finding)
{
    return finding->fault == SCS_FAULT_INITIATOR ? finding->initiator
           : finding->fault == SCS_FAULT_TARGET  ? finding->target
                                                 : SCS_UNKNOWN;
}

char *scs_finding_culprit(const scs_finding *finding, char *text, size_t size)
{
    text_line line = text_begin(text, size);
    int device = scs_finding_device(finding);
    if (device != SCS_UNKNOWN) {
        text_add(&line, "%s %d", scs_fault_name(finding->fault), device);
    } else if (finding->fault != SCS_FAULT_NOBODY) {
        text_add(&line, "the %s", scs_fault_name(finding->fault));
    }
    return text;
}
