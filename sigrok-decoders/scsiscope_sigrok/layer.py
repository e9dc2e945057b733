"""What the three decoders do alike."""
import binascii
import collections
import re

import sigrokdecode as srd

from . import host
from .glue import ScsiError, library

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Iterable, Sequence

    from .glue import Packet
    from .timeline import Span

DIALECT_OPTION = {"id": "dialect", "desc": "Dialect of information units", "default": "auto",
                  "values": ("auto", "spi", "draft")}
DEVICE_OPTIONS = (
    {"id": "device", "desc": "Device types or profiles, as in 3=cd 2.1=tape", "default": ""},
    {"id": "profile", "desc": "File or folder of vendor profiles", "default": ""},
)
ERROR, WARNING, NOTE = ("error", "Error"), ("warning", "Warning"), ("note", "Note")
FINDING_SECONDS = 20e-6
MOST_TEXTS = 10  # DSView keeps an annotation's texts in an array of this size, unchecked


def row(annotations: "Sequence[tuple[str, str]]", name: str, title: str,
        *classes: str) -> "tuple[str, str, tuple[int, ...]]":
    """An entry of annotation_rows, from the IDs of its classes.

    PulseView's hue for a class is 120 + 20 * its row's index + 55 * its own. So each decoder's
    classes are in the order that makes errors red, warnings yellow, and little else either."""
    ids = [entry[0] for entry in annotations]
    return name, title, tuple(ids.index(each) for each in classes)


def findings_row(annotations: "Sequence[tuple[str, str]]") -> "tuple[str, str, tuple[int, ...]]":
    return row(annotations, "findings", "Findings", "error", "warning", "note")


def shortenings(text: str) -> "list[str]":
    """The text, then without its clauses one by one from the end."""
    return [text] + [text[:cut.start()] for cut in re.finditer(r"[,:;] ", text)][::-1]


def initials(name: str) -> str:
    return "".join(word[0] for word in name.split())


def spaced_hex(content: bytes) -> str:
    digits = binascii.hexlify(content)
    text = bytearray(b" ") * (3 * len(content))
    text[0::3], text[1::3] = digits[0::2], digits[1::2]
    return text[:-1].decode()


class Layer(srd.Decoder):
    api_version = 3
    license = "gplv2+"
    tags = ["PC", "Retro computing"]
    annotations = ()  # type: tuple[tuple[str, str], ...]

    def __init__(self) -> None:
        self.classes = {entry[0]: index for index, entry in enumerate(self.annotations)}
        self.reset()

    def reset(self) -> None:
        """Forgets a recording. Stacked decoders do that at each 'START'."""

    def start(self) -> None:
        library()
        # sigrok-cli passes on whatever was typed.
        for option in getattr(type(self), "options", ()):
            if "values" not in option:
                continue
            value = self.options[option["id"]] = self.options[option["id"]].lower()
            if value not in option["values"]:
                raise ScsiError("%s cannot be '%s': choose from %s"
                                % (option["id"], value, ", ".join(option["values"])))
        self.out_ann = self.register(srd.OUTPUT_ANN)
        self.out_python = self.register(srd.OUTPUT_PYTHON)
        self.out_binary = self.register(srd.OUTPUT_BINARY)

    def send_start(self, sample: int, start: "Packet") -> None:
        # A viewer shows no text for an instant, so there a finding is given some length.
        seconds = 0 if host.is_command_line() else FINDING_SECONDS
        self._finding_samples = int(round(seconds * start["samplerate"]))
        self.send(sample, sample, "START", start)

    def annotate(self, ss: int, es: int, name: str, texts: "Iterable[str]") -> None:
        # DSView would read what follows an @ as a number.
        kept = [" " + text if text.startswith("@") else text
                for text in collections.OrderedDict.fromkeys(texts)]
        del kept[1:1 - MOST_TEXTS]
        self.put(ss, max(ss, es), self.out_ann, [self.classes[name], kept])

    def send(self, ss: int, es: int, kind: str, content: "Any") -> None:
        self.put(ss, es, self.out_python, [kind, content])

    def write(self, ss: int, es: int, binary_class: int, content: bytes) -> None:
        if content:
            self.put(ss, es, self.out_binary, [binary_class, content])

    def report(self, ss: int, es: int, finding: "Packet") -> None:
        """Offers a finding to the decoders above, so that a stack has one row of findings."""
        self.send(ss, es, "FINDING", finding)
        if not finding.get("shown"):
            finding["shown"] = True
            self.annotate(ss, max(es, ss + self._finding_samples), finding["severity"],
                          shortenings(finding["summary"]) + ["!"])

    def annotate_fields(self, spans: "Sequence[Span]") -> None:
        """Fields that share a transfer share an annotation, as PulseView would draw one over
        the other."""
        merged = []  # type: list[tuple[int, int, list[tuple[str, str]]]]
        for ss, es, label, value in sorted(spans, key=lambda span: span[0]):
            if value is None:
                continue
            fields = []  # type: list[tuple[str, str]]
            if merged and ss < merged[-1][1]:
                ss, last_es, fields = merged.pop()
                es = max(es, last_es)
            fields.append((label, value))
            merged.append((ss, es, fields))
        for ss, es, fields in merged:
            texts = [label + ": " + value for label, value in fields]
            self.annotate(ss, es, "field", [
                ", ".join(texts),
                ", ".join(text for text in texts if not text.endswith(": 0")) or texts[0],
                ", ".join(value for _, value in fields),
                ",".join(value.partition(" (")[0] for _, value in fields)])
