/* The commands of CD drives: the table of contents, audio, and whole sectors. */
#include "commands/rows.h"

static const scs_value_name toc_formats[] = {
    {0, "tracks"}, {1, "sessions"}, {2, "full TOC"}, {3, "PMA"},
    {4, "ATIP"},   {5, "CD-TEXT"},  {0, NULL},
};
static const scs_value_name subchannel_formats[] = {
    {0, "all Q data"}, {1, "current position"}, {2, "catalogue number"}, {3, "ISRC"}, {0, NULL},
};
static const scs_value_name sector_types[] = {
    {0, "any"},           {1, "CD-DA"},         {2, "mode 1"}, {3, "mode 2"},
    {4, "mode 2 form 1"}, {5, "mode 2 form 2"}, {0, NULL},
};
static const scs_value_name header_codes[] = {
    {0, "none"}, {1, "header"}, {2, "subheader"}, {3, "both"}, {0, NULL},
};
static const scs_value_name error_fields[] = {
    {0, "none"}, {1, "C2 pointers"}, {2, "C2 pointers and block errors"}, {0, NULL}};
static const scs_value_name subchannels[] = {
    {0, "none"}, {1, "raw P to W"}, {2, "Q"}, {4, "corrected R to W"}, {0, NULL},
};
static const scs_value_name scan_types[] = {{0, "LBA"}, {1, "time"}, {2, "track"}, {0, NULL}};
static const scs_value_name fastest[] = {{0xffff, "fastest"}, {0, NULL}};
static const scs_value_name lead_out[] = {{0xaa, "lead-out"}, {0, NULL}};
static const scs_value_name adr_codes[] = {
    {0, "no Q data"}, {1, "position"},       {2, "catalogue number"},
    {3, "ISRC"},      {5, "recording data"}, {0, NULL},
};
static const scs_value_name audio_statuses[] = {
    {0x00, "no audio status"},
    {0x11, "playing"},
    {0x12, "paused"},
    {0x13, "play completed"},
    {0x14, "play stopped by an error"},
    {0x15, "nothing to report"},
    {0, NULL},
};
static const scs_value_name data_modes[] = {
    {0, "all zeros"}, {1, "2048 bytes with correction"}, {2, "2336 bytes"}, {0, NULL}};
static const scs_value_name points[] = {
    {0xa0, "first track"},       {0xa1, "last track"},    {0xa2, "lead-out"},
    {0xb0, "next program area"}, {0xc0, "first lead-in"}, {0, NULL},
};
static const scs_value_name mechanism_states[] = {
    {0, "idle"},           {1, "playing"}, {2, "scanning"}, {3, "active with the host"},
    {7, "no information"}, {0, NULL},
};
static const scs_value_name changer_states[] = {
    {0, "ready"}, {1, "loading"}, {2, "unloading"}, {3, "initializing"}, {0, NULL},
};

#define MSF FLAG("msf", "Minutes, seconds and frames (MSF)", 1, 1)
#define TIME(key, label, byte) CODE(key, label, byte, 3, .describe = describe_msf)
#define TIME_SPAN TIME("starting_msf", "Starting time", 3), TIME("ending_msf", "Ending time", 6)
#define RELATIVE_START FIELD(SIGNED, "track_relative_address", "Address in the track", 2, 0, 32)
#define SECTOR_TYPE                                                                                \
    BITS("expected_sector_type", "Expected sector type", 1, 4, 2, .names = sector_types),          \
        FLAG("dap", "Conceal audio errors (DAP)", 1, 1)
#define SECTOR_PARTS                                                                               \
    FLAG("sync", "Sync", 9, 7), BITS("header_codes", "Headers", 9, 6, 5, .names = header_codes),   \
        FLAG("user_data", "User data", 9, 4), FLAG("edc_ecc", "EDC and ECC", 9, 3),                \
        BITS("error_field", "Error field", 9, 2, 1, .names = error_fields),                        \
        RESERVED_BITS(9, 0, 0), RESERVED_BITS(10, 7, 3),                                           \
        BITS("sub_channel_selection", "Sub-channel data", 10, 2, 0, .names = subchannels)

static const scs_field read_subchannel[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 2),
    MSF,
    RESERVED_BITS(1, 0, 0),
    RESERVED_BITS(2, 7, 7),
    FLAG("subq", "Q data (SUBQ)", 2, 6),
    RESERVED_BITS(2, 5, 0),
    NUMBER("sub_channel_data_format", "Sub-channel data format", 3, 1, .names = subchannel_formats),
    RESERVED(4, 2),
    NUMBER("track_number", "Track number", 6, 1),
    ALLOCATION_LENGTH(7, 2),
    CONTROL(9),
};
static const scs_field read_toc[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 2),
    MSF,
    RESERVED_BITS(1, 0, 0),
    RESERVED_BITS(2, 7, 4),
    BITS("format", "Format", 2, 3, 0, .names = toc_formats),
    RESERVED(3, 3),
    NUMBER("starting_track", "Starting track", 6, 1, .names = lead_out),
    ALLOCATION_LENGTH(7, 2),
    CONTROL(9),
};
static const scs_field read_header[] = {
    OPCODE_AND_LUN, RESERVED_BITS(1, 4, 2),  MSF,        RESERVED_BITS(1, 0, 0), LBA(2, 4),
    RESERVED(6, 1), ALLOCATION_LENGTH(7, 2), CONTROL(9),
};
static const scs_field play_10[] = {
    OPCODE_AND_LUN, RESERVED_BITS(1, 4, 1), RELADR,     LBA(2, 4),
    RESERVED(6, 1), BLOCK_COUNT(7, 2),      CONTROL(9),
};
static const scs_field play_12[] = {
    OPCODE_AND_LUN,    RESERVED_BITS(1, 4, 1), RELADR,      LBA(2, 4),
    BLOCK_COUNT(6, 4), RESERVED(10, 1),        CONTROL(11),
};
static const scs_field play_msf[] = {
    OPCODE_AND_LUN, RESERVED_BITS(1, 4, 0), RESERVED(2, 1), TIME_SPAN, CONTROL(9),
};
static const scs_field play_track[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 0),
    RESERVED(2, 2),
    NUMBER("starting_track", "Starting track", 4, 1),
    NUMBER("starting_index", "Starting index", 5, 1),
    RESERVED(6, 1),
    NUMBER("ending_track", "Ending track", 7, 1),
    NUMBER("ending_index", "Ending index", 8, 1),
    CONTROL(9),
};
static const scs_field play_relative_10[] = {
    OPCODE_AND_LUN,    RESERVED_BITS(1, 4, 0),
    RELATIVE_START,    NUMBER("starting_track", "Starting track", 6, 1),
    BLOCK_COUNT(7, 2), CONTROL(9),
};
static const scs_field play_relative_12[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 0),
    RELATIVE_START,
    BLOCK_COUNT(6, 4),
    NUMBER("starting_track", "Starting track", 10, 1),
    CONTROL(11),
};
static const scs_field pause_resume[] = {
    OPCODE_AND_LUN,         RESERVED_BITS(1, 4, 0),         RESERVED(2, 6),
    RESERVED_BITS(8, 7, 1), FLAG("resume", "Resume", 8, 0), CONTROL(9),
};
static const scs_field plain_10[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 0),
    RESERVED(2, 7),
    CONTROL(9),
};
static const scs_field load_unload[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 1),
    IMMED(0),
    RESERVED(2, 2),
    RESERVED_BITS(4, 7, 2),
    FLAG("lounlo", "Load or unload (LOUNLO)", 4, 1),
    FLAG("start", "Start", 4, 0),
    RESERVED(5, 3),
    NUMBER("slot", "Slot", 8, 1),
    RESERVED(9, 2),
    CONTROL(11),
};
static const scs_field scan[] = {
    OPCODE_AND_LUN,
    FLAG("direct", "Backward (DIRECT)", 1, 4),
    RESERVED_BITS(1, 3, 1),
    RELADR,
    CODE("scan_starting_address", "Scan starting address", 2, 4),
    RESERVED(6, 3),
    BITS("address_type", "Address type", 9, 7, 6, .names = scan_types),
    RESERVED_BITS(9, 5, 0),
    RESERVED(10, 1),
    CONTROL(11),
};
static const scs_field set_speed[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 2),
    BITS("rotational_control", "Rotational control", 1, 1, 0),
    NUMBER("read_speed", "Read speed", 2, 2, .names = fastest, .unit = "kB/s"),
    NUMBER("write_speed", "Write speed", 4, 2, .names = fastest, .unit = "kB/s"),
    RESERVED(6, 5),
    CONTROL(11),
};
static const scs_field mechanism_status[] = {
    OPCODE_AND_LUN,          RESERVED_BITS(1, 4, 0), RESERVED(2, 6),
    ALLOCATION_LENGTH(8, 2), RESERVED(10, 1),        CONTROL(11),
};
static const scs_field read_cd[] = {
    OPCODE_AND_LUN, SECTOR_TYPE, RELADR, LBA(2, 4), BLOCK_COUNT(6, 3), SECTOR_PARTS, CONTROL(11),
};
static const scs_field read_cd_msf[] = {
    OPCODE_AND_LUN, SECTOR_TYPE, RESERVED_BITS(1, 0, 0), RESERVED(2, 1), TIME_SPAN,
    SECTOR_PARTS,   CONTROL(11),
};

#define DATA(label, fields) LAYOUT("cd", label, fields)
#define ADR_CONTROL(byte)                                                                          \
    BITS("adr", "Kind of Q data (ADR)", byte, 7, 4, .names = adr_codes),                           \
        FIELD(CODE, "control", "Control", byte, 0, 4),                                             \
        FLAG("four_channels", "Four channels", byte, 3),                                           \
        FLAG("data_track", "Data track", byte, 2),                                                 \
        FLAG("copy_permitted", "Copy permitted", byte, 1),                                         \
        FLAG("pre_emphasis", "Pre-emphasis", byte, 0)
/* The CDB's MSF bit says which of these an address is. */
#define AS_BLOCK(key, label, byte) FIELD(SIGNED, key, label, byte, 0, 32)
#define AS_TIME(key, label, byte) CODE(key, label, byte, 4, .describe = describe_msf)

#define TRACK(AS)                                                                                  \
    RESERVED(0, 1), ADR_CONTROL(1),                                                                \
        NUMBER("track_number", "Track number", 2, 1, .names = lead_out), RESERVED(3, 1),           \
        AS("track_start_address", "Start", 4)
#define STARTS                                                                                     \
    "[track_number!=AAh?{data_track?data|audio} track ]{track_number} at {msf?|LBA "               \
    "}{track_start_address}"

static const scs_field toc_header[] = {NUMBER("toc_data_length", "TOC data length", 0, 2),
                                       NUMBER("first_track_number", "First track", 2, 1),
                                       NUMBER("last_track_number", "Last track", 3, 1)};
static const scs_field session_header[] = {NUMBER("toc_data_length", "TOC data length", 0, 2),
                                           NUMBER("first_session_number", "First session", 2, 1),
                                           NUMBER("last_session_number", "Last session", 3, 1)};
static const scs_field other_header[] = {NUMBER("toc_data_length", "TOC data length", 0, 2),
                                         RESERVED(2, 2)};
static const scs_field track_by_block[] = {TRACK(AS_BLOCK)};
static const scs_field track_by_time[] = {TRACK(AS_TIME)};
static const scs_field lead_in_entry[] = {
    NUMBER("session_number", "Session number", 0, 1),
    ADR_CONTROL(1),
    NUMBER("tno", "Track number (TNO)", 2, 1),
    NUMBER("point", "Point", 3, 1, .names = points),
    TIME("running_time", "Time", 4),
    NUMBER("zero", "Zero", 7, 1),
    TIME("point_time", "Time or value of the point", 8),
};
static const scs_field text_pack[] = {
    CODE("pack_type", "Pack type", 0, 1),
    NUMBER("track_number", "Track number", 1, 1),
    NUMBER("sequence_number", "Sequence number", 2, 1),
    CODE("block_and_character_position", "Block and character position", 3, 1),
    TEXT("text", "Text", 4, 12),
    CODE("crc", "CRC", 16, 2),
};
static const data_table tracks[] = {
    {"tracks", DATA("Track", track_by_block), STARTS, .when = "msf=0", .repeats = true},
    {"tracks", DATA("Track, by time", track_by_time), STARTS, .repeats = true},
    {0},
};
static const data_table lead_in[] = {{"entries", DATA("Entry of the lead-in", lead_in_entry),
                                      "[point=A2h?lead-out at {point_time}]", .repeats = true},
                                     {0}};
static const data_table other_entries[] = {
    {"packs", DATA("CD-TEXT pack", text_pack), .when = "format=5", .repeats = true},
    {"entries", DATA("Entry of the program memory area", lead_in_entry), .when = "format=3",
     .repeats = true},
    {0},
};
/* Before MMC, the format was in the top bits of the control byte. */
static const data_table toc_data[] = {
    {"toc", DATA("Sessions", session_header),
     "sessions {first_session_number} to {last_session_number}", tracks, "toc_data_length",
     "format=1 | format=0 control_vendor_specific=1"},
    {"toc", DATA("Full table of contents", session_header),
     "sessions {first_session_number} to {last_session_number}", lead_in, "toc_data_length",
     "format=2 | format=0 control_vendor_specific=2"},
    {"toc", DATA("Table of contents", toc_header),
     "tracks {first_track_number} to {last_track_number}", tracks, "toc_data_length", "format=0"},
    {"toc", DATA("PMA, ATIP or CD-TEXT", other_header), NULL, other_entries, "toc_data_length"},
    {0},
};

#define FORMAT_CODE                                                                                \
    NUMBER("sub_channel_data_format_code", "Format", 0, 1, .names = subchannel_formats)
#define POSITION(AS)                                                                               \
    FORMAT_CODE, ADR_CONTROL(1), NUMBER("track_number", "Track number", 2, 1, .names = lead_out),  \
        NUMBER("index_number", "Index number", 3, 1),                                              \
        AS("absolute_address", "Position on the disc", 4),                                         \
        AS("track_relative_address", "Position in the track", 8)
#define CATALOGUE(byte)                                                                            \
    FLAG("mcval", "Catalogue number is valid (MCVAL)", byte, 7), RESERVED_BITS(byte, 6, 0),        \
        TEXT("media_catalogue_number", "Media catalogue number", (byte) + 1, 15)
#define ISRC(byte)                                                                                 \
    FLAG("tcval", "ISRC is valid (TCVAL)", byte, 7), RESERVED_BITS(byte, 6, 0),                    \
        TEXT("isrc", "Recording code (ISRC)", (byte) + 1, 15)
#define ADDRESS "at {msf?|LBA }{absolute_address}"
#define WHERE "track {track_number} index {index_number} " ADDRESS

static const scs_field subchannel_header[] = {
    RESERVED(0, 1), CODE("audio_status", "Audio status", 1, 1, .names = audio_statuses),
    NUMBER("sub_channel_data_length", "Sub-channel data length", 2, 2)};
static const scs_field position_by_block[] = {POSITION(AS_BLOCK)};
static const scs_field position_by_time[] = {POSITION(AS_TIME)};
static const scs_field both_codes[] = {CATALOGUE(0), ISRC(16)};
static const scs_field catalogue[] = {FORMAT_CODE, RESERVED(1, 3), CATALOGUE(4)};
static const scs_field isrc[] = {
    FORMAT_CODE,    ADR_CONTROL(1), NUMBER("track_number", "Track number", 2, 1),
    RESERVED(3, 1), ISRC(4),
};
static const data_table after_position[] = {{NULL,
                                             DATA("Codes of the disc and the track", both_codes),
                                             .when = "sub_channel_data_format=0"},
                                            {0}};
static const data_table subchannel_contents[] = {
    {NULL, DATA("Media catalogue number", catalogue),
     "[mcval=1?catalogue number {media_catalogue_number}]", .when = "sub_channel_data_format=2"},
    {NULL, DATA("Recording code of a track", isrc), "[tcval=1?ISRC {isrc}]",
     .when = "sub_channel_data_format=3"},
    {NULL, DATA("Current position", position_by_block), WHERE, after_position, .when = "msf=0"},
    {NULL, DATA("Current position, by time", position_by_time), WHERE, after_position},
    {0},
};
static const data_table subchannel_data[] = {
    {"sub_channel", DATA("Sub-channel data", subchannel_header), "{audio_status}",
     subchannel_contents, "sub_channel_data_length"},
    {0}};

#define HEADER(AS)                                                                                 \
    NUMBER("data_mode", "Data mode", 0, 1, .names = data_modes), RESERVED(1, 3),                   \
        AS("absolute_address", "Position on the disc", 4)
static const scs_field header_by_block[] = {HEADER(AS_BLOCK)};
static const scs_field header_by_time[] = {HEADER(AS_TIME)};
static const data_table header_data[] = {
    {"sector_header", DATA("Sector header", header_by_block), "mode {data_mode#} " ADDRESS,
     .when = "msf=0"},
    {"sector_header", DATA("Sector header, by time", header_by_time), "mode {data_mode#} " ADDRESS},
    {0},
};

static const scs_field mechanism[] = {
    FLAG("fault", "Fault", 0, 7),
    BITS("changer_state", "Changer state", 0, 6, 5, .names = changer_states),
    BITS("current_slot", "Current slot", 0, 4, 0),
    BITS("mechanism_state", "Mechanism state", 1, 7, 5, .names = mechanism_states),
    FLAG("door_open", "Door open", 1, 4),
    RESERVED_BITS(1, 3, 3),
    BITS("current_slot_high_bits", "Current slot, high bits", 1, 2, 0),
    NUMBER("current_lba", "Current LBA", 2, 3),
    NUMBER("number_of_slots", "Number of slots", 5, 1),
    NUMBER("length_of_slot_tables", "Length of slot tables", 6, 2),
};
static const scs_field slot[] = {
    FLAG("disc_present", "Disc present", 0, 7),
    RESERVED_BITS(0, 6, 1),
    FLAG("changed", "Changed", 0, 0),
    RESERVED_BITS(1, 7, 2),
    FLAG("cwp_v", "Write protection is known (CWP_V)", 1, 1),
    FLAG("cwp", "Write protected (CWP)", 1, 0),
    RESERVED(2, 2),
};
static const data_table slots[] = {{"slots", DATA("Slot", slot), .repeats = true}, {0}};
static const data_table mechanism_data[] = {
    {"mechanism", DATA("Mechanism status", mechanism),
     "{mechanism_state}{door_open?, door open}[, {number_of_slots:slot}]", slots,
     "length_of_slot_tables"},
    {0}};

#define PLAYS_RELATIVE                                                                             \
    NO_DATA, "track {starting_track} from block {track_relative_address}, "                        \
             "{number_of_blocks:block}"
#define SPAN "{starting_msf} to {ending_msf}"
#define PARTS                                                                                      \
    "[, {expected_sector_type}]{sync?, sync}{header_codes?, headers}{user_data?, user "            \
    "data}{edc_ecc?, ECC}[, {error_field}][, sub-channel {sub_channel_selection}]"

const scs_command_row mmc_commands[] = {
    {0x42, CDS, CDB("READ SUB-CHANNEL", read_subchannel), RETURNS,
     "{subq?|audio status}[subq=1?{sub_channel_data_format}][ of track {track_number}]",
     subchannel_data},
    {0x43, CDS, CDB("READ TOC/PMA/ATIP", read_toc), RETURNS, "[{format}][, from {starting_track}]",
     toc_data, SCS_DOES_READ_TOC},
    {0x44, CDS, CDB("READ HEADER", read_header), RETURNS, "LBA {logical_block_address}",
     header_data},
    {0x45, CDS, CDB("PLAY AUDIO(10)", play_10), NO_DATA, BLOCK_RANGE},
    {0x47, CDS, CDB("PLAY AUDIO MSF", play_msf), NO_DATA, SPAN},
    {0x48, CDS, CDB("PLAY AUDIO TRACK/INDEX", play_track), NO_DATA,
     "track {starting_track} index {starting_index} to track {ending_track} index {ending_index}"},
    {0x49, CDS, CDB("PLAY TRACK RELATIVE(10)", play_relative_10), PLAYS_RELATIVE},
    {0x4b, CDS, CDB("PAUSE/RESUME", pause_resume), NO_DATA, "{resume?resume|pause}"},
    {0x4e, CDS, CDB("STOP PLAY/SCAN", plain_10), NO_DATA},
    {0xa5, CDS, CDB("PLAY AUDIO(12)", play_12), NO_DATA, BLOCK_RANGE},
    {0xa6, CDS, CDB("LOAD/UNLOAD MEDIUM", load_unload), NO_DATA,
     "[lounlo=1?{start?load|unload}] slot {slot}" AT_ONCE, .does = SCS_DOES_START_STOP},
    {0xa9, CDS, CDB("PLAY TRACK RELATIVE(12)", play_relative_12), PLAYS_RELATIVE},
    {0xb9, CDS, CDB("READ CD MSF", read_cd_msf), RETURNS, SPAN PARTS, .does = SCS_DOES_READ},
    {0xba, CDS, CDB("SCAN", scan), NO_DATA,
     "{direct?backward|forward} from {address_type} {scan_starting_address}"},
    {0xbb, CDS, CDB("SET CD SPEED", set_speed), NO_DATA,
     "read {read_speed}[, write {write_speed}]"},
    {0xbd, CDS, CDB("MECHANISM STATUS", mechanism_status), RETURNS, NULL, mechanism_data},
    {0xbe, CDS, CDB("READ CD", read_cd), RETURNS, "{number_of_blocks:block}" PARTS,
     .does = SCS_DOES_READ},
    {0},
};
