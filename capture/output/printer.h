/* Writes events as text, JSON lines or CSV. */
#ifndef OUTPUT_PRINTER_H
#define OUTPUT_PRINTER_H

#include <stdio.h>

#include "io/json.h"
#include "scsiscope/analyzer.h"

typedef enum { PRINT_TEXT, PRINT_JSON, PRINT_CSV } print_format;

typedef struct {
    print_format format;
    int verbosity; /* text: 1 adds phases, messages and IUs, 2 their fields and the payloads' */
    bool data;     /* the commands' data too */
    bool colour;
} print_options;

typedef struct printer printer;

/* NULL if out of memory. */
printer *printer_new(FILE *out, const print_options *options);
/* An scs_event_fn whose context is the printer. */
void printer_event(void *context, const scs_event *event);
/* Sums up the findings that it held back as repeats, and frees the printer. Accepts NULL. */
void printer_close(printer *self);

/* Writes the event's keys of docs/json.md into an object that the caller has opened. */
void printer_json_members(json_writer *out, const scs_event *event, bool with_data);

/* The escape sequence that starts text of this severity on a terminal. */
const char *printer_colour(scs_severity severity);

#endif
