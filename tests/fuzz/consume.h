/* What the fuzzers of records share: everything that a front end does with an event. */
#ifndef TESTS_FUZZ_CONSUME_H
#define TESTS_FUZZ_CONSUME_H

#include <stdlib.h>

#include "output/printer.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

typedef struct {
    FILE *nowhere;
    printer *text;
    printer *json;
    scs_analyzer *analyzer;
} consumer;

static inline void consume_event(void *context, const scs_event *event)
{
    consumer *self = context;
    char line[400];
    for (const char *at = scs_event_describe(event, line, sizeof line); *at; at++) {
        if (*at < 0x20 || *at > 0x7e) {
            abort();
        }
    }
    if (event->type == SCS_EVENT_DATA && event->data->length > 0) {
        fputc(event->data->bytes[event->data->length - 1], self->nowhere);
    }
    printer_event(self->text, event);
    printer_event(self->json, event);
}

static inline void consumer_open(consumer *self, const scs_analyzer_config *config)
{
    self->nowhere = fopen("/dev/null", "w");
    self->text = printer_new(self->nowhere, &(print_options){PRINT_TEXT, 2});
    self->json = printer_new(self->nowhere, &(print_options){PRINT_JSON});
    self->analyzer = scs_analyzer_new(config, consume_event, self);
}

static inline void consumer_close(consumer *self)
{
    scs_analyzer_finish(self->analyzer);
    scs_analyzer_free(self->analyzer);
    printer_close(self->text);
    printer_close(self->json);
    fclose(self->nowhere);
}

#endif
