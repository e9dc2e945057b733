/* Events as JSON, one object a line. docs/json.md lists the keys. */
#include <inttypes.h>
#include <string.h>

#include "io/escape.h"
#include "output/fields.h"
#include "output/printer_formats.h"
#include "scsiscope/payload.h"

static void put_text(FILE *out, const char *key, const char *text)
{
    fprintf(out, ",\"%s\":", key);
    if (text && *text) {
        escape_json(out, text, strlen(text));
    } else {
        fputs("null", out);
    }
}

/* SCS_UNKNOWN is null. */
static void put_number(FILE *out, const char *key, int64_t value)
{
    fprintf(out, value == SCS_UNKNOWN ? ",\"%s\":null" : ",\"%s\":%" PRId64, key, value);
}

static void put_known(FILE *out, const char *key, bool known, uint64_t value)
{
    fprintf(out, known ? ",\"%s\":%" PRIu64 : ",\"%s\":null", key, value);
}

static void put_flag(FILE *out, const char *key, bool value)
{
    fprintf(out, ",\"%s\":%s", key, value ? "true" : "false");
}

static void put_bytes(FILE *out, const char *key, const uint8_t *bytes, size_t length)
{
    fprintf(out, ",\"%s\":\"", key);
    escape_hex(out, bytes, length);
    fputc('"', out);
}

static void put_duration(FILE *out, const scs_event *event)
{
    put_known(out, "duration_ns", true, event->end_ps / SCS_NS - event->time_ps / SCS_NS);
}

static void put_phase(FILE *out, const scs_event *event)
{
    const scs_record *record = event->phase->record;
    put_text(out, "phase", scs_phase_name(record->phase, record->clocking));
    put_duration(out, event);
    put_known(out, "length", true, event->phase->length);
    if (scs_phase_is_transfer(record->phase)) {
        put_number(out, "width", 8 * record->width);
        put_text(out, "clocking", scs_clocking_name(record->clocking));
        put_flag(out, "inferred", record->flags & SCS_RECORD_INFERRED);
    } else if (record->phase >= SCS_PHASE_ARBITRATION && record->phase <= SCS_PHASE_RESELECTION) {
        fputs(",\"ids\":[", out);
        for (int id = 0, shown = 0; id < SCS_MAX_IDS; id++) {
            if (record->ids >> id & 1) {
                fprintf(out, shown++ ? ",%d" : "%d", id);
            }
        }
        fputc(']', out);
    }
    if (record->phase == SCS_PHASE_ARBITRATION) {
        put_number(out, "winner", record->winner);
        put_flag(out, "qas", record->flags & SCS_RECORD_QAS);
    } else if (record->phase == SCS_PHASE_SELECTION || record->phase == SCS_PHASE_RESELECTION) {
        put_flag(out, "answered", record->flags & SCS_RECORD_ANSWERED);
        if (record->flags & SCS_RECORD_ATN_UNKNOWN) {
            put_text(out, "atn", NULL);
        } else {
            put_flag(out, "atn", record->flags & SCS_RECORD_ATN);
        }
    }
}

static void put_fields(FILE *out, const scs_event *event)
{
    fields_json state;
    fputs(",\"fields\":{", out);
    scs_visitor visitor = fields_json_begin(&state, out, false);
    if (event->type == SCS_EVENT_MESSAGE) {
        scs_message_walk(event->message, &visitor);
    } else {
        scs_unit_walk(event->unit, &visitor);
    }
    fields_json_end(&state);
    fputc('}', out);
}

static void put_message(FILE *out, const scs_event *event)
{
    const scs_message *message = event->message;
    put_text(out, "direction", message->in ? "in" : "out");
    put_text(out, "name", message->name);
    put_bytes(out, "bytes", message->bytes, message->length);
    put_flag(out, "complete", message->complete);
    put_fields(out, event);
}

static void put_negotiation(FILE *out, const scs_negotiation *negotiation)
{
    const scs_agreement *terms = &negotiation->agreement;
    char text[200];
    put_text(out, "text", scs_agreement_describe(terms, text, sizeof text));
    put_text(out, "begun_by", negotiation->begun_by_target ? "target" : "initiator");
    put_flag(out, "rejected", negotiation->rejected);
    put_known(out, "transfer_period_factor", terms->timing_known, terms->period_factor);
    put_known(out, "req_ack_offset", terms->timing_known, terms->req_ack_offset);
    put_known(out, "transfer_width_exponent", terms->width_known, terms->width_exponent);
    put_known(out, "protocol_options", terms->timing_known, terms->options);
}

static void put_unit(FILE *out, const scs_event *event)
{
    static const char *const verdicts[] = {"null", "true", "false"};
    const scs_unit *unit = event->unit;
    put_text(out, "direction", unit->in ? "in" : "out");
    put_known(out, "length", true, unit->length);
    fprintf(out, ",\"crc_ok\":%s", verdicts[unit->crc]);
    if (event->type == SCS_EVENT_IU) {
        put_text(out, "kind", scs_iu_kind_name(unit->kind));
        put_text(out, "dialect", scs_dialect_name(unit->dialect));
        put_number(out, "lun", unit->lun);
        put_number(out, "tag", unit->tag);
        put_fields(out, event);
    }
}

static void put_request(FILE *out, const scs_command *command)
{
    scs_cdb_info info = {0};
    put_number(out, "lun", command->lun);
    put_number(out, "tag", command->tag);
    if (command->cdb_length > 0) {
        put_bytes(out, "cdb", command->cdb, command->cdb_length);
        info = scs_cdb_parse(command->cdb, command->cdb_length, command->device_type);
    } else if (command->cdb_tail_length > 0) {
        put_bytes(out, "cdb", command->cdb, command->cdb_tail_length);
    } else {
        put_text(out, "cdb", NULL);
    }
    put_text(out, "name", command->name);
    put_known(out, "lba", info.has_lba, info.lba);
    put_known(out, "blocks", info.length_kind == SCS_LENGTH_BLOCKS, info.length);
}

static void put_command(FILE *out, const scs_event *event, bool with_data)
{
    const scs_command *command = event->command;
    char text[200];
    put_known(out, "number", true, command->number);
    put_duration(out, event);
    put_request(out, command);
    put_number(out, "status", command->status);
    put_text(out, "status_name",
             command->status == SCS_UNKNOWN
                 ? NULL
                 : scs_scsi_status_name((uint8_t)command->status, text, sizeof text));
    put_text(out, "ending", scs_ending_name(command->ending));
    put_known(out, "data_in_length", true, command->data_in.length);
    put_known(out, "data_out_length", true, command->data_out.length);
    put_flag(out, "data_suspect", command->data_suspect);
    put_known(out, "disconnections", true, command->disconnections);
    if (command->failure_code != SCS_UNKNOWN) {
        put_number(out, "failure_code", command->failure_code);
    }
    if (command->sense_length > 0) {
        put_bytes(out, "sense", command->sense, command->sense_length);
        put_text(out, "sense_text",
                 scs_sense_describe(command->sense, command->sense_length, text, sizeof text));
    }
    fields_json state;
    scs_visitor visitor = fields_json_begin(&state, out, true);
    printer_walk_payload(command, &visitor);
    fields_json_end(&state);
    if (with_data) {
        put_bytes(out, "data_in", command->data_in.bytes, command->data_in.kept);
        put_bytes(out, "data_out", command->data_out.bytes, command->data_out.kept);
    }
}

static void put_finding(FILE *out, const scs_finding *finding)
{
    put_text(out, "rule", scs_rule_describe(finding->rule)->name);
    put_text(out, "severity", scs_severity_name(finding->severity));
    put_text(out, "text", finding->text);
    put_text(out, "at_fault", finding->fault ? scs_fault_name(finding->fault) : NULL);
    put_number(out, "device", scs_finding_device(finding));
    put_text(out, "expected", finding->expected);
    put_text(out, "seen", finding->seen);
    put_text(out, "cause", finding->cause);
    put_known(out, "count", true, finding->count);
}

void print_json(const printer *self, const scs_event *event)
{
    FILE *out = self->out;
    fprintf(out, "{\"type\":\"%s\",\"time_ns\":%" PRIu64, printer_type_name(event->type),
            event->time_ps / SCS_NS);
    put_number(out, "initiator", event->initiator);
    put_number(out, "target", event->target);
    if (event->type == SCS_EVENT_COMMAND) {
        put_command(out, event, self->options.data);
    } else {
        put_known(out, "command_number", event->command_number != 0, event->command_number);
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
    fputs("}\n", out);
}
