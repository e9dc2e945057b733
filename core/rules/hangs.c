/*
 * Who owes the next step in a hang, and why it may be waiting. The bus layer sees only which side
 * holds the handshake; the command that was under way often tells that the other side is to blame.
 */
#include <inttypes.h>
#include <string.h>

#include "protocol/framer.h"
#include "rules/family.h"

/* Shorter pauses are within the patience of any host. */
#define LEAST_PAUSE_PS (16 * SCS_US)
/* A host that resets sooner than this into a silence has not waited for anything. */
#define LEAST_SILENCE_PS SCS_MS
#define LEAST_ABSENCE_PS (250 * SCS_MS)
#define LEAST_ABSENCE_AT_END_PS (30 * SCS_SECOND)

/* A pause within the first transfer of a block is still one between blocks. */
enum { FIRST_TRANSFER = 2 };

/* The connection that holds the bus. */
typedef struct {
    bool is_open;
    scs_phase phase; /* the last one, and its bytes */
    uint64_t length;
    uint64_t phase_ps;
    uint64_t phase_end_ps;
    bool had_atn;
    bool runs_ahead; /* synchronous DATA IN: bytes count before they are acknowledged */
    uint8_t first_byte;
    int message; /* the first byte of the last one in, if no other phase came since; or SCS_UNKNOWN
                  */
    bool is_reported;

    uint64_t number; /* of its command; or 0 */
    uint8_t cdb[32];
    scs_request request; /* its row is looked up only in a hang */
    size_t cdb_taken;
    uint32_t block_size;
    bool size_was_selected;
    uint64_t moved;    /* the data pointer */
    uint64_t pause_ps; /* the longest in its last data phase, and the bytes before it; or 0 */
    uint64_t pause_at;
} connection;

typedef struct {
    connection now;
    uint64_t left_ps[SCS_MAX_IDS]; /* when each target was last on the bus */
    uint32_t tried_to_return;      /* a bit for each whose reselection then went unanswered */
} watch;

static void find_pause(connection *now, const scs_phase_event *phase)
{
    const scs_record *record = phase->record;
    now->pause_ps = now->pause_at = 0;
    for (uint32_t i = 1; i < record->mark_count; i++) {
        const scs_mark *mark = &record->marks[i];
        uint64_t pause_ps = elapsed(mark[-1].time_ps, mark->time_ps);
        if (mark->offset - mark[-1].offset <= record->width && pause_ps > now->pause_ps &&
            pause_ps >= greater(LEAST_PAUSE_PS, 8 * (uint64_t)record->period_ps)) {
            now->pause_ps = pause_ps;
            now->pause_at = now->moved + mark->offset;
        }
    }
}

static void take_phase(watch *self, const scs_event *event)
{
    const scs_record *record = event->phase->record;
    connection *now = &self->now;
    bool opens = record->phase == SCS_PHASE_SELECTION || record->phase == SCS_PHASE_RESELECTION;
    bool is_answered = (record->flags & SCS_RECORD_ANSWERED) != 0;
    uint32_t target = is_id(event->target) ? UINT32_C(1) << event->target : 0;
    if (!scs_phase_is_transfer(record->phase)) {
        *now = (connection){.is_open = opens && is_answered};
    }
    if (record->phase == SCS_PHASE_RESELECTION) {
        self->tried_to_return =
            is_answered ? self->tried_to_return & ~target : self->tried_to_return | target;
    }
    if (scs_phase_is_data(record->phase)) {
        find_pause(now, event->phase);
    }
    now->phase = record->phase;
    now->length = event->phase->length;
    now->phase_ps = event->time_ps;
    now->phase_end_ps = event->end_ps;
    now->had_atn = (record->flags & (SCS_RECORD_ATN | SCS_RECORD_ATN_UNKNOWN)) != 0;
    now->runs_ahead = record->clocking != SCS_CLOCK_ASYNC && scs_phase_is_in(record->phase);
    now->first_byte = record->length > 0 ? record->bytes[0] : 0;
    now->message = now->length > 0 ? SCS_UNKNOWN : now->message;
    now->cdb_taken += record->phase == SCS_PHASE_COMMAND ? now->length : 0;
    if (record->phase == SCS_PHASE_COMMAND && now->number == 0 && record->length > 0) {
        size_t length = lesser(record->length, sizeof now->cdb);
        now->request = (scs_request){memcpy(now->cdb, record->bytes, length), length, SCS_UNKNOWN};
    }
    if (target && scs_phase_is_transfer(record->phase)) {
        self->left_ps[event->target] = event->end_ps;
    }
}

static void follow_command(const rule_context *with, connection *now, const scs_command *command)
{
    if (now->number != command->number) {
        size_t length = lesser(command->cdb_length, sizeof now->cdb);
        now->number = command->number;
        now->request = (scs_request){memcpy(now->cdb, command->cdb, length), length,
                                     command->device_type, command->profile};
        now->block_size = command->block_size;
        now->size_was_selected = with->target && is_kept_lun(command->lun) &&
                                 with->target->state.media[command->lun].source == SIZE_SELECTED;
        now->moved = 0;
    }
}

static void look_up_command(connection *now)
{
    now->request = scs_request_read(now->cdb, now->request.length, now->request.device_type,
                                    now->request.profile);
}

/* 0 if that is not known. */
static uint64_t bytes_asked(const connection *now)
{
    const scs_cdb_info *info = &now->request.info;
    return info->length_kind == SCS_LENGTH_BLOCKS ? (uint64_t)info->length * now->block_size
                                                  : info->length;
}

#define BECAUSE(culprit, ...)                                                                      \
    (finding->fault = (culprit), (void)TEXT_SET(finding->cause, __VA_ARGS__))

static void explain_command_phase(const connection *now, scs_finding *finding)
{
    size_t proper = now->cdb_taken ? scs_cdb_length(now->cdb, now->request.length) : 0;
    if (proper != 0 && now->cdb_taken >= proper) {
        BECAUSE(
            SCS_FAULT_TARGET,
            "the host has sent the whole CDB of %zu bytes, and the target asks for more: it has "
            "the wrong CDB length for opcode %02Xh, or went back to COMMAND",
            proper, now->cdb[0]);
    } else if (proper == 0 && now->cdb_taken >= 6) {
        BECAUSE(SCS_FAULT_NOBODY,
                "host and target disagree on the CDB length of vendor opcode %02Xh: the host has "
                "sent %zu bytes, and the target asks for more; the device's manual would settle it",
                now->cdb[0], now->cdb_taken);
    } else if (now->cdb_taken == 0) {
        BECAUSE(
            SCS_FAULT_NOBODY,
            "the host sends no CDB: it expected another phase, did not mean this selection, or "
            "missed a REQ that came too soon; a longer selection delay in the target would tell");
    }
}

static void explain_data_phase(const connection *now, scs_finding *finding)
{
    const scs_cdb_info *info = &now->request.info;
    uint64_t asked = bytes_asked(now);
    bool in = scs_phase_is_in(now->phase);
    uint32_t block = now->block_size ? now->block_size : 512;
    if (info->movement != SCS_MOVES_UNKNOWN &&
        info->movement != (in ? SCS_MOVES_IN : SCS_MOVES_OUT)) {
        BECAUSE(
            SCS_FAULT_TARGET,
            "the command moves no data in this direction, so the host does not expect this phase");
    } else if ((asked != 0 || info->length_kind == SCS_LENGTH_ALLOCATION) &&
               now->moved >= asked + now->runs_ahead) {
        BECAUSE(
            SCS_FAULT_TARGET,
            "all %" PRIu64 " bytes that the CDB asks for have moved, and the target wants more: %s",
            asked,
            info->length_kind != SCS_LENGTH_BLOCKS ? "it ignores the allocation or transfer length"
            : now->size_was_selected
                ? "it accepted a block size with MODE SELECT, and did not apply it"
                : "its block size is larger than it reported");
    } else if (now->pause_ps != 0 && now->pause_at % block > FIRST_TRANSFER) {
        BECAUSE(SCS_FAULT_NOBODY,
                "it follows a pause of %s inside a block, after byte %" PRIu64
                ", which a host's blind "
                "transfer cannot bear: it loses count. A target should pause only between blocks",
                TIME_TEXT(now->pause_ps), now->pause_at);
    } else if (now->runs_ahead) {
        BECAUSE(SCS_FAULT_NOBODY,
                "the host missed a REQ, expects fewer bytes, or does not know that the transfer is "
                "synchronous; turning synchronous transfer off would tell");
    } else if (info->length_kind == SCS_LENGTH_BLOCKS && info->length > 0 && now->moved > 0 &&
               now->moved % (256 * (uint64_t)info->length) == 0) {
        BECAUSE(SCS_FAULT_NOBODY,
                "the host stops as if the block size were %" PRIu64
                " bytes, and the target goes on with "
                "a larger one; setting the target to that block size would settle it",
                now->moved / info->length);
    } else if (now->moved == 0) {
        BECAUSE(
            SCS_FAULT_NOBODY,
            "no data has moved: the host expects none or the other direction, or the two disagree "
            "on synchronous transfer; turning that off on both would tell");
    } else if (now->phase < SCS_PHASE_COMMAND && info->length_kind != SCS_LENGTH_BLOCKS) {
        BECAUSE(SCS_FAULT_NOBODY,
                "the host stops after %" PRIu64
                " bytes and the target has more: the host expects a "
                "shorter reply, or lost a strobe; a trace with a device that works would tell",
                now->moved);
    }
}

static void explain_ending(const connection *now, scs_finding *finding)
{
    const scs_cdb_info *info = &now->request.info;
    uint64_t asked = bytes_asked(now);
    size_t proper = now->cdb_taken ? scs_cdb_length(now->cdb, now->request.length) : 0;
    if (now->cdb_taken < proper) {
        BECAUSE(SCS_FAULT_TARGET,
                "the target took only %zu of the CDB's %zu bytes, and the host still waits to send "
                "the rest: take the whole CDB before refusing it",
                now->cdb_taken, proper);
    } else if (now->phase == SCS_PHASE_STATUS && now->moved < asked) {
        bool may_be_short = info->length_kind == SCS_LENGTH_ALLOCATION || now->moved == 0;
        BECAUSE(may_be_short ? SCS_FAULT_NOBODY : SCS_FAULT_TARGET,
                "the target went to STATUS after %" PRIu64 " of %" PRIu64
                " bytes, and the host still "
                "waits for the rest of the data%s",
                now->moved, asked,
                may_be_short ? ": that is allowed, but some hosts need the full length" : "");
    } else if (now->phase == SCS_PHASE_MESSAGE_IN && now->length > 0) {
        BECAUSE(
            SCS_FAULT_NOBODY,
            "the host stops in a message that begins with %02Xh: it does not know it, or expects "
            "none here; turning negotiation and disconnection off in the target would tell",
            now->first_byte);
    }
}

/* REQ is asserted, and no ACK comes. */
static void explain_silent_host(const connection *now, scs_finding *finding)
{
    if (now->phase == SCS_PHASE_COMMAND) {
        explain_command_phase(now, finding);
    } else if (now->phase == SCS_PHASE_MESSAGE_OUT && !now->had_atn) {
        BECAUSE(SCS_FAULT_NOBODY, "the target asks for a message although ATN is negated: it takes "
                                  "ATN for granted, or the host dropped it too soon");
    } else if (scs_phase_is_data(now->phase) && now->number != 0) {
        explain_data_phase(now, finding);
    } else if (now->phase == SCS_PHASE_STATUS || now->phase == SCS_PHASE_MESSAGE_IN) {
        explain_ending(now, finding);
    }
}

/* The target holds BSY, and no REQ comes. */
static void explain_silent_target(const connection *now, scs_finding *finding)
{
    if (!scs_phase_is_transfer(now->phase)) {
        BECAUSE(
            SCS_FAULT_NOBODY,
            "the target answered and began no phase: it waits for the host to release SEL or the "
            "ID bits, or it hangs; whether SEL is still asserted would tell");
    } else if (now->message == MESSAGE_TASK_COMPLETE || now->message == MESSAGE_DISCONNECT) {
        BECAUSE(SCS_FAULT_TARGET, "the target has sent its last message and owes the bus free: it "
                                  "does not release BSY, or missed the end of the last ACK");
    } else if (now->phase == SCS_PHASE_COMMAND || scs_phase_is_data(now->phase)) {
        uint64_t asked = bytes_asked(now);
        BECAUSE(SCS_FAULT_TARGET,
                "the target owes %s: it hangs, or waits for its medium without "
                "disconnecting; its own log would tell",
                now->moved < asked ? FORMATTED("%" PRIu64 " more bytes of data", asked - now->moved)
                : now->phase == SCS_PHASE_COMMAND ? "the data or the status"
                                                  : "more data or the status");
    }
}

static void add_place(const connection *now, scs_finding *finding)
{
    char what[64];
    if (now->number != 0) {
        rules_name_request(&now->request, what, sizeof what);
        text_line text = {finding->text, sizeof finding->text, strlen(finding->text)};
        text_add(&text,
                 strstr(finding->text, " bytes") ? "; in %s" : "; in %s, after %" PRIu64 " byte%s",
                 what, now->moved, text_plural(now->moved));
    }
}

static void explain(const rule_context *with, scs_finding *finding)
{
    connection *now = &((watch *)with->state)->now;
    look_up_command(now);
    if (finding->rule == SCS_RULE_BUS_RESET && now->is_open && now->number != 0) {
        char what[64];
        rules_name_request(&now->request, what, sizeof what);
        TEXT_SET(finding->cause, "the host broke off %s, after %" PRIu64 " bytes and in %s", what,
                 now->moved, scs_phase_name(now->phase, SCS_CLOCK_DT));
    }
    if (finding->rule != SCS_RULE_STALLED_HANDSHAKE || !now->is_open) {
        return;
    }
    now->is_reported = true;
    bool is_in_last_phase =
        finding->time_ps >= now->phase_ps && finding->time_ps <= now->phase_end_ps;
    /* A stall that passed, or an ACK that stays asserted, has nothing to do with what came last. */
    if (strstr(finding->text, "went on")) {
        return;
    }
    if (finding->fault == SCS_FAULT_INITIATOR && is_in_last_phase &&
        !strstr(finding->text, "release ACK")) {
        explain_silent_host(now, finding);
    } else if (finding->fault == SCS_FAULT_TARGET &&
               finding->time_ps + SCS_US >= now->phase_end_ps) {
        explain_silent_target(now, finding);
    }
    add_place(now, finding);
}

/* The host lost patience sooner than the bus layer calls a stall. */
static void judge_reset(const rule_context *with, connection *now, const scs_command *command)
{
    uint64_t silence_ps = elapsed(now->phase_end_ps, command->end_ps);
    if (silence_ps < LEAST_SILENCE_PS) {
        return;
    }
    look_up_command(now);
    scs_finding finding = rules_finding(with, SCS_RULE_HOST_GAVE_UP, SCS_FAULT_NOBODY);
    finding.time_ps = command->end_ps;
    TEXT_SET(finding.text, "the host reset the bus in mid-command, %s after the last transfer",
             TIME_TEXT(silence_ps));
    TEXT_SET(finding.cause, "the host's time-out is shorter than the target's delay, or it met "
                            "something that it did not expect");
    if (scs_phase_is_data(now->phase) && now->pause_ps != 0) {
        explain_data_phase(now, &finding);
    }
    add_place(now, &finding);
    rules_report_as(with, &finding, "the command's status", "a reset");
}

static void judge_absence(const rule_context *with, const scs_command *command)
{
    const watch *self = with->state;
    scs_purpose does = with->request.does;
    uint64_t away_ps = elapsed(self->left_ps[command->target], command->end_ps);
    /* Formatting and rewinding take minutes; a tape's READ may too. */
    bool is_brief =
        (does == SCS_DOES_READ || does == SCS_DOES_WRITE) && with->request.info.is_block_io;
    if (command->ending == SCS_END_CUT_OFF ? !is_brief || away_ps < LEAST_ABSENCE_AT_END_PS
                                           : away_ps < LEAST_ABSENCE_PS) {
        return;
    }
    bool tried = self->tried_to_return >> command->target & 1;
    bool has_no_id = command->initiator == SCS_UNKNOWN;
    char what[64];
    rules_name_request(&with->request, what, sizeof what);
    scs_finding finding = rules_finding(with, SCS_RULE_NEVER_RECONNECTED,
                                        tried                   ? SCS_FAULT_INITIATOR
                                        : is_brief || has_no_id ? SCS_FAULT_TARGET
                                                                : SCS_FAULT_NOBODY);
    finding.time_ps = self->left_ps[command->target];
    TEXT_SET(finding.text,
             "the target disconnected from %s and had not come back %s later, when %s", what,
             TIME_TEXT(away_ps),
             command->ending == SCS_END_CUT_OFF ? "the recording ended" : "the host gave it up");
    if (tried) {
        TEXT_SET(finding.cause, "the target tried to reselect, and the host, which allowed the "
                                "disconnection, did not answer");
    } else if (has_no_id) {
        TEXT_SET(finding.cause, "the selection had a lone ID bit, so the target cannot know which "
                                "initiator to reselect: it must not disconnect then");
    }
    rules_report_as(with, &finding, "a reselection", FORMATTED("none in %s", TIME_TEXT(away_ps)));
}

static void take_end(const rule_context *with, connection *now, const scs_command *command)
{
    if (command->status != SCS_UNKNOWN || !with->target) {
        return;
    }
    bool is_connected =
        now->is_open && now->number == command->number && now->message != MESSAGE_DISCONNECT;
    if (is_connected && command->ending == SCS_END_RESET && !now->is_reported &&
        now->phase != SCS_PHASE_MESSAGE_OUT) {
        judge_reset(with, now, command);
    } else if (!is_connected && command->disconnections > 0) {
        judge_absence(with, command);
    }
}

static void observe(const rule_context *with)
{
    watch *self = with->state;
    connection *now = &self->now;
    const scs_event *event = with->event;
    if (event->type == SCS_EVENT_PHASE) {
        take_phase(self, event);
    } else if (event->type == SCS_EVENT_MESSAGE) {
        now->message = event->message->in && event->message->length > 0 ? event->message->bytes[0]
                                                                        : SCS_UNKNOWN;
    } else if (event->type == SCS_EVENT_COMMAND_BEGIN) {
        follow_command(with, now, event->command);
    } else if (event->type == SCS_EVENT_DATA) {
        follow_command(with, now, event->data->command);
        now->moved = event->data->offset + event->data->length;
    } else {
        take_end(with, now, event->command);
    }
}

const rule_family hangs_rules = {
    sizeof(watch), observe, ON(PHASE) | ON(MESSAGE) | ON(COMMAND_BEGIN) | ON(DATA) | ON(COMMAND),
    .explain = explain};
