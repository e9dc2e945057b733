#include "protocol/reporter.h"

#include <inttypes.h>

#include "base/text.h"

scs_event reporter_event(const reporter *self, scs_event_type type, uint64_t time_ps,
                         uint64_t end_ps)
{
    return (scs_event){type, time_ps, end_ps, self->initiator, self->target, self->command_number};
}

void reporter_give(reporter *self, const scs_event *event)
{
    self->on_event(self->context, event);
}

scs_finding reporter_begin(const reporter *self, scs_rule rule, uint64_t time_ps, scs_fault fault)
{
    return scs_finding_make(rule, time_ps, fault, self->initiator, self->target);
}

void reporter_find(reporter *self, const scs_finding *finding, uint64_t command_number)
{
    const char *doubt = self->connection_doubt ? self->connection_doubt : self->command_doubt;
    scs_finding excused;
    if (doubt && finding->severity != SCS_NOTE && finding->fault != SCS_FAULT_CAPTURE) {
        excused = scs_finding_make(SCS_RULE_HELD_BACK, finding->time_ps, SCS_FAULT_CAPTURE,
                                   finding->initiator, finding->target);
        TEXT_SET(excused.text, "probably misread: %.200s", finding->text);
        TEXT_SET(excused.seen, "%s", scs_rule_describe(finding->rule)->name);
        TEXT_SET(excused.cause, "%s", doubt);
        finding = &excused;
    }
    reporter_pass_on(self, finding, command_number);
}

void reporter_pass_on(reporter *self, const scs_finding *finding, uint64_t command_number)
{
    scs_event event = {SCS_EVENT_FINDING, finding->time_ps, finding->time_ps,  finding->initiator,
                       finding->target,   command_number,   .finding = finding};
    self->on_event(self->context, &event);
}

void reporter_reserved(reporter *self, uint64_t time_ps, bool in, const char *what,
                       const char *seen)
{
    scs_finding finding = reporter_begin(self, SCS_RULE_RESERVED_FIELD, time_ps, sender_fault(in));
    TEXT_SET(finding.text, "%s has %s", what, seen);
    TEXT_SET(finding.expected, "no reserved bits or codes");
    TEXT_SET(finding.seen, "%s", seen);
    reporter_find(self, &finding, self->command_number);
}

static void check_field(void *context, const scs_field_value *value)
{
    reserved_check *check = context;
    const scs_field *field = value->field;
    char seen[80];
    if (check->done) {
        return;
    }
    if (field->kind == SCS_FIELD_RESERVED && value->value != 0) {
        TEXT_SET(seen, "%02" PRIX64 "h in the reserved bits of byte %zu",
                 value->value << field->shift, value->offset);
    } else if (field->names && !scs_value_lookup(field->names, value->value)) {
        TEXT_SET(seen, "the reserved code %02" PRIX64 "h in %s", value->value, field->label);
    } else {
        return;
    }
    check->done = true;
    reporter_reserved(check->reporter, check->time_ps, check->in, value->layout->label, seen);
}

scs_visitor reporter_reserved_visitor(reserved_check *check)
{
    return (scs_visitor){.field = check_field, .context = check};
}
