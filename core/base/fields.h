/* Shorthand for writing layouts, and the lists that scs_layout_at() joins. */
#ifndef BASE_FIELDS_H
#define BASE_FIELDS_H

#include "base/bytes.h"
#include "scsiscope/layout.h"

/*
 * A table lists its fields by rising offset and leaves no bit out. After the position, a row may
 * name further members of scs_field: `.names = ...`, `.unit = ...`.
 */
/* clang-format off */
#define FIELD(sort, key, label, byte, low, bits, ...) \
    {key, label, byte, low, bits, SCS_FIELD_##sort, __VA_ARGS__}
#define FLAG(key, label, byte, bit) FIELD(NUMBER, key, label, byte, bit, 1, .names = NULL)
#define BITS(key, label, byte, high, low, ...) \
    FIELD(NUMBER, key, label, byte, low, (high) - (low) + 1, __VA_ARGS__)
#define NUMBER(key, label, byte, bytes, ...) \
    FIELD(NUMBER, key, label, byte, 0, 8 * (bytes), __VA_ARGS__)
#define CODE(key, label, byte, bytes, ...) FIELD(CODE, key, label, byte, 0, 8 * (bytes), __VA_ARGS__)
#define BYTES(key, label, byte, bytes) FIELD(BYTES, key, label, byte, 0, 8 * (bytes), .names = NULL)
#define TEXT(key, label, byte, bytes) FIELD(TEXT, key, label, byte, 0, 8 * (bytes), .names = NULL)
#define RESERVED_BITS(byte, high, low) \
    FIELD(RESERVED, "reserved", "Reserved", byte, low, (high) - (low) + 1, .names = NULL)
#define RESERVED(byte, bytes) \
    FIELD(RESERVED, "reserved", "Reserved", byte, 0, 8 * (bytes), .names = NULL)
#define LAYOUT(family, label, fields) {family, label, fields, COUNT_OF(fields)}
/* clang-format on */

/* Each returns NULL past its last. */
const scs_layout *record_layout_at(size_t index);
const scs_layout *message_layout_at(size_t index);
const scs_layout *unit_layout_at(size_t index);

#endif
