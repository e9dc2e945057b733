/*
 * Parity is optional before SCSI-2. Where only one side sends it and no command ever succeeds, the
 * other side's refusals are likely its parity check at work, and no fault of its own.
 */
#include <string.h>

#include "rules/family.h"

typedef struct {
    bool host_sends_none;
    uint32_t sends_none; /* a bit for each target */
    uint32_t has_succeeded;
} watch;

static void observe(const rule_context *with)
{
    watch *self = with->state;
    const scs_event *event = with->event;
    uint32_t target = with->target ? UINT32_C(1) << event->target : 0;
    if (event->type == SCS_EVENT_COMMAND) {
        self->has_succeeded |= scs_command_succeeded(event->command) ? target : 0;
    } else if (event->finding->rule == SCS_RULE_NO_PARITY) {
        self->host_sends_none |= event->finding->fault == SCS_FAULT_INITIATOR;
        self->sends_none |= event->finding->fault == SCS_FAULT_TARGET ? target : 0;
    }
}

static void explain(const rule_context *with, scs_finding *finding)
{
    const watch *self = with->state;
    scs_rule rule = finding->rule;
    uint32_t target = with->target ? UINT32_C(1) << finding->target : 0;
    bool has_sense = strchr(finding->seen, ':') != NULL;
    bool is_refusal =
        rule == SCS_RULE_UNEXPECTED_BUS_FREE || rule == SCS_RULE_SHORT_CDB ||
        ((rule == SCS_RULE_HOST_GAVE_UP || rule == SCS_RULE_RETRY_LOOP) && !has_sense);
    if (!is_refusal || !(target & ~self->has_succeeded) ||
        self->host_sends_none == ((self->sends_none & target) != 0)) {
        return;
    }
    const char *sender = self->host_sends_none ? "host" : "target";
    const char *checker = self->host_sends_none ? "target" : "host";
    finding->fault = SCS_FAULT_NOBODY;
    TEXT_SET(finding->cause,
             "the %s sends no parity, and no command has succeeded, so the %s seems to check it: "
             "turning the %s's parity checking off would tell",
             sender, checker, checker);
}

const rule_family parity_mismatch_rules = {sizeof(watch), observe, ON(COMMAND) | ON(FINDING),
                                           .explain = explain};
