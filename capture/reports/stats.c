#include "reports/stats.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "scsiscope/commands.h"

const bus_use_name bus_use_names[USE_COUNT] = {
    {"data_in", "data in"},
    {"data_out", "data out"},
    {"command", "command"},
    {"status", "status"},
    {"message", "messages"},
    {"selection", "selection"},
    {"arbitration", "arbitration"},
    {"between_phases", "between phases"},
    {"reset", "reset"},
    {"lost", "samples lost"},
    {"bus_free", "bus free"},
};

static const bus_use use_of_phase[SCS_PHASE_COUNT] = {
    [SCS_PHASE_DATA_OUT] = USE_DATA_OUT,    [SCS_PHASE_DATA_IN] = USE_DATA_IN,
    [SCS_PHASE_COMMAND] = USE_COMMAND,      [SCS_PHASE_STATUS] = USE_STATUS,
    [SCS_PHASE_DT_DATA_OUT] = USE_DATA_OUT, [SCS_PHASE_DT_DATA_IN] = USE_DATA_IN,
    [SCS_PHASE_MESSAGE_OUT] = USE_MESSAGE,  [SCS_PHASE_MESSAGE_IN] = USE_MESSAGE,
    [SCS_PHASE_BUS_FREE] = USE_FREE,        [SCS_PHASE_ARBITRATION] = USE_ARBITRATION,
    [SCS_PHASE_SELECTION] = USE_SELECTION,  [SCS_PHASE_RESELECTION] = USE_SELECTION,
    [SCS_PHASE_RESET] = USE_RESET,          [SCS_PHASE_GAP] = USE_LOST,
    [SCS_PHASE_FINDING] = USE_BETWEEN,
};

trace_stats *stats_new(void)
{
    trace_stats *self = calloc(1, sizeof *self);
    if (self && (self->verdict = scs_verdict_new()) == NULL) {
        free(self);
        return NULL;
    }
    return self;
}

void stats_free(trace_stats *self)
{
    for (size_t i = 0; self && i < STATS_TARGETS; i++) {
        while (self->targets[i] && self->targets[i]->kinds) {
            command_kind *first = self->targets[i]->kinds;
            self->targets[i]->kinds = first->next;
            free(first);
        }
        free(self->targets[i]);
    }
    scs_verdict_free(self ? self->verdict : NULL);
    free(self);
}

bus_use stats_use_of(scs_phase phase)
{
    return use_of_phase[phase];
}

char *stats_timed_device(const scs_timing *timing, char text[WORDS_SIZE])
{
    const char *role = timing->is_target ? "target" : "initiator";
    snprintf(text, WORDS_SIZE, "%s %s", role, ID_TEXT(timing->id));
    return text;
}

bool stats_timing_is_short(const scs_timing *timing)
{
    return timing->worst_ps + timing->uncertainty_ps < timing->limit_ps;
}

uint64_t stats_rate(uint64_t bytes, uint64_t time_ps)
{
    double rate = time_ps ? (double)bytes * 1e12 / (double)time_ps : 0;
    return rate < 1e18 ? (uint64_t)rate : 0;
}

uint64_t stats_throughput(const command_totals *totals)
{
    return stats_rate(totals->bytes_in + totals->bytes_out, totals->busy_ps);
}

double stats_percent(const trace_stats *self, bus_use use)
{
    uint64_t span = self->end_ps - self->begin_ps;
    return span ? 100 * (double)self->use_ps[use] / (double)span : 0;
}

static void add_bin(time_bin *to, const time_bin *from)
{
    for (size_t i = 0; i < USE_COUNT; i++) {
        to->use_ps[i] += from->use_ps[i];
    }
    for (size_t i = 0; i < STATS_TARGETS; i++) {
        to->commands[i] += from->commands[i];
        to->failures[i] += from->failures[i];
    }
    for (size_t i = 0; i < COUNT_OF(to->findings); i++) {
        to->findings[i] += from->findings[i];
    }
    to->bytes[0] += from->bytes[0];
    to->bytes[1] += from->bytes[1];
}

/* The bins double in length until they reach that time. */
static time_bin *bin_at(trace_stats *self, uint64_t time_ps)
{
    uint64_t offset = elapsed(self->begin_ps, time_ps);
    for (; offset >> self->bin_bits >= STATS_BINS; self->bin_bits++) {
        for (size_t i = 0; i < STATS_BINS / 2; i++) {
            self->bins[i] = self->bins[2 * i];
            add_bin(&self->bins[i], &self->bins[2 * i + 1]);
        }
        memset(self->bins + STATS_BINS / 2, 0, sizeof self->bins / 2);
    }
    return &self->bins[offset >> self->bin_bits];
}

/* The bus was used like this from the end of what has been counted until `end_ps`. */
static void spend(trace_stats *self, bus_use use, uint64_t end_ps, uint64_t bytes)
{
    uint64_t duration = elapsed(self->end_ps, end_ps);
    if (duration == 0) {
        return;
    }
    bin_at(self, end_ps);
    self->use_ps[use] += duration;
    while (self->end_ps < end_ps) {
        uint64_t length = (uint64_t)1 << self->bin_bits;
        uint64_t part =
            lesser(end_ps - self->end_ps, length - (self->end_ps - self->begin_ps) % length);
        time_bin *bin = bin_at(self, self->end_ps);
        bin->use_ps[use] += part;
        bin->bytes[use == USE_DATA_IN] += (double)bytes * (double)part / (double)duration;
        self->end_ps += part;
    }
}

static bool same_agreement(const scs_agreement *a, const scs_agreement *b)
{
    return a->period_factor == b->period_factor && a->req_ack_offset == b->req_ack_offset &&
           a->width_exponent == b->width_exponent && a->options == b->options &&
           a->timing_known == b->timing_known && a->width_known == b->width_known;
}

static link_totals *link_of(trace_stats *self, const scs_event *event)
{
    const scs_agreement *agreement = &event->phase->agreement;
    for (link_totals *link = self->links; link < self->links + self->link_count; link++) {
        if (link->initiator == event->initiator && link->target == event->target &&
            same_agreement(&link->agreement, agreement)) {
            return link;
        }
    }
    if (self->link_count == STATS_MAX_LINKS) {
        return NULL;
    }
    link_totals *link = &self->links[self->link_count++];
    *link = (link_totals){event->initiator, event->target, *agreement};
    const scs_record *record = event->phase->record;
    if (agreement->timing_known) {
        scs_agreement_describe(agreement, link->description, sizeof link->description);
    } else {
        TEXT_SET(link->description, "%s, %d bits (no negotiation seen)",
                 scs_clocking_name(record->clocking), 8 * record->width);
    }
    return link;
}

static void take_phase(trace_stats *self, const scs_event *event)
{
    const scs_record *record = event->phase->record;
    uint64_t bytes = scs_phase_is_data(record->phase) ? event->phase->length : 0;
    spend(self, USE_BETWEEN, event->time_ps, 0);
    spend(self, use_of_phase[record->phase], event->end_ps, bytes);
    link_totals *link = bytes > 0 ? link_of(self, event) : NULL;
    if (link) {
        link->bytes += bytes;
        link->time_ps += elapsed(event->time_ps, event->end_ps);
        link->peak = greater(link->peak, stats_rate(record->width, record->period_ps));
    }
}

/* Commands end in order, so a new stretch can only swallow the latest ones. */
static void add_busy_time(command_totals *totals, uint64_t begin_ps, uint64_t end_ps)
{
    end_ps = greater(begin_ps, end_ps);
    while (totals->recent_count > 0 &&
           totals->recent[totals->recent_count - 1].end_ps >= begin_ps) {
        size_t last = --totals->recent_count;
        totals->busy_ps -= totals->recent[last].end_ps - totals->recent[last].begin_ps;
        begin_ps = lesser(begin_ps, totals->recent[last].begin_ps);
        end_ps = greater(end_ps, totals->recent[last].end_ps);
    }
    if (totals->recent_count == STATS_RECENT) {
        /* The two oldest become one of their joint length, which a later command may swallow. */
        totals->recent[1].begin_ps -= totals->recent[0].end_ps - totals->recent[0].begin_ps;
        memmove(totals->recent, totals->recent + 1,
                --totals->recent_count * sizeof totals->recent[0]);
    }
    totals->recent[totals->recent_count].begin_ps = begin_ps;
    totals->recent[totals->recent_count++].end_ps = end_ps;
    totals->busy_ps += end_ps - begin_ps;
}

command_outcome stats_outcome_of(const scs_command *command)
{
    if (command->status == SCS_UNKNOWN) {
        return OUTCOME_UNFINISHED;
    }
    return scs_command_succeeded(command) ? OUTCOME_GOOD : OUTCOME_FAILED;
}

static void add_command(command_totals *totals, const scs_command *command)
{
    command_outcome outcome = stats_outcome_of(command);
    totals->commands++;
    totals->failed += outcome == OUTCOME_FAILED;
    totals->unfinished += outcome == OUTCOME_UNFINISHED;
    totals->suspect += command->data_suspect;
    totals->bytes_in += command->data_in.length;
    totals->bytes_out += command->data_out.length;
    totals->disconnections += command->disconnections;
    add_busy_time(totals, command->begin_ps, command->end_ps);
    if (outcome != OUTCOME_UNFINISHED) {
        latency_add(&totals->latency, elapsed(command->begin_ps, command->end_ps));
    }
}

/* Vendor, product and revision, from the first standard INQUIRY data of a unit that exists. */
static void name_target(command_totals *totals, const scs_command *command)
{
    const scs_buffer *data = &command->data_in;
    if (totals->name[0] || command->data_suspect || data->kept < 32 || data->bytes[0] >> 5 != 0 ||
        scs_request_of(command).does != SCS_DOES_INQUIRY) {
        return;
    }
    text_line line = text_begin(totals->name, sizeof totals->name);
    bool blank = false;
    for (size_t i = 8; i < lesser(data->kept, 36); i++) {
        uint8_t letter = data->bytes[i];
        blank |= i == 16 || i == 32 || letter == ' ' || letter == 0;
        if (letter != ' ' && letter != 0) {
            text_add(&line, "%s%c", blank && line.used ? " " : "",
                     letter < 0x7f && isprint(letter) ? letter : '?');
            blank = false;
        }
    }
}

static void list_command(trace_stats *self, const scs_event *event)
{
    const scs_command *command = event->command;
    time_bin *bin = bin_at(self, command->begin_ps);
    bin->commands[stats_target_index(command->target)]++;
    bin->failures[stats_target_index(command->target)] += stats_outcome_of(command) != OUTCOME_GOOD;
    if (self->listed_count < STATS_LISTED) {
        listed_command *entry = &self->listed[self->listed_count++];
        *entry = (listed_command){command->number,          command->begin_ps, command->end_ps,
                                  command->initiator,       command->target,   command->lun,
                                  stats_outcome_of(command)};
        TEXT_SET(entry->suspect_reason, "%s",
                 command->suspect_reason ? command->suspect_reason : "");
        scs_event_describe(event, entry->text, sizeof entry->text);
    }
}

/* NULL if out of memory. */
static command_totals *kind_of(target_totals *target, const scs_command *command)
{
    unsigned opcode = command->cdb_length ? command->cdb[0] : STATS_NO_OPCODE;
    command_kind **place = &target->kinds;
    for (; *place && (*place)->opcode <= opcode; place = &(*place)->next) {
        command_totals *totals = &(*place)->totals;
        if ((*place)->opcode == opcode &&
            (target->kind_count >= STATS_MAX_KINDS ||
             strncmp(totals->name, command->name, sizeof totals->name - 1) == 0)) {
            return totals;
        }
    }
    command_kind *added = calloc(1, sizeof *added);
    if (!added) {
        return NULL;
    }
    added->next = *place;
    added->opcode = opcode;
    TEXT_SET(added->totals.name, "%s", command->name);
    *place = added;
    target->kind_count++;
    return &added->totals;
}

static void take_command(trace_stats *self, const scs_event *event)
{
    const scs_command *command = event->command;
    target_totals **target = &self->targets[stats_target_index(command->target)];
    *target = *target ? *target : calloc(1, sizeof **target);
    command_totals *kind = *target ? kind_of(*target, command) : NULL;
    if (!kind) {
        self->out_of_memory = true;
        return;
    }
    name_target(&(*target)->all, command);
    add_command(&self->all, command);
    add_command(&(*target)->all, command);
    add_command(kind, command);
    list_command(self, event);
}

void stats_record(void *context, const scs_record *record, uint64_t epoch_ns)
{
    (void)epoch_ns;
    trace_stats *self = context;
    scs_verdict_record(self->verdict, record);
    if (scs_summary_of(record, &self->summary)) {
        self->summary.timing_count = lesser(self->summary.timing_count, STATS_MAX_TIMINGS);
        for (size_t i = 0; i < self->summary.timing_count; i++) {
            self->timings[i] = scs_timing_at(record, i);
        }
    }
}

void stats_event(void *context, const scs_event *event)
{
    trace_stats *self = context;
    scs_verdict_event(self->verdict, event);
    if (event->type == SCS_EVENT_PHASE) {
        if (!self->begun) {
            self->begin_ps = self->end_ps = event->time_ps;
            self->begun = true;
        }
        take_phase(self, event);
    } else if (event->type == SCS_EVENT_COMMAND) {
        take_command(self, event);
    } else if (event->type == SCS_EVENT_FINDING) {
        const scs_finding *finding = event->finding;
        bin_at(self, finding->time_ps)->findings[finding->severity] += finding->count;
    }
}

static int by_number(const void *first, const void *second)
{
    return ((const listed_command *)first)->number < ((const listed_command *)second)->number ? -1
                                                                                              : 1;
}

void stats_finish(trace_stats *self)
{
    /* A phase is timed to its last strobe, which makes its average a little too good. */
    for (link_totals *link = self->links; link < self->links + self->link_count; link++) {
        link->peak = link->peak ? greater(link->peak, stats_rate(link->bytes, link->time_ps)) : 0;
    }
    self->conclusion = scs_verdict_sum_up(self->verdict);
    qsort(self->listed, self->listed_count, sizeof self->listed[0], by_number);
}
