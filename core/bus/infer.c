/* Works out the width and clocking of a data phase from its signals. */
#include "base/crc.h"
#include "bus/internal.h"

/* Between the 6.25 ns of paced transfers and the 12.5 ns of the fastest others. */
#define PACED_BELOW_PS (9 * SCS_NS)
/* A longer REQ says no more about what would be too short for one. */
#define LONG_PULSE_PS (150 * SCS_NS)
enum { SURVEY_WINDOW = 8, SHORT_WINDOW = 4, SHORT_PHASE = 32 };

/* The words at one kind of strobe edge. */
typedef struct {
    uint64_t first[SPI_L_Q_SIZE + CRC_SIZE];
    size_t count;
    size_t upper_used[2]; /* words with a line asserted in byte 1; in byte 2 or 3 */
    size_t bad_parity;
    uint64_t times_ps[SURVEY_WINDOW]; /* of the last words */
    uint64_t shortest_ps[3];          /* over each of the windows; 0 until there are so many */
} reading;

typedef struct {
    reading single; /* at assertions */
    reading twice;  /* at both edges */
    size_t req_pulses;
    size_t ack_pulses;
    size_t trailing_acks; /* after the last REQ had ended */
    size_t free_running;  /* REQ pulses that ended without waiting for ACK */
    bool first_free_running;
    uint64_t first_width_ps;
    uint64_t total_width_ps;
} survey;

static const size_t windows[] = {1, SHORT_WINDOW, SURVEY_WINDOW};

static void read_word(reading *self, const scs_change *change)
{
    if (self->count < COUNT_OF(self->first)) {
        self->first[self->count] = change->levels;
    }
    for (size_t i = 0; i < COUNT_OF(windows) && self->count >= windows[i]; i++) {
        uint64_t span_ps =
            change->time_ps - self->times_ps[(self->count - windows[i]) % SURVEY_WINDOW];
        self->shortest_ps[i] =
            self->count == windows[i] ? span_ps : lesser(self->shortest_ps[i], span_ps);
    }
    self->times_ps[self->count++ % SURVEY_WINDOW] = change->time_ps;
    self->upper_used[0] += (change->levels & lines_of_byte(1)) != 0;
    self->upper_used[1] += (change->levels & (lines_of_byte(2) | lines_of_byte(3))) != 0;
    self->bad_parity += bad_bytes(change->levels) & 1;
}

/* 0 if there is only one word. In a short phase every long window may hold a pause. */
static uint64_t period_of(const reading *words)
{
    size_t which = words->count >= SHORT_PHASE ? 2 : words->count > SHORT_WINDOW;
    return words->shortest_ps[which] / windows[which];
}

/* A quarter of the pulse in which the line spends most of its asserted time. */
static uint64_t noise_limit(const view *changes, uint64_t line)
{
    uint64_t sum = 0;
    uint64_t squares = 0;
    uint64_t asserted_ps = changes->at->time_ps;
    for (const scs_change *at = changes->at + 1; at < changes->end; at++) {
        if (at->levels & ~at[-1].levels & line) {
            asserted_ps = at->time_ps;
        } else if (at[-1].levels & ~at->levels & line) {
            uint64_t width_ps = lesser(at->time_ps - asserted_ps, LONG_PULSE_PS);
            sum += width_ps;
            squares += width_ps * width_ps;
        }
    }
    return squares / greater(sum, 1) / 4;
}

static scs_change without_noise(const view *changes, const scs_change *at, uint64_t before,
                                uint64_t noise_ps)
{
    scs_change change = *at;
    for (uint64_t line = REQ; line <= ACK; line <<= 1) {
        if (((at->levels ^ before) & line) &&
            next_edge(&(view){at, changes->end}, at, line, noise_ps)) {
            change.levels ^= line;
        }
    }
    return change;
}

static survey take_survey(const scs_bus *bus, const view *changes)
{
    const transfer *phase = &bus->transfer;
    uint64_t clock =
        !bus_has(bus, ACK) || (scs_phase_is_in(phase->phase) && bus_has(bus, REQ)) ? REQ : ACK;
    survey seen = {0};
    uint64_t before = phase->last.levels;
    /* SEL marks a training pattern, whose long pulses would make the others seem noise. */
    bool is_training = phase->phase >= SCS_PHASE_DT_DATA_OUT && (bus->lines & SEL);
    uint64_t noise_ps =
        is_training ? 0 : lesser(noise_limit(changes, REQ), noise_limit(changes, clock));
    uint64_t req_ps = phase->start_ps;
    bool acknowledged = false;
    for (const scs_change *raw = changes->at; raw < changes->end; raw++) {
        const scs_change change = without_noise(changes, raw, before, noise_ps);
        const scs_change *at = &change;
        uint64_t asserted = at->levels & ~before;
        if ((at->levels ^ before) & clock) {
            read_word(&seen.twice, at);
        }
        if (asserted & clock) {
            read_word(&seen.single, at);
        }
        if (asserted & REQ) {
            req_ps = at->time_ps;
            acknowledged = false;
            seen.trailing_acks = 0;
        }
        if (asserted & ACK) {
            seen.ack_pulses++;
            seen.trailing_acks += !((before | at->levels) & REQ);
            acknowledged = true;
        }
        if (before & ~at->levels & REQ) {
            bool free_running = !acknowledged || !((before | at->levels) & ACK);
            if (seen.req_pulses++ == 0) {
                seen.first_free_running = free_running;
                seen.first_width_ps = at->time_ps - req_ps;
            }
            seen.free_running += free_running;
            seen.total_width_ps += at->time_ps - req_ps;
        }
        before = at->levels;
    }
    return seen;
}

static bool looks_synchronous(const scs_bus *bus, const survey *seen, bool whole)
{
    /* If the first REQs were not recorded, the lag shows only at the end. */
    if (bus->transfer.start_unseen && whole && seen->trailing_acks > 0 && seen->req_pulses > 0) {
        return true;
    }
    if (seen->ack_pulses == 0 || seen->free_running == 0) {
        return seen->ack_pulses == 0 && seen->req_pulses > 1 && !whole && bus_has(bus, ACK);
    }
    /*
     * An ACK that lags by whole periods looks interlocked, but for the first REQ. A glitch on REQ
     * does not: it is short, and leaves the counts unequal.
     */
    bool lags = seen->first_free_running && seen->req_pulses > 1 &&
                seen->first_width_ps * 2 >= seen->total_width_ps / seen->req_pulses;
    return seen->free_running * 2 > seen->req_pulses ||
           (lags && (!whole || seen->ack_pulses == seen->req_pulses));
}

/* Nobody drives the upper lines in a narrow transfer; in a wide one, even zero has a parity bit. */
static uint8_t width_seen(const scs_bus *bus, const reading *words)
{
    size_t noise = bus_has(bus, P1) ? words->count / 4 : 0;
    return words->upper_used[1] > noise ? 4 : words->upper_used[0] > noise ? 2 : 1;
}

static bool begins_with_l_q(const reading *words, unsigned width, size_t size)
{
    uint8_t bytes[SPI_L_Q_SIZE + CRC_SIZE];
    if (words->count * width < size + CRC_SIZE) {
        return false;
    }
    for (size_t i = 0; i < size + CRC_SIZE; i++) {
        bytes[i] = (uint8_t)(words->first[i / width] >> 8 * (i % width));
    }
    return crc_follows(bytes, size);
}

/* A data group of 18 or 20 bytes, such as sense data, ends in a CRC just where an L_Q does. */
static bool begins_with_ratified_l_q(const reading *words)
{
    size_t last = (SPI_L_Q_SIZE + CRC_SIZE) / 2 - 1;
    return begins_with_l_q(words, 2, SPI_L_Q_SIZE) && !(words->first[last] & P_CRCA);
}

/* The draft's information units share their phase codes with DT DATA. */
static bool looks_double_edged(const scs_bus *bus, const survey *seen, const transfer_mode *earlier,
                               unsigned width)
{
    if (bus->config.dialect != SCS_DIALECT_AUTO) {
        return bus->config.dialect == SCS_DIALECT_SPI;
    }
    if (begins_with_l_q(&seen->single, width, DRAFT_L_Q_SIZE)) {
        return false;
    }
    if (begins_with_l_q(&seen->twice, 2, SPI_L_Q_SIZE) || earlier->clocking >= SCS_CLOCK_DT) {
        return true;
    }
    /* DT is always 16 bits wide, and has no parity. */
    bool has_parity = seen->single.count >= SURVEY_WINDOW * (1 + seen->single.bad_parity);
    return !earlier->is_draft && !has_parity && (width == 2 || !bus_has(bus, LOW_BYTE << 8));
}

static void infer_timing(const scs_bus *bus, const survey *seen, const transfer_mode *earlier,
                         bool whole, transfer_mode *mode)
{
    bool shared_code = bus->transfer.phase >= SCS_PHASE_DT_DATA_OUT;
    if (shared_code && looks_double_edged(bus, seen, earlier, mode->width)) {
        mode->width = 2;
        mode->period_ps = period_of(&seen->twice);
        bool paced = seen->twice.count > SURVEY_WINDOW && mode->period_ps < PACED_BELOW_PS;
        mode->clocking = paced ? SCS_CLOCK_PACED : SCS_CLOCK_DT;
        bool units = paced || begins_with_ratified_l_q(&seen->twice) ||
                     (earlier->clocking >= SCS_CLOCK_DT && !earlier->has_groups);
        mode->has_groups = !units;
        return;
    }
    mode->is_draft = shared_code;
    mode->has_groups = false;
    mode->period_ps = period_of(&seen->single);
    mode->clocking = looks_synchronous(bus, seen, whole) ? SCS_CLOCK_SYNC : SCS_CLOCK_ASYNC;
}

void infer_mode(scs_bus *bus, const view *changes, bool whole, transfer_mode *mode)
{
    const scs_agreement *agreement = &bus->transfer.agreement;
    transfer_mode *earlier = &bus->history.inferred[id_slot(bus->initiator)][id_slot(bus->target)];
    survey seen = take_survey(bus, changes);
    if (!agreement->width_known) {
        /* Without a parity line, a wide phase whose upper bytes are all zero looks narrow. */
        uint8_t width = width_seen(bus, &seen.single);
        mode->width = bus_has(bus, P1) ? width : (uint8_t)greater(width, earlier->width);
    }
    if (!agreement->timing_known) {
        infer_timing(bus, &seen, earlier, whole, mode);
    }
    if (!bus->transfer.start_unseen || !whole) {
        *earlier = *mode;
    }
}
