/* What a command's line says of its CDB and its data. */
#include <inttypes.h>
#include <string.h>

#include "commands/rows.h"

/* Names what the command would be to another common type of device. */
static void add_rival(text_line *line, const scs_request *request)
{
    static const int types[] = {0x05, 0x01, 0x08, 0x06};
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        const scs_command_row *row =
            scs_request_read(request->cdb, request->length, types[i], NULL).row;
        if (row && strncmp(row->cdb.label, request->row->cdb.label, 7) != 0 &&
            row_has_reserved_clear(row, request->cdb, request->length)) {
            text_add(line, " (or a %s's %s)",
                     types[i] == 0x05 ? "CD drive" : scs_device_type_name(types[i]),
                     row->cdb.label);
            return;
        }
    }
}

char *scs_request_describe(const scs_request *request, char *text, size_t size)
{
    text_line line = text_begin(text, size);
    const scs_cdb_info *info = &request->info;
    const scs_command_row *row = request->row;
    char summary[200];
    text_line own = text_begin(summary, sizeof summary);
    if (info->has_lba) {
        text_add(&line, " LBA %" PRIu64, info->lba);
    }
    if (info->length_kind == SCS_LENGTH_BLOCKS) {
        text_add(&line, ", %" PRIu32 " block%s", info->length, text_plural(info->length));
    } else if (request->does == SCS_DOES_READ && info->length_kind == SCS_LENGTH_ALLOCATION) {
        text_add(&own, "up to %" PRIu32 " byte%s", info->length, text_plural(info->length));
    }
    if (request->does) {
        scope_summarize(&(field_scope){&row->cdb, request->cdb, request->length}, row->summary,
                        &own);
    } else if (request->length > 0) {
        text_add(&own, "[");
        text_add_bytes(&own, request->cdb, request->length, 16);
        text_add(&own, "]");
    }
    if (own.used > 0) {
        text_add(&line, "%s %s", line.used ? "," : "", summary);
    }
    if (info->type_assumed && !info->has_lba) {
        add_rival(&line, request);
    }
    return text;
}

char *scs_command_describe_data(const scs_command *command, char *text, size_t size)
{
    static const scs_visitor nobody = {0};
    text_line line = text_begin(text, size);
    const scs_buffer *data = command->data_in.kept ? &command->data_in : &command->data_out;
    scs_request request = scs_request_of(command);
    if (request.does && request.row->data && data->kept > 0) {
        data_walk_whole(&(data_walk){&request, data->bytes, &nobody, &line}, request.row->data,
                        data->kept);
    }
    return text;
}
