#include "support/transcript.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "support/harness.h"

#define ADD(array, ...) add(array, sizeof(array), __VA_ARGS__)

__attribute__((format(printf, 3, 4))) static void add(char *text, size_t size, const char *format,
                                                      ...)
{
    size_t used = strlen(text);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text + used, size - used, format, arguments);
    va_end(arguments);
}

static void add_hex(char *text, size_t size, const char *before, const uint8_t *bytes,
                    size_t length)
{
    add(text, size, "%s", length ? before : "");
    for (size_t i = 0; i < length && i < 64; i++) {
        add(text, size, "%02x", bytes[i]);
    }
}

static void add_field(void *context, const scs_field_value *value)
{
    transcript *self = context;
    if (value->field->kind == SCS_FIELD_RESERVED || strcmp(value->layout->family, "lun") == 0) {
        return;
    }
    if (value->field->kind == SCS_FIELD_BYTES) {
        ADD(self->fields, "%s=", value->field->key);
        add_hex(self->fields, sizeof self->fields, "", value->bytes, value->length);
        ADD(self->fields, " ");
    } else {
        ADD(self->fields, "%s=%" PRId64 " ", value->field->key, (int64_t)value->value);
    }
}

static void add_command(transcript *self, const scs_command *command)
{
    char *text = self->commands;
    size_t size = sizeof self->commands;
    add_hex(text, size, "", command->cdb, command->cdb_length);
    add(text, size, " %" PRId64 "/%d %d", command->lun, command->tag, command->status);
    add_hex(text, size, " in:", command->data_in.bytes, command->data_in.kept);
    add_hex(text, size, " out:", command->data_out.bytes, command->data_out.kept);
    add_hex(text, size, " sense:", command->sense, command->sense_length);
    add(text, size, "%s %s\n", command->data_suspect ? " suspect" : "",
        scs_ending_name(command->ending));
}

void transcript_add(void *context, const scs_event *event)
{
    transcript *self = context;
    scs_visitor visitor = {.field = add_field, .context = self};
    char text[400];
    if (event->type != SCS_EVENT_PHASE && event->type != SCS_EVENT_DATA) {
        ADD(self->events, "%s\n", scs_event_describe(event, text, sizeof text));
    }
    self->managements += scs_event_manages_tasks(event);
    if (event->type == SCS_EVENT_COMMAND) {
        add_command(self, event->command);
        if (event->command->data_suspect) {
            ADD(self->reasons, "%s\n", event->command->suspect_reason);
        }
    } else if (event->type == SCS_EVENT_FINDING &&
               strcmp(scs_rule_describe(event->finding->rule)->group, "devices") != 0) {
        const char *rule = scs_rule_describe(event->finding->rule)->name;
        ADD(self->findings, "%s:%s ", scs_severity_name(event->finding->severity), rule);
        if (event->finding->severity != SCS_NOTE) {
            ADD(self->alarms, "%s:%s ", scs_fault_name(event->finding->fault), rule);
        }
    } else if (event->type == SCS_EVENT_MESSAGE) {
        scs_message_walk(event->message, &visitor);
    } else if (event->type == SCS_EVENT_IU) {
        scs_unit_walk(event->unit, &visitor);
    }
}

static bool take_word(char **step, const char *word)
{
    *step += strspn(*step, " ");
    size_t length = strlen(word);
    if (strncmp(*step, word, length) != 0) {
        return false;
    }
    *step += length;
    return true;
}

/* Bit by bit, so as to share nothing with the decoder's. */
static uint32_t crc_of(const uint8_t *bytes, size_t length)
{
    uint32_t crc = UINT32_MAX;
    for (size_t bit = 0; bit < 8 * length; bit++) {
        crc = crc >> 1 ^ ((crc ^ (uint32_t)bytes[bit / 8] >> bit % 8) & 1 ? 0xedb88320 : 0);
    }
    return ~crc;
}

static uint32_t read_bytes(char *step, uint8_t *bytes, size_t size)
{
    size_t length = 0;
    for (char after = '['; after != '\0';) {
        char *end = step + strcspn(step, "[]");
        after = *end;
        *end = '\0';
        size_t count = harness_hex(step, bytes + length, size - 4 - length);
        uint32_t crc = crc_of(bytes + length, count);
        length += count;
        for (int i = 0; after == ']' && i < 4; i++) {
            bytes[length++] = (uint8_t)(crc >> 8 * i);
        }
        step = end + 1;
    }
    return (uint32_t)length;
}

static scs_record read_step(char *step, uint8_t *bytes, size_t size)
{
    static const struct {
        const char *word;
        scs_phase phase;
        scs_clocking clocking;
    } kinds[] = {{"select", SCS_PHASE_SELECTION},
                 {"reselect", SCS_PHASE_RESELECTION},
                 {"free", SCS_PHASE_BUS_FREE},
                 {"reset", SCS_PHASE_RESET},
                 {"gap", SCS_PHASE_GAP},
                 {"out", SCS_PHASE_DATA_OUT},
                 {"in", SCS_PHASE_DATA_IN},
                 {"cmd", SCS_PHASE_COMMAND},
                 {"status", SCS_PHASE_STATUS},
                 {"msgout", SCS_PHASE_MESSAGE_OUT},
                 {"msgin", SCS_PHASE_MESSAGE_IN},
                 {"dtout", SCS_PHASE_DT_DATA_OUT, SCS_CLOCK_DT},
                 {"dtin", SCS_PHASE_DT_DATA_IN, SCS_CLOCK_DT},
                 {"iuout", SCS_PHASE_DT_DATA_OUT},
                 {"iuin", SCS_PHASE_DT_DATA_IN}};
    size_t kind = 0;
    while (!take_word(&step, kinds[kind].word)) {
        kind++;
        REQUIRE(kind < sizeof kinds / sizeof kinds[0]);
    }
    scs_record record = {.phase = kinds[kind].phase,
                         .flags =
                             scs_phase_is_transfer(kinds[kind].phase) ? 0 : SCS_RECORD_ANSWERED,
                         .duration_ps = SCS_US,
                         .clocking = kinds[kind].clocking,
                         .bytes = bytes};
    record.width = take_word(&step, "wide") || record.clocking == SCS_CLOCK_DT ? 2 : 1;
    record.flags |= take_word(&step, "atn") ? SCS_RECORD_ATN : 0;
    record.flags |= take_word(&step, "parity") ? SCS_RECORD_PARITY_ERROR : 0;
    record.flags |= take_word(&step, "more") ? SCS_RECORD_MORE : 0;
    record.flags |= take_word(&step, "last") ? SCS_RECORD_P_CRCA_KNOWN | SCS_RECORD_P_CRCA : 0;
    record.flags |= take_word(&step, "midstream") ? SCS_RECORD_P_CRCA_KNOWN : 0;
    record.flags &= take_word(&step, "unanswered") ? ~SCS_RECORD_ANSWERED : ~0;
    record.duration_ps *= take_word(&step, "long") ? 1000 : 1;
    if (take_word(&step, "doubt")) {
        scs_record_set_doubt(&record, SCS_DOUBT_NOISE);
    }
    if (take_word(&step, "ids=")) {
        record.ids = (uint32_t)strtoul(step, &step, 16);
    }
    if (take_word(&step, "crc=")) {
        record.crc_length = (uint8_t)strtoul(step, &step, 10);
    }
    record.length = read_bytes(step, bytes, size);
    return record;
}

static void feed(scs_status *failure, scs_analyzer *analyzer, scs_record record, size_t piece)
{
    bool has_units = scs_phase_is_data(record.phase) && record.phase >= SCS_PHASE_DT_DATA_OUT;
    do {
        scs_record part = record;
        if (has_units && piece > 0 && record.length > piece) {
            part.length = (uint32_t)piece;
            part.flags |= SCS_RECORD_MORE;
        }
        scs_status status = scs_analyzer_feed(analyzer, &part);
        *failure = status != SCS_OK ? status : *failure;
        record.flags |= SCS_RECORD_CONTINUED;
        record.bytes += part.length;
        record.length -= part.length;
    } while (record.length > 0);
}

scs_status transcript_feed(const char *script, size_t piece, scs_event_fn on_event, void *context)
{
    static char steps[16384];
    REQUIRE(strlen(script) < sizeof steps);
    snprintf(steps, sizeof steps, "%s", script);
    scs_analyzer *analyzer =
        scs_analyzer_new(&(scs_analyzer_config){.keep_data = true}, on_event, context);
    if (!analyzer) {
        return SCS_NO_MEMORY;
    }
    scs_status status = SCS_OK;
    uint64_t time_ps = 0;
    bool continued = false;
    int initiator = 7;
    int target = 3;
    char *rest = NULL;
    for (char *step = strtok_r(steps, ";", &rest); step; step = strtok_r(NULL, ";", &rest)) {
        uint8_t bytes[1024];
        if (take_word(&step, "between")) {
            initiator = (int)strtol(step, &step, 10);
            target = (int)strtol(step, &step, 10);
        }
        scs_record record = read_step(step, bytes, sizeof bytes);
        record.initiator = initiator;
        record.target = target;
        record.time_ps = time_ps += 2 * SCS_US;
        record.flags |= continued ? SCS_RECORD_CONTINUED : 0;
        continued = (record.flags & SCS_RECORD_MORE) != 0;
        feed(&status, analyzer, record, piece);
    }
    scs_analyzer_finish(analyzer);
    scs_analyzer_free(analyzer);
    return status;
}

const transcript *transcript_play(const char *script, size_t piece)
{
    static transcript self;
    memset(&self, 0, sizeof self);
    self.status = transcript_feed(script, piece, transcript_add, &self);
    return &self;
}

static const transcript *play_choice(const char *script, bool second)
{
    static char chosen[16384];
    size_t length = 0;
    bool copying = true;
    REQUIRE(strlen(script) < sizeof chosen);
    for (const char *at = script; *at; at++) {
        if (strchr("<|>", *at)) {
            copying = *at == '>' || (*at == '|') == second;
        } else if (copying) {
            chosen[length++] = *at;
        }
    }
    chosen[length] = '\0';
    return transcript_play(chosen, 0);
}

void transcript_trips(const char *alarm, const char *script)
{
    const transcript *seen = play_choice(script, false);
    bool trips = strstr(seen->alarms, alarm) != NULL;
    EXPECT_CONTAINS(seen->alarms, alarm);
    seen = play_choice(script, true);
    bool misses = strstr(seen->alarms, strchr(alarm, ':')) == NULL;
    CU_ASSERT(misses);
    if (!trips || !misses) {
        fprintf(stderr, "%s%s in: %s\n", alarm, trips ? "also in the near miss" : "missing",
                script);
    }
}
