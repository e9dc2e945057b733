#include "io/deflate_codes.h"

enum { BLOCK_FIXED = 1, BLOCK_DYNAMIC = 2, FIXED_DISTANCE_CODES = 32 };

unsigned code_search(const huffman_code *code, uint64_t bits)
{
    unsigned rank = 0; /* among the codes of this length and the starts of longer ones */
    unsigned shorter = 0;
    for (unsigned length = 1; length <= CODE_MAX_BITS; length++, bits >>= 1) {
        rank = 2 * rank + (unsigned)(bits & 1);
        if (rank < code->of_length[length]) {
            return code->symbols[shorter + rank] * 16U + length;
        }
        rank -= code->of_length[length];
        shorter += code->of_length[length];
    }
    return CODE_INVALID * 16;
}

static unsigned reversed(unsigned value, unsigned length)
{
    unsigned result = 0;
    for (; length; length--, value >>= 1) {
        result = result << 1 | (value & 1);
    }
    return result;
}

/* False if there are more codes than their lengths allow. */
static bool make_code(huffman_code *code, const uint8_t *lengths, unsigned count)
{
    *code = (huffman_code){0};
    for (unsigned symbol = 0; symbol < count; symbol++) {
        if (lengths[symbol]) {
            code->of_length[lengths[symbol]]++;
        }
    }
    unsigned next_value[CODE_MAX_BITS + 1];
    unsigned next_place[CODE_MAX_BITS + 1];
    for (unsigned length = 1, value = 0, place = 0; length <= CODE_MAX_BITS; length++, value *= 2) {
        next_value[length] = value;
        next_place[length] = place;
        value += code->of_length[length];
        place += code->of_length[length];
        if (value > 1U << length) {
            return false;
        }
    }
    for (unsigned symbol = 0; symbol < count; symbol++) {
        unsigned length = lengths[symbol];
        if (!length) {
            continue;
        }
        code->symbols[next_place[length]++] = (uint16_t)symbol;
        for (unsigned bits = reversed(next_value[length]++, length);
             length <= CODE_QUICK_BITS && bits < 1 << CODE_QUICK_BITS; bits += 1U << length) {
            code->quick[bits] = (uint16_t)(symbol * 16 + length);
        }
    }
    return true;
}

/* The lengths of the codes come in a code of their own, with three symbols for repeats. */
static bool read_lengths(bit_input *in, uint8_t *lengths, unsigned count)
{
    static const uint8_t order[] = {16, 17, 18, 0, 8,  7, 9,  6, 10, 5,
                                    11, 4,  12, 3, 13, 2, 14, 1, 15};
    static const struct {
        uint8_t least, bits;
    } repeats[] = {{3, 2}, {3, 3}, {11, 7}};
    uint8_t own_lengths[sizeof order] = {0};
    for (unsigned i = 0, given = 4 + bits_take(in, 4); i < given; i++) {
        bits_refill(in);
        own_lengths[order[i]] = (uint8_t)bits_take(in, 3);
    }
    huffman_code own;
    bool sound = make_code(&own, own_lengths, sizeof order);
    for (unsigned done = 0, times; sound && done < count; done += times) {
        bits_refill(in);
        unsigned symbol = code_take(&own, in);
        if (symbol == CODE_INVALID || (symbol == 16 && !done)) {
            return false;
        }
        times =
            symbol < 16 ? 1 : repeats[symbol - 16].least + bits_take(in, repeats[symbol - 16].bits);
        sound = times <= count - done;
        memset(lengths + done,
               symbol < 16    ? (int)symbol
               : symbol == 16 ? lengths[done - 1]
                              : 0,
               sound ? times : 0);
    }
    return sound;
}

bool codes_read(bit_input *in, huffman_code *lengths, huffman_code *distances)
{
    uint8_t sizes[CODE_MAX_SYMBOLS + FIXED_DISTANCE_CODES] = {0};
    unsigned length_count = CODE_MAX_SYMBOLS;
    unsigned distance_count = FIXED_DISTANCE_CODES;
    unsigned type = bits_take(in, 2);
    if (type == BLOCK_FIXED) {
        for (unsigned i = 0; i < sizeof sizes; i++) {
            sizes[i] = i < 144 ? 8 : i < 256 ? 9 : i < 280 ? 7 : i < CODE_MAX_SYMBOLS ? 8 : 5;
        }
    } else {
        length_count = 257 + bits_take(in, 5);
        distance_count = 1 + bits_take(in, 5);
        if (type != BLOCK_DYNAMIC || !read_lengths(in, sizes, length_count + distance_count)) {
            return false;
        }
    }
    return make_code(lengths, sizes, length_count) &&
           make_code(distances, sizes + length_count, distance_count);
}
