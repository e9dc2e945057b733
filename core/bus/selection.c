/* Works out who selected whom, and gives the records of arbitration and selection. */
#include "bus/internal.h"

int highest_priority(uint32_t ids)
{
    for (int low = 0; low < SCS_MAX_IDS; low += 8) {
        uint32_t byte = ids >> low & 0xff;
        if (byte != 0) {
            return low + 31 - __builtin_clz(byte);
        }
    }
    return SCS_UNKNOWN;
}

static int only_id(uint32_t ids)
{
    return __builtin_popcount(ids) == 1 ? __builtin_ctz(ids) : SCS_UNKNOWN;
}

static void give_arbitration(scs_bus *bus, uint64_t end_ps, int winner, scs_fault fault)
{
    scs_record record =
        record_make(bus, SCS_PHASE_ARBITRATION, bus->approach.arbitration_ps, end_ps);
    record.ids = bus->approach.contenders | id_bit(winner);
    record.winner = winner;
    record.flags |= bus->approach.qas ? SCS_RECORD_QAS : 0;
    record_give(bus, &record);
    check_arbitration(bus, &record, fault);
}

void arbitration_give(scs_bus *bus, uint64_t end_ps)
{
    const approach *seen = &bus->approach;
    give_arbitration(bus, end_ps, seen->won_ps ? highest_priority(seen->contenders) : SCS_UNKNOWN,
                     SCS_FAULT_NOBODY);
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

void selection_give(scs_bus *bus, uint64_t end_ps, uint16_t flags)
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

    scs_record record = record_make(bus, reselection ? SCS_PHASE_RESELECTION : SCS_PHASE_SELECTION,
                                    seen->selection_ps, end_ps);
    record.ids = ids;
    record.flags |= flags | (seen->atn || (seen->selection_lines & ATN) ? SCS_RECORD_ATN : 0);
    record_give(bus, &record);
    parity_check_selection(bus, &record, seen->selection_lines);
    *seen = (approach){0};
}

/* The IDs come and go with skew: take those that stood longest, two or more if there were. */
void selection_watch(scs_bus *bus, uint64_t time_ps, uint64_t before)
{
    approach *seen = &bus->approach;
    uint64_t held_ps = data_held_ps(bus, time_ps);
    int count = __builtin_popcount((uint32_t)before);
    uint64_t rank = count >= 2 && held_ps >= ID_HOLD_PS / 4 ? 2 : count > 0;
    uint64_t score = rank << 62 | lesser(held_ps, SCS_SECOND);
    if (score >= seen->selection_score) {
        seen->selection_score = score;
        seen->selection_lines = before;
    }
}
