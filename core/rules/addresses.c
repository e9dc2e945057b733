/* One device at many addresses, or two at one. Both are sure only once the host's scan is over. */
#include "base/crc.h"
#include "rules/family.h"

enum { LUNS = 8, NAMES_AT = 8, NAMES_END = 32, SERIAL_PAGE = 0x80 };

/* CRCs of what it answered; 0 if it was not asked. */
typedef struct {
    uint32_t names;
    uint32_t serial;
    uint32_t capacity;
    uint32_t epoch;
    bool is_disk;
    int initiator;
    uint64_t time_ps;
} answers;

typedef struct {
    answers units[SCS_MAX_IDS * LUNS];
    uint32_t lists_luns; /* a bit for each target that answers REPORT LUNS */
    int winner;          /* of the arbitration just before, plus one; or 0 */

    uint64_t bad_bytes; /* with parity errors from the target, in the command `bad_command` */
    uint64_t bad_command;
    uint32_t has_bad_bytes; /* a bit for each target */
    bool others_have_bad_bytes;
    scs_finding garbled; /* an INQUIRY that looks like two laid over each other; or count 0 */
    uint64_t garbled_command;
} watch;

static uint32_t crc_of(const scs_buffer *data, size_t from, size_t end)
{
    bool says_something = false;
    for (size_t i = from; i < end && end <= data->kept; i++) {
        says_something |= data->bytes[i] != 0 && data->bytes[i] != ' ';
    }
    return says_something ? crc_add(1, data->bytes + from, end - from) : 0;
}

/* The wired OR of two texts is text again, with bad parity in about half of the bytes that differ.
 */
static void note_garbled(const rule_context *with, const scs_command *command)
{
    watch *self = with->state;
    const scs_buffer *data = &command->data_in;
    bool is_text = data->kept >= NAMES_END;
    for (size_t i = NAMES_AT; is_text && i < NAMES_END; i++) {
        is_text = data->bytes[i] >= 0x20 && data->bytes[i] < 0x80;
    }
    if (is_text && self->bad_command == command->number && self->bad_bytes >= 3 &&
        !self->garbled.count) {
        self->garbled = rules_finding(with, SCS_RULE_SHARED_ID, SCS_FAULT_TARGET);
        self->garbled_command = command->number;
        TEXT_SET(self->garbled.text,
                 "two devices seem to answer at ID %d: its INQUIRY data is garbled text with bad "
                 "parity, as if two replies were ORed, while all others' bytes are sound",
                 command->target);
    }
}

static void take_inquiry(const rule_context *with, const scs_command *command, answers *unit)
{
    const scs_buffer *data = &command->data_in;
    uint32_t names = crc_of(data, NAMES_AT, NAMES_END);
    uint32_t epoch = with->target->units[command->lun].epoch;
    if (names == 0 || data->bytes[0] >> 5 != 0 || (data->bytes[0] & 0x1f) == TYPE_NONE) {
        return;
    }
    if (unit->names != 0 && unit->names != names && unit->epoch == epoch) {
        scs_finding finding = rules_finding(with, SCS_RULE_SHARED_ID, SCS_FAULT_TARGET);
        TEXT_SET(finding.text,
                 "two devices seem to answer at ID %d: INQUIRY gives another vendor or product "
                 "than before, "
                 "with no reset between",
                 command->target);
        rules_report_as(with, &finding, "the same INQUIRY data", "different INQUIRY data");
    }
    unit->time_ps = unit->names ? unit->time_ps : command->begin_ps;
    unit->names = names;
    unit->epoch = epoch;
    unit->is_disk = data->bytes[0] == TYPE_DISK;
    unit->initiator = command->initiator;
}

static void take_command(const rule_context *with, const scs_command *command)
{
    watch *self = with->state;
    answers *unit = &self->units[(int64_t)command->target * LUNS + command->lun];
    const scs_buffer *data = &command->data_in;
    scs_purpose does = with->request.does;
    if (!is_reliable(command)) {
        if (does == SCS_DOES_INQUIRY) {
            note_garbled(with, command);
        }
    } else if (does == SCS_DOES_INQUIRY) {
        take_inquiry(with, command, unit);
    } else if (does == SCS_DOES_INQUIRY_PAGE && data->kept > 4 && data->bytes[1] == SERIAL_PAGE) {
        unit->serial = crc_of(data, 4, 4U + data->bytes[3]);
    } else if (does == SCS_DOES_READ_CAPACITY && data->kept == 8) {
        unit->capacity = crc_of(data, 0, 8);
    } else if (does == SCS_DOES_REPORT_LUNS && data->kept >= 4 && load_big(data->bytes, 4) > 8) {
        self->lists_luns |= UINT32_C(1) << command->target;
    }
}

static void take_phase(const rule_context *with, const scs_record *record)
{
    watch *self = with->state;
    if (record->phase == SCS_PHASE_SELECTION && (record->flags & SCS_RECORD_ANSWERED) &&
        self->winner > 0 && record->ids == UINT32_C(1) << (self->winner - 1) &&
        !scs_record_doubt(record)) {
        scs_finding finding = rules_finding(with, SCS_RULE_SHARED_ID, SCS_FAULT_NOBODY);
        TEXT_SET(finding.text,
                 "a target has the same ID as the host: ID %d won the arbitration, selected itself "
                 "and was answered",
                 self->winner - 1);
        TEXT_SET(
            finding.cause,
            "the target is set to the host's ID, whose bit is in every selection: give it another");
        rules_report_as(with, &finding, "no answer", "BSY");
    }
    self->winner = record->phase == SCS_PHASE_ARBITRATION ? record->winner + 1 : 0;
}

static void observe(const rule_context *with)
{
    watch *self = with->state;
    const scs_event *event = with->event;
    if (event->type == SCS_EVENT_PHASE) {
        take_phase(with, event->phase->record);
    } else if (event->type == SCS_EVENT_FINDING && event->finding->rule == SCS_RULE_PARITY) {
        self->others_have_bad_bytes |= event->finding->fault != SCS_FAULT_TARGET || !with->target;
        self->has_bad_bytes |= with->target ? UINT32_C(1) << event->target : 0;
        self->bad_bytes = (self->bad_command == event->command_number ? self->bad_bytes : 0) +
                          event->finding->count;
        self->bad_command = event->command_number;
    } else if (event->type == SCS_EVENT_COMMAND && with->target && event->command->lun >= 0 &&
               event->command->lun < LUNS) {
        take_command(with, event->command);
    }
}

static bool may_be_same(uint32_t a, uint32_t b)
{
    return a == 0 || b == 0 || a == b;
}

/*
 * Counts the addresses, `step` apart, that answer as the first does. Several drives of one model
 * are common, so it takes a serial number, or `enough` addresses, or half as many disks of one
 * size.
 */
static unsigned count_aliases(const answers *first, size_t left, size_t step, unsigned enough,
                              const char **evidence)
{
    unsigned alike = 0;
    unsigned serials = 0;
    unsigned capacities = 0;
    for (size_t i = 0; first->names != 0 && i < left; i++) {
        const answers *other = first + i * step;
        if (other->names != first->names) {
            continue;
        }
        if (!may_be_same(other->serial, first->serial) ||
            !may_be_same(other->capacity, first->capacity)) {
            return 0;
        }
        alike++;
        serials += first->serial != 0 && other->serial != 0;
        capacities += first->capacity != 0 && other->capacity != 0;
    }
    *evidence = serials > 1      ? capacities > 1 ? "INQUIRY data, serial number and capacity"
                                                  : "INQUIRY data and serial number"
                : capacities > 1 ? "INQUIRY data and capacity"
                                 : "INQUIRY data";
    return serials >= 3 || alike >= enough ||
                   (step == 1 && first->is_disk && 2 * capacities >= enough)
               ? alike
               : 0;
}

static void finish(const rule_context *with)
{
    watch *self = with->state;
    const char *evidence;
    bool ids_are_told = false;
    for (int id = 0; id < SCS_MAX_IDS; id++) {
        const answers *first = &self->units[(size_t)id * LUNS];
        scs_finding finding = scs_finding_make(SCS_RULE_DUPLICATE_DEVICE, first->time_ps,
                                               SCS_FAULT_TARGET, first->initiator, id);
        unsigned count =
            self->lists_luns >> id & 1 ? 0 : count_aliases(first, LUNS, 1, LUNS, &evidence);
        if (count > 0) {
            TEXT_SET(finding.text, "target %d answers at %u LUNs with the same %s", id, count,
                     evidence);
            rules_report_as(with, &finding, "7Fh from INQUIRY for a LUN that is not there",
                            "the same device at each LUN");
        }
        count =
            ids_are_told ? 0 : count_aliases(first, (size_t)(SCS_MAX_IDS - id), LUNS, 7, &evidence);
        if (count > 0) {
            ids_are_told = true;
            TEXT_SET(finding.text, "one device seems to answer at %u IDs, with the same %s", count,
                     evidence);
            TEXT_SET(finding.cause, "the target has the host's own ID, whose bit is in every "
                                    "selection, or does not check the ID bits");
            rules_report_as(with, &finding, "no answer at a vacant ID",
                            "the same device at every ID");
        }
    }
    if (self->garbled.count && !self->others_have_bad_bytes &&
        __builtin_popcount(self->has_bad_bytes) == 1) {
        failure_report(with, &(failure){.number = self->garbled_command}, &self->garbled,
                       "one device's INQUIRY data", "mixed text with bad parity");
    }
    *self = (watch){0};
}

const rule_family addresses_rules = {sizeof(watch), observe, ON(PHASE) | ON(COMMAND) | ON(FINDING),
                                     .finish = finish};
