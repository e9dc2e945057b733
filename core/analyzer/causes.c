#include "analyzer/causes.h"

#include <string.h>

#define SLOWER "turn synchronous transfer off, or negotiate a longer period"
#define CABLE "check for exactly two terminators, TERMPWR and short stubs; then try a slower rate"
#define COMPARE "record the same steps with a device that works, and run 'scsiscope diff'"

static const struct {
    cause_depth depth;
    const char *advice;
} table[SCS_RULE_COUNT] = {
    [SCS_RULE_PARITY] = {.advice = CABLE},
    [SCS_RULE_CRC] = {.advice = CABLE},
    [SCS_RULE_GLITCH] = {.advice = CABLE},
    [SCS_RULE_STUCK_LINE] = {DEPTH_RECORDING, "reseat that line's probe; then test the wire"},
    [SCS_RULE_PERIOD_TOO_FAST] = {.advice = SLOWER},
    [SCS_RULE_OFFSET_OVERRUN] = {.advice = SLOWER},
    [SCS_RULE_WIDTH_MISMATCH] = {.advice = "turn wide transfer off on the host or the target"},
    [SCS_RULE_SEL_IN_CONNECTION] = {DEPTH_DEVICE},
    [SCS_RULE_REQ_ACK_MISMATCH] = {DEPTH_EFFECT, CABLE},
    [SCS_RULE_DATA_LENGTH_MISMATCH] = {DEPTH_EFFECT, "compare the block size and length that "
                                                     "each side assumes with the CDB"},
    [SCS_RULE_MALFORMED_PAGE] = {DEPTH_EFFECT},
    [SCS_RULE_UNEXPECTED_BUS_FREE] = {DEPTH_HANG, "check the target's power, and its own log"},
    [SCS_RULE_STALLED_HANDSHAKE] = {DEPTH_HANG, COMPARE},
    [SCS_RULE_SELECTION_TIMEOUT] = {DEPTH_REACTION, "check the device's power, ID and own log"},
    [SCS_RULE_BUS_RESET] = {DEPTH_REACTION},
    [SCS_RULE_CUT_OFF] = {DEPTH_REACTION},
    [SCS_RULE_TAG_REUSE] = {DEPTH_REACTION},

    [SCS_RULE_INFERRED_DEVICE_TYPE] = {DEPTH_RECORDING, "set the type with --device"},
    [SCS_RULE_COMMAND_FAILED] = {DEPTH_EFFECT, "check the medium, or the image file and its card"},
    [SCS_RULE_SENSE_NOT_FETCHED] = {.advice = "turn unit attention off in the target, or make the "
                                              "host send REQUEST SENSE"},
    [SCS_RULE_EMPTY_SENSE] = {DEPTH_EFFECT, "set sense data wherever the firmware returns CHECK "
                                            "CONDITION, and keep it until it is fetched"},
    [SCS_RULE_RETRY_LOOP] = {DEPTH_REACTION, COMPARE},
    [SCS_RULE_HOST_GAVE_UP] = {DEPTH_HANG, COMPARE},
    [SCS_RULE_NEVER_RECONNECTED] = {DEPTH_HANG, "turn disconnection off on the host or the target"},
    [SCS_RULE_ODD_SELECTION] = {.advice = "look for the target's options for old hosts: latching "
                                          "SEL, no selection delay, SCSI-1, no parity check"},
    [SCS_RULE_CLAIM_NOT_KEPT] = {.advice = "turn the feature off on the host, or the claim off in "
                                           "the target"},
    [SCS_RULE_SETTING_NOT_APPLIED] = {.advice = "make that value the target's default, by jumper "
                                                "or configuration"},
    [SCS_RULE_CAPACITY_MISMATCH] = {.advice = "compare both figures with the image's size"},
    [SCS_RULE_READ_BACK_MISMATCH] = {.advice = "turn the target's prefetch and caches off; see "
                                               "which data the image holds"},
    [SCS_RULE_DUPLICATE_DEVICE] = {.advice = "let the host scan LUN 0 only, and give the target "
                                             "an ID that is not the host's"},
    [SCS_RULE_SHARED_ID] = {DEPTH_SIGNAL, "leave one device on the bus at a time, and note its ID"},
};

cause_depth cause_depth_of(scs_rule rule)
{
    const char *group = scs_rule_describe(rule)->group;
    return table[rule].depth               ? table[rule].depth
           : strcmp(group, "capture") == 0 ? DEPTH_RECORDING
           : strcmp(group, "signals") == 0 ? DEPTH_SIGNAL
                                           : DEPTH_DEVICE;
}

bool cause_lingers(scs_rule rule)
{
    return cause_depth_of(rule) >= DEPTH_EFFECT ||
           strcmp(scs_rule_describe(rule)->group, "devices") == 0;
}

bool cause_accounts_for(scs_rule cause, scs_rule rule)
{
    return (cause == SCS_RULE_SHARED_ID && rule == SCS_RULE_PARITY) ||
           (cause == SCS_RULE_ODD_SELECTION && rule == SCS_RULE_SELECTION_TIMEOUT);
}

const char *cause_advice(const scs_finding *finding)
{
    if (table[finding->rule].advice) {
        return table[finding->rule].advice;
    }
    switch (finding->fault) {
    case SCS_FAULT_CAPTURE:
        return "mend the recording as the cause says, and record again";
    case SCS_FAULT_CABLE:
        return CABLE;
    case SCS_FAULT_NOBODY:
        return COMPARE;
    default:
        return cause_depth_of(finding->rule) == DEPTH_SIGNAL
                   ? "lengthen that delay in the device; 'scsiscope stats' gives its timing"
                   : "see the bytes with 'scsiscope decode -vv --from TIME', and mend that "
                     "device's firmware or settings";
    }
}
