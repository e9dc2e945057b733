/* Conditions on protocol events, as --trigger gives them. */
#ifndef CLI_LIVE_TRIGGER_H
#define CLI_LIVE_TRIGGER_H

#include "cli/filter.h"
#include "io/problem.h"

typedef struct {
    bool on_finding;
    scs_severity severity; /* the least */
    scs_rule rule;         /* SCS_RULE_COUNT: any */
    filter only;
} trigger;

/* "error", "finding", "finding=crc", "reset", "opcode=28h,target=3", "status=check-condition" */
bool trigger_parse(const char *text, trigger *self, problem *why);
bool trigger_matches(const trigger *self, const scs_event *event);

#endif
