#include "reports/habits.h"

#include "base/bytes.h"
#include "base/text.h"

/* A time counts as different if it is so many times the other, and longer by the habit's slack. */
#define TELLING_RATIO 4

typedef enum { EVER, SHORTEST, LONGEST } measure;

enum {
    ARBITRATES,
    SHOWS_OWN_ID,
    ASSERTS_ATN,
    DISCONNECTS,
    TAGS,
    SYNCHRONOUS,
    WIDE,
    RESET_TO_SELECTION,
    SELECTION_TIME,
    FIRST_REQ,
    PHASE_GAP,
    DATA_PAUSE,
    TRANSFER_PERIOD,
    COMMAND_TIME,
    HABITS
};
_Static_assert((int)HABITS <= MAX_HABITS, "a range for each habit");

static const struct {
    const char *key;
    const char *label;
    measure measure;
    uint64_t slack_ps;
    const char *why;
} habits[HABITS] = {
    [ARBITRATES] =
        {"arbitration", "the host arbitrates", EVER, 0,
         "a target that waits for BSY to come and go misses a selection without arbitration"},
    [SHOWS_OWN_ID] = {"own_id", "the host shows its own ID", EVER, 0,
                      "some targets ignore a selection with a lone ID bit"},
    [ASSERTS_ATN] = {"atn", "the host selects with ATN", EVER, 0,
                     "without IDENTIFY the LUN is in the CDB, and the target may not disconnect"},
    [DISCONNECTS] =
        {"disconnection", "it disconnects", EVER, 0,
         "some hosts allow disconnection but cannot be reselected, and others count on it"},
    [TAGS] = {"tags", "commands are tagged", EVER, 0,
              "tagged commands may overlap and end in any order"},
    [SYNCHRONOUS] = {"synchronous", "data is synchronous", EVER, 0,
                     "synchronous transfer asks more of cable, termination and timing"},
    [WIDE] = {"wide", "data is wide", EVER, 0,
              "wide transfer needs the upper byte wired and terminated"},
    [RESET_TO_SELECTION] = {"reset_to_selection", "shortest time from a reset to its selection",
                            SHORTEST, SCS_MS,
                            "a target that is still starting up misses the selection"},
    [SELECTION_TIME] = {"selection_time", "longest selection", LONGEST, 2 * SCS_US,
                        "some hosts hold SEL only briefly, and give up on a late answer"},
    [FIRST_REQ] = {"selection_to_req", "longest time from selection to the first REQ", LONGEST,
                   5 * SCS_US,
                   "some hosts are not ready for an early REQ, and others give up on a late one"},
    [PHASE_GAP] = {"phase_gap", "shortest time between two phases", SHORTEST, 2 * SCS_US,
                   "a host that polls the phase lines misses a change that comes too soon"},
    [DATA_PAUSE] = {"data_pause", "longest pause inside a data phase", LONGEST, 10 * SCS_US,
                    "a host that transfers blindly, or by DMA with a time-out, fails on a pause"},
    [TRANSFER_PERIOD] = {"transfer_period", "shortest data transfer period", SHORTEST, 100 * SCS_NS,
                         "a host may be overrun by a fast target, or run dry with a slow one"},
    [COMMAND_TIME] = {"command_time", "longest command", LONGEST, SCS_MS,
                      "drivers time out on a slow device, and some race with a fast one"},
};

static void see(habit_range *ranges, size_t habit, uint64_t value)
{
    habit_range *range = &ranges[habit];
    range->least = range->count++ ? lesser(range->least, value) : value;
    range->most = greater(range->most, value);
}

static void see_selection(trace_habits *self, habit_range *ranges, const scs_event *event)
{
    const scs_record *record = event->phase->record;
    see(ranges, ARBITRATES, self->last_phase == SCS_PHASE_ARBITRATION);
    see(ranges, SHOWS_OWN_ID, (record->ids & (record->ids - 1)) != 0);
    if (!(record->flags & SCS_RECORD_ATN_UNKNOWN)) {
        see(ranges, ASSERTS_ATN, (record->flags & SCS_RECORD_ATN) != 0);
    }
    if (record->flags & SCS_RECORD_ANSWERED) {
        see(ranges, SELECTION_TIME, elapsed(event->time_ps, event->end_ps));
    }
    if (self->unselected >> event->target & 1) {
        see(ranges, RESET_TO_SELECTION, elapsed(self->reset_end_ps, event->time_ps));
        self->unselected &= ~(UINT32_C(1) << event->target);
    }
}

static void see_transfer(const trace_habits *self, habit_range *ranges, const scs_event *event)
{
    const scs_record *record = event->phase->record;
    uint64_t gap = elapsed(self->last_end_ps, event->time_ps);
    if (self->last_phase == SCS_PHASE_SELECTION) {
        see(ranges, FIRST_REQ, gap);
    } else if (self->last_end_ps > 0 && scs_phase_is_transfer(self->last_phase)) {
        see(ranges, PHASE_GAP, gap);
    }
    if (scs_phase_is_data(record->phase)) {
        see(ranges, SYNCHRONOUS, record->clocking != SCS_CLOCK_ASYNC);
        see(ranges, WIDE, record->width > 1);
        see(ranges, DATA_PAUSE, event->phase->longest_pause_ps);
        if (record->period_ps > 0) {
            see(ranges, TRANSFER_PERIOD, record->period_ps);
        }
    }
}

static void see_phase(trace_habits *self, habit_range *ranges, const scs_event *event)
{
    const scs_record *record = event->phase->record;
    bool is_whole = event->target != SCS_UNKNOWN && !(record->flags & SCS_RECORD_CUT);
    if (record->phase == SCS_PHASE_RESET) {
        self->reset_end_ps = event->end_ps;
        self->unselected = UINT32_MAX;
    } else if (is_whole && record->phase == SCS_PHASE_SELECTION) {
        see_selection(self, ranges, event);
    } else if (is_whole && scs_phase_is_transfer(record->phase)) {
        see_transfer(self, ranges, event);
    }
    self->last_phase = record->phase;
    self->last_end_ps = event->end_ps;
}

void habits_event(trace_habits *self, const scs_event *event)
{
    habit_range *ranges = event->target != SCS_UNKNOWN ? self->targets[event->target] : NULL;
    if (event->type == SCS_EVENT_PHASE) {
        see_phase(self, ranges, event);
    } else if (event->type == SCS_EVENT_COMMAND && event->target != SCS_UNKNOWN &&
               !event->command->data_suspect && event->command->ending == SCS_END_STATUS) {
        see(ranges, DISCONNECTS, event->command->disconnections > 0);
        see(ranges, TAGS, event->command->tag != SCS_UNKNOWN);
        see(ranges, COMMAND_TIME, elapsed(event->time_ps, event->end_ps));
    }
}

size_t habits_compare(const trace_habits traces[2], const int targets[2], habit_change_fn on_change,
                      void *context)
{
    size_t count = 0;
    for (size_t i = 0; i < HABITS; i++) {
        habit_change found = {targets, habits[i].key, habits[i].label, habits[i].why};
        uint64_t values[2];
        bool both_show_it = true;
        for (size_t side = 0; side < 2; side++) {
            const habit_range *range = &traces[side].targets[targets[side]][i];
            both_show_it &= range->count > 0;
            values[side] = habits[i].measure == SHORTEST ? range->least : range->most;
            if (habits[i].measure == EVER) {
                TEXT_SET(found.values[side], "%s", values[side] ? "yes" : "no");
            } else {
                scs_format_time(values[side], found.values[side], sizeof found.values[side]);
            }
        }
        uint64_t low = lesser(values[0], values[1]);
        uint64_t high = greater(values[0], values[1]);
        if (both_show_it && high - low > habits[i].slack_ps && high / TELLING_RATIO >= low) {
            count++;
            if (on_change) {
                on_change(context, &found);
            }
        }
    }
    return count;
}
