/* How much a sequence of phases looks like SCSI. */
#include "scsiscope/record.h"
#include "wiring/infer/handshakes.h"
#include "wiring/infer/weights.h"
#include "wiring/sets.h"

enum { FREE = SCS_PHASE_BUS_FREE, UNSEEN, USUAL_PHASES = 8, MOST_PHASES = 1000 };

#define HOPELESS (-60)

static const float transitions[FREE + 1][FREE + 1] = PHASE_STEPS;

typedef struct {
    const handshakes *seen;
    double bits;
    int phase;
    size_t start;
    bool cut;           /* the phase began before the excerpt */
    int phases;         /* since bus free or a good CDB */
    int message_phases; /* in a row */
    bool alone;         /* the phase is the first of its connection */
} sequence;

static double length_score(int phase, size_t length, bool cut)
{
    switch (phase) {
    case SCS_PHASE_COMMAND:
        if (cut && length <= 16) {
            return 0;
        }
        if (length == 6 || length == 10 || length == 12 || length == 16) {
            return CDB_LENGTH;
        }
        return length < 16 ? ODD_LENGTH : WRONG_LENGTH;
    case SCS_PHASE_STATUS:
        return length == 1 ? 2 * USUAL_LENGTH : WRONG_LENGTH;
    case SCS_PHASE_MESSAGE_OUT:
    case SCS_PHASE_MESSAGE_IN:
        return length <= 20 ? USUAL_LENGTH : WRONG_LENGTH;
    default:
        return length >= 4 ? USUAL_LENGTH : ODD_LENGTH;
    }
}

static void enter(sequence *self, int phase, size_t position)
{
    double bits = 0;
    if (self->phase < FREE) {
        bits += length_score(self->phase, position - self->start, self->cut || phase == UNSEEN);
        size_t second = self->start + 1;
        bool hurried =
            second < position && set_has(self->seen->hurried[second / 64], (int)(second % 64));
        bits += hurried && !scs_phase_is_data(self->phase) ? HURRIED : 0;
    }
    bool good_command = self->phase == SCS_PHASE_COMMAND && bits > 0;
    if (self->phase != UNSEEN && phase != UNSEEN) {
        bits += transitions[self->phase][phase];
    }
    bool was_dt = self->phase == SCS_PHASE_DT_DATA_OUT || self->phase == SCS_PHASE_DT_DATA_IN;
    bits += phase == FREE && self->alone && !was_dt ? LONE_PHASE : 0;
    self->alone = self->phase == FREE;

    /* A data line, taken for a phase line, must not gain by the sheer number of its phases. */
    bool message = phase == SCS_PHASE_MESSAGE_OUT || phase == SCS_PHASE_MESSAGE_IN;
    self->message_phases = message ? self->message_phases + 1 : 0;
    self->phases = self->phase == FREE || good_command ? 0 : self->phases + 1;
    bits += self->message_phases > 2 ? MESSAGE_RUN : 0;
    self->bits += bits > 0 && self->phases > USUAL_PHASES ? 0 : bits;
    self->cut = self->phase == UNSEEN;
    self->phase = phase;
    self->start = position;
}

double handshakes_score(const handshakes *seen, const int phase_channels[3])
{
    const uint64_t *io = seen->flips[phase_channels[0]];
    const uint64_t *cd = seen->flips[phase_channels[1]];
    const uint64_t *msg = seen->flips[phase_channels[2]];
    sequence self = {.seen = seen, .phase = UNSEEN};
    int phase = 0;
    int phases = 0;
    for (size_t word = 0; word * 64 < seen->count; word++) {
        uint64_t starts = io[word] | cd[word] | msg[word] | seen->opens[word] | (word == 0);
        while (starts != 0) {
            int bit = set_take(&starts);
            phase ^=
                set_has(io[word], bit) | set_has(cd[word], bit) << 1 | set_has(msg[word], bit) << 2;
            if (set_has(seen->opens[word], bit)) {
                enter(&self, FREE, word * 64 + (size_t)bit);
            }
            enter(&self, phase, word * 64 + (size_t)bit);
            if (self.bits < HOPELESS || ++phases == MOST_PHASES) {
                return self.bits;
            }
        }
    }
    enter(&self, seen->closed ? FREE : UNSEEN, seen->count);
    return self.bits;
}
