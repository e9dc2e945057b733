/*
 * Synchronous and DT transfers: the strobes run on their own, up to the offset apart. A word is
 * valid from a set-up time before its strobe until a hold time after it. If the lines move in that
 * window, parity chooses among their values, or later the CRC.
 */
#include "bus/internal.h"

static void measure_level(const transfer *phase, strobe *line, uint64_t stood_ps, bool asserted)
{
    line->shortest_ps = lesser(line->shortest_ps, stood_ps);
    if (line->stood_ps[asserted] != 0) {
        line->shortest_cycle_ps =
            lesser(line->shortest_cycle_ps, stood_ps + line->stood_ps[asserted]);
    }
    uint64_t last_ps = line->stood_ps[true];
    line->uneven +=
        phase->may_be_polled && !asserted && last_ps != 0 &&
        distance(stood_ps, last_ps) > greater(phase->thin_ps, phase->mode.period_ps / 5);
    if (stood_ps < phase->limits.width_ps) {
        breach_note(&line->narrow, (int64_t)stood_ps);
    }
}

/* Whether this edge shows that the last glitch stood where a pulse or a gap is missing. */
static bool leaves_hole(const transfer *phase, const strobe *line, uint64_t time_ps, bool asserted)
{
    uint64_t period_ps = phase->mode.period_ps;
    if (line->ignore_until_ps <= line->edge_ps || line->count == 0 ||
        phase->mode.clocking != SCS_CLOCK_SYNC) {
        return false;
    }
    uint64_t pulse_ps = transfer_ps(line, 1);
    if (!asserted) {
        return time_ps - pulse_ps > period_ps * 9 / 8 && 2 * line->shortest_ps < period_ps;
    }
    uint64_t cycle_ps = time_ps - pulse_ps;
    uint64_t glitch_ps = line->ignore_until_ps - pulse_ps;
    return cycle_ps > period_ps * 3 / 2 && cycle_ps < period_ps * 5 / 2 &&
           glitch_ps > period_ps * 3 / 4 && glitch_ps < period_ps * 3 / 2;
}

bool sync_edge(scs_bus *bus, strobe *line, uint64_t time_ps, bool asserted)
{
    transfer *phase = &bus->transfer;
    /* If all that came before was a glitch, the phase begins only now. */
    if (line == &bus->lanes[0].req && line->edge_ps == 0 && bus->lanes[0].count == 0 &&
        !phase->continued) {
        phase->start_ps = time_ps;
    }
    line->holes += leaves_hole(phase, line, time_ps, asserted);
    if (line->edge_ps != 0) {
        uint64_t stood_ps = time_ps - line->edge_ps;
        if (!is_blurred(phase, line)) {
            measure_level(phase, line, stood_ps, asserted);
        }
        line->stood_ps[!asserted] = stood_ps;
        line->levels++;
        line->thin_levels += stood_ps < phase->thin_ps;

        if (stood_ps < phase->thin_ps && line->count >= 3) {
            line->skips += transfer_ps(line, 1) - transfer_ps(line, 2) + sample_ps(bus) >=
                           transfer_ps(line, 2) - transfer_ps(line, 3) + phase->mode.period_ps;
        }
    }
    line->edge_ps = time_ps;
    if (!asserted && phase->mode.clocking == SCS_CLOCK_SYNC) {
        return false;
    }
    if (line->count % 4 == 0) {
        line->fourths_ps[line->count / 4 % FOURTHS] = time_ps;
    }
    line->latest_ps[line->count++ % 4] = time_ps;
    timing_measure_periods(line);
    return true;
}

/* What the data lines come to within the hold time, spikes apart. */
static uint64_t read_late(const transfer *phase, const lane *self, const view *ahead,
                          uint64_t *after_ps)
{
    const scs_change *next = next_edge(ahead, ahead->at, self->data_lines, phase->limits.hold_ps);
    if (!next) {
        return self->lines;
    }
    *after_ps = next->time_ps - ahead->at->time_ps;
    uint64_t moved =
        self->data_lines & (levels_after(ahead, phase->limits.hold_ps - 1) ^ self->lines) &
        (levels_after(ahead, phase->limits.hold_ps - 1 + phase->spike_ps) ^ self->lines);
    /* A line that moved and came back has spiked. */
    for (const scs_change *at = next; at;
         at = next_edge(ahead, at, self->data_lines,
                        elapsed(at->time_ps, ahead->at->time_ps + phase->limits.hold_ps))) {
        if ((at->levels ^ self->lines) & moved) {
            *after_ps = at->time_ps - ahead->at->time_ps;
            break;
        }
    }
    return self->lines ^ moved;
}

/* The lines go on changing after the strobe: is that the end of this word, or the next one? */
static uint64_t choose_late(scs_bus *bus, lane *self, uint64_t time_ps, uint64_t late,
                            uint64_t after_ps)
{
    const transfer *phase = &bus->transfer;
    unsigned lanes = parity_lanes(bus) & (unsigned)(self->data_lines >> SCS_DBP);
    bool now_is_good = (bad_bytes(self->lines) & lanes) == 0;
    bool late_is_good = (bad_bytes(late) & lanes) == 0;
    bool drives = (late & ~self->lines) != 0;
    bool straddles = time_ps - self->data_change_ps < phase->limits.setup_ps;
    bool is_late = late_is_good;
    if (now_is_good == late_is_good) {
        /* A release belongs to this word only on a cable that is slow enough. */
        uint64_t spread_ps = sampling_spread(bus, false);
        bool is_in_reach = time_ps + after_ps - self->data_change_ps <= spread_ps;
        is_late = !drives && self->hold.count == 0 && is_in_reach;
        self->open_words += !drives && !is_in_reach && 2 * spread_ps >= phase->mode.period_ps;
        self->open_words += drives ? straddles || self->late_release.count > 0
                                   : self->hold.count > 0 && self->late_release.count > 0;
    }
    if (is_late) {
        breach_note(drives ? &self->setup : &self->late_release, -(int64_t)after_ps);
    } else if (drives) {
        breach_note(&self->hold, (int64_t)after_ps);
    }
    return is_late ? late : self->lines;
}

static uint64_t read_word(scs_bus *bus, lane *self, const view *ahead)
{
    transfer *phase = &bus->transfer;
    uint64_t time_ps = ahead->at->time_ps;
    uint64_t after_ps = 0;
    uint64_t late = read_late(phase, self, ahead, &after_ps);
    self->has_spikes |= (self->spiking & self->data_lines) != 0;
    bool is_fresh =
        !bus->config.data_times_unknown && time_ps - self->data_change_ps < phase->limits.setup_ps;
    if (time_ps - self->drive_ps < phase->limits.setup_ps) {
        breach_note(&self->setup, (int64_t)(time_ps - self->drive_ps));
    }
    if (phase->mode.clocking == SCS_CLOCK_DT) {
        uint64_t early = is_fresh ? self->prior_data : self->lines;
        uint64_t others = ((early ^ self->lines) & UINT16_MAX) << EARLY_READING |
                          ((late ^ self->lines) & UINT16_MAX) << LATE_READING;
        phase->unsettled |= others != 0;
        if (late & ~self->lines) {
            breach_note(&self->hold, (int64_t)after_ps);
        }
        return (self->lines & (UINT16_MAX | P_CRCA)) | others;
    }
    /* With samples further apart than the hold time, this one may show the next word already. */
    if (self->data_change_ps == time_ps && sample_ps(bus) > phase->limits.sent_hold_ps &&
        !bus->config.data_times_unknown) {
        self->coarse_words++;
    }
    return late == self->lines ? late : choose_late(bus, self, time_ps, late, after_ps);
}

static void change_data(const transfer *phase, lane *self, uint64_t time_ps, uint64_t before)
{
    /* The first value is kept through the skew of one change of word. */
    if (time_ps - self->data_change_ps >= phase->limits.setup_ps) {
        self->prior_data = before;
    }
    self->data_change_ps = time_ps;
    self->drive_ps = self->lines & ~before & self->data_lines ? time_ps : self->drive_ps;
}

static void take_word(scs_bus *bus, lane *self, const view *ahead, const strobe *clock)
{
    const transfer *phase = &bus->transfer;
    uint64_t word = read_word(bus, self, ahead);
    /* P_CRCA goes with REQ in both directions. */
    if (phase->follows_p_crca && clock == &self->ack && self->req.line != 0) {
        bool marked = bus->marked_reqs[clock->count % MARK_RING] == clock->count;
        word = (word & ~P_CRCA) | (marked ? P_CRCA : 0);
    }
    self->shortest_setup_ps =
        lesser(self->shortest_setup_ps, ahead->at->time_ps - self->raw_change_ps);
    records_add(bus, self, ahead->at->time_ps, word);
}

void sync_step(scs_bus *bus, lane *self, const view *ahead, uint64_t before)
{
    transfer *phase = &bus->transfer;
    uint64_t time_ps = ahead->at->time_ps;
    uint64_t moved = before ^ self->lines;
    const strobe *clock = clock_of(phase, self);
    if (self == bus->lanes) {
        sampling_see_burst(bus, self, time_ps, before);
    }
    if ((phase->last.levels ^ ahead->at->levels) & self->data_lines) {
        self->raw_change_ps = time_ps;
        if (clock->count > 0) {
            self->shortest_hold_ps =
                lesser(self->shortest_hold_ps, time_ps - transfer_ps(clock, 1));
        }
    }
    if (moved & self->data_lines) {
        change_data(phase, self, time_ps, before);
    }
    bool acks = (moved & self->ack.line) &&
                sync_edge(bus, &self->ack, time_ps, self->lines & self->ack.line);
    if (moved & self->ack.line) {
        phase->atn = (bus->lines & ATN) != 0;
    }
    bool reqs = (moved & self->req.line) &&
                sync_edge(bus, &self->req, time_ps, self->lines & self->req.line);
    phase->p_crca_ps = moved & self->lines & P_CRCA ? time_ps : phase->p_crca_ps;
    if (reqs) {
        /* If it was meant for the next word, data is taken for pad, and the CRC cannot tell. */
        self->open_words += phase->mode.has_groups && !(self->lines & REQ) &&
                            !bus->config.data_times_unknown &&
                            time_ps - phase->p_crca_ps < phase->limits.setup_ps;
        if (phase->follows_p_crca && (self->lines & P_CRCA)) {
            phase->last_marked_req = self->req.count;
            bus->marked_reqs[self->req.count % MARK_RING] = self->req.count;
        }
        int64_t outstanding = (int64_t)(self->req.count - self->ack.count);
        self->most_outstanding =
            outstanding > self->most_outstanding ? outstanding : self->most_outstanding;
    }
    if (clock == &self->req ? reqs : acks) {
        take_word(bus, self, ahead, clock);
    }
}
