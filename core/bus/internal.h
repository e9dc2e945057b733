/*
 * The bus layer. A change passes through these parts:
 *   bus.c         keeps the changes that must wait for those after them
 *   filter.c      removes glitches from the slow control lines
 *   connection.c  bus free, arbitration, selection and reset; power.c sees the power go and come
 *   transfer.c    begins and ends information transfer phases; infer.c finds an unagreed mode
 *   reader.c      takes a phase's changes one by one, and spikes.c tells strobes from noise
 *   async.c, sync.c, paced.c  read the words; burst.c and sweep.c do so in bulk
 *   records.c     turns the words into records, with words.c, parity.c and crc_choice.c
 * The devices are judged by delays.c, timing.c, checks.c and stalls.c, and the recording by
 * probes.c and sampling.c. Since a fault of the recording may show only later, review.c holds the
 * records back, marks those that a diagnosis touches and drops the accusations that it explains.
 */
#ifndef BUS_INTERNAL_H
#define BUS_INTERNAL_H

#include "bus/gather.h"
#include "bus/phase.h"
#include "bus/recording.h"
#include "bus/view.h"
#include "protocol/framer.h"
#include "protocol/line_sets.h"
#include "protocol/packed.h"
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
#define DATA_BUS (SCS_DATA_LINES | SCS_PARITY_LINES)

#define BUS_SETTLE_DELAY_PS (400 * SCS_NS)
#define BUS_CLEAR_DELAY_PS (800 * SCS_NS)
#define CABLE_SKEW_PS (10 * SCS_NS)
/* A released line is false within this, even with poor termination. */
#define RELEASE_PS (150 * SCS_NS)

enum { MARK_RING = 512 };

typedef enum {
    STATE_UNKNOWN, /* before the first change */
    STATE_FREE,
    STATE_BUSY, /* BSY alone: an arbitration, or a connection whose selection was not seen */
    STATE_WON,
    STATE_SELECTING,
    STATE_ANSWERED,
    STATE_CONNECTED,
    STATE_SCAM,
    STATE_RESET,
    STATE_UNPOWERED
} bus_state;

/* From the end of bus free to the start of a connection. */
typedef struct {
    bool arbitrated;
    bool qas;
    bool unanswered; /* SEL was released early; the target may still come */
    bool atn;        /* as BSY answered */
    uint64_t arbitration_ps;
    uint64_t won_ps;
    uint64_t won_lines;
    uint64_t moved_ps;  /* when the winner first asserted another line */
    uint64_t driven_ps; /* when it asserted the other ID */
    uint64_t selection_ps;
    uint64_t selection_end_ps;
    uint32_t contenders;
    uint32_t contenders_at_sel;
    uint32_t stayed; /* IDs asserted all the while from SEL to selection */
    uint64_t selection_lines;
    uint64_t selection_score;
} approach;

/* What the whole recording has shown of the devices and lines. */
typedef struct {
    bool drives_parity[ID_SLOTS];
    bool lacks_parity[ID_SLOTS]; /* and has been said to */
    uint64_t strobe_glitches;
    bool has_p_crca;     /* its line has been seen asserted */
    uint64_t idle_upper; /* upper data lines asserted in phases that are never wide */
    uint64_t parity_errors[4];
    uint16_t bad_asserted[4]; /* over the bytes with bad parity; bit 8 is the parity line */
    uint16_t bad_negated[4];
    uint64_t glitches[SCS_LINE_COUNT];
    uint64_t first_glitch_ps;
    uint64_t missing_reported;
    uint64_t hang_reported_ps;
    transfer_mode inferred[ID_SLOTS][ID_SLOTS];
    int32_t skews_ps[ID_SLOTS][2][PACED_LINES]; /* from training, by target and direction */
    bool trained[ID_SLOTS][2];
    /* By role, ID, whether synchronous, and measure; clocking and time are 0 until measured. */
    scs_timing timings[2][ID_SLOTS][2][SCS_MEASURE_COUNT];
    size_t tally_count;
} history;

struct scs_bus {
    scs_bus_config config;
    scs_record_fn on_record;
    void *context;
    bool use_bulk;
    bool use_avx2;

    uint64_t glitch_end_ps[SCS_LINE_COUNT];
    uint64_t glitching;    /* lines that are inside a glitch now */
    uint64_t rst_noise_ps; /* the last edge of RST, meant or not */
    size_t waiting_count;
    size_t surveyed; /* changes known not to end the phase that is being decided */

    uint64_t lines; /* without glitches on the slow ones */
    uint64_t now_ps;
    uint64_t data_change_ps;
    uint64_t drive_ps;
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
    transfer transfer;
    probe_watch probes;
    sampling_watch sampling;
    power_watch power;
    history history;
    review review;

    /* Not cleared at the start, or only their heads: */
    lane lanes[2];
    hold_half halves[2];
    tally tallies[MOST_TALLIES];

    burst_tables tables;
    uint64_t marked_reqs[MARK_RING]; /* the numbers of REQs that came with P_CRCA */
    scs_change waiting[2 * LOOKAHEAD];
    uint8_t bytes[SCS_RECORD_MAX_BYTES + 32];
    scs_mark marks[SCS_RECORD_MAX_MARKS];
};

/* Why a phase ends. */
typedef enum { END_NEXT_PHASE, END_BUS_FREE, END_RESET, END_RECORDING } phase_end;

static inline bool bus_has(const scs_bus *bus, uint64_t lines)
{
    return (bus->config.lines & lines) == lines;
}

/* How uncertain the time of an edge is. */
static inline uint64_t sample_ps(const scs_bus *bus)
{
    return bus->config.sample_period_ps;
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

/* The same of one byte. */
static inline uint64_t lines_of_byte(unsigned byte)
{
    return LOW_BYTE << 8 * byte | SCS_BIT(SCS_DBP + byte);
}

/* Bit n is set if byte n of the word has even parity. */
static inline unsigned bad_bytes(uint64_t word)
{
    uint32_t folded = (uint32_t)word ^ (uint32_t)word >> 4;
    folded ^= folded >> 2;
    folded ^= folded >> 1;
    uint32_t odd = (folded & 0x01010101) * 0x01020408 >> 24;
    return ~(odd ^ (uint32_t)(word >> SCS_DBP)) & 15;
}

static inline const char *phase_name(const transfer *phase)
{
    return scs_phase_name(phase->phase, phase->mode.clocking);
}

static inline const char *strobe_name(const strobe *line)
{
    return scs_line_name((scs_line)__builtin_ctzll(line->line));
}

static inline scs_fault sender(const transfer *phase)
{
    return scs_phase_is_in(phase->phase) ? SCS_FAULT_TARGET : SCS_FAULT_INITIATOR;
}

/* Whether a glitch was so near its last edges that they have no exact times. */
static inline bool is_blurred(const transfer *phase, const strobe *line)
{
    return line->glitches > 0 && line->ignore_until_ps + 2 * phase->mode.period_ps >= line->edge_ps;
}

/* The strobe that marks the data valid. */
static inline const strobe *clock_of(const transfer *phase, const lane *self)
{
    return phase->clocked_by_req ? &self->req : &self->ack;
}

/* 0 is that clock, 1 the other strobe. */
static inline strobe *strobe_of(const transfer *phase, lane *self, size_t which)
{
    return phase->clocked_by_req == (which == 0) ? &self->req : &self->ack;
}

/* Whether the phase is of a kind that can be read in bulk. */
static inline bool has_bursts(const scs_bus *bus)
{
    const transfer *phase = &bus->transfer;
    return bus->use_bulk && phase->mode.clocking != SCS_CLOCK_ASYNC && phase->lane_count == 1;
}

/* bus.c: whether the changes that come next could be read in bulk. */
bool bus_is_in_burst(const scs_bus *bus);
/* The phase has been read up to its last change by other means. */
void bus_catch_up(scs_bus *bus);

/* filter.c: the lines of the change in hand without glitches; false if it must wait. */
bool filter_change(scs_bus *bus, const view *ahead, uint64_t *lines);
void filter_sum_up(scs_bus *bus);

/* connection.c */
void connection_step(scs_bus *bus, uint64_t time_ps, uint64_t lines);
void connection_stop(scs_bus *bus, uint64_t time_ps);

/* An ID that stands shorter than this on the data bus is skew or noise. */
#define ID_HOLD_PS (200 * SCS_NS)

static inline uint32_t id_bit(int id)
{
    return id == SCS_UNKNOWN ? 0 : UINT32_C(1) << id;
}

/* How long the data lines have stood as they are, within this state. */
static inline uint64_t data_held_ps(const scs_bus *bus, uint64_t time_ps)
{
    return elapsed(greater(bus->data_change_ps, bus->state_ps), time_ps);
}

/* selection.c */
int highest_priority(uint32_t ids);
void selection_watch(scs_bus *bus, uint64_t time_ps, uint64_t before);
void selection_give(scs_bus *bus, uint64_t end_ps, uint16_t flags);
/* One that no selection followed. It has a winner if SEL was asserted. */
void arbitration_give(scs_bus *bus, uint64_t end_ps);
/* delays.c */
void check_arbitration(scs_bus *bus, const scs_record *arbitration, scs_fault fault);
void check_sel_release(scs_bus *bus, uint64_t time_ps);
void check_reset(scs_bus *bus, const scs_record *reset);
/* power.c */
bool power_is_lost(scs_bus *bus, uint64_t time_ps);
bool power_is_back(scs_bus *bus, uint64_t time_ps, uint64_t lines);
void power_step(scs_bus *bus, uint64_t time_ps, uint64_t before, uint64_t lines);
void power_report(scs_bus *bus, uint64_t end_ps, uint16_t flags);

/* transfer.c */
void transfer_step(scs_bus *bus, uint64_t time_ps, uint64_t before, uint64_t lines);
/* Settles the mode of a phase that is deciding; false if it must wait. */
bool transfer_decide(scs_bus *bus, const view *ahead);
void transfer_end(scs_bus *bus, uint64_t time_ps, phase_end why);
/* infer.c: completes `mode` from the first changes of a phase, or all of them if `whole`. */
void infer_mode(scs_bus *bus, const view *changes, bool whole, transfer_mode *mode);

/* reader.c */
void reader_step(scs_bus *bus, const view *ahead);
/* Reads on up to a change that moves a slow line, or that must wait. */
void reader_run(scs_bus *bus, view *ahead);
/* spikes.c: the lane's lines after the change in hand. */
uint64_t without_spikes(scs_bus *bus, lane *self, const view *ahead);
/* async.c, sync.c, paced.c: the lane's lines go from `before` to self->lines. */
void async_step(scs_bus *bus, lane *self, uint64_t time_ps, uint64_t before);
void async_end(scs_bus *bus, lane *self, uint64_t time_ps);
void sync_step(scs_bus *bus, lane *self, const view *ahead, uint64_t before);
/* Returns whether the edge stands for a transfer. */
bool sync_edge(scs_bus *bus, strobe *line, uint64_t time_ps, bool asserted);
void paced_step(scs_bus *bus, lane *self, const view *ahead, uint64_t before);
void paced_end(scs_bus *bus);
void paced_prepare(scs_bus *bus, const view *changes);
/* skim.c: takes the lines at each transfer, then the change that gives the state anew. */
void skim_transfers(scs_bus *bus, const scs_change *changes, size_t count);
void skim_end(scs_bus *bus, const scs_change *change);
/* burst.c: reads as many changes as it can in bulk, perhaps none. */
void burst_run(scs_bus *bus, view *ahead);

/* records.c */
scs_record record_make(const scs_bus *bus, scs_phase phase, uint64_t from_ps, uint64_t to_ps);
void records_add(scs_bus *bus, lane *self, uint64_t time_ps, uint64_t word);
/* Gives the words so far. end_ps is 0 if the phase goes on. */
void records_give(scs_bus *bus, uint64_t end_ps);
/* words.c: what one pass over a record's words finds. It stores their bytes. */
typedef struct {
    uint64_t asserted;
    uint64_t negated;
    unsigned bad_bytes;
    uint64_t longest_pause_ps;
} word_digest;
word_digest words_digest(const lane *self, size_t count, unsigned width, bool use_avx2,
                         uint8_t *bytes);
/* parity.c: a bit for each byte of the phase's words whose parity means something. */
unsigned parity_lanes(const scs_bus *bus);
bool parity_check(scs_bus *bus, size_t count, const word_digest *digest);
void parity_check_selection(scs_bus *bus, const scs_record *selection, uint64_t lines);
void parity_report(scs_bus *bus);
/* crc_choice.c: picks among the readings of the first words; notes whether their CRCs hold. */
void crc_choose(scs_bus *bus, size_t count, bool is_last);

/* timing.c */
timing_limits timing_limits_of(const transfer_mode *mode, bool agreed);
void timing_measure_periods(strobe *line);
void timing_judge(scs_bus *bus, lane *self);
/* How far the strobes of a burst both stray from their pace, beyond what sampling does. `most_ps`
 * keeps the figure of each from phase to phase. */
uint64_t timing_wander(const scs_bus *bus, const lane *self, uint64_t most_ps[2]);
bool timing_is_ragged(const scs_bus *bus, const lane *self);
/* Packs the figures into bus->bytes, and returns their size. */
uint32_t timing_summarize(scs_bus *bus);
/* checks.c */
scs_doubt phase_doubt(const scs_bus *bus);
void check_phase(scs_bus *bus, uint64_t time_ps, phase_end why);
/* stalls.c */
void check_stall(scs_bus *bus, const lane *self, uint64_t time_ps, phase_end why);
/* The bus is broken off while no handshake is under way. */
void check_silence(scs_bus *bus, uint64_t time_ps, phase_end why);
void check_hang(scs_bus *bus, uint64_t now_ps);

/* probes.c */
void probes_begin(scs_bus *bus, uint64_t time_ps, uint64_t lines);
void probes_step(scs_bus *bus, uint64_t time_ps, uint64_t before, uint64_t lines);
void probes_see_words(scs_bus *bus, const scs_record *record, const word_digest *digest);
/* One with bad parity. */
void probes_see_selection(scs_bus *bus, const scs_record *selection);
/* Records are about to leave: makes the diagnoses that cannot wait for more evidence. */
void probes_conclude(scs_bus *bus, bool is_last);

/* sampling.c */
void sampling_see_control(scs_bus *bus, const view *ahead, uint64_t lines);
void sampling_see_handshake(scs_bus *bus, const lane *self, uint64_t time_ps, uint64_t before);
void sampling_see_burst(scs_bus *bus, const lane *self, uint64_t time_ps, uint64_t before);
void sampling_see_data(scs_bus *bus, uint64_t time_ps, uint64_t before, uint64_t lines);
/* How far polling seems to move edges, on average; 0 if it does not. */
uint64_t sampling_jitter(const scs_bus *bus);
/* How far this cable may move one edge against another. */
uint64_t sampling_spread(const scs_bus *bus, bool by_assertion);
bool sampling_is_tight(const scs_bus *bus);
void sampling_end_phase(scs_bus *bus, scs_doubt doubt, bool is_broken);
void sampling_sum_up(scs_bus *bus);

/* review.c */
void review_add(scs_bus *bus, const scs_record *record, circumstances known);
/* Returns the entry, which stays the caller's to alter until its time is over. */
diagnosis *review_diagnose(scs_bus *bus, diagnosis found);
/* The entry of this doubt and these lines that reaches to time_ps, or NULL. */
diagnosis *review_find(scs_bus *bus, scs_doubt doubt, uint64_t lines, uint64_t time_ps);
/* The transfer records since from_ps that are still held get this doubt. */
void review_mark(scs_bus *bus, uint64_t from_ps, scs_doubt doubt);
void review_flush(scs_bus *bus, bool is_last);
void review_idle(scs_bus *bus, uint64_t now_ps);

/* report.c */
void record_give(scs_bus *bus, const scs_record *record);
scs_finding report_begin(const scs_bus *bus, scs_rule rule, uint64_t time_ps, scs_fault fault);
void report(scs_bus *bus, const scs_finding *finding);
/* For a time that is_surely_short(). Fills in what was expected and seen. */
void report_short(scs_bus *bus, scs_finding *finding, int64_t seen_ps, uint64_t limit_ps,
                  bool by_assertion);
void report_with(scs_bus *bus, const scs_finding *finding, uint64_t shortfall_ps,
                 bool by_assertion);
/* Once for each line. */
void report_missing(scs_bus *bus, uint64_t time_ps, uint64_t needed, const char *consequence);
/* "DB8-DB15, REQ". Returns `text`. */
char *lines_describe(uint64_t lines, char *text, size_t size);
#define LINES_TEXT(lines) lines_describe(lines, (char[64]){0}, 64)
/* Hands a reviewed record to the caller, or only counts it if it is one finding too many. */
void report_release(scs_bus *bus, const scs_record *record);
void report_withheld(scs_bus *bus);

static inline bool is_surely_short(const scs_bus *bus, int64_t seen_ps, uint64_t limit_ps)
{
    return seen_ps < (int64_t)limit_ps - (int64_t)sample_ps(bus);
}

/* Makes a bus as good as new, which is much quicker than making another. */
void bus_start(scs_bus *bus, const scs_bus_config *config, scs_record_fn on_record, void *context);
/* For tests and benchmarks: all paths give the same records. False if this machine lacks it. */
typedef enum { BUS_PATH_EDGES, BUS_PATH_PORTABLE, BUS_PATH_AVX2 } bus_path;
bool bus_use_path(scs_bus *bus, bus_path path);

#endif
