/* Logic analyzers through libsigrok. These work, by saying why not, in a build without it too. */
#ifndef LIVE_SIGROK_H
#define LIVE_SIGROK_H

#include <stddef.h>

#include "io/problem.h"

/* Loads libsigrok and returns its version; or NULL, with what to do about it. Scans nothing. */
const char *sigrok_version(problem *why);

typedef struct {
    const char *driver;
    unsigned number; /* among the driver's devices, from 1 */
    const char *title;
    const char *connection; /* or NULL */
    size_t channel_count;
    const char *first_channel;
    const char *last_channel;
    bool streams;
} sigrok_device;

typedef void (*sigrok_device_fn)(void *context, const sigrok_device *device);

/*
 * Lists the analyzers on USB without touching one. Only their driver, number, title and connection
 * are known; the driver is NULL for a model that libsigrok lacks.
 */
bool sigrok_glance(sigrok_device_fn on_device, void *context, problem *why);

#define SIGROK_USE_DSVIEW                                                                          \
    "libsigrok cannot drive it. Record with DSView, save a .dsl file, and give that to "           \
    "'scsiscope check'"

/*
 * Asks the devices of `driver`, at `connection` if that is not NULL, which may load their firmware.
 * Without a driver it asks the logic analyzers on USB, and neither the network nor a serial port.
 * Fails, after listing the others, if one lacks permission or firmware.
 */
bool sigrok_list(const char *driver, const char *connection, sigrok_device_fn on_device,
                 void *context, problem *why);

#endif
