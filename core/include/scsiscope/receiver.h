/*
 * The receiver: an analyzer's channels in, phase records out. It holds back the start of the
 * recording until it knows the wiring, then passes everything through the bus layer. Any doubt
 * about the wiring comes first, as findings, and the records that rest on it are marked.
 */
#ifndef SCSISCOPE_RECEIVER_H
#define SCSISCOPE_RECEIVER_H

#include "scsiscope/bus.h"
#include "scsiscope/wiring.h"

SCS_BEGIN_DECLS

/* The strings are copied. */
typedef struct {
    size_t channel_count;
    const char *const *channel_names; /* NULL entries are channels that were not recorded */
    uint64_t sample_period_ps;        /* or 0: estimated from the changes; 1: exact times */
    const char *map;                  /* NULL, or "req=D8,ack=D9", or a map file's UTF-8 text */
    const char *polarity;             /* NULL, "auto", "low", "high", "control=low,data=high" */
    scs_dialect dialect;
    bool data_times_unknown; /* see scs_bus_config */
} scs_receiver_config;

typedef struct scs_receiver scs_receiver;

/* NULL if out of memory. A bad map or polarity makes every later call return SCS_BAD_INPUT. */
scs_receiver *scs_receiver_new(const scs_receiver_config *config, scs_record_fn on_record,
                               void *context);
/* The same, for a map from a file: a fault in the map is told under this name, if not NULL. */
scs_receiver *scs_receiver_new_with_map_name(const scs_receiver_config *config,
                                             const char *map_name, scs_record_fn on_record,
                                             void *context);
void scs_receiver_free(scs_receiver *receiver);

/*
 * As their namesakes in bus.h, but `levels` are channels. The first failure is final. A live
 * capture should call scs_receiver_idle() often: it makes the receiver decide as soon as it can.
 */
scs_status scs_receiver_feed(scs_receiver *receiver, const scs_change *changes, size_t count);
scs_status scs_receiver_idle(scs_receiver *receiver, uint64_t time_ps);
scs_status scs_receiver_gap(scs_receiver *receiver, uint64_t from_ps, uint64_t to_ps);
scs_status scs_receiver_finish(scs_receiver *receiver, uint64_t end_ps);
void scs_receiver_forgo_data_times(scs_receiver *receiver);
bool scs_receiver_latching_edge(const scs_receiver *receiver, scs_line *strobe, bool *both_edges);
void scs_receiver_feed_transfers(scs_receiver *receiver, const scs_change *changes, size_t count);
/*
 * A short cut for a source of packed samples. The changes of the first `fed` were the last to be
 * fed. Reads on as far as the rest are a clean synchronous burst, and returns how many samples then
 * count as fed. The records are the same either way.
 */
size_t scs_receiver_feed_burst(scs_receiver *receiver, const scs_samples *samples, size_t fed);

/* After a failure: what is wrong or missing, and which channels were found. */
const char *scs_receiver_error(const scs_receiver *receiver);
/*
 * NULL until the wiring is decided, which is before the first record. Then what was assumed and
 * what is in doubt, as a few printable lines that each end in a newline.
 */
const char *scs_receiver_assumptions(const scs_receiver *receiver);
/* NULL until the wiring is decided. */
const scs_wiring *scs_receiver_wiring(const scs_receiver *receiver);
/* The same, but never NULL: after SCS_NO_WIRING it has the lines that were found. */
const scs_wiring *scs_receiver_found(const scs_receiver *receiver);
/*
 * Where data is in two vectors, the wiring has the one that counts while I/O is asserted, and this
 * gives a line's channel in the other. Else SCS_UNKNOWN.
 */
int scs_receiver_out_channel(const scs_receiver *receiver, scs_line line);
/* The wiring as the text of a map file, in which guesses stay guesses. Returns `text`. */
#define SCS_MAP_SIZE 16384
char *scs_receiver_map(const scs_receiver *receiver, char text[SCS_MAP_SIZE]);
/* The channels that still matter. The set only shrinks, so a source may skip all others. */
uint64_t scs_receiver_channels(const scs_receiver *receiver);

SCS_END_DECLS

#endif
