#include <stdlib.h>

#include "base/fields.h"
#include "link/link.h"
#include "rules/rules.h"

struct scs_analyzer {
    scs_event_fn on_event;
    void *context;
    reporter reporter;
    link_layer link;
    devices devices;
    rules *rules;
};

static void pass_on(void *context, const scs_event *event)
{
    scs_analyzer *self = context;
    self->on_event(self->context, event);
    rules_observe(self->rules, event);
}

scs_analyzer *scs_analyzer_new(const scs_analyzer_config *config, scs_event_fn on_event,
                               void *context)
{
    scs_analyzer *self = calloc(1, sizeof *self);
    if (!self) {
        return NULL;
    }
    self->on_event = on_event;
    self->context = context;
    devices_init(&self->devices);
    self->rules = rules_new(&self->reporter, &self->devices);
    self->reporter = (reporter){
        .on_event = pass_on, .context = self, .initiator = SCS_UNKNOWN, .target = SCS_UNKNOWN};
    if (!self->rules) {
        free(self);
        return NULL;
    }
    self->link.reporter = &self->reporter;
    self->link.dialect = config ? config->dialect : SCS_DIALECT_AUTO;
    self->link.tasks.reporter = &self->reporter;
    self->link.tasks.devices = &self->devices;
    self->link.tasks.keep_data = config && config->keep_data;
    return self;
}

void scs_analyzer_free(scs_analyzer *analyzer)
{
    if (analyzer) {
        tasks_discard(&analyzer->link.tasks);
        rules_free(analyzer->rules);
        free(analyzer);
    }
}

scs_status scs_analyzer_feed(scs_analyzer *analyzer, const scs_record *record)
{
    analyzer->reporter.status = SCS_OK;
    link_feed(&analyzer->link, record);
    return analyzer->reporter.status;
}

scs_status scs_analyzer_finish(scs_analyzer *analyzer)
{
    analyzer->reporter.status = SCS_OK;
    link_finish(&analyzer->link);
    return analyzer->reporter.status;
}

const scs_layout *scs_layout_at(size_t index)
{
    static const scs_layout *(*const lists[])(size_t) = {message_layout_at, unit_layout_at,
                                                         record_layout_at};
    for (size_t list = 0; list < COUNT_OF(lists); list++) {
        for (size_t i = 0; lists[list](i); i++) {
            if (index-- == 0) {
                return lists[list](i);
            }
        }
    }
    return scs_payload_layout_at(index);
}
