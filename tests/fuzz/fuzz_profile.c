/* The input is a profile. Its commands are then read from the input's own bytes. */
#include <stdlib.h>

#include "base/bytes.h"
#include "commands/profiles/profile.h"
#include "support/walk_check.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void read_with(const scs_profile *profile, const scs_command_row *row, const uint8_t *data,
                      size_t size)
{
    uint8_t cdb[32] = {row->opcode};
    memcpy(cdb + 1, data, size & 1 ? lesser(size, sizeof cdb - 1) : 0);
    scs_command command = {.cdb = cdb,
                           .cdb_length = row->cdb_length,
                           .data_in = {size, data, size},
                           .profile = profile};
    scs_request request = scs_request_of(&command);
    char text[200];
    scs_request_describe(&request, text, sizeof text);
    scs_command_describe_data(&command, text, sizeof text);
    scs_profiles_pick(profile->set, &(scs_profile_choice){0}, &command);
    walk_check check;
    scs_visitor visitor = walk_check_begin(&check, command.cdb_length);
    scs_request_walk(&request, &visitor);
    if (walk_check_end(&check)) {
        abort();
    }
    visitor = walk_check_begin(&check, size);
    if (scs_request_walk_data(&request, data, size, &visitor) && walk_check_end(&check)) {
        abort();
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static scs_profiles *set;
    set = set ? set : scs_profiles_new();
    char *text = strndup((const char *)data, size);
    char error[300] = "";
    if (!set || !text) {
        abort();
    }
    if (scs_profiles_add(set, "fuzzed", text, error, sizeof error)) {
        const scs_profile *profile = scs_profiles_named(set, "fuzzed");
        size_t kept = lesser(size, 300);
        for (const profile_command *each = profile->commands; each; each = each->next) {
            read_with(profile, &each->row, data + size - kept, kept);
        }
    } else if (strncmp(error, "fuzzed: ", 8) != 0 || strstr(error, "out of memory") == error + 8) {
        abort();
    }
    free(text);
    return 0;
}
