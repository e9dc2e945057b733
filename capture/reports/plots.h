/* The plots of the HTML report, as inline SVG. Their colours come from the page's classes. */
#ifndef REPORTS_PLOTS_H
#define REPORTS_PLOTS_H

#include "reports/stats.h"

/* Commands, findings, use of the bus and throughput, over one time axis. */
void plot_timeline(const trace_stats *stats, FILE *out);
/* A histogram of one target's latencies, on an axis that suits those of `all`. */
void plot_latency(const latency_spread *latency, const latency_spread *all, FILE *out);

/* The class of look.css for a command. */
const char *plot_command_class(command_outcome outcome, bool suspect);

#endif
