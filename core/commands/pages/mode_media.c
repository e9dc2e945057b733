/* The pages of floppy, notched and optical disks, and of CD drives. */
#include "commands/pages/mode_tables.h"

static const scs_value_name channels[] = {
    {0, "muted"}, {1, "left channel"}, {2, "right channel"}, {3, "both channels"}, {0, NULL},
};
static const scs_value_name write_types[] = {
    {0, "packet"}, {1, "track at once"}, {2, "session at once"}, {3, "raw"}, {0, NULL},
};
static const scs_value_name loaders[] = {
    {0, "caddy"}, {1, "tray"}, {2, "pop-up"}, {4, "changer of discs"}, {5, "changer of magazines"},
    {0, NULL},
};
static const scs_value_name interfaces[] = {
    {0, "SCSI"}, {1, "SMD"}, {2, "ESDI"}, {3, "IPI-2"}, {4, "IPI-3"}, {0, NULL},
};

static const scs_field flexible_disk[] = {
    NUMBER("transfer_rate", "Transfer rate", 2, 2, .unit = "kbit/s"),
    NUMBER("number_of_heads", "Number of heads", 4, 1),
    NUMBER("sectors_per_track", "Sectors per track", 5, 1),
    NUMBER("data_bytes_per_sector", "Data bytes per sector", 6, 2),
    NUMBER("number_of_cylinders", "Number of cylinders", 8, 2),
    NUMBER("starting_cylinder_write_precompensation", "Write precompensation from cylinder", 10, 2),
    NUMBER("starting_cylinder_reduced_write_current", "Reduced write current from cylinder", 12, 2),
    NUMBER("drive_step_rate", "Drive step rate", 14, 2, .unit = "us", .scale = 100),
    NUMBER("drive_step_pulse_width", "Drive step pulse width", 16, 1, .unit = "us"),
    NUMBER("head_settle_delay", "Head settle delay", 17, 2, .unit = "us", .scale = 100),
    NUMBER("motor_on_delay", "Motor on delay", 19, 1, .unit = "ms", .scale = 100),
    NUMBER("motor_off_delay", "Motor off delay", 20, 1, .unit = "ms", .scale = 100),
    FLAG("trdy", "True ready (TRDY)", 21, 7),
    FLAG("ssn", "Sectors start at 1 (SSN)", 21, 6),
    FLAG("mo", "Motor on stays released (MO)", 21, 5),
    RESERVED_BITS(21, 4, 0),
    RESERVED_BITS(22, 7, 4),
    BITS("spc", "Extra step pulses per cylinder (SPC)", 22, 3, 0),
    NUMBER("write_compensation", "Write compensation", 23, 1),
    NUMBER("head_load_delay", "Head load delay", 24, 1, .unit = "ms"),
    NUMBER("head_unload_delay", "Head unload delay", 25, 1, .unit = "ms"),
    BITS("pin_34", "Pin 34", 26, 7, 4),
    BITS("pin_2", "Pin 2", 26, 3, 0),
    BITS("pin_4", "Pin 4", 27, 7, 4),
    BITS("pin_1", "Pin 1", 27, 3, 0),
    NUMBER("medium_rotation_rate", "Medium rotation rate", 28, 2, .unit = "rpm"),
    RESERVED(30, 2),
};
static const scs_field optical_memory[] = {
    RESERVED_BITS(2, 7, 1), FLAG("rubr", "Report updated block read (RUBR)", 2, 0), RESERVED(3, 1)};
static const scs_field peripheral_device[] = {
    CODE("interface_identifier", "Interface identifier", 2, 2, .names = interfaces), RESERVED(4, 4),
    BYTES("vendor_specific", "Vendor specific", 8, 0)};
static const scs_field medium_types[] = {
    RESERVED(2, 2),
    CODE("medium_type_one", "Medium type one", 4, 1),
    CODE("medium_type_two", "Medium type two", 5, 1),
    CODE("medium_type_three", "Medium type three", 6, 1),
    CODE("medium_type_four", "Medium type four", 7, 1),
};
static const scs_field notch[] = {
    FLAG("nd", "Notched drive (ND)", 2, 7),
    FLAG("lpn", "Boundaries are logical blocks (LPN)", 2, 6),
    RESERVED_BITS(2, 5, 0),
    RESERVED(3, 1),
    NUMBER("maximum_number_of_notches", "Maximum number of notches", 4, 2),
    NUMBER("active_notch", "Active notch", 6, 2),
    NUMBER("starting_boundary", "Starting boundary", 8, 4),
    NUMBER("ending_boundary", "Ending boundary", 12, 4),
    CODE("pages_notched", "Pages notched", 16, 8),
};

static const scs_field write_parameters[] = {
    RESERVED_BITS(2, 7, 7),
    FLAG("bufe", "Buffer underrun free (BUFE)", 2, 6),
    FLAG("ls_v", "Link size is valid (LS_V)", 2, 5),
    FLAG("test_write", "Test write", 2, 4),
    BITS("write_type", "Write type", 2, 3, 0, .names = write_types),
    BITS("multi_session", "Multi-session", 3, 7, 6),
    FLAG("fp", "Fixed packets (FP)", 3, 5),
    FLAG("copy", "Copy", 3, 4),
    BITS("track_mode", "Track mode", 3, 3, 0),
    RESERVED_BITS(4, 7, 4),
    BITS("data_block_type", "Data block type", 4, 3, 0),
    NUMBER("link_size", "Link size", 5, 1),
    RESERVED(6, 1),
    RESERVED_BITS(7, 7, 6),
    BITS("application_code", "Application code", 7, 5, 0),
    CODE("session_format", "Session format", 8, 1),
    RESERVED(9, 1),
    NUMBER("packet_size", "Packet size", 10, 4),
    NUMBER("audio_pause_length", "Audio pause length", 14, 2, .unit = "blocks"),
    BYTES("media_catalogue_number", "Media catalogue number", 16, 16),
    BYTES("isrc", "Recording code (ISRC)", 32, 16),
    CODE("subheader", "Subheader", 48, 4),
};
static const scs_field cd_verify[] = {
    RESERVED_BITS(2, 7, 6),
    FLAG("tb", "Transfer block (TB)", 2, 5),
    FLAG("rc", "Read continuous (RC)", 2, 4),
    RESERVED_BITS(2, 3, 3),
    FLAG("per", "Post error (PER)", 2, 2),
    FLAG("dte", "Data terminate on error (DTE)", 2, 1),
    FLAG("dcr", "Disable correction (DCR)", 2, 0),
    NUMBER("verify_retry_count", "Verify retry count", 3, 1),
    RESERVED(4, 4),
};
static const scs_field cd_parameters[] = {
    RESERVED(2, 1),
    RESERVED_BITS(3, 7, 4),
    BITS("inactivity_timer_multiplier", "Inactivity timer multiplier", 3, 3, 0),
    NUMBER("seconds_per_minute", "Seconds per minute", 4, 2),
    NUMBER("frames_per_second", "Frames per second", 6, 2),
};

#define PORT(n)                                                                                    \
    RESERVED_BITS(8 + 2 * (n), 7, 4),                                                              \
        BITS("output_port_" #n "_channel_selection", "Port " #n " channels", 8 + 2 * (n), 3, 0,    \
             .names = channels),                                                                   \
        NUMBER("output_port_" #n "_volume", "Port " #n " volume", 9 + 2 * (n), 1)

static const scs_field audio_control[] = {
    RESERVED_BITS(2, 7, 3),
    FLAG("immed", "Return at once (IMMED)", 2, 2),
    FLAG("sotc", "Stop on track crossing (SOTC)", 2, 1),
    RESERVED_BITS(2, 0, 0),
    RESERVED(3, 2),
    FLAG("aprval", "Playback rate is valid (APRVAL)", 5, 7),
    RESERVED_BITS(5, 6, 4),
    BITS("format_of_blocks_per_second", "Format of blocks per second", 5, 3, 0),
    NUMBER("blocks_per_second_of_playback", "Blocks per second of playback", 6, 2),
    PORT(0),
    PORT(1),
    PORT(2),
    PORT(3),
};
static const scs_field timeout[] = {
    RESERVED(2, 2),
    RESERVED_BITS(4, 7, 4),
    FLAG("g3enable", "Group 3 timeout enabled (G3ENABLE)", 4, 3),
    FLAG("tmoe", "Timeout enabled (TMOE)", 4, 2),
    FLAG("disp", "Disabled until power cycle (DISP)", 4, 1),
    FLAG("swpp", "Write protected until power cycle (SWPP)", 4, 0),
    RESERVED(5, 1),
    NUMBER("group_1_minimum_timeout", "Group 1 minimum timeout", 6, 2, .unit = "s"),
    NUMBER("group_2_minimum_timeout", "Group 2 minimum timeout", 8, 2, .unit = "s"),
    NUMBER("group_3_time_unit", "Group 3 time unit", 10, 2),
};
static const scs_field capabilities[] = {
    RESERVED_BITS(2, 7, 6),
    FLAG("dvd_ram_read", "DVD-RAM read", 2, 5),
    FLAG("dvd_r_read", "DVD-R read", 2, 4),
    FLAG("dvd_rom_read", "DVD-ROM read", 2, 3),
    FLAG("method_2", "Method 2", 2, 2),
    FLAG("cd_rw_read", "CD-RW read", 2, 1),
    FLAG("cd_r_read", "CD-R read", 2, 0),
    RESERVED_BITS(3, 7, 6),
    FLAG("dvd_ram_write", "DVD-RAM write", 3, 5),
    FLAG("dvd_r_write", "DVD-R write", 3, 4),
    RESERVED_BITS(3, 3, 3),
    FLAG("test_write", "Test write", 3, 2),
    FLAG("cd_rw_write", "CD-RW write", 3, 1),
    FLAG("cd_r_write", "CD-R write", 3, 0),
    FLAG("buf", "Buffer underrun free (BUF)", 4, 7),
    FLAG("multi_session", "Multi-session", 4, 6),
    FLAG("mode_2_form_2", "Mode 2 form 2", 4, 5),
    FLAG("mode_2_form_1", "Mode 2 form 1", 4, 4),
    FLAG("digital_port_2", "Digital port 2", 4, 3),
    FLAG("digital_port_1", "Digital port 1", 4, 2),
    FLAG("composite", "Composite", 4, 1),
    FLAG("audio_play", "Audio play", 4, 0),
    FLAG("read_bar_code", "Read bar code", 5, 7),
    FLAG("upc", "Catalogue number (UPC)", 5, 6),
    FLAG("isrc_supported", "Recording code", 5, 5),
    FLAG("c2_pointers", "C2 pointers", 5, 4),
    FLAG("r_w_corrected", "R-W corrected", 5, 3),
    FLAG("r_w_supported", "R-W supported", 5, 2),
    FLAG("cd_da_stream_is_accurate", "CD-DA stream is accurate", 5, 1),
    FLAG("cd_da_commands", "CD-DA commands", 5, 0),
    BITS("loading_mechanism_type", "Loading mechanism type", 6, 7, 5, .names = loaders),
    RESERVED_BITS(6, 4, 4),
    FLAG("eject", "Eject", 6, 3),
    FLAG("prevent_jumper", "Prevent jumper", 6, 2),
    FLAG("lock_state", "Lock state", 6, 1),
    FLAG("lock", "Lock", 6, 0),
    RESERVED_BITS(7, 7, 6),
    FLAG("r_w_in_lead_in", "R-W in lead-in", 7, 5),
    FLAG("side_change", "Side change", 7, 4),
    FLAG("software_slot_selection", "Software slot selection", 7, 3),
    FLAG("changer_reports_discs", "Changer reports discs", 7, 2),
    FLAG("separate_channel_mute", "Separate channel mute", 7, 1),
    FLAG("separate_volume_levels", "Separate volume levels", 7, 0),
    NUMBER("maximum_read_speed", "Maximum read speed", 8, 2, .unit = "kB/s"),
    NUMBER("number_of_volume_levels", "Number of volume levels", 10, 2),
    NUMBER("buffer_size", "Buffer size", 12, 2, .unit = "KiB"),
    NUMBER("current_read_speed", "Current read speed", 14, 2, .unit = "kB/s"),
    RESERVED(16, 1),
    RESERVED_BITS(17, 7, 6),
    BITS("digital_word_length", "Digital word length", 17, 5, 4),
    FLAG("lsbf", "Lowest bit first (LSBF)", 17, 3),
    FLAG("rck", "High LRCK is left (RCK)", 17, 2),
    FLAG("bckf", "Valid on falling BCK (BCKF)", 17, 1),
    RESERVED_BITS(17, 0, 0),
    NUMBER("maximum_write_speed", "Maximum write speed", 18, 2, .unit = "kB/s"),
    NUMBER("current_write_speed", "Current write speed", 20, 2, .unit = "kB/s"),
    NUMBER("copy_management_revision", "Copy management revision", 22, 2),
    RESERVED(24, 3),
    RESERVED_BITS(27, 7, 2),
    BITS("rotation_control_selected", "Rotation control selected", 27, 1, 0),
    NUMBER("write_speed_selected", "Write speed selected", 28, 2, .unit = "kB/s"),
    NUMBER("number_of_write_speeds", "Number of write speeds", 30, 2),
};
static const scs_field write_speed[] = {
    RESERVED(0, 1),
    RESERVED_BITS(1, 7, 2),
    BITS("rotation_control", "Rotation control", 1, 1, 0),
    NUMBER("write_speed", "Write speed", 2, 2, .unit = "kB/s"),
};
static const data_table write_speeds[] = {
    {"write_speeds", LAYOUT("mode", "Write speed of a CD drive", write_speed), .repeats = true},
    {0}};

const mode_table mode_media_tables[] = {
    MODE_PAGE(0x05, DISKS, "Flexible Disk (05h)", flexible_disk),
    MODE_PAGE(0x06, OPTICAL_DISKS, "Optical Memory (06h)", optical_memory),
    MODE_PAGE(0x09, ALL_TYPES, "Peripheral Device (09h)", peripheral_device),
    MODE_PAGE(0x0b, DISKS | CDS, "Medium Types Supported (0Bh)", medium_types),
    MODE_PAGE(0x0c, DISKS, "Notch and Partition (0Ch)", notch),
    MODE_PAGE(0x05, CDS, "CD Write Parameters (05h)", write_parameters),
    MODE_PAGE(0x07, CDS, "CD Verify Error Recovery (07h)", cd_verify),
    MODE_PAGE(0x0d, CDS, "CD Device Parameters (0Dh)", cd_parameters),
    MODE_PAGE(0x0e, CDS, "CD Audio Control (0Eh)", audio_control),
    MODE_PAGE(0x1d, CDS, "CD Timeout and Protect (1Dh)", timeout),
    MODE_PAGE(0x2a, CDS, "CD Capabilities and Mechanical Status (2Ah)", capabilities,
              .then = write_speeds),
    {0},
};
