/* The statistics as text. */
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
    fprintf(out, totals->suspect ? "  (%" PRIu64 " suspect)\n" : "\n", totals->suspect);
}

static void write_target(FILE *out, int id, const target_totals *target)
{
    fprintf(out, "\nTarget %s%s%s\n", ID_TEXT(id), target->all.name[0] ? ": " : "",
            target->all.name);
    fprintf(out, "  %-24s %7s %6s %8s %10s %9s %9s %9s %9s\n", "command", "count", "not ok", "data",
            "throughput", "median", "90%", "99%", "longest");
    for (const command_kind *kind = target->kinds; kind; kind = kind->next) {
        write_row(out, kind->totals.name, &kind->totals);
    }
    if (target->kinds && target->kinds->next) {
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

static void write_timing(const trace_stats *self, FILE *out)
{
    if (self->summary.is_irregular) {
        fputs("\nTiming was not measured: the lines were sampled irregularly\n", out);
    } else if (self->summary.timing_count > 0) {
        fprintf(out, "\nWorst timing\n  %-13s %-12s %-12s %9s %13s %9s  %s\n", "device", "clocking",
                "measure", "shortest", "uncertainty", "limit", "at");
    }
    for (size_t i = 0; i < self->summary.timing_count; i++) {
        const scs_timing *each = &self->timings[i];
        fprintf(out, "  %-13s %-12s %-12s %9s %13s %9s  %s%s\n",
                stats_timed_device(each, (char[WORDS_SIZE]){0}), scs_clocking_name(each->clocking),
                scs_measure_name(each->measure), TIME_TEXT(each->worst_ps),
                TIME_TEXT(each->uncertainty_ps), each->limit_ps ? TIME_TEXT(each->limit_ps) : "-",
                CLOCK_TEXT(each->time_ps), stats_timing_is_short(each) ? "  too short" : "");
    }
}

static void write_findings(const scs_conclusion *conclusion, FILE *out)
{
    fputs(conclusion->group_count ? "\nFindings ('scsiscope check' explains them)\n"
                                  : "\nNo findings\n",
          out);
    for (size_t i = 0; i < conclusion->group_count; i++) {
        const scs_finding_group *group = conclusion->groups[i];
        char culprit[48];
        scs_finding_culprit(&group->first, culprit, sizeof culprit);
        fprintf(out, "  %-7s %7" PRIu64 " x %s%s%s%s\n", scs_severity_name(group->first.severity),
                group->count, scs_rule_describe(group->first.rule)->name, culprit[0] ? ", " : "",
                culprit, group->cause ? " (a consequence)" : "");
    }
}

void stats_write_text(const trace_stats *self, FILE *out)
{
    const command_totals *all = &self->all;
    fprintf(out, "%s in %s: %" PRIu64 " failed, %" PRIu64 " unfinished, %s in, %s out\n",
            COUNT_TEXT(all->commands, "command"), TIME_TEXT(self->end_ps - self->begin_ps),
            all->failed, all->unfinished, BYTES_TEXT(all->bytes_in), BYTES_TEXT(all->bytes_out));
    if (all->suspect > 0) {
        fprintf(out, "Caution: these figures include %s, which may have been misread\n",
                COUNT_TEXT(all->suspect, "suspect command"));
    }
    for (size_t i = 0; i < STATS_TARGETS; i++) {
        if (self->targets[i]) {
            write_target(out, stats_target_id(i), self->targets[i]);
        }
    }
    write_bus_time(self, out);
    write_links(self, out);
    write_timing(self, out);
    write_findings(self->conclusion, out);
}
