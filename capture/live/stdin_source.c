/* Raw samples on standard input: whole bytes a sample, channel 0 in the lowest bit of the first. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "formats/source.h"
#include "live/sampler.h"
#include "live/source.h"
#include "os/files.h"
#include "os/process.h"

#define READ_SIZE (256 * 1024)
#define POLL_MS 50

typedef struct {
    unsigned unit_size;
    uint64_t sample_rate;
    uint8_t bytes[READ_SIZE];
} stdin_state;

static void *stdin_open(const live_request *request, live_info *info, problem *why)
{
    if (!request->sample_rate || !request->channels) {
        problem_set(why, "raw samples need --samplerate and --channels, such as "
                         "--samplerate 24M --channels 16");
        return NULL;
    }
    if (os_is_terminal(stdin)) {
        problem_set(why, "standard input is a terminal: pipe raw samples into it");
        return NULL;
    }
    for (size_t i = 0; i < SCS_MAX_CHANNELS; i++) {
        char name[8];
        snprintf(name, sizeof name, "CH%zu", i);
        live_channels_add(&info->channels, i, name);
    }
    if (!live_channels_choose(&info->channels, request->channels, why)) {
        return NULL;
    }
    stdin_state *self = malloc(sizeof *self);
    if (!self) {
        problem_set(why, "out of memory");
        return NULL;
    }
    self->unit_size = (unsigned)(live_channels_span(&info->channels) + 7) / 8;
    self->sample_rate = info->sample_rate = request->sample_rate;
    snprintf(info->title, sizeof info->title, "standard input (%u-byte samples)", self->unit_size);
    os_enlarge_input(READ_SIZE);
    return self;
}

static bool read_all(stdin_state *self, sampler *samples, live_feed *feed)
{
    bool first = true;
    while (!live_queue_is_stopped(feed->queue, 0)) {
        if (!os_input_is_ready(POLL_MS)) {
            continue;
        }
        ssize_t length = read(STDIN_FILENO, self->bytes, sizeof self->bytes);
        if (length < 0 && errno != EINTR && errno != EAGAIN) {
            return problem_set(&feed->why, "standard input: %s", strerror(errno));
        }
        if (length == 0) {
            if (sampler_leftover(samples) > 0) {
                problem_set(&feed->why,
                            "standard input ends inside a sample: is --channels right?");
            }
            return !first || problem_set(&feed->why, "standard input is empty");
        }
        if (length > 0) {
            if (first && source_recognises(self->bytes, (size_t)length)) {
                return problem_set(&feed->why, "standard input is a waveform file, not raw "
                                               "samples: use 'scsiscope decode -'");
            }
            first = false;
            sampler_feed(samples, self->bytes, (size_t)length);
        }
    }
    return true;
}

static void stdin_run(void *state, live_feed *feed)
{
    stdin_state *self = state;
    sampler *samples = sampler_new(self->unit_size, self->sample_rate, feed->queue);
    feed->failed =
        !(samples ? read_all(self, samples, feed) : problem_set(&feed->why, "out of memory"));
    sampler_free(samples);
}

const live_source stdin_source = {stdin_open, stdin_run, free};
