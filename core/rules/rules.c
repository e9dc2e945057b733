#include "rules/rules.h"

#include <stdlib.h>

#include "rules/family.h"

static const rule_family *const families[] = {
#define FAMILY(name) &name##_rules,
#include "rules/families.h"
};

struct rules {
    reporter *findings;
    devices *known;
    void *states[COUNT_OF(families)];
};

rules *rules_new(reporter *findings, devices *known)
{
    rules *self = calloc(1, sizeof *self);
    if (!self) {
        return NULL;
    }
    *self = (rules){findings, known};
    for (size_t i = 0; i < COUNT_OF(families); i++) {
        self->states[i] = calloc(1, families[i]->state_size + 1);
        if (!self->states[i]) {
            rules_free(self);
            return NULL;
        }
    }
    return self;
}

void rules_free(rules *self)
{
    for (size_t i = 0; self && i < COUNT_OF(families); i++) {
        free(self->states[i]);
    }
    free(self);
}

static void show(const rules *self, rule_context *with, bool outcome)
{
    for (size_t i = 0; i < COUNT_OF(families); i++) {
        if ((families[i]->events >> with->event->type & 1) &&
            families[i]->sees_outcome == outcome) {
            with->state = self->states[i];
            families[i]->observe(with);
        }
    }
}

void rules_observe(rules *self, const scs_event *event)
{
    rule_context with = {.devices = self->known, .event = event, .reporter = self->findings};
    with.target = is_id(event->target) ? &self->known->targets[event->target] : NULL;
    if (event->type == SCS_EVENT_COMMAND) {
        with.request = scs_request_of(event->command);
    }
    show(self, &with, false);
    devices_observe(self->known, event, &with.request);
    show(self, &with, true);
}
