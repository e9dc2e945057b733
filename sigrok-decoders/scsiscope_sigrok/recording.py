"""Gets the samples from libsigrokdecode to the C library, and notices when they end."""
import threading
import traceback

import sigrokdecode as srd

from . import host
from .glue import Bus, Instance
from .waiting import Waiter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable, Sequence

    from .glue import Packet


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
        self.spared_from = None  # type: int | None
        self._waiter = None  # type: Waiter | None

    def read(self, instance: "Instance | None", pins: bytes, used: "Sequence[int]",
             may_spare: bool) -> None:
        """Reads to the end, from the sample that wait() last gave."""
        watch = None if host.is_command_line() or self._is_dsview else host.IdleWatch(self.finish)
        if watch:
            watch.start()
        try:
            if instance:
                self._read_chunks(instance)
            else:
                self._waiter = Waiter(self._decoder, self._take_changes)
                self._waiter.read(pins, used, may_spare)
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

    def _take_changes(self) -> "Bus | None":
        """Passes on what wait() has given. No Bus is begun for nothing."""
        with self._lock:
            if self._waiter and self._waiter.sample_numbers:
                bus = self._bus = self._bus or self._begin(self._waiter.sample_numbers[0])
                self._next_sample = self._waiter.sample_numbers[-1] + 1
                self._deliver(bus, self._waiter.empty_into(bus))
                if self._waiter.is_sparing() and self.spared_from is None:
                    self.spared_from = self._next_sample
            return self._bus

    def _deliver(self, bus: Bus, packets: "list[Packet]") -> None:
        # Until it knows the wiring, wait() cannot be spared much.
        if self._is_live or self.spared_from is not None and bus.idle_levels() is None:
            packets += bus.idle()
        self._show(bus, packets, self._next_sample)

    def finish(self, sample_count: int = 0) -> None:
        try:
            self._take_changes()
            with self._lock:
                bus, self._bus = self._bus, None
                if bus:
                    self._next_sample = max(self._next_sample, sample_count)
                    self._show(bus, bus.finish(self._next_sample), self._next_sample)
                    self._end(self._next_sample)
        except Exception:
            traceback.print_exc()  # a host that is stopping the decoder would hide it
