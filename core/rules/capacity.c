/* A medium's capacity and block size, as each command that shows them has it. */
#include <inttypes.h>

#include "rules/family.h"

/* The last READ or WRITE whose blocks had another size than the record gives. */
typedef struct {
    uint64_t number;
    uint64_t moved_size;
    uint32_t known_size;
    size_source source;
} watch;

static const char *const sources[] = {[SIZE_UNKNOWN] = "an earlier command",
                                      [SIZE_OF_CAPACITY] = "READ CAPACITY",
                                      [SIZE_SENSED] = "MODE SENSE's block descriptor",
                                      [SIZE_SELECTED] = "MODE SELECT"};

static void judge_size(const rule_context *with, const medium *held, uint64_t size,
                       size_source source)
{
    const scs_command *command = with->event->command;
    bool was_selected = held->source == SIZE_SELECTED;
    if (size == 0 || size == held->block_size || held->source == SIZE_UNKNOWN ||
        held->source == source || (source == SIZE_UNKNOWN && !was_selected)) {
        return;
    }
    scs_finding finding = rules_finding(
        with, was_selected ? SCS_RULE_SETTING_NOT_APPLIED : SCS_RULE_CAPACITY_MISMATCH,
        SCS_FAULT_TARGET);
    finding.severity = SCS_WARNING;
    if (was_selected) {
        TEXT_SET(finding.text,
                 "MODE SELECT set a block size of %" PRIu32
                 " bytes and got GOOD, but it was not applied: %s still has %" PRIu64,
                 held->block_size, command->name, size);
    } else {
        TEXT_SET(finding.text, "%s gives a block size of %" PRIu64 " bytes, but %s gave %" PRIu32,
                 sources[source], size, sources[held->source], held->block_size);
        TEXT_SET(finding.cause,
                 "one of the two is a constant that does not follow the block size that is set");
    }
    rules_report_as(with, &finding, FORMATTED("blocks of %" PRIu32 " bytes", held->block_size),
                    FORMATTED("blocks of %" PRIu64 " bytes", size));
}

static bool lies_within(const scs_cdb_info *info, uint64_t blocks)
{
    return info->lba < blocks && info->length <= blocks - info->lba;
}

static void report_range(const rule_context *with, const failure *of, uint64_t blocks,
                         bool was_served)
{
    char what[64];
    rules_name_request(&of->request, what, sizeof what);
    scs_finding finding = failure_finding(with, of, SCS_RULE_CAPACITY_MISMATCH, SCS_FAULT_TARGET);
    TEXT_SET(
        finding.text, "READ CAPACITY gave %" PRIu64 " as the last block, but %s, which lies %s",
        blocks - 1, what,
        was_served ? "beyond that, got GOOD" : "within that capacity, was refused as out of range");
    if (was_served) {
        TEXT_SET(finding.cause,
                 "the target does not check the range, or reports too small a capacity");
    }
    failure_report(with, of, &finding, was_served ? "LBA OUT OF RANGE" : "GOOD",
                   was_served ? "GOOD" : "LBA OUT OF RANGE");
}

static void judge_blocks(const rule_context *with, const scs_command *command, const medium *held)
{
    const scs_cdb_info *info = &with->request.info;
    uint64_t moved = command->data_in.length + command->data_out.length;
    if (info->length_kind != SCS_LENGTH_BLOCKS || info->length == 0) {
        return;
    }
    if (info->is_block_io && held->blocks != 0 && !lies_within(info, held->blocks)) {
        report_range(with, &(failure){with->request, command->number, command->begin_ps},
                     held->blocks, true);
    }
    uint64_t size = moved / info->length;
    if (moved % (128 * (uint64_t)info->length) == 0 && size != 0 && size != held->block_size &&
        held->block_size == command->block_size) {
        *(watch *)with->state = (watch){command->number, size, held->block_size, held->source};
        judge_size(with, held, size, SIZE_UNKNOWN);
    }
}

static void observe(const rule_context *with)
{
    const scs_command *command = with->event->command;
    if (!with->target || !is_kept_lun(command->lun)) {
        return;
    }
    const medium *held = &with->target->state.media[command->lun];
    scs_purpose does = with->request.does;
    failure failed;
    mode_reader mode;
    uint64_t size;
    if (rules_failure(with, &failed)) {
        bool is_out_of_range =
            failed.sense.valid ? failed.sense.key == KEY_ILLEGAL_REQUEST && failed.sense.asc == 0x21
                               : (failed.data.bytes[0] & 0x7f) == 0x21;
        if (is_out_of_range && failed.request.info.is_block_io &&
            lies_within(&failed.request.info, held->blocks)) {
            report_range(with, &failed, held->blocks, false);
        }
    } else if (!is_reliable(command)) {
        return;
    } else if (does == SCS_DOES_READ || does == SCS_DOES_WRITE) {
        judge_blocks(with, command, held);
    } else if (does == SCS_DOES_READ_CAPACITY &&
               scs_command_field(command, "block_length", &size)) {
        judge_size(with, held, size, SIZE_OF_CAPACITY);
    } else if (does == SCS_DOES_MODE_SENSE && mode_data_of(command, &mode)) {
        judge_size(with, held, mode_data_block_size(&mode), SIZE_SENSED);
    }
}

static void explain(const rule_context *with, scs_finding *finding)
{
    const watch *self = with->state;
    if (finding->rule == SCS_RULE_DATA_LENGTH_MISMATCH && self->known_size != 0 &&
        self->number == with->event->command_number) {
        TEXT_SET(finding->cause,
                 "the target moves blocks of %" PRIu64
                 " bytes, although the block size by %s is %" PRIu32,
                 self->moved_size, sources[self->source], self->known_size);
    }
}

const rule_family capacity_rules = {sizeof(watch), observe, ON(COMMAND), .explain = explain};
