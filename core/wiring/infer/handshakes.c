#include "wiring/infer/handshakes.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "wiring/infer/weights.h"
#include "wiring/sets.h"

static void add_to_each(double *values, uint64_t channels, double amount)
{
    while (channels != 0) {
        values[set_take(&channels)] += amount;
    }
}

uint64_t handshakes_rank_bsy(const excerpt *source, uint64_t strobes, uint64_t channels,
                             double ranks[SCS_MAX_CHANNELS])
{
    double high[SCS_MAX_CHANNELS] = {0}; /* at how many strobes */
    double total = 0;
    memset(ranks, 0, SCS_MAX_CHANNELS * sizeof *ranks);
    excerpt_walk walk = excerpt_begin(source, strobes);
    uint64_t previous = 0;
    uint64_t moved = 0;
    while (total < 4 * MOST_HANDSHAKES && excerpt_step(&walk, channels)) {
        moved |= walk.changed;
        if ((walk.changed & strobes) != 0) {
            uint64_t flipped = (walk.levels ^ previous) & channels & ~strobes;
            add_to_each(high, flipped & walk.levels, -total);
            add_to_each(high, flipped & previous, total);
            add_to_each(ranks, moved & ~strobes & (total > 0 ? ~flipped : UINT64_MAX), 1);
            add_to_each(ranks, total > 0 ? flipped : 0, -0.25);
            previous = walk.levels;
            moved = 0;
            total++;
        }
    }
    add_to_each(high, previous & channels & ~strobes, total);
    add_to_each(ranks, moved & ~strobes, 1);
    uint64_t mostly_high = 0;
    for (int channel = 0; channel < SCS_MAX_CHANNELS; channel++) {
        double astray = fmin(high[channel], total - high[channel]);
        ranks[channel] = astray <= 2 + total / 20 ? fmax(ranks[channel], 0) : 0;
        mostly_high |= 2 * high[channel] > total ? SCS_BIT(channel) : 0;
    }
    return mostly_high;
}

/*
 * Finds each channel's level on a free bus, and holds it against those that do not keep to it. Of
 * the times that BSY is negated between two connections only the first counts, as the later ones
 * are selections.
 */
static void read_free_bus(handshakes *out, const excerpt *source, const handshake_guess *guess,
                          uint64_t channels, uint64_t strobes)
{
    double shares[SCS_MAX_CHANNELS] = {0};
    double high_ps[SCS_MAX_CHANNELS] = {0};
    double free_ps = 0;
    double stretches = 0;
    bool wanted = true;
    excerpt_walk walk = excerpt_begin(source, strobes);
    for (bool more = true; more && stretches < 256;) {
        uint64_t levels = walk.levels;
        uint64_t since_ps = walk.time_ps;
        bool is_free = set_has(levels, guess->bsy) != guess->bsy_high;
        more = excerpt_step(&walk, channels);
        if (!is_free) {
            wanted |= (walk.changed & strobes) != 0;
            continue;
        }
        if (wanted) {
            double lasted_ps = (double)((more ? walk.time_ps : source->end_ps) - since_ps);
            add_to_each(high_ps, levels & channels, lasted_ps);
            free_ps += lasted_ps;
        }
        if (wanted && (!more || set_has(walk.changed, guess->bsy))) {
            bool settled = free_ps >= BUS_SETTLE_PS;
            for (int channel = 0; channel < SCS_MAX_CHANNELS; channel++) {
                shares[channel] += settled ? high_ps[channel] / free_ps : 0;
                high_ps[channel] = 0;
            }
            stretches += settled;
            free_ps = 0;
            wanted = false;
        }
    }
    out->idle = 0;
    for (int channel = 0; channel < SCS_MAX_CHANNELS; channel++) {
        double lean = 2 * shares[channel] - stretches;
        bool high = fabs(lean) > 0.2 ? lean > 0 : !guess->bsy_high;
        out->idle |= high ? SCS_BIT(channel) : 0;
        out->penalty[channel] =
            ASSERTED_WHEN_FREE * (high ? stretches - shares[channel] : shares[channel]);
    }
}

#define FASTEST_ASYNC_PS (60 * SCS_NS)
#define SLOWEST_PACED_PS (16 * SCS_NS)
#define DATA_SKEW_PS (5 * SCS_NS)

/* The assertions of both strobes in one connection. */
typedef struct {
    long count;
    long balance;
    int votes;
    bool whole; /* from its start */
    bool paced; /* the strobes run freely, so their counts differ */
    bool twins; /* they began together, as two data lines would */
    uint64_t first_ps;
} connection;

typedef struct {
    handshakes *out;
    uint64_t strobe, partner, others;
    connection current;
    uint64_t previous; /* asserted at the last handshake */
    uint64_t previous_ps;
    uint64_t moved; /* since then */
    uint64_t unsettled;
    uint64_t unsettled_ps;
} handshake_reader;

static void count_strobes(handshake_reader *self, uint64_t time_ps, bool strobe, bool partner)
{
    connection *current = &self->current;
    if (current->balance == 0 && strobe != partner && current->votes++ < 4) {
        self->out->lead += (strobe ? 1 : -1) * (current->whole ? 1 : 0.1);
    }
    current->first_ps = current->count == 0 ? time_ps : current->first_ps;
    current->balance += (long)strobe - (long)partner;
    current->twins |= current->balance == 0 && time_ps - current->first_ps <= DATA_SKEW_PS;
    current->count++;
}

static void end_connection(handshake_reader *self, bool ended)
{
    const connection *current = &self->current;
    long apart = labs(current->balance);
    /* Where the excerpt cuts a synchronous transfer, REQ is ahead by up to the offset. */
    long slack = 1 + current->count / (current->whole && ended ? 50 : 4);
    if (current->twins) {
        self->out->pairing += PAIR_TWINS;
    } else if (current->count >= 3) {
        double uneven = apart <= slack || current->paced ? PAIR_NEARLY : 0;
        self->out->pairing += apart == 0 ? PAIR_BALANCED : uneven;
    }
    self->current = (connection){.whole = true};
}

/* A phase line holds still through a handshake, moves once between two, and then settles. */
static void watch_others(handshake_reader *self, const excerpt_walk *walk, uint64_t asserted)
{
    uint64_t changed = walk->changed & self->others;
    bool shaking = (asserted & (self->strobe | self->partner)) != 0;
    uint64_t must_hold = shaking ? self->others : (self->out->closed ? 0 : self->moved);
    add_to_each(self->out->penalty, changed & must_hold, MOVES_IN_HANDSHAKE);
    if (walk->time_ps - self->unsettled_ps >= BUS_SETTLE_PS / 2) {
        self->unsettled = 0;
    }
    self->unsettled |= changed;
    self->unsettled_ps = changed != 0 ? walk->time_ps : self->unsettled_ps;
    self->moved |= changed;
}

static void add_handshake(handshake_reader *self, uint64_t time_ps, uint64_t asserted)
{
    handshakes *out = self->out;
    size_t word = out->count / 64;
    uint64_t bit = SCS_BIT(out->count % 64);
    if (out->count++ % 64 == 0) {
        out->opens[word] = out->hurried[word] = 0;
        for (int channel = 0; channel < SCS_MAX_CHANNELS; channel++) {
            out->flips[channel][word] = 0;
        }
    }
    for (uint64_t flipped = (asserted ^ self->previous) & self->others; flipped != 0;) {
        int channel = set_take(&flipped);
        out->flips[channel][word] |= bit;
        out->flip_count[channel]++;
    }
    out->opens[word] |= out->closed ? bit : 0;
    out->hurried[word] |= time_ps - self->previous_ps < FASTEST_ASYNC_PS ? bit : 0;
    out->asserted |= asserted & self->others;
    out->closed = false;
    add_to_each(out->penalty, self->unsettled, UNSETTLED);
    self->current.paced |= time_ps - self->previous_ps < SLOWEST_PACED_PS;
    self->previous = asserted;
    self->previous_ps = time_ps;
    self->moved = self->unsettled = 0;
}

void handshakes_read(handshakes *out, const excerpt *source, const handshake_guess *guess,
                     uint64_t channels)
{
    handshake_reader self = {out, SCS_BIT(guess->strobe), set_of(guess->partner)};
    uint64_t strobes = self.strobe | self.partner;
    self.others = channels & ~(strobes | SCS_BIT(guess->bsy));
    read_free_bus(out, source, guess, channels, strobes);
    memset(out->flip_count, 0, sizeof out->flip_count);
    out->count = out->asserted = 0;
    out->pairing = out->lead = 0;

    excerpt_walk walk = excerpt_begin(source, strobes);
    self.current.whole = out->closed = set_has(walk.levels, guess->bsy) != guess->bsy_high;
    while (out->count < MOST_HANDSHAKES && excerpt_step(&walk, channels)) {
        if (set_has(walk.levels, guess->bsy) != guess->bsy_high) {
            end_connection(&self, true);
            out->closed = true;
            continue;
        }
        uint64_t asserted = walk.levels ^ out->idle;
        uint64_t rose = asserted & walk.changed;
        watch_others(&self, &walk, asserted);
        if ((rose & strobes) != 0) {
            count_strobes(&self, walk.time_ps, (rose & self.strobe) != 0,
                          (rose & self.partner) != 0);
        }
        if ((rose & self.strobe) != 0) {
            add_handshake(&self, walk.time_ps, asserted);
        }
    }
    end_connection(&self, false);
    out->pairing = self.partner != 0 ? fmin(out->pairing, PAIR_MOST) : 0;
}
