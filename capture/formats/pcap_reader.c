#include "formats/pcap_reader.h"

#include <inttypes.h>
#include <pcap/pcap.h>
#include <stdlib.h>
#include <string.h>

#include "formats/pcap_framing.h"

struct pcap_reader {
    const char *name;
    pcap_t *handle;
    uint64_t packets;
    uint64_t records;
    uint64_t epoch_ns;
    uint64_t end_ps; /* of the last record */
    uint64_t bad_packets;
    uint64_t first_bad_packet;
    const char *first_bad_cause;
    bool in_gap;
    scs_record_storage storage;
};

pcap_reader *pcap_reader_open(FILE *stream, const char *name, problem *why)
{
    char cause[PCAP_ERRBUF_SIZE] = "";
    pcap_t *handle =
        pcap_fopen_offline_with_tstamp_precision(stream, PCAP_TSTAMP_PRECISION_NANO, cause);
    if (!handle) {
        fclose(stream);
        problem_set(why, "%s: the pcap's header cannot be read: %s", name, cause);
        return NULL;
    }
    int link_type = pcap_datalink(handle);
    pcap_reader *self = link_type == FRAMING_LINK_TYPE ? calloc(1, sizeof *self) : NULL;
    if (self) {
        self->name = name;
        self->handle = handle;
        return self;
    }
    if (link_type == FRAMING_LINK_TYPE) {
        problem_set(why, "%s: out of memory", name);
    } else {
        problem_set(why,
                    "%s: this pcap holds %s packets, not a parallel SCSI bus; "
                    "for iSCSI traffic, see 'scsiscope emulate --replay'",
                    name, pcap_datalink_val_to_description_or_dlt(link_type));
    }
    pcap_close(handle);
    return NULL;
}

void pcap_reader_close(pcap_reader *self)
{
    if (self) {
        pcap_close(self->handle);
        free(self);
    }
}

uint64_t pcap_reader_epoch_ns(const pcap_reader *self)
{
    return self->epoch_ns;
}

/* Where the record begins, after the tags; 0 if they do not name our dissector. */
static size_t record_offset(const uint8_t *packet, size_t size)
{
    bool ours = false;
    for (size_t at = 0; at + 4 <= size;) {
        unsigned tag = (unsigned)packet[at] << 8 | packet[at + 1];
        size_t length = (size_t)packet[at + 2] << 8 | packet[at + 3];
        const char *value = (const char *)packet + at + 4;
        at += 4 + length;
        if (at > size) {
            break;
        }
        if (tag == 0) {
            return ours ? at : 0;
        }
        if (tag == FRAMING_NAME_TAG) {
            ours = strnlen(value, length) == strlen(FRAMING_NAME) &&
                   memcmp(value, FRAMING_NAME, strlen(FRAMING_NAME)) == 0;
        }
    }
    return 0;
}

static trace_state finish(const pcap_reader *self, bool cut_short, problem *why)
{
    char skipped[256] = "";
    if (self->bad_packets > 0) {
        snprintf(skipped, sizeof skipped,
                 "packet %" PRIu64 ": %s (%" PRIu64 " of %" PRIu64 " packets passed over)",
                 self->first_bad_packet, self->first_bad_cause, self->bad_packets, self->packets);
    }
    if (cut_short) {
        problem_set(why, "%s: %s%spacket %" PRIu64 ": %s", self->name, skipped,
                    skipped[0] ? "; " : "", self->packets + 1, pcap_geterr(self->handle));
    } else if (self->bad_packets > 0) {
        problem_set(why, "%s: %s", self->name, skipped);
    } else if (self->records > 0) {
        return TRACE_END;
    } else {
        problem_set(why, "%s: the pcap holds no packets", self->name);
    }
    return self->records > 0 ? TRACE_DAMAGED : TRACE_FAILED;
}

/* What came before and after a lost record must not be joined up. */
static void pass_over(pcap_reader *self, const char *cause, scs_record_fn on_record, void *context)
{
    if (self->bad_packets++ == 0) {
        self->first_bad_packet = self->packets;
        self->first_bad_cause = cause;
    }
    if (self->records > 0 && !self->in_gap) {
        self->in_gap = true;
        on_record(context, &(scs_record){.phase = SCS_PHASE_GAP,
                                         .time_ps = self->end_ps,
                                         .initiator = SCS_UNKNOWN,
                                         .target = SCS_UNKNOWN,
                                         .winner = SCS_UNKNOWN});
    }
}

trace_state pcap_reader_step(pcap_reader *self, scs_record_fn on_record, void *context,
                             problem *why)
{
    struct pcap_pkthdr *header;
    const u_char *packet;
    int result = pcap_next_ex(self->handle, &header, &packet);
    if (result != 1) {
        return finish(self, result != PCAP_ERROR_BREAK, why);
    }
    self->packets++;

    scs_record record;
    const char *cause = "it is not a record of a parallel SCSI bus";
    size_t offset = record_offset(packet, header->caplen);
    if (offset == 0 || scs_record_unpack(packet + offset, header->caplen - offset, &record,
                                         &self->storage, &cause) != SCS_OK) {
        pass_over(self, cause, on_record, context);
        return TRACE_MORE;
    }
    if (self->records++ == 0) {
        uint64_t stamp = (uint64_t)header->ts.tv_sec * 1000000000 + (uint64_t)header->ts.tv_usec;
        uint64_t time_ns = record.time_ps / SCS_NS;
        self->epoch_ns = stamp > time_ns ? stamp - time_ns : 0;
    }
    self->in_gap = false;
    self->end_ps = record.time_ps + record.duration_ps;
    on_record(context, &record);
    return TRACE_MORE;
}
