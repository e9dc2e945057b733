/* Writes the packets that glue.h describes. */
#ifndef GLUE_PACKET_H
#define GLUE_PACKET_H

#include <stdio.h>

#include "glue.h"
#include "output/printer.h"
#include "scsiscope/analyzer.h"

typedef struct {
    glue_part_fn on_part;
    double samples_per_ps;
    FILE *out; /* in memory */
    char *text;
    size_t size;
    printer *json;
    bool failed; /* memory ran out, and a packet was lost */
} packet_writer;

/* False if out of memory. Close it either way. */
bool packet_writer_open(packet_writer *self, uint64_t sample_rate, glue_part_fn on_part);
void packet_writer_close(packet_writer *self);

/* The number of the sample nearest to a time. */
uint64_t packet_sample(const packet_writer *self, uint64_t time_ps);

/* Opens a view with its type and sample range. */
void packet_open(packet_writer *self, const char *type, uint64_t begin_ps, uint64_t end_ps);
/* The same for an event, with its "json" part, its summary and its IDs. */
void packet_begin(packet_writer *self, const char *type, const scs_event *event);
/* Members of the view. SCS_UNKNOWN becomes null. */
void packet_number(packet_writer *self, const char *key, int64_t value);
void packet_flag(packet_writer *self, const char *key, bool value);
void packet_text(packet_writer *self, const char *key, const char *text);
/*
 * The member "layout": what the visitor is shown until packet_layout_end(), as a list of [offset,
 * length, label, value]. An outermost group has null for its value; inner ones are left out.
 */
typedef struct {
    FILE *out;
    int depth;
    bool has_entries;
} packet_layout;
scs_visitor packet_layout_begin(packet_writer *self, packet_layout *layout);
void packet_layout_end(packet_writer *self);
/* A part of plain bytes. */
void packet_bytes(packet_writer *self, const char *name, const void *bytes, size_t size);
void packet_end(packet_writer *self);

/* SCS_DIALECT_AUTO for a name that is not a dialect's. */
scs_dialect packet_dialect(const char *name);

#endif
