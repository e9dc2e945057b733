/* Hands each event to every family of rules, and to the device record that they read. */
#ifndef RULES_RULES_H
#define RULES_RULES_H

#include "device/device.h"
#include "protocol/reporter.h"

typedef struct rules rules;

/* NULL if out of memory. */
rules *rules_new(reporter *findings, devices *known);
void rules_free(rules *self);
/* Takes every event, in order. */
void rules_observe(rules *self, const scs_event *event);

#endif
