/*
 * A CRC is linear: putting a channel in a slot adds a fixed term to it, whatever is in the other
 * slots. So every order of the low byte can be met with every order of the upper byte through a
 * table, which finds those under which a unit's CRC is right. Other units then confirm one.
 */
#include <isa-l/crc.h>
#include <stdlib.h>
#include <string.h>

#include "wiring/infer/data_order.h"
#include "wiring/sets.h"

enum {
    MOST_UNITS = 24,
    MOST_PIVOTS = 8,
    MOST_UNIT_BYTES = 8400,
    MOST_STEPS = 1 << 21, /* with one pivot */
    MOST_STEPS_IN_ALL = 1 << 23,
    LANE = 9, /* the low lane has DBP, which adds nothing to a CRC */
    UPPER_ORDERS = 40320,
    BUCKETS = 1 << 17
};

#define CRC_RESIDUE UINT32_C(0x2144df1c) /* the CRC of any bytes that end in their own CRC */

/* The doubtful slots of one byte, and the channels that are in them. */
typedef struct {
    int slots[LANE];
    int channels[LANE];
    int count;
} lane;

/* Transfers that may end in their CRC. */
typedef struct {
    const uint64_t *samples;
    size_t stride;
    size_t width;
    size_t count;
} stretch;

typedef struct {
    uint32_t wanted;               /* the sum of the terms of a right order */
    uint32_t terms[2][LANE][LANE]; /* by lane, slot and channel */
} unit;

/* For each slot of a lane, the index of its channel. */
typedef struct {
    uint8_t at[LANE];
} lane_order;

typedef struct {
    byte_guess guess;
    lane lanes[2];
    unit units[MOST_UNITS];
    int unit_count;
    uint8_t bytes[MOST_UNIT_BYTES];

    struct {
        lane_order order;
        uint32_t sum;
        uint32_t next; /* in its bucket, counting from 1 */
    } uppers[UPPER_ORDERS];
    uint32_t buckets[BUCKETS];

    size_t steps;
    lane_order best[2];
    int best_count;     /* of units that it makes right */
    uint32_t unsettled; /* slots in which equally good orders differ */
} crc_search;

static void put_channel(crc_search *self, const stretch *from, int slot, int channel)
{
    if (channel == SCS_UNKNOWN || (size_t)slot >= 8 * from->width) {
        return;
    }
    for (size_t i = 0; i < from->count; i++) {
        uint64_t asserted = from->samples[i * from->stride] ^ self->guess.idle;
        self->bytes[i * from->width + slot / 8] |= set_has(asserted, channel) << slot % 8;
    }
}

/* Also clears the bytes. */
static uint32_t take_crc(crc_search *self, const stretch *from)
{
    uint32_t crc = crc32_gzip_refl(0, self->bytes, from->count * from->width);
    memset(self->bytes, 0, from->count * from->width);
    return crc;
}

static void add_unit(crc_search *self, stretch from, size_t start, size_t end, uint32_t doubtful)
{
    if (end > from.count * from.width || start + 8 > end || end - start > MOST_UNIT_BYTES ||
        self->unit_count == MOST_UNITS) {
        return;
    }
    from.samples += start / from.width * from.stride;
    from.count = (end - start) / from.width;
    unit *added = &self->units[self->unit_count];
    memset(added, 0, sizeof *added);
    uint32_t of_zeros = take_crc(self, &from);
    for (int slot = 0; slot < SLOT_DBP; slot++) {
        put_channel(self, &from, slot,
                    set_has(doubtful, slot) ? SCS_UNKNOWN : self->guess.channel[slot]);
    }
    added->wanted = take_crc(self, &from) ^ CRC_RESIDUE;
    for (int side = 0; side < 2; side++) {
        const lane *own = &self->lanes[side];
        for (int i = 0; i < own->count * own->count; i++) {
            put_channel(self, &from, own->slots[i / own->count], own->channels[i % own->count]);
            added->terms[side][i / own->count][i % own->count] = take_crc(self, &from) ^ of_zeros;
        }
    }
    /* A repeat would confirm any order that its twin does. */
    for (int i = 0; i < self->unit_count; i++) {
        if (memcmp(&self->units[i], added, sizeof *added) == 0) {
            return;
        }
    }
    self->unit_count++;
}

/* With single-edge clocking, each second sample repeats one of its neighbours. */
static stretch stretch_of(const traffic *seen, const traffic_phase *phase, const byte_guess *guess)
{
    uint64_t lanes[2] = {0, 0};
    for (int slot = 0; slot < SLOT_DBP; slot++) {
        lanes[slot / 8] |= set_of(guess->channel[slot]);
    }
    const uint64_t *samples = seen->samples + phase->first;
    size_t fresh = 0;
    uint64_t asserted = 0;
    for (size_t i = 1; i + 1 < phase->kept; i += 2) {
        fresh += ((samples[i] ^ samples[i - 1]) & (samples[i] ^ samples[i + 1]) &
                  (lanes[0] | lanes[1])) != 0;
        asserted |= (samples[i - 1] ^ guess->idle) | (samples[i] ^ guess->idle);
    }
    size_t stride = fresh > phase->kept / 32 ? 1 : 2;
    return (stretch){samples, stride, (asserted & lanes[1]) != 0 ? 2 : 1,
                     (phase->kept + stride - 1) / stride};
}

/* The bytes up to the end of the first stretch that P_CRCA marks. */
static size_t first_group_length(const stretch *from, const byte_guess *guess)
{
    uint64_t p_crca = set_of(guess->channel[SLOT_DBP]);
    size_t i = 0;
    for (bool marked = false; i < from->count; i++) {
        bool now = ((from->samples[i] ^ guess->idle) & p_crca) != 0;
        if (marked && !now) {
            break;
        }
        marked = now;
    }
    return i * from->width;
}

static void gather_units(crc_search *self, const traffic *seen, uint32_t doubtful)
{
    for (size_t i = 0; i < seen->phase_count; i++) {
        const traffic_phase *phase = &seen->phases[i];
        if (!traffic_is_double(phase)) {
            continue;
        }
        stretch from = stretch_of(seen, phase, &self->guess);
        bool dt = from.stride == 1;
        size_t l_q = dt ? 24 : 20;
        size_t command = dt ? 24 : 36;
        add_unit(self, from, 0, l_q, doubtful);
        add_unit(self, from, 0,
                 dt ? first_group_length(&from, &self->guess) : from.count * from.width, doubtful);
        add_unit(self, from, l_q,
                 scs_phase_is_in(phase->phase) ? from.count * from.width : l_q + command, doubtful);
    }
}

static uint32_t sum_of(const crc_search *self, const unit *of, int side, const lane_order *order)
{
    uint32_t sum = 0;
    for (int i = 0; i < self->lanes[side].count; i++) {
        sum ^= of->terms[side][i][order->at[i]];
    }
    return sum;
}

static void weigh_match(crc_search *self, const lane_order *low, const lane_order *upper)
{
    const lane_order orders[2] = {*low, *upper};
    int count = 0;
    for (int i = 0; i < self->unit_count; i++) {
        const unit *each = &self->units[i];
        count += (sum_of(self, each, 0, low) ^ sum_of(self, each, 1, upper)) == each->wanted;
    }
    if (count > self->best_count) {
        memcpy(self->best, orders, sizeof orders);
        self->best_count = count;
        self->unsettled = 0;
    }
    for (int side = 0; side < 2 && count == self->best_count; side++) {
        for (int i = 0; i < self->lanes[side].count; i++) {
            bool differs = orders[side].at[i] != self->best[side].at[i];
            self->unsettled |= differs ? 1U << self->lanes[side].slots[i] : 0;
        }
    }
}

/* The next in dictionary order. False after the last. */
static bool next_order(lane_order *order, int count)
{
    uint8_t *at = order->at;
    int i = count - 2;
    while (i >= 0 && at[i] > at[i + 1]) {
        i--;
    }
    if (i < 0) {
        return false;
    }
    int j = count - 1;
    while (at[j] < at[i]) {
        j--;
    }
    uint8_t held = at[i];
    at[i] = at[j];
    at[j] = held;
    for (i++, j = count - 1; i < j; i++, j--) {
        held = at[i];
        at[i] = at[j];
        at[j] = held;
    }
    return true;
}

/* False if the pivot matches too many orders to go through. */
static bool meet_at(crc_search *self, const unit *pivot)
{
    static const lane_order first = {{0, 1, 2, 3, 4, 5, 6, 7, 8}};
    memset(self->buckets, 0, sizeof self->buckets);
    uint32_t count = 0;
    lane_order order = first;
    do {
        uint32_t sum = sum_of(self, pivot, 1, &order);
        self->uppers[count].order = order;
        self->uppers[count].sum = sum;
        self->uppers[count].next = self->buckets[sum % BUCKETS];
        self->buckets[sum % BUCKETS] = ++count;
    } while (next_order(&order, self->lanes[1].count));
    self->steps += count;
    size_t limit = self->steps + MOST_STEPS;
    order = first;
    do {
        self->steps++;
        uint32_t rest = sum_of(self, pivot, 0, &order) ^ pivot->wanted;
        for (uint32_t i = self->buckets[rest % BUCKETS]; i != 0; i = self->uppers[i - 1].next) {
            bool match = self->uppers[i - 1].sum == rest;
            self->steps += match ? 16 : 1;
            if (self->steps > limit) {
                return false;
            }
            if (match) {
                weigh_match(self, &order, &self->uppers[i - 1].order);
            }
        }
    } while (next_order(&order, self->lanes[0].count));
    return true;
}

/* Returns the number of orders there are. */
static double fill_lanes(crc_search *self, uint32_t doubtful)
{
    double orders = 1;
    for (int slot = 0; slot <= SLOT_DBP; slot++) {
        lane *own = &self->lanes[slot >= 8 && slot < SLOT_DBP];
        if (set_has(doubtful, slot)) {
            own->slots[own->count] = slot;
            own->channels[own->count++] = self->guess.channel[slot];
            orders *= own->count;
        }
    }
    return orders;
}

static void adopt(const crc_search *self, order_answer *answer)
{
    for (int side = 0; side < 2; side++) {
        const lane *own = &self->lanes[side];
        for (int i = 0; i < own->count; i++) {
            answer->guess.channel[own->slots[i]] = own->channels[self->best[side].at[i]];
        }
    }
    answer->doubtful = self->unsettled;
    answer->polarity_doubtful = false;
}

/* Returns how many units the answer makes right, or 0 if it leaves the answer as it was. */
static int settle(crc_search *self, const traffic *seen, order_answer *answer)
{
    self->guess = answer->guess;
    self->unit_count = self->lanes[0].count = self->lanes[1].count = 0;
    /* One right CRC is proof unless there are enough orders to hit it by chance. */
    int proof = fill_lanes(self, answer->doubtful) < 1 << 20 ? 1 : 2;
    gather_units(self, seen, answer->doubtful);
    for (int i = 0; i < self->unit_count && i < MOST_PIVOTS && self->steps < MOST_STEPS_IN_ALL;
         i++) {
        self->best_count = 0;
        if (meet_at(self, &self->units[i]) && self->best_count >= proof) {
            adopt(self, answer);
            return self->best_count;
        }
    }
    return 0;
}

/* Swaps the slot's channel with that of each of `others`, and keeps what makes more CRCs right. */
static void settle_across(crc_search *self, const traffic *seen, const order_answer *start, int own,
                          uint64_t others, order_answer *best, int *best_count)
{
    for (others &= start->doubtful; others != 0;) {
        int place = set_take(&others);
        if (start->guess.channel[place] == SCS_UNKNOWN) {
            continue;
        }
        order_answer other = *start;
        other.guess.channel[own] = start->guess.channel[place];
        other.guess.channel[place] = start->guess.channel[own];
        int count = settle(self, seen, &other);
        if (count > *best_count) {
            *best = other;
            *best_count = count;
        } else if (count == *best_count && count > 0) {
            for (int slot = 0; slot < SLOT_COUNT; slot++) {
                bool differs = other.guess.channel[slot] != best->guess.channel[slot];
                best->doubtful |= differs ? 1U << slot : 0;
            }
        }
    }
}

scs_status order_settle_by_crc(const traffic *seen, uint64_t narrow, order_answer *answer)
{
    crc_search *self = calloc(1, sizeof *self);
    if (self == NULL) {
        return SCS_NO_MEMORY;
    }
    const order_answer start = *answer;
    int count = settle(self, seen, answer);
    /* A low line that no command or message has moved could as well be an upper one. */
    uint32_t unplaced = 0;
    for (int slot = 0; slot < 8; slot++) {
        bool moved = (set_of(start.guess.channel[slot]) & narrow) != 0;
        unplaced |= set_has(start.doubtful, slot) && !moved ? 1U << slot : 0;
    }
    for (uint64_t left = set_size(unplaced) <= 2 ? unplaced : 0; left != 0;) {
        settle_across(self, seen, &start, set_take(&left), UPPER_BYTE, answer, &count);
    }
    /* Nor does parity show DBP1, as phases with CRCs have none. */
    if (count == 0 && start.guess.channel[SLOT_DBP1] != SCS_UNKNOWN) {
        settle_across(self, seen, &start, SLOT_DBP1, unplaced | UPPER_BYTE, answer, &count);
    }
    bool all_tried = unplaced == 0 || (set_size(unplaced) <= 2 && self->steps < MOST_STEPS_IN_ALL);
    if (!all_tried && start.guess.channel[8] != SCS_UNKNOWN) {
        answer->doubtful = start.doubtful;
    }
    free(self);
    return SCS_OK;
}
