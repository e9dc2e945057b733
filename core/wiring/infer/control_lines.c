#include "wiring/infer/control_lines.h"

#include <stdlib.h>

#include "scsiscope/bus.h"
#include "wiring/infer/best_scores.h"
#include "wiring/infer/handshakes.h"
#include "wiring/infer/weights.h"
#include "wiring/sets.h"

enum {
    MOST_PAIRS = 4,
    MOST_LONE_STROBES = 3,
    MOST_BSY = 5,
    MOST_PHASE_CANDIDATES = 10,
    FEW_CHANGES = 2000
};

enum { IO, CD, MSG, BSY, REQ, ACK, ROLE_COUNT };
static const scs_line role_lines[ROLE_COUNT] = {SCS_IO, SCS_CD, SCS_MSG, SCS_BSY, SCS_REQ, SCS_ACK};

typedef struct {
    int channel[ROLE_COUNT];
    double score;
    double pairing;
    uint64_t unproven; /* lines that no other guess may rival, but that show too little */
} control_guess;

typedef struct {
    const excerpt *source;
    const excerpt_activity *activity;
    uint64_t spare;
    uint64_t channels; /* spare and given */
    uint64_t wanted;
    int given[ROLE_COUNT];
    double edges[SCS_MAX_CHANNELS];
    handshakes seen;
    best_scores by_role[ROLE_COUNT];
    control_guess best;
} control_search;

static bool reaches(const control_guess *guess, double bits)
{
    return guess->score - fmax(guess->pairing, 0) >= bits;
}

/* Removes the channel of the highest rank from a set that is not empty, and returns it. */
static int take_best(uint64_t *channels, const double *ranks)
{
    int best = set_first(*channels);
    for (uint64_t left = *channels; left != 0;) {
        int channel = set_take(&left);
        best = ranks[channel] > ranks[best] ? channel : best;
    }
    *channels &= ~SCS_BIT(best);
    return best;
}

static uint64_t best_few(uint64_t channels, const double *ranks, int count)
{
    uint64_t few = 0;
    while (channels != 0 && count-- > 0) {
        few |= SCS_BIT(take_best(&channels, ranks));
    }
    return few;
}

static double channel_score(const control_search *self, const handshake_guess *guess, int channel)
{
    bool usual = set_has(self->seen.idle, channel) != guess->bsy_high;
    return self->seen.penalty[channel] + (usual ? 0 : ODD_POLARITY);
}

static uint64_t phase_candidates(const control_search *self, const handshake_guess *guess)
{
    double ranks[SCS_MAX_CHANNELS];
    uint64_t free_channels =
        self->spare & ~(SCS_BIT(guess->strobe) | set_of(guess->partner) | SCS_BIT(guess->bsy));
    for (int channel = 0; channel < SCS_MAX_CHANNELS; channel++) {
        ranks[channel] = channel_score(self, guess, channel) -
                         self->seen.flip_count[channel] / 8.0 -
                         (set_has(self->activity->moving, channel) ? 0.1 : 0);
    }
    /* A phase line may not have been asserted yet; any channel that was not will stand for it. */
    return best_few(free_channels & self->seen.asserted, ranks, MOST_PHASE_CANDIDATES) |
           best_few(free_channels & ~self->seen.asserted, ranks, 1);
}

static void consider(control_search *self, const handshake_guess *guess, control_guess candidate)
{
    candidate.score += handshakes_score(&self->seen, candidate.channel);
    for (int role = IO; role <= MSG; role++) {
        int channel = candidate.channel[role];
        candidate.score += channel_score(self, guess, channel);
        candidate.unproven |= set_has(self->seen.asserted, channel) ? 0 : SCS_BIT(role_lines[role]);
    }
    for (int role = 0; role < ROLE_COUNT; role++) {
        best_scores_add(&self->by_role[role], candidate.channel[role], candidate.score);
    }
    if (candidate.score > self->best.score) {
        self->best = candidate;
    }
}

/* The part of a guess that does not depend on the phase lines. */
static control_guess begin_guess(const control_search *self, const handshake_guess *guess)
{
    const handshakes *seen = &self->seen;
    control_guess begun = {.channel[BSY] = guess->bsy, .pairing = seen->pairing};
    bool is_req = guess->partner == SCS_UNKNOWN ? set_has(self->wanted, SCS_REQ) : seen->lead >= 0;
    if (self->given[REQ] != SCS_UNKNOWN || self->given[ACK] != SCS_UNKNOWN) {
        is_req = self->given[REQ] != SCS_UNKNOWN ? guess->strobe == self->given[REQ]
                                                 : guess->strobe != self->given[ACK];
    } else if (guess->partner == SCS_UNKNOWN || fabs(seen->lead) < 2) {
        begun.unproven = STROBE_LINES;
    }
    begun.channel[is_req ? REQ : ACK] = guess->strobe;
    begun.channel[is_req ? ACK : REQ] = guess->partner;
    begun.score = seen->pairing + channel_score(self, guess, guess->strobe);
    if (guess->partner != SCS_UNKNOWN) {
        begun.score += channel_score(self, guess, guess->partner);
    }
    begun.unproven |= set_has(self->activity->moving, guess->bsy) ? 0 : SCS_BIT(SCS_BSY);
    return begun;
}

static void try_phase_lines(control_search *self, handshake_guess *guess)
{
    handshakes_read(&self->seen, self->source, guess, self->channels);
    if (guess->partner != SCS_UNKNOWN && self->seen.lead < 0) {
        /* REQ shows more than ACK: a phase that is never answered. */
        *guess = (handshake_guess){guess->partner, guess->strobe, guess->bsy, guess->bsy_high};
        handshakes_read(&self->seen, self->source, guess, self->channels);
    }
    uint64_t candidates = phase_candidates(self, guess);
    uint64_t options[3];
    for (int role = IO; role <= MSG; role++) {
        options[role] = self->given[role] != SCS_UNKNOWN ? SCS_BIT(self->given[role]) : candidates;
    }
    control_guess candidate = begin_guess(self, guess);
    for (uint64_t ios = options[IO]; ios != 0;) {
        candidate.channel[IO] = set_take(&ios);
        uint64_t io = SCS_BIT(candidate.channel[IO]);
        for (uint64_t cds = options[CD] & ~io; cds != 0;) {
            candidate.channel[CD] = set_take(&cds);
            for (uint64_t msgs = options[MSG] & ~io & ~SCS_BIT(candidate.channel[CD]); msgs != 0;) {
                candidate.channel[MSG] = set_take(&msgs);
                consider(self, guess, candidate);
            }
        }
    }
}

static void try_strobes(control_search *self, int strobe, int partner)
{
    uint64_t strobes = SCS_BIT(strobe) | set_of(partner);
    double ranks[SCS_MAX_CHANNELS];
    uint64_t high = handshakes_rank_bsy(self->source, strobes, self->channels, ranks);
    uint64_t candidates = set_of(self->given[BSY]);
    if (candidates == 0) {
        for (uint64_t left = self->spare & ~strobes; left != 0;) {
            int channel = set_take(&left);
            candidates |= ranks[channel] > 0 ? SCS_BIT(channel) : 0;
        }
        /* Within one connection, BSY is a channel that never moves. */
        uint64_t still = self->spare & ~self->activity->moving;
        candidates = best_few(candidates, ranks, MOST_BSY) | set_of(set_first(still & high)) |
                     set_of(set_first(still & ~high));
    }
    while (candidates != 0) {
        int bsy = take_best(&candidates, ranks);
        if (set_has(self->activity->moving, bsy) || !reaches(&self->best, PHASES_CONVINCING) ||
            bsy == self->given[BSY]) {
            try_phase_lines(self, &(handshake_guess){strobe, partner, bsy, set_has(high, bsy)});
        }
    }
}

/* The best pair, of a channel from each set, that is not in `tried`. Returns its rank, or 0. */
static double next_pair(const control_search *self, uint64_t firsts, uint64_t seconds,
                        uint64_t tried[SCS_MAX_CHANNELS], int pair[2])
{
    uint64_t busiest = best_few(firsts | seconds, self->edges, 2);
    double best = 0;
    while (firsts != 0) {
        int a = set_take(&firsts);
        for (uint64_t left = seconds & ~tried[a] & ~SCS_BIT(a); left != 0;) {
            int b = set_take(&left);
            double fewer = fmin(self->edges[a], self->edges[b]);
            double more = fmax(self->edges[a], self->edges[b]);
            double rank = fewer >= 4 ? fewer * pow(fewer / more, 3) : 0;
            /* Paced strobes differ in their counts, but are still the two busiest channels. */
            rank = (SCS_BIT(a) | SCS_BIT(b)) == busiest && fewer >= 4 && 2 * fewer > more ? more
                                                                                          : rank;
            if (rank > best) {
                best = rank;
                pair[0] = a;
                pair[1] = b;
            }
        }
    }
    if (best > 0) {
        tried[pair[0]] |= SCS_BIT(pair[1]);
        tried[pair[1]] |= SCS_BIT(pair[0]);
    }
    return best;
}

static bool has_good_pair(const control_search *self)
{
    return reaches(&self->best, PHASES_CONVINCING) && self->best.pairing > 0;
}

static void try_all_strobes(control_search *self)
{
    if (self->given[REQ] != SCS_UNKNOWN && self->given[ACK] != SCS_UNKNOWN) {
        try_strobes(self, self->given[REQ], self->given[ACK]);
        return;
    }
    uint64_t given = set_of(self->given[REQ]) | set_of(self->given[ACK]);
    uint64_t busy = self->spare & self->activity->moving & ~self->activity->clocks;
    uint64_t firsts = given != 0 ? given : busy;
    uint64_t tried[SCS_MAX_CHANNELS] = {0};
    double good_rank = 0;
    bool room_for_two = set_size(self->wanted & STROBE_LINES) + set_size(given) == 2;
    /* Where few bytes move, as in a scan for devices, the lines of selection are busier. */
    int most = self->source->count < FEW_CHANGES ? 6 * MOST_PAIRS : MOST_PAIRS;
    for (int i = 0; i < most && room_for_two; i++) {
        int pair[2] = {0, 0};
        double rank = next_pair(self, firsts, busy, tried, pair);
        if (rank <= good_rank / 2) {
            break;
        }
        try_strobes(self, pair[0], pair[1]);
        good_rank = good_rank == 0 && has_good_pair(self) ? rank : good_rank;
    }

    /* Two data lines can pass for a pair, but are not busier than the strobe that clocks them. */
    uint64_t pair = set_of(self->best.channel[REQ]) | set_of(self->best.channel[ACK]);
    bool settled =
        has_good_pair(self) && pair == (given | best_few(busy, self->edges, 2 - set_size(given)));
    for (int i = 0; i < MOST_LONE_STROBES && firsts != 0 && !settled; i++) {
        try_strobes(self, take_best(&firsts, self->edges), SCS_UNKNOWN);
    }
}

static void adopt(const control_search *self, scs_wiring *wiring)
{
    const control_guess *best = &self->best;
    for (int role = 0; role < ROLE_COUNT; role++) {
        int channel = best->channel[role];
        uint64_t line = SCS_BIT(role_lines[role]) & self->wanted;
        if (line == 0 || channel == SCS_UNKNOWN) {
            continue;
        }
        wiring_connect(wiring, role_lines[role], channel);
        wiring->inferred |= line;
        double lead = best->score - best_scores_runner_up(&self->by_role[role], channel);
        wiring->doubtful |= lead < CONTROL_LEAD || !reaches(best, PHASES_CONVINCING) ? line : 0;
    }
    wiring->doubtful |= best->unproven & self->wanted;
}

scs_status control_find(const excerpt *source, const excerpt_activity *activity, uint64_t spare,
                        uint64_t wanted, scs_wiring *wiring, double *score)
{
    *score = -INFINITY;
    if (!scs_bus_lines_suffice(wiring->lines | wanted)) {
        return SCS_OK;
    }
    control_search *self = malloc(sizeof *self);
    if (self == NULL) {
        return SCS_NO_MEMORY;
    }
    self->source = source;
    self->activity = activity;
    self->spare = spare;
    self->channels = spare | scs_wiring_channels(wiring, HANDSHAKE_LINES);
    self->wanted = wanted;
    self->best = (control_guess){.score = -INFINITY};
    for (int role = 0; role < ROLE_COUNT; role++) {
        self->given[role] = set_first(wiring_bit(wiring, role_lines[role]));
        best_scores_clear(&self->by_role[role]);
    }
    for (int channel = 0; channel < SCS_MAX_CHANNELS; channel++) {
        self->edges[channel] = activity->edges[channel];
    }
    try_all_strobes(self);
    *score = self->best.score - fmax(self->best.pairing, 0);
    if (reaches(&self->best, PHASES_CREDIBLE)) {
        adopt(self, wiring);
    }
    free(self);
    return SCS_OK;
}
