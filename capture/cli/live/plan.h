/* Everything that was asked of one capture. Zero and NULL mean "not asked for". */
#ifndef CLI_LIVE_PLAN_H
#define CLI_LIVE_PLAN_H

#include "cli/cli.h"
#include "cli/live/trigger.h"
#include "live/source.h"
#include "output/printer.h"

#define LIVE_MAX_TRIGGERS 16

typedef struct {
    const cli_arguments *arguments;
    const live_source *source;
    live_request request;
    char driver[64]; /* what request.driver points to */
    uint64_t timeout_ps;
    uint64_t buffer_bytes; /* of the queue, and again of the waveform's past */

    char *map; /* its text */
    const char *polarity;
    scs_dialect dialect;

    bool print;
    print_options printing;
    bool errors_only; /* nothing else on standard error */
    const char *pcap_path;
    const char *waveform_path;

    uint64_t max_bytes; /* the duration is in the request */
    uint64_t max_commands;

    uint64_t ring_bytes;
    uint64_t ring_ps;
    uint64_t ring_files;

    size_t condition_count;
    trigger conditions[LIVE_MAX_TRIGGERS];
    uint64_t max_triggers;
    uint64_t before_ps;
    uint64_t after_ps;
} live_plan;

/* The options of `capture`. `extcap` shares them. */
extern const cli_option live_options[];

/*
 * Adds the options to a plan that is zeroed but for the caller's defaults in plan->request and
 * plan->pcap_path. Complains and returns false if something is wrong; otherwise the caller frees
 * plan->map.
 */
bool live_plan_parse(const cli_arguments *arguments, live_plan *plan);
/* Only --driver and --connection. */
bool live_plan_parse_driver(const cli_arguments *arguments, live_plan *plan);

static inline bool live_plan_has_ring(const live_plan *plan)
{
    return plan->ring_bytes || plan->ring_ps;
}

#endif
