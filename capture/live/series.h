/* The names of an output that may take several files: bus_00001.pcap, bus_00002.pcap, ... */
#ifndef LIVE_SERIES_H
#define LIVE_SERIES_H

#include <limits.h>
#include <stddef.h>
#include <stdint.h>

#include "io/problem.h"

typedef struct {
    const char *path;
    bool numbered; /* from the first file on; otherwise that one is `path` itself */
    uint64_t keep; /* older files of this capture are deleted; 0 keeps all */
    uint64_t count;
    uint64_t first_number;
    char current[PATH_MAX];
} series;

/*
 * Checks that files can be made there. Numbers go on from the highest that is in the folder, so
 * that the files of an earlier capture are neither replaced nor deleted.
 */
bool series_begin(series *self, const char *path, bool numbered, uint64_t keep, problem *why);
/* Deletes the file that drops out, if any, and returns the next name. */
const char *series_next(series *self);
/* "bus.pcap", or "bus_00004.pcap to bus_00006.pcap (3 files)", of the files that are kept. */
char *series_describe(const series *self, char *text, size_t size);

#endif
