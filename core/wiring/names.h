/* Channel names as people write them. */
#ifndef WIRING_NAMES_H
#define WIRING_NAMES_H

#include "scsiscope/wiring.h"

/* Of two channels that name one line, the clearer name wins. */
typedef enum {
    NAME_FOREIGN, /* "IRQ2" */
    NAME_DEFAULT, /* "Channel 3", and "D3", which may also mean DB3 */
    NAME_PLAIN,   /* "ACK" */
    NAME_SCSI     /* "SCSI_ACK" */
} name_clarity;

typedef struct {
    int line; /* or SCS_UNKNOWN */
    name_clarity clarity;
} name_meaning;

name_meaning name_read(const char *name);

/* "hd_req_q" is REQ only if other lines have the same words around them. */
typedef struct {
    int line;              /* or SCS_UNKNOWN */
    size_t prefix, suffix; /* their lengths; 0 for a name that name_read() knows */
} name_affixes;

name_affixes name_read_affixes(const char *name);

/* "SPI" or "GPIB" if several of the channels are named for that bus's lines; else NULL. */
const char *name_other_bus(char *const *names, uint64_t channels);

/* The number that ends "din[3]" or "DO3", or SCS_UNKNOWN. *stem is the length of "din". */
int name_read_bit(const char *name, size_t *stem);

/* Channels in a given order. */
typedef struct {
    int channel[SCS_MAX_CHANNELS];
    int width;
} name_vector;

/* The vector among `channels` whose bit 0 is `first`. Its width is 0 if that is no bit 0. */
name_vector name_vector_at(char *const *names, uint64_t channels, int first);

#endif
