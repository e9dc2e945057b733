/*
 * The analyzer: phase records in, events out. It runs the link layer (messages, agreements, data
 * groups, information units), the task layer (commands) and the rules.
 *
 * Each event is given while the record that completes it is being fed, or during
 * scs_analyzer_finish(). Pointers in an event are good only during the callback.
 *
 * A `position` counts the bytes of all records fed before that byte. With it a front end finds the
 * record, and the place in it, that an event came from.
 */
#ifndef SCSISCOPE_ANALYZER_H
#define SCSISCOPE_ANALYZER_H

#include "scsiscope/agreement.h"
#include "scsiscope/layout.h"
#include "scsiscope/record.h"

SCS_BEGIN_DECLS

#define SCS_MAX_CDB 268                /* 16 bytes and 63 additional words */
#define SCS_MAX_OPEN_TASKS 8192        /* past it, the oldest is given up */
#define SCS_MAX_KEPT_DATA (256U << 20) /* over all open tasks */
#define SCS_PAYLOAD_DATA 65536         /* kept without keep_data, but not of block I/O */

typedef enum {
    SCS_EVENT_PHASE,         /* `phase`: at its last record, before the events of that record */
    SCS_EVENT_MESSAGE,       /* `message` */
    SCS_EVENT_AGREEMENT,     /* `agreement`: a negotiation ended; a reset gives no such event */
    SCS_EVENT_DATA_GROUP,    /* `unit`: a DT data group ended */
    SCS_EVENT_IU,            /* `unit`: an information unit ended */
    SCS_EVENT_COMMAND_BEGIN, /* `command`: its CDB is known */
    SCS_EVENT_DATA,          /* `data`: bytes of the record being fed are a command's data */
    SCS_EVENT_COMMAND,       /* `command`: it is over */
    SCS_EVENT_FINDING        /* `finding` */
} scs_event_type;

typedef struct {
    const scs_record *record; /* the last one of the phase */
    uint64_t length;          /* bytes in the whole phase */
    uint64_t longest_pause_ps;
    scs_agreement agreement; /* in force */
} scs_phase_event;

typedef struct {
    bool in; /* toward the initiator */
    const char *name;
    const uint8_t *bytes;
    size_t length;
    bool complete; /* false if the phase ended first */
    uint64_t position;
} scs_message;

typedef struct {
    scs_agreement agreement;
    bool begun_by_target;
    bool rejected;
    uint8_t extended_code; /* 01h SDTR, 03h WDTR or 04h PPR */
    scs_agreement offer;
    uint8_t initiator_options; /* as each side sent them: PCOMP_EN is not negotiated */
    uint8_t target_options;
} scs_negotiation;

typedef enum { SCS_IU_L_Q, SCS_IU_COMMAND, SCS_IU_DATA, SCS_IU_STATUS } scs_iu_kind;
typedef enum { SCS_CRC_UNKNOWN, SCS_CRC_GOOD, SCS_CRC_BAD } scs_crc_verdict;

/* An information unit or a DT data group. Its bytes on the bus are adjacent in position. */
typedef struct {
    scs_iu_kind kind;    /* SCS_IU_DATA for a data group */
    scs_dialect dialect; /* SCS_DIALECT_SPI or SCS_DIALECT_DRAFT */
    bool in;
    scs_crc_verdict crc;   /* bad if any of its CRCs is; unknown if it was cut short */
    uint32_t crc_seen;     /* the first bad CRC, else the last */
    uint32_t crc_computed; /* what that one should have been */
    const uint8_t *bytes;  /* without pad and CRC; NULL for data, which SCS_EVENT_DATA gives */
    size_t length;         /* without pad and CRC */
    uint64_t position;
    uint64_t bus_length; /* with every pad and CRC */
    int64_t lun;         /* from its L_Q; or SCS_UNKNOWN */
    int tag;
} scs_unit;

typedef enum {
    SCS_END_OPEN,    /* not over yet */
    SCS_END_STATUS,  /* it got its status */
    SCS_END_ABORTED, /* by a message or task management, or its nexus was used again */
    SCS_END_RESET,
    SCS_END_BUS_FREE, /* unexpected */
    SCS_END_CUT_OFF   /* the recording ended, or lost samples */
} scs_ending;

/* The data of one direction: pointers applied; pad, CRC and residue removed. */
typedef struct {
    uint64_t length;
    const uint8_t *bytes; /* the first `kept` of them */
    size_t kept;          /* 0 when the data lines were not recorded */
} scs_buffer;

typedef enum {
    SCS_TYPE_UNKNOWN,
    SCS_TYPE_FROM_INQUIRY,
    SCS_TYPE_INFERRED, /* from the commands that it was sent */
    SCS_TYPE_GIVEN     /* by scs_analyzer_set_devices() */
} scs_type_source;

struct scs_profile;
struct scs_profiles;

/* Only the library makes one: it grows at its end. */
typedef struct {
    uint64_t number;   /* counts from 1 in the order of beginning */
    uint64_t begin_ps; /* its arbitration or selection; its L_Q if it is not the first there */
    uint64_t end_ps;
    uint64_t first_data_ps; /* 0 if no data moved */
    uint64_t data_ps;       /* time spent moving its data */
    int initiator;          /* these five may be SCS_UNKNOWN */
    int target;
    int64_t lun; /* single-level LUNs as their number, others as their first four bytes */
    int tag;
    int status;
    int device_type;     /* see `type_source`; or SCS_UNKNOWN */
    uint32_t block_size; /* from READ CAPACITY or a block descriptor; or 0 */
    const char *name;
    const uint8_t *cdb;
    size_t cdb_length;      /* 0 if the recording missed the CDB */
    size_t cdb_tail_length; /* if it missed only the start: the bytes at `cdb` that it has */
    uint64_t cdb_position;
    scs_buffer data_in;
    scs_buffer data_out;
    const uint8_t *sense; /* autosense, or NULL */
    size_t sense_length;
    int failure_code; /* of a status IU; or SCS_UNKNOWN */
    uint32_t disconnections;
    bool data_suspect; /* its CDB, data or status may not be what was meant */
    scs_ending ending;
    scs_agreement agreement;
    const char *suspect_reason;        /* why `data_suspect` is set: a constant; else NULL */
    const struct scs_profile *profile; /* the device's vendor profile; or NULL */
    scs_type_source type_source;
    uint64_t explains; /* of a REQUEST SENSE: the number of the command that failed; or 0 */
    /* Of a failed command, with scs_analyzer_wait_for_sense(): what that REQUEST SENSE got. */
    const uint8_t *fetched_sense; /* or NULL */
    size_t fetched_sense_length;
} scs_command;

/* IGNORE WIDE RESIDUE may take back the last bytes afterwards, and a retry may repeat them. */
typedef struct {
    const scs_command *command; /* so far */
    bool in;
    uint64_t offset; /* the data pointer at bytes[0] */
    const uint8_t *bytes;
    size_t length;
    uint64_t position;
} scs_data;

typedef struct {
    scs_event_type type;
    uint64_t time_ps; /* when the thing began */
    uint64_t end_ps;
    int initiator; /* or SCS_UNKNOWN */
    int target;
    uint64_t command_number; /* the command it belongs to, if that is known yet; else 0 */
    union {
        const scs_phase_event *phase;
        const scs_message *message;
        const scs_negotiation *agreement;
        const scs_unit *unit;
        const scs_command *command;
        const scs_data *data;
        const scs_finding *finding;
    };
} scs_event;

typedef void (*scs_event_fn)(void *context, const scs_event *event);

typedef struct {
    scs_dialect dialect;
    bool keep_data; /* keep all of each command's data, up to SCS_MAX_KEPT_DATA */
} scs_analyzer_config;

typedef struct scs_analyzer scs_analyzer;

/* `config` may be NULL. Returns NULL if out of memory. */
scs_analyzer *scs_analyzer_new(const scs_analyzer_config *config, scs_event_fn on_event,
                               void *context);
void scs_analyzer_free(scs_analyzer *analyzer);

/*
 * Says what devices are, whatever they say themselves: "3=cd, 2:1=tape". Each entry is ID[:LUN],
 * and a device type's name or number, or a profile's name. Returns false, with the cause in
 * `error`, at an entry that it cannot read.
 */
bool scs_analyzer_set_devices(scs_analyzer *analyzer, const char *text, char *error, size_t size);
/* Instead of the built-in ones; before anything else. They must outlast the analyzer. */
void scs_analyzer_set_profiles(scs_analyzer *analyzer, const struct scs_profiles *profiles);

/*
 * From now on a command that fails without sense data is held back, with the events after it,
 * until a REQUEST SENSE gives it `fetched_sense`, or none can, or two seconds of the bus's time
 * have passed. Events keep their order, but no longer come during their own record.
 */
void scs_analyzer_wait_for_sense(scs_analyzer *analyzer);
/* Whether events are held back. A live view that has waited long enough calls the second. */
bool scs_analyzer_is_waiting(const scs_analyzer *analyzer);
void scs_analyzer_stop_waiting(scs_analyzer *analyzer);

/* SCS_NO_MEMORY means that something was left out; the analyzer can still be fed. */
scs_status scs_analyzer_feed(scs_analyzer *analyzer, const scs_record *record);
/* There are no more records: ends the commands that are still open, as SCS_PHASE_END does. */
scs_status scs_analyzer_finish(scs_analyzer *analyzer);

void scs_message_walk(const scs_message *message, const scs_visitor *visitor);
/* Visits unit->bytes. A status IU's sense data is a "sense" group. */
void scs_unit_walk(const scs_unit *unit, const scs_visitor *visitor);

/* Whether it is a message or a command IU that asks for a task management function. */
bool scs_event_manages_tasks(const scs_event *event);

/* "l_q", "command", "data" or "status". */
const char *scs_iu_kind_name(scs_iu_kind kind);
/* "open", "status", "aborted", "reset", "bus-free" or "cut-off". */
const char *scs_ending_name(scs_ending ending);

/*
 * One printable line about the event, without its time and IDs, the same in every front end:
 * "READ(6) LBA 2527, 2 blocks, 4096 bytes in, GOOD". Returns `text`.
 */
char *scs_event_describe(const scs_event *event, char *text, size_t size);

SCS_END_DECLS

#endif
