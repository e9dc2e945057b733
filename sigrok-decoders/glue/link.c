/* The C side of scsi_link: it runs the analyzer for scsi_command too. */
#include <stdlib.h>

#include "output/printer_formats.h"
#include "packet.h"
#include "profiles/load.h"
#include "scsiscope/commands.h"

struct glue_link {
    packet_writer packets;
    scs_analyzer *analyzer;
    scs_profiles *profiles;
    scs_record_storage storage;
    char error[1024];
};

/* Where its bytes are, counted over all records. Python turns that into samples. */
static void add_place(packet_writer *packets, uint64_t position, uint64_t length)
{
    json_number(&packets->view, "position", (int64_t)position);
    json_number(&packets->view, "bus_length", (int64_t)length);
}

static void add_task(packet_writer *packets, const scs_command *command)
{
    json_number(&packets->view, "number", (int64_t)command->number);
    json_number(&packets->view, "lun", command->lun);
    json_number(&packets->view, "tag", command->tag);
    json_string(&packets->view, "name", command->name);
}

static void add_message(packet_writer *packets, const scs_message *message)
{
    packet_layout layout;
    scs_visitor visitor = packet_layout_begin(packets, &layout);
    scs_message_walk(message, &visitor);
    json_end(&packets->view);
    add_place(packets, message->position, message->length);
    packet_bytes(packets, "bytes", message->bytes, message->length);
}

static void add_unit(packet_writer *packets, const scs_unit *unit)
{
    packet_layout layout;
    scs_visitor visitor = packet_layout_begin(packets, &layout);
    if (unit->bytes != NULL) {
        scs_unit_walk(unit, &visitor);
    }
    json_end(&packets->view);
    add_place(packets, unit->position, unit->bus_length);
    packet_bytes(packets, "bytes", unit->bytes, unit->length);
}

static void add_cdb(packet_writer *packets, const scs_command *command)
{
    packet_layout layout;
    scs_visitor visitor = packet_layout_begin(packets, &layout);
    scs_request request = scs_request_of(command);
    scs_request_walk(&request, &visitor);
    json_end(&packets->view);
    add_place(packets, command->cdb_position, command->cdb_length);
    add_task(packets, command);
    packet_bytes(packets, "cdb", command->cdb, command->cdb_length);
}

static void add_data(packet_writer *packets, const scs_data *data)
{
    const scs_command *command = data->command;
    scs_cdb_info cdb = scs_request_of(command).info;
    add_place(packets, data->position, data->length);
    add_task(packets, command);
    json_string(&packets->view, "direction", data->in ? "in" : "out");
    json_number(&packets->view, "offset", (int64_t)data->offset);
    json_flag(&packets->view, "may_have_fields",
              !cdb.is_block_io && data->offset < SCS_PAYLOAD_DATA);
    packet_bytes(packets, "bytes", data->bytes, data->length);
}

static void add_command(packet_writer *packets, const scs_command *command)
{
    packet_layout layout;
    scs_visitor visitor = packet_layout_begin(packets, &layout);
    printer_walk_payload(command, &visitor);
    json_end(&packets->view);
    json_count(&packets->view, "number", command->number);
    if (command->cdb_length > 0) {
        packet_bytes(packets, "cdb", command->cdb, command->cdb_length);
    }
    packet_bytes(packets, "data_in", command->data_in.bytes, command->data_in.kept);
    packet_bytes(packets, "data_out", command->data_out.bytes, command->data_out.kept);
}

static void on_event(void *context, const scs_event *event)
{
    packet_writer *packets = context;
    switch (event->type) {
    case SCS_EVENT_PHASE:
        return;
    case SCS_EVENT_MESSAGE:
        packet_begin(packets, "MESSAGE", event);
        add_message(packets, event->message);
        break;
    case SCS_EVENT_AGREEMENT:
        packet_begin(packets, "AGREEMENT", event);
        break;
    case SCS_EVENT_DATA_GROUP:
    case SCS_EVENT_IU:
        packet_begin(packets, event->type == SCS_EVENT_IU ? "IU" : "DATA GROUP", event);
        add_unit(packets, event->unit);
        break;
    case SCS_EVENT_COMMAND_BEGIN:
        packet_begin(packets, "CDB", event);
        add_cdb(packets, event->command);
        break;
    case SCS_EVENT_DATA:
        packet_begin(packets, "DATA", event);
        add_data(packets, event->data);
        break;
    case SCS_EVENT_COMMAND:
        packet_begin(packets, "COMMAND", event);
        add_command(packets, event->command);
        break;
    case SCS_EVENT_FINDING:
        packet_begin(packets, "FINDING", event);
        break;
    }
    packet_end(packets);
}

glue_link *glue_link_new(uint64_t sample_rate, const char *dialect, glue_part_fn on_part)
{
    glue_link *self = calloc(1, sizeof *self);
    if (self == NULL) {
        return NULL;
    }
    scs_analyzer_config config = {.dialect = packet_dialect(dialect), .keep_data = true};
    self->analyzer = scs_analyzer_new(&config, on_event, &self->packets);
    if (!packet_writer_open(&self->packets, sample_rate, on_part) || self->analyzer == NULL) {
        glue_link_free(self);
        return NULL;
    }
    return self;
}

void glue_link_free(glue_link *self)
{
    scs_analyzer_free(self->analyzer);
    scs_profiles_free(self->profiles);
    packet_writer_close(&self->packets);
    free(self);
}

static const char *outcome(const glue_link *self, scs_status status)
{
    if (self->packets.failed) {
        status = SCS_NO_MEMORY;
    }
    return status == SCS_OK ? NULL : scs_status_text(status);
}

const char *glue_link_configure(glue_link *self, const char *devices, const char *profile)
{
    self->profiles = profiles_load(&profile, *profile != '\0', self->error, sizeof self->error);
    if (self->profiles == NULL) {
        return self->error;
    }
    scs_analyzer_set_profiles(self->analyzer, self->profiles);
    scs_analyzer_wait_for_sense(self->analyzer);
    return scs_analyzer_set_devices(self->analyzer, devices, self->error, sizeof self->error)
               ? NULL
               : self->error;
}

bool glue_link_is_waiting(const glue_link *self)
{
    return scs_analyzer_is_waiting(self->analyzer);
}

const char *glue_link_feed(glue_link *self, const uint8_t *packed, size_t size)
{
    scs_record record;
    const char *why = NULL;
    if (scs_record_unpack(packed, size, &record, &self->storage, &why) != SCS_OK) {
        return why;
    }
    return outcome(self, scs_analyzer_feed(self->analyzer, &record));
}

const char *glue_link_finish(glue_link *self)
{
    return outcome(self, scs_analyzer_finish(self->analyzer));
}
