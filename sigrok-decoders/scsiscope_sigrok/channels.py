"""The channels of scsi_bus, and which bit of a sample is which line."""
from . import host
from .glue import Instance, ScsiError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Sequence

UNASSIGNED = 0xff  # what wait() gives for the pin of such a channel


def channel(line: str, description: str, name: str = "") -> "dict[str, str]":
    return {"id": line.lower(), "name": name or line, "desc": description}


# PulseView gives a channel any signal whose name is part of the channel's, or the reverse. The
# standard's spellings P1 and DB(16) keep DBP and DB1 from being taken for those lines.
CHANNELS = tuple(channel("DB%d" % bit, "Data bit %d" % bit) for bit in range(16)) + (
    channel("DBP", "Parity of DB7-0, or P_CRCA"),
    channel("DBP1", "Parity of DB15-8, or P1", "P1"),
    channel("BSY", "Busy"),
    channel("SEL", "Select"),
    channel("ATN", "Attention"),
    channel("RST", "Reset"),
    channel("MSG", "Message"),
    channel("CD", "Control/data"),
    channel("IO", "Input/output"),
    channel("REQ", "Request"),
    channel("ACK", "Acknowledge"),
) + tuple(channel("DB%d" % bit, "Data bit %d (Q cable)" % bit, "DB(%d)" % bit)
          for bit in range(16, 32)) + (
    channel("DBP2", "Parity of DB23-16 (Q cable)", "DB(P2)"),
    channel("DBP3", "Parity of DB31-24 (Q cable)", "DB(P3)"),
    channel("REQQ", "Request (Q cable)"),
    channel("ACKQ", "Acknowledge (Q cable)"),
)
LINES = [entry["id"].upper() for entry in CHANNELS]

# For the same reason it gives DB1 to DB10-15, and REQ and ACK to REQQ and ACKQ, on a bus that has
# none of these. So they count only along with the first line of their group.
GROUPS = {"DB8": ["DB%d" % bit for bit in range(10, 16)], "DB16": ["REQQ", "ACKQ"]}


def user_assigned(pins: bytes) -> bool:
    """Given no channels, sigrok-cli assigns all of them by position, even past the last one."""
    return (UNASSIGNED in pins or not host.is_command_line()
            or any(":ackq=" in word for word in host.arguments()))


def assigned_names(pins: bytes, instance: "Instance | None") -> "list[str | None]":
    lines = [line for line, pin in zip(LINES, pins) if pin != UNASSIGNED]
    for first, others in GROUPS.items():
        if first not in lines:
            lines = [line for line in lines if line not in others]
    if instance is None:
        return [line if line in lines else None for line in LINES]
    names = [None] * instance.sample_bits  # type: list[str | None]
    for line in lines:
        bit = instance.bit_of(LINES.index(line))
        if bit >= len(names):
            raise ScsiError(line + " is assigned to a channel that was not recorded")
        if names[bit]:
            raise ScsiError("%s and %s are assigned to the same channel" % (names[bit], line))
        names[bit] = line
    return names


def recorded_names(in_file: "dict[int, str]", instance: "Instance | None") -> "list[str | None]":
    """The positions say nothing, so the core goes by the file's own names, or by the signals."""
    count = instance.sample_bits if instance else len(LINES)
    if in_file and max(in_file) < count:
        return [in_file.get(bit) for bit in range(count)]
    if instance:
        return ["CH%d" % bit for bit in range(count)]
    raise ScsiError("assign the channels, as in scsi_bus:db0=D0:db1=D1:...:ack=D15; "
                    "`scsiscope sigrok FILE` prints the whole argument")


def map_of_guesses(guessed: str, names: "Sequence[str | None]") -> str:
    """The map that says which of the assigned lines are guesses."""
    lines = guessed.upper().replace("+", " ").split()
    for line in lines:
        if line not in names:
            raise ScsiError("guessed names %s, which is not an assigned line" % line)
    return ",".join("%s=@%d guessed" % (line, names.index(line)) for line in lines)
