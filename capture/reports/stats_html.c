/* The statistics as one HTML file that loads nothing and runs no script. */
#include <math.h>

#include "base/bytes.h"
#include "io/escape.h"
#include "reports/plots.h"

static const char style[] =
    ":root{color-scheme:light dark;--page:#f4f5f7;--card:#fff;--ink:#1b2230;--soft:#5d6779;"
    "--line:#dfe3ea}\n"
    "@media(prefers-color-scheme:dark){:root{--page:#12151b;--card:#1b2029;--ink:#e5e9f0;"
    "--soft:#9aa5b8;--line:#313947}}\n"
    "body{font:15px/1.45 system-ui,sans-serif;background:var(--page);color:var(--ink);"
    "max-width:1140px;margin:0 auto;padding:24px 16px}\n"
    "h1{font-size:26px;margin:0;overflow-wrap:anywhere}h2{font-size:17px;margin:0 0 10px}\n"
    "h2 span{font-weight:400;color:var(--soft);margin-left:8px}\n"
    "p{margin:6px 0}small,th,.hint{color:var(--soft);font-size:13px;font-weight:400}\n"
    "section,.tiles div{background:var(--card);border:1px solid var(--line);border-radius:10px;"
    "padding:14px 18px}\n"
    "section{margin:14px 0;overflow-x:auto}\n"
    ".tiles{display:grid;grid-template-columns:repeat(auto-fit,minmax(170px,1fr));gap:14px;"
    "margin-top:16px}\n"
    ".tiles b{display:block;font-size:24px;font-weight:600}\n"
    "table{border-collapse:collapse;width:100%;font-variant-numeric:tabular-nums}\n"
    "td,th{padding:5px 10px;text-align:right;white-space:nowrap;vertical-align:top}\n"
    "td{border-top:1px solid var(--line)}.sum{font-weight:600}\n"
    ".text{text-align:left}.wide{text-align:left;white-space:normal;width:55%}\n"
    "svg{display:block;width:100%;min-width:760px;margin-top:8px}\n"
    "svg text{fill:var(--soft);font-size:12px}.grid{stroke:var(--line)}\n"
    ".row{fill:var(--soft);opacity:.07}\n"
    "svg rect:not(.row),svg path:not(.grid){fill:var(--c)}\n"
    ".bar{height:10px;margin:6px 0;border-radius:3px;min-width:2px;background:var(--c)}\n"
    "i{display:inline-block;width:10px;height:10px;border-radius:3px;margin-right:6px;"
    "background:var(--c)}\n"
    ".key span{margin-right:16px;white-space:nowrap;display:inline-block}\n"
    "summary{cursor:pointer;font-size:17px;font-weight:700}\n"
    ".good{--c:#2a9d8f}.warning{--c:#e9a020}.error{--c:#d64545}.note{--c:#8792a6}\n"
    ".data_in{--c:#3b76d1}.data_out{--c:#8a5cd0}.command{--c:#46b3d9}.status{--c:#7cb342}\n"
    ".message{--c:#d96ba8}.selection{--c:#c9a227}.arbitration{--c:#a9714b}\n"
    ".between_phases{--c:#9fb0c8}.reset{--c:#d64545}.lost{--c:#555}.bus_free{--c:var(--line)}\n";

static void write_head(const char *title, FILE *out)
{
    fputs("<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
          "<meta name=\"viewport\" content=\"width=device-width,initial-scale=1\">\n"
          "<meta http-equiv=\"Content-Security-Policy\" "
          "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n<title>",
          out);
    escape_html(out, title);
    fprintf(out, " - scsiscope</title>\n<style>\n%s</style>\n</head>\n<body>\n<h1>", style);
    escape_html(out, title);
    fputs("</h1>\n<p class=\"hint\">Parallel SCSI bus report by scsiscope " SCSISCOPE_VERSION
          "</p>\n",
          out);
}

static void write_tiles(const trace_stats *self, FILE *out)
{
    const command_totals *all = &self->all;
    const uint64_t *severities = self->severities;
    fprintf(out,
            "<div class=\"tiles\">\n<div><small>Commands</small><b>%" PRIu64 "</b><small>%" PRIu64
            " failed, %" PRIu64 " unfinished</small></div>\n",
            all->commands, all->failed, all->unfinished);
    fprintf(out, "<div><small>Duration</small><b>%s</b><small>bus free for %.1f%%</small></div>\n",
            TIME_TEXT(self->end_ps - self->begin_ps), stats_percent(self, USE_FREE));
    fprintf(out, "<div><small>Data</small><b>%s</b><small>%s in, %s out</small></div>\n",
            BYTES_TEXT(all->bytes_in + all->bytes_out), BYTES_TEXT(all->bytes_in),
            BYTES_TEXT(all->bytes_out));
    fprintf(out, "<div><small>Throughput</small><b>%s</b><small>during commands</small></div>\n",
            SPEED_TEXT(stats_throughput(all)));
    fprintf(out,
            "<div><small>Findings</small><b><i class=\"%s\"></i>%s</b><small>%s, "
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
              one_by_one ? "another status, or a warning" : "some not GOOD, or a warning");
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

static void write_findings(const trace_stats *self, FILE *out)
{
    fputs("<section>\n<h2>Findings</h2>\n", out);
    if (self->finding_count == 0) {
        fputs("<p>No rule of the bus was broken.</p>\n</section>\n", out);
        return;
    }
    fputs(
        "<table>\n<tr><th class=\"text\">Severity<th class=\"text\">Rule<th class=\"text\">At fault"
        "<th>Count<th>First at<th class=\"wide\">The first one\n",
        out);
    for (size_t i = 0; i < self->finding_count; i++) {
        const scs_finding *first = &self->findings[i].first;
        const char *severity = scs_severity_name(first->severity);
        char culprit[48];
        fprintf(out,
                "<tr><td class=\"text\"><i class=\"%s\"></i>%s<td class=\"text\">%s<td "
                "class=\"text\">%s"
                "<td>%" PRIu64 "<td>%s<td class=\"wide\">",
                severity, severity, scs_rule_describe(first->rule)->name,
                scs_finding_culprit(first, culprit, sizeof culprit), self->findings[i].count,
                CLOCK_TEXT(first->time_ps));
        escape_html(out, first->text);
        write_remark(out, "Expected", first->expected);
        write_remark(out, "Seen", first->seen);
        write_remark(out, "Likely cause", first->cause);
        fputc('\n', out);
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
                ID_TEXT(each->target), LUN_TEXT(each->lun), plot_outcome_class(each->outcome));
        escape_html(out, each->text);
        fprintf(out, "<td>%s\n", TIME_TEXT(elapsed(each->begin_ps, each->end_ps)));
    }
    fputs("</table>\n</details>\n</section>\n", out);
}

void stats_write_html(const trace_stats *self, const char *title, FILE *out)
{
    write_head(title, out);
    write_tiles(self, out);
    write_timeline(self, out);
    write_findings(self, out);
    for (size_t i = 0; i < STATS_TARGETS; i++) {
        if (self->targets[i]) {
            write_target(self, i, out);
        }
    }
    write_bus_time(self, out);
    if (self->link_count > 0) {
        write_links(self, out);
    }
    if (self->listed_count > 0) {
        write_commands(self, out);
    }
    fputs("</body>\n</html>\n", out);
}
