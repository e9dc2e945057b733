/* Takes out of a list of steps what only depends on how long the host had to wait. */
#include "base/bytes.h"
#include "reports/steps.h"

enum { BUSY = 0x08, TASK_SET_FULL = 0x28, NOT_READY = 0x02 };
enum { RETRY_WINDOW = 1024, LONGEST_CYCLE = 4, POLLED_UNITS = 64 };

typedef struct {
    step_list *list;
    size_t seen;
    uint64_t last_answers[POLLED_UNITS][2]; /* hashes */
} poll_search;

static void count_poll(step_list *self, const listed_step *step)
{
    self->polls += step->kind == STEP_COMMAND ? 1 + step->sense_was_asked : 0;
}

/* "Not yet" is no news if the host asked again. Its last answer stays. */
static bool is_wait(const poll_search *search, const listed_step *step)
{
    bool not_yet = step->status == BUSY || step->status == TASK_SET_FULL ||
                   (step->does == SCS_DOES_TEST_READY && step->sense_key == NOT_READY);
    size_t end = lesser(search->list->steps.count, search->seen + RETRY_WINDOW);
    for (size_t i = search->seen; not_yet && i < end; i++) {
        listed_step later = steps_at(search->list, i);
        if (later.lane == step->lane && later.request == step->request) {
            return true;
        }
    }
    return false;
}

/* Hosts send these on a timer, between any other commands. Only a new answer counts. */
static bool is_unchanged_poll(poll_search *search, const listed_step *step)
{
    if (step->does != SCS_DOES_TEST_READY && step->does != SCS_DOES_POLL_EVENTS) {
        return false;
    }
    uint64_t *last =
        &search
             ->last_answers[(uint64_t)step->lun % POLLED_UNITS][step->does == SCS_DOES_POLL_EVENTS];
    uint64_t before = *last;
    *last = steps_hash(step->content, &step->lane, sizeof step->lane);
    return *last == before;
}

static bool is_news(void *context, listed_step *step)
{
    poll_search *search = context;
    search->seen++;
    if (step->kind == STEP_COMMAND && (is_wait(search, step) || is_unchanged_poll(search, step))) {
        count_poll(search->list, step);
        return false;
    }
    return true;
}

/* A host that reads a block again is retrying, not polling. */
static bool repeats_the_last(step_list *self, size_t kept, size_t length)
{
    for (size_t i = kept - length; i < kept; i++) {
        listed_step step = steps_at(self, i);
        listed_step before = steps_at(self, i - length);
        if (step.is_block_io || step.lane != before.lane || step.content != before.content) {
            return false;
        }
    }
    return true;
}

static void drop_cycles(step_list *self)
{
    size_t kept = 0;
    for (size_t i = 0; i < self->steps.count; i++) {
        listed_step step = steps_at(self, i);
        spool_put(&self->steps, kept++, &step);
        for (size_t length = 1; length <= LONGEST_CYCLE && 2 * length <= kept; length++) {
            if (repeats_the_last(self, kept, length)) {
                while (length-- > 0) {
                    step = steps_at(self, --kept);
                    count_poll(self, &step);
                }
                break;
            }
        }
    }
    self->steps.count = kept;
}

void steps_drop_polling(step_list *self)
{
    steps_filter(self, is_news, &(poll_search){self});
    drop_cycles(self);
}
