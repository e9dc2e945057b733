"""
OUTPUT_PYTHON: [type, content]. Keys may be added; none is taken away.

'START'    {'samplerate', 'dialect'}: a recording begins.
'RECORD'   Up to 65,536 bytes of a phase, a phase without bytes, or any other record of a pcap:
             'phase'      its name, such as 'DATA IN'
             'code'       its number in docs/pcap-format.md
             'initiator', 'target'    IDs, or None
             'continued'  whether it goes on from the record before
             'bytes'      in the order of the bus, with any pad and CRC
             'width'      bytes a transfer
             'samples'    for each transfer, the sample of its strobe
             'packed'     the record as a pcap file holds it
'PHASE'    A whole phase, after its last record: the object that `scsiscope decode --json` prints,
           with 'code' and 'summary' (a line of text).
'FINDING'  The object that `scsiscope decode --json` prints, with 'summary'. A decoder that
           annotates it sets 'shown', and then those below it do not.
'END'      None: the recording is over.

OUTPUT_BINARY: 'pcap' is the file that `scsiscope decode -w` writes; 'bytes' is all that was
transferred, in every phase.
"""
import array
import collections
import sys

import sigrokdecode as srd

from scsiscope_sigrok import channels, host
from scsiscope_sigrok.glue import Bus, Instance, ScsiError, pcap_header
from scsiscope_sigrok.layer import (DIALECT_OPTION, ERROR, NOTE, WARNING, Layer, findings_row,
                                    initials, row, shortenings, spaced_hex)
from scsiscope_sigrok.recording import Recording

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from scsiscope_sigrok.glue import Packet

# By phase code.
PHASES = ("data-out", "data-in", "command", "status", "dt-data-out", "dt-data-in", "message-out",
          "message-in", "bus-free", "arbitration", "selection", "reselection", "reset")
POLARITIES = collections.OrderedDict([
    ("auto", "auto"), ("low", "low"), ("high", "high"),
    ("control-low-data-high", "control=low,data=high"),
    ("control-high-data-low", "control=high,data=low")])
BINARY_PCAP, BINARY_BYTES = range(2)

# An annotation for each transfer of a long phase costs far more than decoding it.
SINGLE_BYTES = 64
GROUPED_BYTES = 32

SPARED = ("read quickly from here on: set-up times are not checked, nor the handshakes of long "
          "data phases; the option reading=edges checks them")


def in_sigrok_terms(text: str) -> str:
    """The core's advice names options of the scsiscope program."""
    return text.replace("--map", "channel assignments").replace("--polarity", "the polarity option")


class Decoder(Layer):
    id = "scsi_bus"
    name = "SCSI bus"
    longname = "Parallel SCSI bus"
    desc = "Phases and bytes of the parallel SCSI and SASI bus."
    inputs = ["logic"]
    outputs = ["scsi_bus"]
    optional_channels = channels.CHANNELS
    options = (
        {"id": "polarity", "desc": "Level of an asserted line", "default": "auto",
         "values": tuple(POLARITIES)},
        DIALECT_OPTION,
        {"id": "bytes", "desc": "Bytes of long phases", "default": "grouped",
         "values": ("grouped", "each", "first")},
        {"id": "reading", "desc": "How samples are read", "default": "auto",
         "values": ("auto", "wait", "edges")},
        {"id": "guessed", "desc": "Lines whose channel is a guess, as in db0+db1", "default": ""},
    )  # type: Any
    annotations = (
        ("command", "Command"), ("message-out", "Message out"), ("message-in", "Message in"),
        ("byte-in", "Bytes to the initiator"), ("reset", "Reset"),
        ("assumption", "What was assumed"), ("bus-free", "Bus free"), ("selection", "Selection"),
        ("status", "Status"), ("dt-data-out", "DT data or information unit out"), ERROR, NOTE,
        ("data-out", "Data out"), ("reselection", "Reselection"), ("arbitration", "Arbitration"),
        ("data-in", "Data in"), ("byte-out", "Bytes to the target"), WARNING,
        ("dt-data-in", "DT data or information unit in"),
    )
    annotation_rows = (
        row(annotations, "bytes", "Bytes", "byte-out", "byte-in"),
        row(annotations, "phases", "Phases", *PHASES),
        row(annotations, "wiring", "Wiring", "assumption"),
        findings_row(annotations),
    )
    binary = (("pcap", "pcap file for Wireshark"), ("bytes", "Bytes of all phases"))

    def reset(self) -> None:
        self.samplerate = 0
        self.recording = None  # type: Recording | None
        self.has_ended = False

    def start(self) -> None:
        if host.frees_another_stack_first():
            raise ScsiError("with this libsigrokdecode, scsi_bus must be in the first -P only")
        super().start()

    def metadata(self, key: int, value: int) -> None:
        if key == srd.SRD_CONF_SAMPLERATE:
            self.samplerate = value

    def decode(self) -> None:
        pins = bytes(self.wait())  # DSView fails if its tuple is still held at the next call
        if not self.samplerate:
            raise ScsiError("the sample rate is unknown; give it, as in -I csv:samplerate=50000000")
        instance = Instance.find(self) if self.options["reading"] == "auto" else None
        file = host.InputFile()
        self.assigned = channels.user_assigned(pins)
        self.names = (channels.assigned_names(pins, instance) if self.assigned
                      else channels.recorded_names(file.names, instance))
        self.map = channels.map_of_guesses(self.options["guessed"], self.names)
        # For a VCD the host gives the timescale, a power of ten; edges are seldom known that well.
        self.rate_is_exact = file.is_session or str(self.samplerate).rstrip("0") != "1"
        self.write(0, 0, BINARY_PCAP, pcap_header())
        used = [index for index, name in enumerate(self.names) if name]
        self.recording = Recording(self, self.open_bus, self.show, self.close_bus)
        self.recording.read(instance, pins, used, self.options["reading"] != "edges")

    def end(self) -> None:
        """DSView calls this after the last sample, while decode() is still waiting."""
        if self.recording:
            self.recording.finish(self.last_samplenum)

    def open_bus(self, sample: int) -> Bus:
        self.send_start(sample, {"samplerate": self.samplerate, "dialect": self.options["dialect"]})
        self.first_sample = sample
        self.explained = self.failed = False
        return Bus(self.names, self.samplerate, self.rate_is_exact, self.map,
                   POLARITIES[self.options["polarity"]], self.options["dialect"])

    def close_bus(self, sample: int) -> None:
        self.has_ended = True
        if self.recording and self.recording.spared_from is not None:
            self.annotate(self.recording.spared_from, sample, "assumption", shortenings(SPARED))
        self.send(sample, sample, "END", None)

    def show(self, bus: Bus, packets: "list[Packet]", next_sample: int) -> None:
        if not self.explained and not bus.error:
            self.explain(bus.assumptions(), next_sample)
        for packet in packets:
            ss, es, kind = packet.pop("ss"), packet.pop("es"), packet.pop("packet")
            if kind == "RECORD":
                self.show_record(ss, es, packet)
            elif kind == "PHASE":
                self.annotate(ss, es, PHASES[packet["code"]], shortenings(packet["summary"])
                              + [packet["phase"], initials(packet["phase"])])
                self.send(ss, es, kind, packet)
            else:
                self.report(ss, es, packet)
        if bus.error and not self.failed:
            # Not raised: at the end of a recording the host would not show it.
            self.failed = True
            error = in_sigrok_terms(" ".join(bus.error.splitlines()))
            print("scsi_bus: " + error, file=sys.stderr, flush=True)
            self.annotate(self.first_sample, next_sample, "error", shortenings(error))

    def explain(self, assumptions: "list[str] | None", next_sample: int) -> None:
        if assumptions is None:
            return
        self.explained = True
        assumptions = [in_sigrok_terms(line) for line in assumptions]
        if self.has_ended:
            assumptions.insert(0, "decoding starts anew, as the samples had seemed to be over")
        self.annotate(self.first_sample, next_sample, "assumption",
                      shortenings("; ".join(assumptions)))
        if not self.assigned:
            for line in assumptions:
                print("scsi_bus: " + line, file=sys.stderr, flush=True)

    def show_record(self, ss: int, es: int, record: "Packet") -> None:
        record["samples"] = array.array("Q", record["samples"])
        self.write(ss, es, BINARY_PCAP, record.pop("pcap"))
        if record.pop("has_data") and record["bytes"]:
            self.write(ss, es, BINARY_BYTES, record["bytes"])
            self.annotate_bytes(es, record)
        self.send(ss, es, "RECORD", record)

    def annotate_bytes(self, es: int, record: "Packet") -> None:
        content, width = record["bytes"], record["width"]
        singles = 0 if record["continued"] else SINGLE_BYTES
        if self.options["bytes"] == "each" or singles >= len(content):
            singles = len(content)
        bounds = list(range(0, singles, width)) + [singles]
        if self.options["bytes"] == "grouped" and singles < len(content):
            bounds += list(range(singles + GROUPED_BYTES, len(content), GROUPED_BYTES))
            bounds.append(len(content))
        samples = record["samples"]
        annotation_class = self.classes["byte-in" if record["code"] % 2 else "byte-out"]
        digits = spaced_hex(content)
        for start, end in zip(bounds, bounds[1:]):
            text = digits[3 * start:3 * end - 1]
            texts = [text, text[:23] + " ...", text[:5] + " ..."] if end - start > 8 else [text]
            self.put(samples[start // width], samples[end // width] if end < len(content) else es,
                     self.out_ann, [annotation_class, texts])
