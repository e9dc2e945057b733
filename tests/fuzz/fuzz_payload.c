/*
 * The table of commands, and the built-in profiles. The input is a run of commands: a byte of
 * choices, 16 bytes for the CDB, a length, and that many times two bytes of data.
 */
#include <stdlib.h>

#include "base/bytes.h"
#include "scsiscope/profile.h"
#include "support/walk_check.h"

#define HEAD 18

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static uint8_t *exact_copy(const uint8_t *bytes, size_t length)
{
    uint8_t *copy = malloc(length ? length : 1);
    if (!copy) {
        abort();
    }
    return memcpy(copy, bytes, length);
}

static void run_command(const scs_profiles *profiles, scs_profile_choice *choice, int type,
                        const uint8_t *cdb, size_t cdb_length, const uint8_t *data, size_t length)
{
    if (walk_check_command(cdb, cdb_length, type, data, length)) {
        abort();
    }
    scs_command command = {.tag = SCS_UNKNOWN,
                           .device_type = type,
                           .cdb = cdb,
                           .cdb_length = cdb_length,
                           .data_in = {length, data, length}};
    command.profile = scs_profiles_pick(profiles, choice, &command);
    scs_profiles_learn(profiles, choice, &command);
    scs_command_types(&command);
    scs_request request = scs_request_of(&command);
    char text[160];
    scs_request_name(&request, text, sizeof text);
    scs_request_describe(&request, text, sizeof text);
    scs_command_describe_data(&command, text, sizeof text);
    scs_command_describe_sense(&command, data, length, text, sizeof text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static scs_profiles *profiles;
    profiles = profiles ? profiles : scs_profiles_new();
    scs_profile_choice choice = {0};
    while (profiles && size >= HEAD) {
        size_t cdb_length = data[0] & 0x20 ? data[16] % 16U : 16;
        size_t length = lesser(2U * data[17] + (data[0] >> 7), size - HEAD);
        uint8_t *cdb = exact_copy(data + 1, cdb_length);
        uint8_t *payload = exact_copy(data + HEAD, length);
        run_command(profiles, &choice, (data[0] & 0x0f) - 1, cdb, cdb_length, payload, length);
        free(cdb);
        free(payload);
        data += HEAD + length;
        size -= HEAD + length;
    }
    return 0;
}
