/*
 * Phase records: the seam between the bus layer and everything above it. A pcap file holds exactly
 * these, one a packet, in the form that docs/pcap-format.md gives.
 */
#ifndef SCSISCOPE_RECORD_H
#define SCSISCOPE_RECORD_H

#include "scsiscope/finding.h"
#include "scsiscope/layout.h"

SCS_BEGIN_DECLS

/* These numbers are in files. 0 to 7 are MSG, C/D and I/O read as a binary number. */
typedef enum {
    SCS_PHASE_DATA_OUT = 0,
    SCS_PHASE_DATA_IN = 1,
    SCS_PHASE_COMMAND = 2,
    SCS_PHASE_STATUS = 3,
    SCS_PHASE_DT_DATA_OUT = 4, /* INFORMATION UNIT OUT in the draft */
    SCS_PHASE_DT_DATA_IN = 5,  /* INFORMATION UNIT IN in the draft */
    SCS_PHASE_MESSAGE_OUT = 6,
    SCS_PHASE_MESSAGE_IN = 7,
    SCS_PHASE_BUS_FREE = 8,
    SCS_PHASE_ARBITRATION = 9,
    SCS_PHASE_SELECTION = 10,
    SCS_PHASE_RESELECTION = 11,
    SCS_PHASE_RESET = 12,
    /* Not phases of the bus: */
    SCS_PHASE_GAP = 13,     /* the analyzer lost samples here */
    SCS_PHASE_FINDING = 14, /* a finding of the bus layer */
    SCS_PHASE_END = 15,     /* the recording ends: always its last record, unless it was killed */
    SCS_PHASE_COUNT
} scs_phase;

typedef enum {
    SCS_CLOCK_ASYNC,
    SCS_CLOCK_SYNC, /* single transition */
    SCS_CLOCK_DT,
    SCS_CLOCK_PACED
} scs_clocking;

enum {
    SCS_RECORD_CONTINUED = 0x0001,   /* not the first record of its phase */
    SCS_RECORD_MORE = 0x0002,        /* not the last record of its phase */
    SCS_RECORD_ATN = 0x0004,         /* ATN was asserted as its last ACK ended, or as BSY came */
    SCS_RECORD_ATN_UNKNOWN = 0x0008, /* ATN was not recorded */
    SCS_RECORD_ANSWERED = 0x0010,    /* selection, reselection: BSY came */
    SCS_RECORD_QAS = 0x0020,         /* arbitration: quick arbitration */
    SCS_RECORD_INFERRED = 0x0040,    /* width or clocking comes from the signals alone */
    SCS_RECORD_PARITY_ERROR = 0x0080,
    SCS_RECORD_NO_DATA = 0x0100,      /* data lines were not recorded: zeros stand for the bytes */
    SCS_RECORD_NO_UPPER = 0x0200,     /* wide, but only DB7-0 were recorded: zeros for the rest */
    SCS_RECORD_CUT = 0x0400,          /* the recording begins or ends inside this phase */
    SCS_RECORD_TRAINED = 0x0800,      /* paced: a training pattern came first */
    SCS_RECORD_UNDERSAMPLED = 0x1000, /* edges were missed or unclear; one bit of the doubt */
    SCS_RECORD_NO_P_CRCA = 0x2000,    /* not recorded: pad and pCRC are among the bytes */
    SCS_RECORD_DOUBT = 0xd000,        /* any of these: see scs_record_doubt() */
    /* Only in DT DATA IN with information units, where a record ends whenever P_CRCA changes: */
    SCS_RECORD_P_CRCA = 0x0010,      /* it was asserted with these bytes */
    SCS_RECORD_P_CRCA_KNOWN = 0x0020 /* its absence means that it was negated */
};

/* Why a record may not be what crossed the bus. A finding near it gives the particulars. */
typedef enum {
    SCS_DOUBT_NONE,
    SCS_DOUBT_UNDERSAMPLED,
    SCS_DOUBT_POLLED,
    SCS_DOUBT_POWER,
    SCS_DOUBT_NOISE,
    SCS_DOUBT_STUCK_LINE,
    SCS_DOUBT_WIRING,
    SCS_DOUBT_DISAGREEMENT,
    SCS_DOUBT_COUNT
} scs_doubt;

#define SCS_RECORD_VERSION 2 /* the latest; a record is packed as the earliest that holds it */
#define SCS_RECORD_MAX_BYTES 65536 /* a longer phase takes several records */
#define SCS_RECORD_MAX_MARKS 256
#define SCS_RECORD_MAX_PACKED 70000

/* The time of the transfer that carried byte `offset` of the record. */
typedef struct {
    uint32_t offset;
    uint64_t time_ps;
} scs_mark;

/* Pointers are good only during the call that hands the record over. */
typedef struct {
    scs_phase phase;
    uint16_t flags;
    uint64_t time_ps;
    uint64_t duration_ps;
    int initiator; /* or SCS_UNKNOWN */
    int target;

    /* Arbitration, selection and reselection */
    uint32_t ids; /* bit n: ID n was on the data bus */
    int winner;   /* arbitration only; or SCS_UNKNOWN */

    /* Information transfer phases */
    uint8_t width; /* bytes a transfer: 1, 2 or 4 */
    scs_clocking clocking;
    uint8_t crc_length;        /* the last bytes that P_CRCA marked as pad and pCRC */
    uint32_t period_ps;        /* the sustained transfer period seen; 0 if too few transfers */
    uint64_t longest_pause_ps; /* between two transfers */
    const uint8_t *bytes;
    uint32_t length;
    const scs_mark *marks; /* by rising offset; transfers between two are evenly spaced */
    uint32_t mark_count;
    /* The strobe time of each of the length / width transfers. Not kept in files: NULL there. */
    const uint64_t *transfer_times_ps;

    const scs_finding *finding; /* SCS_PHASE_FINDING only */

    /* SCS_PHASE_END only, and packed: timing.h reads it */
    const uint8_t *summary;
    uint32_t summary_size;
} scs_record;

typedef void (*scs_record_fn)(void *context, const scs_record *record);

/* What an unpacked record points to, besides the packed bytes. */
typedef struct {
    scs_mark marks[SCS_RECORD_MAX_MARKS];
    scs_finding finding;
} scs_record_storage;

/* Returns the packed size, at most SCS_RECORD_MAX_PACKED. Writes nothing if it exceeds `size`. */
size_t scs_record_pack(const scs_record *record, uint8_t *out, size_t size);
/*
 * Checks every field. record->bytes points into `packed`. On failure *why, if not NULL, is set to
 * a constant string that names the cause.
 */
scs_status scs_record_unpack(const uint8_t *packed, size_t size, scs_record *record,
                             scs_record_storage *storage, const char **why);

/*
 * Visits the fields, of family "record", of a packed record that unpacks. They cover every byte but
 * those that crossed the bus, which come last.
 */
void scs_record_walk(const uint8_t *packed, size_t size, const scs_visitor *visitor);

scs_doubt scs_record_doubt(const scs_record *record);
void scs_record_set_doubt(scs_record *record, scs_doubt doubt);
/* A constant, such as "the sample rate is too low". NULL for SCS_DOUBT_NONE. */
const char *scs_doubt_reason(scs_doubt doubt);

/* When byte `offset` of the record crossed the bus, from its marks. */
uint64_t scs_record_time_of(const scs_record *record, uint32_t offset);

/* "DATA IN", "BUS FREE". Codes 4 and 5 are "INFORMATION UNIT ..." when single-edge clocked. */
const char *scs_phase_name(scs_phase phase, scs_clocking clocking);
/* "asynchronous", "synchronous", "dt" or "paced". */
const char *scs_clocking_name(scs_clocking clocking);

static inline bool scs_phase_is_transfer(scs_phase phase)
{
    return phase <= SCS_PHASE_MESSAGE_IN;
}

/* For transfer phases: toward the initiator. */
static inline bool scs_phase_is_in(scs_phase phase)
{
    return (phase & 1) != 0;
}

/* DATA and DT DATA, the phases that an agreement governs. */
static inline bool scs_phase_is_data(scs_phase phase)
{
    return scs_phase_is_transfer(phase) && (phase & 2) == 0;
}

SCS_END_DECLS

#endif
