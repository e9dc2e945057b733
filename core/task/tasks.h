/* The task layer: the open commands by their I_T_L_Q nexus, from CDB to status. */
#ifndef TASK_TASKS_H
#define TASK_TASKS_H

#include "device/device.h"
#include "protocol/negotiator.h"
#include "protocol/reporter.h"

enum { TASK_BUCKETS = 4096, TASK_MAX_SENSE = 252 };

typedef struct {
    int initiator;
    int target;
    int64_t lun;
    int tag;
} nexus;

/* One direction of a task's data. */
typedef struct {
    uint64_t pointer;
    uint64_t saved;
    uint64_t length; /* the furthest that the pointer has been */
    uint64_t moved;  /* with what was sent again */
    uint8_t *bytes;
    size_t kept;
    size_t capacity;
    bool is_full;          /* no more is kept */
    uint64_t suspect_from; /* bytes that came with an error and were not sent again */
    uint64_t suspect_to;
} task_data;

/* What carried a task's CDB. */
typedef enum {
    PROTOCOL_UNSEEN,
    PROTOCOL_PHASES,
    PROTOCOL_UNITS,
    PROTOCOL_DRAFT_UNITS
} task_protocol;

typedef struct task {
    scs_command command;
    nexus nexus;
    struct task *next_in_bucket;
    struct task *older;
    struct task *newer;

    bool announced;     /* SCS_EVENT_COMMAND_BEGIN was given */
    uint8_t management; /* if not 0, no command: it waits for the status of this function */
    bool start_unseen;  /* the recording missed its beginning */
    bool may_be_gone;   /* the target may have dropped it without a word */
    bool damaged_cdb;   /* these two came with an error, and were not sent again */
    bool damaged_status;
    bool unit_cut;     /* its last data IU was broken off */
    bool unverifiable; /* the capture cannot tell how much data moved */
    bool last_in;      /* the direction of its last data */
    uint8_t padding;   /* bytes that its last transfer may have had too many */
    uint8_t last_byte; /* of its data */
    const char *doubt; /* why anything about it may be wrong; or NULL */
    task_protocol protocol;
    size_t cdb_pointer;
    size_t proper_cdb_length; /* 0 if it is not known */
    scs_cdb_info cdb_info;
    task_data data[2]; /* out, in */
    uint8_t cdb[SCS_MAX_CDB];
    uint8_t sense[TASK_MAX_SENSE];
    char name[96];
} task;

/* All zero but `reporter`, `devices` and `keep_data` is an empty table. */
typedef struct {
    reporter *reporter;
    const devices *devices;
    bool keep_data;
    bool complete;         /* every open task is known, since a reset was seen */
    const char *lost_some; /* why tasks may be open that this table lacks; or NULL */
    uint64_t numbered;
    size_t open_count;
    size_t kept_bytes;
    task *oldest;
    task *newest;
    task *current; /* of the present connection; NULL once it has ended */
    task *buckets[TASK_BUCKETS];
    uint8_t has_ended[1 << 17]; /* a bit for each hash of a nexus */
} tasks;

/* table.c */
task *tasks_find(const tasks *self, nexus key);
/* The same, or else a task that lacks the IDs, and is given them. */
task *tasks_reconnect(tasks *self, nexus key);
/* The only open task of this initiator and target that the key, with its unknown parts, fits. */
task *tasks_find_only(const tasks *self, nexus key);
/* A new command. Reports and ends one that has the same nexus. NULL if out of memory. */
task *tasks_begin(tasks *self, nexus key, uint64_t begin_ps, const scs_agreement *agreement);
/* The same, for traffic whose command is not open: reports that if `reconnected`. */
task *tasks_adopt(tasks *self, nexus key, uint64_t begin_ps, const scs_agreement *agreement,
                  bool reconnected);
/* The target has reconnected for a task that is not open. */
void tasks_report_stray(tasks *self, nexus key, uint64_t time_ps);
/* A placeholder for the status of a management function; NULL if the nexus is in use. */
task *tasks_begin_management(tasks *self, nexus key, uint8_t function, uint64_t begin_ps);
void tasks_end(tasks *self, task *item, scs_ending ending, uint64_t time_ps);
/* Ends every task that fits the key; its unknown parts fit all. */
void tasks_end_all(tasks *self, nexus key, scs_ending ending, uint64_t time_ps);
/* The target may have dropped the tasks that fit the key, so their nexuses may be used again. */
void tasks_may_be_gone(tasks *self, nexus key);
/* The recording may have missed or misread anything of the tasks that fit the key. */
void tasks_doubt(tasks *self, nexus key, const char *reason);
/* Frees the tasks without a word. */
void tasks_discard(tasks *self);
void tasks_select(tasks *self, task *item);

/* data.c */
void task_add_data(tasks *self, task *item, const scs_record *record, uint32_t offset,
                   uint32_t length, uint64_t record_position);
/* The same for bytes that are no longer in a record. */
void task_add_bytes(tasks *self, task *item, const scs_data *bytes, uint64_t from_ps,
                    uint64_t to_ps);
/* The last `length` bytes came with an error. */
void task_suspect(task *item, bool in, uint64_t length);
void task_ignore_residue(task *item, unsigned count);
void task_move_pointer(task *item, bool in, int64_t distance);
void task_save_pointers(task *item);
void task_restore_pointers(task *item);
void task_free_data(tasks *self, task *item);

/* command.c */
/* Names it, and looks up what its CDB asks for, as far as that has come. */
void task_read_cdb(tasks *self, task *item);
/* Its CDB is known: gives SCS_EVENT_COMMAND_BEGIN, once. */
void task_announce(tasks *self, task *item);
/* Its data may be wrong. `reason` is a constant; the first one is kept. */
void task_mark_suspect(task *item, const char *reason);
/* So may anything else about it, and no device is blamed for it. */
void task_doubt(task *item, const char *reason);
/* Judges it and gives SCS_EVENT_COMMAND. */
void task_conclude(tasks *self, task *item, scs_ending ending, uint64_t time_ps);
/* Brings item->command up to date, and makes an event of it. */
scs_event task_event(task *item, scs_event_type type, uint64_t time_ps, uint64_t end_ps);

#endif
