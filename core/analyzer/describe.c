/* One line about an event, the same in every front end. */
#include <inttypes.h>
#include <string.h>

#include "base/bytes.h"
#include "base/crc.h"
#include "base/text.h"
#include "link/unit_fields.h"
#include "protocol/framer.h"
#include "scsiscope/commands.h"

static void add_ids(text_line *line, uint32_t ids)
{
    for (int id = SCS_MAX_IDS - 1, shown = 0; id >= 0; id--) {
        if (ids >> id & 1) {
            text_add(line, "%s%d", shown++ ? " " : "", id);
        }
    }
}

static void describe_arbitration(text_line *line, const scs_record *record)
{
    uint32_t losers = record->ids;
    text_add(line, "%s", record->flags & SCS_RECORD_QAS ? " (QAS)" : "");
    if (record->winner != SCS_UNKNOWN) {
        text_add(line, ": won by %d", record->winner);
        losers &= ~(UINT32_C(1) << record->winner);
    }
    if (losers != 0) {
        text_add(line, record->winner != SCS_UNKNOWN ? ", lost by " : ": given up by ");
        add_ids(line, losers);
    }
}

static void describe_selection(text_line *line, const scs_record *record)
{
    int selected = record->phase == SCS_PHASE_SELECTION ? record->target : record->initiator;
    if (selected != SCS_UNKNOWN) {
        text_add(line, " of %d", selected);
    } else if (record->ids != 0) {
        text_add(line, ": IDs ");
        add_ids(line, record->ids);
    }
    text_add(line, "%s%s", record->flags & SCS_RECORD_ATN ? ", with ATN" : "",
             record->flags & SCS_RECORD_ANSWERED ? "" : ", not answered");
}

static void describe_phase(text_line *line, const scs_phase_event *phase)
{
    const scs_record *record = phase->record;
    text_add(line, "%s", scs_phase_name(record->phase, record->clocking));
    if (record->phase == SCS_PHASE_ARBITRATION) {
        describe_arbitration(line, record);
    } else if (record->phase == SCS_PHASE_SELECTION || record->phase == SCS_PHASE_RESELECTION) {
        describe_selection(line, record);
    } else if (scs_phase_is_transfer(record->phase)) {
        text_add(line, ": %" PRIu64 " byte%s", phase->length, text_plural(phase->length));
        if (record->width > 1) {
            text_add(line, ", %d bits", 8 * record->width);
        }
        if (record->clocking != SCS_CLOCK_ASYNC) {
            text_add(line, ", %s",
                     record->clocking == SCS_CLOCK_DT ? "DT" : scs_clocking_name(record->clocking));
        }
        if (!scs_phase_is_data(record->phase) && record->length > 0 &&
            !(record->flags & (SCS_RECORD_NO_DATA | SCS_RECORD_CONTINUED))) {
            text_add(line, ", ");
            text_add_bytes(line, record->bytes, record->length, 16);
        }
    }
}

static void add_message_field(void *context, const scs_field_value *value)
{
    static const char *const framing[] = {"code", "identify", "extended_message_length",
                                          "extended_message_code", "reserved"};
    static const struct {
        const char *key;
        const char *word;
    } words[] = {{"lun", "LUN "},
                 {"tag", "tag "},
                 {"req_ack_offset", "offset "},
                 {"discpriv", "may disconnect"},
                 {"argument", "by "}};
    text_line *line = context;
    const scs_field *field = value->field;
    for (size_t i = 0; i < COUNT_OF(framing); i++) {
        if (strcmp(field->key, framing[i]) == 0) {
            return;
        }
    }
    if (field->bits == 1 && value->value == 0) {
        return;
    }
    const char *word = NULL;
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        word = strcmp(field->key, words[i].key) == 0 ? words[i].word : word;
    }
    char text[80];
    text_add(line, "%s%s", strchr(line->start, ':') ? ", " : ": ", word ? word : "");
    if (field->bits == 1) {
        for (const char *at = field->key; !word && *at; at++) {
            text_add(line, "%c", *at >= 'a' ? *at - 'a' + 'A' : *at);
        }
    } else {
        bool by_meaning = !word && scs_field_meaning(value, text, sizeof text)[0];
        text_add(line, "%s", by_meaning ? text : scs_field_format(value, text, sizeof text));
    }
}

static void describe_message(text_line *line, const scs_message *message)
{
    text_add(line, "%s", message->name);
    if (strcmp(message->name, "RESERVED") == 0) {
        text_add(line, " message ");
        text_add_bytes(line, message->bytes, message->length, 8);
    } else if (line->size > 0) {
        scs_message_walk(message, &(scs_visitor){.field = add_message_field, .context = line});
    }
    text_add(line, "%s", message->complete ? "" : ", incomplete");
}

static void describe_negotiation(text_line *line, const scs_negotiation *negotiation)
{
    char text[200];
    const char *name = negotiation->extended_code == EXTENDED_SDTR   ? "SDTR"
                       : negotiation->extended_code == EXTENDED_WDTR ? "WDTR"
                                                                     : "PPR";
    text_add(line, "%s %s, %s", name, negotiation->rejected ? "rejected" : "agreed",
             scs_agreement_describe(&negotiation->agreement, text, sizeof text));
}

static void add_status(text_line *line, int status, const uint8_t *sense, size_t sense_length)
{
    char text[200];
    text_add(line, "%s", scs_scsi_status_name((uint8_t)status, text, sizeof text));
    if (sense_length > 0) {
        text_add(line, ", %s", scs_sense_describe(sense, sense_length, text, sizeof text));
    }
}

static void describe_unit_contents(text_line *line, const scs_unit *unit)
{
    char text[96];
    size_t l_q_size = unit->dialect == SCS_DIALECT_DRAFT ? DRAFT_L_Q_SIZE : SPI_L_Q_SIZE;
    if (unit->kind == SCS_IU_L_Q && unit->length >= l_q_size) {
        l_q_contents l_q = read_l_q(unit->bytes, unit->dialect);
        text_add(line, "%s", l_q.type_name ? l_q.type_name : "reserved type");
        if (l_q.lun != SCS_UNKNOWN) {
            text_add(line, ", LUN %" PRId64, l_q.lun);
        }
        text_add(line, ", tag %d, %" PRIu64 " bytes", l_q.tag, l_q.has_unit ? l_q.length : 0);
    } else if (unit->kind == SCS_IU_COMMAND && unit->length > 12) {
        command_contents command = read_command(unit);
        text_add(line, "%s",
                 command.has_cdb
                     ? scs_command_name(unit->bytes + command.cdb_offset, command.cdb_length,
                                        SCS_UNKNOWN, text, sizeof text)
                     : command.management_name);
    } else if (unit->kind == SCS_IU_STATUS && unit->length >= 12) {
        status_contents status = read_status(unit);
        add_status(line, status.status, unit->bytes + status.sense_offset, status.sense_length);
        if (status.failure_name) {
            text_add(line, ", %s", status.failure_name);
        }
    } else {
        text_add(line, "%zu byte%s", unit->length, text_plural(unit->length));
    }
}

static void describe_unit(text_line *line, const scs_unit *unit, bool is_group)
{
    static const char *const kinds[] = {"L_Q", "Command IU", "Data IU", "Status IU"};
    static const char *const verdicts[] = {"CRC not checked", "CRC good", "CRC BAD"};
    text_add(line, "%s: ", is_group ? "Data group" : kinds[unit->kind]);
    describe_unit_contents(line, unit);
    text_add(line, ", %s", verdicts[unit->crc]);
}

static void add_request(text_line *line, const scs_command *command)
{
    char text[200];
    scs_request request = scs_request_of(command);
    text_add(line, "%s%s", command->name, scs_request_describe(&request, text, sizeof text));
}

static void describe_command(text_line *line, const scs_command *command)
{
    static const char *const endings[] = {[SCS_END_OPEN] = "",
                                          [SCS_END_STATUS] = "",
                                          [SCS_END_ABORTED] = "aborted",
                                          [SCS_END_RESET] = "ended by a reset",
                                          [SCS_END_BUS_FREE] = "ended without status",
                                          [SCS_END_CUT_OFF] = "cut off"};
    add_request(line, command);
    const scs_buffer *buffers[] = {&command->data_out, &command->data_in};
    for (size_t in = 0; in < 2; in++) {
        if (buffers[in]->length > 0) {
            text_add(line, ", %" PRIu64 " byte%s %s", buffers[in]->length,
                     text_plural(buffers[in]->length), in ? "in" : "out");
        }
    }
    if (command->data_suspect) {
        text_add(line, command->suspect_reason ? " (suspect: %s)" : " (suspect)",
                 command->suspect_reason);
    }
    text_add(line, ", ");
    if (command->status == SCS_UNKNOWN) {
        text_add(line, "%s", endings[command->ending]);
        return;
    }
    char text[240];
    const uint8_t *sense = command->sense ? command->sense : command->fetched_sense;
    size_t length = command->sense ? command->sense_length : command->fetched_sense_length;
    text_add(line, "%s", scs_command_status_name(command, text, sizeof text));
    if (length > 0) {
        text_add(line, ", %s",
                 scs_command_describe_sense(command, sense, length, text, sizeof text));
    }
    if (command->failure_code > 0) {
        text_add(line, ", failure code %02Xh", command->failure_code);
    }
    if (scs_command_succeeded(command) &&
        scs_command_describe_data(command, text, sizeof text)[0]) {
        text_add(line, ", %s", text);
    }
}

char *scs_event_describe(const scs_event *event, char *text, size_t size)
{
    text_line line = text_begin(text, size);
    switch (event->type) {
    case SCS_EVENT_PHASE:
        describe_phase(&line, event->phase);
        break;
    case SCS_EVENT_MESSAGE:
        describe_message(&line, event->message);
        break;
    case SCS_EVENT_AGREEMENT:
        describe_negotiation(&line, event->agreement);
        break;
    case SCS_EVENT_DATA_GROUP:
    case SCS_EVENT_IU:
        describe_unit(&line, event->unit, event->type == SCS_EVENT_DATA_GROUP);
        break;
    case SCS_EVENT_COMMAND_BEGIN:
        add_request(&line, event->command);
        break;
    case SCS_EVENT_DATA:
        text_add(&line, "%zu byte%s %s at offset %" PRIu64, event->data->length,
                 text_plural(event->data->length), event->data->in ? "in" : "out",
                 event->data->offset);
        break;
    case SCS_EVENT_COMMAND:
        describe_command(&line, event->command);
        break;
    case SCS_EVENT_FINDING:
        text_add(&line, "%s: %s", scs_rule_describe(event->finding->rule)->name,
                 event->finding->text);
        break;
    }
    return text;
}
