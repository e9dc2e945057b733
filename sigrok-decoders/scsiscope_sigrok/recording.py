"""Gets the samples from libsigrokdecode to the C library, and notices when they end."""
import array
import threading
import traceback

import sigrokdecode as srd

from . import host
from .glue import Bus, Instance

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable, Sequence

    from .glue import Packet

BATCH = 4096  # changes
SHORTEST_SKIP, LONGEST_SKIP = 16, 1 << 16


class Recording:
    """Calls `begin` for a Bus, `show` with the packets that it gives, and `end` after the last."""

    def __init__(self, decoder: srd.Decoder, begin: "Callable[[int], Bus]",
                 show: "Callable[[Bus, list[Packet], int], None]",
                 end: "Callable[[int], None]") -> None:
        self._decoder, self._begin, self._show, self._end = decoder, begin, show, end
        self._bus = None  # type: Bus | None
        self._lock = threading.Lock()  # against the thread that notices the end
        self._is_dsview = isinstance(decoder.matched, int)
        # Someone is watching: better an early decision on the wiring than the best one.
        self._is_live = host.input_path() is None and not self._is_dsview
        self._next_sample = 0
        self._sample_numbers = array.array("Q")
        self._pins = bytearray()

    def read(self, instance: "Instance | None", pins: bytes, used: "Sequence[int]") -> None:
        """Reads to the end, from the sample that wait() last gave."""
        watch = None if host.is_command_line() or self._is_dsview else host.IdleWatch(self.finish)
        if watch:
            watch.start()
        try:
            if instance:
                self._read_chunks(instance)
            else:
                self._read_edges(pins, used)
        except EOFError:
            self.finish(self._decoder.samplenum)
            raise
        except SystemError:
            # So sigrok-cli frees a decoder; a viewer stops one only to throw its results away.
            if host.is_command_line():
                self.finish()
            raise
        finally:
            if watch:
                watch.cancel()

    def _read_chunks(self, instance: Instance) -> None:
        while True:
            with self._lock:
                first = self._decoder.samplenum
                bus = self._bus = self._bus or self._begin(first)
                address, count = instance.take()
                self._next_sample = first + count
                self._deliver(bus, bus.feed_samples(first, address, count))
            self._decoder.wait({"skip": 1})

    def _read_edges(self, pins: bytes, used: "Sequence[int]") -> None:
        # Version 0.5.3 never gives the number of the last sample. Waking at growing intervals after
        # each edge finds at least half of the silence that ends a recording.
        skip = {"skip": SHORTEST_SKIP}
        conditions = [{channel: "e"} for channel in used]  # type: list[dict[Any, Any]]
        conditions.append(skip)
        while True:
            with self._lock:
                self._bus = self._bus or self._begin(self._decoder.samplenum)
                self._sample_numbers.append(self._decoder.samplenum)
                self._pins += pins
                self._next_sample = self._decoder.samplenum + 1
                if len(self._sample_numbers) == BATCH or skip["skip"] == LONGEST_SKIP:
                    self._flush(self._bus)
            before, pins = pins, bytes(self._decoder.wait(conditions))
            skip["skip"] = min(2 * skip["skip"], LONGEST_SKIP) if pins == before else SHORTEST_SKIP

    def _flush(self, bus: Bus) -> None:
        packets = bus.feed_pins(self._sample_numbers, self._pins)
        del self._sample_numbers[:], self._pins[:]
        self._deliver(bus, packets)

    def _deliver(self, bus: Bus, packets: "list[Packet]") -> None:
        if self._is_live:
            packets += bus.idle()
        self._show(bus, packets, self._next_sample)

    def finish(self, sample_count: int = 0) -> None:
        with self._lock:
            bus, self._bus = self._bus, None
            if bus is None:
                return
            try:
                self._flush(bus)
                self._next_sample = max(self._next_sample, sample_count)
                self._show(bus, bus.finish(self._next_sample), self._next_sample)
                self._end(self._next_sample)
            except Exception:
                traceback.print_exc()  # a host that is stopping the decoder would hide it
