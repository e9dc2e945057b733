/* The layouts of the information units: as ratified in SPI-3, and as drafted in 1997. */
#include "link/unit_fields.h"

#include "base/fields.h"
#include "scsiscope/payload.h"

static const scs_value_name spi_types[] = {{0x01, "last command"}, {0x02, "multiple command"},
                                           {0x04, "data"},         {0x05, "data stream"},
                                           {0x08, "status"},       {0, NULL}};
static const scs_value_name draft_types[] = {
    {0x00, "command"}, {0x01, "multiple command"}, {0x02, "data"}, {0x03, "status"}, {0, NULL}};
static const scs_value_name directions[] = {
    {0, "not bidirectional"}, {1, "data out"}, {2, "data in"}, {0, NULL}};
static const scs_value_name spi_attributes[] = {
    {0, "simple"}, {1, "head of queue"}, {2, "ordered"}, {4, "ACA"}, {0, NULL}};
static const scs_value_name draft_attributes[] = {
    {0, "simple"}, {1, "head of queue"}, {2, "ordered"}, {4, "ACA"}, {5, "untagged"}, {0, NULL}};
/* The ratified list is the draft's without its first entry. */
static const scs_value_name draft_functions[] = {{MANAGE_TERMINATE_TASK, "TERMINATE TASK"},
                                                 {0x00, "none"},
                                                 {MANAGE_ABORT_TASK, "ABORT TASK"},
                                                 {MANAGE_ABORT_TASK_SET, "ABORT TASK SET"},
                                                 {MANAGE_CLEAR_TASK_SET, "CLEAR TASK SET"},
                                                 {MANAGE_LOGICAL_UNIT_RESET, "LOGICAL UNIT RESET"},
                                                 {MANAGE_TARGET_RESET, "TARGET RESET"},
                                                 {MANAGE_CLEAR_ACA, "CLEAR ACA"},
                                                 {0, NULL}};
/* And the draft's list is the ratified one without its first two. */
static const scs_value_name spi_failures[] = {{0x07, "illegal request received in L_Q"},
                                              {0x06, "invalid type code received in L_Q"},
                                              {0x00, "no failure, or function complete"},
                                              {0x02, "command information unit fields invalid"},
                                              {0x04, "task management function not supported"},
                                              {0x05, "task management function failed"},
                                              {0, NULL}};

static void describe_status(uint64_t value, char *text, size_t size)
{
    scs_scsi_status_name((uint8_t)value, text, size);
}

/* clang-format off */
#define LUN(offset) BYTES("logical_unit_number", "Logical unit number", offset, 8)
#define ATTRIBUTE(offset, list) \
    RESERVED_BITS(offset, 7, 3), \
    BITS("task_attribute", "Task attribute", offset, 2, 0, .names = (list))
#define MANAGEMENT(offset, list) \
    CODE("task_management_flags", "Task management flags", offset, 1, .names = (list))
#define DATA_FLAGS(offset) \
    FLAG("rddata", "Read data (RDDATA)", offset, 1), \
    FLAG("wrdata", "Write data (WRDATA)", offset, 0)
#define STATUS_ROWS(offset) \
    FLAG("snsvalid", "Sense data valid (SNSVALID)", offset, 1), \
    FLAG("rspvalid", "Failures valid (RSPVALID)", offset, 0), \
    CODE("status", "Status", (offset) + 1, 1, .describe = describe_status), \
    NUMBER("sense_data_list_length", "Sense data list length", (offset) + 2, 4)
/* clang-format on */

static const scs_field spi_l_q_rows[] = {
    CODE("type", "Type", 0, 1, .names = spi_types),
    RESERVED(1, 1),
    NUMBER("tag", "Tag", 2, 2),
    LUN(4),
    RESERVED(12, 1),
    NUMBER("data_length", "Data length", 13, 3, .unit = "bytes"),
    BITS("bidi_direction", "Bidirectional direction", 16, 7, 6, .names = directions),
    RESERVED_BITS(16, 13, 0),
    NUMBER("iucrc_interval", "iuCRC interval", 18, 2, .unit = "bytes")};
static const scs_field spi_command_rows[] = {
    RESERVED(0, 1),
    ATTRIBUTE(1, spi_attributes),
    MANAGEMENT(2, draft_functions + 1),
    BITS("additional_cdb_length", "Additional CDB length", 3, 7, 2, .unit = "bytes", .scale = 4),
    DATA_FLAGS(3),
    BYTES("cdb", "CDB", 4, 16),
    BYTES("additional_cdb", "Additional CDB", 20, 0)};
static const scs_field spi_status_rows[] = {
    RESERVED(0, 2), RESERVED_BITS(2, 7, 2), STATUS_ROWS(2),
    NUMBER("packetized_failures_list_length", "Packetized failures list length", 8, 4)};
static const scs_field spi_failure_rows[] = {
    RESERVED(0, 3),
    CODE("packetized_failure_code", "Packetized failure code", 3, 1, .names = spi_failures)};

static const scs_field draft_l_q_rows[] = {
    CODE("type", "Type", 0, 1, .names = draft_types), RESERVED(1, 2), NUMBER("tag", "Tag", 3, 1),
    LUN(4), NUMBER("data_length", "Data length (2-byte words, with the CRC)", 12, 4)};
static const scs_field draft_command_rows[] = {LUN(0),
                                               RESERVED(8, 1),
                                               ATTRIBUTE(9, draft_attributes),
                                               MANAGEMENT(10, draft_functions),
                                               RESERVED_BITS(11, 7, 2),
                                               DATA_FLAGS(11),
                                               BYTES("cdb", "CDB", 12, 16),
                                               NUMBER("data_length", "Data length", 28, 4)};
static const scs_field draft_status_rows[] = {
    RESERVED(0, 8),
    RESERVED(8, 2),
    RESERVED_BITS(10, 7, 4),
    FLAG("under", "Underrun (UNDER)", 10, 3),
    FLAG("over", "Overrun (OVER)", 10, 2),
    STATUS_ROWS(10),
    NUMBER("protocol_failures_list_length", "Protocol failures list length", 16, 4)};
static const scs_field draft_failure_rows[] = {
    RESERVED(0, 3),
    CODE("protocol_failure_code", "Protocol failure code", 3, 1, .names = spi_failures + 2)};
static const scs_field sense_rows[] = {BYTES("sense_data", "Sense data", 0, 0)};

enum { L_Q, COMMAND, STATUS, FAILURE, PER_DIALECT, SENSE = 2 * PER_DIALECT };
static const scs_layout layouts[] = {
    LAYOUT("lq", "L_Q IU", spi_l_q_rows),
    LAYOUT("iu", "Command IU", spi_command_rows),
    LAYOUT("iu", "Status IU", spi_status_rows),
    LAYOUT("iu", "Status IU's failures", spi_failure_rows),
    LAYOUT("lq", "L_Q IU (1997 draft)", draft_l_q_rows),
    LAYOUT("iu", "Command IU (1997 draft)", draft_command_rows),
    LAYOUT("iu", "Status IU (1997 draft)", draft_status_rows),
    LAYOUT("iu", "Status IU's failures (1997 draft)", draft_failure_rows),
    LAYOUT("iu", "Status IU's sense data", sense_rows)};

const scs_layout *unit_layout_at(size_t index)
{
    return index < COUNT_OF(layouts) ? &layouts[index] : NULL;
}

static const scs_layout *layout_of(scs_dialect dialect, size_t part)
{
    return &layouts[part + (dialect == SCS_DIALECT_DRAFT ? PER_DIALECT : 0)];
}

/* 0 if it is cut off, or not a field of this dialect. */
static uint64_t number(const scs_layout *layout, const char *key, const uint8_t *bytes,
                       size_t length)
{
    uint64_t value = 0;
    scs_layout_get(layout, key, bytes, length, &value);
    return value;
}

static int64_t lun_number(const uint8_t *lun)
{
    bool flat = lun[0] >> 6 == 1;
    bool single_level = load_big(lun + 2, 6) == 0 && (lun[0] == 0 || flat);
    return (int64_t)(single_level ? load_big(lun, 2) & 0x3fff : load_big(lun, 4));
}

l_q_contents read_l_q(const uint8_t *bytes, scs_dialect dialect)
{
    bool draft = dialect == SCS_DIALECT_DRAFT;
    const scs_layout *layout = layout_of(dialect, L_Q);
    l_q_contents l_q = {.type = bytes[0],
                        .type_name = scs_value_lookup(draft ? draft_types : spi_types, bytes[0]),
                        .tag = (int)number(layout, "tag", bytes, SIZE_MAX),
                        .lun = lun_number(bytes + 4),
                        .length_field = (uint32_t)number(layout, "data_length", bytes, SIZE_MAX),
                        .interval = (uint32_t)number(layout, "iucrc_interval", bytes, SIZE_MAX)};
    l_q.last_command = l_q.type == (draft ? 0x00 : 0x01);
    l_q.stream = !draft && l_q.type == 0x05;
    l_q.announces = l_q.type <= (draft ? 0x01 : 0x02)   ? SCS_IU_COMMAND
                    : l_q.type == (draft ? 0x03 : 0x08) ? SCS_IU_STATUS
                                                        : SCS_IU_DATA;
    l_q.has_unit = l_q.length_field >= (draft ? 2 : 1);
    l_q.length = draft && l_q.has_unit ? 2 * (uint64_t)l_q.length_field - 4 : l_q.length_field;
    if (draft && l_q.announces == SCS_IU_COMMAND) {
        /* The draft gives this one length in bytes, and the unit has only one size. */
        l_q.has_unit = true;
        l_q.length = DRAFT_COMMAND_SIZE;
        l_q.lun = SCS_UNKNOWN;
    }
    return l_q;
}

const char *management_name(uint8_t flags, scs_dialect dialect)
{
    return scs_value_lookup(draft_functions + (dialect != SCS_DIALECT_DRAFT), flags);
}

command_contents read_command(const scs_unit *unit)
{
    bool draft = unit->dialect == SCS_DIALECT_DRAFT;
    const scs_layout *layout = layout_of(unit->dialect, COMMAND);
    size_t additional = 4 * number(layout, "additional_cdb_length", unit->bytes, unit->length);
    command_contents command = {
        .lun = draft && unit->length >= 8 ? lun_number(unit->bytes) : SCS_UNKNOWN,
        .untagged = draft && number(layout, "task_attribute", unit->bytes, unit->length) == 5,
        .management = (uint8_t)number(layout, "task_management_flags", unit->bytes, unit->length),
        .cdb_offset = draft ? 12 : 4,
        .proper_length = draft ? DRAFT_COMMAND_SIZE : SPI_COMMAND_SIZE + additional};
    if (command.management != 0) {
        const char *name = management_name(command.management, unit->dialect);
        command.management_name = name ? name : "reserved task management function";
    }
    command.has_cdb =
        unit->length > command.cdb_offset &&
        (command.management == 0 || (draft && command.management == MANAGE_CLEAR_ACA));
    if (command.has_cdb) {
        size_t there = lesser(unit->length - command.cdb_offset, 16 + additional);
        size_t proper = scs_cdb_length(unit->bytes + command.cdb_offset, there);
        command.cdb_length = proper ? lesser(proper, there) : there;
    }
    return command;
}

status_contents read_status(const scs_unit *unit)
{
    bool draft = unit->dialect == SCS_DIALECT_DRAFT;
    const scs_layout *layout = layout_of(unit->dialect, STATUS);
    const uint8_t *bytes = unit->bytes;
    size_t length = unit->length;
    const char *failures_key =
        draft ? "protocol_failures_list_length" : "packetized_failures_list_length";
    status_list failures_list = {number(layout, "rspvalid", bytes, length) != 0,
                                 (uint32_t)number(layout, failures_key, bytes, length)};
    status_list sense_list = {number(layout, "snsvalid", bytes, length) != 0,
                              (uint32_t)number(layout, "sense_data_list_length", bytes, length)};
    uint64_t failures = failures_list.valid ? failures_list.declared : 0;
    uint64_t sense = sense_list.valid ? sense_list.declared : 0;
    uint64_t value;
    size_t header = draft ? 20 : 12;
    status_contents status = {.under = number(layout, "under", bytes, length) != 0,
                              .over = number(layout, "over", bytes, length) != 0,
                              .failures = failures_list,
                              .sense = sense_list,
                              .status = scs_layout_get(layout, "status", bytes, length, &value)
                                            ? (int)value
                                            : SCS_UNKNOWN,
                              .failure_code = SCS_UNKNOWN,
                              .failures_offset = lesser(header, length),
                              .proper_length = header + failures + sense};
    status.failures_length = lesser(failures, length - status.failures_offset);
    status.sense_offset = status.failures_offset + status.failures_length;
    status.sense_length = lesser(sense, length - status.sense_offset);
    if (status.failures_length >= 4) {
        status.failure_code = bytes[status.failures_offset + 3];
        const char *name = scs_value_lookup(spi_failures + (draft ? 2 : 0), bytes[header + 3]);
        status.failure_name = name ? name : "reserved failure code";
    }
    return status;
}

void unit_walk_own(const scs_unit *unit, const scs_visitor *visitor)
{
    if (!unit->bytes || unit->kind == SCS_IU_DATA) {
        return;
    }
    size_t part = unit->kind == SCS_IU_L_Q ? L_Q : unit->kind == SCS_IU_COMMAND ? COMMAND : STATUS;
    scs_layout_walk(layout_of(unit->dialect, part), unit->bytes, 0, unit->length, visitor);
    if (unit->kind == SCS_IU_STATUS) {
        status_contents status = read_status(unit);
        scs_layout_walk(layout_of(unit->dialect, FAILURE), unit->bytes, status.failures_offset,
                        status.sense_offset, visitor);
        scs_layout_walk(&layouts[SENSE], unit->bytes, status.sense_offset,
                        status.sense_offset + status.sense_length, visitor);
    }
}

/* Passes on a walk of part of a buffer, with offsets that count from the whole. */
typedef struct {
    const scs_visitor *visitor;
    size_t base;
} rebased;

static void rebased_field(void *context, const scs_field_value *value)
{
    const rebased *self = context;
    scs_field_value moved = *value;
    moved.offset += self->base;
    if (self->visitor->field) {
        self->visitor->field(self->visitor->context, &moved);
    }
}

static void rebased_open(void *context, const scs_group *group)
{
    const rebased *self = context;
    scs_group moved = *group;
    moved.offset += self->base;
    if (self->visitor->open) {
        self->visitor->open(self->visitor->context, &moved);
    }
}

static void rebased_close(void *context)
{
    const rebased *self = context;
    if (self->visitor->close) {
        self->visitor->close(self->visitor->context);
    }
}

void scs_unit_walk(const scs_unit *unit, const scs_visitor *visitor)
{
    unit_walk_own(unit, visitor);
    if (!unit->bytes) {
        return;
    }
    if (unit->kind == SCS_IU_L_Q && unit->length >= 12) {
        scs_lun_walk(unit->bytes, 4, visitor);
    } else if (unit->kind == SCS_IU_COMMAND && unit->dialect == SCS_DIALECT_DRAFT &&
               unit->length >= 8) {
        scs_lun_walk(unit->bytes, 0, visitor);
    } else if (unit->kind == SCS_IU_STATUS) {
        status_contents status = read_status(unit);
        rebased sense = {visitor, status.sense_offset};
        if (status.sense_length > 0) {
            rebased_open(&sense, &(scs_group){"sense", "Sense data", false, 0, status.sense_length,
                                              SCS_UNKNOWN, SCS_UNKNOWN});
            scs_sense_walk(unit->bytes + status.sense_offset, status.sense_length,
                           &(scs_visitor){rebased_field, rebased_open, rebased_close, &sense});
            rebased_close(&sense);
        }
    }
}

const char *scs_iu_kind_name(scs_iu_kind kind)
{
    static const char *const names[] = {"l_q", "command", "data", "status"};
    return (unsigned)kind < COUNT_OF(names) ? names[kind] : "unknown";
}
