#include "layouts.h"

#include <string.h>

/* One key can occur in several layouts; all of them share a field that is wide enough for each. */
typedef struct {
    const scs_field *first;
    unsigned bits;
    bool has_number;
    bool has_signed;
    bool has_bytes;
    bool has_text;
    bool names_differ;
    int id;
    enum ftenum type;
} shared_field;

static GHashTable *by_name;   /* shared_field, by filter name */
static GHashTable *by_layout; /* an array of pointers to them, one for each field of the layout */
/* Wireshark opens and closes all subtrees of one kind together: spread the groups by key. */
static int ett_groups[61];

static char *filter_name(wmem_allocator_t *scope, const scs_layout *layout, const scs_field *field)
{
    return wmem_strdup_printf(scope, "pscsi.%s.%s", layout->family, field->key);
}

static shared_field *share(const scs_layout *layout, const scs_field *field, GPtrArray *names)
{
    char *name = filter_name(wmem_epan_scope(), layout, field);
    shared_field *shared = g_hash_table_lookup(by_name, name);
    if (!shared) {
        shared = wmem_new0(wmem_epan_scope(), shared_field);
        shared->first = field;
        g_hash_table_insert(by_name, name, shared);
        g_ptr_array_add(names, name);
    }
    shared->bits = MAX(shared->bits, field->bits);
    shared->has_signed |= field->kind == SCS_FIELD_SIGNED;
    shared->has_bytes |= field->kind == SCS_FIELD_BYTES;
    shared->has_text |= field->kind == SCS_FIELD_TEXT;
    shared->has_number |= field->kind != SCS_FIELD_BYTES && field->kind != SCS_FIELD_TEXT;
    shared->names_differ |= field->names != shared->first->names;
    return shared;
}

static enum ftenum type_of(const shared_field *shared)
{
    if (shared->has_bytes || shared->has_text) {
        return shared->has_bytes || shared->has_number ? FT_BYTES : FT_STRING;
    }
    if (shared->has_signed) {
        return FT_INT64;
    }
    if (shared->bits > 16) {
        return shared->bits > 32 ? FT_UINT64 : FT_UINT32;
    }
    return shared->bits > 8 ? FT_UINT16 : FT_UINT8;
}

/* So that a filter can give a value by its name. */
static const value_string *value_names(const scs_value_name *names)
{
    size_t count = 0;
    while (names[count].name) {
        count++;
    }
    value_string *values = wmem_alloc0_array(wmem_epan_scope(), value_string, count + 1);
    for (size_t i = 0; i < count; i++) {
        values[i] = (value_string){names[i].value, names[i].name};
    }
    return values;
}

static void register_shared(const char *name, shared_field *shared)
{
    const scs_field *field = shared->first;
    enum ftenum type = shared->type = type_of(shared);
    int display = BASE_DEC;
    if (type == FT_BYTES || type == FT_STRING) {
        display = BASE_NONE;
    } else if (type != FT_INT64 && field->kind != SCS_FIELD_NUMBER && shared->bits > 1) {
        display = BASE_HEX;
    }
    bool named = field->names && !shared->names_differ &&
                 (type == FT_UINT8 || type == FT_UINT16 || type == FT_UINT32);
    shared->id = pscsi_register_field(name, field->label, type, display,
                                      named ? value_names(field->names) : NULL);
}

static void share_all(const scs_layout *layout, GPtrArray *names)
{
    void **fields = wmem_alloc_array(wmem_epan_scope(), void *, layout->field_count);
    for (size_t i = 0; i < layout->field_count; i++) {
        fields[i] = share(layout, &layout->fields[i], names);
    }
    g_hash_table_insert(by_layout, (void *)layout, fields);
}

void layouts_register(const scs_profiles *profiles)
{
    by_name = g_hash_table_new(g_str_hash, g_str_equal);
    by_layout = g_hash_table_new(NULL, NULL);
    GPtrArray *names = g_ptr_array_new();
    const scs_layout *layout = NULL;
    for (size_t i = 0; (layout = scs_layout_at(i)); i++) {
        share_all(layout, names);
    }
    for (size_t i = 0; profiles && (layout = scs_profiles_layout_at(profiles, i)); i++) {
        share_all(layout, names);
    }
    for (unsigned i = 0; i < names->len; i++) {
        register_shared(names->pdata[i], g_hash_table_lookup(by_name, names->pdata[i]));
    }
    g_ptr_array_free(names, true);
    for (size_t i = 0; i < G_N_ELEMENTS(ett_groups); i++) {
        pscsi_register_subtree(&ett_groups[i]);
    }
}

static const shared_field *shared_of(const scs_field_value *value)
{
    void **fields = g_hash_table_lookup(by_layout, value->layout);
    if (fields) {
        return fields[value->field - value->layout->fields];
    }
    char *name = filter_name(NULL, value->layout, value->field);
    const shared_field *shared = g_hash_table_lookup(by_name, name);
    wmem_free(NULL, name);
    return shared;
}

/* "..01 1... = ", as Wireshark shows a field that is a part of one or two bytes. */
static size_t write_bits(const scs_field_value *value, char *text)
{
    const scs_field *field = value->field;
    if (field->bits == 0 || field->bits % 8 + field->shift == 0 || value->length > 2) {
        return 0;
    }
    char *out = text;
    for (unsigned bit = (unsigned)value->length * 8; bit-- > 0;) {
        bool inside = bit >= field->shift && bit < field->shift + field->bits;
        *out++ = ".01"[inside ? 1 + (value->value >> (bit - field->shift) & 1) : 0];
        if (bit % 4 == 0) {
            *out++ = ' ';
        }
    }
    *out++ = '=';
    *out++ = ' ';
    return (size_t)(out - text);
}

static void label(proto_item *item, const scs_field_value *value)
{
    char text[ITEM_LABEL_LENGTH];
    size_t used = write_bits(value, text);
    used += MIN(g_strlcpy(text + used, value->field->label, 100), 99);
    used += g_strlcpy(text + used, ": ", 3);
    scs_field_format(value, text + used, sizeof text - used);
    proto_item_set_text(item, "%s", text);
}

static proto_item *add_value(proto_tree *tree, tvbuff_t *tvb, const shared_field *shared,
                             const scs_field_value *value)
{
    int start = (int)value->offset;
    int length = (int)value->length;
    switch (shared->type) {
    case FT_BYTES:
        return proto_tree_add_item(tree, shared->id, tvb, start, length, ENC_NA);
    case FT_STRING:
        /* Not proto_tree_add_item(), which warns of whatever follows a NUL. */
        return proto_tree_add_string(
            tree, shared->id, tvb, start, length,
            (const char *)tvb_get_string_enc(PNODE_POOL(tree), tvb, start, length, ENC_ASCII));
    case FT_INT64:
        return proto_tree_add_int64(tree, shared->id, tvb, start, length, (int64_t)value->value);
    case FT_UINT64:
        return proto_tree_add_uint64(tree, shared->id, tvb, start, length, value->value);
    default:
        return proto_tree_add_uint(tree, shared->id, tvb, start, length, (uint32_t)value->value);
    }
}

static proto_tree *current_tree(const tree_builder *self)
{
    return self->trees[MIN(self->depth, MAX_GROUP_DEPTH - 1)];
}

static void on_field(void *context, const scs_field_value *value)
{
    const tree_builder *self = context;
    proto_tree *tree = current_tree(self);
    const shared_field *shared = shared_of(value);
    DISSECTOR_ASSERT_HINT(shared, "a layout is missing from scs_layout_at()");
    if (proto_field_is_referenced(tree, shared->id)) {
        proto_item *item = add_value(tree, self->tvb, shared, value);
        if (PTREE_DATA(tree)->visible) {
            label(item, value);
        }
    }
}

static void on_open(void *context, const scs_group *group)
{
    tree_builder *self = context;
    size_t size = tvb_captured_length(self->tvb);
    size_t start = MIN(group->offset, size);
    int kind = ett_groups[g_str_hash(group->key) % G_N_ELEMENTS(ett_groups)];
    proto_tree *tree =
        proto_tree_add_subtree(current_tree(self), self->tvb, (int)start,
                               (int)MIN(group->length, size - start), kind, NULL, group->label);
    if (++self->depth < MAX_GROUP_DEPTH) {
        self->trees[self->depth] = tree;
    }
}

static void on_close(void *context)
{
    ((tree_builder *)context)->depth--;
}

const scs_visitor *tree_builder_init(tree_builder *self, proto_tree *tree, tvbuff_t *tvb)
{
    *self = (tree_builder){{on_field, on_open, on_close, self}, tvb, {tree}};
    return &self->visitor;
}
