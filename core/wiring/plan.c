#include "wiring/plan.h"

#include <stdlib.h>
#include <string.h>

#include "wiring/names.h"
#include "wiring/sets.h"

uint64_t scs_wiring_channels(const scs_wiring *wiring, uint64_t lines)
{
    uint64_t channels = 0;
    for (lines &= wiring->lines; lines != 0;) {
        channels |= SCS_BIT(wiring->channel[set_take(&lines)]);
    }
    return channels;
}

static scs_status copy_names(wiring_plan *plan, const scs_receiver_config *config)
{
    for (size_t channel = 0; channel < config->channel_count; channel++) {
        const char *name = config->channel_names != NULL ? config->channel_names[channel] : "";
        if (name != NULL) {
            plan->names[channel] = strdup(name);
            if (plan->names[channel] == NULL) {
                return SCS_NO_MEMORY;
            }
            plan->recorded |= SCS_BIT(channel);
        }
    }
    return SCS_OK;
}

static uint64_t mapped_channels(const wiring_plan *plan)
{
    return scs_wiring_channels(&plan->given, plan->given.mapped) |
           scs_wiring_channels(&plan->pair.out, ALL_LINES);
}

static bool have_same_affixes(const char *a, name_affixes of_a, const char *b, name_affixes of_b)
{
    return of_a.line != SCS_UNKNOWN && of_b.line != SCS_UNKNOWN && of_a.prefix == of_b.prefix &&
           memcmp(a, b, of_a.prefix) == 0 &&
           strcmp(a + strlen(a) - of_a.suffix, b + strlen(b) - of_b.suffix) == 0;
}

/* Words such as "hd_" count for nothing if the first set of lines that suffices all have them. */
static void read_names(const wiring_plan *plan, name_meaning names[SCS_MAX_CHANNELS])
{
    name_affixes affixes[SCS_MAX_CHANNELS];
    uint64_t named = 0;
    for (uint64_t left = plan->recorded; left != 0;) {
        int channel = set_take(&left);
        names[channel] = name_read(plan->names[channel]);
        affixes[channel] = name_read_affixes(plan->names[channel]);
        named |= set_of(names[channel].line);
    }
    for (uint64_t left = plan->recorded; left != 0 && !scs_bus_lines_suffice(named);) {
        int first = set_take(&left);
        uint64_t alike = 0;
        named = 0;
        for (uint64_t others = plan->recorded; others != 0;) {
            int other = set_take(&others);
            if (have_same_affixes(plan->names[first], affixes[first], plan->names[other],
                                  affixes[other])) {
                alike |= SCS_BIT(other);
                named |= SCS_BIT(affixes[other].line);
            }
        }
        while (alike != 0 && scs_bus_lines_suffice(named)) {
            int channel = set_take(&alike);
            names[channel] = (name_meaning){affixes[channel].line, NAME_SCSI};
        }
    }
}

/* Connects the lines that the map left open. Returns the channels that have default names. */
static uint64_t follow_names(wiring_plan *plan)
{
    name_clarity best[SCS_LINE_COUNT] = {NAME_FOREIGN};
    uint64_t open = ALL_LINES & ~plan->given.lines & ~plan->barred;
    uint64_t defaults = 0;
    name_meaning names[SCS_MAX_CHANNELS];
    read_names(plan, names);
    for (uint64_t left = plan->recorded & ~mapped_channels(plan); left != 0;) {
        int channel = set_take(&left);
        name_meaning name = names[channel];
        defaults |= name.clarity == NAME_DEFAULT ? SCS_BIT(channel) : 0;
        if (name.line == SCS_UNKNOWN || !set_has(open, name.line)) {
            continue;
        }
        if (name.clarity > best[name.line]) {
            best[name.line] = name.clarity;
            plan->rivals[name.line] = 0;
            wiring_connect(&plan->given, name.line, channel);
        } else if (name.clarity == best[name.line]) {
            plan->rivals[name.line] |= wiring_bit(&plan->given, name.line) | SCS_BIT(channel);
        }
    }
    for (int line = 0; line < SCS_LINE_COUNT; line++) {
        plan->weak |= best[line] == NAME_DEFAULT ? SCS_BIT(line) : 0;
    }
    return defaults;
}

/*
 * "D3" means DB3 only where someone has named the control lines, and only if the whole byte and
 * those below it are there.
 */
static void drop_default_names(wiring_plan *plan)
{
    uint64_t lines = plan->given.lines;
    uint64_t credible = 0;
    if (scs_bus_lines_suffice(lines)) {
        if ((lines & LOW_BYTE) == LOW_BYTE || (lines & SCS_DATA_LINES & ~LOW_BYTE) == 0) {
            credible = LOW_BYTE;
        }
        if ((lines & 0xffff) == 0xffff) {
            credible |= UPPER_BYTE | SCS_BIT(SCS_DBP1);
        }
        if ((lines & SCS_DATA_LINES) == SCS_DATA_LINES) {
            credible = BYTE_LINES;
        }
    }
    for (uint64_t dropped = plan->weak & ~credible; dropped != 0;) {
        int line = set_take(&dropped);
        plan->given.lines &= ~SCS_BIT(line);
        plan->rivals[line] = 0;
    }
    plan->weak &= credible;
}

/* Even a vector called "data" may be only one direction of the bus. */
static void find_vectors(wiring_plan *plan, uint64_t defaults)
{
    uint64_t named = wiring_bit(&plan->given, SCS_DB0);
    for (uint64_t left = plan->recorded & ~defaults; left != 0;) {
        int channel = set_take(&left);
        bool whole = name_vector_at(plan->names, plan->recorded, channel).width >= 8;
        plan->vectors |= whole ? SCS_BIT(channel) : 0;
    }
    if (((plan->given.mapped | plan->barred) & LOW_BYTE) != 0 || plan->vectors == named ||
        (named & ~plan->vectors) != 0) {
        plan->vectors = 0;
    }
}

uint64_t wiring_plan_channels(const wiring_plan *plan)
{
    uint64_t channels =
        scs_wiring_channels(&plan->given, ALL_LINES) | mapped_channels(plan) | plan->spare;
    for (int line = 0; line < SCS_LINE_COUNT; line++) {
        channels |= plan->rivals[line];
    }
    for (uint64_t left = plan->vectors; left != 0;) {
        name_vector vector = name_vector_at(plan->names, plan->recorded, set_take(&left));
        for (int bit = 0; bit < vector.width; bit++) {
            channels |= SCS_BIT(vector.channel[bit]);
        }
    }
    return channels;
}

scs_status wiring_plan_make(wiring_plan *plan, const scs_receiver_config *config,
                            const char *map_name, text_line *error)
{
    *plan = (wiring_plan){.given.sample_period_ps = config->sample_period_ps};
    if (config->channel_count > SCS_MAX_CHANNELS) {
        text_add(error, "%zu channels are more than the limit of %d", config->channel_count,
                 SCS_MAX_CHANNELS);
        return SCS_BAD_INPUT;
    }
    if (copy_names(plan, config) != SCS_OK) {
        return SCS_NO_MEMORY;
    }
    if ((config->map != NULL && !wiring_plan_read_map(plan, config->map, map_name, error)) ||
        (config->polarity != NULL && !wiring_plan_read_polarity(plan, config->polarity, error))) {
        return SCS_BAD_INPUT;
    }
    uint64_t defaults = follow_names(plan);
    drop_default_names(plan);
    find_vectors(plan, defaults);

    /* A name such as "IRQ" is believed, unless a line is missing that may go by an odd name. */
    uint64_t settled = plan->given.lines | plan->barred;
    uint64_t wanted = MAIN_LINES | LOW_BYTE;
    plan->spare = (settled & wanted) == wanted ? defaults : plan->recorded;
    plan->spare &= settled == ALL_LINES
                       ? 0
                       : ~(scs_wiring_channels(&plan->given, ALL_LINES) | mapped_channels(plan));
    for (uint64_t left = plan->spare & ~defaults; left != 0;) {
        int channel = set_take(&left);
        if ((set_of(scs_line_named(plan->names[channel])) & plan->barred) != 0) {
            plan->spare &= ~SCS_BIT(channel);
        }
    }
    return SCS_OK;
}

void wiring_plan_free(wiring_plan *plan)
{
    for (int channel = 0; channel < SCS_MAX_CHANNELS; channel++) {
        free(plan->names[channel]);
    }
}
