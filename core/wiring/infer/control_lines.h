/* The control lines, from the signals. */
#ifndef WIRING_INFER_CONTROL_LINES_H
#define WIRING_INFER_CONTROL_LINES_H

#include "scsiscope/wiring.h"
#include "wiring/infer/excerpt.h"
#include "wiring/infer/traffic.h"

/* The lines that control_find() looks for. */
#define HANDSHAKE_LINES (PHASE_LINES | STROBE_LINES | SCS_BIT(SCS_BSY))

/*
 * Gives channels from `spare` to those of REQ, ACK, BSY and the phase lines that are `wanted`, and
 * marks them as inferred and, where they are, doubtful. Changes nothing if the signals do not look
 * like SCSI. Polarity is left to polarity_of_control(). *score is that of the phases.
 */
scs_status control_find(const excerpt *source, const excerpt_activity *activity, uint64_t spare,
                        uint64_t wanted, scs_wiring *wiring, double *score);

/* The same for SEL, ATN and RST, given the traffic that the other control lines show. */
void control_find_sel_atn_rst(const excerpt *source, const traffic *seen, uint64_t spare,
                              uint64_t wanted, scs_wiring *wiring);

#endif
