/* Any input file, waveform or pcap, as a stream of phase records. Prints nothing. */
#ifndef FORMATS_TRACE_H
#define FORMATS_TRACE_H

#include "formats/source.h"
#include "scsiscope/receiver.h"

/* All zero is "find out". */
typedef struct {
    source_options source;
    const char *map; /* assignments, or the path of a map file */
    const char *polarity;
    scs_dialect dialect;
} trace_options;

typedef enum {
    TRACE_MORE,
    TRACE_END,
    TRACE_DAMAGED, /* everything before the damage was given; `why` says where it is */
    TRACE_FAILED
} trace_state;

typedef struct trace trace;

/* `options` may be NULL. */
trace *trace_open(const char *path, const trace_options *options, scs_record_fn on_record,
                  void *context, problem *why);
void trace_close(trace *self);

/* Reads a bounded piece of the file and gives its records, which may be none or many. */
trace_state trace_step(trace *self, problem *why);

/* What was assumed of the format and wiring, as lines; NULL until that is decided. */
const char *trace_assumptions(trace *self);
/* NULL for a pcap, and until it is decided. */
const scs_wiring *trace_wiring(const trace *self);
/* The changes that the last step read, good until the next; none of a pcap. Those within bursts
 * may be left out unless trace_keep_channels() was called as soon as the wiring was known. */
size_t trace_changes(const trace *self, const scs_change **changes);
/* These channels are read although no line is on them. A later call may name fewer. */
void trace_keep_channels(trace *self, uint64_t channels);
const scs_receiver *trace_receiver(const trace *self); /* NULL for a pcap */
const char *trace_map(const trace *self);              /* its text, or NULL */
const source *trace_source(const trace *self);
/* The time of day of the capture's start; 0 if unknown. Known from the first record on. */
uint64_t trace_epoch_ns(const trace *self);

/* The text for source_options.map from a --map argument. The caller frees it. */
char *trace_load_map(const char *argument, problem *why);
/* A receiver for these channels, once the map is loaded. NULL if that or the polarity is bad. */
scs_receiver *trace_receiver_new(const source_info *info, const trace_options *options,
                                 scs_record_fn on_record, void *context, problem *why);

#endif
