/* The story of a command that failed: why, whether the host asked, and what the host did next. */
#include <string.h>

#include "base/crc.h"
#include "protocol/framer.h"
#include "rules/family.h"

enum { UNFETCHED_TRIES = 3, LOOP_TRIES = 4 };
/* A host that has nothing more to say for so long has stopped; a later reset is no answer. */
#define SILENCE_PS SCS_SECOND
#define LATEST_RESET_PS (30 * SCS_SECOND)

typedef enum {
    UNFETCHED, /* CHECK CONDITION, and no sense data so far */
    ROUTINE,   /* a filemark, an empty drive, a LUN that is not there */
    ATTENTION,
    WAITING, /* busy, or not ready yet */
    REFUSED,
    BROKEN,
    ABORTED /* by the host, or by the target's leaving */
} failure_kind;

/* The last command that failed at a target. */
typedef struct {
    uint64_t number;
    uint32_t identity; /* a CRC of its nexus and CDB */
    int initiator;
    int64_t lun;
    scs_purpose does;
    bool is_removable; /* neither, if no INQUIRY was seen */
    bool is_fixed;
    uint64_t first_ps; /* of the first try, and its number */
    uint64_t first_number;
    uint64_t end_ps;
    failure_kind kind;
    char what[64];
    char why[96];
    bool is_open;    /* nothing has succeeded since */
    bool is_weighed; /* this try is among the counts below */
    bool is_told;
    unsigned tries;
    unsigned unfetched;
    unsigned resets;    /* between its tries */
    unsigned abandoned; /* how often a reset followed it, even with successes between */
} story;

typedef struct {
    story stories[SCS_MAX_IDS];
    uint32_t has_served;  /* a bit for each target that carried out a READ or WRITE */
    uint32_t has_broken;  /* and for each that reported an error of its medium or hardware */
    int last_target;      /* of the last command */
    uint64_t activity_ps; /* the end of the last phase but BUS FREE */
    bool host_aborted;    /* in this connection */
    bool host_lacks_parity;
} watch;

static bool is_vital(scs_purpose does)
{
    return does == SCS_DOES_READ || does == SCS_DOES_WRITE || does == SCS_DOES_READ_CAPACITY ||
           does == SCS_DOES_INQUIRY;
}

static bool is_poll(scs_purpose does)
{
    return does == SCS_DOES_TEST_READY || does == SCS_DOES_POLL_EVENTS;
}

static failure_kind kind_of(const failure *failed)
{
    const scs_sense_info *sense = &failed->sense;
    if (!sense->valid) { /* SCSI-1's classes: 0 the drive, 1 its data, 2 the command */
        unsigned code = failed->data.bytes[0] & 0x7fU;
        return code == 0x04 ? ROUTINE : code >> 4 == 1 && code != 0x18 ? BROKEN : REFUSED;
    }
    switch (sense->key) {
    case KEY_NOT_READY:
        return sense->asc == 0x04 ? WAITING : ROUTINE;
    case KEY_UNIT_ATTENTION:
        return ATTENTION;
    case KEY_ILLEGAL_REQUEST:
        return sense->asc == 0x25 ? ROUTINE : REFUSED;
    case KEY_DATA_PROTECT:
        return REFUSED;
    case 0x3: /* MEDIUM ERROR, HARDWARE ERROR, ABORTED COMMAND and MISCOMPARE */
    case 0x4:
    case 0xb:
    case 0xe:
        return BROKEN;
    default:
        return ROUTINE;
    }
}

static bool is_empty(const failure *failed)
{
    const uint8_t *bytes = failed->data.bytes;
    const scs_sense_info *sense = &failed->sense;
    if (!sense->valid) {
        return failed->data.kept >= 4 && (bytes[0] | bytes[2]) == 0;
    }
    /* A filemark, the end of the medium and a wrong length are flags, or else descriptors. */
    bool is_fixed = (bytes[0] & 0x7e) == 0x70;
    bool has_more = is_fixed ? (bytes[2] & 0xe0) != 0 : failed->data.kept > 8;
    return (sense->key | sense->asc | sense->ascq) == 0 && !has_more;
}

static void take_reason(const rule_context *with, story *told, const failure *failed)
{
    watch *self = with->state;
    const scs_command *command = with->event->command;
    scs_command_describe_sense(command, failed->data.bytes, failed->data.kept, told->why,
                               sizeof told->why);
    told->kind = kind_of(failed);
    if (is_empty(failed)) {
        told->kind = REFUSED;
        scs_finding finding = failure_finding(with, failed, SCS_RULE_EMPTY_SENSE, SCS_FAULT_TARGET);
        TEXT_SET(
            finding.text,
            "%s to LUN %d got CHECK CONDITION, but its sense data is empty: it gives no reason",
            told->what, (int)command->lun);
        failure_report(with, failed, &finding, "a sense key, code or flag", "NO SENSE, all zero");
    } else if (told->kind == BROKEN) {
        bool is_parity = failed->sense.asc == 0x47;
        bool is_the_bus = is_parity || failed->sense.key == 0xb;
        scs_finding finding = failure_finding(with, failed, SCS_RULE_COMMAND_FAILED,
                                              is_the_bus ? SCS_FAULT_NOBODY : SCS_FAULT_TARGET);
        TEXT_SET(finding.text, "%s failed with %s", told->what, told->why);
        /* One bad block, duly reported, is no fault of anybody's. */
        if (!is_parity && !(self->has_broken >> command->target & 1)) {
            finding.severity = SCS_NOTE;
        }
        self->has_broken |= UINT32_C(1) << command->target;
        if (is_the_bus) {
            TEXT_SET(finding.cause,
                     is_parity && self->host_lacks_parity
                         ? "the host sends no parity, and the target checks it: turn the "
                           "target's parity checking off"
                         : "the target broke the command off over an error on the bus");
        }
        failure_report(with, failed, &finding, "GOOD", told->why);
    }
}

static scs_finding story_finding(const watch *self, const story *told, scs_rule rule,
                                 scs_fault fault)
{
    return scs_finding_make(rule, told->first_ps, fault, told->initiator,
                            (int)(told - self->stories));
}

static void tell(const rule_context *with, story *told, scs_finding *finding, const char *expected)
{
    /* The first finding stands for the tries so far, and each later one for its own. */
    finding->time_ps = told->is_told ? told->end_ps : told->first_ps;
    finding->count = told->is_told ? 1 : told->tries;
    failure_report(with, &(failure){.number = told->is_told ? told->number : told->first_number},
                   finding, expected, told->why);
    told->is_told = true;
}

static void tell_unfetched(const rule_context *with, story *told)
{
    scs_finding finding =
        story_finding(with->state, told, SCS_RULE_SENSE_NOT_FETCHED, SCS_FAULT_INITIATOR);
    TEXT_SET(finding.text,
             "%s got CHECK CONDITION %u times in a row, and the host never sent REQUEST SENSE%s",
             told->what, told->unfetched, told->resets ? "; it reset the bus and began again" : "");
    if (told->resets) {
        TEXT_SET(finding.cause, "each reset raises a UNIT ATTENTION, which fails the next command; "
                                "the host takes that for an error, and resets again");
    }
    tell(with, told, &finding, "REQUEST SENSE after CHECK CONDITION");
}

static void tell_loop(const rule_context *with, story *told)
{
    scs_fault fault = told->kind != ATTENTION ? SCS_FAULT_NOBODY
                      : told->resets          ? SCS_FAULT_INITIATOR
                                              : SCS_FAULT_TARGET;
    scs_finding finding = story_finding(with->state, told, SCS_RULE_RETRY_LOOP, fault);
    TEXT_SET(finding.text, "the host retried %s in a loop; %u tries in a row ended with %s",
             told->what, told->tries, told->why);
    if (told->kind == ATTENTION) {
        TEXT_SET(finding.cause, told->resets ? "the host answers the unit attention with another "
                                               "reset, which raises the next one"
                                             : "the target never clears the unit attention, "
                                               "although its sense data was fetched");
    } else if (told->kind == ABORTED) {
        TEXT_SET(finding.cause, "one side is not content with the transfer: try it asynchronous, "
                                "and compare the block sizes that they assume");
    }
    tell(with, told, &finding, "GOOD");
}

/* A host may poll a drive for its medium or scan LUNs, and need not care why nothing is there. */
static bool may_be_poll(const story *told)
{
    return is_poll(told->does) || told->is_removable || told->lun > 0;
}

/* Once no more can be learnt of the last try. */
static void weigh(const rule_context *with, story *told)
{
    if (!told->is_open || told->is_weighed) {
        return;
    }
    told->is_weighed = true;
    told->unfetched = told->kind == UNFETCHED ? told->unfetched + 1 : 0;
    if (told->unfetched >= UNFETCHED_TRIES && (told->resets >= 2 || !may_be_poll(told))) {
        tell_unfetched(with, told);
    } else if (told->tries >= LOOP_TRIES &&
               (told->kind == ATTENTION || (told->kind >= REFUSED && !is_poll(told->does)))) {
        tell_loop(with, told);
    }
}

/* `deed` is what the host did; NULL if the recording merely ended. */
static void judge_giving_up(const rule_context *with, story *told, const char *deed)
{
    watch *self = with->state;
    int target = (int)(told - self->stories);
    weigh(with, told);
    /* A fixed disk that never became ready was not merely polled. */
    if (told->is_open && !told->is_told && told->is_fixed && told->unfetched >= LOOP_TRIES &&
        deed) {
        tell_unfetched(with, told);
    }
    bool is_routine = (told->kind == WAITING && told->tries < LOOP_TRIES) ||
                      told->kind == ROUTINE || told->kind == ATTENTION || told->kind == ABORTED ||
                      (told->kind == UNFETCHED && may_be_poll(told));
    if (!told->is_open || told->is_told || is_routine || told->abandoned >= LOOP_TRIES) {
        return;
    }
    bool mattered = is_vital(told->does) || told->tries > 1 || told->abandoned > 0 ||
                    !(self->has_served >> target & 1);
    scs_finding finding = story_finding(self, told, SCS_RULE_HOST_GAVE_UP, SCS_FAULT_NOBODY);
    finding.time_ps = told->end_ps;
    text_line text = text_begin(finding.text, sizeof finding.text);
    if (deed && mattered && self->last_target == target) {
        text_add(&text, "the host gave up and %s after %s failed", deed, told->what);
    } else if (told->kind == BROKEN) {
        return; /* it was reported when it failed */
    } else {
        finding.rule = SCS_RULE_COMMAND_FAILED;
        finding.severity = SCS_NOTE;
        text_add(&text, "the last command %s, %s, failed",
                 deed ? "before a pause or reset" : "of the recording", told->what);
        TEXT_SET(finding.cause,
                 "if the host stopped here, it needs this command; else it only probed");
    }
    text_add(&text, "%s", told->tries > 1 ? FORMATTED(" %u times", told->tries) : "");
    text_add(&text, " with %s", told->why);
    failure_report(with, &(failure){.number = told->number}, &finding, "GOOD", told->why);
}

static void take_failure(const rule_context *with, story *told, bool was_aborted)
{
    const scs_command *command = with->event->command;
    uint32_t identity = crc_add((uint32_t)command->lun << 8 ^ (uint32_t)command->initiator,
                                command->cdb, command->cdb_length);
    bool is_fixed = is_kept_lun(command->lun) && with->target->units[command->lun].is_fixed;
    /* A command that was queued beside the last one is no retry of it. */
    if (command->begin_ps < told->end_ps || identity != told->identity || !told->is_open) {
        *told = (story){.identity = identity,
                        .initiator = command->initiator,
                        .lun = command->lun,
                        .does = with->request.does,
                        .is_removable = command->device_type != SCS_UNKNOWN && !is_fixed &&
                                        (command->device_type != TYPE_DISK ||
                                         command->type_source == SCS_TYPE_FROM_INQUIRY),
                        .is_fixed = is_fixed,
                        .first_ps = command->begin_ps,
                        .first_number = command->number,
                        .is_open = true,
                        .abandoned = identity == told->identity ? told->abandoned : 0};
        rules_name_request(&with->request, told->what, sizeof told->what);
    }
    told->number = command->number;
    told->end_ps = command->end_ps;
    told->is_weighed = false;
    told->tries++;
    told->kind = was_aborted ? ABORTED : has_sense_status(command) ? UNFETCHED : WAITING;
    if (was_aborted) {
        TEXT_SET(told->why, command->ending == SCS_END_RESET      ? "a reset"
                            : command->ending == SCS_END_BUS_FREE ? "a bus free without status"
                                                                  : "an abort by the host");
    } else {
        scs_command_status_name(command, told->why, sizeof told->why);
    }
}

static void take_command(const rule_context *with, const scs_command *command)
{
    watch *self = with->state;
    story *told = &self->stories[command->target];
    scs_purpose does = with->request.does;
    bool was_aborted = command->status == SCS_UNKNOWN || self->host_aborted;
    bool succeeded = scs_command_succeeded(command) && !was_aborted;
    self->last_target = command->target;
    if (command->ending == SCS_END_CUT_OFF || command->cdb_length == 0 ||
        (command->data_suspect && !was_aborted)) {
        told->is_open = false;
        return;
    }
    if (does != SCS_DOES_REQUEST_SENSE || !succeeded) {
        weigh(with, told);
        told->is_open &= !succeeded;
    }
    if (!succeeded) {
        take_failure(with, told, was_aborted);
    } else if (does == SCS_DOES_READ || does == SCS_DOES_WRITE) {
        self->has_served |= UINT32_C(1) << command->target;
    }
    failure failed;
    if (rules_failure(with, &failed) && failed.number == told->number) {
        take_reason(with, told, &failed);
    } else if (command->explains == told->number && told->kind == UNFETCHED) {
        told->kind = ROUTINE; /* the host did ask */
    }
}

static void take_phase(const rule_context *with, const scs_record *record)
{
    watch *self = with->state;
    uint64_t time_ps = with->event->time_ps;
    self->host_aborted &= scs_phase_is_transfer(record->phase);
    self->activity_ps =
        record->phase == SCS_PHASE_BUS_FREE ? self->activity_ps : with->event->end_ps;
    for (story *told = self->stories;
         record->phase >= SCS_PHASE_RESET && told < self->stories + SCS_MAX_IDS; told++) {
        if (record->phase != SCS_PHASE_RESET || scs_record_doubt(record) ||
            elapsed(told->end_ps, time_ps) > LATEST_RESET_PS) {
            told->is_open = false;
        } else if (told->is_open && told->resets < told->tries) {
            judge_giving_up(with, told, "reset the bus");
            told->resets++;
            told->abandoned++;
        }
    }
}

static void observe(const rule_context *with)
{
    watch *self = with->state;
    const scs_event *event = with->event;
    if (event->type == SCS_EVENT_PHASE) {
        take_phase(with, event->phase->record);
    } else if (event->type == SCS_EVENT_MESSAGE) {
        const scs_message *message = event->message;
        self->host_aborted |= !message->in && message->length == 1 &&
                              (message->bytes[0] == MESSAGE_ABORT_TASK_SET ||
                               message->bytes[0] == MESSAGE_ABORT_TASK);
    } else if (event->type == SCS_EVENT_FINDING) {
        self->host_lacks_parity |= event->finding->rule == SCS_RULE_NO_PARITY &&
                                   event->finding->fault == SCS_FAULT_INITIATOR;
    } else if (with->target) {
        take_command(with, event->command);
    }
}

static void finish(const rule_context *with)
{
    watch *self = with->state;
    bool fell_silent = elapsed(self->activity_ps, with->event->time_ps) >= SILENCE_PS;
    for (story *told = self->stories; told < self->stories + SCS_MAX_IDS; told++) {
        /* Without a pause, the recording may have ended just before the REQUEST SENSE. */
        if (told->resets < told->tries &&
            (fell_silent || told->kind != UNFETCHED || told->tries > 1)) {
            judge_giving_up(with, told, fell_silent ? "fell silent" : NULL);
        }
        told->is_open = false;
    }
}

const rule_family failures_rules = {
    sizeof(watch), observe, ON(PHASE) | ON(MESSAGE) | ON(COMMAND) | ON(FINDING), .finish = finish};
