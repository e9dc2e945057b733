/*
 * Climbs from many starts, swapping two channels at a time, to the order whose bytes look most like
 * SCSI. The runners-up met on the way show which lines the traffic leaves open.
 */
#include "wiring/infer/data_order.h"

#include "wiring/infer/best_scores.h"
#include "wiring/infer/weights.h"
#include "wiring/sets.h"

enum { MOST_PLACES = SLOT_COUNT + SCS_MAX_CHANNELS };

/* The first places are the open slots; the channels in the others are left out. */
typedef struct {
    int channel[MOST_PLACES];
    bool active_high;
    double firm;
    double total;
} arrangement;

typedef struct {
    const order_problem *problem;
    int slots[SLOT_COUNT];
    int slot_count;
    int place_count;
    uint32_t random;
    best_scores by_role[SLOT_COUNT];
    double best_firm[2]; /* of each polarity */
} order_climb;

static int random_below(order_climb *self, int limit)
{
    self->random = self->random * 1664525U + 1013904223U;
    return (int)((self->random >> 12) % (uint32_t)limit);
}

static void swap(arrangement *order, int a, int b)
{
    int channel = order->channel[a];
    order->channel[a] = order->channel[b];
    order->channel[b] = channel;
}

static byte_guess guess_of(const order_climb *self, const arrangement *order)
{
    byte_guess guess = self->problem->given;
    guess.idle &= ~self->problem->channels;
    guess.idle |= order->active_high ? 0 : self->problem->channels;
    for (int place = 0; place < self->slot_count; place++) {
        guess.channel[self->slots[place]] = order->channel[place];
    }
    return guess;
}

static bool is_upper(int slot)
{
    return (slot >= 8 && slot < SLOT_DBP) || slot == SLOT_DBP1;
}

static bool is_in_a_row(const byte_guess *guess, int lane)
{
    uint64_t rising = 0; /* where DB0 would be, going by each line */
    uint64_t falling = 0;
    int filled = 0;
    for (int bit = 0; bit < 8; bit++) {
        int channel = guess->channel[lane + bit];
        if (channel != SCS_UNKNOWN) {
            rising |= SCS_BIT((channel - bit) & 63);
            falling |= SCS_BIT((channel + bit) & 63);
            filled++;
        }
    }
    return filled >= 6 && (set_size(rising) == 1 || set_size(falling) == 1);
}

static void evaluate(order_climb *self, arrangement *order)
{
    const data_channels *candidates = self->problem->candidates;
    byte_guess guess = guess_of(self, order);
    byte_score score = samples_score(self->problem->facts, &guess);
    for (int place = 0; place < self->slot_count; place++) {
        int slot = self->slots[place];
        int channel = order->channel[place];
        if (channel == SCS_UNKNOWN) {
            continue;
        }
        score.firm += candidates->belonging[channel] * (slot < SLOT_DBP ? 1 : PARITY_SHARE);
        score.firm += is_upper(slot) && set_has(candidates->narrow, channel) ? NARROW_IN_UPPER : 0;
    }
    order->firm = score.firm;
    score.hint += IN_A_ROW * (is_in_a_row(&guess, 0) + is_in_a_row(&guess, 8));
    order->total = score.firm + score.hint;
    for (int place = 0; place < self->slot_count; place++) {
        best_scores_add(&self->by_role[place], order->channel[place], score.firm);
    }
    self->best_firm[order->active_high] = fmax(self->best_firm[order->active_high], score.firm);
}

/* Lanes are soon sorted out, so most climbs swap only the `places` of one. */
static void climb(order_climb *self, arrangement *order, uint32_t places)
{
    evaluate(self, order);
    for (bool improved = true; improved;) {
        improved = false;
        for (int a = 0; a < self->slot_count; a++) {
            for (int b = a + 1; b < self->place_count; b++) {
                bool open = set_has(places, a) && (b >= self->slot_count || set_has(places, b));
                if (order->channel[a] == order->channel[b] || !open) {
                    continue;
                }
                arrangement other = *order;
                swap(&other, a, b);
                evaluate(self, &other);
                if (other.total > order->total + 1e-9) {
                    *order = other;
                    improved = true;
                }
            }
        }
    }
}

/* In the order of the channels, but with those that carry commands in the low byte. */
static arrangement first_arrangement(order_climb *self, bool active_high)
{
    arrangement order = {.active_high = active_high};
    uint64_t left = self->problem->channels;
    uint64_t narrow = self->problem->candidates->narrow;
    bool wide = (self->problem->open & UPPER_BYTE) != 0;
    for (int upper = 0; upper < 2; upper++) {
        for (int place = 0; place < self->slot_count; place++) {
            if (is_upper(self->slots[place]) == upper) {
                uint64_t fitting = wide ? left & (upper ? ~narrow : narrow) : left;
                order.channel[place] = set_first(fitting);
                left &= ~set_of(order.channel[place]);
            }
        }
    }
    self->place_count = self->slot_count;
    while (left != 0) {
        order.channel[self->place_count++] = set_take(&left);
    }
    order.channel[self->place_count++] = SCS_UNKNOWN;
    return order;
}

static void shake(order_climb *self, arrangement *order, uint32_t places, int swaps)
{
    for (int i = 0; i < swaps; i++) {
        int a = random_below(self, self->slot_count);
        int b = random_below(self, self->slot_count);
        if (set_has(places, a) && set_has(places, b)) {
            swap(order, a, b);
        }
    }
}

/* Moves the channel, or else a blank, to the place. */
static void put(const order_climb *self, arrangement *order, int place, int channel)
{
    bool usable =
        channel >= 0 && channel < SCS_MAX_CHANNELS && set_has(self->problem->channels, channel);
    for (int other = self->place_count - 1; other >= 0; other--) {
        if (order->channel[other] == (usable ? channel : SCS_UNKNOWN)) {
            swap(order, place, other);
            return;
        }
    }
}

/* No single swap leads toward a row, so each is tried. */
static void try_rows(order_climb *self, arrangement *best, int lane)
{
    for (int row = 0; row < 2 * SCS_MAX_CHANNELS && (self->problem->open >> lane & 0xff) != 0;
         row++) {
        int first = row / 2;
        if (set_size(self->problem->channels >> first & 0xff) < 6) {
            continue;
        }
        arrangement order = *best;
        for (int place = 0; place < self->slot_count; place++) {
            int bit = self->slots[place] - lane;
            if (bit >= 0 && bit < 8) {
                put(self, &order, place, first + (row % 2 == 0 ? bit : 7 - bit));
            }
        }
        evaluate(self, &order);
        if (order.total > best->total) {
            climb(self, &order, UINT32_MAX);
            *best = order;
        }
    }
}

static void improve(order_climb *self, arrangement *best, int rounds)
{
    uint32_t lanes[2] = {0, 0};
    for (int place = 0; place < self->slot_count; place++) {
        lanes[is_upper(self->slots[place])] |= 1U << place;
    }
    for (int round = 0; round < (lanes[1] != 0 ? 3 * rounds : rounds); round++) {
        uint32_t places = lanes[lanes[1] != 0 && round % 3 == 2];
        arrangement order = *best;
        shake(self, &order, places, self->slot_count * (round % 2 == 0 ? 9 : 2) / 3);
        climb(self, &order, places);
        if (order.total > best->total) {
            climb(self, &order, UINT32_MAX);
            *best = order;
        }
    }
}

order_answer order_search(const order_problem *problem)
{
    enum { TRIAL_ROUNDS = 6 };
    order_climb self = {.problem = problem, .best_firm = {-INFINITY, -INFINITY}};
    for (uint64_t left = problem->open; left != 0; self.slot_count++) {
        self.slots[self.slot_count] = set_take(&left);
        best_scores_clear(&self.by_role[self.slot_count]);
    }
    arrangement best[2] = {{.total = -INFINITY}, {.total = -INFINITY}};
    int trial = problem->rounds < TRIAL_ROUNDS ? problem->rounds : TRIAL_ROUNDS;
    for (int high = 0; high < 2; high++) {
        if (problem->may_be[high]) {
            best[high] = first_arrangement(&self, high);
            climb(&self, &best[high], UINT32_MAX);
            improve(&self, &best[high], trial);
        }
    }
    for (int high = 0; high < 2; high++) {
        if (problem->may_be[high] && best[high].total > best[!high].total - 4 * ORDER_LEAD) {
            improve(&self, &best[high], problem->rounds - trial);
            try_rows(&self, &best[high], 0);
            try_rows(&self, &best[high], 8);
        }
    }
    const arrangement *winner = &best[best[1].total > best[0].total];
    order_answer answer = {guess_of(&self, winner), winner->active_high, winner->firm};
    answer.polarity_doubtful = winner->firm - self.best_firm[!winner->active_high] < ORDER_LEAD;
    for (int place = 0; place < self.slot_count; place++) {
        double lead =
            winner->firm - best_scores_runner_up(&self.by_role[place], winner->channel[place]);
        answer.doubtful |= lead < ORDER_LEAD ? 1U << self.slots[place] : 0;
    }
    /* Where most of a byte is open, the few lines that seem settled rest on little. */
    const uint32_t lanes[] = {0xff | 1U << SLOT_DBP, 0xff00 | 1U << SLOT_DBP1};
    for (int i = 0; i < 2; i++) {
        answer.doubtful |= set_size(answer.doubtful & lanes[i]) > 4 ? lanes[i] & problem->open : 0;
    }
    return answer;
}
