/*
 * The task layer, driven directly: any order of beginnings, data, pointer moves and endings. Its
 * commands go on to the device record and the rules.
 */
#include <string.h>

#include "base/bytes.h"
#include "fuzz/consume.h"
#include "rules/rules.h"
#include "task/tasks.h"

typedef struct {
    consumer front_ends;
    rules *rules;
} listeners;

static void pass_on(void *context, const scs_event *event)
{
    listeners *self = context;
    consume_event(&self->front_ends, event);
    rules_observe(self->rules, event);
}

static void act_on_task(tasks *table, task *item, const uint8_t *step, size_t left)
{
    bool in = step[0] & 0x10;
    size_t length = lesser(step[1], left);
    switch (step[0] & 15) {
    case 4:
        item->command.cdb_length = lesser(length, 32);
        memcpy(item->cdb, step + 2, item->command.cdb_length);
        task_read_cdb(table, item);
        break;
    case 5:
        task_add_bytes(table, item, &(scs_data){.in = in, .bytes = step + 2, .length = length}, 1,
                       2);
        break;
    case 6:
        /* Either near, or past every limit. */
        task_move_pointer(item, in, (int8_t)step[1] * (step[0] & 0x20 ? INT64_C(1) << 29 : 61));
        break;
    case 7:
        (in ? task_save_pointers : task_restore_pointers)(item);
        break;
    case 8:
        task_ignore_residue(item, step[1]);
        break;
    case 9:
        task_suspect(item, in, step[1]);
        break;
    default:
        item->command.status = in ? step[1] : SCS_UNKNOWN;
        item->padding = step[0] >> 6;
        tasks_end(table, item, SCS_END_BUS_FREE, 3);
        break;
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    listeners self;
    consumer_open(&self.front_ends, NULL);
    reporter events = {pass_on, &self};
    devices *known = calloc(1, sizeof *known);
    devices_init(known);
    self.rules = rules_new(&events, known);
    tasks *table = calloc(1, sizeof *table);
    table->reporter = &events;
    table->devices = known;
    table->keep_data = size & 1;
    for (size_t at = 0; at + 2 <= size; at += 2) {
        const uint8_t *step = data + at;
        nexus key = {6 + (step[1] & 1), (step[1] >> 1 & 3) - 1, (step[1] >> 3 & 3) - 1,
                     (step[1] >> 5) - 1};
        unsigned action = step[0] & 15;
        if (action == 0) {
            tasks_select(table, tasks_begin(table, key, 0, &(scs_agreement){0}));
        } else if (action == 1) {
            tasks_select(table, tasks_adopt(table, key, 0, &(scs_agreement){0}, true));
        } else if (action == 2) {
            tasks_select(table, step[0] & 0x10 ? tasks_reconnect(table, key)
                                               : tasks_find_only(table, key));
        } else if (action == 3) {
            tasks_end_all(table, key, SCS_END_ABORTED, 3);
        } else if (table->current) {
            act_on_task(table, table->current, step, size - at - 2);
            at += action <= 5 ? step[1] : 0;
        }
    }
    tasks_discard(table);
    if (table->open_count != 0 || table->kept_bytes != 0) {
        abort();
    }
    free(table);
    rules_free(self.rules);
    free(known);
    consumer_close(&self.front_ends);
    return 0;
}
