/*
 * Judges how the bus was sampled. Too low a rate shows as strobes of a single sample together with
 * broken handshakes. Polling, or a recorder that looks away, shows as surprises: changes that hold
 * more than can happen within one sample period. Also measures how far the cable spreads the edges
 * of one word, since no device can be held to a limit more closely than that.
 */
#include "base/text.h"
#include "bus/internal.h"

/* No device answers another within a sample this short, */
#define SHARP_SAMPLE_PS (13 * SCS_NS)
/* and hardly one within this. */
#define FINE_SAMPLE_PS (51 * SCS_NS)
/* The steps of a selection, or of a change of phase, are further apart than this. */
#define COARSE_SAMPLE_PS (101 * SCS_NS)
#define STROBE_GLITCH_PS (30 * SCS_NS)
/* Evidence of polling counts for this long. */
#define MEMORY_PS SCS_SECOND
enum { MOST_WORDS_MEASURED = 4096 };

static void forget_old_evidence(sampling_watch *watch, uint64_t time_ps)
{
    if (elapsed(watch->evidence_ps, time_ps) > MEMORY_PS) {
        watch->surprises = watch->losses = 0;
    }
    watch->evidence_ps = time_ps;
}

static void report_polling(scs_bus *bus, scs_severity severity, const char *consequence)
{
    const sampling_watch *watch = &bus->sampling;
    scs_finding finding = scs_finding_make(SCS_RULE_IRREGULAR_SAMPLING, watch->first_surprise_ps,
                                           SCS_FAULT_CAPTURE, SCS_UNKNOWN, SCS_UNKNOWN);
    finding.severity = severity;
    TEXT_SET(finding.text, "the lines were polled at uneven times, with gaps of up to %s: %s",
             TIME_TEXT(watch->longest_skip_ps), consequence);
    TEXT_SET(finding.expected, "a sample at a fixed rate, four or more to each transfer");
    TEXT_SET(finding.seen, "edges that cannot coincide, in one sample");
    report(bus, &finding);
}

/* What a recorder misses once it can miss anywhere, and leave no trace. */
static void diagnose_polling(scs_bus *bus, uint64_t time_ps)
{
    const sampling_watch *watch = &bus->sampling;
    if (watch->surprises == 0 || watch->losses == 0) {
        return;
    }
    diagnosis *found = review_find(bus, SCS_DOUBT_POLLED, 0, time_ps);
    if (!found) {
        report_polling(bus, SCS_WARNING, "handshakes were missed, so any byte may be wrong");
        found = review_diagnose(bus, (diagnosis){SCS_DOUBT_POLLED, elapsed(MEMORY_PS, time_ps)});
    }
    found->to_ps = time_ps + MEMORY_PS;
    bus->sampling.is_reported = true;
}

static void surprise(scs_bus *bus, uint64_t time_ps, uint64_t skip_ps, bool may_lose)
{
    sampling_watch *watch = &bus->sampling;
    forget_old_evidence(watch, time_ps);
    if (watch->surprises++ == 0) {
        watch->first_surprise_ps = elapsed(skip_ps, time_ps);
    }
    watch->longest_skip_ps = greater(watch->longest_skip_ps, skip_ps);
    watch->is_irregular |= watch->surprises >= 2;
    watch->losses += may_lose;
    diagnose_polling(bus, time_ps);
}

/* How many of REQ, ACK and the data moved. */
static int parts_moved(const lane *self, uint64_t before)
{
    uint64_t moved = before ^ self->lines;
    return ((moved & self->req.line) != 0) + ((moved & self->ack.line) != 0) +
           ((moved & self->data_lines) != 0);
}

void sampling_see_control(scs_bus *bus, const view *ahead, uint64_t lines)
{
    uint64_t time_ps = ahead->at->time_ps;
    uint64_t skip_ps = elapsed(bus->now_ps, time_ps);
    if (sample_ps(bus) == 0 || sample_ps(bus) > COARSE_SAMPLE_PS || skip_ps < BUS_SETTLE_DELAY_PS ||
        bus->state >= STATE_SCAM || ((lines | bus->lines) & RST)) {
        return;
    }
    uint64_t moved = lines ^ bus->lines;
    uint64_t strobes = moved & lines & (REQ | ACK) &
                       levels_after(ahead, lesser(STROBE_GLITCH_PS, sample_ps(bus) * 3));
    bool frees_and_wins = (moved & lines & (BSY | SEL)) == (BSY | SEL) && bus_has(bus, SEL);
    if (((strobes & ACK) && (moved & (PHASE_LINES | SEL))) || (strobes && (moved & BSY)) ||
        (frees_and_wins && (moved & (PHASE_LINES | ATN))) ||
        ((moved & lines & SEL) && (moved & bus->lines & (MSG | CD)))) {
        surprise(bus, time_ps, skip_ps, true);
    }
}

static void jitter_add(jitter *self, uint64_t setup_ps, uint64_t sample)
{
    uint64_t step_ps = self->pairs++ > 0 ? distance(setup_ps, self->last_ps) : 0;
    if (2 * step_ps > 3 * sample) {
        self->odd_pairs++;
        self->sum_ps += step_ps;
    }
    self->last_ps = setup_ps;
}

/* Where times are often smeared, a set-up time that is ample may vanish in one sample. */
static void watch_setup(scs_bus *bus, const lane *self, uint64_t time_ps, uint64_t before)
{
    sampling_watch *watch = &bus->sampling;
    bool in = scs_phase_is_in(bus->transfer.phase);
    uint64_t *mean_ps = &watch->setups_ps[in];
    uint64_t asserted = self->lines & ~before;
    if (!(asserted & (in ? REQ : ACK)) || bus->config.data_times_unknown) {
        return;
    }
    uint64_t setup_ps = asserted & self->data_lines ? 0 : time_ps - self->drive_ps;
    if (setup_ps == 0 && watch->smears >= 4 && *mean_ps >= 3 * sample_ps(bus)) {
        watch->wander_ps =
            greater(watch->wander_ps, lesser(*mean_ps, time_ps - bus->transfer.last.time_ps));
    }
    if (self->last_word_ps != 0 && self->drive_ps > self->last_word_ps &&
        setup_ps < 2 * RELEASE_PS) {
        jitter_add(&watch->jitters[in], setup_ps, sample_ps(bus));
    }
    watch->smears += setup_ps != 0 && 2 * setup_ps < *mean_ps;
    *mean_ps = (7 * *mean_ps + lesser(setup_ps, RELEASE_PS)) / 8;
}

void sampling_see_handshake(scs_bus *bus, const lane *self, uint64_t time_ps, uint64_t before)
{
    sampling_watch *watch = &bus->sampling;
    uint64_t sample = sample_ps(bus);
    uint64_t skip_ps = elapsed(bus->transfer.last.time_ps, time_ps);
    uint64_t moved = (before ^ self->lines) & (REQ | ACK);
    watch->finest_ps = watch->finest_ps ? lesser(watch->finest_ps, greater(skip_ps, 1)) : skip_ps;
    bool spoils_word = self->window.open && (self->lines & ~before & self->data_lines);
    if ((moved == 0 && !spoils_word) || sample == 0 || !bus_has(bus, REQ | ACK)) {
        return;
    }
    watch->cycle_ps = self->cycle_ps
                          ? lesser(self->cycle_ps, 2 * greater(watch->cycle_ps, self->cycle_ps / 8))
                          : watch->cycle_ps;
    unsigned state = (before & REQ ? 1 : 0) ^ (before & ACK ? 3 : 0);
    bool is_long = watch->cycle_ps != 0 && skip_ps >= watch->cycle_ps;
    bool is_crowded =
        (spoils_word || parts_moved(self, before) >= 2) && !bus->config.data_times_unknown;
    bool is_new = is_crowded && is_long && sample < FINE_SAMPLE_PS && watch->steps >= 32 &&
                  watch->crowded_steps * 256 < watch->steps;
    watch->steps++;
    watch->smears += moved == (REQ | ACK);
    watch_setup(bus, self, time_ps, before);
    watch->crowded_steps += is_crowded && !is_long;
    if (moved == REQ || moved == ACK) {
        uint64_t last_ps = greater(self->req.edge_ps, self->ack.edge_ps);
        uint64_t *mean_ps = &watch->responses_ps[state];
        uint64_t took_ps = last_ps ? lesser(time_ps - last_ps, 16 * sample) : *mean_ps;
        *mean_ps = *mean_ps ? (3 * *mean_ps + took_ps) / 4 : took_ps;
        /* A recording that never shows two changes close together has not seen these so. */
        is_new |= is_crowded && watch->finest_ps > 16 * sample && watch->steps >= 8;
    } else if (moved != 0 && watch->responses_ps[(state + 1) % 4] >= 3 * sample &&
               skip_ps >= 3 * sample) {
        watch->leaps |= 1U << state;
        is_new |= sample < SHARP_SAMPLE_PS || __builtin_popcount(watch->leaps) >= 3;
    }
    if (is_new) {
        surprise(bus, time_ps, skip_ps, is_long);
    }
}

void sampling_see_burst(scs_bus *bus, const lane *self, uint64_t time_ps, uint64_t before)
{
    transfer *phase = &bus->transfer;
    uint64_t sample = sample_ps(bus);
    uint64_t silent_ps = phase->last.time_ps;
    uint64_t moved = before ^ self->lines;
    const strobe *clock = clock_of(phase, self);
    bool resumes = time_ps - silent_ps >= phase->silence_ps && clock->count > 4 && sample != 0;
    if (phase->mode.clocking == SCS_CLOCK_PACED) {
        /* A free-running strobe stops only when its phase ends. */
        phase->paced.stopped |= resumes;
        if (phase->paced.stopped && (moved & clock->line) && phase->left_ps == 0) {
            surprise(bus, time_ps, time_ps - clock->edge_ps, true);
            phase->paced.stopped = false;
        }
        return;
    }
    if (!resumes || 4 * sample > phase->mode.period_ps) {
        return;
    }
    /* After a true pause one device moves first, and its data before its strobe. */
    uint64_t driven = bus->config.data_times_unknown ? 0 : moved & self->lines & self->data_lines;
    bool in = scs_phase_is_in(phase->phase);
    bool target_moves = (moved & (REQ | PHASE_LINES)) || (in && driven);
    bool initiator_moves = (moved & ACK) || (!in && driven);
    bool held_req = phase->mode.clocking == SCS_CLOCK_SYNC && (before & REQ) &&
                    2 * self->req.stood_ps[true] < time_ps - silent_ps;
    bool no_setup = driven && (moved & clock->line) && self->shortest_setup_ps >= 3 * sample;
    if ((target_moves && initiator_moves && sample < SHARP_SAMPLE_PS) || held_req || no_setup) {
        surprise(bus, time_ps, time_ps - silent_ps, true);
    }
    if (self->req.count > self->ack.count && (moved & (REQ | ACK) || driven) &&
        lesser(self->req.edge_ps, self->ack.edge_ps) + phase->mode.period_ps >= silent_ps) {
        phase->frozen_ps = greater(phase->frozen_ps, time_ps - silent_ps);
    }
}

static void spread_add(spread *self, uint64_t span_ps)
{
    self->bins[lesser((span_ps + SCS_NS / 2) / SCS_NS, SPREAD_BINS - 1)]++;
    self->count++;
}

/* One change of word moves each line at most once, within the time that a release can take. */
void sampling_see_data(scs_bus *bus, uint64_t time_ps, uint64_t before, uint64_t lines)
{
    sampling_watch *watch = &bus->sampling;
    uint64_t moved = before ^ lines;
    if (watch->spreads[false].count >= MOST_WORDS_MEASURED) {
        return;
    }
    if (time_ps - watch->word_ps > RELEASE_PS || (moved & watch->word_lines)) {
        if (__builtin_popcountll(watch->word_lines) >= 3) {
            spread_add(&watch->spreads[false], watch->word_last_ps - watch->word_ps);
        }
        if (__builtin_popcountll(watch->word_lines & before) >= 2) {
            spread_add(&watch->spreads[true], watch->word_drive_ps[1] - watch->word_drive_ps[0]);
        }
        watch->word_ps = time_ps;
        watch->word_lines = watch->word_drive_ps[0] = 0;
    }
    watch->word_last_ps = time_ps;
    watch->word_lines |= moved;
    if (moved & lines) {
        watch->word_drive_ps[0] = watch->word_drive_ps[0] ? watch->word_drive_ps[0] : time_ps;
        watch->word_drive_ps[1] = time_ps;
    }
}

/* Hardware keeps its set-up time to a sample. If neither side seems to, the recorder is why. */
uint64_t sampling_jitter(const scs_bus *bus)
{
    const sampling_watch *watch = &bus->sampling;
    uint64_t least_ps = UINT64_MAX;
    for (size_t in = 0; in < 2; in++) {
        const jitter *seen = &watch->jitters[in];
        bool jitters = seen->odd_pairs >= 3 && 3 * seen->odd_pairs >= seen->pairs;
        least_ps = lesser(least_ps, jitters ? seen->sum_ps / seen->pairs : 0);
    }
    return sample_ps(bus) != 0 ? least_ps : 0;
}

/* A few lines seldom span the cable's whole range: twice their upper quartile does. */
uint64_t sampling_spread(const scs_bus *bus, bool by_assertion)
{
    const spread *self = &bus->sampling.spreads[by_assertion];
    uint32_t seen = 0;
    size_t bin = 0;
    while (bin + 1 < SPREAD_BINS && 4 * (seen += self->bins[bin]) < 3 * self->count) {
        bin++;
    }
    return 2 * (bin * SCS_NS + bus->sampling.wander_ps);
}

static bool has_thin_strobes(const lane *self)
{
    return 8 * self->req.thin_levels > self->req.levels ||
           8 * self->ack.thin_levels > self->ack.levels;
}

bool sampling_is_tight(const scs_bus *bus)
{
    const lane *first = bus->lanes;
    bool is_data = scs_phase_is_data(bus->transfer.phase);
    return has_thin_strobes(first) ||
           (first->req.levels < 8 && bus->sampling.was_tight[id_slot(bus->target)][is_data]);
}

static void report_undersampling(scs_bus *bus)
{
    const transfer *phase = &bus->transfer;
    bool *reported =
        &bus->sampling.reported[id_slot(bus->target)][phase->mode.clocking != SCS_CLOCK_ASYNC];
    if (*reported) {
        return;
    }
    *reported = true;
    /* How much faster an asynchronous handshake is than its samples, they cannot show. */
    uint64_t needed_ps = phase->mode.clocking == SCS_CLOCK_ASYNC
                             ? sample_ps(bus) / 4
                             : lesser(phase->mode.period_ps / 4, sample_ps(bus) / 2);
    scs_finding finding =
        report_begin(bus, SCS_RULE_UNDERSAMPLED, phase->start_ps, SCS_FAULT_CAPTURE);
    TEXT_SET(finding.text,
             "a sample every %s is too coarse for the strobes of %s: bytes may be wrong or missing",
             TIME_TEXT(sample_ps(bus)), phase_name(phase));
    TEXT_SET(finding.expected, "a sample every %s (%u MHz)", TIME_TEXT(needed_ps),
             (unsigned)((SCS_US + needed_ps - 1) / greater(needed_ps, 1)));
    TEXT_SET(finding.seen, "a sample every %s", TIME_TEXT(sample_ps(bus)));
    report(bus, &finding);
}

/* Handshakes that are lost whole leave no trace: all that are as quick are then in doubt. */
static void diagnose_undersampling(scs_bus *bus)
{
    bool data_only = scs_phase_is_data(bus->transfer.phase);
    uint64_t time_ps = bus->transfer.start_ps;
    const review *held = &bus->review;
    bus->sampling.is_too_slow |= !data_only;
    for (size_t i = 0; i < held->diagnosis_count; i++) {
        const diagnosis *known = &held->diagnoses[i];
        if (known->doubt == SCS_DOUBT_UNDERSAMPLED && known->target == bus->target &&
            (data_only || !known->data_only)) {
            return;
        }
    }
    review_diagnose(bus, (diagnosis){SCS_DOUBT_UNDERSAMPLED, elapsed(MEMORY_PS, time_ps),
                                     UINT64_MAX, 0, bus->target, data_only});
}

void sampling_end_phase(scs_bus *bus, scs_doubt doubt, bool is_broken)
{
    const transfer *phase = &bus->transfer;
    sampling_watch *watch = &bus->sampling;
    bool asynchronous = phase->mode.clocking == SCS_CLOCK_ASYNC;
    if (asynchronous && (bus->lanes[0].req.levels >= 8 || has_thin_strobes(bus->lanes))) {
        watch->was_tight[id_slot(bus->target)][scs_phase_is_data(phase->phase)] =
            has_thin_strobes(bus->lanes);
    }
    uint64_t wander_ps =
        phase->is_remnant || doubt == SCS_DOUBT_UNDERSAMPLED
            ? 0
            : timing_wander(bus, bus->lanes, watch->strobes_wander_ps[id_slot(bus->target)]);
    watch->wander_ps = greater(watch->wander_ps, wander_ps);
    if (wander_ps > phase->mode.period_ps / 4 && sample_ps(bus) != 0) {
        /* Edges that wander this far can pass each other. */
        surprise(bus, phase->start_ps, wander_ps, true);
    } else if (doubt == SCS_DOUBT_UNDERSAMPLED) {
        report_undersampling(bus);
        if (asynchronous) {
            diagnose_undersampling(bus);
        }
    } else if (doubt == SCS_DOUBT_POLLED) {
        surprise(bus, phase->start_ps, greater(phase->frozen_ps, phase->mode.period_ps / 2), true);
    } else if (is_broken) {
        forget_old_evidence(watch, bus->now_ps);
        watch->losses++;
        diagnose_polling(bus, bus->now_ps);
    }
}

void sampling_sum_up(scs_bus *bus)
{
    if (bus->sampling.is_irregular && !bus->sampling.is_reported) {
        report_polling(bus, SCS_NOTE,
                       "no handshake was seen to be missed, but timing is not judged");
    }
}
