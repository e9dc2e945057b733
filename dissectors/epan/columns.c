#include <string.h>

#include "frame.h"

static void set_name(packet_info *pinfo, address *to, const char *role, int id)
{
    const char *name =
        id == SCS_UNKNOWN ? role : wmem_strdup_printf(pinfo->pool, "%s %d", role, id);
    set_address(to, AT_STRINGZ, (int)strlen(name) + 1, name);
}

void columns_set_addresses(frame_view *frame)
{
    packet_info *pinfo = frame->pinfo;
    scs_phase phase = frame->record->phase;
    frame->connected = scs_phase_is_transfer(phase) || phase == SCS_PHASE_SELECTION ||
                       phase == SCS_PHASE_RESELECTION;
    if (frame->connected) {
        bool in =
            scs_phase_is_transfer(phase) ? scs_phase_is_in(phase) : phase == SCS_PHASE_RESELECTION;
        set_name(pinfo, in ? &pinfo->dst : &pinfo->src, "initiator", frame->notes->initiator);
        set_name(pinfo, in ? &pinfo->src : &pinfo->dst, "target", frame->notes->target);
        pinfo->p2p_dir = in ? P2P_DIR_RECV : P2P_DIR_SENT;
    } else if (phase == SCS_PHASE_ARBITRATION && frame->record->winner != SCS_UNKNOWN) {
        set_name(pinfo, &pinfo->src, "ID", frame->record->winner);
        set_name(pinfo, &pinfo->dst, "bus", SCS_UNKNOWN);
    }
}

/* Whether the note's text says more of the phase's bytes than their number does. */
static bool explains_phase(const note *each)
{
    return each->kind == NOTE_MESSAGE || each->kind == NOTE_CDB || each->kind == NOTE_STATUS ||
           (each->kind == NOTE_UNIT && each->is_iu);
}

static void describe_phase(const frame_view *frame)
{
    const frame_notes *notes = frame->notes;
    const scs_record *record = frame->record;
    const char *name = scs_phase_name(record->phase, record->clocking);
    if (scs_phase_is_transfer(record->phase) &&
        (record->flags & (SCS_RECORD_CONTINUED | SCS_RECORD_MORE))) {
        col_append_fstr(frame->pinfo->cinfo, COL_INFO, "%s: %u bytes of a longer phase", name,
                        record->length);
        return;
    }
    scs_phase_event phase = {record, record->length, record->longest_pause_ps, notes->agreement};
    scs_event event = {SCS_EVENT_PHASE,  record->time_ps, record->time_ps + record->duration_ps,
                       notes->initiator, notes->target,   .phase = &phase};
    char text[256];
    col_append_str(frame->pinfo->cinfo, COL_INFO, scs_event_describe(&event, text, sizeof text));
}

/* A sound unit is left out if what it carries or announces comes next. */
static bool is_superseded(const note *unit)
{
    const note *next = unit->next;
    while (next && next->kind == NOTE_FINDING) {
        next = next->next;
    }
    if (!next || unit->unit.crc != SCS_CRC_GOOD) {
        return false;
    }
    bool announces = unit->unit.kind == SCS_IU_L_Q && next->kind == NOTE_UNIT &&
                     (next->unit.kind == SCS_IU_COMMAND || next->unit.kind == SCS_IU_STATUS);
    return announces || next->kind == NOTE_CDB || next->kind == NOTE_STATUS;
}

static const char *note_text(const note *each, char *text, size_t size)
{
    switch (each->kind) {
    case NOTE_STATUS:
        return each->length ? each->text : NULL;
    case NOTE_END:
        return NULL;
    case NOTE_UNIT:
        return each->is_iu && !is_superseded(each) ? each->text : NULL;
    case NOTE_FINDING:
        snprintf(text, size, "[%s: %s]", scs_rule_describe(each->finding.rule)->name,
                 each->finding.text);
        return text;
    default:
        return each->text;
    }
}

/* The commands that end in the frame, with their outcomes; else the one that its bytes are of. */
static void lead_with_command(const frame_view *frame)
{
    column_info *columns = frame->pinfo->cinfo;
    const task *served = NULL;
    bool has_led = false;
    for (const note *each = frame->notes->notes; each; each = each->next) {
        if (each->kind == NOTE_END) {
            const char *reason = each->task->reason;
            col_append_fstr(columns, COL_INFO, "%s%s%s; ", each->text, reason ? ", " : "",
                            reason ? reason : "");
            has_led = true;
        } else if (!served && (each->kind == NOTE_DATA || each->kind == NOTE_STATUS)) {
            served = each->task;
        }
    }
    if (served && !has_led) {
        col_append_fstr(columns, COL_INFO, "%s: ", served->name);
    }
}

void columns_set_info(const frame_view *frame)
{
    column_info *columns = frame->pinfo->cinfo;
    const scs_record *record = frame->record;
    const note *explaining = frame->notes->notes;
    while (explaining && !explains_phase(explaining)) {
        explaining = explaining->next;
    }
    lead_with_command(frame);
    const char *separator = "; ";
    if (record->phase == SCS_PHASE_FINDING) {
        separator = "";
    } else if (explaining) {
        col_append_str(columns, COL_INFO, scs_phase_name(record->phase, record->clocking));
        separator = ": ";
    } else {
        describe_phase(frame);
    }
    for (const note *each = frame->notes->notes; each; each = each->next) {
        char buffer[320];
        const char *text = note_text(each, buffer, sizeof buffer);
        if (text) {
            col_append_str(columns, COL_INFO, separator);
            col_append_str(columns, COL_INFO, text);
            separator = "; ";
        }
    }
    if (scs_record_doubt(record)) {
        col_append_fstr(columns, COL_INFO, " [in doubt: %s]",
                        scs_doubt_reason(scs_record_doubt(record)));
    }
}
