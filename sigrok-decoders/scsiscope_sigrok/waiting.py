"""Reads samples through wait(), which is all that libsigrokdecode offers a decoder.

Each call costs about as much as 100 samples, and each condition is tested at every sample. So only
the start of a recording is read edge by edge. After that the data lines are not watched in
silence, nor in a kind of data phase that has proved clean; and once such a phase is under way,
only the edge that latches them is.
"""
import array
import operator

import sigrokdecode as srd

from .glue import Bus

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable, Dict, Iterable, List, Sequence

    from .glue import Packet
    Conditions = List[Dict[Any, Any]]

BATCH = 4096  # changes
SAMPLES_A_CALL = 100
EXACT_SAMPLES = 2000000  # with each call counted as that many
FIRST_RUN = 160  # edges of REQ and ACK, before the bus is asked whether it is in a burst
# Version 0.5.3 never gives the number of the last sample. Waking at growing intervals after each
# edge finds at least half of the silence that ends a recording.
SHORTEST_SKIP, LONGEST_SKIP = 256, 1 << 16
CONTROL = ("BSY", "SEL", "ATN", "RST", "IO", "CD", "MSG")


def edges(channels: "Iterable[int]") -> "Conditions":
    return [{channel: "e"} for channel in channels]


class Waiter:
    """Collects changes, and now and then calls `take`, which must pass them to empty_into()."""

    def __init__(self, decoder: srd.Decoder, take: "Callable[[], Bus | None]") -> None:
        self._decoder, self._take = decoder, take
        self.sample_numbers = array.array("Q")
        self._pins = bytearray()
        self._skip = {"skip": SHORTEST_SKIP}
        self._detail = Bus.EVERY_EDGE

    def empty_into(self, bus: Bus) -> "list[Packet]":
        packets = bus.feed_pins(self.sample_numbers, self._pins, self._detail)
        del self.sample_numbers[:], self._pins[:]
        return packets

    def is_sparing(self) -> bool:
        return self._detail != Bus.EVERY_EDGE

    def _keep(self, pins: bytes) -> None:
        self.sample_numbers.append(self._decoder.samplenum)
        self._pins += pins

    def _next(self, before: bytes, conditions: "Conditions") -> bytes:
        if len(self.sample_numbers) >= BATCH or self._skip["skip"] == LONGEST_SKIP:
            self._take()
        pins = bytes(self._decoder.wait(conditions))
        self._keep(pins)
        self._skip["skip"] = (min(2 * self._skip["skip"], LONGEST_SKIP) if pins == before
                              else SHORTEST_SKIP)
        return pins

    def read(self, pins: bytes, used: "Sequence[int]", may_spare: bool) -> None:
        """Ends only by an exception from wait()."""
        self._keep(pins)
        conditions = edges(used) + [self._skip]
        limit = self._decoder.samplenum + EXACT_SAMPLES
        while True:
            pins = self._next(pins, conditions)
            limit -= SAMPLES_A_CALL
            if may_spare and self._decoder.samplenum > limit:
                bus = self._take()
                if bus and len(bus.channels_of(("BSY", "IO", "CD", "MSG"))) == 4:
                    self._read_sparingly(bus, pins, conditions)
                limit += EXACT_SAMPLES

    def _read_sparingly(self, bus: Bus, pins: bytes, every: "Conditions") -> None:
        self._detail = Bus.CONTROL_EDGES
        channels = {line: each for line in CONTROL for each in bus.channels_of([line])}
        slow = list(channels.values())
        control = slow + bus.channels_of(("REQ", "ACK", "REQQ", "ACKQ"))
        slow_of = operator.itemgetter(*slow)
        when_busy = edges(control) + [self._skip]
        when_free = edges(bus.channels_of(("BSY", "SEL", "RST"))) + [self._skip]
        exits = bus.channels_of(("BSY", "SEL", "IO", "CD"))
        idle, state, run, wanted = None, None, 0, FIRST_RUN
        proven = set()  # type: set[Any]
        conditions = moving = silent = every
        while True:
            before, pins = pins, self._next(pins, conditions)
            run += 1
            if idle is None and (state is None or self._skip["skip"] == LONGEST_SKIP):
                idle, state = (self._take() or bus).idle_levels(), None
            if slow_of(pins) != state:
                state, run, wanted = slow_of(pins), 0, FIRST_RUN
                asserted = {line for line, channel in channels.items()
                            if idle is None or pins[channel] != idle >> channel & 1}
                # IDs come between control edges, and so do the data of DT phases.
                exact = "SEL" in asserted or "MSG" in asserted and "CD" not in asserted
                moving = when_busy if state in proven and not exact else every
                silent = when_busy if idle is None or asserted and not exact else (
                    every if asserted else when_free)
            conditions = silent if pins == before else moving
            if run >= wanted:
                wanted = run + FIRST_RUN + run // 4
                bus = self._take() or bus
                idle, edge = bus.idle_levels(), bus.latching_edge()
                if edge:
                    proven.add(state)
                    pins = self._read_burst(pins, edge, exits, slow_of)
                    conditions = every

    def _read_burst(self, first: bytes, edge: "dict[int, str]", exits: "Sequence[int]",
                    slow_of: "Callable[[bytes], Any]") -> bytes:
        """Until another control line has moved. Only `exits` can end a data phase."""
        self._detail = Bus.TRANSFERS
        conditions, state = [edge] + edges(exits), slow_of(first)
        decoder, wait = self._decoder, self._decoder.wait
        add_number, add_pins = self.sample_numbers.append, self._pins.extend
        while True:
            for _ in range(BATCH):
                pins = bytes(wait(conditions))
                if slow_of(pins) != state:
                    if all(pins[each] == first[each] for each in exits):
                        self._keep(pins)  # it was the strobe that woke us
                    self._take()
                    self._detail = Bus.CONTROL_EDGES
                    self._keep(pins)
                    return pins
                add_number(decoder.samplenum)
                add_pins(pins)
            self._take()
