/*
 * The parts of the bus layer, in the order in which a change passes through them:
 *   bus.c         removes glitches from the slow control lines
 *   connection.c  bus free, arbitration, selection and reset
 *   transfer.c    begins and ends information transfer phases
 *   infer.c       finds width and clocking when no negotiation was seen
 *   strobes.c     reads a word at each REQ/ACK handshake; paced.c does so for paced transfers
 *   records.c     turns the words into records
 *   checks.c      judges parity and timing; report.c gives the findings
 */
#ifndef BUS_INTERNAL_H
#define BUS_INTERNAL_H

#include "base/bytes.h"
#include "protocol/framer.h"
#include "protocol/line_sets.h"
#include "protocol/negotiator.h"
#include "scsiscope/bus.h"

#define BSY SCS_BIT(SCS_BSY)
#define SEL SCS_BIT(SCS_SEL)
#define ATN SCS_BIT(SCS_ATN)
#define RST SCS_BIT(SCS_RST)
#define IO SCS_BIT(SCS_IO)
#define CD SCS_BIT(SCS_CD)
#define MSG SCS_BIT(SCS_MSG)
#define REQ SCS_BIT(SCS_REQ)
#define ACK SCS_BIT(SCS_ACK)
#define REQQ SCS_BIT(SCS_REQQ)
#define ACKQ SCS_BIT(SCS_ACKQ)
#define P_CRCA SCS_BIT(SCS_DBP)
#define P1 SCS_BIT(SCS_DBP1)
#define SLOW_LINES (BSY | SEL | ATN | RST | PHASE_LINES)

enum {
    LOOKAHEAD = 2048,          /* changes searched for the end of a glitch */
    INFERENCE_CHANGES = 16384, /* of a phase, held back to infer its mode */
    LANE_WORDS = 16384,        /* transfers in one record */
    LANE_SLACK = 64,           /* how far the Q cable may be from the P cable */
    CRCA_RING = 4096,
    PERIOD_WINDOW = 16 /* transfers over which a period is measured */
};

typedef struct {
    uint8_t width;
    scs_clocking clocking;
    bool has_groups; /* P_CRCA marks pad and pCRC */
    bool is_draft;   /* when inferred */
    bool inferred;
    uint64_t period_ps; /* when inferred */
} transfer_mode;

/* REQ or ACK during one phase. */
typedef struct {
    uint64_t line;
    uint64_t edge_ps;   /* its last edge */
    uint64_t count;     /* edges that stand for a transfer */
    uint64_t window_ps; /* when the count was last a multiple of PERIOD_WINDOW */
    uint64_t window_count;
    uint64_t shortest_window_ps;
    uint64_t thin_pulses; /* one sample long */
    uint32_t glitches;
} strobe;

/* A REQ and ACK with the data lines that they clock: the P cable's, or the Q cable's. */
typedef struct {
    strobe req;
    strobe ack;
    uint64_t data_lines;
    uint64_t data_change_ps;
    uint64_t shortest_setup_ps;
    int64_t most_outstanding;
    uint64_t earlier_setup_ps; /* these two before the last edge, which may prove a glitch */
    int64_t earlier_outstanding;
    uint64_t glitch_ps; /* the first */

    /* Asynchronous handshakes */
    uint64_t req_word;
    uint64_t req_setup_ps;
    bool served;     /* the present or last REQ has had its ACK */
    bool orphan_ack; /* the present ACK came without a REQ */
    uint64_t ack_width_ps;
    uint32_t unanswered_reqs;
    uint32_t orphan_acks;
    uint64_t longest_wait_ps;
    uint64_t longest_wait_end_ps;
    bool waited_for_target;

    size_t count;
    /* Not cleared between phases: */
    uint64_t words[LANE_WORDS + LANE_SLACK];
    uint64_t times_ps[LANE_WORDS + LANE_SLACK];
} lane;

typedef struct {
    bool training;
    bool has_reference; /* P1 of an earlier pair of words is known */
    bool p1;
    bool valid;
    bool cell_open;
    uint64_t edges;
    uint64_t cell_ps;
} paced_state;

/* The information transfer phase in progress. */
typedef struct {
    bool open;
    bool deciding; /* its changes are being held for inference */
    bool start_unseen;
    bool is_remnant; /* so little was recorded that its mode is a guess: it is not judged */
    bool continued;  /* it has given a record */
    scs_phase phase;
    uint16_t flags;
    transfer_mode mode;
    scs_agreement agreement;
    unsigned lane_count;
    uint64_t lines; /* as the strobes last saw them */
    uint64_t start_ps;
    uint64_t settled_ps;      /* when MSG, C/D or I/O last moved before it; 0 if not seen */
    uint64_t glitch_limit_ps; /* a shorter pulse on REQ or ACK is not meant */
    uint64_t thin_limit_ps;   /* a shorter one is a single sample */
    uint64_t last_transfer_ps;
    uint64_t transfers; /* already in records */
    uint64_t first_data_change_ps;
    size_t held_count;
    paced_state paced;
    uint32_t parity_errors;
    uint64_t parity_error_ps;
    uint64_t parity_error_offset;
    unsigned parity_error_lane; /* which byte of the bus */
    uint8_t parity_error_byte;
} transfer;

typedef enum {
    STATE_UNKNOWN, /* before the first change */
    STATE_FREE,
    STATE_BUSY, /* BSY alone: an arbitration, or a connection whose selection was not seen */
    STATE_WON,
    STATE_SELECTING,
    STATE_ANSWERED,
    STATE_CONNECTED,
    STATE_RESET
} bus_state;

/* From the end of bus free to the start of a connection. */
typedef struct {
    bool arbitrated;
    bool qas;
    bool unanswered; /* SEL was released early; the target may still come */
    uint64_t arbitration_ps;
    uint64_t won_ps;
    uint64_t selection_ps;
    uint64_t selection_end_ps;
    uint32_t contenders;
    uint32_t contenders_at_sel;
    uint32_t stayed; /* IDs asserted all the while from SEL to selection */
    uint64_t selection_lines;
    uint64_t selection_score;
} approach;

/* What the whole recording has shown of the lines. */
typedef struct {
    uint64_t seen_asserted;
    uint64_t seen_negated;
    uint64_t transfers[4]; /* on each byte of the bus */
    uint64_t connections;
    bool parity_absent; /* some device sends none */
    bool drives_parity[ID_SLOTS];
    uint64_t parity_errors[4];
    uint16_t bad_asserted[4]; /* over the bytes with bad parity; bit 8 is the parity line */
    uint16_t bad_negated[4];
    uint64_t glitches[SCS_LINE_COUNT];
    uint64_t first_glitch_ps;
    uint64_t missing_reported;
    bool undersampling_reported[ID_SLOTS];
    uint32_t reported[SCS_RULE_COUNT];
    scs_finding withheld[SCS_RULE_COUNT];
} history;

struct scs_bus {
    scs_bus_config config;
    scs_record_fn on_record;
    void *context;
    uint64_t guessed_lines;

    uint64_t glitch_limit_ps; /* for the slow lines but RST */
    uint64_t glitch_end_ps[SCS_LINE_COUNT];
    uint64_t glitching; /* lines that are inside a glitch now */
    size_t waiting_count;

    uint64_t lines; /* without glitches */
    uint64_t now_ps;
    uint64_t data_change_ps;
    uint64_t phase_change_ps;
    bus_state state;
    uint64_t state_ps;
    uint64_t free_ps;
    uint16_t free_flags;
    bool free_open;    /* a bus free phase has begun whose last record is still to be given */
    bool start_unseen; /* nothing has been recorded since the start, or a gap */
    approach approach;
    int initiator;
    int target;
    uint32_t known_initiators;
    uint32_t known_targets;
    uint64_t sel_ps;
    uint64_t handshake_end_ps; /* of the last phase; its end, if a handshake was left open */
    bool sel_in_connection;
    bool may_end; /* the last phase is one that can end a connection */

    negotiator negotiator;
    framer framer;
    transfer_mode inferred[ID_SLOTS][ID_SLOTS];
    history history;
    transfer transfer;
    lane lanes[2];

    bool crca[CRCA_RING]; /* P_CRCA at each REQ edge, until its ACK comes */
    scs_change waiting[2 * LOOKAHEAD];
    scs_change held[INFERENCE_CHANGES];
    uint8_t bytes[SCS_RECORD_MAX_BYTES];
    scs_mark marks[SCS_RECORD_MAX_MARKS];
};

/* Why a phase ends. */
typedef enum { END_NEXT_PHASE, END_BUS_FREE, END_RESET, END_RECORDING } phase_end;

static inline bool bus_has(const scs_bus *bus, uint64_t lines)
{
    return (bus->config.lines & lines) == lines;
}

static inline scs_phase phase_of(uint64_t lines)
{
    return (scs_phase)(lines >> SCS_IO & 7);
}

/* The data and parity lines of the first `width` bytes. */
static inline uint64_t lines_of_width(unsigned width)
{
    return (SCS_BIT(8 * width) - 1) | (SCS_BIT(width) - 1) << SCS_DBP;
}

static inline bool byte_parity_good(uint64_t word, unsigned byte)
{
    return __builtin_parityll(word & (LOW_BYTE << 8 * byte | SCS_BIT(SCS_DBP + byte)));
}

/* A pulse that is surely shorter than `limit`, whatever the sampling did to it, is below this. */
static inline uint64_t surely_below(const scs_bus *bus, uint64_t limit_ps)
{
    return elapsed(bus->config.sample_period_ps, limit_ps);
}

/* connection.c */
void connection_step(scs_bus *bus, uint64_t time_ps, uint64_t lines);
void connection_stop(scs_bus *bus, uint64_t time_ps);

/* transfer.c */
void transfer_step(scs_bus *bus, uint64_t time_ps, uint64_t before, uint64_t lines);
void transfer_end(scs_bus *bus, uint64_t time_ps, phase_end why);

/* infer.c: completes `mode` from the held changes. `whole` says that they are the entire phase. */
void infer_mode(scs_bus *bus, bool whole, transfer_mode *mode);

/* strobes.c: takes changes up to the first that moves a slow line; returns how many. */
size_t strobes_run(scs_bus *bus, const scs_change *changes, size_t count);
/* paced.c */
void paced_step(scs_bus *bus, lane *self, uint64_t time_ps, uint64_t before, uint64_t lines);

/* records.c */
scs_record record_make(const scs_bus *bus, scs_phase phase, uint64_t from_ps, uint64_t to_ps);
void record_give(scs_bus *bus, const scs_record *record);
void records_make_room(scs_bus *bus);
void records_finish(scs_bus *bus, uint64_t end_ps, uint16_t flags);

static inline void lane_push(scs_bus *bus, lane *self, uint64_t time_ps, uint64_t word)
{
    if (self->count >= LANE_WORDS && self == bus->lanes) {
        records_make_room(bus);
    }
    if (self->count < LANE_WORDS + LANE_SLACK) {
        self->words[self->count] = word;
        self->times_ps[self->count++] = time_ps;
    }
}

static inline void lane_note_glitch(lane *self, strobe *line, uint64_t time_ps)
{
    line->glitches++;
    if (self->glitch_ps == 0) {
        self->glitch_ps = time_ps;
    }
}

/* checks.c */
bool check_undersampled(const scs_bus *bus);
bool check_parity(scs_bus *bus, size_t first, size_t count);
void check_settling(scs_bus *bus);
/* The connection is broken off while no handshake is under way. */
void check_silence(scs_bus *bus, uint64_t time_ps, phase_end why);
void check_phase(scs_bus *bus, uint64_t time_ps, phase_end why);

/* report.c */
scs_finding report_begin(const scs_bus *bus, scs_rule rule, uint64_t time_ps, scs_fault fault);
void report(scs_bus *bus, const scs_finding *finding);
/* Once for each line. */
void report_missing(scs_bus *bus, uint64_t time_ps, uint64_t needed, const char *consequence);
void report_summaries(scs_bus *bus, uint64_t time_ps);

#endif
