/* The protocol tree of a frame, from its record and its notes. */
#include <inttypes.h>
#include <string.h>

#include "fields.h"
#include "findings.h"
#include "frame.h"
#include "layouts.h"

#define CRC_SIZE 4

static int ett_record;
static int ett_agreement;
static int ett_message;
static int ett_unit;
static int ett_cdb;
static int ett_data;
static int ett_command;
static int ett_end;
static int ett_pieces;

void frame_tree_register(void)
{
    int *const subtrees[] = {&ett_record, &ett_agreement, &ett_message, &ett_unit,  &ett_cdb,
                             &ett_data,   &ett_command,   &ett_end,     &ett_pieces};
    for (size_t i = 0; i < G_N_ELEMENTS(subtrees); i++) {
        pscsi_register_subtree(subtrees[i]);
    }
}

/* Values that are worked out, and so have no bytes. */

static proto_item *add_number(const frame_view *frame, proto_tree *tree, int id, uint32_t value)
{
    return generated(proto_tree_add_uint(tree, id, frame->tvb, 0, 0, value));
}

static proto_item *add_count(const frame_view *frame, proto_tree *tree, int id, uint64_t value)
{
    return generated(proto_tree_add_uint64(tree, id, frame->tvb, 0, 0, value));
}

static proto_item *add_text(const frame_view *frame, proto_tree *tree, int id, const char *text)
{
    return generated(proto_tree_add_string(tree, id, frame->tvb, 0, 0, text));
}

static void add_flag(const frame_view *frame, proto_tree *tree, int id, bool is_set)
{
    if (is_set) {
        generated(proto_tree_add_boolean(tree, id, frame->tvb, 0, 0, true));
    }
}

static void add_known(const frame_view *frame, proto_tree *tree, int id, int64_t value)
{
    if (value != SCS_UNKNOWN) {
        add_number(frame, tree, id, (uint32_t)value);
    }
}

static void add_time(const frame_view *frame, proto_tree *tree, int id, uint64_t time_ps)
{
    nstime_t time = nstime_from_ps(time_ps);
    generated(proto_tree_add_time(tree, id, frame->tvb, 0, 0, &time));
}

static void add_link(const frame_view *frame, proto_tree *tree, int id, uint32_t number)
{
    if (number != 0 && number != frame->pinfo->num) {
        add_number(frame, tree, id, number);
    }
}

static proto_item *add_all_of(proto_tree *tree, int id, tvbuff_t *tvb)
{
    return proto_tree_add_item(tree, id, tvb, 0, (int)tvb_captured_length(tvb), ENC_NA);
}

/* The bytes of a note: where they are in the frame, or a copy if they began in an earlier one. */
static tvbuff_t *bytes_of(const frame_view *frame, const note *at, const uint8_t *bytes,
                          size_t length, const char *name)
{
    if (at->whole && length <= at->length) {
        return tvb_new_subset_length(frame->bus, (int)at->start, (int)length);
    }
    return data_source(frame->tvb, frame->pinfo, bytes, length, name);
}

static void add_addresses(const frame_view *frame, proto_tree *tree)
{
    const char *source = frame->pinfo->src.data;
    const char *destination = frame->pinfo->dst.data;
    proto_item_set_hidden(add_text(frame, tree, hf.src, source));
    proto_item_set_hidden(add_text(frame, tree, hf.dst, destination));
    proto_item_set_hidden(add_text(frame, tree, hf.addr, source));
    proto_item_set_hidden(add_text(frame, tree, hf.addr, destination));
}

static void add_record(const frame_view *frame, proto_tree *tree)
{
    const scs_record *record = frame->record;
    const char *phase = scs_phase_name(record->phase, record->clocking);
    proto_tree_add_uint_format_value(tree, hf.phase, frame->tvb, 1, 1, record->phase, "%s (%d)",
                                     phase, (int)record->phase);
    proto_item_append_text(tree, ", %s", phase);
    add_known(frame, tree, hf.initiator, frame->notes->initiator);
    add_known(frame, tree, hf.target, frame->notes->target);
    if (scs_record_doubt(record)) {
        add_text(frame, tree, hf.doubt, scs_doubt_reason(scs_record_doubt(record)));
    }
    if (frame->connected) {
        add_addresses(frame, tree);
    }
    int size = (int)tvb_captured_length(frame->tvb);
    proto_item *item =
        proto_tree_add_item(tree, hf.record, frame->tvb, 0, size - (int)record->length, ENC_NA);
    tree_builder builder;
    scs_record_walk(
        tvb_get_ptr(frame->tvb, 0, size), (size_t)size,
        tree_builder_init(&builder, proto_item_add_subtree(item, ett_record), frame->tvb));
}

static void add_agreement(const frame_view *frame, proto_tree *parent)
{
    const scs_agreement *agreement = &frame->notes->agreement;
    if (!frame->connected || !(agreement->width_known || agreement->timing_known)) {
        return;
    }
    char text[160];
    scs_agreement_describe(agreement, text, sizeof text);
    proto_tree *tree =
        proto_item_add_subtree(add_text(frame, parent, hf.agreement, text), ett_agreement);
    if (agreement->width_known && agreement->width_exponent < 8) {
        add_number(frame, tree, hf.width, 8U << agreement->width_exponent);
    }
    if (agreement->timing_known) {
        add_number(frame, tree, hf.period_factor, agreement->period_factor);
        add_number(frame, tree, hf.req_ack_offset, agreement->req_ack_offset);
        add_number(frame, tree, hf.options, agreement->options);
    }
}

static void add_message(const frame_view *frame, proto_tree *parent, const note *at)
{
    const scs_message *message = at->message;
    tvbuff_t *tvb = bytes_of(frame, at, message->bytes, message->length, "Reassembled message");
    proto_item *item = add_all_of(parent, hf.msg, tvb);
    proto_item_set_text(item, "Message: %s", at->text);
    proto_tree *tree = proto_item_add_subtree(item, ett_message);
    add_text(frame, tree, hf.msg_name, message->name);
    tree_builder builder;
    scs_message_walk(message, tree_builder_init(&builder, tree, tvb));
}

/* How many bytes of the unit's last CRC are in this frame. */
static uint32_t crc_length(const note *at)
{
    return at->unit.crc == SCS_CRC_UNKNOWN ? 0 : MIN(at->length, CRC_SIZE);
}

static void add_crc(const frame_view *frame, proto_tree *tree, const note *at)
{
    const scs_unit *unit = &at->unit;
    if (unit->crc == SCS_CRC_UNKNOWN) {
        return;
    }
    bool good = unit->crc == SCS_CRC_GOOD;
    int length = (int)crc_length(at);
    proto_item *item =
        proto_tree_add_uint(tree, at->is_iu ? hf.iu_crc : hf.group_crc, frame->bus,
                            (int)(at->start + at->length) - length, length, unit->crc_seen);
    if (good) {
        proto_item_append_text(item, " [correct]");
    } else {
        proto_item_append_text(item, " [incorrect, should be 0x%08x]", unit->crc_computed);
    }
    generated(proto_tree_add_boolean(tree, at->is_iu ? hf.iu_crc_ok : hf.group_crc_ok, frame->tvb,
                                     0, 0, good));
}

static void add_unit(const frame_view *frame, proto_tree *parent, const note *at)
{
    const scs_unit *unit = &at->unit;
    proto_item *item = proto_tree_add_none_format(parent, at->is_iu ? hf.iu : hf.group, frame->bus,
                                                  (int)at->start, (int)at->length, "%s", at->text);
    proto_tree *tree = proto_item_add_subtree(item, ett_unit);
    if (at->is_iu) {
        add_text(frame, tree, hf.iu_kind, scs_iu_kind_name(unit->kind));
        add_text(frame, tree, hf.iu_dialect, scs_dialect_name(unit->dialect));
    }
    add_count(frame, tree, at->is_iu ? hf.iu_length : hf.group_length, unit->length);
    if (unit->bytes) {
        tvbuff_t *tvb = bytes_of(frame, at, unit->bytes, unit->length, "Reassembled IU");
        add_all_of(tree, hf.iu_bytes, tvb);
        tree_builder builder;
        scs_unit_walk(unit, tree_builder_init(&builder, tree, tvb));
    }
    add_crc(frame, tree, at);
}

static void add_cdb(const frame_view *frame, proto_tree *parent, const note *at)
{
    const task *owner = at->task;
    DISSECTOR_ASSERT(owner);
    tvbuff_t *tvb = bytes_of(frame, at, owner->cdb, owner->cdb_length, "Reassembled CDB");
    proto_item *item = add_all_of(parent, hf.cdb, tvb);
    proto_item_append_text(item, " (%s)", at->text);
    tree_builder builder;
    scs_request request = request_of(owner);
    scs_request_walk(&request,
                     tree_builder_init(&builder, proto_item_add_subtree(item, ett_cdb), tvb));
}

static void add_payload(const frame_view *frame, proto_tree *tree, const note *at)
{
    static const scs_visitor only_ask = {0};
    const task *owner = at->task;
    scs_request request = request_of(owner);
    size_t length = at->data.payload_length;
    const uint8_t *bytes =
        pieces_join(frame->pinfo, &owner->data[at->data.in], at->data.pieces, length);
    if (length == 0 || !scs_request_walk_data(&request, bytes, length, &only_ask)) {
        return;
    }
    tvbuff_t *tvb = at->data.offset == 0
                        ? bytes_of(frame, at, bytes, length, "Data so far")
                        : data_source(frame->tvb, frame->pinfo, bytes, length, "Data so far");
    tree_builder builder;
    scs_request_walk_data(&request, bytes, length, tree_builder_init(&builder, tree, tvb));
}

static void add_data(const frame_view *frame, proto_tree *parent, const note *at)
{
    DISSECTOR_ASSERT(at->task);
    proto_item *item =
        proto_tree_add_item(parent, hf.data, frame->bus, (int)at->start, (int)at->length, ENC_NA);
    proto_item_set_text(item, "Data %s: %u bytes of %s", at->data.in ? "in" : "out", at->length,
                        at->task->name);
    proto_tree *tree = proto_item_add_subtree(item, ett_data);
    add_count(frame, tree, hf.data_offset, at->data.offset);
    if (at->data.pieces > 0) {
        add_payload(frame, tree, at);
    }
}

static void add_status(const frame_view *frame, proto_tree *tree, const note *at)
{
    if (at->length > 0) {
        proto_tree_add_uint(tree, hf.status, frame->bus, (int)at->start, 1, at->status.code);
    } else {
        add_number(frame, tree, hf.status, at->status.code);
    }
    add_flag(frame, tree, hf.failed, at->status.failed);
    if (at->status.answers) {
        add_time(frame, tree, hf.time, at->status.response_ps);
    }
}

static void add_reassembled(const frame_view *frame, proto_tree *parent, const note *at, bool in)
{
    const piece_list *list = &at->task->data[in];
    uint64_t length = at->end.lengths[in];
    proto_item *item =
        add_count(frame, parent, in ? hf.data_in_length : hf.data_out_length, length);
    if (length == 0 || (list->count == 0 && !list->incomplete)) {
        return;
    }
    if (list->incomplete || length > list->extent) {
        proto_item_append_text(item, " (past the limits of reassembly)");
        return;
    }
    int id = in ? hf.data_in : hf.data_out;
    if (proto_field_is_referenced(parent, id)) {
        uint8_t *bytes = pieces_join(frame->pinfo, list, list->count, length);
        item = add_all_of(parent, id,
                          data_source(frame->tvb, frame->pinfo, bytes, length,
                                      in ? "Reassembled data in" : "Reassembled data out"));
    }
    proto_tree *tree = proto_item_add_subtree(item, ett_pieces);
    uint32_t last = 0;
    for (const piece *each = list->first; each; each = each->next) {
        if (each->frame != last) {
            add_number(frame, tree, hf.piece_frame, each->frame);
        }
        last = each->frame;
    }
}

static void add_end(const frame_view *frame, proto_tree *parent, const note *at)
{
    proto_item *item = add_text(frame, parent, hf.ending, scs_ending_name(at->end.ending));
    proto_item_set_text(item, "End of command %" PRIu64 ": %s", at->task->number, at->text);
    proto_tree *tree = proto_item_add_subtree(item, ett_end);
    add_time(frame, tree, hf.duration, at->end.duration_ps);
    add_number(frame, tree, hf.disconnections, at->end.disconnections);
    add_flag(frame, tree, hf.failed, at->end.failed);
    if (at->end.suspect_reason) {
        add_flag(frame, tree, hf.data_suspect, true);
        add_text(frame, tree, hf.suspect_reason, at->end.suspect_reason);
    }
    const task *linked = at->task->linked;
    if (linked) {
        const char *reason = at->task->reason;
        add_link(frame, tree, reason ? hf.sense_frame : hf.explains_frame, linked->end_frame);
        add_text(frame, tree, hf.reason, reason ? reason : linked->reason);
    }
    add_reassembled(frame, tree, at, false);
    add_reassembled(frame, tree, at, true);
}

static void add_note(const frame_view *frame, proto_tree *tree, const note *at)
{
    switch (at->kind) {
    case NOTE_MESSAGE:
        add_message(frame, tree, at);
        break;
    case NOTE_NEGOTIATION:
        add_text(frame, tree, hf.negotiation, at->text);
        break;
    case NOTE_UNIT:
        add_unit(frame, tree, at);
        break;
    case NOTE_CDB:
        add_cdb(frame, tree, at);
        break;
    case NOTE_DATA:
        add_data(frame, tree, at);
        break;
    case NOTE_STATUS:
        add_status(frame, tree, at);
        break;
    case NOTE_END:
        add_end(frame, tree, at);
        break;
    case NOTE_FINDING:
        findings_add(tree, frame->tvb, frame->pinfo, &at->finding);
        break;
    }
}

enum { UNCLAIMED, PAD, CLAIMED };

static void claim_unit(uint8_t *claims, const note *at)
{
    uint32_t crc = crc_length(at);
    uint32_t end = at->start + at->length - crc;
    memset(claims + end, CLAIMED, crc);
    if (at->unit.bytes) {
        uint64_t trailer = at->unit.bus_length - MIN(at->unit.length, at->unit.bus_length);
        uint32_t contents = at->length - (uint32_t)MIN(at->length, MAX(trailer, crc));
        memset(claims + at->start, CLAIMED, contents);
        memset(claims + at->start + contents, PAD, end - at->start - contents);
    } else if (at->task) {
        /* What its data left over. */
        for (uint32_t i = at->start; i < end; i++) {
            claims[i] = MAX(claims[i], PAD);
        }
    }
}

/* Pad, and bytes that no note explains, such as the start of a unit that a later frame ends. */
static void add_unclaimed(const frame_view *frame, proto_tree *tree)
{
    uint32_t length = frame->record->length;
    if (length == 0 ||
        !(proto_field_is_referenced(tree, hf.bytes) || proto_field_is_referenced(tree, hf.pad))) {
        return;
    }
    uint8_t *claims = wmem_alloc0(frame->pinfo->pool, length + 1);
    for (const note *each = frame->notes->notes; each; each = each->next) {
        if (each->kind == NOTE_UNIT) {
            claim_unit(claims, each);
        } else if (each->whole || each->kind == NOTE_DATA) {
            memset(claims + each->start, CLAIMED, each->length);
        }
    }
    for (uint32_t start = 0, end = 0; start < length; start = end) {
        while (end < length && claims[end] == claims[start]) {
            end++;
        }
        if (claims[start] != CLAIMED) {
            proto_tree_add_item(tree, claims[start] == PAD ? hf.pad : hf.bytes, frame->bus,
                                (int)start, (int)(end - start), ENC_NA);
        }
    }
}

static void add_task(const frame_view *frame, proto_tree *parent, const task *each)
{
    proto_item *item = add_count(frame, parent, hf.command, each->number);
    proto_item_append_text(item, ", %s", each->name);
    proto_tree *tree = proto_item_add_subtree(item, ett_command);
    add_text(frame, tree, hf.name, each->name);
    if (scs_profile_name(each->profile)) {
        add_text(frame, tree, hf.profile, scs_profile_name(each->profile));
    }
    add_known(frame, tree, hf.lun, each->lun);
    add_known(frame, tree, hf.tag, each->tag);
    add_link(frame, tree, hf.cdb_frame, each->cdb_frame);
    add_link(frame, tree, hf.data_frame, each->data_frame);
    add_link(frame, tree, hf.status_frame, each->status_frame);
    add_link(frame, tree, hf.end_frame, each->end_frame);
}

/* For a frame whose notes name no command. */
static void add_context(const frame_view *frame, proto_tree *tree)
{
    const frame_notes *notes = frame->notes;
    const task *opened = notes->opened ? *notes->opened : NULL;
    if (notes->task) {
        add_task(frame, tree, notes->task);
    } else if (opened && opened->cdb_frame > frame->pinfo->num) {
        add_link(frame, tree, hf.cdb_frame, opened->cdb_frame);
    }
}

void frame_tree_add(const frame_view *frame, proto_tree *tree)
{
    add_record(frame, tree);
    add_agreement(frame, tree);
    /* A frame of information units can serve many commands: each heads its own notes. */
    const task *heading = NULL;
    for (const note *each = frame->notes->notes; each; each = each->next) {
        if (each->task && each->task != heading) {
            heading = each->task;
            add_task(frame, tree, heading);
        }
        add_note(frame, tree, each);
    }
    if (!heading) {
        add_context(frame, tree);
    }
    add_unclaimed(frame, tree);
}
