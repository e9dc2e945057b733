/* Hangs: which side owes the next step, for how long, and how it ended. */
#include <inttypes.h>

#include "base/text.h"
#include "bus/internal.h"

/* A live capture is told of a hang that has lasted this long. */
#define HANG_PS SCS_SECOND

static const char *const outcomes[] = {[END_NEXT_PHASE] = "then changed the phase",
                                       [END_BUS_FREE] = "until the bus went free",
                                       [END_RESET] = "until the bus was reset",
                                       [END_RECORDING] = "until the recording ended"};
static const char still_waiting[] = "and still does";

static scs_finding begin_stall(scs_bus *bus, uint64_t from_ps, uint64_t waited_ps, bool for_target,
                               const char *awaited, const char *outcome)
{
    scs_finding finding = report_begin(bus, SCS_RULE_STALLED_HANDSHAKE, from_ps,
                                       for_target ? SCS_FAULT_TARGET : SCS_FAULT_INITIATOR);
    finding.severity = SCS_WARNING;
    TEXT_SET(finding.text, "in %s the %s waited %s for the %s to %s, %s",
             phase_name(&bus->transfer), for_target ? "initiator" : "target", TIME_TEXT(waited_ps),
             for_target ? "target" : "initiator", awaited, outcome);
    TEXT_SET(finding.expected, "the %s goes on", for_target ? "target" : "initiator");
    TEXT_SET(finding.seen, "nothing for %s", TIME_TEXT(waited_ps));
    return finding;
}

static uint64_t last_edge_ps(const scs_bus *bus, const lane *self)
{
    return greater(greater(self->req.edge_ps, self->ack.edge_ps), bus->transfer.start_ps);
}

static bool is_mid_handshake(const transfer *phase, const lane *self)
{
    if (phase->mode.clocking == SCS_CLOCK_ASYNC) {
        return (self->lines & (self->req.line | self->ack.line)) != 0;
    }
    return phase->mode.clocking != SCS_CLOCK_PACED && !phase->is_skimmed &&
           self->req.count > self->ack.count;
}

static void report_handshake(scs_bus *bus, const lane *self, uint64_t time_ps, const char *outcome,
                             scs_severity severity)
{
    const transfer *phase = &bus->transfer;
    bool req = (self->lines & self->req.line) != 0;
    bool ack = (self->lines & self->ack.line) != 0;
    bool asynchronous = phase->mode.clocking == SCS_CLOCK_ASYNC;
    uint64_t from_ps = last_edge_ps(bus, self);
    uint64_t waited_ps = elapsed(from_ps, time_ps);
    uint64_t bytes = (phase->transfers + self->count) * phase->mode.width;
    const char *awaited = !asynchronous || !ack ? "send ACK" : req ? "release REQ" : "release ACK";
    scs_finding finding =
        begin_stall(bus, from_ps, waited_ps, asynchronous && req && ack, awaited, outcome);
    finding.severity = severity;
    if (!asynchronous) {
        TEXT_SET(finding.seen, "%" PRIu64 " REQs and %" PRIu64 " ACKs, then nothing for %s",
                 self->req.count, self->ack.count, TIME_TEXT(waited_ps));
    } else if (req && !ack && self->served && !phase->is_skimmed) {
        finding.fault = SCS_FAULT_NOBODY;
        TEXT_SET(finding.text,
                 "in %s, after %" PRIu64 " bytes, a short ACK (%s) was released before REQ fell, "
                 "and REQ stayed for %s, %s",
                 phase_name(phase), bytes, TIME_TEXT(self->ack.stood_ps[true]),
                 TIME_TEXT(waited_ps), outcome);
        TEXT_SET(finding.expected, "ACK is held until REQ is released");
        TEXT_SET(finding.cause, "the target missed that ACK, and the host does not wait for it: "
                                "poll ACK faster or latch it, or have the host hold it");
    } else {
        TEXT_SET(finding.seen, "%s held for %s, after %" PRIu64 " byte%s",
                 LINES_TEXT(self->lines & (self->req.line | self->ack.line)), TIME_TEXT(waited_ps),
                 bytes, text_plural(bytes));
    }
    report(bus, &finding);
}

void check_stall(scs_bus *bus, const lane *self, uint64_t time_ps, phase_end why)
{
    if (self->longest_wait_ps > SCS_SECOND) {
        scs_finding finding =
            begin_stall(bus, self->longest_wait_end_ps - self->longest_wait_ps,
                        self->longest_wait_ps, self->waited_for_target, "answer", "then went on");
        report(bus, &finding);
    }
    uint64_t waited_ps = elapsed(last_edge_ps(bus, self), time_ps);
    if (is_mid_handshake(&bus->transfer, self) &&
        waited_ps >= (why == END_RECORDING ? 100 : 10) * SCS_MS) {
        report_handshake(bus, self, time_ps, outcomes[why],
                         why == END_RECORDING && waited_ps < SCS_SECOND ? SCS_WARNING : SCS_ERROR);
    }
}

/* Only a warning: a target may hold the bus for as long as its medium takes. */
static void report_silence(scs_bus *bus, uint64_t from_ps, uint64_t time_ps, const char *outcome)
{
    uint64_t waited_ps = elapsed(from_ps, time_ps);
    bool connected = bus->state == STATE_CONNECTED;
    scs_finding finding = report_begin(bus, SCS_RULE_STALLED_HANDSHAKE, from_ps,
                                       connected ? SCS_FAULT_TARGET : SCS_FAULT_NOBODY);
    finding.severity = SCS_WARNING;
    const char *held = LINES_TEXT(bus->lines & SCS_CONTROL_LINES);
    TEXT_SET(finding.seen, "only %.40s for %s", held, TIME_TEXT(waited_ps));
    const lane *first = bus->lanes;
    if (!connected) {
        TEXT_SET(finding.text, "%s stayed asserted for %s without a connection, %s", held,
                 TIME_TEXT(waited_ps), outcome);
        TEXT_SET(finding.expected, "a connection, or bus free");
        TEXT_SET(finding.cause,
                 "a device hangs in arbitration or selection, or the line is shorted");
    } else if (first->unanswered_reqs > 0 &&
               first->req.edge_ps > greater(first->ack.edge_ps, bus->state_ps)) {
        finding.fault = SCS_FAULT_NOBODY;
        TEXT_SET(finding.text,
                 "a short REQ (%s) was released before any ACK, and nothing followed "
                 "for %s, %s",
                 TIME_TEXT(first->req.stood_ps[true]), TIME_TEXT(waited_ps), outcome);
        TEXT_SET(finding.expected, "REQ is held until ACK");
        TEXT_SET(finding.cause, "the host missed that REQ, and the target does not wait for it");
    } else {
        TEXT_SET(finding.text, "the initiator waited %s for the target to send REQ, %s",
                 TIME_TEXT(waited_ps), outcome);
        TEXT_SET(finding.expected, "REQ, or bus free");
        TEXT_SET(finding.cause, "the target hangs, or waits for its medium without disconnecting");
    }
    report(bus, &finding);
}

static bool is_held(const scs_bus *bus)
{
    return bus->state >= STATE_BUSY && bus->state <= STATE_CONNECTED &&
           bus->state != STATE_SELECTING;
}

void check_silence(scs_bus *bus, uint64_t time_ps, phase_end why)
{
    uint64_t from_ps = greater(bus->state_ps, bus->handshake_end_ps);
    if (is_held(bus) &&
        elapsed(from_ps, time_ps) >= (why == END_RECORDING ? SCS_SECOND : 100 * SCS_MS)) {
        report_silence(bus, from_ps, time_ps, outcomes[why]);
    }
}

void check_hang(scs_bus *bus, uint64_t now_ps)
{
    const transfer *phase = &bus->transfer;
    const lane *first = bus->lanes;
    uint64_t from_ps =
        greater(greater(bus->state_ps, 1), phase->open ? last_edge_ps(bus, first) : 0);
    if (!(is_held(bus) || bus->state == STATE_SELECTING) || elapsed(from_ps, now_ps) < HANG_PS ||
        bus->history.hang_reported_ps == from_ps) {
        return;
    }
    bus->history.hang_reported_ps = from_ps;
    if (phase->open && first->count > 0 && !phase->mode.has_groups) {
        records_give(bus, 0);
    }
    if (phase->open && is_mid_handshake(phase, first)) {
        report_handshake(bus, first, now_ps, still_waiting, SCS_WARNING);
    } else {
        report_silence(bus, from_ps, now_ps, still_waiting);
    }
    review_flush(bus, false);
}
