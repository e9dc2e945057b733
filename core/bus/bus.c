/*
 * The bus layer's entry, and the glitch filter of the slow lines. An edge counts only if the line
 * does not come back at once, so a change may have to wait for the ones after it.
 */
#include <stdlib.h>
#include <string.h>

#include "bus/internal.h"

/* Well under the bus settle delay, which every meant pulse outlasts. */
#define LEAST_GLITCH_LIMIT_PS (150 * SCS_NS)
#define MOST_GLITCH_LIMIT_PS (350 * SCS_NS)
/* The reset hold time is 25 us. A slowly rising RST chatters with pulses of up to half this. */
#define RESET_GLITCH_LIMIT_PS (5 * SCS_US)

bool scs_bus_lines_suffice(uint64_t lines)
{
    return (lines & (PHASE_LINES | BSY)) == (PHASE_LINES | BSY) && (lines & (REQ | ACK)) != 0;
}

scs_bus *scs_bus_new(const scs_bus_config *config, scs_record_fn on_record, void *context)
{
    scs_bus *bus = calloc(1, sizeof *bus);
    if (!bus) {
        return NULL;
    }
    bus->config = *config;
    bus->config.sample_period_ps = lesser(config->sample_period_ps, SCS_SECOND);
    bus->on_record = on_record;
    bus->context = context;
    bus->glitch_limit_ps = lesser(
        greater(bus->config.sample_period_ps * 3 / 2, LEAST_GLITCH_LIMIT_PS), MOST_GLITCH_LIMIT_PS);
    bus->initiator = SCS_UNKNOWN;
    bus->target = SCS_UNKNOWN;
    return bus;
}

void scs_bus_free(scs_bus *bus)
{
    free(bus);
}

void scs_bus_doubt_wiring(scs_bus *bus, uint64_t lines)
{
    bus->guessed_lines |= lines;
}

typedef enum { EDGE_REAL, EDGE_GLITCH, EDGE_UNDECIDED } edge_verdict;

/* Judges the edge of `line` at changes[0]. No further change comes before quiet_ps. */
static edge_verdict judge_edge(scs_bus *bus, scs_line line, const scs_change *changes, size_t count,
                               uint64_t quiet_ps)
{
    if (changes->time_ps < bus->glitch_end_ps[line]) {
        return EDGE_GLITCH;
    }
    uint64_t limit_ps =
        changes->time_ps + (line == SCS_RST ? RESET_GLITCH_LIMIT_PS : bus->glitch_limit_ps);
    for (size_t i = 1; i < count && i < LOOKAHEAD; i++) {
        if (changes[i].time_ps >= limit_ps) {
            return EDGE_REAL;
        }
        if (((changes[i].levels ^ bus->lines) & SCS_BIT(line)) == 0) {
            bus->glitch_end_ps[line] = changes[i].time_ps;
            return EDGE_GLITCH;
        }
    }
    return count >= LOOKAHEAD || quiet_ps >= limit_ps ? EDGE_REAL : EDGE_UNDECIDED;
}

static void count_glitches(scs_bus *bus, uint64_t lines, uint64_t time_ps)
{
    if (lines != 0 && bus->history.first_glitch_ps == 0) {
        bus->history.first_glitch_ps = time_ps;
    }
    for (; lines != 0; lines &= lines - 1) {
        bus->history.glitches[__builtin_ctzll(lines)]++;
    }
}

static bool filter_change(scs_bus *bus, const scs_change *changes, size_t count, uint64_t quiet_ps)
{
    uint64_t moved = bus->state == STATE_UNKNOWN ? 0 : (changes->levels ^ bus->lines) & SLOW_LINES;
    uint64_t glitching = 0;
    for (; moved != 0; moved &= moved - 1) {
        scs_line line = (scs_line)__builtin_ctzll(moved);
        edge_verdict verdict = judge_edge(bus, line, changes, count, quiet_ps);
        if (verdict == EDGE_UNDECIDED) {
            return false;
        }
        glitching |= verdict == EDGE_GLITCH ? SCS_BIT(line) : 0;
    }
    count_glitches(bus, glitching & ~bus->glitching, changes->time_ps);
    bus->glitching = glitching;
    connection_step(bus, changes->time_ps, changes->levels ^ glitching);
    return true;
}

/* Whether only REQ, ACK and the data lines matter until a slow line moves. */
static bool only_strobes_matter(const scs_bus *bus)
{
    const transfer *phase = &bus->transfer;
    return phase->open && !phase->deciding && phase->phase == phase_of(bus->lines) &&
           bus->glitching == 0;
}

/* Returns how many changes it took. */
static size_t process(scs_bus *bus, const scs_change *changes, size_t count, uint64_t quiet_ps)
{
    size_t done = 0;
    while (done < count) {
        size_t run = only_strobes_matter(bus) ? strobes_run(bus, changes + done, count - done) : 0;
        if (run > 0) {
            done += run;
            bus->lines = changes[done - 1].levels;
            bus->now_ps = changes[done - 1].time_ps;
            bus->data_change_ps = bus->lanes[0].data_change_ps;
        }
        if (done == count || !filter_change(bus, changes + done, count - done, quiet_ps)) {
            break;
        }
        done++;
    }
    return done;
}

static void process_waiting(scs_bus *bus, uint64_t quiet_ps)
{
    size_t done = process(bus, bus->waiting, bus->waiting_count, quiet_ps);
    bus->waiting_count -= done;
    memmove(bus->waiting, bus->waiting + done, bus->waiting_count * sizeof *bus->waiting);
}

void scs_bus_feed(scs_bus *bus, const scs_change *changes, size_t count)
{
    /* Fewer than LOOKAHEAD changes ever wait, so there is room for as many again. */
    while (bus->waiting_count > 0 && count > 0) {
        size_t added = lesser(count, lesser(bus->waiting_count + 16, LOOKAHEAD));
        memcpy(bus->waiting + bus->waiting_count, changes, added * sizeof *changes);
        bus->waiting_count += added;
        process_waiting(bus, 0);
        /* If all that still waits came from this call, go on in the caller's array. */
        if (bus->waiting_count <= added) {
            added -= bus->waiting_count;
            bus->waiting_count = 0;
        }
        changes += added;
        count -= added;
    }
    if (count > 0) {
        size_t done = process(bus, changes, count, 0);
        bus->waiting_count = count - done;
        memcpy(bus->waiting, changes + done, bus->waiting_count * sizeof *changes);
    }
}

void scs_bus_idle(scs_bus *bus, uint64_t time_ps)
{
    process_waiting(bus, time_ps);
}

static uint64_t stop(scs_bus *bus, uint64_t time_ps)
{
    process_waiting(bus, UINT64_MAX);
    time_ps = greater(time_ps, bus->now_ps);
    connection_stop(bus, time_ps);
    return time_ps;
}

void scs_bus_gap(scs_bus *bus, uint64_t from_ps, uint64_t to_ps)
{
    from_ps = stop(bus, from_ps);
    scs_record gap = record_make(bus, SCS_PHASE_GAP, from_ps, to_ps);
    record_give(bus, &gap);
    /* A negotiation or reset may have been lost. */
    memset(&bus->negotiator, 0, sizeof bus->negotiator);
    bus->now_ps = greater(from_ps, to_ps);
}

void scs_bus_finish(scs_bus *bus, uint64_t end_ps)
{
    end_ps = stop(bus, end_ps);
    report_summaries(bus, end_ps);
    scs_record end = record_make(bus, SCS_PHASE_END, end_ps, end_ps);
    record_give(bus, &end);
}
