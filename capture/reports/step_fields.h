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
} contrast;

typedef void (*contrast_fn)(void *context, const contrast *found);

/* On failure one of the stories is marked as failed. */
void contrast_steps(story *stories, const story_step *a, const story_step *b,
                    contrast_fn on_contrast, void *context);

/* Whether a contrast can have this key. */
bool contrast_knows_key(const char *key);

#endif
