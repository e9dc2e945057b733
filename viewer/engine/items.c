#include "items.h"

#include "base/bytes.h"
#include "concern.h"
#include "output/printer_formats.h"
#include "page.h"
#include "reports/plots.h"
#include "scsiscope/commands.h"

enum { CELLS_SIZE = 1200 };

static void end_tenure(items *self)
{
    if (self->tenant) {
        page_item(PAGE_TENURES, (double)self->tenure_begin_ps, (double)self->tenure_end_ps, "note",
                  (uint32_t)self->tenant, "", 0, "", 0);
    }
    self->tenant = 0;
}

/* Commands overlap when they disconnect, but only one has the bus at a time. */
static void follow_tenure(items *self, const scs_event *event)
{
    scs_phase phase =
        event->type == SCS_EVENT_PHASE ? event->phase->record->phase : SCS_PHASE_COUNT;
    if (phase == SCS_PHASE_BUS_FREE || phase == SCS_PHASE_RESET || phase == SCS_PHASE_GAP ||
        phase == SCS_PHASE_ARBITRATION) {
        end_tenure(self);
        self->connected = phase == SCS_PHASE_ARBITRATION;
        self->connected_ps = event->time_ps;
        return;
    }
    if (!self->connected) {
        self->connected = true;
        self->connected_ps = event->time_ps;
    }
    if (event->command_number && event->command_number != self->tenant) {
        uint64_t begin_ps =
            self->tenant ? greater(event->time_ps, self->tenure_begin_ps) : self->connected_ps;
        self->tenure_end_ps = begin_ps;
        end_tenure(self);
        self->tenant = event->command_number;
        self->tenure_begin_ps = begin_ps;
    }
    self->tenure_end_ps = greater(self->tenure_end_ps, event->end_ps);
}

static void put_field(items *self, const char *label, const char *value)
{
    if (value && value[0]) {
        fprintf(self->fields.stream, "%*s%s\t%s\n", self->depth, "", label, value);
    }
}

static void open_group(items *self, const char *label)
{
    fprintf(self->fields.stream, "%*s%s\n", self->depth++, "", label);
}

static void visit_field(void *context, const scs_field_value *value)
{
    char text[CELLS_SIZE];
    if (value->field->kind != SCS_FIELD_RESERVED || value->value != 0) {
        put_field(context, value->field->label, scs_field_format(value, text, sizeof text));
    }
}

static void visit_group(void *context, const scs_group *group)
{
    open_group(context, group->label);
}

static void close_group(void *context)
{
    items *self = context;
    self->depth--;
}

#define VISITOR(self) (&(scs_visitor){visit_field, visit_group, close_group, self})

static void put_sense(items *self, const char *label, const uint8_t *sense, size_t length)
{
    if (length > 0) {
        open_group(self, label);
        scs_sense_walk(sense, length, VISITOR(self));
        close_group(self);
    }
}

/* Doubt and the reason of a failure come first. */
static void put_command(items *self, const scs_command *command)
{
    char text[3 * SCS_MAX_CDB + 8];
    put_field(self, "Suspect", command->data_suspect ? command->suspect_reason : NULL);
    if (command->tag != SCS_UNKNOWN) {
        TEXT_SET(text, "%d", command->tag);
        put_field(self, "Tag", text);
    }
    put_sense(self, "Sense data", command->sense, command->sense_length);
    put_sense(self, "Sense data, fetched afterwards", command->fetched_sense,
              command->fetched_sense_length);

    size_t length = command->cdb_length ? command->cdb_length : command->cdb_tail_length;
    text_line line = text_begin(text, sizeof text);
    text_add(&line, length ? "CDB " : "The CDB was not recorded");
    text_add_bytes(&line, command->cdb, length, SCS_MAX_CDB);
    open_group(self, text);
    scs_request request = scs_request_of(command);
    if (command->cdb_length > 0) {
        scs_request_walk(&request, VISITOR(self));
    }
    close_group(self);
    printer_walk_payload(command, VISITOR(self));
}

static void put_finding(items *self, const scs_finding *finding, const char *culprit)
{
    const scs_rule_info *rule = scs_rule_describe(finding->rule);
    put_field(self, "At fault", culprit);
    put_field(self, "Expected", finding->expected);
    put_field(self, "Seen", finding->seen);
    put_field(self, "Likely cause", finding->cause);
    put_field(self, "Occurred", finding->count > 1 ? COUNT_TEXT(finding->count, "time") : NULL);
    put_field(self, "Rule", rule->name);
    put_field(self, "Meaning", rule->meaning);
    put_field(self, "Source", rule->source);
}

static void add_item(items *self, page_track track, const scs_event *event, const char *tone,
                     const char *more_cells)
{
    char cells[CELLS_SIZE];
    char text[CELLS_SIZE / 2];
    text_line line = text_begin(cells, sizeof cells);
    text_add(&line, "%s\t",
             track == PAGE_FINDINGS ? event->finding->text
                                    : scs_event_describe(event, text, sizeof text));
    concern_add_lines(&line, event);
    text_add(&line, "%s", more_cells);
    size_t length = 0;
    const char *fields = os_memory_take(&self->fields, &length);
    uint64_t number = track == PAGE_COMMANDS ? event->command->number : event->command_number;
    uint64_t end_ps = track == PAGE_FINDINGS ? event->time_ps : event->end_ps;
    page_item(track, (double)event->time_ps, (double)end_ps, tone, (uint32_t)number, cells,
              line.used, fields, fields ? length : 0);
}

static void add_command(items *self, const scs_event *event)
{
    const scs_command *command = event->command;
    char nexus[4 * WORDS_SIZE];
    TEXT_SET(nexus, "\t%s > %s:%s", ID_TEXT(command->initiator), ID_TEXT(command->target),
             LUN_TEXT(command->lun));
    put_command(self, command);
    add_item(self, PAGE_COMMANDS, event,
             plot_command_class(stats_outcome_of(command), command->data_suspect), nexus);
    page_data(command->data_out.bytes, command->data_out.kept, (double)command->data_out.length);
    page_data(command->data_in.bytes, command->data_in.kept, (double)command->data_in.length);
}

static void add_finding(items *self, const scs_event *event)
{
    const scs_finding *finding = event->finding;
    const char *severity = scs_severity_name(finding->severity);
    char culprit[WORDS_SIZE];
    char cells[4 * WORDS_SIZE];
    text_line line = text_begin(cells, sizeof cells);
    text_add(&line, "\t%s\t%s\t%s", severity, scs_rule_describe(finding->rule)->name,
             scs_finding_culprit(finding, culprit, sizeof culprit));
    if (finding->count > 1) {
        text_add(&line, "%s%s", culprit[0] ? ", " : "", COUNT_TEXT(finding->count, "time"));
    }
    put_finding(self, finding, culprit);
    add_item(self, PAGE_FINDINGS, event, severity, cells);
}

static void add_message(items *self, const scs_event *event)
{
    const char *tone = "message";
    if (event->type == SCS_EVENT_MESSAGE) {
        scs_message_walk(event->message, VISITOR(self));
    } else if (event->unit->crc == SCS_CRC_BAD) {
        tone = "error";
    } else if (event->unit->kind == SCS_IU_DATA) {
        tone = event->unit->in ? "data_in" : "data_out";
    }
    if (event->type == SCS_EVENT_IU) {
        scs_unit_walk(event->unit, VISITOR(self));
    }
    add_item(self, PAGE_MESSAGES, event, tone, "");
}

void items_add(items *self, const scs_event *event)
{
    switch (event->type) {
    case SCS_EVENT_COMMAND:
        add_command(self, event);
        return;
    case SCS_EVENT_FINDING:
        add_finding(self, event);
        return;
    case SCS_EVENT_PHASE:
        add_item(self, PAGE_PHASES, event,
                 bus_use_names[stats_use_of(event->phase->record->phase)].key, "");
        break;
    case SCS_EVENT_MESSAGE:
    case SCS_EVENT_IU:
    case SCS_EVENT_DATA_GROUP:
        add_message(self, event);
        break;
    default:
        break;
    }
    follow_tenure(self, event);
}

void items_finish(items *self)
{
    end_tenure(self);
}
