/* The C side of scsi_bus. */
#include <pcap/pcap.h>
#include <stdlib.h>
#include <string.h>

#include "formats/pcap_framing.h"
#include "formats/scan.h"
#include "packet.h"
#include "scsiscope/receiver.h"

enum { BATCH = 4096 };

/* libpcap writes only to streams, and a decoder must hand over each packet as bytes. */
typedef struct {
    uint32_t seconds;
    uint32_t nanoseconds;
    uint32_t captured_length;
    uint32_t length;
    uint8_t framing[FRAMING_SIZE];
    uint8_t packed[SCS_RECORD_MAX_PACKED];
} pcap_packet;

struct glue_bus {
    packet_writer packets;
    scanner *scanner; /* also the clock, so that times are rounded as in a file's reader */
    scs_receiver *receiver;
    size_t name_count;
    uint64_t next_sample;
    uint64_t phase_begin_ps; /* of the phase that the latest record belongs to */
    scs_phase_event phase;
    scs_change changes[BATCH];
    pcap_packet pcap;
    uint64_t transfer_samples[SCS_RECORD_MAX_BYTES];
};

static scs_event event_of(const scs_record *record, scs_event_type type)
{
    return (scs_event){.type = type,
                       .time_ps = record->time_ps,
                       .end_ps = record->time_ps + record->duration_ps,
                       .initiator = record->initiator,
                       .target = record->target};
}

const void *glue_pcap_header(size_t *size)
{
    static const struct pcap_file_header header = {.magic = 0xa1b23c4d, /* nanosecond stamps */
                                                   .version_major = PCAP_VERSION_MAJOR,
                                                   .version_minor = PCAP_VERSION_MINOR,
                                                   .snaplen = 262144,
                                                   .linktype = FRAMING_LINK_TYPE};
    *size = sizeof header;
    return &header;
}

static void give_packed(glue_bus *self, const scs_record *record)
{
    pcap_packet *pcap = &self->pcap;
    size_t size = scs_record_pack(record, pcap->packed, sizeof pcap->packed);
    pcap->seconds = (uint32_t)(record->time_ps / SCS_SECOND);
    pcap->nanoseconds = (uint32_t)(record->time_ps % SCS_SECOND / SCS_NS);
    pcap->captured_length = pcap->length = (uint32_t)(FRAMING_SIZE + size);
    memcpy(pcap->framing, FRAMING_BYTES, sizeof pcap->framing);
    packet_bytes(&self->packets, "packed", pcap->packed, size);
    packet_bytes(&self->packets, "pcap", pcap, offsetof(pcap_packet, packed) + size);
}

static void give_record(glue_bus *self, const scs_record *record)
{
    packet_writer *packets = &self->packets;
    size_t transfers = scs_phase_is_transfer(record->phase) ? record->length / record->width : 0;
    size_t length = transfers > 0 ? record->length : 0; /* the last record has a summary there */
    for (size_t i = 0; i < transfers; i++) {
        self->transfer_samples[i] = packet_sample(packets, record->transfer_times_ps[i]);
    }
    packet_open(packets, "RECORD", record->time_ps, record->time_ps + record->duration_ps);
    json_string(&packets->view, "phase", scs_phase_name(record->phase, record->clocking));
    json_number(&packets->view, "code", record->phase);
    json_number(&packets->view, "initiator", record->initiator);
    json_number(&packets->view, "target", record->target);
    json_number(&packets->view, "width", record->width);
    json_flag(&packets->view, "continued", (record->flags & SCS_RECORD_CONTINUED) != 0);
    json_flag(&packets->view, "has_data", (record->flags & SCS_RECORD_NO_DATA) == 0);
    packet_bytes(packets, "bytes", record->bytes, length);
    packet_bytes(packets, "samples", self->transfer_samples, transfers * sizeof(uint64_t));
    give_packed(self, record);
    packet_end(packets);
}

/* A long phase comes as several records, and is shown once, after the last. */
static void follow_phase(glue_bus *self, const scs_record *record)
{
    if ((record->flags & SCS_RECORD_CONTINUED) == 0) {
        self->phase = (scs_phase_event){0};
        self->phase_begin_ps = record->time_ps;
    }
    self->phase.record = record;
    self->phase.length += record->length;
    if (record->longest_pause_ps > self->phase.longest_pause_ps) {
        self->phase.longest_pause_ps = record->longest_pause_ps;
    }
    if ((record->flags & SCS_RECORD_MORE) == 0) {
        scs_event event = event_of(record, SCS_EVENT_PHASE);
        event.time_ps = self->phase_begin_ps;
        event.phase = &self->phase;
        packet_begin(&self->packets, "PHASE", &event);
        json_number(&self->packets.view, "code", record->phase);
        packet_end(&self->packets);
    }
}

static void on_record(void *context, const scs_record *record)
{
    glue_bus *self = context;
    give_record(self, record);
    if (record->phase == SCS_PHASE_FINDING) {
        scs_event event = event_of(record, SCS_EVENT_FINDING);
        event.finding = record->finding;
        packet_begin(&self->packets, "FINDING", &event);
        packet_end(&self->packets);
    } else if (record->phase <= SCS_PHASE_RESET) {
        follow_phase(self, record);
    }
}

glue_bus *glue_bus_new(const char *const *names, size_t name_count, uint64_t sample_rate,
                       bool rate_is_exact, const char *map, const char *polarity,
                       const char *dialect, glue_part_fn on_part)
{
    glue_bus *self = calloc(1, sizeof *self);
    if (self == NULL) {
        return NULL;
    }
    scs_receiver_config config = {
        .channel_count = name_count,
        .channel_names = names,
        .sample_period_ps = rate_is_exact ? (SCS_SECOND + sample_rate - 1) / sample_rate : 0,
        .map = map,
        .polarity = polarity,
        .dialect = packet_dialect(dialect)};
    self->name_count = name_count;
    self->scanner = scanner_new((unsigned)(name_count + 7) / 8, sample_rate);
    self->receiver = scs_receiver_new(&config, on_record, self);
    if (!packet_writer_open(&self->packets, sample_rate, on_part) || self->scanner == NULL ||
        self->receiver == NULL) {
        glue_bus_free(self);
        return NULL;
    }
    return self;
}

void glue_bus_free(glue_bus *self)
{
    scs_receiver_free(self->receiver);
    scanner_free(self->scanner);
    packet_writer_close(&self->packets);
    free(self);
}

static const char *outcome(const glue_bus *self, scs_status status)
{
    if (status != SCS_OK) {
        return scs_receiver_error(self->receiver);
    }
    return self->packets.failed ? scs_status_text(SCS_NO_MEMORY) : NULL;
}

static void move_to(glue_bus *self, uint64_t sample)
{
    if (sample > self->next_sample) {
        scanner_skip(self->scanner, sample - self->next_sample);
        self->next_sample = sample;
    }
}

const char *glue_bus_feed_samples(glue_bus *self, uint64_t first, const uint8_t *samples,
                                  size_t count)
{
    size_t unit_size = (self->name_count + 7) / 8;
    scs_status status = SCS_OK;
    move_to(self, first);
    for (size_t done = 0; done < count && status == SCS_OK; done += BATCH) {
        size_t batch = count - done < BATCH ? count - done : BATCH;
        size_t found =
            scanner_scan(self->scanner, samples + done * unit_size, batch, self->changes);
        status = scs_receiver_feed(self->receiver, self->changes, found);
    }
    self->next_sample += count;
    return outcome(self, status);
}

const char *glue_bus_feed_pins(glue_bus *self, const uint64_t *sample_numbers, const uint8_t *pins,
                               size_t count, int detail)
{
    scs_status status = SCS_OK;
    if (detail != GLUE_EVERY_EDGE) {
        scs_receiver_forgo_data_times(self->receiver);
    }
    for (size_t i = 0; i < count && status == SCS_OK; i++) {
        scs_change *change = &self->changes[i % BATCH];
        move_to(self, sample_numbers[i]);
        *change = (scs_change){.time_ps = scanner_time_ps(self->scanner)};
        for (size_t pin = 0; pin < self->name_count; pin++) {
            change->levels |= (uint64_t)(*pins++ == 1) << pin;
        }
        if ((i + 1) % BATCH != 0 && i + 1 < count) {
            continue;
        }
        if (detail == GLUE_TRANSFERS && scs_receiver_wiring(self->receiver) != NULL) {
            scs_receiver_feed_transfers(self->receiver, self->changes, i % BATCH + 1);
        } else {
            status = scs_receiver_feed(self->receiver, self->changes, i % BATCH + 1);
        }
    }
    return outcome(self, status);
}

int glue_bus_channel(const glue_bus *self, const char *line_name)
{
    const scs_wiring *wiring = scs_receiver_found(self->receiver);
    uint64_t open = scs_receiver_wiring(self->receiver) == NULL ? wiring->inferred : 0;
    int line = scs_line_named(line_name);
    return line != SCS_UNKNOWN && (wiring->lines & ~open & SCS_BIT(line)) != 0
               ? wiring->channel[line]
               : -1;
}

bool glue_bus_idle_levels(const glue_bus *self, uint64_t *levels)
{
    const scs_wiring *wiring = scs_receiver_wiring(self->receiver);
    *levels = wiring != NULL ? scs_wiring_channels(wiring, ~wiring->active_high) : 0;
    return wiring != NULL;
}

int glue_bus_latching_edge(const glue_bus *self, char *edge)
{
    scs_line strobe;
    bool both_edges;
    if (!scs_receiver_latching_edge(self->receiver, &strobe, &both_edges)) {
        return -1;
    }
    const scs_wiring *wiring = scs_receiver_wiring(self->receiver);
    *edge = "fre"[both_edges ? 2 : wiring->active_high >> strobe & 1];
    return wiring->channel[strobe];
}

const char *glue_bus_idle(glue_bus *self)
{
    return outcome(self, scs_receiver_idle(self->receiver, scanner_time_ps(self->scanner)));
}

const char *glue_bus_finish(glue_bus *self, uint64_t sample_count)
{
    move_to(self, sample_count);
    return outcome(self, scs_receiver_finish(self->receiver, scanner_time_ps(self->scanner)));
}

const char *glue_bus_assumptions(const glue_bus *self)
{
    return scs_receiver_assumptions(self->receiver);
}
