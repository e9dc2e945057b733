/*
 * Tells spikes and chatter from strobes. Width alone cannot: a legal strobe may be a single sample,
 * and a spike several. So a short asynchronous pulse is meant if the other side answers it, and a
 * short synchronous one if it is like its fellows and has a period to itself. Chatter is one edge,
 * dated at its first crossing.
 */
#include "bus/internal.h"

/* No asynchronous handshake is over this soon. */
#define QUICKEST_HANDSHAKE_PS (30 * SCS_NS)
/* The narrowest pulse that a receiver is likely to see. */
#define ECHO_PS (8 * SCS_NS)
/* So many short levels in a row are a strobe that is too fast. */
enum { TRAIN = 6 };

static uint64_t between(const scs_change *from, const scs_change *to)
{
    return to->time_ps - from->time_ps;
}

/* Ignores the line up to `until`. The pulse that is dropped lasts from `from` to then. */
static void drop(const transfer *phase, lane *self, strobe *line, const scs_change *from,
                 const scs_change *until)
{
    line->ignore_until_ps = until->time_ps;
    line->glitches++;
    line->echoes += between(from, until) >= greater(ECHO_PS, phase->thin_ps);
    self->glitch_ps = self->glitch_ps ? self->glitch_ps : from->time_ps;
}

/* The change, up to `last`, at which the other strobe goes to the level that answers this edge. */
static const scs_change *find_answer(const lane *self, const view *ahead, const scs_change *last,
                                     uint64_t partner, uint64_t answer)
{
    uint64_t level = self->lines & partner;
    for (const scs_change *at = ahead->at; at <= last; at++) {
        if (level != answer && (at->levels & partner) == answer) {
            return at;
        }
        level = at->levels & partner;
    }
    return NULL;
}

static bool is_async_edge(const transfer *phase, lane *self, strobe *line, const view *ahead)
{
    const scs_change *at = ahead->at;
    const scs_change *back = next_edge(ahead, at, line->line, phase->suspect_ps);
    if (!back) {
        return true;
    }
    /* ACK follows REQ, and REQ goes against ACK. */
    bool asserted = (at->levels & line->line) != 0;
    bool is_req = line == &self->req;
    uint64_t partner = is_req ? self->ack.line : self->req.line;
    uint64_t answer = asserted == is_req ? partner : 0;
    uint64_t width_ps = between(at, back);
    const scs_change *answered = find_answer(self, ahead, back, partner, answer);
    bool both_spike = answered == at && (back->levels & partner) != answer &&
                      width_ps < QUICKEST_HANDSHAKE_PS && width_ps * 3 < line->stood_ps[asserted];
    if (answered && !both_spike) {
        return true;
    }
    const scs_change *again = next_edge(ahead, back, line->line,
                                        lesser(2 * width_ps + phase->thin_ps, phase->suspect_ps));
    bool is_due = partner == 0 || (self->lines & partner) != answer;
    if (again && is_due) {
        const scs_change *leaves = next_edge(ahead, again, line->line, phase->suspect_ps);
        if (!leaves || find_answer(self, ahead, leaves, partner, answer)) {
            line->close_drops += between(back, again) < phase->thin_ps;
            drop(phase, self, line, back, again);
            return true;
        }
    }
    line->close_drops += width_ps < phase->thin_ps;
    drop(phase, self, line, at, back);
    return false;
}

static bool is_alike(uint64_t width_ps, uint64_t other_ps)
{
    return width_ps * 3 >= other_ps * 2 && other_ps * 3 >= width_ps * 2;
}

/* Three quarters of a period, less what sampling may take from it. */
static uint64_t slot_ps(const scs_bus *bus)
{
    return elapsed(sample_ps(bus), bus->transfer.mode.period_ps * 3 / 4);
}

static bool has_own_period(const scs_bus *bus, const strobe *line, const scs_change *edge)
{
    return line->count == 0 || edge->time_ps - transfer_ps(line, 1) >= slot_ps(bus);
}

/* Whether sampling could have made a legal pulse this narrow, or it is at least half of one. */
static bool is_plausible(const scs_bus *bus, uint64_t width_ps)
{
    uint64_t least_ps = bus->transfer.limits.width_ps;
    return width_ps * 2 >= least_ps || width_ps + sample_ps(bus) > least_ps;
}

/* A short single-transition pulse that ends at `last`. */
static bool is_meant_pulse(const scs_bus *bus, lane *self, strobe *line, const view *ahead,
                           const scs_change *last)
{
    const transfer *phase = &bus->transfer;
    uint64_t period_ps = phase->mode.period_ps;
    uint64_t width_ps = between(ahead->at, last);
    const scs_change *next = next_edge(ahead, last, line->line, period_ps * 3 / 2);
    const scs_change *next_end = next ? next_edge(ahead, next, line->line, period_ps) : NULL;
    uint64_t next_width_ps = next_end ? between(next, next_end) : period_ps;
    /* Until it has begun, an ACK for data in may carry a train of crosstalk. */
    if (line->count == 0 && width_ps >= phase->thin_ps && next &&
        is_alike(width_ps, next_width_ps) && (line == &self->req || !phase->clocked_by_req)) {
        return true;
    }
    bool crowded = next && between(ahead->at, next) < slot_ps(bus) && next_width_ps > width_ps;
    bool is_crosstalk =
        line->count == 0 && ahead->at->time_ps - phase->settled_ps < phase->suspect_ps;
    if (crowded || is_crosstalk || !has_own_period(bus, line, ahead->at)) {
        return false;
    }
    bool meant = is_plausible(bus, width_ps) && width_ps * 3 > line->stood_ps[true];
    line->close_drops += !meant && width_ps * 3 >= phase->limits.width_ps;
    line->close_keeps += meant && (line->count == 0 ? width_ps * 2 < next_width_ps
                                                    : width_ps * 2 < line->stood_ps[true]);
    return meant;
}

/* A short gap is meant if there is a whole pulse on each side of it. */
static bool is_meant_gap(const scs_bus *bus, const strobe *line, const view *ahead,
                         const scs_change *last)
{
    uint64_t period_ps = bus->transfer.mode.period_ps;
    uint64_t whole_ps = lesser(greater(line->stood_ps[true] * 2 / 3, period_ps / 3), 2 * period_ps);
    return has_own_period(bus, line, last) && ahead->at->time_ps - line->edge_ps >= whole_ps &&
           !next_edge(ahead, last, line->line, whole_ps);
}

static bool is_sync_edge(const scs_bus *bus, lane *self, strobe *line, const view *ahead)
{
    const transfer *phase = &bus->transfer;
    const scs_change *at = ahead->at;
    const scs_change *back = next_edge(ahead, at, line->line, phase->suspect_ps);
    if (!back) {
        return true;
    }
    const scs_change *last = back;
    unsigned short_levels = 1;
    for (const scs_change *next;
         short_levels < TRAIN && (next = next_edge(ahead, last, line->line, phase->suspect_ps));) {
        last = next;
        short_levels++;
    }
    bool asserted = (at->levels & line->line) != 0;
    bool both_edges = phase->mode.clocking != SCS_CLOCK_SYNC;
    uint64_t width_ps = between(at, back);
    if (width_ps >= phase->thin_ps &&
        (short_levels == TRAIN || (line->stood_ps[asserted] < phase->suspect_ps &&
                                   is_alike(width_ps, line->stood_ps[asserted])))) {
        return true;
    }
    bool meant = false;
    if (short_levels % 2 == 0) {
        meant = (!asserted && !both_edges) || has_own_period(bus, line, at);
    } else if (both_edges) {
        line->close_drops += width_ps * 4 >= phase->mode.period_ps;
    } else {
        meant = asserted ? is_meant_pulse(bus, self, line, ahead, last)
                         : is_meant_gap(bus, line, ahead, last);
    }
    if (!meant) {
        drop(phase, self, line, at, back);
    } else if (short_levels > 1) {
        drop(phase, self, line, back, last);
    }
    return meant;
}

/* The data lines that have just moved and are back at once. */
static uint64_t find_data_spikes(const transfer *phase, const view *ahead, uint64_t moved)
{
    const scs_change *end = view_end(ahead, GLANCE);
    uint64_t returned = 0;
    for (const scs_change *at = ahead->at + 1; at < end && between(ahead->at, at) < phase->spike_ps;
         at++) {
        returned |= at->levels ^ ahead->at->levels;
    }
    /* Of chatter, which crosses once more, the first crossing counts. */
    return returned & moved
               ? returned & moved & (levels_after(ahead, 2 * phase->spike_ps) ^ ahead->at->levels)
               : 0;
}

uint64_t without_spikes(scs_bus *bus, lane *self, const view *ahead)
{
    const transfer *phase = &bus->transfer;
    const scs_change *at = ahead->at;
    uint64_t moved = at->levels ^ self->lines;
    uint64_t watched = self->data_lines | (phase->follows_p_crca ? P_CRCA : 0);
    self->spiking &= moved;
    if (moved & watched & ~self->spiking) {
        self->spiking |= find_data_spikes(phase, ahead, moved & watched);
    }
    uint64_t ignored = self->spiking;
    strobe *const strobes[] = {&self->req, &self->ack};
    for (size_t i = 0; i < COUNT_OF(strobes); i++) {
        strobe *line = strobes[i];
        if ((moved & line->line) &&
            (at->time_ps < line->ignore_until_ps ||
             !(phase->mode.clocking == SCS_CLOCK_ASYNC ? is_async_edge(phase, self, line, ahead)
                                                       : is_sync_edge(bus, self, line, ahead)))) {
            ignored |= line->line;
        }
    }
    return at->levels ^ ignored;
}
