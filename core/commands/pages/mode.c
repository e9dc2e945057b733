/* Mode data: the header, the block descriptors, and which table each page is read with. */
#include "commands/pages/mode_tables.h"

#include <string.h>

#include "commands/profiles/profile.h"

enum {
    HEADER_6,
    HEADER_10,
    DISK_PARAMETER,
    TAPE_PARAMETER,
    GENERAL_BLOCKS,
    SHORT_BLOCKS,
    LONG_BLOCKS,
    PAGE_HEADER,
    SUBPAGE_HEADER,
    DRIVE_PARAMETERS
};
enum { PHYS_START = 8 };

#define DATA_LENGTH(bytes) NUMBER("mode_data_length", "Mode data length", 0, bytes)
#define MEDIUM(byte)                                                                               \
    CODE("medium_type", "Medium type", byte, 1),                                                   \
        CODE("device_specific_parameter", "Device-specific parameter", (byte) + 1, 1)
#define DESCRIPTOR_LENGTH(byte, bytes)                                                             \
    NUMBER("block_descriptor_length", "Block descriptor length", byte, bytes)
#define WRITE_PROTECT FLAG("wp", "Write protected (WP)", 0, 7)
#define BLOCKS(byte, bytes) NUMBER("number_of_blocks", "Number of blocks", byte, bytes)
#define DENSITY(byte) CODE("density_code", "Density code", byte, 1)
#define BLOCK_LENGTH(byte, bytes)                                                                  \
    NUMBER("block_length", "Block length", byte, bytes, .unit = "bytes")
#define PAGE_CODE                                                                                  \
    FLAG("ps", "Parameters savable (PS)", 0, 7), FLAG("spf", "Subpage format (SPF)", 0, 6),        \
        FIELD(CODE, "page_code", "Page code", 0, 0, 6)

static const scs_field header_6[] = {DATA_LENGTH(1), MEDIUM(1), DESCRIPTOR_LENGTH(3, 1)};
static const scs_field header_10[] = {
    DATA_LENGTH(2),         MEDIUM(2),
    RESERVED_BITS(4, 7, 1), FLAG("longlba", "Long block descriptors (LONGLBA)", 4, 0),
    RESERVED(5, 1),         DESCRIPTOR_LENGTH(6, 2),
};
static const scs_field disk_parameter[] = {
    WRITE_PROTECT,
    RESERVED_BITS(0, 6, 5),
    FLAG("dpofua", "DPO and FUA are supported (DPOFUA)", 0, 4),
    RESERVED_BITS(0, 3, 0),
};
static const scs_field tape_parameter[] = {
    WRITE_PROTECT,
    BITS("buffered_mode", "Buffered mode", 0, 6, 4),
    BITS("speed", "Speed", 0, 3, 0),
};
static const scs_field general_blocks[] = {DENSITY(0), BLOCKS(1, 3), RESERVED(4, 1),
                                           BLOCK_LENGTH(5, 3)};
static const scs_field short_blocks[] = {BLOCKS(0, 4), DENSITY(4), BLOCK_LENGTH(5, 3)};
static const scs_field long_blocks[] = {BLOCKS(0, 8), DENSITY(8), RESERVED(9, 3),
                                        BLOCK_LENGTH(12, 4)};
static const scs_field page_header[] = {PAGE_CODE, NUMBER("page_length", "Page length", 1, 1)};
static const scs_field subpage_header[] = {
    PAGE_CODE,
    CODE("subpage_code", "Subpage code", 1, 1),
    NUMBER("page_length", "Page length", 2, 2),
};

static const scs_field drive_parameters[] = {
    CODE("list_format_code", "List format code", 0, 1),
    NUMBER("number_of_cylinders", "Number of cylinders", 1, 2),
    NUMBER("number_of_heads", "Number of heads", 3, 1),
    NUMBER("starting_cylinder_reduced_write_current", "Reduced write current from cylinder", 4, 2),
    NUMBER("starting_cylinder_write_precompensation", "Write precompensation from cylinder", 6, 2),
    NUMBER("landing_zone_position", "Landing zone position", 8, 1),
    CODE("step_pulse_rate_code", "Step pulse rate code", 9, 1),
};

static const scs_layout layouts[] = {
    [HEADER_6] = LAYOUT("mode", "Mode parameter header (6)", header_6),
    [HEADER_10] = LAYOUT("mode", "Mode parameter header (10)", header_10),
    [DISK_PARAMETER] = LAYOUT("mode", "Device-specific parameter of a disk", disk_parameter),
    [TAPE_PARAMETER] = LAYOUT("mode", "Device-specific parameter of a tape", tape_parameter),
    [GENERAL_BLOCKS] = LAYOUT("mode", "General block descriptor", general_blocks),
    [SHORT_BLOCKS] = LAYOUT("mode", "Short block descriptor", short_blocks),
    [LONG_BLOCKS] = LAYOUT("mode", "Long block descriptor", long_blocks),
    [PAGE_HEADER] = LAYOUT("mode", "Page header", page_header),
    [SUBPAGE_HEADER] = LAYOUT("mode", "Subpage header", subpage_header),
    [DRIVE_PARAMETERS] = LAYOUT("mode", "Drive parameter list (Adaptec)", drive_parameters),
};

/* SAS comes first, because the SPI list ends with the rows for any other protocol. */
static const mode_table *const lists[] = {mode_device_tables, mode_media_tables, mode_other_tables,
                                          mode_sas_tables, mode_spi_tables};

const scs_layout *mode_layout_at(size_t index)
{
    if (index < COUNT_OF(layouts)) {
        return &layouts[index];
    }
    index -= COUNT_OF(layouts);
    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        for (const mode_table *table = lists[i]; table->layout.label; table++) {
            if (table->layout.fields && index-- == 0) {
                return &table->layout;
            }
            const scs_layout *listed = data_layout_at(table->then, &index);
            if (listed) {
                return listed;
            }
            for (const mode_descriptor *form = table->phys; form && form->size; form++) {
                if (index-- == 0) {
                    return &form->layout;
                }
                if (form->head.fields && index-- == 0) {
                    return &form->head;
                }
            }
        }
    }
    return NULL;
}

scs_mode_parts scs_mode_split(const uint8_t *data, size_t length, const scs_mode_format *format)
{
    size_t header = format->header_length;
    scs_mode_parts parts = {8, header, length};
    if (header == 0 || length < header) {
        return parts;
    }
    if (header == 8) {
        parts.descriptor_size = data[4] & 1 ? 16 : 8;
        parts.pages_start += (size_t)(data[6] << 8 | data[7]);
    } else {
        parts.pages_start += data[3];
    }
    if (!format->is_select) {
        parts.end = header == 8 ? 2 + (size_t)(data[0] << 8 | data[1]) : 1U + data[0];
    }
    return parts;
}

/* Whether pages with proper codes and lengths fill the bytes, the last perhaps cut short. */
static bool pages_follow(const uint8_t *bytes, size_t length)
{
    size_t at = 0;
    size_t count = 0;
    for (; at + 4 <= length && (bytes[at] & 0x3f) != 0 && bytes[at + 1] != 0; count++) {
        at += bytes[at] & 0x40 ? 4 + load_big(bytes + at + 2, 2) : 2U + bytes[at + 1];
    }
    return count > 0 && (at == length || (count > 1 && at + 4 > length));
}

bool scs_mode_page_at(const uint8_t *buffer, size_t start, size_t end, scs_mode_page *page)
{
    if (start >= end) {
        return false;
    }
    const uint8_t *bytes = buffer + start;
    bool is_long = (bytes[0] & 0x40) != 0;
    size_t header = is_long ? 4 : 2;
    if (end - start < header) {
        return false;
    }
    size_t length = header + (is_long ? (size_t)(bytes[2] << 8 | bytes[3]) : bytes[1]);
    /* Page 00h should come last and need not have a length, but tgt puts an empty one first. */
    if ((bytes[0] & 0x7f) == 0 &&
        (length > end - start || (bytes[1] == 0 && !pages_follow(bytes + 2, end - start - 2)))) {
        length = end - start;
    }
    *page = (scs_mode_page){bytes[0] & 0x3f, is_long ? bytes[1] : 0,     start, header,
                            length,          lesser(length, end - start)};
    return true;
}

bool scs_mode_pages_fill(const uint8_t *buffer, size_t start, size_t end)
{
    scs_mode_page page;
    while (scs_mode_page_at(buffer, start, end, &page)) {
        start += page.length;
    }
    return start == end;
}

bool scs_mode_looks_paged(const uint8_t *buffer, size_t start, size_t end)
{
    /* A SCSI-1 drive parameter list begins with 01h too, but no page of that time is so short. */
    scs_mode_page first;
    return scs_mode_page_at(buffer, start, end, &first) && (first.page == 0 || first.length >= 8) &&
           scs_mode_pages_fill(buffer, start, end);
}

/* The form whose size fits the page's length: with its number of phys, or else with any. */
static const mode_descriptor *phy_form(const mode_descriptor *forms, const uint8_t *buffer,
                                       const scs_mode_page *page)
{
    if (page->length <= PHYS_START) {
        return NULL;
    }
    size_t room = page->length - PHYS_START;
    size_t count = page->present >= PHYS_START ? buffer[page->offset + PHYS_START - 1] : 0;
    const mode_descriptor *dividing = NULL;
    for (const mode_descriptor *form = forms; form->size; form++) {
        if (form->size * count == room) {
            return form;
        }
        if (!dividing && room % form->size == 0) {
            dividing = form;
        }
    }
    return dividing;
}

static const mode_table *find_table(const scs_mode_page *page, int device_type, int protocol)
{
    if (page->header_length == 4 && page->subpage == 0) {
        return NULL; /* not allowed */
    }
    /* Where the type is not known and no disk has the page, it may be one other type's alone. */
    const mode_table *other = NULL;
    size_t others = 0;
    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        for (const mode_table *table = lists[i]; table->layout.label; table++) {
            if (table->page != page->page || table->subpage != page->subpage ||
                (table->protocol != ANY_PROTOCOL && table->protocol != protocol)) {
                continue;
            }
            if (payload_type_in(device_type, table->types)) {
                return table;
            }
            other = table;
            others++;
        }
    }
    return others == 1 && !payload_type_is_known(device_type) ? other : NULL;
}

bool scs_mode_page_is_known(const scs_mode_page *page)
{
    return find_table(page, SCS_UNKNOWN, SCS_PROTOCOL_SPI) != NULL;
}

int scs_mode_page_protocol(const uint8_t *buffer, const scs_mode_page *page)
{
    bool is_long = page->header_length == 4;
    if (page->page == 0x16 && is_long && page->present > 4) {
        return buffer[page->offset + 4];
    }
    size_t at = is_long ? 5 : 2;
    if ((page->page != 0x18 && page->page != 0x19) || page->present <= at) {
        return SCS_UNKNOWN;
    }
    int named = buffer[page->offset + at] & 0x0f;
    /* The proposed SAS 19h/01h has no identifier, but no other protocol's has its length. */
    const mode_table *sas = named == 0 ? find_table(page, SCS_UNKNOWN, SCS_PROTOCOL_SAS) : NULL;
    return sas && sas->phys && phy_form(sas->phys, buffer, page) ? SCS_PROTOCOL_SAS : named;
}

/* The identifier cannot be changed, so a mask should have zeros in its place. */
static int protocol_of(const uint8_t *buffer, const scs_mode_page *page,
                       const scs_mode_format *format)
{
    int named = scs_mode_page_protocol(buffer, page);
    if (named == SCS_PROTOCOL_SPI || named == SCS_PROTOCOL_SAS ||
        (named != SCS_UNKNOWN && !format->is_mask)) {
        return named;
    }
    if (format->protocol != SCS_UNKNOWN && page->page != 0x16) {
        return format->protocol;
    }
    /* SPI's 19h and 19h/02h never have the 16 bytes of SAS's. */
    bool is_sas = page->page == 0x19 && page->length == 16 && (page->subpage & ~2) == 0;
    return is_sas ? SCS_PROTOCOL_SAS : SCS_PROTOCOL_SPI;
}

static void mask_field(void *context, const scs_field_value *value)
{
    const scs_visitor *visitor = context;
    scs_field_value mask = *value;
    mask.is_mask = strcmp(value->field->key, "undecoded") != 0;
    if (visitor->field) {
        visitor->field(visitor->context, &mask);
    }
}

static void mask_open(void *context, const scs_group *group)
{
    const scs_visitor *visitor = context;
    if (visitor->open) {
        visitor->open(visitor->context, group);
    }
}

static void mask_close(void *context)
{
    payload_close(context);
}

/* Walks the phys from buffer[at] on. */
static size_t walk_phys(const mode_descriptor *form, const uint8_t *buffer, size_t at, size_t end,
                        const scs_visitor *visitor)
{
    for (; at < end; at = lesser(at + form->size, end)) {
        payload_open(visitor, "phys", form->layout.label, true, at, lesser(at + form->size, end));
        payload_walk_whole(&form->layout, buffer, at, lesser(at + form->size, end), visitor);
        payload_close(visitor);
    }
    return at;
}

static void label_page(const scs_layout *layout, const scs_mode_page *page, bool is_mask,
                       char *text, size_t size)
{
    bool is_vendor = page->page == 0 || page->subpage >= 0xe0 ||
                     (page->page >= 0x20 && page->page != 0x2a); /* 2Ah is MMC's capabilities */
    const char *kind = is_vendor ? "Vendor-specific page" : "Page";
    char name[64];
    if (layout) {
        snprintf(name, sizeof name, "%s", layout->label);
    } else if (page->header_length == 4) {
        snprintf(name, sizeof name, "%s %02Xh/%02Xh", kind, page->page, page->subpage);
    } else {
        snprintf(name, sizeof name, "%s %02Xh", kind, page->page);
    }
    snprintf(text, size, "%s%s%s", name, is_mask ? ", changeable mask" : "",
             page->present < page->length ? ", cut short" : "");
}

static void walk_page(const scs_profile *profile, const uint8_t *buffer, const scs_mode_page *page,
                      const scs_mode_format *format, const scs_visitor *visitor)
{
    const scs_layout *vendors = profile_page_layout(profile, buffer, page);
    const mode_table *table =
        vendors ? NULL : find_table(page, format->device_type, protocol_of(buffer, page, format));
    const mode_descriptor *form = table && table->phys ? phy_form(table->phys, buffer, page) : NULL;
    const scs_layout *layout = table ? &table->layout : vendors;
    if (form && form->head.fields) {
        layout = &form->head;
    }
    char label[112];
    label_page(layout, page, format->is_mask, label, sizeof label);
    scs_group group = {"mode_pages",  label,      true,         page->offset,
                       page->present, page->page, page->subpage};
    if (visitor->open) {
        visitor->open(visitor->context, &group);
    }
    size_t at = page->offset + page->header_length;
    size_t end = page->offset + page->present;
    scs_layout_walk(&layouts[page->header_length == 4 ? SUBPAGE_HEADER : PAGE_HEADER], buffer,
                    page->offset, at, visitor);
    scs_visitor plain = *visitor;
    const scs_visitor values =
        format->is_mask ? (scs_visitor){mask_field, mask_open, mask_close, &plain} : plain;
    if (layout) {
        scs_layout_walk(layout, buffer, page->offset, end, &values);
        at = greater(at, payload_covered(layout, page->offset, end));
    }
    if (form && page->present > PHYS_START) {
        at = walk_phys(form, buffer, at, end, &values);
    } else if (table && table->then && at >= payload_covered(layout, page->offset, SIZE_MAX)) {
        at = data_walk_parts(&(data_walk){NULL, buffer, &values}, table->then, NULL, at, end);
    }
    payload_walk_undecoded("mode", buffer, at, end, visitor);
    payload_close(visitor);
}

void scs_mode_page_walk(const uint8_t *buffer, const scs_mode_page *page,
                        const scs_mode_format *format, const scs_visitor *visitor)
{
    walk_page(NULL, buffer, page, format, visitor);
}

static void walk_header(const uint8_t *data, size_t end, const scs_mode_format *format,
                        const scs_visitor *visitor)
{
    const scs_layout *layout = &layouts[format->header_length == 8 ? HEADER_10 : HEADER_6];
    size_t parameter = format->header_length == 8 ? 3 : 2;
    payload_open(visitor, "header", layout->label, false, 0, end);
    payload_walk_whole(layout, data, 0, end, visitor);
    if (payload_type_in(format->device_type, DISKS | TAPES)) {
        bool is_tape = payload_type_in(format->device_type, TAPES);
        scs_layout_walk(&layouts[is_tape ? TAPE_PARAMETER : DISK_PARAMETER], data, parameter, end,
                        visitor);
    }
    payload_close(visitor);
}

void scs_mode_descriptors_walk(const uint8_t *buffer, size_t start, size_t end, size_t size,
                               int device_type, const scs_visitor *visitor)
{
    int eight_bytes = payload_type_in(device_type, TYPE(0)) ? SHORT_BLOCKS : GENERAL_BLOCKS;
    const scs_layout *layout = &layouts[size == 16 ? LONG_BLOCKS : eight_bytes];
    for (size_t at = start; at < end && size > 0; at += size) {
        size_t next = lesser(at + size, end);
        payload_open(visitor, "block_descriptors", layout->label, true, at, next);
        payload_walk_whole(layout, buffer, at, next, visitor);
        payload_close(visitor);
    }
}

/* The protocol that one of the port pages names, or else `otherwise`. */
static int protocol_among(const uint8_t *data, size_t at, size_t end, int otherwise)
{
    scs_mode_page page;
    for (; scs_mode_page_at(data, at, end, &page); at += page.length) {
        int named = scs_mode_page_protocol(data, &page);
        if (page.page != 0x16 && (named == SCS_PROTOCOL_SPI || named == SCS_PROTOCOL_SAS)) {
            return named;
        }
    }
    return otherwise;
}

static size_t walk_pages(const scs_profile *profile, const uint8_t *data, size_t at, size_t end,
                         const scs_mode_format *format, const scs_visitor *visitor)
{
    if (format->maybe_vendor && !scs_mode_looks_paged(data, at, end)) {
        return at;
    }
    scs_mode_format surveyed = *format;
    surveyed.protocol = protocol_among(data, at, end, format->protocol);
    scs_mode_page page;
    for (; scs_mode_page_at(data, at, end, &page); at += page.present) {
        walk_page(profile, data, &page, &surveyed, visitor);
    }
    return at;
}

void scs_profile_walk_mode(const scs_profile *profile, const uint8_t *data, size_t length,
                           const scs_mode_format *format, const scs_visitor *visitor)
{
    scs_mode_parts parts = scs_mode_split(data, length, format);
    size_t at = lesser(parts.pages_start, length);
    if (format->header_length > 0 && length > 0) {
        walk_header(data, lesser(format->header_length, length), format, visitor);
        scs_mode_descriptors_walk(data, format->header_length, at, parts.descriptor_size,
                                  format->device_type, visitor);
    }
    size_t pages_start = at;
    at = walk_pages(profile, data, at, lesser(parts.end, length), format, visitor);
    /* Adaptec's controllers are told a drive's geometry in 10 or 12 bytes that are no page. */
    if (format->maybe_vendor && at == pages_start && (length - at == 10 || length - at == 12) &&
        (data[at] == 1 || data[at] == 2) && payload_type_in(format->device_type, DISKS)) {
        payload_open(visitor, "trailer", layouts[DRIVE_PARAMETERS].label, false, at, length);
        payload_walk_whole(&layouts[DRIVE_PARAMETERS], data, at, length, visitor);
        payload_close(visitor);
    } else if (at < length) {
        payload_open(visitor, "trailer", "Bytes outside any page", false, at, length);
        payload_walk_undecoded("mode", data, at, length, visitor);
        payload_close(visitor);
    }
}

void scs_mode_walk(const uint8_t *data, size_t length, const scs_mode_format *format,
                   const scs_visitor *visitor)
{
    scs_profile_walk_mode(NULL, data, length, format, visitor);
}
