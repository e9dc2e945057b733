/* Negotiations against what a target says it can do, and reports against negotiations. */
#include "rules/family.h"

#include <string.h>

#include "protocol/framer.h"

/* PCOMP_EN is not negotiated: each side sends its own, and an expander may change it. */
#define NEGOTIATED_OPTIONS ((uint8_t)~SCS_PCOMP_EN)

typedef struct {
    /* For each target, a bit for each initiator whose agreement was seen made, not inferred. */
    uint32_t witnessed[SCS_MAX_IDS];
    uint8_t data_width; /* of the connection's last data phase; or 0 */
} wire_facts;

/* The first field in which they differ, of those that both know; or NULL. */
static const char *difference(const scs_agreement *a, const scs_agreement *b, uint8_t options)
{
    if (a->width_known && b->width_known && a->width_exponent != b->width_exponent) {
        return "transfer width";
    }
    if (!a->timing_known || !b->timing_known) {
        return NULL;
    }
    if (a->req_ack_offset != b->req_ack_offset) {
        return "REQ/ACK offset";
    }
    if (a->req_ack_offset != 0 && a->period_factor != b->period_factor) {
        return "transfer period";
    }
    return (a->options ^ b->options) & options ? "protocol options" : NULL;
}

static void describe_settings(const scs_agreement *settings, char *text, size_t size)
{
    text_line line = text_begin(text, size);
    if (settings->timing_known) {
        text_add(&line, "period factor %02Xh, offset %u, options %02Xh%s", settings->period_factor,
                 settings->req_ack_offset, settings->options, settings->width_known ? ", " : "");
    }
    if (settings->width_known) {
        text_add(&line, "width exponent %u", settings->width_exponent);
    }
}

static void report_mismatch(const rule_context *with, scs_finding *finding,
                            const scs_agreement *expected, const scs_agreement *seen)
{
    describe_settings(expected, finding->expected, sizeof finding->expected);
    describe_settings(seen, finding->seen, sizeof finding->seen);
    rules_report(with, finding);
}

/* What the recording shows of the nexus. An inferred offset or period is no evidence. */
static scs_agreement wire_agreement(const rule_context *with)
{
    const wire_facts *seen = with->state;
    const scs_command *command = with->event->command;
    scs_agreement wire = command->agreement;
    if (!is_id(command->initiator) ||
        !(seen->witnessed[command->target] >> command->initiator & 1)) {
        wire.width_known = wire.timing_known = false;
    }
    uint8_t width = seen->data_width;
    if (!wire.width_known && width != 0) { /* the page itself came across at this width */
        wire.width_known = true;
        wire.width_exponent = width / 2;
    }
    return wire;
}

/*
 * 16h/01h is about a controller's output bus. 19h/03h is too if the controller passed it on, which
 * it does for a LUN that addresses a device there; for any other LUN it is about this bus.
 */
static void judge_reports(const rule_context *with, bool port_page_is_new)
{
    const scs_command *command = with->event->command;
    scs_agreement port;
    scs_agreement controller;
    if (!pages_settings(PAGE_FOR(with->target, command, 0x19, 3), PORT_SETTINGS, &port)) {
        return;
    }
    bool has_controller =
        pages_settings(PAGE_FOR(with->target, command, 0x16, 1), CONTROLLER_SETTINGS, &controller);
    /* 16h/01h has no place for HOLD_MCS. */
    const char *between =
        has_controller ? difference(&port, &controller, NEGOTIATED_OPTIONS & ~SCS_HOLD_MCS) : NULL;
    scs_finding finding = rules_finding(with, SCS_RULE_AGREEMENT_MISMATCH, SCS_FAULT_TARGET);
    if (lun_is_remote(command->lun)) {
        if (between) {
            TEXT_SET(finding.text,
                     "the controller's page 16h/01h and its device's 19h/03h disagree on the %s",
                     between);
            TEXT_SET(finding.cause, "one side of the output bus missed a reset or a negotiation");
            report_mismatch(with, &finding, &port, &controller);
        }
        return;
    }
    scs_agreement wire = wire_agreement(with);
    const char *field = difference(&port, &wire, NEGOTIATED_OPTIONS);
    bool was_passed_on = has_controller && !between;
    if (port_page_is_new && field && !was_passed_on) {
        TEXT_SET(finding.text, "page 19h/03h disagrees with the bus on the %s", field);
        report_mismatch(with, &finding, &wire, &port);
    }
}

static void observe_command(const rule_context *with)
{
    bool has_port = false;
    bool has_controller = false;
    mode_reader mode;
    for (bool sensed = mode_data_of(with->event->command, &mode) && mode.is_current;
         sensed && mode_data_next(&mode);) {
        has_port |= mode.page.page == 0x19 && mode.page.subpage == 3;
        has_controller |= mode.page.page == 0x16 && mode.page.subpage == 1;
    }
    if (has_port || has_controller) {
        judge_reports(with, has_port);
    }
}

/* Fills in `expected` and `seen` for the first value past the capability; returns its name. */
static const char *excess(const capability *can, const scs_agreement *asked, uint8_t code,
                          scs_finding *finding)
{
    uint8_t width = asked->width_exponent;
    uint8_t options = asked->options & NEGOTIATED_OPTIONS & ~can->options;
    if (code != EXTENDED_SDTR && (width > 7 || !(can->widths >> width & 1))) {
        TEXT_SET(finding->expected, "8%s%s bits", can->widths & 2 ? " or 16" : "",
                 can->widths & 4 ? " or 32" : "");
        TEXT_SET(finding->seen, "width exponent %u", width);
        return "a wider transfer";
    }
    if (code != EXTENDED_WDTR && asked->req_ack_offset > can->most_offset) {
        TEXT_SET(finding->expected, "an offset of at most %u", can->most_offset);
        TEXT_SET(finding->seen, "offset %u", asked->req_ack_offset);
        return "a larger REQ/ACK offset";
    }
    if (code != EXTENDED_WDTR && asked->req_ack_offset != 0 &&
        asked->period_factor < can->least_period_factor) {
        TEXT_SET(finding->expected, "a period factor of at least %02Xh", can->least_period_factor);
        TEXT_SET(finding->seen, "period factor %02Xh", asked->period_factor);
        return "a shorter period";
    }
    if (code == EXTENDED_PPR && options != 0) {
        TEXT_SET(finding->expected, "none of the options %02Xh", options);
        TEXT_SET(finding->seen, "options %02Xh", asked->options);
        return "more protocol options";
    }
    return NULL;
}

static void judge_negotiation(const rule_context *with, const scs_negotiation *negotiation)
{
    /* An initiator may ask for anything: only the target's own message is held to its word. */
    const scs_agreement *asked =
        negotiation->begun_by_target ? &negotiation->offer : &negotiation->agreement;
    const capability *claims[] = {&with->target->state.by_page, &with->target->state.by_inquiry};
    scs_finding finding =
        rules_finding(with, SCS_RULE_NEGOTIATION_ABOVE_CAPABILITY, SCS_FAULT_TARGET);
    for (size_t i = 0; i < COUNT_OF(claims); i++) {
        const char *what = claims[i]->known
                               ? excess(claims[i], asked, negotiation->extended_code, &finding)
                               : NULL;
        if (what) {
            TEXT_SET(finding.text, "the target negotiated %s than its %s allows", what,
                     i == 0 ? "page 19h/04h" : "INQUIRY data");
            rules_report(with, &finding);
            return;
        }
    }
}

static void observe(const rule_context *with)
{
    wire_facts *seen = with->state;
    const scs_event *event = with->event;
    if (event->type == SCS_EVENT_PHASE) {
        scs_phase phase = event->phase->record->phase;
        if (phase == SCS_PHASE_RESET || phase == SCS_PHASE_GAP) {
            memset(seen->witnessed, phase == SCS_PHASE_RESET ? 0xff : 0, sizeof seen->witnessed);
        }
        if (scs_phase_is_data(phase) || !scs_phase_is_transfer(phase)) {
            seen->data_width = scs_phase_is_data(phase) ? event->phase->record->width : 0;
        }
    } else if (with->target && event->type == SCS_EVENT_COMMAND) {
        observe_command(with);
    } else if (with->target && !event->agreement->rejected) {
        /* A rejected message leaves as it was whatever that message does not negotiate. */
        seen->witnessed[event->target] |= is_id(event->initiator) ? 1U << event->initiator : 0;
        judge_negotiation(with, event->agreement);
    }
}

const rule_family settings_rules = {sizeof(wire_facts), observe,
                                    ON(PHASE) | ON(AGREEMENT) | ON(COMMAND), .sees_outcome = true};
