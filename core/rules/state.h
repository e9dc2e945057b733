/* What the rules of promises know about the bus, shared by their files. */
#ifndef RULES_STATE_H
#define RULES_STATE_H

#include "base/bytes.h"
#include "base/text.h"
#include "rules/promises.h"
#include "scsiscope/payload.h"

#define MAX_KEPT_PAGES 64 /* of one target; past it, the oldest is forgotten */
#define MAX_PAGE_SIZE 512 /* of a longer page, only the start is kept */
#define WHOLE_PORT (-2)   /* in place of a LUN: one copy for all of them */

/* The current values or the changeable mask of one page. */
typedef struct {
    bool used;
    bool is_mask;
    int64_t lun;
    int initiator; /* who saw it */
    scs_mode_page page;
    uint8_t bytes[MAX_PAGE_SIZE];
} kept_page;

/* Page 02h. All zero promises nothing. */
typedef struct {
    uint64_t since_ps;
    int initiator; /* who saw or set it */
    uint64_t inactivity_ps;
    uint64_t disconnect_ps;
    uint64_t connect_ps;
    uint64_t burst_bytes;
    bool in_order; /* EMDP is zero */
    bool dimm;
    uint8_t dtdc;
} tenancy_limits;

/* The most that a target says it can negotiate. */
typedef struct {
    bool known;
    uint8_t least_period_factor;
    uint8_t most_offset;
    uint8_t widths; /* bit n: width exponent n */
    uint8_t options;
} capability;

typedef struct {
    kept_page pages[MAX_KEPT_PAGES];
    size_t next_page;
    tenancy_limits limits;
    capability by_inquiry;
    capability by_page;
    int version;  /* INQUIRY's; or SCS_UNKNOWN */
    int protocol; /* the one its port pages name */

    /* The last change of a shared page, and who has not been told of it: a bit for each LUN. */
    uint64_t unaware[SCS_MAX_IDS];
    uint64_t changed_ps;
    int changed_by;
    uint8_t changed_page;

    uint32_t block_size;        /* the largest seen */
    uint64_t released_ps;       /* when it last left the bus; or 0 */
    uint64_t asked_to_leave_ps; /* when an initiator last sent it DISCONNECT */
    uint64_t dtdc_reported_for; /* a command number */
} target_state;

/* The connection that holds the bus. */
typedef struct {
    bool open;
    int initiator;
    int target;
    uint64_t begin_ps;
    tenancy_limits limits; /* as they stood when it began */
    bool may_disconnect;
    bool data_began;
    bool data_blind;        /* some data lines were not recorded */
    uint8_t data_width;     /* of its last data phase; or 0 */
    uint64_t first_command; /* the number of the first command that it brought; or 0 */
    uint64_t last_transfer_ps;
    uint32_t reported; /* a bit for each rule of promises */

    uint64_t burst_command;
    uint64_t burst_start; /* data pointers */
    uint64_t burst_end;
    uint64_t burst_ps;
} connection;

struct promises {
    promises_report_fn report;
    void *context;
    target_state *targets[SCS_MAX_IDS];
    /* For each target, a bit for each initiator whose agreement was seen made, not inferred. */
    uint32_t witnessed[SCS_MAX_IDS];
    connection now;
};

static inline bool is_id(int id)
{
    return id >= 0 && id < SCS_MAX_IDS;
}

/* NULL if nothing is known of it. */
static inline target_state *target_of(const promises *self, int id)
{
    return is_id(id) ? self->targets[id] : NULL;
}

/* SCSI-2 lets a target keep any page apart for each initiator, and its page 02h has no EMDP. */
static inline bool predates_spc(const target_state *target)
{
    return target->version != SCS_UNKNOWN && target->version <= 2;
}

/* A command that ended, and the target that it went to. */
typedef struct {
    promises *self;
    const scs_command *command;
    target_state *target;
} exchange;

static inline scs_finding exchange_finding(const exchange *with, scs_rule rule, scs_fault fault)
{
    const scs_command *command = with->command;
    return scs_finding_make(rule, command->begin_ps, fault, command->initiator, command->target);
}

static inline void exchange_report(const exchange *with, const scs_finding *finding)
{
    with->self->report(with->self->context, finding, with->command->number);
}

/* "19h/03h", good to the end of the enclosing block. */
#define PAGE_TEXT(page) page_name(page, (char[12]){0}, 12)

/* pages.c: the pages seen so far. */
char *page_name(const scs_mode_page *page, char *text, size_t size);
/* Whether the LUN addresses a device on a controller's output side, not one on this bus. */
bool lun_is_remote(int64_t lun);
kept_page *pages_find(const exchange *with, uint8_t page, uint8_t subpage, bool is_mask);
void pages_keep(const exchange *with, const uint8_t *data, const scs_mode_page *page, bool is_mask);
void pages_forget(const exchange *with, uint8_t page, uint8_t subpage);
void pages_forget_values(target_state *target);

/* mode_data.c: MODE SENSE and MODE SELECT. */
void mode_data_observe(const exchange *with, const scs_mode_format *format);

/* acceptance.c: what a MODE SELECT that got GOOD should not have. Returns whether it found any. */
bool acceptance_judge(const exchange *with, const uint8_t *data, const scs_mode_page *page,
                      const scs_mode_format *format);

/* settings.c: negotiated settings and capabilities. */
void settings_learn_inquiry(target_state *target, const uint8_t *data, size_t length);
/* Takes a page of current values, after it was kept. */
void settings_observe_page(const exchange *with, const uint8_t *data, const scs_mode_page *page);
void settings_judge_negotiation(promises *self, const scs_event *event);

/* tenancy.c: the limits of page 02h. */
tenancy_limits tenancy_limits_of(const uint8_t *page, size_t length, uint64_t since_ps);
void tenancy_observe(promises *self, const scs_event *event);

#endif
