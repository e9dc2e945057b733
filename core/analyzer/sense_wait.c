#include "analyzer/sense_wait.h"

#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "device/device.h"

#define LONGEST_WAIT_PS (2 * SCS_SECOND)
enum { MOST_HELD_BYTES = 8 << 20, MOST_SENSE = 252 };

/* An event with a copy of all that it points to, which follows it in memory. */
struct held_event {
    scs_event event;
    held_event *next;
    held_event *older_failure;
    size_t size;
    bool waits;
    scs_command *command;
    uint8_t *sense; /* room for it, if it waits */
};

/* Copies to `memory`; while that is NULL, only adds up the room that it would take. */
typedef struct {
    uint8_t *memory;
    size_t used;
} copier;

static void *copy(copier *to, const void *from, size_t size)
{
    size_t at = to->used;
    to->used += from ? (size + 7) & ~(size_t)7 : 0;
    return from && to->memory ? memcpy(to->memory + at, from, size) : NULL;
}

static char *copy_text(copier *to, const char *text)
{
    return copy(to, text, text ? strlen(text) + 1 : 0);
}

static scs_command *copy_command(copier *to, scs_command command, bool with_data)
{
    command.name = copy_text(to, command.name);
    command.suspect_reason = copy_text(to, command.suspect_reason);
    command.cdb = copy(to, command.cdb, greater(command.cdb_length, command.cdb_tail_length));
    command.sense = copy(to, command.sense, command.sense_length);
    scs_buffer *buffers[] = {&command.data_in, &command.data_out};
    for (size_t i = 0; i < COUNT_OF(buffers); i++) {
        buffers[i]->kept = with_data ? buffers[i]->kept : 0;
        buffers[i]->bytes = copy(to, buffers[i]->bytes, buffers[i]->kept);
    }
    return copy(to, &command, sizeof command);
}

static scs_phase_event *copy_phase(copier *to, scs_phase_event phase)
{
    scs_record record = *phase.record;
    size_t transfers = record.width ? record.length / record.width : 0;
    record.bytes = copy(to, record.bytes, record.length);
    record.marks = copy(to, record.marks, record.mark_count * sizeof *record.marks);
    record.transfer_times_ps = copy(to, record.transfer_times_ps, transfers * sizeof(uint64_t));
    phase.record = copy(to, &record, sizeof record);
    return copy(to, &phase, sizeof phase);
}

static held_event *copy_event(copier *to, const scs_event *event, bool waits)
{
    static const uint8_t no_sense[MOST_SENSE];
    held_event held = {*event, .waits = waits};
    held_event *place = copy(to, &held, sizeof held);
    if (event->type == SCS_EVENT_PHASE) {
        held.event.phase = copy_phase(to, *event->phase);
    } else if (event->type == SCS_EVENT_MESSAGE) {
        scs_message message = *event->message;
        message.name = copy_text(to, message.name);
        message.bytes = copy(to, message.bytes, message.length);
        held.event.message = copy(to, &message, sizeof message);
    } else if (event->type == SCS_EVENT_AGREEMENT) {
        held.event.agreement = copy(to, event->agreement, sizeof *event->agreement);
    } else if (event->type == SCS_EVENT_DATA_GROUP || event->type == SCS_EVENT_IU) {
        scs_unit unit = *event->unit;
        unit.bytes = copy(to, unit.bytes, unit.length);
        held.event.unit = copy(to, &unit, sizeof unit);
    } else if (event->type == SCS_EVENT_DATA) {
        scs_data data = *event->data;
        data.command = copy_command(to, *data.command, false);
        data.bytes = copy(to, data.bytes, data.length);
        held.event.data = copy(to, &data, sizeof data);
    } else if (event->type == SCS_EVENT_FINDING) {
        held.event.finding = copy(to, event->finding, sizeof *event->finding);
    } else {
        held.event.command = held.command = copy_command(to, *event->command, true);
    }
    held.sense = copy(to, waits ? no_sense : NULL, sizeof no_sense);
    held.size = to->used;
    if (place) {
        *place = held;
    }
    return place;
}

static bool hold(sense_wait *self, const scs_event *event, bool waits)
{
    copier to = {0};
    copy_event(&to, event, waits);
    to = (copier){self->held_bytes + to.used <= MOST_HELD_BYTES ? malloc(to.used) : NULL};
    if (!to.memory) {
        return false;
    }
    held_event *held = copy_event(&to, event, waits);
    *(self->first ? &self->last->next : &self->first) = held;
    self->last = held;
    self->held_bytes += held->size;
    if (waits) {
        held->older_failure = self->failures;
        self->failures = held;
    }
    return true;
}

/* Whether, after this event, no sense data can come for the command any more. */
static bool ends_wait(held_event *held, const scs_event *event)
{
    scs_command *failed = held->command;
    if (event->type == SCS_EVENT_COMMAND && event->command->explains == failed->number) {
        scs_buffer sense = device_sense(event->command, SCS_DOES_REQUEST_SENSE);
        if (sense.kept > 0 && !event->command->sense) {
            failed->fetched_sense_length = lesser(sense.kept, MOST_SENSE);
            failed->fetched_sense = memcpy(held->sense, sense.bytes, failed->fetched_sense_length);
        }
        return true;
    }
    if (event->type == SCS_EVENT_COMMAND_BEGIN && event->command->explains == 0 &&
        event->initiator == failed->initiator && event->target == failed->target &&
        event->command->lun == failed->lun) {
        return true;
    }
    return elapsed(failed->end_ps, event->end_ps) > LONGEST_WAIT_PS ||
           (event->type == SCS_EVENT_PHASE && event->phase->record->phase >= SCS_PHASE_RESET);
}

static void release(sense_wait *self, bool all, bool give)
{
    self->failures = all ? NULL : self->failures;
    while (self->first && (all || !self->first->waits)) {
        held_event *held = self->first;
        self->first = held->next;
        self->held_bytes -= held->size;
        if (give) {
            self->on_event(self->context, &held->event);
        }
        free(held);
    }
}

void sense_wait_take(sense_wait *self, const scs_event *event)
{
    for (held_event **link = &self->failures; *link;) {
        held_event *held = *link;
        held->waits = !ends_wait(held, event);
        *link = held->waits ? held : held->older_failure;
        link = held->waits ? &held->older_failure : link;
    }
    release(self, false, true);
    bool waits = self->enabled && event->type == SCS_EVENT_COMMAND && !event->command->sense &&
                 has_sense_status(event->command);
    if (!(self->first || waits) || !hold(self, event, waits)) {
        sense_wait_flush(self);
        self->on_event(self->context, event);
    }
}

void sense_wait_flush(sense_wait *self)
{
    release(self, true, true);
}

void sense_wait_discard(sense_wait *self)
{
    release(self, true, false);
}
