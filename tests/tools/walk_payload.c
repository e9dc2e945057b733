/* walk_payload CDB DATA: prints the fields of a command's data as JSON. Both are in hexadecimal. */
#include <string.h>

#include "output/fields.h"
#include "pages/hexline.h"
#include "scsiscope/payload.h"

static size_t read_hex(const char *text, uint8_t *bytes, size_t size)
{
    size_t length = 0;
    for (; length < size && length < strlen(text) / 2; length++) {
        bytes[length] = (uint8_t)hexword_value(text + 2 * length, 2, 16);
    }
    return length;
}

int main(int argc, char **argv)
{
    uint8_t cdb[16];
    uint8_t data[256];
    if (argc != 3) {
        fputs("usage: walk_payload CDB DATA\n", stderr);
        return 2;
    }
    size_t cdb_length = read_hex(argv[1], cdb, sizeof cdb);
    size_t length = read_hex(argv[2], data, sizeof data);
    fields_json state;
    json_writer out = {stdout};
    json_object(&out, NULL);
    scs_visitor visitor = fields_json_visitor(&state, &out);
    bool known = scs_payload_walk(cdb, cdb_length, SCS_UNKNOWN, data, length, &visitor);
    fields_json_end(&state);
    json_end(&out);
    return known ? 0 : 1;
}
