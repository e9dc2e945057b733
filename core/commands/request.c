/* Finds the row of a CDB, and reads the CDB and its data by that row. */
#include <string.h>

#include "commands/rows.h"

static const scs_command_row *const sets[] = {sbc_commands, spc_commands, ssc_commands,
                                              mmc_commands};
static const scs_field other[] = {OPCODE};
static const scs_layout other_layout = CDB("Any other CDB", other);

size_t scs_cdb_length(const uint8_t *cdb, size_t length)
{
    static const uint8_t by_group[8] = {6, 10, 10, 0, 16, 12, 0, 0};
    if (length == 0) {
        return 0;
    }
    if (cdb[0] == 0x7f) { /* variable length: 8 bytes, and as many more as byte 7 says */
        return length < 8 ? 8 : 8U + cdb[7];
    }
    return by_group[cdb[0] >> 5];
}

uint64_t scs_request_field(const scs_request *request, const char *key)
{
    uint64_t value = 0;
    if (request->row) {
        scs_layout_get(&request->row->cdb, key, request->cdb, request->length, &value);
    }
    return value;
}

static void find_row(scs_request *request)
{
    for (size_t i = 0; request->length > 0 && i < COUNT_OF(sets); i++) {
        for (const scs_command_row *row = sets[i]; row->cdb.label; row++) {
            request->row = row;
            if (row->opcode == request->cdb[0] &&
                payload_type_in(request->device_type, row->types) &&
                (!row->service_action ||
                 row->service_action == scs_request_field(request, "service_action"))) {
                return;
            }
        }
    }
    request->row = NULL;
}

static scs_cdb_info moving(scs_movement movement, scs_length_kind kind, uint64_t length)
{
    return (scs_cdb_info){.movement = movement, .length_kind = kind, .length = (uint32_t)length};
}

static scs_cdb_info transfer_of(const scs_request *request)
{
    const scs_command_row *row = request->row;
    scs_movement way = row->moves == IN_BLOCKS ? SCS_MOVES_IN : SCS_MOVES_OUT;
    uint64_t length;
    switch (row->moves) {
    case IN_BLOCKS:
    case OUT_BLOCKS:
        length = scs_request_field(request, "transfer_length");
        if (row->types != TAPES) {
            return moving(way, SCS_LENGTH_BLOCKS, length == 0 && row->opcode < 0x20 ? 256 : length);
        }
        return moving(way,
                      scs_request_field(request, "fixed") ? SCS_LENGTH_BLOCKS
                      : way == SCS_MOVES_IN               ? SCS_LENGTH_ALLOCATION
                                                          : SCS_LENGTH_BYTES,
                      length);
    case RETURNS: /* In SASI and SCSI-1, no length asks for four bytes of sense. */
        length = scs_request_field(request, "allocation_length");
        return moving(SCS_MOVES_IN, SCS_LENGTH_ALLOCATION,
                      length == 0 && row->does == SCS_DOES_REQUEST_SENSE ? 4 : length);
    case IN_FIXED:
        return moving(SCS_MOVES_IN, SCS_LENGTH_BYTES, row->fixed_length);
    case TAKES_LIST:
        return moving(SCS_MOVES_OUT, SCS_LENGTH_BYTES,
                      scs_request_field(request, "parameter_list_length"));
    default:
        return moving(row->moves == UNSURE || scs_request_field(request, "bytchk")
                          ? SCS_MOVES_UNKNOWN
                          : SCS_MOVES_NOTHING,
                      SCS_LENGTH_NONE, 0);
    }
}

static void apply_row(scs_request *request)
{
    const scs_command_row *row = request->row;
    scs_cdb_info *info = &request->info;
    *info = transfer_of(request);
    request->does = row->does ? row->does : SCS_DOES_OTHER;
    if (row->does == SCS_DOES_INQUIRY && (request->cdb[1] & 3) != 0) {
        request->does = SCS_DOES_INQUIRY_PAGE;
    }
    /* A relative address is a displacement from the command linked before. */
    info->has_lba = row->does >= SCS_DOES_READ && !scs_request_field(request, "reladr") &&
                    scs_layout_get(&row->cdb, "logical_block_address", request->cdb,
                                   request->length, &info->lba);
    info->is_block_io = info->has_lba && info->length_kind == SCS_LENGTH_BLOCKS;
    info->type_assumed = row->types != ALL_TYPES && !payload_type_is_known(request->device_type);
    /* A printer's 0Bh and a scanner's 1Bh do move data. */
    if (info->type_assumed && info->movement == SCS_MOVES_NOTHING) {
        info->movement = SCS_MOVES_UNKNOWN;
    }
}

scs_request scs_request_read(const uint8_t *cdb, size_t length, int device_type,
                             const scs_profile *profile)
{
    scs_request request = {cdb, length, device_type, profile};
    size_t whole = scs_cdb_length(cdb, length);
    find_row(&request);
    if (whole > 0 && length >= whole) {
        if (request.row && (cdb[0] != 0x7f || whole == 32)) {
            apply_row(&request);
        }
        request.info.linked = (cdb[cdb[0] == 0x7f ? 1 : whole - 1] & 1) != 0;
    }
    return request;
}

scs_request scs_request_of(const scs_command *command)
{
    return scs_request_read(command->cdb, command->cdb_length, command->device_type, NULL);
}

scs_cdb_info scs_cdb_parse(const uint8_t *cdb, size_t length, int device_type)
{
    return scs_request_read(cdb, length, device_type, NULL).info;
}

void scs_request_walk(const scs_request *request, const scs_visitor *visitor)
{
    payload_walk_whole(request->row ? &request->row->cdb : &other_layout, request->cdb, 0,
                       request->length, visitor);
}

void scs_cdb_walk(const uint8_t *cdb, size_t length, int device_type, const scs_visitor *visitor)
{
    scs_request request = scs_request_read(cdb, length, device_type, NULL);
    scs_request_walk(&request, visitor);
}

bool scs_request_walk_data(const scs_request *request, const uint8_t *data, size_t length,
                           const scs_visitor *visitor)
{
    const data_table *table = request->does ? request->row->data : NULL;
    if (table && length > 0 && table->walk) {
        table->walk(request, data, length, visitor);
    } else if (table && length > 0) {
        payload_open(visitor, table->key, table->layout.label, false, 0, length);
        payload_walk_whole(&table->layout, data, 0, length, visitor);
        payload_close(visitor);
    }
    return table != NULL;
}

bool scs_payload_walk(const uint8_t *cdb, size_t cdb_length, int device_type, const uint8_t *data,
                      size_t length, const scs_visitor *visitor)
{
    scs_request request = scs_request_read(cdb, cdb_length, device_type, NULL);
    return scs_request_walk_data(&request, data, length, visitor);
}

typedef struct {
    const char *key; /* NULL once it is found */
    uint64_t *value;
} field_search;

static void keep_first(void *context, const scs_field_value *value)
{
    field_search *search = context;
    if (search->key && strcmp(value->field->key, search->key) == 0) {
        *search->value = value->value;
        search->key = NULL;
    }
}

bool scs_command_field(const scs_command *command, const char *key, uint64_t *value)
{
    const scs_buffer *data = command->data_in.kept ? &command->data_in : &command->data_out;
    scs_request request = scs_request_of(command);
    field_search search = {key, value};
    scs_request_walk_data(&request, data->bytes, data->kept,
                          &(scs_visitor){keep_first, .context = &search});
    return !search.key;
}

/* Counts `index` down through a list of layouts; gives the one at which it runs out. */
static const scs_layout *among(const scs_layout *(*layout_at)(size_t), size_t *index)
{
    const scs_layout *found = layout_at(*index);
    for (size_t i = 0; !found && layout_at(i); i++) {
        --*index;
    }
    return found;
}

const scs_layout *scs_payload_layout_at(size_t index)
{
    const scs_layout *found = NULL;
    for (size_t i = 0; i < COUNT_OF(sets); i++) {
        for (const scs_command_row *row = sets[i]; row->cdb.label; row++) {
            if (index-- == 0) {
                return &row->cdb;
            }
            const scs_command_row *first = sets[i];
            while (first->data != row->data) {
                first++;
            }
            if (row->data && first == row &&
                (found = row->data->walk ? among(row->data->layout_at, &index)
                         : index-- == 0  ? &row->data->layout
                                         : NULL)) {
                return found;
            }
        }
    }
    return index == 0 ? &other_layout : payload_undecoded_layout_at(index - 1);
}
