/* Takes the steps of ../README.md in turn. */
#include "wiring/infer/decide.h"

#include <math.h>
#include <stdlib.h>

#include "wiring/infer/control_lines.h"
#include "wiring/infer/control_polarity.h"
#include "wiring/infer/data_lines.h"
#include "wiring/infer/weights.h"
#include "wiring/sets.h"

void wiring_contradict(wiring_decision *decision, const scs_wiring *likelier)
{
    decision->wiring.contradicted |= likelier->lines;
    for (uint64_t left = likelier->lines; left != 0;) {
        int line = set_take(&left);
        wiring_connect(&decision->likelier, line, likelier->channel[line]);
    }
}

static uint64_t missing(const inference *self, uint64_t lines)
{
    return lines & ~self->decision->wiring.lines & ~self->plan->barred;
}

static void drop_used_channels(inference *self)
{
    self->spare &= ~wiring_decision_channels(self->decision);
}

/* Where channels that claim one line differ, the signals must choose. Returns those lines. */
static uint64_t open_contested_lines(inference *self)
{
    scs_wiring *wiring = &self->decision->wiring;
    uint64_t contested = 0;
    for (int line = 0; line < SCS_LINE_COUNT; line++) {
        for (uint64_t left = self->plan->rivals[line]; left != 0;) {
            if (excerpt_tells_apart(&self->source, wiring->channel[line], set_take(&left))) {
                contested |= SCS_BIT(line);
                self->spare |= self->plan->rivals[line];
            }
        }
    }
    wiring->lines &= ~contested;
    return contested;
}

/* A contested line that the signals did not find goes to the busiest of its claimants. */
static void close_contested_lines(inference *self, uint64_t contested)
{
    scs_wiring *wiring = &self->decision->wiring;
    drop_used_channels(self);
    for (uint64_t lines = contested & ~wiring->lines; lines != 0;) {
        int line = set_take(&lines);
        for (uint64_t left = self->plan->rivals[line] & self->spare; left != 0;) {
            int channel = set_take(&left);
            if (!set_has(wiring->lines, line) ||
                self->activity.edges[channel] > self->activity.edges[wiring->channel[line]]) {
                wiring_connect(wiring, line, channel);
            }
        }
        wiring->doubtful |= SCS_BIT(line);
        if ((SCS_BIT(line) & BYTE_LINES & ~self->plan->forced) != 0) {
            wiring->active_high |= (wiring->active_high & BYTE_LINES) != 0 ? SCS_BIT(line) : 0;
        }
    }
    drop_used_channels(self);
}

/* Finds the control lines afresh among the channels named for them, and compares. */
static scs_status check_control_names(inference *self)
{
    enum { ENOUGH_CHANGES = 16384 };
    const scs_wiring *wiring = &self->decision->wiring;
    uint64_t channels = scs_wiring_channels(wiring, MAIN_LINES);
    excerpt start = self->source;
    if (start.count > ENOUGH_CHANGES) {
        start.count = ENOUGH_CHANGES;
        start.end_ps = start.changes[start.count - 1].time_ps;
    }
    excerpt_activity activity;
    excerpt_measure(&start, channels, &activity);
    scs_wiring likelier = {.lines = 0};
    scs_wiring named = *wiring;
    double scores[2];
    if (control_find(&start, &activity, channels, wiring->lines & HANDSHAKE_LINES, &likelier,
                     &scores[0]) != SCS_OK ||
        control_find(&start, &activity, 0, 0, &named, &scores[1]) != SCS_OK) {
        return SCS_NO_MEMORY;
    }
    /* Traffic that repeats itself can pile up a small lead. But swapped strobes give the same
     * phases, and so does SEL for BSY, if it is taken to be inverted. */
    bool is_inverted =
        set_has(wiring->active_high, SCS_BSY) != set_has(wiring->active_high, SCS_MSG);
    uint64_t alike = STROBE_LINES | (is_inverted ? SCS_BIT(SCS_BSY) : 0);
    likelier.lines &= scores[1] < NAMES_SHARE * scores[0] ? ALL_LINES : alike;
    for (uint64_t left = likelier.lines; left != 0;) {
        int line = set_take(&left);
        if (likelier.channel[line] == wiring->channel[line] || set_has(likelier.doubtful, line)) {
            likelier.lines &= ~SCS_BIT(line);
        }
    }
    /* SEL is not among those found, but if its channel is taken, it has the one given up. */
    uint64_t taken = scs_wiring_channels(&likelier, ALL_LINES);
    uint64_t given_up = scs_wiring_channels(wiring, likelier.lines) & ~taken;
    if ((taken & wiring_bit(wiring, SCS_SEL)) != 0 && set_size(given_up) == 1) {
        wiring_connect(&likelier, SCS_SEL, set_first(given_up));
    }
    wiring_contradict(self->decision, &likelier);
    return SCS_OK;
}

/* Before the bus is understood, the one thing that can be told apart is a fast lone clock. */
static uint64_t busiest_clock(const inference *self)
{
    const excerpt_activity *activity = &self->activity;
    uint32_t most = 0;
    for (uint64_t left = activity->moving & ~activity->clocks; left != 0;) {
        uint32_t edges = activity->edges[set_take(&left)];
        most = edges > most ? edges : most;
    }
    uint64_t clocks = 0;
    for (uint64_t left = activity->clocks & self->spare; left != 0;) {
        int channel = set_take(&left);
        clocks |= activity->edges[channel] / 16 > most ? SCS_BIT(channel) : 0;
    }
    /* REQ and ACK tick like two equal clocks in a long synchronous transfer. */
    for (uint64_t left = clocks; left != 0;) {
        int channel = set_take(&left);
        for (uint64_t others = left; others != 0;) {
            int other = set_take(&others);
            if (fabs((double)activity->edges[channel] - activity->edges[other]) <= 512) {
                return 0;
            }
        }
    }
    return clocks;
}

static void read_traffic(inference *self)
{
    wiring_decision *decision = self->decision;
    decision->wiring.doubtful_polarity = 0;
    decision->sure = polarity_of_control(&self->source, &decision->wiring, self->plan->forced);
    traffic_read(&self->seen, &self->source, &decision->wiring);
    decision->has_transfers = self->seen.sample_count > 0;
}

static scs_status find_control_lines(inference *self)
{
    wiring_decision *decision = self->decision;
    scs_wiring *wiring = &decision->wiring;
    uint64_t wanted = missing(self, HANDSHAKE_LINES);
    if (wanted != 0 && self->spare != 0 &&
        control_find(&self->source, &self->activity, self->spare, wanted, wiring, &(double){0}) !=
            SCS_OK) {
        return SCS_NO_MEMORY;
    }
    close_contested_lines(self, self->contested & HANDSHAKE_LINES);
    decision->usable = scs_bus_lines_suffice(wiring->lines);
    if (!decision->usable) {
        decision->foreign = busiest_clock(self);
        return SCS_OK;
    }
    read_traffic(self);
    wanted = missing(self, SEL_ATN_RST);
    if (wanted != 0 && self->spare != 0) {
        uint64_t given_high = wiring->active_high & self->plan->forced;
        control_find_sel_atn_rst(&self->source, &self->seen, self->spare & ~self->activity.clocks,
                                 wanted, wiring);
        wiring->active_high = (wiring->active_high & ~self->plan->forced) | given_high;
        close_contested_lines(self, self->contested & SEL_ATN_RST);
        read_traffic(self);
    }
    if (set_size(wiring->inferred & PHASE_LINES) >= 2 && !traffic_is_scsi(&self->seen, wiring)) {
        *decision = (wiring_decision){self->plan->given, .has_handshakes = true,
                                      .moving = decision->moving, .foreign = busiest_clock(self)};
        return SCS_OK;
    }
    return (wiring->lines & HANDSHAKE_LINES & ~wiring->inferred) != 0 ? check_control_names(self)
                                                                      : SCS_OK;
}

/* All that was inferred later rests on the handshakes. */
static void spread_doubt(inference *self)
{
    scs_wiring *wiring = &self->decision->wiring;
    if ((wiring->doubtful & HANDSHAKE_LINES) != 0) {
        bool channels_left = (self->spare & self->activity.moving) != 0;
        wiring->doubtful |=
            wiring->inferred | (channels_left ? missing(self, MAIN_LINES | LOW_BYTE) : 0);
    }
}

static scs_status infer(inference *self)
{
    wiring_decision *decision = self->decision;
    scs_wiring *wiring = &decision->wiring;
    self->contested = open_contested_lines(self);
    self->by_vector = false;
    /* A strobe that is given must be measured too, if its partner is to be found. */
    uint64_t strobes = self->spare != 0 ? scs_wiring_channels(wiring, STROBE_LINES) : 0;
    excerpt_measure(&self->source, self->spare | strobes, &self->activity);
    if (find_control_lines(self) != SCS_OK) {
        return SCS_NO_MEMORY;
    }
    if (!decision->usable) {
        return SCS_OK;
    }
    if (data_lines_decide(self) != SCS_OK) {
        return SCS_NO_MEMORY;
    }
    close_contested_lines(self, self->contested);
    wiring->active_high &= wiring->lines;
    spread_doubt(self);

    /* With so little found, the bytes are yet to come. */
    bool awaited = missing(self, LOW_BYTE) != 0 && set_size(self->spare & ~decision->foreign) >= 8;
    decision->sure &= !awaited && (wiring->doubtful & (MAIN_LINES | BYTE_LINES)) == 0;
    wiring->doubtful |= self->plan->guessed & ~wiring->contradicted;
    decision->complete =
        (self->spare & ~decision->foreign) == 0 ||
        (wiring->inferred == 0 && missing(self, HANDSHAKE_LINES | SEL_ATN_RST) == 0);
    return SCS_OK;
}

static scs_status decide_once(const wiring_plan *plan, excerpt source, wiring_decision *decision)
{
    *decision = (wiring_decision){.wiring = plan->given, .pair = plan->pair};
    for (size_t i = 1; i < source.count; i++) {
        decision->moving |= source.changes[i].levels ^ source.changes[0].levels;
    }
    scs_wiring *wiring = &decision->wiring;
    if (wiring->sample_period_ps == 0) {
        wiring->sample_period_ps = excerpt_sample_period(&source);
        wiring->period_estimated = wiring->sample_period_ps != 0;
    }
    /* One sample, or a little ringing; never so long that a phase could hide in it. */
    source.glitch_ps =
        (uint64_t)fmin(fmax(1.5 * (double)wiring->sample_period_ps, 20.0 * SCS_NS), BUS_SETTLE_PS);
    inference *self = malloc(sizeof *self);
    if (self == NULL) {
        return SCS_NO_MEMORY;
    }
    self->plan = plan;
    self->source = source;
    self->spare = plan->spare;
    self->decision = decision;
    scs_status status = infer(self);
    free(self);
    return status;
}

void wiring_expect_reset(const wiring_plan *plan, wiring_decision *decision, uint64_t levels)
{
    scs_wiring *wiring = &decision->wiring;
    bool high = set_has(wiring->active_high, set_has(plan->forced, SCS_RST) ? SCS_RST : SCS_BSY);
    uint64_t still = plan->spare & ~decision->moving & ~wiring_decision_channels(decision) &
                     (high ? ~levels : levels);
    if (!set_has(wiring->lines | plan->barred, SCS_RST) && set_size(still) == 1 &&
        ((wiring->inferred | wiring->mapped) & HANDSHAKE_LINES) != 0) {
        wiring_connect(wiring, SCS_RST, set_first(still));
        wiring->inferred |= SCS_BIT(SCS_RST);
        wiring->doubtful |= SCS_BIT(SCS_RST);
        wiring->active_high |= high ? SCS_BIT(SCS_RST) : 0;
    }
}

scs_status wiring_decide(const wiring_plan *plan, excerpt source, wiring_decision *decision)
{
    scs_status status = decide_once(plan, source, decision);
    const scs_wiring *wiring = &decision->wiring;
    if (status != SCS_OK || !set_has(wiring->inferred, SCS_REQ) ||
        set_has(wiring->lines | plan->barred, SCS_ACK)) {
        return status;
    }
    /* A lone strobe was taken for REQ. Only the bytes that it clocks can show that it is ACK. */
    wiring_plan without_req = *plan;
    without_req.barred |= SCS_BIT(SCS_REQ);
    wiring_decision other;
    status = decide_once(&without_req, source, &other);
    int gained = set_size(other.wiring.lines) - set_size(wiring->lines);
    if (status == SCS_OK && other.usable && other.likelihood + gained > decision->likelihood) {
        *decision = other;
        decision->wiring.doubtful |= SCS_BIT(SCS_REQ);
    }
    return status;
}
