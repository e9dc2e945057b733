/* A command's beginning and end: its name, and whether it adds up. */
#include <inttypes.h>

#include "base/bytes.h"
#include "base/text.h"
#include "task/tasks.h"

const char *scs_ending_name(scs_ending ending)
{
    static const char *const names[] = {"open",  "status",   "aborted",
                                        "reset", "bus-free", "cut-off"};
    return (unsigned)ending < COUNT_OF(names) ? names[ending] : "unknown";
}

static void show_data(task *item)
{
    scs_command *command = &item->command;
    command->data_out = (scs_buffer){item->data[0].length, item->data[0].bytes, item->data[0].kept};
    command->data_in = (scs_buffer){item->data[1].length, item->data[1].bytes, item->data[1].kept};
}

scs_event task_event(task *item, scs_event_type type, uint64_t time_ps, uint64_t end_ps)
{
    scs_command *command = &item->command;
    show_data(item);
    return (scs_event){type,
                       time_ps,
                       end_ps,
                       command->initiator,
                       command->target,
                       command->number,
                       .command = command};
}

void task_read_cdb(tasks *self, task *item)
{
    scs_command *command = &item->command;
    devices_fill(self->devices, command);
    if (command->cdb_length == 0) {
        TEXT_SET(item->name, command->cdb_tail_length ? "(START OF CDB NOT RECORDED)"
                             : item->start_unseen     ? "(CDB NOT RECORDED)"
                                                      : "(NO CDB)");
        return;
    }
    scs_request request = scs_request_of(command);
    scs_request_name(&request, item->name, sizeof item->name);
    item->cdb_info = request.info;
    item->proper_cdb_length = scs_request_cdb_length(&request);
    /* A command IU has room for more than the CDB. */
    if (item->protocol >= PROTOCOL_UNITS && item->proper_cdb_length != 0) {
        command->cdb_length = lesser(command->cdb_length, item->proper_cdb_length);
    }
}

/* A command's outcome may show what kind of device it went to. */
static void read_cdb_again(tasks *self, task *item)
{
    scs_command *command = &item->command;
    int device_type = command->device_type;
    const scs_profile *profile = command->profile;
    show_data(item);
    devices_fill(self->devices, command);
    if (command->device_type != device_type || command->profile != profile) {
        task_read_cdb(self, item);
    }
}

void task_announce(tasks *self, task *item)
{
    if (item->name[0] == '\0') {
        task_read_cdb(self, item);
    }
    if (!item->announced) {
        item->announced = true;
        scs_event event =
            task_event(item, SCS_EVENT_COMMAND_BEGIN, item->command.begin_ps, item->command.end_ps);
        reporter_give(self->reporter, &event);
    }
}

/* 0 if the CDB does not say it in bytes. */
static uint64_t bytes_asked(const task *item)
{
    const scs_cdb_info *info = &item->cdb_info;
    return info->length_kind == SCS_LENGTH_BLOCKS
               ? (uint64_t)info->length * item->command.block_size
               : info->length;
}

/* Only the CDB marks the filler of a wide DATA OUT, or of a draft's odd data IU. */
static bool remove_padding(task *item)
{
    task_data *data = &item->data[item->last_in];
    uint64_t asked = bytes_asked(item);
    bool padded = asked > 0 && data->length > asked && data->length - asked <= item->padding;
    if (padded) {
        data->length = asked;
        data->kept = lesser(data->kept, asked);
    }
    return padded;
}

static void check_pad(tasks *self, const task *item)
{
    const scs_command *command = &item->command;
    if (item->protocol != PROTOCOL_DRAFT_UNITS || item->last_byte == 0 || command->data_suspect) {
        return;
    }
    scs_finding finding =
        scs_finding_make(SCS_RULE_PAD_NOT_ZERO, command->end_ps, sender_fault(item->last_in),
                         command->initiator, command->target);
    TEXT_SET(finding.text, "the %" PRIu64 " bytes of %s are padded with %02Xh",
             item->data[item->last_in].length, item->name, item->last_byte);
    TEXT_SET(finding.expected, "00h");
    TEXT_SET(finding.seen, "%02Xh", item->last_byte);
    reporter_find(self->reporter, &finding, command->number);
}

/* What the CDB allows, if the data is something else. */
static bool disagrees(const task *item, char *expected, size_t size)
{
    const scs_cdb_info *info = &item->cdb_info;
    bool in = info->movement == SCS_MOVES_IN;
    uint64_t moved = item->data[in].length;
    uint64_t asked = bytes_asked(item);
    const char *direction = in ? "in" : "out";
    if (info->movement == SCS_MOVES_NOTHING) {
        snprintf(expected, size, "no data");
        return item->data[0].length + item->data[1].length > 0;
    }
    if (item->data[!in].length > 0) {
        snprintf(expected, size, "data %s only", direction);
        return true;
    }
    if (info->length_kind == SCS_LENGTH_NONE) {
        return false;
    }
    if (info->length_kind == SCS_LENGTH_BLOCKS && asked == 0 && info->length > 0) {
        snprintf(expected, size, "%" PRIu32 " whole block%s %s", info->length,
                 text_plural(info->length), direction);
        return scs_command_succeeded(&item->command) && (moved == 0 || moved % info->length != 0);
    }
    bool at_most = info->length_kind == SCS_LENGTH_ALLOCATION;
    if (moved == asked || (moved < asked && (at_most || !scs_command_succeeded(&item->command)))) {
        return false;
    }
    snprintf(expected, size, "%s%" PRIu64 " bytes %s", at_most ? "at most " : "", asked, direction);
    return true;
}

static void check_data_length(tasks *self, const task *item)
{
    const scs_command *command = &item->command;
    char expected[80];
    if (item->cdb_info.movement == SCS_MOVES_UNKNOWN || item->unverifiable || item->start_unseen ||
        !disagrees(item, expected, sizeof expected)) {
        return;
    }
    scs_finding finding = scs_finding_make(SCS_RULE_DATA_LENGTH_MISMATCH, command->end_ps,
                                           SCS_FAULT_TARGET, command->initiator, command->target);
    bool in = item->data[1].length > 0 ||
              (item->data[0].length == 0 && item->cdb_info.movement == SCS_MOVES_IN);
    TEXT_SET(finding.expected, "%s", expected);
    TEXT_SET(finding.seen, "%" PRIu64 " bytes %s", item->data[in].length, in ? "in" : "out");
    TEXT_SET(finding.text, "%s asks for %s, but there were %s", item->name, expected, finding.seen);
    /* The same 6-byte opcodes count bytes on a tape. */
    if (item->cdb_info.type_assumed && command->cdb_length == 6) {
        finding.severity = SCS_WARNING;
    }
    reporter_find(self->reporter, &finding, command->number);
}

static void check_cdb_length(tasks *self, const task *item)
{
    const scs_command *command = &item->command;
    size_t proper = item->proper_cdb_length;
    if (command->cdb_length >= proper || command->ending != SCS_END_STATUS) {
        return;
    }
    scs_finding finding = scs_finding_make(SCS_RULE_SHORT_CDB, command->begin_ps, SCS_FAULT_TARGET,
                                           command->initiator, command->target);
    TEXT_SET(finding.text, "the target took %zu of the %zu bytes of %s", command->cdb_length,
             proper, item->name);
    TEXT_SET(finding.expected, "%zu bytes", proper);
    TEXT_SET(finding.seen, "%zu bytes", command->cdb_length);
    reporter_find(self->reporter, &finding, command->number);
}

void task_mark_suspect(task *item, const char *reason)
{
    scs_command *command = &item->command;
    command->data_suspect = true;
    command->suspect_reason = command->suspect_reason ? command->suspect_reason : reason;
}

void task_doubt(task *item, const char *reason)
{
    item->doubt = item->doubt ? item->doubt : reason;
    item->may_be_gone = true;
    task_mark_suspect(item, reason);
}

void task_conclude(tasks *self, task *item, scs_ending ending, uint64_t time_ps)
{
    scs_command *command = &item->command;
    task_announce(self, item);
    command->ending = command->status != SCS_UNKNOWN ? SCS_END_STATUS : ending;
    command->end_ps = greater(command->end_ps, time_ps);
    if (item->damaged_cdb || item->damaged_status) {
        task_doubt(item, item->damaged_cdb
                             ? "its CDB had a parity or CRC error, and was not sent again"
                             : "its status had a parity or CRC error, and was not sent again");
    }
    for (size_t i = 0; i < COUNT_OF(item->data); i++) {
        if (item->data[i].suspect_from < item->data[i].suspect_to) {
            task_mark_suspect(item, "its data had a parity or CRC error, and was not sent again");
        } else if (item->data[i].moved < item->data[i].length) {
            task_mark_suspect(item, "MODIFY DATA POINTER passed over bytes that never came");
        }
    }
    read_cdb_again(self, item);
    bool padded = remove_padding(item);
    /* It may end while another command has the bus. */
    const char *other_doubt = self->reporter->command_doubt;
    self->reporter->command_doubt = item->doubt;
    scs_event event = task_event(item, SCS_EVENT_COMMAND, command->begin_ps, command->end_ps);
    reporter_give(self->reporter, &event);
    check_cdb_length(self, item);
    check_data_length(self, item);
    if (padded) {
        check_pad(self, item);
    }
    self->reporter->command_doubt = other_doubt;
}
