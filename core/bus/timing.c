/*
 * Measures each device's timing in transfer phases, and accuses it only of what neither the sample
 * period nor the cable can account for.
 */
#include "base/text.h"
#include "bus/internal.h"

/* A period may be short by this, and an edge wander by as much again at the probes. */
#define PERIOD_TOLERANCE_PS 1100
#define JITTER_PS 2000
/* A longer time is of no interest, and a bulk does not measure it exactly. */
#define LONGEST_FIGURE_PS (500 * SCS_US)

/* SPI-3's timing tables. A column holds from its period up to the next one's. */
static const struct {
    scs_clocking clocking;
    uint64_t period_ps;
    timing_limits limits; /* set-up, hold, width; the sender's hold and width */
} columns[] = {
    {SCS_CLOCK_ASYNC, 0, {45000, 0, 0, 0, 0}},
    {SCS_CLOCK_SYNC, 200000, {15000, 25000, 70000, 53000, 80000}},
    {SCS_CLOCK_SYNC, 100000, {15000, 25000, 22000, 33000, 30000}},
    {SCS_CLOCK_SYNC, 50000, {6500, 11500, 11000, 16500, 15000}},
    {SCS_CLOCK_SYNC, 0, {4500, 4500, 6500, 9250, 8000}},
    {SCS_CLOCK_DT, 100000, {10000, 10000, 80000, 37000, 92000}},
    {SCS_CLOCK_DT, 50000, {5000, 5000, 40000, 18500, 46000}},
    {SCS_CLOCK_DT, 25000, {2500, 2500, 20000, 9250, 23000}},
    {SCS_CLOCK_DT, 0, {1250, 1250, 8500, 4600, 11500}},
    {SCS_CLOCK_PACED, 0, {0, 0, 0, 0, 5690}},
};

static timing_limits column_of(scs_clocking clocking, uint64_t period_ps)
{
    size_t i = 0;
    while (columns[i].clocking != clocking || columns[i].period_ps > period_ps) {
        i++;
    }
    return columns[i].limits;
}

timing_limits timing_limits_of(const transfer_mode *mode, bool agreed)
{
    /* A period that was only seen may be a little off. */
    timing_limits limits =
        column_of(mode->clocking, agreed ? mode->period_ps : mode->period_ps * 17 / 16);
    if (!agreed) {
        /* The agreement may be any faster one; and a quick ACK makes a burst look asynchronous. */
        timing_limits least = column_of(mode->clocking ? mode->clocking : SCS_CLOCK_SYNC, 0);
        limits.setup_ps = least.setup_ps;
        limits.hold_ps = lesser(limits.hold_ps, least.hold_ps);
        limits.width_ps = lesser(limits.width_ps, least.width_ps);
    }
    return limits;
}

static uint64_t span_length(size_t span)
{
    return UINT64_C(4) << 2 * span;
}

/* Runs of 4 transfers follow each other; longer ones begin at every 16th. */
void timing_measure_periods(strobe *line)
{
    const uint64_t *times_ps = line->fourths_ps;
    uint64_t count = (line->count + 3) / 4;
    uint64_t from = line->measured;
    if (from + 1 >= count) {
        return;
    }
#pragma GCC unroll 4
    for (size_t span = 0; span < PERIOD_SPANS; span++) {
        uint64_t length = span_length(span) / 4;
        uint64_t step = span == 0 ? 1 : 4;
        uint64_t shortest_ps = line->spans_ps[span];
#pragma GCC unroll 4
        for (uint64_t at = greater((from | (step - 1)) + 1, length); at < count; at += step) {
            uint64_t span_ps = times_ps[at % FOURTHS] - times_ps[(at - length) % FOURTHS];
            /* A new least is rare, and a branch does not wait for the last comparison. */
            if (__builtin_expect_with_probability(span_ps < shortest_ps, 0, 0.999)) {
                line->spans_ps[span] = shortest_ps = span_ps;
            }
        }
    }
    line->measured = count - 1;
}

typedef struct {
    uint64_t period_ps;
    uint64_t uncertainty_ps;
} period_reading;

/* The run that gives the tightest upper bound, with edges uncertain by slack_ps. */
static period_reading fastest_period(const strobe *line, uint64_t slack_ps)
{
    period_reading best = {UINT32_MAX, 0};
    for (size_t span = 0; span < PERIOD_SPANS && line->spans_ps[span] != UINT64_MAX; span++) {
        uint64_t length = span_length(span);
        period_reading reading = {line->spans_ps[span] / length, (slack_ps + length - 1) / length};
        if (reading.period_ps + reading.uncertainty_ps <= best.period_ps + best.uncertainty_ps) {
            best = reading;
        }
    }
    return best;
}

/* How much shorter one cycle was than the strobe's pace, or one level than its last ones. */
static uint64_t wander_of(const scs_bus *bus, const strobe *line)
{
    const transfer_mode *mode = &bus->transfer.mode;
    size_t span = line->spans_ps[1] != UINT64_MAX;
    uint64_t cycle_ps = lesser(mode->period_ps, line->spans_ps[span] / span_length(span)) *
                        (mode->clocking == SCS_CLOCK_SYNC ? 1 : 2);
    uint64_t level_ps = lesser(lesser(line->stood_ps[0], line->stood_ps[1]), cycle_ps / 2);
    return elapsed(sample_ps(bus), greater(elapsed(line->shortest_cycle_ps, cycle_ps),
                                           elapsed(line->shortest_ps, level_ps)));
}

uint64_t timing_wander(const scs_bus *bus, const lane *self, uint64_t most_ps[2])
{
    const transfer *phase = &bus->transfer;
    if (phase->mode.clocking == SCS_CLOCK_ASYNC || phase->is_skimmed) {
        return 0;
    }
    if (phase->mode.clocking == SCS_CLOCK_PACED) {
        return wander_of(bus, clock_of(phase, self));
    }
    /* On one strobe alone it is that device's doing. */
    most_ps[0] = greater(most_ps[0], wander_of(bus, &self->req));
    most_ps[1] = greater(most_ps[1], wander_of(bus, &self->ack));
    return lesser(most_ps[0], most_ps[1]);
}

bool timing_is_ragged(const scs_bus *bus, const lane *self)
{
    return greater(timing_wander(bus, self, (uint64_t[2]){0}), bus->sampling.wander_ps) >
           bus->transfer.mode.period_ps / 10;
}

static void record_figure(scs_bus *bus, scs_fault role, scs_measure measure, uint64_t worst_ps,
                          uint64_t limit_ps, uint64_t uncertainty_ps)
{
    const transfer *phase = &bus->transfer;
    bool is_target = role == SCS_FAULT_TARGET;
    int id = is_target ? bus->target : bus->initiator;
    scs_timing *kept =
        &bus->history
             .timings[is_target][id_slot(id)][phase->mode.clocking != SCS_CLOCK_ASYNC][measure];
    /* By the margin that it may have had at best, so that a precise figure beats a rough one. */
    if (worst_ps < LONGEST_FIGURE_PS &&
        (kept->time_ps == 0 || worst_ps + uncertainty_ps + kept->limit_ps <
                                   kept->worst_ps + kept->uncertainty_ps + limit_ps)) {
        *kept = (scs_timing){
            id,       is_target, measure,       phase->mode.clocking, greater(phase->start_ps, 1),
            worst_ps, limit_ps,  uncertainty_ps};
    }
}

static void judge_settling(scs_bus *bus)
{
    const transfer *phase = &bus->transfer;
    uint64_t waited_ps = elapsed(phase->settled_ps, phase->start_ps);
    if (phase->settled_ps == 0 || bus->lanes[0].req.edge_ps == 0) {
        return;
    }
    record_figure(bus, SCS_FAULT_TARGET, SCS_MEASURE_SETTLE, waited_ps, BUS_SETTLE_DELAY_PS,
                  sample_ps(bus));
    if (is_surely_short(bus, (int64_t)(waited_ps + CABLE_SKEW_PS), BUS_SETTLE_DELAY_PS)) {
        scs_finding finding =
            report_begin(bus, SCS_RULE_SETTLE_TIME, phase->start_ps, SCS_FAULT_TARGET);
        TEXT_SET(finding.text, "the first REQ of %s came %s after the phase lines moved",
                 phase_name(phase), TIME_TEXT(waited_ps));
        report_short(bus, &finding, (int64_t)waited_ps, BUS_SETTLE_DELAY_PS, false);
    }
}

static uint64_t magnitude(int64_t time_ps)
{
    return (uint64_t)(time_ps < 0 ? -time_ps : time_ps);
}

/* Among spikes, a breach now and then is one more of them; so is a slight one among jitter. */
static bool stands_out(const scs_bus *bus, const lane *self, const breach *seen, uint64_t limit_ps)
{
    bool is_noisy = bus->history.strobe_glitches > 0 || self->has_spikes;
    return seen->count > (is_noisy ? bus->transfer.transfers / 16 : 0) &&
           is_surely_short(bus, seen->worst_ps + (int64_t)sampling_jitter(bus), limit_ps);
}

static void judge_data(scs_bus *bus, lane *self)
{
    const transfer *phase = &bus->transfer;
    const timing_limits *limits = &phase->limits;
    bool asynchronous = phase->mode.clocking == SCS_CLOCK_ASYNC;
    const char *clock = strobe_name(clock_of(phase, self));
    record_figure(bus, sender(phase), SCS_MEASURE_SETUP, self->shortest_setup_ps, limits->setup_ps,
                  sample_ps(bus));
    record_figure(bus, sender(phase), SCS_MEASURE_HOLD, self->shortest_hold_ps, limits->hold_ps,
                  sample_ps(bus));
    int64_t setup_ps = self->setup.worst_ps;
    if (stands_out(bus, self, &self->setup, limits->setup_ps)) {
        scs_finding finding =
            report_begin(bus, SCS_RULE_SETUP_TIME, phase->start_ps, sender(phase));
        TEXT_SET(finding.text, "in %s the data was valid only %s %s %s", phase_name(phase),
                 TIME_TEXT(magnitude(setup_ps)), setup_ps < 0 ? "after" : "before", clock);
        report_short(bus, &finding, setup_ps, limits->setup_ps, true);
    }
    int64_t hold_ps = self->hold.worst_ps;
    uint64_t slack_ps = asynchronous ? CABLE_SKEW_PS : 0;
    if (stands_out(bus, self, &self->hold, limits->hold_ps) &&
        is_surely_short(bus, hold_ps + (int64_t)slack_ps, limits->hold_ps)) {
        scs_finding finding = report_begin(bus, SCS_RULE_HOLD_TIME, phase->start_ps, sender(phase));
        TEXT_SET(finding.text, "in %s the data changed %s %s %s", phase_name(phase),
                 TIME_TEXT(magnitude(hold_ps)), asynchronous ? "before the answer to" : "after",
                 clock);
        report_short(bus, &finding, hold_ps, limits->hold_ps, !asynchronous);
    }
    if (self->late_release.count > 0) {
        scs_finding finding =
            report_begin(bus, SCS_RULE_SLOW_RELEASE, phase->start_ps, SCS_FAULT_CABLE);
        finding.count = self->late_release.count;
        TEXT_SET(finding.text, "in %s, data lines went false up to %s after %s, in %u transfer%s",
                 phase_name(phase), TIME_TEXT(magnitude(self->late_release.worst_ps)), clock,
                 finding.count, text_plural(finding.count));
        report(bus, &finding);
    }
}

static void judge_strobe(scs_bus *bus, lane *self, const strobe *line)
{
    const transfer *phase = &bus->transfer;
    scs_fault role = line == &self->req ? SCS_FAULT_TARGET : SCS_FAULT_INITIATOR;
    uint64_t agreed_ps = phase->agreement.req_ack_offset ? phase->mode.period_ps : 0;
    period_reading seen = fastest_period(line, greater(sample_ps(bus), 1));
    record_figure(bus, role, SCS_MEASURE_PULSE_WIDTH, line->shortest_ps, phase->limits.width_ps,
                  sample_ps(bus));
    record_figure(bus, role, SCS_MEASURE_PERIOD, seen.period_ps, agreed_ps, seen.uncertainty_ps);
    if (line->narrow.count > 0 &&
        is_surely_short(bus, line->narrow.worst_ps, phase->limits.width_ps)) {
        scs_finding finding = report_begin(bus, SCS_RULE_PULSE_WIDTH, phase->start_ps, role);
        TEXT_SET(finding.text, "in %s, %s stood for only %s between two edges", phase_name(phase),
                 strobe_name(line), TIME_TEXT(magnitude(line->narrow.worst_ps)));
        report_short(bus, &finding, line->narrow.worst_ps, phase->limits.width_ps, false);
    }
    /* Chatter can move an edge as far as a pulse may be short. */
    uint64_t slack_ps = sample_ps(bus) + greater(JITTER_PS, agreed_ps / 10) +
                        4 * bus->sampling.wander_ps + (line->glitches ? phase->suspect_ps : 0);
    period_reading sure = fastest_period(line, slack_ps);
    uint64_t least_ps = agreed_ps - lesser(PERIOD_TOLERANCE_PS, agreed_ps / 20) - agreed_ps / 5000;
    /* An ACK that only keeps up with a REQ that is too fast is not to blame. */
    period_reading req = fastest_period(&self->req, slack_ps);
    if (sure.period_ps + sure.uncertainty_ps >= least_ps ||
        (role == SCS_FAULT_INITIATOR && req.period_ps < least_ps &&
         sure.period_ps >= req.period_ps / 100 * 97)) {
        return;
    }
    scs_finding finding = report_begin(bus, SCS_RULE_PERIOD_TOO_FAST, phase->start_ps, role);
    TEXT_SET(finding.text, "in %s, %s ran at %s a transfer, but %s was agreed", phase_name(phase),
             strobe_name(line), TIME_TEXT(sure.period_ps), TIME_TEXT(agreed_ps));
    TEXT_SET(finding.expected, "at least %s", TIME_TEXT(agreed_ps));
    TEXT_SET(finding.seen, "%s", TIME_TEXT(sure.period_ps));
    report(bus, &finding);
}

void timing_judge(scs_bus *bus, lane *self)
{
    const transfer *phase = &bus->transfer;
    if (self == bus->lanes) {
        judge_settling(bus);
    }

    if (phase->mode.clocking == SCS_CLOCK_PACED) {
        judge_strobe(bus, self, clock_of(phase, self));
        return;
    }
    if (!bus_has(bus, REQ | ACK)) {
        return;
    }
    if (!bus->config.data_times_unknown && !phase->start_unseen) {
        judge_data(bus, self);
    }
    judge_strobe(bus, self, &self->req);
    judge_strobe(bus, self, &self->ack);
}

uint32_t timing_summarize(scs_bus *bus)
{
    scs_summary summary = {bus->config.lines, sample_ps(bus), bus->sampling.is_irregular,
                           bus->config.data_times_unknown};
    uint8_t *out = pack_summary(&summary, bus->bytes);
    for (size_t device = 0; device < 2 * (size_t)ID_SLOTS && !summary.is_irregular; device++) {
        for (size_t i = 0; i < 2 * (size_t)SCS_MEASURE_COUNT; i++) {
            const scs_timing *timing =
                &bus->history.timings[device / ID_SLOTS][device % ID_SLOTS][i / SCS_MEASURE_COUNT]
                                     [i % SCS_MEASURE_COUNT];
            out = timing->time_ps != 0 ? pack_timing(timing, out) : out;
        }
    }
    return (uint32_t)(out - bus->bytes);
}
