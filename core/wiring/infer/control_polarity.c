/*
 * Two rules of the bus give each control line's polarity. While bytes move, BSY is asserted and
 * SEL and RST are not. While the bus is free, nothing is asserted. A line that shows neither
 * clearly follows the others.
 */
#include "wiring/infer/control_polarity.h"

#include "wiring/sets.h"

/* How often each line was seen high, out of `total`. */
typedef struct {
    double high[SCS_LINE_COUNT];
    double total;
    uint64_t last_high;
    uint64_t changed;
    uint64_t changed_again;
} tally;

/* The lines that have shown their polarity. */
typedef struct {
    uint64_t low;
    uint64_t high;
} polarities;

static void count_levels(tally *seen, const scs_wiring *wiring, uint64_t levels, double weight)
{
    uint64_t high = 0;
    for (uint64_t left = wiring->lines & SCS_CONTROL_LINES; left != 0;) {
        int line = set_take(&left);
        high |= set_has(levels, wiring->channel[line]) ? SCS_BIT(line) : 0;
        seen->high[line] += set_has(high, line) ? weight : 0;
    }
    uint64_t changed = seen->total > 0 ? high ^ seen->last_high : 0;
    seen->changed_again |= seen->changed & changed;
    seen->changed |= changed;
    seen->last_high = high;
    seen->total += weight;
}

/* Of lines that were `asserted` (or negated) whenever the tally was taken. One that changed over
 * once and for all has lost its probe, or was not yet driven, and shows nothing. */
static void conclude(polarities *found, const tally *seen, uint64_t lines, bool asserted)
{
    lines &= ~seen->changed | seen->changed_again;
    while (lines != 0 && seen->total > 0) {
        int line = set_take(&lines);
        double share = seen->high[line] / seen->total;
        if (share >= 0.8 || share <= 0.2) {
            *((share > 0.5) == asserted ? &found->high : &found->low) |= SCS_BIT(line);
        }
    }
}

/*
 * Counts the state of the other lines once for each run of strobes, so that one long phase does not
 * outvote the rest. A run takes a whole handshake: a lone edge may be power coming on.
 */
static tally levels_in_transfers(const excerpt *source, const scs_wiring *wiring, uint64_t lines)
{
    uint64_t strobes = scs_wiring_channels(wiring, lines);
    uint64_t control = scs_wiring_channels(wiring, SCS_CONTROL_LINES);
    uint64_t others = scs_wiring_channels(wiring, (MAIN_LINES & ~STROBE_LINES) | SCS_BIT(SCS_RST));
    uint64_t once = 0;
    uint64_t twice = 0;
    tally seen = {.total = 0};
    for (excerpt_walk walk = excerpt_begin(source, strobes); excerpt_step(&walk, control);) {
        if ((walk.changed & others) != 0) {
            once = twice = 0;
        } else if (twice != strobes) {
            twice |= once & walk.changed;
            once |= walk.changed & strobes;
            if (twice == strobes) {
                count_levels(&seen, wiring, walk.levels, 1);
            }
        }
    }
    return seen;
}

/* Counts, for each stretch of free bus, the state that lasted longest. */
static tally levels_when_free(const excerpt *source, const scs_wiring *wiring)
{
    uint64_t control = scs_wiring_channels(wiring, SCS_CONTROL_LINES);
    uint64_t busy = scs_wiring_channels(wiring, SCS_BIT(SCS_BSY) | SCS_BIT(SCS_SEL));
    uint64_t idle = wiring_idle_levels(wiring);
    uint64_t longest_ps = 0;
    uint64_t longest_levels = 0;
    tally seen = {.total = 0};
    excerpt_walk walk = excerpt_begin(source, 0);
    control &= ~scs_wiring_channels(wiring, STROBE_LINES);
    for (bool more = true; more;) {
        uint64_t levels = walk.levels;
        uint64_t since_ps = walk.time_ps;
        size_t first = walk.next - 1;
        more = excerpt_step(&walk, control);
        uint64_t lasted_ps = (more ? walk.time_ps : source->end_ps) - since_ps;
        /* Where the excerpt ends, the other lines may be just about to follow BSY. */
        bool settled = lasted_ps >= (more ? BUS_SETTLE_PS : 25 * BUS_SETTLE_PS);
        if (((levels ^ idle) & busy) == 0 && settled && lasted_ps > longest_ps) {
            size_t middle = (first + walk.next - 1) / 2;
            longest_ps = lasted_ps;
            longest_levels = (levels & control) | (source->changes[middle].levels & ~control);
        }
        if (longest_ps > 0 && (!more || ((walk.levels ^ idle) & busy) != 0)) {
            count_levels(&seen, wiring, longest_levels, 1);
            longest_ps = 0;
        }
    }
    return seen;
}

/*
 * With no transfer to go by: lines are mostly negated, and some more surely so than others. From -1
 * if they are always low to 1 if they are always high.
 */
static double lean_of_levels(const excerpt *source, const scs_wiring *wiring)
{
    static const double weights[SCS_LINE_COUNT] = {
        [SCS_SEL] = 4, [SCS_ACK] = 3, [SCS_RST] = 2, [SCS_MSG] = 2, [SCS_ATN] = 1,
        [SCS_REQ] = 1, [SCS_BSY] = 1, [SCS_CD] = 1,  [SCS_IO] = 1};
    uint64_t control = scs_wiring_channels(wiring, SCS_CONTROL_LINES);
    tally seen = {.total = 0};
    excerpt_walk walk = excerpt_begin(source, 0);
    for (bool more = true; more;) {
        uint64_t levels = walk.levels;
        uint64_t since_ps = walk.time_ps;
        more = excerpt_step(&walk, control);
        /* A long wait counts no more than a short one: the bus may have been without power. */
        uint64_t lasted_ps = (more ? walk.time_ps : source->end_ps) - since_ps;
        count_levels(&seen, wiring, levels, (double)(lasted_ps < SCS_US ? lasted_ps : SCS_US) + 1);
    }
    double lean = 0;
    double total = 0;
    for (uint64_t left = wiring->lines & SCS_CONTROL_LINES; left != 0;) {
        int line = set_take(&left);
        lean += weights[line] * (seen.high[line] / seen.total - 0.5);
        total += weights[line] / 2;
    }
    return lean / total;
}

/* A strobe that goes still long before the other has lost its probe, and shows no polarity. */
static uint64_t strobes_that_stop(const excerpt *source, const scs_wiring *wiring)
{
    enum { MOST_UNANSWERED = 12 };
    uint64_t req = wiring_bit(wiring, SCS_REQ);
    uint64_t ack = wiring_bit(wiring, SCS_ACK);
    size_t since[2] = {0, 0}; /* edges of the other strobe, since this one last moved */
    for (excerpt_walk walk = excerpt_begin(source, req | ack); excerpt_step(&walk, req | ack);) {
        since[0] = (walk.changed & req) != 0 ? 0 : since[0] + 1;
        since[1] = (walk.changed & ack) != 0 ? 0 : since[1] + 1;
    }
    return (since[0] > MOST_UNANSWERED ? SCS_BIT(SCS_REQ) : 0) |
           (since[1] > MOST_UNANSWERED ? SCS_BIT(SCS_ACK) : 0);
}

static void apply(scs_wiring *wiring, uint64_t open, polarities found, bool usually_high)
{
    uint64_t high = usually_high ? ~found.low : found.high;
    wiring->active_high = (wiring->active_high & ~open) | (high & open);
}

bool polarity_of_control(const excerpt *source, scs_wiring *wiring, uint64_t forced)
{
    uint64_t lines = wiring->lines & SCS_CONTROL_LINES;
    uint64_t open = lines & ~forced;
    uint64_t never_in_transfers = SCS_BIT(SCS_SEL) | SCS_BIT(SCS_RST);
    if (open == 0) {
        return true;
    }
    polarities found = {0, 0};
    tally busy = levels_in_transfers(source, wiring, STROBE_LINES);
    /* With the probe of one strobe off, the other must do, through the phases of a command. */
    for (uint64_t left = lines & STROBE_LINES; left != 0 && busy.total == 0;) {
        tally alone = levels_in_transfers(source, wiring, SCS_BIT(set_take(&left)));
        busy = alone.total >= 3 ? alone : busy;
    }
    if (busy.total == 0) {
        /* Selections that nobody answers leave most lines at rest, which will do. */
        double rest = lean_of_levels(source, wiring);
        excerpt_walk walk = excerpt_begin(source, 0);
        bool selects = excerpt_step(&walk, wiring_bit(wiring, SCS_SEL));
        apply(wiring, open, found, rest < 0);
        wiring->doubtful_polarity |= selects && (rest < -0.25 || rest > 0.25) ? 0 : open;
        return false;
    }
    *(2 * busy.high[SCS_BSY] > busy.total ? &found.high : &found.low) = SCS_BIT(SCS_BSY);
    conclude(&found, &busy, lines & never_in_transfers, false);
    int lean = set_size(found.high) - set_size(found.low);
    apply(wiring, open, found, lean != 0 ? lean > 0 : lean_of_levels(source, wiring) < 0);

    uint64_t stuck = strobes_that_stop(source, wiring);
    tally free_bus = levels_when_free(source, wiring);
    conclude(&found, &free_bus, lines & ~(found.low | found.high | stuck), false);
    lean = set_size(found.high) - set_size(found.low);
    if (lean != 0) {
        apply(wiring, open, found, lean > 0);
    }
    /* One free bus may be a device still starting up, too little to set a line apart for good. */
    bool uniform = found.low == 0 || found.high == 0;
    return free_bus.total >= (uniform ? 1 : 3);
}
