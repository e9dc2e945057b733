#include "reports/diff.h"

#include <errno.h>
#include <string.h>

#include "base/bytes.h"

enum { BUS_LANE = -2, SOLE_LANE = 0, NEGOTIATION_LANES = 40 };

typedef struct {
    const diff_options *options;
    field_change_fn on_change;
    void *context;
} change_filter;

static bool is_ignored(const diff_options *options, const char *key)
{
    for (size_t i = 0; i < options->ignored_key_count; i++) {
        if (strcmp(options->ignored_keys[i], key) == 0) {
            return true;
        }
    }
    return false;
}

static void filter_change(void *context, const field_change *found)
{
    const change_filter *filter = context;
    bool in_sense = strncmp(found->place, "sense", 5) == 0;
    if (!is_ignored(filter->options, found->key) &&
        !(in_sense && is_ignored(filter->options, "sense"))) {
        filter->on_change(filter->context, found);
    }
}

void diff_fields(trace_diff *self, const difference *pair, field_change_fn on_change, void *context)
{
    change_filter filter = {&self->options, on_change, context};
    listed_step a = steps_at(&self->traces[0], pair->at[0]);
    listed_step b = steps_at(&self->traces[1], pair->at[1]);
    step_fields_compare(self->traces, &a, &b, filter_change, &filter);
}

static bool has_one_target(const step_list *of)
{
    return (of->targets & (of->targets - 1)) == 0;
}

static int sole_target(const step_list *of)
{
    return of->targets ? __builtin_ctzll(of->targets) : SCS_UNKNOWN;
}

typedef struct {
    const diff_options *options;
    const step_list *one;
    const step_list *other;
    bool sole;  /* each has at most one target */
    bool moved; /* and their IDs differ */
} lane_plan;

/*
 * Timing decides how the work of several targets interleaves, so each has a lane of its own. If
 * each trace has one target, the two are the same device, whatever their IDs.
 */
static bool choose_lane(void *context, listed_step *step)
{
    const lane_plan *plan = context;
    bool is_its = step->target == sole_target(plan->one) || step->target == SCS_UNKNOWN;
    if (step->kind == STEP_RESET || step->kind == STEP_FINDING) {
        step->lane = BUS_LANE;
    } else if (plan->sole) {
        step->lane = (int8_t)(is_its ? SOLE_LANE : step->target + 1);
    }
    /* A negotiation may have a connection of its own, or share one with any command. */
    if (step->kind == STEP_NEGOTIATION) {
        step->lane = (int8_t)(step->lane + NEGOTIATION_LANES);
        return !is_ignored(plan->options, "negotiation");
    }
    return !(step->kind == STEP_FINDING && plan->other->broken[step->code]) &&
           !(step->kind == STEP_NO_ANSWER && plan->moved && !is_its);
}

static bool is_heeded(void *context, listed_step *step)
{
    const diff_options *options = context;
    return step->kind != STEP_COMMAND || !options->ignored_opcodes[step->code];
}

static void prepare(trace_diff *self, size_t which)
{
    step_list *one = &self->traces[which];
    const step_list *other = &self->traces[1 - which];
    bool sole =
        has_one_target(one) && has_one_target(other) && (!one->commands == !other->commands);
    bool moved = sole && one->targets != other->targets;
    self->sole_targets[which] =
        moved && one->targets && other->targets ? sole_target(one) : SCS_UNKNOWN;
    steps_filter(one, choose_lane, &(lane_plan){&self->options, one, other, sole, moved});
    steps_arrange(one);
    steps_attach_sense(one);
    steps_filter(one, is_heeded, &self->options);
    if (!self->options.exact) {
        steps_drop_polling(one);
    }
}

/* When a pair of steps began in each trace. */
typedef struct {
    uint64_t in_b;
    uint64_t in_a;
} pair_times;

typedef struct {
    trace_diff *diff;
    size_t last_pair[2];
    spool times; /* of pair_times */
} pairing;

typedef struct {
    bool differs;
    bool matters;
} field_tally;

static void judge(void *context, const field_change *found)
{
    field_tally *so_far = context;
    so_far->differs = true;
    so_far->matters |= !found->is_identity;
}

difference diff_at(trace_diff *self, size_t index)
{
    difference found;
    spool_get(&self->differences, index, &found);
    return found;
}

/* Commands that follow each other in one trace only are one difference. */
static bool continues_run(trace_diff *self, const difference *last, const difference *next)
{
    size_t side = next->at[0] == NO_STEP;
    if (next->at[1 - side] != NO_STEP || last->at[1 - side] != NO_STEP ||
        last->at[side] + last->run != next->at[side]) {
        return false;
    }
    listed_step before = steps_at(&self->traces[side], next->at[side] - 1);
    listed_step step = steps_at(&self->traces[side], next->at[side]);
    return before.lane == step.lane && before.kind == STEP_COMMAND && step.kind == STEP_COMMAND;
}

static void add_difference(trace_diff *self, const difference *found)
{
    size_t count = self->differences.count;
    if (count > 0) {
        difference last = diff_at(self, count - 1);
        if (continues_run(self, &last, found)) {
            last.run++;
            last.weight = (difference_weight)greater(last.weight, found->weight);
            spool_put(&self->differences, count - 1, &last);
            return;
        }
    }
    spool_put(&self->differences, count, found);
}

static void take_pair(void *context, size_t in_a, size_t in_b)
{
    pairing *self = context;
    step_list *traces = self->diff->traces;
    bool is_pair = in_a != NO_STEP && in_b != NO_STEP;
    listed_step first = in_a != NO_STEP ? steps_at(&traces[0], in_a) : steps_at(&traces[1], in_b);
    difference found = {{in_a, in_b},  1,          {NO_STEP, NO_STEP}, first.time_ps,
                        first.time_ps, first.order};
    if (self->last_pair[0] != NO_STEP &&
        steps_at(&traces[0], self->last_pair[0]).lane == first.lane) {
        memcpy(found.after, self->last_pair, sizeof found.after);
    }
    field_tally fields = {!is_pair, !is_pair};
    bool is_suspect = first.is_suspect;
    if (is_pair) {
        listed_step second = steps_at(&traces[1], in_b);
        if (first.content != second.content) {
            diff_fields(self->diff, &found, judge, &fields);
        }
        is_suspect |= second.is_suspect;
        self->diff->alike += !fields.differs && first.kind == STEP_COMMAND;
        spool_put(&self->times, self->times.count, &(pair_times){second.time_ps, first.time_ps});
        memcpy(self->last_pair, found.at, sizeof found.at);
    }
    found.weight = !fields.matters ? WEIGHT_IDENTITY : is_suspect ? WEIGHT_SUSPECT : WEIGHT_MATTERS;
    if (fields.differs) {
        add_difference(self->diff, &found);
    }
}

static int by_time_in_b(const void *first, const void *second)
{
    return ((const pair_times *)first)->in_b < ((const pair_times *)second)->in_b ? -1 : 1;
}

static int by_place(const void *first, const void *second)
{
    const difference *a = first;
    const difference *b = second;
    if (a->place_ps != b->place_ps) {
        return a->place_ps < b->place_ps ? -1 : 1;
    }
    if ((a->at[0] == NO_STEP) != (b->at[0] == NO_STEP)) {
        return a->at[0] == NO_STEP ? 1 : -1;
    }
    return (a->time_ps != b->time_ps ? a->time_ps < b->time_ps : a->order < b->order) ? -1 : 1;
}

/* Merges the lanes on A's clock: what only B has goes after every pair that began before it. */
static void put_in_order(trace_diff *self, spool *times)
{
    spool_sort(times, by_time_in_b);
    spool_sort(&self->differences, by_place);
    uint64_t latest = 0;
    for (size_t i = 0, passed = 0; i < self->differences.count; i++) {
        difference each = diff_at(self, i);
        if (each.at[0] != NO_STEP) {
            continue;
        }
        for (pair_times pair; passed < times->count; passed++) {
            spool_get(times, passed, &pair);
            if (pair.in_b > each.time_ps) {
                break;
            }
            latest = greater(latest, pair.in_a);
        }
        each.place_ps = latest;
        spool_put(&self->differences, i, &each);
    }
    spool_sort(&self->differences, by_place);
}

static void find_leading(trace_diff *self)
{
    difference_weight most = WEIGHT_IDENTITY;
    for (size_t i = 0; i < self->differences.count && most < WEIGHT_MATTERS; i++) {
        if (diff_at(self, i).weight > most) {
            most = diff_at(self, i).weight;
            self->leading = i;
        }
    }
}

bool diff_is_sound(const trace_diff *self, problem *why)
{
    int error = self->differences.error;
    for (size_t i = 0; i < 2; i++) {
        if (self->traces[i].failed) {
            *why = self->traces[i].why;
            return false;
        }
        error = error ? error : self->traces[i].steps.error;
    }
    return !error || problem_set(why, "cannot keep the commands: %s", strerror(error));
}

bool diff_compare(trace_diff *self, problem *why)
{
    prepare(self, 0);
    prepare(self, 1);
    self->differences.item_size = sizeof(difference);
    pairing state = {self, {NO_STEP, NO_STEP}, {sizeof(pair_times)}};
    if (!align_steps(&self->traces[0], &self->traces[1], take_pair, &state)) {
        self->differences.error = ENOMEM;
    } else if (self->differences.count > 0) {
        put_in_order(self, &state.times);
        find_leading(self);
    }
    self->differences.error = state.times.error ? state.times.error : self->differences.error;
    spool_free(&state.times);
    return diff_is_sound(self, why);
}

size_t diff_habits(const trace_diff *self, habit_change_fn on_change, void *context)
{
    if (self->sole_targets[0] != SCS_UNKNOWN) {
        return habits_compare(self->habits, self->sole_targets, on_change, context);
    }
    size_t count = 0;
    for (int id = 0; id < SCS_MAX_IDS; id++) {
        if ((self->traces[0].targets & self->traces[1].targets) >> id & 1) {
            count += habits_compare(self->habits, (int[]){id, id}, on_change, context);
        }
    }
    return count;
}

void diff_free(trace_diff *self)
{
    steps_free(&self->traces[0]);
    steps_free(&self->traces[1]);
    spool_free(&self->differences);
}
