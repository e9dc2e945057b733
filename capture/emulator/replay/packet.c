#include "emulator/replay/packet.h"

#include <pcap/dlt.h>
#include <string.h>

#include "base/bytes.h"

enum { IPV4_TYPE = 0x0800, IPV6_TYPE = 0x86dd, VLAN_TYPE = 0x8100, OUTER_VLAN_TYPE = 0x88a8 };
enum { HOP_BY_HOP = 0, TCP = 6, ROUTING = 43, DESTINATION_OPTIONS = 60, NO_TYPE = -1 };

typedef struct {
    int link_type;
    size_t header;
    int type_at; /* where the EtherType is */
} link_header;

static const link_header links[] = {
    {DLT_EN10MB, 14, 12},   {DLT_LINUX_SLL, 16, 14}, {DLT_LINUX_SLL2, 20, 0},
    {DLT_NULL, 4, NO_TYPE}, {DLT_LOOP, 4, NO_TYPE},  {DLT_RAW, 0, NO_TYPE},
    {DLT_IPV4, 0, NO_TYPE}, {DLT_IPV6, 0, NO_TYPE},
};

static const link_header *link_of(int link_type)
{
    for (size_t i = 0; i < COUNT_OF(links); i++) {
        if (links[i].link_type == link_type) {
            return &links[i];
        }
    }
    return NULL;
}

bool packet_link_is_known(int link_type)
{
    return link_of(link_type) != NULL;
}

/* `stated` is the length of the IP packet by its header; 0 if segmentation was offloaded. */
static bool read_tcp(const uint8_t *ip, size_t size, size_t at, size_t stated, tcp_segment *segment)
{
    size_t end = stated ? lesser(stated, size) : size;
    if (at + 20 > end) {
        return false;
    }
    const uint8_t *tcp = ip + at;
    size_t header = (size_t)(tcp[12] >> 4) * 4;
    if (header < 20 || at + header > end) {
        return false;
    }
    memcpy(segment->from.port, tcp, 2);
    memcpy(segment->to.port, tcp + 2, 2);
    segment->sequence = (uint32_t)load_big(tcp + 4, 4);
    segment->acknowledged = (uint32_t)load_big(tcp + 8, 4);
    segment->syn = tcp[13] & 0x02;
    segment->ack = tcp[13] & 0x10;
    segment->bytes = tcp + header;
    segment->length = end - at - header;
    segment->truncated = stated > size;
    return true;
}

static bool read_ipv4(const uint8_t *ip, size_t size, tcp_segment *segment)
{
    if (size < 20 || ip[9] != TCP || (load_big(ip + 6, 2) & 0x3fff) != 0) {
        return false;
    }
    memcpy(segment->from.address, ip + 12, 4);
    memcpy(segment->to.address, ip + 16, 4);
    return read_tcp(ip, size, (size_t)(ip[0] & 0x0f) * 4, load_big(ip + 2, 2), segment);
}

static bool read_ipv6(const uint8_t *ip, size_t size, tcp_segment *segment)
{
    if (size < 40) {
        return false;
    }
    size_t at = 40;
    unsigned next = ip[6];
    while ((next == HOP_BY_HOP || next == ROUTING || next == DESTINATION_OPTIONS) &&
           at + 2 <= size) {
        next = ip[at];
        at += 8 + 8 * (size_t)ip[at + 1];
    }
    memcpy(segment->from.address, ip + 8, 16);
    memcpy(segment->to.address, ip + 24, 16);
    size_t payload = load_big(ip + 4, 2);
    return next == TCP && read_tcp(ip, size, at, payload ? 40 + payload : 0, segment);
}

bool packet_to_segment(int link_type, const uint8_t *packet, size_t size, tcp_segment *segment)
{
    const link_header *link = link_of(link_type);
    if (!link || size <= link->header) {
        return false;
    }
    size_t at = link->header;
    if (link->type_at != NO_TYPE) {
        uint64_t type = load_big(packet + link->type_at, 2);
        for (; (type == VLAN_TYPE || type == OUTER_VLAN_TYPE) && at + 4 < size; at += 4) {
            type = load_big(packet + at + 2, 2);
        }
        if (type != IPV4_TYPE && type != IPV6_TYPE) {
            return false;
        }
    }
    *segment = (tcp_segment){0};
    unsigned version = packet[at] >> 4;
    return version == 4 ? read_ipv4(packet + at, size - at, segment)
                        : version == 6 && read_ipv6(packet + at, size - at, segment);
}
