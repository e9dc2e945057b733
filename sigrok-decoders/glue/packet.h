/* Writes the packets that glue.h describes. */
#ifndef GLUE_PACKET_H
#define GLUE_PACKET_H

#include "glue.h"
#include "io/json.h"
#include "os/files.h"
#include "scsiscope/analyzer.h"

typedef struct {
    glue_part_fn on_part;
    double samples_per_ps;
    os_memory memory;
    json_writer view; /* into that */
    bool failed;      /* memory ran out, and a packet was lost */
} packet_writer;

/* False if out of memory. Close it either way. */
bool packet_writer_open(packet_writer *self, uint64_t sample_rate, glue_part_fn on_part);
void packet_writer_close(packet_writer *self);

/* The number of the sample nearest to a time. */
uint64_t packet_sample(const packet_writer *self, uint64_t time_ps);

/* Opens a view with its type and sample range. */
void packet_open(packet_writer *self, const char *type, uint64_t begin_ps, uint64_t end_ps);
/* The same for an event, with its summary and its keys of docs/json.md. */
void packet_begin(packet_writer *self, const char *type, const scs_event *event);
/*
 * The member "layout": what the visitor is shown until json_end(), as a list of [offset,
 * length, label, value]. An outermost group has null for its value; inner ones are left out.
 */
typedef struct {
    json_writer *out;
    int depth;
} packet_layout;
scs_visitor packet_layout_begin(packet_writer *self, packet_layout *layout);
/* A part of plain bytes. */
void packet_bytes(packet_writer *self, const char *name, const void *bytes, size_t size);
void packet_end(packet_writer *self);

/* SCS_DIALECT_AUTO for a name that is not a dialect's. */
scs_dialect packet_dialect(const char *name);

#endif
