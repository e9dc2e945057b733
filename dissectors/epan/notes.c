#include "notes.h"

#include <string.h>

#include "store.h"

#include <epan/exceptions.h>
#include <wsutil/report_message.h>

/* Each frame of a reply shows all of it so far, which must not grow without bound. */
#define MAX_PAYLOAD_PIECES 256
#define MAX_SLOTS_TRIED 64

static struct {
    notes_settings settings;
    uint64_t kept;       /* bytes of data */
    sparse_array frames; /* of frame_notes, by number */
    wmem_array_t *slots; /* the last task to have each */
    unsigned next_slot;

    /* The recording */
    scs_analyzer *analyzer;
    sparse_array tasks; /* pointers, by number */
    uint64_t position;  /* of the record being fed */
    task **opened;      /* see frame_notes */
    scs_agreement agreement;

    /* The frame being fed */
    const scs_record *record;
    uint32_t number;
    frame_notes *frame;
    note **next_note;
    note *status;  /* of a STATUS phase */
    note *payload; /* the last that shows one */
} pass;

static note *add_note(note_kind kind, task *owner, const scs_event *described)
{
    static const size_t sizes[] = {
        [NOTE_MESSAGE] = sizeof(void *), [NOTE_UNIT] = sizeof(scs_unit),
        [NOTE_DATA] = sizeof(data_note), [NOTE_STATUS] = sizeof(status_note),
        [NOTE_END] = sizeof(end_note),   [NOTE_FINDING] = sizeof(scs_finding)};
    note *added = store_new(offsetof(note, message) + sizes[kind]);
    added->kind = kind;
    added->task = owner;
    if (described) {
        char text[600];
        scs_event_describe(described, text, sizeof text);
        added->text = kind == NOTE_CDB || kind == NOTE_END ? store_copy(text, strlen(text) + 1)
                                                           : store_shared_text(text);
    }
    *pass.next_note = added;
    pass.next_note = &added->next;
    return added;
}

static void place(note *placed, uint64_t position, uint64_t length)
{
    uint64_t frame_end = pass.position + pass.record->length;
    uint64_t start = CLAMP(position, pass.position, frame_end);
    uint64_t end = CLAMP(position + length, start, frame_end);
    placed->start = (uint32_t)(start - pass.position);
    placed->length = (uint32_t)(end - start);
    placed->whole = end - start == length;
}

static uint32_t take_slot(task *taker)
{
    unsigned count = wmem_array_get_count(pass.slots);
    for (unsigned tried = 0; tried < MIN(count, MAX_SLOTS_TRIED); tried++) {
        pass.next_slot = (pass.next_slot + 1) % count;
        task **holder = wmem_array_index(pass.slots, pass.next_slot);
        if ((*holder)->end_frame && (*holder)->end_frame < pass.number) {
            *holder = taker;
            return pass.next_slot;
        }
    }
    wmem_array_append_one(pass.slots, taker);
    return count;
}

static task **task_numbered(uint64_t number)
{
    return sparse_array_at(&pass.tasks, number, sizeof(task *));
}

static task *begin_task(const scs_command *command)
{
    task *begun = store_new(sizeof *begun);
    begun->number = command->number;
    begun->slot = take_slot(begun);
    begun->lun = command->lun;
    begun->tag = command->tag;
    begun->device_type = (int16_t)command->device_type;
    begun->profile = command->profile;
    begun->name = store_shared_text(command->name ? command->name : "");
    begun->cdb = store_copy(command->cdb, command->cdb_length);
    begun->cdb_length = (uint16_t)command->cdb_length;
    begun->is_block_io = scs_request_of(command).info.is_block_io;
    return *task_numbered(command->number) = begun;
}

static task *task_of(const scs_event *event)
{
    const scs_command *command = NULL;
    if (event->type == SCS_EVENT_COMMAND_BEGIN || event->type == SCS_EVENT_COMMAND) {
        command = event->command;
    } else if (event->type == SCS_EVENT_DATA) {
        command = event->data->command;
    }
    uint64_t number = command ? command->number : event->command_number;
    task *found = number ? *task_numbered(number) : NULL;
    return !found && command ? begin_task(command) : found;
}

static void answer(note *status, task *owner, uint64_t time_ps)
{
    scs_command so_far = {.lun = SCS_UNKNOWN,
                          .status = status->status.code,
                          .device_type = SCS_UNKNOWN,
                          .failure_code = SCS_UNKNOWN};
    if (owner) {
        so_far.lun = owner->lun;
        so_far.device_type = owner->device_type;
        so_far.cdb = owner->cdb;
        so_far.cdb_length = owner->cdb_length;
        so_far.profile = owner->profile;
    }
    char text[80];
    status->task = owner;
    status->text = store_shared_text(scs_command_status_name(&so_far, text, sizeof text));
    status->status.failed = !scs_command_succeeded(&so_far);
    if (owner && !owner->status_frame) {
        owner->status_frame = pass.number;
        status->status.answers = owner->cdb_frame != 0;
        status->status.response_ps = time_ps - MIN(time_ps, owner->cdb_ps);
    }
}

static void note_phase(const scs_event *event, task *owner)
{
    frame_notes *frame = pass.frame;
    frame->initiator = (int8_t)event->initiator;
    frame->target = (int8_t)event->target;
    frame->task = owner;
    frame->agreement = pass.agreement = event->phase->agreement;
    if (pass.status) {
        answer(pass.status, owner, pass.record->time_ps);
    }
}

static void note_message(const scs_event *event, task *owner)
{
    note *added = add_note(NOTE_MESSAGE, owner, event);
    scs_message kept;
    memset(&kept, 0, sizeof kept); /* its padding is compared too */
    kept.in = event->message->in;
    kept.name = store_shared_text(event->message->name);
    kept.bytes = store_shared(event->message->bytes, event->message->length);
    kept.length = event->message->length;
    kept.complete = event->message->complete;
    added->message = store_shared(&kept, sizeof kept);
    place(added, event->message->position, event->message->length);
}

static void note_unit(const scs_event *event, task *owner)
{
    note *added = add_note(NOTE_UNIT, owner, event);
    added->is_iu = event->type == SCS_EVENT_IU;
    added->unit = *event->unit;
    added->unit.bytes = store_copy(event->unit->bytes, event->unit->length);
    place(added, event->unit->position, event->unit->bus_length);
}

static void note_cdb(const scs_event *event, task *owner)
{
    if (!owner->cdb || owner->cdb_frame) {
        return;
    }
    note *added = add_note(NOTE_CDB, owner, event);
    place(added, event->command->cdb_position, owner->cdb_length);
    added->whole = added->whole &&
                   memcmp(pass.record->bytes + added->start, owner->cdb, owner->cdb_length) == 0;
    owner->cdb_frame = pass.number;
    owner->cdb_ps =
        added->start ? scs_record_time_of(pass.record, added->start) : pass.record->time_ps;
    if (pass.opened && !*pass.opened) {
        *pass.opened = owner;
    }
}

static bool keep_piece(piece_list *list, const scs_data *data, bool is_payload)
{
    uint64_t end = data->offset + data->length;
    bool fits = end <= MAX_REASSEMBLED &&
                pass.kept + data->length <= (uint64_t)pass.settings.reassembly_mb << 20;
    list->incomplete |= !data->bytes || !(fits || is_payload);
    if (list->incomplete || !data->bytes) {
        return false;
    }
    piece *added = store_new(sizeof(piece) + data->length);
    added->frame = pass.number;
    added->length = (uint32_t)data->length;
    added->offset = data->offset;
    memcpy(added->bytes, data->bytes, data->length);
    *(list->last ? &list->last->next : &list->first) = added;
    list->last = added;
    list->count++;
    list->kept += data->length;
    list->extent = (uint32_t)MAX(list->extent, end);
    pass.kept += data->length;
    return true;
}

/* A reply may be cut into several pieces of one frame: it is shown at the last. */
static void show_payload(note *at, const piece_list *list)
{
    const task *owner = at->task;
    if (pass.payload && pass.payload->task == owner && pass.payload->data.in == at->data.in) {
        pass.payload->data.pieces = 0;
    }
    pass.payload = at;
    uint64_t length = MIN(list->extent, list->kept);
    /* IGNORE WIDE RESIDUE comes too late for this frame, but the CDB may tell the same. */
    scs_cdb_info info = request_of(owner).info;
    if (info.length_kind == SCS_LENGTH_ALLOCATION && info.length + 4ULL > length) {
        length = MIN(length, info.length);
    }
    at->data.pieces = list->count;
    at->data.payload_length = (uint32_t)MIN(length, SCS_PAYLOAD_DATA);
}

static void note_data(const scs_data *data, task *owner)
{
    note *added = add_note(NOTE_DATA, owner, NULL);
    added->data = (data_note){data->in, data->offset};
    place(added, data->position, data->length);
    if (!owner->data_frame) {
        owner->data_frame = pass.number;
    }
    if (pass.record->flags & SCS_RECORD_NO_DATA) {
        return;
    }
    piece_list *list = &owner->data[data->in];
    bool is_payload = owner->cdb && !owner->is_block_io && list->count < MAX_PAYLOAD_PIECES &&
                      data->offset < SCS_PAYLOAD_DATA;
    if (keep_piece(list, data, is_payload) && is_payload) {
        show_payload(added, list);
    }
}

static void note_end(const scs_event *event, task *owner)
{
    const scs_command *command = event->command;
    note_cdb(event, owner);
    if (command->status != SCS_UNKNOWN && !owner->status_frame) {
        /* With information units there is no STATUS phase. */
        note *status = pass.status ? pass.status : add_note(NOTE_STATUS, owner, NULL);
        status->status.code = (uint8_t)command->status;
        status->status.sense = store_shared(command->sense, command->sense_length);
        status->status.sense_length = status->status.sense ? (uint32_t)command->sense_length : 0;
        answer(status, owner, command->end_ps);
    }
    add_note(NOTE_END, owner, event)->end = (end_note){
        .ending = (uint8_t)command->ending,
        .duration_ps = command->end_ps - MIN(command->begin_ps, command->end_ps),
        .lengths = {command->data_out.length, command->data_in.length},
        .disconnections = command->disconnections,
        .suspect_reason =
            !command->data_suspect
                ? NULL
                : store_shared_text(command->suspect_reason ? command->suspect_reason : ""),
        .failed = !scs_command_succeeded(command),
        .target = (int8_t)command->target,
    };
    owner->end_frame = pass.number;
    task *failed = command->explains ? *task_numbered(command->explains) : NULL;
    if (failed && command->data_in.kept > 0) {
        char text[300];
        failed->reason = store_shared_text(scs_command_describe_sense(
            command, command->data_in.bytes, command->data_in.kept, text, sizeof text));
        failed->linked = owner;
        owner->linked = failed;
    }
}

static void on_event(void *context G_GNUC_UNUSED, const scs_event *event)
{
    task *owner = task_of(event);
    switch (event->type) {
    case SCS_EVENT_PHASE:
        note_phase(event, owner);
        break;
    case SCS_EVENT_MESSAGE:
        note_message(event, owner);
        break;
    case SCS_EVENT_AGREEMENT:
        add_note(NOTE_NEGOTIATION, owner, event);
        pass.agreement = event->agreement->agreement;
        break;
    case SCS_EVENT_DATA_GROUP:
    case SCS_EVENT_IU:
        note_unit(event, owner);
        break;
    case SCS_EVENT_COMMAND_BEGIN:
        note_cdb(event, owner);
        break;
    case SCS_EVENT_DATA:
        note_data(event->data, owner);
        break;
    case SCS_EVENT_COMMAND:
        note_end(event, owner);
        break;
    case SCS_EVENT_FINDING:
        add_note(NOTE_FINDING, owner, NULL)->finding = *event->finding;
        break;
    }
}

static void begin_recording(void)
{
    scs_analyzer_config config = {.dialect = (scs_dialect)pass.settings.dialect};
    pass.analyzer = scs_analyzer_new(&config, on_event, NULL);
    if (!pass.analyzer) {
        THROW(OutOfMemoryError);
    }
    char error[200];
    if (pass.settings.profiles) {
        scs_analyzer_set_profiles(pass.analyzer, pass.settings.profiles);
    }
    if (pass.settings.devices && *pass.settings.devices &&
        !scs_analyzer_set_devices(pass.analyzer, pass.settings.devices, error, sizeof error)) {
        report_failure("The preference pscsi.devices: %s", error);
    }
    pass.tasks = (sparse_array){0};
    pass.position = 0;
    pass.opened = NULL;
    pass.agreement = (scs_agreement){0};
}

static void follow_connection(const scs_record *record)
{
    if (record->phase == SCS_PHASE_BUS_FREE || record->phase == SCS_PHASE_RESET ||
        record->phase == SCS_PHASE_GAP || record->phase == SCS_PHASE_END) {
        pass.opened = NULL;
        pass.agreement = (scs_agreement){0};
    } else if (record->phase == SCS_PHASE_ARBITRATION ||
               (!pass.opened && record->phase != SCS_PHASE_FINDING)) {
        pass.opened = store_new(sizeof(task *));
    }
}

static void take_notes(frame_notes *frame, uint32_t number, const scs_record *record)
{
    if (!pass.analyzer) {
        begin_recording();
    }
    follow_connection(record);
    *frame = (frame_notes){.opened = pass.opened,
                           .agreement = pass.agreement,
                           .initiator = (int8_t)record->initiator,
                           .target = (int8_t)record->target,
                           .is_taken = true};
    pass.record = record;
    pass.number = number;
    pass.frame = frame;
    pass.next_note = &frame->notes;
    pass.status = pass.payload = NULL;
    if (record->phase == SCS_PHASE_STATUS && record->length > 0 &&
        !(record->flags & SCS_RECORD_NO_DATA)) {
        pass.status = add_note(NOTE_STATUS, NULL, NULL);
        pass.status->status.code = record->bytes[record->length - 1];
        place(pass.status, pass.position + record->length - 1, 1);
        answer(pass.status, NULL, record->time_ps);
    }

    scs_analyzer_feed(pass.analyzer, record);
    if (record->phase == SCS_PHASE_END) {
        notes_end_file(); /* a merged file goes on with another recording */
    }
    pass.position += record->length;
}

const frame_notes *notes_of_frame(packet_info *pinfo, const scs_record *record)
{
    frame_notes *frame = sparse_array_at(&pass.frames, pinfo->num, sizeof *frame);
    if (!PINFO_FD_VISITED(pinfo)) {
        take_notes(frame, pinfo->num, record);
    }
    return frame->is_taken ? frame : NULL;
}

void notes_begin_file(const notes_settings *settings)
{
    notes_end_file();
    pass.settings = *settings;
    pass.kept = 0;
    pass.frames = (sparse_array){0};
    pass.slots = wmem_array_new(wmem_file_scope(), sizeof(task *));
    store_begin_file();
}

void notes_end_file(void)
{
    if (pass.analyzer) {
        scs_analyzer_free(pass.analyzer);
        pass.analyzer = NULL;
    }
}

uint8_t *pieces_join(packet_info *pinfo, const piece_list *list, uint32_t count, size_t length)
{
    uint8_t *joined = wmem_alloc0(pinfo->pool, length + 1);
    for (const piece *each = list->first; each && count > 0; each = each->next, count--) {
        if (each->offset < length) {
            memcpy(joined + each->offset, each->bytes, MIN(each->length, length - each->offset));
        }
    }
    return joined;
}
