/* What the map, the polarity option and the channel names say, before any signal is seen. */
#ifndef WIRING_PLAN_H
#define WIRING_PLAN_H

#include "scsiscope/receiver.h"
#include "wiring/data_pair.h"
#include "wiring/wording.h"

typedef struct {
    char *names[SCS_MAX_CHANNELS];
    uint64_t recorded; /* the channels that have a name, which may be empty */
    uint64_t spare;    /* the channels among which missing lines are looked for */
    /* The channels with an equal claim to a line, where there are several. */
    uint64_t rivals[SCS_LINE_COUNT];

    scs_wiring given;
    data_pair pair;
    uint64_t guessed; /* the lines that the map is not sure of */
    uint64_t vectors; /* the channels that begin a vector which may be the data */
    uint64_t forced;  /* the lines whose polarity is in `given` */
    uint64_t barred;  /* the lines that the map leaves out */
    uint64_t weak;    /* the lines of `given` whose name may be an analyzer's default */
} wiring_plan;

/* The plan must be freed whatever the result. */
scs_status wiring_plan_make(wiring_plan *plan, const scs_receiver_config *config,
                            const char *map_name, text_line *error);
void wiring_plan_free(wiring_plan *plan);
/* The channels that may turn out to matter. */
uint64_t wiring_plan_channels(const wiring_plan *plan);

/* Adds the text of a map, or of the polarity option, to a plan that has its names. */
bool wiring_plan_read_map(wiring_plan *plan, const char *text, const char *name, text_line *error);
bool wiring_plan_read_polarity(wiring_plan *plan, const char *text, text_line *error);

#endif
