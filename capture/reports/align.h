/* Pairs the steps of two stories. */
#ifndef REPORTS_ALIGN_H
#define REPORTS_ALIGN_H

#include "reports/steps.h"

#define ALIGN_WINDOW 1024 /* steps of each that are weighed at once */

/* Either step is NULL where the other has no partner. */
typedef void (*align_fn)(void *context, const story_step *a, const story_step *b);

/* Gives every step once, in order within its lane. False if out of memory. */
bool align_stories(const story *a, const story *b, align_fn on_pair, void *context);

#endif
