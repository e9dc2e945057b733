#include "protocol/negotiator.h"

#include "protocol/framer.h"

static const scs_agreement after_reset = {.width_known = true, .timing_known = true};

void negotiator_connect(negotiator *self, int initiator, int target)
{
    self->initiator = id_slot(initiator);
    self->target = id_slot(target);
    self->state = NEGOTIATOR_IDLE;
}

static void reset_target(negotiator *self, size_t target)
{
    for (size_t initiator = 0; initiator < ID_SLOTS; initiator++) {
        self->agreements[initiator][target] = after_reset;
    }
}

void negotiator_reset_target(negotiator *self)
{
    reset_target(self, self->target);
}

void negotiator_reset_bus(negotiator *self)
{
    /* A connection whose target was not seen may be with anyone, so nothing is known of it. */
    for (size_t target = 0; target < SCS_MAX_IDS; target++) {
        reset_target(self, target);
    }
    for (size_t initiator = 0; initiator < ID_SLOTS; initiator++) {
        self->agreements[initiator][SCS_MAX_IDS] = (scs_agreement){0};
    }
}

/* Applies the message to the agreement; false if it is no negotiation. */
static bool read_terms(const uint8_t *bytes, size_t length, scs_agreement *terms)
{
    if (is_extended(bytes, length, EXTENDED_SDTR, 2)) {
        *terms =
            (scs_agreement){bytes[3], bytes[4], terms->width_exponent, 0, terms->width_known, true};
    } else if (is_extended(bytes, length, EXTENDED_WDTR, 1)) {
        *terms = (scs_agreement){0, 0, bytes[3], 0, true, true};
    } else if (is_extended(bytes, length, EXTENDED_PPR, 5)) {
        *terms = (scs_agreement){bytes[3], bytes[5], bytes[6], bytes[7], true, true};
    } else {
        return false;
    }
    return true;
}

/* Rejecting a message voids what that kind of message negotiates. */
static void reject(scs_agreement *agreement, uint8_t code)
{
    if (code != EXTENDED_SDTR) {
        agreement->width_exponent = 0;
        agreement->width_known = true;
    }
    if (code != EXTENDED_WDTR) {
        *agreement = (scs_agreement){.width_exponent = agreement->width_exponent,
                                     .width_known = agreement->width_known,
                                     .timing_known = true};
    }
}

const scs_negotiation *negotiator_message(negotiator *self, bool in, const uint8_t *bytes,
                                          size_t length)
{
    scs_agreement *agreement = &self->agreements[self->initiator][self->target];
    scs_negotiation *negotiation = &self->negotiation;
    negotiator_state state = self->state;
    bool from_beginner = in == negotiation->begun_by_target;
    scs_agreement terms = *agreement;
    self->state = NEGOTIATOR_IDLE;

    if (read_terms(bytes, length, &terms)) {
        bool answers =
            state == NEGOTIATOR_OFFERED && !from_beginner && bytes[2] == negotiation->extended_code;
        if (!answers) {
            *negotiation =
                (scs_negotiation){.begun_by_target = in, .extended_code = bytes[2], .offer = terms};
        }
        *(in ? &negotiation->target_options : &negotiation->initiator_options) = terms.options;
        self->state = answers ? NEGOTIATOR_ANSWERED : NEGOTIATOR_OFFERED;
        if (!answers) {
            return NULL;
        }
        *agreement = terms;
    } else if (bytes[0] == MESSAGE_REJECT && state != NEGOTIATOR_IDLE &&
               from_beginner == (state == NEGOTIATOR_ANSWERED)) {
        reject(agreement, negotiation->extended_code);
        negotiation->rejected = true;
    } else {
        /* After a parity error the answer is sent again. */
        if (bytes[0] == MESSAGE_PARITY_ERROR && state != NEGOTIATOR_IDLE) {
            self->state = NEGOTIATOR_OFFERED;
        } else if (bytes[0] == MESSAGE_TARGET_RESET && !in) {
            negotiator_reset_target(self);
        }
        return NULL;
    }
    negotiation->agreement = *agreement;
    return negotiation;
}
