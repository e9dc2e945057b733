/* Findings: which rule of the bus was broken, by whom, and what probably caused it. */
#ifndef SCSISCOPE_FINDING_H
#define SCSISCOPE_FINDING_H

#include "scsiscope/lines.h"

SCS_BEGIN_DECLS

typedef enum { SCS_NOTE, SCS_WARNING, SCS_ERROR } scs_severity;

/* New rules go at the end. Files hold a rule's name, never its number. */
typedef enum {
    SCS_RULE_UNDERSAMPLED,
    SCS_RULE_SAMPLES_LOST,
    SCS_RULE_MISSING_LINES,
    SCS_RULE_INFERRED_AGREEMENT,
    SCS_RULE_CUT_OFF,
    SCS_RULE_LIMIT_EXCEEDED,
    SCS_RULE_PARITY,
    SCS_RULE_CRC,
    SCS_RULE_GLITCH,
    SCS_RULE_STUCK_LINE,
    SCS_RULE_OFFSET_OVERRUN,
    SCS_RULE_REQ_ACK_MISMATCH,
    SCS_RULE_PERIOD_TOO_FAST,
    SCS_RULE_SETUP_TIME,
    SCS_RULE_SETTLE_TIME,
    SCS_RULE_BUS_RESET,
    SCS_RULE_UNEXPECTED_BUS_FREE,
    SCS_RULE_SELECTION_TIMEOUT,
    SCS_RULE_SEL_IN_CONNECTION,
    SCS_RULE_ARBITRATION_WINNER,
    SCS_RULE_PHASE_ORDER,
    SCS_RULE_IU_ORDER,
    SCS_RULE_IU_LENGTH,
    SCS_RULE_SHORT_CDB,
    SCS_RULE_NEGOTIATION_ABOVE_OFFER,
    SCS_RULE_TAG_REUSE,
    SCS_RULE_RESELECTION_WITHOUT_TASK,
    SCS_RULE_DATA_LENGTH_MISMATCH,
    SCS_RULE_RESERVED_FIELD,
    SCS_RULE_STALLED_HANDSHAKE,
    SCS_RULE_AGREEMENT_MISMATCH,
    SCS_RULE_NEGOTIATION_ABOVE_CAPABILITY,
    SCS_RULE_BURST_SIZE_EXCEEDED,
    SCS_RULE_BUS_INACTIVITY_EXCEEDED,
    SCS_RULE_DISCONNECT_TIME_TOO_SHORT,
    SCS_RULE_CONNECT_TIME_EXCEEDED,
    SCS_RULE_EMDP_VIOLATED,
    SCS_RULE_DIMM_VIOLATED,
    SCS_RULE_DTDC_VIOLATED,
    SCS_RULE_WRONG_PROTOCOL_ACCEPTED,
    SCS_RULE_READ_ONLY_CHANGE_ACCEPTED,
    SCS_RULE_MISSING_UNIT_ATTENTION,
    SCS_RULE_MALFORMED_PAGE,
    SCS_RULE_IRREGULAR_SAMPLING,
    SCS_RULE_BUS_POWER,
    SCS_RULE_AMBIGUOUS_EDGES,
    SCS_RULE_SLOW_RELEASE,
    SCS_RULE_HOLD_TIME,
    SCS_RULE_PULSE_WIDTH,
    SCS_RULE_PHASE_HOLD,
    SCS_RULE_HANDSHAKE_ORDER,
    SCS_RULE_WIDTH_MISMATCH,
    SCS_RULE_RESET_TOO_SHORT,
    SCS_RULE_NO_PARITY,
    SCS_RULE_SCAM,
    SCS_RULE_SELECTION_IDS,
    SCS_RULE_ATTENTION_IGNORED,
    SCS_RULE_FIRST_MESSAGE,
    SCS_RULE_DISCONNECT_WITHOUT_PRIVILEGE,
    SCS_RULE_MESSAGE_RETRY,
    SCS_RULE_LINKED_STATUS,
    SCS_RULE_MIXED_PROTOCOLS,
    SCS_RULE_PAD_NOT_ZERO,
    SCS_RULE_STATUS_UNIT,
    SCS_RULE_MANAGEMENT_ANSWER,
    SCS_RULE_PAGE_NOT_SHARED,
    SCS_RULE_WRONG_SENSE,
    SCS_RULE_WRONG_PROTOCOL_REPORTED,
    SCS_RULE_FIXED_FIELD_CHANGEABLE,
    SCS_RULE_RESERVED_SUBPAGE,
    SCS_RULE_PHY_ORDER,
    SCS_RULE_NEXUS_LOSS_DEFAULT,
    SCS_RULE_CAPABILITIES_MISREPORTED,
    SCS_RULE_HELD_BACK,
    SCS_RULE_WIRING_IN_DOUBT,
    SCS_RULE_WIRING_CONTRADICTED,
    SCS_RULE_INFERRED_DEVICE_TYPE,
    SCS_RULE_COMMAND_FAILED,
    SCS_RULE_SENSE_NOT_FETCHED,
    SCS_RULE_EMPTY_SENSE,
    SCS_RULE_STALE_SENSE,
    SCS_RULE_UNDEFINED_STATUS,
    SCS_RULE_RETRY_LOOP,
    SCS_RULE_HOST_GAVE_UP,
    SCS_RULE_NEVER_RECONNECTED,
    SCS_RULE_ODD_SELECTION,
    SCS_RULE_CLAIM_NOT_KEPT,
    SCS_RULE_SETTING_NOT_APPLIED,
    SCS_RULE_CAPACITY_MISMATCH,
    SCS_RULE_READ_BACK_MISMATCH,
    SCS_RULE_WRONG_REPLY,
    SCS_RULE_REPLY_LENGTH,
    SCS_RULE_DUPLICATE_DEVICE,
    SCS_RULE_SHARED_ID,
    SCS_RULE_COUNT
} scs_rule;

typedef struct {
    const char *name;      /* stable: the enumerator in lower case with hyphens */
    const char *group;     /* "capture", "signals", "sequence", "promises" and so on */
    scs_severity severity; /* the usual one; a finding may carry a milder one */
    const char *meaning;   /* one sentence */
    const char *cause;     /* the likely cause, where a finding knows no better */
    const char *source;    /* the clause of the standard or proposal; may be empty */
} scs_rule_info;

typedef enum {
    SCS_FAULT_NOBODY,
    SCS_FAULT_INITIATOR,
    SCS_FAULT_TARGET,
    SCS_FAULT_CABLE,
    SCS_FAULT_CAPTURE
} scs_fault;

typedef struct {
    scs_rule rule;
    scs_severity severity;
    uint64_t time_ps;
    scs_fault fault;
    int initiator; /* the connection it was seen in, or SCS_UNKNOWN */
    int target;
    uint32_t count; /* occurrences that this one finding stands for */
    /* Printable ASCII. `expected` and `seen` may be empty. */
    char text[240];
    char expected[80];
    char seen[80];
    char cause[200];
} scs_finding;

/* NULL if out of range. */
const scs_rule_info *scs_rule_describe(scs_rule rule);
/* SCS_RULE_COUNT if there is no such rule. */
scs_rule scs_rule_named(const char *name);
const char *scs_severity_name(scs_severity severity);
/* "nobody", "initiator", "target", "cable" or "capture". */
const char *scs_fault_name(scs_fault fault);

/* A finding with the rule's usual severity and cause, a count of 1 and no texts. */
scs_finding scs_finding_make(scs_rule rule, uint64_t time_ps, scs_fault fault, int initiator,
                             int target);
/* The ID of the device at fault, or SCS_UNKNOWN. */
int scs_finding_device(const scs_finding *finding);
/* "target 3", "the initiator", "the cable"; empty for nobody. Returns `text`. */
char *scs_finding_culprit(const scs_finding *finding, char *text, size_t size);

SCS_END_DECLS

#endif
