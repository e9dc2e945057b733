#include "reports/plots.h"

#include <math.h>

#include "base/bytes.h"
#include "io/escape.h"

enum { WIDTH = 1100, LEFT = 112, RIGHT = 28, SPAN = WIDTH - LEFT - RIGHT };
enum { LANE = 30, CHART = 96, SPACING = 22, AXIS = 26, TOP = 6 };
enum { HISTOGRAM = 72, COLUMN_BUCKETS = LATENCY_STEPS / 8 };

typedef struct {
    const trace_stats *stats;
    FILE *out;
    double duration_ps;
    size_t bins; /* those that the trace reaches */
    int y;       /* the top of the row being drawn */
} canvas;

const char *plot_command_class(command_outcome outcome, bool suspect)
{
    if (outcome == OUTCOME_UNFINISHED) {
        return "error";
    }
    return outcome == OUTCOME_FAILED || suspect ? "warning" : "good";
}

static double x_after(const canvas *self, double offset_ps)
{
    return LEFT + SPAN * fmin(offset_ps / self->duration_ps, 1);
}

static double x_at(const canvas *self, uint64_t time_ps)
{
    return x_after(self, (double)elapsed(self->stats->begin_ps, time_ps));
}

static double bin_x(const canvas *self, size_t bin)
{
    return x_after(self, ldexp((double)bin, (int)self->stats->bin_bits));
}

/* The last bin is only partly filled. */
static double bin_length_ps(const canvas *self, size_t bin)
{
    double length = ldexp(1, (int)self->stats->bin_bits);
    return fmax(fmin(length, self->duration_ps - length * (double)bin), 1);
}

/* The smallest of 1, 2 and 5 times a power of ten that is at least `value`. */
static double round_up(double value)
{
    double power = pow(10, floor(log10(fmax(value, 1))));
    return power * (value <= power ? 1 : value <= 2 * power ? 2 : value <= 5 * power ? 5 : 10);
}

static void label(FILE *out, double x, double y, const char *anchor, const char *text)
{
    fprintf(out, "<text x=\"%.1f\" y=\"%.1f\" text-anchor=\"%s\">%s</text>\n", x, y, anchor, text);
}

static void tick(FILE *out, double x, int top, int bottom, uint64_t time_ps)
{
    fprintf(out, "<path class=\"grid\" d=\"M%.1f %dV%d\"/>", x, top, bottom + 4);
    label(out, x, bottom + 18, "middle", TIME_TEXT(time_ps));
}

static void draw_time_axis(const canvas *self, int bottom)
{
    double step = round_up(self->duration_ps / 10);
    double begin = (double)self->stats->begin_ps;
    for (int i = 0; i <= 10; i++) {
        double time = (ceil(begin / step) + i) * step;
        if (time <= begin + self->duration_ps && time < 1e19) {
            tick(self->out, x_after(self, time - begin), TOP, bottom, (uint64_t)time);
        }
    }
}

static void begin_row(const canvas *self, int height, const char *name)
{
    fprintf(self->out, "<rect class=\"row\" x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\"/>", LEFT,
            self->y, SPAN, height);
    label(self->out, LEFT - 10, self->y + height / 2.0 + 4, "end", name);
}

/* Leaves the element's title open. */
static void begin_mark(const canvas *self, const char *kind, double from, double to, double share)
{
    double height = fmax((LANE - 10) * share, 3);
    fprintf(self->out,
            "<rect class=\"%s\" x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\"><title>", kind,
            from, self->y + LANE - 7 - height, fmax(to - from - 0.5, 1.5), height);
}

static void draw_commands(const canvas *self, size_t target)
{
    /* What went wrong is drawn last, so that nothing hides it. */
    for (command_outcome outcome = OUTCOME_GOOD; outcome <= OUTCOME_UNFINISHED; outcome++) {
        for (size_t i = 0; i < self->stats->listed_count; i++) {
            const listed_command *each = &self->stats->listed[i];
            if (stats_target_index(each->target) == target && each->outcome == outcome) {
                begin_mark(self, plot_command_class(outcome, each->suspect_reason[0]),
                           x_at(self, each->begin_ps), x_at(self, each->end_ps), 1);
                fprintf(self->out, "#%" PRIu64 " at %s, %s: ", each->number,
                        CLOCK_TEXT(each->begin_ps),
                        TIME_TEXT(elapsed(each->begin_ps, each->end_ps)));
                escape_html(self->out, each->text);
                fputs("</title></rect>\n", self->out);
            }
        }
    }
}

static void draw_command_counts(const canvas *self, size_t target)
{
    const time_bin *bins = self->stats->bins;
    uint64_t most = 1;
    for (size_t i = 0; i < self->bins; i++) {
        most = greater(most, bins[i].commands[target]);
    }
    for (size_t i = 0; i < self->bins; i++) {
        if (bins[i].commands[target] > 0) {
            begin_mark(self, bins[i].failures[target] ? "warning" : "good", bin_x(self, i),
                       bin_x(self, i + 1), (double)bins[i].commands[target] / (double)most);
            fprintf(self->out, "%s, %" PRIu64 " not ok</title></rect>\n",
                    COUNT_TEXT(bins[i].commands[target], "command"), bins[i].failures[target]);
        }
    }
}

static void draw_findings(const canvas *self)
{
    for (size_t i = 0; i < STATS_BINS; i++) {
        const uint64_t *counts = self->stats->bins[i].findings;
        scs_severity worst = counts[SCS_ERROR]     ? SCS_ERROR
                             : counts[SCS_WARNING] ? SCS_WARNING
                                                   : SCS_NOTE;
        if (counts[worst] > 0) {
            begin_mark(self, scs_severity_name(worst), bin_x(self, i), bin_x(self, i + 1), 1);
            fprintf(self->out, "%s</title></rect>\n",
                    COUNT_TEXT(counts[worst], scs_severity_name(worst)));
        }
    }
}

/* A filled, stepped curve; `heights` go from 0 to 1. */
static void draw_area(const canvas *self, bus_use use, const double *heights)
{
    double bottom = self->y + CHART;
    fprintf(self->out, "<path class=\"%s\" d=\"M%d %.0f", bus_use_names[use].key, LEFT, bottom);
    for (size_t i = 0; i < self->bins; i++) {
        if (i == 0 || heights[i] != heights[i - 1]) {
            fprintf(self->out, "H%.1fV%.1f", bin_x(self, i), bottom - CHART * fmin(heights[i], 1));
        }
    }
    fprintf(self->out, "H%dV%.0fZ\"><title>%s</title></path>\n", LEFT + SPAN, bottom,
            bus_use_names[use].label);
}

/* The layers of a stack are drawn from the top down, each over the one above it. */
static void draw_bus_use(const canvas *self)
{
    label(self->out, LEFT - 10, self->y + 10, "end", "100%");
    for (bus_use use = USE_FREE; use-- > 0;) {
        double heights[STATS_BINS] = {0};
        for (size_t i = 0; i < self->bins; i++) {
            for (bus_use below = 0; below <= use; below++) {
                heights[i] += (double)self->stats->bins[i].use_ps[below] / bin_length_ps(self, i);
            }
        }
        if (self->stats->use_ps[use] > 0) {
            draw_area(self, use, heights);
        }
    }
}

static void draw_throughput(const canvas *self)
{
    double in[STATS_BINS] = {0};
    double both[STATS_BINS] = {0};
    double most = 0;
    for (size_t i = 0; i < self->bins; i++) {
        const double *bytes = self->stats->bins[i].bytes;
        in[i] = bytes[1] * 1e12 / bin_length_ps(self, i);
        both[i] = in[i] + bytes[0] * 1e12 / bin_length_ps(self, i);
        most = fmax(most, both[i]);
    }
    most = fmin(round_up(most), 1e18);
    for (size_t i = 0; i < self->bins; i++) {
        in[i] /= most;
        both[i] /= most;
    }
    label(self->out, LEFT - 10, self->y + 10, "end", SPEED_TEXT((uint64_t)most));
    draw_area(self, USE_DATA_OUT, both);
    draw_area(self, USE_DATA_IN, in);
}

void plot_timeline(const trace_stats *stats, FILE *out)
{
    uint64_t duration = greater(stats->end_ps - stats->begin_ps, 1);
    canvas self = {stats, out, (double)duration,
                   lesser(((duration - 1) >> stats->bin_bits) + 1, STATS_BINS), TOP};
    int lanes = stats->conclusion->group_count > 0;
    for (size_t i = 0; i < STATS_TARGETS; i++) {
        lanes += stats->targets[i] != NULL;
    }
    int bottom = TOP + lanes * LANE + 2 * (SPACING + CHART);
    fprintf(out, "<svg viewBox=\"0 0 %d %d\" role=\"img\" aria-label=\"Timeline\">\n", WIDTH,
            bottom + AXIS);
    draw_time_axis(&self, bottom);
    for (size_t i = 0; i < STATS_TARGETS; i++) {
        if (stats->targets[i]) {
            char name[64];
            TEXT_SET(name, "target %s", ID_TEXT(stats_target_id(i)));
            begin_row(&self, LANE - 4, name);
            (stats->all.commands <= STATS_LISTED ? draw_commands : draw_command_counts)(&self, i);
            self.y += LANE;
        }
    }
    if (stats->conclusion->group_count > 0) {
        begin_row(&self, LANE - 4, "findings");
        draw_findings(&self);
        self.y += LANE;
    }
    self.y += SPACING;
    begin_row(&self, CHART, "bus in use");
    draw_bus_use(&self);
    self.y += CHART + SPACING;
    begin_row(&self, CHART, "throughput");
    draw_throughput(&self);
    fputs("</svg>\n", out);
}

static uint64_t column_count(const latency_spread *latency, size_t bucket)
{
    uint64_t count = 0;
    for (size_t i = 0; i < COLUMN_BUCKETS; i++) {
        count += latency->buckets[bucket + i];
    }
    return count;
}

static double decade_x(double time_ps, int first, int last)
{
    return LEFT + SPAN * fmin(fmax((log10(fmax(time_ps, 1)) - first) / (last - first), 0), 1);
}

void plot_latency(const latency_spread *latency, const latency_spread *all, FILE *out)
{
    int first = (int)floor(log10(fmax((double)all->least_ps * 0.9, 1000)));
    int last = (int)fmin(floor(log10(fmax((double)all->most_ps * 1.1, 1000))) + 1, 19);
    first = first < last ? first : last - 1;
    uint64_t most = 1;
    for (size_t i = 0; i < LATENCY_BUCKETS; i += COLUMN_BUCKETS) {
        most = greater(most, column_count(latency, i));
    }
    fprintf(out, "<svg viewBox=\"0 0 %d %d\" role=\"img\" aria-label=\"Latency\">\n", WIDTH,
            TOP + HISTOGRAM + AXIS);
    for (int decade = first; decade <= last; decade++) {
        double time = pow(10, decade);
        tick(out, decade_x(time, first, last), TOP, TOP + HISTOGRAM, (uint64_t)time);
    }
    begin_row(&(canvas){.out = out, .y = TOP}, HISTOGRAM, "commands");
    char top[24];
    TEXT_SET(top, "%" PRIu64, most);
    label(out, LEFT - 10, TOP + 10, "end", top);
    for (size_t i = 0; i < LATENCY_BUCKETS; i += COLUMN_BUCKETS) {
        uint64_t count = column_count(latency, i);
        uint64_t from = latency_bucket_start(i);
        uint64_t to = latency_bucket_start(i + COLUMN_BUCKETS);
        double x = decade_x((double)from, first, last);
        double height = fmax(HISTOGRAM * (double)count / (double)most, 2);
        if (count > 0) {
            fprintf(out,
                    "<rect class=\"good\" x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\">"
                    "<title>%s from %s to %s</title></rect>\n",
                    x, TOP + HISTOGRAM - height,
                    fmax(decade_x((double)to, first, last) - x - 1, 1.5), height,
                    COUNT_TEXT(count, "command"), TIME_TEXT(from), TIME_TEXT(to));
        }
    }
    fputs("</svg>\n", out);
}
