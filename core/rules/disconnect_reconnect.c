/*
 * The limits of page 02h on each connection. A target that was not given the disconnect privilege
 * cannot keep them, and a DTDC other than zero takes precedence once data has begun to move.
 */
#include <inttypes.h>

#include "protocol/framer.h"
#include "rules/family.h"

/* The unit of the time limits. A target may round to it, so each limit is allowed one more. */
#define TIME_UNIT_PS (100 * SCS_US)
#define BURST_UNIT 512

/* Page 02h. All zero promises nothing. */
typedef struct {
    uint64_t since_ps;
    uint64_t inactivity_ps;
    uint64_t disconnect_ps;
    uint64_t connect_ps;
    uint64_t burst_bytes;
    bool in_order; /* EMDP is zero */
    bool dimm;
    uint8_t dtdc;
} page_limits;

/* The connection that holds the bus. */
typedef struct {
    bool open;
    int initiator;
    int target;
    uint64_t begin_ps;
    page_limits limits; /* as they stood when it began */
    bool may_disconnect;
    bool data_began;
    bool is_retrying;       /* the initiator has reported an error */
    bool has_units;         /* ratified ones, of which each is a burst */
    uint64_t first_command; /* the number of the first command that it brought; or 0 */
    uint64_t last_transfer_ps;
    bool reported[SCS_RULE_COUNT];

    uint64_t burst_command;
    uint64_t burst_start; /* data pointers */
    uint64_t burst_end;
    uint64_t burst_ps;
} connection;

typedef struct {
    uint32_t block_size;        /* the largest seen */
    uint64_t released_ps;       /* when it last left the bus; or 0 */
    uint64_t asked_to_leave_ps; /* when an initiator last sent it DISCONNECT */
    uint64_t dtdc_reported_for; /* a command number */
} target_history;

typedef struct {
    connection now;
    target_history targets[SCS_MAX_IDS];
    reporter *reporter;
} watch;

static page_limits limits_of(const kept_page *kept)
{
    const uint8_t *page = kept->bytes;
    size_t length = kept->page.present;
    page_limits limits = {.since_ps = kept->since_ps};
    limits.inactivity_ps = length >= 6 ? load_big(page + 4, 2) * TIME_UNIT_PS : 0;
    limits.disconnect_ps = length >= 8 ? load_big(page + 6, 2) * TIME_UNIT_PS : 0;
    limits.connect_ps = length >= 10 ? load_big(page + 8, 2) * TIME_UNIT_PS : 0;
    limits.burst_bytes = length >= 12 ? load_big(page + 10, 2) * BURST_UNIT : 0;
    if (length > 12) {
        limits.in_order = (page[12] & 0x80) == 0;
        limits.dimm = (page[12] & 0x08) != 0;
        limits.dtdc = page[12] & 0x07;
    } else if (length < page[1] + 2U) {
        limits = (page_limits){0}; /* cut before a DTDC that might overrule the rest */
    }
    return limits;
}

static scs_finding finding_at(const watch *self, scs_rule rule, uint64_t time_ps)
{
    return scs_finding_make(rule, time_ps, SCS_FAULT_TARGET, self->now.initiator, self->now.target);
}

static void report_once(watch *self, const scs_finding *finding, uint64_t command_number)
{
    if (!self->now.reported[finding->rule]) {
        self->now.reported[finding->rule] = true;
        reporter_find(self->reporter, finding, command_number);
    }
}

static void end_burst(watch *self)
{
    connection *now = &self->now;
    uint64_t bytes = now->burst_end - now->burst_start;
    uint64_t limit = now->limits.burst_bytes;
    if (limit != 0 && bytes > limit && now->may_disconnect &&
        (now->has_units || now->limits.dtdc == 0)) {
        scs_finding finding = finding_at(self, SCS_RULE_BURST_SIZE_EXCEEDED, now->burst_ps);
        TEXT_SET(finding.text, "%" PRIu64 " bytes moved %s; page 02h allows %" PRIu64, bytes,
                 now->has_units ? "in one data IU" : "without a disconnection", limit);
        TEXT_SET(finding.expected, "at most %" PRIu64 " bytes", limit);
        TEXT_SET(finding.seen, "%" PRIu64 " bytes", bytes);
        report_once(self, &finding, now->burst_command);
    }
    now->burst_command = now->burst_start = now->burst_end = 0;
}

static void end_connection(watch *self, uint64_t time_ps)
{
    if (!self->now.open) {
        return;
    }
    end_burst(self);
    self->targets[self->now.target].released_ps = time_ps;
    self->now.open = false;
}

static void begin_connection(watch *self, const scs_event *event, const device *target)
{
    const scs_record *record = event->phase->record;
    const kept_page *page = device_page(target, event->initiator, 0, 0x02, 0, false);
    bool is_reselection = record->phase == SCS_PHASE_RESELECTION;
    self->now = (connection){
        .open = (record->flags & SCS_RECORD_ANSWERED) != 0,
        .initiator = event->initiator,
        .target = event->target,
        .begin_ps = event->end_ps,
        .limits = page ? limits_of(page) : (page_limits){0},
        .may_disconnect = is_reselection,
        .last_transfer_ps = event->end_ps,
    };
    uint64_t released_ps = self->targets[event->target].released_ps;
    uint64_t away = elapsed(released_ps, event->time_ps);
    uint64_t limit = self->now.limits.disconnect_ps;
    /* The bus free phase is only seen to begin a little after the target left. */
    if (is_reselection && released_ps != 0 && away + SCS_US < limit) {
        scs_finding finding = finding_at(self, SCS_RULE_DISCONNECT_TIME_TOO_SHORT, event->time_ps);
        TEXT_SET(finding.text, "reselection %s after the target left the bus; page 02h asks for %s",
                 TIME_TEXT(away), TIME_TEXT(limit));
        TEXT_SET(finding.expected, "at least %s", TIME_TEXT(limit));
        TEXT_SET(finding.seen, "%s", TIME_TEXT(away));
        report_once(self, &finding, event->command_number);
    }
}

static void report_time(watch *self, const scs_event *event, scs_rule rule, const char *what,
                        uint64_t seen_ps, uint64_t limit_ps)
{
    scs_finding finding = finding_at(self, rule, event->time_ps);
    TEXT_SET(finding.text, "%s %s; page 02h allows %s", what, TIME_TEXT(seen_ps),
             TIME_TEXT(limit_ps));
    TEXT_SET(finding.expected, "at most %s", TIME_TEXT(limit_ps));
    TEXT_SET(finding.seen, "%s", TIME_TEXT(seen_ps));
    report_once(self, &finding, event->command_number);
}

static void judge_inactivity(watch *self, const scs_event *event)
{
    const connection *now = &self->now;
    const scs_record *record = event->phase->record;
    uint8_t dtdc = now->limits.dtdc;
    bool is_split = (record->flags & SCS_RECORD_CONTINUED) != 0;
    uint64_t first_ps = is_split ? event->time_ps : scs_record_time_of(record, 0);
    uint64_t idle = 0;
    if (dtdc == 0 || !now->data_began || (dtdc == 1 && record->phase == SCS_PHASE_STATUS)) {
        idle = elapsed(now->last_transfer_ps, first_ps);
    }
    if (dtdc == 0 || !(now->data_began || scs_phase_is_data(record->phase))) {
        idle = greater(idle, event->phase->longest_pause_ps);
    }
    if (idle > now->limits.inactivity_ps + TIME_UNIT_PS) {
        report_time(self, event, SCS_RULE_BUS_INACTIVITY_EXCEEDED,
                    "the bus was held without a transfer for", idle, now->limits.inactivity_ps);
    }
}

/* A target leaves once the limit has passed, and may first finish the block that it is moving. */
static void judge_connect_time(watch *self, const scs_event *event, uint64_t last_ps)
{
    const connection *now = &self->now;
    uint64_t length = event->phase->length;
    uint64_t block = lesser(greater(self->targets[now->target].block_size, BURST_UNIT), length);
    uint64_t block_ps = elapsed(event->time_ps, last_ps) / length * block;
    uint64_t held = elapsed(now->begin_ps, last_ps);
    if (held > now->limits.connect_ps + TIME_UNIT_PS + block_ps) {
        report_time(self, event, SCS_RULE_CONNECT_TIME_EXCEEDED,
                    "data was still moving after a connection of", held, now->limits.connect_ps);
    }
}

static void observe_transfer(watch *self, const scs_event *event)
{
    connection *now = &self->now;
    const scs_record *record = event->phase->record;
    bool is_data = scs_phase_is_data(record->phase);
    if (!now->open || event->phase->length == 0 ||
        (now->limits.inactivity_ps | now->limits.connect_ps) == 0) {
        return;
    }
    uint64_t last_ps =
        record->length ? scs_record_time_of(record, record->length - 1) : event->end_ps;
    if (now->may_disconnect && now->limits.inactivity_ps != 0) {
        judge_inactivity(self, event);
    }
    if (now->may_disconnect && now->limits.connect_ps != 0 && is_data && now->limits.dtdc == 0) {
        judge_connect_time(self, event, last_ps);
    }
    now->last_transfer_ps = last_ps;
    now->data_began |= is_data;
}

static void observe_phase(watch *self, const scs_event *event, const device *target)
{
    scs_phase phase = event->phase->record->phase;
    if (scs_phase_is_transfer(phase)) {
        observe_transfer(self, event);
    } else if (phase != SCS_PHASE_FINDING) {
        end_connection(self, event->time_ps);
    }
    if (target && (phase == SCS_PHASE_SELECTION || phase == SCS_PHASE_RESELECTION)) {
        begin_connection(self, event, target);
    }
}

static void observe_message(watch *self, const scs_event *event, const device *target)
{
    const scs_message *message = event->message;
    if (message->length == 0) {
        return;
    }
    if (!message->in && message->bytes[0] >= MESSAGE_IDENTIFY) {
        self->now.may_disconnect = (message->bytes[0] & 0x40) != 0;
    } else if (!message->in && message->bytes[0] == MESSAGE_DISCONNECT) {
        self->targets[self->now.target].asked_to_leave_ps = event->time_ps;
    } else if (!message->in && message->bytes[0] == MESSAGE_INITIATOR_DETECTED_ERROR) {
        self->now.is_retrying = true;
    } else if (message->in && self->now.limits.in_order && !self->now.is_retrying &&
               is_extended(message->bytes, message->length, EXTENDED_MODIFY_DATA_POINTER, 4)) {
        scs_finding finding = finding_at(self, SCS_RULE_EMDP_VIOLATED, event->time_ps);
        TEXT_SET(finding.text, "MODIFY DATA POINTER was sent although page 02h has EMDP 0");
        TEXT_SET(finding.expected, "data in order");
        TEXT_SET(finding.seen, "the data pointer moved by %d",
                 (int32_t)load_big(message->bytes + 3, 4));
        if (target && predates_spc(target)) {
            finding.severity = SCS_NOTE;
            TEXT_SET(finding.cause,
                     "the target claims SCSI-2, which has no EMDP bit and allows this");
        }
        report_once(self, &finding, event->command_number);
    }
}

/* Called when a command goes on, with data or with its status. */
static void judge_dtdc(watch *self, const scs_event *event, const scs_command *command,
                       const char *rest)
{
    const connection *now = &self->now;
    target_history *target = &self->targets[now->target];
    uint64_t first_ps = command->first_data_ps;
    if (first_ps == 0 || first_ps >= now->begin_ps || first_ps < now->limits.since_ps ||
        target->asked_to_leave_ps > first_ps || target->dtdc_reported_for == command->number) {
        return;
    }
    target->dtdc_reported_for = command->number;
    scs_finding finding = finding_at(self, SCS_RULE_DTDC_VIOLATED, now->begin_ps);
    TEXT_SET(finding.text,
             "the target disconnected between a command's first data and %s, although page 02h has "
             "DTDC %u",
             rest, now->limits.dtdc);
    TEXT_SET(finding.expected, "one connection from the first data to the %s",
             now->limits.dtdc == 1 ? "last" : "status");
    TEXT_SET(finding.seen, "a disconnection before %s", rest);
    reporter_find(self->reporter, &finding, event->command_number);
}

/* Drives apply DIMM to the medium's data only, and answer INQUIRY and the like at once. */
static void judge_dimm(watch *self, const scs_event *event, const scs_command *command)
{
    const connection *now = &self->now;
    scs_purpose does = scs_request_of(command).does;
    if (now->first_command != 0 && command->number >= now->first_command &&
        (does == SCS_DOES_READ || does == SCS_DOES_WRITE)) {
        scs_finding finding = finding_at(self, SCS_RULE_DIMM_VIOLATED, event->time_ps);
        TEXT_SET(
            finding.text,
            "data moved in the connection that brought the command, although page 02h has DIMM 1");
        TEXT_SET(finding.expected, "a disconnection before the data");
        TEXT_SET(finding.seen, "data at once");
        report_once(self, &finding, command->number);
    }
}

static void observe_data(watch *self, const scs_event *event)
{
    connection *now = &self->now;
    const scs_data *data = event->data;
    /* Data that is sent again, or out of order, begins a new burst. */
    if (data->command->number != now->burst_command || data->offset != now->burst_end) {
        end_burst(self);
        now->burst_command = data->command->number;
        now->burst_start = data->offset;
        now->burst_ps = event->time_ps;
        if (now->limits.dimm && now->may_disconnect) {
            judge_dimm(self, event, data->command);
        }
        if (now->limits.dtdc == 1 || now->limits.dtdc == 3) {
            judge_dtdc(self, event, data->command, "the rest of it");
        }
    }
    now->burst_end = data->offset + data->length;
}

static void observe(const rule_context *with)
{
    watch *self = with->state;
    const scs_event *event = with->event;
    self->reporter = with->reporter;
    connection *now = &self->now;
    if (event->type == SCS_EVENT_PHASE) {
        observe_phase(self, event, with->target);
        return;
    }
    if (!now->open) {
        return;
    }
    switch (event->type) {
    case SCS_EVENT_MESSAGE:
        observe_message(self, event, with->target);
        break;
    case SCS_EVENT_IU:
        now->may_disconnect = true; /* information units imply the privilege */
        now->has_units = event->unit->dialect == SCS_DIALECT_SPI;
        if (now->has_units) {
            end_burst(self);
        }
        break;
    case SCS_EVENT_COMMAND_BEGIN:
        now->first_command = now->first_command ? now->first_command : event->command->number;
        self->targets[now->target].block_size =
            (uint32_t)greater(self->targets[now->target].block_size, event->command->block_size);
        break;
    case SCS_EVENT_DATA:
        observe_data(self, event);
        break;
    case SCS_EVENT_COMMAND:
        if (event->command->number == now->burst_command) {
            end_burst(self);
        }
        if (now->limits.dtdc == 3 && event->command->ending == SCS_END_STATUS) {
            judge_dtdc(self, event, event->command, "its status");
        }
        break;
    default:
        break;
    }
}

const rule_family disconnect_reconnect_rules = {sizeof(watch), observe,
                                                ON(PHASE) | ON(MESSAGE) | ON(IU) |
                                                    ON(COMMAND_BEGIN) | ON(DATA) | ON(COMMAND)};
