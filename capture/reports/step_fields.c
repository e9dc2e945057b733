#include "reports/step_fields.h"

#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "reports/words.h"

enum { MAX_ENTRIES = 4096, MAX_DEPTH = 8, NO_PARENT = MAX_ENTRIES, SHOWN_BYTES = 8, TEXT = 200 };

/* A field or a group that a walk visited. */
typedef struct {
    uint64_t identity; /* the same for its counterpart in the other trace */
    size_t parent;
    scs_field_value value; /* its field is NULL for a group */
    const char *group_key;
    char group_label[112];
} entry;

/* One side's copy of the part being compared. */
typedef struct {
    const listed_step *step;
    uint8_t *request;
    uint8_t *bytes;
    size_t kept;
    uint64_t length;
    entry *entries;
    size_t count;
    bool overflowed;
    size_t depth;
    size_t open[MAX_DEPTH];
} side;

typedef struct {
    step_list *traces;
    side sides[2];
    const char *part_name;
    bool is_identity;
    field_change_fn on_change;
    void *context;
} comparison;

static bool is_among(const char *key, const char *const *keys)
{
    for (; *keys; keys++) {
        if (strcmp(key, *keys) == 0) {
            return true;
        }
    }
    return false;
}

bool step_fields_know(const char *key)
{
    static const char *const own[] = {"status", "lun",         "length",     "bytes",
                                      "blocks", "negotiation", "mode_pages", "block_descriptors",
                                      "phys",   "sense",       NULL};
    for (size_t i = 0; scs_layout_at(i); i++) {
        const scs_layout *layout = scs_layout_at(i);
        for (size_t k = 0; k < layout->field_count; k++) {
            if (strcmp(layout->fields[k].key, key) == 0) {
                return true;
            }
        }
    }
    return is_among(key, own);
}

static bool is_identity(const comparison *self, const char *key)
{
    static const char *const names[] = {"vendor_identification",
                                        "product_identification",
                                        "product_revision_level",
                                        "sas_address",
                                        "attached_sas_address",
                                        "field_replaceable_unit_code",
                                        NULL};
    /* Drives keep serial numbers and copyright notices in INQUIRY's vendor-specific bytes. */
    static const char *const in_inquiry[] = {"vendor_specific", "vendor_specific_parameters", NULL};
    return self->is_identity || is_among(key, names) ||
           (self->sides[0].step->does == SCS_DOES_INQUIRY && is_among(key, in_inquiry));
}

static void report(const comparison *self, const char *place, const char *label, const char *key,
                   const char *a, const char *b)
{
    self->on_change(self->context,
                    &(field_change){place, label, key, a, b, is_identity(self, key)});
}

static void report_if_unlike(const comparison *self, const char *label, const char *key,
                             const char *a, const char *b)
{
    if (strcmp(a, b) != 0) {
        report(self, "", label, key, a, b);
    }
}

static const entry *find(const side *in, uint64_t identity)
{
    for (size_t i = 0; i < in->count; i++) {
        if (in->entries[i].identity == identity) {
            return &in->entries[i];
        }
    }
    return NULL;
}

/* An entry is known by its parent, its key, a mark, and how many like it came before. */
static entry *add_entry(side *to, const char *key, uint64_t mark)
{
    if (to->count == MAX_ENTRIES || to->depth > MAX_DEPTH) {
        to->overflowed = true;
        return NULL;
    }
    size_t parent = to->depth ? to->open[to->depth - 1] : NO_PARENT;
    uint64_t identity = (parent == NO_PARENT ? 0 : to->entries[parent].identity) + mark;
    identity = steps_hash(identity, key, strlen(key));
    for (size_t i = 0; i < to->count; i++) {
        identity += to->entries[i].identity == identity;
    }
    to->entries[to->count] = (entry){.identity = identity, .parent = parent};
    return &to->entries[to->count++];
}

static void take_field(void *context, const scs_field_value *value)
{
    const scs_field *field = value->field;
    entry *added = add_entry(context, field->key, field->offset * 8U + field->shift);
    if (added) {
        added->value = *value;
    }
}

static void open_group(void *context, const scs_group *group)
{
    side *to = context;
    entry *added = add_entry(to, group->key,
                             (uint64_t)(group->page + 1) * 512 + (uint64_t)(group->subpage + 1));
    if (added) {
        added->group_key = group->key;
        TEXT_SET(added->group_label, "%s", group->label);
    }
    if (to->depth < MAX_DEPTH) {
        to->open[to->depth] = to->count - 1;
    }
    to->depth++;
}

static void close_group(void *context)
{
    ((side *)context)->depth--;
}

/* False if there are no tables for it. */
static bool walk(side *one, step_part part, const listed_step *typed)
{
    scs_request request = scs_request_read(one->request, one->step->parts[PART_REQUEST].kept,
                                           typed->device_type, typed->profile);
    scs_visitor visitor = {take_field, open_group, close_group, one};
    one->count = 0;
    one->overflowed = false;
    if (one->step->kind != STEP_COMMAND) {
        scs_message_walk(&(scs_message){.bytes = one->bytes, .length = one->kept, .complete = true},
                         &visitor);
    } else if (part == PART_REQUEST) {
        scs_request_walk(&request, &visitor);
    } else if (part == PART_SENSE) {
        scs_sense_walk(one->bytes, one->kept, &visitor);
    } else if (!scs_request_walk_data(&request, one->bytes, one->kept, &visitor)) {
        return false;
    }
    return !one->overflowed;
}

static const char *place_of(const comparison *self, const side *in, const entry *what, char *text,
                            size_t size)
{
    const char *labels[MAX_DEPTH + 1];
    size_t depth = 0;
    for (size_t at = what->parent; at != NO_PARENT && depth <= MAX_DEPTH;
         at = in->entries[at].parent) {
        labels[depth++] = in->entries[at].group_label;
    }
    text_line line = text_begin(text, size);
    text_add(&line, "%s", self->part_name);
    while (depth > 0) {
        text_add(&line, " > %s", labels[--depth]);
    }
    return text;
}

/* Reports the first byte that differs among those that both have; returns whether one does. */
static bool compare_bytes(const comparison *self, const char *place, const char *key,
                          const uint8_t *a, const uint8_t *b, size_t length, size_t offset)
{
    size_t first = 0;
    size_t count = 0;
    for (size_t i = length; i-- > 0;) {
        if (a[i] != b[i]) {
            first = i;
            count++;
        }
    }
    if (count == 0) {
        return false;
    }
    char label[TEXT];
    char texts[2][TEXT];
    TEXT_SET(label, "From byte %zu (%zu of %s differ%s)", offset + first, count,
             COUNT_TEXT(length, "byte"), count == 1 ? "s" : "");
    for (size_t i = 0; i < 2; i++) {
        text_line line = text_begin(texts[i], TEXT);
        text_add_bytes(&line, (i ? b : a) + first, length - first, SHOWN_BYTES);
    }
    report(self, place, label, key, texts[0], texts[1]);
    return true;
}

static bool compare_field(const comparison *self, const entry *in_a, const entry *in_b)
{
    const scs_field_value *a = &in_a->value;
    const scs_field_value *b = &in_b->value;
    size_t common = lesser(a->length, b->length);
    bool is_number = a->field->kind != SCS_FIELD_BYTES && a->field->kind != SCS_FIELD_TEXT;
    if (is_number ? a->value == b->value : memcmp(a->bytes, b->bytes, common) == 0) {
        return false;
    }
    char place[2 * TEXT];
    place_of(self, &self->sides[0], in_a, place, sizeof place);
    if (a->field->kind == SCS_FIELD_BYTES && common > SHOWN_BYTES) {
        size_t used = strlen(place);
        snprintf(place + used, sizeof place - used, " > %s", a->field->label);
        return compare_bytes(self, place, a->field->key, a->bytes, b->bytes, common, a->offset);
    }
    char label[TEXT];
    char texts[2][TEXT];
    TEXT_SET(label, a->field->kind == SCS_FIELD_RESERVED ? "%s, byte %zu" : "%s", a->field->label,
             a->offset);
    report(self, place, label, a->field->key, scs_field_format(a, texts[0], TEXT),
           scs_field_format(b, texts[1], TEXT));
    return true;
}

/* Reports the outermost groups that only one side has. */
static bool find_lone_groups(const comparison *self, size_t which)
{
    const side *one = &self->sides[which];
    const side *other = &self->sides[1 - which];
    bool found = false;
    for (const entry *each = one->entries; each < one->entries + one->count; each++) {
        if (each->group_key && !find(other, each->identity) &&
            (each->parent == NO_PARENT || find(other, one->entries[each->parent].identity))) {
            char place[2 * TEXT];
            report(self, place_of(self, one, each, place, sizeof place), each->group_label,
                   each->group_key, which ? "absent" : "present", which ? "present" : "absent");
            found = true;
        }
    }
    return found;
}

static bool compare_entries(const comparison *self)
{
    const side *a = &self->sides[0];
    bool found = find_lone_groups(self, 0);
    found |= find_lone_groups(self, 1);
    for (const entry *each = a->entries; each < a->entries + a->count; each++) {
        const entry *partner = each->value.field ? find(&self->sides[1], each->identity) : NULL;
        if (partner && partner->value.field) {
            found |= compare_field(self, each, partner);
        }
    }
    return found;
}

static void compare_loaded(comparison *self, step_part part)
{
    side *a = &self->sides[0];
    side *b = &self->sides[1];
    size_t common = lesser(a->kept, b->kept);
    if (a->length != b->length) {
        report(self, self->part_name, "Length", "length", COUNT_TEXT(a->length, "byte"),
               COUNT_TEXT(b->length, "byte"));
    }
    if (common == 0 || (a->kept == b->kept && memcmp(a->bytes, b->bytes, common) == 0)) {
        return;
    }
    /* Both are read with the same tables, even if only one trace shows the device's type. */
    const listed_step *typed = a->step->device_type != SCS_UNKNOWN ? a->step : b->step;
    bool is_medium = a->step->is_block_io && (part == PART_DATA_IN || part == PART_DATA_OUT);
    if (is_medium && a->step->request != b->step->request) {
        return; /* other blocks were asked for */
    }
    if (!walk(a, part, typed) || !walk(b, part, typed) || !compare_entries(self)) {
        compare_bytes(self, self->part_name, is_medium ? "blocks" : "bytes", a->bytes, b->bytes,
                      common, 0);
    }
}

static void compare_part(comparison *self, step_part part, const char *name)
{
    for (size_t i = 0; i < 2; i++) {
        side *one = &self->sides[i];
        one->bytes = steps_read(&self->traces[i], one->step, part);
        one->kept = one->step->parts[part].kept;
        one->length = one->step->parts[part].length;
    }
    self->part_name = name;
    if (self->sides[0].bytes && self->sides[1].bytes) {
        compare_loaded(self, part);
    }
    free(self->sides[0].bytes);
    free(self->sides[1].bytes);
}

static const char *outcome_of(const listed_step *step, char *text)
{
    char status[64] = "none";
    if (step->status != SCS_UNKNOWN) {
        scs_scsi_status_name((uint8_t)step->status, status, sizeof status);
    }
    text_line line = text_begin(text, TEXT);
    text_add(&line, "%s", status);
    if (step->failure_code > 0) {
        text_add(&line, ", failure code %02Xh", (unsigned)step->failure_code);
    }
    if (step->ending != SCS_END_STATUS) {
        text_add(&line, " (%s)", scs_ending_name(step->ending));
    }
    return text;
}

/* The unit serial number and device identification pages. */
static bool asks_for_identity(const side *one)
{
    scs_request request = step_request(one->step, one->request);
    uint64_t page = scs_request_field(&request, "page_code");
    return request.does == SCS_DOES_INQUIRY_PAGE && (page == 0x80 || page == 0x83);
}

static void compare_commands(comparison *self)
{
    const listed_step *a = self->sides[0].step;
    const listed_step *b = self->sides[1].step;
    if (a->lun != SCS_UNKNOWN && b->lun != SCS_UNKNOWN) {
        report_if_unlike(self, "LUN", "lun", LUN_TEXT(a->lun), LUN_TEXT(b->lun));
    }
    compare_part(self, PART_REQUEST, "CDB");
    report_if_unlike(self, "Status", "status", outcome_of(a, (char[TEXT]){0}),
                     outcome_of(b, (char[TEXT]){0}));
    compare_part(self, PART_DATA_OUT, "data out");
    self->is_identity = asks_for_identity(&self->sides[0]);
    compare_part(self, PART_DATA_IN, "data in");
    self->is_identity = false;
    if (a->status == b->status) {
        compare_part(self, PART_SENSE, "sense");
    }
}

static void compare_agreements(const comparison *self, const char *label, const scs_agreement *a,
                               const scs_agreement *b)
{
    const struct {
        const char *label;
        const char *key;
        unsigned a;
        unsigned b;
    } fields[] = {
        {"Transfer period factor", "transfer_period_factor", a->period_factor, b->period_factor},
        {"REQ/ACK offset", "req_ack_offset", a->req_ack_offset, b->req_ack_offset},
        {"Transfer width exponent", "transfer_width_exponent", a->width_exponent,
         b->width_exponent},
        {"Protocol options", "negotiation", a->options, b->options}};
    for (size_t i = 0; i < COUNT_OF(fields); i++) {
        char texts[2][16];
        const char *form = i == 3 ? "%02Xh" : "%u";
        TEXT_SET(texts[0], form, fields[i].a);
        TEXT_SET(texts[1], form, fields[i].b);
        if (fields[i].a != fields[i].b) {
            report(self, label, fields[i].label, fields[i].key, texts[0], texts[1]);
        }
    }
}

static const char *message_of(const listed_step *step)
{
    return step->code == 0x01 ? "SDTR" : step->code == 0x03 ? "WDTR" : "PPR";
}

static void compare_negotiations(const comparison *self)
{
    const listed_step *a = self->sides[0].step;
    const listed_step *b = self->sides[1].step;
    report_if_unlike(self, "Message", "negotiation", message_of(a), message_of(b));
    report_if_unlike(self, "Begun by", "negotiation",
                     a->begun_by_target ? "the target" : "the initiator",
                     b->begun_by_target ? "the target" : "the initiator");
    report_if_unlike(self, "Answer", "negotiation", a->rejected ? "rejected" : "accepted",
                     b->rejected ? "rejected" : "accepted");
    compare_agreements(self, "offer", &a->offer, &b->offer);
    compare_agreements(self, "agreement", &a->agreement, &b->agreement);
}

void step_fields_compare(step_list *traces, const listed_step *a, const listed_step *b,
                         field_change_fn on_change, void *context)
{
    comparison self = {
        traces, {{.step = a}, {.step = b}}, .on_change = on_change, .context = context};
    bool ready = true;
    for (size_t i = 0; i < 2; i++) {
        self.sides[i].request = steps_read(&traces[i], self.sides[i].step, PART_REQUEST);
        self.sides[i].entries = malloc(MAX_ENTRIES * sizeof(entry));
        ready &= self.sides[i].request && self.sides[i].entries;
        if (!self.sides[i].entries) {
            traces[i].failed = !problem_set(&traces[i].why, "out of memory");
        }
    }
    if (ready && a->kind == STEP_COMMAND) {
        compare_commands(&self);
    } else if (ready && a->kind == STEP_NEGOTIATION) {
        compare_negotiations(&self);
    } else if (ready && a->kind == STEP_MESSAGE) {
        compare_part(&self, PART_REQUEST, "message");
    }
    for (size_t i = 0; i < 2; i++) {
        free(self.sides[i].request);
        free(self.sides[i].entries);
    }
}
