#include "protocol/negotiator.h"

#include "base/crc.h"

static const scs_agreement after_reset = {.width_known = true, .timing_known = true};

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

/* An agreement is between two devices, whichever of them selects. */
static scs_agreement *agreement_of(negotiator *self, size_t initiator, size_t target)
{
    bool swap = initiator < target && target < SCS_MAX_IDS;
    return swap ? &self->agreements[target][initiator] : &self->agreements[initiator][target];
}

static void reset_device(negotiator *self, size_t id, scs_agreement to)
{
    for (size_t other = 0; other < ID_SLOTS; other++) {
        *agreement_of(self, other, id) = to;
    }
}

static void begin_connection(negotiator *self)
{
    self->now =
        (negotiator_progress){.agreement = *agreement_of(self, self->initiator, self->target)};
    self->before[true] = self->now;
    self->last_phase = SCS_PHASE_SELECTION;
    self->last_damaged = false;
}

void negotiator_connect(negotiator *self, int initiator, int target)
{
    negotiator_progress *now = &self->now;
    /* A target that cannot read the answer gives up by letting go of the bus. */
    if (now->state == NEGOTIATOR_ANSWERED && now->negotiation.begun_by_target &&
        self->last_phase == SCS_PHASE_MESSAGE_OUT && self->last_damaged) {
        reject(&now->agreement, now->negotiation.extended_code);
    }
    *agreement_of(self, self->initiator, self->target) = now->agreement;
    if (now->resets_target || now->may_reset_target) {
        reset_device(self, self->target, now->resets_target ? after_reset : (scs_agreement){0});
    }
    self->initiator = id_slot(initiator);
    self->target = id_slot(target);
    begin_connection(self);
}

void negotiator_reset_bus(negotiator *self)
{
    for (size_t id = 0; id < SCS_MAX_IDS; id++) {
        reset_device(self, id, after_reset);
    }
    /* A connection whose target was not seen may be with anyone, so nothing is known of it. */
    for (size_t initiator = 0; initiator < ID_SLOTS; initiator++) {
        self->agreements[initiator][SCS_MAX_IDS] = (scs_agreement){0};
    }
    begin_connection(self);
}

/* Whether a draft command IU, after its L_Q, has the flag for TARGET RESET. */
static bool has_target_reset(const scs_record *record)
{
    enum { AT = DRAFT_L_Q_SIZE + CRC_SIZE, SIZE = 32, FLAGS = 10, PAIR = AT + SIZE + CRC_SIZE };
    bool is_draft = record->phase == SCS_PHASE_DT_DATA_OUT && record->clocking < SCS_CLOCK_DT &&
                    !(record->flags & SCS_RECORD_CONTINUED);
    for (uint32_t at = 0; is_draft && at + PAIR <= record->length; at += PAIR) {
        const uint8_t *pair = record->bytes + at;
        is_draft = crc_follows(pair, DRAFT_L_Q_SIZE);
        if (is_draft && pair[AT + FLAGS] == 0x20) {
            return true;
        }
    }
    return false;
}

bool negotiator_begin_record(negotiator *self, const scs_record *record)
{
    bool begins = !(record->flags & SCS_RECORD_CONTINUED);
    bool repeats = begins && record->phase == SCS_PHASE_MESSAGE_OUT &&
                   self->last_phase == record->phase && self->last_damaged;
    if (repeats) {
        self->now = self->before[false];
    } else if (begins && record->phase == SCS_PHASE_MESSAGE_OUT) {
        self->before[false] = self->now;
    } else if (begins) {
        self->before[true] = self->now;
    }
    self->now.may_reset_target |= has_target_reset(record);
    self->last_phase = record->phase;
    self->last_damaged = (record->flags & SCS_RECORD_PARITY_ERROR) != 0;
    return repeats;
}

/* Returns whether the message is the answer. */
static bool take_terms(negotiator_progress *now, bool in, uint8_t code, const scs_agreement *terms)
{
    scs_negotiation *negotiation = &now->negotiation;
    bool answers = now->state == NEGOTIATOR_OFFERED && in != negotiation->begun_by_target &&
                   code == negotiation->extended_code;
    if (answers) {
        now->answer_ended_synchronous = code == EXTENDED_WDTR && now->agreement.req_ack_offset != 0;
        now->agreement = *terms;
        negotiation->rejected = false;
    } else {
        *negotiation =
            (scs_negotiation){.begun_by_target = in, .extended_code = code, .offer = *terms};
    }
    *(in ? &negotiation->target_options : &negotiation->initiator_options) = terms->options;
    now->state = answers ? NEGOTIATOR_ANSWERED : NEGOTIATOR_OFFERED;
    return answers;
}

static void take_rejection(negotiator_progress *now)
{
    reject(&now->agreement, now->negotiation.extended_code);
    now->negotiation.rejected = true;
    /* Whether a WDTR that got this far has ended synchronous transfer, only the signals tell. */
    if (now->state == NEGOTIATOR_ANSWERED && now->answer_ended_synchronous) {
        now->agreement.timing_known = false;
    }
}

/* The message that could not be read has no effect. An answer is void until it is sent again. */
static bool take_parity_error(negotiator *self)
{
    self->now = self->before[true];
    bool voids = self->now.state == NEGOTIATOR_OFFERED && !self->now.negotiation.begun_by_target;
    if (voids) {
        take_rejection(&self->now);
    }
    return voids;
}

const scs_negotiation *negotiator_message(negotiator *self, bool in, const uint8_t *bytes,
                                          size_t length)
{
    negotiator_progress *now = &self->now;
    scs_agreement terms = now->agreement;
    bool ends = false;
    if (read_terms(bytes, length, &terms)) {
        if (in) {
            self->before[true] = *now;
        }
        ends = take_terms(now, in, bytes[2], &terms);
    } else if (bytes[0] == MESSAGE_PARITY_ERROR && !in) {
        ends = take_parity_error(self);
    } else {
        bool from_beginner = in == now->negotiation.begun_by_target;
        ends = bytes[0] == MESSAGE_REJECT && now->state != NEGOTIATOR_IDLE &&
               from_beginner == (now->state == NEGOTIATOR_ANSWERED);
        if (ends) {
            take_rejection(now);
        }
        now->state = NEGOTIATOR_IDLE;
        now->resets_target = bytes[0] == MESSAGE_TARGET_RESET && !in;
    }
    now->negotiation.agreement = now->agreement;
    return ends ? &now->negotiation : NULL;
}

void negotiator_follow(negotiator *self, framer *messages, const scs_record *record)
{
    negotiator_begin_record(self, record);
    if (record->phase < SCS_PHASE_MESSAGE_OUT) {
        return;
    }
    for (uint32_t i = framer_last_attempt(record); i < record->length; i++) {
        if (framer_add(messages, record->bytes[i])) {
            negotiator_message(self, scs_phase_is_in(record->phase), messages->bytes,
                               messages->length);
        }
    }
}
