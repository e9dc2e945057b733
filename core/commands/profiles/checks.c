/* Checks a profile's conditions and summaries, which scope.c would pass over in silence. */
#include <string.h>

#include "commands/profiles/parser.h"

static const scs_field *field_in(const scs_layout *own, const scs_layout *cdb, const char *text)
{
    const scs_field *field = layout_field(own, text);
    return field ? field : layout_field(cdb, text);
}

static bool is_term(const char *at, const scs_field *field)
{
    bool good = field && field->kind < SCS_FIELD_BYTES;
    uint64_t value;
    at += strspn(at, KEY_CHARACTERS);
    at += *at == '!';
    for (char mark = '='; good && (mark == '=' || *at == ','); mark = ',') {
        good = *at++ == mark && read_integer(&at, &value);
    }
    return good && (*at == ' ' || *at == '?');
}

bool profile_check_condition(profile_reader *self, const char *condition, size_t line,
                             const scs_layout *own, const scs_layout *cdb)
{
    for (const char *at = condition; at && *at && *at != '?'; at += strspn(at, " ")) {
        size_t length = strcspn(at, " ?");
        bool is_or = strncmp(at, "| ", 2) == 0 && at != condition && !strchr("|?", at[2]);
        if (!is_or && !is_term(at, field_in(own, cdb, at))) {
            self->line = line;
            return profile_fail(
                self, "\"%.*s\" is not KEY=VALUE or KEY!=VALUE for a number that has a field",
                (int)lesser(length, 60), at);
        }
        at += length;
    }
    return true;
}

bool profile_check_summary(profile_reader *self, const field_list *list, const scs_layout *own,
                           const scs_layout *cdb)
{
    bool in_brackets = false;
    for (const char *at = list->summary; at && *at; at++) {
        const char *end = *at == '{' ? strchr(at, '}') : at;
        const char *form = at + 1 + strspn(at + 1, KEY_CHARACTERS);
        bool is_paired =
            end && *at != '}' && (*at != '[' || !in_brackets) && (*at != ']' || in_brackets);
        in_brackets = *at == '[' || (in_brackets && *at != ']');
        if (!is_paired || (in_brackets && !end[1])) {
            self->line = list->summary_line;
            return profile_fail(self, "the braces and brackets of the summary do not pair up");
        }
        if (*at == '{' && (!strchr("}?:+#", *form) || !field_in(own, cdb, at + 1))) {
            self->line = list->summary_line;
            return profile_fail(self, "%.*s names no field",
                                (int)lesser((size_t)(end - at) + 1, 60), at);
        }
        if (*at == '[' && scope_has_guard(at) &&
            !profile_check_condition(self, at + 1, list->summary_line, own, cdb)) {
            return false;
        }
        at = end;
    }
    return true;
}
