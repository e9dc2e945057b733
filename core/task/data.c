/* A task's data as the initiator's pointers place it. */
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/text.h"
#include "task/tasks.h"

/* Without keep_data only payloads are kept, and so few that memory stays small. */
#define MOST_PAYLOAD_BYTES (16U << 20)
/* A data pointer is 32 bits wide in every initiator. */
#define MOST_POINTER UINT64_C(0xffffffff)

static void report_full(tasks *self, const task *item, uint64_t time_ps)
{
    scs_finding finding =
        reporter_begin(self->reporter, SCS_RULE_LIMIT_EXCEEDED, time_ps, SCS_FAULT_CAPTURE);
    TEXT_SET(finding.text,
             "the open commands hold over %u MiB: only the start of %s's data is kept",
             SCS_MAX_KEPT_DATA >> 20, item->name);
    reporter_find(self->reporter, &finding, item->command.number);
}

static bool reserve(tasks *self, const task *item, task_data *data, uint64_t end, uint64_t time_ps)
{
    if (end <= data->capacity) {
        return true;
    }
    size_t budget = self->keep_data ? SCS_MAX_KEPT_DATA : MOST_PAYLOAD_BYTES;
    uint64_t most = budget - self->kept_bytes + data->capacity;
    if (end > most) {
        if (self->keep_data) {
            report_full(self, item, time_ps);
        }
        return false;
    }
    size_t capacity = lesser(greater(end, 2 * data->capacity), most);
    uint8_t *bytes = realloc(data->bytes, capacity);
    if (!bytes) {
        self->reporter->status = SCS_NO_MEMORY;
        return false;
    }
    self->kept_bytes += capacity - data->capacity;
    data->bytes = bytes;
    data->capacity = capacity;
    return true;
}

static void keep(tasks *self, const task *item, task_data *data, const scs_data *piece,
                 uint64_t time_ps)
{
    uint64_t end = piece->offset + piece->length;
    if (!self->keep_data) {
        end = lesser(end, item->cdb_info.is_block_io ? 0 : SCS_PAYLOAD_DATA);
    }
    if (!data->is_full && end > piece->offset && !reserve(self, item, data, end, time_ps)) {
        data->is_full = true;
    }
    end = data->is_full ? lesser(end, data->kept) : end;
    if (end <= piece->offset) {
        return;
    }
    if (piece->offset > data->kept) {
        memset(data->bytes + data->kept, 0, piece->offset - data->kept);
    }
    memcpy(data->bytes + piece->offset, piece->bytes, end - piece->offset);
    data->kept = greater(data->kept, end);
}

void task_add_bytes(tasks *self, task *item, const scs_data *bytes, uint64_t from_ps,
                    uint64_t to_ps)
{
    task_announce(self, item);
    task_data *data = &item->data[bytes->in];
    scs_data piece = *bytes;
    piece.command = &item->command;
    piece.offset = data->pointer;
    keep(self, item, data, &piece, from_ps);
    data->pointer += piece.length;
    data->moved += piece.length;
    if (piece.length > 0 && data->pointer >= data->length) {
        item->last_byte = piece.bytes[piece.length - 1];
    }
    data->length = greater(data->length, data->pointer);
    if (piece.offset <= data->suspect_from) {
        data->suspect_from = greater(data->suspect_from, data->pointer);
    }
    item->last_in = piece.in;
    if (item->command.first_data_ps == 0) {
        item->command.first_data_ps = greater(from_ps, 1);
    }
    item->command.data_ps += elapsed(from_ps, to_ps);
    if (!item->management) {
        scs_event event = task_event(item, SCS_EVENT_DATA, from_ps, to_ps);
        event.data = &piece;
        reporter_give(self->reporter, &event);
    }
}

void task_add_data(tasks *self, task *item, const scs_record *record, uint32_t offset,
                   uint32_t length, uint64_t record_position)
{
    if (length == 0) {
        return;
    }
    scs_data piece = {.in = scs_phase_is_in(record->phase),
                      .bytes = record->bytes + offset,
                      .length = length,
                      .position = record_position + offset};
    task_add_bytes(self, item, &piece, scs_record_time_of(record, offset),
                   scs_record_time_of(record, offset + length));
    if (record->flags & SCS_RECORD_PARITY_ERROR) {
        task_suspect(item, piece.in, length);
    }
    if (record->flags & SCS_RECORD_NO_UPPER) {
        task_mark_suspect(item, "the upper byte of its wide data was not recorded");
    }
}

void task_suspect(task *item, bool in, uint64_t length)
{
    task_data *data = &item->data[in];
    uint64_t from = data->pointer - lesser(length, data->pointer);
    if (data->suspect_from >= data->suspect_to) {
        data->suspect_from = from;
        data->suspect_to = data->pointer;
    } else {
        data->suspect_from = lesser(data->suspect_from, from);
        data->suspect_to = greater(data->suspect_to, data->pointer);
    }
}

void task_ignore_residue(task *item, unsigned count)
{
    task_data *data = &item->data[true];
    uint64_t pointer = data->pointer - lesser(count, data->pointer);
    if (data->length == data->pointer) {
        data->length = pointer;
        data->kept = lesser(data->kept, pointer);
    }
    data->pointer = pointer;
}

void task_move_pointer(task *item, bool in, int64_t distance)
{
    task_data *data = &item->data[in];
    int64_t pointer = (int64_t)lesser(data->pointer, MOST_POINTER) + distance;
    data->pointer = pointer < 0 ? 0 : lesser((uint64_t)pointer, MOST_POINTER);
}

void task_save_pointers(task *item)
{
    item->data[0].saved = item->data[0].pointer;
    item->data[1].saved = item->data[1].pointer;
    item->unit_cut = false;
}

void task_restore_pointers(task *item)
{
    item->data[0].pointer = item->data[0].saved;
    item->data[1].pointer = item->data[1].saved;
    item->cdb_pointer = 0;
    item->unit_cut = false;
}

void task_free_data(tasks *self, task *item)
{
    for (size_t i = 0; i < COUNT_OF(item->data); i++) {
        self->kept_bytes -= item->data[i].capacity;
        free(item->data[i].bytes);
    }
}
