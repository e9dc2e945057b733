#include "frame.h"

#include <epan/conversation_filter.h>
#include <epan/conversation_table.h>
#include <epan/stats_tree.h>

/* What the tap's listeners get. */
typedef struct {
    const frame_notes *notes;
    bool connected;
    const char *phase; /* NULL if the frame is not the start of one */
    uint32_t length;
} tapped_frame;

static int tap;

static const char *address_field(conv_filter_type_e side)
{
    switch (side) {
    case CONV_FT_SRC_ADDRESS:
        return "pscsi.src";
    case CONV_FT_DST_ADDRESS:
        return "pscsi.dst";
    case CONV_FT_ANY_ADDRESS:
        return "pscsi.addr";
    default:
        return CONV_FILTER_INVALID;
    }
}

static const char *conversation_field(conv_item_t *item G_GNUC_UNUSED, conv_filter_type_e side)
{
    return address_field(side);
}

static const char *endpoint_field(endpoint_item_t *item G_GNUC_UNUSED, conv_filter_type_e side)
{
    return address_field(side);
}

static tap_packet_status count_conversation(void *table, packet_info *pinfo,
                                            epan_dissect_t *edt G_GNUC_UNUSED, const void *data,
                                            tap_flags_t flags)
{
    static ct_dissector_info_t fields = {conversation_field};
    const tapped_frame *frame = data;
    if (!frame->connected) {
        return TAP_PACKET_DONT_REDRAW;
    }
    ((conv_hash_t *)table)->flags = flags;
    add_conversation_table_data(table, &pinfo->src, &pinfo->dst, 0, 0, 1, (int)frame->length,
                                &pinfo->rel_ts, &pinfo->abs_ts, &fields, CONVERSATION_NONE);
    return TAP_PACKET_REDRAW;
}

static tap_packet_status count_endpoints(void *table, packet_info *pinfo,
                                         epan_dissect_t *edt G_GNUC_UNUSED, const void *data,
                                         tap_flags_t flags)
{
    static et_dissector_info_t fields = {endpoint_field};
    const tapped_frame *frame = data;
    if (!frame->connected) {
        return TAP_PACKET_DONT_REDRAW;
    }
    ((conv_hash_t *)table)->flags = flags;
    int length = (int)frame->length;
    add_endpoint_table_data(table, &pinfo->src, 0, true, 1, length, &fields, ENDPOINT_NONE);
    add_endpoint_table_data(table, &pinfo->dst, 0, false, 1, length, &fields, ENDPOINT_NONE);
    return TAP_PACKET_REDRAW;
}

static host_bool has_conversation(packet_info *pinfo AND_USER_DATA)
{
    return proto_is_frame_protocol(pinfo->layers, "pscsi") && pinfo->p2p_dir != P2P_DIR_UNKNOWN &&
           pinfo->src.type == AT_STRINGZ && pinfo->dst.type == AT_STRINGZ;
}

static char *conversation_filter(packet_info *pinfo AND_USER_DATA)
{
    return g_strdup_printf("pscsi.addr == \"%s\" && pscsi.addr == \"%s\"",
                           (const char *)pinfo->src.data, (const char *)pinfo->dst.data);
}

enum { PHASES, MESSAGES, UNITS, COMMANDS, STATUSES, FINDINGS, BRANCHES };
static const char *const branch_names[BRANCHES] = {
    "Phases", "Messages", "Information units", "Commands (duration in us)", "Statuses", "Findings"};

static void plant_tree(stats_tree *tree)
{
    for (size_t i = 0; i < BRANCHES; i++) {
        stats_tree_create_node(tree, branch_names[i], 0, STAT_DT_INT, true);
    }
}

static void tick(stats_tree *tree, size_t branch, const char *name)
{
    tick_stat_node(tree, name, tick_stat_node(tree, branch_names[branch], 0, true), false);
}

static void tick_command(stats_tree *tree, const note *end)
{
    int us = (int)MIN(end->end.duration_ps / SCS_US, INT32_MAX);
    char target[32] = "unknown target";
    if (end->end.target != SCS_UNKNOWN) {
        snprintf(target, sizeof target, "target %d", end->end.target);
    }
    int parent = avg_stat_node_add_value_int(tree, branch_names[COMMANDS], 0, true, us);
    parent = avg_stat_node_add_value_int(tree, target, parent, true, us);
    avg_stat_node_add_value_int(tree, end->task->name, parent, false, us);
}

static tap_packet_status grow_tree(stats_tree *tree, packet_info *pinfo G_GNUC_UNUSED,
                                   epan_dissect_t *edt G_GNUC_UNUSED, const void *data,
                                   tap_flags_t flags G_GNUC_UNUSED)
{
    const tapped_frame *frame = data;
    if (frame->phase) {
        tick(tree, PHASES, frame->phase);
    }
    for (const note *each = frame->notes->notes; each; each = each->next) {
        if (each->kind == NOTE_MESSAGE) {
            tick(tree, MESSAGES, each->message->name);
        } else if (each->kind == NOTE_UNIT && each->is_iu) {
            tick(tree, UNITS, scs_iu_kind_name(each->unit.kind));
        } else if (each->kind == NOTE_END) {
            tick_command(tree, each);
        } else if (each->kind == NOTE_STATUS) {
            tick(tree, STATUSES, each->text);
        } else if (each->kind == NOTE_FINDING) {
            tick(tree, FINDINGS, scs_rule_describe(each->finding.rule)->name);
        }
    }
    return TAP_PACKET_REDRAW;
}

void statistics_register(void)
{
    tap = register_tap("pscsi");
    register_conversation_table(proto_pscsi, true, count_conversation, count_endpoints);
    register_conversation_filter("pscsi", "Parallel SCSI", has_conversation,
                                 conversation_filter AND_NO_USER_DATA);
    stats_tree_register_plugin("pscsi", "pscsi", "Parallel SCSI", 0, grow_tree, plant_tree, NULL);
}

void statistics_add(const frame_view *frame)
{
    if (!have_tap_listener(tap)) {
        return;
    }
    const scs_record *record = frame->record;
    bool begins = record->phase < SCS_PHASE_GAP && !(record->flags & SCS_RECORD_CONTINUED);
    tapped_frame *tapped = wmem_new(frame->pinfo->pool, tapped_frame);
    *tapped = (tapped_frame){frame->notes, frame->connected,
                             begins ? scs_phase_name(record->phase, record->clocking) : NULL,
                             record->length};
    tap_queue_packet(tap, frame->pinfo, tapped);
}
