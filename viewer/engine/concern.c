#include "concern.h"

#include <string.h>

#include "base/bytes.h"

#define HANDSHAKE "REQ ACK"
#define BYTES "REQ ACK DB"
#define PHASE "MSG CD IO REQ"
#define SELECTION "BSY SEL DB"

/* Besides the lines that a finding names itself. */
static const char *const lines_of_rule[SCS_RULE_COUNT] = {
    [SCS_RULE_PARITY] = BYTES,
    [SCS_RULE_CRC] = BYTES,
    [SCS_RULE_SETUP_TIME] = BYTES,
    [SCS_RULE_HOLD_TIME] = BYTES,
    [SCS_RULE_OFFSET_OVERRUN] = HANDSHAKE,
    [SCS_RULE_STALLED_HANDSHAKE] = HANDSHAKE,
    [SCS_RULE_SETTLE_TIME] = PHASE,
    [SCS_RULE_PHASE_HOLD] = PHASE,
    [SCS_RULE_PHASE_ORDER] = PHASE,
    [SCS_RULE_SELECTION_TIMEOUT] = SELECTION,
    [SCS_RULE_ARBITRATION_WINNER] = SELECTION,
    [SCS_RULE_DISCONNECT_TIME_TOO_SHORT] = "BSY",
    [SCS_RULE_CONNECT_TIME_EXCEEDED] = "BSY",
};

/* Words in capitals such as "BSY", "C/D" and "DB3". */
static bool add_named_lines(text_line *line, const char *text)
{
    static const char capitals[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789";
    size_t before = line->used;
    while (*(text += strcspn(text, capitals))) {
        size_t length = strspn(text, capitals);
        bool slashed = length == 1 && text[1] == '/' && strspn(text + 2, capitals) == 1;
        char word[8];
        if (slashed) {
            TEXT_SET(word, "%c%c", text[0], text[2]);
        } else {
            TEXT_SET(word, "%.*s", (int)length, text);
        }
        for (scs_line each = 0; each < SCS_LINE_COUNT; each++) {
            if (strcmp(word, scs_line_name(each)) == 0) {
                text_add(line, "%s ", word);
            }
        }
        text += slashed ? 3 : length;
    }
    return line->used > before;
}

static const char *lines_of_phase(scs_phase phase)
{
    if (scs_phase_is_transfer(phase)) {
        return PHASE " ACK";
    }
    if (phase == SCS_PHASE_RESET) {
        return "RST";
    }
    return phase == SCS_PHASE_BUS_FREE ? "BSY SEL" : SELECTION;
}

void concern_add_lines(text_line *line, const scs_event *event)
{
    if (event->type == SCS_EVENT_FINDING) {
        const scs_finding *finding = event->finding;
        bool named = add_named_lines(line, finding->text) || add_named_lines(line, finding->seen);
        const char *usual = lines_of_rule[finding->rule];
        text_add(line, "%s", usual ? usual : named ? "" : HANDSHAKE);
    } else if (event->type == SCS_EVENT_PHASE) {
        text_add(line, "%s", lines_of_phase(event->phase->record->phase));
    } else {
        text_add(line, "%s", event->type == SCS_EVENT_COMMAND ? "BSY " HANDSHAKE : BYTES);
    }
}
