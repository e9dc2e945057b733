/* The layouts of the information units: as ratified in SPI-3, and as drafted in 1997. */
#include "link/unit_fields.h"

#include "base/tables.h"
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
static const scs_value_name draft_functions[] = {{0x80, "TERMINATE TASK"},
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
#define LUN(offset) ROW_BYTES("logical_unit_number", "Logical unit number", offset, 8)
#define ATTRIBUTE(offset, names) \
    ROW_RESERVED(offset, 3, 5), \
    {"task_attribute", "Task attribute", offset, 0, 3, SCS_FIELD_NUMBER, names}
#define MANAGEMENT(offset, names) \
    ROW_CODE("task_management_flags", "Task management flags", offset, 8, names)
#define DATA_FLAGS(offset) \
    ROW_FLAG("rddata", "Read data (RDDATA)", offset, 1), \
    ROW_FLAG("wrdata", "Write data (WRDATA)", offset, 0)
#define STATUS_ROWS(offset) \
    ROW_FLAG("snsvalid", "Sense data valid (SNSVALID)", offset, 1), \
    ROW_FLAG("rspvalid", "Failures valid (RSPVALID)", offset, 0), \
    ROW_DESCRIBED("status", "Status", (offset) + 1, 8, SCS_FIELD_CODE, describe_status), \
    ROW_NUMBER("sense_data_list_length", "Sense data list length", (offset) + 2, 32)
/* clang-format on */

static const scs_field spi_l_q_rows[] = {
    ROW_CODE("type", "Type", 0, 8, spi_types),
    ROW_RESERVED(1, 0, 8),
    ROW_NUMBER("tag", "Tag", 2, 16),
    LUN(4),
    ROW_RESERVED(12, 0, 8),
    {"data_length", "Data length", 13, 0, 24, SCS_FIELD_NUMBER, NULL, "bytes"},
    {"bidi_direction", "Bidirectional direction", 16, 6, 2, SCS_FIELD_NUMBER, directions},
    ROW_RESERVED(16, 0, 14),
    {"iucrc_interval", "iuCRC interval", 18, 0, 16, SCS_FIELD_NUMBER, NULL, "bytes"}};
static const scs_field spi_command_rows[] = {
    ROW_RESERVED(0, 0, 8),
    ATTRIBUTE(1, spi_attributes),
    MANAGEMENT(2, draft_functions + 1),
    {"additional_cdb_length", "Additional CDB length", 3, 2, 6, SCS_FIELD_NUMBER, NULL, "bytes", 4},
    DATA_FLAGS(3),
    ROW_BYTES("cdb", "CDB", 4, 16),
    ROW_BYTES("additional_cdb", "Additional CDB", 20, 0)};
static const scs_field spi_status_rows[] = {
    ROW_RESERVED(0, 0, 16), ROW_RESERVED(2, 2, 6), STATUS_ROWS(2),
    ROW_NUMBER("packetized_failures_list_length", "Packetized failures list length", 8, 32)};
static const scs_field spi_failure_rows[] = {
    ROW_RESERVED(0, 0, 24),
    ROW_CODE("packetized_failure_code", "Packetized failure code", 3, 8, spi_failures)};

static const scs_field draft_l_q_rows[] = {
    ROW_CODE("type", "Type", 0, 8, draft_types), ROW_RESERVED(1, 0, 16),
    ROW_NUMBER("tag", "Tag", 3, 8), LUN(4),
    ROW_NUMBER("data_length", "Data length (2-byte words, with the CRC)", 12, 32)};
static const scs_field draft_command_rows[] = {LUN(0),
                                               ROW_RESERVED(8, 0, 8),
                                               ATTRIBUTE(9, draft_attributes),
                                               MANAGEMENT(10, draft_functions),
                                               ROW_RESERVED(11, 2, 6),
                                               DATA_FLAGS(11),
                                               ROW_BYTES("cdb", "CDB", 12, 16),
                                               ROW_NUMBER("data_length", "Data length", 28, 32)};
static const scs_field draft_status_rows[] = {
    ROW_RESERVED(0, 0, 64),
    ROW_RESERVED(8, 0, 16),
    ROW_RESERVED(10, 4, 4),
    ROW_FLAG("under", "Underrun (UNDER)", 10, 3),
    ROW_FLAG("over", "Overrun (OVER)", 10, 2),
    STATUS_ROWS(10),
    ROW_NUMBER("protocol_failures_list_length", "Protocol failures list length", 16, 32)};
static const scs_field draft_failure_rows[] = {
    ROW_RESERVED(0, 0, 24),
    ROW_CODE("protocol_failure_code", "Protocol failure code", 3, 8, spi_failures + 2)};
static const scs_field sense_rows[] = {ROW_BYTES("sense_data", "Sense data", 0, 0)};

enum { L_Q, COMMAND, STATUS, FAILURE, PER_DIALECT, SENSE = 2 * PER_DIALECT };
static const scs_layout layouts[] = {
    TABLE("lq", "L_Q IU", spi_l_q_rows),
    TABLE("iu", "Command IU", spi_command_rows),
    TABLE("iu", "Status IU", spi_status_rows),
    TABLE("iu", "Status IU's failures", spi_failure_rows),
    TABLE("lq", "L_Q IU (1997 draft)", draft_l_q_rows),
    TABLE("iu", "Command IU (1997 draft)", draft_command_rows),
    TABLE("iu", "Status IU (1997 draft)", draft_status_rows),
    TABLE("iu", "Status IU's failures (1997 draft)", draft_failure_rows),
    TABLE("iu", "Status IU's sense data", sense_rows)};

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
        const char *name = scs_value_lookup(draft_functions + !draft, command.management);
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
    uint64_t failures =
        number(layout, "rspvalid", bytes, length) ? number(layout, failures_key, bytes, length) : 0;
    uint64_t sense = number(layout, "snsvalid", bytes, length)
                         ? number(layout, "sense_data_list_length", bytes, length)
                         : 0;
    uint64_t value;
    size_t header = draft ? 20 : 12;
    status_contents status = {.status = scs_layout_get(layout, "status", bytes, length, &value)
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
