"""
OUTPUT_PYTHON: [type, content]. Keys may be added; none is taken away.

'START'    As from scsi_bus.
'COMMAND'  A command is over. The object that `scsiscope decode --json --data` prints, with 'cdb'
           (unless None), 'data_in' and 'data_out' as bytes, and with 'summary' (a line of text).
           One that failed waits for the REQUEST SENSE that tells why.
           ss and es run from its arbitration to its end, so queued commands overlap.
'FINDING'  As from scsi_link: the findings of all layers.
'END'      None: the recording is over.

OUTPUT_BINARY: the data of each command as it ends, with pointers applied and without pad, CRC and
residue. 'data-in' is what initiators read, and 'data-out' what they wrote.
"""
from scsiscope_sigrok.layer import (DEVICE_OPTIONS, ERROR, NOTE, WARNING, Layer, findings_row,
                                    initials, row, shortenings, spaced_hex)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from scsiscope_sigrok.glue import Packet

BINARY_DATA_IN, BINARY_DATA_OUT = range(2)
GOOD = 0


def nexus(packet: "Packet") -> str:
    """'7 > 3:0 tag 5'"""
    initiator, target, lun = ("?" if packet[key] is None else packet[key]
                              for key in ("initiator", "target", "lun"))
    tag = "" if packet["tag"] is None else " tag %d" % packet["tag"]
    return "%s > %s:%s%s" % (initiator, target, lun, tag)


class Decoder(Layer):
    id = "scsi_command"
    name = "SCSI command"
    longname = "SCSI commands"
    desc = "Commands, sense data and mode pages on parallel SCSI."
    inputs = ["scsi_link"]
    outputs = ["scsi_command"]
    options = DEVICE_OPTIONS  # type: Any
    annotations = (
        NOTE, ("cdb", "Command descriptor block"), ("data-in", "Data in"), ERROR, WARNING,
        ("good", "Command that ended with GOOD"), ("data-out", "Data out"),
        ("page", "Header, descriptor or page"), ("field", "Field"),
        ("suspect", "Command with GOOD that may be misread"),
        ("not-good", "Command that ended otherwise"),
    )
    annotation_rows = (
        row(annotations, "fields", "Fields", "field"),
        row(annotations, "pages", "Pages", "page"),
        row(annotations, "parts", "CDBs and data", "cdb", "data-in", "data-out"),
        row(annotations, "commands", "Commands", "good", "not-good", "suspect"),
        findings_row(annotations),
    )
    binary = (("data-in", "Data read by initiators"), ("data-out", "Data written by initiators"))

    def decode(self, ss: int, es: int, data: "tuple[str, Any]") -> None:
        kind, content = data
        if kind == "CDB" and content["cdb"]:
            cdb = "CDB " + spaced_hex(content["cdb"])
            self.annotate(ss, es, "cdb", [nexus(content) + " " + cdb, cdb, "CDB"])
            self.annotate_fields(content["spans"])
        elif kind == "DATA":
            self.show_data(ss, es, content)
        elif kind == "COMMAND":
            self.show_command(ss, es, content)
        elif kind == "FINDING":
            self.report(ss, es, content)
        elif kind == "START":
            self.send_start(ss, content)
        elif kind == "OPTIONS":
            content.update((key, value) for key, value in self.options.items() if value)
        elif kind == "END":
            self.send(ss, es, kind, content)

    def show_data(self, ss: int, es: int, data: "Packet") -> None:
        text, direction = data["summary"], data["direction"]
        self.annotate(ss, es, "data-" + direction,
                      [nexus(data) + " data, " + text, text, text.partition(" at ")[0], direction])

    def show_command(self, ss: int, es: int, command: "Packet") -> None:
        for start, end, label, value in command["spans"]:
            if value is None:
                self.annotate(start, end, "page", [label, label.partition(" (")[0]])
        self.annotate_fields(command["spans"])
        name, summary = command["name"], command["summary"]
        kind, mark = ("not-good", "!") if command["status"] != GOOD else (
            ("suspect", "?") if command["data_suspect"] else ("good", ""))
        # The outcome shows at every zoom level.
        shorter = shortenings(summary)[1:] + [name, initials(name)]
        if kind == "not-good":
            outcome = command["status_name"] or "no status"
            shorter = [name + ", " + outcome, name + mark, initials(name) + mark, mark]
        elif mark:
            shorter = [text + mark for text in shorter]
        self.annotate(ss, es, kind, [nexus(command) + " " + summary, summary] + shorter)
        self.write(ss, es, BINARY_DATA_IN, command["data_in"])
        self.write(ss, es, BINARY_DATA_OUT, command["data_out"])
        self.send(ss, es, "COMMAND", command)
