"""
OUTPUT_PYTHON: [type, content]. Keys may be added; none is taken away.

Each content from 'MESSAGE' to 'FINDING' has 'initiator' and 'target' (or None) and 'summary', a
line of text. Those marked * also have the keys of `scsiscope decode --json`, with 'bytes' and 'cdb'
as bytes. 'spans' lists (ss, es, label, value as text) for each field, and with a value of None for
each header, descriptor or page. 'number' is the same in all packets of one command.

'START'       As from scsi_bus.
'OPTIONS'     {'device', 'profile'}: a decoder above may change them, as scsi_command does.
'MESSAGE'     * 'spans'
'AGREEMENT'   * A negotiation ended.
'DATA GROUP'  * A DT data group.
'IU'          * 'spans', 'bytes' (without pad and CRC; empty for a data IU)
'CDB'         A command begins: 'number', 'lun', 'tag', 'name', 'cdb', 'spans'
'DATA'        Bytes of a command: 'number', 'lun', 'tag', 'name', 'direction' ('in' or 'out'),
              'offset' (the data pointer), 'bytes'. A retry repeats them, and IGNORE WIDE RESIDUE
              may take the last ones back.
'COMMAND'     * It is over: 'number', 'data_in' and 'data_out' (bytes), 'spans' (of its data)
'FINDING'     * As from scsi_bus, whose findings are among these.
'END'         None: the recording is over.
"""
import re

from scsiscope_sigrok.glue import Link, ScsiError
from scsiscope_sigrok.layer import (DEVICE_OPTIONS, DIALECT_OPTION, ERROR, NOTE, WARNING, Layer,
                                    findings_row, initials, row, shortenings)
from scsiscope_sigrok.timeline import Timeline, spans

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from scsiscope_sigrok.glue import Packet


def device_list(option: str) -> str:
    """In sigrok-cli an option can have neither colons nor commas: "3=cd+2.1=tape"."""
    entries = re.sub(r"[\s+;,]+(?=\d+\s*([.:]\s*\d+\s*)?=)", ",", option)
    return re.sub(r"(^|,)(\s*\d+)\.", r"\1\2:", entries)


class Decoder(Layer):
    id = "scsi_link"
    name = "SCSI link"
    longname = "Parallel SCSI link layer"
    desc = "Messages, agreements and information units of parallel SCSI."
    inputs = ["scsi_bus"]
    outputs = ["scsi_link"]
    options = (DIALECT_OPTION,) + DEVICE_OPTIONS  # type: Any
    annotations = (
        ("status", "Status information unit"), ("data", "Data information unit"),
        ("l-q", "L_Q information unit"), ("field", "Field"), NOTE, ("data-group", "DT data group"),
        ("message-in", "Message in"), ("message-out", "Message out"),
        ("command", "Command information unit"), ERROR, WARNING,
        ("agreement", "Transfer agreement"),
    )
    annotation_rows = (
        row(annotations, "fields", "Fields", "field"),
        row(annotations, "messages", "Messages", "message-out", "message-in"),
        row(annotations, "ius", "Information units", "l-q", "command", "data", "status"),
        row(annotations, "data-groups", "Data groups", "data-group"),
        row(annotations, "agreements", "Agreements", "agreement"),
        findings_row(annotations),
    )

    def decode(self, ss: int, es: int, data: "tuple[str, Any]") -> None:
        kind, content = data
        if kind == "START":
            dialect = self.options["dialect"]
            self.link = Link(content["samplerate"],
                             content["dialect"] if dialect == "auto" else dialect)
            self.timeline = Timeline()
            self.send_start(ss, content)
            chosen = {option["id"]: self.options[option["id"]] for option in DEVICE_OPTIONS}
            self.send(ss, es, "OPTIONS", chosen)
            self.link.configure(device_list(chosen["device"]), chosen["profile"])
        elif kind == "RECORD":
            if not self.link.is_waiting():
                self.timeline.forget_old_records()
            self.timeline.add_record(content, es)
            self.show(self.link.feed(content["packed"]))
        elif kind == "FINDING":
            content["shown"] = True  # the analyzer has given it, from its record
        elif kind == "END":
            self.show(self.link.finish())
            self.send(ss, es, kind, content)

    def show(self, packets: "list[Packet]") -> None:
        for packet in packets:
            kind = packet.pop("packet")
            ss, es = self.locate(kind, packet)
            if kind == "FINDING":
                self.report(ss, es, packet)
            else:
                self.annotate_packet(ss, es, kind, packet)
                self.send(ss, es, kind, packet)
        if self.link.error:
            raise ScsiError(self.link.error)

    def locate(self, kind: str, packet: "Packet") -> "tuple[int, int]":
        """Turns the places of the packet's bytes and fields into samples."""
        ss, es = packet.pop("ss"), packet.pop("es")
        if kind == "COMMAND":
            packet["spans"] = spans(packet.pop("layout"), self.timeline.end_command(packet))
        if "position" not in packet:
            return ss, es
        position, length = packet.pop("position"), packet.pop("bus_length")
        if packet.pop("may_have_fields", False):
            self.timeline.add_data(packet, position, length)
        if "layout" in packet:
            packet["spans"] = spans(packet.pop("layout"),
                                    lambda offset: self.timeline.at_position(position + offset))
        if length:
            ss = (self.timeline.at_position(position) or (ss, es))[0]
            es = (self.timeline.at_position(position + length - 1) or (ss, es))[1]
        return ss, es

    def annotate_packet(self, ss: int, es: int, kind: str, packet: "Packet") -> None:
        texts = shortenings(packet["summary"])
        if kind == "MESSAGE":
            self.annotate(ss, es, "message-" + packet["direction"],
                          texts + [packet["name"], initials(packet["name"])])
            self.annotate_fields(packet["spans"])
        elif kind == "IU":
            self.annotate_unit(ss, es, packet["kind"].replace("_", "-"), packet["kind"], packet)
            self.annotate_fields(packet["spans"])
        elif kind == "DATA GROUP":
            self.annotate_unit(ss, es, "data-group", "group", packet)
        elif kind == "AGREEMENT":
            self.annotate(ss, es, "agreement", texts)

    def annotate_unit(self, ss: int, es: int, name: str, short: str, unit: "Packet") -> None:
        """A bad CRC shows at every zoom level."""
        texts = shortenings(unit["summary"]) + [short.upper(), short[0].upper()]
        if unit["crc_ok"] is False:
            texts[1:] = [texts[-2] + ", bad CRC", "CRC!"]
        self.annotate(ss, es, name, texts)
