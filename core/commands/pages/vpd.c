/* The pages of vital product data. */
#include "commands/data.h"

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
static const scs_value_name provisioning_types[] = {
    {0, "full, or not reported"}, {1, "resource"}, {2, "thin"}, {0, NULL}};

#define VPD(label, fields) LAYOUT("inquiry", label, fields)
#define PAGE                                                                                       \
    PERIPHERAL_BYTE, CODE("page_code", "Page code", 1, 1, .names = pages),                         \
        NUMBER("page_length", "Page length", 2, 2)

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
static const scs_field binary_name[] = {BYTES("designator", "Designator", 0, 0)};
static const scs_field text_name[] = {TEXT("designator_text", "Designator", 0, 0)};
static const scs_field ascii_page[] = {PAGE, NUMBER("ascii_length", "ASCII length", 4, 1),
                                       TEXT("ascii_information", "ASCII information", 5, 0)};
static const scs_field ata[] = {
    PAGE,
    RESERVED(4, 4),
    TEXT("sat_vendor", "SAT vendor", 8, 8),
    TEXT("sat_product", "SAT product", 16, 16),
    TEXT("sat_revision", "SAT revision", 32, 4),
    BYTES("ata_device_signature", "ATA device signature", 36, 20),
    CODE("ata_command_code", "ATA command code", 56, 1),
    RESERVED(57, 3),
    BYTES("identify_data", "IDENTIFY data", 60, 0),
};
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
    NUMBER("maximum_pre_fetch_length", "Maximum pre-fetch length", 16, 4, .unit = "blocks"),
    NUMBER("maximum_unmap_lba_count", "Maximum UNMAP LBA count", 20, 4),
    NUMBER("maximum_unmap_block_descriptor_count", "Maximum UNMAP block descriptor count", 24, 4),
    NUMBER("optimal_unmap_granularity", "Optimal UNMAP granularity", 28, 4, .unit = "blocks"),
    FLAG("ugavalid", "The alignment is valid (UGAVALID)", 32, 7),
    FIELD(NUMBER, "unmap_granularity_alignment", "UNMAP granularity alignment", 32, 0, 31),
    NUMBER("maximum_write_same_length", "Maximum WRITE SAME length", 36, 8, .unit = "blocks"),
};
static const scs_field characteristics[] = {
    PAGE,
    NUMBER("medium_rotation_rate", "Medium rotation rate", 4, 2, .names = rotation_rates,
           .unit = "rpm"),
};
static const scs_field provisioning[] = {
    PAGE,
    NUMBER("threshold_exponent", "Threshold exponent", 4, 1),
    FLAG("lbpu", "Has UNMAP (LBPU)", 5, 7),
    FLAG("lbpws", "WRITE SAME(16) can unmap (LBPWS)", 5, 6),
    FLAG("lbpws10", "WRITE SAME(10) can unmap (LBPWS10)", 5, 5),
    BITS("lbprz", "Unmapped blocks read as zeros (LBPRZ)", 5, 4, 2),
    FLAG("anc_sup", "Can anchor (ANC_SUP)", 5, 1),
    FLAG("dp", "Descriptor present (DP)", 5, 0),
    BITS("minimum_percentage", "Minimum percentage", 6, 7, 3),
    BITS("provisioning_type", "Provisioning type", 6, 2, 0, .names = provisioning_types),
    NUMBER("threshold_percentage", "Threshold percentage", 7, 1),
};

static const data_table names[] = {
    {NULL, VPD("Text designator", text_name), .when = "code_set=2,3"},
    {NULL, VPD("Binary designator", binary_name)},
    {0}};
static const data_table lists[] = {
    {"supported_pages", VPD("Entry of Supported VPD pages (00h)", supported_page),
     "{supported_page#}", .when = "page_code=0", .repeats = true},
    {"designators", VPD("Designator of Device identification (83h)", designator),
     "{designator_type}", names, "designator_length", "page_code=83h", true},
    {0},
};

#define FORM(label, fields, summary, when)                                                         \
    {                                                                                              \
        "vital_product_data", VPD(label, fields), summary, lists, "page_length", when              \
    }
#define OF_DISKS " peripheral_device_type=0,4,7,0Eh,14h"

const data_table vpd_data[] = {
    FORM("ASCII information (01h to 07h)", ascii_page, "{ascii_information}",
         "page_code=1,2,3,4,5,6,7"),
    FORM("Unit serial number (80h)", serial_number, "{product_serial_number}", "page_code=80h"),
    FORM("ASCII operating definition (82h)", ascii_page, "{ascii_information}", "page_code=82h"),
    FORM("ATA information (89h)", ata, NULL, "page_code=89h"),
    FORM("Block limits (B0h)", block_limits, "[at most {maximum_transfer_length} a transfer]",
         "page_code=B0h" OF_DISKS),
    FORM("Block device characteristics (B1h)", characteristics, "[{medium_rotation_rate}]",
         "page_code=B1h" OF_DISKS),
    FORM("Logical block provisioning (B2h)", provisioning, "{provisioning_type}",
         "page_code=B2h" OF_DISKS),
    FORM("Vital product data", any_page, NULL, NULL),
    {0},
};
