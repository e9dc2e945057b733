/*
 * Holds records back, since what is wrong with a recording may show only after them. As a record
 * leaves, it is marked if a diagnosis touches it, and an accusation is dropped if one explains it.
 * They are kept in two halves: when the newer is full, the older leaves and takes its place.
 */
#include <string.h>

#include "bus/internal.h"

/* How long a live capture keeps an accusation for a diagnosis to explain. */
#define PATIENCE_PS (250 * SCS_MS)
/* A phase this long has shown what it can; if nothing is under suspicion, it need not be copied. */
enum { LONG_PHASE = 4096 };
/* Where the strobes have so many, a bad byte now and then is the same noise. */
enum { NOISY_GLITCHES = 3 };

/* What the record points to follows it. */
typedef struct {
    size_t size;
    scs_record record;
    circumstances known;
} held_record;

static bool is_accusation(const scs_record *record)
{
    return record->finding && record->finding->severity != SCS_NOTE &&
           record->finding->fault != SCS_FAULT_CAPTURE;
}

/* Whether wrong data lines would make the record wrong. */
static bool rests_on(const scs_record *record, circumstances known, const diagnosis *found)
{
    bool is_guess = found->doubt == SCS_DOUBT_WIRING;
    uint64_t lines = found->lines & SCS_DATA_LINES;
    if (scs_phase_is_transfer(record->phase)) {
        return (lines & lines_of_width(record->width)) &&
               (is_guess || !known.parity_checked || (record->flags & SCS_RECORD_PARITY_ERROR));
    }
    if (record->phase == SCS_PHASE_SELECTION || record->phase == SCS_PHASE_RESELECTION) {
        return lines != 0 && ((record->ids & lines) || __builtin_popcount(record->ids) != 2);
    }
    if (!record->finding) {
        return false;
    }
    switch (record->finding->rule) {
    case SCS_RULE_STALLED_HANDSHAKE:
    case SCS_RULE_SEL_IN_CONNECTION:
    case SCS_RULE_RESET_TOO_SHORT:
    case SCS_RULE_REQ_ACK_MISMATCH:
    case SCS_RULE_PHASE_HOLD:
    case SCS_RULE_GLITCH:
        return false;
    default:
        return lines != 0 || record->finding->rule == SCS_RULE_PARITY;
    }
}

/* The control lines that the record is nothing without. A guessed SEL that gave the IDs was right.
 */
static uint64_t vital_lines(const diagnosis *found, const scs_record *record)
{
    uint64_t spared =
        RST | (record->target != SCS_UNKNOWN || !scs_phase_is_transfer(record->phase) ? SEL : 0);
    return SCS_CONTROL_LINES & ~ATN & ~(found->doubt == SCS_DOUBT_WIRING ? spared : 0);
}

static bool touches(const diagnosis *found, const scs_record *record, circumstances known)
{
    bool is_transfer = scs_phase_is_transfer(record->phase);
    if (record->time_ps + (is_transfer ? record->duration_ps : 0) < found->from_ps ||
        record->time_ps >= found->to_ps) {
        return false;
    }
    bool is_its = record->target == found->target || record->target == SCS_UNKNOWN;
    switch (found->doubt) {
    case SCS_DOUBT_UNDERSAMPLED:
        return found->data_only ? is_its && known.in_data_phase && known.tight
                                : is_its || known.tight;
    case SCS_DOUBT_STUCK_LINE:
    case SCS_DOUBT_WIRING:
        if (found->lines & vital_lines(found, record)) {
            return true;
        }
        /* The edge at which a probe comes off may seem to break any delay. */
        if (record->finding && record->finding->rule == SCS_RULE_SETTLE_TIME &&
            record->time_ps == found->from_ps) {
            return true;
        }
        return (found->lines & DATA_BUS) && rests_on(record, known, found);
    default:
        return true;
    }
}

/* A parity line or ATN that is stuck is as good as not recorded. */
static void forget_lines(const diagnosis *found, scs_record *record)
{
    if (found->doubt != SCS_DOUBT_STUCK_LINE || record->finding ||
        record->time_ps + record->duration_ps < found->from_ps || record->time_ps >= found->to_ps) {
        return;
    }
    if (found->lines == ATN) {
        record->flags = (record->flags & ~SCS_RECORD_ATN) | SCS_RECORD_ATN_UNKNOWN;
    } else if (!(found->lines & ~SCS_PARITY_LINES) && scs_phase_is_transfer(record->phase)) {
        if (record->clocking < SCS_CLOCK_DT) {
            record->flags &= ~SCS_RECORD_PARITY_ERROR;
        } else if (!scs_record_doubt(record)) {
            scs_record_set_doubt(record, SCS_DOUBT_STUCK_LINE);
        }
    }
}

/* What was agreed in messages that are in doubt is in doubt too, up to the next reset. */
static scs_doubt carry_doubt(review *self, const scs_record *record, scs_doubt doubt)
{
    scs_doubt *agreement = &self->agreement_doubts[id_slot(record->target)];
    if (record->phase == SCS_PHASE_RESET) {
        memset(self->agreement_doubts, 0, sizeof self->agreement_doubts);
    } else if (record->phase == SCS_PHASE_SELECTION || record->phase == SCS_PHASE_RESELECTION) {
        self->connection_doubt = doubt;
    } else if (record->phase == SCS_PHASE_BUS_FREE) {
        self->connection_doubt = SCS_DOUBT_NONE;
    } else if (scs_phase_is_data(record->phase)) {
        return doubt ? doubt : *agreement;
    } else if (scs_phase_is_transfer(record->phase) && record->phase >= SCS_PHASE_MESSAGE_OUT &&
               record->length >= 4 && (doubt || self->connection_doubt)) {
        *agreement = doubt ? doubt : self->connection_doubt;
    }
    return doubt;
}

static void release_finding(scs_bus *bus, scs_record record, circumstances known, scs_doubt doubt)
{
    const review *self = &bus->review;
    scs_finding finding = *record.finding;
    record.finding = &finding;
    bool is_about_devices = is_accusation(&record) || finding.rule == SCS_RULE_NO_PARITY;
    if (is_about_devices &&
        (doubt || (known.in_data_phase && finding.fault != SCS_FAULT_CABLE &&
                   (self->connection_doubt || self->agreement_doubts[id_slot(record.target)])))) {
        return;
    }
    bool is_timing = known.shortfall_ps != 0 && finding.rule != SCS_RULE_PARITY &&
                     finding.rule != SCS_RULE_REQ_ACK_MISMATCH;
    if (bus->sampling.is_irregular && (is_timing || finding.rule == SCS_RULE_PERIOD_TOO_FAST)) {
        return;
    }
    if (known.shortfall_ps != 0 && known.shortfall_ps <= sampling_spread(bus, known.by_assertion)) {
        if (is_timing) {
            return;
        }
        finding.fault = SCS_FAULT_CABLE;
    }
    if (finding.rule == SCS_RULE_PARITY && known.is_rare &&
        bus->history.strobe_glitches >= NOISY_GLITCHES) {
        finding.fault = SCS_FAULT_CABLE;
    }
    report_release(bus, &record);
}

static void release(scs_bus *bus, scs_record record, circumstances known)
{
    review *self = &bus->review;
    scs_doubt doubt = scs_record_doubt(&record);
    if (known.unproven_sender != SCS_UNKNOWN) {
        bool sends_parity = bus->history.drives_parity[known.unproven_sender];
        if (record.finding &&
            record.finding->rule == (sends_parity ? SCS_RULE_NO_PARITY : SCS_RULE_PARITY)) {
            return;
        }
        record.flags &= sends_parity ? UINT16_MAX : ~SCS_RECORD_PARITY_ERROR;
    }
    for (size_t i = 0; i < self->diagnosis_count; i++) {
        const diagnosis *found = &self->diagnoses[i];
        if (touches(found, &record, known)) {
            /* What began while the power went or came never happened. */
            if (found->doubt == SCS_DOUBT_POWER && record.time_ps >= found->from_ps &&
                record.phase != SCS_PHASE_GAP && doubt != SCS_DOUBT_POWER &&
                !(record.finding && record.finding->rule == SCS_RULE_BUS_POWER)) {
                return;
            }
            doubt = !doubt || found->doubt == SCS_DOUBT_STUCK_LINE ? found->doubt : doubt;
        }
        forget_lines(found, &record);
    }
    if (record.finding) {
        release_finding(bus, record, known, doubt);
        return;
    }
    doubt = carry_doubt(self, &record, doubt);
    if (doubt && (record.phase < SCS_PHASE_RESET || doubt == SCS_DOUBT_POWER ||
                  (record.phase == SCS_PHASE_RESET && doubt == SCS_DOUBT_STUCK_LINE))) {
        scs_record_set_doubt(&record, doubt);
    }
    report_release(bus, &record);
}

static void release_half(scs_bus *bus, hold_half *half)
{
    for (size_t at = 0; at < half->used;) {
        const held_record *held = (const held_record *)(half->bytes + at);
        release(bus, held->record, held->known);
        at += held->size;
    }
    half->used = 0;
    half->has_suspicion = false;
}

static void release_all(scs_bus *bus)
{
    review *self = &bus->review;
    release_half(bus, &bus->halves[!self->newer]);
    release_half(bus, &bus->halves[self->newer]);
}

/* The conclusions may add findings, for which the newer half keeps room. */
static void conclude(scs_bus *bus, bool is_last)
{
    bus->review.is_concluding = true;
    probes_conclude(bus, is_last);
    bus->review.is_concluding = false;
}

void review_flush(scs_bus *bus, bool is_last)
{
    conclude(bus, is_last);
    release_all(bus);
}

static bool has_suspicion(const scs_bus *bus)
{
    return bus->halves[0].has_suspicion || bus->halves[1].has_suspicion;
}

void review_idle(scs_bus *bus, uint64_t now_ps)
{
    const review *self = &bus->review;
    const hold_half *older = &bus->halves[!self->newer];
    const hold_half *first = older->has_suspicion ? older : &bus->halves[self->newer];
    if (!first->has_suspicion || elapsed(first->since_ps, now_ps) >= PATIENCE_PS) {
        review_flush(bus, false);
    }
}

static size_t padded(size_t size)
{
    return (size + 7) / 8 * 8;
}

static const void *keep(hold_half *half, const void *from, size_t size)
{
    if (!from) {
        return NULL;
    }
    void *kept = memcpy(half->bytes + half->used, from, size);
    half->used += padded(size);
    return kept;
}

void review_add(scs_bus *bus, const scs_record *record, circumstances known)
{
    review *self = &bus->review;
    bool is_suspect = is_accusation(record) || (record->flags & SCS_RECORD_PARITY_ERROR);
    if (record->length > 0 && bus->transfer.transfers >= LONG_PHASE && !is_suspect &&
        !has_suspicion(bus)) {
        if (bus->halves[0].used + bus->halves[1].used > 0) {
            review_flush(bus, false);
        }
        release(bus, *record, known);
        return;
    }
    size_t times_size = record->width ? record->length / record->width * sizeof(uint64_t) : 0;
    size_t marks_size = record->mark_count * sizeof(scs_mark);
    size_t finding_size = record->finding ? sizeof(scs_finding) : 0;
    size_t size = padded(sizeof(held_record)) + padded(record->length) + times_size +
                  padded(marks_size) + padded(finding_size);
    size_t reserve = SCS_LINE_COUNT * (padded(sizeof(held_record)) + padded(sizeof(scs_finding)));
    if (!self->is_concluding && bus->halves[self->newer].used + size + reserve > HOLD_SIZE) {
        conclude(bus, false);
        self->newer = !self->newer;
        release_half(bus, &bus->halves[self->newer]);
    }
    hold_half *half = &bus->halves[self->newer];
    if (half->used + size > HOLD_SIZE) {
        release_all(bus);
    }
    held_record *held = (held_record *)(half->bytes + half->used);
    half->used += padded(sizeof *held);
    *held = (held_record){size, *record, known};
    held->record.bytes = keep(half, record->bytes, record->length);
    held->record.transfer_times_ps = keep(half, record->transfer_times_ps, times_size);
    held->record.marks = keep(half, record->marks, marks_size);
    held->record.finding = keep(half, record->finding, finding_size);
    if (is_suspect && !half->has_suspicion) {
        half->has_suspicion = true;
        half->since_ps = bus->now_ps;
    }
}

void review_mark(scs_bus *bus, uint64_t from_ps, scs_doubt doubt)
{
    for (hold_half *half = bus->halves; half < bus->halves + 2; half++) {
        for (size_t at = 0; at < half->used;) {
            held_record *held = (held_record *)(half->bytes + at);
            if (scs_phase_is_transfer(held->record.phase) && held->record.time_ps >= from_ps &&
                !scs_record_doubt(&held->record)) {
                scs_record_set_doubt(&held->record, doubt);
            }
            at += held->size;
        }
    }
}

diagnosis *review_find(scs_bus *bus, scs_doubt doubt, uint64_t lines, uint64_t time_ps)
{
    review *self = &bus->review;
    for (diagnosis *found = self->diagnoses; found < self->diagnoses + self->diagnosis_count;
         found++) {
        if (found->doubt == doubt && (found->lines & lines) == lines && found->to_ps >= time_ps) {
            return found;
        }
    }
    return NULL;
}

diagnosis *review_diagnose(scs_bus *bus, diagnosis found)
{
    review *self = &bus->review;
    if (self->diagnosis_count == MOST_DIAGNOSES) {
        /* Those that are over have no more work once all records have left. */
        release_all(bus);
        size_t kept = 0;
        for (size_t i = 0; i < MOST_DIAGNOSES; i++) {
            if (self->diagnoses[i].to_ps > bus->now_ps && kept < MOST_DIAGNOSES - 1) {
                self->diagnoses[kept++] = self->diagnoses[i];
            }
        }
        self->diagnosis_count = kept;
    }
    self->diagnoses[self->diagnosis_count] = found;
    return &self->diagnoses[self->diagnosis_count++];
}
