#include "analyzer/unchecked.h"

#include <inttypes.h>

#include "base/bytes.h"
#include "base/text.h"
#include "device/device.h"

void unchecked_event(unchecked *self, const scs_event *event)
{
    if (event->type == SCS_EVENT_COMMAND) {
        const scs_command *command = event->command;
        uint32_t target = is_id(command->target) ? UINT32_C(1) << command->target : 0;
        self->suspect_commands += command->data_suspect;
        self->targets |= target;
        if (!(self->identified & target) && is_reliable(command) &&
            scs_request_of(command).does == SCS_DOES_INQUIRY) {
            self->identified |= target;
        }
    } else if (event->type == SCS_EVENT_FINDING) {
        scs_rule rule = event->finding->rule;
        self->lacks_agreement |= rule == SCS_RULE_INFERRED_AGREEMENT;
        self->lacks_parity |= rule == SCS_RULE_NO_PARITY;
        self->has_gap |= rule == SCS_RULE_SAMPLES_LOST;
    }
}

static text_line next_line(unchecked *self)
{
    self->texts[self->count] = self->storage[self->count];
    return text_begin(self->storage[self->count++], sizeof self->storage[0]);
}

static void add(unchecked *self, bool applies, const char *text)
{
    if (applies) {
        self->texts[self->count++] = text;
    }
}

static void list_recording(unchecked *self)
{
    static const struct {
        uint64_t lines;
        const char *text;
    } needs[] = {
        {0xff, "commands and their data: DB0-DB7 were not all recorded"},
        {SCS_BIT(SCS_DBP), "parity: DBP was not recorded"},
        {SCS_BIT(SCS_ATN), "whether targets heed ATN: it was not recorded"},
        {SCS_BIT(SCS_RST), "resets: RST was not recorded"},
        {SCS_BIT(SCS_SEL) | SCS_BIT(SCS_BSY), "selections: SEL or BSY was not recorded"},
        {SCS_BIT(SCS_REQ) | SCS_BIT(SCS_ACK), "handshakes: REQ or ACK was not recorded"},
    };
    const scs_summary *recording = &self->recording;
    for (size_t i = 0; i < COUNT_OF(needs); i++) {
        add(self, (needs[i].lines & ~recording->lines) != 0, needs[i].text);
    }
    add(self, recording->is_irregular, "timing: the samples were not taken at a steady rate");
    add(self, recording->data_times_unknown && !recording->is_irregular,
        "set-up and hold times: the file does not tell when the data lines changed");
    /* The shortest time that asynchronous transfer asks for is 45 ns of set-up. */
    if (!recording->is_irregular && recording->sample_period_ps >= 10 * SCS_NS) {
        text_line line = next_line(self);
        text_add(&line, "glitches and timing faults smaller than a sample, which is %s",
                 TIME_TEXT(recording->sample_period_ps));
    }
}

void unchecked_list(unchecked *self)
{
    self->count = 0;
    if (self->has_summary) {
        list_recording(self);
    }
    add(self, !self->has_summary, "lines and timing: the file does not tell how it was recorded");
    add(self, self->lacks_parity, "parity of the devices that send none");
    add(self, self->lacks_agreement, "period and offset: the negotiation was not recorded");
    add(self, self->has_gap, "what happened while samples were lost");
    if (self->suspect_commands > 0) {
        text_line line = next_line(self);
        text_add(&line, "the contents of %" PRIu64 " suspect command%s", self->suspect_commands,
                 text_plural(self->suspect_commands));
    }
    uint32_t unknown = self->targets & ~self->identified;
    if (unknown != 0) {
        text_line line = next_line(self);
        text_add(&line, "claims: no INQUIRY was recorded for target%s",
                 unknown & (unknown - 1) ? "s" : "");
        for (const char *separator = " "; unknown; unknown &= unknown - 1, separator = ", ") {
            text_add(&line, "%s%d", separator, __builtin_ctz(unknown));
        }
    }
}
