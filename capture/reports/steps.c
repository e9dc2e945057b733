#include "reports/steps.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "reports/words.h"

enum { CHECK_CONDITION = 0x02 };

uint64_t steps_hash(uint64_t hash, const void *bytes, size_t length)
{
    for (size_t at = 0; at < length; at += 8) {
        uint64_t word = 0;
        memcpy(&word, (const uint8_t *)bytes + at, lesser(length - at, 8));
        hash = (hash + word + 1) * UINT64_C(0x9e3779b97f4a7c15);
        hash = (hash ^ hash >> 32) * UINT64_C(0xd6e8feb86659fd93);
        hash ^= hash >> 29;
    }
    return hash;
}

static uint64_t hash_number(uint64_t hash, int64_t number)
{
    return steps_hash(hash, &number, sizeof number);
}

static void fail(step_list *self, const char *what, int error)
{
    if (!self->failed) {
        problem_set(&self->why, "%s: %s", what, strerror(error));
    }
    self->failed = true;
}

static void keep(step_list *self, listed_step *step, step_part part, const void *bytes, size_t kept,
                 uint64_t length)
{
    step->parts[part] = (kept_part){self->file_length, length, (uint32_t)kept};
    if (kept > 0 && fwrite(bytes, 1, kept, self->file) != kept) {
        fail(self, "cannot write a temporary file", errno);
    }
    self->file_length += kept;
    if (part != PART_TEXT) {
        step->content = steps_hash(hash_number(step->content, (int64_t)length), bytes, kept);
    }
}

uint8_t *steps_read(step_list *self, const listed_step *step, step_part part)
{
    const kept_part *place = &step->parts[part];
    uint8_t *bytes = calloc(place->kept + (size_t)1, 1);
    if (!bytes || (place->kept > 0 && (fseeko(self->file, (off_t)place->offset, SEEK_SET) != 0 ||
                                       fread(bytes, 1, place->kept, self->file) != place->kept))) {
        fail(self, "cannot use a temporary file", errno);
        free(bytes);
        return NULL;
    }
    return bytes;
}

listed_step steps_at(step_list *self, size_t index)
{
    listed_step step;
    spool_get(&self->steps, index, &step);
    return step;
}

/* False if it is not wanted or there is no room. */
static bool begin_step(step_list *self, const scs_event *event, step_kind kind, uint16_t code,
                       listed_step *step)
{
    int target = kind == STEP_RESET ? SCS_UNKNOWN : event->target;
    bool of_the_bus = target == SCS_UNKNOWN && (kind == STEP_RESET || kind == STEP_FINDING);
    if (!self->file && (self->file = tmpfile()) == NULL) {
        fail(self, "cannot make a temporary file", errno);
    }
    if (self->failed ||
        (self->only_target != SCS_UNKNOWN && target != self->only_target && !of_the_bus)) {
        return false;
    }
    *step = (listed_step){.time_ps = event->time_ps,
                          .lun = SCS_UNKNOWN,
                          .order = self->steps.count,
                          .initiator = (int8_t)event->initiator,
                          .target = (int8_t)target,
                          .lane = (int8_t)target,
                          .kind = (uint8_t)kind,
                          .code = code};
    step->family = hash_number(kind, kind == STEP_NEGOTIATION ? 0 : code);
    step->request = step->content = step->family;
    char text[600];
    scs_event_describe(event, text, sizeof text);
    keep(self, step, PART_TEXT, text, strlen(text), strlen(text));
    return true;
}

static bool read_command(step_list *self, const scs_event *event, listed_step *step)
{
    const scs_command *command = event->command;
    if (!begin_step(self, event, STEP_COMMAND, command->cdb_length ? command->cdb[0] : 0xff,
                    step)) {
        return false;
    }
    self->suspects += step->is_suspect = command->data_suspect;
    self->commands++;
    if (command->target != SCS_UNKNOWN) {
        self->targets |= (uint64_t)1 << command->target;
    }
    step->number = command->number;
    step->lun = command->lun;
    step->status = (int16_t)command->status;
    step->failure_code = (int16_t)(command->failure_code > 0 ? command->failure_code : 0);
    step->ending = (uint8_t)command->ending;
    step->device_type = (int8_t)command->device_type;
    step->sense_key = scs_sense_parse(command->sense, command->sense_length).key;
    scs_request request = scs_request_of(command);
    step->profile = request.profile;
    step->does = (uint8_t)request.does;
    step->is_block_io = request.info.is_block_io;
    step->content = hash_number(step->content, command->lun);
    keep(self, step, PART_REQUEST, command->cdb, command->cdb_length, command->cdb_length);
    step->request = step->content;
    step->content =
        hash_number(step->content, step->status * 65536 + step->failure_code * 256 + step->ending);
    keep(self, step, PART_DATA_OUT, command->data_out.bytes, command->data_out.kept,
         command->data_out.length);
    keep(self, step, PART_DATA_IN, command->data_in.bytes, command->data_in.kept,
         command->data_in.length);
    if (command->sense_length > 0) {
        keep(self, step, PART_SENSE, command->sense, command->sense_length, command->sense_length);
    }
    return true;
}

static bool read_negotiation(step_list *self, const scs_event *event, listed_step *step)
{
    const scs_negotiation *negotiation = event->agreement;
    if (!begin_step(self, event, STEP_NEGOTIATION, negotiation->extended_code, step)) {
        return false;
    }
    step->rejected = negotiation->rejected;
    step->begun_by_target = negotiation->begun_by_target;
    step->offer = negotiation->offer;
    step->agreement = negotiation->agreement;
    step->request = hash_number(step->family, step->code);
    step->content = hash_number(step->request, step->rejected * 2 + step->begun_by_target);
    step->content = steps_hash(step->content, &step->offer, sizeof step->offer);
    step->content = steps_hash(step->content, &step->agreement, sizeof step->agreement);
    return true;
}

/* Messages that come and go with timing, or that other steps stand for. */
static bool is_routine(const scs_message *message)
{
    /* TASK COMPLETE, the pointers, DISCONNECT, NO OPERATION, linking, tags, residue and QAS. */
    static const uint8_t codes[] = {0x00, 0x02, 0x03, 0x04, 0x08, 0x0a,
                                    0x0b, 0x20, 0x21, 0x22, 0x23, 0x55};
    if (message->bytes[0] == 0x01) {
        return message->complete && message->length > 2 && message->bytes[2] <= 0x04;
    }
    return message->bytes[0] >= 0x80 || memchr(codes, message->bytes[0], sizeof codes);
}

static bool read_message(step_list *self, const scs_event *event, listed_step *step)
{
    const scs_message *message = event->message;
    if (message->length == 0 || is_routine(message) ||
        !begin_step(self, event, STEP_MESSAGE, message->bytes[0], step)) {
        return false;
    }
    step->family = step->request = step->content = hash_number(step->family, message->in);
    keep(self, step, PART_REQUEST, message->bytes, message->length, message->length);
    return true;
}

/* Warnings about signals and the capture come and go with the probes. */
static bool is_telling(const scs_finding *finding)
{
    const char *group = scs_rule_describe(finding->rule)->group;
    bool of_conduct = strcmp(group, "capture") != 0 && strcmp(group, "signals") != 0;
    return finding->severity >= (of_conduct ? SCS_WARNING : SCS_ERROR) &&
           finding->rule != SCS_RULE_SELECTION_TIMEOUT && finding->rule != SCS_RULE_BUS_RESET;
}

/* The first finding of each rule stands for the rest. */
static bool read_finding(step_list *self, const scs_event *event, listed_step *step)
{
    scs_rule rule = event->finding->rule;
    bool is_new = !self->broken[rule] && is_telling(event->finding) &&
                  begin_step(self, event, STEP_FINDING, rule, step);
    self->broken[rule] |= is_new;
    return is_new;
}

static bool read_phase(step_list *self, const scs_event *event, listed_step *step)
{
    const scs_record *record = event->phase->record;
    if (record->phase == SCS_PHASE_RESET) {
        return begin_step(self, event, STEP_RESET, 0, step);
    }
    return record->phase == SCS_PHASE_SELECTION &&
           !(record->flags & (SCS_RECORD_ANSWERED | SCS_RECORD_CUT)) &&
           begin_step(self, event, STEP_NO_ANSWER, 0, step);
}

void steps_event(void *context, const scs_event *event)
{
    static bool (*const readers[])(step_list *, const scs_event *,
                                   listed_step *) = {[SCS_EVENT_PHASE] = read_phase,
                                                     [SCS_EVENT_MESSAGE] = read_message,
                                                     [SCS_EVENT_AGREEMENT] = read_negotiation,
                                                     [SCS_EVENT_COMMAND] = read_command,
                                                     [SCS_EVENT_FINDING] = read_finding};
    step_list *self = context;
    listed_step step;
    if (event->type < COUNT_OF(readers) && readers[event->type] &&
        readers[event->type](self, event, &step)) {
        spool_put(&self->steps, self->steps.count, &step);
    }
    if (self->steps.error) {
        fail(self, "cannot keep its commands", self->steps.error);
    }
}

void steps_free(step_list *self)
{
    if (self->file) {
        fclose(self->file);
    }
    spool_free(&self->steps);
}

static int by_lane_and_time(const void *first, const void *second)
{
    const listed_step *a = first;
    const listed_step *b = second;
    if (a->lane != b->lane) {
        return a->lane - b->lane;
    }
    return (a->time_ps != b->time_ps ? a->time_ps < b->time_ps : a->order < b->order) ? -1 : 1;
}

void steps_filter(step_list *self, bool (*keeps)(void *context, listed_step *step), void *context)
{
    size_t kept = 0;
    for (size_t i = 0; i < self->steps.count; i++) {
        listed_step step = steps_at(self, i);
        if (keeps(context, &step)) {
            spool_put(&self->steps, kept++, &step);
        }
    }
    self->steps.count = kept;
}

void steps_arrange(step_list *self)
{
    spool_sort(&self->steps, by_lane_and_time);
}

typedef struct {
    step_list *list;
    size_t kept;
    size_t failed_at; /* where the last command is kept, if it waits for sense; else SIZE_MAX */
} sense_search;

/* Returns whether the request was for that command. */
static bool attach_sense(step_list *self, size_t failed_at, const listed_step *request)
{
    listed_step failed = steps_at(self, failed_at);
    bool is_for_it = request->lane == failed.lane && request->lun == failed.lun &&
                     request->initiator == failed.initiator;
    uint8_t *sense = is_for_it ? steps_read(self, request, PART_DATA_IN) : NULL;
    if (!sense) {
        return false;
    }
    const kept_part *part = &request->parts[PART_DATA_IN];
    failed.parts[PART_SENSE] = *part;
    failed.sense_key = scs_sense_parse(sense, part->kept).key;
    failed.content =
        steps_hash(hash_number(failed.content, (int64_t)part->length), sense, part->kept);
    failed.sense_was_asked = true;
    failed.is_suspect |= request->is_suspect;
    spool_put(&self->steps, failed_at, &failed);
    free(sense);
    return true;
}

static bool stands_alone(void *context, listed_step *step)
{
    sense_search *search = context;
    bool is_attached = false;
    if (step->kind == STEP_COMMAND) {
        is_attached = search->failed_at != SIZE_MAX && step->does == SCS_DOES_REQUEST_SENSE &&
                      step->status == 0 && attach_sense(search->list, search->failed_at, step);
        bool waits = step->status == CHECK_CONDITION && step->parts[PART_SENSE].length == 0;
        search->failed_at = waits ? search->kept : SIZE_MAX;
    }
    search->kept += !is_attached;
    return !is_attached;
}

void steps_attach_sense(step_list *self)
{
    steps_filter(self, stands_alone, &(sense_search){self, 0, SIZE_MAX});
}
