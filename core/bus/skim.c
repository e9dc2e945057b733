/*
 * For a source that cannot afford every edge: within a clean data phase it gives only the lines at
 * each transfer. The rest of that phase is read but not judged.
 */
#include "bus/burst.h"

enum { PROVEN_TRANSFERS = 32 };

bool scs_bus_latching_edge(const scs_bus *bus, scs_line *strobe_line, bool *both_edges)
{
    const transfer *phase = &bus->transfer;
    const lane *first = bus->lanes;
    /* In a write P_CRCA goes with the other strobe. */
    if (!phase->open || phase->deciding || phase->left_ps != 0 || bus->glitching != 0 ||
        !scs_phase_is_data(phase->phase) || phase->mode.clocking == SCS_CLOCK_PACED ||
        phase->lane_count != 1 || !bus_has(bus, REQ | ACK) ||
        (phase->follows_p_crca && !phase->clocked_by_req) ||
        phase->transfers + first->count < PROVEN_TRANSFERS) {
        return false;
    }
    for (size_t i = 0; i < bus->waiting_count; i++) {
        if ((bus->waiting[i].levels ^ bus->lines) & SLOW_LINES) {
            return false;
        }
    }
    *strobe_line = phase->clocked_by_req ? SCS_REQ : SCS_ACK;
    *both_edges = phase->mode.clocking == SCS_CLOCK_DT;
    return first->req.glitches + first->ack.glitches +
                   (bus->config.data_times_unknown ? 0 : first->setup.count) + first->hold.count +
                   first->late_release.count + first->unanswered_reqs + first->orphan_acks ==
               0 &&
           !phase->unsettled && !phase_doubt(bus);
}

void skim_transfers(scs_bus *bus, const scs_change *changes, size_t count)
{
    transfer *phase = &bus->transfer;
    lane *first = bus->lanes;
    if (!phase->open || phase->mode.clocking == SCS_CLOCK_PACED) {
        return;
    }
    if (first->window.open) {
        first->window.open = false;
        records_add(bus, first, greater(first->window.open_ps, first->last_word_ps),
                    first->window.first);
    }
    uint64_t kept = burst_kept_lines(phase);
    phase->is_skimmed = phase->is_skimming = true;
    for (size_t i = 0; i < count; i++) {
        bus->now_ps = greater(bus->now_ps, changes[i].time_ps);
        records_add(bus, first, bus->now_ps, changes[i].levels & kept);
    }
    first->req.edge_ps = first->ack.edge_ps = first->last_word_ps = bus->now_ps;
    first->req.count = first->ack.count = first->req.measured = first->ack.measured = 0;
    first->req.levels = first->ack.levels = 0;
    first->served = true;
    first->lines &= ~(REQ | ACK);
    bus->probes.stretch_moved |= REQ | ACK;
}

void skim_end(scs_bus *bus, const scs_change *change)
{
    transfer *phase = &bus->transfer;
    lane *first = bus->lanes;
    uint64_t levels = change->levels;
    bool same_phase = phase_of(levels) == phase->phase;
    /* A REQ with another code is the next phase's first. */
    levels &= same_phase || (levels & ACK) ? UINT64_MAX : ~REQ;
    phase->is_skimming = false;
    bus->lines = (bus->lines & SLOW_LINES) | (levels & ~SLOW_LINES);
    phase->last = (scs_change){change->time_ps, bus->lines};
    first->lines = bus->lines;
    first->served = phase->clocked_by_req || (levels & (REQ | ACK)) != REQ;
}
