/* The glitch filter of the slow lines: an edge counts only if the line does not come back at once.
 */
#include <inttypes.h>

#include "base/text.h"
#include "bus/internal.h"

/* Well under the bus settle delay, which every meant pulse outlasts. */
#define LEAST_GLITCH_PS (150 * SCS_NS)
#define MOST_GLITCH_PS (350 * SCS_NS)
/* Outside a connection, where an asynchronous REQ or ACK would begin one. */
#define STROBE_GLITCH_PS (30 * SCS_NS)
#define BURST_GAP_PS (100 * SCS_NS)
/* Both devices hold BSY at the end of a reselection, and the initiator lets go within this. */
#define BSY_HANDOVER_PS (2 * SCS_US)
#define HORIZON_PS SCS_US
enum { BURST_EDGES = 6 };

/* Devices obey RST after 200 ns; yet a slowly rising RST chatters with pulses of up to 2.5 us. */
#define RESET_DELAY_PS (200 * SCS_NS)
#define LONE_RESET_PS (500 * SCS_NS)
#define SHORT_RESET_PS (2750 * SCS_NS)
#define SURE_RESET_PS (5 * SCS_US)
#define RESET_CHATTER_PS (20 * SCS_MS)
#define RESET_HORIZON_PS (2 * SURE_RESET_PS)

/* Whether the line keeps mostly to its new level for span_ps, and is there at the end. */
static bool stays(const view *ahead, uint64_t line, uint64_t span_ps)
{
    uint64_t end_ps = ahead->at->time_ps + span_ps;
    uint64_t away_ps = 0;
    for (const scs_change *at = ahead->at;;) {
        const scs_change *back = next_edge(ahead, at, line, elapsed(at->time_ps, end_ps));
        if (!back) {
            return away_ps * 2 < span_ps;
        }
        at = next_edge(ahead, back, line, end_ps - back->time_ps);
        /* The shorter of the first two levels is the glitch. */
        if (!at || (away_ps == 0 &&
                    at->time_ps - back->time_ps > 2 * (back->time_ps - ahead->at->time_ps))) {
            return false;
        }
        away_ps += at->time_ps - back->time_ps;
    }
}

/*
 * When one of two devices lets go of BSY, a reflection shows it false for a while although the
 * other holds it. So it takes a bus settle delay to free the bus, or to begin a selection.
 */
static bool may_be_wired_or(const scs_bus *bus, const view *ahead)
{
    uint64_t time_ps = ahead->at->time_ps;
    if (bus->state == STATE_WON) {
        return __builtin_popcount((uint32_t)bus->lines) < 2 ||
               time_ps - bus->state_ps < BUS_CLEAR_DELAY_PS;
    }
    const transfer *phase = &bus->transfer;
    return bus->state != STATE_CONNECTED || time_ps - bus->state_ps < BSY_HANDOVER_PS ||
           !phase->open || phase->phase < SCS_PHASE_DT_DATA_OUT;
}

/* A short pulse is a reset if the devices obey it; on a free bus, if it is no part of a noise. */
static bool is_reset(const scs_bus *bus, const view *ahead)
{
    const scs_change *back = next_edge(ahead, ahead->at, RST, SURE_RESET_PS);
    if (!back) {
        return true;
    }
    uint64_t width_ps = back->time_ps - ahead->at->time_ps;
    bool after_noise =
        bus->rst_noise_ps != 0 && ahead->at->time_ps - bus->rst_noise_ps < RESET_CHATTER_PS;
    if (width_ps < greater(RESET_DELAY_PS, sample_ps(bus) * 3 / 2)) {
        return false;
    }
    if (bus->lines & BSY) {
        return !(levels_after(ahead, width_ps + BUS_CLEAR_DELAY_PS) & BSY);
    }
    return width_ps >= SHORT_RESET_PS || (width_ps >= LONE_RESET_PS && !after_noise &&
                                          !next_edge(ahead, back, RST, SURE_RESET_PS));
}

static bool is_real(const scs_bus *bus, const view *ahead, uint64_t line)
{
    bool asserted = (ahead->at->levels & line) != 0;
    if (line == RST) {
        return asserted ? is_reset(bus, ahead) : !next_edge(ahead, ahead->at, RST, SURE_RESET_PS);
    }
    if (line & (REQ | ACK)) {
        /* A burst is no glitch, wherever it comes. */
        const scs_change *at = ahead->at;
        int edges = 0;
        while (edges < BURST_EDGES &&
               (at = next_edge(ahead, at, line, edges ? BURST_GAP_PS : STROBE_GLITCH_PS))) {
            edges++;
        }
        return edges == 0 || edges == BURST_EDGES;
    }
    if (line == BSY && !asserted && may_be_wired_or(bus, ahead)) {
        uint64_t span_ps = lesser(BUS_SETTLE_DELAY_PS + sample_ps(bus), BUS_CLEAR_DELAY_PS);
        if (next_edge(ahead, ahead->at, BSY, span_ps) && (levels_after(ahead, span_ps) & BSY) &&
            !(levels_after(ahead, span_ps) & ~bus->lines & SEL)) {
            return false;
        }
    }
    return stays(ahead, line,
                 lesser(greater(sample_ps(bus) * 3 / 2, LEAST_GLITCH_PS), MOST_GLITCH_PS));
}

static void count_glitches(scs_bus *bus, uint64_t lines, uint64_t time_ps)
{
    /* The standard expects this one. */
    if ((bus->state == STATE_ANSWERED || bus->state == STATE_CONNECTED) &&
        time_ps - bus->state_ps < BSY_HANDOVER_PS) {
        lines &= ~BSY;
    }
    if (lines != 0 && bus->history.first_glitch_ps == 0) {
        bus->history.first_glitch_ps = time_ps;
    }
    for (; lines != 0; lines &= lines - 1) {
        bus->history.glitches[__builtin_ctzll(lines)]++;
    }
}

bool filter_change(scs_bus *bus, const view *ahead, uint64_t *lines)
{
    const scs_change *change = ahead->at;
    bool in_phase = bus->state == STATE_CONNECTED || (bus->start_unseen && !bus->free_open) ||
                    !((bus->lines | change->levels) & BSY) || bus->state >= STATE_RESET;
    uint64_t filtered = bus->state == STATE_UNKNOWN ? 0
                        : in_phase                  ? SLOW_LINES
                                                    : SLOW_LINES | REQ | ACK;
    uint64_t moved = (change->levels ^ bus->lines) & filtered;
    if (moved != 0 && !view_covers(ahead, moved & RST ? RESET_HORIZON_PS : HORIZON_PS)) {
        return false;
    }
    uint64_t glitching = 0;
    for (uint64_t left = moved; left != 0; left &= left - 1) {
        int line = __builtin_ctzll(left);
        if (change->time_ps < bus->glitch_end_ps[line]) {
            glitching |= SCS_BIT(line);
        } else if (!is_real(bus, ahead, SCS_BIT(line))) {
            glitching |= SCS_BIT(line);
            bus->glitch_end_ps[line] =
                next_edge(ahead, change, SCS_BIT(line), RESET_HORIZON_PS)->time_ps;
        }
    }
    bus->rst_noise_ps = moved & RST ? change->time_ps : bus->rst_noise_ps;
    count_glitches(bus, glitching & ~bus->glitching, change->time_ps);
    bus->glitching = glitching;
    *lines = change->levels ^ glitching;
    if (moved & ~glitching & SLOW_LINES) {
        sampling_see_control(bus, ahead, *lines);
    }
    return true;
}

void filter_sum_up(scs_bus *bus)
{
    scs_finding finding =
        report_begin(bus, SCS_RULE_GLITCH, bus->history.first_glitch_ps, SCS_FAULT_CABLE);
    text_line text = text_begin(finding.text, sizeof finding.text);
    uint64_t total = 0;
    for (scs_line line = SCS_BSY; line < SCS_LINE_COUNT; line++) {
        uint64_t count = bus->history.glitches[line];
        if (count > 0) {
            text_add(&text, "%s%" PRIu64 " on %s",
                     total ? ", " : "glitches ignored from here on: ", count, scs_line_name(line));
            total += count;
        }
    }
    if (total > 0) {
        finding.severity = SCS_NOTE;
        finding.count = (uint32_t)lesser(total, UINT32_MAX);
        report(bus, &finding);
    }
}
