/*
 * What is known of each target and its logical units. Only devices_observe() changes it, from the
 * events; the task layer and the rules read it.
 */
#ifndef DEVICE_DEVICE_H
#define DEVICE_DEVICE_H

#include "scsiscope/profile.h"

enum {
    DEVICE_LUNS = 64,
    NEXUS_SLOTS = 64,
    MAX_KEPT_PAGES = 64, /* of one target; past it, the oldest is forgotten */
    MAX_PAGE_SIZE = 512, /* of a longer page, only the start is kept */
    WHOLE_PORT = -2      /* in place of a LUN: one copy for all of them */
};

enum { STATUS_GOOD = 0x00, STATUS_CHECK_CONDITION = 0x02, STATUS_TERMINATED = 0x22 };
enum { TYPE_DISK = 0x00, TYPE_TAPE = 0x01, TYPE_CD = 0x05, TYPE_NONE = 0x1f };
enum {
    KEY_NOT_READY = 0x2,
    KEY_ILLEGAL_REQUEST = 0x5,
    KEY_UNIT_ATTENTION = 0x6,
    KEY_DATA_PROTECT = 0x7
};

/* The current values or the changeable mask of one page. */
typedef struct {
    bool used;
    bool is_mask;
    int64_t lun;
    int initiator; /* who saw it */
    uint64_t since_ps;
    scs_mode_page page;
    uint8_t bytes[MAX_PAGE_SIZE];
    bool was_selected;     /* it is what MODE SELECT sent, and was not sensed since */
    uint32_t replaced_crc; /* then: pages_crc() of the other values that it replaced; or 0 */
} kept_page;

/* The most that a target says it can negotiate. */
typedef struct {
    bool known;
    uint8_t least_period_factor;
    uint8_t most_offset;
    uint8_t widths; /* bit n: width exponent n */
    uint8_t options;
} capability;

typedef enum { SIZE_UNKNOWN, SIZE_OF_CAPACITY, SIZE_SENSED, SIZE_SELECTED } size_source;

/* 0 is unknown. A change of medium clears it too. */
typedef struct {
    uint32_t block_size;
    size_source source;
    uint64_t blocks;
    bool has_protection; /* MODE SENSE gave the next */
    bool is_protected;
} medium;

/* The last command of an initiator and LUN. */
typedef struct {
    uint64_t number; /* or 0 */
    uint64_t begin_ps;
    uint64_t end_ps;
    int initiator;
    int64_t lun;
    bool succeeded;
    bool sense_waits; /* it failed without autosense */
    scs_purpose does;
    const scs_profile *profile;
    uint8_t cdb_length; /* 0 if it is not to be believed */
    uint8_t cdb[32];
} last_command;

/* A reset clears all but `version` and `queueing`. */
typedef struct {
    size_t pages_kept;
    capability by_inquiry;
    capability by_page;
    int version;  /* INQUIRY's; or SCS_UNKNOWN */
    int protocol; /* the one its port pages name */
    medium media[DEVICE_LUNS];
    uint64_t queueing; /* a bit for each LUN that claims command queueing */
    last_command last[NEXUS_SLOTS];

    /* The last change of a shared page, and who has not been told of it: a bit for each LUN. */
    uint64_t unaware[SCS_MAX_IDS];
    uint64_t changed_ps;
    int changed_by;
    uint8_t changed_page;
} device_state;

/* What a logical unit is. It outlasts a reset. */
typedef struct {
    int type; /* or SCS_UNKNOWN */
    scs_type_source source;
    bool is_fixed;      /* INQUIRY says that its medium cannot be removed */
    uint32_t ruled_out; /* bit n: it carried out a command that type n lacks */
    /* The last block transfer's opcode, and the types that have it unless a tape does; else 0. */
    uint8_t usual_opcode;
    uint32_t usual_types;
    scs_profile_choice profile;
    uint32_t epoch; /* changes whenever its blocks may have, other than by a write that was seen */
} logical_unit;

typedef struct {
    logical_unit units[DEVICE_LUNS];
    device_state state;
    kept_page pages[MAX_KEPT_PAGES]; /* a ring, of which state.pages_kept were filled */
} device;

typedef struct devices {
    const scs_profiles *profiles; /* or NULL */
    device targets[SCS_MAX_IDS];
} devices;

/* Takes zeroed memory. */
void devices_init(devices *self);
/* `request` is that of an SCS_EVENT_COMMAND. */
void devices_observe(devices *self, const scs_event *event, const scs_request *request);

/* identity.c */
/* Sets its device type, profile, block size and `explains`: at its CDB, and again at its end. */
void devices_fill(const devices *self, scs_command *command);
/* As scs_analyzer_set_devices(). */
bool devices_set(devices *self, const char *text, char *error, size_t size);
void identity_learn(const devices *self, logical_unit *unit, const scs_command *command,
                    const scs_request *request);

static inline bool is_id(int id)
{
    return id >= 0 && id < SCS_MAX_IDS;
}

static inline bool is_kept_lun(int64_t lun)
{
    return lun >= 0 && lun < DEVICE_LUNS;
}

/* Whether the LUN addresses a device on a controller's output side, not one on this bus. */
static inline bool lun_is_remote(int64_t lun)
{
    int64_t first = lun >> 24; /* one that is no plain number is given as its first four bytes */
    return lun > 0 && ((first > 0x00 && first < 0x40) || (first >= 0x80 && first < 0xc0));
}

/* SCSI-2 lets a target keep any page apart for each initiator, and its page 02h has no EMDP. */
static inline bool predates_spc(const device *target)
{
    return target->state.version != SCS_UNKNOWN && target->state.version <= 2;
}

/* Whether it succeeded, and its data can be believed. */
static inline bool is_reliable(const scs_command *command)
{
    return scs_command_succeeded(command) && !command->data_suspect;
}

static inline bool has_sense_status(const scs_command *command)
{
    int status = scs_command_status(command);
    return status == STATUS_CHECK_CONDITION || status == STATUS_TERMINATED;
}

/* Where what concerns a command's initiator and LUN is kept. Others may share the place. */
static inline size_t nexus_slot(const scs_command *command)
{
    return (size_t)(command->lun & 7) | (size_t)(command->initiator & 7) << 3;
}

/* Its own sense data, or that which a REQUEST SENSE got. Empty if there is none to be believed. */
scs_buffer device_sense(const scs_command *command, scs_purpose does);
/* The command before this one from its initiator to its LUN; or NULL. */
const last_command *device_previous(const device *target, const scs_command *command);
/* Whether the target owes this command the unit attention for a changed page. */
bool device_owes_attention(const device *target, const scs_command *command, scs_purpose does);

#endif
