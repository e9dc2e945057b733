#include "cli/live/session.h"

#include <stdlib.h>

#include "cli/commands.h"
#include "cli/live/pipeline.h"
#include "io/units.h"
#include "os/process.h"
#include "os/thread.h"

#define PATIENT_BUFFER (2 << 20)
#define TICK_NS (100 * OS_MS)
/* Some drivers never return once their device is gone. The files do not wait for them. */
#define GRACE_NS (2 * OS_SECOND)

/* What the source's thread uses: it must stay if that thread does. */
typedef struct {
    const live_source *source;
    void *state;
    live_info info;
    live_feed feed;
    live_batch batch;
    os_monitor monitor;
    bool returned;
} session;

typedef enum { SOURCE_ENDED, SOURCE_SILENT, SOURCE_STUCK } source_outcome;

static void *run_source(void *context)
{
    session *self = context;
    self->source->run(self->state, &self->feed);
    live_queue_end(self->feed.queue);
    os_lock(&self->monitor);
    self->returned = true;
    os_notify(&self->monitor);
    os_unlock(&self->monitor);
    return NULL;
}

static bool has_returned(session *self, uint64_t wait_ns)
{
    uint64_t deadline_ns = os_steady_ns() + wait_ns;
    os_lock(&self->monitor);
    while (!self->returned && os_wait(&self->monitor, deadline_ns)) {
    }
    bool returned = self->returned;
    os_unlock(&self->monitor);
    return returned;
}

static source_outcome decode(session *self, pipeline *decoder, live_status *status)
{
    live_batch *batch = &self->batch;
    uint64_t silent_ns = 0;
    uint64_t tick_ns = os_steady_ns() + TICK_NS;
    bool stopping = false;
    for (;;) {
        live_queue_take(self->feed.queue, batch, TICK_NS);
        if (batch->kind == LIVE_BATCH_END) {
            return SOURCE_ENDED;
        }
        silent_ns = batch->kind == LIVE_BATCH_NOTHING ? silent_ns + TICK_NS : 0;
        pipeline_take(decoder, batch);
        if (os_steady_ns() >= tick_ns) {
            tick_ns = os_steady_ns() + TICK_NS;
            pipeline_flush(decoder);
            status_show(status, pipeline_counts(decoder), batch->percent_full);
        }
        if (!stopping && (os_interrupted() || pipeline_ending(decoder))) {
            live_queue_stop(self->feed.queue);
            stopping = true;
            silent_ns = 0;
        }
        if (stopping && silent_ns >= GRACE_NS) {
            return SOURCE_STUCK;
        }
        if (!stopping && self->info.timeout_ns && silent_ns >= self->info.timeout_ns) {
            live_queue_stop(self->feed.queue);
            return SOURCE_SILENT;
        }
    }
}

/* Reports what went wrong with the source, if that is why the capture ended. */
static bool judge_source(const session *self, source_outcome outcome, live_status *status)
{
    status_hide(status);
    if (outcome == SOURCE_SILENT) {
        char time[32];
        cli_say("%s has sent nothing for %s: it was unplugged, or needs a longer --timeout",
                self->info.title,
                scs_format_time(self->info.timeout_ns * SCS_NS, time, sizeof time));
        return false;
    }
    if (outcome == SOURCE_ENDED && self->feed.why.text[0]) {
        cli_say("%s", self->feed.why.text);
    }
    return outcome != SOURCE_ENDED || !self->feed.failed;
}

static void announce(const live_info *info, live_status *status)
{
    char rate[32];
    status_note(status, "capturing from %s: %d channels%s%s%s", info->title,
                __builtin_popcountll(info->channels.enabled), info->sample_rate ? " at " : "",
                info->sample_rate ? units_format_rate(info->sample_rate, rate, sizeof rate) : "",
                info->note);
}

/* Sets *abandoned if the source's thread is still running. */
static bool record(session *self, const live_plan *plan, bool *abandoned)
{
    live_status status = status_begin(self->info.sample_rate, plan->errors_only);
    pipeline *decoder = pipeline_new(plan, &self->info, &status);
    if (!decoder) {
        return false;
    }
    os_catch_interrupts();
    announce(&self->info, &status);
    os_thread thread;
    os_monitor_init(&self->monitor);
    if (!os_thread_start(&thread, run_source, self)) {
        cli_say("cannot start a thread");
        pipeline_finish(decoder, "failed");
        return false;
    }
    source_outcome outcome = decode(self, decoder, &status);
    const char *ending = pipeline_ending(decoder);
    bool good = ending || judge_source(self, outcome, &status);
    if (!ending) {
        const char *by_itself =
            self->info.stops_by_itself ? "filled the analyzer's memory" : "ended";
        ending = !good ? "failed" : os_interrupted() ? "stopped" : by_itself;
    }
    good &= pipeline_finish(decoder, ending);

    *abandoned = !has_returned(self, outcome == SOURCE_ENDED ? GRACE_NS : TICK_NS);
    if (!*abandoned) {
        os_thread_join(thread);
        os_monitor_destroy(&self->monitor);
    }
    return good;
}

int live_capture(const live_plan *plan)
{
    session *self = calloc(1, sizeof *self);
    if (!self) {
        return cli_fail("out of memory");
    }
    problem why;
    self->source = plan->source;
    self->state = self->source->open(&plan->request, &self->info, &why);
    if (!self->state) {
        free(self);
        return cli_fail("%s", why.text);
    }
    if (plan->timeout_ps) {
        self->info.timeout_ns = plan->timeout_ps / SCS_NS;
    }
    /* A source that can wait needs no more than keeps both threads busy. */
    bool is_small = !self->info.streams && plan->buffer_bytes > PATIENT_BUFFER;
    self->feed.queue = live_queue_new(is_small ? PATIENT_BUFFER : (size_t)plan->buffer_bytes,
                                      self->info.channels.enabled, !self->info.streams);
    if (!self->feed.queue) {
        cli_say("out of memory: try a smaller --buffer");
    }
    bool abandoned = false;
    bool good = self->feed.queue && record(self, plan, &abandoned);
    if (abandoned) {
        /* The libraries' exit handlers must not run under a driver that is still at work. */
        _Exit(!cli_output_failed() && good ? EXIT_SUCCESS : EXIT_TROUBLE);
    }
    self->source->close(self->state);
    live_queue_free(self->feed.queue);
    free(self);
    return good ? EXIT_SUCCESS : EXIT_TROUBLE;
}
