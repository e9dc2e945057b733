#include "emulator/bus/signalling.h"

#define ASYNC_SETUP (100 * SCS_NS)
#define PACED_FACTOR 0x08

static scs_clocking clocking_of(const scs_agreement *agreement)
{
    if (agreement->req_ack_offset == 0) {
        return SCS_CLOCK_ASYNC;
    }
    if (!(agreement->options & SCS_DT_REQ)) {
        return SCS_CLOCK_SYNC;
    }
    return agreement->period_factor <= PACED_FACTOR ? SCS_CLOCK_PACED : SCS_CLOCK_DT;
}

signalling signalling_for(const wires *bus, scs_phase phase, const scs_agreement *agreement,
                          const port_settings *settings)
{
    signalling self = {.clocking = SCS_CLOCK_ASYNC, .width = 1, .req = REQ, .ack = ACK};
    self.in = scs_phase_is_in(phase);
    if (scs_phase_is_data(phase)) {
        self.clocking = clocking_of(agreement);
        self.width = (size_t)1 << agreement->width_exponent;
        self.offset = agreement->req_ack_offset;
    }
    if (self.width == 4) {
        self.req |= SCS_BIT(SCS_REQQ);
        self.ack |= SCS_BIT(SCS_ACKQ);
    }
    self.parity = bus->parity && !signalling_uses_both_edges(&self);
    self.sends_parity = self.parity && settings->send_parity;
    self.setup = settings->setup_time ? settings->setup_time : ASYNC_SETUP;
    if (self.clocking != SCS_CLOCK_ASYNC) {
        self.period = settings->actual_period ? settings->actual_period
                                              : scs_period_ps(agreement->period_factor);
        if (!settings->setup_time || self.setup > self.period / 2) {
            self.setup = self.period / 2;
        }
    }
    return self;
}

uint64_t parity_lines(uint64_t data, size_t width)
{
    uint64_t lines = 0;
    for (size_t i = 0; i < width; i++) {
        lines |= (uint64_t)!__builtin_parity((uint8_t)(data >> 8 * i)) << (SCS_DBP + i);
    }
    return lines;
}

uint64_t signalling_encode(const signalling *self, const uint8_t *bytes, size_t count)
{
    uint64_t lines = 0;
    for (size_t i = 0; i < count; i++) {
        lines |= (uint64_t)bytes[i] << 8 * i;
    }
    return self->sends_parity ? lines | parity_lines(lines, self->width) : lines;
}

bool signalling_decode(const signalling *self, uint64_t lines, uint8_t *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        bytes[i] = (uint8_t)(lines >> 8 * i);
    }
    uint64_t used = (SCS_BIT(self->width) - 1) << SCS_DBP;
    return !self->parity || (lines & used) == parity_lines(lines, self->width);
}
