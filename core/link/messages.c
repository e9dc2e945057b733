#include "link/messages.h"

#include "base/text.h"
#include "commands/tables.h"
#include "link/unit_fields.h"
#include "protocol/framer.h"

/* SPI's names. SCSI-2 has COMMAND COMPLETE, ABORT, BUS DEVICE RESET, ABORT TAG and CLEAR QUEUE. */
static const scs_value_name codes[] = {{0x00, "TASK COMPLETE"},
                                       {0x01, "EXTENDED MESSAGE"},
                                       {0x02, "SAVE DATA POINTER"},
                                       {0x03, "RESTORE POINTERS"},
                                       {0x04, "DISCONNECT"},
                                       {0x05, "INITIATOR DETECTED ERROR"},
                                       {0x06, "ABORT TASK SET"},
                                       {0x07, "MESSAGE REJECT"},
                                       {0x08, "NO OPERATION"},
                                       {0x09, "MESSAGE PARITY ERROR"},
                                       {0x0a, "LINKED COMMAND COMPLETE"},
                                       {0x0b, "LINKED COMMAND COMPLETE (WITH FLAG)"},
                                       {0x0c, "TARGET RESET"},
                                       {0x0d, "ABORT TASK"},
                                       {0x0e, "CLEAR TASK SET"},
                                       {0x0f, "INITIATE RECOVERY"},
                                       {0x10, "RELEASE RECOVERY"},
                                       {0x11, "TERMINATE TASK"},
                                       {0x12, "CONTINUE TASK"},
                                       {0x13, "TARGET TRANSFER DISABLE"},
                                       {0x16, "CLEAR ACA"},
                                       {0x17, "LOGICAL UNIT RESET"},
                                       {0x20, "SIMPLE"},
                                       {0x21, "HEAD OF QUEUE"},
                                       {0x22, "ORDERED"},
                                       {0x23, "IGNORE WIDE RESIDUE"},
                                       {0x24, "ACA"},
                                       {0x55, "QAS REQUEST"},
                                       {0, NULL}};
static const scs_value_name extended_codes[] = {{0x00, "MODIFY DATA POINTER"},
                                                {0x01, "SYNCHRONOUS DATA TRANSFER REQUEST"},
                                                {0x02, "EXTENDED IDENTIFY"},
                                                {0x03, "WIDE DATA TRANSFER REQUEST"},
                                                {0x04, "PARALLEL PROTOCOL REQUEST"},
                                                {0x05, "MODIFY BIDIRECTIONAL DATA POINTER"},
                                                {0, NULL}};
static const scs_value_name widths[] = {{0, "8 bits"}, {1, "16 bits"}, {2, "32 bits"}, {0, NULL}};
static const scs_value_name residues[] = {{1, "1 byte"}, {2, "2 bytes"}, {3, "3 bytes"}, {0, NULL}};

static void describe_offset(uint64_t value, char *text, size_t size)
{
    snprintf(text, size, "%s", value == 0 ? "asynchronous" : value == 0xff ? "unlimited" : "");
}

/* clang-format off */
#define MESSAGE_CODE CODE("code", "Message code", 0, 1, .names = codes)
#define EXTENDED(list) \
    MESSAGE_CODE, NUMBER("extended_message_length", "Extended message length", 1, 1), \
    CODE("extended_message_code", "Extended message code", 2, 1, .names = (list))
#define PERIOD(offset) \
    NUMBER("transfer_period_factor", "Transfer period factor", offset, 1, .describe = describe_period)
#define OFFSET(offset) \
    NUMBER("req_ack_offset", "REQ/ACK offset", offset, 1, .describe = describe_offset)
#define WIDTH(offset) \
    NUMBER("transfer_width_exponent", "Transfer width exponent", offset, 1, .names = widths)
/* clang-format on */

static const scs_field plain_rows[] = {MESSAGE_CODE, BYTES("arguments", "Arguments", 1, 0)};
static const scs_field identify_rows[] = {FLAG("identify", "Identify", 0, 7),
                                          FLAG("discpriv", "Disconnect privilege", 0, 6),
                                          BITS("lun", "Logical unit number", 0, 5, 0)};
static const scs_field tag_rows[] = {MESSAGE_CODE, NUMBER("tag", "Tag", 1, 1)};
static const scs_field residue_rows[] = {
    MESSAGE_CODE, NUMBER("number_of_bytes_to_ignore", "Bytes to ignore", 1, 1, .names = residues)};
static const scs_field extended_rows[] = {EXTENDED(extended_codes),
                                          BYTES("arguments", "Arguments", 3, 0)};
static const scs_field vendor_rows[] = {EXTENDED(NULL), BYTES("arguments", "Arguments", 3, 0)};
static const scs_field modify_rows[] = {EXTENDED(extended_codes),
                                        FIELD(SIGNED, "argument", "Argument", 3, 0, 32)};
static const scs_field bidirectional_rows[] = {
    EXTENDED(extended_codes), FIELD(SIGNED, "data_out_argument", "Data-out argument", 3, 0, 32),
    FIELD(SIGNED, "data_in_argument", "Data-in argument", 7, 0, 32)};
static const scs_field sublun_rows[] = {
    EXTENDED(extended_codes), NUMBER("sub_logical_unit_number", "Sub-logical unit number", 3, 1)};
static const scs_field sdtr_rows[] = {EXTENDED(extended_codes), PERIOD(3), OFFSET(4)};
static const scs_field wdtr_rows[] = {EXTENDED(extended_codes), WIDTH(3)};
static const scs_field ppr_rows[] = {EXTENDED(extended_codes),
                                     PERIOD(3),
                                     RESERVED(4, 1),
                                     OFFSET(5),
                                     WIDTH(6),
                                     FLAG("pcomp_en", "Precompensation (PCOMP_EN)", 7, 7),
                                     FLAG("rti", "Retain training information (RTI)", 7, 6),
                                     FLAG("rd_strm", "Read streaming (RD_STRM)", 7, 5),
                                     FLAG("wr_flow", "Write flow control (WR_FLOW)", 7, 4),
                                     FLAG("hold_mcs", "Hold margin settings (HOLD_MCS)", 7, 3),
                                     FLAG("qas_req", "Quick arbitration (QAS_REQ)", 7, 2),
                                     FLAG("dt_req", "Double transition (DT_REQ)", 7, 1),
                                     FLAG("iu_req", "Information units (IU_REQ)", 7, 0)};

enum {
    PLAIN,
    IDENTIFY,
    TAG,
    RESIDUE,
    OTHER,
    VENDOR,
    MODIFY,
    SDTR,
    SUBLUN,
    WDTR,
    PPR,
    BIDIRECTIONAL
};
static const scs_layout layouts[] = {
    [PLAIN] = LAYOUT("msg", "Message", plain_rows),
    [IDENTIFY] = LAYOUT("msg", "IDENTIFY", identify_rows),
    [TAG] = LAYOUT("msg", "Task attribute message", tag_rows),
    [RESIDUE] = LAYOUT("msg", "IGNORE WIDE RESIDUE", residue_rows),
    [OTHER] = LAYOUT("msg", "Extended message", extended_rows),
    [VENDOR] = LAYOUT("msg", "Vendor-specific extended message", vendor_rows),
    [MODIFY] = LAYOUT("msg", "MODIFY DATA POINTER", modify_rows),
    [SDTR] = LAYOUT("msg", "SDTR", sdtr_rows),
    [SUBLUN] = LAYOUT("msg", "EXTENDED IDENTIFY", sublun_rows),
    [WDTR] = LAYOUT("msg", "WDTR", wdtr_rows),
    [PPR] = LAYOUT("msg", "PPR", ppr_rows),
    [BIDIRECTIONAL] = LAYOUT("msg", "MODIFY BIDIRECTIONAL DATA POINTER", bidirectional_rows)};

const scs_layout *message_layout_at(size_t index)
{
    return index < COUNT_OF(layouts) ? &layouts[index] : NULL;
}

static const scs_layout *extended_layout(const uint8_t *bytes, size_t length)
{
    static const uint8_t lengths[] = {5, 3, 2, 2, 6, 9};
    if (length >= 3 && bytes[2] < COUNT_OF(lengths) && bytes[1] == lengths[bytes[2]]) {
        return &layouts[MODIFY + bytes[2]];
    }
    return &layouts[length >= 3 && bytes[2] >= 0x80 ? VENDOR : OTHER];
}

static const scs_layout *layout_of(const uint8_t *bytes, size_t length)
{
    switch (bytes[0]) {
    case MESSAGE_EXTENDED:
        return extended_layout(bytes, length);
    case MESSAGE_SIMPLE:
    case MESSAGE_HEAD_OF_QUEUE:
    case MESSAGE_ORDERED:
    case MESSAGE_ACA:
        return &layouts[TAG];
    case MESSAGE_IGNORE_WIDE_RESIDUE:
        return &layouts[RESIDUE];
    default:
        return &layouts[bytes[0] >= MESSAGE_IDENTIFY ? IDENTIFY : PLAIN];
    }
}

const char *message_name(const uint8_t *bytes, size_t length)
{
    if (bytes[0] >= MESSAGE_IDENTIFY) {
        return "IDENTIFY";
    }
    if (bytes[0] == MESSAGE_EXTENDED && length >= 3 && bytes[2] >= 0x80) {
        return "VENDOR-SPECIFIC EXTENDED MESSAGE";
    }
    const char *name = bytes[0] == MESSAGE_EXTENDED && length >= 3
                           ? scs_value_lookup(extended_codes, bytes[2])
                           : scs_value_lookup(codes, bytes[0]);
    return name ? name : "RESERVED";
}

void scs_message_walk(const scs_message *message, const scs_visitor *visitor)
{
    if (message->length > 0) {
        scs_layout_walk(layout_of(message->bytes, message->length), message->bytes, 0,
                        message->length, visitor);
    }
}

uint8_t message_management(uint8_t code)
{
    static const uint8_t functions[] = {[MESSAGE_ABORT_TASK] = MANAGE_ABORT_TASK,
                                        [MESSAGE_ABORT_TASK_SET] = MANAGE_ABORT_TASK_SET,
                                        [MESSAGE_CLEAR_TASK_SET] = MANAGE_CLEAR_TASK_SET,
                                        [MESSAGE_LOGICAL_UNIT_RESET] = MANAGE_LOGICAL_UNIT_RESET,
                                        [MESSAGE_TARGET_RESET] = MANAGE_TARGET_RESET,
                                        [MESSAGE_CLEAR_ACA] = MANAGE_CLEAR_ACA,
                                        [MESSAGE_TERMINATE_TASK] = MANAGE_TERMINATE_TASK};
    return code < COUNT_OF(functions) ? functions[code] : 0;
}

bool scs_event_manages_tasks(const scs_event *event)
{
    if (event->type == SCS_EVENT_MESSAGE) {
        return !event->message->in && message_management(event->message->bytes[0]) != 0;
    }
    return event->type == SCS_EVENT_IU && event->unit->kind == SCS_IU_COMMAND &&
           read_command(event->unit).management != 0;
}
