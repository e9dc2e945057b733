#include "output/fields.h"

#include <inttypes.h>
#include <string.h>

#include "io/escape.h"

static void text_field(void *context, const scs_field_value *value)
{
    const fields_text *state = context;
    if (value->field->kind == SCS_FIELD_RESERVED && value->value == 0) {
        return;
    }
    char text[1024];
    fprintf(state->out, "%*s%s: %s\n", state->indent, "", value->field->label,
            scs_field_format(value, text, sizeof text));
}

static void text_open(void *context, const scs_group *group)
{
    fields_text *state = context;
    fprintf(state->out, "%*s%s\n", state->indent, "", group->label);
    state->indent += 2;
}

static void text_close(void *context)
{
    fields_text *state = context;
    state->indent -= 2;
}

scs_visitor fields_text_begin(fields_text *state, FILE *out, int indent)
{
    *state = (fields_text){out, indent};
    return (scs_visitor){text_field, text_open, text_close, state};
}

static void close_list(fields_json *state)
{
    if (state->levels[state->depth].open_list) {
        fputc(']', state->out);
        state->levels[state->depth].open_list = NULL;
    }
}

static void begin_member(fields_json *state, const char *key)
{
    close_list(state);
    fprintf(state->out, "%s\"%s\":", state->levels[state->depth].has_members ? "," : "", key);
    state->levels[state->depth].has_members = true;
}

static void json_field(void *context, const scs_field_value *value)
{
    fields_json *state = context;
    scs_field_kind kind = value->field->kind;
    if (kind == SCS_FIELD_RESERVED || state->depth >= FIELDS_MAX_DEPTH) {
        return;
    }
    begin_member(state, value->field->key);
    if (kind == SCS_FIELD_BYTES) {
        fputc('"', state->out);
        escape_hex(state->out, value->bytes, value->length);
        fputc('"', state->out);
    } else if (kind == SCS_FIELD_TEXT) {
        escape_json(state->out, (const char *)value->bytes, value->length);
    } else if (kind == SCS_FIELD_SIGNED) {
        fprintf(state->out, "%" PRId64, (int64_t)value->value);
    } else {
        fprintf(state->out, "%" PRIu64, value->value);
    }
}

static void json_open(void *context, const scs_group *group)
{
    fields_json *state = context;
    if (state->depth + 1 >= FIELDS_MAX_DEPTH) {
        state->depth++;
        return;
    }
    const char *list = state->levels[state->depth].open_list;
    if (list && group->repeats && strcmp(list, group->key) == 0) {
        fputc(',', state->out);
    } else {
        begin_member(state, group->key);
        if (group->repeats) {
            fputc('[', state->out);
            state->levels[state->depth].open_list = group->key;
        }
    }
    fputc('{', state->out);
    state->depth++;
    memset(&state->levels[state->depth], 0, sizeof state->levels[0]);
    if (strcmp(group->key, "mode_pages") == 0) {
        state->levels[state->depth].is_page = true;
        fprintf(state->out, "\"page\":%d,\"subpage\":%d,\"name\":", group->page, group->subpage);
        escape_json(state->out, group->label, strlen(group->label));
        fputs(",\"fields\":{", state->out);
    }
}

static void json_close(void *context)
{
    fields_json *state = context;
    if (state->depth < FIELDS_MAX_DEPTH) {
        close_list(state);
        fputs(state->levels[state->depth].is_page ? "}}" : "}", state->out);
    }
    state->depth--;
}

scs_visitor fields_json_begin(fields_json *state, FILE *out, bool has_members)
{
    *state = (fields_json){.out = out, .levels = {{.has_members = has_members}}};
    return (scs_visitor){json_field, json_open, json_close, state};
}

void fields_json_end(fields_json *state)
{
    close_list(state);
}
