#include <stdio.h>
#include <stdlib.h>

#include "analyzer/sense_wait.h"
#include "base/fields.h"
#include "link/link.h"
#include "rules/rules.h"

struct scs_analyzer {
    sense_wait output;
    reporter reporter;
    link_layer link;
    devices devices;
    scs_profiles *built_in;
    rules *rules;
    uint64_t end_ps; /* of the last record */
    bool is_finished;
};

static void pass_on(void *context, const scs_event *event)
{
    scs_analyzer *self = context;
    scs_finding finding;
    scs_event explained;
    if (event->type == SCS_EVENT_FINDING) {
        finding = rules_explain(self->rules, event);
        explained = *event;
        explained.finding = &finding;
        event = &explained;
    }
    sense_wait_take(&self->output, event);
    rules_observe(self->rules, event);
}

scs_analyzer *scs_analyzer_new(const scs_analyzer_config *config, scs_event_fn on_event,
                               void *context)
{
    scs_analyzer *self = calloc(1, sizeof *self);
    if (!self) {
        return NULL;
    }
    self->output = (sense_wait){on_event, context};
    devices_init(&self->devices);
    self->rules = rules_new(&self->reporter, &self->devices);
    self->reporter = (reporter){
        .on_event = pass_on, .context = self, .initiator = SCS_UNKNOWN, .target = SCS_UNKNOWN};
    if (!self->rules) {
        scs_analyzer_free(self);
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
        scs_profiles_free(analyzer->built_in);
        sense_wait_discard(&analyzer->output);
        free(analyzer);
    }
}

/* The built-in profiles are read only when no others were given. */
static bool has_profiles(scs_analyzer *self)
{
    if (!self->devices.profiles) {
        self->devices.profiles = self->built_in = scs_profiles_new();
    }
    return self->devices.profiles != NULL;
}

bool scs_analyzer_set_devices(scs_analyzer *analyzer, const char *text, char *error, size_t size)
{
    if (!has_profiles(analyzer)) {
        snprintf(error, size, "%s", scs_status_text(SCS_NO_MEMORY));
        return false;
    }
    return devices_set(&analyzer->devices, text, error, size);
}

void scs_analyzer_set_profiles(scs_analyzer *analyzer, const scs_profiles *profiles)
{
    analyzer->devices.profiles = profiles;
}

void scs_analyzer_wait_for_sense(scs_analyzer *analyzer)
{
    analyzer->output.enabled = true;
}

bool scs_analyzer_is_waiting(const scs_analyzer *analyzer)
{
    return analyzer->output.first != NULL;
}

void scs_analyzer_stop_waiting(scs_analyzer *analyzer)
{
    sense_wait_flush(&analyzer->output);
}

static void finish_rules(scs_analyzer *self)
{
    if (!self->is_finished) {
        self->is_finished = true;
        rules_finish(self->rules, self->end_ps);
    }
    sense_wait_flush(&self->output);
}

scs_status scs_analyzer_feed(scs_analyzer *analyzer, const scs_record *record)
{
    bool needs_profiles = scs_phase_is_transfer(record->phase);
    analyzer->reporter.status = !needs_profiles || has_profiles(analyzer) ? SCS_OK : SCS_NO_MEMORY;
    analyzer->is_finished &= record->phase == SCS_PHASE_END;
    analyzer->end_ps = greater(analyzer->end_ps, record->time_ps + record->duration_ps);
    link_feed(&analyzer->link, record);
    if (record->phase == SCS_PHASE_END) {
        finish_rules(analyzer);
    }
    return analyzer->reporter.status;
}

scs_status scs_analyzer_finish(scs_analyzer *analyzer)
{
    analyzer->reporter.status = SCS_OK;
    link_finish(&analyzer->link);
    finish_rules(analyzer);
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
