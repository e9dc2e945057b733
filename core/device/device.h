/*
 * What is known of each target and its logical units. Only devices_observe() changes it, from the
 * events; the task layer and the rules read it.
 */
#ifndef DEVICE_DEVICE_H
#define DEVICE_DEVICE_H

#include "scsiscope/commands.h"

enum {
    DEVICE_LUNS = 64,
    MAX_KEPT_PAGES = 64, /* of one target; past it, the oldest is forgotten */
    MAX_PAGE_SIZE = 512, /* of a longer page, only the start is kept */
    WHOLE_PORT = -2      /* in place of a LUN: one copy for all of them */
};

enum { STATUS_GOOD = 0x00, STATUS_CHECK_CONDITION = 0x02 };

/* The current values or the changeable mask of one page. */
typedef struct {
    bool used;
    bool is_mask;
    int64_t lun;
    int initiator; /* who saw it */
    uint64_t since_ps;
    scs_mode_page page;
    uint8_t bytes[MAX_PAGE_SIZE];
} kept_page;

/* The most that a target says it can negotiate. */
typedef struct {
    bool known;
    uint8_t least_period_factor;
    uint8_t most_offset;
    uint8_t widths; /* bit n: width exponent n */
    uint8_t options;
} capability;

/* 0 is unknown. */
typedef struct {
    uint32_t block_size;
    uint64_t blocks;
} medium;

/* All that a reset clears. */
typedef struct {
    size_t pages_kept;
    capability by_inquiry;
    capability by_page;
    int version;  /* INQUIRY's; or SCS_UNKNOWN */
    int protocol; /* the one its port pages name */
    medium media[DEVICE_LUNS];

    /* The last change of a shared page, and who has not been told of it: a bit for each LUN. */
    uint64_t unaware[SCS_MAX_IDS];
    uint64_t changed_ps;
    int changed_by;
    uint8_t changed_page;
} device_state;

typedef struct {
    int types[DEVICE_LUNS]; /* or SCS_UNKNOWN */
    device_state state;
    kept_page pages[MAX_KEPT_PAGES]; /* a ring, of which state.pages_kept were filled */
} device;

typedef struct devices {
    device targets[SCS_MAX_IDS];
} devices;

/* Takes zeroed memory. */
void devices_init(devices *self);
/* `request` is that of an SCS_EVENT_COMMAND. */
void devices_observe(devices *self, const scs_event *event, const scs_request *request);
/* Gives a command whose CDB is known its device type and block size. */
void devices_fill(const devices *self, scs_command *command);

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
    return command->status == STATUS_GOOD && command->failure_code <= 0 && !command->data_suspect;
}

/* Whether the target owes this command the unit attention for a changed page. */
bool device_owes_attention(const device *target, const scs_command *command, scs_purpose does);

#endif
