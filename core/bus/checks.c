/* Judges a phase's signals. What the sample rate cannot resolve is never a device's fault. */
#include <inttypes.h>

#include "base/text.h"
#include "bus/internal.h"

#define BUS_SETTLE_DELAY_PS (400 * SCS_NS)

static scs_fault sender(const transfer *phase)
{
    return scs_phase_is_in(phase->phase) ? SCS_FAULT_TARGET : SCS_FAULT_INITIATOR;
}

static const char *phase_name(const transfer *phase)
{
    return scs_phase_name(phase->phase, phase->mode.clocking);
}

/* 0 if there is none to hold the phase to. */
static uint64_t agreed_period_ps(const transfer *phase)
{
    return phase->mode.clocking != SCS_CLOCK_ASYNC && phase->agreement.req_ack_offset != 0
               ? scs_period_ps(phase->agreement.period_factor)
               : 0;
}

bool check_undersampled(const scs_bus *bus)
{
    const transfer *phase = &bus->transfer;
    const lane *first = bus->lanes;
    if (phase->is_remnant) {
        return false;
    }
    uint64_t period_ps = agreed_period_ps(phase) ? agreed_period_ps(phase) : phase->mode.period_ps;
    uint64_t thin = first->req.thin_pulses + first->ack.thin_pulses;
    /* A glitch is thin too, on both of its sides at worst. */
    uint64_t glitches = phase->mode.clocking == SCS_CLOCK_ASYNC
                            ? 2 * (uint64_t)(first->req.glitches + first->ack.glitches)
                            : 1;
    bool many_thin = thin > glitches && thin * 8 > phase->transfers + first->count;
    return many_thin || (phase->mode.clocking != SCS_CLOCK_ASYNC && period_ps != 0 &&
                         period_ps < 2 * bus->config.sample_period_ps);
}

static void note_parity_error(scs_bus *bus, size_t index, uint64_t offset, unsigned byte)
{
    transfer *phase = &bus->transfer;
    uint64_t word = bus->lanes[0].words[index];
    uint16_t lines =
        (uint16_t)((word >> 8 * byte & LOW_BYTE) | (word >> (SCS_DBP + byte) & 1) << 8);
    if (phase->parity_errors++ == 0) {
        phase->parity_error_ps = bus->lanes[0].times_ps[index];
        phase->parity_error_offset = offset;
        phase->parity_error_byte = (uint8_t)lines;
        phase->parity_error_lane = byte;
    }
    bus->history.parity_errors[byte]++;
    bus->history.bad_asserted[byte] |= lines;
    bus->history.bad_negated[byte] |= (uint16_t)~lines;
}

/* Bit n is set if byte n of the word has even parity. */
static unsigned bad_bytes(uint64_t word)
{
    uint32_t folded = (uint32_t)word ^ (uint32_t)word >> 4;
    folded ^= folded >> 2;
    folded ^= folded >> 1;
    uint32_t odd = (folded & 0x01010101) * 0x01020408 >> 24;
    return ~(odd ^ (uint32_t)(word >> SCS_DBP)) & 15;
}

bool check_parity(scs_bus *bus, size_t first, size_t count)
{
    const transfer *phase = &bus->transfer;
    const uint64_t *words = bus->lanes[0].words + first;
    unsigned checked = 0;
    for (unsigned byte = 0; byte < phase->mode.width && phase->mode.clocking < SCS_CLOCK_DT;
         byte++) {
        checked |= (unsigned)bus_has(bus, LOW_BYTE << 8 * byte | SCS_BIT(SCS_DBP + byte)) << byte;
    }
    unsigned bad = 0;
    uint64_t asserted = 0;
    for (size_t i = 0; checked != 0 && i < count; i++) {
        bad |= bad_bytes(words[i]);
        asserted |= words[i];
    }
    /* Parity is optional before SCSI-2: a device that has never driven it is not held to it. */
    bool *drives_parity =
        &bus->history
             .drives_parity[id_slot(scs_phase_is_in(phase->phase) ? bus->target : bus->initiator)];
    *drives_parity |= (asserted & SCS_PARITY_LINES) != 0;
    if ((bad & checked) == 0 || !*drives_parity) {
        bus->history.parity_absent |= (bad & checked) != 0;
        return true;
    }
    for (size_t i = 0; i < count; i++) {
        for (bad = bad_bytes(words[i]) & checked; bad != 0; bad &= bad - 1) {
            unsigned byte = (unsigned)__builtin_ctz(bad);
            note_parity_error(bus, first + i, (phase->transfers + i) * phase->mode.width + byte,
                              byte);
        }
    }
    return false;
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

static void report_parity(scs_bus *bus)
{
    const transfer *phase = &bus->transfer;
    scs_finding finding = report_begin(bus, SCS_RULE_PARITY, phase->parity_error_ps, sender(phase));
    finding.count = phase->parity_errors;
    TEXT_SET(finding.text, "%" PRIu32 " byte%s of %s had bad parity, %s byte %" PRIu64 " (%02Xh)",
             finding.count, text_plural(finding.count), phase_name(phase),
             finding.count == 1 ? "at" : "from", phase->parity_error_offset,
             phase->parity_error_byte);
    TEXT_SET(finding.expected, "odd parity");
    TEXT_SET(finding.seen, "even parity");
    name_bad_wire(&bus->history, phase->parity_error_lane, &finding);
    report(bus, &finding);
}

void check_settling(scs_bus *bus)
{
    const transfer *phase = &bus->transfer;
    uint64_t waited_ps = elapsed(phase->settled_ps, phase->start_ps);
    if (phase->settled_ps == 0 || !bus_has(bus, REQ) ||
        waited_ps >= surely_below(bus, BUS_SETTLE_DELAY_PS)) {
        return;
    }
    scs_finding finding =
        report_begin(bus, SCS_RULE_SETTLE_TIME, phase->start_ps, SCS_FAULT_TARGET);
    TEXT_SET(finding.text, "the first REQ of %s came %s after the phase lines moved",
             phase_name(phase), TIME_TEXT(waited_ps));
    TEXT_SET(finding.expected, "at least %s", TIME_TEXT(BUS_SETTLE_DELAY_PS));
    TEXT_SET(finding.seen, "%s", TIME_TEXT(waited_ps));
    report(bus, &finding);
}

/* The least that a receiver must be given, since the probes may be at its end of the cable. */
static uint64_t needed_setup_ps(const transfer *phase)
{
    uint64_t period_ps = agreed_period_ps(phase);
    switch (phase->mode.clocking) {
    case SCS_CLOCK_ASYNC:
        /* A synchronous phase with a quick ACK looks asynchronous. */
        return phase->mode.inferred && !phase->agreement.timing_known ? 4750 : 45000;
    case SCS_CLOCK_SYNC:
        return period_ps >= 100000 ? 15000 : period_ps >= 50000 ? 6500 : 4750;
    case SCS_CLOCK_DT:
        return period_ps >= 100000  ? 10000
               : period_ps >= 50000 ? 5000
               : period_ps >= 25000 ? 2500
                                    : 1250;
    default:
        return 0;
    }
}

static void check_setup(scs_bus *bus, const lane *self)
{
    const transfer *phase = &bus->transfer;
    uint64_t needed_ps = needed_setup_ps(phase);
    if (bus->config.data_times_unknown || phase->start_unseen ||
        self->shortest_setup_ps >= surely_below(bus, needed_ps)) {
        return;
    }
    scs_finding finding = report_begin(bus, SCS_RULE_SETUP_TIME, phase->start_ps, sender(phase));
    TEXT_SET(finding.text, "in %s the data was valid only %s before %s", phase_name(phase),
             TIME_TEXT(self->shortest_setup_ps), scs_phase_is_in(phase->phase) ? "REQ" : "ACK");
    TEXT_SET(finding.expected, "at least %s", TIME_TEXT(needed_ps));
    TEXT_SET(finding.seen, "%s", TIME_TEXT(self->shortest_setup_ps));
    report(bus, &finding);
}

static const char *strobe_name(const strobe *line)
{
    return scs_line_name((scs_line)__builtin_ctzll(line->line));
}

static void check_period(scs_bus *bus, const strobe *line, scs_fault fault)
{
    const transfer *phase = &bus->transfer;
    uint64_t agreed_ps = agreed_period_ps(phase);
    /* Clocks are allowed some tolerance, and edges some jitter. */
    if (line->shortest_window_ps >= surely_below(bus, agreed_ps * PERIOD_WINDOW * 97 / 100)) {
        return;
    }
    uint64_t seen_ps = line->shortest_window_ps / PERIOD_WINDOW;
    scs_finding finding = report_begin(bus, SCS_RULE_PERIOD_TOO_FAST, phase->start_ps, fault);
    TEXT_SET(finding.text, "in %s, %s ran at %s a transfer, but %s was agreed", phase_name(phase),
             strobe_name(line), TIME_TEXT(seen_ps), TIME_TEXT(agreed_ps));
    TEXT_SET(finding.expected, "at least %s", TIME_TEXT(agreed_ps));
    TEXT_SET(finding.seen, "%s", TIME_TEXT(seen_ps));
    report(bus, &finding);
}

static void check_offset(scs_bus *bus, const lane *self)
{
    const transfer *phase = &bus->transfer;
    unsigned offset = phase->agreement.req_ack_offset;
    /* Each lost ACK adds one for the rest of the phase; that is the other rule's business. */
    int64_t lost = (int64_t)(self->req.count - self->ack.count);
    if (offset == 0 || offset == 0xff || self->most_outstanding <= offset ||
        (lost > 0 && self->most_outstanding - lost <= offset && lost <= offset)) {
        return;
    }
    scs_finding finding =
        report_begin(bus, SCS_RULE_OFFSET_OVERRUN, phase->start_ps, SCS_FAULT_TARGET);
    TEXT_SET(finding.text, "in %s, REQ ran %" PRId64 " ahead of ACK, but the agreed offset is %u",
             phase_name(phase), self->most_outstanding, offset);
    TEXT_SET(finding.expected, "at most %u", offset);
    TEXT_SET(finding.seen, "%" PRId64, self->most_outstanding);
    report(bus, &finding);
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
    if (reqs == acks) {
        return;
    }
    scs_finding finding = report_begin(bus, SCS_RULE_REQ_ACK_MISMATCH, time_ps,
                                       reqs > acks ? SCS_FAULT_TARGET : SCS_FAULT_INITIATOR);
    TEXT_SET(finding.text, "%s ended after %" PRIu64 " %ss and %" PRIu64 " %ss", phase_name(phase),
             reqs, strobe_name(&self->req), acks, strobe_name(&self->ack));
    TEXT_SET(finding.expected, "%" PRIu64 " %ss", reqs, strobe_name(&self->ack));
    TEXT_SET(finding.seen, "%" PRIu64, acks);
    report(bus, &finding);
}

static const char *const outcomes[] = {[END_NEXT_PHASE] = "then changed the phase",
                                       [END_BUS_FREE] = "until the bus went free",
                                       [END_RESET] = "until the bus was reset",
                                       [END_RECORDING] = "until the recording ended"};

static void report_stall(scs_bus *bus, uint64_t from_ps, uint64_t waited_ps, bool for_target,
                         const char *awaited, const char *outcome, scs_severity severity)
{
    scs_finding finding = report_begin(bus, SCS_RULE_STALLED_HANDSHAKE, from_ps,
                                       for_target ? SCS_FAULT_TARGET : SCS_FAULT_INITIATOR);
    finding.severity = severity;
    TEXT_SET(finding.text, "in %s the %s waited %s for the %s to %s, %s",
             phase_name(&bus->transfer), for_target ? "initiator" : "target", TIME_TEXT(waited_ps),
             for_target ? "target" : "initiator", awaited, outcome);
    TEXT_SET(finding.expected, "the %s goes on", for_target ? "target" : "initiator");
    TEXT_SET(finding.seen, "nothing for %s", TIME_TEXT(waited_ps));
    report(bus, &finding);
}

static void check_stall(scs_bus *bus, const lane *self, uint64_t time_ps, phase_end why)
{
    const transfer *phase = &bus->transfer;
    if (self->longest_wait_ps > SCS_SECOND) {
        report_stall(bus, self->longest_wait_end_ps - self->longest_wait_ps, self->longest_wait_ps,
                     self->waited_for_target, "answer", "then went on", SCS_WARNING);
    }
    bool req = (phase->lines & self->req.line) != 0;
    bool ack = (phase->lines & self->ack.line) != 0;
    bool asynchronous = phase->mode.clocking == SCS_CLOCK_ASYNC;
    uint64_t from_ps = greater(greater(self->req.edge_ps, self->ack.edge_ps), phase->start_ps);
    uint64_t waited_ps = elapsed(from_ps, time_ps);
    if (!(asynchronous ? req || ack : self->req.count > self->ack.count) ||
        waited_ps < (why == END_RECORDING ? 100 : 10) * SCS_MS) {
        return;
    }
    const char *awaited = !asynchronous || !ack ? "send ACK" : req ? "release REQ" : "release ACK";
    report_stall(bus, from_ps, waited_ps, asynchronous && req && ack, awaited, outcomes[why],
                 why == END_RECORDING && waited_ps < SCS_SECOND ? SCS_WARNING : SCS_ERROR);
}

void check_silence(scs_bus *bus, uint64_t time_ps, phase_end why)
{
    uint64_t from_ps = greater(bus->state_ps, bus->handshake_end_ps);
    uint64_t waited_ps = elapsed(from_ps, time_ps);
    if (waited_ps < (why == END_RECORDING ? SCS_SECOND : 100 * SCS_MS)) {
        return;
    }
    /* Only a warning: a target may hold the bus for as long as its medium takes. */
    scs_finding finding = report_begin(bus, SCS_RULE_STALLED_HANDSHAKE, from_ps, SCS_FAULT_TARGET);
    finding.severity = SCS_WARNING;
    TEXT_SET(finding.text, "the initiator waited %s for the target to send REQ, %s",
             TIME_TEXT(waited_ps), outcomes[why]);
    TEXT_SET(finding.expected, "REQ, or bus free");
    TEXT_SET(finding.seen, "only BSY for %s", TIME_TEXT(waited_ps));
    TEXT_SET(finding.cause, "the target hangs, or waits for its medium without disconnecting");
    report(bus, &finding);
}

static void report_glitches(scs_bus *bus, const lane *self, const strobe *line)
{
    if (line->glitches == 0) {
        return;
    }
    scs_finding finding = report_begin(bus, SCS_RULE_GLITCH, self->glitch_ps, SCS_FAULT_CABLE);
    finding.count = line->glitches;
    TEXT_SET(finding.text, "%" PRIu32 " glitch%s on %s in %s, ignored", line->glitches,
             line->glitches == 1 ? "" : "es", strobe_name(line), phase_name(&bus->transfer));
    report(bus, &finding);
}

static void report_undersampling(scs_bus *bus)
{
    const transfer *phase = &bus->transfer;
    bool *reported = &bus->history.undersampling_reported[id_slot(bus->target)];
    if (*reported && phase->parity_errors == 0) {
        return;
    }
    *reported = true;
    scs_finding finding =
        report_begin(bus, SCS_RULE_UNDERSAMPLED, phase->start_ps, SCS_FAULT_CAPTURE);
    TEXT_SET(finding.text, "a sample every %s is too coarse for the strobes of %s: %s",
             TIME_TEXT(bus->config.sample_period_ps), phase_name(phase),
             phase->parity_errors ? "some bytes were misread" : "bytes may be wrong or missing");
    if (agreed_period_ps(phase) != 0) {
        TEXT_SET(finding.expected, "a sample every %s", TIME_TEXT(agreed_period_ps(phase) / 4));
    }
    TEXT_SET(finding.seen, "a sample every %s", TIME_TEXT(bus->config.sample_period_ps));
    report(bus, &finding);
}

void check_phase(scs_bus *bus, uint64_t time_ps, phase_end why)
{
    const transfer *phase = &bus->transfer;
    if (phase->is_remnant) {
        return;
    }
    if (check_undersampled(bus)) {
        report_undersampling(bus);
        return;
    }
    if (phase->parity_errors > 0) {
        report_parity(bus);
    }
    for (const lane *self = bus->lanes; self < bus->lanes + phase->lane_count; self++) {
        report_glitches(bus, self, &self->req);
        report_glitches(bus, self, &self->ack);
        if (!bus_has(bus, REQ | ACK) || phase->mode.clocking == SCS_CLOCK_PACED) {
            continue;
        }
        check_setup(bus, self);
        check_period(bus, &self->req, SCS_FAULT_TARGET);
        /* An ACK that only keeps up with a REQ that is too fast is not to blame. */
        if (self->ack.shortest_window_ps < self->req.shortest_window_ps / 100 * 97) {
            check_period(bus, &self->ack, SCS_FAULT_INITIATOR);
        }
        if (!phase->start_unseen) {
            check_offset(bus, self);
            check_stall(bus, self, time_ps, why);
        }
        if (!phase->start_unseen && why == END_NEXT_PHASE) {
            check_counts(bus, self, time_ps);
        }
    }
}
