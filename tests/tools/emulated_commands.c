/*
 * emulated_commands SCENARIO [--decode]: prints what the emulated devices sent and received, a
 * command a line, with the keys of `scsiscope decode --json --data` and the type "sent". With
 * --decode, also the commands and findings that the decoder makes of the same run.
 */
#include <string.h>

#include "emulator/emulator.h"
#include "output/printer.h"
#include "scsiscope/receiver.h"

static bool feed(void *receiver, const scs_change *changes, size_t count)
{
    if (receiver) {
        scs_receiver_feed(receiver, changes, count);
    }
    return true;
}

static void print_sent(void *context, const emulator_command *command)
{
    (void)context;
    json_writer *out = &(json_writer){stdout};
    json_object(out, NULL);
    json_string(out, "type", "sent");
    json_number(out, "initiator", command->initiator);
    json_number(out, "target", command->target);
    json_number(out, "lun", command->lun);
    json_number(out, "tag", command->tag);
    json_number(out, "status", command->status);
    json_bytes(out, "cdb", command->cdb, command->cdb_length);
    json_bytes(out, "sense", command->sense, command->sense_length);
    json_bytes(out, "data_in", command->data_in, command->data_in_length);
    json_bytes(out, "data_out", command->data_out, command->data_out_length);
    json_end(out);
}

static void print_decoded(void *context, const scs_event *event)
{
    (void)context;
    if (event->type == SCS_EVENT_COMMAND || event->type == SCS_EVENT_FINDING) {
        json_writer *out = &(json_writer){stdout};
        json_object(out, NULL);
        printer_json_members(out, event, true);
        json_end(out);
    }
}

static void analyze(void *analyzer, const scs_record *record)
{
    scs_analyzer_feed(analyzer, record);
}

static bool run(scenario *plan, bool decodes, problem *why)
{
    emulator_probes probes;
    scenario_probes(plan, &probes);
    scs_receiver_config config = {probes.channel_count, probes.channel_names,
                                  (SCS_SECOND + probes.sample_rate / 2) / probes.sample_rate};
    scs_analyzer *analyzer =
        scs_analyzer_new(&(scs_analyzer_config){.keep_data = true}, print_decoded, NULL);
    scs_receiver *receiver = decodes ? scs_receiver_new(&config, analyze, analyzer) : NULL;
    uint64_t end_ps = 0;
    bool is_good = emulator_run(plan, &(emulator_sink){feed, print_sent, receiver}, &end_ps, why);
    if (receiver && scs_receiver_finish(receiver, end_ps) != SCS_OK) {
        json_writer *out = &(json_writer){stdout};
        json_object(out, NULL);
        json_string(out, "type", "refusal");
        json_string(out, "text", scs_receiver_error(receiver));
        json_end(out);
    }
    scs_analyzer_finish(analyzer);
    scs_receiver_free(receiver);
    scs_analyzer_free(analyzer);
    return is_good;
}

int main(int argc, char **argv)
{
    problem why = {"usage: emulated_commands SCENARIO [--decode]"};
    bool decodes = argc == 3 && strcmp(argv[2], "--decode") == 0;
    scenario *plan =
        argc == 2 + decodes ? scenario_open(argv[1], &(scenario_overrides){0}, &why) : NULL;
    bool is_good = plan && run(plan, decodes, &why);
    scenario_free(plan);
    if (!is_good) {
        fprintf(stderr, "%s\n", why.text);
    }
    return is_good ? 0 : 2;
}
