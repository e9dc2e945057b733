#include "packet.h"

#include <string.h>

#include "output/printer.h"

bool packet_writer_open(packet_writer *self, uint64_t sample_rate, glue_part_fn on_part)
{
    *self = (packet_writer){.on_part = on_part,
                            .samples_per_ps = (double)sample_rate / (double)SCS_SECOND};
    bool opened = os_memory_open(&self->memory);
    self->view.out = self->memory.stream;
    return opened;
}

void packet_writer_close(packet_writer *self)
{
    if (self->view.out != NULL) {
        os_memory_close(&self->memory);
    }
}

uint64_t packet_sample(const packet_writer *self, uint64_t time_ps)
{
    double half_a_sample_on = (double)time_ps * self->samples_per_ps + 0.5;
    return (uint64_t)half_a_sample_on;
}

void packet_open(packet_writer *self, const char *type, uint64_t begin_ps, uint64_t end_ps)
{
    json_object(&self->view, NULL);
    json_string(&self->view, "packet", type);
    json_count(&self->view, "ss", packet_sample(self, begin_ps));
    json_count(&self->view, "es", packet_sample(self, end_ps));
}

void packet_begin(packet_writer *self, const char *type, const scs_event *event)
{
    char text[512];
    packet_open(self, type, event->time_ps, event->end_ps);
    json_string(&self->view, "summary", scs_event_describe(event, text, sizeof text));
    if (event->type == SCS_EVENT_DATA || event->type == SCS_EVENT_COMMAND_BEGIN) {
        json_number(&self->view, "initiator", event->initiator);
        json_number(&self->view, "target", event->target);
    } else {
        printer_json_members(&self->view, event, false);
    }
}

static void layout_entry(packet_layout *layout, size_t offset, size_t length, const char *label,
                         const char *value)
{
    json_list(layout->out, NULL);
    json_count(layout->out, NULL, offset);
    json_count(layout->out, NULL, length);
    json_string(layout->out, NULL, label);
    json_string(layout->out, NULL, value);
    json_end(layout->out);
}

static void on_field(void *context, const scs_field_value *value)
{
    char text[256];
    if (value->length > 0 && (value->field->kind != SCS_FIELD_RESERVED || value->value != 0)) {
        layout_entry(context, value->offset, value->length, value->field->label,
                     scs_field_format(value, text, sizeof text));
    }
}

static void on_open(void *context, const scs_group *group)
{
    packet_layout *layout = context;
    if (layout->depth++ == 0 && group->length > 0) {
        layout_entry(layout, group->offset, group->length, group->label, NULL);
    }
}

static void on_close(void *context)
{
    packet_layout *layout = context;
    layout->depth--;
}

scs_visitor packet_layout_begin(packet_writer *self, packet_layout *layout)
{
    *layout = (packet_layout){.out = &self->view};
    json_list(&self->view, "layout");
    return (scs_visitor){.field = on_field, .open = on_open, .close = on_close, .context = layout};
}

void packet_bytes(packet_writer *self, const char *name, const void *bytes, size_t size)
{
    self->on_part(name, bytes, bytes != NULL ? size : 0);
}

void packet_end(packet_writer *self)
{
    json_end(&self->view);
    size_t size;
    const char *text = os_memory_take(&self->memory, &size);
    if (text != NULL) {
        self->on_part("view", text, size);
    }
    self->failed |= text == NULL;
}

scs_dialect packet_dialect(const char *name)
{
    for (scs_dialect dialect = SCS_DIALECT_SPI; dialect <= SCS_DIALECT_DRAFT; dialect++) {
        if (strcmp(name, scs_dialect_name(dialect)) == 0) {
            return dialect;
        }
    }
    return SCS_DIALECT_AUTO;
}
