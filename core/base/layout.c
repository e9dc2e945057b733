#include "scsiscope/layout.h"

#include <inttypes.h>
#include <string.h>

#include "base/bytes.h"
#include "base/text.h"

static bool is_numeric(const scs_field *field)
{
    return field->kind != SCS_FIELD_BYTES && field->kind != SCS_FIELD_TEXT;
}

static size_t bytes_touched(const scs_field *field)
{
    return (field->shift + field->bits + 7U) / 8;
}

static uint64_t read_number(const scs_field *field, const uint8_t *bytes)
{
    size_t last = bytes_touched(field) - 1;
    uint64_t value = load_big(bytes, last) << (8 - field->shift) | bytes[last] >> field->shift;
    if (field->bits >= 64) {
        return value;
    }
    uint64_t sign = UINT64_C(1) << (field->bits - 1);
    value &= sign * 2 - 1;
    return field->kind == SCS_FIELD_SIGNED ? (value ^ sign) - sign : value;
}

void scs_layout_walk(const scs_layout *layout, const uint8_t *buffer, size_t start, size_t end,
                     const scs_visitor *visitor)
{
    for (size_t i = 0; visitor->field && i < layout->field_count; i++) {
        const scs_field *field = &layout->fields[i];
        scs_field_value found = {layout, field, start + field->offset, bytes_touched(field)};
        if (found.offset >= end) {
            continue;
        }
        size_t left = end - found.offset;
        found.bytes = buffer + found.offset;
        if (!is_numeric(field)) {
            found.length = field->bits ? lesser(found.length, left) : left;
        } else if (found.length <= left) {
            found.value = read_number(field, found.bytes);
        } else {
            continue;
        }
        visitor->field(visitor->context, &found);
    }
}

bool scs_layout_get(const scs_layout *layout, const char *key, const uint8_t *bytes, size_t length,
                    uint64_t *value)
{
    for (size_t i = 0; i < layout->field_count; i++) {
        const scs_field *field = &layout->fields[i];
        if (strcmp(field->key, key) == 0 && is_numeric(field) &&
            field->offset + bytes_touched(field) <= length) {
            *value = read_number(field, bytes + field->offset);
            return true;
        }
    }
    return false;
}

const char *scs_value_lookup(const scs_value_name *names, uint64_t value)
{
    for (; names && names->name; names++) {
        if (names->value == value) {
            return names->name;
        }
    }
    return NULL;
}

char *scs_field_meaning(const scs_field_value *value, char *text, size_t size)
{
    const scs_field *field = value->field;
    text_line line = text_begin(text, size);
    if (value->is_mask) {
        bool any = value->value != 0;
        for (size_t i = 0; !is_numeric(field) && i < value->length; i++) {
            any |= value->bytes[i] != 0;
        }
        text_add(&line, any ? "changeable" : "not changeable");
        return text;
    }
    const char *name = scs_value_lookup(field->names, value->value);
    if (name) {
        text_add(&line, "%s", name);
    } else if (field->describe && size > 0) {
        field->describe(value->value, text, size);
    } else if (field->unit) {
        text_add(&line, "%" PRIu64 " %s", value->value * (field->scale ? field->scale : 1),
                 field->unit);
    }
    return text;
}

static void add_quoted(text_line *line, const uint8_t *bytes, size_t length)
{
    text_add(line, "\"");
    for (size_t i = 0; i < length; i++) {
        bool plain = bytes[i] >= 0x20 && bytes[i] < 0x7f && bytes[i] != '"' && bytes[i] != '\\';
        text_add(line, plain ? "%c" : "\\x%02x", bytes[i]);
    }
    text_add(line, "\"");
}

char *scs_field_format(const scs_field_value *value, char *text, size_t size)
{
    const scs_field *field = value->field;
    text_line line = text_begin(text, size);
    char meaning[160];
    scs_field_meaning(value, meaning, sizeof meaning);

    if (field->kind == SCS_FIELD_TEXT) {
        add_quoted(&line, value->bytes, value->length);
    } else if (field->kind == SCS_FIELD_BYTES) {
        text_add_bytes(&line, value->bytes, value->length, size > 32 ? (size - 24) / 3 : 2);
    } else if (field->kind == SCS_FIELD_SIGNED && !value->is_mask) {
        text_add(&line, "%" PRId64, (int64_t)value->value);
    } else if (field->bits > 1 && (field->kind != SCS_FIELD_NUMBER || value->is_mask)) {
        text_add(&line, "%0*" PRIX64 "h", (field->bits + 3) / 4, value->value);
    } else {
        text_add(&line, "%" PRIu64, value->value);
    }
    /* "512 bytes" reads better than "512 (512 bytes)". */
    if (line.used > 0 && strncmp(meaning, text, line.used) == 0 && meaning[line.used] == ' ') {
        text_add(&line, "%s", meaning + line.used);
    } else if (meaning[0]) {
        text_add(&line, " (%s)", meaning);
    }
    return text;
}
