#include "cli/live/outputs.h"

/*
 * A ring's next file should begin where no command is open. When a file has grown to so many times
 * its limit, any bus free will do, and then any moment.
 */
enum { DUE = 1, DUE_AT_BUS_FREE = 2, DUE_NOW = 4 };

static void check(outputs *self, bool good, const problem *why)
{
    if (!good && !self->failed) {
        self->failed = true;
        self->why = *why;
    }
}

static bool is_continuous(const outputs *self)
{
    return self->recorder && self->plan->condition_count == 0;
}

static void open_pcap(outputs *self)
{
    problem why;
    self->pcap =
        pcap_writer_open(series_next(&self->pcaps), PCAP_WRITER_LIVE, self->epoch_ns, &why);
    check(self, self->pcap != NULL, &why);
}

static void close_pcap(outputs *self)
{
    problem why;
    if (self->pcap) {
        self->closed_pcap_bytes += pcap_writer_size(self->pcap);
        check(self, pcap_writer_close(self->pcap, &why), &why);
        self->pcap = NULL;
    }
}

static void write_record(outputs *self, const scs_record *record)
{
    problem why;
    if (self->pcap && !pcap_writer_write(self->pcap, record, &why)) {
        check(self, false, &why);
        close_pcap(self);
    }
}

static bool prepare_waveform(outputs *self, const live_info *info)
{
    const live_plan *plan = self->plan;
    bool numbered = plan->condition_count ? plan->max_triggers != 1 : live_plan_has_ring(plan);
    uint64_t keep = plan->condition_count ? 0 : plan->ring_files;
    if (!series_begin(&self->waveforms, plan->waveform_path, numbered, keep, &self->why)) {
        return false;
    }
    self->recorder = recorder_new(plan->buffer_bytes, info->sample_rate);
    return self->recorder || problem_set(&self->why, "out of memory");
}

bool outputs_open(outputs *self, const live_plan *plan, const live_info *info, uint64_t epoch_ns)
{
    *self = (outputs){.plan = plan, .epoch_ns = epoch_ns, .channels = info->channels};
    self->failed =
        (plan->waveform_path && !prepare_waveform(self, info)) ||
        (plan->pcap_path && !series_begin(&self->pcaps, plan->pcap_path, live_plan_has_ring(plan),
                                          plan->ring_files, &self->why));
    if (!self->failed && plan->pcap_path) {
        open_pcap(self);
    }
    return !self->failed;
}

void outputs_close(outputs *self, uint64_t end_ps)
{
    close_pcap(self);
    outputs_end_waveform(self, end_ps);
    recorder_free(self->recorder);
    self->recorder = NULL;
}

static uint64_t pcap_size(const outputs *self)
{
    return self->pcap ? pcap_writer_size(self->pcap) : 0;
}

uint64_t outputs_size(const outputs *self)
{
    return self->closed_pcap_bytes + pcap_size(self) +
           (self->recorder ? recorder_total_size(self->recorder) : 0);
}

void outputs_begin_waveform(outputs *self, uint64_t from_ps)
{
    if (!self->recorder || self->failed || recorder_is_open(self->recorder) ||
        recorder_earliest_ps(self->recorder) == UINT64_MAX) {
        return;
    }
    const char *names[SCS_MAX_CHANNELS];
    live_channels_names(&self->channels, names);
    problem why;
    check(self,
          recorder_begin(self->recorder, series_next(&self->waveforms), names,
                         live_channels_span(&self->channels), from_ps, &why),
          &why);
}

void outputs_end_waveform(outputs *self, uint64_t end_ps)
{
    problem why;
    check(self, !self->recorder || recorder_end(self->recorder, end_ps, &why), &why);
}

static void write_waveform(outputs *self, uint64_t until_ps)
{
    problem why;
    check(self, !self->recorder || recorder_write(self->recorder, until_ps, &why), &why);
}

void outputs_add_changes(outputs *self, const scs_change *changes, size_t count)
{
    problem why;
    check(self, !self->recorder || recorder_add(self->recorder, changes, count, &why), &why);
    if (is_continuous(self)) {
        outputs_begin_waveform(self, 0);
    }
}

/*
 * How many times its limit the ring's file has reached. A waveform grows in steps, and the step
 * that makes it due counts as one however large it is.
 */
static uint64_t times_due(outputs *self, uint64_t now_ps)
{
    const live_plan *plan = self->plan;
    uint64_t bytes = is_continuous(self) ? recorder_file_size(self->recorder) : 0;
    bytes = bytes > pcap_size(self) ? bytes : pcap_size(self);
    uint64_t by_size = plan->ring_bytes ? bytes / plan->ring_bytes : 0;
    if (by_size > 0) {
        self->first_due = self->first_due ? self->first_due : by_size;
        by_size = by_size > self->first_due ? by_size - self->first_due + DUE : DUE;
    }
    uint64_t by_time = plan->ring_ps && now_ps > self->ring_began_ps
                           ? (now_ps - self->ring_began_ps) / plan->ring_ps
                           : 0;
    return self->failed ? 0 : by_size > by_time ? by_size : by_time;
}

static void rotate(outputs *self, uint64_t time_ps)
{
    self->ring_began_ps = time_ps;
    self->first_due = 0;
    if (self->pcap) {
        close_pcap(self);
        open_pcap(self);
    }
    if (is_continuous(self)) {
        outputs_end_waveform(self, time_ps);
        outputs_begin_waveform(self, time_ps);
    }
}

/* Both files need this bus free: one to end its last command, the other to begin its first. */
static void rotate_within(outputs *self, const scs_record *bus_free, uint64_t time_ps)
{
    scs_record half = *bus_free;
    half.flags |= SCS_RECORD_CUT;
    half.duration_ps = time_ps - bus_free->time_ps;
    write_record(self, &half);
    rotate(self, time_ps);
    half.time_ps = time_ps;
    half.duration_ps = bus_free->duration_ps - half.duration_ps;
    write_record(self, &half);
}

void outputs_add_record(outputs *self, const scs_record *record, bool between_commands)
{
    if (record->phase == SCS_PHASE_BUS_FREE && live_plan_has_ring(self->plan)) {
        uint64_t middle_ps = record->time_ps + record->duration_ps / 2;
        bool is_ahead = record->time_ps > self->ring_began_ps;
        if (is_continuous(self)) {
            write_waveform(self, middle_ps);
            is_ahead &= recorder_written_ps(self->recorder) <= middle_ps;
        }
        if (is_ahead && times_due(self, middle_ps) >= (between_commands ? DUE : DUE_AT_BUS_FREE)) {
            rotate_within(self, record, middle_ps);
            return;
        }
    }
    write_record(self, record);
}

void outputs_advance(outputs *self, uint64_t now_ps, bool at_rest)
{
    write_waveform(self, now_ps);
    if (times_due(self, now_ps) >= (at_rest ? DUE : DUE_NOW)) {
        rotate(self, now_ps);
    }
}

void outputs_gap(outputs *self, uint64_t from_ps)
{
    if (!self->recorder) {
        return;
    }
    outputs_end_waveform(self, from_ps);
    recorder_forget(self->recorder);
    if (is_continuous(self) && live_plan_has_ring(self->plan) && !self->failed) {
        rotate(self, from_ps); /* so that files of the same number cover the same time */
    }
}

void outputs_flush(outputs *self)
{
    problem why;
    check(self, !self->recorder || recorder_flush(self->recorder, &why), &why);
}
