#include "cli/live/pipeline.h"

#include <stdlib.h>
#include <string.h>

#include "cli/input.h"
#include "cli/live/display.h"
#include "cli/live/outputs.h"
#include "formats/trace.h"
#include "io/units.h"
#include "live/window.h"
#include "os/files.h"
#include "os/process.h"
#include "os/thread.h"
#include "scsiscope/receiver.h"

/* Takes in the bus free after a command, but not the next arbitration. */
#define AFTER_COMMAND_PS SCS_US
#define REST_PS SCS_SECOND
#define GAPS_NOTED 5

struct pipeline {
    const live_plan *plan;
    const live_info *info;
    live_status *status;
    scs_receiver *receiver;
    scs_analyzer *analyzer;
    display *display; /* or NULL */
    outputs outputs;
    window window;
    live_counts counts;

    bool wiring_known;
    bool undecodable;
    uint64_t last_change_ps;
    uint64_t stop_ps; /* nothing from here on belongs to the capture */
    const char *stop_reason;
    bool reader_left;
    bool failed;
};

static uint64_t earlier(uint64_t one, uint64_t other)
{
    return one < other ? one : other;
}

static void stop_at(pipeline *self, uint64_t time_ps, const char *reason)
{
    if (time_ps < self->stop_ps) {
        self->stop_ps = time_ps;
        self->stop_reason = reason;
    }
}

static void fail(pipeline *self, const char *text)
{
    status_hide(self->status);
    cli_say("%s", text);
    self->failed = true;
}

/* A waveform is worth having even if it cannot be decoded as it is: `probe` may tell why. */
static void check_receiver(pipeline *self, scs_status status)
{
    if (status == SCS_OK || self->undecodable) {
        return;
    }
    self->undecodable = true;
    fail(self, status == SCS_NO_MEMORY ? "out of memory" : scs_receiver_error(self->receiver));
    const live_plan *plan = self->plan;
    if (!plan->waveform_path || plan->condition_count || plan->max_commands) {
        stop_at(self, self->counts.now_ps, "failed");
    }
}

/* Later waveform files may be too short to tell the wiring from, so they name their channels. */
static void name_channels(live_channels *channels, const scs_wiring *wiring)
{
    uint64_t sure = wiring->lines & ~wiring->doubtful & ~wiring->contradicted;
    for (int line = 0; line < SCS_LINE_COUNT; line++) {
        if (sure & (wiring->mapped | wiring->inferred) & SCS_BIT(line)) {
            live_channels_add(channels, wiring->channel[line], scs_line_name((scs_line)line));
        }
    }
}

static void learn_wiring(pipeline *self)
{
    const scs_wiring *wiring = scs_receiver_wiring(self->receiver);
    if (self->wiring_known || !wiring) {
        return;
    }
    self->wiring_known = true;
    name_channels(&self->outputs.channels, wiring);
    /* A doubt is never kept quiet. */
    if (wiring->doubtful | wiring->contradicted | wiring->doubtful_polarity) {
        status_hide(self->status);
        cli_say("%s", scs_receiver_assumptions(self->receiver));
    } else {
        status_note(self->status, "%s", scs_receiver_assumptions(self->receiver));
    }
}

static bool wants_triggers(const pipeline *self)
{
    return !self->plan->max_triggers || self->counts.triggers < self->plan->max_triggers;
}

static void close_window_before(pipeline *self, uint64_t time_ps)
{
    uint64_t end_ps = window_end_ps(&self->window) + self->plan->after_ps + AFTER_COMMAND_PS;
    if (self->window.is_open && end_ps <= time_ps) {
        outputs_end_waveform(&self->outputs, earlier(end_ps, self->stop_ps));
        window_close(&self->window);
        if (!wants_triggers(self)) {
            stop_at(self, end_ps, "triggered");
        }
    }
}

static void fire(pipeline *self, const scs_event *event)
{
    self->counts.triggers++;
    uint64_t begin_ps = window_fire(&self->window, event);
    uint64_t from_ps = begin_ps - earlier(begin_ps, self->plan->before_ps);
    char time[32];
    char text[256];
    status_note(self->status, "trigger at %s: %s",
                scs_format_time(event->time_ps, time, sizeof time),
                scs_event_describe(event, text, sizeof text));

    const recorder *past = self->outputs.recorder;
    if (past && !recorder_is_open(past) && recorder_earliest_ps(past) > from_ps) {
        status_note(self->status, "its waveform begins late: the earlier part was lost, or did "
                                  "not fit into --buffer");
    }
    outputs_begin_waveform(&self->outputs, from_ps);
}

static void count_event(pipeline *self, const scs_event *event)
{
    if (event->type == SCS_EVENT_FINDING) {
        self->counts.findings++;
        self->counts.errors += event->finding->severity == SCS_ERROR;
    } else if (event->type == SCS_EVENT_COMMAND &&
               ++self->counts.commands == self->plan->max_commands) {
        stop_at(self, event->end_ps + AFTER_COMMAND_PS, "reached its count");
    }
}

static void on_event(void *context, const scs_event *event)
{
    pipeline *self = context;
    count_event(self, event);
    window_see_event(&self->window, event);
    self->counts.open_commands = self->window.open_count;
    for (size_t i = 0; i < self->plan->condition_count && wants_triggers(self); i++) {
        if (trigger_matches(&self->plan->conditions[i], event)) {
            fire(self, event);
            break;
        }
    }
}

static bool is_full(const pipeline *self)
{
    return self->plan->max_bytes && outputs_size(&self->outputs) >= self->plan->max_bytes;
}

static void on_record(void *context, const scs_record *record)
{
    pipeline *self = context;
    learn_wiring(self);
    window_see_record(&self->window, record);
    close_window_before(self, record->time_ps);
    if (is_full(self)) {
        stop_at(self, record->time_ps, "reached its size");
    }
    /* A record without length, at the very end, says how the bus was left. */
    if (record->time_ps + (record->duration_ps > 0) > self->stop_ps) {
        return;
    }
    /* A terminal's line buffer shows what is printed at once. */
    if (self->display) {
        status_hide(self->status);
    }
    bool is_whole = !self->display || display_record(self->display, record) == SCS_OK;
    is_whole &= scs_analyzer_feed(self->analyzer, record) == SCS_OK;
    if (!is_whole && !self->failed) {
        fail(self, "out of memory: something was left out of the decode");
    }
    outputs_add_record(&self->outputs, record, self->window.open_count == 0);
}

static bool prepare_decoder(pipeline *self)
{
    const live_plan *plan = self->plan;
    source_info recording = {.channel_count = live_channels_span(&self->info->channels),
                             .sample_rate = self->info->sample_rate};
    live_channels_names(&self->info->channels, recording.channel_names);
    const trace_options wiring = {.source.map = plan->map,
                                  .map = cli_value(plan->arguments, "map"),
                                  .polarity = plan->polarity,
                                  .dialect = plan->dialect};
    problem why;
    const scs_analyzer_config analysis = {plan->dialect};
    self->receiver = trace_receiver_new(&recording, &wiring, on_record, self, &why);
    self->analyzer = scs_analyzer_new(&analysis, on_event, self);
    if (!self->receiver) {
        fail(self, why.text);
    } else if (!self->analyzer) {
        fail(self, "out of memory");
    } else if (!input_configure(plan->arguments, self->analyzer)) {
        self->failed = true;
    } else if (plan->print) {
        self->display = display_new(plan);
        self->failed = !self->display;
    }
    return !self->failed;
}

static void release(pipeline *self)
{
    display_close(self->display);
    scs_analyzer_free(self->analyzer);
    scs_receiver_free(self->receiver);
    free(self);
}

pipeline *pipeline_new(const live_plan *plan, const live_info *info, live_status *status)
{
    pipeline *self = calloc(1, sizeof *self);
    if (!self) {
        cli_say("out of memory");
        return NULL;
    }
    self->plan = plan;
    self->info = info;
    self->status = status;
    self->stop_ps = UINT64_MAX;
    stop_at(self, plan->request.duration_ps ? plan->request.duration_ps : SCS_MAX_TIME_PS,
            "reached its duration");
    if (prepare_decoder(self) && !outputs_open(&self->outputs, plan, info, os_wall_ns())) {
        fail(self, self->outputs.why.text);
        outputs_close(&self->outputs, 0);
    }
    if (self->failed) {
        release(self);
        return NULL;
    }
    return self;
}

/* Until the wiring is known nothing is decoded, and it cannot be said where a file should end. */
static void advance(pipeline *self)
{
    const live_plan *plan = self->plan;
    uint64_t now_ps = self->counts.now_ps;
    learn_wiring(self);
    close_window_before(self, now_ps);
    if (self->wiring_known || self->undecodable ||
        !(plan->max_commands || live_plan_has_ring(plan))) {
        bool at_rest = self->window.open_count == 0 && now_ps - self->last_change_ps >= REST_PS;
        outputs_advance(&self->outputs, earlier(now_ps, self->stop_ps), at_rest);
    }
    if (is_full(self)) {
        stop_at(self, now_ps, "reached its size");
    }
}

static void take_changes(pipeline *self, const live_batch *batch)
{
    size_t count = batch->count;
    while (count > 0 && batch->changes[count - 1].time_ps >= self->stop_ps) {
        count--;
    }
    if (count > 0) {
        self->last_change_ps = batch->changes[count - 1].time_ps;
        outputs_add_changes(&self->outputs, batch->changes, count);
        if (self->window.is_open) {
            outputs_begin_waveform(&self->outputs, 0); /* again, after a gap */
        }
        check_receiver(self, scs_receiver_feed(self->receiver, batch->changes, count));
    }
    if (self->wiring_known) {
        check_receiver(self, scs_receiver_idle(self->receiver, self->counts.now_ps));
    }
    advance(self);
}

static void take_gap(pipeline *self, const live_batch *batch)
{
    uint64_t lost_ps = self->counts.now_ps - batch->from_ps;
    self->counts.lost_ps += lost_ps;
    if (++self->counts.gaps <= GAPS_NOTED && batch->overrun) {
        char length[32];
        char time[32];
        status_note(self->status,
                    "%s of samples were lost at %s: decoding or writing fell behind. Try a larger "
                    "--buffer, a lower --samplerate, or --no-print",
                    scs_format_time(lost_ps, length, sizeof length),
                    scs_format_time(batch->from_ps, time, sizeof time));
    }
    check_receiver(self, scs_receiver_gap(self->receiver, batch->from_ps, self->counts.now_ps));
    close_window_before(self, batch->from_ps);
    outputs_gap(&self->outputs, earlier(batch->from_ps, self->stop_ps));
}

void pipeline_take(pipeline *self, const live_batch *batch)
{
    if (pipeline_ending(self)) {
        return;
    }
    self->counts.now_ps = earlier(batch->now_ps, self->stop_ps);
    if (batch->kind == LIVE_BATCH_CHANGES) {
        take_changes(self, batch);
    } else if (batch->kind == LIVE_BATCH_GAP && batch->from_ps < self->stop_ps) {
        take_gap(self, batch);
    }
}

static bool pcap_is_on_stdout(const pipeline *self)
{
    return self->plan->pcap_path && strcmp(self->plan->pcap_path, "-") == 0;
}

/* A reader that goes away, like `head` or Wireshark, has what it wanted: that is no failure. */
static void flush_stdout(pipeline *self)
{
    if (!self->plan->print && !pcap_is_on_stdout(self)) {
        return;
    }
    bool written = fflush(stdout) == 0 && !ferror(stdout);
    self->reader_left = os_reader_left();
    if (!written && !self->reader_left) {
        stop_at(self, self->counts.now_ps, "failed"); /* the program says why as it exits */
    }
}

void pipeline_flush(pipeline *self)
{
    /* This hurries the choice of wiring, which is worth it only once someone is waiting. */
    if (!self->wiring_known && self->counts.now_ps > 0) {
        check_receiver(self, scs_receiver_idle(self->receiver, self->counts.now_ps));
    }
    if (self->display) {
        status_hide(self->status);
        display_tick(self->display);
    }
    flush_stdout(self);
    outputs_flush(&self->outputs);
}

const live_counts *pipeline_counts(const pipeline *self)
{
    return &self->counts;
}

const char *pipeline_ending(const pipeline *self)
{
    if (self->reader_left) {
        return "lost its reader";
    }
    if (self->outputs.failed) {
        return "failed";
    }
    return self->counts.now_ps >= self->stop_ps ? self->stop_reason : NULL;
}

static void list_files(pipeline *self)
{
    const series *both[] = {&self->outputs.pcaps, &self->outputs.waveforms};
    for (size_t i = 0; i < 2; i++) {
        char text[2 * PATH_MAX];
        if (both[i]->count > 0 && os_kind_of(both[i]->current) == OS_FILE) {
            status_note(self->status, "wrote %s", series_describe(both[i], text, sizeof text));
        }
    }
    if (self->plan->condition_count && !self->counts.triggers) {
        status_note(self->status, "no trigger fired%s",
                    self->plan->waveform_path ? ", so no waveform was written" : "");
    }
}

bool pipeline_finish(pipeline *self, const char *ending)
{
    status_hide(self->status);
    if (self->counts.now_ps > 0) {
        check_receiver(self, scs_receiver_finish(self->receiver, self->counts.now_ps));
        learn_wiring(self);
    }
    scs_analyzer_finish(self->analyzer);
    close_window_before(self, self->counts.now_ps);
    if (!ending || self->stop_ps < self->counts.now_ps) {
        ending = pipeline_ending(self);
    }
    self->counts.now_ps = earlier(self->counts.now_ps, self->stop_ps);
    display_close(self->display);
    self->display = NULL;
    flush_stdout(self);
    outputs_close(&self->outputs, self->counts.now_ps);
    if (self->outputs.failed && !(self->reader_left && pcap_is_on_stdout(self))) {
        fail(self, self->outputs.why.text);
    }
    status_sum_up(self->status, &self->counts, self->reader_left ? "lost its reader" : ending);
    list_files(self);
    bool good = !self->failed;
    release(self);
    return good;
}
