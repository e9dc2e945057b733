#include "emulator/director.h"

#include <stdlib.h>

#include "emulator/initiator/initiator.h"
#include "emulator/target/target.h"

#define IDLE_AT_EACH_END (2 * SCS_US)
#define RESET_RECOVERY (10 * SCS_US)
#define MAX_WAITING_JOBS 4096

static void resume(void *owner)
{
    director *self = owner;
    self->paused = false;
    director_advance(self);
}

static void pause_for(director *self, uint64_t time)
{
    self->paused = true;
    agent_after(&self->agent, time, resume);
}

void director_reset_bus(director *self, uint64_t delay)
{
    uint64_t hold = RESET_HOLD_TIME + 20 * MARGIN;
    agent_drive(&self->agent, delay, RST, RST);
    agent_drive(&self->agent, delay + hold, RST, 0);
    pause_for(self, delay + hold + RESET_RECOVERY);
}

void director_job_ended(director *self, uint64_t number, const emulator_command *command)
{
    if (command && self->sink->on_command) {
        self->sink->on_command(self->sink->context, command);
    }
    self->jobs_open--;
    if (self->awaited_job == number) {
        self->awaited_job = 0;
    }
    if (self->forwarded_job == number) {
        self->forwarded_job = 0;
    }
    director_advance(self);
}

void director_managed(director *self, int initiator_id, const step *function, int tag)
{
    bool is_shared =
        function->flags & (MANAGE_CLEAR_TASK_SET | MANAGE_LOGICAL_UNIT_RESET | MANAGE_TARGET_RESET);
    for (int id = 0; id < SCS_MAX_IDS; id++) {
        if (self->initiators[id] && (is_shared || id == initiator_id)) {
            initiator_give_up(self->initiators[id], (unsigned)function->flags, (int)function->to,
                              (unsigned)function->lun, tag);
        }
    }
}

static void plan_negotiation(director *self, const step *next)
{
    negotiator *side = next->by_target ? &self->targets[next->to]->pairs[next->from]
                                       : &self->initiators[next->from]->pairs[next->to];
    scs_agreement offer = ability_as_agreement(&next->offer);
    negotiator_plan(side, &offer, (unsigned)next->with);
}

/* Returns false if the step has to wait. */
static bool perform(director *self, const step *next)
{
    switch (next->kind) {
    case STEP_COMMAND:
    case STEP_MANAGE:
        if (self->initiators[next->from]->waiting_count >= MAX_WAITING_JOBS) {
            return false;
        }
        self->jobs_open++;
        self->jobs_begun++;
        self->awaited_job = next->background ? 0 : self->jobs_begun;
        initiator_submit(self->initiators[next->from], (cue){next, self->jobs_begun},
                         self->repetition);
        return true;
    case STEP_NEGOTIATE:
        if (self->jobs_open == 0) {
            plan_negotiation(self, next);
        }
        return self->jobs_open == 0;
    case STEP_RESET:
        director_reset_bus(self, IDLE_AT_EACH_END);
        return true;
    case STEP_SLEEP:
        pause_for(self, next->time);
        return true;
    case STEP_WAIT:
        break;
    }
    return self->jobs_open == 0;
}

void director_advance(director *self)
{
    while (!self->paused && !self->awaited_job && !self->forwarded_job && !self->bus.failure &&
           self->next_step < self->plan->step_count) {
        const step *next = &self->plan->steps[self->next_step];
        if (!perform(self, next)) {
            return;
        }
        if (++self->repetition >= next->repeat) {
            self->repetition = 0;
            self->next_step++;
        }
    }
}

static void cast(director *self)
{
    for (int id = 0; id < SCS_MAX_IDS; id++) {
        const port_settings *settings = &self->plan->ports[id];
        if (settings->role == ROLE_INITIATOR) {
            self->initiators[id] = initiator_new(self, settings);
            wires_allocated(&self->bus, self->initiators[id] != NULL);
        } else if (settings->role == ROLE_TARGET) {
            self->targets[id] = target_new(self, settings);
            wires_allocated(&self->bus, self->targets[id] != NULL);
        }
    }
}

static void play(director *self)
{
    pause_for(self, IDLE_AT_EACH_END);
    /* When the bus falls silent with work undone, the host's time-out resets it. */
    while (wires_run(&self->bus) && self->jobs_open > 0) {
        director_reset_bus(self, self->plan->timeout);
    }
}

bool emulator_run(scenario *self, const emulator_sink *sink, uint64_t *end_ps, problem *why)
{
    director *run = calloc(1, sizeof *run);
    if (!run) {
        return problem_set(why, "%s: out of memory", self->name);
    }
    run->plan = self;
    run->sink = sink;
    wires_init(&run->bus, self, sink);
    agent_attach(&run->agent, &run->bus, run, NULL);
    cast(run);
    play(run);

    const char *failure = run->bus.failure;
    cable_deliver(&run->bus.cable, run->bus.now + IDLE_AT_EACH_END);
    uint64_t end = sampler_finish(&run->bus.analyzer, run->bus.now + IDLE_AT_EACH_END);
    if (!failure && end == 0) {
        failure = "the last command ends before the analyzer's start";
    }
    if (end_ps) {
        *end_ps = end;
    }
    for (int id = 0; id < SCS_MAX_IDS; id++) {
        initiator_free(run->initiators[id]);
        target_free(run->targets[id]);
    }
    free(run);
    return !failure || problem_set(why, "%s: %s", self->name, failure);
}

void scenario_probes(const scenario *self, emulator_probes *probes)
{
    scs_line lines[SCS_MAX_CHANNELS];
    *probes = (emulator_probes){.channel_count = sampler_channels(&self->analyzer, lines),
                                .sample_rate = self->analyzer.sample_rate};
    for (size_t channel = 0; channel < probes->channel_count; channel++) {
        probes->channel_names[channel] = scs_line_name(lines[channel]);
    }
}
