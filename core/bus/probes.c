/*
 * Finds lines that are stuck, or whose probe is off. A line earns a strike whenever the bus does
 * something that it cannot do without that line moving, and loses them all when it moves.
 */
#include <inttypes.h>
#include <string.h>

#include "base/text.h"
#include "bus/internal.h"

enum {
    PHASE_STRIKES = 3,      /* for what each phase needs */
    CONNECTION_STRIKES = 2, /* for what each connection needs */
    BOTH_SENDERS = 3,
    SHARED_ERRORS = 3, /* of parity, from both sides */
    OWN_ERRORS = 64,   /* from one side */
    LAST_ERRORS = 8,   /* when no more evidence will come */
    RICH_VALUES = 100, /* of the 128 that seven lines can show; text has fewer */
    ENOUGH_WORDS = 256 /* for that many to turn up */
};

static void see_moves(scs_bus *bus, uint64_t moved, uint64_t time_ps)
{
    probe_watch *probes = &bus->probes;
    probes->ever_moved |= moved;
    probes->tenure_moved |= moved;
    for (; moved != 0; moved &= moved - 1) {
        int line = __builtin_ctzll(moved);
        probes->watches[line] = (line_watch){.from_ps = time_ps};
        if (probes->stuck & SCS_BIT(line)) {
            probes->stuck &= ~SCS_BIT(line);
            diagnosis *found = review_find(bus, SCS_DOUBT_STUCK_LINE, SCS_BIT(line), UINT64_MAX);
            if (found && !(found->lines & probes->stuck)) {
                found->to_ps = greater(time_ps, bus->now_ps);
            }
        }
    }
}

/* `lines` are one, or all those that it may be. */
static void diagnose(scs_bus *bus, uint64_t lines, const char *evidence)
{
    probe_watch *probes = &bus->probes;
    uint64_t from_ps = UINT64_MAX;
    for (uint64_t left = lines; left != 0; left &= left - 1) {
        from_ps = lesser(from_ps, probes->watches[__builtin_ctzll(left)].from_ps);
    }
    probes->stuck |= lines;
    review_diagnose(bus, (diagnosis){SCS_DOUBT_STUCK_LINE, from_ps, UINT64_MAX, lines});
    scs_finding finding =
        scs_finding_make(SCS_RULE_STUCK_LINE, from_ps, SCS_FAULT_CAPTURE, SCS_UNKNOWN, SCS_UNKNOWN);
    bool is_one = (lines & (lines - 1)) == 0;
    const char *how = !is_one ? "still" : probes->levels & lines ? "asserted" : "negated";
    TEXT_SET(finding.text, "%s%s stays %s%s, although %s", is_one ? "" : "one or more of ",
             LINES_TEXT(lines), how, lines & probes->ever_moved ? " from here on" : "", evidence);
    TEXT_SET(finding.expected, "both levels");
    TEXT_SET(finding.seen, "always %s", how);
    report(bus, &finding);
}

static void strike(scs_bus *bus, uint64_t lines, unsigned enough, const char *evidence)
{
    for (lines &= bus->config.lines & ~bus->probes.stuck; lines != 0; lines &= lines - 1) {
        int line = __builtin_ctzll(lines);
        if (++bus->probes.watches[line].strikes >= enough) {
            diagnose(bus, SCS_BIT(line), evidence);
        }
    }
}

/* BSY, SEL and the phase lines have stood as in `lines`, up to now. */
static void end_stretch(scs_bus *bus, uint64_t lines)
{
    probe_watch *probes = &bus->probes;
    uint64_t moved = probes->stretch_moved;
    uint64_t pulsed = moved & ~(lines ^ probes->stretch_lines);
    see_moves(bus, moved, probes->stretch_ps);
    if (pulsed == 0 || bus->state == STATE_UNPOWERED) {
        return;
    }
    if ((lines & (BSY | RST)) == BSY) {
        strike(bus, (REQ | ACK) & ~moved, PHASE_STRIKES,
               "the other strobe goes on from phase to phase");
    }
    if (pulsed == (bus->config.lines & (REQ | ACK))) {
        strike(bus, (lines & RST) | (~lines & BSY), PHASE_STRIKES, "handshakes go on");
    }
    if (probes->sel_since_then && (lines & BSY)) {
        strike(bus, BSY, CONNECTION_STRIKES, "one connection follows another");
    }
    probes->tenure_codes |= 1U << phase_of(lines);
    probes->after_message = (lines & MSG) != 0;
    probes->sel_since_then = false;
}

/* The lines that a connection with these phases must have moved. */
static uint64_t needed_lines(const scs_bus *bus)
{
    enum { WITHOUT_MSG = 0x0f };
    const probe_watch *probes = &bus->probes;
    unsigned codes = probes->tenure_codes;
    bool had_atn = (probes->tenure_moved & ATN) != 0;
    /* MESSAGE OUT without ATN is MESSAGE IN, unless I/O is alive. */
    uint64_t unasked =
        codes >> SCS_PHASE_MESSAGE_OUT & 1 && !had_atn ? probes->tenure_moved & IO ? ATN : IO : 0;
    /* Information units do without C/D, and a command sent as one without I/O. */
    bool has_reply = (codes >> SCS_PHASE_COMMAND & 1 && probes->after_message) ||
                     probes->had_unasked_message || (bus->known_targets & id_bit(bus->initiator));
    return SEL | MSG | unasked | (codes & WITHOUT_MSG || had_atn ? CD : 0) | (has_reply ? IO : 0);
}

/* `lines` stay asserted as the bus goes free. */
static void end_tenure(scs_bus *bus, uint64_t time_ps, uint64_t lines)
{
    probe_watch *probes = &bus->probes;
    unsigned codes = probes->tenure_codes;
    if (codes != 0 && probes->began_free) {
        /* SEL's last edge may be that of its probe coming off, in the selection that was lost. */
        uint64_t still = ~probes->tenure_moved | (bus->target == SCS_UNKNOWN ? SEL & ~lines : 0);
        if ((still & ~lines & SEL) && probes->watches[SCS_SEL].strikes == 0) {
            probes->watches[SCS_SEL].from_ps = probes->tenure_ps;
        }
        strike(bus, still & lines & (PHASE_LINES | SEL), 1, "the bus goes free");
        strike(bus, (still & needed_lines(bus)) | (lines & ATN), CONNECTION_STRIKES,
               "connections come and go");
    }
    if (codes != 0) {
        probes->tenure_moved = 0;
        probes->tenure_ps = time_ps;
    }
    probes->tenure_codes = 0;
    probes->began_free = true;
    probes->had_unasked_message = false;
}

void probes_begin(scs_bus *bus, uint64_t time_ps, uint64_t lines)
{
    probe_watch *probes = &bus->probes;
    /* What is lost in a gap may have been anything. */
    see_moves(bus, probes->stretch_ps ? (probes->levels ^ lines) | probes->stretch_moved : 0,
              time_ps);
    probes->levels = probes->stretch_lines = lines;
    probes->stretch_ps = probes->tenure_ps = time_ps;
    probes->stretch_moved = probes->tenure_moved = 0;
    probes->tenure_codes = 0;
    probes->began_free = !(lines & BSY);
    probes->after_message = probes->sel_since_then = false;
}

void probes_step(scs_bus *bus, uint64_t time_ps, uint64_t before, uint64_t lines)
{
    probe_watch *probes = &bus->probes;
    uint64_t moved = probes->levels ^ lines;
    if ((before ^ lines) & (PHASE_LINES | BSY | SEL | RST)) {
        probes->stretch_moved |= (before ^ probes->stretch_lines) & (REQ | ACK);
        end_stretch(bus, before);
        probes->stretch_ps = time_ps;
        probes->stretch_lines = before;
        probes->stretch_moved = 0;
    }
    probes->stretch_moved |= (before ^ lines) & (REQ | ACK);
    probes->sel_since_then |=
        (lines & ~before & SEL) && probes->after_message && !(lines & (MSG | CD));
    /* Within a phase the words tell what the data lines do. */
    moved &= bus->transfer.open ? SLOW_LINES : SLOW_LINES | DATA_BUS;
    probes->levels ^= moved;
    probes->sel_since_then &= !(moved & BSY);
    probes->after_message &= !(moved & lines & BSY);
    see_moves(bus, moved, time_ps);
    if (before & ~lines & BSY) {
        probes->tenure_codes = lines & RST ? 0 : probes->tenure_codes;
        end_tenure(bus, time_ps, before & lines);
    }
}

/* The lines of one byte that have so many strikes from parity. */
static uint64_t suspects(const scs_bus *bus, unsigned byte, unsigned shared, unsigned own)
{
    uint64_t found = 0;
    for (uint64_t left = lines_of_byte(byte); left != 0; left &= left - 1) {
        int line = __builtin_ctzll(left);
        const line_watch *watch = &bus->probes.watches[line];
        /* One device alone may well fail to drive its parity. */
        bool enough = watch->senders == BOTH_SENDERS
                          ? watch->strikes >= shared
                          : watch->senders != 0 && watch->strikes >= own && line < SCS_DBP;
        found |= enough ? SCS_BIT(line) : 0;
    }
    return found;
}

static void diagnose_by_parity(scs_bus *bus, uint64_t lines)
{
    char evidence[80];
    uint32_t errors = bus->probes.watches[__builtin_ctzll(lines)].strikes;
    TEXT_SET(evidence, "parity calls for it to change in %" PRIu32 " bytes", errors);
    diagnose(bus, lines, evidence);
}

/* Each bad byte is a strike against the lines that have kept still since. */
static void strike_by_parity(scs_bus *bus, const scs_record *record, unsigned byte)
{
    const uint64_t *words = bus->lanes[0].words;
    size_t count = record->length / record->width;
    uint64_t still = lines_of_byte(byte);
    for (size_t i = count; i-- > 0 && still != 0;) {
        still &= ~(words[i] ^ words[count - 1]);
        for (uint64_t left = bad_bytes(words[i]) >> byte & 1 ? still : 0; left != 0;
             left &= left - 1) {
            line_watch *watch = &bus->probes.watches[__builtin_ctzll(left)];
            watch->strikes += watch->strikes < UINT32_MAX;
            watch->senders |= (uint8_t)(1 << scs_phase_is_in(record->phase));
        }
    }
    uint64_t lines = suspects(bus, byte, SHARED_ERRORS, OWN_ERRORS);
    if (__builtin_popcountll(lines) == 1 && !(bus->probes.stuck & lines_of_byte(byte))) {
        diagnose_by_parity(bus, lines);
    }
}

void probes_see_selection(scs_bus *bus, const scs_record *selection)
{
    for (uint64_t left = lines_of_byte(0) & ~bus->probes.tenure_moved; left != 0;
         left &= left - 1) {
        line_watch *watch = &bus->probes.watches[__builtin_ctzll(left)];
        /* Only beside other evidence: some devices leave parity out of their selections. */
        if (watch->senders != 0) {
            watch->senders |= (uint8_t)(1 << (selection->phase == SCS_PHASE_RESELECTION));
        }
    }
}

/* Without parity, only bytes that take nearly every value but for one line give it away. */
static void strike_by_values(scs_bus *bus, const scs_record *record, unsigned byte, uint64_t moved)
{
    variety *seen = &bus->probes.varieties[byte];
    const uint64_t *words = bus->lanes[0].words;
    size_t count = record->length / record->width;
    size_t first = count - lesser(count, ENOUGH_WORDS);
    uint64_t lines = LOW_BYTE << 8 * byte;
    bus->probes.transfers[byte] += count;
    seen->still &= ~moved;
    if (seen->still == 0) {
        *seen = (variety){lines};
        for (size_t i = count; i-- > first && seen->still != 0;) {
            seen->still &= ~(words[i] ^ words[count - 1]);
        }
    }
    for (size_t i = first; seen->still != 0 && i < count; i++) {
        uint8_t value = (uint8_t)(words[i] >> 8 * byte);
        seen->values[value / 64] |= SCS_BIT(value % 64);
    }
    int values = 0;
    for (size_t i = 0; i < COUNT_OF(seen->values); i++) {
        values += __builtin_popcountll(seen->values[i]);
    }
    int still = __builtin_popcountll(seen->still);
    if ((still == 1 && values >= RICH_VALUES) || (still == 2 && values >= RICH_VALUES * 3 / 5)) {
        strike(bus, seen->still, seen->still & bus->probes.ever_moved ? 2 : 1,
               "the other lines of its byte take nearly every value");
        seen->still = 0;
    }
}

void probes_see_words(scs_bus *bus, const scs_record *record, const word_digest *digest)
{
    probe_watch *probes = &bus->probes;
    uint64_t used = lines_of_width(record->width) & bus->config.lines &
                    (record->clocking < SCS_CLOCK_DT ? DATA_BUS : SCS_DATA_LINES);
    uint64_t moved =
        used & ((digest->asserted & ~probes->levels) | (digest->negated & probes->levels));
    uint64_t last = bus->lanes[0].words[record->length / record->width - 1];
    probes->levels ^= (probes->levels ^ last) & used;
    see_moves(bus, moved, record->time_ps);
    if (bus->transfer.mode.has_groups && !(record->flags & (SCS_RECORD_MORE | SCS_RECORD_CUT)) &&
        !bus->transfer.mode.inferred && !bus->history.has_p_crca && record->crc_length == 0) {
        strike(bus, P_CRCA, 1, "DT data needs it for its pCRC");
    }
    unsigned checked = parity_lanes(bus);
    for (unsigned byte = 0; byte < record->width && bus_has(bus, LOW_BYTE << 8 * byte); byte++) {
        if (!(checked >> byte & 1)) {
            strike_by_values(bus, record, byte, moved);
        } else if ((digest->bad_bytes >> byte & 1) &&
                   (byte == 0 || (digest->asserted & lines_of_byte(byte)))) {
            strike_by_parity(bus, record, byte);
        }
    }
}

static void conclude_byte(scs_bus *bus, unsigned byte, bool is_last)
{
    const probe_watch *probes = &bus->probes;
    uint64_t lines =
        suspects(bus, byte, is_last ? 2 : SHARED_ERRORS, is_last ? LAST_ERRORS : OWN_ERRORS);
    int count = __builtin_popcountll(lines);
    if (count > 0 && (count <= 2 || suspects(bus, byte, LAST_ERRORS, UINT32_MAX) == lines)) {
        diagnose_by_parity(bus, lines);
        return;
    }
    /* No device sends parity for the upper byte alone. */
    if (byte == 0 && (probes->ever_moved & (P_CRCA | P1)) == P1 &&
        probes->watches[SCS_DBP].strikes > 0) {
        diagnose_by_parity(bus, P_CRCA);
        return;
    }
    /* Dull data leaves many lines still, and text DB7; a dead probe leaves one or two. */
    uint64_t still = LOW_BYTE << 8 * byte & ~probes->ever_moved;
    if (is_last && probes->transfers[byte] >= ENOUGH_WORDS && __builtin_popcountll(still) <= 2 &&
        (still & ~SCS_BIT(8 * byte + 7))) {
        diagnose(bus, still, "the other lines of its byte change");
    }
}

void probes_conclude(scs_bus *bus, bool is_last)
{
    probe_watch *probes = &bus->probes;
    for (unsigned byte = 0; byte < COUNT_OF(probes->transfers); byte++) {
        if (!(probes->stuck & lines_of_byte(byte))) {
            conclude_byte(bus, byte, is_last);
        }
    }
    uint64_t doubted =
        is_last ? (SCS_DATA_LINES | SEL | BSY | CD | (probes->levels & ATN)) & ~probes->stuck : 0;
    for (; doubted != 0; doubted &= doubted - 1) {
        int line = __builtin_ctzll(doubted);
        const line_watch *watch = &probes->watches[line];
        if (watch->strikes > 0 && watch->senders == 0 &&
            (line < SCS_DBP || line == SCS_ATN || line == SCS_CD ||
             !(probes->ever_moved & SCS_BIT(line)))) {
            diagnose(bus, SCS_BIT(line), "the traffic needs it to change");
        }
    }
}
