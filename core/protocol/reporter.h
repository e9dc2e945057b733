/* Where the link and task layers send their events. */
#ifndef PROTOCOL_REPORTER_H
#define PROTOCOL_REPORTER_H

#include "scsiscope/analyzer.h"

typedef struct {
    scs_event_fn on_event;
    void *context;
    scs_status status;

    /* The connection of the record being fed */
    int initiator;
    int target;
    uint64_t command_number;
    /* Why the recording of the connection, or of its command, cannot be trusted; or NULL. */
    const char *connection_doubt;
    const char *command_doubt;
} reporter;

/* An event of the present connection and command. */
scs_event reporter_event(const reporter *self, scs_event_type type, uint64_t time_ps,
                         uint64_t end_ps);
void reporter_give(reporter *self, const scs_event *event);

/* A finding in the present connection. */
scs_finding reporter_begin(const reporter *self, scs_rule rule, uint64_t time_ps, scs_fault fault);
/* Where there is doubt no device is blamed: a warning or error becomes the note "held-back". */
void reporter_find(reporter *self, const scs_finding *finding, uint64_t command_number);
/* Whatever the doubt. */
void reporter_pass_on(reporter *self, const scs_finding *finding, uint64_t command_number);

/* Reports a reserved field or code. `what` names the message or unit. */
void reporter_reserved(reporter *self, uint64_t time_ps, bool in, const char *what,
                       const char *seen);
/* A visitor that reports the first reserved field that is not zero. */
typedef struct {
    reporter *reporter;
    uint64_t time_ps;
    bool in;
    bool done;
} reserved_check;
scs_visitor reporter_reserved_visitor(reserved_check *check);

static inline scs_fault sender_fault(bool in)
{
    return in ? SCS_FAULT_TARGET : SCS_FAULT_INITIATOR;
}

#endif
