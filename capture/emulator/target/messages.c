/* The messages that a target sends and takes. */
#include <string.h>

#include "emulator/target/target.h"

/* In one connection. Two devices that each take the other's answer for an offer would never stop.
 */
#define MAX_NEGOTIATIONS 8

static void insert(target *self, size_t place, const uint8_t *bytes, size_t length)
{
    connection *link = &self->link;
    if (length == 0 || link->outbox_count == TARGET_OUTBOX_SIZE) {
        return;
    }
    memmove(link->outbox + place + 1, link->outbox + place,
            (link->outbox_count++ - place) * sizeof *link->outbox);
    memcpy(link->outbox[place].bytes, bytes, length);
    link->outbox[place].length = length;
}

void messages_queue(target *self, const uint8_t *bytes, size_t length)
{
    insert(self, self->link.outbox_count, bytes, length);
}

void messages_queue_byte(target *self, uint8_t message)
{
    messages_queue(self, &message, 1);
}

void messages_send(target *self)
{
    connection *link = &self->link;
    link->sending = link->outbox[0];
    memmove(link->outbox, link->outbox + 1, --link->outbox_count * sizeof *link->outbox);
    last_sent before = link->sent;
    target_transfer(self,
                    (transfer){SCS_PHASE_MESSAGE_IN, link->sending.bytes, link->sending.length},
                    IN_MESSAGE_IN, target_sent);
    link->sent = before;
}

static void leave_without_task(target *self)
{
    if (self->link.task) {
        task_drop(self, self->link.task);
    }
    self->link.outbox_count = 0;
    self->link.leaving = true;
    self->link.ends_normally = false;
}

static unsigned management_flag(uint8_t message)
{
    for (unsigned flag = 1; flag <= MANAGE_TERMINATE_TASK; flag <<= 1) {
        if (message != 0 && management_message(flag) == message) {
            return flag;
        }
    }
    return 0;
}

static bool identify(target *self, const uint8_t *message)
{
    task *current = self->link.task;
    if (!current || current->stage != TASK_ARRIVING) {
        return false;
    }
    if (message[0] & MESSAGE_IDENTIFY) {
        current->identified = true;
        current->lun = message[0] & IDENTIFY_LUN;
        current->may_disconnect =
            message[0] & IDENTIFY_MAY_DISCONNECT && current->initiator != SCS_UNKNOWN;
    } else if (self->settings->reject & REJECT_TAGS) {
        return false;
    } else {
        current->attribute = message[0] - (unsigned)MESSAGE_SIMPLE;
        current->tag = message[1];
    }
    return true;
}

static void repeat_message(target *self)
{
    connection *link = &self->link;
    if (link->message_retries++ >= self->settings->retries) {
        leave_without_task(self);
    } else if (link->sending.bytes[0] == MESSAGE_QAS_REQUEST) {
        link->ends_normally = false; /* ATN on a QAS REQUEST leads to bus free */
    } else {
        insert(self, 0, link->sending.bytes, link->sending.length);
    }
}

static void recover(target *self)
{
    if (!self->link.task) {
        leave_without_task(self);
    } else if (self->link.packetized) {
        units_recover(self);
    } else {
        phases_recover(self, ASC_INITIATOR_DETECTED_ERROR, 0);
    }
}

/* Returns false if the message is to be rejected. */
static bool obey(target *self, const uint8_t *message, size_t length)
{
    uint8_t reply[NEGOTIATOR_MAX_MESSAGE];
    if (negotiator_handles(message, length) && self->link.negotiations++ < MAX_NEGOTIATIONS) {
        insert(self, 0, reply, negotiator_receive(self->port.pair, message, reply));
        return true;
    }
    switch (message[0] & MESSAGE_IDENTIFY ? MESSAGE_IDENTIFY : message[0]) {
    case MESSAGE_IDENTIFY:
    case MESSAGE_SIMPLE:
    case MESSAGE_HEAD_OF_QUEUE:
    case MESSAGE_ORDERED:
    case MESSAGE_ACA:
        return identify(self, message);
    case MESSAGE_NO_OPERATION:
        return true;
    case MESSAGE_REJECT:
        insert(self, 0, reply, negotiator_rejected(self->port.pair, reply));
        return true;
    case MESSAGE_PARITY_ERROR:
        repeat_message(self);
        return true;
    case MESSAGE_INITIATOR_DETECTED_ERROR:
        recover(self);
        return true;
    default:
        if (message[0] != MESSAGE_RELEASE_RECOVERY &&
            !tasks_manage(self, management_flag(message[0]))) {
            return false;
        }
        leave_without_task(self);
        return true;
    }
}

static void obey_all(target *self)
{
    connection *link = &self->link;
    size_t size = 0;
    for (size_t at = 0; at < link->inbox_length; at += size) {
        size = message_size(link->inbox + at, link->inbox_length - at);
        if (at + size > link->inbox_length || !obey(self, link->inbox + at, size)) {
            insert(self, 0, (uint8_t[]){MESSAGE_REJECT}, 1);
        }
    }
}

static void fetched(void *owner)
{
    target *self = owner;
    connection *link = &self->link;
    if (target_dropped_off(self)) {
        return;
    }
    link->inbox_is_garbled |= self->port.outcome != TRANSFER_GOOD;
    link->inbox_length++;
    if (self->director->bus.lines & ATN && link->inbox_length < TARGET_INBOX_SIZE) {
        messages_fetch(self);
        return;
    }
    bool was_garbled = link->inbox_is_garbled;
    if (!was_garbled) {
        obey_all(self);
    }
    link->inbox_length = 0;
    link->inbox_is_garbled = false;
    if (was_garbled && link->message_retries++ < self->settings->retries) {
        messages_fetch(self); /* a REQ after ATN has gone asks for the whole phase again */
        return;
    }
    if (was_garbled) {
        leave_without_task(self);
    }
    target_proceed(self);
}

void messages_fetch(target *self)
{
    connection *link = &self->link;
    last_sent before = link->sent;
    target_transfer(self, (transfer){SCS_PHASE_MESSAGE_OUT, link->inbox + link->inbox_length, 1},
                    IN_MESSAGE_OUT, fetched);
    link->sent = before;
}
