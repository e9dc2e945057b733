/* The commands for all device types that came after SCSI-2. */
#include "commands/rows.h"

static const scs_value_name reports[] = {
    {0, "read keys"}, {1, "read reservation"}, {2, "report capabilities"}, {3, "read full status"},
    {0, NULL},
};
static const scs_value_name actions[] = {
    {0, "register"},
    {1, "reserve"},
    {2, "release"},
    {3, "clear"},
    {4, "preempt"},
    {5, "preempt and abort"},
    {6, "register and ignore existing key"},
    {7, "register and move"},
    {0, NULL},
};
static const scs_value_name types[] = {
    {1, "write exclusive"},
    {3, "exclusive access"},
    {5, "write exclusive, registrants only"},
    {6, "exclusive access, registrants only"},
    {7, "write exclusive, all registrants"},
    {8, "exclusive access, all registrants"},
    {0, NULL},
};
static const scs_value_name supports[] = {
    {0, "not known yet"},
    {1, "not supported"},
    {3, "supported"},
    {5, "supported in a vendor's way"},
    {0, NULL},
};
static const scs_value_name attribute_actions[] = {
    {0, "values"},
    {1, "list of attributes"},
    {2, "list of volumes"},
    {3, "list of partitions"},
    {5, "supported attributes"},
    {0, NULL},
};
static const scs_value_name attribute_formats[] = {
    {0, "binary"}, {1, "ASCII"}, {2, "text"}, {0, NULL}};

#define ACTION_OF(list) FIELD(CODE, "service_action", "Service action", 1, 0, 5, .names = (list))
#define SCOPE_AND_TYPE(byte)                                                                       \
    BITS("scope", "Scope", byte, 7, 4),                                                            \
        BITS("reservation_type", "Reservation type", byte, 3, 0, .names = types)
#define SECURITY                                                                                   \
    CODE("security_protocol", "Security protocol", 1, 1),                                          \
        CODE("security_protocol_specific", "Security protocol specific", 2, 2),                    \
        FLAG("inc_512", "The length counts 512 bytes (INC_512)", 4, 7), RESERVED_BITS(4, 6, 0),    \
        RESERVED(5, 1), NUMBER("security_length", "Length", 6, 4)
#define ATA_FLAGS                                                                                  \
    BITS("multiple_count", "Multiple count", 1, 7, 5),                                             \
        BITS("ata_protocol", "ATA protocol", 1, 4, 1),                                             \
        FLAG("extend", "48-bit command (EXTEND)", 1, 0), BITS("off_line", "Off line", 2, 7, 6),    \
        FLAG("ck_cond", "Always return the registers (CK_COND)", 2, 5),                            \
        FLAG("t_type", "Transfer type (T_TYPE)", 2, 4),                                            \
        FLAG("t_dir", "Data comes in (T_DIR)", 2, 3),                                              \
        FLAG("byte_block", "The length counts blocks (BYTE_BLOCK)", 2, 2),                         \
        BITS("t_length", "Where the length is (T_LENGTH)", 2, 1, 0)

static const scs_field report_luns[] = {
    OPCODE,         RESERVED(1, 1),          CODE("select_report", "Select report", 2, 1),
    RESERVED(3, 3), ALLOCATION_LENGTH(6, 4), RESERVED(10, 1),
    CONTROL(11),
};
static const scs_field reserve_in[] = {
    OPCODE_AND_LUN, ACTION_OF(reports), RESERVED(2, 5), ALLOCATION_LENGTH(7, 2), CONTROL(9),
};
static const scs_field reserve_out[] = {
    OPCODE_AND_LUN, ACTION_OF(actions), SCOPE_AND_TYPE(2),
    RESERVED(3, 2), LIST_LENGTH(5, 4),  CONTROL(9),
};
static const scs_field report_opcodes[] = {
    OPCODE_AND_LUN,
    SERVICE_ACTION,
    FLAG("rctd", "Return timeouts (RCTD)", 2, 7),
    RESERVED_BITS(2, 6, 3),
    BITS("reporting_options", "Reporting options", 2, 2, 0),
    CODE("requested_operation_code", "Requested operation code", 3, 1),
    CODE("requested_service_action", "Requested service action", 4, 2),
    ALLOCATION_LENGTH(6, 4),
    RESERVED(10, 1),
    CONTROL(11),
};
static const scs_field maintenance_in[] = {
    OPCODE,
    BITS("parameter_data_format", "Parameter data format", 1, 7, 5),
    SERVICE_ACTION,
    BYTES("parameters", "Parameters", 2, 4),
    ALLOCATION_LENGTH(6, 4),
    RESERVED(10, 1),
    CONTROL(11),
};
static const scs_field maintenance_out[] = {
    OPCODE_AND_LUN,    SERVICE_ACTION,  BYTES("parameters", "Parameters", 2, 4),
    LIST_LENGTH(6, 4), RESERVED(10, 1), CONTROL(11),
};
static const scs_field security[] = {
    OPCODE,
    SECURITY,
    RESERVED(10, 1),
    CONTROL(11),
};
static const scs_field read_attribute[] = {
    OPCODE,
    RESERVED_BITS(1, 7, 5),
    ACTION_OF(attribute_actions),
    NUMBER("element_address", "Element address", 2, 2),
    RESERVED(4, 1),
    NUMBER("volume_number", "Volume number", 5, 1),
    RESERVED(6, 1),
    NUMBER("partition", "Partition", 7, 1),
    CODE("first_attribute_identifier", "First attribute identifier", 8, 2),
    ALLOCATION_LENGTH(10, 4),
    RESERVED_BITS(14, 7, 1),
    FLAG("cache", "From the cache (CACHE)", 14, 0),
    CONTROL(15),
};
static const scs_field write_attribute[] = {
    OPCODE,
    RESERVED_BITS(1, 7, 1),
    FLAG("wtc", "Write through (WTC)", 1, 0),
    NUMBER("element_address", "Element address", 2, 2),
    RESERVED(4, 1),
    NUMBER("volume_number", "Volume number", 5, 1),
    RESERVED(6, 1),
    NUMBER("partition", "Partition", 7, 1),
    RESERVED(8, 2),
    LIST_LENGTH(10, 4),
    RESERVED(14, 1),
    CONTROL(15),
};
static const scs_field ata_12[] = {
    OPCODE,
    ATA_FLAGS,
    CODE("features", "Features", 3, 1),
    NUMBER("sector_count", "Sector count", 4, 1),
    CODE("lba_registers", "LBA registers", 5, 3),
    CODE("device_register", "Device register", 8, 1),
    CODE("ata_command", "ATA command", 9, 1),
    RESERVED(10, 1),
    CONTROL(11),
};
static const scs_field ata_16[] = {
    OPCODE,
    ATA_FLAGS,
    CODE("features", "Features", 3, 2),
    NUMBER("sector_count", "Sector count", 5, 2),
    CODE("lba_registers", "LBA registers", 7, 6),
    CODE("device_register", "Device register", 13, 1),
    CODE("ata_command", "ATA command", 14, 1),
    CONTROL(15),
};

#define DATA(label, fields) LAYOUT("common", label, fields)

static const scs_field reservation_header[] = {
    NUMBER("generation", "Generation", 0, 4),
    NUMBER("additional_length", "Additional length", 4, 4)};
static const scs_field reservation_key[] = {BYTES("reservation_key", "Reservation key", 0, 8)};
static const scs_field reservation[] = {
    BYTES("reservation_key", "Reservation key", 0, 8),
    NUMBER("scope_specific_address", "Scope-specific address", 8, 4),
    RESERVED(12, 1),
    SCOPE_AND_TYPE(13),
    RESERVED(14, 2),
};
static const scs_field capabilities[] = {
    NUMBER("length", "Length", 0, 2),
    RESERVED_BITS(2, 7, 5),
    FLAG("crh", "Compatible reservation handling (CRH)", 2, 4),
    FLAG("sip_c", "Can specify initiator ports (SIP_C)", 2, 3),
    FLAG("atp_c", "Can use all target ports (ATP_C)", 2, 2),
    RESERVED_BITS(2, 1, 1),
    FLAG("ptpl_c", "Can persist through power loss (PTPL_C)", 2, 0),
    FLAG("tmv", "Type mask is valid (TMV)", 3, 7),
    BITS("allow_commands", "Allow commands", 3, 6, 4),
    RESERVED_BITS(3, 3, 1),
    FLAG("ptpl_a", "Persists through power loss (PTPL_A)", 3, 0),
    CODE("type_mask", "Type mask", 4, 2),
    RESERVED(6, 2),
};
static const scs_field reservation_list[] = {
    BYTES("reservation_key", "Reservation key", 0, 8),
    BYTES("service_action_reservation_key", "Service action reservation key", 8, 8),
    NUMBER("scope_specific_address", "Scope-specific address", 16, 4),
    RESERVED_BITS(20, 7, 4),
    FLAG("spec_i_pt", "Specify initiator ports (SPEC_I_PT)", 20, 3),
    FLAG("all_tg_pt", "All target ports (ALL_TG_PT)", 20, 2),
    RESERVED_BITS(20, 1, 1),
    FLAG("aptpl", "Persist through power loss (APTPL)", 20, 0),
    RESERVED(21, 3),
};
static const data_table reservations[] = {
    {"keys", DATA("Registered key", reservation_key), "key {reservation_key}",
     .when = "service_action=0", .repeats = true},
    {"reservations", DATA("Persistent reservation", reservation),
     "{reservation_type}, key {reservation_key}", .when = "service_action=1", .repeats = true},
    {0},
};
static const data_table reserve_in_data[] = {
    {"reservation", DATA("Persistent reservation capabilities", capabilities),
     .when = "service_action=2"},
    {"reservation", DATA("Persistent reservations", reservation_header),
     "{additional_length?|none}", reservations, "additional_length"},
    {0},
};
static const data_table reserve_out_data[] = {
    {"reservation", DATA("Persistent reservation parameters", reservation_list),
     "key {reservation_key}"},
    {0}};

static const scs_field all_commands[] = {
    NUMBER("command_data_length", "Command data length", 0, 4)};
#define COMMAND                                                                                    \
    CODE("operation_code", "Operation code", 0, 1), RESERVED(1, 1),                                \
        CODE("service_action", "Service action", 2, 2), RESERVED(4, 1), RESERVED_BITS(5, 7, 2),    \
        FLAG("ctdp", "Timeouts follow (CTDP)", 5, 1),                                              \
        FLAG("servactv", "Service action is valid (SERVACTV)", 5, 0),                              \
        NUMBER("cdb_length", "CDB length", 6, 2)
static const scs_field command[] = {COMMAND};
static const scs_field timed_command[] = {
    COMMAND,
    NUMBER("descriptor_length", "Descriptor length", 8, 2),
    RESERVED(10, 1),
    CODE("command_specific", "Command specific", 11, 1),
    NUMBER("nominal_timeout", "Nominal timeout", 12, 4, .unit = "s"),
    NUMBER("recommended_timeout", "Recommended timeout", 16, 4, .unit = "s"),
};
static const scs_field one_command[] = {
    RESERVED(0, 1),
    FLAG("ctdp", "Timeouts follow (CTDP)", 1, 7),
    RESERVED_BITS(1, 6, 3),
    BITS("support", "Support", 1, 2, 0, .names = supports),
    NUMBER("cdb_size", "CDB size", 2, 2),
    BYTES("cdb_usage_data", "CDB usage data", 4, 0),
};
static const data_table commands[] = {
    {"commands", DATA("Supported command", command), .when = "rctd=0", .repeats = true},
    {"commands", DATA("Supported command, with timeouts", timed_command), .repeats = true},
    {0},
};
static const data_table opcode_data[] = {
    {"supported_commands", DATA("All supported commands", all_commands), NULL, commands,
     "command_data_length", "reporting_options=0"},
    {"supported_commands", DATA("One supported command", one_command), "{support}", NULL,
     "cdb_size"},
    {0},
};

static const scs_field attribute_header[] = {
    NUMBER("available_data", "Available data", 0, 4, .unit = "bytes")};
static const scs_field attribute[] = {
    CODE("attribute_identifier", "Attribute identifier", 0, 2),
    FLAG("read_only", "Read only", 2, 7),
    RESERVED_BITS(2, 6, 2),
    BITS("attribute_format", "Attribute format", 2, 1, 0, .names = attribute_formats),
    NUMBER("attribute_length", "Attribute length", 3, 2),
};
static const scs_field binary_attribute[] = {BYTES("attribute_value", "Attribute value", 0, 0)};
static const scs_field text_attribute[] = {TEXT("attribute_text", "Attribute text", 0, 0)};
static const data_table attribute_value[] = {
    {NULL, DATA("Binary attribute", binary_attribute), .when = "attribute_format=0"},
    {NULL, DATA("Text attribute", text_attribute)},
    {0}};
static const data_table attributes[] = {{"attributes", DATA("Attribute", attribute), NULL,
                                         attribute_value, "attribute_length",
                                         "service_action=0 | wtc=0,1", true},
                                        {0}};
static const data_table attribute_data[] = {{"medium_attributes",
                                             DATA("Medium attributes", attribute_header), NULL,
                                             attributes, "available_data"},
                                            {0}};

#define NOT_CDS (~CDS)

const scs_command_row spc_later_commands[] = {
    {0x5e, ALL_TYPES, CDB("PERSISTENT RESERVE IN", reserve_in), RETURNS, "{service_action}",
     reserve_in_data},
    {0x5f, ALL_TYPES, CDB("PERSISTENT RESERVE OUT", reserve_out), TAKES_LIST,
     "{service_action}[, {reservation_type}]", reserve_out_data},
    {0x85, ALL_TYPES, CDB("ATA PASS-THROUGH(16)", ata_16), UNSURE, "command {ata_command}"},
    {0x8c, ALL_TYPES, CDB("READ ATTRIBUTE", read_attribute), RETURNS,
     "{service_action}[ from {first_attribute_identifier}]", attribute_data},
    {0x8d, ALL_TYPES, CDB("WRITE ATTRIBUTE", write_attribute), TAKES_LIST, NULL, attribute_data},
    {0xa0, ALL_TYPES, CDB("REPORT LUNS", report_luns), RETURNS, NULL, &lun_list_data,
     SCS_DOES_REPORT_LUNS},
    {0xa1, NOT_CDS, CDB("ATA PASS-THROUGH(12)", ata_12), UNSURE, "command {ata_command}"},
    {0xa2, ALL_TYPES, CDB("SECURITY PROTOCOL IN", security), UNSURE,
     "protocol {security_protocol}"},
    {0xa3, NOT_CDS, CDB("REPORT IDENTIFYING INFORMATION", maintenance_in), RETURNS,
     .when = "service_action=05h"},
    {0xa3, NOT_CDS, CDB("REPORT TARGET PORT GROUPS", maintenance_in), RETURNS,
     .when = "service_action=0Ah"},
    {0xa3, ALL_TYPES, CDB("REPORT SUPPORTED OPERATION CODES", report_opcodes), RETURNS,
     "[reporting_options!=0?opcode {requested_operation_code}]", opcode_data,
     .when = "service_action=0Ch"},
    {0xa3, NOT_CDS, CDB("REPORT SUPPORTED TASK MANAGEMENT FUNCTIONS", maintenance_in), RETURNS,
     .when = "service_action=0Dh"},
    {0xa3, NOT_CDS, CDB("REPORT TIMESTAMP", maintenance_in), RETURNS, .when = "service_action=0Fh"},
    {0xa3, NOT_CDS, CDB("MAINTENANCE IN", maintenance_in), RETURNS,
     "service action {service_action}"},
    {0xa4, NOT_CDS, CDB("SET IDENTIFYING INFORMATION", maintenance_out), TAKES_LIST,
     .when = "service_action=06h"},
    {0xa4, NOT_CDS, CDB("SET TARGET PORT GROUPS", maintenance_out), TAKES_LIST,
     .when = "service_action=0Ah"},
    {0xa4, NOT_CDS, CDB("SET TIMESTAMP", maintenance_out), TAKES_LIST,
     .when = "service_action=0Fh"},
    {0xa4, NOT_CDS, CDB("MAINTENANCE OUT", maintenance_out), TAKES_LIST,
     "service action {service_action}"},
    {0xb5, ~CHANGERS, CDB("SECURITY PROTOCOL OUT", security), UNSURE,
     "protocol {security_protocol}"},
    {0},
};
