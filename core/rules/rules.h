/* Hands each event to every family of rules, and to the device record that they read. */
#ifndef RULES_RULES_H
#define RULES_RULES_H

#include "device/device.h"
#include "protocol/reporter.h"

typedef struct rules rules;

/* NULL if out of memory. */
rules *rules_new(reporter *findings, devices *known);
void rules_free(rules *self);
/* The finding of an SCS_EVENT_FINDING, with what the families know of its cause. */
scs_finding rules_explain(rules *self, const scs_event *event);
void rules_finish(rules *self, uint64_t time_ps);
/* Takes every event, in order. */
void rules_observe(rules *self, const scs_event *event);

#endif
