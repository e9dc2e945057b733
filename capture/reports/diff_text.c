/* The differences between two traces as text and as JSON. */
#include <stdlib.h>
#include <string.h>

#include "io/escape.h"
#include "io/json.h"
#include "reports/diff.h"
#include "reports/words.h"
#include "scsiscope/payload.h"

enum { SHOWN_FIELDS = 12, SHOWN_STEPS = 3, SHOWN_OTHERS = 8, LINE = 640 };

static const char *const kind_names[] = {"command", "negotiation", "message",
                                         "reset",   "no-answer",   "finding"};

static const char *describe(story *in, const story_step *step, char text[LINE])
{
    char *line = (char *)story_read(in, step, PART_TEXT);
    uint8_t *sense = step->sense_was_asked ? story_read(in, step, PART_SENSE) : NULL;
    char meaning[200] = "";
    if (sense) {
        scs_sense_describe(sense, step->parts[PART_SENSE].kept, meaning, sizeof meaning);
    }
    snprintf(text, LINE, "%s%s%s", line ? line : "", meaning[0] ? ", " : "", meaning);
    free(sense);
    free(line);
    return text;
}

static void write_step(trace_diff *self, const char *lead, size_t side, const story_step *step,
                       FILE *out)
{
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
            address, describe(&self->stories[side], step, (char[LINE]){0}));
}

typedef struct {
    FILE *out;
    size_t most;
    size_t count;
    bool skips_identity;
} field_printer;

static void write_field(void *context, const contrast *found)
{
    field_printer *printer = context;
    if (printer->count++ < printer->most) {
        fprintf(printer->out, "    %s%s%s [%s]\n      A: %s\n      B: %s\n", found->place,
                found->place[0] ? " > " : "", found->label, found->key, found->a, found->b);
    }
}

static void write_in_full(trace_diff *self, const difference *found, bool all, FILE *out)
{
    if (found->steps[0] && found->steps[1]) {
        write_step(self, "", 0, found->steps[0], out);
        write_step(self, "", 1, found->steps[1], out);
        field_printer printer = {out, all ? SIZE_MAX : SHOWN_FIELDS};
        diff_contrasts(self, found, write_field, &printer);
        if (printer.count > printer.most) {
            fprintf(out, "    and %s\n", COUNT_TEXT(printer.count - printer.most, "more field"));
        }
        return;
    }
    size_t side = found->steps[0] ? 0 : 1;
    if (found->after[side]) {
        write_step(self, "after   ", side, found->after[side], out);
    }
    for (size_t i = 0; i < found->run && (all || i < SHOWN_STEPS); i++) {
        write_step(self, "only in ", side, found->steps[side] + i, out);
    }
    if (!all && found->run > SHOWN_STEPS) {
        fprintf(out, "    and %s\n", COUNT_TEXT(found->run - SHOWN_STEPS, "more command"));
    }
}

static void write_first_field(void *context, const contrast *found)
{
    field_printer *printer = context;
    if (!(printer->skips_identity && found->is_identity) && printer->count++ == 0) {
        fprintf(printer->out, ": %s%s%s: %s / %s", found->place, found->place[0] ? " > " : "",
                found->label, found->a, found->b);
    }
}

static void write_in_brief(trace_diff *self, const difference *found, FILE *out)
{
    size_t side = found->steps[0] ? 0 : 1;
    const story_step *step = found->steps[side];
    if (!found->steps[1 - side]) {
        write_step(self, "only in ", side, step, out);
        if (found->run > 1) {
            fprintf(out, "    and the next %s\n",
                    found->run > 2 ? COUNT_TEXT(found->run - 1, "command") : "command");
        }
        return;
    }
    if (step->kind == STEP_COMMAND) {
        uint8_t *cdb = story_read(&self->stories[0], step, PART_REQUEST);
        char name[80];
        scs_command_name(cdb, cdb ? step->parts[PART_REQUEST].kept : 0, step->device_type, name,
                         sizeof name);
        fprintf(out, "  A #%" PRIu64 " / B #%" PRIu64 " %s", step->number, found->steps[1]->number,
                name);
        free(cdb);
    } else {
        fprintf(out, "  A %s / B %s %s", CLOCK_TEXT(step->time_ps),
                CLOCK_TEXT(found->steps[1]->time_ps), kind_names[step->kind]);
    }
    field_printer printer = {out, .skips_identity = !found->is_identity};
    diff_contrasts(self, found, write_first_field, &printer);
    if (printer.count > 1) {
        fprintf(out, ", and %s", COUNT_TEXT(printer.count - 1, "more field"));
    }
    fputc('\n', out);
}

static void write_heading(const trace_diff *self, const char *const names[2], FILE *out)
{
    for (size_t i = 0; i < 2; i++) {
        const story *one = &self->stories[i];
        char safe[4096];
        fprintf(out, "%c: %s, %s", "AB"[i], escape_terminal(names[i], safe, sizeof safe),
                COUNT_TEXT(one->commands, "command"));
        if (one->polls > 0) {
            fprintf(out, " (%" PRIu64 " left out as polling)", one->polls);
        }
        fputc('\n', out);
    }
    if (self->sole_targets[0] != SCS_UNKNOWN) {
        fprintf(out, "Target %d of A is compared with target %d of B.\n", self->sole_targets[0],
                self->sole_targets[1]);
    } else if (self->stories[0].targets && self->stories[1].targets &&
               !(self->stories[0].targets & self->stories[1].targets)) {
        fputs("No target has the same ID in both; --target ID,ID pairs one of each.\n", out);
    }
}

static void write_others(trace_diff *self, const difference *first, FILE *out)
{
    fprintf(out, "\n%s%s:\n", COUNT_TEXT(self->count - 1, "other difference"),
            self->count - 1 > SHOWN_OTHERS ? " (--all shows them all)" : "");
    for (size_t i = 0, shown = 0; i < self->count && shown < SHOWN_OTHERS; i++) {
        if (&self->differences[i] != first) {
            write_in_brief(self, &self->differences[i], out);
            shown++;
        }
    }
}

void diff_write_text(trace_diff *self, const char *const names[2], bool all, FILE *out)
{
    write_heading(self, names, out);
    if (self->count == 0) {
        fprintf(out, "No difference in %s.\n", COUNT_TEXT(self->alike, "compared command"));
        return;
    }
    const difference *first = diff_first_that_matters(self);
    const char *title = first->is_identity ? "Only the devices' names and serial numbers differ"
                                           : "First difference that matters";
    for (size_t i = 0; i < self->count; i++) {
        const difference *each = &self->differences[i];
        if (each == first || all) {
            fprintf(out, "\n%s:\n",
                    each == first       ? title
                    : each->is_identity ? "Difference of name"
                                        : "Difference");
            write_in_full(self, each, all, out);
        }
    }
    if (!all && self->count > 1) {
        write_others(self, first, out);
    }
}

static void json_step(json_writer *out, const char *key, story *in, const story_step *step)
{
    if (!step) {
        json_null(out, key);
        return;
    }
    json_object(out, key);
    json_count(out, "time_ns", step->time_ps / SCS_NS);
    json_known(out, "number", step->number != 0, step->number);
    json_number(out, "target", step->target);
    json_string(out, "text", describe(in, step, (char[LINE]){0}));
    json_end(out);
}

static void json_field(void *out, const contrast *found)
{
    json_object(out, NULL);
    json_string(out, "key", found->key);
    json_string(out, "place", found->place);
    json_string(out, "label", found->label);
    json_string(out, "a", found->a);
    json_string(out, "b", found->b);
    json_end(out);
}

void diff_write_json(trace_diff *self, FILE *file)
{
    json_writer *out = &(json_writer){file};
    for (size_t i = 0; i < self->count; i++) {
        const difference *each = &self->differences[i];
        json_object(out, NULL);
        json_string(out, "kind", kind_names[each->steps[each->steps[0] ? 0 : 1]->kind]);
        json_flag(out, "matters", !each->is_identity);
        json_count(out, "count", each->run);
        json_step(out, "a", &self->stories[0], each->steps[0]);
        json_step(out, "b", &self->stories[1], each->steps[1]);
        json_list(out, "fields");
        if (each->steps[0] && each->steps[1]) {
            diff_contrasts(self, each, json_field, out);
        }
        json_end(out);
        json_end(out);
    }
}
