/* Gives the bus layer's findings as records, and sums up the recording at its end. */
#include <inttypes.h>

#include "base/text.h"
#include "bus/internal.h"

/* Findings that are not errors are only counted once there have been this many of their rule. */
enum { MOST_GLITCH_FINDINGS = 8, MOST_MINOR_FINDINGS = 100 };
/* Enough traffic that each data line should have been seen both ways. */
enum { TRANSFERS_TO_JUDGE = 256 };

scs_finding report_begin(const scs_bus *bus, scs_rule rule, uint64_t time_ps, scs_fault fault)
{
    return scs_finding_make(rule, time_ps, fault, bus->initiator, bus->target);
}

static void give(scs_bus *bus, const scs_finding *finding)
{
    scs_record record = {.phase = SCS_PHASE_FINDING,
                         .time_ps = finding->time_ps,
                         .initiator = finding->initiator,
                         .target = finding->target,
                         .winner = SCS_UNKNOWN,
                         .finding = finding};
    record_give(bus, &record);
}

static uint32_t clamp_count(uint64_t count)
{
    return (uint32_t)lesser(count, UINT32_MAX);
}

void report(scs_bus *bus, const scs_finding *finding)
{
    uint32_t *reported = &bus->history.reported[finding->rule];
    uint32_t most = finding->rule == SCS_RULE_GLITCH ? MOST_GLITCH_FINDINGS : MOST_MINOR_FINDINGS;
    if (finding->severity == SCS_ERROR || *reported < most) {
        *reported += finding->severity != SCS_ERROR;
        give(bus, finding);
        return;
    }
    scs_finding *withheld = &bus->history.withheld[finding->rule];
    uint64_t count = (uint64_t)withheld->count + finding->count;
    *withheld = *finding;
    withheld->count = clamp_count(count);
}

/* "DB8-DB15, REQ" */
static void add_lines(text_line *text, uint64_t lines)
{
    for (const char *separator = ""; lines != 0; separator = ", ") {
        unsigned first = (unsigned)__builtin_ctzll(lines);
        unsigned last = first;
        while (last + 1 < SCS_DBP && (lines >> (last + 1) & 1)) {
            last++;
        }
        text_add(text, "%s%s", separator, scs_line_name((scs_line)first));
        if (last > first) {
            text_add(text, "-%s", scs_line_name((scs_line)last));
        }
        lines &= ~(SCS_BIT(last + 1) - 1);
    }
}

void report_missing(scs_bus *bus, uint64_t time_ps, uint64_t needed, const char *consequence)
{
    uint64_t missing = needed & ~bus->config.lines & ~bus->history.missing_reported;
    if (missing == 0) {
        return;
    }
    bus->history.missing_reported |= missing;
    scs_finding finding = report_begin(bus, SCS_RULE_MISSING_LINES, time_ps, SCS_FAULT_CAPTURE);
    text_line text = text_begin(finding.text, sizeof finding.text);
    add_lines(&text, missing);
    text_add(&text, " not recorded: %s", consequence);
    give(bus, &finding);
}

static void sum_up_glitches(scs_bus *bus, uint64_t time_ps)
{
    scs_finding finding = report_begin(bus, SCS_RULE_GLITCH, time_ps, SCS_FAULT_CABLE);
    text_line text = text_begin(finding.text, sizeof finding.text);
    uint64_t total = 0;
    for (scs_line line = SCS_BSY; line < SCS_LINE_COUNT; line++) {
        uint64_t count = bus->history.glitches[line];
        if (count > 0) {
            text_add(&text, "%s%" PRIu64 " on %s", total ? ", " : "glitches ignored: ", count,
                     scs_line_name(line));
            total += count;
        }
    }
    if (total > 0) {
        text_add(&text, "; the first at %s", TIME_TEXT(bus->history.first_glitch_ps));
        finding.severity = SCS_NOTE;
        finding.count = clamp_count(total);
        give(bus, &finding);
    }
}

static void report_stuck(scs_bus *bus, uint64_t time_ps, uint64_t lines, const char *how)
{
    if (lines == 0) {
        return;
    }
    scs_finding finding = report_begin(bus, SCS_RULE_STUCK_LINE, time_ps, SCS_FAULT_CABLE);
    text_line text = text_begin(finding.text, sizeof finding.text);
    add_lines(&text, lines);
    text_add(&text, " %s in %" PRIu64 " transfers", how, bus->history.transfers[0]);
    TEXT_SET(finding.expected, "both levels");
    TEXT_SET(finding.seen, "%s", how);
    if (lines == P_CRCA && bus->history.parity_absent) {
        finding.severity = SCS_NOTE;
        TEXT_SET(finding.cause, "these devices send no parity, or the wire or its probe is off");
    }
    give(bus, &finding);
}

static void find_stuck_lines(scs_bus *bus, uint64_t time_ps)
{
    const history *seen = &bus->history;
    uint64_t judged = seen->parity_absent || seen->parity_errors[0] > 0 ? P_CRCA : 0;
    for (unsigned byte = 0; byte < COUNT_OF(seen->transfers); byte++) {
        /* Dull data leaves many lines still; a broken wire leaves one or two. */
        uint64_t lines = LOW_BYTE << 8 * byte;
        uint64_t still = lines & ~(seen->seen_asserted & seen->seen_negated);
        if (seen->transfers[byte] >= TRANSFERS_TO_JUDGE && __builtin_popcountll(still) <= 2) {
            judged |= lines;
        }
    }
    /* Every command uses these two; a packetized one does without C/D. */
    judged |= seen->connections >= 3 && seen->transfers[0] > 0 ? MSG | IO : 0;
    judged &= seen->transfers[0] >= TRANSFERS_TO_JUDGE ? UINT64_MAX : PHASE_LINES;
    judged &= bus->config.lines;
    report_stuck(bus, time_ps, judged & ~seen->seen_asserted, "never asserted");
    report_stuck(bus, time_ps, judged & ~seen->seen_negated & ~PHASE_LINES, "never negated");
}

void report_summaries(scs_bus *bus, uint64_t time_ps)
{
    for (size_t rule = 0; rule < SCS_RULE_COUNT; rule++) {
        const scs_finding *last = &bus->history.withheld[rule];
        if (last->count > 0) {
            scs_finding finding = *last;
            finding.time_ps = time_ps;
            TEXT_SET(finding.text, "%" PRIu32 " more, the last at %s: %.180s", last->count,
                     TIME_TEXT(last->time_ps), last->text);
            give(bus, &finding);
        }
    }
    sum_up_glitches(bus, time_ps);
    find_stuck_lines(bus, time_ps);
}
