/* Turns the words of a phase into records. */
#include <string.h>

#include "bus/internal.h"

/* Pad and pCRC take at most this many transfers, at any width. */
enum { GROUP_TRAILER_WORDS = 8 };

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

void record_give(scs_bus *bus, const scs_record *record)
{
    if (record->phase != SCS_PHASE_FINDING) {
        bus->start_unseen = false;
    }
    scs_record marked = *record;
    uint64_t used = lines_of_width(record->width) & SCS_DATA_LINES;
    if (record->width > 0 && (bus->guessed_lines & (used | PHASE_LINES | REQ | ACK))) {
        scs_record_set_doubt(&marked, SCS_DOUBT_WIRING);
    }
    bus->on_record(bus->context, &marked);
}

static void store_bytes(scs_bus *bus, const uint64_t *words, size_t count, unsigned width)
{
    uint64_t asserted = 0;
    uint64_t negated = 0;
    uint8_t *out = bus->bytes;
    for (size_t i = 0; i < count; i++, out += width) {
        /* Four bytes whatever the width: the next word overwrites those too many. */
        uint32_t word = (uint32_t)words[i];
        uint8_t bytes[] = {(uint8_t)word, (uint8_t)(word >> 8), (uint8_t)(word >> 16),
                           (uint8_t)(word >> 24)};
        memcpy(out, bytes, sizeof bytes);
        asserted |= words[i];
        negated |= ~words[i];
    }
    bus->history.seen_asserted |= asserted & lines_of_width(width);
    bus->history.seen_negated |= negated & lines_of_width(width);
    for (unsigned byte = 0; byte < width; byte++) {
        bus->history.transfers[byte] += count;
    }
}

static void measure(transfer *phase, const uint64_t *times, size_t count, scs_record *record)
{
    uint64_t last_ps = phase->transfers > 0 ? phase->last_transfer_ps : times[0];
    uint64_t longest_ps = 0;
    for (size_t i = 0; i < count; i++) {
        longest_ps = greater(longest_ps, times[i] - last_ps);
        last_ps = times[i];
    }
    record->longest_pause_ps = longest_ps;
    phase->last_transfer_ps = last_ps;

    size_t window = lesser(count - 1, 4 * PERIOD_WINDOW);
    uint64_t shortest_ps = UINT64_MAX;
    for (size_t i = window; window >= 2 && i < count; i += window) {
        shortest_ps = lesser(shortest_ps, times[i] - times[i - window]);
    }
    record->period_ps = window >= 2 ? (uint32_t)lesser(shortest_ps / window, UINT32_MAX) : 0;
}

/* Every byte of a message phase; both sides of each pause where information units may begin. */
static void mark(scs_bus *bus, const uint64_t *times, size_t count, scs_record *record)
{
    uint64_t pause_ps = scs_phase_is_data(record->phase) ? 3 * (uint64_t)record->period_ps : 0;
    bool any_pause = record->longest_pause_ps > pause_ps;
    record->marks = bus->marks;
    for (size_t i = 0; i < count && record->mark_count < SCS_RECORD_MAX_MARKS; i++) {
        if (i == 0 || i == count - 1 || times[i] - times[i - 1] > pause_ps ||
            times[i + 1] - times[i] > pause_ps) {
            bus->marks[record->mark_count++] = (scs_mark){(uint32_t)(i * record->width), times[i]};
        }
        if (i == 0 && !any_pause) {
            i = count - 2;
        }
    }
}

/* Gives words [first, first + count) as a record. end_ps is 0 if the phase goes on. */
static void give_words(scs_bus *bus, size_t first, size_t count, size_t trailer, uint64_t end_ps)
{
    transfer *phase = &bus->transfer;
    const uint64_t *times = bus->lanes[0].times_ps + first;
    uint64_t from_ps = !phase->continued ? phase->start_ps
                       : count > 0       ? times[0]
                                         : phase->last_transfer_ps;
    scs_record record =
        record_make(bus, phase->phase, from_ps, greater(end_ps, count ? times[count - 1] : 0));
    record.flags |= phase->flags | (phase->continued ? SCS_RECORD_CONTINUED : 0) |
                    (end_ps == 0 ? SCS_RECORD_MORE : 0) |
                    (end_ps != 0 && (phase->lines & ATN) ? SCS_RECORD_ATN : 0) |
                    (check_undersampled(bus) ? SCS_RECORD_UNDERSAMPLED : 0) |
                    (check_parity(bus, first, count) ? 0 : SCS_RECORD_PARITY_ERROR);
    record.width = phase->mode.width;
    record.clocking = phase->mode.clocking;
    record.crc_length = (uint8_t)(lesser(trailer, GROUP_TRAILER_WORDS) * record.width);
    record.bytes = bus->bytes;
    record.length = (uint32_t)(count * record.width);
    record.transfer_times_ps = times;
    store_bytes(bus, bus->lanes[0].words + first, count, record.width);
    if (record.flags & SCS_RECORD_NO_DATA) {
        memset(bus->bytes, 0, record.length);
    }
    if (count > 0) {
        measure(phase, times, count, &record);
    }
    if (count > 1 && record.phase >= SCS_PHASE_DT_DATA_OUT && !phase->mode.has_groups) {
        mark(bus, times, count, &record);
    }
    phase->transfers += count;
    phase->continued = true;
    record_give(bus, &record);
    negotiator_follow(&bus->negotiator, &bus->framer, &record);
}

/* Gives the first `count` words, a record for each data group. */
static void give_groups(scs_bus *bus, size_t count, uint64_t end_ps, uint16_t last_flags)
{
    const uint64_t *words = bus->lanes[0].words;
    size_t first = 0;
    size_t trailer = 0;
    for (size_t i = 0; bus->transfer.mode.has_groups && i < count; i++) {
        if (words[i] & P_CRCA) {
            trailer++;
        } else if (trailer > 0) {
            give_words(bus, first, i - first, trailer, 0);
            first = i;
            trailer = 0;
        }
    }
    bus->transfer.flags |= last_flags;
    give_words(bus, first, count - first, trailer, end_ps);
}

static void join_q_cable(scs_bus *bus, size_t count)
{
    const lane *q_cable = &bus->lanes[1];
    uint64_t *words = bus->lanes[0].words;
    for (size_t i = 0; bus->transfer.lane_count == 2 && i < count && i < q_cable->count; i++) {
        words[i] = (words[i] & ~q_cable->data_lines) | (q_cable->words[i] & q_cable->data_lines);
    }
}

void records_make_room(scs_bus *bus)
{
    const transfer *phase = &bus->transfer;
    size_t count = LANE_WORDS;
    if (phase->lane_count == 2 && bus->lanes[1].count + LANE_SLACK >= count) {
        count = lesser(count, bus->lanes[1].count);
    }
    /* A group's pad and pCRC stay in one record. */
    for (size_t kept = 0; phase->mode.has_groups && kept < GROUP_TRAILER_WORDS &&
                          (bus->lanes[0].words[count - 1] & P_CRCA);
         kept++) {
        count--;
    }
    join_q_cable(bus, count);
    give_groups(bus, count, 0, 0);
    for (lane *self = bus->lanes; self < bus->lanes + phase->lane_count; self++) {
        size_t given = lesser(count, self->count);
        self->count -= given;
        memmove(self->words, self->words + given, self->count * sizeof *self->words);
        memmove(self->times_ps, self->times_ps + given, self->count * sizeof *self->times_ps);
    }
}

void records_finish(scs_bus *bus, uint64_t end_ps, uint16_t flags)
{
    join_q_cable(bus, bus->lanes[0].count);
    give_groups(bus, bus->lanes[0].count, greater(end_ps, 1), flags);
    bus->lanes[0].count = 0;
}
