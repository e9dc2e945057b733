/* The differences between two traces as text and as JSON. */
#include <stdlib.h>
#include <string.h>

#include "io/escape.h"
#include "io/json.h"
#include "reports/diff.h"
#include "reports/words.h"

enum { SHOWN_FIELDS = 12, SHOWN_STEPS = 3, SHOWN_OTHERS = 8, LINE = 840 };

static const char *const kind_names[] = {"command", "negotiation", "message",
                                         "reset",   "no-answer",   "finding"};

static bool is_pair(const difference *found)
{
    return found->at[0] != NO_STEP && found->at[1] != NO_STEP;
}

static const char *describe(step_list *in, const listed_step *step, char text[LINE])
{
    char *line = (char *)steps_read(in, step, PART_TEXT);
    uint8_t *sense = step->sense_was_asked ? steps_read(in, step, PART_SENSE) : NULL;
    char meaning[200] = "";
    if (sense) {
        scs_sense_describe(sense, step->parts[PART_SENSE].kept, meaning, sizeof meaning);
    }
    snprintf(text, LINE, "%s%s%s", line ? line : "", meaning[0] ? ", " : "", meaning);
    free(sense);
    free(line);
    return text;
}

static void write_step(trace_diff *self, const char *lead, size_t side, size_t index, FILE *out)
{
    const listed_step found = steps_at(&self->traces[side], index);
    const listed_step *step = &found;
    char number[32] = "";
    char address[160] = "";
    if (step->kind == STEP_COMMAND) {
        TEXT_SET(number, "#%" PRIu64, step->number);
        TEXT_SET(address, "%s > %s:%s  ", ID_TEXT(step->initiator), ID_TEXT(step->target),
                 LUN_TEXT(step->lun));
    } else if (step->target != SCS_UNKNOWN) {
        TEXT_SET(address, "%s > %s  ", ID_TEXT(step->initiator), ID_TEXT(step->target));
    }
    fprintf(out, "  %s%c %-5s %11s  %s%s\n", lead, "AB"[side], number, CLOCK_TEXT(step->time_ps),
            address, describe(&self->traces[side], step, (char[LINE]){0}));
}

typedef struct {
    FILE *out;
    size_t most;
    size_t count;
    bool skips_identity;
} field_printer;

static void write_field(void *context, const field_change *found)
{
    field_printer *printer = context;
    if (printer->count++ < printer->most) {
        fprintf(printer->out, "    %s%s%s [%s]\n      A: %s\n      B: %s\n", found->place,
                found->place[0] ? " > " : "", found->label, found->key, found->a, found->b);
    }
}

static void write_in_full(trace_diff *self, const difference *found, bool all, FILE *out)
{
    if (is_pair(found)) {
        write_step(self, "", 0, found->at[0], out);
        write_step(self, "", 1, found->at[1], out);
        field_printer printer = {out, all ? SIZE_MAX : SHOWN_FIELDS};
        diff_fields(self, found, write_field, &printer);
        if (printer.count > printer.most) {
            fprintf(out, "    and %s\n", COUNT_TEXT(printer.count - printer.most, "more field"));
        }
        return;
    }
    size_t side = found->at[0] == NO_STEP;
    if (found->after[side] != NO_STEP) {
        write_step(self, "after   ", side, found->after[side], out);
    }
    for (size_t i = 0; i < found->run && (all || i < SHOWN_STEPS); i++) {
        write_step(self, "only in ", side, found->at[side] + i, out);
    }
    if (!all && found->run > SHOWN_STEPS) {
        fprintf(out, "    and %s\n", COUNT_TEXT(found->run - SHOWN_STEPS, "more command"));
    }
}

static void write_first_field(void *context, const field_change *found)
{
    field_printer *printer = context;
    if (!(printer->skips_identity && found->is_identity) && printer->count++ == 0) {
        fprintf(printer->out, ": %s%s%s: %s / %s", found->place, found->place[0] ? " > " : "",
                found->label, found->a, found->b);
    }
}

static void write_in_brief(trace_diff *self, const difference *found, FILE *out)
{
    size_t side = found->at[0] == NO_STEP;
    if (!is_pair(found)) {
        write_step(self, "only in ", side, found->at[side], out);
        if (found->run > 1) {
            fprintf(out, "    and the next %s\n",
                    found->run > 2 ? COUNT_TEXT(found->run - 1, "command") : "command");
        }
        return;
    }
    listed_step a = steps_at(&self->traces[0], found->at[0]);
    listed_step b = steps_at(&self->traces[1], found->at[1]);
    if (a.kind == STEP_COMMAND) {
        uint8_t *cdb = steps_read(&self->traces[0], &a, PART_REQUEST);
        scs_request request = step_request(&a, cdb);
        char name[80];
        fprintf(out, "  A #%" PRIu64 " / B #%" PRIu64 " %s%s", a.number, b.number,
                scs_request_name(&request, name, sizeof name),
                a.is_suspect || b.is_suspect ? " (suspect)" : "");
        free(cdb);
    } else {
        fprintf(out, "  A %s / B %s %s", CLOCK_TEXT(a.time_ps), CLOCK_TEXT(b.time_ps),
                kind_names[a.kind]);
    }
    field_printer printer = {out, .skips_identity = found->weight != WEIGHT_IDENTITY};
    diff_fields(self, found, write_first_field, &printer);
    if (printer.count > 1) {
        fprintf(out, ", and %s", COUNT_TEXT(printer.count - 1, "more field"));
    }
    fputc('\n', out);
}

static void write_heading(const trace_diff *self, const char *const names[2], FILE *out)
{
    for (size_t i = 0; i < 2; i++) {
        const step_list *one = &self->traces[i];
        char safe[4096];
        fprintf(out, "%c: %s, %s", "AB"[i], escape_terminal(names[i], safe, sizeof safe),
                COUNT_TEXT(one->commands, "command"));
        if (one->polls > 0) {
            fprintf(out, " (%" PRIu64 " left out as polling)", one->polls);
        }
        if (one->suspects > 0) {
            fprintf(out, "; %" PRIu64 " suspect, which may hide or feign a difference",
                    one->suspects);
        }
        fputc('\n', out);
    }
    if (self->sole_targets[0] != SCS_UNKNOWN) {
        fprintf(out, "Target %d of A is compared with target %d of B.\n", self->sole_targets[0],
                self->sole_targets[1]);
    } else if (self->traces[0].targets && self->traces[1].targets &&
               !(self->traces[0].targets & self->traces[1].targets)) {
        fputs("No target has the same ID in both; --target ID,ID pairs one of each.\n", out);
    }
}

static void write_others(trace_diff *self, FILE *out)
{
    size_t count = self->differences.count;
    fprintf(out, "\n%s%s:\n", COUNT_TEXT(count - 1, "other difference"),
            count - 1 > SHOWN_OTHERS ? " (--all shows them all)" : "");
    for (size_t i = 0, shown = 0; i < count && shown < SHOWN_OTHERS; i++) {
        if (i != self->leading) {
            difference each = diff_at(self, i);
            write_in_brief(self, &each, out);
            shown++;
        }
    }
}

static void write_differences(trace_diff *self, bool all, FILE *out)
{
    static const char *const titles[][2] = {
        [WEIGHT_IDENTITY] = {"Difference of name",
                             "Only the devices' names and serial numbers differ"},
        [WEIGHT_SUSPECT] =
            {"Difference in a suspect command",
             "First difference, but in a suspect command that may have been misread"},
        [WEIGHT_MATTERS] = {"Difference", "First difference that matters"}};
    for (size_t i = 0; i < self->differences.count; i++) {
        if (i == self->leading || all) {
            difference each = diff_at(self, i);
            fprintf(out, "\n%s:\n", titles[each.weight][i == self->leading]);
            write_in_full(self, &each, all, out);
        }
    }
    if (!all && self->differences.count > 1) {
        write_others(self, out);
    }
}

static void write_habit(void *context, const habit_change *found)
{
    field_printer *printer = context;
    if (printer->count++ == 0) {
        fputs("\nDifferences in timing and behaviour that could matter:\n", printer->out);
    }
    fprintf(printer->out, "  target %d: %s: %s / %s\n    %s\n", found->targets[0], found->label,
            found->values[0], found->values[1], found->why);
}

void diff_write_text(trace_diff *self, const char *const names[2], bool all, FILE *out)
{
    write_heading(self, names, out);
    if (self->differences.count == 0) {
        fprintf(out, "No difference in %s.\n", COUNT_TEXT(self->alike, "compared command"));
    }
    write_differences(self, all, out);
    diff_habits(self, write_habit, &(field_printer){out});
}

static void json_step(json_writer *out, const char *key, step_list *in, size_t index)
{
    if (index == NO_STEP) {
        json_null(out, key);
        return;
    }
    listed_step step = steps_at(in, index);
    json_object(out, key);
    json_count(out, "time_ns", step.time_ps / SCS_NS);
    json_known(out, "number", step.number != 0, step.number);
    json_number(out, "target", step.target);
    json_string(out, "text", describe(in, &step, (char[LINE]){0}));
    json_flag(out, "suspect", step.is_suspect);
    json_end(out);
}

static void json_field(void *out, const field_change *found)
{
    json_object(out, NULL);
    json_string(out, "key", found->key);
    json_string(out, "place", found->place);
    json_string(out, "label", found->label);
    json_string(out, "a", found->a);
    json_string(out, "b", found->b);
    json_end(out);
}

static void json_habit(void *out, const habit_change *found)
{
    json_object(out, NULL);
    json_string(out, "kind", "behaviour");
    json_flag(out, "matters", true);
    json_number(out, "target", found->targets[0]);
    json_string(out, "why", found->why);
    json_list(out, "fields");
    json_field(out,
               &(field_change){"", found->label, found->key, found->values[0], found->values[1]});
    json_end(out);
    json_end(out);
}

void diff_write_json(trace_diff *self, FILE *file)
{
    json_writer *out = &(json_writer){file};
    for (size_t i = 0; i < self->differences.count; i++) {
        difference each = diff_at(self, i);
        size_t side = each.at[0] == NO_STEP;
        json_object(out, NULL);
        json_string(out, "kind", kind_names[steps_at(&self->traces[side], each.at[side]).kind]);
        json_flag(out, "matters", each.weight != WEIGHT_IDENTITY);
        json_count(out, "count", each.run);
        json_step(out, "a", &self->traces[0], each.at[0]);
        json_step(out, "b", &self->traces[1], each.at[1]);
        json_list(out, "fields");
        if (is_pair(&each)) {
            diff_fields(self, &each, json_field, out);
        }
        json_end(out);
        json_end(out);
    }
    if (self->options.behaviour) {
        diff_habits(self, json_habit, out);
    }
}
