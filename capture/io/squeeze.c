#include "io/squeeze.h"

#include "io/deflate_codes.h"

#define LONGEST_MATCH 258
#define LEAST_CUT 512 /* so that the cuts of the largest entry fit */
#define PATTERN 240   /* so many bytes before a cut are known to repeat */

_Static_assert(SQUEEZE_MAX_SIZE / LEAST_CUT <= SQUEEZE_MAX_CUTS, "room for every cut");

typedef struct {
    uint8_t *out;
    size_t length; /* in `out` */
    size_t total;  /* with the cuts, but without what is pending */
    size_t size, unit;
    squeezed *result;
    size_t plain; /* where `out` goes on without a cut */
    /* While the end of `out` repeats with this period, further repeats are only counted. */
    size_t period, pending;
} output;

/* As deflate copies: the two may overlap. */
static inline void append(output *self, const uint8_t *from, size_t count)
{
    uint8_t *to = self->out + self->length;
    self->length += count;
    self->total += count;
    for (size_t step; count > (step = (size_t)(to - from)); to += step, count -= step) {
        memcpy(to, from, step);
    }
    memcpy(to, from, count);
}

/* Appends as much of a match as lies in one cut, or between two. Returns how much that is. */
static size_t append_across_cuts(output *self, size_t distance, size_t count)
{
    size_t end = self->length;
    const squeeze_cut *cuts = self->result->cuts;
    for (size_t i = self->result->count; i > 0 && distance > end - cuts[i - 1].at; i--) {
        const squeeze_cut *cut = &cuts[i - 1];
        distance -= end - cut->at;
        end = cut->at;
        if (distance <= cut->length) {
            size_t back = PATTERN / self->unit * self->unit - (cut->length - distance) % self->unit;
            count = count < distance ? count : distance;
            count = count < back ? count : back;
            append(self, self->out + end - back, count);
            return count;
        }
        distance -= cut->length;
    }
    count = count < distance ? count : distance;
    append(self, self->out + end - distance, count);
    return count;
}

static void end_repeats(output *self)
{
    size_t cut = self->pending < LEAST_CUT + 8 ? 0 : self->pending - self->pending % self->unit;
    if (cut) {
        self->plain = self->length - self->length % self->unit;
        self->result->cuts[self->result->count++] =
            (squeeze_cut){(uint32_t)self->plain, (uint32_t)cut};
        self->total += cut;
    }
    append(self, self->out + self->length - PATTERN / self->unit * self->unit, self->pending - cut);
    self->period = self->pending = 0;
}

/* The shortest period of the longest match, just written, that a unit is a multiple of; or 0. */
static size_t find_period(const output *self)
{
    const uint8_t *match = self->out + self->length - LONGEST_MATCH;
    if (memcmp(match, match + self->unit, LONGEST_MATCH - self->unit) != 0) {
        return 0;
    }
    size_t period = 1;
    while (memcmp(match, match + period, self->unit) != 0) {
        period++;
    }
    return period;
}

static inline bool take_match(output *self, size_t count, size_t distance)
{
    if (count > self->size - self->total - self->pending) {
        return false;
    }
    if (self->period) {
        if (distance <= LONGEST_MATCH + self->pending &&
            (self->period == 1 || (uint32_t)distance % (uint32_t)self->period == 0)) {
            self->pending += count;
            return true;
        }
        end_repeats(self);
    }
    if (distance > self->total) {
        return false;
    }
    size_t left = count;
    while (left && distance > self->length - self->plain) {
        left -= append_across_cuts(self, distance, left);
    }
    if (left) {
        append(self, self->out + self->length - distance, left);
    }
    self->period = count == LONGEST_MATCH ? find_period(self) : 0;
    return true;
}

/* Each pair of distance codes, and each four length codes, have one more extra bit. */
static inline size_t take_value(bit_input *in, unsigned code, unsigned group_bits)
{
    unsigned extra = code >> group_bits;
    if (extra < 2) {
        return code;
    }
    size_t first = (1U << group_bits) + code % (1U << group_bits);
    return (first << (extra - 1)) + bits_take(in, extra - 1);
}

/* Idle time is mostly one match, of these bits, over and over. */
static inline void take_same_again(bit_input *in, output *self, uint64_t bits, unsigned width,
                                   size_t count)
{
    const uint64_t mask = (UINT64_C(1) << width) - 1;
    size_t room = self->size - self->total - self->pending;
    size_t left = room;
    for (bits_refill(in); !((in->held ^ bits) & mask) && left >= count; left -= count) {
        in->held >>= width;
        in->count -= width;
        if (in->count < width) {
            bits_refill(in);
        }
    }
    self->pending += room - left;
}

static bool take_block(bit_input *from, output *self)
{
    huffman_code lengths;
    huffman_code distances;
    if (!codes_read(from, &lengths, &distances)) {
        return false;
    }
    for (bit_input in = *from;;) {
        bits_refill(&in);
        const uint64_t before = in.held;
        const unsigned ready = in.count;
        unsigned symbol = code_take(&lengths, &in);
        if (symbol > DEFLATE_END_OF_BLOCK && symbol < DEFLATE_LENGTH_CODES) {
            size_t count = symbol == DEFLATE_LENGTH_CODES - 1
                               ? LONGEST_MATCH
                               : 3 + take_value(&in, symbol - DEFLATE_END_OF_BLOCK - 1, 2);
            symbol = code_take(&distances, &in);
            size_t pending = self->pending;
            if (symbol >= DEFLATE_DISTANCE_CODES ||
                !take_match(self, count, 1 + take_value(&in, symbol, 1))) {
                return false;
            }
            if (self->pending > pending) {
                take_same_again(&in, self, before, ready - in.count, count);
            }
        } else if (symbol < DEFLATE_END_OF_BLOCK && self->total + self->pending < self->size) {
            if (self->period) {
                end_repeats(self);
            }
            self->out[self->length++] = (uint8_t)symbol;
            self->total++;
        } else {
            *from = in;
            return symbol == DEFLATE_END_OF_BLOCK && in.at - in.count / 8 <= in.size;
        }
    }
}

bool squeeze_inflate(const uint8_t *stored, size_t stored_size, size_t size, size_t unit,
                     uint8_t *out, squeezed *result)
{
    bit_input in = {stored, stored_size};
    output self = {.size = size, .unit = unit, .result = result};
    self.out = out;
    result->count = 0;
    for (bool is_last = false; !is_last;) {
        bits_refill(&in);
        is_last = bits_take(&in, 1);
        if (size > SQUEEZE_MAX_SIZE || !take_block(&in, &self)) {
            return false;
        }
    }
    if (self.period) {
        end_repeats(&self);
    }
    result->length = self.length;
    return self.total == size;
}
