#include "commands/scope.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static bool is_key_character(char letter)
{
    return (letter >= 'a' && letter <= 'z') || letter == '_' || (letter >= '0' && letter <= '9');
}

/* This runs many times for each command, which strspn() and strncmp() would make slow. */
const scs_field *layout_field(const scs_layout *layout, const char *text)
{
    for (size_t i = 0; i < layout->field_count; i++) {
        const char *key = layout->fields[i].key;
        size_t same = 0;
        while (key[same] && key[same] == text[same]) {
            same++;
        }
        if (!key[same] && !is_key_character(text[same])) {
            return &layout->fields[i];
        }
    }
    return NULL;
}

static void keep_value(void *context, const scs_field_value *value)
{
    *(scs_field_value *)context = *value;
}

bool scope_find(const field_scope *scope, const char *text, scs_field_value *value)
{
    *value = (scs_field_value){0};
    for (; scope; scope = scope->outer) {
        const scs_layout one = {.fields = layout_field(scope->layout, text), .field_count = 1};
        if (one.fields) {
            scs_layout_walk(&one, scope->bytes, 0, scope->length,
                            &(scs_visitor){keep_value, .context = value});
            value->layout = scope->layout;
            break;
        }
    }
    return value->field != NULL;
}

bool read_integer(const char **text, uint64_t *value)
{
    const char *start = *text;
    bool has_prefix = start[0] == '0' && tolower((unsigned char)start[1]) == 'x';
    start += has_prefix ? 2 : 0;
    size_t digits = strspn(start, "0123456789abcdefABCDEF");
    bool has_suffix = !has_prefix && tolower((unsigned char)start[digits]) == 'h';
    if (digits == 0 || digits > 16) {
        return false;
    }
    char *end;
    *value = strtoull(start, &end, has_prefix || has_suffix ? 16 : 10);
    *text = end + (has_suffix && end == start + digits);
    return end == start + digits;
}

static bool term_holds(const field_scope *scope, const char *term)
{
    scs_field_value found;
    const char *at = term + strspn(term, KEY_CHARACTERS);
    bool negated = *at == '!';
    bool listed = false;
    uint64_t value;
    if (!scope_find(scope, term, &found)) {
        return false;
    }
    for (at += negated; *at == '=' || *at == ',';) {
        at++;
        listed |= read_integer(&at, &value) && value == found.value;
    }
    return listed != negated;
}

bool scope_holds(const field_scope *scope, const char *condition)
{
    bool all = true;
    for (const char *at = condition; at && *at && *at != '?'; at += strspn(at, " ")) {
        if (*at == '|' && all) {
            break;
        }
        all = *at == '|' || (all && term_holds(scope, at));
        at += strcspn(at, " ?");
    }
    return all;
}

/* Text ends at its first NUL, and without the spaces that pad it. */
static void trim(scs_field_value *value)
{
    const uint8_t *nul = memchr(value->bytes, 0, value->length);
    value->length = nul ? (size_t)(nul - value->bytes) : value->length;
    while (value->length > 0 && value->bytes[value->length - 1] == ' ') {
        value->length--;
    }
    for (; value->length > 0 && value->bytes[0] == ' '; value->length--) {
        value->bytes++;
    }
}

/* `form` is what follows the key, up to the brace. */
static void add_value(text_line *line, const scs_field_value *value, const char *form)
{
    char text[100];
    int64_t number = (int64_t)value->value;
    bool is_signed = value->field->kind == SCS_FIELD_SIGNED;
    if (*form == '?') {
        const char *word = value->value ? form : form + strcspn(form, "|}");
        if (*word == '?' || *word == '|') {
            text_add(line, "%.*s", (int)strcspn(word + 1, "|}"), word + 1);
        }
    } else if (*form == ':') {
        text_add(line, is_signed ? "%" PRId64 " %.*s%s" : "%" PRIu64 " %.*s%s", number,
                 (int)strcspn(form + 1, "}"), form + 1,
                 text_plural(is_signed && number == -1 ? 1 : value->value));
    } else if (*form == '+') {
        text_add(line, "%" PRIu64, value->value + 1);
    } else if (*form == '#') {
        text_add(line, value->field->kind == SCS_FIELD_CODE ? "%02" PRIX64 "h" : "%" PRIu64,
                 value->value);
    } else {
        scs_field_meaning(value, text, sizeof text);
        text_add(line, "%s", text[0] ? text : scs_field_format(value, text, sizeof text));
    }
}

/* Adds the field that `reference` names. False if it is missing, or is zero and `optional`. */
static bool add_field(const field_scope *scope, const char *reference, bool optional,
                      text_line *line)
{
    scs_field_value value;
    if (!scope_find(scope, reference, &value)) {
        return false;
    }
    scs_field_kind kind = value.field->kind;
    if (kind == SCS_FIELD_TEXT) {
        trim(&value);
    }
    add_value(line, &value, reference + strspn(reference, KEY_CHARACTERS));
    bool is_string = kind == SCS_FIELD_TEXT || kind == SCS_FIELD_BYTES;
    return !optional || (is_string ? value.length : value.value) != 0;
}

bool scope_has_guard(const char *bracket)
{
    const char *sign =
        bracket + 1 + strspn(bracket + 1, KEY_CHARACTERS "ABCDEFGHIJKLMNOPQRSTUVWXYZ");
    return sign > bracket + 1 && sign[*sign == '!'] == '=' && sign[strcspn(sign, "?{]")] == '?';
}

void scope_summarize(const field_scope *scope, const char *summary, text_line *line)
{
    char text[200];
    text_line made = text_begin(text, sizeof text);
    size_t bracket = SIZE_MAX; /* where the text in brackets began */
    bool keeps = true;
    bool by_value = false;
    for (const char *at = summary; at && *at; at += *at != '\0') {
        if (*at == '{') {
            keeps &= add_field(scope, at + 1, by_value, &made);
            at += strcspn(at, "}");
        } else if (*at == '[') {
            bracket = made.used;
            by_value = !scope_has_guard(at);
            keeps = by_value || scope_holds(scope, at + 1);
            at = by_value ? at : strchr(at, '?');
        } else if (*at == ']') {
            made.used = keeps ? made.used : bracket;
            text[made.used] = '\0';
            bracket = SIZE_MAX;
            keeps = true;
            by_value = false;
        } else {
            text_add(&made, "%c", *at);
        }
        if (!keeps && bracket == SIZE_MAX) {
            return;
        }
    }
    const char *start = text + strspn(text, ", ");
    if (*start) {
        text_add(line, "%s%s", line->used ? ", " : "", start);
    }
}
