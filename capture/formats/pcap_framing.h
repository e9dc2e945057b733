/* What precedes a record in a packet of link type 252: Wireshark's tag for a dissector's name. */
#ifndef FORMATS_PCAP_FRAMING_H
#define FORMATS_PCAP_FRAMING_H

enum { FRAMING_LINK_TYPE = 252, FRAMING_NAME_TAG = 12, FRAMING_SIZE = 16 };

#define FRAMING_NAME "pscsi"
#define FRAMING_BYTES "\x00\x0c\x00\x08" FRAMING_NAME "\0\0\0\0\0\0\0"

#endif
