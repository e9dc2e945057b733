/*
 * Follows SDTR, WDTR and PPR, and keeps the agreement of each pair of devices. The bus layer has
 * one to read the lines by, and the link layer one to report from: only records pass between.
 */
#ifndef PROTOCOL_NEGOTIATOR_H
#define PROTOCOL_NEGOTIATOR_H

#include "protocol/framer.h"
#include "scsiscope/analyzer.h"

/* Tables by ID have one more entry, for the unknown ID. */
#define ID_SLOTS (SCS_MAX_IDS + 1)

static inline size_t id_slot(int id)
{
    return id >= 0 && id < SCS_MAX_IDS ? (size_t)id : SCS_MAX_IDS;
}

typedef enum { NEGOTIATOR_IDLE, NEGOTIATOR_OFFERED, NEGOTIATOR_ANSWERED } negotiator_state;

/* All that a message can change, so that one which is sent again can be taken back. */
typedef struct {
    scs_agreement agreement;
    negotiator_state state;
    scs_negotiation negotiation;
    bool answer_ended_synchronous;
    bool resets_target;    /* when the connection ends: until then the target may reject it */
    bool may_reset_target; /* asked in a unit: its status may come much later, or refuse it */
} negotiator_progress;

/* All zero is a negotiator that knows nothing. */
typedef struct {
    scs_agreement agreements[ID_SLOTS][ID_SLOTS]; /* as of each pair's last connection */
    size_t initiator;
    size_t target;
    negotiator_progress now;
    negotiator_progress before[2]; /* the last MESSAGE OUT, and the last phase of another kind */
    scs_phase last_phase;
    bool last_damaged;
} negotiator;

void negotiator_connect(negotiator *self, int initiator, int target);
/* Takes every transfer record, before its messages. Returns whether it repeats a MESSAGE OUT. */
bool negotiator_begin_record(negotiator *self, const scs_record *record);
/* Takes each whole message. Returns the negotiation that it ends, or NULL. */
const scs_negotiation *negotiator_message(negotiator *self, bool in, const uint8_t *bytes,
                                          size_t length);
/* Both of these, for a caller that has no other use for the messages. */
void negotiator_follow(negotiator *self, framer *messages, const scs_record *record);
void negotiator_reset_bus(negotiator *self);

static inline const scs_agreement *negotiator_current(const negotiator *self)
{
    return &self->now.agreement;
}

#endif
