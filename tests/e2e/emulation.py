"""Random scenarios, and the comparison of a decode with what the emulated devices did."""
import json
import random

import support

# name: (settings, whether commands travel as information units)
MODES = {
    "sasi": ("mode = sasi", False),
    "scsi-1": ("mode = scsi-1", False),
    "async-8": ("mode = async", False),
    "async-16": ("mode = async\nwidth = 16", False),
    "async-32": ("mode = async\nwidth = 32", False),
    "sync-8": ("mode = fast-10", False),
    "sync-16": ("mode = fast-20", False),
    "sync-32": ("mode = fast-10\nwidth = 32", False),
    "fast-40": ("mode = fast-40", False),
    "dt": ("mode = ultra160", False),
    "iu": ("mode = packetized", True),
    "iu-qas": ("mode = packetized\noptions = dt iu qas rd-strm wr-flow", True),
    "paced": ("mode = ultra320", True),
    "paced-rti": ("mode = ultra320\noptions = dt iu rti hold-mcs pcomp-en", True),
    "draft-async-8": ("mode = draft\noffset = 0\nwidth = 8", True),
    "draft-async-16": ("mode = draft\noffset = 0", True),
    "draft-async-32": ("mode = draft\noffset = 0\nwidth = 32", True),
    "draft-sync-8": ("mode = draft\nwidth = 8", True),
    "draft-sync-16": ("mode = draft", True),
    "draft-sync-32": ("mode = draft\nwidth = 32", True),
}
# In the mode "mixed" each device has one of these, and the initiators renegotiate among them.
MIXED = ("async", "fast-5", "fast-10", "fast-20", "fast-40", "ultra160", "packetized", "ultra320")


def devices_saw(scenario_path):
    output = support.run(support.TOOLS / "emulated_commands", scenario_path).stdout
    return [json.loads(line) for line in output.splitlines()]


def essence(command):
    """What both sides must agree on."""
    keys = ("initiator", "target", "lun", "tag", "cdb", "status", "sense", "data_in", "data_out")
    return {key: "" if key == "sense" and not command.get(key) else command[key] for key in keys}


def comparable(commands, mode):
    """In a fixed order, without what the mode leaves open."""
    result = []
    for command in map(essence, commands):
        if mode == "sasi":  # its selection does not show the initiator
            del command["initiator"]
        if mode.startswith("draft"):  # nothing tells a pad byte from data
            for key in ("data_in", "data_out"):
                command[key] += "00" * (len(command[key]) // 2 % 2)
        result.append(command)
    return sorted(result, key=lambda command: json.dumps(command, sort_keys=True))


class Generator:
    """A scenario in which every device keeps the rules."""

    def __init__(self, mode, seed):
        self.mode = mode
        self.seed = seed
        self.random = random.Random(f"{mode} {seed}")
        self.settings, self.packetized = MODES.get(mode, ("", False))
        self.has_messages = mode not in ("sasi", "scsi-1")
        narrow = not self.has_messages or mode.endswith("-8") or mode == "mixed"
        ids = self.random.sample(range(8 if narrow else 32 if mode.endswith("32") else 16), 5)
        self.initiators = ids[:1 if mode == "sasi" else self.random.randint(1, 2)]
        self.targets = ids[2:2 + self.random.randint(1, 3)]

    def maybe(self, chance, key, *values):
        return [f"{key}={self.random.choice(values)}"] if self.random.random() < chance else []

    def own_mode(self):
        return [f"mode={self.random.choice(MIXED)}"] if self.mode == "mixed" else []

    def initiator(self):
        lines = self.own_mode() + self.maybe(0.3, "response-time", "40ns", "130ns", "300ns")
        if self.has_messages:
            lines += self.maybe(0.4, "tags", "yes", "yes", "no")
            lines += self.maybe(0.1, "disconnect", "no")
            lines += self.maybe(0.2, "queue-depth", 2, 3)
            lines += self.maybe(0.2, "multiple-commands", "no")
            lines += self.maybe(0.3, "command-length", "12h")
            lines += self.maybe(0 if self.packetized else 0.15, "negotiate", "no")
        return lines

    def target(self):
        lines = self.own_mode() + ["luns=2", "bad-blocks=40", "unit-attention=never"]
        lines += self.maybe(0.5, "block-size", 256, 520)
        lines += self.maybe(0.6, "access-time", "3us", "20us", "100us")
        lines += self.maybe(0.2, "status-time", "5us")
        lines += self.maybe(0.3, "disconnect", "no", "always")
        lines += self.maybe(0.4, "burst", 128, 512, 700)
        lines += self.maybe(0.6, "order", "reverse", "random")
        lines += self.maybe(0.5, "group-size", 4, 64, 300)
        lines += self.maybe(0.4, "crc-interval", 62, 256, 512)
        lines += self.maybe(0.5, "stream-size", 64, 256)
        lines += self.maybe(0.3, "empty-units", "yes")
        lines += self.maybe(0.3, "page", "02 at 12: 08", "02 at 12: 01", "02 at 12: 03",
                            "02 at 10: 00 01", "02 at 4: 00 01 00 01 00 01",
                            "02 at 12: 80\nreorder-data=yes")
        if self.has_messages and "async" not in self.mode:
            lines += self.maybe(0.4, "offset", 1, 2, 7, 255)
        if self.has_messages and not self.packetized:
            lines += self.maybe(0.3, "negotiate", "yes")
            lines += self.maybe(0.15, "reject", "sdtr", "wdtr", "ppr")
        return lines

    def address(self):
        return f"from={self.random.choice(self.initiators)} to={self.random.choice(self.targets)}"

    def command(self):
        pick, number = self.random.choice, self.random.randint
        sizes = [6, 10, 12, 16] + [32] * (not self.mode.startswith("draft"))
        blocks = f"lba={number(0, 41)} blocks={number(1, 3)} size={pick(sizes)}"
        if not self.has_messages:  # the LUN takes byte 1 of the CDB
            blocks = f"lba={number(0, 41)} blocks={number(1, 2)} size={pick([6, 10])}"
        odd = number(1, 40)
        return pick([
            f"read {blocks}", f"read {blocks}", f"write {blocks}", f"write {blocks}",
            "test-unit-ready", "read-capacity", f"inquiry length={number(5, 36)}",
            f"mode-sense page=8 length={number(4, 60)}", "request-sense",
            f"cdb 3b020000000000 00{odd:02x}00 data={self.random.randbytes(odd).hex()} status=0",
        ])

    def steps(self):
        # Once it has seen page 02h, the decoder holds the target to it.
        lines = [f"mode-sense page=2 to={target}" for target in self.targets]
        for _ in range(self.random.randint(6, 14)):
            chance = self.random.random()
            nexus = f"{self.address()} lun={self.random.randint(0, 1)}"
            if chance < 0.04:
                lines += ["wait", "reset"]
            elif chance < 0.25 and self.mode == "mixed":
                lines += [f"negotiate {self.address()} {self.own_mode()[0]}"]
            elif chance < 0.1 and self.has_messages and not self.packetized:
                offset = 0 if "async" in self.mode else self.random.choice([0, 1])
                lines += [f"negotiate {self.address()} offset={offset} "
                          f"period=100ns by={self.random.choice(['initiator', 'target'])}"]
            elif chance < 0.16 and self.has_messages:
                lines += [f"read lba=1 {nexus} link=yes", f"test-unit-ready {nexus}"]
            else:
                extras = self.maybe(0.2 * self.has_messages, "attribute", "ordered",
                                    "head-of-queue")
                lines.append(" ".join([self.command(), nexus] + extras) +
                             " &" * (self.random.random() < 0.6))
        return lines

    def gentle_recording(self):
        limit = 300 if self.mode.startswith(("paced", "mixed")) else 1000
        lines = [f"skew = {self.random.randint(0, limit)} ps",
                 f"jitter = {self.random.randint(0, limit // 2)} ps"]
        lines += self.maybe(0.3, "polarity", "high", "data-high")
        lines += self.maybe(0.5, "q-delay", "4ns", "15ns") if self.mode.endswith("32") else []
        return lines

    def text(self, recording=None):
        lines = [f"seed = {self.seed}", self.settings, "[analyzer]",
                 *(recording or self.gentle_recording())]
        for number in self.initiators:
            lines += [f"[initiator {number}]"] + self.initiator()
        for number in self.targets:
            lines += [f"[target {number}]"] + self.target()
        return "\n".join(lines + ["[commands]"] + self.steps()) + "\n"
