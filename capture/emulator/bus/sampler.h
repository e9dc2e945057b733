/* The simulated logic analyzer: lines at exact times in, channels at sample times out. */
#ifndef EMULATOR_SAMPLER_H
#define EMULATOR_SAMPLER_H

#include "emulator/scenario/model.h"

#define SAMPLER_BATCH 1024

typedef struct {
    const analyzer_settings *settings;
    const emulator_sink *sink;
    uint64_t seed;
    bool stopped;
    bool gap_is_over;

    uint64_t channels_of[6][256]; /* for each byte of a set of lines */
    uint64_t inverted;
    uint64_t at_probes;
    bool probes_are_dead;

    scs_change sample; /* not final until a later one begins */
    uint64_t last_levels;
    bool begun;
    scs_change batch[SAMPLER_BATCH];
    size_t batch_count;
} sampler;

/* The line on each channel. Returns how many there are. */
size_t sampler_channels(const analyzer_settings *settings, scs_line lines[SCS_MAX_CHANNELS]);

void sampler_init(sampler *self, const analyzer_settings *settings, uint64_t seed,
                  const emulator_sink *sink);
void sampler_see(sampler *self, uint64_t time_ps, uint64_t lines);
/* Returns the length of the recording; 0 if the bus fell silent before it began. */
uint64_t sampler_finish(sampler *self, uint64_t time_ps);

#endif
