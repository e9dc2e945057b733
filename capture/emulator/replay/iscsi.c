#include "emulator/replay/iscsi.h"

#include <errno.h>
#include <inttypes.h>
#include <pcap/pcap.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/text.h"
#include "emulator/replay/session.h"
#include "emulator/replay/stream.h"
#include "io/bytes.h"
#include "os/files.h"

typedef struct {
    tcp_endpoint from;
    tcp_stream stream;
    pdu_reader reader;
    command_log *log;
} direction;

typedef struct {
    direction ways[2];
    iscsi_session session;
    bool has_syn;
    uint32_t syn_sequence;
} connection;

struct iscsi_capture {
    command_log log;
    connection *connections[ISCSI_MAX_CONNECTIONS]; /* the most recently used first */
    size_t connection_count;
    uint64_t packets;
    uint64_t truncated_packets;
    uint64_t used_connections;
    uint64_t left_out;
    uint64_t losses;
    char warnings[4096];
};

static void take_bytes(void *context, const uint8_t *bytes, size_t length, bool after_gap)
{
    direction *way = context;
    way->log->out_of_memory |= !pdu_reader_feed(&way->reader, bytes, length, after_gap);
}

static connection *open_connection(command_log *log, const tcp_segment *segment)
{
    connection *opened = calloc(1, sizeof *opened);
    for (size_t i = 0; opened && i < 2; i++) {
        direction *way = &opened->ways[i];
        *way = (direction){i == 0 ? segment->from : segment->to,
                           {take_bytes, way},
                           {iscsi_session_take, &opened->session},
                           log};
        opened->session.log = log;
    }
    return opened;
}

static void close_connection(iscsi_capture *self, connection *closed)
{
    for (size_t i = 0; i < 2; i++) {
        tcp_stream_finish(&closed->ways[i].stream);
        free(closed->ways[i].reader.pending.bytes);
    }
    const iscsi_session *session = &closed->session;
    iscsi_session_finish(&closed->session);
    /* Another protocol's bytes may look like a command by chance, but not like its answer too. */
    if (session->whole > 0 || session->begun > 1) {
        self->used_connections += session->whole > 0;
        self->left_out += session->begun - session->whole;
        self->losses += session->losses;
    }
    free(closed);
}

static bool is_from(const direction *way, const tcp_endpoint *endpoint)
{
    return memcmp(&way->from, endpoint, sizeof *endpoint) == 0;
}

static bool carries(const connection *candidate, const tcp_segment *segment)
{
    const direction *ways = candidate->ways;
    return (is_from(&ways[0], &segment->from) && is_from(&ways[1], &segment->to)) ||
           (is_from(&ways[1], &segment->from) && is_from(&ways[0], &segment->to));
}

/* NULL if out of memory. */
static connection *connection_of(iscsi_capture *self, const tcp_segment *segment)
{
    size_t index = 0;
    while (index < self->connection_count && !carries(self->connections[index], segment)) {
        index++;
    }
    connection *found = index < self->connection_count ? self->connections[index] : NULL;
    bool opens = segment->syn && !segment->ack;
    if (!found || (opens && !(found->has_syn && found->syn_sequence == segment->sequence))) {
        found = open_connection(&self->log, segment);
        if (!found) {
            return NULL;
        }
        found->has_syn = opens;
        found->syn_sequence = segment->sequence;
        /* It takes the place of an earlier one between the same ports, or of the longest idle. */
        index = lesser(index, ISCSI_MAX_CONNECTIONS - 1);
        if (index < self->connection_count) {
            close_connection(self, self->connections[index]);
        } else {
            self->connection_count++;
        }
    }
    for (; index > 0; index--) {
        self->connections[index] = self->connections[index - 1];
    }
    self->connections[0] = found;
    return found;
}

static void take_segment(iscsi_capture *self, const tcp_segment *segment)
{
    connection *carrier = connection_of(self, segment);
    if (!carrier) {
        self->log.out_of_memory = true;
        return;
    }
    size_t way = is_from(&carrier->ways[0], &segment->from) ? 0 : 1;
    if (segment->ack) {
        tcp_stream_acknowledged(&carrier->ways[1 - way].stream, segment->acknowledged);
    }
    self->truncated_packets += segment->truncated;
    self->log.out_of_memory |= !tcp_stream_add(&carrier->ways[way].stream, segment);
}

static bool check_limits(const iscsi_capture *self, const char *name, problem *why)
{
    size_t count = 0;
    command_log_entries(&self->log, &count);
    if (count > ISCSI_MAX_COMMANDS || self->log.data_bytes > ISCSI_MAX_DATA) {
        return problem_set(why,
                           "%s: packet %" PRIu64 ": more than %d commands or %u MiB of data; "
                           "split the capture with editcap -c",
                           name, self->packets, ISCSI_MAX_COMMANDS, ISCSI_MAX_DATA >> 20);
    }
    return !self->log.out_of_memory || problem_set(why, "%s: out of memory", name);
}

static void warn(iscsi_capture *self, const problem *line)
{
    size_t used = strlen(self->warnings);
    snprintf(self->warnings + used, sizeof self->warnings - used, "%s%s", used ? "\n" : "",
             line->text);
}

static bool read_packets(iscsi_capture *self, pcap_t *handle, const char *name, problem *why)
{
    int link_type = pcap_datalink(handle);
    if (!packet_link_is_known(link_type)) {
        return problem_set(why,
                           "%s: it holds %s packets; iSCSI is read from Ethernet, loopback, "
                           "Linux cooked and raw IP captures",
                           name, pcap_datalink_val_to_description_or_dlt(link_type));
    }
    struct pcap_pkthdr *header = NULL;
    const u_char *packet = NULL;
    int result = 0;
    while ((result = pcap_next_ex(handle, &header, &packet)) == 1) {
        tcp_segment segment;
        self->packets++;
        if (packet_to_segment(link_type, packet, header->caplen, &segment)) {
            take_segment(self, &segment);
        }
        if (!check_limits(self, name, why)) {
            return false;
        }
    }
    if (result == PCAP_ERROR) {
        problem line;
        problem_set(&line, "%s: packet %" PRIu64 ": %s", name, self->packets + 1,
                    pcap_geterr(handle));
        warn(self, &line);
    }
    return true;
}

static void add_warnings(iscsi_capture *self, const char *name)
{
    problem line;
    if (self->truncated_packets > 0) {
        problem_set(&line,
                    "%s: %" PRIu64 " packet%s cut short: capture with a snapshot length of 0", name,
                    self->truncated_packets, text_plural(self->truncated_packets));
        warn(self, &line);
    }
    if (self->losses > 0) {
        problem_set(&line,
                    "%s: bytes are missing or damaged in %" PRIu64
                    " place%s, where commands may be lost",
                    name, self->losses, text_plural(self->losses));
        warn(self, &line);
    }
    if (self->left_out > 0) {
        problem_set(&line, "%s: %" PRIu64 " command%s left out for lack of a status or of data",
                    name, self->left_out, text_plural(self->left_out));
        warn(self, &line);
    }
    if (self->used_connections > 1) {
        problem_set(&line, "%s: the commands of %" PRIu64 " connections all go to one target", name,
                    self->used_connections);
        warn(self, &line);
    }
}

static bool conclude(iscsi_capture *self, const char *name, problem *why)
{
    command_log_compact(&self->log);
    add_warnings(self, name);
    if (self->log.commands.length > 0) {
        return true;
    }
    return problem_set(why, "%s: no whole iSCSI command in its %" PRIu64 " packet%s%s%.*s", name,
                       self->packets, text_plural(self->packets), self->warnings[0] ? "; " : "",
                       (int)strcspn(self->warnings, "\n"), self->warnings);
}

iscsi_capture *iscsi_read(FILE *stream, const char *name, problem *why)
{
    char cause[PCAP_ERRBUF_SIZE] = "";
    pcap_t *handle = pcap_fopen_offline(stream, cause);
    if (!handle) {
        fclose(stream);
        problem_set(why, "%s: not a pcap or pcapng file: %s", name, cause);
        return NULL;
    }
    iscsi_capture *self = calloc(1, sizeof *self);
    bool good =
        self ? read_packets(self, handle, name, why) : problem_set(why, "%s: out of memory", name);
    pcap_close(handle);
    while (self && self->connection_count > 0) {
        close_connection(self, self->connections[--self->connection_count]);
    }
    if (!self || !good || !check_limits(self, name, why) || !conclude(self, name, why)) {
        iscsi_free(self);
        return NULL;
    }
    return self;
}

static ssize_t read_some(void *bytes, char *out, size_t size)
{
    return (ssize_t)bytes_read_some(bytes, out, size);
}

iscsi_capture *iscsi_load(const char *path, problem *why)
{
    byte_stream *bytes = bytes_open(path, why);
    FILE *stream = bytes ? os_stream_of(read_some, bytes) : NULL;
    iscsi_capture *self = stream ? iscsi_read(stream, bytes_name(path), why) : NULL;
    if (bytes && !stream) {
        problem_set(why, "%s: %s", bytes_name(path), strerror(errno));
    } else if (bytes && bytes_fault(bytes)) {
        problem_set(why, "%s: %s", bytes_name(path), bytes_fault(bytes));
        if (self) {
            warn(self, why);
        }
    }
    bytes_close(bytes);
    return self;
}

void iscsi_free(iscsi_capture *self)
{
    if (self) {
        command_log_free(&self->log);
        free(self);
    }
}

const emulator_command *iscsi_commands(const iscsi_capture *self, size_t *count)
{
    return command_log_entries(&self->log, count);
}

const char *iscsi_warnings(const iscsi_capture *self)
{
    return self->warnings[0] ? self->warnings : NULL;
}
