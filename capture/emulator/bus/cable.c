#include "emulator/bus/cable.h"

#include <string.h>

#include "emulator/bus/protocol.h"

#define Q_CABLE                                                                                    \
    (UINT64_C(0xffff0000) | SCS_BIT(SCS_DBP2) | SCS_BIT(SCS_DBP3) | SCS_BIT(SCS_REQQ) |            \
     SCS_BIT(SCS_ACKQ))

/* A seeded number from 0 to `most`. */
static uint64_t draw(cable *self, uint64_t most)
{
    return seeded_number(self->seed, self->draws++) % (most + 1);
}

void cable_init(cable *self, sampler *analyzer)
{
    const analyzer_settings *settings = analyzer->settings;
    self->settings = settings;
    self->analyzer = analyzer;
    self->seed = analyzer->seed;
    for (int line = 0; line < SCS_LINE_COUNT; line++) {
        self->skew[line] =
            draw(self, settings->skew) + (Q_CABLE & SCS_BIT(line) ? settings->q_delay : 0);
    }
    for (int line = 0; settings->rise_time && line < SCS_LINE_COUNT; line++) {
        self->release_time[line] = settings->rise_time - draw(self, settings->rise_time / 2);
    }
}

void cable_deliver(cable *self, uint64_t time_ps)
{
    size_t count = 0;
    for (; count < self->delayed_count && self->delayed[count].time_ps <= time_ps; count++) {
        self->at_probes ^= self->delayed[count].levels;
        sampler_see(self->analyzer, self->delayed[count].time_ps, self->at_probes);
    }
    self->delayed_count -= count;
    memmove(self->delayed, self->delayed + count, self->delayed_count * sizeof *self->delayed);
}

static void flip(cable *self, uint64_t time_ps, int line)
{
    if (self->delayed_count == CABLE_MAX_DELAYED) {
        cable_deliver(self, self->delayed[0].time_ps);
    }
    size_t place = self->delayed_count++;
    for (; place > 0 && self->delayed[place - 1].time_ps > time_ps; place--) {
        self->delayed[place] = self->delayed[place - 1];
    }
    self->delayed[place] = (scs_change){time_ps, SCS_BIT(line)};
}

static void spike(cable *self, uint64_t time_ps, int line, uint64_t longest)
{
    flip(self, time_ps, line);
    flip(self, time_ps + longest - draw(self, longest / 2), line);
}

static void carry_edge(cable *self, uint64_t time_ps, int line, bool asserts)
{
    const analyzer_settings *settings = self->settings;
    time_ps += self->skew[line] + draw(self, settings->jitter);
    /* Drivers pull a line down at once; only the terminators bring it back. */
    time_ps += asserts ? 0 : self->release_time[line];
    /* An edge never overtakes the one before it on the same line. */
    if (time_ps < self->last_edge[line]) {
        time_ps = self->last_edge[line];
    }
    self->last_edge[line] = time_ps;
    flip(self, time_ps, line);
    if (settings->chatter && !asserts && draw(self, 999) < settings->noise) {
        spike(self, time_ps + settings->chatter, line, settings->chatter);
    }
    if (settings->crosstalk && draw(self, 999) < settings->noise) {
        int victim = (line + 1 + (int)draw(self, SCS_LINE_COUNT - 2)) % SCS_LINE_COUNT;
        spike(self, time_ps, victim, settings->crosstalk);
    }
}

void cable_carry(cable *self, uint64_t time_ps, uint64_t lines)
{
    const analyzer_settings *settings = self->settings;
    if (!(settings->skew | settings->jitter | settings->q_delay | settings->rise_time |
          settings->chatter | settings->crosstalk)) {
        sampler_see(self->analyzer, time_ps, lines);
        return;
    }
    cable_deliver(self, time_ps);
    for (uint64_t changed = lines ^ self->driven; changed; changed &= changed - 1) {
        int line = __builtin_ctzll(changed);
        carry_edge(self, time_ps, line, lines >> line & 1);
    }
    self->driven = lines;
}
