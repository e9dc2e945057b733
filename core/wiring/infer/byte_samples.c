#include "wiring/infer/byte_samples.h"

#include <math.h>
#include <string.h>

#include "wiring/infer/weights.h"
#include "wiring/sets.h"

#define ONES UINT64_C(0x0101010101010101)

/* The bytes of every value under one guess. */
typedef struct {
    samples_plane low;
    samples_plane high;
} reading;

int slot_line(int slot)
{
    return slot < SLOT_DBP ? SCS_DB0 + slot : SCS_DBP + (slot - SLOT_DBP);
}

byte_guess byte_guess_from(const scs_wiring *wiring)
{
    byte_guess guess = {.idle = wiring_idle_levels(wiring)};
    for (int slot = 0; slot < SLOT_COUNT; slot++) {
        guess.channel[slot] = set_first(wiring_bit(wiring, slot_line(slot)));
    }
    return guess;
}

static bool add_run(byte_samples *out, samples_run *run, const traffic *seen,
                    const traffic_phase *phase, uint64_t channels)
{
    if (out->value_count + SAMPLES_RUN > SAMPLES_MOST_VALUES) {
        return false;
    }
    run->phase = phase;
    for (; run->count < phase->kept && run->count < SAMPLES_RUN; run->count++) {
        uint64_t sample = seen->samples[phase->first + run->count] & channels;
        size_t index = 0;
        while (index < out->value_count && out->values[index] != sample) {
            index++;
        }
        out->values[index] = sample;
        out->value_count += index == out->value_count;
        out->is_narrow.bytes[index] |= traffic_is_narrow(phase);
        out->has_parity.bytes[index] |=
            scs_phase_is_transfer(phase->phase) && !traffic_is_double(phase);
        run->values[run->count] = (uint16_t)index;
    }
    return true;
}

static bool same_run(const samples_run *a, const samples_run *b)
{
    return a->count == b->count && memcmp(a->values, b->values, sizeof a->values) == 0 &&
           (a->count == 0 || a->phase->phase == b->phase->phase);
}

/* Repeats say nothing new, and no kind of phase may crowd out the others. */
static bool is_worth_keeping(const byte_samples *facts, samples_item *item)
{
    scs_phase kind = item->own.phase->phase;
    size_t of_kind = 0;
    size_t of_opcode = 0;
    for (size_t i = 0; i < facts->item_count; i++) {
        const samples_item *other = &facts->items[i];
        if (same_run(&other->own, &item->own) && same_run(&other->data, &item->data)) {
            return false;
        }
        if (other->own.phase->phase == kind) {
            of_kind++;
            of_opcode += other->own.values[0] == item->own.values[0];
        }
    }
    item->opcode_seen_before = of_opcode > 0;
    if (kind == SCS_PHASE_COMMAND) {
        return of_kind < 32 && of_opcode < 3;
    }
    return of_opcode < 4 && of_kind < (scs_phase_is_data(kind) ? 2U : 12U);
}

static const traffic_phase *next_in_connection(const traffic *seen, const traffic_phase *phase,
                                               bool past_messages)
{
    const traffic_phase *end = seen->phases + seen->phase_count;
    for (phase++; phase < end && !phase->opens; phase++) {
        if (!past_messages || phase->phase < SCS_PHASE_MESSAGE_OUT) {
            return phase;
        }
    }
    return NULL;
}

static void add_item(byte_samples *out, const traffic *seen, const traffic_phase *phase,
                     uint64_t channels)
{
    size_t value_count = out->value_count;
    samples_item item = {.data_whole = false};
    bool added = phase->kept > 0 && add_run(out, &item.own, seen, phase, channels);
    const traffic_phase *data = next_in_connection(seen, phase, true);
    if (added && phase->phase == SCS_PHASE_COMMAND && data != NULL &&
        scs_phase_is_data(data->phase) && add_run(out, &item.data, seen, data, channels)) {
        const traffic_phase *status = next_in_connection(seen, data, true);
        item.data_whole = status != NULL && status->phase == SCS_PHASE_STATUS;
    }
    if (added && is_worth_keeping(out, &item)) {
        out->items[out->item_count++] = item;
        return;
    }
    for (; out->value_count > value_count; out->value_count--) {
        out->is_narrow.bytes[out->value_count - 1] = out->has_parity.bytes[out->value_count - 1] =
            0;
    }
}

void samples_gather(byte_samples *out, const traffic *seen, uint64_t channels)
{
    memset(out, 0, offsetof(byte_samples, habits));
    /* Data phases on their own say least, so they get the room that is left. */
    for (int round = 0; round < 2; round++) {
        for (size_t i = 0; i < seen->phase_count && out->item_count < SAMPLES_MOST_ITEMS; i++) {
            if (scs_phase_is_data(seen->phases[i].phase) == (round == 1)) {
                add_item(out, seen, &seen->phases[i], channels);
            }
        }
    }
    while (channels != 0) {
        int channel = set_take(&channels);
        for (size_t i = 0; i < out->value_count; i++) {
            out->planes[channel].bytes[i] = set_has(out->values[i], channel);
        }
    }
}

static uint64_t slot_word(const byte_samples *facts, const byte_guess *guess, int slot, size_t word)
{
    int channel = guess->channel[slot];
    if (channel == SCS_UNKNOWN) {
        return 0;
    }
    return facts->planes[channel].words[word] ^ (set_has(guess->idle, channel) ? ONES : 0);
}

static void read_lane(const byte_samples *facts, const byte_guess *guess, int first,
                      samples_plane *out)
{
    size_t words = (facts->value_count + 7) / 8;
    memset(out, 0, words * 8);
    for (int bit = 0; bit < 8; bit++) {
        for (size_t i = 0; i < words && guess->channel[first + bit] != SCS_UNKNOWN; i++) {
            out->words[i] |= slot_word(facts, guess, first + bit, i) << bit;
        }
    }
}

/* The number of bytes of the word that are 1. */
static int ones_in(uint64_t word)
{
    return (int)(word * ONES >> 56);
}

static uint64_t nonzero_bytes(uint64_t word)
{
    word |= word >> 4 & ONES * 0x0f;
    word |= word >> 2 & ONES * 0x03;
    return (word | word >> 1) & ONES;
}

/* Parity is odd; all even means that the parity line alone is inverted. */
static double parity_score(const byte_samples *facts, const byte_guess *guess, int slot,
                           const samples_plane *lane, byte_score *score)
{
    int total = 0;
    int odd = 0;
    if (guess->channel[slot] == SCS_UNKNOWN) {
        return 0;
    }
    for (size_t i = 0; i < (facts->value_count + 7) / 8; i++) {
        uint64_t valid = facts->has_parity.words[i];
        /* A released upper byte has no parity, and reads as all zeros or, inverted, all ones. */
        valid &= slot == SLOT_DBP1 ? nonzero_bytes(lane->words[i]) & nonzero_bytes(~lane->words[i])
                                   : ONES;
        uint64_t sum = lane->words[i] ^ lane->words[i] >> 4;
        sum ^= sum >> 2;
        sum ^= sum >> 1 ^ slot_word(facts, guess, slot, i);
        total += ones_in(valid);
        odd += ones_in(sum & valid);
    }
    double scale = total > 64 ? 64.0 / total : 1;
    double if_odd = scale * (odd + PARITY_WRONG * (total - odd));
    double if_even = scale * (total - odd + PARITY_WRONG * odd) + PARITY_INVERTED;
    if (slot == SLOT_DBP) {
        score->even_parity = if_even > if_odd && if_even > 0;
        score->wrong_parities = score->even_parity ? odd : total - odd;
    }
    return fmax(if_odd, if_even);
}

/* Returns the number of bytes. A phase is wide if it moves the upper byte. */
static size_t bytes_of(const samples_run *run, const reading *read, uint8_t *bytes, size_t *width)
{
    *width = 1;
    for (size_t i = 0; i < run->count && scs_phase_is_data(run->phase->phase); i++) {
        *width = read->high.bytes[run->values[i]] != 0 ? 2 : *width;
    }
    for (size_t i = 0; i < run->count; i++) {
        bytes[i * *width + *width - 1] = read->high.bytes[run->values[i]];
        bytes[i * *width] = read->low.bytes[run->values[i]];
    }
    return run->count * *width;
}

static double command_score(const samples_item *item, const reading *read, const uint8_t *cdb,
                            const opcode_habit *habit, double *replies)
{
    uint8_t data[2 * SAMPLES_RUN];
    likely_command command = {.cdb = cdb,
                              .cdb_length = item->own.count,
                              .cdb_whole = item->own.phase->whole,
                              .opcode_seen_before = item->opcode_seen_before,
                              .data = data,
                              .data_whole = item->data_whole};
    if (item->data.phase != NULL) {
        command.data_kept = bytes_of(&item->data, read, data, &command.width);
        command.data_length = item->data.phase->transfers * command.width;
        command.data_in = scs_phase_is_in(item->data.phase->phase);
    }
    return likelihood_of_command(&command, habit, replies);
}

static double item_score(const byte_samples *facts, const samples_item *item, const reading *read,
                         const uint8_t *bytes, size_t length, double *replies)
{
    const traffic_phase *phase = item->own.phase;
    switch (phase->phase) {
    case SCS_PHASE_SELECTION:
        return likelihood_of_ids(bytes[0] | (unsigned)read->high.bytes[item->own.values[0]] << 8);
    case SCS_PHASE_COMMAND:
        return command_score(item, read, bytes, &facts->habits[bytes[0]], replies);
    case SCS_PHASE_STATUS:
        return likelihood_of_status(bytes[0]);
    case SCS_PHASE_MESSAGE_OUT:
    case SCS_PHASE_MESSAGE_IN:
        /* Part of a message would read as other messages. */
        if (!phase->whole && phase->transfers > 1) {
            return 0;
        }
        return likelihood_of_messages(bytes, length, scs_phase_is_in(phase->phase), phase->opens,
                                      phase->closes);
    default:
        return 0;
    }
}

byte_score samples_score(const byte_samples *facts, const byte_guess *guess)
{
    reading read;
    read_lane(facts, guess, 0, &read.low);
    read_lane(facts, guess, 8, &read.high);
    byte_score score = {0};
    score.firm = parity_score(facts, guess, SLOT_DBP, &read.low, &score) +
                 parity_score(facts, guess, SLOT_DBP1, &read.high, &score);
    for (size_t i = 0; i < facts->item_count; i++) {
        uint8_t bytes[2 * SAMPLES_RUN] = {0};
        size_t width;
        size_t length = bytes_of(&facts->items[i].own, &read, bytes, &width);
        score.firm += item_score(facts, &facts->items[i], &read, bytes, length, &score.replies);
    }
    double common = likelihood_of_data(read.low.bytes, facts->value_count);
    common += guess->channel[8] != SCS_UNKNOWN
                  ? likelihood_of_data(read.high.bytes, facts->value_count) / 4
                  : 0;
    score.hint = COMMON_DATA * common / (double)(facts->value_count + 16);
    return score;
}
