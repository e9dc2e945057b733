/* The statistics as text and as JSON. */
#include <string.h>

#include "io/escape.h"
#include "reports/stats.h"

enum { BAR_WIDTH = 40 };

static void write_row(FILE *out, const char *name, const command_totals *totals)
{
    const latency_spread *latency = &totals->latency;
    uint64_t bytes = totals->bytes_in + totals->bytes_out;
    fprintf(out, "  %-24.24s %7" PRIu64 " %6" PRIu64 " %8s %10s", name, totals->commands,
            totals->failed + totals->unfinished, bytes ? BYTES_TEXT(bytes) : "-",
            bytes ? SPEED_TEXT(stats_throughput(totals)) : "-");
    static const unsigned percents[] = {50, 90, 99, 100};
    for (size_t i = 0; i < 4; i++) {
        fprintf(out, " %9s",
                latency->count ? TIME_TEXT(latency_percentile(latency, percents[i])) : "-");
    }
    fputc('\n', out);
}

static void write_target(FILE *out, int id, const target_totals *target)
{
    fprintf(out, "\nTarget %s%s%s\n", ID_TEXT(id), target->all.name[0] ? ": " : "",
            target->all.name);
    fprintf(out, "  %-24s %7s %6s %8s %10s %9s %9s %9s %9s\n", "command", "count", "not ok", "data",
            "throughput", "median", "90%", "99%", "longest");
    size_t rows = 0;
    for (size_t i = 0; i < STATS_OPCODES; i++) {
        if (target->opcodes[i]) {
            write_row(out, target->opcodes[i]->name, target->opcodes[i]);
            rows++;
        }
    }
    if (rows > 1) {
        write_row(out, "all", &target->all);
    }
}

static void write_bus_time(const trace_stats *self, FILE *out)
{
    fputs("\nBus time\n", out);
    for (bus_use use = 0; use < USE_COUNT; use++) {
        double percent = stats_percent(self, use);
        int bar = (int)(percent * BAR_WIDTH / 100 + 0.5);
        if (self->use_ps[use] > 0) {
            fprintf(out, "  %-15s %9s %5.1f%%%s%.*s\n", bus_use_names[use].label,
                    TIME_TEXT(self->use_ps[use]), percent, bar ? "  " : "", bar,
                    "########################################");
        }
    }
}

static void write_links(const trace_stats *self, FILE *out)
{
    fputs(self->link_count ? "\nSpeed in data phases\n" : "", out);
    for (const link_totals *link = self->links; link < self->links + self->link_count; link++) {
        uint64_t negotiated = scs_agreement_bytes_per_second(&link->agreement);
        uint64_t achieved = stats_rate(link->bytes, link->time_ps);
        fprintf(out, "  %s > %s  %s\n         achieved %s", ID_TEXT(link->initiator),
                ID_TEXT(link->target), link->description, SPEED_TEXT(achieved));
        if (negotiated > 0) {
            fprintf(out, " (%.0f%% of that)", 100 * (double)achieved / (double)negotiated);
        }
        fprintf(out, " over %s", BYTES_TEXT(link->bytes));
        if (link->peak > 0) {
            fprintf(out, ", in bursts of up to %s", SPEED_TEXT(link->peak));
        }
        fputc('\n', out);
    }
}

static void write_findings(const trace_stats *self, FILE *out)
{
    fputs(self->finding_count ? "\nFindings ('scsiscope check' explains them)\n"
                              : "\nNo findings\n",
          out);
    for (size_t i = 0; i < self->finding_count; i++) {
        const scs_finding *first = &self->findings[i].first;
        char culprit[48];
        scs_finding_culprit(first, culprit, sizeof culprit);
        fprintf(out, "  %-7s %7" PRIu64 " x %s%s%s\n", scs_severity_name(first->severity),
                self->findings[i].count, scs_rule_describe(first->rule)->name,
                culprit[0] ? ", " : "", culprit);
    }
}

void stats_write_text(const trace_stats *self, FILE *out)
{
    const command_totals *all = &self->all;
    fprintf(out, "%s in %s: %" PRIu64 " failed, %" PRIu64 " unfinished, %s in, %s out\n",
            COUNT_TEXT(all->commands, "command"), TIME_TEXT(self->end_ps - self->begin_ps),
            all->failed, all->unfinished, BYTES_TEXT(all->bytes_in), BYTES_TEXT(all->bytes_out));
    for (size_t i = 0; i < STATS_TARGETS; i++) {
        if (self->targets[i]) {
            write_target(out, stats_target_id(i), self->targets[i]);
        }
    }
    write_bus_time(self, out);
    write_links(self, out);
    write_findings(self, out);
}

/* These write a member that follows another. */
static void json_number(FILE *out, const char *key, uint64_t value, bool known)
{
    fprintf(out, known ? ",\"%s\":%" PRIu64 : ",\"%s\":null", key, value);
}

static void json_text(FILE *out, const char *key, const char *text)
{
    fprintf(out, ",\"%s\":", key);
    if (text[0]) {
        escape_json(out, text, strlen(text));
    } else {
        fputs("null", out);
    }
}

/* Opens an object and writes its first members. */
static void json_totals(FILE *out, const command_totals *totals)
{
    const latency_spread *latency = &totals->latency;
    fprintf(out, "{\"commands\":%" PRIu64, totals->commands);
    json_number(out, "failed", totals->failed, true);
    json_number(out, "unfinished", totals->unfinished, true);
    json_number(out, "data_in_length", totals->bytes_in, true);
    json_number(out, "data_out_length", totals->bytes_out, true);
    json_number(out, "disconnections", totals->disconnections, true);
    json_number(out, "busy_ns", totals->busy_ps / 1000, true);
    json_number(out, "bytes_per_second", stats_throughput(totals), totals->busy_ps > 0);
    if (latency->count == 0) {
        json_number(out, "latency_ns", 0, false);
        return;
    }
    fprintf(out, ",\"latency_ns\":{\"min\":%" PRIu64, latency->least_ps / 1000);
    json_number(out, "p50", latency_percentile(latency, 50) / 1000, true);
    json_number(out, "p90", latency_percentile(latency, 90) / 1000, true);
    json_number(out, "p99", latency_percentile(latency, 99) / 1000, true);
    json_number(out, "max", latency->most_ps / 1000, true);
    fputc('}', out);
}

static void json_target(FILE *out, int id, const target_totals *target)
{
    json_totals(out, &target->all);
    json_number(out, "target", (uint64_t)id, id != SCS_UNKNOWN);
    json_text(out, "identification", target->all.name);
    fputs(",\"opcodes\":[", out);
    for (size_t i = 0, written = 0; i < STATS_OPCODES; i++) {
        if (target->opcodes[i]) {
            fputs(written++ ? "," : "", out);
            json_totals(out, target->opcodes[i]);
            json_number(out, "opcode", i, i < STATS_OPCODES - 1);
            json_text(out, "name", target->opcodes[i]->name);
            fputc('}', out);
        }
    }
    fputs("]}", out);
}

static void json_link(FILE *out, const link_totals *link)
{
    uint64_t negotiated = scs_agreement_bytes_per_second(&link->agreement);
    fprintf(out, "{\"length\":%" PRIu64, link->bytes);
    json_number(out, "duration_ns", link->time_ps / 1000, true);
    json_number(out, "initiator", (uint64_t)link->initiator, link->initiator != SCS_UNKNOWN);
    json_number(out, "target", (uint64_t)link->target, link->target != SCS_UNKNOWN);
    json_text(out, "agreement", link->description);
    json_number(out, "negotiated_bytes_per_second", negotiated, negotiated > 0);
    json_number(out, "achieved_bytes_per_second", stats_rate(link->bytes, link->time_ps),
                link->time_ps > 0);
    json_number(out, "peak_bytes_per_second", link->peak, link->peak > 0);
    fputc('}', out);
}

static void json_finding(FILE *out, const finding_totals *totals)
{
    const scs_finding *first = &totals->first;
    int device = scs_finding_device(first);
    fprintf(out, "{\"count\":%" PRIu64, totals->count);
    json_text(out, "rule", scs_rule_describe(first->rule)->name);
    json_text(out, "severity", scs_severity_name(first->severity));
    json_text(out, "fault", scs_fault_name(first->fault));
    json_number(out, "device", (uint64_t)device, device != SCS_UNKNOWN);
    json_number(out, "time_ns", first->time_ps / 1000, true);
    json_text(out, "text", first->text);
    fputc('}', out);
}

void stats_write_json(const trace_stats *self, FILE *out)
{
    json_totals(out, &self->all);
    json_number(out, "duration_ns", (self->end_ps - self->begin_ps) / 1000, true);
    fputs(",\"targets\":[", out);
    for (size_t i = 0, written = 0; i < STATS_TARGETS; i++) {
        if (self->targets[i]) {
            fputs(written++ ? "," : "", out);
            json_target(out, stats_target_id(i), self->targets[i]);
        }
    }
    fputs("],\"bus_time_ns\":{", out);
    for (size_t i = 0; i < USE_COUNT; i++) {
        fprintf(out, "%s\"%s\":%" PRIu64, i ? "," : "", bus_use_names[i].key,
                self->use_ps[i] / 1000);
    }
    fputs("},\"speeds\":[", out);
    for (size_t i = 0; i < self->link_count; i++) {
        fputs(i ? "," : "", out);
        json_link(out, &self->links[i]);
    }
    fputs("],\"findings\":[", out);
    for (size_t i = 0; i < self->finding_count; i++) {
        fputs(i ? "," : "", out);
        json_finding(out, &self->findings[i]);
    }
    fputs("]}\n", out);
}
