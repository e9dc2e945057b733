#include "formats/trace.h"

#include <stdlib.h>
#include <string.h>

#include "formats/pcap_reader.h"
#include "io/bytes.h"
#include "io/textfile.h"
#include "os/files.h"

enum { MAP_FILE_LIMIT = 1 << 20 };

struct trace {
    char *name;
    char *map;
    source *source;
    scs_receiver *receiver;    /* for a waveform */
    pcap_reader *pcap;         /* for a pcap */
    const scs_change *changes; /* of the last step */
    size_t change_count;
    uint64_t also_kept;
    scs_record_fn on_record;
    void *context;
    char assumptions[4096];
};

static bool is_map_file(const char *argument)
{
    return !strchr(argument, '=') || os_kind_of(argument) != OS_ABSENT;
}

char *trace_load_map(const char *argument, problem *why)
{
    if (is_map_file(argument)) {
        return textfile_read(argument, MAP_FILE_LIMIT, why);
    }
    char *copy = strdup(argument);
    if (!copy) {
        problem_set(why, "out of memory");
    }
    return copy;
}

scs_receiver *trace_receiver_new(const source_info *info, const trace_options *options,
                                 scs_record_fn on_record, void *context, problem *why)
{
    uint64_t rate = info->sample_rate;
    scs_receiver_config config = {.channel_count = info->channel_count,
                                  .channel_names = info->channel_names,
                                  .sample_period_ps = info->has_exact_times ? 1
                                                      : rate ? (SCS_SECOND + rate - 1) / rate
                                                             : 0,
                                  .map = options->source.map,
                                  .polarity = options->polarity,
                                  .dialect = options->dialect};
    const char *map_name = options->map && is_map_file(options->map) ? options->map : NULL;
    scs_receiver *receiver = scs_receiver_new_with_map_name(&config, map_name, on_record, context);
    if (receiver && scs_receiver_feed(receiver, NULL, 0) != SCS_BAD_INPUT) {
        return receiver;
    }
    problem_set(why, "%s", receiver ? scs_receiver_error(receiver) : "out of memory");
    scs_receiver_free(receiver);
    return NULL;
}

static bool open_pcap(trace *self, problem *why)
{
    FILE *stream = source_pcap_stream(self->source);
    if (!stream) {
        return problem_set(why, "%s: out of memory", self->name);
    }
    self->pcap = pcap_reader_open(stream, self->name, why);
    return self->pcap != NULL;
}

static size_t take_burst(void *context, const scs_samples *samples, size_t done)
{
    const trace *self = context;
    return self->also_kept ? done : scs_receiver_feed_burst(self->receiver, samples, done);
}

static bool begin(trace *self, const char *path, trace_options options, problem *why)
{
    if (options.map && !(options.source.map = self->map = trace_load_map(options.map, why))) {
        return false;
    }
    self->source = source_open(path, &options.source, why);
    if (!self->source || source_describe(self->source)->is_pcap) {
        return self->source && open_pcap(self, why);
    }
    self->receiver = trace_receiver_new(source_describe(self->source), &options, self->on_record,
                                        self->context, why);
    source_offer_samples(self->source, (sample_taker){take_burst, self});
    return self->receiver != NULL;
}

trace *trace_open(const char *path, const trace_options *options, scs_record_fn on_record,
                  void *context, problem *why)
{
    trace *self = calloc(1, sizeof *self);
    if (!self || !(self->name = strdup(bytes_name(path)))) {
        problem_set(why, "%s: out of memory", path);
        free(self);
        return NULL;
    }
    self->on_record = on_record;
    self->context = context;
    if (!begin(self, path, options ? *options : (trace_options){0}, why)) {
        trace_close(self);
        return NULL;
    }
    return self;
}

void trace_close(trace *self)
{
    if (!self) {
        return;
    }
    pcap_reader_close(self->pcap);
    scs_receiver_free(self->receiver);
    source_close(self->source);
    free(self->map);
    free(self->name);
    free(self);
}

trace_state trace_step(trace *self, problem *why)
{
    if (self->pcap) {
        return pcap_reader_step(self->pcap, self->on_record, self->context, why);
    }
    const scs_change *changes;
    size_t count = source_read(self->source, &changes);
    scs_status status = count > 0
                            ? scs_receiver_feed(self->receiver, changes, count)
                            : scs_receiver_finish(self->receiver, source_end_ps(self->source));
    self->changes = changes;
    self->change_count = count;
    uint64_t from_ps;
    uint64_t to_ps;
    if (status == SCS_OK && count > 0 && source_gap(self->source, &from_ps, &to_ps)) {
        status = scs_receiver_gap(self->receiver, from_ps, to_ps);
    }
    const char *damage = count > 0 ? NULL : source_damage(self->source);
    if (status != SCS_OK) {
        problem_set(why, "%s: %s%s%s", self->name, scs_receiver_error(self->receiver),
                    damage ? "; reading stopped early: " : "", damage ? damage : "");
        return TRACE_FAILED;
    }
    if (damage) {
        problem_set(why, "%s", damage);
        return TRACE_DAMAGED;
    }
    if (trace_wiring(self)) {
        source_keep_channels(self->source, scs_receiver_channels(self->receiver) | self->also_kept);
    }
    return count > 0 ? TRACE_MORE : TRACE_END;
}

const char *trace_assumptions(trace *self)
{
    const char *wiring = self->receiver ? scs_receiver_assumptions(self->receiver) : "";
    if (!wiring) {
        return NULL;
    }
    const char *notes = source_describe(self->source)->notes;
    snprintf(self->assumptions, sizeof self->assumptions, "%s%s", notes ? notes : "", wiring);
    return self->assumptions;
}

const scs_wiring *trace_wiring(const trace *self)
{
    return self->receiver ? scs_receiver_wiring(self->receiver) : NULL;
}

size_t trace_changes(const trace *self, const scs_change **changes)
{
    *changes = self->changes;
    return self->change_count;
}

void trace_keep_channels(trace *self, uint64_t channels)
{
    self->also_kept = channels;
}

const scs_receiver *trace_receiver(const trace *self)
{
    return self->receiver;
}

const char *trace_map(const trace *self)
{
    return self->map;
}

const source *trace_source(const trace *self)
{
    return self->source;
}

uint64_t trace_epoch_ns(const trace *self)
{
    return self->pcap ? pcap_reader_epoch_ns(self->pcap) : 0;
}
