#include "cli/live/display.h"

#include <stdlib.h>

#include "cli/input.h"
#include "os/thread.h"

#define PATIENCE_NS (500 * OS_MS)

struct display {
    scs_analyzer *analyzer;
    printer *printer;
    bool has_printed;    /* since the last tick */
    uint64_t flowing_ns; /* when nothing was last held up */
};

static void on_event(void *context, const scs_event *event)
{
    display *self = context;
    printer_event(self->printer, event);
    self->has_printed = true;
}

display *display_new(const live_plan *plan)
{
    display *self = calloc(1, sizeof *self);
    if (self) {
        self->flowing_ns = os_steady_ns();
        self->printer = printer_new(stdout, &plan->printing);
        self->analyzer = scs_analyzer_new(
            &(scs_analyzer_config){plan->dialect, plan->printing.data}, on_event, self);
    }
    if (!self || !self->printer || !self->analyzer) {
        cli_say("out of memory");
    } else if (input_configure(plan->arguments, self->analyzer)) {
        scs_analyzer_wait_for_sense(self->analyzer);
        return self;
    }
    display_close(self);
    return NULL;
}

scs_status display_record(display *self, const scs_record *record)
{
    return scs_analyzer_feed(self->analyzer, record);
}

void display_tick(display *self)
{
    uint64_t now_ns = os_steady_ns();
    if (self->has_printed || !scs_analyzer_is_waiting(self->analyzer)) {
        self->flowing_ns = now_ns;
    } else if (now_ns - self->flowing_ns >= PATIENCE_NS) {
        scs_analyzer_stop_waiting(self->analyzer);
    }
    self->has_printed = false;
}

void display_close(display *self)
{
    if (self) {
        if (self->analyzer && self->printer) {
            scs_analyzer_finish(self->analyzer);
        }
        printer_close(self->printer);
        scs_analyzer_free(self->analyzer);
        free(self);
    }
}
