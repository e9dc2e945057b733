/* Visitors that write the fields of a walk as indented text or as JSON. */
#ifndef OUTPUT_FIELDS_H
#define OUTPUT_FIELDS_H

#include <stdio.h>

#include "io/json.h"
#include "scsiscope/layout.h"

#define FIELDS_MAX_DEPTH 8

typedef struct {
    FILE *out;
    int indent;
    bool is_brief; /* flags that are clear are left out too */
} fields_text;

/* A line for each field and group. Reserved fields that are zero are left out. */
scs_visitor fields_text_begin(fields_text *state, FILE *out, int indent);

typedef struct {
    json_writer *out;
    int depth;
    struct {
        bool is_page;
        const char *open_list;
    } levels[FIELDS_MAX_DEPTH];
} fields_json;

/*
 * Writes members of an object that the caller has opened: fields as raw values, groups as objects
 * or lists of objects, and mode pages as {page, subpage, name, fields}.
 */
scs_visitor fields_json_visitor(fields_json *state, json_writer *out);
void fields_json_end(fields_json *state);

#endif
