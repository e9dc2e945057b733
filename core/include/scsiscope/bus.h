/*
 * The bus layer: changes of the lines in, phase records out. It removes glitches, follows
 * negotiations to know width and clocking (or infers them), checks parity and timing, and diagnoses
 * the recording. For that it holds back up to 512 KB of records. They do not depend on how the
 * changes are cut into calls.
 */
#ifndef SCSISCOPE_BUS_H
#define SCSISCOPE_BUS_H

#include "scsiscope/agreement.h"
#include "scsiscope/record.h"

SCS_BEGIN_DECLS

typedef struct {
    uint64_t lines;            /* the lines recorded; all others must read as negated */
    uint64_t sample_period_ps; /* how uncertain the time of an edge is; 0 if exact */
    scs_dialect dialect;
    /* Data lines are reported only along with a control line's change, so set-up is not judged. */
    bool data_times_unknown;
} scs_bus_config;

typedef struct scs_bus scs_bus;

/*
 * Whether these lines are enough: C/D, I/O, MSG and BSY, and REQ or ACK. With SEL, a strobe or data
 * lines missing, the bus layer gives what it can and reports `missing-lines`.
 */
bool scs_bus_lines_suffice(uint64_t lines);

/* NULL if out of memory. Nothing is allocated afterwards. */
scs_bus *scs_bus_new(const scs_bus_config *config, scs_record_fn on_record, void *context);
void scs_bus_free(scs_bus *bus);

/*
 * These lines may not be what they are taken for. Records that rest on them get SCS_DOUBT_WIRING,
 * and no device is accused there. Call it before the first change.
 */
void scs_bus_doubt_wiring(scs_bus *bus, uint64_t lines);

/* `levels` are lines, 1 = asserted. A change that changes nothing is allowed. */
void scs_bus_feed(scs_bus *bus, const scs_change *changes, size_t count);
/*
 * Nothing changed before time_ps. Lets a live capture see its last phase, and a hang that has
 * lasted a second. Records that wait leave now, or within 250 ms if an accusation is among them: so
 * a fault of the recording that shows only later cannot mark them.
 */
void scs_bus_idle(scs_bus *bus, uint64_t time_ps);
/* The samples between the two times were lost. The next change gives the state anew. */
void scs_bus_gap(scs_bus *bus, uint64_t from_ps, uint64_t to_ps);
/* The recording ends at end_ps: gives the open phase and the summaries. Call once, last. */
void scs_bus_finish(scs_bus *bus, uint64_t end_ps);

/* For a source that cannot afford every edge. */

/* From now on, as config.data_times_unknown. */
void scs_bus_forgo_data_times(scs_bus *bus);
/* Whether a data phase is under way that this strobe's edges alone would have read right so far. */
bool scs_bus_latching_edge(const scs_bus *bus, scs_line *strobe_line, bool *both_edges);
/*
 * After that was true: the lines at each further assertion of the strobe, or at each of its edges.
 * The phase's handshakes and timing are then not judged. The next change fed gives the state anew,
 * and stands for no transfer.
 */
void scs_bus_feed_transfers(scs_bus *bus, const scs_change *changes, size_t count);

SCS_END_DECLS

#endif
