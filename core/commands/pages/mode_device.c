/* The pages that describe a device and its medium, whatever the transport. */
#include "commands/pages/mode_tables.h"

static const scs_value_name rotation_rates[] = {
    {0, "not reported"}, {1, "does not rotate"}, {0, NULL}};
static const scs_value_name spindle_locking[] = {
    {0, "off"}, {1, "slave"}, {2, "master"}, {3, "master control"}, {0, NULL},
};
static const scs_value_name retention[] = {
    {0x0, "no distinction"},
    {0x1, "replace first"},
    {0xf, "replace last"},
    {0, NULL},
};
static const scs_value_name task_sets[] = {
    {0, "one for all initiators"}, {1, "one for each initiator"}, {0, NULL}};
static const scs_value_name queue_algorithms[] = {
    {0, "restricted reordering"}, {1, "unrestricted reordering"}, {0, NULL}};
static const scs_value_name queue_errors[] = {
    {0, "other tasks go on"},
    {1, "all tasks are aborted"},
    {3, "that initiator's tasks are aborted"},
    {0, NULL},
};
static const scs_value_name unlimited[] = {{0, "undefined"}, {0xffff, "unlimited"}, {0, NULL}};
static const scs_value_name reporting_methods[] = {
    {0, "not reported"},    {1, "asynchronous event"},
    {2, "unit attention"},  {3, "recovered error, if PER allows"},
    {4, "recovered error"}, {5, "no sense"},
    {6, "only on request"}, {0, NULL},
};

#define RECOVERY_FLAGS                                                                             \
    FLAG("eer", "Enable early recovery (EER)", 2, 3), FLAG("per", "Post error (PER)", 2, 2),       \
        FLAG("dte", "Data terminate on error (DTE)", 2, 1),                                        \
        FLAG("dcr", "Disable correction (DCR)", 2, 0)
#define TRANSFER_BLOCK FLAG("tb", "Transfer block (TB)", 2, 5)
#define ALL_RECOVERY_FLAGS                                                                         \
    FLAG("awre", "Automatic write reallocation (AWRE)", 2, 7),                                     \
        FLAG("arre", "Automatic read reallocation (ARRE)", 2, 6), TRANSFER_BLOCK,                  \
        FLAG("rc", "Read continuous (RC)", 2, 4), RECOVERY_FLAGS
#define READ_RETRIES NUMBER("read_retry_count", "Read retry count", 3, 1)
#define WRITE_RETRIES NUMBER("write_retry_count", "Write retry count", 8, 1)
#define TENTHS(key, label, byte) NUMBER(key, label, byte, 4, .unit = "ms", .scale = 100)

static const scs_field disk_recovery[] = {
    ALL_RECOVERY_FLAGS,
    READ_RETRIES,
    NUMBER("correction_span", "Correction span", 4, 1, .unit = "bits"),
    FIELD(SIGNED, "head_offset_count", "Head offset count", 5, 0, 8),
    FIELD(SIGNED, "data_strobe_offset_count", "Data strobe offset count", 6, 0, 8),
    FLAG("lbpere", "Provisioning error reporting (LBPERE)", 7, 7),
    BITS("mwr", "Misaligned write reporting (MWR)", 7, 6, 5),
    RESERVED_BITS(7, 4, 0),
    WRITE_RETRIES,
    RESERVED(9, 1),
    NUMBER("recovery_time_limit", "Recovery time limit", 10, 2, .unit = "ms"),
};

static const scs_field cd_recovery[] = {
    ALL_RECOVERY_FLAGS,
    READ_RETRIES,
    RESERVED(4, 3),
    RESERVED_BITS(7, 7, 2),
    BITS("emcdr", "Media certification and defect reporting (EMCDR)", 7, 1, 0),
    WRITE_RETRIES,
    NUMBER("error_reporting_window_size", "Error reporting window size", 9, 3, .unit = "blocks"),
};

static const scs_field tape_recovery[] = {
    RESERVED_BITS(2, 7, 6), TRANSFER_BLOCK, RESERVED_BITS(2, 4, 4), RECOVERY_FLAGS,
    READ_RETRIES,           RESERVED(4, 4), WRITE_RETRIES,          RESERVED(9, 3),
};

static const scs_field format_device[] = {
    NUMBER("tracks_per_zone", "Tracks per zone", 2, 2),
    NUMBER("alternate_sectors_per_zone", "Alternate sectors per zone", 4, 2),
    NUMBER("alternate_tracks_per_zone", "Alternate tracks per zone", 6, 2),
    NUMBER("alternate_tracks_per_logical_unit", "Alternate tracks per logical unit", 8, 2),
    NUMBER("sectors_per_track", "Sectors per track", 10, 2),
    NUMBER("data_bytes_per_physical_sector", "Data bytes per physical sector", 12, 2),
    NUMBER("interleave", "Interleave", 14, 2),
    NUMBER("track_skew_factor", "Track skew factor", 16, 2, .unit = "sectors"),
    NUMBER("cylinder_skew_factor", "Cylinder skew factor", 18, 2, .unit = "sectors"),
    FLAG("ssec", "Soft sectors (SSEC)", 20, 7),
    FLAG("hsec", "Hard sectors (HSEC)", 20, 6),
    FLAG("rmb", "Removable medium (RMB)", 20, 5),
    FLAG("surf", "Addresses run by surface (SURF)", 20, 4),
    RESERVED_BITS(20, 3, 0),
    RESERVED(21, 3),
};

static const scs_field rigid_geometry[] = {
    NUMBER("number_of_cylinders", "Number of cylinders", 2, 3),
    NUMBER("number_of_heads", "Number of heads", 5, 1),
    NUMBER("starting_cylinder_write_precompensation", "Write precompensation from cylinder", 6, 3),
    NUMBER("starting_cylinder_reduced_write_current", "Reduced write current from cylinder", 9, 3),
    NUMBER("drive_step_rate", "Drive step rate", 12, 2, .unit = "ns", .scale = 100),
    FIELD(SIGNED, "landing_zone_cylinder", "Landing zone cylinder", 14, 0, 24),
    RESERVED_BITS(17, 7, 2),
    BITS("rpl", "Rotational position locking (RPL)", 17, 1, 0, .names = spindle_locking),
    NUMBER("rotational_offset", "Rotational offset", 18, 1),
    RESERVED(19, 1),
    NUMBER("medium_rotation_rate", "Medium rotation rate", 20, 2, .names = rotation_rates,
           .unit = "rpm"),
    RESERVED(22, 2),
};

static const scs_field verify_recovery[] = {
    RESERVED_BITS(2, 7, 4),
    RECOVERY_FLAGS,
    NUMBER("verify_retry_count", "Verify retry count", 3, 1),
    NUMBER("verify_correction_span", "Verify correction span", 4, 1, .unit = "bits"),
    RESERVED(5, 5),
    NUMBER("verify_recovery_time_limit", "Verify recovery time limit", 10, 2, .unit = "ms"),
};

static const scs_field caching[] = {
    FLAG("ic", "Initiator control (IC)", 2, 7),
    FLAG("abpf", "Abort pre-fetch (ABPF)", 2, 6),
    FLAG("cap", "Caching analysis permitted (CAP)", 2, 5),
    FLAG("disc", "Pre-fetch across discontinuities (DISC)", 2, 4),
    FLAG("size", "Segment size is used (SIZE)", 2, 3),
    FLAG("wce", "Write cache enable (WCE)", 2, 2),
    FLAG("mf", "Multiplication factor (MF)", 2, 1),
    FLAG("rcd", "Read cache disable (RCD)", 2, 0),
    BITS("demand_read_retention_priority", "Demand read retention priority", 3, 7, 4,
         .names = retention),
    BITS("write_retention_priority", "Write retention priority", 3, 3, 0, .names = retention),
    NUMBER("disable_pre_fetch_transfer_length", "Disable pre-fetch transfer length", 4, 2,
           .unit = "blocks"),
    NUMBER("minimum_pre_fetch", "Minimum pre-fetch", 6, 2),
    NUMBER("maximum_pre_fetch", "Maximum pre-fetch", 8, 2),
    NUMBER("maximum_pre_fetch_ceiling", "Maximum pre-fetch ceiling", 10, 2, .unit = "blocks"),
    FLAG("fsw", "Force sequential write (FSW)", 12, 7),
    FLAG("lbcss", "Segment size is in blocks (LBCSS)", 12, 6),
    FLAG("dra", "Disable read-ahead (DRA)", 12, 5),
    BITS("vendor_specific_bits", "Vendor specific", 12, 4, 3),
    BITS("sync_prog", "Synchronize cache progress (SYNC_PROG)", 12, 2, 1),
    FLAG("nv_dis", "Non-volatile cache disable (NV_DIS)", 12, 0),
    NUMBER("number_of_cache_segments", "Number of cache segments", 13, 1),
    NUMBER("cache_segment_size", "Cache segment size", 14, 2),
    RESERVED(16, 1),
    NUMBER("non_cache_segment_size", "Non-cache segment size", 17, 3, .unit = "bytes"),
};

static const scs_field control[] = {
    BITS("tst", "Task set type (TST)", 2, 7, 5, .names = task_sets),
    FLAG("tmf_only", "Only task management during ACA (TMF_ONLY)", 2, 4),
    FLAG("dpicz", "No protection check if the field is zero (DPICZ)", 2, 3),
    FLAG("d_sense", "Descriptor-format sense (D_SENSE)", 2, 2),
    FLAG("gltsd", "Global logging target save disable (GLTSD)", 2, 1),
    FLAG("rlec", "Report log exception condition (RLEC)", 2, 0),
    BITS("queue_algorithm_modifier", "Queue algorithm modifier", 3, 7, 4,
         .names = queue_algorithms),
    FLAG("nuar", "No unit attention on release (NUAR)", 3, 3),
    BITS("qerr", "Queue error management (QERR)", 3, 2, 1, .names = queue_errors),
    FLAG("dque", "Disable queuing (DQUE)", 3, 0),
    FLAG("eeca", "Extended contingent allegiance (EECA; later vendor specific)", 4, 7),
    FLAG("rac", "Report a check (RAC)", 4, 6),
    BITS("ua_intlck_ctrl", "Unit attention interlocks control", 4, 5, 4),
    FLAG("swp", "Software write protect (SWP)", 4, 3),
    FLAG("raerp", "Ready event reporting (RAERP)", 4, 2),
    FLAG("uaaerp", "Unit attention event reporting (UAAERP)", 4, 1),
    FLAG("eaerp", "Error event reporting (EAERP)", 4, 0),
    FLAG("ato", "Application tag owner (ATO)", 5, 7),
    FLAG("tas", "Task aborted status (TAS)", 5, 6),
    FLAG("atmpe", "Application tag mode page enabled (ATMPE)", 5, 5),
    FLAG("rwwp", "Reject write without protection (RWWP)", 5, 4),
    FLAG("sblp", "Supported block lengths and protection (SBLP)", 5, 3),
    BITS("autoload_mode", "Autoload mode", 5, 2, 0),
    NUMBER("ready_aer_holdoff_period", "Ready event hold-off period", 6, 2, .unit = "ms"),
    NUMBER("busy_timeout_period", "Busy timeout period", 8, 2, .names = unlimited, .unit = "ms",
           .scale = 100),
    NUMBER("extended_self_test_completion_time", "Extended self-test completion time", 10, 2,
           .unit = "s"),
};

static const scs_field control_extension[] = {
    RESERVED_BITS(4, 7, 4),
    FLAG("dlc", "Device life control (DLC)", 4, 3),
    FLAG("tcmos", "Timestamp can be changed otherwise (TCMOS)", 4, 2),
    FLAG("scsip", "SCSI precedence (SCSIP)", 4, 1),
    FLAG("ialuae", "Implicit asymmetric access (IALUAE)", 4, 0),
    RESERVED_BITS(5, 7, 4),
    BITS("initial_command_priority", "Initial command priority", 5, 3, 0),
    NUMBER("maximum_sense_data_length", "Maximum sense data length", 6, 1),
    RESERVED(7, 8),
    RESERVED(15, 8),
    RESERVED(23, 8),
    RESERVED(31, 1),
};

static const scs_field power_condition[] = {
    BITS("pm_bg_precedence", "Power management or background precedence", 2, 7, 6),
    RESERVED_BITS(2, 5, 1),
    FLAG("standby_y", "Standby_y timer enabled", 2, 0),
    RESERVED_BITS(3, 7, 4),
    FLAG("idle_c", "Idle_c timer enabled", 3, 3),
    FLAG("idle_b", "Idle_b timer enabled", 3, 2),
    FLAG("idle", "Idle (idle_a) timer enabled", 3, 1),
    FLAG("standby", "Standby (standby_z) timer enabled", 3, 0),
    TENTHS("idle_condition_timer", "Idle (idle_a) condition timer", 4),
    TENTHS("standby_condition_timer", "Standby (standby_z) condition timer", 8),
    TENTHS("idle_b_condition_timer", "Idle_b condition timer", 12),
    TENTHS("idle_c_condition_timer", "Idle_c condition timer", 16),
    TENTHS("standby_y_condition_timer", "Standby_y condition timer", 20),
    RESERVED(24, 8),
    RESERVED(32, 7),
    BITS("ccf_idle", "CHECK CONDITION when leaving idle_c", 39, 7, 6),
    BITS("ccf_standby", "CHECK CONDITION when leaving standby", 39, 5, 4),
    BITS("ccf_stopped", "CHECK CONDITION when leaving stopped", 39, 3, 2),
    RESERVED_BITS(39, 1, 0),
};

static const scs_field informational_exceptions[] = {
    FLAG("perf", "Performance comes first (PERF)", 2, 7),
    RESERVED_BITS(2, 6, 6),
    FLAG("ebf", "Enable background functions (EBF)", 2, 5),
    FLAG("ewasc", "Enable warnings (EWASC)", 2, 4),
    FLAG("dexcpt", "Disable exceptions (DEXCPT)", 2, 3),
    FLAG("test", "Report a test failure (TEST)", 2, 2),
    FLAG("ebackerr", "Enable background errors (EBACKERR)", 2, 1),
    FLAG("logerr", "Log errors (LOGERR)", 2, 0),
    RESERVED_BITS(3, 7, 4),
    BITS("mrie", "Method of reporting (MRIE)", 3, 3, 0, .names = reporting_methods),
    TENTHS("interval_timer", "Interval timer", 4),
    NUMBER("report_count", "Report count", 8, 4, .names = mode_no_limit),
};

const mode_table mode_device_tables[] = {
    MODE_PAGE(0x01, DISKS, "Read-Write Error Recovery (01h)", disk_recovery),
    MODE_PAGE(0x01, CDS, "CD Read-Write Error Recovery (01h)", cd_recovery),
    MODE_PAGE(0x01, TAPES, "Tape Read-Write Error Recovery (01h)", tape_recovery),
    MODE_PAGE(0x03, DISKS, "Format Device (03h)", format_device),
    MODE_PAGE(0x04, DISKS, "Rigid Disk Geometry (04h)", rigid_geometry),
    MODE_PAGE(0x07, DISKS, "Verify Error Recovery (07h)", verify_recovery),
    MODE_PAGE(0x08, DISKS | CDS, "Caching (08h)", caching),
    MODE_PAGE(0x0a, ALL_TYPES, "Control (0Ah)", control),
    {0x0a, 1, ALL_TYPES, ANY_PROTOCOL,
     LAYOUT("mode", "Control Extension (0Ah/01h)", control_extension)},
    MODE_PAGE(0x1a, ALL_TYPES, "Power Condition (1Ah)", power_condition),
    MODE_PAGE(0x1c, ALL_TYPES, "Informational Exceptions Control (1Ch)", informational_exceptions),
    {0},
};
