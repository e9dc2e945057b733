/* What a CDB means to a device: which row it has, and what that row says of it and its data. */
#include <string.h>

#include "commands/profiles/profile.h"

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

size_t scs_request_cdb_length(const scs_request *request)
{
    return request->row && request->row->cdb_length ? request->row->cdb_length
                                                    : scs_cdb_length(request->cdb, request->length);
}

static const scs_command_row *standard_row(const uint8_t *cdb, size_t length, int device_type)
{
    bool is_known = payload_type_is_known(device_type);
    const scs_command_row *first = NULL;
    for (row_cursor cursor = {0}; rows_next(&cursor, cdb, length);) {
        const scs_command_row *row = cursor.row;
        /* Blocks are read and written with all manner of later flags. */
        if (is_known ? payload_type_in(device_type, row->types)
                     : row->moves == IN_BLOCKS || row->moves == OUT_BLOCKS ||
                           row_has_reserved_clear(row, cdb, length)) {
            return row;
        }
        first = first ? first : row;
    }
    return is_known ? NULL : first;
}

/* Whether data moves the same way whichever type the device turns out to have. */
static bool movement_is_sure(const scs_request *request)
{
    if (request->info.length_kind == SCS_LENGTH_BLOCKS && payload_type_in(0, request->row->types)) {
        return true;
    }
    /* Controllers older than the standard gave the 6-byte opcodes meanings of their own. */
    if (request->info.movement == SCS_MOVES_NOTHING || request->cdb[0] < 0x20) {
        return false;
    }
    for (row_cursor cursor = {0}; rows_next(&cursor, request->cdb, request->length);) {
        if (row_has_reserved_clear(cursor.row, request->cdb, request->length) &&
            row_read(cursor.row, request->cdb, request->length).movement !=
                request->info.movement) {
            return false;
        }
    }
    return true;
}

static void apply_row(scs_request *request)
{
    const scs_command_row *row = request->row;
    scs_cdb_info *info = &request->info;
    *info = row_read(row, request->cdb, request->length);
    request->does = row->does ? row->does : SCS_DOES_OTHER;
    if (row->does == SCS_DOES_INQUIRY && (request->cdb[1] & 3) != 0) {
        request->does = SCS_DOES_INQUIRY_PAGE;
    }
    info->type_assumed = row->types != ALL_TYPES && !payload_type_is_known(request->device_type);
    if (info->type_assumed && !movement_is_sure(request)) {
        info->movement = SCS_MOVES_UNKNOWN;
    }
}

scs_request scs_request_read(const uint8_t *cdb, size_t length, int device_type,
                             const scs_profile *profile)
{
    scs_request request = {cdb, length, device_type, profile, profile_row(profile, cdb, length)};
    bool is_standard = !request.row;
    if (is_standard) {
        request.row = standard_row(cdb, length, device_type);
    }
    size_t whole = scs_request_cdb_length(&request);
    if (whole > 0 && length >= whole) {
        if (request.row) {
            apply_row(&request);
        }
        request.info.linked = is_standard && !(profile && profile->is_sasi) &&
                              (cdb[cdb[0] == 0x7f ? 1 : whole - 1] & 1) != 0;
    }
    return request;
}

scs_request scs_request_of(const scs_command *command)
{
    return scs_request_read(command->cdb, command->cdb_length, command->device_type,
                            command->profile);
}

scs_cdb_info scs_cdb_parse(const uint8_t *cdb, size_t length, int device_type)
{
    return scs_request_read(cdb, length, device_type, NULL).info;
}

/* `command` may be NULL. */
static uint32_t types_of(const scs_request *request, const scs_command *command)
{
    if (request->row && request->row->cdb_length) {
        int type = request->profile->device_type;
        return type == SCS_UNKNOWN ? ALL_TYPES : TYPE(type);
    }
    uint32_t all = 0;
    uint32_t fitting = 0;
    bool is_block_io = false;
    for (row_cursor cursor = {0}; rows_next(&cursor, request->cdb, request->length);) {
        const scs_command_row *row = cursor.row;
        all |= row->types;
        /* A flag that came later, or a fault in moving blocks, makes no disk a tape. */
        is_block_io |= row->moves == IN_BLOCKS || row->moves == OUT_BLOCKS;
        if (!is_block_io && row_has_reserved_clear(row, request->cdb, request->length) &&
            (!command || row_explains_data(row, command))) {
            fitting |= row->types;
        }
    }
    return fitting ? fitting : all;
}

uint32_t scs_request_types(const scs_request *request)
{
    return types_of(request, NULL);
}

uint32_t scs_command_types(const scs_command *command)
{
    scs_request request = scs_request_of(command);
    return types_of(&request, command);
}

uint64_t scs_request_field(const scs_request *request, const char *key)
{
    uint64_t value = 0;
    if (request->row) {
        scs_layout_get(&request->row->cdb, key, request->cdb, request->length, &value);
    }
    return value;
}

void scs_request_walk(const scs_request *request, const scs_visitor *visitor)
{
    const scs_layout *layout = request->row ? &request->row->cdb : &any_cdb;
    if (request->row && request->row->cdb_length) {
        scs_layout_walk(&any_cdb, request->cdb, 0, request->length, visitor);
    }
    scs_layout_walk(layout, request->cdb, 0, request->length, visitor);
    payload_walk_undecoded("cdb", request->cdb,
                           greater(1, payload_covered(layout, 0, request->length)), request->length,
                           visitor);
}

void scs_cdb_walk(const uint8_t *cdb, size_t length, int device_type, const scs_visitor *visitor)
{
    scs_request request = scs_request_read(cdb, length, device_type, NULL);
    scs_request_walk(&request, visitor);
}

bool scs_request_walk_data(const scs_request *request, const uint8_t *data, size_t length,
                           const scs_visitor *visitor)
{
    const data_table *forms = request->does ? request->row->data : NULL;
    return forms &&
           (length == 0 || data_walk_whole(&(data_walk){request, data, visitor}, forms, length));
}

bool scs_payload_walk(const uint8_t *cdb, size_t cdb_length, int device_type, const uint8_t *data,
                      size_t length, const scs_visitor *visitor)
{
    scs_request request = scs_request_read(cdb, cdb_length, device_type, NULL);
    return scs_request_walk_data(&request, data, length, visitor);
}

typedef struct {
    const char *key;
    uint64_t value;
    bool found;
} field_search;

static void keep_first(void *context, const scs_field_value *value)
{
    field_search *search = context;
    if (!search->found && strcmp(value->field->key, search->key) == 0) {
        *search = (field_search){search->key, value->value, true};
    }
}

bool scs_command_field(const scs_command *command, const char *key, uint64_t *value)
{
    const scs_buffer *data = command->data_in.kept ? &command->data_in : &command->data_out;
    scs_request request = scs_request_of(command);
    field_search search = {key};
    scs_request_walk_data(&request, data->bytes, data->kept,
                          &(scs_visitor){keep_first, .context = &search});
    *value = search.found ? search.value : *value;
    return search.found;
}

typedef struct {
    void (*erased)(void *context, uint64_t lba, uint64_t blocks);
    void *context;
    uint64_t lba;
} erasure;

/* UNMAP lists runs of blocks, and REASSIGN BLOCKS single ones. */
static void erase_listed(void *context, const scs_field_value *value)
{
    erasure *self = context;
    const char *key = value->field->key;
    if (strcmp(key, "unmap_logical_block_address") == 0) {
        self->lba = value->value;
    } else if (strcmp(key, "number_of_logical_blocks") == 0) {
        self->erased(self->context, self->lba, value->value);
    } else if (strcmp(key, "defect_logical_block_address") == 0) {
        self->erased(self->context, value->value, 1);
    }
}

void scs_command_erasures(const scs_command *command,
                          void (*erased)(void *context, uint64_t lba, uint64_t blocks),
                          void *context)
{
    /* Where the type is not known, the caller takes it for a disk, and so has to fear the worst. */
    int type = payload_type_is_known(command->device_type) ? command->device_type : 0;
    scs_request request =
        scs_request_read(command->cdb, command->cdb_length, type, command->profile);
    const scs_buffer *out = &command->data_out;
    if (request.does != SCS_DOES_ERASE || (out->length == 0 && !scs_command_succeeded(command))) {
        return;
    }
    if (request.info.has_lba) {
        uint64_t blocks = 1;
        scs_layout_get(&request.row->cdb, "number_of_blocks", request.cdb, request.length, &blocks);
        erased(context, request.info.lba, blocks ? blocks : UINT64_MAX);
    } else if (request.row->moves == TAKES_LIST && !request.row->cdb_length && request.row->data) {
        scs_request_walk_data(&request, out->bytes, out->kept,
                              &(scs_visitor){erase_listed, .context = &(erasure){erased, context}});
    } else if (scs_command_succeeded(command)) {
        erased(context, 0, UINT64_MAX);
    }
}
