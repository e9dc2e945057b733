/* The polarity of the control lines, from the signals. */
#ifndef WIRING_INFER_CONTROL_POLARITY_H
#define WIRING_INFER_CONTROL_POLARITY_H

#include "scsiscope/wiring.h"
#include "wiring/infer/excerpt.h"

/*
 * Sets the polarity of each control line that is not `forced`. Returns whether the excerpt showed
 * both a connection and a free bus, so that more of the recording would add nothing.
 */
bool polarity_of_control(const excerpt *source, scs_wiring *wiring, uint64_t forced);

#endif
