#include "output/pcap_writer.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "formats/pcap_framing.h"
#include "io/little_endian.h"
#include "io/outfile.h"
#include "os/files.h"

enum { SNAPSHOT_LENGTH = 262144, PACKET_HEADER = 16 };

#define NANOSECOND_MAGIC 0xa1b23c4d
#define VERSION_2_4 0x00040002

/*
 * Each packet goes out in one write(), so that a live file that is killed, or whose disk fills up,
 * ends with a whole packet.
 */
struct pcap_writer {
    char *path;
    uint64_t epoch_ns;
    uint64_t size;
    outfile *whole; /* or NULL */
    int live;       /* or -1 */
    uint8_t formatted[PACKET_HEADER + FRAMING_SIZE + SCS_RECORD_MAX_PACKED];
};

static bool write_live(pcap_writer *self, size_t size)
{
    size_t written = os_write_all(self->live, self->formatted, size);
    if (written > 0 && written < size) {
        int cause = errno;
        os_cut(self->live, self->size);
        errno = cause;
    }
    return written == size;
}

/* `length` bytes follow the header in self->formatted. */
static bool write_formatted(pcap_writer *self, const uint32_t *header, size_t words, size_t length,
                            problem *why)
{
    for (size_t i = 0; i < words; i++) {
        put_little_endian(self->formatted + 4 * i, header[i], 4);
    }
    size_t size = 4 * words + length;
    if (self->whole ? fwrite(self->formatted, 1, size, outfile_stream(self->whole)) != size
                    : !write_live(self, size)) {
        int cause = errno;
        problem_set(why, "%s: cannot write: %s", self->path, strerror(cause));
        errno = cause;
        return false;
    }
    self->size += size;
    return true;
}

static bool open_output(pcap_writer *self, pcap_writer_mode mode, problem *why)
{
    if (mode == PCAP_WRITER_WHOLE) {
        self->whole = outfile_open_as(self->path, KIND_PCAP, why);
        return self->whole != NULL;
    }
    self->live = outfile_open_in_place(self->path, KIND_PCAP, why);
    return self->live >= 0;
}

pcap_writer *pcap_writer_open(const char *path, pcap_writer_mode mode, uint64_t epoch_ns,
                              problem *why)
{
    pcap_writer *self = calloc(1, sizeof *self);
    if (self) {
        self->live = -1;
        self->epoch_ns = epoch_ns;
        self->path = strdup(path);
    }
    const uint32_t header[] = {NANOSECOND_MAGIC, VERSION_2_4,      0, 0,
                               SNAPSHOT_LENGTH,  FRAMING_LINK_TYPE};
    if (!self || !self->path) {
        problem_set(why, "%s: out of memory", path);
    } else if (open_output(self, mode, why) && write_formatted(self, header, 6, 0, why)) {
        return self;
    }
    pcap_writer_abandon(self);
    return NULL;
}

bool pcap_writer_write(pcap_writer *self, const scs_record *record, problem *why)
{
    uint64_t time_ns = self->epoch_ns + record->time_ps / SCS_NS;
    uint8_t *packet = memcpy(self->formatted + PACKET_HEADER, FRAMING_BYTES, FRAMING_SIZE);
    uint32_t size = FRAMING_SIZE +
                    (uint32_t)scs_record_pack(record, packet + FRAMING_SIZE, SCS_RECORD_MAX_PACKED);
    const uint32_t header[] = {(uint32_t)(time_ns / 1000000000), (uint32_t)(time_ns % 1000000000),
                               size, size};
    return write_formatted(self, header, 4, size, why);
}

uint64_t pcap_writer_size(const pcap_writer *self)
{
    return self->size;
}

bool pcap_writer_close(pcap_writer *self, problem *why)
{
    bool done = self->whole ? outfile_commit(self->whole, why)
                            : close(self->live) == 0 || problem_set(why, "%s: cannot write: %s",
                                                                    self->path, strerror(errno));
    self->whole = NULL;
    self->live = -1;
    pcap_writer_abandon(self);
    return done;
}

void pcap_writer_abandon(pcap_writer *self)
{
    if (!self) {
        return;
    }
    outfile_abandon(self->whole);
    if (self->live >= 0) {
        close(self->live);
    }
    free(self->path);
    free(self);
}
