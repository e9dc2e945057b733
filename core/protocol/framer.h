/* Cuts the bytes of a message phase into messages. */
#ifndef PROTOCOL_FRAMER_H
#define PROTOCOL_FRAMER_H

#include "scsiscope/record.h"

enum {
    MESSAGE_TASK_COMPLETE = 0x00,
    MESSAGE_EXTENDED = 0x01,
    MESSAGE_SAVE_DATA_POINTER = 0x02,
    MESSAGE_RESTORE_POINTERS = 0x03,
    MESSAGE_DISCONNECT = 0x04,
    MESSAGE_INITIATOR_DETECTED_ERROR = 0x05,
    MESSAGE_ABORT_TASK_SET = 0x06,
    MESSAGE_REJECT = 0x07,
    MESSAGE_PARITY_ERROR = 0x09,
    MESSAGE_LINKED_COMPLETE = 0x0a,
    MESSAGE_LINKED_COMPLETE_FLAG = 0x0b,
    MESSAGE_TARGET_RESET = 0x0c,
    MESSAGE_ABORT_TASK = 0x0d,
    MESSAGE_CLEAR_TASK_SET = 0x0e,
    MESSAGE_RELEASE_RECOVERY = 0x10,
    MESSAGE_TERMINATE_TASK = 0x11,
    MESSAGE_CLEAR_ACA = 0x16,
    MESSAGE_LOGICAL_UNIT_RESET = 0x17,
    MESSAGE_SIMPLE = 0x20,
    MESSAGE_HEAD_OF_QUEUE = 0x21,
    MESSAGE_ORDERED = 0x22,
    MESSAGE_IGNORE_WIDE_RESIDUE = 0x23,
    MESSAGE_ACA = 0x24,
    MESSAGE_QAS_REQUEST = 0x55,
    MESSAGE_IDENTIFY = 0x80
};

enum {
    EXTENDED_MODIFY_DATA_POINTER = 0x00,
    EXTENDED_SDTR = 0x01,
    EXTENDED_WDTR = 0x03,
    EXTENDED_PPR = 0x04,
    EXTENDED_MODIFY_BIDIRECTIONAL = 0x05
};

typedef struct {
    uint8_t bytes[258];
    size_t length;
    bool complete;
} framer;

/* Returns whether the byte completes a message, which then stays until the next byte. */
static inline bool framer_add(framer *self, uint8_t byte)
{
    if (self->complete) {
        self->length = 0;
    }
    self->bytes[self->length++] = byte;
    uint8_t code = self->bytes[0];
    size_t needed = code == MESSAGE_EXTENDED || (code >= 0x20 && code <= 0x2f) ? 2 : 1;
    if (code == MESSAGE_EXTENDED && self->length >= 2) {
        needed += self->bytes[1] ? self->bytes[1] : 256;
    }
    self->complete = self->length == needed;
    return self->complete;
}

/* A message cannot go on in another phase. */
static inline void framer_restart(framer *self)
{
    self->length = 0;
    self->complete = false;
}

/*
 * After bad parity a target may have all bytes of a MESSAGE OUT phase sent again (SCSI-2 6.1.9.2).
 * Where the bus layer had no ATN to part the attempts by, this is the offset of the last; else 0.
 */
uint32_t framer_last_attempt(const scs_record *record);

/* After a selection (SCSI-2 6.5). SPI-3 adds PPR, which stands alone before information units. */
static inline bool message_may_come_first(const uint8_t *bytes, size_t length)
{
    return bytes[0] >= MESSAGE_IDENTIFY || bytes[0] == MESSAGE_ABORT_TASK_SET ||
           bytes[0] == MESSAGE_TARGET_RESET ||
           (bytes[0] == MESSAGE_EXTENDED && length > 2 && bytes[2] == EXTENDED_PPR);
}

/* Whether it is a whole extended message with this code and this many bytes after it. */
static inline bool is_extended(const uint8_t *bytes, size_t length, uint8_t code, size_t arguments)
{
    return length == 3 + arguments && bytes[0] == MESSAGE_EXTENDED && bytes[2] == code;
}

#endif
