/* Standard INQUIRY data, with the bits of the parallel interface. */
#include "commands/data.h"

const scs_value_name payload_qualifiers[] = {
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

#define VERSION_DESCRIPTOR(n)                                                                      \
    CODE("version_descriptor_" #n, "Version descriptor " #n, 56 + 2 * (n), 2)

static const scs_field standard[] = {
    PERIPHERAL_BYTE,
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
static const scs_field command_data[] = {PERIPHERAL_BYTE};

static const scs_layout standard_layout = LAYOUT("inquiry", "Standard INQUIRY data", standard);
static const scs_layout command_layout = LAYOUT("inquiry", "Command support data", command_data);

static const scs_layout *layout_at(size_t index)
{
    if (index < 2) {
        return index == 0 ? &standard_layout : &command_layout;
    }
    index -= 2;
    return data_layout_at(vpd_data, &index);
}

static void add_identity(text_line *line, const uint8_t *text, size_t length)
{
    text_add(line, "\"");
    bool space = false;
    for (size_t i = 0; i < length; i++) {
        bool blank = text[i] == ' ' || text[i] == 0;
        bool plain = text[i] > 0x20 && text[i] < 0x7f && text[i] != '"' && text[i] != '\\';
        if (!blank) {
            text_add(line, plain ? "%s%c" : "%s\\x%02x", space ? " " : "", text[i]);
        }
        /* Vendor, product and revision need not end in a space. */
        space = blank || i == 7 || i == 23;
    }
    text_add(line, "\"");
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

static void walk_data(const data_walk *walk, size_t length)
{
    const uint8_t *cdb = walk->request->cdb;
    const uint8_t *data = walk->data;
    if (is_page(cdb, data, length)) {
        data_walk_whole(walk, vpd_data, length);
        return;
    }
    const scs_layout *layout = (cdb[1] & 3) == 2 ? &command_layout : &standard_layout;
    /* The 36 bytes that every host reads are shown whatever the additional length says. */
    size_t end = length > 36 ? lesser(length, data[4] > 31 ? 5U + data[4] : 36) : length;
    payload_open(walk->visitor, "inquiry", layout->label, false, 0, length);
    scs_layout_walk(layout, data, 0, end, walk->visitor);
    payload_walk_undecoded("inquiry", data, payload_covered(layout, 0, end), length, walk->visitor);
    payload_close(walk->visitor);
    if (walk->summary && layout == &standard_layout && length >= 36) {
        add_identity(walk->summary, data + 8, 28);
    }
}

const data_table inquiry_data = {.walk = walk_data, .layout_at = layout_at};
