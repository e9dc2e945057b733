/* A libsigrok session as a live source. */
#include <stdlib.h>

#include "live/sampler.h"
#include "live/sigrok/devices.h"
#include "os/thread.h"

#define STOP_POLL_MS 50
#define DEPTH_ROUNDING 64 /* samples: drivers count in blocks of up to so many */

typedef struct {
    const live_info *info;
    bool repeat;
    uint64_t duration_ps;
    struct sr_context *context;
    struct sr_dev_inst *device; /* once it is open */
    struct sr_session *session;

    live_feed *feed;
    sampler *sampler;
    unsigned unit_size;
    bool over; /* the queue has been ended */
    /* Of the current acquisition: */
    uint64_t began_ns;
    uint64_t bytes;
    bool stop_sent;
} sigrok_state;

static void sigrok_close(void *state)
{
    sigrok_state *self = state;
    if (self->session) {
        lib.sr_session_destroy(self->session);
    }
    if (self->device) {
        lib.sr_dev_close(self->device);
    }
    if (self->context) {
        lib.sr_exit(self->context);
    }
    sampler_free(self->sampler);
    free(self);
}

static void conclude(sigrok_state *self, bool good)
{
    self->over = true;
    self->feed->failed = !good;
    live_queue_end(self->feed->queue);
}

static bool take_samples(sigrok_state *self, const struct sr_datafeed_logic *logic, problem *why)
{
    if (!self->sampler && logic->unitsize >= 1 && logic->unitsize <= SCS_MAX_CHANNELS / 8) {
        self->unit_size = logic->unitsize;
        self->sampler = sampler_new(logic->unitsize, self->info->sample_rate, self->feed->queue);
        if (!self->sampler) {
            return problem_set(why, "out of memory");
        }
    }
    if (!self->sampler || logic->unitsize != self->unit_size) {
        return problem_set(why, "%s sends samples of %u bytes, which cannot be read",
                           self->info->title, logic->unitsize);
    }
    sampler_feed(self->sampler, logic->data, logic->length);
    self->bytes += logic->length;
    return true;
}

/* libsigrok ends in the same way whether the device is done, gave up or is gone: the count tells.
 */
static bool is_complete(const sigrok_state *self, problem *why)
{
    const live_info *info = self->info;
    uint64_t samples = self->bytes / self->unit_size;
    char got[32];
    char wanted[32];
    scs_format_time(live_time_of(samples, info->sample_rate), got, sizeof got);
    if (!info->stops_by_itself) {
        return sigrok_fail(
            why,
            "%s stopped sending after %s: it was unplugged, or the link cannot carry "
            "this rate (--repeat restarts it after a gap)",
            info->title, got);
    }
    if (samples + DEPTH_ROUNDING < info->depth) {
        scs_format_time(live_time_of(info->depth, info->sample_rate), wanted, sizeof wanted);
        return sigrok_fail(why,
                           "%s gave up after %s of %s: it was unplugged, or its link or memory is "
                           "too small for this rate and these channels",
                           info->title, got, wanted);
    }
    if (live_time_of(samples + DEPTH_ROUNDING, info->sample_rate) < self->duration_ps) {
        return problem_set(why,
                           "%s was full after %s of the %s that were asked for: lower "
                           "--samplerate, or let --repeat go on after a gap",
                           info->title, got,
                           scs_format_time(self->duration_ps, wanted, sizeof wanted));
    }
    return true;
}

static void on_end(sigrok_state *self)
{
    problem *why = &self->feed->why;
    if (self->stop_sent) {
        conclude(self, true);
    } else if (self->bytes == 0) {
        conclude(self, sigrok_fail(why, "%s sent no samples", self->info->title));
    } else if (!self->repeat) {
        conclude(self, is_complete(self, why));
    }
}

static void on_packet(const struct sr_dev_inst *device, const struct sr_datafeed_packet *packet,
                      void *context)
{
    (void)device;
    sigrok_state *self = context;
    if (self->over) {
        return;
    }
    if (packet->type == SR_DF_LOGIC && !take_samples(self, packet->payload, &self->feed->why)) {
        conclude(self, false);
    } else if (packet->type == SR_DF_END) {
        on_end(self);
    }
}

static bool prepare(sigrok_state *self, const live_request *request, live_info *info, problem *why)
{
    self->context = sigrok_begin(why);
    struct sr_dev_inst *device = self->context ? sigrok_find(self->context, request, why) : NULL;
    if (!device) {
        return false;
    }
    sigrok_describe(device, info);
    sigrok_forget_errors();
    if (lib.sr_dev_open(device) != SR_OK) {
        return !sigrok_was_hindered(why) &&
               sigrok_fail(why, "%s cannot be opened: is another program using it?", info->title);
    }
    self->device = device;
    if (!sigrok_set_up(device, request, info, why)) {
        return false;
    }
    if (lib.sr_session_new(self->context, &self->session) != SR_OK ||
        lib.sr_session_dev_add(self->session, device) != SR_OK ||
        lib.sr_session_datafeed_callback_add(self->session, on_packet, self) != SR_OK) {
        return sigrok_fail(why, "libsigrok cannot make a session");
    }
    return true;
}

static void *sigrok_open(const live_request *request, live_info *info, problem *why)
{
    sigrok_state *self = calloc(1, sizeof *self);
    if (!self) {
        problem_set(why, "out of memory");
        return NULL;
    }
    self->info = info;
    self->repeat = request->repeat;
    self->duration_ps = request->duration_ps;
    if (!prepare(self, request, info, why)) {
        sigrok_close(self);
        return NULL;
    }
    return self;
}

static gboolean poll_stop(void *context)
{
    sigrok_state *self = context;
    if (!self->stop_sent && (self->over || live_queue_is_stopped(self->feed->queue, 0))) {
        self->stop_sent = true;
        lib.sr_session_stop(self->session);
    }
    return G_SOURCE_CONTINUE;
}

/* Only the wall clock knows how long the device was not looking. */
static void skip_dead_time(sigrok_state *self)
{
    double seconds = (double)(os_steady_ns() - self->began_ns) / OS_SECOND;
    uint64_t elapsed = (uint64_t)(seconds * (double)self->info->sample_rate);
    uint64_t seen = self->bytes / self->unit_size;
    sampler_skip(self->sampler, elapsed > seen ? elapsed - seen : 1);
}

static void acquire(sigrok_state *self)
{
    self->began_ns = os_steady_ns();
    self->bytes = 0;
    if (lib.sr_session_start(self->session) != SR_OK ||
        lib.sr_session_run(self->session) != SR_OK) {
        if (!self->over) {
            conclude(self, sigrok_fail(&self->feed->why, "%s cannot start", self->info->title));
        }
    } else if (!self->over) {
        poll_stop(self);
        on_end(self); /* not every driver sends SR_DF_END */
    }
}

static void sigrok_run(void *state, live_feed *feed)
{
    sigrok_state *self = state;
    self->feed = feed;
    guint timer = lib.g_timeout_add(STOP_POLL_MS, poll_stop, self);
    for (acquire(self); !self->over; acquire(self)) {
        skip_dead_time(self);
    }
    lib.g_source_remove(timer);
}

const live_source sigrok_source = {sigrok_open, sigrok_run, sigrok_close};
