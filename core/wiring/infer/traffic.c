#include "wiring/infer/traffic.h"

#include "wiring/sets.h"

typedef struct {
    traffic *out;
    traffic_phase *open; /* or NULL */
    bool was_free;       /* since the last transfer */
    bool entered;        /* a strobe has come since the phase lines changed */
    uint64_t entry_levels;
    uint64_t strobe_ps;                       /* when the last sample was taken */
    bool slow;                                /* the strobe before was no glitch */
    uint64_t req, ack, bsy, sel, io, cd, msg; /* each a set of one channel, or of none */
} traffic_reader;

static traffic_phase *begin_phase(traffic_reader *reader, scs_phase phase)
{
    traffic *out = reader->out;
    traffic_phase *begun = &out->phases[out->phase_count++];
    *begun = (traffic_phase){.phase = phase,
                             .opens = reader->was_free,
                             .first = (uint32_t)out->sample_count,
                             .entry_levels = reader->entry_levels};
    return begun;
}

static void add_sample(traffic *out, traffic_phase *phase, uint64_t levels)
{
    /* Early data phases are kept far enough to reach a CRC; later ones leave room for the rest. */
    uint32_t most = out->sample_count < TRAFFIC_MOST_SAMPLES / 2 ? 4200 : 64;
    if (phase->kept == phase->transfers && phase->kept < most &&
        out->sample_count < TRAFFIC_MOST_SAMPLES) {
        out->samples[out->sample_count++] = levels;
        phase->kept++;
    }
    phase->transfers++;
}

static void end_phase(traffic_reader *reader)
{
    if (reader->open != NULL) {
        reader->open->whole = reader->open->opens || reader->open != reader->out->phases;
        reader->open = NULL;
    }
}

/* Takes back the sample of a glitch: a short pulse among long ones, with no answer. */
static void end_pulse(traffic_reader *reader, const excerpt_walk *walk, bool answered)
{
    traffic_phase *phase = reader->open;
    bool is_short = walk->time_ps - reader->strobe_ps <= walk->source->glitch_ps;
    bool is_last = phase != NULL && phase + 1 == reader->out->phases + reader->out->phase_count;
    if (is_last && phase->transfers > 0 && is_short && !answered &&
        (traffic_is_narrow(phase) || (reader->slow && phase->transfers > 1))) {
        if (phase->kept == phase->transfers--) {
            phase->kept--;
            reader->out->sample_count--;
        }
    }
    reader->slow = walk->time_ps - reader->strobe_ps > 3 * walk->source->glitch_ps;
}

static void follow_strobes(traffic_reader *reader, const excerpt_walk *walk, uint64_t asserted)
{
    scs_phase phase = ((asserted & reader->io) != 0 ? 1 : 0) |
                      ((asserted & reader->cd) != 0 ? 2 : 0) |
                      ((asserted & reader->msg) != 0 ? 4 : 0);
    if (!reader->entered) {
        reader->entered = true;
        reader->entry_levels = excerpt_raw_before(walk);
    }
    bool by_req = reader->ack == 0 || (scs_phase_is_in(phase) && reader->req != 0);
    uint64_t strobe = by_req ? reader->req : reader->ack;
    /* Without ACK, the initiator's byte is the one that the target saw as it negated REQ. */
    bool late = by_req && !scs_phase_is_in(phase);
    bool both_edges = phase == SCS_PHASE_DT_DATA_OUT || phase == SCS_PHASE_DT_DATA_IN;
    if ((walk->changed & strobe) == 0) {
        /* Lines are released slowly, so a byte is surest just before it is answered. */
        const traffic_phase *open = reader->open;
        bool answers = (asserted & strobe) != 0 && ((asserted & walk->changed) != 0) == by_req;
        if (answers && open != NULL && open->phase == phase && traffic_is_narrow(open) &&
            open->kept == open->transfers && open->kept > 0) {
            reader->out->samples[open->first + open->kept - 1] = excerpt_raw_before(walk);
        }
        return;
    }
    if (!both_edges && ((asserted & strobe) != 0) == late) {
        if (reader->ack != 0) {
            end_pulse(reader, walk, by_req && (asserted & reader->ack) != 0);
        }
        return;
    }
    reader->strobe_ps = walk->time_ps;
    if (reader->open == NULL || reader->open->phase != phase) {
        end_phase(reader);
        reader->open = begin_phase(reader, phase);
        reader->was_free = false;
    }
    add_sample(reader->out, reader->open, late ? excerpt_raw_before(walk) : excerpt_raw(walk));
}

/* Soon after a selection begins, as a host that gives up takes the IDs away before SEL. */
static uint64_t ids_after(const excerpt_walk *walk, uint64_t selecting)
{
    const scs_change *at = &walk->source->changes[walk->next - 1];
    const scs_change *last = &walk->source->changes[walk->source->count - 1];
    while (at < last && at[1].time_ps - walk->time_ps <= BUS_SETTLE_PS &&
           ((at[1].levels ^ at->levels) & selecting) == 0) {
        at++;
    }
    return at->levels;
}

void traffic_read(traffic *out, const excerpt *source, const scs_wiring *wiring)
{
    traffic_reader reader = {
        .out = out,
        .req = wiring_bit(wiring, SCS_REQ),
        .ack = wiring_bit(wiring, SCS_ACK),
        .bsy = wiring_bit(wiring, SCS_BSY),
        .sel = wiring_bit(wiring, SCS_SEL),
        .io = wiring_bit(wiring, SCS_IO),
        .cd = wiring_bit(wiring, SCS_CD),
        .msg = wiring_bit(wiring, SCS_MSG),
    };
    uint64_t strobes = reader.req | reader.ack;
    uint64_t watched = scs_wiring_channels(wiring, MAIN_LINES);
    uint64_t idle = wiring_idle_levels(wiring);
    out->phase_count = out->sample_count = 0;
    excerpt_walk walk = excerpt_begin(source, strobes);
    reader.was_free = ((walk.levels ^ idle) & reader.bsy) == 0;
    while (out->phase_count + 2 <= TRAFFIC_MOST_PHASES && excerpt_step(&walk, watched)) {
        uint64_t asserted = walk.levels ^ idle;
        uint64_t selecting = reader.sel | reader.bsy;
        if ((asserted & selecting) == reader.sel && reader.sel != 0 &&
            (walk.changed & selecting) != 0) {
            add_sample(out, begin_phase(&reader, SCS_PHASE_SELECTION), ids_after(&walk, selecting));
        }
        reader.entered &= (walk.changed & ~strobes) == 0;
        if ((asserted & reader.bsy) == 0) {
            if (reader.open != NULL) {
                reader.open->closes = true;
            }
            end_phase(&reader);
            reader.was_free = true;
        } else if ((walk.changed & strobes) != 0) {
            follow_strobes(&reader, &walk, asserted);
        }
    }
}
