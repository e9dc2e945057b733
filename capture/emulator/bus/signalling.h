/* How bytes are put on the lines in a phase: width, clocking and parity. */
#ifndef EMULATOR_SIGNALLING_H
#define EMULATOR_SIGNALLING_H

#include "emulator/bus/wires.h"

typedef struct {
    scs_clocking clocking;
    bool in;
    bool parity;
    bool sends_parity;
    size_t width; /* in bytes */
    size_t offset;
    uint64_t period;
    uint64_t setup;
    uint64_t req; /* with the Q cable's at 32 bits */
    uint64_t ack;
} signalling;

signalling signalling_for(const wires *bus, scs_phase phase, const scs_agreement *agreement,
                          const port_settings *settings);

/* Odd parity for each of the first `width` bytes. */
uint64_t parity_lines(uint64_t data, size_t width);
/* One transfer: `count` bytes, and zeros for the rest of its width. */
uint64_t signalling_encode(const signalling *self, const uint8_t *bytes, size_t count);
/* Takes `count` bytes from the lines. Returns whether the parity, if there is any, is right. */
bool signalling_decode(const signalling *self, uint64_t lines, uint8_t *bytes, size_t count);

static inline bool signalling_uses_both_edges(const signalling *self)
{
    return self->clocking == SCS_CLOCK_DT || self->clocking == SCS_CLOCK_PACED;
}

#endif
