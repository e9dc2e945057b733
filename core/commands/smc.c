/* The commands of medium changers. */
#include "commands/rows.h"

static const scs_value_name element_types[] = {
    {0, "all elements"},           {1, "transport elements"},     {2, "storage elements"},
    {3, "import/export elements"}, {4, "data transfer elements"}, {0, NULL},
};
static const scs_value_name tag_actions[] = {
    {0x0, "find in all tags"},
    {0x1, "find in primary tags"},
    {0x2, "find in alternate tags"},
    {0x4, "find in all tags, any sequence number"},
    {0x5, "find in primary tags, any sequence number"},
    {0x6, "find in alternate tags, any sequence number"},
    {0x8, "assert the primary tag"},
    {0x9, "assert the alternate tag"},
    {0xa, "replace the primary tag"},
    {0xb, "replace the alternate tag"},
    {0xc, "undefine the primary tag"},
    {0xd, "undefine the alternate tag"},
    {0, NULL},
};
static const scs_value_name medium_types[] = {
    {0, "unspecified"}, {1, "data"},      {2, "cleaning"}, {3, "diagnostic"},
    {4, "write-once"},  {5, "microcode"}, {0, NULL},
};

#define TRANSPORT NUMBER("transport_element_address", "Transport element address", 2, 2)
#define SOURCE NUMBER("source_address", "Source address", 4, 2)
#define ELEMENT_TYPE BITS("element_type_code", "Element type", 1, 3, 0, .names = element_types)
#define ELEMENTS                                                                                   \
    THIRD_PARTY, FLAG("element", "Element", 1, 0),                                                 \
        NUMBER("reservation_identification", "Reservation identification", 2, 1)

static const scs_field plain_6[] = {PLAIN_6};
static const scs_field reserve[] = {
    OPCODE_AND_LUN,
    ELEMENTS,
    NUMBER("element_list_length", "Element list length", 3, 2),
    CONTROL(5),
};
static const scs_field release[] = {
    OPCODE_AND_LUN,
    ELEMENTS,
    RESERVED(3, 2),
    CONTROL(5),
};
static const scs_field position[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 0),
    TRANSPORT,
    NUMBER("destination_address", "Destination address", 4, 2),
    RESERVED(6, 2),
    RESERVED_BITS(8, 7, 1),
    FLAG("invert", "Invert", 8, 0),
    CONTROL(9),
};
static const scs_field initialize_range[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 2),
    FLAG("fast", "Fast", 1, 1),
    FLAG("range", "Range", 1, 0),
    NUMBER("starting_element_address", "Starting element address", 2, 2),
    RESERVED(4, 2),
    NUMBER("number_of_elements", "Number of elements", 6, 2),
    RESERVED(8, 1),
    CONTROL(9),
};
static const scs_field move[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 0),
    TRANSPORT,
    SOURCE,
    NUMBER("destination_address", "Destination address", 6, 2),
    RESERVED(8, 2),
    RESERVED_BITS(10, 7, 1),
    FLAG("invert", "Invert", 10, 0),
    CONTROL(11),
};
static const scs_field exchange[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 0),
    TRANSPORT,
    SOURCE,
    NUMBER("first_destination_address", "First destination address", 6, 2),
    NUMBER("second_destination_address", "Second destination address", 8, 2),
    RESERVED_BITS(10, 7, 2),
    FLAG("inv2", "Invert for the second destination (INV2)", 10, 1),
    FLAG("inv1", "Invert for the first destination (INV1)", 10, 0),
    CONTROL(11),
};
static const scs_field read_status[] = {
    OPCODE_AND_LUN,
    FLAG("voltag", "Volume tags (VOLTAG)", 1, 4),
    ELEMENT_TYPE,
    NUMBER("starting_element_address", "Starting element address", 2, 2),
    NUMBER("number_of_elements", "Number of elements", 4, 2),
    RESERVED_BITS(6, 7, 2),
    FLAG("curdata", "Without moving (CURDATA)", 6, 1),
    FLAG("dvcid", "Device identifiers (DVCID)", 6, 0),
    ALLOCATION_LENGTH(7, 3),
    RESERVED(10, 1),
    CONTROL(11),
};
static const scs_field send_tag[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 4),
    ELEMENT_TYPE,
    NUMBER("element_address", "Element address", 2, 2),
    RESERVED(4, 1),
    RESERVED_BITS(5, 7, 5),
    FIELD(CODE, "send_action_code", "Send action code", 5, 0, 5, .names = tag_actions),
    RESERVED(6, 2),
    LIST_LENGTH(8, 2),
    RESERVED(10, 1),
    CONTROL(11),
};

#define DATA(label, fields) LAYOUT("changer", label, fields)

static const scs_field element_run[] = {RESERVED(0, 2),
                                        NUMBER("number_of_elements", "Number of elements", 2, 2),
                                        NUMBER("element_address", "Element address", 4, 2)};
static const data_table element_runs[] = {{"runs", DATA("Elements to reserve", element_run),
                                           "{number_of_elements:element} from {element_address}",
                                           .repeats = true},
                                          {0}};
static const data_table element_list[] = {
    {"reservation", {"changer", "Element list"}, .then = element_runs}, {0}};

static const scs_field status_header[] = {
    NUMBER("first_element_address_reported", "First element address reported", 0, 2),
    NUMBER("number_of_elements_available", "Number of elements available", 2, 2),
    RESERVED_BITS(4, 7, 5),
    FIELD(CODE, "send_action_code", "Send action code", 4, 0, 5),
    NUMBER("byte_count_of_report_available", "Byte count of report available", 5, 3),
};
static const scs_field status_page[] = {
    NUMBER("element_type_code", "Element type", 0, 1, .names = element_types),
    FLAG("pvoltag", "Primary volume tags (PVOLTAG)", 1, 7),
    FLAG("avoltag", "Alternate volume tags (AVOLTAG)", 1, 6),
    RESERVED_BITS(1, 5, 0),
    NUMBER("element_descriptor_length", "Element descriptor length", 2, 2),
    RESERVED(4, 1),
    NUMBER("byte_count_of_descriptor_data_available", "Byte count of descriptor data available", 5,
           3),
};
static const scs_field element[] = {
    NUMBER("element_address", "Element address", 0, 2),
    FLAG("oir", "Operator must act (OIR)", 2, 7),
    FLAG("cmc", "Connected to another changer (CMC)", 2, 6),
    FLAG("inenab", "Import is enabled (INENAB)", 2, 5),
    FLAG("exenab", "Export is enabled (EXENAB)", 2, 4),
    FLAG("access", "Can be reached (ACCESS)", 2, 3),
    FLAG("except", "Abnormal state (EXCEPT)", 2, 2),
    FLAG("impexp", "Put there by an operator (IMPEXP)", 2, 1),
    FLAG("full", "Full", 2, 0),
    RESERVED(3, 1),
    CODE("asc_ascq", "Additional sense", 4, 2, .describe = describe_sense_code),
    FLAG("not_bus", "On another bus (NOT BUS)", 6, 7),
    RESERVED_BITS(6, 6, 6),
    FLAG("id_valid", "ID is valid (ID VALID)", 6, 5),
    FLAG("lu_valid", "LUN is valid (LU VALID)", 6, 4),
    RESERVED_BITS(6, 3, 3),
    BITS("lun", "LUN", 6, 2, 0),
    NUMBER("scsi_bus_address", "SCSI bus address", 7, 1),
    RESERVED(8, 1),
    FLAG("svalid", "Source is valid (SVALID)", 9, 7),
    FLAG("invert", "Invert", 9, 6),
    RESERVED_BITS(9, 5, 4),
    FLAG("ed", "Disabled (ED)", 9, 3),
    BITS("medium_type", "Medium type", 9, 2, 0, .names = medium_types),
    NUMBER("source_storage_element_address", "Source storage element address", 10, 2),
};
static const scs_field volume_tag[] = {
    TEXT("volume_identification", "Volume identification", 0, 32), RESERVED(32, 2),
    NUMBER("volume_sequence_number", "Volume sequence number", 34, 2)};
static const scs_field identifier[] = {
    RESERVED_BITS(0, 7, 4),
    BITS("code_set", "Code set", 0, 3, 0),
    RESERVED_BITS(1, 7, 4),
    BITS("identifier_type", "Identifier type", 1, 3, 0),
    RESERVED(2, 1),
    NUMBER("identifier_length", "Identifier length", 3, 1),
    TEXT("identifier", "Identifier", 4, 0),
};
static const data_table element_details[] = {
    {"primary_volume_tag", DATA("Primary volume tag", volume_tag), "[{volume_identification}]",
     .when = "pvoltag=1"},
    {"alternate_volume_tag", DATA("Alternate volume tag", volume_tag), .when = "avoltag=1"},
    {"device_identifier", DATA("Device identifier", identifier), NULL, NULL, "identifier_length",
     "dvcid=1"},
    {0},
};
static const data_table elements[] = {
    {"elements", DATA("Element", element),
     "{element_address} {full?full|empty}[except=1? ({asc_ascq})]", element_details,
     "element_descriptor_length", "element_descriptor_length!=0", true},
    {0}};
static const data_table status_pages[] = {
    {"pages", DATA("Element status page", status_page), "{element_type_code}", elements,
     "byte_count_of_descriptor_data_available", .repeats = true},
    {0}};
static const data_table status_data[] = {{"element_status", DATA("Element status", status_header),
                                          "{number_of_elements_available:element}", status_pages,
                                          "byte_count_of_report_available"},
                                         {0}};

static const scs_field tag_template[] = {
    TEXT("volume_identification_template", "Volume identification template", 0, 32),
    RESERVED(32, 2),
    NUMBER("minimum_volume_sequence_number", "Minimum volume sequence number", 34, 2),
    RESERVED(36, 2),
    NUMBER("maximum_volume_sequence_number", "Maximum volume sequence number", 38, 2),
};
static const data_table tag_data[] = {
    {"volume_tag", DATA("Volume tag parameters", tag_template), "{volume_identification_template}"},
    {0}};

#define MOVES NO_DATA, "from {source_address} to {destination_address}{invert?, inverted}"
#define REPORTS                                                                                    \
    RETURNS,                                                                                       \
        "{element_type_code} from {starting_element_address}, up to "                              \
        "{number_of_elements}{voltag?, with tags}",                                                \
        status_data

const scs_command_row smc_commands[] = {
    {0x07, CHANGERS, CDB("INITIALIZE ELEMENT STATUS", plain_6), NO_DATA},
    {0x16, CHANGERS, CDB("RESERVE ELEMENT(6)", reserve), UNSURE, NULL, element_list},
    {0x17, CHANGERS, CDB("RELEASE ELEMENT(6)", release), NO_DATA},
    {0x2b, CHANGERS, CDB("POSITION TO ELEMENT", position), NO_DATA,
     "{destination_address}{invert?, inverted}"},
    {0x37, CHANGERS, CDB("INITIALIZE ELEMENT STATUS WITH RANGE", initialize_range), NO_DATA,
     "[range=1?{number_of_elements:element} from {starting_element_address}]"},
    {0xa5, CHANGERS, CDB("MOVE MEDIUM", move), MOVES},
    {0xa6, CHANGERS, CDB("EXCHANGE MEDIUM", exchange), NO_DATA,
     "from {source_address} to {first_destination_address}, and from there to "
     "{second_destination_address}"},
    {0xa7, CHANGERS | TAPES | DISKS, CDB("MOVE MEDIUM ATTACHED", move), MOVES},
    {0xb4, CHANGERS | TAPES | MEDIA, CDB("READ ELEMENT STATUS ATTACHED", read_status), REPORTS},
    {0xb5, CHANGERS, CDB("REQUEST VOLUME ELEMENT ADDRESS", read_status), REPORTS},
    {0xb6, CHANGERS, CDB("SEND VOLUME TAG", send_tag), TAKES_LIST,
     "{send_action_code}, element {element_address}", tag_data},
    {0xb8, CHANGERS, CDB("READ ELEMENT STATUS", read_status), REPORTS},
    {0},
};
