/*
 * Begins and ends information transfer phases. MSG, C/D and I/O mean something only when REQ is
 * asserted, so a phase lasts until a REQ comes with another code.
 */
#include <stddef.h>
#include <string.h>

#include "bus/internal.h"

#define ASYNC_SUSPECT_PS (50 * SCS_NS)
#define LEAST_SPIKE_PS (5 * SCS_NS)
#define MOST_SPIKE_PS (30 * SCS_NS)
/* The longest period that can be agreed. */
#define SLOWEST_PERIOD_PS (1020 * SCS_NS)
/* A survey does not wait through a longer silence, so that a hang is seen while it lasts. */
#define SURVEY_SILENCE_PS (10 * SCS_MS)

/* What the agreement says of this phase; `inferred` is set if it does not say all. */
static transfer_mode agreed_mode(const scs_bus *bus)
{
    const transfer *phase = &bus->transfer;
    const scs_agreement *agreement = &phase->agreement;
    transfer_mode mode = {1, SCS_CLOCK_ASYNC};
    if (!scs_phase_is_data(phase->phase)) {
        return mode;
    }
    mode.width = (uint8_t)(1U << lesser(agreement->width_exponent, 2));
    mode.clocking = agreement->req_ack_offset ? SCS_CLOCK_SYNC : SCS_CLOCK_ASYNC;
    mode.period_ps = agreement->req_ack_offset ? scs_period_ps(agreement->period_factor) : 0;
    mode.inferred = !agreement->timing_known ||
                    (!agreement->width_known && (bus->config.lines & LOW_BYTE << 8) != 0);
    scs_dialect dialect = bus->config.dialect;
    if (phase->phase >= SCS_PHASE_DT_DATA_OUT && dialect != SCS_DIALECT_DRAFT &&
        (dialect == SCS_DIALECT_SPI || (agreement->options & SCS_DT_REQ))) {
        bool units = (agreement->options & SCS_IU_REQ) != 0;
        mode.clocking = units && agreement->period_factor <= 0x08 ? SCS_CLOCK_PACED : SCS_CLOCK_DT;
        mode.has_groups = !units;
        mode.width = 2;
    }
    return mode;
}

static void set_thresholds(scs_bus *bus)
{
    transfer *phase = &bus->transfer;
    transfer_mode *mode = &phase->mode;
    uint64_t sample = sample_ps(bus);
    phase->thin_ps = sample * 3 / 2;
    if (mode->clocking == SCS_CLOCK_ASYNC) {
        phase->limits = timing_limits_of(mode, phase->agreement.timing_known || !mode->inferred);
        /* A strobe that has no partner to confirm it gets the benefit of the doubt. */
        phase->suspect_ps = bus_has(bus, REQ | ACK) ? greater(ASYNC_SUSPECT_PS, phase->thin_ps)
                                                    : ASYNC_SUSPECT_PS / 2;
        phase->spike_ps = lesser(greater(phase->thin_ps, 2 * LEAST_SPIKE_PS), MOST_SPIKE_PS);
        phase->horizon_ps = 3 * greater(phase->suspect_ps, phase->spike_ps);
        return;
    }
    uint64_t fastest_ps = scs_period_ps(mode->clocking == SCS_CLOCK_PACED ? 0x07 : 0x09);
    uint64_t period_ps = lesser(greater(mode->period_ps, fastest_ps), SLOWEST_PERIOD_PS);
    mode->period_ps = period_ps;
    phase->limits = timing_limits_of(mode, phase->agreement.req_ack_offset != 0);
    if (mode->clocking == SCS_CLOCK_SYNC) {
        phase->suspect_ps = greater(greater(phase->limits.width_ps, lesser(period_ps / 5, 22000)),
                                    4 * sample <= period_ps ? phase->thin_ps : 0);
    } else {
        phase->suspect_ps = 3 * sample <= period_ps ? period_ps / 2 : 0;
    }
    phase->spike_ps = lesser(lesser(greater(phase->thin_ps, LEAST_SPIKE_PS), period_ps / 4),
                             (phase->limits.setup_ps + phase->limits.hold_ps));
    phase->may_be_polled = mode->clocking == SCS_CLOCK_SYNC && 8 * sampling_jitter(bus) > period_ps;
    phase->silence_ps = 2 * period_ps + 2 * sample;
    phase->reach_ps = greater(phase->suspect_ps, phase->limits.hold_ps);
    phase->horizon_ps = 6 * phase->suspect_ps + phase->limits.hold_ps + 2 * phase->spike_ps +
                        (mode->clocking == SCS_CLOCK_SYNC ? 3 * period_ps : 0);
}

static void prepare_strobe(const scs_bus *bus, strobe *self, uint64_t line, uint64_t *fourths_ps)
{
    self->line = line & bus->config.lines;
    self->fourths_ps = fourths_ps;
    self->shortest_ps = UINT64_MAX;
    self->shortest_cycle_ps = UINT64_MAX;
    memset(self->spans_ps, 0xff, sizeof self->spans_ps);
}

static void prepare_lane(scs_bus *bus, lane *self, uint64_t req, uint64_t ack, uint64_t data_lines)
{
    memset(self, 0, offsetof(lane, words));
    prepare_strobe(bus, &self->req, req, self->fourths_ps[0]);
    prepare_strobe(bus, &self->ack, ack, self->fourths_ps[1]);
    self->data_lines = data_lines;
    self->lines = self->prior_data = bus->transfer.last.levels;
    self->data_change_ps = self->raw_change_ps = bus->data_change_ps;
    self->drive_ps = bus->drive_ps;
    self->shortest_setup_ps = UINT64_MAX;
    self->shortest_hold_ps = UINT64_MAX;
    self->shortest_window_ps = self->shortest_valid_ps = UINT64_MAX;
    self->served = true;
}

static void note_missing_lines(scs_bus *bus)
{
    transfer *phase = &bus->transfer;
    uint64_t data = lines_of_width(phase->mode.width) & SCS_DATA_LINES;
    if (!bus_has(bus, LOW_BYTE)) {
        phase->flags |= SCS_RECORD_NO_DATA;
    } else if (!bus_has(bus, data)) {
        phase->flags |= SCS_RECORD_NO_UPPER;
        report_missing(bus, phase->start_ps, phase->is_remnant ? 0 : data,
                       "those bytes of wide transfers read as zero");
    } else if (phase->mode.has_groups && !bus_has(bus, P_CRCA)) {
        phase->flags |= SCS_RECORD_NO_P_CRCA;
        report_missing(bus, phase->start_ps, P_CRCA, "pad and pCRC cannot be told from data");
    } else if (phase->mode.clocking == SCS_CLOCK_PACED) {
        report_missing(bus, phase->start_ps, P1, "valid paced data cannot be told from idling");
    }
}

static void start_reading(scs_bus *bus)
{
    transfer *phase = &bus->transfer;
    const transfer_mode *mode = &phase->mode;
    bool in = scs_phase_is_in(phase->phase);
    uint64_t data = lines_of_width(mode->width);
    if (mode->clocking >= SCS_CLOCK_DT) {
        data = mode->clocking == SCS_CLOCK_DT ? data & SCS_DATA_LINES : 0;
        /* A read stream ends by P_CRCA, unless its probe is dead. */
        bool marks_units = !mode->has_groups && in && bus->history.has_p_crca;
        phase->flags |= marks_units ? SCS_RECORD_P_CRCA_KNOWN : 0;
        phase->follows_p_crca = mode->has_groups || marks_units;
        memset(bus->marked_reqs, 0, mode->has_groups && !in ? sizeof bus->marked_reqs : 0);
    }
    phase->clocked_by_req =
        mode->clocking == SCS_CLOCK_PACED ? in : !bus_has(bus, ACK) || (in && bus_has(bus, REQ));
    phase->lane_count = mode->width == 4 && bus_has(bus, REQQ | ACKQ) ? 2 : 1;
    uint64_t p_cable = phase->lane_count == 2 ? lines_of_width(2) : data;
    prepare_lane(bus, &bus->lanes[0], REQ, ACK, data & p_cable);
    if (phase->lane_count == 2) {
        prepare_lane(bus, &bus->lanes[1], REQQ, ACKQ, data & ~p_cable);
    }
    set_thresholds(bus);
    phase->flags |= mode->inferred ? SCS_RECORD_INFERRED : 0;
    note_missing_lines(bus);
}

/* Finds where the phase ends, as far as LOOKAHEAD; false if that is not yet known. */
static bool survey_extent(scs_bus *bus, const view *ahead, view *extent, bool *whole)
{
    const scs_change *end = view_end(ahead, LOOKAHEAD - GLANCE);
    const scs_change *at = ahead->at + greater(bus->surveyed, 1);
    *whole = false;
    for (; at < end && at->time_ps - at[-1].time_ps < SURVEY_SILENCE_PS; at++) {
        uint64_t moved = (at->levels ^ bus->lines) & (PHASE_LINES | BSY);
        view from_here = {at, ahead->end, ahead->quiet_ps};
        if (moved != 0 && !view_covers(&from_here, BUS_CLEAR_DELAY_PS) &&
            ahead->end - at < GLANCE) {
            break;
        }
        if (moved != 0 && ((levels_after(&from_here, BUS_CLEAR_DELAY_PS) ^ bus->lines) & moved)) {
            *whole = true;
            break;
        }
    }
    bool is_over = at == ahead->end && ahead->quiet_ps == UINT64_MAX;
    *whole |= is_over;
    *extent = (view){ahead->at, at, 0};
    bus->surveyed = (size_t)(at - ahead->at);
    return *whole || bus->surveyed == LOOKAHEAD - GLANCE ||
           (at < ahead->end ? at->time_ps : ahead->quiet_ps) >= at[-1].time_ps + SURVEY_SILENCE_PS;
}

bool transfer_decide(scs_bus *bus, const view *ahead)
{
    transfer *phase = &bus->transfer;
    view extent = *ahead;
    bool whole = false;
    bool needs_survey = phase->mode.inferred || phase->mode.clocking == SCS_CLOCK_PACED;
    uint64_t horizon_ps = 8 * greater(SLOWEST_PERIOD_PS * scs_phase_is_data(phase->phase),
                                      greater(sample_ps(bus), ASYNC_SUSPECT_PS));
    if (!view_covers(ahead, horizon_ps) ||
        (needs_survey && !survey_extent(bus, ahead, &extent, &whole))) {
        return false;
    }
    if (phase->mode.inferred) {
        infer_mode(bus, &extent, whole, &phase->mode);
        phase->is_remnant = phase->start_unseen && whole;
    }
    phase->deciding = false;
    start_reading(bus);
    if (phase->mode.clocking == SCS_CLOCK_PACED) {
        paced_prepare(bus, &extent);
    }
    return true;
}

static void begin(scs_bus *bus, uint64_t time_ps, uint64_t before, uint64_t lines)
{
    transfer *phase = &bus->transfer;
    /* The phase is whole if its code was seen to come. */
    bus->start_unseen &= bus->phase_change_ps == 0;
    *phase = (transfer){.open = true,
                        .deciding = true,
                        .phase = phase_of(lines),
                        .start_unseen = bus->start_unseen,
                        .agreement = *negotiator_current(&bus->negotiator),
                        .last = {bus->now_ps, before},
                        .atn = (lines & ATN) != 0,
                        .start_ps = time_ps,
                        .settled_ps = bus->phase_change_ps};
    phase->mode = agreed_mode(bus);
    bus->surveyed = 0;
    framer_restart(&bus->framer);
}

/* The edges that can begin a phase. */
static uint64_t opening_strobes(scs_bus *bus, uint64_t time_ps, uint64_t lines)
{
    const transfer *phase = &bus->transfer;
    bool is_data = scs_phase_is_data(phase_of(lines));
    uint64_t strobes = is_data ? REQ | REQQ : REQ;
    /* All the strobes of a burst may fall between the samples. */
    const scs_agreement *agreement = negotiator_current(&bus->negotiator);
    if (is_data && agreement->req_ack_offset != 0 &&
        2 * sample_ps(bus) > scs_period_ps(agreement->period_factor) &&
        time_ps - bus->phase_change_ps >= BUS_SETTLE_DELAY_PS / 2) {
        strobes |= DATA_BUS;
    }
    /* A REQ may be too short to be seen; but a synchronous ACK may lag into the next phase. */
    bool may_lag = phase->open && phase->mode.clocking != SCS_CLOCK_ASYNC;
    return may_lag && bus_has(bus, REQ) ? strobes : strobes | ACK;
}

void transfer_step(scs_bus *bus, uint64_t time_ps, uint64_t before, uint64_t lines)
{
    transfer *phase = &bus->transfer;
    if (phase->open && phase->phase == phase_of(lines)) {
        phase->left_ps = 0;
        return;
    }
    lane *first = bus->lanes;
    if (phase->open) {
        before ^= (before ^ first->lines) & (REQ | ACK); /* the end of a spike is no edge */
    }
    /* Some targets assert REQ a moment before the last phase line has moved. */
    if (phase->open && phase->mode.clocking == SCS_CLOCK_ASYNC && !first->served &&
        (lines & first->lines & REQ) && !(before & ACK)) {
        before &= ~REQ;
        first->lines &= ~REQ;
        first->served = true;
        first->window.open = false;
    }
    phase->left_ps = phase->left_ps ? phase->left_ps : time_ps;
    if (lines & ~before & opening_strobes(bus, time_ps, lines)) {
        transfer_end(bus, time_ps, END_NEXT_PHASE);
        begin(bus, time_ps, before, lines);
    }
}

void transfer_end(scs_bus *bus, uint64_t time_ps, phase_end why)
{
    transfer *phase = &bus->transfer;
    if (!phase->open) {
        return;
    }
    lane *first = bus->lanes;
    for (unsigned i = 0; i < phase->lane_count && phase->mode.clocking == SCS_CLOCK_ASYNC; i++) {
        async_end(bus, &bus->lanes[i], time_ps);
    }
    if (phase->mode.clocking == SCS_CLOCK_PACED) {
        paced_end(bus);
    }
    bool handshake_open = (first->lines & (REQ | ACK)) != 0;
    phase->atn = handshake_open || first->ack.line == 0 ? (bus->lines & ATN) != 0 : phase->atn;
    phase->counts_are_final = why == END_NEXT_PHASE && !phase->start_unseen && !phase->is_skimmed;
    phase->flags |= why == END_RECORDING ? SCS_RECORD_CUT : 0;
    /* A glitch on a strobe is no phase. */
    if (phase->transfers + first->count > 0 || !first->served || first->unanswered_reqs > 0 ||
        first->req.count > 0 || (phase->start_unseen && handshake_open) || phase_doubt(bus)) {
        uint64_t last_edge_ps = greater(first->req.edge_ps, first->ack.edge_ps);
        records_give(bus, greater(handshake_open ? time_ps : last_edge_ps, 1));
        bool outstanding = handshake_open || first->req.count > first->ack.count;
        bus->handshake_end_ps = outstanding ? time_ps : last_edge_ps;
        bus->may_end = (phase->phase & 4) != 0;
    }
    check_phase(bus, time_ps, why);
    /* A bulk does not keep these times exactly, but it ends with a transfer. */
    uint64_t floor_ps = phase->mode.clocking == SCS_CLOCK_ASYNC ? 0 : phase->last_transfer_ps;
    bus->data_change_ps = greater(first->data_change_ps, floor_ps);
    bus->drive_ps = greater(first->drive_ps, floor_ps);
    phase->open = phase->is_skimming = false;
}
