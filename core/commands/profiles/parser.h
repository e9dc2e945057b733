/* What the files of the profile parser share. */
#ifndef COMMANDS_PROFILES_PARSER_H
#define COMMANDS_PROFILES_PARSER_H

#include "commands/profiles/profile.h"

enum { MAX_WORDS = 48, MAX_FIELDS = 48, MAX_BYTES = 256 };

typedef struct {
    const char *text;
    bool is_quoted; /* it begins with a quotation mark */
} line_word;

typedef struct seen_key {
    struct seen_key *next;
    const scs_field *field;
    size_t line;
} seen_key;

typedef struct {
    scs_profile *profile;
    size_t line;
    line_word words[MAX_WORDS + 1]; /* the line's; past the last they are empty */
    size_t word_count;
    seen_key *keys;
    char *cause;
    size_t cause_size;
} profile_reader;

typedef struct {
    scs_field fields[MAX_FIELDS];
    size_t count;
    const char *summary;
    size_t summary_line;
} field_list;

/* Sets the cause, and returns false. */
bool profile_fail(profile_reader *self, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
/* profile_allocate(), with the cause set if it fails. */
void *profile_take(profile_reader *self, size_t size);

/* Adds the field of a "field" line, which must lie within bytes `first` up to `end`. */
bool profile_read_field(profile_reader *self, field_list *list, size_t first, size_t end);
/* Sorts the fields, and fills the gaps from byte `first` on, and up to `end`, with reserved ones.
 */
bool profile_make_layout(profile_reader *self, const field_list *list, size_t first, size_t end,
                         const char *label, scs_layout *layout);

/* Whether the text is well formed, and each key in it is that of a field in `own` or `cdb`. */
bool profile_check_condition(profile_reader *self, const char *condition, size_t line,
                             const scs_layout *own, const scs_layout *cdb);
bool profile_check_summary(profile_reader *self, const field_list *list, const scs_layout *own,
                           const scs_layout *cdb);

#endif
