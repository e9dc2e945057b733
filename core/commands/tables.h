/* How the payload layer writes and walks its tables. */
#ifndef COMMANDS_TABLES_H
#define COMMANDS_TABLES_H

#include "base/bytes.h"
#include "scsiscope/payload.h"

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

/* Sets of peripheral device types. */
#define TYPE(type) (UINT32_C(1) << (type))
#define DISKS (TYPE(0x00) | TYPE(0x04) | TYPE(0x07) | TYPE(0x0e) | TYPE(0x14))
#define TAPES TYPE(0x01)
#define CDS TYPE(0x05)
#define ALL_TYPES UINT32_MAX

/* An unknown type, or INQUIRY's 1Fh for one, counts as a disk. */
static inline bool payload_type_is_known(int device_type)
{
    return device_type >= 0 && device_type < 0x1f;
}

static inline bool payload_type_in(int device_type, uint32_t types)
{
    return (types & TYPE(payload_type_is_known(device_type) ? device_type : 0)) != 0;
}

extern const scs_value_name payload_protocols[];
extern const scs_value_name payload_device_types[];

void payload_open(const scs_visitor *visitor, const char *key, const char *label, bool repeats,
                  size_t start, size_t end);
void payload_close(const scs_visitor *visitor);
/* Visits buffer[start] up to buffer[end], if that is anything, as the family's "undecoded". */
void payload_walk_undecoded(const char *family, const uint8_t *buffer, size_t start, size_t end,
                            const scs_visitor *visitor);
/* As scs_layout_walk(), and then whatever no field covered as "undecoded". */
void payload_walk_whole(const scs_layout *layout, const uint8_t *buffer, size_t start, size_t end,
                        const scs_visitor *visitor);
/* Where the fields that scs_layout_walk() visits end; `start` if there are none. */
size_t payload_covered(const scs_layout *layout, size_t start, size_t end);

/* "UNIT ATTENTION" and "Mode parameters changed". Each returns `text`. */
char *payload_sense_key_name(uint8_t key, char *text, size_t size);
char *payload_sense_code_name(uint8_t asc, uint8_t ascq, char *text, size_t size);

void payload_inquiry_walk(const uint8_t *cdb, const uint8_t *data, size_t length,
                          const scs_visitor *visitor);
void payload_lun_list_walk(const uint8_t *data, size_t length, const scs_visitor *visitor);

/* Each file's part of scs_payload_layout_at(); NULL past its last. */
const scs_layout *payload_cdb_layout_at(size_t index);
const scs_layout *payload_inquiry_layout_at(size_t index);
const scs_layout *payload_lun_layout_at(size_t index);
const scs_layout *payload_mode_layout_at(size_t index);
const scs_layout *payload_sense_layout_at(size_t index);
const scs_layout *payload_undecoded_layout_at(size_t index);

#endif
