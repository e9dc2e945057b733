#include "output/pcap_writer.h"

#include <errno.h>
#include <fcntl.h>
#include <pcap/pcap.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "formats/pcap_framing.h"
#include "io/outfile.h"

enum { SNAPSHOT_LENGTH = 262144 };

/*
 * libpcap formats each packet into memory. It then goes out in one write(), so that a live file
 * that is killed, or whose disk fills up, ends with a whole packet.
 */
struct pcap_writer {
    char *path;
    uint64_t epoch_ns;
    uint64_t size;
    outfile *whole; /* or NULL */
    int live;       /* or -1 */
    pcap_t *handle;
    pcap_dumper_t *dumper;
    uint8_t packet[FRAMING_SIZE + SCS_RECORD_MAX_PACKED];
    char formatted[64 + FRAMING_SIZE + SCS_RECORD_MAX_PACKED];
};

static bool write_live(pcap_writer *self, size_t size)
{
    for (size_t done = 0; done < size;) {
        ssize_t step = write(self->live, self->formatted + done, size - done);
        if (step < 0 && errno != EINTR) {
            int cause = errno;
            if (done > 0 && ftruncate(self->live, (off_t)self->size) == 0) {
                lseek(self->live, (off_t)self->size, SEEK_SET);
            }
            errno = cause;
            return false;
        }
        done += step > 0 ? (size_t)step : 0;
    }
    return true;
}

static bool write_formatted(pcap_writer *self, problem *why)
{
    FILE *memory = pcap_dump_file(self->dumper);
    size_t size = (size_t)ftell(memory);
    rewind(memory);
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
        self->whole = outfile_open(self->path, why);
        return self->whole != NULL;
    }
    self->live = strcmp(self->path, "-") == 0
                     ? dup(STDOUT_FILENO)
                     : open(self->path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
    return self->live >= 0 || problem_set(why, "%s: cannot write: %s", self->path, strerror(errno));
}

static bool open_dumper(pcap_writer *self)
{
    self->handle = pcap_open_dead_with_tstamp_precision(FRAMING_LINK_TYPE, SNAPSHOT_LENGTH,
                                                        PCAP_TSTAMP_PRECISION_NANO);
    FILE *memory = self->handle ? fmemopen(self->formatted, sizeof self->formatted, "wb") : NULL;
    if (!memory) {
        return false;
    }
    setbuf(memory, NULL);
    self->dumper = pcap_dump_fopen(self->handle, memory);
    return self->dumper != NULL;
}

pcap_writer *pcap_writer_open(const char *path, pcap_writer_mode mode, uint64_t epoch_ns,
                              problem *why)
{
    pcap_writer *self = calloc(1, sizeof *self);
    if (self) {
        self->live = -1;
        self->epoch_ns = epoch_ns;
        self->path = strdup(path);
        memcpy(self->packet, FRAMING_BYTES, FRAMING_SIZE);
    }
    if (!self || !self->path || !open_dumper(self)) {
        problem_set(why, "%s: out of memory", path);
    } else if (open_output(self, mode, why) && write_formatted(self, why)) {
        return self;
    }
    pcap_writer_abandon(self);
    return NULL;
}

bool pcap_writer_write(pcap_writer *self, const scs_record *record, problem *why)
{
    uint64_t time_ns = self->epoch_ns + record->time_ps / SCS_NS;
    size_t size = scs_record_pack(record, self->packet + FRAMING_SIZE, SCS_RECORD_MAX_PACKED);
    struct pcap_pkthdr header = {.caplen = (bpf_u_int32)(FRAMING_SIZE + size),
                                 .len = (bpf_u_int32)(FRAMING_SIZE + size)};
    header.ts.tv_sec = (time_t)(time_ns / 1000000000);
    header.ts.tv_usec = (suseconds_t)(time_ns % 1000000000);
    pcap_dump((u_char *)self->dumper, &header, self->packet);
    return write_formatted(self, why);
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
    if (self->dumper) {
        pcap_dump_close(self->dumper);
    }
    if (self->handle) {
        pcap_close(self->handle);
    }
    free(self->path);
    free(self);
}
