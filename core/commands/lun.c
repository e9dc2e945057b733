/* Eight-byte LUNs: up to four levels of two bytes, each addressed in one of SCC's ways. */
#include "commands/data.h"

#include <stdio.h>
#include <string.h>

enum { PERIPHERAL, VOLUME_SET, LOGICAL_UNIT, EXTENDED, UNUSED, LIST };
enum { LUN_SIZE = 8 };

static const scs_value_name methods[] = {
    {PERIPHERAL, "peripheral device"},
    {VOLUME_SET, "volume set, or flat space"},
    {LOGICAL_UNIT, "logical unit"},
    {EXTENDED, "extended"},
    {0, NULL},
};
static const scs_value_name own_bus[] = {{0, "the device itself"}, {0, NULL}};

#define METHOD BITS("address_method", "Address method", 0, 7, 6, .names = methods)

static const scs_field peripheral[] = {
    METHOD,
    BITS("bus_identifier", "Bus identifier", 0, 5, 0, .names = own_bus),
    NUMBER("target_lun", "Target, or LUN on bus 0", 1, 1),
};

static const scs_field volume_set[] = {
    METHOD,
    FIELD(NUMBER, "lun", "LUN", 0, 0, 14),
};

static const scs_field logical_unit[] = {
    METHOD,
    BITS("target", "Target", 0, 5, 0),
    BITS("bus_number", "Bus number", 1, 7, 5),
    BITS("lun", "LUN", 1, 4, 0),
};

static const scs_field extended[] = {
    METHOD,
    BITS("length", "Length", 0, 5, 4),
    BITS("extended_address_method", "Extended address method", 0, 3, 0),
    BYTES("extended_address", "Extended address", 1, 0),
};

static const scs_field unused[] = {RESERVED(0, 2)};

static const scs_field list[] = {
    NUMBER("lun_list_length", "LUN list length", 0, 4, .unit = "bytes"),
    RESERVED(4, 4),
};

static const scs_layout layouts[] = {
    [PERIPHERAL] = LAYOUT("lun", "Peripheral device addressing", peripheral),
    [VOLUME_SET] = LAYOUT("lun", "Volume set addressing", volume_set),
    [LOGICAL_UNIT] = LAYOUT("lun", "Logical unit addressing", logical_unit),
    [EXTENDED] = LAYOUT("lun", "Extended addressing", extended),
    [UNUSED] = LAYOUT("lun", "Unused level of a LUN", unused),
    [LIST] = LAYOUT("lun", "REPORT LUNS data", list),
};

static const scs_layout *layout_at(size_t index)
{
    return index < COUNT_OF(layouts) ? &layouts[index] : NULL;
}

/* The bytes of the levels in use. The first level always is. */
static size_t used_length(const uint8_t *lun)
{
    size_t length = LUN_SIZE;
    while (length > 2 && lun[length - 2] == 0 && lun[length - 1] == 0) {
        length -= 2;
    }
    return length;
}

static size_t level_end(const uint8_t *lun, size_t at)
{
    size_t length = lun[at] >> 6 == EXTENDED ? 2 + 2 * (lun[at] >> 4 & 3U) : 2;
    return lesser(at + length, LUN_SIZE);
}

void scs_lun_walk(const uint8_t *buffer, size_t start, const scs_visitor *visitor)
{
    const uint8_t *lun = buffer + start;
    size_t at = 0;
    for (size_t used = used_length(lun); at < used; at = level_end(lun, at)) {
        const scs_layout *layout = &layouts[lun[at] >> 6];
        size_t end = start + level_end(lun, at);
        payload_open(visitor, "lun_levels", layout->label, true, start + at, end);
        scs_layout_walk(layout, buffer, start + at, end, visitor);
        payload_close(visitor);
    }
    for (; at < LUN_SIZE; at += 2) {
        scs_layout_walk(&layouts[UNUSED], buffer, start + at, start + at + 2, visitor);
    }
}

static void describe_level(const uint8_t *level, size_t length, bool first, char *text, size_t size)
{
    unsigned high = level[0] & 0x3fU;
    unsigned low = level[1];
    switch (level[0] >> 6) {
    case PERIPHERAL:
        if (high == 0) {
            snprintf(text, size, first ? "%u" : "LUN %u", low);
        } else {
            snprintf(text, size, "bus %u target %u", high, low);
        }
        break;
    case VOLUME_SET:
        snprintf(text, size, "volume set %u", high << 8 | low);
        break;
    case LOGICAL_UNIT:
        snprintf(text, size, "bus %u target %u LUN %u", low >> 5, high, low & 0x1f);
        break;
    default: {
        unsigned long long address = 0;
        for (size_t i = 0; i < length; i++) {
            address = address << 8 | level[i];
        }
        snprintf(text, size, "%s %llXh", level[0] == 0xc1 ? "well-known" : "extended",
                 level[0] == 0xc1 ? low : address);
    }
    }
}

char *scs_lun_describe(const uint8_t lun[8], char *text, size_t size)
{
    char whole[128] = "";
    size_t used = used_length(lun);
    /* A target on another bus is followed by its own LUN, even if that is 0. */
    if (used < LUN_SIZE && lun[used - 2] >> 6 == PERIPHERAL && lun[used - 2] != 0) {
        used += 2;
    }
    for (size_t at = 0; at < used; at = level_end(lun, at)) {
        char level[32];
        describe_level(lun + at, level_end(lun, at) - at, at == 0, level, sizeof level);
        size_t length = strlen(whole);
        snprintf(whole + length, sizeof whole - length, "%s%s", at ? " " : "", level);
    }
    snprintf(text, size, "%s", whole);
    return text;
}

static void walk_data(const data_walk *walk, size_t length)
{
    const uint8_t *data = walk->data;
    const scs_visitor *visitor = walk->visitor;
    payload_open(visitor, "lun_list", layouts[LIST].label, false, 0, length);
    scs_layout_walk(&layouts[LIST], data, 0, length, visitor);
    size_t at = payload_covered(&layouts[LIST], 0, length);
    uint64_t listed = 0;
    scs_layout_get(&layouts[LIST], "lun_list_length", data, length, &listed);
    for (; at >= LUN_SIZE && at <= listed && at + LUN_SIZE <= length; at += LUN_SIZE) {
        char name[120];
        char label[128];
        snprintf(label, sizeof label, "LUN %s", scs_lun_describe(data + at, name, sizeof name));
        payload_open(visitor, "luns", label, true, at, at + LUN_SIZE);
        scs_lun_walk(data, at, visitor);
        payload_close(visitor);
    }
    if (walk->summary && length >= 4) {
        text_add(walk->summary, "%u LUN%s", (unsigned)(listed / LUN_SIZE),
                 text_plural(listed / LUN_SIZE));
    }
    payload_walk_undecoded("lun", data, at, length, visitor);
    payload_close(visitor);
}

const data_table lun_list_data = {.walk = walk_data, .layout_at = layout_at};
