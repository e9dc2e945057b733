/* The iSCSI reader. Input that is not a pcap is cut into the segments of one connection. */
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "emulator/replay/iscsi.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Each segment is a byte of direction and displacement, a byte of length, and its bytes. */
static void write_pcap(FILE *out, const uint8_t *data, size_t size)
{
    static const uint32_t file_header[] = {0xa1b2c3d4, 0x00040002, 0, 0, 65535, 228 /* IPv4 */};
    uint32_t next[2] = {0};
    fwrite(file_header, sizeof file_header, 1, out);
    for (size_t at = 0; at + 2 < size;) {
        size_t way = data[at] & 1;
        uint32_t length = (uint32_t)lesser(data[at + 1], size - at - 2);
        uint32_t record_header[] = {0, 0, 40 + length, 40 + length};
        uint8_t headers[40] = {0x45, [9] = 6, [32] = 0x50, data[at] & 0x12};
        headers[21 + 2 * way] = 1;
        next[way] += data[at] < 0xc0 ? 0 : (data[at] & 0x2cU) * 4 - 64;
        store_big(headers + 24, 4, next[way]);
        store_big(headers + 28, 4, next[1 - way]);
        fwrite(record_header, sizeof record_header, 1, out);
        fwrite(headers, sizeof headers, 1, out);
        fwrite(data + at + 2, 1, length, out);
        next[way] += length;
        at += 2 + length;
    }
}

static void check(const emulator_command *command, size_t size)
{
    if (command->status < 0 || command->cdb_length == 0 ||
        command->data_in_length + command->data_out_length + command->sense_length > size) {
        abort();
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *file = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&file, &length);
    if (size > 0 && (data[0] == 0xd4 || data[0] == 0x0a)) {
        fwrite(data, 1, size, out);
    } else {
        write_pcap(out, data, size);
    }
    fclose(out);
    problem why;
    iscsi_capture *capture = iscsi_read(fmemopen(file, length, "rb"), "input", &why);
    if (capture) {
        size_t count = 0;
        const emulator_command *commands = iscsi_commands(capture, &count);
        for (size_t i = 0; i < count; i++) {
            check(&commands[i], size);
        }
    }
    iscsi_free(capture);
    free(file);
    return 0;
}
