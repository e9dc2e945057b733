"""sigrok_stand_in.py HOST DECODERS JOB: runs the decoders as a host does that cannot be run here.

HOST is "dsview", after libsigrokdecode4DSL's source in DSView 1.3, or "nightly", after
libsigrokdecode's development version. JOB is a JSON file: "rate", "lines" (the line on each bit),
"changes" (pairs of sample and levels), "first" and "end" (samples), and "options" by decoder.
Prints the annotations as JSON. This file runs on Python 3.4 too.
"""
import bisect
import importlib
import json
import sys
import threading
import types

HOST, DECODERS = sys.argv[1:3]
with open(sys.argv[3]) as file:
    JOB = json.load(file)
TIMES, LEVELS = zip(*JOB["changes"])
ANN, PYTHON, BINARY = range(3)
annotations = []
all_read, stopped = threading.Event(), threading.Event()


def levels_at(sample):
    return LEVELS[bisect.bisect_right(TIMES, sample) - 1]


class Decoder:
    def register(self, kind):
        return kind

    def put(self, ss, es, kind, data):
        assert not stopped.is_set(), "put() after the session was destroyed"
        if kind == ANN:
            # DSView has room for ten texts, and takes one that starts with @ for a number.
            assert type(data[1]) is list and 0 < len(data[1]) <= 10, data
            assert not any(text.startswith("@") for text in data[1]), data
            annotations.append([ss, es, self.id, self.annotations[data[0]][0], data[1]])
        elif kind == PYTHON and self.above:
            self.above.decode(ss, es, data)

    def find(self, conditions):
        """The next sample at which one of them holds, and which do."""
        masks, limit = {"r": 0, "f": 0}, JOB["end"]
        for condition in conditions:
            (key, value), = condition.items()
            if key == "skip":
                limit = min(limit, self.samplenum + value)
            for edge in masks if key != "skip" else ():
                masks[edge] |= (value in (edge, "e")) << self.bits[key]
        for index in range(bisect.bisect_right(TIMES, self.samplenum), len(TIMES)):
            changed, levels = LEVELS[index] ^ LEVELS[index - 1], LEVELS[index]
            if TIMES[index] >= limit or changed & (levels & masks["r"] | ~levels & masks["f"]):
                return min(limit, TIMES[index])
        return limit

    def wait(self, conditions=None):
        if HOST == "dsview":
            # It fills the same tuple again, which Python allows only if nobody else holds it.
            assert self.pins is None or sys.getrefcount(self.pins) == 2, "the pins are still held"
        if self.pins is None:
            sample = JOB["first"]
        else:
            sample = self.find([conditions] if isinstance(conditions, dict) else conditions)
        if sample >= JOB["end"] and HOST == "nightly":
            self.samplenum = JOB["end"]
            raise EOFError("samples exhausted")
        if sample >= JOB["end"]:
            all_read.set()
            stopped.wait()
            raise SystemError("error return without exception set")
        self.samplenum, levels = sample, levels_at(sample)
        self.matched = 1 if HOST == "dsview" else (True,)
        self.pins = tuple(0xff if bit is None else levels >> bit & 1 for bit in self.bits)
        return self.pins


def load(name, above):
    decoder = importlib.import_module(name).Decoder()
    decoder.above, decoder.pins = above, None
    decoder.samplenum, decoder.matched = 0, 0 if HOST == "dsview" else None
    decoder.options = {option["id"]: option["default"] for option in decoder.options}
    decoder.options.update(JOB["options"].get(name, {}))
    decoder.start()
    return decoder


def decode(bus):
    try:
        bus.decode()
    except (EOFError, SystemError):
        pass
    finally:
        all_read.set()


def main():
    module = sys.modules["sigrokdecode"] = types.ModuleType("sigrokdecode")
    vars(module).update(Decoder=Decoder, OUTPUT_ANN=ANN, OUTPUT_PYTHON=PYTHON, OUTPUT_BINARY=BINARY,
                        SRD_CONF_SAMPLERATE=10000)
    sys.path.insert(0, DECODERS)
    sys.dont_write_bytecode = True
    bus = load("scsi_bus", load("scsi_link", load("scsi_command", None)))
    lines = [line.lower() for line in JOB["lines"]]
    bus.bits = [lines.index(channel["id"]) if channel["id"] in lines else None
                for channel in bus.optional_channels]
    bus.metadata(10000, JOB["rate"])
    thread = threading.Thread(target=decode, args=(bus,))
    thread.start()
    all_read.wait()
    try:
        bus.last_samplenum = JOB["end"]
        for decoder in (bus, bus.above, bus.above.above) if HOST == "dsview" else ():
            if hasattr(decoder, "end"):
                decoder.end()
    finally:
        stopped.set()
    thread.join()
    json.dump(annotations, sys.stdout)


if __name__ == "__main__":
    main()
