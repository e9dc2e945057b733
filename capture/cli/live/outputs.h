/* The files of a capture: the pcap and the waveform, each maybe a ring. */
#ifndef CLI_LIVE_OUTPUTS_H
#define CLI_LIVE_OUTPUTS_H

#include "cli/live/plan.h"
#include "live/recorder.h"
#include "live/series.h"
#include "output/pcap_writer.h"

typedef struct {
    const live_plan *plan;
    uint64_t epoch_ns;
    live_channels channels; /* as the next waveform file will name them */

    series pcaps;
    pcap_writer *pcap;
    uint64_t closed_pcap_bytes;
    series waveforms;
    recorder *recorder; /* NULL if no waveform is written */
    uint64_t ring_began_ps;
    uint64_t first_due; /* the multiple of its size limit at which the file was first seen due */

    bool failed; /* `why` has the first failure; the other output carries on until it is closed */
    problem why;
} outputs;

/* Close them also if this fails. */
bool outputs_open(outputs *self, const live_plan *plan, const live_info *info, uint64_t epoch_ns);
void outputs_close(outputs *self, uint64_t end_ps);
uint64_t outputs_size(const outputs *self);

/* Changes come before the records that are decoded from them. */
void outputs_add_changes(outputs *self, const scs_change *changes, size_t count);
/* `between_commands`: no command is open, so that a ring's next file may begin at a bus free. */
void outputs_add_record(outputs *self, const scs_record *record, bool between_commands);
/* All before now_ps is decoded. `at_rest`: the bus has long been free, with no command open. */
void outputs_advance(outputs *self, uint64_t now_ps, bool at_rest);
/* Samples were lost from this time on: the waveform goes on in a new file. */
void outputs_gap(outputs *self, uint64_t from_ps);
void outputs_flush(outputs *self);

/* With triggers the waveform is written only in windows. Each does nothing if it is done already.
 */
void outputs_begin_waveform(outputs *self, uint64_t from_ps);
void outputs_end_waveform(outputs *self, uint64_t end_ps);

#endif
