/* iscsi_list PCAP: the commands that `emulate --replay` would play, as JSON lines. */
#include "emulator/replay/iscsi.h"
#include "io/escape.h"

static void print_bytes(const char *key, const uint8_t *bytes, size_t length)
{
    printf(", \"%s\": \"", key);
    escape_hex(stdout, bytes, length);
    putchar('"');
}

int main(int argc, char **argv)
{
    problem why = {"usage: iscsi_list PCAP"};
    iscsi_capture *capture = argc == 2 ? iscsi_load(argv[1], &why) : NULL;
    if (!capture) {
        fprintf(stderr, "%s\n", why.text);
        return 2;
    }
    size_t count = 0;
    const emulator_command *commands = iscsi_commands(capture, &count);
    for (const emulator_command *each = commands; each < commands + count; each++) {
        printf("{\"type\": \"command\", \"lun\": %u, \"status\": %d", each->lun, each->status);
        print_bytes("cdb", each->cdb, each->cdb_length);
        print_bytes("data_in", each->data_in, each->data_in_length);
        print_bytes("data_out", each->data_out, each->data_out_length);
        print_bytes("sense", each->sense, each->sense_length);
        puts("}");
    }
    if (iscsi_warnings(capture)) {
        fprintf(stderr, "%s\n", iscsi_warnings(capture));
    }
    iscsi_free(capture);
    return 0;
}
