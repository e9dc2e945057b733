/* The lines of the bus, and the unit in which waveforms travel. */
#ifndef SCSISCOPE_LINES_H
#define SCSISCOPE_LINES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* clang-format off */
#ifdef __cplusplus
#define SCS_BEGIN_DECLS extern "C" {
#define SCS_END_DECLS }
#else
#define SCS_BEGIN_DECLS
#define SCS_END_DECLS
#endif
/* clang-format on */

SCS_BEGIN_DECLS

/* A line's value is its bit number in a set of lines. DBn is SCS_DB0 + n. */
typedef enum {
    SCS_DB0 = 0,
    SCS_DBP = 32, /* P_CRCA in DT phases */
    SCS_DBP1,     /* P1 in paced transfers */
    SCS_DBP2,
    SCS_DBP3,
    SCS_BSY,
    SCS_SEL,
    SCS_ATN,
    SCS_RST,
    SCS_IO, /* I/O, C/D and MSG are adjacent so that they read as the phase code */
    SCS_CD,
    SCS_MSG,
    SCS_REQ,
    SCS_ACK,
    SCS_REQQ,
    SCS_ACKQ,
    SCS_LINE_COUNT
} scs_line;

#define SCS_BIT(line) (UINT64_C(1) << (line))
#define SCS_DATA_LINES UINT64_C(0xffffffff)
#define SCS_PARITY_LINES (UINT64_C(0xf) << SCS_DBP)
#define SCS_CONTROL_LINES (SCS_BIT(SCS_LINE_COUNT) - SCS_BIT(SCS_BSY))

#define SCS_MAX_CHANNELS 64
#define SCS_MAX_IDS 32
#define SCS_UNKNOWN (-1) /* an ID, LUN, tag or status that the trace does not show */

/* All times are picoseconds from the start of the capture. */
#define SCS_NS UINT64_C(1000)
#define SCS_US (1000 * SCS_NS)
#define SCS_MS (1000 * SCS_US)
#define SCS_SECOND (1000 * SCS_MS)
#define SCS_MAX_TIME_PS (SCS_SECOND * 86400 * 100) /* 100 days */

/*
 * The state of all inputs from time_ps until the next change. Before wiring, bit n of `levels` is
 * the level of the analyzer's channel n (1 = high). After it, bit n is line n (1 = asserted).
 * The first change of a stream gives the initial state. Times never decrease.
 */
typedef struct {
    uint64_t time_ps;
    uint64_t levels;
} scs_change;

/* Evenly spaced samples of `unit_size` bytes each, channel 0 in the lowest bit. */
typedef struct {
    const uint8_t *bytes;
    size_t count;
    unsigned unit_size;
    uint64_t start_ps; /* of the first */
    uint64_t period_ps;
} scs_samples;

typedef enum {
    SCS_OK,
    SCS_NO_MEMORY,
    SCS_BAD_INPUT,
    SCS_NEWER_VERSION, /* a record from a later release */
    SCS_NO_WIRING      /* the needed lines could not be found */
} scs_status;

/* "DB0", "DBP1", "CD", "REQQ"; NULL if out of range. */
const char *scs_line_name(scs_line line);
const char *scs_status_text(scs_status status);
/* "1.25 ms", to three or four digits. Returns `text`. */
char *scs_format_time(uint64_t time_ps, char *text, size_t size);
/* The library's release, such as "0.1.0". */
const char *scs_version(void);

SCS_END_DECLS

#endif
