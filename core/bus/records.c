/* Turns the words of a phase into records. */
#include <string.h>

#include "bus/internal.h"

enum {
    GROUP_TRAILER_WORDS = 8, /* pad and pCRC take at most this many transfers, at any width */
    PERIOD_WINDOW = 64,      /* transfers over which a record's period is measured */
    LONG_PAUSE_PERIODS = 8
};

scs_record record_make(const scs_bus *bus, scs_phase phase, uint64_t from_ps, uint64_t to_ps)
{
    return (scs_record){.phase = phase,
                        .flags = (uint16_t)((bus_has(bus, ATN) ? 0 : SCS_RECORD_ATN_UNKNOWN) |
                                            (bus_has(bus, LOW_BYTE) ? 0 : SCS_RECORD_NO_DATA) |
                                            (bus->start_unseen ? SCS_RECORD_CUT : 0)),
                        .time_ps = from_ps,
                        .duration_ps = elapsed(from_ps, to_ps),
                        .initiator = bus->initiator,
                        .target = bus->target,
                        .winner = SCS_UNKNOWN};
}

static uint32_t sustained_period(const uint64_t *times, size_t count)
{
    size_t window = lesser(count - 1, PERIOD_WINDOW);
    uint64_t shortest_ps = UINT64_MAX;
    for (size_t i = window; window >= 2 && i < count; i += window) {
        shortest_ps = lesser(shortest_ps, times[i] - times[i - window]);
    }
    return window >= 2 ? (uint32_t)lesser(shortest_ps / window, UINT32_MAX) : 0;
}

static void mark_at(scs_bus *bus, size_t index, scs_record *record)
{
    scs_mark mark = {(uint32_t)(index * record->width), bus->lanes[0].times_ps[index]};
    uint32_t count = record->mark_count;
    if (count < SCS_RECORD_MAX_MARKS &&
        (count == 0 || bus->marks[count - 1].offset < mark.offset)) {
        bus->marks[record->mark_count++] = mark;
    }
}

/* Marks the first and last transfers, and both sides of each pause longer than pause_ps. */
static void mark(scs_bus *bus, size_t count, uint64_t pause_ps, uint64_t longest_ps,
                 scs_record *record)
{
    enum { STRIDE = 2 };
    const uint64_t *times = bus->lanes[0].times_ps;
    record->marks = bus->marks;
    mark_at(bus, 0, record);
    for (size_t i = 1; i < count && longest_ps > pause_ps; i++) {
        while (i + STRIDE < count && times[i + STRIDE - 1] - times[i - 1] <= pause_ps) {
            i += STRIDE;
        }
        if (times[i] - times[i - 1] > pause_ps) {
            mark_at(bus, i - 1, record);
            mark_at(bus, i, record);
        }
    }
    mark_at(bus, count - 1, record);
}

/* Each byte of a message; the pauses where information units may begin; in data, the longest. */
static void add_marks(scs_bus *bus, size_t count, uint64_t longest_ps, scs_record *record)
{
    uint64_t period_ps = record->period_ps;
    if (count < 2 || bus->transfer.mode.has_groups) {
        return;
    }
    if (record->phase >= SCS_PHASE_DT_DATA_OUT) {
        mark(bus, count, scs_phase_is_data(record->phase) ? 3 * period_ps : 0, longest_ps, record);
    } else if (scs_phase_is_data(record->phase) && period_ps != 0 &&
               longest_ps > LONG_PAUSE_PERIODS * period_ps) {
        mark(bus, count, longest_ps - 1, longest_ps, record);
    }
}

static void join_q_cable(scs_bus *bus, size_t count)
{
    const lane *q_cable = &bus->lanes[1];
    uint64_t *words = bus->lanes[0].words;
    for (size_t i = 0; bus->transfer.lane_count == 2 && i < count && i < q_cable->count; i++) {
        words[i] = (words[i] & ~q_cable->data_lines) | (q_cable->words[i] & q_cable->data_lines);
    }
}

/* A narrow phase whose upper lines carry words of their own, with good parity. */
static void watch_upper_lines(scs_bus *bus, size_t count, const word_digest *digest)
{
    transfer *phase = &bus->transfer;
    uint64_t upper = lines_of_byte(1);
    if (!scs_phase_is_data(phase->phase)) {
        bus->history.idle_upper |= digest->asserted & digest->negated & upper;
        return;
    }
    phase->too_wide |=
        phase->mode.width == 1 && phase->agreement.width_known && count >= 4 &&
        __builtin_popcountll(bus->history.idle_upper) < 2 &&
        (bus_has(bus, upper)
             ? !(digest->bad_bytes & 2) && (digest->asserted & digest->negated & upper)
             : __builtin_popcountll(digest->asserted & digest->negated & upper) >= 6);
}

static void give_words(scs_bus *bus, size_t count, uint64_t end_ps)
{
    transfer *phase = &bus->transfer;
    lane *first = bus->lanes;
    const uint64_t *times = first->times_ps;
    uint64_t from_ps = !phase->continued ? phase->start_ps
                       : count > 0       ? times[0]
                                         : phase->last_transfer_ps;
    scs_record record =
        record_make(bus, phase->phase, from_ps, greater(end_ps, count ? times[count - 1] : 0));
    record.width = phase->mode.width;
    record.clocking = phase->mode.clocking;
    record.bytes = bus->bytes;
    record.length = (uint32_t)(count * record.width);
    record.transfer_times_ps = times;
    join_q_cable(bus, count);
    if (record.clocking >= SCS_CLOCK_DT) {
        crc_choose(bus, count, end_ps != 0);
    }
    word_digest digest = words_digest(first, count, record.width, bus->use_avx2, bus->bytes);
    record.flags |= phase->flags | (phase->continued ? SCS_RECORD_CONTINUED : 0) |
                    (end_ps == 0 ? SCS_RECORD_MORE : 0) |
                    (end_ps != 0 && phase->atn ? SCS_RECORD_ATN : 0) |
                    (parity_check(bus, count, &digest) ? 0 : SCS_RECORD_PARITY_ERROR);
    if (phase->mode.has_groups) {
        record.crc_length =
            (uint8_t)(lesser(lesser(phase->trailer, count), GROUP_TRAILER_WORDS) * record.width);
    } else if (phase->trailer > 0) {
        record.flags |= SCS_RECORD_P_CRCA;
    }
    if (record.flags & SCS_RECORD_NO_DATA) {
        memset(bus->bytes, 0, record.length);
    }
    if (count > 0) {
        record.longest_pause_ps =
            greater(digest.longest_pause_ps,
                    phase->continued ? elapsed(phase->last_transfer_ps, times[0]) : 0);
        record.period_ps = sustained_period(times, count);
        phase->last_transfer_ps = times[count - 1];
        add_marks(bus, count, digest.longest_pause_ps, &record);
        watch_upper_lines(bus, count, &digest);
        probes_see_words(bus, &record, &digest);
    }
    phase->ever_asserted |= digest.asserted;
    phase->transfers += count;
    phase->continued = true;
    for (lane *self = first; self < first + phase->lane_count; self++) {
        self->count -= lesser(count, self->count);
    }
    scs_record_set_doubt(&record, phase_doubt(bus));
    record_give(bus, &record);
    negotiator_follow(&bus->negotiator, &bus->framer, &record);
    for (lane *self = first; self < first + phase->lane_count; self++) {
        memmove(self->words, self->words + count, self->count * sizeof *self->words);
        memmove(self->times_ps, self->times_ps + count, self->count * sizeof *self->times_ps);
    }
}

void records_give(scs_bus *bus, uint64_t end_ps)
{
    give_words(bus, bus->lanes[0].count, end_ps);
}

static void make_room(scs_bus *bus)
{
    transfer *phase = &bus->transfer;
    size_t count = LANE_WORDS;
    if (phase->lane_count == 2 && bus->lanes[1].count + LANE_SLACK >= count) {
        count = lesser(count, bus->lanes[1].count);
    }
    /* A group's pad and pCRC stay in one record. */
    size_t trailer = phase->trailer;
    if (phase->mode.has_groups && trailer <= GROUP_TRAILER_WORDS) {
        count -= trailer;
        phase->trailer = 0;
    }
    give_words(bus, count, 0);
    phase->trailer = trailer;
}

/* A data group ends after the words that P_CRCA marks; other records wherever it changes. */
static void follow_p_crca(scs_bus *bus, bool marked)
{
    transfer *phase = &bus->transfer;
    bool was_marked = phase->trailer > 0;
    if (marked != was_marked && (was_marked || !phase->mode.has_groups) &&
        bus->lanes[0].count > 0) {
        records_give(bus, 0);
    }
}

/* A REQ after ATN has gone asks for the whole of a MESSAGE OUT again, which is then a new phase. */
static void part_attempts(scs_bus *bus)
{
    transfer *phase = &bus->transfer;
    const lane *first = bus->lanes;
    if (phase->atn || first->count == 0 || !bus_has(bus, ATN)) {
        return;
    }
    bool is_repeat = (bus->lines & ATN) != 0;
    for (size_t i = 0; i < lesser(first->count, GLANCE); i++) {
        is_repeat |= bus_has(bus, lines_of_byte(0)) && (bad_bytes(first->words[i]) & 1);
    }
    bus->probes.had_unasked_message |= !is_repeat;
    if (is_repeat) {
        records_give(bus, first->times_ps[first->count - 1]);
        framer_restart(&bus->framer);
        phase->continued = false;
        phase->start_ps = first->last_word_ps;
        phase->settled_ps = 0;
    }
}

void records_add(scs_bus *bus, lane *self, uint64_t time_ps, uint64_t word)
{
    transfer *phase = &bus->transfer;
    if (phase->follows_p_crca) {
        follow_p_crca(bus, word & P_CRCA);
    } else if (phase->phase == SCS_PHASE_MESSAGE_OUT) {
        part_attempts(bus);
    }
    if (self->count >= LANE_WORDS && self == bus->lanes) {
        make_room(bus);
    }
    if (self->count < LANE_WORDS + LANE_SLACK) {
        self->words[self->count] = word;
        self->times_ps[self->count++] = time_ps;
    }
    phase->trailer = phase->follows_p_crca && (word & P_CRCA) ? phase->trailer + 1 : 0;
}
