/*
 * DT words have no parity. Where the lines moved at a strobe, the CRC chooses between the early,
 * the plain and the late reading. It also tells whether a poor recording was read right. No framing
 * is needed: the CRC of a data group or information unit with its own CRC is always the same.
 */
#include "base/crc.h"
#include "bus/internal.h"

#define CRC_RESIDUE UINT32_C(0x2144df1c)

static uint16_t read_as(uint64_t word, unsigned reading)
{
    return (uint16_t)(reading ? word ^ word >> reading : word);
}

/* Returns where the unit that goes on at `from` ends with a good CRC, or 0. */
static size_t find_end(const uint64_t *words, size_t from, size_t count, unsigned reading,
                       open_unit *unit)
{
    for (size_t i = from; i < count; i++) {
        uint16_t word = read_as(words[i], reading);
        unit->crc = crc_add(unit->crc, (const uint8_t[]){(uint8_t)word, (uint8_t)(word >> 8)}, 2);
        /* Four zero bytes are the CRC of nothing, and begin many a unit. */
        if (++unit->words > CRC_SIZE / 2 && unit->crc == CRC_RESIDUE) {
            return i + 1;
        }
    }
    return 0;
}

/* Whether anything so far makes the reading less than sure. */
static bool needs_proof(const scs_bus *bus)
{
    const transfer *phase = &bus->transfer;
    const lane *first = bus->lanes;
    const strobe *clock = clock_of(phase, first);
    bool is_lopsided = clock->shortest_ps < elapsed(sample_ps(bus), phase->mode.period_ps * 7 / 8);
    return is_lopsided || phase->unsettled || phase->frozen_ps != 0 ||
           first->req.glitches + first->ack.glitches > 0 || bus->history.strobe_glitches > 0 ||
           4 * sample_ps(bus) > phase->mode.period_ps || timing_is_ragged(bus, first);
}

void crc_choose(scs_bus *bus, size_t count, bool is_last)
{
    transfer *phase = &bus->transfer;
    uint64_t *words = bus->lanes[0].words;
    bool is_whole = !(phase->flags & (SCS_RECORD_NO_DATA | SCS_RECORD_NO_UPPER));
    if (!is_whole || !needs_proof(bus)) {
        /* Only after a group is it known where the next unit begins. */
        phase->crc_is_lost = !phase->mode.has_groups || phase->trailer == 0;
        return;
    }
    const unsigned readings[] = {phase->reading, phase->reading ? 0 : EARLY_READING,
                                 phase->reading == LATE_READING ? EARLY_READING : LATE_READING};
    for (size_t from = 0, end = 0; from < count; from = end) {
        open_unit units[] = {phase->unit, phase->unit, phase->unit};
        size_t tried = 0;
        for (end = 0; end == 0 && tried < (phase->unsettled ? COUNT_OF(readings) : 1); tried++) {
            end = find_end(words, from, count, readings[tried], &units[tried]);
        }
        phase->unit = end == 0 ? units[0] : (open_unit){0};
        phase->reading = readings[end == 0 ? 0 : tried - 1];
        end = end == 0 ? count : end;
        for (size_t i = from; i < end; i++) {
            words[i] = (words[i] & P_CRCA) | read_as(words[i], phase->reading);
        }
    }
    if (is_last || (phase->mode.has_groups && phase->trailer > 0)) {
        phase->crc_failed |= phase->unit.words > 0 && !phase->crc_is_lost && !phase->start_unseen &&
                             !(phase->flags & SCS_RECORD_CUT);
        phase->unit = (open_unit){0};
        phase->crc_is_lost = false;
    }
}
