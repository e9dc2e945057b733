/* What a command's line says of its CDB and its data. */
#include <inttypes.h>

#include "base/text.h"
#include "commands/rows.h"

char *scs_request_describe(const scs_request *request, char *text, size_t size)
{
    text_line line = text_begin(text, size);
    const scs_cdb_info *info = &request->info;
    const uint8_t *cdb = request->cdb;
    if (info->has_lba) {
        text_add(&line, " LBA %" PRIu64, info->lba);
    }
    if (info->length_kind == SCS_LENGTH_BLOCKS) {
        text_add(&line, ", %" PRIu32 " block%s", info->length, text_plural(info->length));
    } else if (request->row && request->row->does == SCS_DOES_MODE_SENSE && request->length >= 4) {
        static const char *const controls[] = {"", " changeable", " default", " saved"};
        text_add(&line, cdb[3] ? " page %02Xh/%02Xh" : " page %02Xh", cdb[2] & 0x3f, cdb[3]);
        text_add(&line, "%s", controls[cdb[2] >> 6]);
    } else if (info->movement == SCS_MOVES_UNKNOWN && !info->has_lba && request->length > 0) {
        text_add(&line, " [");
        text_add_bytes(&line, cdb, request->length, 16);
        text_add(&line, "]");
    }
    return text;
}

static void add_identity(text_line *line, const uint8_t *text, size_t length)
{
    text_add(line, "\"");
    bool space = false;
    for (size_t i = 0; i < length; i++) {
        bool blank = text[i] == ' ' || text[i] == 0;
        bool plain = text[i] > 0x20 && text[i] < 0x7f && text[i] != '"' && text[i] != '\\';
        if (!blank) {
            text_add(line, plain ? "%s%c" : "%s\\x%02x", space ? " " : "", text[i]);
        }
        /* Vendor, product and revision need not end in a space. */
        space = blank || i == 7 || i == 23;
    }
    text_add(line, "\"");
}

char *scs_command_describe_data(const scs_command *command, char *text, size_t size)
{
    text_line line = text_begin(text, size);
    const scs_buffer *in = &command->data_in;
    scs_purpose does = in->kept > 0 ? scs_request_of(command).does : SCS_DOES_UNKNOWN;
    if (does == SCS_DOES_REQUEST_SENSE) {
        scs_sense_describe(in->bytes, in->kept, text, size);
    } else if (does == SCS_DOES_INQUIRY && in->kept >= 36) {
        add_identity(&line, in->bytes + 8, 28);
    } else if (does == SCS_DOES_READ_CAPACITY && command->cdb[0] == 0x25 && in->kept >= 8) {
        text_add(&line, "%" PRIu64 " blocks of %" PRIu64 " bytes", load_big(in->bytes, 4) + 1,
                 load_big(in->bytes + 4, 4));
    }
    return text;
}
