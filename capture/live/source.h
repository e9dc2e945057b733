/* Where a live capture's samples come from: one table of operations for each kind of source. */
#ifndef LIVE_SOURCE_H
#define LIVE_SOURCE_H

#include "live/channels.h"
#include "live/queue.h"

#define LIVE_MAX_SETTINGS 16

/* What the user asked of the source. Zero and NULL leave the choice to it. */
typedef struct {
    const char *driver; /* "stdin", "emulator", or one of libsigrok's */
    const char *connection;
    unsigned device; /* which of the driver's devices, from 1 */
    const char *scenario;
    const char *channels;
    uint64_t sample_rate;
    bool has_threshold;
    double threshold_volts;
    const char *settings[LIVE_MAX_SETTINGS + 1]; /* the driver's own, as "key=value" */
    uint64_t duration_ps;                        /* so that a device can size its buffer */
    bool repeat;
} live_request;

typedef struct {
    char title[160];
    live_channels channels;
    uint64_t sample_rate;
    bool streams;         /* samples come at their own pace, and are lost if they are not taken */
    bool stops_by_itself; /* an analyzer that ends when its buffer is full */
    uint64_t depth;       /* the samples that it must have sent by then; 0 if that is not known */
    uint64_t timeout_ns;  /* a silence that means the device is gone; 0 if none does */
    char note[400];       /* what was chosen for the user, or empty */
} live_info;

/* What a running source writes to. `why` is read once the queue has ended. */
typedef struct {
    live_queue *queue;
    bool failed;
    problem why; /* the failure; without one, a warning or empty */
} live_feed;

typedef struct {
    /* Gets ready to run, and fills in *info, which is zeroed and outlives the source. */
    void *(*open)(const live_request *request, live_info *info, problem *why);
    /*
     * On a thread of its own, puts samples until they end or the queue is stopped. A source whose
     * driver may hang afterwards ends the queue itself as soon as it knows the outcome.
     */
    void (*run)(void *source, live_feed *feed);
    void (*close)(void *source);
} live_source;

extern const live_source stdin_source;
extern const live_source emulator_source;
extern const live_source sigrok_source;

#endif
