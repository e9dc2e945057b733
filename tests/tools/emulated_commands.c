/*
 * emulated_commands SCENARIO: prints what the emulated devices sent and received, a command a line,
 * with the keys of `scsiscope decode --json --data`.
 */
#include <stdio.h>

#include "emulator/emulator.h"
#include "io/escape.h"

static bool ignore_changes(void *context, const scs_change *changes, size_t count)
{
    (void)context;
    (void)changes;
    (void)count;
    return true;
}

static void print_number(const char *key, long long value)
{
    printf(value == SCS_UNKNOWN ? ", \"%s\": null" : ", \"%s\": %lld", key, value);
}

static void print_bytes(const char *key, const uint8_t *bytes, size_t length)
{
    printf(", \"%s\": \"", key);
    escape_hex(stdout, bytes, length);
    putchar('"');
}

static void print_command(void *context, const emulator_command *command)
{
    (void)context;
    printf("{\"initiator\": %d", command->initiator);
    print_number("target", command->target);
    print_number("lun", command->lun);
    print_number("tag", command->tag);
    print_number("status", command->status);
    print_bytes("cdb", command->cdb, command->cdb_length);
    print_bytes("sense", command->sense, command->sense_length);
    print_bytes("data_in", command->data_in, command->data_in_length);
    print_bytes("data_out", command->data_out, command->data_out_length);
    puts("}");
}

int main(int argc, char **argv)
{
    problem why = {"usage: emulated_commands SCENARIO"};
    scenario *plan = argc == 2 ? scenario_open(argv[1], &(scenario_overrides){0}, &why) : NULL;
    emulator_sink sink = {.on_changes = ignore_changes, .on_command = print_command};
    uint64_t end_ps = 0;
    bool is_good = plan && emulator_run(plan, &sink, &end_ps, &why);
    scenario_free(plan);
    if (!is_good) {
        fprintf(stderr, "%s\n", why.text);
    }
    return is_good ? 0 : 2;
}
