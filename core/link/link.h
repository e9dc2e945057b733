/*
 * The link layer follows one connection at a time:
 *   connection.c     selections, bus free, resets and doubt
 *   phases.c         the order of transfer phases
 *   interlocked.c    COMMAND, DATA and STATUS phases, and DT data groups
 *   message_phases.c which messages count
 *   dialogue.c       what each message does
 *   units.c          cuts DT and INFORMATION UNIT phases into units
 *   packetized.c     what each unit does
 *   unit_checks.c    what a unit may say, and where it may come
 */
#ifndef LINK_LINK_H
#define LINK_LINK_H

#include "base/crc.h"
#include "link/unit_fields.h"
#include "protocol/framer.h"
#include "task/tasks.h"

/* Of a command or status IU, only so much is kept. */
enum { UNIT_MAX_BYTES = 1024 };

typedef enum { OPENED_UNSEEN, OPENED_BY_SELECTION, OPENED_BY_RESELECTION } opening;

typedef struct {
    bool open;
    opening opening;
    uint64_t begin_ps; /* of the connection, or of its next linked or packetized command */
    unsigned phases;   /* transfer phases so far */
    unsigned command_units;
    scs_phase last_phase;
    scs_clocking last_clocking;
    int64_t lun;
    int tag;
    bool interlocked; /* it has had an IDENTIFY or a COMMAND phase */
    bool had_command;
    bool had_status;
    bool had_units;
    bool had_good_group;
    bool qas_requested;
    bool managed_by_unit; /* `management` came in a command IU, not as a message */
    bool unreadable;      /* the data lines were not recorded */
    bool had_iu_agreement;
    bool timing_was_known;
    bool tag_rejectable; /* the last message was the initiator's tag */
    bool selected_with_atn;
    bool had_message;
    bool bad_first_message; /* the target is right to let go of the bus after it */
    bool damaged_message;   /* it had bad parity, and has not been sent again */
    bool had_bad_byte;      /* the last phase gave the target a parity or CRC error to act on */
    uint8_t status;         /* if had_status */
    uint8_t management;     /* the function that the initiator has asked for, as its IU flag */
    bool may_end;           /* a bus free now would be an expected one */
    const char *must_end;   /* what was sent that allows nothing else; or NULL */
    bool group_unclosed;    /* the last phase ended inside a DT data group */
    bool aborted_by_sel;
    bool phase_order_reported;
} connection;

/* A MESSAGE IN that ATN met. Its last message has no effect if it is rejected or unread. */
typedef struct {
    uint8_t bytes[32];
    size_t length; /* of one or more messages */
    bool unread;   /* MESSAGE PARITY ERROR came */
    bool with_atn; /* false if ATN was not recorded */
    uint64_t time_ps;
    uint64_t end_ps;
} held_messages;

typedef struct {
    bool open;
    uint64_t time_ps;
    uint64_t position;
    uint64_t length;
    uint32_t crc;
} data_group;

typedef enum {
    UNITS_L_Q,
    UNITS_BODY,
    UNITS_STREAM_GAP, /* between the IUs of a read stream: more data, or an L_Q: P_CRCA did not tell
                       */
    UNITS_LOST        /* looking for the next good L_Q */
} units_state;

typedef struct {
    units_state state;
    scs_dialect dialect;
    l_q_contents l_q;
    bool l_q_in;
    bool l_q_trusted;
    uint64_t l_q_ps;
    bool after_last_command;
    bool after_status;
    int management_tag; /* of the command IU that asked for connection.management */
    bool attention;     /* ATN ends this phase: the initiator may ask for its last unit again */
    uint64_t streamed;  /* IUs since the L_Q */
    uint32_t filler;    /* bytes to pass over, up to the next transfer */

    /* The start of what follows an IU of a read stream, when a record ends inside it */
    scs_record held;
    uint64_t held_position;
    uint8_t held_bytes[SPI_L_Q_SIZE + CRC_SIZE];

    /* The unit being read */
    scs_unit unit;
    command_contents command; /* once a command IU has ended */
    uint64_t time_ps;
    uint64_t end_ps;
    bool ends_stream; /* P_CRCA was asserted during it */
    bool p_crca_unknown;
    uint64_t left;       /* of its bytes */
    uint64_t chunk;      /* bytes since the last CRC */
    uint64_t chunk_left; /* until the next */
    uint32_t crc;
    uint8_t trailer[8]; /* pad and CRC */
    uint8_t trailer_length;
    uint8_t bytes[UNIT_MAX_BYTES];
} unit_reader;

typedef struct {
    reporter *reporter;
    scs_dialect dialect;
    uint64_t position; /* of the record being fed */
    uint64_t end_ps;   /* of the last one */

    /* The phase that the record belongs to */
    uint64_t phase_ps;
    uint64_t phase_length;
    uint64_t phase_pause_ps;
    bool phase_has_units;

    uint64_t arbitration_ps;
    uint64_t reset_end_ps;
    bool arbitrated;
    uint32_t answering_ids;
    uint8_t inference_reported[ID_SLOTS][ID_SLOTS];
    connection connection;
    connection before_message_out;
    held_messages held;
    negotiator negotiator;
    framer framer;
    uint64_t message_ps;
    data_group group;
    unit_reader units;
    tasks tasks;
} link_layer;

static inline uint64_t record_end_ps(const scs_record *record)
{
    return record->time_ps + record->duration_ps;
}

static inline nexus link_nexus(const link_layer *self, int64_t lun, int tag)
{
    return (nexus){self->reporter->initiator, self->reporter->target, lun, tag};
}

static inline bool link_agreed(const link_layer *self, uint8_t option)
{
    return (negotiator_current(&self->negotiator)->options & option) != 0;
}

/* The recording may have missed the start of this phase, and of the unit or message in it. */
static inline bool link_in_first_unseen_phase(const link_layer *self)
{
    return self->connection.opening == OPENED_UNSEEN && self->connection.phases <= 1;
}

/* connection.c */
void link_feed(link_layer *self, const scs_record *record);
void link_finish(link_layer *self);

/* phases.c */
void phases_feed(link_layer *self, const scs_record *record, bool opens_connection);
/* At most once a connection: one wrong phase makes the rest look wrong too. */
void link_wrong_phase(link_layer *self, uint64_t time_ps, const char *seen, const char *expected);

/* interlocked.c */
void interlocked_command(link_layer *self, const scs_record *record);
void interlocked_data(link_layer *self, const scs_record *record);
void interlocked_group(link_layer *self, const scs_record *record);
void interlocked_status(link_layer *self, const scs_record *record);
/* The task of this connection, if it is open. */
task *interlocked_task(link_layer *self);
void link_report_unclosed_group(link_layer *self, uint64_t time_ps);
void link_report_crc(link_layer *self, const scs_unit *unit, const char *what, uint64_t time_ps);

/* message_phases.c */
void messages_feed(link_layer *self, const scs_record *record);
/* The initiator has not objected to the last MESSAGE IN. */
void messages_release(link_layer *self);

/* dialogue.c */
void dialogue_act(link_layer *self, const scs_message *message, bool with_atn, uint64_t end_ps);
/* `damaged`: by a parity error, so that its terms may not be what was sent. */
void dialogue_negotiated(link_layer *self, const scs_negotiation *negotiation, bool damaged,
                         uint64_t end_ps);
/* The target has not refused the task management function that was asked for, if any. */
void link_carry_out_management(link_layer *self, uint64_t time_ps);

/* units.c */
void units_begin_phase(link_layer *self, const scs_record *record);
void units_feed(link_layer *self, const scs_record *record);
/* A phase of another kind begins, or the connection ends. `complain` is false if it was cut off. */
void units_interrupt(link_layer *self, bool complain);

/* packetized.c */
/* Before and after the event of an L_Q. The first returns whether it can be followed. */
bool packetized_choose_task(link_layer *self);
void packetized_l_q(link_layer *self);
/* Before and after the event of any other whole unit. */
void packetized_begin_command(link_layer *self);
void packetized_unit(link_layer *self);

/* unit_checks.c: each is for the unit that has just ended with a good CRC. */
void check_l_q(link_layer *self);
void check_command_unit(link_layer *self);
/* `management` is the function that it answers, or 0. */
void check_status_unit(link_layer *self, const status_contents *status, uint8_t management);
/* The target has not kept to the protocol, units or phases, that the selection asked for. */
void report_mixed_protocols(link_layer *self, uint64_t time_ps, bool units_came);
void packetized_report(link_layer *self, scs_rule rule, bool in, const char *expected,
                       const char *format, ...) __attribute__((format(printf, 5, 6)));

#endif
