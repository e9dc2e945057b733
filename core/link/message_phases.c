/* Cuts message phases into messages, and sees that one which is refused or resent counts once. */
#include <string.h>

#include "link/link.h"
#include "link/messages.h"

static scs_message framed_message(const framer *framed, bool in)
{
    return (scs_message){.in = in,
                         .name = message_name(framed->bytes, framed->length),
                         .bytes = framed->bytes,
                         .length = framed->length,
                         .complete = framed->complete};
}

/* Acts on the whole messages in the first `length` held bytes, and drops the rest. */
static void release_first(link_layer *self, size_t length)
{
    held_messages *held = &self->held;
    bool negotiation_may_end = self->connection.may_end;
    uint64_t message_ps = self->message_ps;
    self->message_ps = held->time_ps;
    framer framed;
    framer_restart(&framed);
    for (size_t i = 0; i < length; i++) {
        if (framer_add(&framed, held->bytes[i])) {
            scs_message message = framed_message(&framed, true);
            dialogue_act(self, &message, held->with_atn, held->end_ps);
        }
    }
    self->message_ps = message_ps;
    self->connection.may_end |= negotiation_may_end;
    held->length = 0;
    held->unread = false;
}

void messages_release(link_layer *self)
{
    if (self->held.length > 0) {
        release_first(self, self->held.unread ? 0 : self->held.length);
    }
}

/*
 * How many of the held bytes the record sends again. A bad byte may have cut one message into
 * several, so only the resent one shows where it began.
 */
static size_t resent_length(const held_messages *held, const scs_record *record)
{
    size_t length = lesser(held->length, record->length);
    for (; length > 1; length--) {
        int allowed = record->flags & SCS_RECORD_PARITY_ERROR ? 2 : 1;
        for (size_t i = 0; i < length; i++) {
            allowed -= held->bytes[held->length - length + i] != record->bytes[i];
        }
        if (allowed >= 0) {
            break;
        }
    }
    return length;
}

/* Holds a MESSAGE IN phase to which the initiator may object. */
static void hold(link_layer *self, const scs_record *record)
{
    held_messages *held = &self->held;
    bool with_atn = (record->flags & SCS_RECORD_ATN) != 0;
    if (record->length == 0 || record->length > sizeof held->bytes ||
        (record->flags & (SCS_RECORD_CONTINUED | SCS_RECORD_MORE))) {
        return;
    }
    /* Without ATN to go by, a command would otherwise not be over until the next one begins. */
    bool completes = record->length == 1 && record->bytes[0] == MESSAGE_TASK_COMPLETE &&
                     !(record->flags & SCS_RECORD_PARITY_ERROR);
    if (!with_atn && (completes || !(record->flags & SCS_RECORD_ATN_UNKNOWN))) {
        return;
    }
    *held = (held_messages){.length = record->length,
                            .with_atn = with_atn,
                            .time_ps = scs_record_time_of(record, 0),
                            .end_ps = record_end_ps(record)};
    memcpy(held->bytes, record->bytes, record->length);
}

/* The first message out after a held phase decides what becomes of it. */
static void take_response(link_layer *self, uint8_t code, bool damaged)
{
    connection *now = &self->connection;
    held_messages *held = &self->held;
    if (code == MESSAGE_PARITY_ERROR) {
        held->unread = held->length > 0;
        now->damaged_message = false;
        now->had_bad_byte = true;
    } else if (code == MESSAGE_REJECT && held->length > 0) {
        release_first(self, held->length - 1);
    } else if (!damaged) {
        messages_release(self);
    }
}

/* Whether the bytes that are framed had bad parity, and not only an earlier attempt. */
static bool is_damaged(const scs_record *record)
{
    return (record->flags & SCS_RECORD_PARITY_ERROR) && framer_last_attempt(record) == 0;
}

static void take_message(link_layer *self, const scs_record *record, const scs_message *message,
                         uint64_t end_ps)
{
    connection *now = &self->connection;
    bool damaged = is_damaged(record);
    now->bad_first_message |= !now->had_message && now->selected_with_atn && now->phases == 1 &&
                              !message->in &&
                              !message_may_come_first(message->bytes, message->length);
    now->had_message = true;
    if (!message->in) {
        take_response(self, message->bytes[0], damaged);
    }
    if (!message->in || self->held.length == 0) {
        dialogue_act(self, message, (record->flags & SCS_RECORD_ATN) != 0, end_ps);
    }
    const scs_negotiation *negotiation =
        negotiator_message(&self->negotiator, message->in, message->bytes, message->length);
    if (negotiation) {
        dialogue_negotiated(self, negotiation, damaged || message->bytes[0] == MESSAGE_PARITY_ERROR,
                            end_ps);
    }
}

static void give_message(link_layer *self, const scs_record *record, uint32_t end)
{
    scs_message message = framed_message(&self->framer, scs_phase_is_in(record->phase));
    message.position = self->position + end - message.length;
    uint64_t end_ps = greater(scs_record_time_of(record, end), self->message_ps);
    scs_event event = reporter_event(self->reporter, SCS_EVENT_MESSAGE, self->message_ps, end_ps);
    event.message = &message;
    reporter_give(self->reporter, &event);

    if (!link_in_first_unseen_phase(self) && !(record->flags & SCS_RECORD_PARITY_ERROR)) {
        reserved_check check = {self->reporter, self->message_ps, message.in};
        scs_visitor visitor = reporter_reserved_visitor(&check);
        scs_message_walk(&message, &visitor);
    }
    if (message.complete) {
        take_message(self, record, &message, end_ps);
    }
}

void messages_feed(link_layer *self, const scs_record *record)
{
    if (scs_phase_is_in(record->phase)) {
        if (self->held.unread) {
            release_first(self, self->held.length - resent_length(&self->held, record));
        }
        hold(self, record);
    }
    self->connection.damaged_message |= is_damaged(record);
    for (uint32_t i = framer_last_attempt(record); i < record->length; i++) {
        if (self->framer.length == 0 || self->framer.complete) {
            self->message_ps = scs_record_time_of(record, i);
        }
        if (framer_add(&self->framer, record->bytes[i])) {
            give_message(self, record, i + 1);
        }
    }
    if (!(record->flags & SCS_RECORD_MORE) && self->framer.length > 0 && !self->framer.complete) {
        give_message(self, record, record->length);
    }
}
