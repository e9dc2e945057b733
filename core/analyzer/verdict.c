/*
 * Findings wait in an incident until their target carries out a command again. Then each is put
 * under the deepest one that can have caused it, and joins its group.
 */
#include "scsiscope/verdict.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "analyzer/causes.h"
#include "analyzer/unchecked.h"
#include "base/bytes.h"
#include "base/text.h"
#include "scsiscope/commands.h"

enum { MOST_GROUPS = 1024, MOST_PENDING = 64, RECENT_COMMANDS = 16, TIMES_TO_BE_HARMLESS = 3 };

/* As much of a command as it takes to name it. */
typedef struct {
    scs_command command;
    uint8_t cdb[32];
    char name[96];
} recent_command;

typedef struct {
    scs_finding_group shown; /* first, so that `cause` can be taken for a group */
    cause_depth depth;
    bool is_over;       /* its command succeeded, and nothing later can follow from it */
    scs_severity worst; /* with its consequences */
    bool stopped_host;  /* it, or a consequence, is a hang or the host's answer to one */
} group;

struct scs_verdict {
    uint64_t from_ps;
    uint64_t to_ps;
    group pending[MOST_PENDING]; /* each of one finding */
    size_t pending_count;
    group groups[MOST_GROUPS];
    size_t group_count;
    uint8_t harmless[SCS_RULE_COUNT]; /* how often the bus simply went on after such a warning */

    recent_command recent[RECENT_COMMANDS]; /* by number */

    unchecked unchecked;
    scs_conclusion conclusion;
    const scs_finding_group *order[MOST_GROUPS];
    char headline[300];
};

scs_verdict *scs_verdict_new(void)
{
    scs_verdict *self = calloc(1, sizeof *self);
    if (self) {
        self->to_ps = UINT64_MAX;
    }
    return self;
}

void scs_verdict_free(scs_verdict *verdict)
{
    free(verdict);
}

void scs_verdict_limit(scs_verdict *verdict, uint64_t from_ps, uint64_t to_ps)
{
    verdict->from_ps = from_ps;
    verdict->to_ps = to_ps;
}

static bool same_target(int a, int b)
{
    return a == b || a == SCS_UNKNOWN || b == SCS_UNKNOWN;
}

static bool are_alike(const group *known, const group *added)
{
    const scs_finding *a = &known->shown.first;
    const scs_finding *b = &added->shown.first;
    if (a->rule != b->rule || a->severity != b->severity || a->fault != b->fault ||
        scs_finding_device(a) != scs_finding_device(b) ||
        known->shown.cause != added->shown.cause) {
        return false;
    }
    /* These name other lines each time; and one rule about devices covers several faults. */
    if (a->rule == SCS_RULE_MISSING_LINES || a->rule == SCS_RULE_STUCK_LINE) {
        return strcmp(a->text, b->text) == 0;
    }
    return strcmp(scs_rule_describe(a->rule)->group, "devices") != 0 ||
           (a->target == b->target && strcmp(a->cause, b->cause) == 0);
}

static void merge(group *into, const group *other)
{
    scs_finding_group sum =
        other->shown.first.time_ps < into->shown.first.time_ps ? other->shown : into->shown;
    sum.count = into->shown.count + other->shown.count;
    sum.last_ps = greater(into->shown.last_ps, other->shown.last_ps);
    sum.cause = into->shown.cause;
    sum.first.fault = into->shown.first.fault;
    memmove(sum.first.cause, into->shown.first.cause, sizeof sum.first.cause);
    into->shown = sum;
}

/* NULL if there is no room. The totals are right even then. */
static group *join_group(scs_verdict *self, const group *added)
{
    for (group *known = self->groups; known < self->groups + self->group_count; known++) {
        if (are_alike(known, added)) {
            merge(known, added);
            return known;
        }
    }
    return self->group_count < MOST_GROUPS
               ? memcpy(&self->groups[self->group_count++], added, sizeof *added)
               : NULL;
}

static bool can_cause(const scs_verdict *self, const group *cause, const group *effect)
{
    const scs_finding *a = &cause->shown.first;
    const scs_finding *b = &effect->shown.first;
    bool same_command = cause->shown.command_number != 0 &&
                        cause->shown.command_number == effect->shown.command_number;
    return a->severity != SCS_NOTE && cause->depth < effect->depth &&
           effect->depth != DEPTH_RECORDING && same_target(a->target, b->target) &&
           self->harmless[a->rule] < TIMES_TO_BE_HARMLESS &&
           (same_command ||
            (effect->depth >= DEPTH_EFFECT && !cause->is_over && a->time_ps <= b->time_ps));
}

static bool is_likelier(const group *a, const group *b)
{
    if (a->depth != b->depth) {
        return a->depth < b->depth;
    }
    return a->shown.first.severity > b->shown.first.severity;
}

/* Moves the first `count` pending findings into their groups, causes before their consequences. */
static void settle(scs_verdict *self, size_t count, bool bus_went_on)
{
    group *homes[MOST_PENDING] = {0};
    bool mattered = false;
    for (cause_depth depth = DEPTH_SIGNAL; depth <= DEPTH_RECORDING; depth++) {
        for (size_t i = 0; i < count; i++) {
            group *item = &self->pending[i];
            const group *cause = NULL;
            for (size_t j = 0; item->depth == depth && j < count; j++) {
                const group *other = &self->pending[j];
                if (homes[j] && can_cause(self, other, item) &&
                    (!cause || is_likelier(other, cause))) {
                    cause = other;
                    item->shown.cause = other->shown.cause ? other->shown.cause : &homes[j]->shown;
                }
            }
            mattered |= cause != NULL;
            homes[i] = item->depth == depth ? join_group(self, item) : homes[i];
        }
    }
    for (size_t i = 0; bus_went_on && !mattered && i < count; i++) {
        const scs_finding *finding = &self->pending[i].shown.first;
        uint8_t *times = &self->harmless[finding->rule];
        *times += finding->severity == SCS_WARNING && *times < TIMES_TO_BE_HARMLESS &&
                  (i == 0 || self->pending[i - 1].shown.first.rule != finding->rule);
    }
    self->pending_count -= count;
    memmove(self->pending, self->pending + count, self->pending_count * sizeof *self->pending);
}

/* The incident goes on, so its likeliest cause stays, counted as nothing. */
static void make_room(scs_verdict *self)
{
    group cause = self->pending[0];
    for (const group *item = self->pending; item < self->pending + MOST_PENDING; item++) {
        if (item->shown.first.severity != SCS_NOTE &&
            (cause.shown.first.severity == SCS_NOTE || is_likelier(item, &cause))) {
            cause = *item;
        }
    }
    settle(self, MOST_PENDING, false);
    cause.shown.count = 0;
    self->pending[self->pending_count++] = cause;
}

static void tie_to_command(group *item, const scs_command *command)
{
    if (item->shown.command_number == command->number && command->number != 0) {
        scs_event_describe(&(scs_event){SCS_EVENT_COMMAND_BEGIN, .command = command},
                           item->shown.command, sizeof item->shown.command);
        item->is_over = scs_command_succeeded(command) && !cause_lingers(item->shown.first.rule);
    }
}

static void take_finding(scs_verdict *self, const scs_event *event)
{
    const scs_finding *finding = event->finding;
    if (self->pending_count == MOST_PENDING) {
        make_room(self);
    }
    group *item = &self->pending[self->pending_count++];
    *item = (group){{*finding, finding->count, finding->time_ps, event->command_number},
                    cause_depth_of(finding->rule)};
    tie_to_command(item, &self->recent[event->command_number % RECENT_COMMANDS].command);
    self->conclusion.counts[finding->severity] += finding->count;
}

static void take_command(scs_verdict *self, const scs_command *command)
{
    recent_command *recent = &self->recent[command->number % RECENT_COMMANDS];
    recent->command = *command;
    recent->command.cdb_length = lesser(command->cdb_length, sizeof recent->cdb);
    recent->command.cdb = memcpy(recent->cdb, command->cdb, recent->command.cdb_length);
    recent->command.name = recent->name;
    recent->command.data_in = recent->command.data_out = (scs_buffer){0};
    TEXT_SET(recent->name, "%s", command->name);
    bool went_on = self->pending_count > 0 && scs_command_succeeded(command) &&
                   scs_request_of(command).does != SCS_DOES_REQUEST_SENSE;
    size_t over = 0;
    for (size_t i = 0; i < self->pending_count; i++) {
        group item = self->pending[i];
        tie_to_command(&item, command);
        self->pending[i] = item;
        if (went_on && same_target(item.shown.first.target, command->target) &&
            item.shown.first.time_ps < command->begin_ps) {
            memmove(self->pending + over + 1, self->pending + over, (i - over) * sizeof item);
            self->pending[over++] = item;
        }
    }
    if (over > 0) {
        settle(self, over, true);
    }
}

void scs_verdict_event(void *context, const scs_event *event)
{
    scs_verdict *self = context;
    bool counts = event->time_ps >= self->from_ps && event->time_ps <= self->to_ps;
    unchecked_event(&self->unchecked, event);
    if (event->type == SCS_EVENT_COMMAND) {
        take_command(self, event->command);
        self->conclusion.commands += counts;
        self->conclusion.failed_commands += counts && !scs_command_succeeded(event->command);
    } else if (event->type == SCS_EVENT_FINDING && counts) {
        take_finding(self, event);
    }
}

void scs_verdict_record(scs_verdict *verdict, const scs_record *record)
{
    if (record->phase == SCS_PHASE_END) {
        verdict->unchecked.has_summary = scs_summary_of(record, &verdict->unchecked.recording);
    }
}

/* What is known only later: a bad wire spoils every device's bytes; two devices share an ID. */
static void reconsider(scs_verdict *self, group *late, group *early)
{
    const scs_finding *a = &late->shown.first;
    const scs_finding *b = &early->shown.first;
    if (a->rule == SCS_RULE_PARITY && b->rule == SCS_RULE_PARITY && a->fault == SCS_FAULT_CABLE &&
        b->fault != SCS_FAULT_CABLE) {
        merge(late, early);
        early->shown.count = 0;
    } else if (cause_accounts_for(a->rule, b->rule) && same_target(a->target, b->target)) {
        early->shown.cause = &late->shown;
        for (group *twin = self->groups; twin < early && early->shown.count > 0; twin++) {
            if (twin->shown.count > 0 && are_alike(twin, early)) {
                merge(twin, early);
                early->shown.count = 0;
            }
        }
    } else {
        return;
    }
    for (group *each = self->groups; each < self->groups + self->group_count; each++) {
        each->shown.cause = each->shown.cause == &early->shown ? &late->shown : each->shown.cause;
    }
}

static int compare(uint64_t a, uint64_t b)
{
    return (a > b) - (a < b);
}

/* Alarms, what stopped the host, the worst, the devices before the recording; then the earliest. */
static uint64_t weight_of(const group *top)
{
    return (uint64_t)(top->worst != SCS_NOTE) << 4 | (uint64_t)top->stopped_host << 3 |
           (uint64_t)top->worst << 1 | (top->depth != DEPTH_RECORDING || top->worst == SCS_NOTE);
}

static int by_importance(const void *left, const void *right)
{
    const group *a = *(const group *const *)left;
    const group *b = *(const group *const *)right;
    const group *top_a = a->shown.cause ? (const group *)a->shown.cause : a;
    const group *top_b = b->shown.cause ? (const group *)b->shown.cause : b;
    if (top_a != top_b) {
        a = top_a;
        b = top_b;
    }
    int order =
        top_a != top_b ? compare(weight_of(b), weight_of(a)) : compare(a != top_a, b != top_b);
    order = order ? order : compare(a->shown.first.time_ps, b->shown.first.time_ps);
    return order ? order : (a > b) - (a < b);
}

static void rank_groups(scs_verdict *self)
{
    group *end = self->groups + self->group_count;
    for (group *late = self->groups; late < end; late++) {
        for (group *early = self->groups; early < end; early++) {
            if (late->shown.count > 0 && early->shown.count > 0 && !late->shown.cause) {
                reconsider(self, late, early);
            }
        }
    }
    size_t count = 0;
    for (group *each = self->groups; each < end; each++) {
        scs_finding_group *shown = &each->shown;
        group *top =
            shown->cause ? &self->groups[(const group *)shown->cause - self->groups] : each;
        top->worst = (scs_severity)greater(top->worst, shown->first.severity);
        top->stopped_host |= shown->first.severity != SCS_NOTE &&
                             (each->depth == DEPTH_HANG || each->depth == DEPTH_REACTION);
        shown->first.count = (uint32_t)lesser(shown->count, UINT32_MAX);
        shown->advice = cause_advice(&shown->first);
        if (shown->count > 0) {
            self->order[count++] = shown;
        }
    }
    qsort((void *)self->order, count, sizeof(const scs_finding_group *), by_importance);
    self->conclusion.groups = self->order;
    self->conclusion.group_count = count;
}

const scs_conclusion *scs_verdict_sum_up(scs_verdict *verdict)
{
    scs_conclusion *result = &verdict->conclusion;
    settle(verdict, verdict->pending_count, false);
    rank_groups(verdict);
    unchecked_list(&verdict->unchecked);
    result->unchecked = verdict->unchecked.texts;
    result->unchecked_count = verdict->unchecked.count;
    bool is_alarmed = result->group_count > 0 && result->groups[0]->first.severity != SCS_NOTE;
    result->root = is_alarmed ? result->groups[0] : NULL;
    result->headline = verdict->headline;
    const scs_finding *failure = NULL;
    for (size_t i = 0; i < result->group_count; i++) {
        const scs_finding *finding = &result->groups[i]->first;
        failure = finding->rule == SCS_RULE_COMMAND_FAILED ? finding : failure;
    }
    if (result->root) {
        TEXT_SET(verdict->headline, "%s", result->root->first.text);
    } else if (failure) {
        TEXT_SET(verdict->headline, "no fault found on the bus, but %s", failure->text);
    } else if (result->commands == 0) {
        TEXT_SET(verdict->headline, "no fault found, but no command was seen either");
    } else {
        TEXT_SET(verdict->headline, "no fault found in %" PRIu64 " command%s", result->commands,
                 text_plural(result->commands));
    }
    return result;
}
