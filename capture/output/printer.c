#include <stdlib.h>

#include "output/printer_formats.h"
#include "scsiscope/commands.h"

printer *printer_new(FILE *out, const print_options *options)
{
    printer *self = calloc(1, sizeof *self);
    if (self) {
        self->out = out;
        self->options = *options;
        if (options->format == PRINT_CSV) {
            print_csv_header(self);
        }
    }
    return self;
}

void printer_event(void *context, const scs_event *event)
{
    printer *self = context;
    if (event->type == SCS_EVENT_DATA || event->type == SCS_EVENT_COMMAND_BEGIN) {
        return;
    }
    if (self->options.format == PRINT_JSON) {
        print_json(self, event);
    } else if (self->options.format == PRINT_CSV) {
        print_csv(self, event);
    } else {
        print_text(self, event);
    }
}

void printer_close(printer *self)
{
    if (self && self->options.format == PRINT_TEXT) {
        print_text_end(self);
    }
    free(self);
}

void printer_walk_payload(const scs_command *command, const scs_visitor *visitor)
{
    const scs_buffer *data = command->data_in.kept ? &command->data_in : &command->data_out;
    if (command->cdb_length > 0 && data->kept > 0) {
        size_t length = data->kept < SCS_PAYLOAD_DATA ? data->kept : SCS_PAYLOAD_DATA;
        scs_request request = scs_request_of(command);
        scs_request_walk_data(&request, data->bytes, length, visitor);
    }
}

const char *printer_type_name(scs_event_type type)
{
    static const char *const names[] = {[SCS_EVENT_PHASE] = "phase",
                                        [SCS_EVENT_MESSAGE] = "message",
                                        [SCS_EVENT_AGREEMENT] = "agreement",
                                        [SCS_EVENT_DATA_GROUP] = "data_group",
                                        [SCS_EVENT_IU] = "iu",
                                        [SCS_EVENT_COMMAND_BEGIN] = "command_begin",
                                        [SCS_EVENT_DATA] = "data",
                                        [SCS_EVENT_COMMAND] = "command",
                                        [SCS_EVENT_FINDING] = "finding"};
    return names[type];
}
