#include "commands/data.h"

#include <string.h>

#include "commands/rows.h"

/* A summary of a long list ends after about so many characters. */
enum { SUMMARY_ROOM = 130 };

static bool same_part(const data_table *one, const data_table *other)
{
    return other->layout.label &&
           (one->key && other->key ? strcmp(one->key, other->key) == 0 : one->key == other->key);
}

/* The form of this part that applies to the bytes of `scope`, which it then lays out. */
static const data_table *choose_form(const data_table *part, field_scope *scope)
{
    for (const data_table *form = part; same_part(part, form); form++) {
        scope->layout = &form->layout;
        if (scope_holds(scope, form->when)) {
            return form;
        }
    }
    return NULL;
}

/* 0 if it ends wherever its fields and inner parts do. */
static size_t declared_size(const data_table *form, const field_scope *scope)
{
    scs_field_value found;
    if (!form->length || !scope_find(scope, form->length, &found)) {
        return 0;
    }
    size_t before = found.layout == &form->layout ? found.offset + found.length : 0;
    return before + (size_t)lesser(found.value, scope->length);
}

static void summarize(const data_walk *walk, const data_table *form, const field_scope *scope)
{
    text_line *line = walk->summary;
    if (!line || !form->summary) {
        return;
    }
    if (line->used < SUMMARY_ROOM) {
        scope_summarize(scope, form->summary, line);
    } else if (strcmp(line->start + line->used - 3, "...") != 0) {
        text_add(line, ", ...");
    }
}

// NOLINTBEGIN(misc-no-recursion): as deep as the tables, whatever the data

/* Visits a part's fields and the parts inside it. Returns where they end. */
static size_t walk_contents(const data_walk *walk, const data_table *form, const field_scope *scope)
{
    size_t at = (size_t)(scope->bytes - walk->data);
    size_t end = at + scope->length;
    size_t covered = payload_covered(&form->layout, at, end);
    scs_layout_walk(&form->layout, walk->data, at, end, walk->visitor);
    summarize(walk, form, scope);
    bool is_whole = covered == payload_covered(&form->layout, at, SIZE_MAX);
    return form->then && is_whole ? data_walk_parts(walk, form->then, scope, covered, end)
                                  : covered;
}

static size_t walk_part(const data_walk *walk, const data_table *form, field_scope scope)
{
    size_t at = (size_t)(scope.bytes - walk->data);
    size_t size = declared_size(form, &scope);
    if (size == 0 && !form->then) {
        size = payload_covered(&form->layout, 0, SIZE_MAX);
    }
    scope.length = size ? lesser(size, scope.length) : scope.length;
    if (!form->key) {
        return walk_contents(walk, form, &scope);
    }
    size_t end = at + scope.length;
    payload_open(walk->visitor, form->key, form->layout.label, form->repeats, at, end);
    payload_walk_undecoded(form->layout.family, walk->data, walk_contents(walk, form, &scope), end,
                           walk->visitor);
    payload_close(walk->visitor);
    return end;
}

size_t data_walk_parts(const data_walk *walk, const data_table *parts, const field_scope *outer,
                       size_t at, size_t end)
{
    while (parts->layout.label && at < end) {
        field_scope scope = {NULL, walk->data + at, end - at, outer};
        const data_table *form = choose_form(parts, &scope);
        at = form ? walk_part(walk, form, scope) : at;
        for (const data_table *done = parts; !(form && form->repeats) && same_part(done, parts);) {
            parts++;
        }
    }
    return at;
}

bool data_walk_whole(const data_walk *walk, const data_table *forms, size_t length)
{
    if (forms->walk) {
        forms->walk(walk, length);
        return true;
    }
    const scs_request *request = walk->request;
    field_scope cdb = {&request->row->cdb, request->cdb, request->length};
    field_scope scope = {NULL, walk->data, length, &cdb};
    const data_table *form = choose_form(forms, &scope);
    if (form) {
        size_t size = declared_size(form, &scope);
        scope.length = size ? lesser(size, length) : length;
        payload_open(walk->visitor, form->key, form->layout.label, false, 0, length);
        payload_walk_undecoded(form->layout.family, walk->data, walk_contents(walk, form, &scope),
                               length, walk->visitor);
        payload_close(walk->visitor);
    }
    return form != NULL;
}

const scs_layout *data_layout_at(const data_table *parts, size_t *index)
{
    const scs_layout *found = NULL;
    if (parts && parts->walk) {
        found = parts->layout_at(*index);
        for (size_t i = 0; !found && parts->layout_at(i); i++) {
            --*index;
        }
        return found;
    }
    for (const data_table *form = parts; !found && form && form->layout.label; form++) {
        const data_table *first = parts;
        while (first->then != form->then) {
            first++;
        }
        if (form->layout.field_count > 0 && (*index)-- == 0) {
            return &form->layout;
        }
        found = first == form ? data_layout_at(form->then, index) : NULL;
    }
    return found;
}

// NOLINTEND(misc-no-recursion)
