/* The commands that MMC added for recorders and DVD drives, and for finding out what they hold. */
#include "commands/rows.h"

static const scs_value_name profiles[] = {
    {0x00, "no medium"},
    {0x02, "removable disk"},
    {0x03, "magneto-optical"},
    {0x08, "CD-ROM"},
    {0x09, "CD-R"},
    {0x0a, "CD-RW"},
    {0x10, "DVD-ROM"},
    {0x11, "DVD-R"},
    {0x12, "DVD-RAM"},
    {0x13, "DVD-RW, restricted overwrite"},
    {0x14, "DVD-RW"},
    {0x15, "DVD-R DL"},
    {0x1a, "DVD+RW"},
    {0x1b, "DVD+R"},
    {0x2b, "DVD+R DL"},
    {0x40, "BD-ROM"},
    {0x41, "BD-R"},
    {0x43, "BD-RE"},
    {0, NULL},
};
static const scs_value_name features[] = {
    {0x000, "profile list"},
    {0x001, "core"},
    {0x002, "morphing"},
    {0x003, "removable medium"},
    {0x004, "write protect"},
    {0x010, "random readable"},
    {0x01d, "multi-read"},
    {0x01e, "CD read"},
    {0x01f, "DVD read"},
    {0x020, "random writable"},
    {0x021, "incremental streaming writable"},
    {0x023, "formattable"},
    {0x024, "defect management"},
    {0x026, "restricted overwrite"},
    {0x028, "MRW"},
    {0x02a, "DVD+RW"},
    {0x02b, "DVD+R"},
    {0x02d, "CD track at once"},
    {0x02e, "CD mastering"},
    {0x02f, "DVD-R write"},
    {0x100, "power management"},
    {0x103, "CD audio play"},
    {0x105, "timeout"},
    {0x106, "DVD CSS"},
    {0x107, "real-time streaming"},
    {0x108, "serial number"},
    {0x10a, "disc control blocks"},
    {0, NULL},
};
static const scs_value_name request_types[] = {
    {0, "all features"}, {1, "current features"}, {2, "one feature"}, {0, NULL}};
static const scs_value_name event_classes[] = {
    {0, "no event"}, {1, "operational change"}, {2, "power management"}, {3, "external request"},
    {4, "medium"},   {5, "several hosts"},      {6, "device busy"},      {0, NULL},
};
static const scs_value_name medium_events[] = {
    {0, "no change"},      {1, "eject requested"}, {2, "new medium"},
    {3, "medium removed"}, {4, "medium changed"},  {0, NULL},
};
static const scs_value_name disc_statuses[] = {
    {0, "empty"}, {1, "incomplete"}, {2, "complete"}, {3, "random access"}, {0, NULL},
};
static const scs_value_name session_states[] = {
    {0, "empty"}, {1, "incomplete"}, {2, "damaged"}, {3, "complete"}, {0, NULL},
};
static const scs_value_name disc_types[] = {
    {0x00, "CD-DA or CD-ROM"}, {0x10, "CD-I"}, {0x20, "CD-ROM XA"}, {0xff, "undefined"}, {0, NULL},
};
static const scs_value_name number_types[] = {{0, "LBA"}, {1, "track"}, {2, "session"}, {0, NULL}};
static const scs_value_name capacity_types[] = {
    {1, "unformatted"}, {2, "formatted"}, {3, "no medium"}, {0, NULL}};
static const scs_value_name close_functions[] = {
    {1, "track"},    {2, "session"}, {5, "finalize, with the least radius"},
    {6, "finalize"}, {0, NULL},
};
static const scs_value_name blanking_types[] = {
    {0, "whole disc"},       {1, "minimally"},
    {2, "a track"},          {3, "unreserve a track"},
    {4, "a track's tail"},   {5, "unclose the last session"},
    {6, "the last session"}, {0, NULL},
};
static const scs_value_name structures[] = {
    {0x00, "physical format"},
    {0x01, "copyright"},
    {0x02, "disc key"},
    {0x03, "burst cutting area"},
    {0x04, "manufacturer"},
    {0xff, "list of structures"},
    {0, NULL},
};
static const scs_value_name performance_types[] = {
    {0, "performance"}, {1, "unusable areas"}, {2, "defect status"}, {3, "write speeds"}, {0, NULL},
};
static const scs_value_name book_types[] = {
    {0, "DVD-ROM"}, {1, "DVD-RAM"}, {2, "DVD-R"}, {3, "DVD-RW"},
    {9, "DVD+RW"},  {10, "DVD+R"},  {0, NULL},
};

#define KEY_CHOICE                                                                                 \
    BITS("agid", "Authentication grant (AGID)", 10, 7, 6),                                         \
        FIELD(CODE, "key_format", "Key format", 10, 0, 6)
#define STRUCTURE CODE("structure_format", "Format", 7, 1, .names = structures)

static const scs_field format_unit[] = {
    OPCODE_AND_LUN,
    FLAG("fmtdata", "Format data (FMTDATA)", 1, 4),
    FLAG("cmplst", "Complete list (CMPLST)", 1, 3),
    BITS("format_code", "Format code", 1, 2, 0),
    RESERVED(2, 1),
    NUMBER("interleave", "Interleave", 3, 2),
    CONTROL(5),
};
static const scs_field allocating[] = {
    OPCODE_AND_LUN, RESERVED_BITS(1, 4, 0), RESERVED(2, 5), ALLOCATION_LENGTH(7, 2), CONTROL(9),
};
static const scs_field get_configuration[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 2),
    BITS("rt", "Request type (RT)", 1, 1, 0, .names = request_types),
    CODE("starting_feature_number", "Starting feature number", 2, 2, .names = features),
    RESERVED(4, 3),
    ALLOCATION_LENGTH(7, 2),
    CONTROL(9),
};
static const scs_field get_event[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 1),
    FLAG("polled", "Polled", 1, 0),
    RESERVED(2, 2),
    CODE("notification_class_request", "Notification class request", 4, 1),
    RESERVED(5, 2),
    ALLOCATION_LENGTH(7, 2),
    CONTROL(9),
};
static const scs_field read_disc[] = {
    OPCODE_AND_LUN, RESERVED_BITS(1, 4, 3),  BITS("data_type", "Data type", 1, 2, 0),
    RESERVED(2, 5), ALLOCATION_LENGTH(7, 2), CONTROL(9),
};
static const scs_field read_track[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 3),
    FLAG("open", "Open", 1, 2),
    BITS("address_type", "Address type", 1, 1, 0, .names = number_types),
    NUMBER("address_or_number", "Address or number", 2, 4),
    RESERVED(6, 1),
    ALLOCATION_LENGTH(7, 2),
    CONTROL(9),
};
static const scs_field reserve_track[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 1),
    FLAG("arsv", "By address (ARSV)", 1, 0),
    NUMBER("reservation_size", "Reservation size", 2, 7),
    CONTROL(9),
};
static const scs_field send_opc[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 1),
    FLAG("doopc", "Calibrate (DOOPC)", 1, 0),
    RESERVED_BITS(2, 7, 2),
    BITS("layers_to_exclude", "Layers to exclude", 2, 1, 0),
    RESERVED(3, 4),
    LIST_LENGTH(7, 2),
    CONTROL(9),
};
static const scs_field repair_track[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 1),
    IMMED(0),
    RESERVED(2, 2),
    NUMBER("track_number", "Track number", 4, 2),
    RESERVED(6, 3),
    CONTROL(9),
};
static const scs_field close_track[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 1),
    IMMED(0),
    RESERVED_BITS(2, 7, 3),
    BITS("close_function", "Close function", 2, 2, 0, .names = close_functions),
    RESERVED(3, 1),
    NUMBER("track_number", "Track number", 4, 2),
    RESERVED(6, 3),
    CONTROL(9),
};
static const scs_field buffer_capacity[] = {
    OPCODE_AND_LUN, RESERVED_BITS(1, 4, 1),  FLAG("block", "In blocks", 1, 0),
    RESERVED(2, 5), ALLOCATION_LENGTH(7, 2), CONTROL(9),
};
static const scs_field cue_sheet[] = {
    OPCODE_AND_LUN, RESERVED_BITS(1, 4, 0), RESERVED(2, 4), LIST_LENGTH(6, 3), CONTROL(9),
};
static const scs_field blank[] = {
    OPCODE_AND_LUN,
    IMMED(4),
    RESERVED_BITS(1, 3, 3),
    BITS("blanking_type", "Blanking type", 1, 2, 0, .names = blanking_types),
    NUMBER("address_or_number", "Address or number", 2, 4),
    RESERVED(6, 5),
    CONTROL(11),
};
static const scs_field send_key[] = {
    OPCODE_AND_LUN,    RESERVED_BITS(1, 4, 0),
    RESERVED(2, 5),    NUMBER("key_class", "Key class", 7, 1),
    LIST_LENGTH(8, 2), KEY_CHOICE,
    CONTROL(11),
};
static const scs_field report_key[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 0),
    LBA(2, 4),
    RESERVED(6, 1),
    NUMBER("key_class", "Key class", 7, 1),
    ALLOCATION_LENGTH(8, 2),
    KEY_CHOICE,
    CONTROL(11),
};
static const scs_field read_ahead[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 0),
    NUMBER("trigger_logical_block_address", "Trigger logical block address", 2, 4),
    NUMBER("read_ahead_logical_block_address", "Read-ahead logical block address", 6, 4),
    RESERVED(10, 1),
    CONTROL(11),
};
static const scs_field get_performance[] = {
    OPCODE_AND_LUN,
    BITS("data_type", "Data type", 1, 4, 0),
    LBA(2, 4),
    RESERVED(6, 2),
    NUMBER("maximum_number_of_descriptors", "Maximum number of descriptors", 8, 2),
    NUMBER("performance_type", "Performance type", 10, 1, .names = performance_types),
    CONTROL(11),
};
static const scs_field read_structure[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 4),
    BITS("media_type", "Media type", 1, 3, 0),
    NUMBER("address_or_number", "Address or number", 2, 4),
    NUMBER("layer_number", "Layer number", 6, 1),
    STRUCTURE,
    ALLOCATION_LENGTH(8, 2),
    BITS("agid", "Authentication grant (AGID)", 10, 7, 6),
    RESERVED_BITS(10, 5, 0),
    CONTROL(11),
};
static const scs_field send_structure[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 4),
    BITS("media_type", "Media type", 1, 3, 0),
    RESERVED(2, 5),
    STRUCTURE,
    LIST_LENGTH(8, 2),
    BITS("agid", "Authentication grant (AGID)", 10, 7, 6),
    RESERVED_BITS(10, 5, 0),
    CONTROL(11),
};
static const scs_field set_streaming[] = {
    OPCODE_AND_LUN,    RESERVED_BITS(1, 4, 0),
    RESERVED(2, 6),    NUMBER("performance_type", "Performance type", 8, 1),
    LIST_LENGTH(9, 2), CONTROL(11),
};

#define DATA(label, fields) LAYOUT("cd", label, fields)

static const scs_field capacity_header[] = {
    RESERVED(0, 3), NUMBER("capacity_list_length", "Capacity list length", 3, 1)};
static const scs_field current_capacity[] = {
    BLOCK_COUNT(0, 4),
    RESERVED_BITS(4, 7, 2),
    BITS("descriptor_type", "Descriptor type", 4, 1, 0, .names = capacity_types),
    NUMBER("current_block_length", "Block length", 5, 3, .unit = "bytes"),
};
static const scs_field other_capacity[] = {
    BLOCK_COUNT(0, 4),
    FIELD(CODE, "format_type", "Format type", 4, 2, 6),
    RESERVED_BITS(4, 1, 0),
    NUMBER("type_dependent_parameter", "Type-dependent parameter", 5, 3),
};
static const data_table capacities[] = {
    {"current", DATA("Current or greatest capacity", current_capacity),
     "{descriptor_type}, {number_of_blocks:block} of {current_block_length}"},
    {"formats", DATA("Possible format", other_capacity), .repeats = true},
    {0},
};
static const data_table capacity_data[] = {{"format_capacities",
                                            DATA("Format capacities", capacity_header), NULL,
                                            capacities, "capacity_list_length"},
                                           {0}};

static const scs_field configuration[] = {
    NUMBER("data_length", "Data length", 0, 4), RESERVED(4, 2),
    CODE("current_profile", "Current profile", 6, 2, .names = profiles)};
static const scs_field feature[] = {
    CODE("feature_code", "Feature code", 0, 2, .names = features),
    RESERVED_BITS(2, 7, 6),
    BITS("version", "Version", 2, 5, 2),
    FLAG("persistent", "Persistent", 2, 1),
    FLAG("current", "Current", 2, 0),
    NUMBER("additional_length", "Additional length", 3, 1),
};
static const scs_field profile[] = {
    CODE("profile_number", "Profile number", 0, 2, .names = profiles),
    RESERVED_BITS(2, 7, 1),
    FLAG("current", "Current", 2, 0),
    RESERVED(3, 1),
};
static const scs_field feature_bytes[] = {BYTES("feature_data", "Feature data", 0, 0)};
static const data_table feature_contents[] = {
    {"profiles", DATA("Profile", profile), .when = "feature_code=0", .repeats = true},
    {NULL, DATA("Data of a feature", feature_bytes)},
    {0}};
static const data_table feature_list[] = {{"features", DATA("Feature", feature), NULL,
                                           feature_contents, "additional_length", .repeats = true},
                                          {0}};
static const data_table configuration_data[] = {{"configuration",
                                                 DATA("Configuration", configuration),
                                                 "{current_profile}", feature_list, "data_length"},
                                                {0}};

static const scs_field event_header[] = {
    NUMBER("event_data_length", "Event data length", 0, 2),
    FLAG("nea", "No event available (NEA)", 2, 7),
    RESERVED_BITS(2, 6, 3),
    BITS("notification_class", "Notification class", 2, 2, 0, .names = event_classes),
    CODE("supported_event_classes", "Supported event classes", 3, 1),
};
static const scs_field medium_event[] = {
    RESERVED_BITS(0, 7, 4),
    BITS("event_code", "Event code", 0, 3, 0, .names = medium_events),
    RESERVED_BITS(1, 7, 2),
    FLAG("medium_present", "Medium present", 1, 1),
    FLAG("door_open", "Door open", 1, 0),
    NUMBER("start_slot", "Start slot", 2, 1),
    NUMBER("end_slot", "End slot", 3, 1),
};
static const scs_field other_event[] = {
    RESERVED_BITS(0, 7, 4),
    BITS("event_code", "Event code", 0, 3, 0),
    CODE("event_status", "Event status", 1, 1),
    CODE("event_data", "Event data", 2, 2),
};
static const data_table events[] = {
    {NULL, DATA("Medium event", medium_event),
     "{event_code}, {medium_present?medium present|no medium}{door_open?, door open}",
     .when = "nea=0 notification_class=4"},
    {NULL, DATA("Other event", other_event), "{notification_class} event {event_code}",
     .when = "nea=0"},
    {0}};
static const data_table event_data[] = {
    {"event", DATA("Event status", event_header), "{nea?no event}", events}, {0}};

static const scs_field disc[] = {
    NUMBER("disc_information_length", "Disc information length", 0, 2),
    BITS("data_type", "Data type", 2, 7, 5),
    FLAG("erasable", "Erasable", 2, 4),
    BITS("state_of_last_session", "State of last session", 2, 3, 2, .names = session_states),
    BITS("disc_status", "Disc status", 2, 1, 0, .names = disc_statuses),
    NUMBER("first_track_number", "First track", 3, 1),
    NUMBER("number_of_sessions", "Number of sessions", 4, 1),
    NUMBER("first_track_in_last_session", "First track in last session", 5, 1),
    NUMBER("last_track_in_last_session", "Last track in last session", 6, 1),
    FLAG("did_v", "Disc ID is valid (DID_V)", 7, 7),
    FLAG("dbc_v", "Bar code is valid (DBC_V)", 7, 6),
    FLAG("uru", "Unrestricted use (URU)", 7, 5),
    FLAG("dac_v", "Application code is valid (DAC_V)", 7, 4),
    RESERVED_BITS(7, 3, 3),
    FLAG("dbit", "Dirty (DBIT)", 7, 2),
    BITS("background_format_status", "Background format status", 7, 1, 0),
    CODE("disc_type", "Disc type", 8, 1, .names = disc_types),
    NUMBER("number_of_sessions_high_byte", "Number of sessions, high byte", 9, 1),
    NUMBER("first_track_in_last_session_high_byte", "First track in last session, high byte", 10,
           1),
    NUMBER("last_track_in_last_session_high_byte", "Last track in last session, high byte", 11, 1),
    CODE("disc_identification", "Disc identification", 12, 4),
    CODE("last_lead_in_start", "Last lead-in start", 16, 4),
    CODE("last_possible_lead_out_start", "Last possible lead-out start", 20, 4),
    BYTES("disc_bar_code", "Disc bar code", 24, 8),
    CODE("disc_application_code", "Disc application code", 32, 1),
    NUMBER("number_of_opc_tables", "Number of OPC tables", 33, 1),
};
static const data_table disc_data[] = {{"disc_information", DATA("Disc information", disc),
                                        "{disc_status}, {number_of_sessions:session}, last track "
                                        "{last_track_in_last_session}{erasable?, erasable}",
                                        NULL, "disc_information_length"},
                                       {0}};

static const scs_field track[] = {
    NUMBER("data_length", "Data length", 0, 2),
    NUMBER("track_number", "Track number", 2, 1),
    NUMBER("session_number", "Session number", 3, 1),
    RESERVED(4, 1),
    BITS("ljrs", "Layer jump status (LJRS)", 5, 7, 6),
    FLAG("damage", "Damage", 5, 5),
    FLAG("copy", "Copy", 5, 4),
    FIELD(CODE, "track_mode", "Track mode", 5, 0, 4),
    FLAG("rt", "Reserved track (RT)", 6, 7),
    FLAG("blank", "Blank", 6, 6),
    FLAG("packet", "Packet", 6, 5),
    FLAG("fp", "Fixed packets (FP)", 6, 4),
    BITS("data_mode", "Data mode", 6, 3, 0),
    RESERVED_BITS(7, 7, 2),
    FLAG("lra_v", "Last recorded address is valid (LRA_V)", 7, 1),
    FLAG("nwa_v", "Next writable address is valid (NWA_V)", 7, 0),
    FIELD(SIGNED, "track_start_address", "Start", 8, 0, 32),
    FIELD(SIGNED, "next_writable_address", "Next writable address", 12, 0, 32),
    NUMBER("free_blocks", "Free blocks", 16, 4),
    NUMBER("fixed_packet_size", "Fixed packet size", 20, 4),
    NUMBER("track_size", "Track size", 24, 4),
    NUMBER("last_recorded_address", "Last recorded address", 28, 4),
    NUMBER("track_number_high_byte", "Track number, high byte", 32, 1),
    NUMBER("session_number_high_byte", "Session number, high byte", 33, 1),
    RESERVED(34, 2),
};
static const data_table track_data[] = {
    {"track_information", DATA("Track information", track),
     "track {track_number} at LBA {track_start_address}[, {track_size:block}]{blank?, blank}", NULL,
     "data_length"},
    {0}};

static const scs_field buffer[] = {
    NUMBER("data_length", "Data length", 0, 2),
    RESERVED(2, 1),
    RESERVED_BITS(3, 7, 1),
    FLAG("block", "In blocks", 3, 0),
    NUMBER("length_of_buffer", "Length of buffer", 4, 4),
    NUMBER("blank_length_of_buffer", "Blank length of buffer", 8, 4),
};
static const data_table buffer_data[] = {{"buffer", DATA("Buffer capacity", buffer),
                                          "{blank_length_of_buffer} of {length_of_buffer} free"},
                                         {0}};

static const scs_field cue[] = {
    CODE("control_and_adr", "Control and ADR", 0, 1),
    NUMBER("track_number", "Track number", 1, 1),
    NUMBER("index_number", "Index number", 2, 1),
    CODE("data_form", "Data form", 3, 1),
    CODE("scms", "Copy management (SCMS)", 4, 1),
    CODE("running_time", "Time", 5, 3, .describe = describe_msf),
};
static const data_table cues[] = {{"entries", DATA("Entry of a cue sheet", cue), .repeats = true},
                                  {0}};
static const data_table cue_data[] = {{"cue_sheet", {"cd", "Cue sheet"}, .then = cues}, {0}};

static const scs_field structure_header[] = {NUMBER("data_length", "Data length", 0, 2),
                                             RESERVED(2, 2)};
static const scs_field physical_format[] = {
    BITS("book_type", "Book type", 0, 7, 4, .names = book_types),
    BITS("version", "Version", 0, 3, 0),
    BITS("disc_size", "Disc size", 1, 7, 4),
    BITS("maximum_rate", "Maximum rate", 1, 3, 0),
    RESERVED_BITS(2, 7, 7),
    BITS("number_of_layers", "Number of layers, less one", 2, 6, 5),
    FLAG("track_path", "Opposite track path", 2, 4),
    BITS("layer_type", "Layer type", 2, 3, 0),
    BITS("linear_density", "Linear density", 3, 7, 4),
    BITS("track_density", "Track density", 3, 3, 0),
    RESERVED(4, 1),
    CODE("first_sector_of_the_data_area", "First sector of the data area", 5, 3),
    RESERVED(8, 1),
    CODE("last_sector_of_the_data_area", "Last sector of the data area", 9, 3),
    RESERVED(12, 1),
    CODE("last_sector_in_layer_0", "Last sector in layer 0", 13, 3),
    FLAG("bca", "Burst cutting area (BCA)", 16, 7),
    RESERVED_BITS(16, 6, 0),
};
static const scs_field copyright[] = {
    NUMBER("copyright_protection_system", "Copyright protection system", 0, 1),
    CODE("region_management_information", "Region management information", 1, 1), RESERVED(2, 2)};
static const data_table structure_contents[] = {
    {NULL, DATA("Physical format of a DVD", physical_format), "{book_type}",
     .when = "media_type=0 structure_format=0"},
    {NULL, DATA("Copyright of a DVD", copyright), .when = "media_type=0 structure_format=1"},
    {0}};
static const data_table structure_data[] = {{"disc_structure",
                                             DATA("Disc structure", structure_header), NULL,
                                             structure_contents, "data_length"},
                                            {0}};

static const scs_field performance_header[] = {
    NUMBER("data_length", "Data length", 0, 4),
    RESERVED_BITS(4, 7, 2),
    FLAG("write", "Of writing", 4, 1),
    FLAG("except", "Exceptions", 4, 0),
    RESERVED(5, 3),
};
static const scs_field performance[] = {
    NUMBER("start_lba", "Start LBA", 0, 4),
    NUMBER("start_performance", "Start performance", 4, 4, .unit = "kB/s"),
    NUMBER("end_lba", "End LBA", 8, 4),
    NUMBER("end_performance", "End performance", 12, 4, .unit = "kB/s"),
};
static const scs_field write_speed[] = {
    RESERVED_BITS(0, 7, 5),
    BITS("wrc", "Rotation control (WRC)", 0, 4, 3),
    FLAG("rdd", "Restore the defaults (RDD)", 0, 2),
    FLAG("exact", "Exact", 0, 1),
    FLAG("mrw", "Mixed reading and writing (MRW)", 0, 0),
    RESERVED(1, 3),
    NUMBER("end_lba", "End LBA", 4, 4),
    NUMBER("read_speed", "Read speed", 8, 4, .unit = "kB/s"),
    NUMBER("write_speed", "Write speed", 12, 4, .unit = "kB/s"),
};
static const data_table performances[] = {{"descriptors", DATA("Nominal performance", performance),
                                           "{start_performance} to {end_performance}",
                                           .when = "performance_type=0 except=0", .repeats = true},
                                          {"descriptors", DATA("Write speed", write_speed),
                                           "write {write_speed}", .when = "performance_type=3",
                                           .repeats = true},
                                          {0}};
static const data_table performance_data[] = {
    {"performance", DATA("Performance", performance_header), NULL, performances, "data_length"},
    {0}};

static const scs_field streaming[] = {
    RESERVED_BITS(0, 7, 5),
    BITS("wrc", "Rotation control (WRC)", 0, 4, 3),
    FLAG("rdd", "Restore the defaults (RDD)", 0, 2),
    FLAG("exact", "Exact", 0, 1),
    FLAG("ra", "Random access (RA)", 0, 0),
    RESERVED(1, 3),
    NUMBER("start_lba", "Start LBA", 4, 4),
    NUMBER("end_lba", "End LBA", 8, 4),
    NUMBER("read_size", "Read size", 12, 4, .unit = "kB"),
    NUMBER("read_time", "Read time", 16, 4, .unit = "ms"),
    NUMBER("write_size", "Write size", 20, 4, .unit = "kB"),
    NUMBER("write_time", "Write time", 24, 4, .unit = "ms"),
};
static const data_table streaming_data[] = {{"performance", DATA("Streaming parameters", streaming),
                                             "read {read_size} in {read_time}",
                                             .when = "performance_type=0"},
                                            {0}};

const scs_command_row mmc_recording_commands[] = {
    {0x04, CDS, CDB("FORMAT UNIT", format_unit), UNSURE, .does = SCS_DOES_ERASE},
    {0x23, MEDIA, CDB("READ FORMAT CAPACITIES", allocating), RETURNS, NULL, capacity_data},
    {0x46, CDS, CDB("GET CONFIGURATION", get_configuration), RETURNS,
     "{rt}[ from {starting_feature_number}]", configuration_data},
    {0x4a, ALL_TYPES, CDB("GET EVENT STATUS NOTIFICATION", get_event), RETURNS,
     "classes {notification_class_request}", event_data, SCS_DOES_POLL_EVENTS},
    {0x51, CDS, CDB("READ DISC INFORMATION", read_disc), RETURNS, NULL, disc_data},
    {0x52, CDS, CDB("READ TRACK INFORMATION", read_track), RETURNS,
     "{address_type} {address_or_number}", track_data},
    {0x53, CDS, CDB("RESERVE TRACK", reserve_track), NO_DATA, "[arsv=0?{reservation_size:block}]"},
    {0x54, CDS, CDB("SEND OPC INFORMATION", send_opc), TAKES_LIST, "{doopc?calibrate}"},
    {0x58, CDS, CDB("REPAIR TRACK", repair_track), NO_DATA, "{track_number}" AT_ONCE},
    {0x5b, CDS, CDB("CLOSE TRACK/SESSION", close_track), NO_DATA,
     "{close_function}[ {track_number}]" AT_ONCE},
    {0x5c, CDS, CDB("READ BUFFER CAPACITY", buffer_capacity), RETURNS, NULL, buffer_data},
    {0x5d, CDS, CDB("SEND CUE SHEET", cue_sheet), TAKES_LIST, NULL, cue_data},
    {0xa1, CDS, CDB("BLANK", blank), NO_DATA, "{blanking_type}" AT_ONCE, .does = SCS_DOES_ERASE},
    {0xa3, CDS, CDB("SEND KEY", send_key), TAKES_LIST, "format {key_format}"},
    {0xa4, CDS, CDB("REPORT KEY", report_key), RETURNS, "format {key_format}"},
    {0xa7, CDS, CDB("SET READ AHEAD", read_ahead), NO_DATA,
     "LBA {read_ahead_logical_block_address} after LBA {trigger_logical_block_address}"},
    {0xac, CDS, CDB("GET PERFORMANCE", get_performance), RETURNS, "{performance_type}",
     performance_data},
    {0xad, CDS, CDB("READ DVD/BD STRUCTURE", read_structure), RETURNS,
     "{structure_format}[, layer {layer_number}]", structure_data},
    {0xb6, CDS, CDB("SET STREAMING", set_streaming), TAKES_LIST, NULL, streaming_data},
    {0xbf, CDS, CDB("SEND DVD/BD STRUCTURE", send_structure), TAKES_LIST, "{structure_format}",
     structure_data},
    {0},
};
