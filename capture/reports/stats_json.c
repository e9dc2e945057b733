/* The statistics as JSON. */
#include "output/verdict.h"
#include "reports/stats.h"

/* Opens an object and writes its first members. */
static void begin_totals(json_writer *out, const command_totals *totals)
{
    const latency_spread *latency = &totals->latency;
    json_object(out, NULL);
    json_count(out, "commands", totals->commands);
    json_count(out, "failed", totals->failed);
    json_count(out, "unfinished", totals->unfinished);
    json_count(out, "suspect", totals->suspect);
    json_count(out, "data_in_length", totals->bytes_in);
    json_count(out, "data_out_length", totals->bytes_out);
    json_count(out, "disconnections", totals->disconnections);
    json_count(out, "busy_ns", totals->busy_ps / SCS_NS);
    json_known(out, "bytes_per_second", totals->busy_ps > 0, stats_throughput(totals));
    if (latency->count == 0) {
        json_null(out, "latency_ns");
        return;
    }
    json_object(out, "latency_ns");
    json_count(out, "min", latency->least_ps / SCS_NS);
    json_count(out, "p50", latency_percentile(latency, 50) / SCS_NS);
    json_count(out, "p90", latency_percentile(latency, 90) / SCS_NS);
    json_count(out, "p99", latency_percentile(latency, 99) / SCS_NS);
    json_count(out, "max", latency->most_ps / SCS_NS);
    json_end(out);
}

static void put_target(json_writer *out, int id, const target_totals *target)
{
    begin_totals(out, &target->all);
    json_number(out, "target", id);
    json_text(out, "identification", target->all.name);
    json_list(out, "opcodes");
    for (const command_kind *kind = target->kinds; kind; kind = kind->next) {
        begin_totals(out, &kind->totals);
        json_known(out, "opcode", kind->opcode != STATS_NO_OPCODE, kind->opcode);
        json_text(out, "name", kind->totals.name);
        json_end(out);
    }
    json_end(out);
    json_end(out);
}

static void put_link(json_writer *out, const link_totals *link)
{
    uint64_t negotiated = scs_agreement_bytes_per_second(&link->agreement);
    json_object(out, NULL);
    json_count(out, "length", link->bytes);
    json_count(out, "duration_ns", link->time_ps / SCS_NS);
    json_number(out, "initiator", link->initiator);
    json_number(out, "target", link->target);
    json_text(out, "agreement", link->description);
    json_known(out, "negotiated_bytes_per_second", negotiated > 0, negotiated);
    json_known(out, "achieved_bytes_per_second", link->time_ps > 0,
               stats_rate(link->bytes, link->time_ps));
    json_known(out, "peak_bytes_per_second", link->peak > 0, link->peak);
    json_end(out);
}

static void put_timing(json_writer *out, const scs_timing *timing)
{
    json_object(out, NULL);
    json_string(out, "role", timing->is_target ? "target" : "initiator");
    json_number(out, "device", timing->id);
    json_string(out, "clocking", scs_clocking_name(timing->clocking));
    json_string(out, "measure", scs_measure_name(timing->measure));
    json_count(out, "worst_ps", timing->worst_ps);
    json_count(out, "uncertainty_ps", timing->uncertainty_ps);
    json_known(out, "limit_ps", timing->limit_ps > 0, timing->limit_ps);
    json_flag(out, "too_short", stats_timing_is_short(timing));
    json_count(out, "time_ns", timing->time_ps / SCS_NS);
    json_end(out);
}

static void put_finding(json_writer *out, const scs_finding_group *totals)
{
    const scs_finding *first = &totals->first;
    json_object(out, NULL);
    json_count(out, "count", totals->count);
    json_text(out, "rule", scs_rule_describe(first->rule)->name);
    json_text(out, "severity", scs_severity_name(first->severity));
    json_text(out, "fault", scs_fault_name(first->fault));
    json_text(out, "at_fault", first->fault ? scs_fault_name(first->fault) : NULL);
    json_number(out, "device", scs_finding_device(first));
    json_count(out, "time_ns", first->time_ps / SCS_NS);
    json_text(out, "text", first->text);
    json_end(out);
}

void stats_write_json(const trace_stats *self, FILE *file)
{
    json_writer *out = &(json_writer){file};
    begin_totals(out, &self->all);
    json_count(out, "duration_ns", (self->end_ps - self->begin_ps) / SCS_NS);
    json_list(out, "targets");
    for (size_t i = 0; i < STATS_TARGETS; i++) {
        if (self->targets[i]) {
            put_target(out, stats_target_id(i), self->targets[i]);
        }
    }
    json_end(out);
    json_object(out, "bus_time_ns");
    for (size_t i = 0; i < USE_COUNT; i++) {
        json_count(out, bus_use_names[i].key, self->use_ps[i] / SCS_NS);
    }
    json_end(out);
    json_list(out, "speeds");
    for (size_t i = 0; i < self->link_count; i++) {
        put_link(out, &self->links[i]);
    }
    json_end(out);
    json_list(out, "timing");
    for (size_t i = 0; i < self->summary.timing_count; i++) {
        put_timing(out, &self->timings[i]);
    }
    json_end(out);
    verdict_print_json(out, "verdict", self->conclusion);
    json_list(out, "findings");
    for (size_t i = 0; i < self->conclusion->group_count; i++) {
        put_finding(out, self->conclusion->groups[i]);
    }
    json_end(out);
    json_end(out);
}
