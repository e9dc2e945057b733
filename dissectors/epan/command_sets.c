/*
 * Wireshark's SCSI command sets are not exported. They are reached by handing made-up PDUs to the
 * iSCSI dissector, whose own fields are then taken out of sight and out of the filters' reach.
 *
 * The SCSI dissector keeps the command set of a LUN as a variable that INQUIRY data overwrites, so
 * a frame would read differently the second time. Here each device type has its own iSCSI session,
 * whose type never changes, and a command goes to the one that was known when it began.
 */
#include <string.h>

#include "frame.h"
#include "port_pages.h"

#include <epan/epan_dissect.h>
#include <epan/exceptions.h>

enum {
    PDU_COMMAND = 0x01,
    PDU_DATA_OUT = 0x05,
    PDU_RESPONSE = 0x21,
    PDU_DATA_IN = 0x25,
    FLAG_FINAL = 0x80,
    FLAG_READ = 0x40,
    FLAG_WRITE = 0x20,
    FLAG_STATUS = 0x01,
    HEADER_SIZE = 48,
    CDB_SIZE = 16,
    NO_DEVICE_TYPE = 32, /* the session that follows the SCSI dissector's preference */
    GOOD = 0x00,
    CHECK_CONDITION = 0x02
};

/* A command as the iSCSI dissector knows it. */
typedef struct {
    const frame_view *frame;
    unsigned session;
    uint32_t task_tag;
    uint16_t lun;
} exchange;

static dissector_handle_t iscsi;
static int proto_iscsi;
static int proto_scsi;
static wmem_map_t *known_luns; /* of each session */

void command_sets_attach(void)
{
    iscsi = find_dissector_add_dependency("iscsi", proto_pscsi);
    proto_iscsi = proto_get_id_by_filter_name("iscsi");
    proto_scsi = proto_get_id_by_filter_name("scsi");
}

void command_sets_begin_file(void)
{
    known_luns = wmem_map_new(wmem_file_scope(), g_direct_hash, g_direct_equal);
}

static void store(uint8_t *to, size_t size, uint64_t value)
{
    while (size-- > 0) {
        to[size] = (uint8_t)value;
        value >>= 8;
    }
}

static size_t padded(size_t length)
{
    return (length + 3) & ~(size_t)3;
}

static uint8_t *new_pdu(const exchange *self, uint8_t opcode, uint8_t flags, size_t following)
{
    uint8_t *pdu = wmem_alloc0(self->frame->pinfo->pool, HEADER_SIZE + padded(following));
    pdu[0] = opcode;
    pdu[1] = flags;
    store(pdu + 5, 3, following);
    store(pdu + 16, 4, self->task_tag);
    return pdu;
}

static void hide(proto_node *node) // NOLINT(misc-no-recursion): as deep as one PDU's tree
{
    field_info *field = PNODE_FINFO(node);
    if (field) {
        GPtrArray *found = proto_get_finfo_ptr_array(node, field->hfinfo->id);
        if (found) {
            g_ptr_array_remove(found, field);
        }
        proto_item_set_hidden(node);
    }
    for (proto_node *child = node->first_child; child; child = child->next) {
        hide(child);
    }
}

/* Of what one PDU added after `before`, leaves the SCSI dissector's last item. */
static void hide_carrier(proto_tree *root, proto_node *before)
{
    proto_node *previous = NULL;
    for (proto_node *node = before ? before->next : root->first_child; node; node = node->next) {
        const header_field_info *field = PNODE_FINFO(node) ? PNODE_FINFO(node)->hfinfo : NULL;
        if (field && (field->id == proto_iscsi || field->parent == proto_iscsi)) {
            hide(node);
        } else if (field && field->id == proto_scsi) {
            if (previous) {
                hide(previous);
            }
            previous = node;
        }
    }
}

static void call_iscsi(tvbuff_t *tvb, packet_info *pinfo, proto_tree *root)
{
    TRY
    {
        call_dissector_only(iscsi, tvb, pinfo, root, NULL);
    }
    CATCH_BOUNDS_AND_DISSECTOR_ERRORS
    {
        /* Old devices give less than the command sets expect, which is no fault. */
    }
    ENDTRY;
}

/* `name` is that of the PDU's tab, or NULL if nothing of it is to be seen. */
static void send_pdu(const exchange *self, const uint8_t *pdu, proto_tree *root, const char *name)
{
    static const address nowhere = ADDRESS_INIT(AT_STRINGZ, sizeof "pscsi", "pscsi");
    packet_info *pinfo = self->frame->pinfo;
    size_t size = HEADER_SIZE + pdu[4] * 4U + padded((size_t)pdu[5] << 16 | pdu[6] << 8 | pdu[7]);
    tvbuff_t *tvb = tvb_new_child_real_data(self->frame->tvb, pdu, (unsigned)size, (int)size);
    if (root && name) {
        add_new_data_source(pinfo, tvb, name);
    }
    const packet_info real = *pinfo;
    unsigned layers = wmem_list_count(pinfo->layers);
    proto_node *before = root ? root->last_child : NULL;
    pinfo->src = pinfo->dst = nowhere;
    pinfo->srcport = pinfo->destport = self->session;
    pinfo->cinfo = NULL;

    call_iscsi(tvb, pinfo, root);

    pinfo->src = real.src;
    pinfo->dst = real.dst;
    pinfo->srcport = real.srcport;
    pinfo->destport = real.destport;
    pinfo->cinfo = real.cinfo;
    pinfo->current_proto = real.current_proto;
    while (wmem_list_count(pinfo->layers) > layers) {
        wmem_list_remove_frame(pinfo->layers, wmem_list_tail(pinfo->layers));
    }
    if (root && name) {
        hide_carrier(root, before);
    }
}

static uint8_t *command_pdu(const exchange *self, const uint8_t *cdb, size_t length)
{
    size_t more = length > CDB_SIZE ? length - CDB_SIZE : 0;
    size_t extension = more ? 4 + padded(more) : 0;
    uint8_t *pdu = new_pdu(self, PDU_COMMAND, FLAG_FINAL, extension);
    store(pdu + 4, 4, extension / 4 << 24);
    store(pdu + 8, 2, 0x4000 | self->lun);
    memcpy(pdu + 32, cdb, length - more);
    if (more) {
        store(pdu + HEADER_SIZE, 3, (more + 1) << 8 | 0x01); /* an extended CDB */
        memcpy(pdu + HEADER_SIZE + 4, cdb + CDB_SIZE, more);
    }
    return pdu;
}

static uint8_t *data_pdu(const exchange *self, bool in, const uint8_t *bytes, size_t length)
{
    uint8_t *pdu = new_pdu(self, in ? PDU_DATA_IN : PDU_DATA_OUT, FLAG_FINAL, length);
    memcpy(pdu + HEADER_SIZE, bytes, length);
    return pdu;
}

/* Sends the PDU as though it had been in an earlier frame, `ago_ps` before this one. */
static void send_earlier(const exchange *self, const uint8_t *pdu, proto_tree *root, uint32_t frame,
                         uint64_t ago_ps)
{
    packet_info *pinfo = self->frame->pinfo;
    const uint32_t number = pinfo->num;
    const nstime_t now = pinfo->abs_ts;
    const nstime_t ago = nstime_from_ps(ago_ps);
    pinfo->num = frame;
    nstime_delta(&pinfo->abs_ts, &now, &ago);
    send_pdu(self, pdu, root, NULL);
    pinfo->num = number;
    pinfo->abs_ts = now;
}

static gboolean drop_matches(void *id G_GNUC_UNUSED, void *matches, void *context G_GNUC_UNUSED)
{
    g_ptr_array_free(matches, true);
    return true;
}

/* Many command sets remember a CDB only if they get a tree. This one is thrown away. */
static void send_earlier_with_tree(const exchange *self, const uint8_t *pdu, uint32_t frame)
{
    epan_dissect_t *scratch = epan_dissect_new(self->frame->pinfo->epan, true, false);
    send_earlier(self, pdu, scratch->tree, frame, 0);
    /* Left in it, they would make Wireshark forget that a filter wants them from this frame. */
    GHashTable *matches = PTREE_DATA(scratch->tree)->interesting_hfids;
    if (matches) {
        g_hash_table_foreach_remove(matches, drop_matches, NULL);
    }
    epan_dissect_free(scratch);
}

/* Opens the session from the first frame on, and tells it the LUN's device type. */
static void introduce(exchange self)
{
    static const uint8_t inquiry[] = {0x12, 0, 0, 0, 1, 0};
    void *key = GUINT_TO_POINTER(self.session << 16 | self.lun); // NOLINT(*-no-int-to-ptr)
    if (PINFO_FD_VISITED(self.frame->pinfo) || wmem_map_contains(known_luns, key)) {
        return;
    }
    wmem_map_insert(known_luns, key, NULL);
    self.task_tag = 0;
    send_earlier(&self, command_pdu(&self, inquiry, sizeof inquiry), NULL, 1, 0);
    if (self.session != NO_DEVICE_TYPE) {
        uint8_t type = (uint8_t)self.session;
        send_earlier(&self, data_pdu(&self, true, &type, 1), NULL, 1, 0);
    }
}

/* Data has exchanges of its own, which `use` tells from that of the CDB and the status. */
static exchange exchange_for(const frame_view *frame, const task *owner, int device_type,
                             unsigned use)
{
    exchange self = {frame, device_type == SCS_UNKNOWN ? NO_DEVICE_TYPE : device_type & 0x1f,
                     (owner->slot + 1) * 4 + use,
                     owner->lun == SCS_UNKNOWN ? 0 : (uint16_t)(owner->lun & 0x3fff)};
    introduce(self);
    return self;
}

/* A vendor's CDB would be shown as 16 bytes of data, and a short one with bytes it never had. */
static bool is_standard(const task *owner)
{
    size_t length = scs_cdb_length(owner->cdb, owner->cdb_length);
    return length > 0 && owner->cdb_length >= length;
}

static void dissect_cdb(const frame_view *frame, const task *owner, proto_tree *root)
{
    exchange self = exchange_for(frame, owner, owner->device_type, 0);
    send_pdu(&self, command_pdu(&self, owner->cdb, owner->cdb_length),
             is_standard(owner) ? root : NULL, "CDB in an iSCSI PDU");
}

static void stop_at_port_page(void *context, const scs_group *group)
{
    size_t *length = context;
    if (port_pages_include(group)) {
        *length = MIN(*length, group->offset);
    }
}

/* The SCSI dissector gets mode data only up to the first page that it would misread or warn of. */
static size_t readable_length(const task *owner, const uint8_t *bytes, size_t length)
{
    size_t readable = length;
    scs_visitor visitor = {.open = stop_at_port_page, .context = &readable};
    scs_request request = request_of(owner);
    scs_request_walk_data(&request, bytes, length, &visitor);
    return readable;
}

static void dissect_data(const frame_view *frame, const note *at, proto_tree *root)
{
    const task *owner = at->task;
    packet_info *pinfo = frame->pinfo;
    bool in = at->data.in;
    size_t length = 0;
    const uint8_t *bytes = NULL;
    if (at->data.pieces > 0) {
        bytes = pieces_join(pinfo, &owner->data[in], at->data.pieces, at->data.payload_length);
        length = readable_length(owner, bytes, at->data.payload_length);
    } else if (owner->is_block_io && at->data.offset == 0 && at->length > 0) {
        bytes = frame->record->bytes + at->start;
        length = at->length;
    }
    if (length == 0 || !is_standard(owner)) {
        return;
    }
    bool tells_type = in && request_of(owner).does == SCS_DOES_INQUIRY;
    exchange self = exchange_for(frame, owner, tells_type ? bytes[0] : owner->device_type, 1 + in);
    if (!PINFO_FD_VISITED(pinfo)) {
        uint8_t *pdu = command_pdu(&self, owner->cdb, owner->cdb_length);
        pdu[1] |= in ? FLAG_READ : FLAG_WRITE;
        store(pdu + 20, 4, length);
        if (owner->is_block_io) {
            send_earlier(&self, pdu, NULL, owner->cdb_frame, 0);
        } else {
            send_earlier_with_tree(&self, pdu, owner->cdb_frame);
        }
    }
    if (root) {
        send_pdu(&self, data_pdu(&self, in, bytes, length), root, "Data in an iSCSI PDU");
    }
}

static void dissect_status(const frame_view *frame, const note *at, proto_tree *root)
{
    const task *owner = at->task;
    const status_note *status = &at->status;
    exchange self = exchange_for(frame, owner, owner->device_type, 0);
    if (!PINFO_FD_VISITED(frame->pinfo) && at->length == 0) {
        /* A frame of information units has one time stamp for all: give the true response time. */
        send_earlier(&self, command_pdu(&self, owner->cdb, owner->cdb_length), NULL,
                     owner->cdb_frame, status->response_ps);
    }
    /* A Response PDU with another status may be refused, or miss the response time table. */
    uint8_t *pdu = status->code == GOOD ? new_pdu(&self, PDU_RESPONSE, FLAG_FINAL, 0)
                                        : new_pdu(&self, PDU_DATA_IN, FLAG_FINAL | FLAG_STATUS, 0);
    pdu[3] = status->code;
    store(pdu + 40, 4, status->code != GOOD); /* not the start of the data, which is decoded */
    send_pdu(&self, pdu, root, "Status in an iSCSI PDU");

    if (root && status->sense_length > 0) {
        size_t length = MIN(status->sense_length, UINT16_MAX);
        pdu = new_pdu(&self, PDU_RESPONSE, FLAG_FINAL, 2 + length);
        pdu[3] = CHECK_CONDITION;
        store(pdu + HEADER_SIZE, 2, length);
        memcpy(pdu + HEADER_SIZE + 2, status->sense, length);
        send_pdu(&self, pdu, root, "Sense data in an iSCSI PDU");
    }
}

void command_sets_dissect(const frame_view *frame, proto_tree *root)
{
    if (!iscsi || (frame->record->flags & SCS_RECORD_NO_DATA)) {
        return;
    }
    for (const note *each = frame->notes->notes; each; each = each->next) {
        if (each->kind == NOTE_CDB) {
            dissect_cdb(frame, each->task, root);
        } else if (each->kind == NOTE_DATA && each->task->cdb) {
            dissect_data(frame, each, root);
        } else if (each->kind == NOTE_STATUS && each->status.answers) {
            dissect_status(frame, each, root);
        }
    }
}
