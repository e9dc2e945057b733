#include "cli/live/session.h"

#include <pthread.h>
#include <signal.h>
#include <stdlib.h>

#include "cli/commands.h"
#include "cli/live/pipeline.h"
#include "io/units.h"
#include "live/clock.h"

#define TICK_NS (100 * CLOCK_MS)
/* Some drivers never return once their device is gone. The files do not wait for them. */
#define GRACE_NS (2 * CLOCK_SECOND)

/* What the source's thread uses: it must stay if that thread does. */
typedef struct {
    const live_source *source;
    void *state;
    live_info info;
    live_feed feed;
    live_batch batch;
} session;

typedef enum { SOURCE_ENDED, SOURCE_SILENT, SOURCE_STUCK } source_outcome;

static volatile sig_atomic_t interrupted;

/* Another signal ends the process at once, unless it is an echo: timeout(1) sends each twice. */
static void on_signal(int number)
{
    static volatile uint64_t first_ns;
    if (!interrupted) {
        first_ns = clock_steady_ns();
        interrupted = 1;
    } else if (clock_steady_ns() - first_ns > CLOCK_SECOND) {
        signal(number, SIG_DFL);
        raise(number);
    }
}

/* A signal that is ignored, as under nohup, stays so. */
static void catch_signals(void)
{
    static const int endings[] = {SIGINT, SIGTERM, SIGHUP};
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    sigfillset(&action.sa_mask);
    for (size_t i = 0; i < sizeof endings / sizeof endings[0]; i++) {
        struct sigaction before;
        if (sigaction(endings[i], NULL, &before) == 0 && before.sa_handler != SIG_IGN) {
            sigaction(endings[i], &action, NULL);
        }
    }
}

static void *run_source(void *context)
{
    session *self = context;
    self->source->run(self->state, &self->feed);
    live_queue_end(self->feed.queue);
    return NULL;
}

/* Signals go to the decoder's thread: drivers do not expect their calls to be interrupted. */
static bool start_source(session *self, pthread_t *thread)
{
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    bool started = pthread_create(thread, NULL, run_source, self) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return started;
}

static source_outcome decode(session *self, pipeline *decoder, live_status *status)
{
    live_batch *batch = &self->batch;
    uint64_t silent_ns = 0;
    uint64_t tick_ns = clock_steady_ns() + TICK_NS;
    bool stopping = false;
    for (;;) {
        live_queue_take(self->feed.queue, batch, TICK_NS);
        if (batch->kind == LIVE_BATCH_END) {
            return SOURCE_ENDED;
        }
        silent_ns = batch->kind == LIVE_BATCH_NOTHING ? silent_ns + TICK_NS : 0;
        pipeline_take(decoder, batch);
        if (clock_steady_ns() >= tick_ns) {
            tick_ns = clock_steady_ns() + TICK_NS;
            pipeline_flush(decoder);
            status_show(status, pipeline_counts(decoder), batch->percent_full);
        }
        if (!stopping && (interrupted || pipeline_ending(decoder))) {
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
                units_format_time(self->info.timeout_ns * SCS_NS, time, sizeof time));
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
    status_note(status, "capturing from %s: %d channels%s%s%s%s", info->title,
                __builtin_popcountll(info->channels.enabled), info->sample_rate ? " at " : "",
                info->sample_rate ? units_format_rate(info->sample_rate, rate, sizeof rate) : "",
                info->note[0] ? "; " : "", info->note);
}

/* Sets *abandoned if the source's thread is still running. */
static bool record(session *self, const live_plan *plan, bool *abandoned)
{
    live_status status = status_begin(self->info.sample_rate, plan->errors_only);
    pipeline *decoder = pipeline_new(plan, &self->info, &status);
    if (!decoder) {
        return false;
    }
    catch_signals();
    announce(&self->info, &status);
    pthread_t thread;
    if (!start_source(self, &thread)) {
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
        ending = !good ? "failed" : interrupted ? "stopped" : by_itself;
    }
    good &= pipeline_finish(decoder, ending);

    struct timespec deadline =
        clock_deadline(CLOCK_REALTIME, outcome == SOURCE_ENDED ? GRACE_NS : TICK_NS);
    *abandoned = pthread_timedjoin_np(thread, NULL, &deadline) != 0;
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
    self->feed.queue =
        live_queue_new(plan->buffer_bytes, self->info.channels.enabled, !self->info.streams);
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
