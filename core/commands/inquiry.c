/* Standard INQUIRY data, with the bits of the parallel interface, and vital product data. */
#include "commands/tables.h"

enum {
    STANDARD,
    COMMAND_DATA,
    ANY_PAGE,
    SUPPORTED_PAGE,
    SERIAL_NUMBER,
    DESIGNATOR,
    BINARY_NAME,
    TEXT_NAME,
    BLOCK_LIMITS,
    CHARACTERISTICS
};
enum { PAGE_HEADER = 4 };

static const scs_value_name qualifiers[] = {
    {0, "connected"},
    {1, "not connected"},
    {3, "no such logical unit"},
    {0, NULL},
};
static const scs_value_name versions[] = {
    {0, "no standard claimed"},
    {1, "SCSI-1"},
    {2, "SCSI-2"},
    {3, "SPC"},
    {4, "SPC-2"},
    {5, "SPC-3"},
    {6, "SPC-4"},
    {7, "SPC-5"},
    {0, NULL},
};
static const scs_value_name formats[] = {
    {0, "SCSI-1"}, {1, "CCS"}, {2, "SCSI-2 and later"}, {0, NULL}};
static const scs_value_name clockings[] = {
    {0, "ST only"}, {1, "DT only"}, {2, "reserved"}, {3, "ST and DT"}, {0, NULL}};
static const scs_value_name pages[] = {
    {0x00, "Supported VPD pages"},
    {0x80, "Unit serial number"},
    {0x81, "Implemented operating definitions"},
    {0x82, "ASCII implemented operating definition"},
    {0x83, "Device identification"},
    {0x86, "Extended INQUIRY data"},
    {0x87, "Mode page policy"},
    {0x88, "SCSI ports"},
    {0x89, "ATA information"},
    {0, NULL},
};
static const scs_value_name code_sets[] = {{1, "binary"}, {2, "ASCII"}, {3, "UTF-8"}, {0, NULL}};
static const scs_value_name associations[] = {
    {0, "logical unit"}, {1, "target port"}, {2, "target device"}, {0, NULL}};
static const scs_value_name designator_types[] = {
    {0, "vendor specific"},
    {1, "T10 vendor ID"},
    {2, "EUI-64"},
    {3, "NAA"},
    {4, "relative target port"},
    {5, "target port group"},
    {6, "logical unit group"},
    {7, "MD5"},
    {8, "SCSI name string"},
    {0, NULL},
};
static const scs_value_name rotation_rates[] = {
    {0, "not reported"}, {1, "does not rotate"}, {0, NULL}};

#define PERIPHERAL                                                                                 \
    BITS("peripheral_qualifier", "Peripheral qualifier", 0, 7, 5, .names = qualifiers),            \
        BITS("peripheral_device_type", "Peripheral device type", 0, 4, 0,                          \
             .names = payload_device_types)
#define PAGE                                                                                       \
    PERIPHERAL, CODE("page_code", "Page code", 1, 1, .names = pages),                              \
        NUMBER("page_length", "Page length", 2, 2)
#define VERSION_DESCRIPTOR(n)                                                                      \
    CODE("version_descriptor_" #n, "Version descriptor " #n, 56 + 2 * (n), 2)

static const scs_field standard[] = {
    PERIPHERAL,
    FLAG("rmb", "Removable medium (RMB)", 1, 7),
    BITS("device_type_modifier", "Device-type modifier", 1, 6, 0),
    CODE("version", "Version", 2, 1, .names = versions),
    FLAG("aerc", "Asynchronous event reporting (AERC)", 3, 7),
    FLAG("trmtsk", "Terminate task (TRMTSK)", 3, 6),
    FLAG("normaca", "Normal ACA (NORMACA)", 3, 5),
    FLAG("hisup", "Hierarchical LUNs (HISUP)", 3, 4),
    BITS("response_data_format", "Response data format", 3, 3, 0, .names = formats),
    NUMBER("additional_length", "Additional length", 4, 1),
    FLAG("sccs", "Storage array controller (SCCS)", 5, 7),
    FLAG("acc", "Access controls (ACC)", 5, 6),
    BITS("tpgs", "Target port groups (TPGS)", 5, 5, 4),
    FLAG("3pc", "Third-party copy (3PC)", 5, 3),
    RESERVED_BITS(5, 2, 1),
    FLAG("protect", "Protection information (PROTECT)", 5, 0),
    FLAG("bque", "Basic queuing (BQUE)", 6, 7),
    FLAG("encserv", "Enclosure services (ENCSERV)", 6, 6),
    FLAG("vs", "Vendor specific (VS)", 6, 5),
    FLAG("multip", "Several ports (MULTIP)", 6, 4),
    FLAG("mchngr", "Medium changer (MCHNGR)", 6, 3),
    FLAG("ackreqq", "REQQ and ACKQ (ACKREQQ)", 6, 2),
    FLAG("addr32", "32 IDs (ADDR32)", 6, 1),
    FLAG("addr16", "16 IDs (ADDR16)", 6, 0),
    FLAG("reladr", "Relative addressing (RELADR)", 7, 7),
    FLAG("wbus32", "32-bit transfers (WBUS32)", 7, 6),
    FLAG("wbus16", "16-bit transfers (WBUS16)", 7, 5),
    FLAG("sync", "Synchronous transfers (SYNC)", 7, 4),
    FLAG("linked", "Linked commands (LINKED)", 7, 3),
    FLAG("trandis", "Transfer disable (TRANDIS)", 7, 2),
    FLAG("cmdque", "Tagged queuing (CMDQUE)", 7, 1),
    FLAG("sftre", "Soft reset (SFTRE)", 7, 0),
    TEXT("vendor_identification", "Vendor", 8, 8),
    TEXT("product_identification", "Product", 16, 16),
    TEXT("product_revision_level", "Revision", 32, 4),
    BYTES("vendor_specific", "Vendor specific", 36, 20),
    RESERVED_BITS(56, 7, 4),
    BITS("clocking", "Clocking", 56, 3, 2, .names = clockings),
    FLAG("qas", "Quick arbitration (QAS)", 56, 1),
    FLAG("ius", "Information units (IUS)", 56, 0),
    RESERVED(57, 1),
    VERSION_DESCRIPTOR(1),
    VERSION_DESCRIPTOR(2),
    VERSION_DESCRIPTOR(3),
    VERSION_DESCRIPTOR(4),
    VERSION_DESCRIPTOR(5),
    VERSION_DESCRIPTOR(6),
    VERSION_DESCRIPTOR(7),
    VERSION_DESCRIPTOR(8),
    RESERVED(74, 6),
    RESERVED(80, 8),
    RESERVED(88, 8),
    BYTES("vendor_specific_parameters", "Vendor-specific parameters", 96, 0),
};
static const scs_field command_data[] = {PERIPHERAL};
static const scs_field any_page[] = {PAGE};
static const scs_field supported_page[] = {
    CODE("supported_page", "Supported page", 0, 1, .names = pages)};
static const scs_field serial_number[] = {
    PAGE, TEXT("product_serial_number", "Product serial number", 4, 0)};
static const scs_field designator[] = {
    BITS("protocol_identifier", "Protocol identifier (if PIV)", 0, 7, 4),
    BITS("code_set", "Code set", 0, 3, 0, .names = code_sets),
    FLAG("piv", "Protocol identifier is valid (PIV)", 1, 7),
    RESERVED_BITS(1, 6, 6),
    BITS("association", "Association", 1, 5, 4, .names = associations),
    BITS("designator_type", "Designator type", 1, 3, 0, .names = designator_types),
    RESERVED(2, 1),
    NUMBER("designator_length", "Designator length", 3, 1),
};
static const scs_field binary_name[] = {BYTES("designator", "Designator", 4, 0)};
static const scs_field text_name[] = {TEXT("designator_text", "Designator", 4, 0)};
static const scs_field block_limits[] = {
    PAGE,
    RESERVED_BITS(4, 7, 1),
    FLAG("wsnz", "WRITE SAME needs a length (WSNZ)", 4, 0),
    NUMBER("maximum_compare_and_write_length", "Maximum COMPARE AND WRITE length", 5, 1,
           .unit = "blocks"),
    NUMBER("optimal_transfer_length_granularity", "Optimal transfer length granularity", 6, 2,
           .unit = "blocks"),
    NUMBER("maximum_transfer_length", "Maximum transfer length", 8, 4, .unit = "blocks"),
    NUMBER("optimal_transfer_length", "Optimal transfer length", 12, 4, .unit = "blocks"),
};
static const scs_field characteristics[] = {
    PAGE,
    NUMBER("medium_rotation_rate", "Medium rotation rate", 4, 2, .names = rotation_rates,
           .unit = "rpm"),
};

static const scs_layout layouts[] = {
    [STANDARD] = LAYOUT("inquiry", "Standard INQUIRY data", standard),
    [COMMAND_DATA] = LAYOUT("inquiry", "Command support data", command_data),
    [ANY_PAGE] = LAYOUT("inquiry", "Vital product data", any_page),
    [SUPPORTED_PAGE] = LAYOUT("inquiry", "Entry of Supported VPD pages (00h)", supported_page),
    [SERIAL_NUMBER] = LAYOUT("inquiry", "Unit serial number (80h)", serial_number),
    [DESIGNATOR] = LAYOUT("inquiry", "Designator of Device identification (83h)", designator),
    [BINARY_NAME] = LAYOUT("inquiry", "Binary designator", binary_name),
    [TEXT_NAME] = LAYOUT("inquiry", "Text designator", text_name),
    [BLOCK_LIMITS] = LAYOUT("inquiry", "Block limits (B0h)", block_limits),
    [CHARACTERISTICS] = LAYOUT("inquiry", "Block device characteristics (B1h)", characteristics),
};

static const scs_layout *layout_at(size_t index)
{
    return index < COUNT_OF(layouts) ? &layouts[index] : NULL;
}

static size_t walk_supported_pages(const uint8_t *data, size_t end, const scs_visitor *visitor)
{
    for (size_t at = PAGE_HEADER; at < end; at++) {
        payload_open(visitor, "supported_pages", "Page", true, at, at + 1);
        scs_layout_walk(&layouts[SUPPORTED_PAGE], data, at, at + 1, visitor);
        payload_close(visitor);
    }
    return end;
}

static size_t walk_designators(const uint8_t *data, size_t end, const scs_visitor *visitor)
{
    size_t at = PAGE_HEADER;
    while (at + 4 <= end) {
        size_t next = lesser(at + 4 + data[at + 3], end);
        unsigned code_set = data[at] & 0x0fU;
        payload_open(visitor, "designators", "Designator", true, at, next);
        scs_layout_walk(&layouts[DESIGNATOR], data, at, next, visitor);
        scs_layout_walk(&layouts[code_set == 2 || code_set == 3 ? TEXT_NAME : BINARY_NAME], data,
                        at, next, visitor);
        payload_close(visitor);
        at = next;
    }
    return at;
}

static const scs_layout *page_layout(uint8_t page, int device_type)
{
    if (page == 0x80) {
        return &layouts[SERIAL_NUMBER];
    }
    if ((page == 0xb0 || page == 0xb1) && payload_type_in(device_type, DISKS)) {
        return &layouts[page == 0xb0 ? BLOCK_LIMITS : CHARACTERISTICS];
    }
    return &layouts[ANY_PAGE];
}

static void walk_page(const uint8_t *data, size_t length, const scs_visitor *visitor)
{
    const scs_layout *layout = page_layout(data[1], data[0] & 0x1f);
    size_t end = length;
    if (length >= PAGE_HEADER) {
        end = lesser(length, PAGE_HEADER + (size_t)(data[2] << 8 | data[3]));
    }
    size_t at = payload_covered(layout, 0, end);
    payload_open(visitor, "vital_product_data", layout->label, false, 0, length);
    scs_layout_walk(layout, data, 0, end, visitor);
    if (at == PAGE_HEADER && data[1] == 0x00) {
        at = walk_supported_pages(data, end, visitor);
    } else if (at == PAGE_HEADER && data[1] == 0x83) {
        at = walk_designators(data, end, visitor);
    }
    payload_walk_undecoded("inquiry", data, at, length, visitor);
    payload_close(visitor);
}

/*
 * Older devices ignore EVPD and send standard data. Its byte 1 is 00h or 80h, as a page code may
 * be, but its version then reads as a page length that those two pages never have.
 */
static bool is_page(const uint8_t *cdb, const uint8_t *data, size_t length)
{
    if ((cdb[1] & 1) == 0 || length < 2 || data[1] != cdb[2]) {
        return false;
    }
    return length < 3 || (data[1] & 0x7f) != 0 || data[2] == 0;
}

static void walk_data(const scs_request *request, const uint8_t *data, size_t length,
                      const scs_visitor *visitor)
{
    const uint8_t *cdb = request->cdb;
    if (is_page(cdb, data, length)) {
        walk_page(data, length, visitor);
        return;
    }
    const scs_layout *layout = &layouts[(cdb[1] & 3) == 2 ? COMMAND_DATA : STANDARD];
    /* The 36 bytes that every host reads are shown whatever the additional length says. */
    size_t end = length > 36 ? lesser(length, data[4] > 31 ? 5U + data[4] : 36) : length;
    payload_open(visitor, "inquiry", layout->label, false, 0, length);
    scs_layout_walk(layout, data, 0, end, visitor);
    payload_walk_undecoded("inquiry", data, payload_covered(layout, 0, end), length, visitor);
    payload_close(visitor);
}

const data_table inquiry_data = {.walk = walk_data, .layout_at = layout_at};
