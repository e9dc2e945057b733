"""The C library, as glue/glue.h declares it."""
import array
import ctypes
import functools
import json
import os
import weakref
from ctypes import POINTER, c_bool, c_char, c_char_p, c_int, c_size_t, c_uint64, c_void_p

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Dict, Sequence
    Packet = Dict[str, Any]

# CMake calls a loadable module .so on macOS too.
LIBRARY = os.path.join(os.path.dirname(os.path.abspath(__file__)),
                       "libscsiscope-sigrok" + (".dll" if os.name == "nt" else ".so"))
PART_FN = ctypes.CFUNCTYPE(None, c_char_p, c_void_p, c_size_t)

# name: (result, arguments...)
FUNCTIONS = {
    "glue_bus_new": (c_void_p, POINTER(c_char_p), c_size_t, c_uint64, c_bool, c_char_p, c_char_p,
                     c_char_p, PART_FN),
    "glue_bus_free": (None, c_void_p),
    "glue_bus_feed_samples": (c_char_p, c_void_p, c_uint64, c_void_p, c_size_t),
    "glue_bus_feed_pins": (c_char_p, c_void_p, c_char_p, c_char_p, c_size_t, c_int),
    "glue_bus_channel": (c_int, c_void_p, c_char_p),
    "glue_bus_idle_levels": (c_bool, c_void_p, POINTER(c_uint64)),
    "glue_bus_latching_edge": (c_int, c_void_p, POINTER(c_char)),
    "glue_bus_idle": (c_char_p, c_void_p),
    "glue_bus_finish": (c_char_p, c_void_p, c_uint64),
    "glue_bus_assumptions": (c_char_p, c_void_p),
    "glue_pcap_header": (c_void_p, POINTER(c_size_t)),
    "glue_link_new": (c_void_p, c_uint64, c_char_p, PART_FN),
    "glue_link_free": (None, c_void_p),
    "glue_link_configure": (c_char_p, c_void_p, c_char_p, c_char_p),
    "glue_link_feed": (c_char_p, c_void_p, c_char_p, c_size_t),
    "glue_link_finish": (c_char_p, c_void_p),
    "glue_link_is_waiting": (c_bool, c_void_p),
    "glue_host_argument": (c_char_p, c_int),
    "glue_host_has": (c_bool, c_char_p),
    "glue_instance_find": (c_void_p, c_void_p),
    "glue_instance_bit": (c_int, c_void_p, c_int),
    "glue_instance_unit_size": (c_int, c_void_p),
    "glue_instance_take": (c_void_p, c_void_p, POINTER(c_uint64)),
}  # type: dict[str, tuple[Any, ...]]


class ScsiError(Exception):
    """Why decoding cannot go on, in words for the user."""


@functools.lru_cache(maxsize=None)
def library() -> ctypes.CDLL:
    try:
        loaded = ctypes.CDLL(LIBRARY)
    except OSError as error:
        raise ScsiError("the SCSI decoders cannot load their C library (%s). It must be built for "
                        "%d bits, as this program is; `scsiscope doctor` says what is missing"
                        % (error, 8 * ctypes.sizeof(c_void_p))) from None
    for name, (result, *arguments) in FUNCTIONS.items():
        function = getattr(loaded, name, None)
        if function is not None:
            function.restype, function.argtypes = result, arguments
    return loaded


def pcap_header() -> bytes:
    size = c_size_t()
    return ctypes.string_at(library().glue_pcap_header(ctypes.byref(size)), size.value)


class Stage:
    """A C object that gives packets. They are only collected while C runs, because an exception
    cannot pass through it."""

    def __init__(self, kind: str, *arguments: object) -> None:
        parts = []  # type: list[tuple[bytes, bytes]]
        self._parts = parts
        self._on_part = PART_FN(
            lambda name, start, size: parts.append((name, ctypes.string_at(start, size))))
        self._handle = getattr(library(), "glue_%s_new" % kind)(*(arguments + (self._on_part,)))
        if not self._handle:
            raise ScsiError("out of memory")
        weakref.finalize(self, getattr(library(), "glue_%s_free" % kind), self._handle)
        self.error = None  # type: str | None

    def _call(self, function: "Any", *arguments: object) -> "list[Packet]":
        error = function(self._handle, *arguments)
        self.error = error.decode(errors="replace") if error else None
        packets = []
        packet = {}  # type: Packet
        for name, content in self._parts:
            if name == b"view":
                packets.append(dict(json.loads(content.decode()), **packet))
                packet = {}
            else:
                packet[name.decode()] = content
        self._parts.clear()
        return packets


class Bus(Stage):
    EVERY_EDGE, CONTROL_EDGES, TRANSFERS = range(3)

    def __init__(self, names: "Sequence[str | None]", rate: int, rate_is_exact: bool, map: str,
                 polarity: str, dialect: str) -> None:
        encoded = (c_char_p * len(names))(*(name.encode() if name else None for name in names))
        super().__init__("bus", encoded, len(names), rate, rate_is_exact, map.encode(),
                         polarity.encode(), dialect.encode())

    def feed_samples(self, first: int, address: int, count: int) -> "list[Packet]":
        return self._call(library().glue_bus_feed_samples, first, address, count)

    def feed_pins(self, sample_numbers: "array.array[int]", pins: bytearray,
                  detail: int) -> "list[Packet]":
        return self._call(library().glue_bus_feed_pins, sample_numbers.tobytes(), bytes(pins),
                          len(sample_numbers), detail)

    def channels_of(self, lines: "Sequence[str]") -> "list[int]":
        found = [library().glue_bus_channel(self._handle, line.encode()) for line in lines]
        return [channel for channel in found if channel >= 0]

    def idle_levels(self) -> "int | None":
        levels = c_uint64()
        decided = library().glue_bus_idle_levels(self._handle, ctypes.byref(levels))
        return levels.value if decided else None

    def latching_edge(self) -> "dict[int, str] | None":
        """As a condition for wait()."""
        edge = c_char()
        channel = library().glue_bus_latching_edge(self._handle, ctypes.byref(edge))
        return {channel: edge.value.decode()} if channel >= 0 else None

    def idle(self) -> "list[Packet]":
        return self._call(library().glue_bus_idle)

    def finish(self, sample_count: int) -> "list[Packet]":
        return self._call(library().glue_bus_finish, sample_count)

    def assumptions(self) -> "list[str] | None":
        text = library().glue_bus_assumptions(self._handle)
        return None if text is None else str(text, "utf-8", "replace").splitlines()


class Link(Stage):
    def __init__(self, rate: int, dialect: str) -> None:
        super().__init__("link", rate, dialect.encode())

    def configure(self, devices: str, profile: str) -> None:
        self._call(library().glue_link_configure, devices.encode(), profile.encode())
        if self.error:
            raise ScsiError(self.error)

    def is_waiting(self) -> bool:
        return bool(library().glue_link_is_waiting(self._handle))

    def feed(self, packed: bytes) -> "list[Packet]":
        return self._call(library().glue_link_feed, packed, len(packed))

    def finish(self) -> "list[Packet]":
        return self._call(library().glue_link_finish)


class Instance:
    """libsigrokdecode's record of a decoder, through which whole chunks of samples are read."""

    def __init__(self, address: int) -> None:
        self._address = address
        self.sample_bits = 8 * int(library().glue_instance_unit_size(address))

    @classmethod
    def find(cls, decoder: object) -> "Instance | None":
        address = library().glue_instance_find(id(decoder))
        return cls(address) if address else None

    def bit_of(self, channel: int) -> int:
        return int(library().glue_instance_bit(self._address, channel))

    def take(self) -> "tuple[int, int]":
        """The address and the number of the samples from the current one to the chunk's end."""
        count = c_uint64()
        return library().glue_instance_take(self._address, ctypes.byref(count)), count.value
