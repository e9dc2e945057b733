/*
 * The payload layer, and the rules that read its data. The input is a run of commands: a byte of
 * choices, 16 bytes for the CDB, a length, and that many times two bytes of data.
 */
#include <stdlib.h>

#include "base/bytes.h"
#include "rules/promises.h"
#include "support/walk_check.h"

#define HEAD 18

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void check_finding(void *context, const scs_finding *finding, uint64_t command_number)
{
    (void)context;
    (void)command_number;
    if (!finding->text[0] || !finding->expected[0] || !finding->seen[0]) {
        abort();
    }
}

static uint8_t *exact_copy(const uint8_t *bytes, size_t length)
{
    uint8_t *copy = malloc(length ? length : 1);
    if (!copy) {
        abort();
    }
    return memcpy(copy, bytes, length);
}

static void run_command(promises *rules, uint8_t choices, const uint8_t *cdb, size_t cdb_length,
                        const uint8_t *data, size_t length)
{
    int type = (choices & 7) - 1;
    char text[64];
    scs_cdb_parse(cdb, cdb_length, type);
    scs_command_name(cdb, cdb_length, type, text, sizeof text);
    scs_sense_describe(data, length, text, sizeof text);
    if (walk_check_command(cdb, cdb_length, type, data, length)) {
        abort();
    }
    scs_command command = {
        .initiator = choices >> 3 & 1,
        .target = 2,
        .lun = choices & 0x10 ? 0x01030000 : 0,
        .device_type = type,
        .cdb = cdb,
        .cdb_length = cdb_length,
        .data_in = {length, data, length},
        .data_out = {length, data, length},
        .ending = SCS_END_STATUS,
    };
    promises_observe(rules, &(scs_event){SCS_EVENT_COMMAND, .command = &command});
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    promises *rules = promises_new(check_finding, NULL);
    while (rules && size >= HEAD) {
        size_t cdb_length = data[0] & 0x20 ? data[16] % 16U : 16;
        size_t length = lesser(2U * data[17] + (data[0] >> 7), size - HEAD);
        uint8_t *cdb = exact_copy(data + 1, cdb_length);
        uint8_t *payload = exact_copy(data + HEAD, length);
        run_command(rules, data[0], cdb, cdb_length, payload, length);
        free(cdb);
        free(payload);
        data += HEAD + length;
        size -= HEAD + length;
    }
    promises_free(rules);
    return 0;
}
