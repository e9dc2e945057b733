/* Reads the phase records of a pcap or pcapng file, through libpcap. */
#ifndef FORMATS_PCAP_READER_H
#define FORMATS_PCAP_READER_H

#include "formats/trace.h"

typedef struct pcap_reader pcap_reader;

/* Takes over the stream, even when it fails. `name` must outlive the reader. */
pcap_reader *pcap_reader_open(FILE *stream, const char *name, problem *why);
void pcap_reader_close(pcap_reader *self);

/* As trace_step(). A packet that cannot be read is passed over, and counts as damage at the end. */
trace_state pcap_reader_step(pcap_reader *self, scs_record_fn on_record, void *context,
                             problem *why);
uint64_t pcap_reader_epoch_ns(const pcap_reader *self);

#endif
