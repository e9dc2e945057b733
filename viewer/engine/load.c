/* The subcommand that only the viewer has: decodes a trace once, and gives all of it to the page.
 */
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/text.h"
#include "cli/input.h"
#include "io/escape.h"
#include "items.h"
#include "page.h"
#include "reports/verdict_html.h"

enum { NAME_SIZE = 128 };

typedef struct {
    items items;
    scs_verdict *verdict;
    uint64_t suspect_commands;
    bool stop;
    uint64_t end_ps;
    /* Copies, since the trace is closed by the time that they are given. */
    char format[NAME_SIZE];
    char names[SCS_MAX_CHANNELS][NAME_SIZE];
    uint64_t recorded;
    uint64_t sample_rate;
    scs_wiring wiring;
    int out_channels[SCS_LINE_COUNT]; /* where data is in two vectors */
} loading;

/* The control lines in the order in which a connection uses them, then the data. */
static scs_line line_at(unsigned place)
{
    static const scs_line control[] = {SCS_RST, SCS_BSY, SCS_SEL, SCS_ATN,  SCS_MSG, SCS_CD,
                                       SCS_IO,  SCS_REQ, SCS_ACK, SCS_REQQ, SCS_ACKQ};
    if (place < COUNT_OF(control)) {
        return control[place];
    }
    unsigned byte = (place - (unsigned)COUNT_OF(control)) / 9;
    unsigned bit = (place - (unsigned)COUNT_OF(control)) % 9;
    return bit < 8 ? SCS_DB0 + 8 * byte + bit : SCS_DBP + byte;
}

static void take_event(void *context, const scs_event *event)
{
    loading *self = context;
    scs_verdict_event(self->verdict, event);
    self->suspect_commands += event->type == SCS_EVENT_COMMAND && event->command->data_suspect;
    items_add(&self->items, event);
}

static void take_record(void *context, const scs_record *record, uint64_t epoch_ns)
{
    (void)epoch_ns;
    loading *self = context;
    scs_verdict_record(self->verdict, record);
    self->end_ps = greater(self->end_ps, record->time_ps + record->duration_ps);
    if (!scs_phase_is_transfer(record->phase) || (record->flags & SCS_RECORD_NO_DATA)) {
        return;
    }
    unsigned shown = record->flags & SCS_RECORD_NO_UPPER ? 1 : record->width;
    for (uint32_t at = 0; at + record->width <= record->length; at += record->width) {
        uint64_t time_ps = record->transfer_times_ps ? record->transfer_times_ps[at / record->width]
                                                     : scs_record_time_of(record, at);
        uint32_t bytes = 0;
        memcpy(&bytes, record->bytes + at, shown);
        if (!page_transfer((double)time_ps, bytes, shown)) {
            break;
        }
    }
}

static void note_channels(loading *self, const source_info *info)
{
    TEXT_SET(self->format, "%s", info->format);
    self->sample_rate = info->sample_rate;
    for (size_t channel = 0; !info->is_pcap && channel < info->channel_count; channel++) {
        if (info->channel_names[channel]) {
            escape_terminal(info->channel_names[channel], self->names[channel], NAME_SIZE);
            self->recorded |= SCS_BIT(channel);
        }
    }
}

/* Channels beside the bus, such as an interrupt line, are shown unless they are too busy. */
static uint64_t unwanted_channels(const loading *self, const scs_receiver *receiver)
{
    uint64_t spare = self->recorded & ~scs_receiver_channels(receiver) &
                     ~scs_wiring_channels(&self->wiring, UINT64_MAX);
    uint64_t unwanted = 0;
    for (unsigned channel = 0; channel < SCS_MAX_CHANNELS; channel++) {
        unwanted |= (spare & SCS_BIT(channel)) && !page_keeps_spare(channel) ? SCS_BIT(channel) : 0;
    }
    return unwanted;
}

static void take_step(void *context, trace *input)
{
    loading *self = context;
    if (!self->format[0]) {
        note_channels(self, source_describe(trace_source(input)));
    }
    const scs_change *changes = NULL;
    size_t count = trace_changes(input, &changes);
    if (count > 0) {
        page_changes(changes, count);
        self->end_ps = greater(self->end_ps, changes[count - 1].time_ps);
    }
    const scs_receiver *receiver = trace_receiver(input);
    if (receiver) {
        self->wiring = *scs_receiver_found(receiver);
        for (scs_line line = 0; line < SCS_LINE_COUNT; line++) {
            self->out_channels[line] = scs_receiver_out_channel(receiver, line);
        }
        trace_keep_channels(input, self->recorded & ~unwanted_channels(self, receiver));
    }
    self->stop = !page_progress(source_progress(trace_source(input)));
}

static void give_channel(const loading *self, unsigned channel)
{
    const scs_wiring *wiring = &self->wiring;
    uint64_t doubtful = wiring->doubtful | wiring->contradicted | wiring->doubtful_polarity;
    for (unsigned place = 0; place < SCS_LINE_COUNT; place++) {
        scs_line line = line_at(place);
        bool out = self->out_channels[line] == (int)channel;
        if (out || scs_wiring_channels(wiring, SCS_BIT(line)) == SCS_BIT(channel)) {
            page_channel(channel, self->names[channel], place, out,
                         wiring->active_high & SCS_BIT(line), doubtful & SCS_BIT(line));
            return;
        }
    }
    page_channel(channel, self->names[channel], SCS_LINE_COUNT, false, false, false);
}

static void give_channels(const loading *self)
{
    for (unsigned place = 0; place < SCS_LINE_COUNT; place++) {
        page_line(scs_line_name(line_at(place)));
    }
    for (unsigned channel = 0; channel < SCS_MAX_CHANNELS; channel++) {
        if (self->recorded & SCS_BIT(channel)) {
            give_channel(self, channel);
        }
    }
}

/* A trace that could not be decoded gets no verdict, but its channels help to mend the wiring. */
static void give_summary(loading *self, bool decoded)
{
    FILE *out = self->items.fields.stream;
    if (decoded) {
        verdict_write_html(scs_verdict_sum_up(self->verdict), self->suspect_commands, out);
    }
    fputc('\0', out);
    size_t length;
    const char *html = os_memory_take(&self->items.fields, &length);
    give_channels(self);
    page_summary(self->format, (double)self->sample_rate, (double)self->end_ps, html ? html : "");
}

static int run(const cli_arguments *arguments)
{
    loading self = {.verdict = scs_verdict_new()};
    if (!self.verdict || !os_memory_open(&self.items.fields)) {
        scs_verdict_free(self.verdict);
        return cli_fail("out of memory");
    }
    input_sink sink = {.keep_data = true,
                       .on_event = take_event,
                       .on_record = take_record,
                       .on_step = take_step,
                       .stop = &self.stop,
                       .context = &self};
    int status = input_analyze(arguments, cli_operand(arguments, 0), &sink);
    items_finish(&self.items);
    if (self.format[0]) {
        give_summary(&self, status == 0);
    }
    os_memory_close(&self.items.fields);
    scs_verdict_free(self.verdict);
    return status;
}

const cli_command load_command = {
    .name = "load",
    .operands = "FILE",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "give a capture to the page",
    .description = "",
    .shared_options = input_options,
    .examples = (const cli_example[]){{NULL}},
    .run = run,
};
