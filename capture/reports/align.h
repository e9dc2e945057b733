/* Pairs the steps of two traces. */
#ifndef REPORTS_ALIGN_H
#define REPORTS_ALIGN_H

#include "reports/steps.h"

#define ALIGN_WINDOW 1024 /* steps of each that are weighed at once */

#define NO_STEP SIZE_MAX

/* The steps' places in their lists. Either is NO_STEP where the other has no partner. */
typedef void (*align_fn)(void *context, size_t a, size_t b);

/* Gives every step once, in order within its lane. False if out of memory. */
bool align_steps(step_list *a, step_list *b, align_fn on_pair, void *context);

#endif
