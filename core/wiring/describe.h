/* What the receiver tells the user of its decision. */
#ifndef WIRING_DESCRIBE_H
#define WIRING_DESCRIBE_H

#include "wiring/infer/decide.h"

/* The texts for scs_receiver_assumptions(), scs_receiver_error() and scs_receiver_map(). */
void wiring_describe(const wiring_plan *plan, const wiring_decision *decision, text_line *out);
void wiring_describe_failure(const wiring_plan *plan, const wiring_decision *decision,
                             text_line *out);
void wiring_describe_as_map(const wiring_plan *plan, const wiring_decision *decision,
                            text_line *out);

/*
 * Gives a finding for each doubt, and returns the lines that the records may be wrong by. `whole`
 * says that the decision has seen all of the recording.
 */
uint64_t wiring_report_doubts(const wiring_plan *plan, const wiring_decision *decision, bool whole,
                              scs_record_fn on_record, void *context);

#endif
