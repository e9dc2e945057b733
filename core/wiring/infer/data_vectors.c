/*
 * Where the names show several vectors, as in a simulation, each is tried as the data that the
 * target sends, with each as the data that the initiator sends.
 */
#include <math.h>
#include <stdlib.h>

#include "wiring/infer/data_lines.h"
#include "wiring/infer/weights.h"
#include "wiring/names.h"

typedef struct {
    scs_wiring wiring;
    data_pair pair;
    double score;
    uint64_t digest; /* of the bytes that it gives */
} vector_guess;

static void merge_samples(traffic *seen, const data_pair *pair, const scs_wiring *wiring)
{
    for (size_t i = 0; i < seen->sample_count; i++) {
        seen->samples[i] = data_pair_merge(pair, wiring, seen->samples[i]);
    }
}

static void connect(vector_guess *guess, int line, int in, int out)
{
    wiring_connect(&guess->wiring, line, in);
    if (out != in) {
        wiring_connect(&guess->pair.out, line, out);
    }
}

/* Under the better polarity. */
static void score(inference *self, traffic *scratch, vector_guess *guess)
{
    *scratch = self->seen;
    merge_samples(scratch, &guess->pair, &guess->wiring);
    samples_gather(&self->facts, scratch, scs_wiring_channels(&guess->wiring, BYTE_LINES));
    byte_guess bytes = byte_guess_from(&guess->wiring);
    guess->score = samples_score(&self->facts, &bytes).firm;
    bytes.idle = ~bytes.idle;
    guess->score = fmax(guess->score, samples_score(&self->facts, &bytes).firm);
    /* The vector that does not count holds a stale byte, which may be a likely one. */
    uint64_t ever[2][2] = {{0, 0}, {0, 0}}; /* high and low, by the level of I/O */
    for (size_t i = 0; i < scratch->sample_count; i++) {
        uint64_t *own = ever[set_has(scratch->samples[i], guess->wiring.channel[SCS_IO])];
        own[0] |= scratch->samples[i];
        own[1] |= ~scratch->samples[i];
    }
    uint64_t low = scs_wiring_channels(&guess->wiring, LOW_BYTE);
    guess->score +=
        VARIES *
        (set_size(ever[0][0] & ever[0][1] & low) + set_size(ever[1][0] & ever[1][1] & low)) / 2.0;
    guess->digest = 0;
    for (size_t i = 0; i < scratch->sample_count * 8; i++) {
        guess->digest = guess->digest * 0x100000001b3 +
                        set_has(scratch->samples[i / 8], guess->wiring.channel[i % 8]);
    }
}

/* Parity is the bit above a vector's data, or has channels of its own. It stays only if it is
 * right. */
static void add_parity(inference *self, traffic *scratch, vector_guess *best, int line,
                       uint64_t channels)
{
    const vector_guess without = *best;
    channels &= ~scs_wiring_channels(&best->wiring, ALL_LINES);
    for (uint64_t ins = set_has(self->plan->barred, line) ? 0 : channels; ins != 0;) {
        int in = set_take(&ins);
        for (uint64_t outs = channels; outs != 0;) {
            vector_guess guess = without;
            connect(&guess, line, in, set_take(&outs));
            score(self, scratch, &guess);
            *best = guess.score > best->score ? guess : *best;
        }
    }
}

static void choose(inference *self, traffic *scratch)
{
    const wiring_plan *plan = self->plan;
    wiring_decision *decision = self->decision;
    uint64_t open = BYTE_LINES & ~plan->given.mapped;
    /* A vector may hold control lines too. */
    uint64_t channels = plan->recorded & ~scs_wiring_channels(&decision->wiring, ~open);
    vector_guess best = {.score = -INFINITY};
    double second = -INFINITY;
    uint64_t above[2] = {0, 0}; /* the best's channels past its data */
    for (uint64_t ins = plan->vectors & channels; ins != 0;) {
        name_vector in = name_vector_at(plan->names, channels, set_take(&ins));
        for (uint64_t outs = plan->vectors & channels; outs != 0;) {
            name_vector out = name_vector_at(plan->names, channels, set_take(&outs));
            int width = in.width < out.width ? in.width : out.width;
            if (width < 8) {
                continue;
            }
            uint64_t taken = (plan->barred | plan->given.mapped) & SCS_DATA_LINES;
            int lines =
                width < 16 || (taken & UPPER_BYTE) != 0 ? 8 : (width < 32 || taken != 0 ? 16 : 32);
            vector_guess guess = {decision->wiring};
            guess.wiring.lines &= ~open;
            for (int bit = 0; bit < lines; bit++) {
                connect(&guess, SCS_DB0 + bit, in.channel[bit], out.channel[bit]);
            }
            score(self, scratch, &guess);
            bool named = guess.pair.out.lines == 0 && plan->rivals[SCS_DB0] == 0 &&
                         wiring_bit(&plan->given, SCS_DB0) == SCS_BIT(in.channel[0]);
            guess.score += named ? ORDER_LEAD : (guess.pair.out.lines == 0 ? 1 : 0);
            second =
                guess.digest != best.digest ? fmax(second, fmin(guess.score, best.score)) : second;
            if (guess.score > best.score) {
                best = guess;
                for (int i = 0; i < 2; i++) {
                    above[i] = width > lines + i ? SCS_BIT(in.channel[lines + i]) |
                                                       SCS_BIT(out.channel[lines + i])
                                                 : 0;
                }
            }
        }
    }
    bool as_named = best.pair.out.lines == 0 && plan->rivals[SCS_DB0] == 0 &&
                    wiring_bit(&plan->given, SCS_DB0) == wiring_bit(&best.wiring, SCS_DB0);
    if (best.score < ORDER_LEAD + 4 * VARIES || as_named) {
        return;
    }
    uint64_t doubtful = best.score - second < ORDER_LEAD ? best.wiring.lines & SCS_DATA_LINES : 0;
    score(self, scratch, &best);
    for (int line = SCS_DBP; line <= (set_has(best.wiring.lines, 8) ? SCS_DBP1 : SCS_DBP); line++) {
        add_parity(self, scratch, &best, line,
                   set_has(open, line)
                       ? above[line - SCS_DBP] | wiring_bit(&plan->given, line) | plan->rivals[line]
                       : 0);
    }
    decision->wiring = best.wiring;
    decision->wiring.inferred |= best.wiring.lines & open;
    decision->wiring.doubtful |= doubtful;
    decision->pair = best.pair;
    self->contested &= ~open;
    self->spare &= ~wiring_decision_channels(decision);
    self->by_vector = true;
}

scs_status data_vectors_choose(inference *self)
{
    if (self->plan->vectors != 0 && self->seen.sample_count > 0) {
        traffic *scratch = malloc(sizeof *scratch);
        if (scratch == NULL) {
            return SCS_NO_MEMORY;
        }
        choose(self, scratch);
        free(scratch);
    }
    merge_samples(&self->seen, &self->decision->pair, &self->decision->wiring);
    return SCS_OK;
}
