/* The printer's formats. */
#ifndef OUTPUT_PRINTER_FORMATS_H
#define OUTPUT_PRINTER_FORMATS_H

#include "output/printer.h"

struct printer {
    FILE *out;
    print_options options;
    uint64_t shown[SCS_RULE_COUNT];    /* findings printed */
    uint64_t withheld[SCS_RULE_COUNT]; /* and not printed, as repeats */
};

void print_text(printer *self, const scs_event *event);
void print_text_end(const printer *self);
void print_json(const printer *self, const scs_event *event);
void print_csv_header(const printer *self);
void print_csv(const printer *self, const scs_event *event);

const char *printer_type_name(scs_event_type type);
/* Visits the tables of the command's data, in whichever direction it went. */
void printer_walk_payload(const scs_command *command, const scs_visitor *visitor);

#endif
