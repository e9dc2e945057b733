/* Bus free, arbitration, selection, reselection and reset: who is connected to whom. */
#include "base/text.h"
#include "bus/internal.h"

/* A host that gives up holds SEL for longer; one that only pulses it expects a late answer. */
#define SEL_PULSE_PS SCS_MS
/* Later than this in a selection, the IDs go because nobody answered. */
#define SCAM_START_PS SCS_US

static void enter(scs_bus *bus, bus_state state, uint64_t time_ps)
{
    bus->state = state;
    bus->state_ps = time_ps;
}

static void enter_free(scs_bus *bus, uint64_t time_ps)
{
    enter(bus, STATE_FREE, time_ps);
    bus->free_ps = time_ps;
    bus->free_flags = 0;
    bus->free_open = true;
}

static void give_free(scs_bus *bus, uint64_t end_ps, uint16_t flags)
{
    if (!bus->free_open) {
        return;
    }
    scs_record record = record_make(bus, SCS_PHASE_BUS_FREE, bus->free_ps, end_ps);
    record.initiator = SCS_UNKNOWN;
    record.target = SCS_UNKNOWN;
    record.flags |= bus->free_flags | flags;
    record_give(bus, &record);
    bus->free_open = (flags & SCS_RECORD_MORE) != 0;
    bus->free_flags = SCS_RECORD_CONTINUED;
}

/* The SEL pulse that was waiting for a late answer did not get one. */
static void give_up_selection(scs_bus *bus)
{
    if (bus->approach.unanswered) {
        uint64_t end_ps = bus->approach.selection_end_ps;
        selection_give(bus, end_ps, 0);
        bus->free_ps = end_ps;
        bus->free_flags = 0;
        bus->free_open = true;
    }
}

static void leave_free(scs_bus *bus, uint64_t time_ps)
{
    give_up_selection(bus);
    give_free(bus, time_ps, 0);
    bus->initiator = SCS_UNKNOWN;
    bus->target = SCS_UNKNOWN;
    bus->sel_in_connection = false;
}

static void enter_connected(scs_bus *bus, uint64_t time_ps)
{
    enter(bus, STATE_CONNECTED, time_ps);
    negotiator_connect(&bus->negotiator, bus->initiator, bus->target);
    bus->sel_in_connection = false;
    bus->sel_ps = 0;
    bus->may_end = false;
}

static void enter_selecting(scs_bus *bus, uint64_t time_ps)
{
    enter(bus, STATE_SELECTING, time_ps);
    bus->approach.selection_ps = time_ps;
}

static void step_free(scs_bus *bus, uint64_t time_ps, uint64_t before, uint64_t lines)
{
    int ids = __builtin_popcount((uint32_t)before);
    if (!bus_has(bus, SEL) && (lines & BSY) && (ids == 1 || ids == 2) &&
        data_held_ps(bus, time_ps) >= ID_HOLD_PS) {
        uint64_t selection_ps = time_ps - data_held_ps(bus, time_ps);
        leave_free(bus, selection_ps);
        bus->approach = (approach){.selection_ps = selection_ps, .selection_lines = before};
        enter(bus, STATE_ANSWERED, time_ps);
    } else if (lines & BSY) {
        enter(bus, STATE_BUSY, time_ps);
        bus->approach.contenders = 0;
    } else if (lines & SEL) {
        leave_free(bus, time_ps);
        bus->approach = (approach){0};
        enter_selecting(bus, time_ps);
    }
}

static void connect_without_selection(scs_bus *bus, uint64_t time_ps)
{
    uint64_t busy_ps = bus->state_ps;
    if (bus->approach.unanswered) {
        selection_give(bus, busy_ps, SCS_RECORD_ANSWERED);
    } else if (!bus->approach.qas) {
        /* A target that was aborted with SEL takes that pulse as its next selection. */
        if (!bus->sel_in_connection) {
            bus->initiator = SCS_UNKNOWN;
            bus->target = SCS_UNKNOWN;
        }
        give_free(bus, busy_ps, 0);
    }
    bus->approach = (approach){0};
    enter_connected(bus, time_ps);
}

static void step_busy(scs_bus *bus, uint64_t time_ps, uint64_t before, uint64_t lines)
{
    approach *seen = &bus->approach;
    if (data_held_ps(bus, time_ps) >= ID_HOLD_PS) {
        seen->contenders |= (uint32_t)before;
    }
    /* With MSG or C/D, SEL is no selection: the recording began in a training pattern. */
    if ((lines & BSY) && (!(lines & SEL) || (bus->start_unseen && (lines & (MSG | CD))))) {
        if (lines & (REQ | ACK)) {
            connect_without_selection(bus, time_ps);
        }
        return;
    }
    approach arbitration = {.arbitrated = true,
                            .qas = seen->qas,
                            .arbitration_ps = bus->state_ps,
                            .contenders = seen->contenders,
                            .stayed = UINT32_MAX};
    leave_free(bus, bus->state_ps);
    *seen = arbitration;
    if (lines & SEL) {
        seen->won_ps = time_ps;
        seen->won_lines = before | lines;
        seen->contenders_at_sel = (uint32_t)before & seen->contenders;
        enter(bus, STATE_WON, time_ps);
    } else if (!bus_has(bus, SEL) && __builtin_popcount((uint32_t)lines) == 2) {
        enter_selecting(bus, time_ps);
    } else {
        if (!seen->qas || seen->contenders != 0) {
            arbitration_give(bus, time_ps);
        }
        *seen = (approach){0};
        enter_free(bus, time_ps);
    }
}

/* A line that is asserted and gone again was a spike. */
static void watch_winner(approach *seen, uint64_t time_ps, uint64_t before, uint64_t lines)
{
    uint64_t added = lines & ~seen->won_lines & (SCS_DATA_LINES | ATN | IO);
    seen->moved_ps = added == 0 ? 0 : seen->moved_ps ? seen->moved_ps : time_ps;
    if ((added & ~before & SCS_DATA_LINES) && !(before & ~seen->won_lines & SCS_DATA_LINES)) {
        seen->driven_ps = time_ps;
    } else if (!(added & SCS_DATA_LINES)) {
        seen->driven_ps = 0;
    }
}

static void step_won(scs_bus *bus, uint64_t time_ps, uint64_t before, uint64_t lines)
{
    if (time_ps > bus->state_ps) {
        bus->approach.stayed &= (uint32_t)before;
    }
    watch_winner(&bus->approach, time_ps, before, lines);
    if (lines & SEL) {
        if (__builtin_popcount((uint32_t)before) == 2) {
            bus->approach.selection_lines = before;
        }
        if (!(lines & BSY)) {
            enter_selecting(bus, time_ps);
        }
    } else if (lines & BSY) {
        /* The answer came so quickly that BSY was never seen released. */
        bus->approach.selection_ps = time_ps;
        enter(bus, STATE_ANSWERED, time_ps);
    } else {
        arbitration_give(bus, time_ps);
        bus->approach = (approach){0};
        enter_free(bus, time_ps);
    }
}

/* SEL and MSG with no ID call the devices that take their IDs by SCAM. */
static void begin_scam(scs_bus *bus, uint64_t time_ps)
{
    if (bus->approach.arbitrated) {
        arbitration_give(bus, bus->approach.selection_ps);
    }
    bus->approach = (approach){0};
    enter(bus, STATE_SCAM, time_ps);
}

/* Those that take part hold BSY and SEL to the end, and handshake on the data lines alone. */
static void step_scam(scs_bus *bus, uint64_t time_ps, uint64_t lines)
{
    bus->approach.arbitrated |= (lines & BSY) != 0;
    if (lines & (BSY | SEL)) {
        return;
    }
    scs_finding finding = report_begin(bus, SCS_RULE_SCAM, bus->state_ps, SCS_FAULT_NOBODY);
    TEXT_SET(finding.text, "a SCAM selection%s took %s",
             bus->approach.arbitrated ? " and its exchange" : ", which no device took up,",
             TIME_TEXT(time_ps - bus->state_ps));
    report(bus, &finding);
    bus->approach = (approach){0};
    enter_free(bus, time_ps);
}

static void step_selecting(scs_bus *bus, uint64_t time_ps, uint64_t before, uint64_t lines)
{
    approach *seen = &bus->approach;
    selection_watch(bus, time_ps, before);
    if ((lines & (SEL | MSG | BSY | SCS_DATA_LINES)) == (SEL | MSG) &&
        time_ps - seen->selection_ps < SCAM_START_PS) {
        begin_scam(bus, time_ps);
    } else if (lines & BSY) {
        seen->atn = (before & lines & ATN) != 0;
        enter(bus, STATE_ANSWERED, time_ps);
    } else if (bus_has(bus, SEL) ? !(lines & SEL) : (uint32_t)lines == 0) {
        seen->selection_end_ps = time_ps;
        seen->unanswered = !seen->arbitrated && time_ps - seen->selection_ps < SEL_PULSE_PS;
        if (!seen->unanswered) {
            selection_give(bus, time_ps, 0);
        }
        enter_free(bus, time_ps);
        bus->free_open = !seen->unanswered;
    }
}

static void step_answered(scs_bus *bus, uint64_t time_ps, uint64_t lines)
{
    if (!(lines & SEL) || (lines & (BSY | REQ)) == (BSY | REQ)) {
        selection_give(bus, time_ps, SCS_RECORD_ANSWERED);
        enter_connected(bus, time_ps);
    } else if (!(lines & BSY)) {
        enter(bus, STATE_SELECTING, time_ps);
    }
}

static void watch_sel(scs_bus *bus, uint64_t time_ps, uint64_t before, uint64_t lines)
{
    if (lines & ~before & SEL) {
        bus->sel_ps = time_ps;
    }
    /* In a paced phase SEL marks the training pattern. */
    bool training = (lines & (MSG | CD)) == MSG;
    if ((before & ~lines & SEL) && bus->sel_ps == 0 && bus->transfer.open && !training) {
        check_sel_release(bus, time_ps);
    }
    if ((before & ~lines & SEL) && bus->sel_ps != 0 && !training) {
        scs_finding finding =
            report_begin(bus, SCS_RULE_SEL_IN_CONNECTION, bus->sel_ps, SCS_FAULT_INITIATOR);
        TEXT_SET(finding.text, "SEL was asserted for %s during %s",
                 TIME_TEXT(time_ps - bus->sel_ps), scs_phase_name(phase_of(lines), SCS_CLOCK_DT));
        report(bus, &finding);
        bus->sel_in_connection = true;
    }
}

static bool qas_begins(scs_bus *bus, uint64_t time_ps, uint64_t lines)
{
    const lane *first = bus->lanes;
    if (!bus->transfer.open || bus->transfer.deciding ||
        bus->transfer.phase != SCS_PHASE_MESSAGE_IN || (lines & (PHASE_LINES | REQ)) != 0 ||
        first->count == 0 || (first->words[first->count - 1] & LOW_BYTE) != MESSAGE_QAS_REQUEST) {
        return false;
    }
    /* Only the framing tells the message from the last byte of a longer one. */
    transfer_end(bus, time_ps, END_NEXT_PHASE);
    return bus->framer.complete && bus->framer.length == 1;
}

static void step_connected(scs_bus *bus, uint64_t time_ps, uint64_t before, uint64_t lines)
{
    if (!(lines & BSY)) {
        transfer_end(bus, time_ps, END_BUS_FREE);
        enter_free(bus, time_ps);
        /* A live capture must learn of a lost connection now, not when the bus is next used. */
        if (!bus->may_end) {
            give_free(bus, time_ps, SCS_RECORD_MORE);
        }
        return;
    }
    watch_sel(bus, time_ps, before, lines);
    transfer_step(bus, time_ps, before, lines);
    if (qas_begins(bus, time_ps, lines)) {
        bus->approach = (approach){.qas = true};
        enter(bus, STATE_BUSY, time_ps);
    }
}

/* Gives the record of whatever is going on, which ends here. */
static void break_off(scs_bus *bus, uint64_t time_ps, phase_end why)
{
    uint16_t cut = why == END_RECORDING ? SCS_RECORD_CUT : 0;
    if (bus->state != STATE_CONNECTED) {
        check_silence(bus, time_ps, why);
    }
    if (bus->state == STATE_FREE || bus->state == STATE_BUSY) {
        give_up_selection(bus);
        give_free(bus, bus->state == STATE_FREE ? time_ps : bus->state_ps,
                  bus->state == STATE_FREE ? cut : 0);
    } else if (bus->state == STATE_WON) {
        arbitration_give(bus, time_ps);
    } else if (bus->state == STATE_SELECTING) {
        selection_watch(bus, time_ps, bus->lines);
        selection_give(bus, time_ps, cut);
    } else if (bus->state == STATE_ANSWERED) {
        selection_give(bus, time_ps, cut | SCS_RECORD_ANSWERED);
    } else if (bus->state == STATE_CONNECTED) {
        transfer_end(bus, time_ps, why);
        check_silence(bus, time_ps, why);
    } else if (bus->state == STATE_SCAM) {
        step_scam(bus, time_ps, 0);
    }
    bus->approach = (approach){0};
    bus->initiator = SCS_UNKNOWN;
    bus->target = SCS_UNKNOWN;
    bus->sel_in_connection = false;
    if (bus->state == STATE_RESET) {
        scs_record record = record_make(bus, SCS_PHASE_RESET, bus->state_ps, time_ps);
        record.flags |= cut;
        record_give(bus, &record);
        check_reset(bus, &record);
    } else if (bus->state == STATE_UNPOWERED) {
        power_report(bus, time_ps, cut);
    }
    if (bus->state >= STATE_RESET) {
        negotiator_reset_bus(&bus->negotiator);
    }
}

static void begin_recording(scs_bus *bus, uint64_t time_ps, uint64_t lines)
{
    report_missing(bus, time_ps, LOW_BYTE, "only phases, lengths and timing are known");
    report_missing(bus, time_ps, REQ | ACK,
                   "handshakes cannot be checked, and synchronous data may be wrong");
    report_missing(bus, time_ps, SEL, "selections are worked out from BSY and the data lines");
    bus->start_unseen = true;
    /* A REQ that is waiting for its ACK counts as new. */
    bus->lines = lines & ~(lines & ACK ? 0 : REQ) & ~(lines & ACKQ ? 0 : REQQ);
    bus->data_change_ps = time_ps;
    bus->drive_ps = time_ps;
    bus->now_ps = time_ps;
    bus->phase_change_ps = 0;
    bus->power = (power_watch){.from_ps = time_ps, .control_ps = time_ps};
    probes_begin(bus, time_ps, lines);
    bus->glitching = 0;
    enter_free(bus, time_ps);
    bus->free_open = (lines & (BSY | SEL | RST)) == 0;
}

static void step_state(scs_bus *bus, uint64_t time_ps, uint64_t before, uint64_t lines)
{
    switch (bus->state) {
    case STATE_FREE:
        step_free(bus, time_ps, before, lines);
        break;
    case STATE_BUSY:
        step_busy(bus, time_ps, before, lines);
        break;
    case STATE_WON:
        step_won(bus, time_ps, before, lines);
        break;
    case STATE_SELECTING:
        step_selecting(bus, time_ps, before, lines);
        break;
    case STATE_ANSWERED:
        step_answered(bus, time_ps, lines);
        break;
    case STATE_CONNECTED:
        step_connected(bus, time_ps, before, lines);
        break;
    case STATE_SCAM:
        step_scam(bus, time_ps, lines);
        break;
    default:
        break;
    }
}

void connection_step(scs_bus *bus, uint64_t time_ps, uint64_t lines)
{
    if (bus->state == STATE_UNKNOWN) {
        begin_recording(bus, time_ps, lines);
    }
    uint64_t before = bus->lines;
    if ((before ^ lines) & PHASE_LINES) {
        bus->phase_change_ps = time_ps;
    }
    probes_step(bus, time_ps, before, lines);
    bool is_dark = bus->state == STATE_UNPOWERED ? !power_is_back(bus, time_ps, lines)
                                                 : power_is_lost(bus, time_ps);
    bus_state halted = is_dark ? STATE_UNPOWERED : lines & RST ? STATE_RESET : STATE_FREE;
    if (halted != (bus->state >= STATE_RESET ? bus->state : STATE_FREE)) {
        uint64_t edge_ps = bus->state == STATE_UNPOWERED ? bus->power.control_ps : time_ps;
        break_off(bus, edge_ps, END_RESET);
        enter_free(bus, edge_ps);
        enter(bus, halted, edge_ps);
        bus->free_open = halted == STATE_FREE;
    }
    power_step(bus, time_ps, before, lines);
    /* At a low sample rate one change can hold several steps, but no state comes twice. */
    for (unsigned visited = 0; !(visited >> bus->state & 1);) {
        visited |= 1U << bus->state;
        step_state(bus, time_ps, before, lines);
    }
    /* Within a phase its lanes keep these times. */
    if (!bus->transfer.open && ((before ^ lines) & DATA_BUS)) {
        bus->data_change_ps = time_ps;
        bus->drive_ps = lines & ~before & DATA_BUS ? time_ps : bus->drive_ps;
    }
    bus->lines = lines;
    bus->now_ps = time_ps;
}

void connection_stop(scs_bus *bus, uint64_t time_ps)
{
    break_off(bus, time_ps, END_RECORDING);
    bus->state = STATE_UNKNOWN;
}
