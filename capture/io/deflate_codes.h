/* The bits and Huffman codes of a deflate stream, as in RFC 1951. */
#ifndef IO_DEFLATE_CODES_H
#define IO_DEFLATE_CODES_H

#include <stdbool.h>

#include "io/little_endian.h"

enum { DEFLATE_END_OF_BLOCK = 256, DEFLATE_LENGTH_CODES = 286, DEFLATE_DISTANCE_CODES = 30 };
enum { CODE_MAX_BITS = 15, CODE_QUICK_BITS = 9, CODE_MAX_SYMBOLS = 288, CODE_INVALID = 511 };

/* Past the end of the stream come zeros, and `at` goes on counting. */
typedef struct {
    const uint8_t *bytes;
    size_t size, at;
    uint64_t held;
    unsigned count;
} bit_input;

/* Makes 56 bits ready: enough for a length and a distance. */
static inline void bits_refill(bit_input *in)
{
    uint64_t next = in->at + 8 <= in->size ? little_endian(in->bytes + in->at, 8)
                    : in->at < in->size    ? little_endian(in->bytes + in->at, in->size - in->at)
                                           : 0;
    in->held |= next << in->count;
    in->at += (63 - in->count) / 8;
    in->count |= 56;
}

static inline unsigned bits_take(bit_input *in, unsigned count)
{
    unsigned value = (unsigned)in->held & ((1U << count) - 1);
    in->held >>= count;
    in->count -= count;
    return value;
}

typedef struct {
    uint16_t quick[1 << CODE_QUICK_BITS]; /* symbol << 4 | length, by the next bits; 0 if longer */
    uint16_t of_length[CODE_MAX_BITS + 1];
    uint16_t symbols[CODE_MAX_SYMBOLS]; /* in the order of their codes */
} huffman_code;

/* symbol << 4 | length, for any code. */
unsigned code_search(const huffman_code *code, uint64_t bits);

/* CODE_INVALID if the bits are no code. */
static inline unsigned code_take(const huffman_code *code, bit_input *in)
{
    unsigned found = code->quick[in->held % (1 << CODE_QUICK_BITS)];
    found = found ? found : code_search(code, in->held);
    bits_take(in, found % 16);
    return found / 16;
}

/* Reads a block's type and its two codes. False if they are damaged, or the block is stored. */
bool codes_read(bit_input *in, huffman_code *lengths, huffman_code *distances);

#endif
