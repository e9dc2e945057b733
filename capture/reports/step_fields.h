/* What differs between two paired steps, field by field. */
#ifndef REPORTS_STEP_FIELDS_H
#define REPORTS_STEP_FIELDS_H

#include "reports/steps.h"

typedef struct {
    const char *place; /* "data in > Caching (08h)"; may be empty */
    const char *label;
    const char *key;
    const char *a;
    const char *b;
    bool is_identity; /* it tells one make or unit from another, and rarely anything else */
} field_change;

typedef void (*field_change_fn)(void *context, const field_change *found);

/* On failure one of the traces is marked as failed. */
void step_fields_compare(step_list *traces, const listed_step *a, const listed_step *b,
                         field_change_fn on_change, void *context);

/* Whether a field_change can have this key. */
bool step_fields_know(const char *key);

#endif
