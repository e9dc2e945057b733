#include "wiring/infer/data_lines.h"

#include <math.h>

#include "wiring/infer/data_order.h"
#include "wiring/infer/weights.h"
#include "wiring/sets.h"

enum { FULL_SEARCH = 60, QUICK_SEARCH = 2, FEWEST_DATA_CHANNELS = 4, FEWEST_WIDE_CHANNELS = 14 };

#define LOW_SLOTS UINT32_C(0xff)
#define ALL_SLOTS ((UINT32_C(1) << SLOT_COUNT) - 1)

static void set_polarity(scs_wiring *wiring, uint64_t lines, bool high)
{
    wiring->active_high = (wiring->active_high & ~lines) | (high ? lines : 0);
}

static uint64_t lines_of_slots(uint32_t slots)
{
    uint64_t lines = 0;
    for (uint64_t left = slots; left != 0;) {
        lines |= SCS_BIT(slot_line(set_take(&left)));
    }
    return lines;
}

static uint32_t slots_of_lines(uint64_t lines)
{
    uint32_t slots = 0;
    for (int slot = 0; slot < SLOT_COUNT; slot++) {
        slots |= set_has(lines, slot_line(slot)) ? 1U << slot : 0;
    }
    return slots;
}

/* Goes by the low byte, as "D8" and up may yet turn out to be unused. */
static byte_score score_low_byte(const inference *self)
{
    scs_wiring wiring = self->decision->wiring;
    wiring.lines &= ~(self->plan->weak & ~LOW_BYTE);
    byte_guess guess = byte_guess_from(&wiring);
    return samples_score(&self->facts, &guess);
}

static void decide_polarity(inference *self)
{
    scs_wiring *wiring = &self->decision->wiring;
    uint64_t open = wiring->lines & BYTE_LINES & ~self->plan->forced;
    if (open == 0) {
        return;
    }
    byte_score scores[2];
    for (int high = 0; high < 2; high++) {
        set_polarity(wiring, open, high);
        scores[high] = score_low_byte(self);
    }
    double lead = scores[1].firm - scores[0].firm;
    /* A reply may be garbage that looks better inverted, so it counts only if the rest is mute. */
    double without_replies = lead - scores[1].replies + scores[0].replies;
    lead = fabs(without_replies) >= POLARITY_SURE / 2.0 && lead * without_replies <= 0
               ? without_replies
               : lead;
    double usual = set_has(wiring->active_high, SCS_BSY) ? LIKE_CONTROL : -LIKE_CONTROL;
    bool high = lead + scores[1].hint - scores[0].hint + usual > 0;
    lead = high ? lead : -lead;
    set_polarity(wiring, open, high);
    wiring->doubtful_polarity |= lead < POLARITY_LEAD ? open : 0;
    self->decision->sure &= lead >= POLARITY_SURE;
}

/* Parity that is wrong on every byte is a probe behind an inverter, not a fault. */
static void check_parity_polarity(inference *self)
{
    if (!set_has(self->plan->forced, SCS_DBP) && score_low_byte(self).even_parity) {
        self->decision->wiring.active_high ^= SCS_BIT(SCS_DBP);
    }
}

/* The upper bytes are released while commands, status and messages move. */
static bool are_quiet_when_narrow(const inference *self, uint64_t lines)
{
    const scs_wiring *wiring = &self->decision->wiring;
    uint64_t channels = scs_wiring_channels(wiring, lines);
    uint64_t idle = wiring_idle_levels(wiring);
    size_t total = 0;
    size_t loud = 0;
    for (size_t i = 0; i < self->seen.phase_count; i++) {
        const traffic_phase *phase = &self->seen.phases[i];
        for (uint32_t k = 0; k < phase->kept && traffic_is_narrow(phase); k++) {
            loud += ((self->seen.samples[phase->first + k] ^ idle) & channels) != 0;
            total++;
        }
    }
    return 8 * loud <= total;
}

static void release(inference *self, uint64_t lines)
{
    scs_wiring *wiring = &self->decision->wiring;
    self->spare |= scs_wiring_channels(wiring, lines);
    wiring->lines &= ~lines;
    wiring->doubtful_polarity &= ~lines;
}

static void check_default_upper_names(inference *self)
{
    uint64_t upper = self->plan->weak & ~LOW_BYTE & self->decision->wiring.lines;
    if (!are_quiet_when_narrow(self, upper & UPPER_BYTE)) {
        release(self, upper);
    } else if (!are_quiet_when_narrow(self, upper & SCS_DATA_LINES)) {
        release(self, upper & SCS_DATA_LINES & ~UPPER_BYTE);
    }
}

/* Names of the form "D3" give way to a far likelier order; others get a warning. */
static void check_named_order(inference *self)
{
    scs_wiring *wiring = &self->decision->wiring;
    static const data_channels unjudged;
    order_problem problem = {&self->facts,
                             &unjudged,
                             byte_guess_from(wiring),
                             LOW_SLOTS,
                             scs_wiring_channels(wiring, LOW_BYTE),
                             .rounds = QUICK_SEARCH};
    uint64_t high = wiring->active_high & LOW_BYTE;
    if (high != 0 && high != LOW_BYTE) {
        return;
    }
    problem.may_be[high != 0] = true;
    byte_score named = samples_score(&self->facts, &problem.given);
    named.firm -= fmin(named.replies, 0); /* to be rid of garbage is no gain */
    named.replies = fmax(named.replies, 0);
    order_answer answer = order_search(&problem);
    /* Swapped probes leave parity right, and each byte that is wrong can spoil a message. */
    if (answer.firm - named.firm < NAMES_REFUTED * (1 + 2 * named.wrong_parities)) {
        return;
    }
    problem.rounds = FULL_SEARCH;
    answer = order_search(&problem);
    /* Some order makes text of any garbage, but it would not also suit the commands. */
    byte_score other = samples_score(&self->facts, &answer.guess);
    if (other.firm - other.replies < named.firm - named.replies) {
        return;
    }
    uint64_t weak = self->by_vector && self->decision->pair.out.lines == 0
                        ? wiring->inferred & BYTE_LINES
                        : self->plan->weak;
    if ((weak & LOW_BYTE) == LOW_BYTE) {
        release(self, weak);
        return;
    }
    scs_wiring likelier = {.lines = 0};
    for (int slot = 0; slot < 8; slot++) {
        if (answer.guess.channel[slot] == SCS_UNKNOWN) {
            return; /* better without a line: that one is faulty, not swapped */
        }
        if (answer.guess.channel[slot] != problem.given.channel[slot]) {
            wiring_connect(&likelier, slot, answer.guess.channel[slot]);
        }
    }
    wiring_contradict(self->decision, &likelier);
}

/* A data line that was never asserted is one of the channels that never moved. */
static void fill_with_still_channels(inference *self, order_answer *answer, uint32_t slots,
                                     uint64_t varied)
{
    uint64_t levels = self->seen.samples[0];
    uint64_t still = self->spare & (answer->active_high ? ~levels : levels);
    for (int slot = 0; slot < SLOT_COUNT; slot++) {
        still &= ~set_of(answer->guess.channel[slot]);
    }
    still &= ~self->decision->foreign & ~varied;
    for (int slot = 0; slot < SLOT_DBP; slot++) {
        if (set_has(slots, slot) && answer->guess.channel[slot] == SCS_UNKNOWN) {
            int neighbour = answer->guess.channel[slot ^ 1];
            uint64_t beside = still & (set_of(neighbour) << 1 | set_of(neighbour) >> 1);
            answer->guess.channel[slot] = set_first(beside != 0 ? beside : still);
            answer->doubtful |= 1U << slot;
            /* The host's ID pulses before each connection, and may have been taken for SEL. */
            scs_wiring *wiring = &self->decision->wiring;
            wiring->doubtful |= slot == 7 ? wiring->inferred & SCS_BIT(SCS_SEL) : 0;
            still &= ~set_of(answer->guess.channel[slot]);
        }
    }
}

static void adopt(inference *self, const order_answer *answer, uint32_t slots)
{
    scs_wiring *wiring = &self->decision->wiring;
    for (uint64_t left = slots; left != 0;) {
        int slot = set_take(&left);
        if (answer->guess.channel[slot] != SCS_UNKNOWN) {
            wiring_connect(wiring, slot_line(slot), answer->guess.channel[slot]);
            self->spare &= ~SCS_BIT(answer->guess.channel[slot]);
        }
    }
    uint64_t found = lines_of_slots(slots) & wiring->lines;
    uint64_t open = found & ~self->plan->forced;
    wiring->inferred |= found;
    /* An empty parity slot is no doubt worth stating unless a channel is left over for it. */
    bool left_over = (self->decision->unplaced & self->spare) != 0;
    wiring->doubtful |= lines_of_slots(answer->doubtful & slots) & (found | SCS_DATA_LINES);
    wiring->doubtful |= left_over ? lines_of_slots(slots) & ~found : 0;
    set_polarity(wiring, open, answer->active_high);
    wiring->doubtful_polarity |= answer->polarity_doubtful ? open : 0;
}

static bool has_crcs(const traffic *seen)
{
    for (size_t i = 0; i < seen->phase_count; i++) {
        if (traffic_is_double(&seen->phases[i])) {
            return true;
        }
    }
    return false;
}

static scs_status find_missing(inference *self)
{
    wiring_decision *decision = self->decision;
    scs_wiring *wiring = &decision->wiring;
    data_channels candidates;
    data_channels_find(&candidates, &self->source, &self->seen, wiring,
                       self->spare & ~self->activity.clocks);
    decision->foreign = candidates.foreign | (self->spare & self->activity.clocks);
    decision->unplaced = candidates.in_step;

    uint64_t known = scs_wiring_channels(wiring, BYTE_LINES);
    int count = set_size(known | candidates.varied);
    uint32_t slots = count >= FEWEST_WIDE_CHANNELS ? ALL_SLOTS : LOW_SLOTS | 1U << SLOT_DBP;
    slots &= ~slots_of_lines(wiring->lines | self->plan->barred);
    if (candidates.varied == 0 || slots == 0 || count < FEWEST_DATA_CHANNELS) {
        return SCS_OK;
    }
    order_problem problem = {&self->facts, &candidates,       byte_guess_from(wiring),
                             slots,        candidates.varied, .rounds = FULL_SEARCH};
    bool settled = set_has(self->plan->forced, SCS_DB0) || (wiring->lines & LOW_BYTE) == LOW_BYTE;
    bool high = set_has(wiring->active_high, SCS_DB0);
    problem.may_be[0] = !settled || !high;
    problem.may_be[1] = !settled || high;
    samples_gather(&self->facts, &self->seen, known | candidates.varied);
    order_answer answer = order_search(&problem);
    if ((answer.doubtful & 0xffff) != 0 && has_crcs(&self->seen) &&
        order_settle_by_crc(&self->seen, candidates.narrow, &answer) != SCS_OK) {
        return SCS_NO_MEMORY;
    }
    fill_with_still_channels(self, &answer, slots, candidates.varied);
    adopt(self, &answer, slots);
    decision->unplaced &= self->spare;
    decision->likelihood = answer.firm;
    return SCS_OK;
}

scs_status data_lines_decide(inference *self)
{
    scs_wiring *wiring = &self->decision->wiring;
    if (self->seen.sample_count > 0) {
        likelihood_learn_opcodes(self->facts.habits);
    }
    if (data_vectors_choose(self) != SCS_OK) {
        return SCS_NO_MEMORY;
    }
    samples_gather(&self->facts, &self->seen, scs_wiring_channels(wiring, BYTE_LINES));
    decide_polarity(self);
    check_default_upper_names(self);
    if ((wiring->lines & LOW_BYTE) == LOW_BYTE) {
        check_named_order(self);
    }
    if (self->decision->pair.out.lines != 0 ||
        (self->by_vector && set_has(wiring->lines, SCS_DB0))) {
        self->decision->foreign = self->spare & self->activity.moving;
        self->spare = 0;
    }
    if (self->spare != 0 && self->seen.sample_count > 0 && find_missing(self) != SCS_OK) {
        return SCS_NO_MEMORY;
    }
    if (set_has(wiring->lines, SCS_DBP)) {
        samples_gather(&self->facts, &self->seen, scs_wiring_channels(wiring, BYTE_LINES));
        check_parity_polarity(self);
    }
    return SCS_OK;
}
