/* Events as rows for a spreadsheet: commands and findings, and with -v all others too. */
#include <inttypes.h>

#include "io/escape.h"
#include "output/printer_formats.h"
#include "scsiscope/commands.h"

void print_csv_header(const printer *self)
{
    fprintf(self->out,
            "type,time_ns,duration_ns,command_number,initiator,target,lun,tag,cdb,name,lba,blocks,"
            "data_in_length,"
            "data_out_length,status,severity,text%s\n",
            self->options.data ? ",data_in,data_out" : "");
}

static void put_known(FILE *out, bool known, uint64_t value)
{
    fprintf(out, known ? ",%" PRIu64 : ",", value);
}

static void put_number(FILE *out, int64_t value)
{
    put_known(out, value != SCS_UNKNOWN, (uint64_t)value);
}

/* With spaces, or a spreadsheet would take 120000002400 for a number. */
static void put_bytes(FILE *out, const uint8_t *bytes, size_t length)
{
    fputc(',', out);
    for (size_t i = 0; i < length; i++) {
        fputs(i ? " " : "", out);
        escape_hex(out, bytes + i, 1);
    }
}

static void put_text(FILE *out, const char *text)
{
    fputc(',', out);
    escape_csv(out, text);
}

static void put_command(FILE *out, const scs_command *command)
{
    scs_cdb_info info = scs_request_of(command).info;
    put_number(out, command->lun);
    put_number(out, command->tag);
    put_bytes(out, command->cdb, command->cdb_length + command->cdb_tail_length);
    put_text(out, command->name);
    put_known(out, info.has_lba, info.lba);
    put_known(out, info.length_kind == SCS_LENGTH_BLOCKS, info.length);
    put_known(out, true, command->data_in.length);
    put_known(out, true, command->data_out.length);
    put_number(out, command->status);
}

void print_csv(const printer *self, const scs_event *event)
{
    FILE *out = self->out;
    bool is_command = event->type == SCS_EVENT_COMMAND;
    bool is_finding = event->type == SCS_EVENT_FINDING;
    if (!is_command && !is_finding && self->options.verbosity == 0) {
        return;
    }
    char text[600];
    fputs(printer_type_name(event->type), out);
    put_known(out, true, event->time_ps / SCS_NS);
    put_known(out, !is_finding, event->end_ps / SCS_NS - event->time_ps / SCS_NS);
    put_known(out, event->command_number != 0, event->command_number);
    put_number(out, event->initiator);
    put_number(out, event->target);
    if (is_command) {
        put_command(out, event->command);
    } else {
        fprintf(out, ",,,,%s,,,,,",
                is_finding ? scs_rule_describe(event->finding->rule)->name : "");
    }
    put_text(out, is_finding ? scs_severity_name(event->finding->severity) : "");
    put_text(out, scs_event_describe(event, text, sizeof text));
    if (self->options.data && is_command) {
        put_bytes(out, event->command->data_in.bytes, event->command->data_in.kept);
        put_bytes(out, event->command->data_out.bytes, event->command->data_out.kept);
    } else if (self->options.data) {
        fputs(",,", out);
    }
    fputc('\n', out);
}
