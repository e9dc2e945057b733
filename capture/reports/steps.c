#include "reports/steps.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "reports/words.h"

enum { CHECK_CONDITION = 0x02, BUSY = 0x08, TASK_SET_FULL = 0x28, NOT_READY = 0x02 };
enum { RETRY_WINDOW = 1024, LONGEST_CYCLE = 4, POLLED_UNITS = 64 };

uint64_t story_hash(uint64_t hash, const void *bytes, size_t length)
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
    return story_hash(hash, &number, sizeof number);
}

static void fail(story *self, const char *what, int error)
{
    if (!self->failed) {
        problem_set(&self->why, "%s: %s", what, strerror(error));
    }
    self->failed = true;
}

static void keep(story *self, story_step *step, step_part part, const void *bytes, size_t kept,
                 uint64_t length)
{
    step->parts[part] = (kept_part){self->file_length, length, (uint32_t)kept};
    if (kept > 0 && fwrite(bytes, 1, kept, self->file) != kept) {
        fail(self, "cannot write a temporary file", errno);
    }
    self->file_length += kept;
    if (part != PART_TEXT) {
        step->content = story_hash(hash_number(step->content, (int64_t)length), bytes, kept);
    }
}

uint8_t *story_read(story *self, const story_step *step, step_part part)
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

static bool make_room(story *self)
{
    if (!self->file && (self->file = tmpfile()) == NULL) {
        fail(self, "cannot make a temporary file", errno);
    } else if (self->count == STORY_MAX_STEPS) {
        problem_set(&self->why,
                    "more than %d commands and other steps; choose a part of the "
                    "trace with --target, or with editcap",
                    STORY_MAX_STEPS);
        self->failed = true;
    } else if (self->count == self->capacity) {
        size_t capacity = self->capacity ? 2 * self->capacity : 256;
        story_step *steps = realloc(self->steps, capacity * sizeof *steps);
        if (steps) {
            self->steps = steps;
            self->capacity = capacity;
        } else {
            fail(self, "cannot keep its commands", ENOMEM);
        }
    }
    return !self->failed;
}

/* NULL if it is not wanted or there is no room. */
static story_step *add_step(story *self, const scs_event *event, step_kind kind, uint16_t code)
{
    int target = kind == STEP_RESET ? SCS_UNKNOWN : event->target;
    bool of_the_bus = target == SCS_UNKNOWN && (kind == STEP_RESET || kind == STEP_FINDING);
    if ((self->only_target != SCS_UNKNOWN && target != self->only_target && !of_the_bus) ||
        !make_room(self)) {
        return NULL;
    }
    story_step *step = &self->steps[self->count];
    *step = (story_step){.time_ps = event->time_ps,
                         .lun = SCS_UNKNOWN,
                         .order = (uint32_t)self->count++,
                         .initiator = (int8_t)event->initiator,
                         .target = (int8_t)target,
                         .lane = (int8_t)target,
                         .kind = (uint8_t)kind,
                         .code = code};
    step->family = hash_number(kind, kind == STEP_NEGOTIATION ? 0 : code);
    step->request = step->content = step->family;
    char text[400];
    scs_event_describe(event, text, sizeof text);
    keep(self, step, PART_TEXT, text, strlen(text), strlen(text));
    return step;
}

static void add_command(story *self, const scs_event *event)
{
    const scs_command *command = event->command;
    story_step *step =
        add_step(self, event, STEP_COMMAND, command->cdb_length ? command->cdb[0] : 0xff);
    if (!step) {
        return;
    }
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
}

static void add_negotiation(story *self, const scs_event *event)
{
    const scs_negotiation *negotiation = event->agreement;
    story_step *step = add_step(self, event, STEP_NEGOTIATION, negotiation->extended_code);
    if (!step) {
        return;
    }
    step->rejected = negotiation->rejected;
    step->begun_by_target = negotiation->begun_by_target;
    step->offer = negotiation->offer;
    step->agreement = negotiation->agreement;
    step->request = hash_number(step->family, step->code);
    step->content = hash_number(step->request, step->rejected * 2 + step->begun_by_target);
    step->content = story_hash(step->content, &step->offer, sizeof step->offer);
    step->content = story_hash(step->content, &step->agreement, sizeof step->agreement);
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

static void add_message(story *self, const scs_event *event)
{
    const scs_message *message = event->message;
    story_step *step = message->length > 0 && !is_routine(message)
                           ? add_step(self, event, STEP_MESSAGE, message->bytes[0])
                           : NULL;
    if (step) {
        step->family = step->request = step->content = hash_number(step->family, message->in);
        keep(self, step, PART_REQUEST, message->bytes, message->length, message->length);
    }
}

/* Warnings about signals and the capture come and go with the probes. */
static bool is_telling(const scs_finding *finding)
{
    const char *group = scs_rule_describe(finding->rule)->group;
    bool of_conduct = strcmp(group, "sequence") == 0 || strcmp(group, "promises") == 0;
    return finding->severity >= (of_conduct ? SCS_WARNING : SCS_ERROR) &&
           finding->rule != SCS_RULE_SELECTION_TIMEOUT && finding->rule != SCS_RULE_BUS_RESET;
}

/* The first finding of each rule stands for the rest. */
static void add_finding(story *self, const scs_event *event)
{
    const scs_finding *finding = event->finding;
    if (!self->broken[finding->rule] && is_telling(finding)) {
        self->broken[finding->rule] = add_step(self, event, STEP_FINDING, finding->rule) != NULL;
    }
}

static void add_phase(story *self, const scs_event *event)
{
    const scs_record *record = event->phase->record;
    if (record->phase == SCS_PHASE_RESET) {
        add_step(self, event, STEP_RESET, 0);
    } else if (record->phase == SCS_PHASE_SELECTION &&
               !(record->flags & (SCS_RECORD_ANSWERED | SCS_RECORD_CUT))) {
        add_step(self, event, STEP_NO_ANSWER, 0);
    }
}

void story_event(void *context, const scs_event *event)
{
    static void (*const adders[SCS_EVENT_FINDING + 1])(story *, const scs_event *) = {
        [SCS_EVENT_PHASE] = add_phase,
        [SCS_EVENT_MESSAGE] = add_message,
        [SCS_EVENT_AGREEMENT] = add_negotiation,
        [SCS_EVENT_COMMAND] = add_command,
        [SCS_EVENT_FINDING] = add_finding};
    if (event->type < COUNT_OF(adders) && adders[event->type]) {
        adders[event->type](context, event);
    }
}

void story_free(story *self)
{
    if (self->file) {
        fclose(self->file);
    }
    free(self->steps);
}

static int by_lane_and_time(const void *first, const void *second)
{
    const story_step *a = first;
    const story_step *b = second;
    if (a->lane != b->lane) {
        return a->lane - b->lane;
    }
    return (a->time_ps != b->time_ps ? a->time_ps < b->time_ps : a->order < b->order) ? -1 : 1;
}

void story_arrange(story *self)
{
    size_t kept = 0;
    for (size_t i = 0; i < self->count; i++) {
        if (!self->steps[i].dropped) {
            self->steps[kept++] = self->steps[i];
        }
    }
    self->count = kept;
    if (kept > 0) {
        qsort(self->steps, kept, sizeof *self->steps, by_lane_and_time);
    }
}

static void attach_sense(story *self, story_step *failed, story_step *request)
{
    uint8_t *sense = story_read(self, request, PART_DATA_IN);
    const kept_part *part = &request->parts[PART_DATA_IN];
    if (sense) {
        failed->parts[PART_SENSE] = *part;
        failed->sense_key = scs_sense_parse(sense, part->kept).key;
        failed->content =
            story_hash(hash_number(failed->content, (int64_t)part->length), sense, part->kept);
        failed->sense_was_asked = request->dropped = true;
    }
    free(sense);
}

void story_attach_sense(story *self)
{
    story_step *failed = NULL;
    for (size_t i = 0; i < self->count; i++) {
        story_step *step = &self->steps[i];
        if (step->kind != STEP_COMMAND) {
            continue;
        }
        if (failed && step->does == SCS_DOES_REQUEST_SENSE && step->status == 0 &&
            step->lane == failed->lane && step->lun == failed->lun &&
            step->initiator == failed->initiator) {
            attach_sense(self, failed, step);
        }
        failed =
            step->status == CHECK_CONDITION && step->parts[PART_SENSE].length == 0 ? step : NULL;
    }
    story_arrange(self);
}

static void drop_poll(story *self, story_step *step)
{
    step->dropped = true;
    self->polls += step->kind == STEP_COMMAND ? 1 + step->sense_was_asked : 0;
}

/* "Not yet" is no news if the host asked again. Its last answer stays. */
static void drop_waits(story *self)
{
    for (size_t i = 0; i < self->count; i++) {
        story_step *step = &self->steps[i];
        bool not_yet = step->kind == STEP_COMMAND &&
                       (step->status == BUSY || step->status == TASK_SET_FULL ||
                        (step->does == SCS_DOES_TEST_READY && step->sense_key == NOT_READY));
        for (size_t k = i + 1; not_yet && k < lesser(self->count, i + RETRY_WINDOW); k++) {
            if (self->steps[k].lane == step->lane && self->steps[k].request == step->request) {
                drop_poll(self, step);
                break;
            }
        }
    }
}

/* Hosts send these on a timer, between any other commands. Only a new answer counts. */
static void drop_unchanged_polls(story *self)
{
    const story_step *last[POLLED_UNITS][2] = {{NULL}};
    for (size_t i = 0; i < self->count; i++) {
        story_step *step = &self->steps[i];
        if (step->kind == STEP_COMMAND &&
            (step->does == SCS_DOES_TEST_READY || step->does == SCS_DOES_POLL_EVENTS)) {
            const story_step **before =
                &last[(uint64_t)step->lun % POLLED_UNITS][step->does == SCS_DOES_POLL_EVENTS];
            if (*before && (*before)->lane == step->lane && (*before)->content == step->content) {
                drop_poll(self, step);
            }
            *before = step;
        }
    }
}

/* A host that reads a block again is retrying, not polling. */
static bool repeats_the_last(const story_step *steps, size_t kept, size_t length)
{
    for (const story_step *step = steps + kept - length; step < steps + kept; step++) {
        const story_step *before = step - length;
        if (step->is_block_io || step->lane != before->lane || step->content != before->content) {
            return false;
        }
    }
    return true;
}

static void drop_cycles(story *self)
{
    size_t kept = 0;
    for (size_t i = 0; i < self->count; i++) {
        self->steps[kept++] = self->steps[i];
        for (size_t length = 1; length <= LONGEST_CYCLE && 2 * length <= kept; length++) {
            if (repeats_the_last(self->steps, kept, length)) {
                while (length-- > 0) {
                    drop_poll(self, &self->steps[--kept]);
                }
                break;
            }
        }
    }
    self->count = kept;
}

void story_drop_polling(story *self)
{
    drop_waits(self);
    story_arrange(self);
    drop_unchanged_polls(self);
    story_arrange(self);
    drop_cycles(self);
}
