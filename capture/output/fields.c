#include "output/fields.h"

#include <string.h>

static void text_field(void *context, const scs_field_value *value)
{
    const fields_text *state = context;
    if (value->value == 0 && (value->field->kind == SCS_FIELD_RESERVED ||
                              (state->is_brief && value->field->bits == 1))) {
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

void fields_json_end(fields_json *state)
{
    if (state->levels[state->depth].open_list) {
        json_end(state->out);
        state->levels[state->depth].open_list = NULL;
    }
}

static void json_field(void *context, const scs_field_value *value)
{
    fields_json *state = context;
    const char *key = value->field->key;
    scs_field_kind kind = value->field->kind;
    if (kind == SCS_FIELD_RESERVED || state->depth >= FIELDS_MAX_DEPTH) {
        return;
    }
    fields_json_end(state);
    if (kind == SCS_FIELD_BYTES) {
        json_bytes(state->out, key, value->bytes, value->length);
    } else if (kind == SCS_FIELD_TEXT) {
        json_characters(state->out, key, (const char *)value->bytes, value->length);
    } else if (kind == SCS_FIELD_SIGNED) {
        json_signed(state->out, key, (int64_t)value->value);
    } else {
        json_count(state->out, key, value->value);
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
    if (!list || !group->repeats || strcmp(list, group->key) != 0) {
        fields_json_end(state);
        if (group->repeats) {
            json_list(state->out, group->key);
            state->levels[state->depth].open_list = group->key;
        }
    }
    json_object(state->out, group->repeats ? NULL : group->key);
    state->depth++;
    memset(&state->levels[state->depth], 0, sizeof state->levels[0]);
    if (strcmp(group->key, "mode_pages") == 0) {
        state->levels[state->depth].is_page = true;
        json_signed(state->out, "page", group->page);
        json_signed(state->out, "subpage", group->subpage);
        json_string(state->out, "name", group->label);
        json_object(state->out, "fields");
    }
}

static void json_close(void *context)
{
    fields_json *state = context;
    if (state->depth < FIELDS_MAX_DEPTH) {
        fields_json_end(state);
        if (state->levels[state->depth].is_page) {
            json_end(state->out);
        }
        json_end(state->out);
    }
    state->depth--;
}

scs_visitor fields_json_visitor(fields_json *state, json_writer *out)
{
    *state = (fields_json){.out = out};
    return (scs_visitor){json_field, json_open, json_close, state};
}
