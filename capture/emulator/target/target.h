/* An emulated target: its connections, task set, messages, and both ways of moving a command. */
#ifndef EMULATOR_TARGET_H
#define EMULATOR_TARGET_H

#include "emulator/bus/connector.h"
#include "emulator/bus/packets.h"
#include "emulator/target/port.h"

#define TARGET_OUTBOX_SIZE 8
#define TARGET_INBOX_SIZE 512

enum { SENSE_ILLEGAL_REQUEST = 0x05, SENSE_ABORTED_COMMAND = 0x0b };
enum {
    ASC_INVALID_OPCODE = 0x20,
    ASC_PARITY_OR_CRC_ERROR = 0x47,
    ASC_INITIATOR_DETECTED_ERROR = 0x48,
    ASC_DATA_PHASE_ERROR = 0x4b,
    ASC_OVERLAPPED_COMMANDS = 0x4e
};

typedef enum {
    TASK_ARRIVING,
    TASK_QUEUED,
    TASK_DATA_OUT,
    TASK_DATA_IN,
    TASK_STATUS,
    TASK_STATUS_SENT,
    TASK_COMPLETE
} task_stage;

typedef struct {
    size_t done;    /* bytes moved in this direction */
    size_t pointer; /* where the initiator's data pointer is */
} progress;

typedef struct task {
    struct task *next;
    cue cue;
    size_t bytes_in_fault_place;
    bool fault_is_spent;

    int initiator;
    unsigned lun;
    int tag;
    unsigned attribute;
    bool identified;
    bool may_disconnect;
    bool packetized;
    bool was_queued; /* together with another task for its unit */
    uint8_t cdb[MAX_CDB];
    size_t cdb_length;

    task_stage stage;
    uint64_t arrived_in; /* the number of the connection */
    uint64_t ready_at;
    unsigned retries;
    unsigned empty_units;
    bool data_has_begun;
    bool is_bidirectional;
    octets data;
    size_t data_out_length; /* what the device server asked for */
    size_t rotation;        /* the offset at which data sent out of order begins */
    progress current;
    progress saved;
    status_packet ending;
} task;

typedef struct {
    uint8_t bytes[NEGOTIATOR_MAX_MESSAGE];
    size_t length;
} short_message;

typedef enum { SENT_OTHER, SENT_L_Q, SENT_DATA, SENT_STATUS } last_sent;

/* What lasts for one connection. */
typedef struct {
    int initiator;
    task *task; /* or NULL */
    uint64_t began_at;
    size_t moved; /* of this task's data */
    bool selected_with_attention;
    bool had_iu_agreement;
    bool packetized;
    bool leaving;
    bool ends_normally; /* so that QAS may take the place of the bus free */
    bool yielding;
    last_sent sent;
    size_t piece; /* the data bytes of the transfer under way */

    short_message outbox[TARGET_OUTBOX_SIZE]; /* the next one is first */
    size_t outbox_count;
    short_message sending;
    uint8_t inbox[TARGET_INBOX_SIZE];
    size_t inbox_length;
    bool inbox_is_garbled;
    unsigned message_retries;
    unsigned negotiations;

    bool expects_command;
    l_q_packet l_q;    /* the last one, in either direction */
    size_t units_left; /* of those that it announced */
} connection;

struct target {
    director *director;
    const port_settings *settings;
    connector connector;
    target_port port;
    negotiator pairs[SCS_MAX_IDS + 1]; /* the last is for an initiator without an ID */
    task *tasks;                       /* in the order of arrival */
    size_t task_count;
    task *chosen; /* for the next reselection */
    uint64_t connections;
    uint64_t quiet_until;
    connection link;
    octets frame;
};

/* NULL if out of memory. */
target *target_new(director *stage, const port_settings *settings);
void target_free(target *self);

/* target.c */
uint64_t target_now(const target *self);
/* Decides what to do next on the bus. Every transfer ends by calling it. */
void target_proceed(void *owner);
/* Starts a transfer, with the fault that the task's cue puts in this place. */
void target_transfer(target *self, transfer what, unsigned place, action done);
/* After a transfer: whether the scenario has ended the connection, which it then sees to. */
bool target_dropped_off(target *self);
/* Ends a transfer that needs no other thought. */
void target_sent(void *owner);
/* Ends the connection as expected; a task that is not complete stays in the task set. */
void target_disconnect(target *self);
void target_hard_reset(target *self);

/* tasks.c */
task *task_begin(target *self);
void task_drop(target *self, task *which);
/* Whether the scenario wants this fault of the task. Says so only once. */
bool task_commits(task *which, unsigned fault_kind);
/* Its CDB has come. */
void task_accept(target *self, task *which);
void task_fail(target *self, task *which, uint8_t key, uint8_t asc, uint8_t ascq);
/* Moves it to its next stage, if nothing is left to do in this one. */
void task_advance(target *self, task *which);
/* Where in its data the next byte is. */
size_t task_offset(const task *which);
/* Performs a task management function for the connected task. False if it is not supported. */
bool tasks_manage(target *self, unsigned flag);

/* policy.c: when to hold the bus and when to give it up. */
typedef enum { NEXT_DISCONNECT, NEXT_WAIT, NEXT_DATA, NEXT_STATUS } next_move;
next_move policy_next_move(target *self);
/* How many bytes of the task's data to move in one piece. */
size_t policy_piece(const target *self);
bool policy_may_reorder(const target *self);
uint64_t policy_disconnect_time(const target *self);
/* The task to reconnect for, or NULL; then *wake_at is when one will be ready, or 0. */
task *policy_choose(target *self, uint64_t *wake_at);
/* Another task to go on with in this connection, or NULL. */
task *policy_follow_up(target *self);

/* messages.c */
void messages_queue(target *self, const uint8_t *bytes, size_t length);
void messages_queue_byte(target *self, uint8_t message);
void messages_send(target *self);
void messages_fetch(target *self);

/* phases.c and units.c: a command by COMMAND, DATA and STATUS phases, or by information units. */
void phases_proceed(target *self);
void phases_recover(target *self, uint8_t asc, uint8_t ascq);
void units_proceed(target *self);
void units_recover(target *self);

#endif
