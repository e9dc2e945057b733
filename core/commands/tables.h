/* How the payload layer writes and walks its tables. */
#ifndef COMMANDS_TABLES_H
#define COMMANDS_TABLES_H

#include "base/fields.h"
#include "scsiscope/commands.h"

/* Sets of peripheral device types. */
#define TYPE(type) (UINT32_C(1) << (type))
#define DISKS (TYPE(0x00) | TYPE(0x04) | TYPE(0x07) | TYPE(0x0e) | TYPE(0x14))
#define TAPES TYPE(0x01)
#define PRINTERS TYPE(0x02)
#define PROCESSORS TYPE(0x03)
#define CDS TYPE(0x05)
#define SCANNERS TYPE(0x06)
#define OPTICAL_DISKS (TYPE(0x04) | TYPE(0x07))
#define CHANGERS TYPE(0x08)
#define COMMUNICATORS TYPE(0x09)
#define ALL_TYPES UINT32_MAX

static inline bool payload_type_is_known(int device_type)
{
    return device_type >= 0 && device_type < 0x1f;
}

/* An unknown type, or INQUIRY's 1Fh for one, counts as a disk. */
static inline bool payload_type_in(int device_type, uint32_t types)
{
    return (types & TYPE(payload_type_is_known(device_type) ? device_type : 0)) != 0;
}

extern const scs_value_name payload_protocols[];
extern const scs_value_name payload_device_types[];
extern const scs_value_name payload_qualifiers[];

/* The first byte of all INQUIRY data. */
#define PERIPHERAL_BYTE                                                                            \
    BITS("peripheral_qualifier", "Peripheral qualifier", 0, 7, 5, .names = payload_qualifiers),    \
        BITS("peripheral_device_type", "Peripheral device type", 0, 4, 0,                          \
             .names = payload_device_types)

/* For a field that holds a transfer period factor. */
void describe_period(uint64_t value, char *text, size_t size);

/* For a minute, a second and a frame in three bytes. */
void describe_msf(uint64_t value, char *text, size_t size);
/* For an additional sense code and its qualifier in two bytes. */
void describe_sense_code(uint64_t value, char *text, size_t size);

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

const scs_layout *payload_undecoded_layout_at(size_t index);

#endif
