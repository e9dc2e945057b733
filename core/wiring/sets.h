/* Sets of lines and of channels, as bit masks. */
#ifndef WIRING_SETS_H
#define WIRING_SETS_H

#include "protocol/line_sets.h"
#include "scsiscope/wiring.h"

#define ALL_LINES (SCS_BIT(SCS_LINE_COUNT) - 1)
#define UPPER_BYTE UINT64_C(0xff00)
#define BYTE_LINES (SCS_DATA_LINES | SCS_PARITY_LINES)
#define STROBE_LINES (SCS_BIT(SCS_REQ) | SCS_BIT(SCS_ACK))
#define SEL_ATN_RST (SCS_BIT(SCS_SEL) | SCS_BIT(SCS_ATN) | SCS_BIT(SCS_RST))
/* The control lines that every connection moves. */
#define MAIN_LINES (PHASE_LINES | STROBE_LINES | SCS_BIT(SCS_BSY) | SCS_BIT(SCS_SEL))

static inline int set_size(uint64_t set)
{
    return __builtin_popcountll(set);
}

/* SCS_UNKNOWN if the set is empty. */
static inline int set_first(uint64_t set)
{
    return set != 0 ? __builtin_ctzll(set) : SCS_UNKNOWN;
}

/* Removes the lowest member from a set that is not empty, and returns it. */
static inline int set_take(uint64_t *set)
{
    int member = __builtin_ctzll(*set);
    *set &= *set - 1;
    return member;
}

static inline bool set_has(uint64_t set, int member)
{
    return (set >> member & 1) != 0;
}

/* Empty for SCS_UNKNOWN. */
static inline uint64_t set_of(int member)
{
    return member >= 0 ? SCS_BIT(member) : 0;
}

/* The line's channel as a set, which is empty if it has none. */
static inline uint64_t wiring_bit(const scs_wiring *wiring, int line)
{
    return set_has(wiring->lines, line) ? SCS_BIT(wiring->channel[line]) : 0;
}

static inline void wiring_connect(scs_wiring *wiring, int line, int channel)
{
    wiring->lines |= SCS_BIT(line);
    wiring->channel[line] = (uint8_t)channel;
}

/* `levels ^ wiring_idle_levels()` has a 1 for each channel whose line is asserted. */
static inline uint64_t wiring_idle_levels(const scs_wiring *wiring)
{
    return scs_wiring_channels(wiring, ~wiring->active_high);
}

#endif
