/* The entries of a map, and the pieces of text that they are made of. */
#ifndef WIRING_MAP_TEXT_H
#define WIRING_MAP_TEXT_H

#include "scsiscope/wiring.h"

/* No blanks are at either end. */
typedef struct {
    const char *start;
    size_t length;
} piece;

piece piece_trimmed(const char *start, size_t length);
piece piece_before(piece text, size_t place);
piece piece_after(piece text, size_t place);
piece piece_unquoted(piece text);
bool piece_is(piece text, const char *word);
/* Takes the word from the end of the text, if it stands there by itself. */
bool piece_drop(piece *text, const char *word);
/* Whether the text is the path or its last parts, in any letter case: "disk.req" of "tb.disk.req".
 */
bool piece_ends_path(piece text, piece path);

/* Start with {text}. */
typedef struct {
    const char *rest;
    unsigned line_number; /* 0 if the text is a single line */
    piece whole;
    piece key; /* empty if there is no "=" */
    piece value;
    piece comment;
} map_entry;

/* False at the end of the text. */
bool map_next_entry(map_entry *entry);

#endif
