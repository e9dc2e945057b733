/* What the verdict knows of each rule: how near the root it lies, and what to try. */
#ifndef ANALYZER_CAUSES_H
#define ANALYZER_CAUSES_H

#include "scsiscope/finding.h"

/* A finding can follow only from one of an earlier depth. */
typedef enum {
    DEPTH_OF_GROUP, /* in the table: that of the rule's group */
    DEPTH_SIGNAL,
    DEPTH_DEVICE,
    DEPTH_EFFECT, /* from here on it need not be in the same command as its cause */
    DEPTH_HANG,
    DEPTH_REACTION,
    DEPTH_RECORDING /* neither a cause nor a consequence of what the devices did */
} cause_depth;

cause_depth cause_depth_of(scs_rule rule);
/* Whether it can lead the host astray later on, although its own command succeeded. */
bool cause_lingers(scs_rule rule);
/* Whether it accounts for that rule's findings at its target, wherever in the trace they are. */
bool cause_accounts_for(scs_rule cause, scs_rule rule);
const char *cause_advice(const scs_finding *finding);

#endif
