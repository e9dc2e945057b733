/*
 * Layouts: the fields of every message, information unit and page as tables. Wireshark's fields,
 * the JSON keys, sigrok's annotations and the field reference all come from them.
 */
#ifndef SCSISCOPE_LAYOUT_H
#define SCSISCOPE_LAYOUT_H

#include "scsiscope/lines.h"

SCS_BEGIN_DECLS

typedef enum {
    SCS_FIELD_NUMBER,  /* unsigned, most significant byte first, at most 64 bits */
    SCS_FIELD_CODE,    /* the same, but read best in hexadecimal */
    SCS_FIELD_SIGNED,  /* two's complement; `value` is sign-extended */
    SCS_FIELD_BYTES,   /* whole bytes, shown as a hex string */
    SCS_FIELD_TEXT,    /* whole bytes of untrusted ASCII */
    SCS_FIELD_RESERVED /* should be zero; key "reserved"; at most 64 bits; not in JSON */
} scs_field_kind;

/* A list ends with a NULL name. */
typedef struct {
    uint32_t value;
    const char *name;
} scs_value_name;

typedef struct {
    const char *key;   /* the standard's name in lower snake case */
    const char *label; /* "REQ/ACK offset" */
    uint16_t offset;   /* of its first byte */
    uint8_t shift;     /* the number of its lowest bit, in its last byte */
    uint16_t bits;     /* 0, for bytes and text: all that is left */
    scs_field_kind kind;
    const scs_value_name *names; /* or NULL */
    const char *unit;            /* or NULL: the meaning is value * scale of this unit */
    uint32_t scale;              /* 0 counts as 1 */
    /* Or NULL. For a meaning that takes more than names or a unit; may leave `text` empty. */
    void (*describe)(uint64_t value, char *text, size_t size);
} scs_field;

typedef struct {
    /* A field's filter name is pscsi.<family>.<key>: "msg", "lq", "iu", "mode", "inquiry", ... */
    const char *family;
    const char *label; /* "Disconnect-Reconnect (02h)" */
    const scs_field *fields;
    size_t field_count;
} scs_layout;

/* One field found in a buffer. */
typedef struct {
    const scs_layout *layout;
    const scs_field *field;
    size_t offset;        /* of its first byte, from the start of the whole buffer */
    size_t length;        /* the bytes it touches */
    const uint8_t *bytes; /* those bytes */
    uint64_t value;       /* 0 for bytes and text */
    bool is_mask;         /* from a changeable-values page: the bits say what may change */
} scs_field_value;

/* A part of a buffer that holds fields and other groups: a header, a page, a descriptor. */
typedef struct {
    const char *key;   /* "header", "mode_pages", "phys" */
    const char *label; /* "Disconnect-Reconnect (02h)"; good during the call only */
    bool repeats;      /* one entry of the list named `key`; a list's entries are adjacent */
    size_t offset;
    size_t length;
    int page; /* for "mode_pages"; else SCS_UNKNOWN */
    int subpage;
} scs_group;

/* Any callback may be NULL. Each `open` has its `close`. */
typedef struct {
    void (*field)(void *context, const scs_field_value *value);
    void (*open)(void *context, const scs_group *group);
    void (*close)(void *context);
    void *context;
} scs_visitor;

/*
 * Visits the fields of `layout`, placed at buffer[start], that lie wholly before buffer[end].
 * Bytes and text fields are visited as far as they are there.
 */
void scs_layout_walk(const scs_layout *layout, const uint8_t *buffer, size_t start, size_t end,
                     const scs_visitor *visitor);
/* Reads the numeric field `key` of a layout placed at bytes[0]. False if absent or cut off. */
bool scs_layout_get(const scs_layout *layout, const char *key, const uint8_t *bytes, size_t length,
                    uint64_t *value);

/* What the raw value means ("12.5 ns", "LVD"); empty if it speaks for itself. Returns `text`. */
char *scs_field_meaning(const scs_field_value *value, char *text, size_t size);
/* The raw value and its meaning, "9 (12.5 ns)", as printable ASCII. Returns `text`. */
char *scs_field_format(const scs_field_value *value, char *text, size_t size);
/* NULL if the value has no name. */
const char *scs_value_lookup(const scs_value_name *names, uint64_t value);

/* Every layout that the library can visit; NULL past the last. */
const scs_layout *scs_layout_at(size_t index);

SCS_END_DECLS

#endif
