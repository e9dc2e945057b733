#include "rules/rules.h"

#include <stdarg.h>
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

static rule_context context_of(const rules *self, const scs_event *event)
{
    const device *target = is_id(event->target) ? &self->known->targets[event->target] : NULL;
    return (rule_context){NULL, self->known, target, event, .reporter = self->findings};
}

scs_finding rules_explain(rules *self, const scs_event *event)
{
    scs_finding finding = *event->finding;
    rule_context with = context_of(self, event);
    for (size_t i = 0; i < COUNT_OF(families); i++) {
        if (families[i]->explain) {
            with.state = self->states[i];
            families[i]->explain(&with, &finding);
        }
    }
    return finding;
}

void rules_finish(rules *self, uint64_t time_ps)
{
    scs_event end = {.time_ps = time_ps, .initiator = SCS_UNKNOWN, .target = SCS_UNKNOWN};
    rule_context with = context_of(self, &end);
    for (size_t i = 0; i < COUNT_OF(families); i++) {
        if (families[i]->finish) {
            with.state = self->states[i];
            families[i]->finish(&with);
        }
    }
}

const char *formatted(char text[80], const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, 80, format, arguments);
    va_end(arguments);
    return text;
}

void rules_name_request(const scs_request *request, char *text, size_t size)
{
    char part[96];
    text_line line = text_begin(text, size);
    text_add(&line, "%s", scs_request_name(request, part, sizeof part));
    text_add(&line, "%s", scs_request_describe(request, part, sizeof part));
}

bool rules_failure(const rule_context *with, failure *failed)
{
    const scs_command *command = with->event->command;
    const last_command *before = command->explains ? device_previous(with->target, command) : NULL;
    scs_buffer data = device_sense(command, with->request.does);
    if (data.kept == 0 || command->data_suspect ||
        (command->sense ? !has_sense_status(command) : !before)) {
        return false;
    }
    *failed = (failure){with->request, command->number, command->begin_ps, data,
                        scs_sense_parse(data.bytes, data.kept)};
    if (!command->sense) {
        failed->request = scs_request_read(before->cdb, before->cdb_length, command->device_type,
                                           before->profile);
        failed->number = before->number;
        failed->begin_ps = before->begin_ps;
    }
    return true;
}

void rules_observe(rules *self, const scs_event *event)
{
    rule_context with = context_of(self, event);
    if (event->type == SCS_EVENT_COMMAND) {
        with.request = scs_request_of(event->command);
    }
    show(self, &with, false);
    devices_observe(self->known, event, &with.request);
    show(self, &with, true);
}
