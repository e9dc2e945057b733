/* Shorthand for writing layouts, and the lists that scs_layout_at() joins. */
#ifndef BASE_TABLES_H
#define BASE_TABLES_H

#include "base/bytes.h"
#include "scsiscope/layout.h"

/* clang-format off */
#define ROW_NUMBER(key, label, offset, bits) {key, label, offset, 0, bits, SCS_FIELD_NUMBER}
#define ROW_CODE(key, label, offset, bits, names) \
    {key, label, offset, 0, bits, SCS_FIELD_CODE, names}
#define ROW_FLAG(key, label, offset, bit) {key, label, offset, bit, 1, SCS_FIELD_NUMBER}
#define ROW_DESCRIBED(key, label, offset, bits, kind, describe) \
    {key, label, offset, 0, bits, kind, NULL, NULL, 0, describe}
#define ROW_BYTES(key, label, offset, length) {key, label, offset, 0, 8 * (length), SCS_FIELD_BYTES}
#define ROW_RESERVED(offset, shift, bits) \
    {"reserved", "Reserved", offset, shift, bits, SCS_FIELD_RESERVED}
#define TABLE(family, label, rows) {family, label, rows, COUNT_OF(rows)}
/* clang-format on */

/* Each returns NULL past its last. */
const scs_layout *record_layout_at(size_t index);
const scs_layout *message_layout_at(size_t index);
const scs_layout *unit_layout_at(size_t index);

#endif
