/* Parity is odd, per byte. It is optional before SCSI-2, so it binds only a device that sends it.
 */
#include <inttypes.h>

#include "base/text.h"
#include "bus/internal.h"

static size_t sender_slot(const scs_bus *bus)
{
    return id_slot(scs_phase_is_in(bus->transfer.phase) ? bus->target : bus->initiator);
}

unsigned parity_lanes(const scs_bus *bus)
{
    const transfer *phase = &bus->transfer;

    unsigned lanes = 0;
    for (unsigned byte = 0; byte < phase->mode.width; byte++) {
        lanes |= (unsigned)bus_has(bus, lines_of_byte(byte)) << byte;
    }
    return phase->mode.clocking < SCS_CLOCK_DT && !bus->history.lacks_parity[sender_slot(bus)]
               ? lanes
               : 0;
}

static void see_parity(scs_bus *bus, scs_fault role, uint64_t time_ps, uint64_t asserted,
                       bool is_even, const char *where)
{
    history *seen = &bus->history;
    size_t slot = id_slot(role == SCS_FAULT_TARGET ? bus->target : bus->initiator);
    seen->has_p_crca |= (asserted & P_CRCA) != 0;
    seen->drives_parity[slot] |= (asserted & SCS_PARITY_LINES) != 0;
    bool lacked = seen->lacks_parity[slot];
    seen->lacks_parity[slot] = !seen->drives_parity[slot] && (lacked || is_even);
    if (seen->lacks_parity[slot] && !lacked) {
        scs_finding finding = report_begin(bus, SCS_RULE_NO_PARITY, time_ps, role);
        TEXT_SET(finding.text, "the %s sends no parity: DBP stays negated, first in %s",
                 scs_fault_name(role), where);
        report(bus, &finding);
    }
}

void parity_check_selection(scs_bus *bus, const scs_record *selection, uint64_t lines)
{
    if (bus_has(bus, lines_of_byte(0)) && selection->ids != 0) {
        see_parity(bus,
                   selection->phase == SCS_PHASE_SELECTION ? SCS_FAULT_INITIATOR : SCS_FAULT_TARGET,
                   selection->time_ps, lines, bad_bytes(lines) & 1,
                   scs_phase_name(selection->phase, SCS_CLOCK_ASYNC));
        int selector = selection->phase == SCS_PHASE_SELECTION ? bus->initiator : bus->target;
        if ((bad_bytes(lines) & 1) && bus->history.drives_parity[id_slot(selector)]) {
            probes_see_selection(bus, selection);
        }
    }
}

static void note_error(scs_bus *bus, size_t index, unsigned byte)
{
    transfer *phase = &bus->transfer;
    uint64_t word = bus->lanes[0].words[index];
    uint16_t lines =
        (uint16_t)((word >> 8 * byte & LOW_BYTE) | (word >> (SCS_DBP + byte) & 1) << 8);
    if (phase->parity.count++ == 0) {
        phase->parity.time_ps = bus->lanes[0].times_ps[index];
        phase->parity.offset = (phase->transfers + index) * phase->mode.width + byte;
        phase->parity.byte = (uint8_t)lines;
        phase->parity.lane = byte;
    }
    phase->parity.lanes |= 1U << byte;
    if (phase->parity_unproven) {
        return;
    }
    bus->history.parity_errors[byte]++;
    bus->history.bad_asserted[byte] |= lines;
    bus->history.bad_negated[byte] |= (uint16_t)~lines;
}

bool parity_check(scs_bus *bus, size_t count, const word_digest *digest)
{
    transfer *phase = &bus->transfer;
    if (phase->mode.clocking >= SCS_CLOCK_DT || !bus_has(bus, lines_of_byte(0))) {
        return true;
    }
    /* A device's very first bad byte is an error if it goes on to send parity: the review knows. */
    unsigned lanes = parity_lanes(bus) & digest->bad_bytes;
    phase->parity_unproven =
        !bus->history.drives_parity[sender_slot(bus)] && !(digest->asserted & SCS_PARITY_LINES);
    see_parity(bus, sender(phase), phase->start_ps, digest->asserted, digest->bad_bytes & 1,
               phase_name(phase));
    for (size_t i = 0; lanes != 0 && i < count; i++) {
        for (unsigned bad = bad_bytes(bus->lanes[0].words[i]) & lanes; bad != 0; bad &= bad - 1) {
            note_error(bus, i, (unsigned)__builtin_ctz(bad));
        }
    }
    return lanes == 0;
}

/* A bad wire reads the same in every byte that it spoils, while the others vary. */
static void name_bad_wire(const history *seen, unsigned byte, scs_finding *finding)
{
    unsigned constant = ~(seen->bad_asserted[byte] & seen->bad_negated[byte]) & 0x1ffU;
    if (seen->parity_errors[byte] >= 8 && __builtin_popcount(constant) == 1) {
        unsigned bit = (unsigned)__builtin_ctz(constant);
        finding->fault = SCS_FAULT_CABLE;
        TEXT_SET(finding->cause, "all %" PRIu64 " parity errors are on %s: check that wire",
                 seen->parity_errors[byte],
                 scs_line_name((scs_line)(bit == 8 ? SCS_DBP + byte : 8 * byte + bit)));
    }
}

void parity_report(scs_bus *bus)
{
    const transfer *phase = &bus->transfer;
    const parity_errors *errors = &phase->parity;
    scs_finding finding = report_begin(bus, SCS_RULE_PARITY, errors->time_ps, sender(phase));
    finding.count = errors->count;
    TEXT_SET(finding.text, "%" PRIu32 " byte%s of %s had bad parity, %s byte %" PRIu64 " (%02Xh)",
             finding.count, text_plural(finding.count), phase_name(phase),
             finding.count == 1 ? "at" : "from", errors->offset, errors->byte);
    TEXT_SET(finding.expected, "odd parity");
    TEXT_SET(finding.seen, "even parity");
    if (!phase->parity_unproven) {
        name_bad_wire(&bus->history, errors->lane, &finding);
    }
    /* It is the cable's if that can keep a word from ever standing whole at the probes. */
    const lane *first = bus->lanes;
    report_with(bus, &finding,
                phase->mode.clocking == SCS_CLOCK_ASYNC
                    ? lesser(first->shortest_window_ps, SCS_US) + phase->limits.setup_ps
                    : phase->mode.period_ps / 4,
                false);
}
