/* The fields that come from the analyzer's events rather than from a layout. */
#ifndef EPAN_FIELDS_H
#define EPAN_FIELDS_H

#include "pscsi.h"

/* id, filter name after "pscsi.", label, type, display */
#define PSCSI_FIELDS(X)                                                                            \
    X(phase, "phase", "Phase", FT_UINT8, BASE_DEC)                                                 \
    X(initiator, "initiator", "Initiator", FT_UINT8, BASE_DEC)                                     \
    X(target, "target", "Target", FT_UINT8, BASE_DEC)                                              \
    X(src, "src", "Source", FT_STRING, BASE_NONE)                                                  \
    X(dst, "dst", "Destination", FT_STRING, BASE_NONE)                                             \
    X(addr, "addr", "Source or destination", FT_STRING, BASE_NONE)                                 \
    X(record, "record", "Record", FT_NONE, BASE_NONE)                                              \
    X(bytes, "bytes", "Other bytes", FT_BYTES, BASE_NONE)                                          \
    X(pad, "pad", "Pad or interval CRC", FT_BYTES, BASE_NONE)                                      \
    X(agreement, "agreement", "Agreement in force", FT_STRING, BASE_NONE)                          \
    X(period_factor, "agreement.period_factor", "Period factor", FT_UINT8, BASE_DEC)               \
    X(req_ack_offset, "agreement.req_ack_offset", "REQ/ACK offset", FT_UINT8, BASE_DEC)            \
    X(width, "agreement.width", "Width in bits", FT_UINT32, BASE_DEC)                              \
    X(options, "agreement.options", "Protocol options", FT_UINT8, BASE_HEX)                        \
    X(negotiation, "negotiation", "Negotiation", FT_STRING, BASE_NONE)                             \
    X(msg, "msg", "Message", FT_BYTES, BASE_NONE)                                                  \
    X(msg_name, "msg.name", "Name", FT_STRING, BASE_NONE)                                          \
    X(iu, "iu", "Information unit", FT_NONE, BASE_NONE)                                            \
    X(iu_kind, "iu.kind", "Kind", FT_STRING, BASE_NONE)                                            \
    X(iu_dialect, "iu.dialect", "Dialect", FT_STRING, BASE_NONE)                                   \
    X(iu_bytes, "iu.bytes", "Contents", FT_BYTES, BASE_NONE)                                       \
    X(iu_length, "iu.length", "Length without pad and CRC", FT_UINT64, BASE_DEC)                   \
    X(iu_crc, "iu.crc", "iuCRC", FT_UINT32, BASE_HEX)                                              \
    X(iu_crc_ok, "iu.crc_ok", "CRC is good", FT_BOOLEAN, BASE_NONE)                                \
    X(group, "group", "Data group", FT_NONE, BASE_NONE)                                            \
    X(group_length, "group.length", "Length without pad and CRC", FT_UINT64, BASE_DEC)             \
    X(group_crc, "group.crc", "pCRC", FT_UINT32, BASE_HEX)                                         \
    X(group_crc_ok, "group.crc_ok", "CRC is good", FT_BOOLEAN, BASE_NONE)                          \
    X(cdb, "cdb", "CDB", FT_BYTES, BASE_NONE)                                                      \
    X(data, "data", "Data", FT_BYTES, BASE_NONE)                                                   \
    X(data_offset, "data.offset", "Data pointer", FT_UINT64, BASE_DEC)                             \
    X(status, "status", "Status", FT_UINT8, BASE_HEX)                                              \
    X(time, "time", "Time since the CDB", FT_RELATIVE_TIME, BASE_NONE)                             \
    X(command, "command", "Command", FT_UINT64, BASE_DEC)                                          \
    X(name, "name", "Command name", FT_STRING, BASE_NONE)                                          \
    X(lun, "lun", "LUN", FT_UINT32, BASE_DEC)                                                      \
    X(tag, "tag", "Tag", FT_UINT32, BASE_DEC)                                                      \
    X(cdb_frame, "cdb_frame", "CDB in frame", FT_FRAMENUM, BASE_NONE)                              \
    X(data_frame, "data_frame", "First data in frame", FT_FRAMENUM, BASE_NONE)                     \
    X(status_frame, "status_frame", "Status in frame", FT_FRAMENUM, BASE_NONE)                     \
    X(end_frame, "end_frame", "Ends in frame", FT_FRAMENUM, BASE_NONE)                             \
    X(ending, "ending", "Ending", FT_STRING, BASE_NONE)                                            \
    X(duration, "duration", "Duration of the command", FT_RELATIVE_TIME, BASE_NONE)                \
    X(disconnections, "disconnections", "Disconnections", FT_UINT32, BASE_DEC)                     \
    X(data_suspect, "data_suspect", "Suspect", FT_BOOLEAN, BASE_NONE)                              \
    X(suspect_reason, "suspect_reason", "Suspect because", FT_STRING, BASE_NONE)                   \
    X(doubt, "doubt", "In doubt because", FT_STRING, BASE_NONE)                                    \
    X(failed, "failed", "Failed", FT_BOOLEAN, BASE_NONE)                                           \
    X(reason, "reason", "Reason of the failure", FT_STRING, BASE_NONE)                             \
    X(sense_frame, "sense_frame", "Its REQUEST SENSE ends in frame", FT_FRAMENUM, BASE_NONE)       \
    X(explains_frame, "explains_frame", "The failed command ends in frame", FT_FRAMENUM,           \
      BASE_NONE)                                                                                   \
    X(profile, "profile", "Vendor profile", FT_STRING, BASE_NONE)                                  \
    X(data_out_length, "data_out_length", "Bytes out", FT_UINT64, BASE_DEC)                        \
    X(data_in_length, "data_in_length", "Bytes in", FT_UINT64, BASE_DEC)                           \
    X(data_out, "data_out", "Reassembled data out", FT_BYTES, BASE_NONE)                           \
    X(data_in, "data_in", "Reassembled data in", FT_BYTES, BASE_NONE)                              \
    X(piece_frame, "piece_frame", "Data from frame", FT_FRAMENUM, BASE_NONE)

#define DECLARE_FIELD(id, ...) int id;
typedef struct {
    PSCSI_FIELDS(DECLARE_FIELD)
} field_ids;

extern field_ids hf;

void fields_register(void);

#endif
