/*
 * Follows SDTR, WDTR and PPR, and keeps the agreement of each initiator and target. The bus layer
 * has one to read the lines by, and the link layer one to report from: only records pass between.
 */
#ifndef PROTOCOL_NEGOTIATOR_H
#define PROTOCOL_NEGOTIATOR_H

#include "scsiscope/analyzer.h"

/* Tables by ID have one more entry, for the unknown ID. */
#define ID_SLOTS (SCS_MAX_IDS + 1)

static inline size_t id_slot(int id)
{
    return id >= 0 && id < SCS_MAX_IDS ? (size_t)id : SCS_MAX_IDS;
}

typedef enum { NEGOTIATOR_IDLE, NEGOTIATOR_OFFERED, NEGOTIATOR_ANSWERED } negotiator_state;

/* All zero is a negotiator that knows nothing. */
typedef struct {
    scs_agreement agreements[ID_SLOTS][ID_SLOTS];
    size_t initiator;
    size_t target;
    negotiator_state state;
    scs_negotiation negotiation;
} negotiator;

void negotiator_connect(negotiator *self, int initiator, int target);
/* Takes each whole message. Returns the negotiation that it ends, or NULL. */
const scs_negotiation *negotiator_message(negotiator *self, bool in, const uint8_t *bytes,
                                          size_t length);
void negotiator_reset_bus(negotiator *self);
/* The target of this connection. */
void negotiator_reset_target(negotiator *self);

static inline const scs_agreement *negotiator_current(const negotiator *self)
{
    return &self->agreements[self->initiator][self->target];
}

#endif
