/*
 * Asynchronous handshakes: REQ, ACK, REQ negated, ACK negated. A word is valid from its sender's
 * strobe until the answer to that: from REQ to ACK toward the initiator, from ACK until REQ is
 * negated toward the target. If the lines move in that window, each value that they take is scored
 * by how long it stands and by its parity.
 */
#include "bus/internal.h"

/* The sender's lead over its strobe: a deskew delay, and a cable skew delay. */
#define SENT_SETUP_PS (55 * SCS_NS)

enum {
    GOOD_PARITY_WEIGHT = 4,
    SETTLING_DISCOUNT = 16, /* for a value that only waits for lines to be released */
    CLEAR_LEAD = 3          /* over the second best score */
};

static bool has_good_parity(const scs_bus *bus, const lane *self, uint64_t word)
{
    unsigned lanes = parity_lanes(bus) & (unsigned)(self->data_lines >> SCS_DBP);
    return lanes != 0 && (bad_bytes(word) & lanes) == 0;
}

static void score_value(const scs_bus *bus, lane *self, uint64_t value, uint64_t until_ps,
                        bool is_settling)
{
    valid_window *window = &self->window;
    uint64_t stood_ps = lesser(until_ps - greater(self->data_change_ps, window->open_ps), SCS_MS);
    uint64_t score = (stood_ps + 1) * (has_good_parity(bus, self, value) ? GOOD_PARITY_WEIGHT : 1) *
                     (is_settling ? 1 : SETTLING_DISCOUNT);
    if (window->best_score > 0 && ((value ^ window->best) & self->data_lines) == 0) {
        window->best_score += score;
        window->best_end_ps = until_ps;
        return;
    }
    window->second_score = greater(window->second_score, lesser(score, window->best_score));
    if (score > window->best_score) {
        window->best = value;
        window->best_score = score;
        window->best_end_ps = until_ps;
    }
}

static void change_data(scs_bus *bus, lane *self, uint64_t time_ps, uint64_t before)
{
    bool drives = (self->lines & ~before & self->data_lines) != 0;
    if (self->window.open) {
        bool is_settling = !drives && time_ps - self->window.open_ps <= RELEASE_PS;
        score_value(bus, self, before, time_ps, is_settling);
    }
    /* A line that left for just the one sample in which a word was taken: a spike, or that word? */
    self->open_words += !self->window.open && self->window.open_ps == self->data_change_ps &&
                        time_ps - self->data_change_ps < bus->transfer.thin_ps &&
                        !((self->lines ^ self->prior_data) & self->data_lines) &&
                        parity_lanes(bus) == 0;
    self->prior_data = before;
    if (self == bus->lanes && !bus->config.data_times_unknown) {
        sampling_see_data(bus, time_ps, before & self->data_lines, self->lines & self->data_lines);
    }
    self->data_change_ps = time_ps;
    if (drives) {
        self->drive_ps = time_ps;
        self->drove_one_line = __builtin_popcountll(self->lines & ~before & self->data_lines) == 1;
    }
}

/* A word is dated by its strobe, and a broken handshake can put that before the last word. */
static void push(scs_bus *bus, lane *self, uint64_t time_ps, uint64_t word)
{
    time_ps = greater(time_ps, greater(self->last_word_ps, bus->transfer.start_ps));
    self->cycle_ps = self->last_word_ps ? time_ps - self->last_word_ps : 0;
    self->last_word_ps = time_ps;
    records_add(bus, self, time_ps, word);
}

static void open_window(lane *self, const strobe *line, uint64_t time_ps, bool was_held)
{
    valid_window *window = &self->window;
    /* An edge that chatters has no exact time. */
    bool is_sharp = line->ignore_until_ps < time_ps;
    *window = (valid_window){.open = true,
                             .open_ps = time_ps,
                             .setup_ps = is_sharp ? time_ps - self->drive_ps : UINT32_MAX,
                             .steady_ps = is_sharp ? time_ps - self->data_change_ps : UINT32_MAX,
                             .was_held = was_held,
                             .first = self->lines,
                             .close_ps = window->close_ps};
}

/* Strobe and answer came in one sample, in which the data changed too: before them, or after? */
static uint64_t read_instant(scs_bus *bus, lane *self, uint64_t before)
{
    if (self->window.was_held || sample_ps(bus) == 0) {
        return self->lines;
    }
    bool before_is_good = has_good_parity(bus, self, before);
    bool now_is_good = has_good_parity(bus, self, self->lines);
    self->coarse_words += sample_ps(bus) > SENT_SETUP_PS || now_is_good;
    self->window.setup_ps = UINT32_MAX;
    return before_is_good && !now_is_good ? before : self->lines;
}

/* With samples this far apart a spike is not filtered, as it could be a word. */
static bool may_be_spike(const scs_bus *bus, const lane *self)
{
    return self->drove_one_line && sample_ps(bus) >= bus->transfer.spike_ps;
}

/* The lines moved within the window. `last` is their value at its end. */
static uint64_t read_unsteady(scs_bus *bus, lane *self, uint64_t time_ps, uint64_t last)
{
    valid_window *window = &self->window;
    score_value(bus, self, last, time_ps, false);
    self->open_words += window->best_score < CLEAR_LEAD * window->second_score;
    uint64_t word = window->best;
    int64_t late_ps = (int64_t)(self->data_change_ps - window->open_ps);
    if (word & ~window->first & self->data_lines) {
        if (!may_be_spike(bus, self) || self->drive_ps - window->open_ps > bus->transfer.thin_ps) {
            breach_note(&self->setup, -(int64_t)elapsed(window->open_ps, self->drive_ps));
        }
    } else if (((word ^ window->first) & self->data_lines) && window->best_end_ps == time_ps) {
        breach_note(&self->late_release, -late_ps);
        bus->sampling.latest_settling_ps =
            greater(bus->sampling.latest_settling_ps,
                    (uint64_t)late_ps <= RELEASE_PS ? (uint64_t)late_ps : 0);
        uint64_t took_ps = self->data_change_ps - self->drive_ps;
        if (took_ps < 2 * RELEASE_PS && self->drive_ps > window->close_ps) {
            bus->sampling.latest_release_ps = greater(bus->sampling.latest_release_ps, took_ps);
        }
    }
    if (window->best_end_ps < time_ps) {
        breach_note(&self->hold, -(int64_t)(time_ps - window->best_end_ps));
    }
    window->steady_ps = (word ^ window->first) & self->data_lines ? 0 : window->steady_ps;
    return word;
}

static void close_window(scs_bus *bus, lane *self, uint64_t time_ps, uint64_t before)
{
    valid_window *window = &self->window;
    uint64_t word = window->first;
    if (window->open_ps == time_ps && ((before ^ self->lines) & self->data_lines)) {
        word = read_instant(bus, self, before);
    } else if (window->best_score > 0) {
        word = read_unsteady(bus, self, time_ps, before);
    } else if (bus->config.data_times_unknown && !has_good_parity(bus, self, word) &&
               has_good_parity(bus, self, self->lines) && bus->history.has_p_crca) {
        /* It may have come late, unseen. */
        self->open_words++;
    }
    if (window->setup_ps < bus->transfer.limits.setup_ps && !may_be_spike(bus, self)) {
        breach_note(&self->setup, (int64_t)window->setup_ps);
    }
    self->shortest_setup_ps = lesser(self->shortest_setup_ps, window->steady_ps);
    self->shortest_window_ps = lesser(self->shortest_window_ps, time_ps - window->open_ps);
    if (self->drive_ps > window->close_ps && self->drive_ps <= window->open_ps) {
        self->shortest_valid_ps = lesser(self->shortest_valid_ps, time_ps - self->drive_ps);
    }
    window->open = false;
    window->close_ps = time_ps;
    push(bus, self, window->open_ps, word);
}

static void note_edge(scs_bus *bus, lane *self, strobe *line, uint64_t time_ps, bool awaited)
{
    bool asserted = (self->lines & line->line) != 0;
    strobe *other = line == &self->req ? &self->ack : &self->req;
    uint64_t waited_ps = time_ps - greater(line->edge_ps, other->edge_ps);
    if (awaited && self->req.edge_ps != 0 && waited_ps > self->longest_wait_ps) {
        self->longest_wait_ps = waited_ps;
        self->longest_wait_end_ps = time_ps;
        self->waited_for_target = line == &self->req;
    }
    if (other->hasty_ps != 0) {
        breach_note(&other->hasty, -(int64_t)(time_ps - other->hasty_ps));
        other->hasty_ps = 0;
    }
    if (line->edge_ps != 0) {
        uint64_t stood_ps = time_ps - line->edge_ps;
        line->stood_ps[!asserted] = stood_ps;
        line->shortest_ps = lesser(line->shortest_ps, stood_ps);
        line->levels++;
        line->thin_levels += stood_ps < bus->transfer.thin_ps;
    }
    line->edge_ps = time_ps;
}

static void ack_negated(scs_bus *bus, lane *self, uint64_t time_ps, uint64_t before)
{
    note_edge(bus, self, &self->ack, time_ps, true);
    if ((before & self->lines & self->req.line) && self->served && self->ack.levels > 0) {
        self->ack.hasty_ps = time_ps;
    }
    bus->transfer.atn = (bus->lines & ATN) != 0;
}

static void req_asserted(scs_bus *bus, lane *self, uint64_t time_ps, uint64_t before, bool was_held)
{
    transfer *phase = &bus->transfer;
    /* If all that came before was a glitch, the phase begins only now. */
    if (self == bus->lanes && self->req.edge_ps == 0 && self->count == 0 && !phase->continued) {
        phase->start_ps = time_ps;
    }
    bool had_req = self->req.edge_ps != 0;
    self->crossings += (before & self->ack.line) && self->ack.edge_ps > self->req.edge_ps &&
                       4 * (time_ps - self->ack.edge_ps) < self->ack.edge_ps - self->req.edge_ps &&
                       time_ps - self->ack.edge_ps < RELEASE_PS / 2;
    note_edge(bus, self, &self->req, time_ps, false);
    if (had_req && (before & self->lines & self->ack.line)) {
        self->req.hasty_ps = time_ps;
    }
    self->served = false;
    if (scs_phase_is_in(phase->phase)) {
        open_window(self, &self->req, time_ps, was_held);
    }
}

static void ack_asserted(scs_bus *bus, lane *self, uint64_t time_ps, uint64_t before, bool was_held)
{
    bool requested = ((before | self->lines) & self->req.line) != 0 && !self->served;
    note_edge(bus, self, &self->ack, time_ps, requested);
    self->orphan_acks += !requested && self->req.line != 0 && !bus->transfer.is_skimmed;
    self->served = true;
    if (scs_phase_is_in(bus->transfer.phase)) {
        if (self->window.open) {
            close_window(bus, self, time_ps, before);
        } else if (!requested && !bus->transfer.is_skimmed) {
            push(bus, self, time_ps, before);
        }
        return;
    }
    open_window(self, &self->ack, time_ps, was_held);
    /* Without REQ there is no telling when the initiator may take its data away. */
    if (!requested || !(self->lines & self->req.line)) {
        self->window.was_held |= !requested;
        close_window(bus, self, time_ps, before);
    }
}

static void req_negated(scs_bus *bus, lane *self, uint64_t time_ps, uint64_t before)
{
    const transfer *phase = &bus->transfer;
    uint64_t req_ps = self->req.edge_ps;
    note_edge(bus, self, &self->req, time_ps, self->served);
    if (self->served) {
        return;
    }
    self->served = true;
    self->window.open = false;
    self->unanswered_reqs += self->ack.line != 0;
    /* The ACK was there, but not recorded or shorter than a sample. */
    if (self->ack.line == 0 ||
        (self->ack.levels > 0 && self->ack.stood_ps[true] < phase->thin_ps)) {
        bool in = scs_phase_is_in(phase->phase);
        push(bus, self, in ? req_ps : time_ps, in ? self->window.first : before);
    }
}

/* Edges within one sample are taken in the order of the handshake. */
void async_step(scs_bus *bus, lane *self, uint64_t time_ps, uint64_t before)
{
    uint64_t asserted = self->lines & ~before;
    uint64_t negated = before & ~self->lines;
    bool in = scs_phase_is_in(bus->transfer.phase);
    if (self == bus->lanes) {
        sampling_see_handshake(bus, self, time_ps, before);
    }
    /* The data may change as soon as the answer is there, and so in the same sample. */
    if (self->window.open && !in && (negated & (self->req.line | self->ack.line))) {
        close_window(bus, self, time_ps, before);
    }
    if (before & self->ack.line && (negated & self->req.line)) {
        req_negated(bus, self, time_ps, before);
        negated &= ~self->req.line;
    }
    if (self->window.open && in && (asserted & self->ack.line)) {
        close_window(bus, self, time_ps, before);
    }
    bool was_held =
        self->data_change_ps < greater(self->window.close_ps, bus->transfer.settled_ps + 1);
    if ((asserted | negated) & self->data_lines) {
        change_data(bus, self, time_ps, before);
    }
    if (negated & self->ack.line) {
        ack_negated(bus, self, time_ps, before);
    }
    if (asserted & self->req.line) {
        req_asserted(bus, self, time_ps, before, was_held);
    }
    if (asserted & self->ack.line) {
        ack_asserted(bus, self, time_ps, before, was_held);
    }
    if (negated & self->req.line) {
        req_negated(bus, self, time_ps, before);
    }
}

void async_end(scs_bus *bus, lane *self, uint64_t time_ps)
{
    if (self->window.open && !scs_phase_is_in(bus->transfer.phase)) {
        self->window.best_score = 0;
        self->window.was_held = true;
        close_window(bus, self, time_ps, self->lines);
    }
}
