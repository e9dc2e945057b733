/* A scenario once it has been read: the analyzer, the devices and the steps. */
#ifndef EMULATOR_MODEL_H
#define EMULATOR_MODEL_H

#include "emulator/bus/octets.h"
#include "emulator/device/device.h"
#include "emulator/emulator.h"

#define SCENARIO_MAX_COMMANDS 10000000

/* Every setting is a uint64_t, so that one table can describe them all. Times are in ps. */

typedef struct {
    uint64_t period_factor;
    uint64_t offset;
    uint64_t width; /* in bits */
    uint64_t options;
} ability;

enum { ROLE_NONE, ROLE_INITIATOR, ROLE_TARGET };
enum { DISCONNECT_NO, DISCONNECT_YES, DISCONNECT_ALWAYS };
enum { ORDER_ARRIVAL, ORDER_REVERSE, ORDER_RANDOM };
/* Sets of negotiation messages. */
enum { USE_PPR = 1, USE_WDTR = 2, USE_SDTR = 4, USE_WHAT_IS_NEEDED = 8 };
enum { REJECT_TAGS = 16 }; /* beside those, in `reject` */

enum {
    IGNORE_BURST_SIZE = 0x001,
    IGNORE_INACTIVITY_LIMIT = 0x002,
    IGNORE_DISCONNECT_TIME = 0x004,
    IGNORE_CONNECT_TIME = 0x008,
    IGNORE_EMDP = 0x010,
    IGNORE_DIMM = 0x020,
    IGNORE_DTDC = 0x040,
    IGNORE_OFFER = 0x080,
    IGNORE_OFFSET = 0x100,
    IGNORE_PRIORITY = 0x200
};

typedef struct {
    int id;
    int role;
    ability best;
    uint64_t draft;
    uint64_t messages;
    uint64_t negotiate;
    uint64_t reject;
    uint64_t disconnect;
    uint64_t queue_depth;
    uint64_t check_parity;
    uint64_t send_parity;
    uint64_t response_time;
    uint64_t setup_time;    /* 0: the usual */
    uint64_t actual_period; /* 0: as agreed */
    uint64_t selection_timeout;
    uint64_t misbehave;

    /* Initiators */
    uint64_t arbitration;
    uint64_t own_id;
    uint64_t tags;
    uint64_t multiple_commands;
    uint64_t command_length;

    /* Targets */
    uint64_t access_time;
    uint64_t status_time;
    uint64_t settle_time;
    uint64_t burst;
    uint64_t order;
    uint64_t reorder_data;
    uint64_t retries;
    uint64_t group_size;
    uint64_t crc_interval;
    uint64_t stream_size;
    uint64_t empty_units;
    uint64_t needs_two_ids;
    uint64_t output_initiator; /* or NOT_GIVEN */
    device *server;
} port_settings;

enum { ACTIVE_LOW, ACTIVE_HIGH, DATA_ACTIVE_HIGH, CONTROL_ACTIVE_HIGH };

typedef struct {
    uint64_t sample_rate;
    uint64_t skew;
    uint64_t jitter;
    uint64_t q_delay;
    uint64_t rise_time;
    uint64_t chatter;
    uint64_t crosstalk;
    uint64_t noise; /* edges in a thousand that bring chatter or crosstalk */
    uint64_t polling;
    uint64_t pause;
    uint64_t pause_every;
    uint64_t lines;
    uint64_t without;
    uint64_t stuck_negated;
    uint64_t stuck_asserted;
    uint64_t stuck_from;
    uint64_t polarity;
    uint64_t start;
    uint64_t stop; /* 0: at the end */
    uint64_t gap_start;
    uint64_t gap_length;
} analyzer_settings;

enum {
    FAULT_NONE,
    /* These strike at a byte. */
    FAULT_PARITY,
    FAULT_CRC,
    FAULT_GLITCH,
    FAULT_DROPPED_ACK,
    FAULT_STALL,
    FAULT_BUS_FREE,
    FAULT_RESET,
    FAULT_SEL,
    FAULT_ABORT,
    /* These change what a device does with the command. */
    FAULT_SHORT_CDB,
    FAULT_LONG_CDB,
    FAULT_SHORT_DATA,
    FAULT_LONG_DATA,
    FAULT_NO_STATUS,
    FAULT_DATA_AFTER_STATUS,
    FAULT_STRAY_RESELECTION,
    FAULT_REUSED_TAG,
    FAULT_RESERVED_BIT,
    FAULT_IU_LENGTH,
    FAULT_IU_TYPE
};

enum { IN_DATA, IN_COMMAND, IN_STATUS, IN_MESSAGE_OUT, IN_MESSAGE_IN, IN_L_Q };

typedef struct {
    uint64_t kind;
    uint64_t place;
    uint64_t at;       /* counts the command's bytes in that place */
    uint64_t lines;    /* 0: the kind's usual */
    uint64_t duration; /* 0: the kind's usual */
    uint64_t hang_at;  /* with `hangs`: the initiator leaves the REQ of this byte unanswered */
    bool hangs;
} fault;

typedef enum {
    STEP_COMMAND,
    STEP_MANAGE,
    STEP_NEGOTIATE,
    STEP_RESET,
    STEP_WAIT,
    STEP_SLEEP
} step_kind;

#define NOT_GIVEN UINT64_MAX

typedef struct {
    step_kind kind;
    unsigned line;
    bool background;
    uint64_t from;
    uint64_t to;
    uint64_t lun;
    uint64_t tag; /* or NOT_GIVEN */
    uint64_t attribute;
    uint64_t repeat;
    uint64_t link;
    uint64_t time; /* to sleep, or instead of the target's access time; or NOT_GIVEN */
    octets cdb;
    size_t lba_at; /* where a repeated command has the address that moves on, and by how much */
    size_t lba_size;
    uint64_t lba_stride;
    octets data;    /* none: seeded bytes */
    octets message; /* sent after IDENTIFY and the tag */
    uint64_t flags; /* of task management */
    fault fault;

    /* An answer that is given instead of the device server's. */
    bool scripted;
    uint64_t status; /* NOT_GIVEN: the target leaves without one */
    uint64_t failure;
    octets reply;
    octets sense;

    ability offer;
    uint64_t with;
    uint64_t by_target;
} step;

struct scenario {
    char *name;
    char description[120];
    uint64_t seed;
    uint64_t parity;
    uint64_t timeout;
    analyzer_settings analyzer;
    port_settings ports[SCS_MAX_IDS];
    int first_initiator;
    int first_target;
    step *steps;
    size_t step_count;
    size_t step_capacity;
};

static inline scs_agreement ability_as_agreement(const ability *best)
{
    return (scs_agreement){.period_factor = (uint8_t)best->period_factor,
                           .req_ack_offset = (uint8_t)best->offset,
                           .width_exponent = (uint8_t)(best->width / 16),
                           .options = (uint8_t)best->options,
                           .width_known = true,
                           .timing_known = true};
}

#endif
