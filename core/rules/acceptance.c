/* What a target should have refused with CHECK CONDITION, but answered with GOOD. */
#include "rules/family.h"

#define REFUSAL "CHECK CONDITION, INVALID FIELD IN PARAMETER LIST"

static void report_objection(const rule_context *with, const scs_mode_page *page,
                             const objection *why)
{
    scs_finding finding = rules_finding(with,
                                        why->sent.field ? SCS_RULE_READ_ONLY_CHANGE_ACCEPTED
                                                        : SCS_RULE_WRONG_PROTOCOL_ACCEPTED,
                                        SCS_FAULT_TARGET);
    char was[64];
    char sent[64];
    if (why->sent.field) {
        TEXT_SET(
            finding.text, "page %s: %s is not changeable, but a change from %s to %s was accepted",
            PAGE_TEXT(page), why->sent.field->label, scs_field_format(&why->was, was, sizeof was),
            scs_field_format(&why->sent, sent, sizeof sent));
    } else {
        TEXT_SET(finding.text,
                 "page %s for protocol %Xh (%s) was accepted by a port of protocol %Xh (%s)",
                 PAGE_TEXT(page), why->protocol, protocol_name(why->protocol), why->own_protocol,
                 protocol_name(why->own_protocol));
    }
    TEXT_SET(finding.expected, REFUSAL);
    TEXT_SET(finding.seen, "GOOD");
    rules_report(with, &finding);
}

/* A parameter of page 02h that the protocol does not use must be zero. */
static void judge_inappropriate(const rule_context *with, const uint8_t *bytes, size_t length)
{
    const kept_page *old = PAGE_FOR(with->target, with->event->command, 0x02, 0);
    unsigned dtdc = length > 12 ? bytes[12] & 7U : 0;
    unsigned first_burst = length >= 16 ? (unsigned)load_big(bytes + 14, 2) : 0;
    scs_finding finding = rules_finding(with, SCS_RULE_RESERVED_FIELD, SCS_FAULT_TARGET);
    if (dtdc == 2 || dtdc > 3) {
        TEXT_SET(finding.text, "page 02h was accepted with the reserved DTDC code %u", dtdc);
    } else if (first_burst != 0 && !(old && load_big(old->bytes + 14, 2) == first_burst)) {
        TEXT_SET(finding.text,
                 "page 02h was accepted with a first burst size of %u, which SPI does not use",
                 first_burst);
    } else {
        return;
    }
    TEXT_SET(finding.expected, REFUSAL);
    TEXT_SET(finding.seen, "GOOD");
    TEXT_SET(finding.cause, "the target does not check the fields that it ignores");
    rules_report(with, &finding);
}

/* The first command after a change is refused with the unit attention, or may fetch it. */
static void judge_unit_attention(const rule_context *with, const scs_command *command)
{
    const device_state *state = &with->target->state;
    if (command->status != STATUS_GOOD ||
        !device_owes_attention(with->target, command, with->request.does) ||
        with->request.does == SCS_DOES_REQUEST_SENSE) {
        return;
    }
    scs_finding finding = rules_finding(with, SCS_RULE_MISSING_UNIT_ATTENTION, SCS_FAULT_TARGET);
    TEXT_SET(finding.text,
             "initiator %d changed page %02Xh, but initiator %d's next command to LUN %d got GOOD",
             state->changed_by, state->changed_page, command->initiator, (int)command->lun);
    TEXT_SET(finding.expected, "CHECK CONDITION, MODE PARAMETERS CHANGED");
    TEXT_SET(finding.seen, "GOOD");
    if (predates_spc(with->target) && state->changed_page == 0x02) {
        finding.severity = SCS_WARNING;
        TEXT_SET(finding.cause, "the target claims SCSI-2, which allows this only if it keeps "
                                "a copy of the page for each initiator");
    }
    rules_report(with, &finding);
}

static void observe(const rule_context *with)
{
    const scs_command *command = with->event->command;
    mode_reader mode;
    objection why;
    if (!with->target) {
        return;
    }
    judge_unit_attention(with, command);
    for (bool selects = mode_data_of(command, &mode) && mode.format.is_select;
         selects && mode_data_next(&mode);) {
        const scs_mode_page *page = &mode.page;
        if (pages_object(with->target, command, &mode, &why)) {
            report_objection(with, page, &why);
        } else if (page->page == 0x02 && page->subpage == 0 &&
                   with->target->state.protocol == SCS_PROTOCOL_SPI &&
                   !lun_is_remote(command->lun)) {
            judge_inappropriate(with, mode.bytes + page->offset, page->present);
        }
    }
}

const rule_family acceptance_rules = {0, observe, ON(COMMAND)};
