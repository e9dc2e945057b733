/* What a trace adds up to, in memory that does not grow with its length. */
#ifndef REPORTS_STATS_H
#define REPORTS_STATS_H

#include "reports/latency.h"
#include "reports/words.h"
#include "scsiscope/timing.h"
#include "scsiscope/verdict.h"

enum {
    STATS_TARGETS = 33,     /* IDs 0 to 31, then the unknown one */
    STATS_NO_OPCODE = 256,  /* the CDB was missed */
    STATS_MAX_KINDS = 1024, /* of one target; past it, an opcode's commands count as one kind */
    STATS_MAX_LINKS = 256,
    STATS_MAX_TIMINGS = 4 * STATS_TARGETS * SCS_MEASURE_COUNT,
    STATS_LISTED = 1000, /* the first commands, one by one */
    STATS_BINS = 512,
    STATS_RECENT = 64
};

/* What the bus was being used for. */
typedef enum {
    USE_DATA_IN,
    USE_DATA_OUT,
    USE_COMMAND,
    USE_STATUS,
    USE_MESSAGE,
    USE_SELECTION,
    USE_ARBITRATION,
    USE_BETWEEN,
    USE_RESET,
    USE_LOST,
    USE_FREE,
    USE_COUNT
} bus_use;

typedef struct {
    const char *key;
    const char *label;
} bus_use_name;

extern const bus_use_name bus_use_names[USE_COUNT];

/* A set of commands: those of a target, or of one kind there. */
typedef struct {
    char name[64];
    uint64_t commands;
    uint64_t failed;     /* with a status other than GOOD and its like */
    uint64_t unfinished; /* without a status */
    uint64_t suspect;    /* these may have been misread, and so may the figures that rest on them */
    uint64_t bytes_in;
    uint64_t bytes_out;
    uint64_t disconnections;
    uint64_t busy_ps; /* while at least one was open */
    struct {
        uint64_t begin_ps;
        uint64_t end_ps;
    } recent[STATS_RECENT]; /* the last stretches of that time */
    size_t recent_count;
    latency_spread latency; /* of those with a status */
} command_totals;

/* The commands of one opcode and name. */
typedef struct command_kind {
    struct command_kind *next;
    unsigned opcode;
    command_totals totals;
} command_kind;

typedef struct {
    command_totals all;  /* named after its INQUIRY data, if any was seen */
    command_kind *kinds; /* by opcode */
    size_t kind_count;
} target_totals;

/* The data phases of one initiator and target under one agreement. */
typedef struct {
    int initiator;
    int target;
    scs_agreement agreement;
    char description[120];
    uint64_t bytes;
    uint64_t time_ps;
    uint64_t peak; /* bytes a second, at the shortest sustained period */
} link_totals;

typedef enum { OUTCOME_GOOD, OUTCOME_FAILED, OUTCOME_UNFINISHED } command_outcome;

typedef struct {
    uint64_t number;
    uint64_t begin_ps;
    uint64_t end_ps;
    int initiator;
    int target;
    int64_t lun;
    command_outcome outcome;
    char suspect_reason[120]; /* empty unless it is suspect */
    char text[200];
} listed_command;

/* One slice of time. */
typedef struct {
    uint64_t use_ps[USE_COUNT];
    double bytes[2]; /* out, in */
    uint64_t commands[STATS_TARGETS];
    uint64_t failures[STATS_TARGETS];
    uint64_t findings[3]; /* by severity */
} time_bin;

typedef struct {
    uint64_t begin_ps;
    uint64_t end_ps;
    bool begun;
    bool out_of_memory;
    command_totals all;
    target_totals *targets[STATS_TARGETS];
    uint64_t use_ps[USE_COUNT];
    link_totals links[STATS_MAX_LINKS];
    size_t link_count;
    scs_verdict *verdict;
    const scs_conclusion *conclusion; /* after stats_finish() */
    scs_summary summary;
    scs_timing timings[STATS_MAX_TIMINGS]; /* summary.timing_count of them */
    listed_command listed[STATS_LISTED];
    size_t listed_count;
    unsigned bin_bits; /* a bin is 2 to this power picoseconds long */
    time_bin bins[STATS_BINS];
} trace_stats;

/* NULL if out of memory. */
trace_stats *stats_new(void);
void stats_free(trace_stats *self);
/* An scs_event_fn whose context is the statistics. */
void stats_event(void *context, const scs_event *event);
/* For the same sink. */
void stats_record(void *context, const scs_record *record, uint64_t epoch_ns);
/* After the last event: puts the lists in order. */
void stats_finish(trace_stats *self);

bus_use stats_use_of(scs_phase phase);
command_outcome stats_outcome_of(const scs_command *command);
/* "target 3", "initiator ?". Returns `text`. */
char *stats_timed_device(const scs_timing *timing, char text[WORDS_SIZE]);
/* Whether it is short of its limit by more than its uncertainty. */
bool stats_timing_is_short(const scs_timing *timing);
uint64_t stats_rate(uint64_t bytes, uint64_t time_ps);
uint64_t stats_throughput(const command_totals *totals);
double stats_percent(const trace_stats *self, bus_use use);

static inline int stats_target_id(size_t index)
{
    return index == STATS_TARGETS - 1 ? SCS_UNKNOWN : (int)index;
}

static inline size_t stats_target_index(int id)
{
    return id >= 0 && id < STATS_TARGETS - 1 ? (size_t)id : STATS_TARGETS - 1;
}

void stats_write_text(const trace_stats *self, FILE *out);
void stats_write_json(const trace_stats *self, FILE *file);
void stats_write_html(const trace_stats *self, const char *title, FILE *out);

#endif
