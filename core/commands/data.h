/* The tables of a command's data: headers, lists and descriptors, nested to any depth. */
#ifndef COMMANDS_DATA_H
#define COMMANDS_DATA_H

#include "commands/scope.h"
#include "commands/tables.h"

/* Where a walk reports to. */
typedef struct {
    const scs_request *request;
    const uint8_t *data;
    const scs_visitor *visitor;
    text_line *summary; /* or NULL */
} data_walk;

/*
 * One form of one part of the data. A list gives the parts in their order, and ends with {0}.
 * Neighbours with the same key are forms of the same part, and the first that applies is used.
 */
typedef struct data_table {
    const char *key;   /* of its group; NULL if its fields join the enclosing group */
    scs_layout layout; /* offsets count from the part's first byte */
    const char *summary;
    const struct data_table *then; /* or NULL: the parts that follow its fields, inside it */
    /*
     * Or NULL: the key of its own field that counts the bytes after that field, or of an enclosing
     * part's field that gives its whole size.
     */
    const char *length;
    const char
        *when;    /* or NULL: a condition on its own, the enclosing parts' or the CDB's fields */
    bool repeats; /* until the enclosing part ends */
    /* For data that no table can describe; this is then the only entry, and has nothing else. */
    void (*walk)(const data_walk *walk, size_t length);
    const scs_layout *(*layout_at)(size_t index); /* those of `walk`; NULL past the last */
} data_table;

/* Visits all of the data as one group. False, and nothing is visited, if no form applies. */
bool data_walk_whole(const data_walk *walk, const data_table *forms, size_t length);
/* Visits the parts from data[at] on, and returns where they end. */
size_t data_walk_parts(const data_walk *walk, const data_table *parts, const field_scope *outer,
                       size_t at, size_t end);
/* Counts *index down through the layouts of the parts; gives the one at which it runs out. */
const scs_layout *data_layout_at(const data_table *parts, size_t *index);

extern const data_table inquiry_data, sense_data, lun_list_data, mode_data, vpd_data[], log_data[];

#endif
