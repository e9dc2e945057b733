#include "packet.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "io/escape.h"

bool packet_writer_open(packet_writer *self, uint64_t sample_rate, glue_part_fn on_part)
{
    *self = (packet_writer){.on_part = on_part,
                            .samples_per_ps = (double)sample_rate / (double)SCS_SECOND};
    self->out = open_memstream(&self->text, &self->size);
    if (self->out != NULL) {
        self->json = printer_new(self->out, &(print_options){.format = PRINT_JSON});
    }
    return self->json != NULL;
}

void packet_writer_close(packet_writer *self)
{
    printer_close(self->json);
    if (self->out != NULL) {
        fclose(self->out);
    }
    free(self->text);
}

uint64_t packet_sample(const packet_writer *self, uint64_t time_ps)
{
    double half_a_sample_on = (double)time_ps * self->samples_per_ps + 0.5;
    return (uint64_t)half_a_sample_on;
}

/* Gives what was written since the last time. */
static void give_text(packet_writer *self, const char *name)
{
    if (fflush(self->out) != 0 || ferror(self->out)) {
        self->failed = true;
    } else if (self->size > 0) {
        self->on_part(name, self->text, self->size);
    }
    rewind(self->out);
}

void packet_open(packet_writer *self, const char *type, uint64_t begin_ps, uint64_t end_ps)
{
    fprintf(self->out, "{\"packet\":\"%s\",\"ss\":%" PRIu64 ",\"es\":%" PRIu64, type,
            packet_sample(self, begin_ps), packet_sample(self, end_ps));
}

void packet_begin(packet_writer *self, const char *type, const scs_event *event)
{
    char text[512];
    printer_event(self->json, event);
    give_text(self, "json");
    packet_open(self, type, event->time_ps, event->end_ps);
    packet_text(self, "summary", scs_event_describe(event, text, sizeof text));
    packet_number(self, "initiator", event->initiator);
    packet_number(self, "target", event->target);
}

void packet_number(packet_writer *self, const char *key, int64_t value)
{
    if (value == SCS_UNKNOWN) {
        fprintf(self->out, ",\"%s\":null", key);
    } else {
        fprintf(self->out, ",\"%s\":%" PRId64, key, value);
    }
}

void packet_flag(packet_writer *self, const char *key, bool value)
{
    fprintf(self->out, ",\"%s\":%s", key, value ? "true" : "false");
}

void packet_text(packet_writer *self, const char *key, const char *text)
{
    fprintf(self->out, ",\"%s\":", key);
    escape_json(self->out, text, strlen(text));
}

static void layout_entry(packet_layout *layout, size_t offset, size_t length, const char *label,
                         const char *value)
{
    fprintf(layout->out, "%s[%zu,%zu,", layout->has_entries ? "," : "", offset, length);
    layout->has_entries = true;
    escape_json(layout->out, label, strlen(label));
    fputc(',', layout->out);
    if (value != NULL) {
        escape_json(layout->out, value, strlen(value));
    } else {
        fputs("null", layout->out);
    }
    fputc(']', layout->out);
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
    *layout = (packet_layout){.out = self->out};
    fputs(",\"layout\":[", self->out);
    return (scs_visitor){.field = on_field, .open = on_open, .close = on_close, .context = layout};
}

void packet_layout_end(packet_writer *self)
{
    fputc(']', self->out);
}

void packet_bytes(packet_writer *self, const char *name, const void *bytes, size_t size)
{
    self->on_part(name, bytes, bytes != NULL ? size : 0);
}

void packet_end(packet_writer *self)
{
    fputc('}', self->out);
    give_text(self, "view");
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
