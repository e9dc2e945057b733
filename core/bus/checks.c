/* Judges a transfer phase: first whether it was read right, and only then what the devices did. */
#include <inttypes.h>

#include "base/text.h"
#include "bus/internal.h"

/* Asynchronous edges that came out of turn. */
static uint32_t breaks_of(const lane *self)
{
    return self->unanswered_reqs + self->orphan_acks + self->req.hasty.count +
           self->ack.hasty.count;
}

static uint64_t mismatch_of(const transfer *phase, const lane *self)
{
    bool judged = phase->counts_are_final && self->req.line && self->ack.line &&
                  phase->mode.clocking != SCS_CLOCK_PACED;
    return judged ? distance(self->req.count, self->ack.count) : 0;
}

static bool overruns_offset(const transfer *phase, const lane *self)
{
    unsigned offset = phase->agreement.req_ack_offset;
    /* Each lost ACK adds one for the rest of the phase; that is the other rule's business. */
    int64_t lost = (int64_t)(self->req.count - self->ack.count);
    return offset != 0 && offset != 0xff && self->ack.line && !phase->start_unseen &&
           !phase->is_skimmed && self->most_outstanding > offset &&
           !(lost > 0 && self->most_outstanding - lost <= offset && lost <= offset);
}

static bool has_bad_parity(const transfer *phase)
{
    return phase->parity.count > 0 && !phase->parity_unproven;
}

/* Whether a burst went wrong in a way that a device would be blamed for. */
static bool has_trouble(const transfer *phase, const lane *self)
{
    return mismatch_of(phase, self) > 0 || overruns_offset(phase, self) || has_bad_parity(phase) ||
           phase->crc_failed;
}

/* Wide was agreed, but the sender leaves the upper byte and its parity line alone. */
static bool is_too_narrow(const scs_bus *bus)
{
    const transfer *phase = &bus->transfer;
    return phase->mode.width == 2 && phase->parity.lanes == 2 && phase->transfers >= 4 &&
           !(phase->ever_asserted & lines_of_byte(1));
}

/* Lines that settle later than some windows close may have spoilt those words unseen. */
static bool may_be_stale(const scs_bus *bus, const lane *self)
{
    const sampling_watch *seen = &bus->sampling;
    int64_t latest_ps = -(int64_t)seen->latest_settling_ps;
    if (self->setup.worst_ps < latest_ps && self->setup.worst_ps >= -(int64_t)RELEASE_PS) {
        latest_ps = self->setup.worst_ps;
    }
    bool parity_would_tell = parity_lanes(bus) != 0 && bus->transfer.transfers >= 32 &&
                             self->late_release.count + self->setup.count == 0;
    return !parity_would_tell &&
           ((latest_ps < 0 && self->shortest_window_ps <= (uint64_t)-latest_ps) ||
            (seen->latest_release_ps != 0 &&
             self->shortest_valid_ps < seen->latest_release_ps * 9 / 8 + sample_ps(bus)));
}

static scs_doubt async_doubt(const scs_bus *bus, const lane *self)
{
    const transfer *phase = &bus->transfer;
    uint32_t breaks = breaks_of(self);
    uint32_t dropped = self->req.close_drops + self->ack.close_drops;
    if (self->coarse_words > 0 ||
        (breaks + dropped + self->open_words + has_bad_parity(phase) > 0 &&
         sampling_is_tight(bus)) ||
        (breaks > 0 && (dropped > 0 || bus->sampling.is_too_slow) && sample_ps(bus) > RELEASE_PS)) {
        return SCS_DOUBT_UNDERSAMPLED;
    }
    if (self->open_words > 0 || may_be_stale(bus, self)) {
        return SCS_DOUBT_NOISE;
    }
    if (self->unanswered_reqs + self->orphan_acks == 0) {
        return SCS_DOUBT_NONE;
    }
    /* A cable that moves edges by a good part of a pulse can reorder or swallow them. */
    if (2 * sampling_spread(bus, false) > lesser(self->req.shortest_ps, self->ack.shortest_ps) ||
        self->crossings >= greater(self->orphan_acks, 1) ||
        self->unanswered_reqs + self->orphan_acks <= dropped) {
        return SCS_DOUBT_NOISE;
    }
    return self->unanswered_reqs > 1 && self->orphan_acks > 1 ? SCS_DOUBT_DISAGREEMENT
                                                              : SCS_DOUBT_NONE;
}

static scs_doubt sync_doubt(const scs_bus *bus, const lane *self)
{
    const transfer *phase = &bus->transfer;
    uint64_t sample = sample_ps(bus);
    bool trouble = has_trouble(phase, self);
    bool thin = self->req.thin_levels + self->ack.thin_levels > 0;
    uint64_t skips = self->req.skips + self->ack.skips;
    bool may_lose = thin && sample > phase->limits.sent_width_ps;
    if (2 * sample > phase->mode.period_ps || self->coarse_words > 0 ||
        (may_lose && (trouble || (skips > 1 && skips * 64 >= self->req.count))) ||
        (trouble && 4 * sample > phase->mode.period_ps && (thin || phase->crc_failed))) {
        return SCS_DOUBT_UNDERSAMPLED;
    }
    uint32_t holes = self->req.holes + self->ack.holes;
    bool is_uneven = lesser(self->req.uneven, self->ack.uneven) > self->req.count / 16;
    if ((trouble && phase->frozen_ps != 0) || (is_uneven && mismatch_of(phase, self) + holes > 0)) {
        return SCS_DOUBT_POLLED;
    }
    uint64_t missing_reqs = self->req.close_drops + self->ack.close_keeps;
    uint64_t missing_acks = self->ack.close_drops + self->req.close_keeps;
    uint64_t close_calls = self->req.count == self->ack.count  ? missing_reqs + missing_acks
                           : self->req.count < self->ack.count ? missing_reqs
                                                               : missing_acks;
    bool narrow = self->req.narrow.count + self->ack.narrow.count > 0 &&
                  sampling_spread(bus, false) > phase->limits.width_ps / 2;
    bool unclear = close_calls >= greater(mismatch_of(phase, self), 1) || narrow ||
                   timing_is_ragged(bus, self);
    /* A hole in one strobe alone is shown to be none by the count of the other. */
    bool has_holes =
        self->req.count == self->ack.count ? self->req.holes && self->ack.holes : holes > 0;
    return self->open_words > 0 || phase->crc_failed || has_holes || (trouble && unclear)
               ? SCS_DOUBT_NOISE
               : SCS_DOUBT_NONE;
}

/* Strobes that are much quicker than the agreement allows are taken for glitches. */
static bool is_all_glitches(const transfer *phase, const lane *self)
{
    return lesser(self->req.glitches, self->ack.glitches) > 3 + phase->transfers + self->count;
}

scs_doubt phase_doubt(const scs_bus *bus)
{
    const transfer *phase = &bus->transfer;
    scs_doubt doubt = SCS_DOUBT_NONE;
    for (unsigned i = 0; i < phase->lane_count && !doubt && !phase->is_remnant; i++) {
        doubt = phase->mode.clocking == SCS_CLOCK_ASYNC ? async_doubt(bus, &bus->lanes[i])
                                                        : sync_doubt(bus, &bus->lanes[i]);
        doubt = !doubt && is_all_glitches(phase, &bus->lanes[i]) ? SCS_DOUBT_NOISE : doubt;
    }
    return !doubt && (phase->too_wide || is_too_narrow(bus)) ? SCS_DOUBT_DISAGREEMENT : doubt;
}

static void report_noise(scs_bus *bus)
{
    const transfer *phase = &bus->transfer;
    uint32_t open_words =
        bus->lanes[0].open_words + (phase->lane_count == 2) * bus->lanes[1].open_words;
    scs_finding finding =
        report_begin(bus, SCS_RULE_AMBIGUOUS_EDGES, phase->start_ps, SCS_FAULT_CABLE);
    if (open_words > 0) {
        TEXT_SET(finding.text, "in %s the data lines were not steady in %" PRIu32 " transfer%s",
                 phase_name(phase), open_words, text_plural(open_words));
    } else {
        TEXT_SET(finding.text, "in %s the edges are too unsteady to be sure of the bytes%s",
                 phase_name(phase), phase->crc_failed ? ", and a CRC fails" : "");
    }
    report(bus, &finding);
}

static void report_width(scs_bus *bus)
{
    const transfer *phase = &bus->transfer;
    unsigned sent = phase->too_wide ? 16 : 8;
    scs_finding finding =
        report_begin(bus, SCS_RULE_WIDTH_MISMATCH, phase->start_ps, sender(phase));
    TEXT_SET(finding.text, "in %s the %s sent %u bits at a time, but the agreed width is %u: %s",
             phase_name(phase), scs_fault_name(sender(phase)), sent, 24 - sent,
             phase->too_wide ? "DB8-DB15 carry bytes that the other side does not take"
                             : "DB8-DB15 and DBP1 are never asserted");
    TEXT_SET(finding.expected, "%u bits", 24 - sent);
    TEXT_SET(finding.seen, "%u bits", sent);
    report(bus, &finding);
}

static void report_glitches(scs_bus *bus, const lane *self, const strobe *line)
{
    if (line->glitches == 0) {
        return;
    }
    bus->history.strobe_glitches += line->glitches;
    scs_finding finding = report_begin(bus, SCS_RULE_GLITCH, self->glitch_ps, SCS_FAULT_CABLE);
    finding.count = line->glitches;
    TEXT_SET(finding.text, "%" PRIu32 " glitch%s on %s in %s, ignored", line->glitches,
             line->glitches == 1 ? "" : "es", strobe_name(line), phase_name(&bus->transfer));
    report(bus, &finding);
}

static void check_offset(scs_bus *bus, const lane *self)
{
    const transfer *phase = &bus->transfer;
    if (!overruns_offset(phase, self)) {
        return;
    }
    unsigned offset = phase->agreement.req_ack_offset;
    scs_finding finding =
        report_begin(bus, SCS_RULE_OFFSET_OVERRUN, phase->start_ps, SCS_FAULT_TARGET);
    TEXT_SET(finding.text, "in %s, REQ ran %" PRId64 " ahead of ACK, but the agreed offset is %u",
             phase_name(phase), self->most_outstanding, offset);
    TEXT_SET(finding.expected, "at most %u", offset);
    TEXT_SET(finding.seen, "%" PRId64, self->most_outstanding);
    /* Skew of half a period can show a REQ before the ACK that allowed it. */
    report_with(bus, &finding,
                (uint64_t)(self->most_outstanding - offset) * phase->mode.period_ps / 2, false);
}

static void check_counts(scs_bus *bus, const lane *self, uint64_t time_ps)
{
    const transfer *phase = &bus->transfer;
    uint64_t reqs = self->req.count;
    uint64_t acks = self->ack.count;
    if (phase->mode.clocking == SCS_CLOCK_ASYNC) {
        acks = phase->transfers;
        reqs = acks + self->unanswered_reqs - lesser(self->orphan_acks, acks);
    }
    if (reqs == acks || !phase->counts_are_final) {
        return;
    }
    scs_finding finding = report_begin(bus, SCS_RULE_REQ_ACK_MISMATCH, time_ps,
                                       reqs > acks ? SCS_FAULT_TARGET : SCS_FAULT_INITIATOR);
    TEXT_SET(finding.text, "%s ended after %" PRIu64 " %ss and %" PRIu64 " %ss", phase_name(phase),
             reqs, strobe_name(&self->req), acks, strobe_name(&self->ack));
    TEXT_SET(finding.expected, "%" PRIu64 " %ss", reqs, strobe_name(&self->ack));
    TEXT_SET(finding.seen, "%" PRIu64, acks);
    /* A device that takes echoes for strobes is ahead by as many. */
    const strobe *ringing = acks > reqs ? &self->req : &self->ack;
    if (distance(reqs, acks) <= ringing->echoes) {
        finding.fault = SCS_FAULT_CABLE;
        TEXT_SET(finding.cause, "%s rings, and the %s counts the echoes: check the terminators",
                 strobe_name(ringing), acks > reqs ? "initiator" : "target");
    }
    /* Edges that are moved by half a period may be lost. */
    report_with(bus, &finding, phase->mode.period_ps / 2, false);
}

static void check_order(scs_bus *bus, const lane *self, const strobe *line)
{
    if (line->hasty.count == 0 ||
        !is_surely_short(bus, line->hasty.worst_ps + (int64_t)CABLE_SKEW_PS, 0)) {
        return;
    }
    bool is_req = line == &self->req;
    scs_finding finding = report_begin(bus, SCS_RULE_HANDSHAKE_ORDER, bus->transfer.start_ps,
                                       is_req ? SCS_FAULT_TARGET : SCS_FAULT_INITIATOR);
    finding.count = line->hasty.count;
    TEXT_SET(finding.text, "in %s, %s was %s up to %s before %s was released",
             phase_name(&bus->transfer), strobe_name(line), is_req ? "asserted" : "released",
             TIME_TEXT((uint64_t)-line->hasty.worst_ps),
             strobe_name(is_req ? &self->ack : &self->req));
    report_short(bus, &finding, line->hasty.worst_ps, 0, false);
}

static void report_pulses(scs_bus *bus, const lane *self)
{
    scs_finding finding =
        report_begin(bus, SCS_RULE_HANDSHAKE_ORDER, bus->transfer.start_ps, SCS_FAULT_TARGET);
    finding.severity = SCS_ERROR;
    TEXT_SET(finding.text,
             "%s must be asynchronous, but %" PRIu32 " REQs were released before their ACK, as in "
             "a synchronous transfer",
             phase_name(&bus->transfer), self->unanswered_reqs);
    TEXT_SET(finding.expected, "REQ is held until ACK");
    TEXT_SET(finding.seen, "pulses of %s", TIME_TEXT(self->req.stood_ps[true]));
    report(bus, &finding);
}

static void check_phase_hold(scs_bus *bus, uint64_t time_ps, phase_end why)
{
    const transfer *phase = &bus->transfer;
    const lane *first = bus->lanes;
    bool ack_stays =
        (first->lines & ACK) && why == END_NEXT_PHASE && phase->mode.clocking != SCS_CLOCK_DT;
    uint64_t early_ps = elapsed(phase->left_ps, ack_stays ? time_ps : first->ack.edge_ps);
    if (phase->left_ps == 0 || first->ack.edge_ps == 0 ||
        !is_surely_short(bus, (int64_t)(CABLE_SKEW_PS - early_ps), 0)) {
        return;
    }
    scs_finding finding = report_begin(bus, SCS_RULE_PHASE_HOLD, phase->left_ps, SCS_FAULT_TARGET);
    TEXT_SET(finding.text, "the phase lines left %s %s before its last ACK was negated",
             phase_name(phase), TIME_TEXT(early_ps));
    report_short(bus, &finding, -(int64_t)early_ps, 0, false);
}

static void check_lane(scs_bus *bus, lane *self, uint64_t time_ps, phase_end why)
{
    const transfer *phase = &bus->transfer;
    if (!phase->is_skimmed) {
        timing_judge(bus, self);
    }
    if (!bus_has(bus, REQ | ACK) || phase->mode.clocking == SCS_CLOCK_PACED ||
        phase->start_unseen) {
        return;
    }
    if (self == bus->lanes) {
        check_phase_hold(bus, time_ps, why);
    }
    check_order(bus, self, &self->req);
    check_order(bus, self, &self->ack);
    check_offset(bus, self);
    check_stall(bus, self, time_ps, why);
    check_counts(bus, self, time_ps);
}

void check_phase(scs_bus *bus, uint64_t time_ps, phase_end why)
{
    const transfer *phase = &bus->transfer;
    if (phase->is_remnant) {
        return;
    }
    scs_doubt doubt = phase_doubt(bus);
    bool is_broken = false;
    for (lane *self = bus->lanes; self < bus->lanes + phase->lane_count; self++) {
        is_broken |= has_trouble(phase, self) || breaks_of(self) > 0;
    }
    if (doubt) {
        review_mark(bus, phase->start_ps, doubt);
    }
    sampling_end_phase(bus, doubt, is_broken);
    bus->power.behaved |= !is_broken && phase->transfers > 0 && bus->lanes[0].req.levels > 0 &&
                          bus->lanes[0].ack.levels > 0;
    if (doubt == SCS_DOUBT_UNDERSAMPLED || doubt == SCS_DOUBT_POLLED) {
        return;
    }
    if (doubt == SCS_DOUBT_NOISE) {
        report_noise(bus);
    } else if (phase->too_wide || is_too_narrow(bus)) {
        report_width(bus);
    } else if (doubt == SCS_DOUBT_DISAGREEMENT) {
        report_pulses(bus, bus->lanes);
    } else if (phase->parity.count > 0) {
        parity_report(bus);
    }
    for (lane *self = bus->lanes; self < bus->lanes + phase->lane_count; self++) {
        report_glitches(bus, self, &self->req);
        report_glitches(bus, self, &self->ack);
        if (!doubt && phase->continued) {
            check_lane(bus, self, time_ps, why);
        } else if (phase->continued && bus_has(bus, REQ | ACK)) {
            check_stall(bus, self, time_ps, why);
        }
    }
}
