/*
 * Reads lines of "TYPE CDB DATA", the last two in hexadecimal ("-" for no data). For each it prints
 * a JSON list: the name, the summary of the data, and the fields of the CDB and of the data as
 * [key, offset, length, value].
 */
#include <stdlib.h>
#include <string.h>

#include "io/json.h"
#include "pages/hexline.h"
#include "scsiscope/commands.h"

static size_t read_hex(const char *text, uint8_t *bytes)
{
    size_t length = strlen(text) / 2;
    for (size_t i = 0; i < length; i++) {
        bytes[i] = (uint8_t)hexword_value(text + 2 * i, 2, 16);
    }
    return length;
}

static void list_field(void *out, const scs_field_value *value)
{
    json_list(out, NULL);
    json_string(out, NULL, value->field->key);
    json_count(out, NULL, value->offset);
    json_count(out, NULL, value->length);
    json_count(out, NULL,
               value->field->bits < 64 ? value->value & ((UINT64_C(1) << value->field->bits) - 1)
                                       : value->value);
    json_end(out);
}

int main(void)
{
    char words[3][1025];
    uint8_t bytes[2][512];
    while (scanf("%1024s %1024s %1024s", words[0], words[1], words[2]) == 3) {
        char name[200];
        json_writer out = {stdout};
        scs_visitor visitor = {list_field, .context = &out};
        scs_request request = scs_request_read(bytes[0], read_hex(words[1], bytes[0]),
                                               scs_device_type_named(words[0]), NULL);
        json_list(&out, NULL);
        json_string(&out, NULL, scs_request_name(&request, name, sizeof name));
        size_t length = read_hex(words[2], bytes[1]);
        scs_command command = {.device_type = request.device_type,
                               .cdb = request.cdb,
                               .cdb_length = request.length,
                               .data_in = {length, bytes[1], length}};
        json_string(&out, NULL, scs_command_describe_data(&command, name, sizeof name));
        json_list(&out, NULL);
        scs_request_walk(&request, &visitor);
        json_end(&out);
        json_list(&out, NULL);
        scs_request_walk_data(&request, bytes[1], length, &visitor);
        json_end(&out);
        json_end(&out);
    }
    return 0;
}
