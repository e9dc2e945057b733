/* Writes phase records as a pcap file, through libpcap. */
#ifndef OUTPUT_PCAP_WRITER_H
#define OUTPUT_PCAP_WRITER_H

#include "io/problem.h"
#include "scsiscope/record.h"

typedef struct pcap_writer pcap_writer;

typedef enum {
    PCAP_WRITER_WHOLE, /* the file appears when it is closed, or not at all */
    /* The file is in place and valid after each record; a failed write is cut off again. */
    PCAP_WRITER_LIVE
} pcap_writer_mode;

/* `path` may be "-". epoch_ns is the time of day of the capture's start, or 0. */
pcap_writer *pcap_writer_open(const char *path, pcap_writer_mode mode, uint64_t epoch_ns,
                              problem *why);
bool pcap_writer_write(pcap_writer *self, const scs_record *record, problem *why);
/* Bytes written so far. */
uint64_t pcap_writer_size(const pcap_writer *self);
/* Frees the writer either way. */
bool pcap_writer_close(pcap_writer *self, problem *why);
/* A whole file is not made; a live one keeps what it has. Accepts NULL. */
void pcap_writer_abandon(pcap_writer *self);

#endif
