"""Writes a waveform in each format that is read, from its producer's description of it.

A waveform here is a list of samples, each with channel 0 in its lowest bit.
"""
import io
import json
import random
import struct
import zipfile

NAMES = [f"DB{bit}" for bit in range(8)] + ["BSY", "SEL", "RST", "MSG", "CD", "IO", "REQ", "ACK"]
RATE = 50_000_000
PERIOD_PS = 20_000


def random_samples(count, channels=16, seed=1, longest_run=9):
    generator = random.Random(seed)
    samples = []
    while len(samples) < count:
        samples += [generator.getrandbits(channels)] * generator.randint(1, longest_run)
    return samples[:count]


def edges(samples):
    """(sample number, levels) of the first sample and of each that differs from the one before."""
    return [(number, levels) for number, levels in enumerate(samples)
            if number == 0 or levels != samples[number - 1]]


def bits(levels, count):
    return [str(levels >> channel & 1) for channel in range(count)]


def packed(samples, unit_size):
    return b"".join(levels.to_bytes(unit_size, "little") for levels in samples)


class Unseekable(io.BytesIO):
    """Makes zipfile put the sizes after the data, as streaming writers do."""

    def seek(self, *_):
        raise OSError


def archive(entries, method=zipfile.ZIP_DEFLATED, streamed=False):
    out = Unseekable() if streamed else io.BytesIO()
    with zipfile.ZipFile(out, "w") as writer:
        for name, content in entries:
            writer.writestr(zipfile.ZipInfo(name), content, method)
    return out.getvalue()


def sr_metadata(names=NAMES, rate="50 MHz", unit_size=None):
    lines = ["[global]", "sigrok version=0.5.2", "", "[device 1]", "capturefile=logic-1",
             f"total probes={len(names)}"]
    lines += [f"samplerate={rate}"] if rate else []
    lines += [f"probe{number}={name}" for number, name in enumerate(names, 1) if name]
    return "\n".join(lines + [f"unitsize={unit_size or (len(names) + 7) // 8}", ""])


def sr_entries(samples, names=NAMES, rate="50 MHz", chunk_size=1 << 22):
    data = packed(samples, (len(names) + 7) // 8)
    return [("version", "2"), ("metadata", sr_metadata(names, rate))] + [
        (f"logic-1-{number}", data[start:start + chunk_size])
        for number, start in enumerate(range(0, len(data), chunk_size), 1)]


def plane(samples, channel):
    digits = "".join("01"[levels >> channel & 1] for levels in reversed(samples))
    return int(digits, 2).to_bytes((len(samples) + 7) // 8, "little")


def dsl_header(names, sample_count, blocks, version=3, mode=0):
    lines = ["[version]", f"version = {version}", "[header]", "driver = DSLogic",
             f"device mode = {mode}", "capturefile = data", f"total samples = {sample_count}",
             f"total probes = {len([name for name in names if name])}",
             f"total blocks = {blocks}", "samplerate = 50 MHz", "trigger pos = 0"]
    return "\n".join(lines + [f"probe{number} = {name}" for number, name in enumerate(names)
                              if name]) + "\n"


def dsl_entries(samples, names=NAMES, block_samples=1 << 24, version=3):
    blocks = [samples[start:start + block_samples]
              for start in range(0, len(samples), block_samples)]
    return [("header", dsl_header(names, len(samples), len(blocks), version))] + [
        (f"L-{channel}/{number}", plane(block, channel))
        for channel, name in enumerate(names) if name for number, block in enumerate(blocks)]


def vcd(samples, names=NAMES):
    lines = ["$timescale 1 ns $end", "$scope module bus $end"]
    lines += [f"$var wire 1 {chr(33 + channel)} {name} $end" for channel, name in enumerate(names)]
    lines += ["$upscope $end", "$enddefinitions $end"]
    before = ~samples[0]
    for number, levels in edges(samples):
        lines.append(f"#{number * 20}")
        lines += [f"{levels >> channel & 1}{chr(33 + channel)}" for channel in range(len(names))
                  if (levels ^ before) >> channel & 1]
        before = levels
    return "\n".join(lines + [f"#{len(samples) * 20}", ""])


def csv(samples, names=NAMES, time_name="Time [s]", separator=",",
        time=lambda number: f"{number / RATE:.9f}"):
    rows = [[time_name, *names]]
    rows += [[time(number), *bits(levels, len(names))] for number, levels in edges(samples)]
    return "".join(separator.join(row) + "\n" for row in rows)


def saleae_chunk(samples, channel, version, start):
    levels = edges([sample >> channel & 1 for sample in samples])
    times = [start + number / RATE for number, _ in levels[1:]]
    return (struct.pack("<I", levels[0][1]) + struct.pack("<d", RATE) * version +
            struct.pack(f"<ddQ{len(times)}d", start, start + len(samples) / RATE, len(times),
                        *times))


def saleae(samples, channel, version=0, start=-0.001):
    """One channel's file from Logic 2. Version 1 gets two chunks."""
    head = b"<SALEAE>" + struct.pack("<ii", version, 0)
    if version == 0:
        return head + saleae_chunk(samples, channel, 0, start)
    half = len(samples) // 2
    return (head + struct.pack("<Q", 2) + saleae_chunk(samples[:half], channel, 1, start) +
            saleae_chunk(samples[half:], channel, 1, start + half / RATE))


def saleae1(samples, word_size=2):
    return b"".join(struct.pack("<Q", 1000 + number) + levels.to_bytes(word_size, "little")
                    for number, levels in edges(samples))


def scsimon(samples):
    """The samples are GPIO 10 to 27; GPIO 0 to 9 get some noise."""
    rows = [f'{{"id": "{row}", "timestamp":"{number + 1:#016x}", '
            f'"data":"{levels << 10 | row % 1024:#08x}"}}'
            for row, (number, levels) in enumerate(edges(samples))]
    return "[\n" + ",\n".join(rows) + "\n]\n"


def sal_run(length):
    groups = [(length - 1) & 0x7f]
    rest = (length - 1) >> 7
    while rest or groups[0] > 0x3f:
        groups.insert(0, rest & 0x7f)
        rest >>= 7
    return bytes(group | (0 if place == len(groups) - 1 else 0x80 if place else 0x40)
                 for place, group in enumerate(groups))


def sal_channel(changes, end, channel, version, rate=RATE, chunk=1000, first=0, trim=()):
    """`changes` are (sample number, levels). Chunks are cut every `chunk` samples, edge or not."""
    chunks = []
    level, place = 0, 0
    for begin in range(0, end, chunk):
        stop = min(begin + chunk, end)
        starts = [begin]
        while place < len(changes) and changes[place][0] < stop:
            number, levels = changes[place]
            if number > begin and levels >> channel & 1 != level:
                starts.append(number)
            level, place = levels >> channel & 1, place + 1
        runs = b"".join(sal_run(b - a) for a, b in zip(starts, starts[1:] + [stop]))
        opening = level ^ (len(starts) - 1) % 2
        chunks.append(struct.pack("<QQ", first + begin, first + stop) + (
            struct.pack("<4Q", stop - begin, rate, 1, len(runs)) + runs +
            struct.pack("<3QI", 1, 0, 0, opening) if version == 1
            else struct.pack("<HQ", opening, len(runs)) + runs))
    bounds = b"".join(struct.pack("<BQ", 1, first + bound) for bound in trim) or b"\0\0"
    return (b"<SALEAE>" + struct.pack("<IIBdQd", version, 100, 1, rate, 0, 0) + bounds +
            struct.pack("<Q", len(chunks)) + b"".join(chunks))


def sal_entries(changes, end, names=NAMES, version=2, **layout):
    rows = [{"name": name if kind == "Digital" else "volts",
             "channel": {"type": kind, "deviceChannel": number}}
            for kind in ("Digital", "Analog") for number, name in enumerate(names)]
    return [("meta.json", json.dumps({"version": 20, "data": {"rowsSettings": rows}},
                                     separators=(",", ":")))] + [
        (f"digital-{channel}.bin", sal_channel(changes, end, channel, version, **layout))
        for channel, name in enumerate(names) if name]


def vivado(samples, radix="HEX", window=1 << 30):
    """DB is one probe. A state's name and a counter stand beside the bus."""
    spell = {"HEX": "{:02x}".format, "UNSIGNED": str, "BINARY": "{:08b}".format,
             "OCTAL": "{:03o}".format, "SIGNED": lambda value: str((value ^ 128) - 128)}[radix]
    lines = ["Sample in Buffer,Sample in Window,TRIGGER,top/db_IBUF[7:0]," +
             ",".join(f"top/{name}_IBUF" for name in NAMES[8:]) + ",state[2:0],count[15:0]",
             f"Radix - UNSIGNED,UNSIGNED,UNSIGNED,{radix}" + ",HEX" * 10]
    lines += [",".join([str(number), str(number % window), str(int(number == 5)),
                        spell(levels & 255), *bits(levels >> 8, 8), "IDLE", f"{number:04x}"])
              for number, levels in enumerate(samples)]
    return "\n".join(lines) + "\n"


def digilent(samples, unknown_rows=1, separator=",", width=8):
    rows = [["Time (s)", "DB", *NAMES[8:]]]
    rows += [[f"{(number - 7) / RATE:g}",
              *(["X"] * 9 if number < unknown_rows
                else [str(levels % (1 << width)), *bits(levels >> width, 8)])]
             for number, levels in enumerate(samples)]
    return ("#Digilent WaveForms Logic Analyzer Acquisition\n#Sample rate: 5e+07Hz\n\n" +
            "".join(separator.join(row) + "\n" for row in rows))
