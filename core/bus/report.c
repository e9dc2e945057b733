/* Makes the bus layer's findings into records, and hands reviewed records to the caller. */
#include <inttypes.h>

#include "base/text.h"
#include "bus/internal.h"

/* Findings that are not errors are only counted once a device has had this many of their rule. */
enum { MOST_CABLE_FINDINGS = 8, MOST_MINOR_FINDINGS = 100 };

static circumstances circumstances_now(const scs_bus *bus)
{
    const transfer *phase = &bus->transfer;
    if (!phase->open || phase->deciding) {
        return (circumstances){.unproven_sender = SCS_UNKNOWN};
    }
    return (circumstances){
        scs_phase_is_data(phase->phase),
        phase->mode.clocking == SCS_CLOCK_ASYNC && sampling_is_tight(bus),
        parity_lanes(bus) == (1U << phase->mode.width) - 1,
        phase->parity_unproven
            ? (int)id_slot(scs_phase_is_in(phase->phase) ? bus->target : bus->initiator)
            : SCS_UNKNOWN};
}

void record_give(scs_bus *bus, const scs_record *record)
{
    bus->start_unseen = false;
    review_add(bus, record, circumstances_now(bus));
}

scs_finding report_begin(const scs_bus *bus, scs_rule rule, uint64_t time_ps, scs_fault fault)
{
    return scs_finding_make(rule, time_ps, fault, bus->initiator, bus->target);
}

static scs_record record_of(const scs_finding *finding)
{
    return (scs_record){.phase = SCS_PHASE_FINDING,
                        .time_ps = finding->time_ps,
                        .initiator = finding->initiator,
                        .target = finding->target,
                        .winner = SCS_UNKNOWN,
                        .finding = finding};
}

void report_with(scs_bus *bus, const scs_finding *finding, uint64_t shortfall_ps, bool by_assertion)
{
    scs_record record = record_of(finding);
    circumstances known = circumstances_now(bus);
    known.shortfall_ps = shortfall_ps;
    known.is_rare = finding->count <= bus->transfer.transfers / 64;
    known.by_assertion = by_assertion;
    review_add(bus, &record, known);
}

void report(scs_bus *bus, const scs_finding *finding)
{
    report_with(bus, finding, 0, false);
}

void report_short(scs_bus *bus, scs_finding *finding, int64_t seen_ps, uint64_t limit_ps,
                  bool by_assertion)
{
    if (limit_ps != 0) {
        TEXT_SET(finding->expected, "at least %s", TIME_TEXT(limit_ps));
    } else {
        TEXT_SET(finding->expected, "not before");
    }
    text_line seen = text_begin(finding->seen, sizeof finding->seen);
    text_add_time(&seen, (uint64_t)(seen_ps < 0 ? -seen_ps : seen_ps));
    text_add(&seen, "%s", seen_ps >= 0 ? "" : limit_ps ? " after" : " before");
    report_with(bus, finding, (uint64_t)((int64_t)limit_ps - seen_ps) - sample_ps(bus),
                by_assertion);
}

char *lines_describe(uint64_t lines, char *text, size_t size)
{
    text_line line = text_begin(text, size);
    for (const char *separator = ""; lines != 0; separator = ", ") {
        unsigned first = (unsigned)__builtin_ctzll(lines);
        unsigned last = first;
        while (last + 1 < SCS_DBP && (lines >> (last + 1) & 1)) {
            last++;
        }
        text_add(&line, "%s%s", separator, scs_line_name((scs_line)first));
        if (last > first) {
            text_add(&line, "-%s", scs_line_name((scs_line)last));
        }
        lines &= ~(SCS_BIT(last + 1) - 1);
    }
    return text;
}

void report_missing(scs_bus *bus, uint64_t time_ps, uint64_t needed, const char *consequence)
{
    uint64_t missing = needed & ~bus->config.lines & ~bus->history.missing_reported;
    if (missing == 0) {
        return;
    }
    bus->history.missing_reported |= missing;
    scs_finding finding = report_begin(bus, SCS_RULE_MISSING_LINES, time_ps, SCS_FAULT_CAPTURE);
    TEXT_SET(finding.text, "%s not recorded: %s", LINES_TEXT(missing), consequence);
    report(bus, &finding);
}

/* NULL if there are too many to keep; such findings are all given. */
static tally *find_tally(scs_bus *bus, const scs_finding *finding)
{
    tally wanted = {
        .rule = finding->rule, .fault = finding->fault, .device = scs_finding_device(finding)};
    tally *found = bus->tallies;
    for (; found < bus->tallies + bus->history.tally_count; found++) {
        if (found->rule == wanted.rule && found->fault == wanted.fault &&
            found->device == wanted.device && found->severity == finding->severity) {
            return found;
        }
    }
    if (bus->history.tally_count == MOST_TALLIES) {
        return NULL;
    }
    bus->history.tally_count++;
    *found = wanted;
    found->severity = finding->severity;
    return found;
}

static bool withholds(scs_bus *bus, const scs_finding *finding)
{
    tally *kept = finding->severity == SCS_ERROR ? NULL : find_tally(bus, finding);
    if (!kept) {
        return false;
    }
    if (kept->given <
        (finding->fault == SCS_FAULT_CABLE ? MOST_CABLE_FINDINGS : MOST_MINOR_FINDINGS)) {
        kept->given++;
        return false;
    }
    scs_finding *sum = &kept->withheld;
    uint64_t count = (uint64_t)sum->count + finding->count;
    if (sum->count == 0) {
        *sum = *finding;
    }
    sum->count = (uint32_t)lesser(count, UINT32_MAX);
    sum->initiator = sum->initiator == finding->initiator ? sum->initiator : SCS_UNKNOWN;
    sum->target = sum->target == finding->target ? sum->target : SCS_UNKNOWN;
    kept->last_ps = finding->time_ps;
    return true;
}

void report_release(scs_bus *bus, const scs_record *record)
{
    if (!record->finding || !withholds(bus, record->finding)) {
        bus->on_record(bus->context, record);
    }
}

void report_withheld(scs_bus *bus)
{
    for (size_t i = 0; i < bus->history.tally_count; i++) {
        const tally *kept = &bus->tallies[i];
        scs_finding sum = kept->withheld;
        if (sum.count > 0) {
            TEXT_SET(sum.text, "%" PRIu32 " more from here until %s; the first: %.170s", sum.count,
                     TIME_TEXT(kept->last_ps), kept->withheld.text);
            scs_record record = record_of(&sum);
            bus->on_record(bus->context, &record);
        }
    }
}
