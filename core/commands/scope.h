/* Conditions and summaries: the two small languages in which tables speak of fields by key. */
#ifndef COMMANDS_SCOPE_H
#define COMMANDS_SCOPE_H

#include "base/text.h"
#include "scsiscope/layout.h"

#define KEY_CHARACTERS "abcdefghijklmnopqrstuvwxyz0123456789_"

/* A layout placed on bytes. A key that it lacks is looked for further out, and last in the CDB. */
typedef struct field_scope {
    const scs_layout *layout;
    const uint8_t *bytes;
    size_t length;
    const struct field_scope *outer; /* or NULL */
} field_scope;

/* The field whose key `text` begins with; NULL if the layout has none. */
const scs_field *layout_field(const scs_layout *layout, const char *text);
/* Likewise. False also if the field is cut off. */
bool scope_find(const field_scope *scope, const char *text, scs_field_value *value);

/* Reads 12, 0x0c or 0Ch at *text, and moves past it. */
bool read_integer(const char **text, uint64_t *value);

/*
 * "format=1 | format=0 msf!=0 code=2,3": one of the parts has all its terms true. It ends at a "?".
 * NULL is true.
 */
bool scope_holds(const field_scope *scope, const char *condition);

/*
 * Adds a summary to the line, after a comma unless the line is empty:
 *   {key}         what the field means, or else its value
 *   {key#}        its value alone
 *   {key:block}   "1 block", "2 blocks"
 *   {key+}        the value and one more
 *   {key?yes|no}  by whether it is zero; "|no" may be left out
 *   [...]         left out if a field in it is zero or empty
 *   [key=1?...]   left out unless the condition holds
 * Nothing is added if a field outside of brackets is cut off.
 */
void scope_summarize(const field_scope *scope, const char *summary, text_line *line);
/* Whether a condition follows this "[" of a summary. */
bool scope_has_guard(const char *bracket);

#endif
