/* Bus free, arbitration, selection, reselection and reset: who is connected to whom. */
#include "base/text.h"
#include "bus/internal.h"

/* An ID that stands shorter than this on the data bus is skew or noise. */
#define ID_HOLD_PS (200 * SCS_NS)
/* SCSI-1's arbitration delay; later standards lengthened it to 2.4 us. */
#define ARBITRATION_DELAY_PS (2200 * SCS_NS)
#define QAS_ARBITRATION_DELAY_PS (1000 * SCS_NS)
/* A host that gives up holds SEL for longer; one that only pulses it expects a late answer. */
#define SEL_PULSE_PS SCS_MS

static int highest_priority(uint32_t ids)
{
    for (int low = 0; low < SCS_MAX_IDS; low += 8) {
        uint32_t byte = ids >> low & 0xff;
        if (byte != 0) {
            return low + 31 - __builtin_clz(byte);
        }
    }
    return SCS_UNKNOWN;
}

static uint32_t id_bit(int id)
{
    return id == SCS_UNKNOWN ? 0 : UINT32_C(1) << id;
}

static int only_id(uint32_t ids)
{
    return __builtin_popcount(ids) == 1 ? __builtin_ctz(ids) : SCS_UNKNOWN;
}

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

static void judge_arbitration(scs_bus *bus, const scs_record *arbitration, scs_fault fault)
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
    uint64_t delay_ps = seen->qas ? QAS_ARBITRATION_DELAY_PS : ARBITRATION_DELAY_PS;
    uint64_t waited_ps = elapsed(seen->arbitration_ps, seen->won_ps);
    if (seen->won_ps != 0 && !(arbitration->flags & SCS_RECORD_CUT) &&
        waited_ps < surely_below(bus, delay_ps)) {
        scs_finding finding = report_begin(bus, SCS_RULE_SETTLE_TIME, seen->won_ps, fault);
        TEXT_SET(finding.text, "SEL came only %s into the arbitration", TIME_TEXT(waited_ps));
        TEXT_SET(finding.expected, "at least %s", TIME_TEXT(delay_ps));
        TEXT_SET(finding.seen, "%s", TIME_TEXT(waited_ps));
        report(bus, &finding);
    }
}

static void give_arbitration(scs_bus *bus, uint64_t end_ps, int winner, scs_fault fault)
{
    scs_record record =
        record_make(bus, SCS_PHASE_ARBITRATION, bus->approach.arbitration_ps, end_ps);
    record.ids = bus->approach.contenders | id_bit(winner);
    record.winner = winner;
    record.flags |= bus->approach.qas ? SCS_RECORD_QAS : 0;
    record_give(bus, &record);
    judge_arbitration(bus, &record, fault);
}

/* A loser may be the very device that is then selected; it let go of its ID in between. */
static int find_winner(const approach *seen, uint32_t ids)
{
    const uint32_t candidates[] = {ids & seen->contenders & seen->stayed, ids & seen->contenders,
                                   ids & seen->stayed, ids ? 0 : seen->contenders};
    for (size_t i = 0; i < COUNT_OF(candidates); i++) {
        if (candidates[i] != 0) {
            return highest_priority(candidates[i]);
        }
    }
    return SCS_UNKNOWN;
}

/* Without arbitration nothing on the bus says which of two IDs is selecting. */
static int guess_selector(const scs_bus *bus, uint32_t ids, bool reselection)
{
    if (__builtin_popcount(ids) != 2) {
        return SCS_UNKNOWN;
    }
    int initiator = only_id(ids & bus->known_initiators);
    if (initiator == SCS_UNKNOWN) {
        initiator = highest_priority(ids & ~bus->known_targets ? ids & ~bus->known_targets : ids);
    }
    return reselection ? only_id(ids & ~id_bit(initiator)) : initiator;
}

static void give_selection(scs_bus *bus, uint64_t end_ps, uint16_t flags)
{
    approach *seen = &bus->approach;
    uint32_t ids = (uint32_t)seen->selection_lines;
    bool reselection = (seen->selection_lines & IO) != 0;
    int selector =
        seen->arbitrated ? find_winner(seen, ids) : guess_selector(bus, ids, reselection);
    int selected = only_id(ids & ~id_bit(selector));
    bus->initiator = reselection ? selected : selector;
    bus->target = reselection ? selector : selected;
    if (seen->arbitrated) {
        bus->known_initiators |= id_bit(bus->initiator);
        bus->known_targets |= id_bit(bus->target);
        give_arbitration(bus, seen->selection_ps, selector,
                         reselection ? SCS_FAULT_TARGET : SCS_FAULT_INITIATOR);
    }
    if (seen->selection_lines & P_CRCA) {
        bus->history.drives_parity[id_slot(selector)] = true;
    }
    bus->history.seen_asserted |= ids;

    scs_record record = record_make(bus, reselection ? SCS_PHASE_RESELECTION : SCS_PHASE_SELECTION,
                                    seen->selection_ps, end_ps);
    record.ids = ids;
    record.flags |= flags | (seen->selection_lines & ATN ? SCS_RECORD_ATN : 0);
    record_give(bus, &record);
    *seen = (approach){0};
}

/* The SEL pulse that was waiting for a late answer did not get one. */
static void give_up_selection(scs_bus *bus)
{
    if (bus->approach.unanswered) {
        uint64_t end_ps = bus->approach.selection_end_ps;
        give_selection(bus, end_ps, 0);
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
    bus->history.connections++;
    bus->sel_in_connection = false;
    bus->sel_ps = 0;
    bus->may_end = false;
}

static void enter_selecting(scs_bus *bus, uint64_t time_ps)
{
    enter(bus, STATE_SELECTING, time_ps);
    bus->approach.selection_ps = time_ps;
}

/* How long the data lines have stood as they are, within this state. */
static uint64_t data_held_ps(const scs_bus *bus, uint64_t time_ps)
{
    return elapsed(greater(bus->data_change_ps, bus->state_ps), time_ps);
}

/* The IDs come and go with skew: take the two that stood longest, failing that any. */
static void watch_selection(scs_bus *bus, uint64_t time_ps, uint64_t before)
{
    approach *seen = &bus->approach;
    uint64_t held_ps = data_held_ps(bus, time_ps);
    int count = __builtin_popcount((uint32_t)before);
    uint64_t rank = count == 2 && held_ps >= ID_HOLD_PS / 4 ? 2 : count > 0;
    uint64_t score = rank << 62 | lesser(held_ps, SCS_SECOND);
    if (score >= seen->selection_score) {
        seen->selection_score = score;
        seen->selection_lines = before;
    }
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
        give_selection(bus, busy_ps, SCS_RECORD_ANSWERED);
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
        seen->contenders_at_sel = (uint32_t)before & seen->contenders;
        enter(bus, STATE_WON, time_ps);
    } else if (!bus_has(bus, SEL) && __builtin_popcount((uint32_t)lines) == 2) {
        enter_selecting(bus, time_ps);
    } else {
        if (!seen->qas || seen->contenders != 0) {
            give_arbitration(bus, time_ps, SCS_UNKNOWN, SCS_FAULT_NOBODY);
        }
        *seen = (approach){0};
        enter_free(bus, time_ps);
    }
}

static void step_won(scs_bus *bus, uint64_t time_ps, uint64_t before, uint64_t lines)
{
    if (time_ps > bus->state_ps) {
        bus->approach.stayed &= (uint32_t)before;
    }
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
        give_arbitration(bus, time_ps, highest_priority(bus->approach.contenders),
                         SCS_FAULT_NOBODY);
        bus->approach = (approach){0};
        enter_free(bus, time_ps);
    }
}

static void step_selecting(scs_bus *bus, uint64_t time_ps, uint64_t before, uint64_t lines)
{
    approach *seen = &bus->approach;
    watch_selection(bus, time_ps, before);
    if (lines & BSY) {
        enter(bus, STATE_ANSWERED, time_ps);
    } else if (bus_has(bus, SEL) ? !(lines & SEL) : (uint32_t)lines == 0) {
        seen->selection_end_ps = time_ps;
        seen->unanswered = !seen->arbitrated && time_ps - seen->selection_ps < SEL_PULSE_PS;
        if (!seen->unanswered) {
            give_selection(bus, time_ps, 0);
        }
        enter_free(bus, time_ps);
        bus->free_open = !seen->unanswered;
    }
}

static void step_answered(scs_bus *bus, uint64_t time_ps, uint64_t lines)
{
    if (!(lines & SEL) || (lines & (BSY | REQ)) == (BSY | REQ)) {
        give_selection(bus, time_ps, SCS_RECORD_ANSWERED);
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
    if (!bus->transfer.open || bus->transfer.phase != SCS_PHASE_MESSAGE_IN ||
        (lines & (PHASE_LINES | REQ)) != 0 || first->count == 0 ||
        (first->words[first->count - 1] & LOW_BYTE) != MESSAGE_QAS_REQUEST) {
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
    if (bus->state == STATE_FREE || bus->state == STATE_BUSY) {
        give_up_selection(bus);
        give_free(bus, bus->state == STATE_FREE ? time_ps : bus->state_ps,
                  bus->state == STATE_FREE ? cut : 0);
    } else if (bus->state == STATE_WON) {
        give_arbitration(bus, time_ps, highest_priority(bus->approach.contenders),
                         SCS_FAULT_NOBODY);
    } else if (bus->state == STATE_SELECTING) {
        watch_selection(bus, time_ps, bus->lines);
        give_selection(bus, time_ps, cut);
    } else if (bus->state == STATE_ANSWERED) {
        give_selection(bus, time_ps, cut | SCS_RECORD_ANSWERED);
    } else if (bus->state == STATE_CONNECTED) {
        transfer_end(bus, time_ps, why);
        check_silence(bus, time_ps, why);
    }
    bus->approach = (approach){0};
    bus->initiator = SCS_UNKNOWN;
    bus->target = SCS_UNKNOWN;
    bus->sel_in_connection = false;
    if (bus->state == STATE_RESET) {
        scs_record record = record_make(bus, SCS_PHASE_RESET, bus->state_ps, time_ps);
        record.flags |= cut;
        record_give(bus, &record);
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
    bus->phase_change_ps = 0;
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
    if (((lines & RST) != 0) != (bus->state == STATE_RESET)) {
        break_off(bus, time_ps, END_RESET);
        enter_free(bus, time_ps);
        if (lines & RST) {
            enter(bus, STATE_RESET, time_ps);
            bus->free_open = false;
        }
    }
    /* At a low sample rate one change can hold several steps, but no state comes twice. */
    for (unsigned visited = 0; !(visited >> bus->state & 1);) {
        visited |= 1U << bus->state;
        step_state(bus, time_ps, before, lines);
    }
    if ((before ^ lines) & (SCS_DATA_LINES | SCS_PARITY_LINES)) {
        bus->data_change_ps = time_ps;
    }
    bus->history.seen_asserted |= lines & PHASE_LINES;
    bus->lines = lines;
    bus->now_ps = time_ps;
}

void connection_stop(scs_bus *bus, uint64_t time_ps)
{
    break_off(bus, time_ps, END_RECORDING);
    bus->state = STATE_UNKNOWN;
}
