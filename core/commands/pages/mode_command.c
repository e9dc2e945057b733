/* Mode data as that of a command: what the CDB says of it, and its summary. */
#include <string.h>

#include "commands/pages/mode_tables.h"
#include "scsiscope/profile.h"

bool scs_mode_format_of(const uint8_t *cdb, size_t length, int device_type, scs_mode_format *format)
{
    uint8_t opcode = length > 0 ? cdb[0] & 0xbf : 0; /* bit 6 makes it the 10-byte form */
    if ((opcode != 0x15 && opcode != 0x1a) || length < scs_cdb_length(cdb, length)) {
        return false;
    }
    bool is_select = opcode == 0x15;
    *format = (scs_mode_format){
        .header_length = cdb[0] & 0x40 ? 8 : 4,
        .is_select = is_select,
        .is_mask = !is_select && cdb[2] >> 6 == 1,
        .maybe_vendor = is_select ? (cdb[1] & 0x10) == 0 : (cdb[2] & 0x3f) == 0,
        .device_type = device_type,
        .protocol = SCS_UNKNOWN,
    };
    return true;
}

static void summarize_group(void *context, const scs_group *group)
{
    text_line *line = context;
    if (group->page != SCS_UNKNOWN && line->used < 100) {
        text_add(line, "%s%s", line->used ? ", " : "", group->label);
    } else if (group->page != SCS_UNKNOWN && !strstr(line->start, "...")) {
        text_add(line, ", ...");
    }
}

static void summarize_field(void *context, const scs_field_value *value)
{
    text_line *line = context;
    if (strcmp(value->field->key, "block_length") == 0 && value->value != 0 && line->used == 0) {
        text_add(line, "blocks of %u bytes", (unsigned)value->value);
    }
}

static void walk_data(const data_walk *walk, size_t length)
{
    const scs_request *request = walk->request;
    scs_mode_format format;
    if (!scs_mode_format_of(request->cdb, request->length, request->device_type, &format)) {
        return;
    }
    scs_profile_walk_mode(request->profile, walk->data, length, &format, walk->visitor);
    if (walk->summary && !format.is_mask) {
        scs_profile_walk_mode(
            request->profile, walk->data, length, &format,
            &(scs_visitor){summarize_field, summarize_group, NULL, walk->summary});
    }
}

const data_table mode_data = {.walk = walk_data, .layout_at = mode_layout_at};
