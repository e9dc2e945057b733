#include "wiring/describe.h"

#include "wiring/names.h"
#include "wiring/sets.h"

static void describe_origin(const scs_wiring *wiring, text_line *out)
{
    const struct {
        uint64_t lines;
        const char *words;
    } origins[] = {{wiring->mapped, "the map"},
                   {~(wiring->mapped | wiring->inferred), "channel names"},
                   {wiring->inferred, "the signals"}};
    const char *joint = "wiring from ";
    for (size_t i = 0; i < sizeof origins / sizeof origins[0]; i++) {
        if ((origins[i].lines & wiring->lines) != 0) {
            text_add(out, "%s%s", joint, origins[i].words);
            joint = " and ";
        }
    }
}

static void describe_polarity(const scs_wiring *wiring, const char *name, uint64_t group,
                              text_line *out)
{
    uint64_t lines = wiring->lines & group;
    if (lines == 0) {
        return;
    }
    bool high = 2 * set_size(lines & wiring->active_high) > set_size(lines);
    uint64_t others = lines & (high ? ~wiring->active_high : wiring->active_high);
    text_add(out, "%s lines active %s", name, high ? "high" : "low");
    if (others != 0) {
        text_add(out, " (but ");
        wording_lines(out, others);
        text_add(out, " active %s)", high ? "low" : "high");
    }
}

static void describe_summary(const wiring_plan *plan, const wiring_decision *decision,
                             text_line *out)
{
    const scs_wiring *wiring = &decision->wiring;
    uint64_t usual = MAIN_LINES | LOW_BYTE | SCS_BIT(SCS_DBP) | SCS_BIT(SCS_ATN) | SCS_BIT(SCS_RST);
    describe_origin(wiring, out);
    describe_polarity(wiring, ": control", SCS_CONTROL_LINES, out);
    describe_polarity(wiring, ", data", BYTE_LINES, out);
    if ((usual & ~wiring->lines) != 0) {
        text_add(out, "; no ");
        wording_lines(out, usual & ~wiring->lines);
    }
    uint64_t ignored = plan->recorded & ~wiring_decision_channels(decision);
    if (set_size(ignored) > 8) {
        text_add(out, "; ignoring %d other channels", set_size(ignored));
    } else if (ignored != 0) {
        text_add(out, "; ignoring ");
        wording_channels(out, plan->names, ignored);
    }
    text_add(out, "\n");
}

static void describe_conflicts(const wiring_plan *plan, const wiring_decision *decision,
                               text_line *out)
{
    enum { MOST_LISTED = 3 };
    const scs_wiring *wiring = &decision->wiring;
    uint64_t shared = 0;
    for (int line = 0; line < SCS_LINE_COUNT; line++) {
        shared |= plan->rivals[line] != 0 ? SCS_BIT(line) & wiring->lines : 0;
    }
    if (shared != 0) {
        text_add(out, "several channels are named for ");
        wording_lines(out, shared);
        text_add(out, "; took");
    }
    for (int i = 0; shared != 0 && i < MOST_LISTED; i++) {
        int line = set_take(&shared);
        text_add(out, " channel %d (", wiring->channel[line]);
        wording_channels(out, plan->names, wiring_bit(wiring, line));
        text_add(out, ") as %s", scs_line_name(line));
        text_add(out, shared == 0 ? "\n" : (i + 1 < MOST_LISTED ? "," : " and so on\n"));
    }
    if (wiring->contradicted != 0) {
        text_add(out, "warning: the signals contradict the wiring of ");
        wording_lines(out, wiring->contradicted);
        text_add(out, "; if the probes are swapped, give --map '");
        wording_map(out, plan->names, &decision->likelier, wiring->contradicted);
        text_add(out, "'\n");
    }
}

void wiring_describe(const wiring_plan *plan, const wiring_decision *decision, text_line *out)
{
    const scs_wiring *wiring = &decision->wiring;
    describe_summary(plan, decision, out);
    if (wiring->inferred != 0) {
        text_add(out, "inferred: ");
        wording_map(out, plan->names, wiring, wiring->inferred);
        text_add(out, "\n");
    }
    if (decision->pair.out.lines != 0) {
        text_add(out, "data in two vectors: DB0 is ");
        wording_channels(out, plan->names, wiring_bit(wiring, SCS_DB0));
        text_add(out, " while I/O is asserted, else ");
        wording_channels(out, plan->names, wiring_bit(&decision->pair.out, SCS_DB0));
        text_add(out, "\n");
    }
    /* A unit of 1 ns or less is a simulator's, or no limit to anything on the bus. */
    if (wiring->period_estimated && wiring->sample_period_ps > SCS_NS) {
        text_add(out, "sample rate taken as %.4g MHz from the times of the changes\n",
                 (double)SCS_US / (double)wiring->sample_period_ps);
    }
    if (wiring->doubtful != 0) {
        text_add(out, "in doubt: the trace does not show which channel is ");
        wording_lines(out, wiring->doubtful);
        text_add(out, ", so the decode may be wrong; name the channels or give --map\n");
    }
    if (decision->unplaced != 0 && wiring->inferred != 0) {
        text_add(out, "in doubt: no line was found for ");
        wording_channels(out, plan->names, decision->unplaced);
        text_add(out, ", moving with the data lines\n");
    }
    if (wiring->doubtful_polarity != 0) {
        uint64_t control = wiring->doubtful_polarity & SCS_CONTROL_LINES;
        uint64_t data = wiring->doubtful_polarity & BYTE_LINES;
        text_add(out,
                 "in doubt: too little traffic to confirm the polarity of the %s%s%s lines; "
                 "--polarity sets it\n",
                 control != 0 ? "control" : "", control != 0 && data != 0 ? " and " : "",
                 data != 0 ? "data" : "");
    }
    describe_conflicts(plan, decision, out);
}

static void describe_other_bus(const wiring_plan *plan, const wiring_decision *decision,
                               text_line *out)
{
    const char *bus = name_other_bus(plan->names, plan->recorded);
    int moving = set_size(decision->moving);
    text_add(out, "this does not look like a SCSI bus: ");
    if (bus != NULL) {
        text_add(out, "the channels are named for %s, and ", bus);
    }
    if (set_size(plan->recorded) < 5) {
        text_add(out, "SCSI needs at least 5 channels; ");
    } else if (moving < 5) {
        text_add(out, "only %d of the channels change%s; ", moving, moving == 1 ? "s" : "");
    } else {
        text_add(out, decision->has_handshakes
                          ? "no choice of lines shows a selection, command or status; "
                          : "the signals show no handshakes in SCSI's phases; ");
    }
}

void wiring_describe_failure(const wiring_plan *plan, const wiring_decision *decision,
                             text_line *out)
{
    const scs_wiring *found = &decision->wiring;
    uint64_t missing = (PHASE_LINES | SCS_BIT(SCS_BSY)) & ~found->lines;
    if (set_size(missing & PHASE_LINES & ~plan->barred) >= 2) {
        describe_other_bus(plan, decision, out);
    }
    text_add(out, "the lines of the bus were not found: missing ");
    wording_lines(out, missing);
    if ((found->lines & STROBE_LINES) == 0) {
        text_add(out, "%sREQ or ACK", missing != 0 ? ", and " : "");
    }
    text_add(out, plan->recorded != 0 ? "; the channels are " : "; there are no channels");
    wording_channels(out, plan->names, plan->recorded);
    text_add(out, "; name them after their lines, or give --map");
}

static void describe_entry(const wiring_plan *plan, const scs_wiring *wiring, int line,
                           const char *side, int channel, text_line *out)
{
    text_add(out, "%-4s%s = ", scs_line_name(line), side);
    wording_map_channel(out, plan->names, channel);
    if (!set_has(wiring->doubtful_polarity, line)) {
        text_add(out, set_has(wiring->active_high, line) ? " high" : " low");
    }
    text_add(out, set_has(wiring->doubtful | wiring->contradicted, line) ? " guessed\n" : "\n");
}

void wiring_describe_as_map(const wiring_plan *plan, const wiring_decision *decision,
                            text_line *out)
{
    const scs_wiring *wiring = &decision->wiring;
    text_add(out, "# For scsiscope --map: line = channel, and the level at which it is asserted\n");
    if (((wiring->doubtful | wiring->contradicted) & wiring->lines) != 0) {
        text_add(out,
                 "# Check the probe of each line that is \"guessed\", and then delete that word\n");
    }
    for (uint64_t left = wiring->lines; left != 0;) {
        int line = set_take(&left);
        bool paired = set_has(decision->pair.out.lines, line);
        describe_entry(plan, wiring, line, paired ? " in " : "", wiring->channel[line], out);
        if (paired) {
            describe_entry(plan, wiring, line, " out", decision->pair.out.channel[line], out);
        }
    }
    for (uint64_t left = plan->barred; left != 0;) {
        text_add(out, "%-4s = none\n", scs_line_name(set_take(&left)));
    }
}
