#include "formats/trace.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "formats/pcap_reader.h"
#include "io/textfile.h"
#include "scsiscope/receiver.h"

enum { MAP_FILE_LIMIT = 1 << 20 };

struct trace {
    char *name;
    source *source;
    scs_receiver *receiver; /* for a waveform */
    pcap_reader *pcap;      /* for a pcap */
    bool narrowed;          /* the source has been told which channels matter */
    scs_record_fn on_record;
    void *context;
    char assumptions[4096];
};

static bool is_map_file(const char *argument)
{
    return !strchr(argument, '=') || access(argument, F_OK) == 0;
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

static bool open_receiver(trace *self, const trace_options *options, problem *why)
{
    const source_info *info = source_describe(self->source);
    char *map = options->map ? trace_load_map(options->map, why) : NULL;
    if (options->map && !map) {
        return false;
    }
    uint64_t rate = info->sample_rate;
    scs_receiver_config config = {.channel_count = info->channel_count,
                                  .channel_names = info->channel_names,
                                  .sample_period_ps = rate ? (SCS_SECOND + rate - 1) / rate : 0,
                                  .map = map,
                                  .polarity = options->polarity,
                                  .dialect = options->dialect};
    self->receiver = scs_receiver_new(&config, self->on_record, self->context);
    free(map);
    if (!self->receiver) {
        return problem_set(why, "%s: out of memory", self->name);
    }
    /* A fault in a map file is that file's, not the trace's. */
    const char *error = scs_receiver_error(self->receiver);
    if (options->map && is_map_file(options->map) && strncmp(error, "map, ", 5) == 0) {
        return problem_set(why, "%s: %s", options->map, error + 5);
    }
    return true;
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

trace *trace_open(const char *path, const trace_options *options, scs_record_fn on_record,
                  void *context, problem *why)
{
    static const trace_options defaults;
    options = options ? options : &defaults;
    trace *self = calloc(1, sizeof *self);
    if (!self || !(self->name = strdup(strcmp(path, "-") == 0 ? "standard input" : path))) {
        problem_set(why, "%s: out of memory", path);
        free(self);
        return NULL;
    }
    self->on_record = on_record;
    self->context = context;
    self->source = source_open(path, &options->source, why);
    if (!self->source ||
        !(source_describe(self->source)->is_pcap ? open_pcap(self, why)
                                                 : open_receiver(self, options, why))) {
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
    if (self->receiver) {
        scs_receiver_free(self->receiver);
    }
    if (self->source) {
        source_close(self->source);
    }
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
    if (!self->narrowed && trace_wiring(self)) {
        source_keep_channels(self->source, scs_receiver_channels(self->receiver));
        self->narrowed = true;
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

const source *trace_source(const trace *self)
{
    return self->source;
}

uint64_t trace_epoch_ns(const trace *self)
{
    return self->pcap ? pcap_reader_epoch_ns(self->pcap) : 0;
}
