/* Events as lines for people. */
#include <inttypes.h>
#include <string.h>

#include "output/fields.h"
#include "output/printer_formats.h"
#include "scsiscope/commands.h"

enum { MOST_REPEATS = 10, TEXT_COLUMN = 24, DUMP_WIDTH = 16 };

const char *printer_colour(scs_severity severity)
{
    return severity == SCS_ERROR ? "\033[1;31m" : severity == SCS_WARNING ? "\033[33m" : "\033[36m";
}

static void add_id(char *text, size_t size, const char *before, int64_t id)
{
    size_t used = strlen(text);
    snprintf(text + used, size - used, id == SCS_UNKNOWN ? "%s?" : "%s%" PRId64, before, id);
}

static void print_start(const printer *self, const scs_event *event)
{
    char nexus[64] = "";
    bool is_command = event->type == SCS_EVENT_COMMAND;
    if (is_command || event->initiator != SCS_UNKNOWN || event->target != SCS_UNKNOWN) {
        add_id(nexus, sizeof nexus, "", event->initiator);
        add_id(nexus, sizeof nexus, " > ", event->target);
    }
    if (is_command) {
        add_id(nexus, sizeof nexus, ":", event->command->lun);
    }
    uint64_t time_ns = event->time_ps / SCS_NS;
    if (self->options.verbosity > 0) {
        fprintf(self->out, "%3" PRIu64 ".%09" PRIu64, time_ns / 1000000000, time_ns % 1000000000);
    } else {
        fprintf(self->out, "%3" PRIu64 ".%06" PRIu64, time_ns / 1000000000,
                time_ns % 1000000000 / 1000);
    }
    fprintf(self->out, "  %-8s ", nexus);
}

static void print_dump(const printer *self, const char *label, const scs_buffer *data)
{
    for (size_t start = 0; start < data->kept; start += DUMP_WIDTH) {
        char shown[DUMP_WIDTH + 1] = "";
        fprintf(self->out, "%*s%s %06zx ", TEXT_COLUMN - 20, "", label, start);
        for (size_t i = 0; i < DUMP_WIDTH; i++) {
            bool there = start + i < data->kept;
            uint8_t byte = there ? data->bytes[start + i] : 0;
            fprintf(self->out, there ? " %02x" : "   ", byte);
            shown[i] = (char)(!there ? '\0' : byte >= 0x20 && byte < 0x7f ? byte : '.');
        }
        fprintf(self->out, "  %s\n", shown);
    }
}

static void print_details(const printer *self, const scs_event *event)
{
    fields_text state;
    scs_visitor visitor = fields_text_begin(&state, self->out, TEXT_COLUMN + 4);
    state.is_brief = self->options.verbosity < 2;
    if (event->type == SCS_EVENT_MESSAGE && event->message->length > 1) {
        scs_message_walk(event->message, &visitor);
    } else if (event->type == SCS_EVENT_IU) {
        scs_unit_walk(event->unit, &visitor);
    } else if (event->type == SCS_EVENT_COMMAND && event->command->cdb_length > 0) {
        const scs_command *command = event->command;
        scs_request request = scs_request_of(command);
        scs_request_walk(&request, &visitor);
        printer_walk_payload(command, &visitor);
    }
}

static bool is_shown(printer *self, const scs_event *event)
{
    if (self->options.verbosity > 0) {
        return true;
    }
    if (event->type == SCS_EVENT_FINDING) {
        scs_rule rule = event->finding->rule;
        bool repeat = self->shown[rule] >= MOST_REPEATS;
        (repeat ? self->withheld : self->shown)[rule]++;
        return !repeat;
    }
    /* Without the data lines there are no commands, and the phases are all there is to show. */
    return event->type == SCS_EVENT_COMMAND || event->type == SCS_EVENT_AGREEMENT ||
           scs_event_manages_tasks(event) ||
           (event->type == SCS_EVENT_PHASE && (event->phase->record->flags & SCS_RECORD_NO_DATA));
}

static const char *colour_of(const scs_event *event)
{
    switch (event->type) {
    case SCS_EVENT_FINDING:
        return printer_colour(event->finding->severity);
    case SCS_EVENT_COMMAND:
        return scs_command_succeeded(event->command) && !event->command->data_suspect
                   ? ""
                   : printer_colour(SCS_WARNING);
    case SCS_EVENT_PHASE:
        return "\033[2m";
    default:
        return "";
    }
}

void print_text(printer *self, const scs_event *event)
{
    if (!is_shown(self, event)) {
        return;
    }
    char text[600];
    char duration[24];
    const char *colour = self->options.colour ? colour_of(event) : "";
    print_start(self, event);
    fputs(colour, self->out);
    if (event->type == SCS_EVENT_FINDING) {
        fprintf(self->out, "%s ", scs_severity_name(event->finding->severity));
    } else if (event->type != SCS_EVENT_COMMAND && self->options.verbosity > 0) {
        fputs(event->type == SCS_EVENT_PHASE ? "  " : "    ", self->out);
    }
    fputs(scs_event_describe(event, text, sizeof text), self->out);
    if (event->type == SCS_EVENT_COMMAND && event->command->tag != SCS_UNKNOWN) {
        fprintf(self->out, ", tag %d", event->command->tag);
    }
    if (event->type == SCS_EVENT_COMMAND && self->options.verbosity > 0) {
        fprintf(self->out, ", command %" PRIu64, event->command->number);
    }
    if (event->type == SCS_EVENT_COMMAND || event->type == SCS_EVENT_PHASE) {
        fprintf(self->out, "  (%s)",
                scs_format_time(event->end_ps - event->time_ps, duration, sizeof duration));
    }
    fputs(colour[0] ? "\033[0m\n" : "\n", self->out);
    if (self->options.verbosity > (event->type == SCS_EVENT_COMMAND ? 0 : 1)) {
        print_details(self, event);
    }
    if (self->options.data && event->type == SCS_EVENT_COMMAND) {
        print_dump(self, "out", &event->command->data_out);
        print_dump(self, "in ", &event->command->data_in);
    }
}

void print_text_end(const printer *self)
{
    for (scs_rule rule = 0; rule < SCS_RULE_COUNT; rule++) {
        if (self->withheld[rule] > 0) {
            fprintf(self->out, "%" PRIu64 " more of %s not shown; 'scsiscope check' sums them up\n",
                    self->withheld[rule], scs_rule_describe(rule)->name);
        }
    }
}
