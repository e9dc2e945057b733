/* The pages of Serial Attached SCSI, as ratified and as T10/02-397r0 proposed them. */
#include "commands/pages/mode_tables.h"

static const scs_value_name never[] = {{0, "never"}, {0, NULL}};
static const scs_value_name time_units[] = {{0, "100 us"}, {1, "1 us"}, {0, NULL}};
static const scs_value_name attached_types[] = {
    {0, "no device"}, {1, "end device"}, {2, "edge expander"}, {3, "fanout expander"}, {0, NULL},
};
static const scs_value_name phy_operations[] = {
    {0x00, "no operation"},
    {0x01, "link reset"},
    {0x02, "hard reset"},
    {0x03, "disable"},
    {0x04, "NEA loopback"}, /* inferred: the gap that it left in the ratified codes */
    {0x05, "clear error log"},
    {0x06, "clear affiliation"},
    {0x07, "transmit SATA port selection signal"},
    {0, NULL},
};
static const scs_value_name reasons[] = {
    {0, "unknown"},
    {1, "power on"},
    {2, "hard reset"},
    {3, "SMP PHY CONTROL"},
    {4, "loss of dword synchronization"},
    {5, "multiplexing mix-up"},
    {6, "I_T nexus loss timer"},
    {7, "break timeout"},
    {8, "phy test stopped"},
    {9, "expander with reduced functionality"},
    {0, NULL},
};

/* clang-format off */
#define RATES {0x8, "1.5 Gbit/s"}, {0x9, "3 Gbit/s"}, {0xa, "6 Gbit/s"}, {0xb, "12 Gbit/s"}, \
    {0xc, "22.5 Gbit/s"}, {0, NULL}
/* clang-format on */

static const scs_value_name link_states[] = {
    {0, "unknown"},
    {1, "phy disabled"},
    {2, "speed negotiation failed"},
    {3, "SATA spin-up hold"},
    {4, "port selector"},
    {5, "reset in progress"},
    {6, "unsupported phy attached"},
    RATES,
};
static const scs_value_name programmed_rates[] = {{0, "not programmable, or no change"}, RATES};
static const scs_value_name hardware_rates[] = {RATES};

static const scs_field disconnect_reconnect[] = {
    RESERVED(2, 2),
    NUMBER("bus_inactivity_limit", "Bus inactivity limit", 4, 2, .names = mode_no_limit),
    RESERVED(6, 2),
    NUMBER("connect_time_limit", "Connect time limit", 8, 2, .names = mode_no_limit),
    BURST_SIZE("maximum_burst_size", "Maximum burst size", 10),
    RESERVED(12, 1),
    RESERVED_BITS(13, 7, 4),
    BITS("connect_time_limit_unit", "Connect time limit unit", 13, 3, 2, .names = time_units),
    BITS("bus_inactivity_limit_unit", "Bus inactivity limit unit", 13, 1, 0, .names = time_units),
    NUMBER("first_burst_size", "First burst size", 14, 2, .unit = "bytes", .scale = 512),
};

static const scs_field logical_unit[] = {
    RESERVED_BITS(2, 7, 5),
    FLAG("transport_layer_retries", "Transport layer retries", 2, 4),
    PROTOCOL_IDENTIFIER(2),
    RESERVED(3, 5),
};

/* The proposal's page has only the identifier and the nexus loss time, in the same places. */
static const scs_field port[] = {
    RESERVED_BITS(2, 7, 7),
    FLAG("continue_awt", "Continue arbitration wait timer", 2, 6),
    FLAG("broadcast_asynchronous_event", "Broadcast asynchronous event", 2, 5),
    FLAG("ready_led_meaning", "Ready LED meaning", 2, 4),
    PROTOCOL_IDENTIFIER(2),
    RESERVED(3, 1),
    NUMBER("i_t_nexus_loss_time", "I_T nexus loss time", 4, 2, .names = never, .unit = "ms"),
    NUMBER("initiator_response_timeout", "Initiator response timeout", 6, 2, .names = never,
           .unit = "ms"),
    NUMBER("reject_to_open_limit", "Reject to open limit", 8, 2, .unit = "us", .scale = 10),
    NUMBER("maximum_allowed_xfer_rdy", "Maximum allowed XFER_RDY", 10, 1),
    RESERVED(11, 5),
};

static const scs_field phy_list[] = {
    SUBPAGE_PROTOCOL,
    NUMBER("generation_code", "Generation code", 6, 1),
    NUMBER("number_of_phys", "Number of phys", 7, 1),
};

static const scs_field proposed_phy_list[] = {RESERVED(4, 3),
                                              NUMBER("number_of_phys", "Number of phys", 7, 1)};

#define PHY_IDENTIFIER RESERVED(0, 1), NUMBER("phy_identifier", "Phy identifier", 1, 1)
#define ATTACHED_TYPE                                                                              \
    RESERVED_BITS(4, 7, 7),                                                                        \
        BITS("attached_device_type", "Attached device type", 4, 6, 4, .names = attached_types)
#define SAS_ADDRESS(byte) BYTES("sas_address", "SAS address", byte, 8)
#define ATTACHED_ADDRESS(byte) BYTES("attached_sas_address", "Attached SAS address", byte, 8)
#define RATE_LIMIT(end, byte)                                                                      \
    BITS("programmed_" end "_physical_link_rate", "Programmed " end " physical link rate", byte,   \
         7, 4, .names = programmed_rates),                                                         \
        BITS("hardware_" end "_physical_link_rate", "Hardware " end " physical link rate", byte,   \
             3, 0, .names = hardware_rates)
#define ATTACHED_PORTS(role, byte)                                                                 \
    RESERVED_BITS(byte, 7, 4),                                                                     \
        FLAG("attached_ssp_" role "_port", "Attached SSP " role " port", byte, 3),                 \
        FLAG("attached_stp_" role "_port", "Attached STP " role " port", byte, 2),                 \
        FLAG("attached_smp_" role "_port", "Attached SMP " role " port", byte, 1),                 \
        RESERVED_BITS(byte, 0, 0)

static const scs_field ratified_phy[] = {
    PHY_IDENTIFIER,
    RESERVED(2, 2),
    ATTACHED_TYPE,
    BITS("attached_reason", "Attached reason", 4, 3, 0, .names = reasons),
    BITS("reason", "Reason", 5, 7, 4, .names = reasons),
    BITS("negotiated_logical_link_rate", "Negotiated logical link rate", 5, 3, 0,
         .names = link_states),
    ATTACHED_PORTS("initiator", 6),
    ATTACHED_PORTS("target", 7),
    SAS_ADDRESS(8),
    ATTACHED_ADDRESS(16),
    NUMBER("attached_phy_identifier", "Attached phy identifier", 24, 1),
    FLAG("attached_persistent_capable", "Attached persistent capable", 25, 7),
    BITS("attached_power_capable", "Attached power capable", 25, 6, 5),
    FLAG("attached_slumber_capable", "Attached slumber capable", 25, 4),
    FLAG("attached_partial_capable", "Attached partial capable", 25, 3),
    FLAG("attached_inside_zpsds_persistent", "Attached inside ZPSDS persistent", 25, 2),
    FLAG("attached_requested_inside_zpsds", "Attached requested inside ZPSDS", 25, 1),
    FLAG("attached_break_reply_capable", "Attached BREAK_REPLY capable", 25, 0),
    RESERVED_BITS(26, 7, 3),
    FLAG("attached_apta_capable", "Attached APTA capable", 26, 2),
    FLAG("attached_smp_priority_capable", "Attached SMP priority capable", 26, 1),
    FLAG("attached_pwr_dis_capable", "Attached power disable capable", 26, 0),
    RESERVED(27, 5),
    RATE_LIMIT("minimum", 32),
    RATE_LIMIT("maximum", 33),
    RESERVED(34, 8),
    BYTES("vendor_specific", "Vendor specific", 42, 2),
    RESERVED(44, 4),
};

static const scs_field proposed_phy[] = {
    PHY_IDENTIFIER,
    CODE("phy_operation", "Phy operation", 2, 1, .names = phy_operations),
    RESERVED(3, 1),
    ATTACHED_TYPE,
    RESERVED_BITS(4, 3, 0),
    RESERVED_BITS(5, 7, 4),
    BITS("current_physical_link_rate", "Current physical link rate", 5, 3, 0, .names = link_states),
    RESERVED(6, 2),
    ATTACHED_ADDRESS(8),
    SAS_ADDRESS(16),
    RATE_LIMIT("minimum", 24),
    RATE_LIMIT("maximum", 25),
    BYTES("vendor_specific", "Vendor specific", 26, 2),
    RESERVED(28, 4),
};

static const scs_field shared_port[] = {
    SUBPAGE_PROTOCOL,
    NUMBER("power_loss_timeout", "Power loss timeout", 6, 2, .unit = "ms"),
    RESERVED(8, 1),
    NUMBER("power_grant_timeout", "Power grant timeout", 9, 1, .unit = "s"),
    RESERVED_BITS(10, 7, 3),
    FLAG("four_phys", "Ports of four phys", 10, 2),
    FLAG("two_phys", "Ports of two phys", 10, 1),
    FLAG("one_phy", "Ports of one phy", 10, 0),
    NUMBER("port_mode_change_delay_time", "Port mode change delay time", 11, 1, .unit = "s"),
    RESERVED(12, 4),
};

static const scs_field enhanced_phy[] = {
    PHY_IDENTIFIER,
    NUMBER("descriptor_length", "Descriptor length", 2, 2),
    CODE("programmed_phy_capabilities", "Programmed phy capabilities", 4, 4),
    CODE("current_phy_capabilities", "Current phy capabilities", 8, 4),
    CODE("attached_phy_capabilities", "Attached phy capabilities", 12, 4),
    RESERVED(16, 2),
    RESERVED_BITS(18, 7, 6),
    FLAG("optical_mode_enabled", "Optical mode enabled", 18, 5),
    FLAG("negotiated_ssc", "Negotiated spread spectrum clocking", 18, 4),
    BITS("negotiated_physical_link_rate", "Negotiated physical link rate", 18, 3, 0,
         .names = link_states),
    RESERVED_BITS(19, 7, 3),
    FLAG("enable_slumber", "Enable slumber", 19, 2),
    FLAG("enable_partial", "Enable partial", 19, 1),
    FLAG("hardware_muxing_supported", "Hardware muxing supported", 19, 0),
};

static const mode_descriptor phys[] = {
    {48, LAYOUT("mode", "SAS phy mode descriptor", ratified_phy)},
    {32, LAYOUT("mode", "SAS phy mode descriptor, as proposed", proposed_phy),
     LAYOUT("mode", "SAS Phy Control And Discover, as proposed (19h/01h)", proposed_phy_list)},
    {0},
};

static const mode_descriptor enhanced_phys[] = {
    {20, LAYOUT("mode", "SAS enhanced phy control descriptor", enhanced_phy)},
    {0},
};

#define SAS ALL_TYPES, SCS_PROTOCOL_SAS

const mode_table mode_sas_tables[] = {
    {0x02, 0, SAS, LAYOUT("mode", "SAS Disconnect-Reconnect (02h)", disconnect_reconnect)},
    {0x18, 0, SAS, LAYOUT("mode", "SAS Logical Unit (18h)", logical_unit)},
    {0x19, 0, SAS, LAYOUT("mode", "SAS Port (19h)", port)},
    {0x19, 1, SAS, LAYOUT("mode", "SAS Phy Control And Discover (19h/01h)", phy_list), phys},
    {0x19, 2, SAS, LAYOUT("mode", "SAS Shared Port Control (19h/02h)", shared_port)},
    {0x19, 3, SAS, LAYOUT("mode", "SAS Enhanced Phy Control (19h/03h)", phy_list), enhanced_phys},
    {0},
};
