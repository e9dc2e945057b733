#include "scsiscope/receiver.h"

#include <stdlib.h>

#include "wiring/describe.h"
#include "wiring/holdback.h"
#include "wiring/sets.h"

/*
 * A decision is tried whenever the number of changes held reaches 4096, 16384 and so on, so it
 * does not depend on how they arrive.
 */
enum { FIRST_ATTEMPT = 4096, GROWTH = 4 };

/* How long a live capture waits for traffic that would settle a doubt. */
#define PATIENCE_PS (5 * SCS_SECOND)

/* What a decision must be to stand. */
typedef enum { WHEN_COMPLETE, WHEN_SURE, AT_THE_END } occasion;

struct scs_receiver {
    scs_status status;
    scs_bus_config bus_config;
    scs_record_fn on_record;
    void *context;
    wiring_plan plan;
    uint64_t channels; /* those that still matter */

    holdback held;
    size_t prompted_count; /* what was held when scs_receiver_idle() last tried a decision */
    uint64_t prompted_ps;
    uint64_t deadline_ps;  /* or 0 while the bus has not been seen at work */
    uint64_t forgotten_ps; /* how much of the recording could not be held */

    wiring_decision decision;
    scs_bus *bus; /* NULL until the wiring is decided */
    translator through;
    text_line text; /* the assumptions, or the error */
    char buffer[4096];
};

static void fail(scs_receiver *self, scs_status status)
{
    self->status = status;
    if (self->text.used == 0) {
        text_add(&self->text, "%s", scs_status_text(status));
    }
}

scs_receiver *scs_receiver_new(const scs_receiver_config *config, scs_record_fn on_record,
                               void *context)
{
    return scs_receiver_new_with_map_name(config, NULL, on_record, context);
}

scs_receiver *scs_receiver_new_with_map_name(const scs_receiver_config *config,
                                             const char *map_name, scs_record_fn on_record,
                                             void *context)
{
    scs_receiver *self = calloc(1, sizeof *self);
    if (self == NULL) {
        return NULL;
    }
    self->bus_config.dialect = config->dialect;
    self->bus_config.data_times_unknown = config->data_times_unknown;
    self->text = text_begin(self->buffer, sizeof self->buffer);
    self->on_record = on_record;
    self->context = context;
    self->status = wiring_plan_make(&self->plan, config, map_name, &self->text);
    if (self->status == SCS_NO_MEMORY || !holdback_reserve(&self->held, FIRST_ATTEMPT)) {
        scs_receiver_free(self);
        return NULL;
    }
    const wiring_plan *plan = &self->plan;
    self->channels = wiring_plan_channels(plan);
    self->decision.wiring = plan->given;
    if (self->status == SCS_OK && plan->spare == 0 && !scs_bus_lines_suffice(plan->given.lines)) {
        wiring_describe_failure(plan, &self->decision, &self->text);
        self->status = SCS_NO_WIRING;
    }
    return self;
}

void scs_receiver_free(scs_receiver *receiver)
{
    if (receiver != NULL) {
        scs_bus_free(receiver->bus);
        holdback_free(&receiver->held);
        wiring_plan_free(&receiver->plan);
        free(receiver);
    }
}

/* `whole`: the decision has seen all of the recording. */
static void start_decoding(scs_receiver *self, bool whole)
{
    const scs_wiring *wiring = &self->decision.wiring;
    /* A host that has not used ATN in so long never will. */
    if (!whole && self->held.count > 0 &&
        (set_has(wiring->lines, SCS_ATN) || self->held.capacity == HOLDBACK_MOST_CHANGES)) {
        wiring_expect_reset(&self->plan, &self->decision, self->held.changes[0].levels);
    }
    self->bus_config.lines = wiring->lines;
    self->bus_config.sample_period_ps = wiring->sample_period_ps;
    self->bus = scs_bus_new(&self->bus_config, self->on_record, self->context);
    if (self->bus == NULL) {
        fail(self, SCS_NO_MEMORY);
        return;
    }
    wiring_describe(&self->plan, &self->decision, &self->text);
    if (self->forgotten_ps != 0) {
        text_add(&self->text,
                 "the first %.6f s did not show the wiring and were not decoded; with --map and "
                 "--polarity they will be\n",
                 (double)self->forgotten_ps / (double)SCS_SECOND);
    }
    self->buffer[self->text.used - 1] = '\n'; /* also where it was cut short */
    self->channels = wiring_decision_channels(&self->decision);
    scs_bus_doubt_wiring(self->bus, wiring_report_doubts(&self->plan, &self->decision, whole,
                                                         self->on_record, self->context));
    translator_init(&self->through, wiring, &self->decision.pair);
    holdback_replay(&self->held, &self->through, self->bus);
    holdback_free(&self->held);
}

static void try_to_decide(scs_receiver *self, occasion when, uint64_t now_ps)
{
    static const scs_change nothing = {0, UINT64_MAX};
    const holdback *held = &self->held;
    excerpt source = {held->count > 0 ? held->changes : &nothing, held->count + (held->count == 0)};
    uint64_t last_ps = source.changes[source.count - 1].time_ps;
    source.end_ps = now_ps > last_ps ? now_ps : last_ps;
    const wiring_decision *decision = &self->decision;
    if (wiring_decide(&self->plan, source, &self->decision) != SCS_OK) {
        fail(self, SCS_NO_MEMORY);
    } else if (decision->usable &&
               (when == AT_THE_END ||
                (decision->sure && (when == WHEN_SURE || decision->complete)))) {
        start_decoding(self, when == AT_THE_END);
    } else if (when == AT_THE_END) {
        wiring_describe_failure(&self->plan, decision, &self->text);
        fail(self, SCS_NO_WIRING);
    }
}

static bool is_undecided(const scs_receiver *self)
{
    return self->status == SCS_OK && self->bus == NULL;
}

/* No more can be held, and there has been no transfer to decide by. */
static void make_room(scs_receiver *self)
{
    holdback *held = &self->held;
    const scs_wiring *wiring = &self->decision.wiring;
    uint64_t control = scs_wiring_channels(wiring, SCS_CONTROL_LINES);
    bool gaps_fit = held->gap_count < HOLDBACK_MOST_GAPS;
    if (self->decision.usable && gaps_fit && holdback_count(held, control) < held->count / 2) {
        holdback_thin(held, control); /* data lines that float on an idle bus */
    } else if (self->decision.usable) {
        start_decoding(self, false);
    } else {
        holdback_forget(held);
        self->forgotten_ps = held->gaps[0].to_ps;
    }
}

/* Drops clocks and other busy channels that are not the bus's, if that frees much room. */
static bool shed_foreign_channels(scs_receiver *self)
{
    uint64_t foreign = self->decision.foreign & self->channels;
    if (foreign == 0 ||
        holdback_count(&self->held, self->channels & ~foreign) > self->held.count / 4 * 3) {
        return false;
    }
    self->channels &= ~foreign;
    self->plan.spare &= ~foreign;
    holdback_thin(&self->held, self->channels);
    return true;
}

static void on_full(scs_receiver *self)
{
    holdback *held = &self->held;
    bool gaps_fit = held->gap_count < HOLDBACK_MOST_GAPS;
    try_to_decide(self, WHEN_COMPLETE, 0);
    if (!is_undecided(self)) {
        return;
    }
    if (gaps_fit && held->capacity < HOLDBACK_MOST_CHANGES) {
        if (!holdback_reserve(held, held->capacity * GROWTH)) {
            fail(self, SCS_NO_MEMORY);
        }
    } else if (gaps_fit && shed_foreign_channels(self)) {
        return;
    } else if (self->decision.usable && self->decision.has_transfers) {
        start_decoding(self, false);
    } else {
        make_room(self);
    }
}

scs_status scs_receiver_feed(scs_receiver *receiver, const scs_change *changes, size_t count)
{
    size_t done = 0;
    while (done < count && is_undecided(receiver)) {
        done += holdback_add(&receiver->held, changes + done, count - done, receiver->channels);
        if (receiver->held.count == receiver->held.capacity) {
            on_full(receiver);
        }
    }
    if (done < count && receiver->status == SCS_OK) {
        translator_feed(&receiver->through, receiver->bus, changes + done, count - done);
    }
    return receiver->status;
}

size_t scs_receiver_feed_burst(scs_receiver *receiver, const scs_samples *samples, size_t fed)
{
    return receiver->status == SCS_OK && receiver->bus != NULL
               ? translator_feed_burst(&receiver->through, receiver->bus, samples, fed)
               : fed;
}

void scs_receiver_forgo_data_times(scs_receiver *receiver)
{
    receiver->bus_config.data_times_unknown = true;
    if (receiver->bus != NULL) {
        scs_bus_forgo_data_times(receiver->bus);
    }
}

bool scs_receiver_latching_edge(const scs_receiver *receiver, scs_line *strobe, bool *both_edges)
{
    return receiver->status == SCS_OK && receiver->bus != NULL &&
           scs_bus_latching_edge(receiver->bus, strobe, both_edges);
}

void scs_receiver_feed_transfers(scs_receiver *receiver, const scs_change *changes, size_t count)
{
    if (receiver->status == SCS_OK && receiver->bus != NULL) {
        translator_feed_transfers(&receiver->through, receiver->bus, changes, count);
    }
}

/* Attempts are spaced so that they take a small part of a live capture's time. */
static bool is_worth_prompting(const scs_receiver *self, uint64_t time_ps)
{
    size_t count = self->held.count;
    uint64_t pause_ps = 100 * SCS_MS + count * 2 * SCS_US;
    return count != self->prompted_count &&
           (count >= 2 * self->prompted_count || time_ps - self->prompted_ps >= pause_ps);
}

static void prompt(scs_receiver *self, uint64_t time_ps)
{
    bool overdue = self->deadline_ps != 0 && time_ps >= self->deadline_ps;
    if (!overdue && !is_worth_prompting(self, time_ps)) {
        return;
    }
    self->prompted_count = self->held.count;
    self->prompted_ps = time_ps;
    try_to_decide(self, WHEN_SURE, time_ps);
    const wiring_decision *decision = &self->decision;
    if (!is_undecided(self) || !decision->usable || !decision->has_transfers ||
        (decision->wiring.doubtful & PHASE_LINES) != 0) {
        self->deadline_ps = 0;
    } else if (overdue) {
        start_decoding(self, false);
    } else if (self->deadline_ps == 0) {
        self->deadline_ps = time_ps + PATIENCE_PS;
    }
}

scs_status scs_receiver_idle(scs_receiver *receiver, uint64_t time_ps)
{
    if (is_undecided(receiver)) {
        prompt(receiver, time_ps);
    }
    if (receiver->status == SCS_OK && receiver->bus != NULL) {
        scs_bus_idle(receiver->bus, time_ps);
    }
    return receiver->status;
}

scs_status scs_receiver_gap(scs_receiver *receiver, uint64_t from_ps, uint64_t to_ps)
{
    if (is_undecided(receiver)) {
        holdback_add_gap(&receiver->held, from_ps, to_ps);
        if (receiver->held.gap_count == HOLDBACK_MOST_GAPS) {
            on_full(receiver);
        }
    } else if (receiver->status == SCS_OK) {
        scs_bus_gap(receiver->bus, from_ps, to_ps);
        translator_restart(&receiver->through);
    }
    return receiver->status;
}

scs_status scs_receiver_finish(scs_receiver *receiver, uint64_t end_ps)
{
    if (is_undecided(receiver)) {
        try_to_decide(receiver, AT_THE_END, end_ps);
    }
    if (receiver->status == SCS_OK) {
        scs_bus_finish(receiver->bus, end_ps);
    }
    return receiver->status;
}

const char *scs_receiver_error(const scs_receiver *receiver)
{
    return receiver->status != SCS_OK ? receiver->buffer : "";
}

const char *scs_receiver_assumptions(const scs_receiver *receiver)
{
    return receiver->bus != NULL ? receiver->buffer : NULL;
}

const scs_wiring *scs_receiver_wiring(const scs_receiver *receiver)
{
    return receiver->bus != NULL ? &receiver->decision.wiring : NULL;
}

uint64_t scs_receiver_channels(const scs_receiver *receiver)
{
    return receiver->channels;
}

const scs_wiring *scs_receiver_found(const scs_receiver *receiver)
{
    return &receiver->decision.wiring;
}

int scs_receiver_out_channel(const scs_receiver *receiver, scs_line line)
{
    return line < SCS_LINE_COUNT ? set_first(wiring_bit(&receiver->decision.pair.out, (int)line))
                                 : SCS_UNKNOWN;
}

char *scs_receiver_map(const scs_receiver *receiver, char text[SCS_MAP_SIZE])
{
    text_line out = text_begin(text, SCS_MAP_SIZE);
    wiring_describe_as_map(&receiver->plan, &receiver->decision, &out);
    return text;
}
