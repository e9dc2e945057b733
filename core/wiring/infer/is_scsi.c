/*
 * Some choice of channels makes phases of almost any signals. So where the phase lines are guesses,
 * most connections must also show something that other buses have no reason to.
 */
#include <stdlib.h>

#include "wiring/infer/traffic.h"
#include "wiring/sets.h"

typedef struct {
    bool selected;  /* SEL came first, and then a phase that may open a connection */
    bool commanded; /* a CDB of a usual length came before any data */
    bool completed; /* it ended with one byte of status and a message */
    int commands, statuses, others, narrow;
} connection_signs;

static void add_phase(connection_signs *signs, const traffic *seen, size_t i)
{
    enum { LONG_DATA = 32 };
    const traffic_phase *phase = &seen->phases[i];
    const traffic_phase *before = i > 0 ? phase - 1 : &(traffic_phase){.phase = SCS_PHASE_BUS_FREE};
    uint32_t length = phase->transfers;
    signs->narrow += traffic_is_narrow(phase);
    signs->selected |= before->phase == SCS_PHASE_SELECTION && phase->phase > SCS_PHASE_DATA_IN &&
                       phase->phase != SCS_PHASE_STATUS;
    if (phase->phase == SCS_PHASE_COMMAND) {
        signs->commanded |= signs->others == 0 && phase->whole &&
                            (length == 6 || length == 10 || length == 12 || length == 16) &&
                            (!phase->closes || before->phase == SCS_PHASE_MESSAGE_OUT);
        signs->commands++;
    } else if (phase->phase == SCS_PHASE_MESSAGE_IN && before->phase == SCS_PHASE_STATUS) {
        bool after_data =
            i > 1 && scs_phase_is_data(phase[-2].phase) && phase[-2].transfers >= LONG_DATA;
        signs->completed |=
            before->transfers == 1 && length == 1 && (phase->closes ? !before->opens : after_data);
    } else if (phase->phase < SCS_PHASE_MESSAGE_OUT) {
        signs->statuses += phase->phase == SCS_PHASE_STATUS;
        signs->others++;
    }
}

bool traffic_is_scsi(const traffic *seen, const scs_wiring *wiring)
{
    enum { SHORT_CONNECTION = 5 };
    bool paired = (wiring->lines & STROBE_LINES) == STROBE_LINES;
    bool like_bsy = set_has(wiring->active_high, SCS_SEL) == set_has(wiring->active_high, SCS_BSY);
    int connections = 0;
    int good = 0;
    for (size_t i = 0; i < seen->phase_count;) {
        connection_signs signs = {false};
        for (size_t first = i; i < seen->phase_count &&
                               (i == first || (!seen->phases[i].opens &&
                                               scs_phase_is_transfer(seen->phases[i].phase)));
             i++) {
            if (scs_phase_is_transfer(seen->phases[i].phase)) {
                add_phase(&signs, seen, i);
            }
        }
        if (scs_phase_is_transfer(seen->phases[i - 1].phase)) {
            int count = (signs.selected && like_bsy) + signs.commanded + signs.completed;
            /* One sign will do for a short connection with both strobes. */
            int needed = paired && (signs.narrow <= SHORT_CONNECTION || signs.commanded) ? 1 : 2;
            /* Linked commands come in turn with their statuses. */
            bool orderly = abs(signs.commands - signs.statuses) <= 1;
            good += orderly && count >= needed;
            connections++;
        }
    }
    return good > 0 && 2 * good >= connections;
}
