/*
 * The best score that any guess has reached with each channel in each role. A role is in doubt
 * when a guess that gives it to another channel comes close to the winner.
 */
#ifndef WIRING_INFER_BEST_SCORES_H
#define WIRING_INFER_BEST_SCORES_H

#include <math.h>

#include "scsiscope/lines.h"

typedef struct {
    double best[SCS_MAX_CHANNELS + 1]; /* the first is for SCS_UNKNOWN */
} best_scores;

static inline void best_scores_clear(best_scores *role)
{
    for (int i = 0; i <= SCS_MAX_CHANNELS; i++) {
        role->best[i] = -INFINITY;
    }
}

static inline void best_scores_add(best_scores *role, int channel, double score)
{
    if (score > role->best[channel + 1]) {
        role->best[channel + 1] = score;
    }
}

static inline double best_scores_runner_up(const best_scores *role, int winner)
{
    double best = -INFINITY;
    for (int i = 0; i <= SCS_MAX_CHANNELS; i++) {
        best = i != winner + 1 && role->best[i] > best ? role->best[i] : best;
    }
    return best;
}

#endif
