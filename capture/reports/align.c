/* A weighted longest common subsequence, over a window that slides, so that time stays linear. */
#include "reports/align.h"

#include <stdlib.h>

#include "base/bytes.h"

typedef struct {
    const story_step *next;
    size_t left;
} step_run;

typedef struct {
    uint16_t (*best)[ALIGN_WINDOW + 1]; /* the score that can be had from each pair of places on */
    align_fn on_pair;
    void *context;
} aligner;

/* One true pair is worth more than two that only share an opcode. */
static unsigned score(const story_step *a, const story_step *b)
{
    return a->content == b->content ? 4 : a->request == b->request ? 3 : a->family == b->family;
}

static void give(const aligner *self, step_run *a, step_run *b)
{
    self->on_pair(self->context, a ? a->next++ : NULL, b ? b->next++ : NULL);
    if (a) {
        a->left--;
    }
    if (b) {
        b->left--;
    }
}

static void weigh(const aligner *self, const step_run *a, size_t rows, const step_run *b,
                  size_t columns)
{
    for (size_t i = rows + 1; i-- > 0;) {
        for (size_t k = columns + 1; k-- > 0;) {
            uint64_t best = 0;
            if (i < rows && k < columns) {
                best = greater(greater(self->best[i + 1][k], self->best[i][k + 1]),
                               score(&a->next[i], &b->next[k]) + self->best[i + 1][k + 1]);
            }
            self->best[i][k] = (uint16_t)best;
        }
    }
}

/* Follows the best path, but only through the half of a full window that could see ahead. */
static void align_window(const aligner *self, step_run *a, step_run *b)
{
    size_t rows = lesser(a->left, ALIGN_WINDOW);
    size_t columns = lesser(b->left, ALIGN_WINDOW);
    size_t last_row = rows < a->left ? rows / 2 : rows;
    size_t last_column = columns < b->left ? columns / 2 : columns;
    weigh(self, a, rows, b, columns);
    for (size_t i = 0, k = 0; i < last_row && k < last_column;) {
        unsigned gain = score(a->next, b->next);
        bool paired = gain > 0 && self->best[i][k] == gain + self->best[i + 1][k + 1];
        bool takes_a = paired || self->best[i][k] == self->best[i + 1][k];
        bool takes_b = paired || !takes_a;
        give(self, takes_a ? a : NULL, takes_b ? b : NULL);
        i += takes_a;
        k += takes_b;
    }
}

static void align_lane(const aligner *self, step_run *a, step_run *b)
{
    while (a->left > 0 || b->left > 0) {
        if (a->left == 0 || b->left == 0 || a->next->content == b->next->content) {
            give(self, a->left ? a : NULL, b->left ? b : NULL);
        } else {
            align_window(self, a, b);
        }
    }
}

static step_run lane_of(const story *whole, size_t *at, int lane)
{
    step_run run = {*at < whole->count ? &whole->steps[*at] : NULL};
    for (; *at < whole->count && whole->steps[*at].lane == lane; ++*at) {
        run.left++;
    }
    return run;
}

bool align_stories(const story *a, const story *b, align_fn on_pair, void *context)
{
    aligner self = {malloc((ALIGN_WINDOW + 1) * sizeof *self.best), on_pair, context};
    if (!self.best) {
        return false;
    }
    size_t in_a = 0;
    size_t in_b = 0;
    for (int lane = INT8_MIN; lane <= INT8_MAX; lane++) {
        step_run run_a = lane_of(a, &in_a, lane);
        step_run run_b = lane_of(b, &in_b, lane);
        align_lane(&self, &run_a, &run_b);
    }
    free(self.best);
    return true;
}
