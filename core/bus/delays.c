/* The rules of arbitration, selection and reset that only the edges show. */
#include "base/text.h"
#include "bus/internal.h"

/* SCSI-1's arbitration delay; later standards lengthened it to 2.4 us. */
#define ARBITRATION_DELAY_PS (2200 * SCS_NS)
#define QAS_ARBITRATION_DELAY_PS (1000 * SCS_NS)
/* From SEL until the winner may change a line: the losers must be gone and the bus settled. */
#define WINNER_DELAY_PS (BUS_CLEAR_DELAY_PS + BUS_SETTLE_DELAY_PS)
#define QAS_WINNER_DELAY_PS (1000 * SCS_NS)
#define TWO_DESKEW_DELAYS_PS (90 * SCS_NS)
#define RESET_HOLD_PS (25 * SCS_US)

static void check_delay(scs_bus *bus, scs_fault fault, uint64_t from_ps, uint64_t to_ps,
                        uint64_t limit_ps, const char *what, const char *since)
{
    uint64_t waited_ps = elapsed(from_ps, to_ps);
    if (from_ps != 0 && to_ps != 0 &&
        is_surely_short(bus, (int64_t)(waited_ps + CABLE_SKEW_PS), limit_ps)) {
        scs_finding finding = report_begin(bus, SCS_RULE_SETTLE_TIME, to_ps, fault);
        TEXT_SET(finding.text, "%s only %s %s", what, TIME_TEXT(waited_ps), since);
        report_short(bus, &finding, (int64_t)waited_ps, limit_ps, false);
    }
}

void check_arbitration(scs_bus *bus, const scs_record *arbitration, scs_fault fault)
{
    const approach *seen = &bus->approach;
    int rightful = highest_priority(seen->contenders_at_sel | id_bit(arbitration->winner));
    if (arbitration->winner != SCS_UNKNOWN && rightful != arbitration->winner) {
        scs_finding finding = report_begin(bus, SCS_RULE_ARBITRATION_WINNER, seen->won_ps, fault);
        TEXT_SET(finding.text, "ID %d took the bus although ID %d was arbitrating",
                 arbitration->winner, rightful);
        TEXT_SET(finding.expected, "ID %d wins", rightful);
        TEXT_SET(finding.seen, "ID %d asserted SEL", arbitration->winner);
        report(bus, &finding);
    }
    if (arbitration->flags & SCS_RECORD_CUT) {
        return;
    }
    check_delay(bus, fault, seen->arbitration_ps, seen->won_ps,
                seen->qas ? QAS_ARBITRATION_DELAY_PS : ARBITRATION_DELAY_PS, "SEL came",
                "into the arbitration");
    if (fault == SCS_FAULT_NOBODY || bus->config.data_times_unknown ||
        (seen->qas && seen->moved_ps >= seen->selection_ps)) {
        return;
    }
    check_delay(bus, fault, seen->won_ps, seen->moved_ps,
                seen->qas ? QAS_WINNER_DELAY_PS : WINNER_DELAY_PS, "the winner began to select",
                "after SEL, before the bus clear and bus settle delays were over");
    check_delay(bus, fault, seen->won_ps ? seen->driven_ps : 0, seen->selection_ps,
                TWO_DESKEW_DELAYS_PS, "the winner released BSY",
                "after it drove the IDs, before two deskew delays were over");
}

void check_sel_release(scs_bus *bus, uint64_t time_ps)
{
    const transfer *phase = &bus->transfer;
    uint64_t early_ps = elapsed(phase->start_ps, time_ps);
    /* In a reselection both lines are the target's. */
    if (!phase->start_unseen && bus->lanes[0].req.edge_ps != 0 &&
        is_surely_short(bus, (int64_t)(CABLE_SKEW_PS - early_ps), 0)) {
        scs_finding finding =
            report_begin(bus, SCS_RULE_SETTLE_TIME, phase->start_ps, SCS_FAULT_TARGET);
        TEXT_SET(finding.text, "the first REQ came %s before SEL was released",
                 TIME_TEXT(early_ps));
        TEXT_SET(finding.cause, "the target does not wait for the selection to end");
        report_short(bus, &finding, -(int64_t)early_ps, 0, false);
    }
}

void check_reset(scs_bus *bus, const scs_record *reset)
{
    if (!(reset->flags & SCS_RECORD_CUT) &&
        is_surely_short(bus, (int64_t)(reset->duration_ps + RELEASE_PS), RESET_HOLD_PS)) {
        scs_finding finding =
            report_begin(bus, SCS_RULE_RESET_TOO_SHORT, reset->time_ps, SCS_FAULT_NOBODY);
        TEXT_SET(finding.text, "RST was asserted for only %s; the trace cannot show by whom",
                 TIME_TEXT(reset->duration_ps));
        report_short(bus, &finding, (int64_t)reset->duration_ps, RESET_HOLD_PS, false);
    }
}
