#include "reports/diff.h"

#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "reports/align.h"

enum { BUS_LANE = -2, SOLE_LANE = 0, NEGOTIATION_LANES = 40, LAST_LANE = NEGOTIATION_LANES + 32 };

typedef struct {
    const diff_options *options;
    contrast_fn on_contrast;
    void *context;
} contrast_filter;

static bool is_ignored(const diff_options *options, const char *key)
{
    for (size_t i = 0; i < options->ignored_key_count; i++) {
        if (strcmp(options->ignored_keys[i], key) == 0) {
            return true;
        }
    }
    return false;
}

static void filter_contrast(void *context, const contrast *found)
{
    const contrast_filter *filter = context;
    bool in_sense = strncmp(found->place, "sense", 5) == 0;
    if (!is_ignored(filter->options, found->key) &&
        !(in_sense && is_ignored(filter->options, "sense"))) {
        filter->on_contrast(filter->context, found);
    }
}

void diff_contrasts(trace_diff *self, const difference *pair, contrast_fn on_contrast,
                    void *context)
{
    contrast_filter filter = {&self->options, on_contrast, context};
    contrast_steps(self->stories, pair->steps[0], pair->steps[1], filter_contrast, &filter);
}

static bool has_one_target(const story *of)
{
    return (of->targets & (of->targets - 1)) == 0;
}

static int sole_target(const story *of)
{
    return of->targets ? __builtin_ctzll(of->targets) : SCS_UNKNOWN;
}

/*
 * Timing decides how the work of several targets interleaves, so each has a lane of its own. If
 * each trace has one target, the two are the same device, whatever their IDs.
 */
static void prepare(trace_diff *self, size_t which)
{
    story *one = &self->stories[which];
    const story *other = &self->stories[1 - which];
    bool sole =
        has_one_target(one) && has_one_target(other) && (!one->commands == !other->commands);
    bool moved = sole && one->targets != other->targets;
    self->sole_targets[which] =
        moved && one->targets && other->targets ? sole_target(one) : SCS_UNKNOWN;
    for (size_t i = 0; i < one->count; i++) {
        story_step *step = &one->steps[i];
        bool is_its = step->target == sole_target(one) || step->target == SCS_UNKNOWN;
        if (step->kind == STEP_RESET || step->kind == STEP_FINDING) {
            step->lane = BUS_LANE;
        } else if (sole) {
            step->lane = (int8_t)(is_its ? SOLE_LANE : step->target + 1);
        }
        /* A negotiation may have a connection of its own, or share one with any command. */
        if (step->kind == STEP_NEGOTIATION) {
            step->lane = (int8_t)(step->lane + NEGOTIATION_LANES);
        }
        step->dropped =
            (step->kind == STEP_FINDING && other->broken[step->code]) ||
            (step->kind == STEP_NO_ANSWER && moved && !is_its) ||
            (step->kind == STEP_NEGOTIATION && is_ignored(&self->options, "negotiation"));
    }
    story_arrange(one);
    story_attach_sense(one);
    for (size_t i = 0; i < one->count; i++) {
        story_step *step = &one->steps[i];
        step->dropped = step->kind == STEP_COMMAND && self->options.ignored_opcodes[step->code];
    }
    story_arrange(one);
    if (!self->options.exact) {
        story_drop_polling(one);
    }
}

typedef struct {
    trace_diff *diff;
    const story_step *last_pair[2];
    uint64_t *times_in_a; /* for each step of B, when its partner was; or 0 */
    bool out_of_memory;
} pairing;

typedef struct {
    bool differs;
    bool matters;
} verdict;

static void judge(void *context, const contrast *found)
{
    verdict *so_far = context;
    so_far->differs = true;
    so_far->matters |= !found->is_identity;
}

/* Commands that follow each other in one trace only are one difference. */
static bool continues_run(const trace_diff *self, const difference *next)
{
    const difference *last = self->count > 0 ? &self->differences[self->count - 1] : NULL;
    size_t side = next->steps[0] ? 0 : 1;
    return last && !next->steps[1 - side] && !last->steps[1 - side] &&
           last->steps[side] + last->run == next->steps[side] &&
           last->steps[side]->lane == next->steps[side]->lane &&
           last->steps[side]->kind == STEP_COMMAND && next->steps[side]->kind == STEP_COMMAND;
}

static bool add_difference(trace_diff *self, const difference *found)
{
    if (continues_run(self, found)) {
        self->differences[self->count - 1].run++;
        return true;
    }
    if (self->count == self->capacity) {
        size_t capacity = self->capacity ? 2 * self->capacity : 64;
        difference *grown = realloc(self->differences, capacity * sizeof *grown);
        if (!grown) {
            return false;
        }
        self->differences = grown;
        self->capacity = capacity;
    }
    self->differences[self->count++] = *found;
    return true;
}

static void take_pair(void *context, const story_step *a, const story_step *b)
{
    pairing *self = context;
    difference found = {{a, b}, 1};
    if (self->last_pair[0] && self->last_pair[0]->lane == (a ? a : b)->lane) {
        found.after[0] = self->last_pair[0];
        found.after[1] = self->last_pair[1];
    }
    verdict result = {!a || !b, !a || !b};
    if (a && b) {
        if (a->content != b->content) {
            diff_contrasts(self->diff, &found, judge, &result);
        }
        self->diff->alike += !result.differs && a->kind == STEP_COMMAND;
        self->times_in_a[b - self->diff->stories[1].steps] = a->time_ps;
        self->last_pair[0] = a;
        self->last_pair[1] = b;
    }
    found.is_identity = !result.matters;
    self->out_of_memory |= result.differs && !add_difference(self->diff, &found);
}

/* The time in A of the latest pair, in any lane, that began before this step of B. */
static uint64_t time_in_a(const story *b, const uint64_t *times_in_a, const story_step *step)
{
    uint64_t latest = 0;
    for (int lane = BUS_LANE; lane <= LAST_LANE; lane++) {
        size_t low = 0;
        for (size_t high = b->count; low < high;) {
            size_t middle = low + (high - low) / 2;
            const story_step *there = &b->steps[middle];
            if (there->lane < lane || (there->lane == lane && there->time_ps <= step->time_ps)) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        if (low > 0 && b->steps[low - 1].lane == lane) {
            latest = greater(latest, times_in_a[low - 1]);
        }
    }
    return latest;
}

static int by_time(const void *first, const void *second)
{
    const difference *a = first;
    const difference *b = second;
    if (a->place_ps != b->place_ps) {
        return a->place_ps < b->place_ps ? -1 : 1;
    }
    if (!a->steps[0] != !b->steps[0]) {
        return a->steps[0] ? -1 : 1;
    }
    const story_step *x = a->steps[a->steps[0] ? 0 : 1];
    const story_step *y = b->steps[b->steps[0] ? 0 : 1];
    return (x->time_ps != y->time_ps ? x->time_ps < y->time_ps : x->order < y->order) ? -1 : 1;
}

/* Merges the lanes' differences on A's clock. */
static void put_in_order(trace_diff *self, uint64_t *times_in_a)
{
    const story *b = &self->stories[1];
    for (size_t i = 1; i < b->count; i++) {
        if (b->steps[i].lane == b->steps[i - 1].lane) {
            times_in_a[i] = greater(times_in_a[i], times_in_a[i - 1]);
        }
    }
    for (size_t i = 0; i < self->count; i++) {
        difference *each = &self->differences[i];
        each->place_ps =
            each->steps[0] ? each->steps[0]->time_ps : time_in_a(b, times_in_a, each->steps[1]);
    }
    if (self->count > 0) {
        qsort(self->differences, self->count, sizeof *self->differences, by_time);
    }
}

bool diff_compare(trace_diff *self, problem *why)
{
    prepare(self, 0);
    prepare(self, 1);
    pairing state = {self, .times_in_a = calloc(self->stories[1].count + 1, sizeof(uint64_t))};
    bool done = state.times_in_a &&
                align_stories(&self->stories[0], &self->stories[1], take_pair, &state) &&
                !state.out_of_memory;
    if (done) {
        put_in_order(self, state.times_in_a);
    }
    free(state.times_in_a);
    for (size_t i = 0; i < 2; i++) {
        if (self->stories[i].failed) {
            *why = self->stories[i].why;
            return false;
        }
    }
    return done || problem_set(why, "out of memory");
}

void diff_free(trace_diff *self)
{
    story_free(&self->stories[0]);
    story_free(&self->stories[1]);
    free(self->differences);
}

const difference *diff_first_that_matters(const trace_diff *self)
{
    for (size_t i = 0; i < self->count; i++) {
        if (!self->differences[i].is_identity) {
            return &self->differences[i];
        }
    }
    return self->differences;
}
