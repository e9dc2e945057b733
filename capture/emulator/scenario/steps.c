#include "emulator/scenario/steps.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "emulator/bus/packets.h"
#include "emulator/scenario/cdbs.h"
#include "emulator/scenario/settings.h"

#define MAX_DATA (16U << 20)

typedef struct {
    step values;
    cdb_fields fields;
    uint64_t given;
} step_reader;

/* Who takes a key */
enum {
    ADDRESSED = 0x0001,
    TASK = 0x0002,
    COMMAND = 0x0004,
    SIZED = 0x0008,
    BLOCKS = 0x0010,
    ALLOCATES = 0x0020,
    PAGED = 0x0040,
    SENSES = 0x0080,
    SELECTS = 0x0100,
    RAW = 0x0200,
    FLAGS = 0x0400,
    OFFER = 0x0800,
    SLEEP = 0x1000,
    ANY_FUNCTION = ADDRESSED | TASK,
    ANY_COMMAND = ADDRESSED | TASK | COMMAND
};

static const choice attributes[] = {
    {"simple", ATTRIBUTE_SIMPLE},     {"head-of-queue", ATTRIBUTE_HEAD_OF_QUEUE},
    {"ordered", ATTRIBUTE_ORDERED},   {"aca", ATTRIBUTE_ACA},
    {"untagged", ATTRIBUTE_UNTAGGED}, {NULL}};
static const choice cdb_sizes[] = {{"6", 6},   {"10", 10}, {"12", 12},
                                   {"16", 16}, {"32", 32}, {NULL}};
static const choice page_controls[] = {
    {"current", 0}, {"changeable", 1}, {"default", 2}, {"saved", 3}, {NULL}};
static const choice sides[] = {{"initiator", false}, {"target", true}, {NULL}};
static const choice places[] = {{"data", IN_DATA},
                                {"command", IN_COMMAND},
                                {"status", IN_STATUS},
                                {"message-out", IN_MESSAGE_OUT},
                                {"message-in", IN_MESSAGE_IN},
                                {"l_q", IN_L_Q},
                                {NULL}};
static const choice faults[] = {{"none", FAULT_NONE},
                                {"parity", FAULT_PARITY},
                                {"crc", FAULT_CRC},
                                {"glitch", FAULT_GLITCH},
                                {"dropped-ack", FAULT_DROPPED_ACK},
                                {"stall", FAULT_STALL},
                                {"bus-free", FAULT_BUS_FREE},
                                {"reset", FAULT_RESET},
                                {"sel", FAULT_SEL},
                                {"abort", FAULT_ABORT},
                                {"short-cdb", FAULT_SHORT_CDB},
                                {"long-cdb", FAULT_LONG_CDB},
                                {"short-data", FAULT_SHORT_DATA},
                                {"long-data", FAULT_LONG_DATA},
                                {"no-status", FAULT_NO_STATUS},
                                {"data-after-status", FAULT_DATA_AFTER_STATUS},
                                {"stray-reselection", FAULT_STRAY_RESELECTION},
                                {"reused-tag", FAULT_REUSED_TAG},
                                {"reserved-bit", FAULT_RESERVED_BIT},
                                {"iu-length", FAULT_IU_LENGTH},
                                {"iu-type", FAULT_IU_TYPE},
                                {NULL}};

#define STEP(member) offsetof(step_reader, values.member)
#define FIELD(member) offsetof(step_reader, fields.member)
static const scenario_key step_keys[] = {
    {"from", ADDRESSED, STEP(from), VALUE_NUMBER, 0, SCS_MAX_IDS - 1},
    {"to", ADDRESSED, STEP(to), VALUE_NUMBER, 0, SCS_MAX_IDS - 1},
    {"lun", TASK, STEP(lun), VALUE_NUMBER, 0, UINT32_MAX},
    {"tag", TASK, STEP(tag), VALUE_NUMBER, 0, 0xffff},
    {"failure", TASK, STEP(failure), VALUE_NUMBER, 0, 0xff},
    {"attribute", COMMAND, STEP(attribute), VALUE_CHOICE, .choices = attributes},
    {"repeat", COMMAND, STEP(repeat), VALUE_NUMBER, 1, SCENARIO_MAX_COMMANDS},
    {"link", COMMAND, STEP(link), VALUE_CHOICE, .choices = yes_or_no},
    {"access-time", COMMAND, STEP(time), VALUE_TIME, 0, LONGEST_TIME},
    {"data", COMMAND, STEP(data), VALUE_BYTES, 1, MAX_DATA},
    {"message", COMMAND, STEP(message), VALUE_BYTES, 1, MAX_MESSAGE},
    {"status", COMMAND, STEP(status), VALUE_NUMBER, 0, 0xff},
    {"reply", COMMAND, STEP(reply), VALUE_BYTES, 1, MAX_DATA},
    {"sense", COMMAND, STEP(sense), VALUE_BYTES, 1, PACKET_MAX_SENSE},
    {"fault", COMMAND, STEP(fault.kind), VALUE_CHOICE, .choices = faults},
    {"in", COMMAND, STEP(fault.place), VALUE_CHOICE, .choices = places},
    {"at", COMMAND, STEP(fault.at), VALUE_NUMBER, 0, MAX_DATA},
    {"line", COMMAND, STEP(fault.lines), VALUE_LINES},
    {"for", COMMAND, STEP(fault.duration), VALUE_TIME, 1, LONGEST_TIME},
    {"hang", COMMAND, STEP(fault.hang_at), VALUE_NUMBER, 0, MAX_DATA},
    {"size", SIZED, FIELD(size), VALUE_CHOICE, .choices = cdb_sizes},
    {"lba", BLOCKS, FIELD(lba), VALUE_NUMBER, 0, UINT64_MAX - 1},
    {"blocks", BLOCKS, FIELD(blocks), VALUE_NUMBER, 0, UINT32_MAX},
    {"length", ALLOCATES, FIELD(length), VALUE_NUMBER, 0, UINT32_MAX},
    {"page", PAGED, FIELD(page), VALUE_NUMBER, 0, 0xff},
    {"subpage", SENSES, FIELD(subpage), VALUE_NUMBER, 0, 0xff},
    {"control", SENSES, FIELD(control), VALUE_CHOICE, .choices = page_controls},
    {"save", SELECTS, FIELD(save), VALUE_CHOICE, .choices = yes_or_no},
    {"cdb", RAW, STEP(cdb), VALUE_BYTES, 1, MAX_CDB},
    {"task-management", FLAGS, STEP(flags), VALUE_NUMBER, 1, 0xff},
    {"sleep", SLEEP, STEP(time), VALUE_TIME, 0, LONGEST_TIME},
    {"width", OFFER, STEP(offer.width), VALUE_CHOICE, .choices = bus_widths},
    {"period", OFFER, STEP(offer.period_factor), VALUE_PERIOD},
    {"offset", OFFER, STEP(offer.offset), VALUE_NUMBER, 0, 255},
    {"options", OFFER, STEP(offer.options), VALUE_SET, .choices = protocol_options},
    {"with", OFFER, STEP(with), VALUE_SET, .choices = negotiation_messages},
    {"by", OFFER, STEP(by_target), VALUE_CHOICE, .choices = sides},
    {NULL}};

/* A verb that has a key of its own name takes that key's value straight after it. */
typedef struct {
    const char *name;
    step_kind kind;
    unsigned takes;
    cdb_builder *build;
    unsigned flags;
} verb;

static const verb verbs[] = {
    {"test-unit-ready", STEP_COMMAND, ANY_COMMAND, cdb_test_unit_ready},
    {"request-sense", STEP_COMMAND, ANY_COMMAND | ALLOCATES, cdb_request_sense},
    {"inquiry", STEP_COMMAND, ANY_COMMAND | ALLOCATES | PAGED, cdb_inquiry},
    {"read-capacity", STEP_COMMAND, ANY_COMMAND | SIZED, cdb_read_capacity},
    {"report-luns", STEP_COMMAND, ANY_COMMAND | ALLOCATES, cdb_report_luns},
    {"read", STEP_COMMAND, ANY_COMMAND | SIZED | BLOCKS, cdb_read},
    {"write", STEP_COMMAND, ANY_COMMAND | SIZED | BLOCKS, cdb_write},
    {"mode-sense", STEP_COMMAND, ANY_COMMAND | SIZED | ALLOCATES | PAGED | SENSES, cdb_mode_sense},
    {"mode-select", STEP_COMMAND, ANY_COMMAND | SIZED | SELECTS, cdb_mode_select},
    {"cdb", STEP_COMMAND, ANY_COMMAND | RAW},
    {"abort-task", STEP_MANAGE, ANY_FUNCTION, NULL, MANAGE_ABORT_TASK},
    {"abort-task-set", STEP_MANAGE, ANY_FUNCTION, NULL, MANAGE_ABORT_TASK_SET},
    {"clear-task-set", STEP_MANAGE, ANY_FUNCTION, NULL, MANAGE_CLEAR_TASK_SET},
    {"lun-reset", STEP_MANAGE, ANY_FUNCTION, NULL, MANAGE_LOGICAL_UNIT_RESET},
    {"target-reset", STEP_MANAGE, ANY_FUNCTION, NULL, MANAGE_TARGET_RESET},
    {"clear-aca", STEP_MANAGE, ANY_FUNCTION, NULL, MANAGE_CLEAR_ACA},
    {"terminate-task", STEP_MANAGE, ANY_FUNCTION, NULL, MANAGE_TERMINATE_TASK},
    {"task-management", STEP_MANAGE, ANY_FUNCTION | FLAGS},
    {"negotiate", STEP_NEGOTIATE, ADDRESSED | OFFER},
    {"reset", STEP_RESET},
    {"wait", STEP_WAIT},
    {"sleep", STEP_SLEEP, SLEEP}};
#define VERB_COUNT (sizeof verbs / sizeof verbs[0])

step *steps_add(scenario *self, step_kind kind)
{
    if (self->step_count == self->step_capacity) {
        size_t capacity = 2 * self->step_capacity + 16;
        step *steps = realloc(self->steps, capacity * sizeof *steps);
        if (!steps) {
            return NULL;
        }
        self->steps = steps;
        self->step_capacity = capacity;
    }
    step *made = &self->steps[self->step_count++];
    *made = (step){.kind = kind, .repeat = 1, .with = USE_WHAT_IS_NEEDED};
    made->from = made->to = made->tag = made->time = made->status = made->failure = NOT_GIVEN;
    made->fault.hang_at = NOT_GIVEN;
    if (kind == STEP_NEGOTIATE) {
        made->offer = (ability){NOT_GIVEN, NOT_GIVEN, NOT_GIVEN, NOT_GIVEN};
    }
    return made;
}

void steps_clear(scenario *self)
{
    for (size_t i = 0; i < self->step_count; i++) {
        step *each = &self->steps[i];
        octets *buffers[] = {&each->cdb, &each->data, &each->message, &each->reply, &each->sense};
        for (size_t k = 0; k < sizeof buffers / sizeof buffers[0]; k++) {
            octets_free(buffers[k]);
        }
    }
    self->step_count = 0;
}

/* Reading a line */

static const verb *verb_named(const char *name, problem *why)
{
    choice names[VERB_COUNT + 1] = {{NULL}};
    for (size_t i = 0; i < VERB_COUNT; i++) {
        names[i] = (choice){verbs[i].name, i};
    }
    uint64_t index = 0;
    return choice_read(names, "a step", name, &index, why) ? &verbs[index] : NULL;
}

/* Ends the text before its first "key=". Returns that key and sets *rest; NULL if there is none. */
static char *cut_at_key(char *text, char **rest)
{
    char *end = strchr(text, '=');
    if (!end) {
        return NULL;
    }
    *rest = end + 1;
    while (end > text && isspace((unsigned char)end[-1])) {
        end--;
    }
    *end = '\0';
    char *key = end;
    while (key > text && !strchr(" \t,", key[-1])) {
        key--;
    }
    for (char *gap = key; gap > text && strchr(" \t,", gap[-1]); gap--) {
        gap[-1] = '\0';
    }
    return key;
}

static bool read_parameter(step_reader *reader, const verb *action, const char *name, char *text,
                           problem *why)
{
    if (action->takes & OFFER && names_match(name, "mode")) {
        port_settings port = port_defaults();
        uint64_t parity = 0;
        if (reader->values.offer.width != NOT_GIVEN || reader->values.offer.offset != NOT_GIVEN ||
            reader->values.offer.period_factor != NOT_GIVEN ||
            reader->values.offer.options != NOT_GIVEN) {
            return problem_set(why, "mode must come before the keys that change it");
        }
        bool is_known = mode_apply(text, &port, &parity, why);
        reader->values.offer = port.best;
        return is_known;
    }
    const scenario_key *key = key_find(step_keys, name, action->takes);
    if (!key) {
        return problem_set(why, "%s takes no \"%.40s\"", action->name, name);
    }
    return key_read(step_keys, key, text, reader, &reader->given, why);
}

static bool read_parameters(step_reader *reader, const verb *action, char *text, problem *why)
{
    const char *name = action->name;
    bool takes_value = key_find(step_keys, name, action->takes) != NULL;
    while (name) {
        char *rest = NULL;
        char *next = cut_at_key(text, &rest);
        char *value = next == text ? text + strlen(text) : value_trim(text);
        if (!takes_value && *value) {
            return problem_set(why, "\"%.40s\" is not of the form key=value", value);
        }
        if (takes_value && !read_parameter(reader, action, name, value, why)) {
            return false;
        }
        takes_value = true;
        name = next;
        text = rest;
    }
    return true;
}

static bool build_command(step *made, const verb *action, const cdb_fields *fields, problem *why)
{
    if (action->build && !octets_resize(&made->cdb, 32)) {
        return problem_set(why, "out of memory");
    }
    if (action->build && !action->build(made, fields, why)) {
        return false;
    }
    if (made->link) {
        bool is_variable = made->cdb.bytes[0] == 0x7f && made->cdb.length > 1;
        made->cdb.bytes[is_variable ? 1 : made->cdb.length - 1] |= 1;
    }
    made->fault.hangs = made->fault.hang_at != NOT_GIVEN;
    made->scripted = made->status != NOT_GIVEN || made->failure != NOT_GIVEN ||
                     made->reply.length > 0 || made->sense.length > 0;
    if (made->status == NOT_GIVEN) {
        made->status = made->sense.length > 0 ? STATUS_CHECK_CONDITION
                       : made->link           ? STATUS_INTERMEDIATE
                                              : STATUS_GOOD;
    }
    return true;
}

bool step_read(scenario *self, char *text, unsigned line, problem *why)
{
    size_t length = strlen(text);
    bool background = length > 0 && text[length - 1] == '&';
    text[length - background] = '\0';
    char *rest = text + strcspn(text, " \t");
    if (*rest) {
        *rest++ = '\0';
    }
    const verb *action = verb_named(text, why);
    if (!action) {
        return false;
    }
    step *made = steps_add(self, action->kind);
    if (!made) {
        return problem_set(why, "out of memory");
    }
    made->line = line;
    made->background = background;
    made->flags = action->flags;
    step_reader reader = {.values = *made};
    memset(&reader.fields, 0xff, sizeof reader.fields); /* NOT_GIVEN */
    bool was_read = read_parameters(&reader, action, rest, why);
    *made = reader.values;
    if (background && action->kind > STEP_MANAGE) {
        return problem_set(why, "%s cannot have \"&\": only commands can", action->name);
    }
    return was_read &&
           (action->kind != STEP_COMMAND || build_command(made, action, &reader.fields, why));
}
