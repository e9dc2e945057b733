/* The tables of mode pages. To add a page, add its fields and one row to one of the lists. */
#ifndef COMMANDS_PAGES_MODE_TABLES_H
#define COMMANDS_PAGES_MODE_TABLES_H

#include "commands/data.h"

#define ANY_PROTOCOL (-1)

/* One form of the descriptors that repeat in a page. */
typedef struct {
    size_t size;
    scs_layout layout;
    scs_layout head; /* if it has fields: what precedes this form, in place of the page's table */
} mode_descriptor;

typedef struct {
    uint8_t page;
    uint8_t subpage;
    uint32_t types;
    int protocol;
    scs_layout layout; /* offsets count from the page's first byte; its header is left out */
    /* Or NULL: the forms of the "phys" that follow byte 7, their number. Ends with a size of 0. */
    const mode_descriptor *phys;
    const data_table *then; /* or NULL: a list that follows its fields */
} mode_table;

/* Each list ends with a row without a label. The first row that fits a page is used. */
extern const mode_table mode_device_tables[];
extern const mode_table mode_media_tables[];
extern const mode_table mode_other_tables[];
extern const mode_table mode_spi_tables[];
extern const mode_table mode_sas_tables[];

/* clang-format off */
#define MODE_PAGE(code, types, label, fields, ...) \
    {code, 0, types, ANY_PROTOCOL, LAYOUT("mode", label, fields), __VA_ARGS__}
/* clang-format on */

#define PROTOCOL_IDENTIFIER(byte)                                                                  \
    BITS("protocol_identifier", "Protocol identifier", byte, 3, 0, .names = payload_protocols)
/* Bytes 4 and 5 of a subpage of 18h or 19h. */
#define SUBPAGE_PROTOCOL RESERVED(4, 1), RESERVED_BITS(5, 7, 4), PROTOCOL_IDENTIFIER(5)

/* NULL past the last. */
const scs_layout *mode_layout_at(size_t index);

extern const scs_value_name mode_no_limit[];

#define TIME_LIMIT(key, label, byte)                                                               \
    NUMBER(key, label, byte, 2, .names = mode_no_limit, .unit = "us", .scale = 100)
#define BURST_SIZE(key, label, byte)                                                               \
    NUMBER(key, label, byte, 2, .names = mode_no_limit, .unit = "bytes", .scale = 512)

#endif
