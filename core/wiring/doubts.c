/* Doubt about the wiring as findings, so that it goes wherever the records go. */
#include <string.h>

#include "wiring/describe.h"

/* The lines without which no byte is misread. */
#define MINOR_LINES (SCS_BIT(SCS_ATN) | SCS_BIT(SCS_RST) | SCS_PARITY_LINES)

typedef struct {
    scs_record_fn on_record;
    void *context;
    scs_finding finding;
    text_line text;
} doubt_report;

static text_line *begin(doubt_report *self, scs_rule rule)
{
    self->finding = scs_finding_make(rule, 0, SCS_FAULT_CAPTURE, SCS_UNKNOWN, SCS_UNKNOWN);
    self->text = text_begin(self->finding.text, sizeof self->finding.text);
    return &self->text;
}

static void give(doubt_report *self, uint64_t touched)
{
    if ((touched & ~MINOR_LINES) != 0) {
        text_add(&self->text, ", so the decode may be wrong");
    } else {
        self->finding.severity = SCS_NOTE;
    }
    self->on_record(self->context, &(scs_record){.phase = SCS_PHASE_FINDING,
                                                 .initiator = SCS_UNKNOWN,
                                                 .target = SCS_UNKNOWN,
                                                 .winner = SCS_UNKNOWN,
                                                 .finding = &self->finding});
}

/* A finding is ASCII, so other names give way to numbers. */
static void advise_map(const wiring_plan *plan, const scs_wiring *likelier, scs_finding *finding)
{
    for (int numbered = 0; numbered < 2; numbered++) {
        text_line cause = text_begin(finding->cause, sizeof finding->cause);
        text_add(&cause, "if the probes are swapped, give --map '");
        wording_map(&cause, numbered ? NULL : plan->names, likelier, ALL_LINES);
        text_add(&cause, "'");
        bool fits = cause.used + 1 < cause.size;
        for (size_t i = 0; i < cause.used; i++) {
            fits &= (unsigned char)finding->cause[i] < 0x80;
        }
        if (fits) {
            return;
        }
    }
}

uint64_t wiring_report_doubts(const wiring_plan *plan, const wiring_decision *decision, bool whole,
                              scs_record_fn on_record, void *context)
{
    const scs_wiring *wiring = &decision->wiring;
    doubt_report self = {on_record, context};
    /* Which of the channels that never move a line is on makes no difference. */
    uint64_t touched = wiring->doubtful;
    for (uint64_t left = whole && decision->unplaced == 0 ? touched & wiring->lines & ~plan->guessed
                                                          : 0;
         left != 0;) {
        int line = set_take(&left);
        touched &= (wiring_bit(wiring, line) & decision->moving) != 0 ? UINT64_MAX : ~SCS_BIT(line);
    }
    if (wiring->doubtful != 0) {
        bool from_map = (wiring->doubtful & ~plan->guessed) == 0;
        text_add(begin(&self, SCS_RULE_WIRING_IN_DOUBT),
                 from_map ? "the map only guesses" : "the trace does not show");
        text_add(&self.text, " which channel is ");
        wording_lines(&self.text, wiring->doubtful);
        if (from_map) {
            TEXT_SET(self.finding.cause, "check those probes, and delete \"guessed\" in the map");
        }
        give(&self, touched);
    }
    if (wiring->doubtful_polarity != 0) {
        uint64_t lines = decision->has_transfers || !whole ? wiring->doubtful_polarity : 0;
        text_add(begin(&self, SCS_RULE_WIRING_IN_DOUBT),
                 "too little traffic to confirm the polarity of ");
        wording_lines(&self.text, wiring->doubtful_polarity);
        TEXT_SET(self.finding.cause,
                 "give --polarity: low on a single-ended cable, often high behind receivers");
        give(&self, lines);
        touched |= lines;
    }
    if (wiring->contradicted != 0) {
        text_add(begin(&self, SCS_RULE_WIRING_CONTRADICTED),
                 "the signals contradict the wiring of ");
        wording_lines(&self.text, wiring->contradicted);
        advise_map(plan, &decision->likelier, &self.finding);
        give(&self, wiring->contradicted);
    }
    return touched | wiring->contradicted;
}
