/* The statistics as one HTML file that loads nothing and runs no script. */
#include <math.h>

#include "base/bytes.h"
#include "io/escape.h"
#include "reports/plots.h"
#include "reports/verdict_html.h"

/* look.css, then report.css. */
static const struct {
    const char *name;
    const char *text;
} styles[] = {
#include "report_styles.inc"
};

static void write_head(const char *title, FILE *out)
{
    fputs("<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
          "<meta name=\"viewport\" content=\"width=device-width,initial-scale=1\">\n"
          "<meta http-equiv=\"Content-Security-Policy\" "
          "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n<title>",
          out);
    escape_html(out, title);
    fputs(" - scsiscope</title>\n<style>\n", out);
    for (size_t i = 0; i < COUNT_OF(styles); i++) {
        fputs(styles[i].text, out);
    }
    fputs("</style>\n</head>\n<body>\n<h1>", out);
    escape_html(out, title);
    fputs("</h1>\n<p class=\"hint\">Parallel SCSI bus report by scsiscope " SCSISCOPE_VERSION
          "</p>\n",
          out);
}

static void write_tiles(const trace_stats *self, FILE *out)
{
    const command_totals *all = &self->all;
    const uint64_t *severities = self->conclusion->counts;
    fprintf(out,
            "<div class=\"tiles\">\n<div class=\"card\"><small>Commands</small><b>%" PRIu64
            "</b><small>%" PRIu64 " failed, %" PRIu64 " unfinished",
            all->commands, all->failed, all->unfinished);
    if (all->suspect > 0) {
        fprintf(out, ", %" PRIu64 " suspect", all->suspect);
    }
    fputs("</small></div>\n", out);
    fprintf(out,
            "<div class=\"card\"><small>Duration</small><b>%s</b><small>bus free for "
            "%.1f%%</small></div>\n",
            TIME_TEXT(self->end_ps - self->begin_ps), stats_percent(self, USE_FREE));
    fprintf(out,
            "<div class=\"card\"><small>Data</small><b>%s</b><small>%s in, %s out</small></div>\n",
            BYTES_TEXT(all->bytes_in + all->bytes_out), BYTES_TEXT(all->bytes_in),
            BYTES_TEXT(all->bytes_out));
    fprintf(out,
            "<div class=\"card\"><small>Throughput</small><b>%s</b><small>during "
            "commands</small></div>\n",
            SPEED_TEXT(stats_throughput(all)));
    fprintf(out,
            "<div class=\"card\"><small>Findings</small><b><i class=\"%s\"></i>%s</b><small>%s, "
            "%s</small></div>\n</div>\n",
            severities[SCS_ERROR]     ? "error"
            : severities[SCS_WARNING] ? "warning"
                                      : "good",
            COUNT_TEXT(severities[SCS_ERROR], "error"),
            COUNT_TEXT(severities[SCS_WARNING], "warning"),
            COUNT_TEXT(severities[SCS_NOTE], "note"));
}

static void write_key(FILE *out, const char *kind, const char *label)
{
    fprintf(out, "<span><i class=\"%s\"></i>%s</span>", kind, label);
}

static void write_timeline(const trace_stats *self, FILE *out)
{
    bool one_by_one = self->all.commands <= STATS_LISTED;
    fputs("<section>\n<h2>Timeline</h2>\n", out);
    plot_timeline(self, out);
    fputs("<p class=\"hint key\">", out);
    write_key(out, "good", one_by_one ? "GOOD" : "commands begun, all GOOD");
    write_key(out, "warning",
              one_by_one ? "another status, suspect, or a warning" : "some not GOOD, or a warning");
    write_key(out, "error", one_by_one ? "no status, or an error" : "error");
    write_key(out, "note", "note");
    fputs("<span>Point at a mark to read it.</span><br>", out);
    for (bus_use use = 0; use < USE_FREE; use++) {
        if (self->use_ps[use] > 0) {
            write_key(out, bus_use_names[use].key, bus_use_names[use].label);
        }
    }
    fputs("</p>\n</section>\n", out);
}

static void write_remark(FILE *out, const char *lead, const char *text)
{
    if (text[0]) {
        fprintf(out, "<br><small>%s: ", lead);
        escape_html(out, text);
        fputs("</small>", out);
    }
}

static void write_finding(const scs_finding_group *group, FILE *out)
{
    const scs_finding *first = &group->first;
    const char *severity = scs_severity_name(first->severity);
    char culprit[WORDS_SIZE];
    fprintf(out,
            "<tr><td class=\"text\"><i class=\"%s\"></i>%s<td class=\"text\">%s%s"
            "<td class=\"text\">%s<td>%" PRIu64 "<td>%s<td class=\"wide\">",
            severity, severity, group->cause ? "&#8627; " : "",
            scs_rule_describe(first->rule)->name,
            scs_finding_culprit(first, culprit, sizeof culprit), group->count,
            CLOCK_TEXT(first->time_ps));
    escape_html(out, first->text);
    write_remark(out, "Expected", first->expected);
    write_remark(out, "Seen", first->seen);
    if (group->cause) {
        write_remark(out, "Follows from", scs_rule_describe(group->cause->first.rule)->name);
    } else {
        write_remark(out, "Likely cause", first->cause);
    }
    fputc('\n', out);
}

static void write_findings(const scs_conclusion *conclusion, FILE *out)
{
    if (conclusion->group_count == 0) {
        return;
    }
    fputs("<section>\n<h2>Findings</h2>\n<table>\n<tr><th class=\"text\">Severity"
          "<th class=\"text\">Rule<th class=\"text\">At fault<th>Count<th>First at"
          "<th class=\"wide\">The first one\n",
          out);
    for (size_t i = 0; i < conclusion->group_count; i++) {
        write_finding(conclusion->groups[i], out);
    }
    fputs("</table>\n</section>\n", out);
}

static void write_verdict(const trace_stats *self, FILE *out)
{
    fputs("<section>\n", out);
    verdict_write_html(self->conclusion, self->all.suspect, out);
    fputs("</section>\n", out);
}

static void write_measure(const scs_timing *timing, FILE *out)
{
    bool is_short = stats_timing_is_short(timing);
    bool is_met = timing->worst_ps >= timing->limit_ps + timing->uncertainty_ps;
    fprintf(out, "<td class=\"text\">%s<td class=\"text\">%s<td>%s<td>&plusmn; %s<td>%s<td>%s",
            scs_clocking_name(timing->clocking), scs_measure_name(timing->measure),
            TIME_TEXT(timing->worst_ps), TIME_TEXT(timing->uncertainty_ps),
            timing->limit_ps ? TIME_TEXT(timing->limit_ps) : "none", CLOCK_TEXT(timing->time_ps));
    fprintf(out, "<td class=\"text\">%s\n",
            !timing->limit_ps ? ""
            : is_short        ? "<i class=\"error\"></i>too short"
            : is_met          ? "<i class=\"good\"></i>met"
                              : "<i class=\"note\"></i>at the limit");
}

static void write_timing(const trace_stats *self, FILE *out)
{
    if (self->summary.is_irregular) {
        fputs("<section>\n<h2>Worst timing</h2>\n<p>Not measured: the lines were sampled "
              "irregularly.</p>\n</section>\n",
              out);
    }
    if (self->summary.is_irregular || self->summary.timing_count == 0) {
        return;
    }
    fputs("<section>\n<h2>Worst timing</h2>\n<table>\n<tr><th class=\"text\">Device"
          "<th class=\"text\">Clocking<th class=\"text\">Measure<th>Shortest<th>Uncertainty"
          "<th>Limit<th>At<th>\n",
          out);
    for (size_t i = 0; i < self->summary.timing_count; i++) {
        const scs_timing *each = &self->timings[i];
        bool is_new = i == 0 || each->id != each[-1].id || each->is_target != each[-1].is_target;
        fprintf(out, "<tr><td class=\"text sum\">%s",
                is_new ? stats_timed_device(each, (char[WORDS_SIZE]){0}) : "");
        write_measure(each, out);
    }
    fputs("</table>\n</section>\n", out);
}

static void write_row(FILE *out, const char *name, const command_totals *totals, bool is_sum)
{
    static const unsigned percents[] = {50, 90, 99, 100};
    const latency_spread *latency = &totals->latency;
    uint64_t bytes = totals->bytes_in + totals->bytes_out;
    fprintf(out, "<tr%s><td class=\"text\">", is_sum ? " class=\"sum\"" : "");
    escape_html(out, name);
    if (totals->suspect > 0) {
        fprintf(out, " <small class=\"caution\">%" PRIu64 " suspect</small>", totals->suspect);
    }
    fprintf(out, "<td>%" PRIu64 "<td>%" PRIu64 "<td>%" PRIu64 "<td>%s<td>%s", totals->commands,
            totals->failed, totals->unfinished, bytes ? BYTES_TEXT(bytes) : "",
            bytes ? SPEED_TEXT(stats_throughput(totals)) : "");
    for (size_t i = 0; i < COUNT_OF(percents); i++) {
        fprintf(out, "<td>%s",
                latency->count ? TIME_TEXT(latency_percentile(latency, percents[i])) : "");
    }
    fputc('\n', out);
}

static void write_target(const trace_stats *self, size_t index, FILE *out)
{
    const target_totals *target = self->targets[index];
    fprintf(out, "<section>\n<h2>Target %s<span>", ID_TEXT(stats_target_id(index)));
    escape_html(out, target->all.name);
    fputs("</span></h2>\n<table>\n<tr><th "
          "class=\"text\">Command<th>Count<th>Failed<th>Unfinished<th>Data"
          "<th>Throughput<th>Median latency<th>90%<th>99%<th>Longest\n",
          out);
    for (const command_kind *kind = target->kinds; kind; kind = kind->next) {
        write_row(out, kind->totals.name, &kind->totals, false);
    }
    write_row(out, "All", &target->all, true);
    fputs("</table>\n", out);
    if (target->all.latency.count > 0) {
        fputs("<p class=\"hint\">Latency, from a command's beginning to its end</p>\n", out);
        plot_latency(&target->all.latency, &self->all.latency, out);
    }
    fputs("</section>\n", out);
}

static void write_bar(FILE *out, const char *kind, double percent)
{
    fprintf(out, "<div class=\"bar %s\" style=\"width:%.1f%%\"></div>", kind, fmin(percent, 100));
}

static void write_bus_time(const trace_stats *self, FILE *out)
{
    fputs("<section>\n<h2>Where bus time goes</h2>\n<table>\n", out);
    for (bus_use use = 0; use < USE_COUNT; use++) {
        if (self->use_ps[use] > 0) {
            fprintf(out, "<tr><td class=\"text\">%s<td>%s<td>%.1f%%<td class=\"wide\">",
                    bus_use_names[use].label, TIME_TEXT(self->use_ps[use]),
                    stats_percent(self, use));
            write_bar(out, bus_use_names[use].key, stats_percent(self, use));
            fputc('\n', out);
        }
    }
    fputs("</table>\n</section>\n", out);
}

static void write_link(const link_totals *link, FILE *out)
{
    const struct {
        const char *label;
        const char *kind;
        uint64_t rate;
    } rows[] = {{"negotiated", "note", scs_agreement_bytes_per_second(&link->agreement)},
                {"fastest burst", "command", link->peak},
                {"achieved", "data_in", stats_rate(link->bytes, link->time_ps)}};
    uint64_t most = greater(rows[0].rate, greater(rows[1].rate, rows[2].rate));
    fprintf(out, "<tr><td class=\"text\" colspan=\"3\"><b>%s &gt; %s</b> ",
            ID_TEXT(link->initiator), ID_TEXT(link->target));
    escape_html(out, link->description);
    fprintf(out, " <small>%s moved</small>\n", BYTES_TEXT(link->bytes));
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        if (rows[i].rate > 0) {
            fprintf(out, "<tr><th class=\"text\">%s<th>%s<th class=\"wide\">", rows[i].label,
                    SPEED_TEXT(rows[i].rate));
            write_bar(out, rows[i].kind, 100 * (double)rows[i].rate / (double)most);
            fputc('\n', out);
        }
    }
}

static void write_links(const trace_stats *self, FILE *out)
{
    fputs("<section>\n<h2>Speed in data phases</h2>\n<table>\n", out);
    for (size_t i = 0; i < self->link_count; i++) {
        write_link(&self->links[i], out);
    }
    fputs("</table>\n</section>\n", out);
}

static void write_commands(const trace_stats *self, FILE *out)
{
    fprintf(out,
            "<section>\n<details>\n<summary>%s %s</summary>\n<table>\n<tr><th>#<th>Time"
            "<th class=\"text\">Initiator &gt; target:LUN<th class=\"wide\">Command<th>Duration\n",
            self->all.commands > self->listed_count ? "The first" : "The",
            COUNT_TEXT(self->listed_count, "command"));
    for (const listed_command *each = self->listed; each < self->listed + self->listed_count;
         each++) {
        fprintf(out,
                "<tr><td>%" PRIu64
                "<td>%s<td class=\"text\">%s &gt; %s:%s<td class=\"wide\"><i class=\"%s\"></i>",
                each->number, CLOCK_TEXT(each->begin_ps), ID_TEXT(each->initiator),
                ID_TEXT(each->target), LUN_TEXT(each->lun),
                plot_command_class(each->outcome, each->suspect_reason[0]));
        escape_html(out, each->text);
        write_remark(out, "Suspect", each->suspect_reason);
        fprintf(out, "<td>%s\n", TIME_TEXT(elapsed(each->begin_ps, each->end_ps)));
    }
    fputs("</table>\n</details>\n</section>\n", out);
}

void stats_write_html(const trace_stats *self, const char *title, FILE *out)
{
    write_head(title, out);
    write_verdict(self, out);
    write_tiles(self, out);
    write_timeline(self, out);
    write_findings(self->conclusion, out);
    for (size_t i = 0; i < STATS_TARGETS; i++) {
        if (self->targets[i]) {
            write_target(self, i, out);
        }
    }
    write_timing(self, out);
    write_bus_time(self, out);
    if (self->link_count > 0) {
        write_links(self, out);
    }
    if (self->listed_count > 0) {
        write_commands(self, out);
    }
    fputs("</body>\n</html>\n", out);
}
