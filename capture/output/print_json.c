/* Events as JSON, one object a line. docs/json.md lists the keys. */
#include "output/fields.h"
#include "output/printer_formats.h"
#include "scsiscope/profile.h"

static void put_duration(json_writer *out, const scs_event *event)
{
    json_count(out, "duration_ns", event->end_ps / SCS_NS - event->time_ps / SCS_NS);
}

static void put_phase(json_writer *out, const scs_event *event)
{
    const scs_record *record = event->phase->record;
    json_text(out, "phase", scs_phase_name(record->phase, record->clocking));
    put_duration(out, event);
    json_count(out, "length", event->phase->length);
    if (scs_record_doubt(record)) {
        json_text(out, "doubt", scs_doubt_reason(scs_record_doubt(record)));
    }
    if (scs_phase_is_transfer(record->phase)) {
        json_number(out, "width", 8 * record->width);
        json_text(out, "clocking", scs_clocking_name(record->clocking));
        json_flag(out, "inferred", record->flags & SCS_RECORD_INFERRED);
    } else if (record->phase >= SCS_PHASE_ARBITRATION && record->phase <= SCS_PHASE_RESELECTION) {
        json_list(out, "ids");
        for (int id = 0; id < SCS_MAX_IDS; id++) {
            if (record->ids >> id & 1) {
                json_signed(out, NULL, id);
            }
        }
        json_end(out);
    }
    if (record->phase == SCS_PHASE_ARBITRATION) {
        json_number(out, "winner", record->winner);
        json_flag(out, "qas", record->flags & SCS_RECORD_QAS);
    } else if (record->phase == SCS_PHASE_SELECTION || record->phase == SCS_PHASE_RESELECTION) {
        json_flag(out, "answered", record->flags & SCS_RECORD_ANSWERED);
        if (record->flags & SCS_RECORD_ATN_UNKNOWN) {
            json_null(out, "atn");
        } else {
            json_flag(out, "atn", record->flags & SCS_RECORD_ATN);
        }
    }
}

static void put_fields(json_writer *out, const scs_event *event)
{
    fields_json state;
    json_object(out, "fields");
    scs_visitor visitor = fields_json_visitor(&state, out);
    if (event->type == SCS_EVENT_MESSAGE) {
        scs_message_walk(event->message, &visitor);
    } else {
        scs_unit_walk(event->unit, &visitor);
    }
    fields_json_end(&state);
    json_end(out);
}

static void put_message(json_writer *out, const scs_event *event)
{
    const scs_message *message = event->message;
    json_text(out, "direction", message->in ? "in" : "out");
    json_text(out, "name", message->name);
    json_bytes(out, "bytes", message->bytes, message->length);
    json_flag(out, "complete", message->complete);
    put_fields(out, event);
}

static void put_negotiation(json_writer *out, const scs_negotiation *negotiation)
{
    const scs_agreement *terms = &negotiation->agreement;
    char text[200];
    json_text(out, "text", scs_agreement_describe(terms, text, sizeof text));
    json_text(out, "begun_by", negotiation->begun_by_target ? "target" : "initiator");
    json_flag(out, "rejected", negotiation->rejected);
    json_known(out, "transfer_period_factor", terms->timing_known, terms->period_factor);
    json_known(out, "req_ack_offset", terms->timing_known, terms->req_ack_offset);
    json_known(out, "transfer_width_exponent", terms->width_known, terms->width_exponent);
    json_known(out, "protocol_options", terms->timing_known, terms->options);
}

static void put_unit(json_writer *out, const scs_event *event)
{
    const scs_unit *unit = event->unit;
    json_text(out, "direction", unit->in ? "in" : "out");
    json_count(out, "length", unit->length);
    if (unit->crc == SCS_CRC_UNKNOWN) {
        json_null(out, "crc_ok");
    } else {
        json_flag(out, "crc_ok", unit->crc == SCS_CRC_GOOD);
    }
    if (event->type == SCS_EVENT_IU) {
        json_text(out, "kind", scs_iu_kind_name(unit->kind));
        json_text(out, "dialect", scs_dialect_name(unit->dialect));
        json_number(out, "lun", unit->lun);
        json_number(out, "tag", unit->tag);
        put_fields(out, event);
    }
}

static void put_request(json_writer *out, const scs_command *command)
{
    static const char *const sources[] = {[SCS_TYPE_FROM_INQUIRY] = "inquiry",
                                          [SCS_TYPE_INFERRED] = "inferred",
                                          [SCS_TYPE_GIVEN] = "given"};
    scs_request request = scs_request_of(command);
    scs_cdb_info info = request.info;
    json_number(out, "lun", command->lun);
    json_number(out, "tag", command->tag);
    if (command->cdb_length > 0) {
        json_bytes(out, "cdb", command->cdb, command->cdb_length);
    } else if (command->cdb_tail_length > 0) {
        json_bytes(out, "cdb", command->cdb, command->cdb_tail_length);
    } else {
        json_null(out, "cdb");
    }
    json_text(out, "name", command->name);
    json_known(out, "lba", info.has_lba, info.lba);
    json_known(out, "blocks", info.length_kind == SCS_LENGTH_BLOCKS, info.length);
    json_text(out, "device_type", scs_device_type_name(command->device_type));
    json_text(out, "device_type_source", sources[command->type_source]);
    json_text(out, "profile", scs_profile_name(command->profile));
    fields_json state;
    scs_visitor visitor = fields_json_visitor(&state, out);
    json_object(out, "cdb_fields");
    if (command->cdb_length > 0) {
        scs_request_walk(&request, &visitor);
    }
    fields_json_end(&state);
    json_end(out);
}

/* From its status IU, or from the REQUEST SENSE that followed. */
static void put_sense(json_writer *out, const scs_command *command)
{
    char text[300] = "";
    if (command->sense_length > 0) {
        json_bytes(out, "sense", command->sense, command->sense_length);
        json_text(out, "sense_text",
                  scs_command_describe_sense(command, command->sense, command->sense_length, text,
                                             sizeof text));
    } else if (command->fetched_sense_length > 0) {
        json_bytes(out, "fetched_sense", command->fetched_sense, command->fetched_sense_length);
        scs_command_describe_sense(command, command->fetched_sense, command->fetched_sense_length,
                                   text, sizeof text);
    }
    json_text(out, "reason", text);
    if (command->explains) {
        json_count(out, "explains", command->explains);
    }
}

static void put_command(json_writer *out, const scs_event *event, bool with_data)
{
    const scs_command *command = event->command;
    char text[600];
    json_count(out, "number", command->number);
    json_text(out, "text", scs_event_describe(event, text, sizeof text));
    put_duration(out, event);
    put_request(out, command);
    json_number(out, "status", command->status);
    json_text(out, "status_name",
              command->status == SCS_UNKNOWN ? NULL
                                             : scs_command_status_name(command, text, sizeof text));
    json_flag(out, "succeeded", scs_command_succeeded(command));
    json_text(out, "ending", scs_ending_name(command->ending));
    json_count(out, "data_in_length", command->data_in.length);
    json_count(out, "data_out_length", command->data_out.length);
    json_flag(out, "data_suspect", command->data_suspect);
    json_text(out, "suspect_reason", command->suspect_reason);
    json_count(out, "disconnections", command->disconnections);
    if (command->failure_code != SCS_UNKNOWN) {
        json_number(out, "failure_code", command->failure_code);
    }
    put_sense(out, command);
    fields_json state;
    scs_visitor visitor = fields_json_visitor(&state, out);
    printer_walk_payload(command, &visitor);
    fields_json_end(&state);
    if (with_data) {
        json_bytes(out, "data_in", command->data_in.bytes, command->data_in.kept);
        json_bytes(out, "data_out", command->data_out.bytes, command->data_out.kept);
    }
}

static void put_finding(json_writer *out, const scs_finding *finding)
{
    json_text(out, "rule", scs_rule_describe(finding->rule)->name);
    json_text(out, "severity", scs_severity_name(finding->severity));
    json_text(out, "text", finding->text);
    json_text(out, "at_fault", finding->fault ? scs_fault_name(finding->fault) : NULL);
    json_number(out, "device", scs_finding_device(finding));
    json_text(out, "expected", finding->expected);
    json_text(out, "seen", finding->seen);
    json_text(out, "cause", finding->cause);
    json_count(out, "count", finding->count);
}

void printer_json_members(json_writer *out, const scs_event *event, bool with_data)
{
    json_string(out, "type", printer_type_name(event->type));
    json_count(out, "time_ns", event->time_ps / SCS_NS);
    json_number(out, "initiator", event->initiator);
    json_number(out, "target", event->target);
    if (event->type == SCS_EVENT_COMMAND) {
        put_command(out, event, with_data);
    } else {
        json_known(out, "command_number", event->command_number != 0, event->command_number);
    }
    if (event->type == SCS_EVENT_PHASE) {
        put_phase(out, event);
    } else if (event->type == SCS_EVENT_MESSAGE) {
        put_message(out, event);
    } else if (event->type == SCS_EVENT_AGREEMENT) {
        put_negotiation(out, event->agreement);
    } else if (event->type == SCS_EVENT_IU || event->type == SCS_EVENT_DATA_GROUP) {
        put_unit(out, event);
    } else if (event->type == SCS_EVENT_FINDING) {
        put_finding(out, event->finding);
    }
}

void print_json(const printer *self, const scs_event *event)
{
    json_writer out = {self->out};
    json_object(&out, NULL);
    printer_json_members(&out, event, self->options.data);
    json_end(&out);
}
