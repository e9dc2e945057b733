/* Finding analyzers (find.c) and setting one up (setup.c). */
#ifndef LIVE_SIGROK_DEVICES_H
#define LIVE_SIGROK_DEVICES_H

#include "live/sigrok/library.h"
#include "live/source.h"

/* The one device that the request means. It belongs to the context. */
struct sr_dev_inst *sigrok_find(struct sr_context *context, const live_request *request,
                                problem *why);
/* Its title and all its logic channels, and whether it can stream. */
void sigrok_describe(const struct sr_dev_inst *device, live_info *info);

static inline uint64_t live_time_of(uint64_t samples, uint64_t rate)
{
    double time_ps = (double)samples / (double)rate * SCS_SECOND + 0.5;
    return time_ps < (double)SCS_MAX_TIME_PS ? (uint64_t)time_ps : SCS_MAX_TIME_PS;
}

/* Applies the request to an open device, and completes *info. */
bool sigrok_set_up(struct sr_dev_inst *device, const live_request *request, live_info *info,
                   problem *why);

#endif
