/*
 * A capture often begins after the login, so digests are recognised by their value rather than
 * from the negotiation: four bytes that are the CRC-32C of what came before them.
 */
#include "emulator/replay/pdu.h"

#include <isa-l/crc.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"

enum { DIGEST = 4 };

bool byte_run_add(byte_run *run, const void *bytes, size_t length)
{
    if (length > run->capacity - run->length) {
        size_t capacity = greater(run->length + length, run->capacity + run->capacity / 2);
        uint8_t *grown = realloc(run->bytes, capacity);
        if (!grown) {
            return false;
        }
        run->bytes = grown;
        run->capacity = capacity;
    }
    if (length > 0) {
        memcpy(run->bytes + run->length, bytes, length);
        run->length += length;
    }
    return true;
}

static uint32_t digest_of(uint8_t *bytes, size_t length)
{
    return ~crc32_iscsi(bytes, (int)length, UINT32_MAX);
}

static bool has_known_opcode(const uint8_t *header)
{
    unsigned opcode = header[0] & 0xbf; /* less the bit for immediate delivery */
    return opcode <= 0x06 || opcode == 0x10 || (opcode >= 0x20 && opcode <= 0x26) ||
           opcode == PDU_R2T || opcode == 0x32 || opcode == 0x3f;
}

/* A stricter test, for finding the first PDU of a connection or the first after a loss. */
static bool could_begin(const uint8_t *header)
{
    switch (header[0] & 0xbf) {
    case PDU_COMMAND:
        return (header[1] & 0x18) == 0 && (header[1] & 0x07) <= 4 && load_big(header + 2, 2) == 0 &&
               (header[1] & 0xa0) != 0 && load_big(header + 5, 3) <= load_big(header + 20, 4);
    case PDU_LOGIN:
    case PDU_LOGIN_RESPONSE:
        return (header[1] & 0x30) == 0 && load_big(header + 2, 4) == 0;
    case PDU_RESPONSE:
        return (header[1] & 0xe1) == 0x80 && header[2] <= 1 && load_big(header + 4, 2) == 0;
    case PDU_DATA_IN:
    case PDU_DATA_OUT:
        return (header[1] & 0x38) == 0 && header[2] == 0 && header[4] == 0 &&
               load_big(header + 5, 3) != 0 && load_big(header + 44, 2) == 0;
    default:
        return false;
    }
}

static void lose_step(pdu_reader *self)
{
    self->on_pdu(self->context, NULL);
    self->in_step = false;
    self->digest_if_next = NULL;
    self->pending.length = 0;
}

/* Gives the PDU at `bytes` and returns its size; 0 if it is not all there, or is no PDU. */
static size_t take_pdu(pdu_reader *self, uint8_t *bytes, size_t length)
{
    if (!has_known_opcode(bytes)) {
        lose_step(self);
        return 0;
    }
    iscsi_pdu pdu = {bytes[0] & 0x3fU, bytes, (size_t)bytes[4] * 4, NULL, load_big(bytes + 5, 3)};
    size_t end = PDU_HEADER + pdu.additional_length;
    bool more_follows = self->header_digests || pdu.data_length > 0;
    if (length < end + (more_follows ? DIGEST : 0)) {
        return 0;
    }
    uint32_t digest = digest_of(bytes, end);
    if (more_follows && load_little32(bytes + end) == digest) {
        self->header_digests = true;
        end += DIGEST;
    } else if (self->header_digests) {
        lose_step(self);
        return 0;
    }
    size_t padded = (pdu.data_length + 3) & ~(size_t)3;
    bool checked = padded > 0 && self->data_digests;
    if (length < end + padded + (checked ? DIGEST : 0)) {
        return 0;
    }
    pdu.data = bytes + end;
    self->digest = padded > 0 ? digest_of(bytes + end, padded) : digest;
    end += padded;
    if (!checked && (padded > 0 || !self->header_digests)) {
        self->digest_if_next = padded > 0 ? &self->data_digests : &self->header_digests;
    }
    self->on_pdu(self->context,
                 checked && load_little32(bytes + end) != self->digest ? NULL : &pdu);
    return end + (checked ? DIGEST : 0);
}

static void take_pdus(pdu_reader *self)
{
    byte_run *pending = &self->pending;
    size_t at = 0;
    while (self->in_step && pending->length - at >= (self->digest_if_next ? DIGEST : PDU_HEADER)) {
        if (self->digest_if_next) {
            if (load_little32(pending->bytes + at) == self->digest) {
                *self->digest_if_next = true;
                at += DIGEST;
            }
            self->digest_if_next = NULL;
            continue;
        }
        size_t size = take_pdu(self, pending->bytes + at, pending->length - at);
        if (size == 0) {
            break;
        }
        at += size;
    }
    if (self->in_step && at > 0) {
        pending->length -= at;
        memmove(pending->bytes, pending->bytes + at, pending->length);
    }
}

bool pdu_reader_feed(pdu_reader *self, const uint8_t *bytes, size_t length, bool after_gap)
{
    if (after_gap) {
        lose_step(self);
    }
    /* Senders begin most PDUs with a new segment, so that is where to look for one. */
    if (!self->in_step && self->pending.length == 0 && length >= PDU_HEADER &&
        !could_begin(bytes)) {
        return true;
    }
    size_t held = self->pending.length;
    if (!byte_run_add(&self->pending, bytes, length)) {
        return false;
    }
    if (!self->in_step && self->pending.length >= PDU_HEADER) {
        /* Short segments before this one may be the start of a header, or the end of lost data. */
        if (!could_begin(self->pending.bytes)) {
            memmove(self->pending.bytes, self->pending.bytes + held, length);
            self->pending.length = length;
        }
        self->in_step = self->pending.length >= PDU_HEADER && could_begin(self->pending.bytes);
        if (!self->in_step && self->pending.length >= PDU_HEADER) {
            self->pending.length = 0;
        }
    }
    take_pdus(self);
    return true;
}
