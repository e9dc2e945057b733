/* Takes the changes of a transfer phase one by one, and hands them to the reader of its clocking.
 */
#include "bus/internal.h"

void reader_step(scs_bus *bus, const view *ahead)
{
    transfer *phase = &bus->transfer;
    const scs_change *change = ahead->at;
    uint64_t moved = phase->last.levels ^ change->levels;
    bus->probes.stretch_moved |= moved & (REQ | ACK);
    for (lane *self = bus->lanes; self < bus->lanes + phase->lane_count; self++) {
        uint64_t before = self->lines;
        self->lines = without_spikes(bus, self, ahead);
        if (phase->mode.clocking == SCS_CLOCK_ASYNC) {
            async_step(bus, self, change->time_ps, before);
        } else if (phase->mode.clocking == SCS_CLOCK_PACED) {
            paced_step(bus, self, ahead, before);
        } else {
            sync_step(bus, self, ahead, before);
        }
    }
    phase->last = *change;
}

void reader_run(scs_bus *bus, view *ahead)
{
    transfer *phase = &bus->transfer;
    const scs_change *first = ahead->at;
    bool in_bulk = has_bursts(bus);
    for (; ahead->at < ahead->end; ahead->at++) {
        if (in_bulk && phase->careful == 0) {
            burst_run(bus, ahead);
        }
        if (ahead->at == ahead->end || ((ahead->at->levels ^ bus->lines) & SLOW_LINES) ||
            !view_covers(ahead, phase->horizon_ps)) {
            break;
        }
        phase->careful -= phase->careful > 0;
        bus->now_ps = ahead->at->time_ps;
        reader_step(bus, ahead);
    }
    if (ahead->at != first) {
        bus->lines = phase->last.levels;
        bus->now_ps = phase->last.time_ps;
    }
}
