#include "commands/tables.h"

#include <stdio.h>
#include <string.h>

const scs_value_name payload_protocols[] = {
    {0x0, "Fibre Channel"},
    {0x1, "SPI"},
    {0x2, "SSA"},
    {0x3, "IEEE 1394"},
    {0x4, "SRP"},
    {0x5, "iSCSI"},
    {0x6, "SAS"},
    {0x7, "ADT"},
    {0x8, "ATA"},
    {0x9, "UAS"},
    {0xa, "SCSI over PCI Express"},
    {0xf, "no specific protocol"},
    {0, NULL},
};

const scs_value_name payload_device_types[] = {
    {0x00, "disk"},
    {0x01, "tape"},
    {0x02, "printer"},
    {0x03, "processor"},
    {0x04, "write-once disk"},
    {0x05, "CD or DVD"},
    {0x06, "scanner"},
    {0x07, "optical memory"},
    {0x08, "medium changer"},
    {0x09, "communications"},
    {0x0c, "storage array controller"},
    {0x0d, "enclosure"},
    {0x0e, "simplified disk"},
    {0x0f, "optical card"},
    {0x11, "object storage"},
    {0x12, "automation interface"},
    {0x14, "zoned disk"},
    {0x1e, "well-known logical unit"},
    {0x1f, "unknown or none"},
    {0, NULL},
};

static const scs_field undecoded[] = {BYTES("undecoded", "Undecoded bytes", 0, 0)};

static const scs_layout undecoded_layouts[] = {
    LAYOUT("cdb", "Rest of a CDB", undecoded),
    LAYOUT("inquiry", "Rest of INQUIRY data", undecoded),
    LAYOUT("sense", "Rest of sense data", undecoded),
    LAYOUT("capacity", "Rest of capacity data", undecoded),
    LAYOUT("lun", "Rest of a LUN list", undecoded),
    LAYOUT("mode", "Unknown pages, and the rest of known ones", undecoded),
    LAYOUT("payload", "Rest of any other data", undecoded),
};

const scs_layout *payload_undecoded_layout_at(size_t index)
{
    return index < COUNT_OF(undecoded_layouts) ? &undecoded_layouts[index] : NULL;
}

void describe_msf(uint64_t value, char *text, size_t size)
{
    snprintf(text, size, "%02u:%02u:%02u", (uint8_t)(value >> 16), (uint8_t)(value >> 8),
             (uint8_t)value);
}

void payload_open(const scs_visitor *visitor, const char *key, const char *label, bool repeats,
                  size_t start, size_t end)
{
    scs_group group = {key, label, repeats, start, end - start, SCS_UNKNOWN, SCS_UNKNOWN};
    if (visitor->open) {
        visitor->open(visitor->context, &group);
    }
}

void payload_close(const scs_visitor *visitor)
{
    if (visitor->close) {
        visitor->close(visitor->context);
    }
}

void payload_walk_undecoded(const char *family, const uint8_t *buffer, size_t start, size_t end,
                            const scs_visitor *visitor)
{
    const scs_layout *layout = undecoded_layouts;
    while (start < end && layout < &undecoded_layouts[COUNT_OF(undecoded_layouts) - 1] &&
           strcmp(layout->family, family) != 0) {
        layout++;
    }
    scs_layout_walk(layout, buffer, start, end, visitor);
}

size_t payload_covered(const scs_layout *layout, size_t start, size_t end)
{
    size_t covered = start;
    for (size_t i = 0; i < layout->field_count; i++) {
        const scs_field *field = &layout->fields[i];
        size_t first = start + field->offset;
        size_t last = field->bits ? first + (field->shift + field->bits + 7U) / 8 : end;
        if (field->kind == SCS_FIELD_BYTES || field->kind == SCS_FIELD_TEXT) {
            last = lesser(last, end);
        }
        if (first < end && last <= end && last > covered) {
            covered = last;
        }
    }
    return covered;
}

void payload_walk_whole(const scs_layout *layout, const uint8_t *buffer, size_t start, size_t end,
                        const scs_visitor *visitor)
{
    scs_layout_walk(layout, buffer, start, end, visitor);
    payload_walk_undecoded(layout->family, buffer, payload_covered(layout, start, end), end,
                           visitor);
}
