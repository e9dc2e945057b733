/*
 * The one JSON writer. It places the commas and escapes the text; each outermost value ends its
 * line. `key` is NULL for an outermost value or an element of a list. Start with
 * (json_writer){out}.
 */
#ifndef IO_JSON_H
#define IO_JSON_H

#include <stdio.h>

#include "scsiscope/lines.h"

typedef struct {
    FILE *out;
    unsigned depth; /* at most 64 */
    uint64_t lists; /* a bit for each open container, the innermost lowest: it is a list */
    bool has_members;
} json_writer;

void json_object(json_writer *self, const char *key);
void json_list(json_writer *self, const char *key);
/* Ends the innermost object or list. */
void json_end(json_writer *self);

void json_null(json_writer *self, const char *key);
void json_flag(json_writer *self, const char *key, bool value);
void json_count(json_writer *self, const char *key, uint64_t value);
void json_signed(json_writer *self, const char *key, int64_t value);
/* 12500 is 12.500. */
void json_thousandths(json_writer *self, const char *key, uint64_t value);
/* null unless `known`. */
void json_known(json_writer *self, const char *key, bool known, uint64_t value);
/* SCS_UNKNOWN is null. */
void json_number(json_writer *self, const char *key, int64_t value);
/* NULL is null. Invalid UTF-8 is read as Latin-1. */
void json_string(json_writer *self, const char *key, const char *text);
/* The same, but an empty text is null too. */
void json_text(json_writer *self, const char *key, const char *text);
void json_characters(json_writer *self, const char *key, const char *text, size_t length);
/* A string of lower-case hex. */
void json_bytes(json_writer *self, const char *key, const uint8_t *bytes, size_t length);

#endif
