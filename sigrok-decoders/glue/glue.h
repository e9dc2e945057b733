/*
 * What the Python decoders call through ctypes. Only numbers, strings and opaque pointers cross, so
 * that Python mirrors no struct.
 *
 * Results come back as packets. A packet is a series of named parts and ends with the part "view",
 * a JSON object that says what to show and where. It includes the keys that
 * `scsiscope decode --json` prints for the same thing. All other parts are plain bytes.
 */
#ifndef GLUE_GLUE_H
#define GLUE_GLUE_H

#include "scsiscope/lines.h"

typedef void (*glue_part_fn)(const char *name, const void *bytes, size_t size);

/* Samples in, a packet for each phase record out. */
typedef struct glue_bus glue_bus;

/*
 * `names` has one entry for each bit of a sample, NULL for those to ignore. With `rate_is_exact`
 * false, the rate is only a file's unit of time. NULL if out of memory.
 */
glue_bus *glue_bus_new(const char *const *names, size_t name_count, uint64_t sample_rate,
                       bool rate_is_exact, const char *map, const char *polarity,
                       const char *dialect, glue_part_fn on_part);
void glue_bus_free(glue_bus *self);
/* Each of these returns NULL, or why decoding cannot go on. */
const char *glue_bus_feed_samples(glue_bus *self, uint64_t first, const uint8_t *samples,
                                  size_t count);
/*
 * `pins` has a byte for each name at each of the sample numbers, as wait() returns them. `detail`
 * says which samples those are.
 */
enum { GLUE_EVERY_EDGE, GLUE_CONTROL_EDGES, GLUE_TRANSFERS };
const char *glue_bus_feed_pins(glue_bus *self, const uint64_t *sample_numbers, const uint8_t *pins,
                               size_t count, int detail);
const char *glue_bus_idle(glue_bus *self);
const char *glue_bus_finish(glue_bus *self, uint64_t sample_count);
/* The channel of the line with this name; -1 if it has none, or none yet. */
int glue_bus_channel(const glue_bus *self, const char *line_name);
/* Gives the channels that are high when negated. False until the wiring is decided. */
bool glue_bus_idle_levels(const glue_bus *self, uint64_t *levels);
/* If GLUE_TRANSFERS may follow: the channel, and in `edge` the letter for wait(). Else -1. */
int glue_bus_latching_edge(const glue_bus *self, char *edge);
/* As scs_receiver_assumptions(). */
const char *glue_bus_assumptions(const glue_bus *self);
/* What goes before the "pcap" parts of the records to make a file of them. */
const void *glue_pcap_header(size_t *size);

/* Packed phase records in, a packet for each event of the analyzer out. */
typedef struct glue_link glue_link;

glue_link *glue_link_new(uint64_t sample_rate, const char *dialect, glue_part_fn on_part);
void glue_link_free(glue_link *self);
/* Each returns NULL, or what went wrong. `devices` is as --device takes it; `profile` a path or "".
 */
const char *glue_link_configure(glue_link *self, const char *devices, const char *profile);
const char *glue_link_feed(glue_link *self, const uint8_t *packed, size_t size);
const char *glue_link_finish(glue_link *self);
/* Whether packets of earlier records are held back, until a REQUEST SENSE tells why one failed. */
bool glue_link_is_waiting(const glue_link *self);

/* The program that runs the decoders: its arguments, NULL past the last, and its functions. */
const char *glue_host_argument(int index);
bool glue_host_has(const char *function);

/*
 * libsigrokdecode's own record of a decoder instance, which holds the chunk of samples that the
 * host has sent. Good between two calls of wait(), on the thread that makes them.
 */
struct srd_decoder_inst;

/* NULL unless the host runs the very libsigrokdecode that this was written and compiled for. */
struct srd_decoder_inst *glue_instance_find(const void *python_object);
/* The bit of a sample that the decoder's channel is assigned to, or -1. */
int glue_instance_bit(const struct srd_decoder_inst *instance, int channel);
int glue_instance_unit_size(const struct srd_decoder_inst *instance);
/* Gives the rest of the chunk, and makes its last sample the current one. */
const uint8_t *glue_instance_take(struct srd_decoder_inst *instance, uint64_t *count);

#endif
