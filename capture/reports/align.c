/* A weighted longest common subsequence, over a window that slides, so that time stays linear. */
#include "reports/align.h"

#include <stdlib.h>

#include "base/bytes.h"

typedef struct {
    step_list *list;
    size_t next;
    size_t left;
} step_run;

typedef struct {
    listed_step ahead[2][ALIGN_WINDOW];
    uint16_t best[ALIGN_WINDOW + 1][ALIGN_WINDOW + 1]; /* the score to be had from each pair on */
    align_fn on_pair;
    void *context;
} aligner;

/* One true pair is worth more than two that only share an opcode. */
static unsigned score(const aligner *self, size_t row, size_t column)
{
    const listed_step *a = &self->ahead[0][row];
    const listed_step *b = &self->ahead[1][column];
    return a->content == b->content ? 4 : a->request == b->request ? 3 : a->family == b->family;
}

static size_t take(step_run *run)
{
    if (!run) {
        return NO_STEP;
    }
    run->left--;
    return run->next++;
}

static void give(const aligner *self, step_run *a, step_run *b)
{
    self->on_pair(self->context, take(a), take(b));
}

static size_t look_ahead(const step_run *run, listed_step *ahead)
{
    size_t count = lesser(run->left, ALIGN_WINDOW);
    for (size_t i = 0; i < count; i++) {
        ahead[i] = steps_at(run->list, run->next + i);
    }
    return count;
}

static void weigh(aligner *self, size_t rows, size_t columns)
{
    for (size_t i = rows + 1; i-- > 0;) {
        for (size_t k = columns + 1; k-- > 0;) {
            uint64_t best = 0;
            if (i < rows && k < columns) {
                best = greater(greater(self->best[i + 1][k], self->best[i][k + 1]),
                               score(self, i, k) + self->best[i + 1][k + 1]);
            }
            self->best[i][k] = (uint16_t)best;
        }
    }
}

/* Follows the best path, but only through the half of a full window that could see ahead. */
static void align_window(aligner *self, step_run *a, step_run *b)
{
    size_t rows = look_ahead(a, self->ahead[0]);
    size_t columns = look_ahead(b, self->ahead[1]);
    size_t last_row = rows < a->left ? rows / 2 : rows;
    size_t last_column = columns < b->left ? columns / 2 : columns;
    weigh(self, rows, columns);
    for (size_t i = 0, k = 0; i < last_row && k < last_column;) {
        unsigned gain = score(self, i, k);
        bool paired = gain > 0 && self->best[i][k] == gain + self->best[i + 1][k + 1];
        bool takes_a = paired || self->best[i][k] == self->best[i + 1][k];
        bool takes_b = paired || !takes_a;
        give(self, takes_a ? a : NULL, takes_b ? b : NULL);
        i += takes_a;
        k += takes_b;
    }
}

static void align_lane(aligner *self, step_run *a, step_run *b)
{
    while (a->left > 0 || b->left > 0) {
        if (a->left == 0 || b->left == 0 ||
            steps_at(a->list, a->next).content == steps_at(b->list, b->next).content) {
            give(self, a->left ? a : NULL, b->left ? b : NULL);
        } else {
            align_window(self, a, b);
        }
    }
}

/* Makes the run, which is used up, that of the next lane. */
static void begin_lane(step_run *run, int lane)
{
    while (run->next + run->left < run->list->steps.count &&
           steps_at(run->list, run->next + run->left).lane == lane) {
        run->left++;
    }
}

bool align_steps(step_list *a, step_list *b, align_fn on_pair, void *context)
{
    aligner *self = malloc(sizeof *self);
    if (!self) {
        return false;
    }
    self->on_pair = on_pair;
    self->context = context;
    step_run runs[2] = {{a}, {b}};
    for (int lane = INT8_MIN; lane <= INT8_MAX; lane++) {
        begin_lane(&runs[0], lane);
        begin_lane(&runs[1], lane);
        align_lane(self, &runs[0], &runs[1]);
    }
    free(self);
    return true;
}
