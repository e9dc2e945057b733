#include "protocol/framer.h"

enum { MOST_BYTES = 256 /* of all attempts together */ };

/* Whether each run of `length` bytes is the last one but for the few bits of a parity error. */
static bool repeats_every(const scs_record *record, uint32_t length)
{
    const uint8_t *last = record->bytes + record->length - length;
    for (const uint8_t *copy = record->bytes; copy < last; copy += length) {
        int flipped = 0;
        for (uint32_t i = 0; i < length; i++) {
            flipped += __builtin_popcount(copy[i] ^ last[i]);
        }
        if (flipped > (length < 3 ? 1 : 3)) {
            return false;
        }
    }
    return true;
}

uint32_t framer_last_attempt(const scs_record *record)
{
    uint16_t flags = SCS_RECORD_PARITY_ERROR | SCS_RECORD_CONTINUED | SCS_RECORD_MORE;
    if (record->phase != SCS_PHASE_MESSAGE_OUT ||
        (record->flags & flags) != SCS_RECORD_PARITY_ERROR || record->length > MOST_BYTES) {
        return 0;
    }
    for (uint32_t length = 1; length <= record->length / 2; length++) {
        if (record->length % length == 0 && repeats_every(record, length)) {
            return record->length - length;
        }
    }
    return 0;
}
