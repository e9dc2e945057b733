/*
 * Data read against data written. A fixed table keeps a CRC of the blocks written last; a block
 * whose place in it was taken by another is simply not checked.
 */
#include <inttypes.h>

#include "base/crc.h"
#include "rules/family.h"

enum {
    KEPT_BLOCKS = 1 << 14,
    TRANSFERS = 32, /* commands whose data can be followed at once */
    PIECE = 256,    /* the block size need not be known before the command ends */
    MOST_PIECES = 1024
};

typedef struct {
    uint64_t lba;
    uint64_t number;     /* of the last WRITE to it */
    uint64_t written_ps; /* when that ended; 0 unless `crc` is what the block must hold */
    uint32_t crc;
    uint32_t epoch;
    uint32_t size;
    uint16_t unit;
    bool is_open; /* that WRITE has not ended */
} kept_block;

typedef struct {
    uint64_t number; /* or 0 */
    uint64_t length; /* of the data that came in order */
    uint32_t pieces[MOST_PIECES];
} transfer;

typedef struct {
    kept_block blocks[KEPT_BLOCKS];
    transfer transfers[TRANSFERS];
    uint32_t written; /* a bit for each target that was written to */
} watch;

static uint16_t unit_of(const scs_command *command)
{
    return (uint16_t)(command->target * DEVICE_LUNS + (int)command->lun);
}

/* Consecutive blocks have consecutive places, so a run of KEPT_BLOCKS covers them all. */
static kept_block *place_of(watch *self, const scs_command *command, uint64_t lba)
{
    return &self->blocks[(lba + (uint64_t)unit_of(command) * 2741) % KEPT_BLOCKS];
}

static void begin(watch *self, const scs_command *command)
{
    scs_request request = scs_request_of(command);
    const scs_cdb_info *info = &request.info;
    bool writes = info->movement == SCS_MOVES_OUT && request.does == SCS_DOES_WRITE;
    if (!info->is_block_io || !(writes || (self->written >> command->target & 1))) {
        return;
    }
    self->written |= UINT32_C(1) << command->target;
    self->transfers[command->number % TRANSFERS].number = command->number;
    self->transfers[command->number % TRANSFERS].length = 0;
    for (uint64_t i = 0; writes && i < lesser(info->length, KEPT_BLOCKS); i++) {
        kept_block *kept = place_of(self, command, info->lba + i);
        /* Of two WRITEs that are open together, either may be carried out last. */
        *kept = (kept_block){info->lba + i, kept->is_open ? 0 : command->number,
                             .unit = unit_of(command), .is_open = true};
    }
}

static void follow(watch *self, const scs_data *data)
{
    transfer *moving = &self->transfers[data->command->number % TRANSFERS];
    if (moving->number != data->command->number) {
        return;
    }
    if (data->offset != moving->length && (data->offset > moving->length || data->offset % PIECE)) {
        moving->number = 0;
        return;
    }
    moving->length = data->offset + data->length;
    uint64_t end = lesser(moving->length, (uint64_t)MOST_PIECES * PIECE);
    for (uint64_t at = data->offset, next; at < end; at = next) {
        uint32_t *piece = &moving->pieces[at / PIECE];
        next = lesser(at - at % PIECE + PIECE, end);
        *piece = crc_add(at % PIECE ? *piece : 0, data->bytes + (at - data->offset), next - at);
    }
}

static void report(const rule_context *with, const kept_block *first, uint64_t count)
{
    scs_finding finding = rules_finding(with, SCS_RULE_READ_BACK_MISMATCH, SCS_FAULT_TARGET);
    TEXT_SET(finding.text,
             "block %" PRIu64 " reads back with other data than command %" PRIu64
             " wrote there %s earlier%s",
             first->lba, first->number, TIME_TEXT(elapsed(first->written_ps, finding.time_ps)),
             count > 1 ? FORMATTED(", and so do %" PRIu64 " more", count - 1) : "");
    rules_report_as(with, &finding, "the data that was written", "different data");
}

static void end(const rule_context *with, const scs_command *command)
{
    watch *self = with->state;
    const scs_cdb_info *info = &with->request.info;
    const transfer *moved = &self->transfers[command->number % TRANSFERS];
    bool writes = with->request.does == SCS_DOES_WRITE;
    uint32_t epoch = with->target->units[command->lun].epoch;
    bool is_sound = moved->number == command->number && is_reliable(command) &&
                    moved->length == (writes ? command->data_out : command->data_in).length &&
                    moved->length % ((uint64_t)info->length * PIECE) == 0;
    uint64_t pieces = is_sound ? moved->length / info->length / PIECE : 0;
    const kept_block *first = NULL;
    uint64_t wrong = 0;
    for (uint64_t i = 0; (writes || is_sound) && i < lesser(info->length, KEPT_BLOCKS); i++) {
        kept_block *kept = place_of(self, command, info->lba + i);
        bool has_crc = pieces > 0 && (i + 1) * pieces <= MOST_PIECES;
        uint32_t crc =
            has_crc ? crc_add(0, (const uint8_t *)(moved->pieces + i * pieces), pieces * sizeof crc)
                    : 0;
        if (writes) {
            bool is_sure = has_crc && kept->number == command->number;
            *kept = (kept_block){
                info->lba + i,    command->number, is_sure ? command->end_ps : 0, crc, epoch,
                (uint32_t)pieces, unit_of(command)};
        } else if (has_crc && kept->written_ps != 0 && kept->written_ps <= command->begin_ps &&
                   kept->lba == info->lba + i && kept->unit == unit_of(command) &&
                   kept->epoch == epoch && kept->size == pieces && kept->crc != crc) {
            first = wrong++ ? first : kept;
        }
    }
    if (first) {
        report(with, first, wrong);
    }
}

static void observe(const rule_context *with)
{
    const scs_event *event = with->event;
    scs_purpose does = with->request.does;
    if (event->type == SCS_EVENT_DATA) {
        follow(with->state, event->data);
    } else if (!with->target || !is_kept_lun(event->command->lun)) {
        return;
    } else if (event->type == SCS_EVENT_COMMAND_BEGIN) {
        begin(with->state, event->command);
    } else if ((does == SCS_DOES_READ || does == SCS_DOES_WRITE) &&
               with->request.info.is_block_io && with->request.info.length > 0) {
        end(with, event->command);
    }
}

const rule_family read_back_rules = {sizeof(watch), observe,
                                     ON(COMMAND_BEGIN) | ON(DATA) | ON(COMMAND)};
