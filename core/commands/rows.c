/* Goes through the table of commands, and reads a CDB by a row. */
#include "commands/rows.h"

/* In the order of their likelihood on a parallel bus. */
static const scs_command_row *const sets[] = {
    sbc_commands,     spc_commands,       mmc_commands,     sbc_later_commands,
    ssc_commands,     smc_commands,       scanner_commands, mmc_recording_commands,
    optical_commands, spc_later_commands, stream_commands};

static const scs_field opcode_only[] = {OPCODE};
const scs_layout any_cdb = CDB("Any other CDB", opcode_only);

static const scs_command_row *advance(row_cursor *cursor)
{
    cursor->row = cursor->row ? cursor->row + 1 : sets[0];
    if (!cursor->row->cdb.label) {
        cursor->row = ++cursor->set < COUNT_OF(sets) ? sets[cursor->set] : NULL;
    }
    return cursor->row;
}

bool row_matches(const scs_command_row *row, const uint8_t *cdb, size_t length)
{
    return length > 0 && row->opcode == cdb[0] &&
           scope_holds(&(field_scope){&row->cdb, cdb, length}, row->when);
}

const scs_command_row *rows_next(row_cursor *cursor, const uint8_t *cdb, size_t length)
{
    while (length > 0 && advance(cursor)) {
        const scs_command_row *row = cursor->row;
        while (row->opcode != cdb[0] && row[1].cdb.label) {
            row++;
        }
        cursor->row = row;
        if (row_matches(row, cdb, length)) {
            return row;
        }
    }
    return NULL;
}

static void note_reserved(void *context, const scs_field_value *value)
{
    uint64_t *bytes = context;
    if (value->field->kind == SCS_FIELD_RESERVED && value->value != 0) {
        *bytes |= UINT64_C(1) << value->offset;
    }
}

bool row_has_reserved_clear(const scs_command_row *row, const uint8_t *cdb, size_t length)
{
    uint64_t bytes = 0;
    scs_layout_walk(&row->cdb, cdb, 0, length, &(scs_visitor){note_reserved, .context = &bytes});
    /* The control byte is the same in all standard rows, and SASI used its reserved bits. */
    return (bytes & ~(row->cdb_length || length > 16 ? 0 : UINT64_C(1) << (length - 1))) == 0;
}

static scs_cdb_info counted(const field_scope *cdb, scs_movement movement, scs_length_kind kind,
                            const char *key)
{
    scs_field_value count;
    bool has_count = scope_find(cdb, key, &count);
    return (scs_cdb_info){movement, has_count ? kind : SCS_LENGTH_NONE, (uint32_t)count.value};
}

static bool is_set(const field_scope *cdb, const char *key)
{
    scs_field_value flag;
    return scope_find(cdb, key, &flag) && flag.value != 0;
}

static scs_cdb_info transfer_of(const scs_command_row *row, const field_scope *cdb)
{
    scs_movement way =
        row->moves == IN_BLOCKS || row->moves == IN_BYTES ? SCS_MOVES_IN : SCS_MOVES_OUT;
    scs_length_kind bytes = way == SCS_MOVES_IN ? SCS_LENGTH_ALLOCATION : SCS_LENGTH_BYTES;
    scs_cdb_info info;
    switch (row->moves) {
    case IN_BLOCKS:
    case OUT_BLOCKS:
        info = counted(cdb, way, SCS_LENGTH_BLOCKS, "transfer_length");
        info.length = info.length == 0 && row->opcode < 0x20 ? 256 : info.length;
        return info;
    case IN_BYTES:
    case OUT_BYTES:
        return counted(cdb, way, is_set(cdb, "fixed") ? SCS_LENGTH_BLOCKS : bytes,
                       "transfer_length");
    case RETURNS:
        info = counted(cdb, SCS_MOVES_IN, SCS_LENGTH_ALLOCATION, "allocation_length");
        /* In SASI and SCSI-1, no length asks for four bytes of sense. */
        info.length = info.length == 0 && row->does == SCS_DOES_REQUEST_SENSE ? 4 : info.length;
        return info;
    case IN_FIXED:
        return (scs_cdb_info){SCS_MOVES_IN, SCS_LENGTH_BYTES, row->fixed_length};
    case TAKES_LIST:
        return counted(cdb, SCS_MOVES_OUT, SCS_LENGTH_BYTES, "parameter_list_length");
    default:
        return (scs_cdb_info){row->moves == UNSURE || is_set(cdb, "bytchk") ? SCS_MOVES_UNKNOWN
                                                                            : SCS_MOVES_NOTHING};
    }
}

scs_cdb_info row_read(const scs_command_row *row, const uint8_t *cdb, size_t length)
{
    field_scope scope = {&row->cdb, cdb, length};
    scs_cdb_info info = transfer_of(row, &scope);
    scs_field_value lba;
    if (row->does >= SCS_DOES_READ && scope_find(&scope, "logical_block_address", &lba)) {
        /* A relative address is a displacement from the command linked before. */
        info.has_lba = !is_set(&scope, "reladr");
        info.lba = lba.value;
        info.is_block_io = info.has_lba && info.length_kind == SCS_LENGTH_BLOCKS;
    }
    return info;
}

bool row_explains_data(const scs_command_row *row, const scs_command *command)
{
    if (!scs_command_succeeded(command)) {
        return true;
    }
    scs_cdb_info info = row_read(row, command->cdb, command->cdb_length);
    bool needs_data =
        info.length_kind == SCS_LENGTH_NONE ||
        (info.length > 0 && (info.length_kind != SCS_LENGTH_ALLOCATION || row->cdb_length));
    bool in = command->data_in.length > 0;
    bool out = command->data_out.length > 0;
    /* A tape reports a record of another length than was asked for, unless SILI forbids that. */
    if (row->types == TAPES && row->moves == IN_BYTES &&
        info.length_kind == SCS_LENGTH_ALLOCATION &&
        !is_set(&(field_scope){&row->cdb, command->cdb, command->cdb_length}, "sili")) {
        return !out && command->data_in.length == info.length;
    }
    switch (info.movement) {
    case SCS_MOVES_NOTHING:
        return !in && !out;
    case SCS_MOVES_IN:
        return !out && (in ? info.length > 0 || info.length_kind == SCS_LENGTH_NONE : !needs_data);
    case SCS_MOVES_OUT:
        return !in && (out || !needs_data);
    default:
        return true;
    }
}

const scs_layout *scs_payload_layout_at(size_t index)
{
    const data_table *listed[128];
    size_t count = 0;
    for (row_cursor cursor = {0}; advance(&cursor);) {
        const data_table *data = cursor.row->data;
        if (index-- == 0) {
            return &cursor.row->cdb;
        }
        for (size_t i = 0; data && i < count; i++) {
            data = listed[i] == data ? NULL : data;
        }
        if (data && count < COUNT_OF(listed)) {
            listed[count++] = data;
        }
        const scs_layout *found = data_layout_at(data, &index);
        if (found) {
            return found;
        }
    }
    return index == 0 ? &any_cdb : payload_undecoded_layout_at(index - 1);
}
