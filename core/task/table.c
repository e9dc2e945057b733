/* The open tasks, by nexus and by age. */
#include <inttypes.h>
#include <stdlib.h>

#include "base/bytes.h"
#include "base/text.h"
#include "task/tasks.h"

static uint64_t hash_of(nexus key)
{
    uint64_t packed = (uint64_t)key.lun << 32 ^ (uint64_t)(key.tag + 1) << 12 ^
                      id_slot(key.initiator) << 6 ^ id_slot(key.target);
    packed *= UINT64_C(0x9e3779b97f4a7c15);
    return (packed ^ packed >> 29) * UINT64_C(0xbf58476d1ce4e5b9) >> 32;
}

static bool same_nexus(nexus a, nexus b)
{
    return a.initiator == b.initiator && a.target == b.target && a.lun == b.lun && a.tag == b.tag;
}

static bool fits(nexus pattern, nexus key)
{
    return (pattern.initiator == SCS_UNKNOWN || pattern.initiator == key.initiator) &&
           (pattern.target == SCS_UNKNOWN || pattern.target == key.target) &&
           (pattern.lun == SCS_UNKNOWN || pattern.lun == key.lun) &&
           (pattern.tag == SCS_UNKNOWN || pattern.tag == key.tag);
}

task *tasks_find(const tasks *self, nexus key)
{
    task *item = self->buckets[hash_of(key) % TASK_BUCKETS];
    while (item && !same_nexus(item->nexus, key)) {
        item = item->next_in_bucket;
    }
    return item;
}

static void link_bucket(tasks *self, task *item)
{
    task **bucket = &self->buckets[hash_of(item->nexus) % TASK_BUCKETS];
    item->next_in_bucket = *bucket;
    *bucket = item;
}

static void unlink_bucket(tasks *self, const task *item)
{
    task **link = &self->buckets[hash_of(item->nexus) % TASK_BUCKETS];
    while (*link != item) {
        link = &(*link)->next_in_bucket;
    }
    *link = item->next_in_bucket;
}

task *tasks_reconnect(tasks *self, nexus key)
{
    task *item = tasks_find(self, key);
    /* A SCSI-1 initiator need not give its ID, and a recording may have missed the selection. */
    item = item ? item : tasks_find(self, (nexus){SCS_UNKNOWN, key.target, key.lun, key.tag});
    if (!item && key.lun != SCS_UNKNOWN) {
        item = tasks_find(self, (nexus){SCS_UNKNOWN, SCS_UNKNOWN, key.lun, key.tag});
    }
    if (item && !same_nexus(item->nexus, key)) {
        unlink_bucket(self, item);
        item->nexus = key;
        item->command.initiator = key.initiator;
        item->command.target = key.target;
        link_bucket(self, item);
    }
    return item;
}

task *tasks_find_only(const tasks *self, nexus key)
{
    task *found = NULL;
    for (task *item = self->oldest; item; item = item->newer) {
        if (fits(key, item->nexus)) {
            if (found) {
                return NULL;
            }
            found = item;
        }
    }
    return found;
}

void tasks_select(tasks *self, task *item)
{
    self->current = item;
    self->reporter->command_number = item ? item->command.number : 0;
    if (item && self->reporter->connection_doubt) {
        task_doubt(item, self->reporter->connection_doubt);
    }
    self->reporter->command_doubt = item ? item->doubt : NULL;
}

static void remove_task(tasks *self, task *item)
{
    unlink_bucket(self, item);
    *(item->older ? &item->older->newer : &self->oldest) = item->newer;
    *(item->newer ? &item->newer->older : &self->newest) = item->older;
    self->open_count--;
    if (self->current == item) {
        self->current = NULL;
    }
    task_free_data(self, item);
    free(item);
}

void tasks_end(tasks *self, task *item, scs_ending ending, uint64_t time_ps)
{
    if (!item->management) {
        task_conclude(self, item, ending, time_ps);
    }
    /* An overlapped command, the QErr bit, or a reset that the sense data tells of clears the
     * queue. */
    if (scs_command_status(&item->command) == STATUS_CHECK_CONDITION) {
        tasks_may_be_gone(self,
                          (nexus){SCS_UNKNOWN, item->nexus.target, item->nexus.lun, SCS_UNKNOWN});
    }
    uint64_t bit = hash_of(item->nexus) % (8 * sizeof self->has_ended);
    self->has_ended[bit / 8] |= (uint8_t)((ending != SCS_END_CUT_OFF) << bit % 8);
    remove_task(self, item);
}

void tasks_end_all(tasks *self, nexus key, scs_ending ending, uint64_t time_ps)
{
    for (task *item = self->oldest, *next; item; item = next) {
        next = item->newer;
        if (fits(key, item->nexus)) {
            tasks_end(self, item, ending, time_ps);
        }
    }
}

void tasks_may_be_gone(tasks *self, nexus key)
{
    for (task *item = self->oldest; item; item = item->newer) {
        item->may_be_gone |= fits(key, item->nexus);
    }
}

void tasks_doubt(tasks *self, nexus key, const char *reason)
{
    self->lost_some = reason;
    for (task *item = self->oldest; item; item = item->newer) {
        if (fits(key, item->nexus)) {
            task_doubt(item, reason);
        }
    }
}

void tasks_discard(tasks *self)
{
    for (task *item = self->oldest, *next; item; item = next) {
        next = item->newer;
        remove_task(self, item);
    }
}

static void add_nexus(text_line *text, nexus key)
{
    if (key.lun != SCS_UNKNOWN) {
        text_add(text, "LUN %" PRId64 ", ", key.lun);
    }
    text_add(text, key.tag == SCS_UNKNOWN ? "untagged" : "tag %d", key.tag);
}

static void give_up_oldest(tasks *self, uint64_t time_ps)
{
    scs_finding finding =
        reporter_begin(self->reporter, SCS_RULE_LIMIT_EXCEEDED, time_ps, SCS_FAULT_CAPTURE);
    TEXT_SET(finding.text, "more than %d commands are open: the oldest was given up",
             SCS_MAX_OPEN_TASKS);
    reporter_find(self->reporter, &finding, self->oldest->command.number);
    self->lost_some = "more commands were open than the analyzer keeps";
    task_doubt(self->oldest, self->lost_some);
    tasks_end(self, self->oldest, SCS_END_CUT_OFF, time_ps);
}

static task *add_task(tasks *self, nexus key, uint64_t begin_ps, const scs_agreement *agreement)
{
    if (self->open_count >= SCS_MAX_OPEN_TASKS) {
        give_up_oldest(self, begin_ps);
    }
    task *item = calloc(1, sizeof *item);
    if (!item) {
        self->reporter->status = SCS_NO_MEMORY;
        self->lost_some = "the analyzer ran out of memory";
        return NULL;
    }
    item->nexus = key;
    item->command = (scs_command){.begin_ps = begin_ps,
                                  .end_ps = begin_ps,
                                  .initiator = key.initiator,
                                  .target = key.target,
                                  .lun = key.lun,
                                  .tag = key.tag,
                                  .status = SCS_UNKNOWN,
                                  .device_type = SCS_UNKNOWN,
                                  .name = item->name,
                                  .cdb = item->cdb,
                                  .failure_code = SCS_UNKNOWN,
                                  .agreement = *agreement};
    link_bucket(self, item);
    item->older = self->newest;
    *(self->newest ? &self->newest->newer : &self->oldest) = item;
    self->newest = item;
    self->open_count++;
    return item;
}

static void report_reuse(tasks *self, const task *open, uint64_t time_ps)
{
    scs_finding finding =
        reporter_begin(self->reporter, SCS_RULE_TAG_REUSE, time_ps, SCS_FAULT_INITIATOR);
    text_line text = text_begin(finding.text, sizeof finding.text);
    text_add(&text, "a new command (");
    add_nexus(&text, open->nexus);
    text_add(&text, ") came while the %s of %s earlier was still open", open->name,
             TIME_TEXT(elapsed(open->command.begin_ps, time_ps)));
    TEXT_SET(finding.expected, "a nexus that is not in use");
    text = text_begin(finding.seen, sizeof finding.seen);
    add_nexus(&text, open->nexus);
    reporter_find(self->reporter, &finding, open->command.number);
}

task *tasks_begin(tasks *self, nexus key, uint64_t begin_ps, const scs_agreement *agreement)
{
    task *open = tasks_find(self, key);
    if (open) {
        if (!open->management && !open->may_be_gone && key.target != SCS_UNKNOWN) {
            report_reuse(self, open, begin_ps);
        }
        tasks_end(self, open, SCS_END_ABORTED, begin_ps);
    }
    task *item = add_task(self, key, begin_ps, agreement);
    if (item) {
        item->command.number = ++self->numbered;
    }
    return item;
}

task *tasks_begin_management(tasks *self, nexus key, uint8_t function, uint64_t begin_ps)
{
    task *item = tasks_find(self, key) ? NULL : add_task(self, key, begin_ps, &(scs_agreement){0});
    if (item) {
        item->management = function;
        item->announced = true;
    }
    return item;
}

void tasks_report_stray(tasks *self, nexus key, uint64_t time_ps)
{
    uint64_t bit = hash_of(key) % (8 * sizeof self->has_ended);
    bool certain =
        !self->lost_some && (self->complete || (self->has_ended[bit / 8] >> bit % 8 & 1));
    scs_finding finding = reporter_begin(self->reporter, SCS_RULE_RESELECTION_WITHOUT_TASK, time_ps,
                                         certain ? SCS_FAULT_TARGET : SCS_FAULT_NOBODY);
    text_line text = text_begin(finding.seen, sizeof finding.seen);
    add_nexus(&text, key);
    TEXT_SET(finding.text, "the target went on with a command (%s) that is not open", finding.seen);
    TEXT_SET(finding.expected, "the nexus of an open command");
    if (!certain) {
        finding.severity = SCS_NOTE;
        TEXT_SET(finding.cause, "%s",
                 self->lost_some ? self->lost_some
                                 : "the command may have begun before the recording");
    }
    reporter_find(self->reporter, &finding, 0);
}

task *tasks_adopt(tasks *self, nexus key, uint64_t begin_ps, const scs_agreement *agreement,
                  bool reconnected)
{
    if (reconnected) {
        tasks_report_stray(self, key, begin_ps);
    }
    task *item = tasks_begin(self, key, begin_ps, agreement);
    if (item) {
        item->start_unseen = true;
    }
    if (item && self->lost_some) {
        task_doubt(item, self->lost_some);
    }
    return item;
}
