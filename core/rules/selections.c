/* What was odd about selections that nobody answered, where the ID cannot simply be vacant. */
#include "rules/family.h"

/* A target may take a selection abort time to answer. */
#define SELECTION_ABORT_PS (200 * SCS_US)

typedef struct {
    uint64_t count;
    uint64_t first_ps;
    uint64_t longest_ps;
    int initiator;
    int target;
} misses;

typedef struct {
    misses brief;
    misses lone;
    bool answered;
    bool answered_lone;
    bool is_told;
} selected_id;

typedef struct {
    selected_id ids[SCS_MAX_IDS];
    misses all;
    misses brief;
    misses lone;
    bool any_answer;
    bool host_lacks_parity;
} watch;

static void count(misses *so_far, const scs_record *record)
{
    if (so_far->count++ == 0) {
        *so_far = (misses){1, record->time_ps, 0, record->initiator, record->target};
    }
    so_far->longest_ps = greater(so_far->longest_ps, record->duration_ps);
}

static scs_finding finding_of(const misses *missed)
{
    return scs_finding_make(SCS_RULE_ODD_SELECTION, missed->first_ps, SCS_FAULT_NOBODY,
                            missed->initiator, missed->target);
}

static void tell_brief(const rule_context *with, const misses *missed, const char *context)
{
    scs_finding finding = finding_of(missed);
    TEXT_SET(finding.text, "the host's selections are too short: it holds SEL for only %s, and %s",
             TIME_TEXT(missed->longest_ps), context);
    TEXT_SET(finding.cause, "a target may take 200 us to answer, and this host does not wait: the "
                            "target must latch SEL and the ID bits, or answer at once");
    rules_report_as(with, &finding, "SEL until BSY comes, or for 250 ms",
                    FORMATTED("SEL for %s", TIME_TEXT(missed->longest_ps)));
}

static void tell_lone(const rule_context *with, const misses *missed, const char *context)
{
    scs_finding finding = finding_of(missed);
    TEXT_SET(finding.text,
             "the host selects with a lone ID bit, without its own initiator ID, and %s", context);
    TEXT_SET(finding.cause, "SCSI-1 allows a single ID bit, but a SCSI-2 target may ignore it: set "
                            "the target to SCSI-1, or give the host an ID; or no device is there");
    rules_report_as(with, &finding, "two ID bits", "one ID bit");
}

static void take_selection(const rule_context *with, const scs_record *record)
{
    watch *self = with->state;
    selected_id *id = &self->ids[record->target];
    bool is_lone = __builtin_popcount(record->ids) == 1;
    if (record->flags & SCS_RECORD_ANSWERED) {
        id->answered = true;
        id->answered_lone |= is_lone;
    } else {
        bool is_brief = record->duration_ps < SELECTION_ABORT_PS;
        count(&self->all, record);
        if (is_brief || is_lone) {
            count(is_brief ? &id->brief : &id->lone, record);
            count(is_brief ? &self->brief : &self->lone, record);
        }
    }
    if (id->is_told || !id->answered) {
        return;
    }
    id->is_told = id->brief.count >= 2 || (id->lone.count > 0 && !id->answered_lone);
    if (id->brief.count >= 2) {
        tell_brief(with, &id->brief,
                   FORMATTED("target %d answers only some of them", record->target));
    } else if (id->is_told) {
        tell_lone(with, &id->lone,
                  FORMATTED("target %d answers only selections with both", record->target));
    }
}

static void observe(const rule_context *with)
{
    watch *self = with->state;
    const scs_event *event = with->event;
    if (event->type == SCS_EVENT_FINDING) {
        self->host_lacks_parity |= event->finding->rule == SCS_RULE_NO_PARITY &&
                                   event->finding->fault == SCS_FAULT_INITIATOR;
        return;
    }
    const scs_record *record = event->phase->record;
    self->any_answer |=
        scs_phase_is_transfer(record->phase) || (record->flags & SCS_RECORD_ANSWERED);
    /* A bus on which nobody answers may have too little traffic to make its wiring sure. */
    scs_doubt doubt = scs_record_doubt(record);
    if (record->phase == SCS_PHASE_SELECTION && is_id(record->target) &&
        !(record->flags & SCS_RECORD_CUT) && (!doubt || doubt == SCS_DOUBT_WIRING)) {
        take_selection(with, record);
    }
}

static void finish(const rule_context *with)
{
    watch *self = with->state;
    const char *context = "no target ever answered";
    if (self->any_answer || self->all.count == 0) {
        return;
    }
    self->any_answer = true; /* once */
    self->all.target = self->brief.target = self->lone.target = SCS_UNKNOWN;
    if (self->brief.count >= 2) {
        tell_brief(with, &self->brief, context);
    } else if (self->lone.count > 0) {
        tell_lone(with, &self->lone, context);
    }
    if (self->host_lacks_parity) {
        scs_finding finding = finding_of(&self->all);
        TEXT_SET(finding.text, "the host selects without parity, and %s", context);
        TEXT_SET(finding.cause, "a target that checks parity must ignore such a selection: turn "
                                "its parity checking off; or no device is there");
        rules_report_as(with, &finding, "odd parity on the ID bits", "DBP never asserted");
    }
}

const rule_family selections_rules = {sizeof(watch), observe, ON(PHASE) | ON(FINDING),
                                      .finish = finish};
