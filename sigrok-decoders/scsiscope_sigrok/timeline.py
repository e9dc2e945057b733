"""From the places of bytes, as the analyzer gives them, to samples."""
import collections

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable, Iterable, Optional, Sequence, Tuple

    from .glue import Packet

    Range = Tuple[int, int]
    Span = Tuple[int, int, str, Optional[str]]

# More than any message, CDB or information unit that has fields.
KEPT_BYTES = 1 << 17


class Run:
    """Bytes that crossed the bus one after the other in one record."""

    def __init__(self, start: int, length: int, skipped: int, width: int,
                 samples: "Sequence[int]", end_sample: int) -> None:
        self.start = start  # the place of the first
        self.length = length
        self.skipped = skipped  # the record's bytes before it
        self.width, self.samples, self.end_sample = width, samples, end_sample

    def range_of(self, place: int) -> "Range":
        """A transfer lasts from its strobe to the next one, or to the end of its record."""
        transfer = (place - self.start + self.skipped) // self.width
        last = transfer + 1 == len(self.samples)
        return self.samples[transfer], self.end_sample if last else self.samples[transfer + 1]


def find(runs: "Sequence[Run]", place: int) -> "Run | None":
    """Of two runs that hold a place, the later one is a retry and counts."""
    return next((run for run in reversed(runs) if 0 <= place - run.start < run.length), None)


def range_in(runs: "Sequence[Run]", place: int) -> "Range | None":
    run = find(runs, place)
    return run.range_of(place) if run else None


def spans(layout: "Iterable[Span]",
          locate: "Callable[[int], Range | None]") -> "list[Span]":
    """The entries of a layout with sample ranges in place of offsets and lengths."""
    located = ((locate(offset), locate(offset + length - 1), label, value)
               for offset, length, label, value in layout)
    return [(min(first[0], last[0]), max(first[1], last[1]), label, value)
            for first, last, label, value in located if first and last]


class Timeline:
    """The latest records by position, and the data of open commands by data pointer."""

    def __init__(self) -> None:
        self._records = collections.deque()  # type: collections.deque[Run]
        self._position = 0
        self._data = {}  # type: dict[tuple[int, str], list[Run]]

    def forget_old_records(self) -> None:
        while self._records and (self._records[0].start + self._records[0].length
                                 < self._position - KEPT_BYTES):
            self._records.popleft()

    def add_record(self, record: "Packet", end_sample: int) -> None:
        length = len(record["bytes"])
        if length:
            self._records.append(
                Run(self._position, length, 0, record["width"], record["samples"], end_sample))
            self._position += length

    def at_position(self, position: int) -> "Range | None":
        return range_in(self._records, position)

    def add_data(self, data: "Packet", position: int, length: int) -> None:
        run = find(self._records, position)
        if run:
            self._data.setdefault((data["number"], data["direction"]), []).append(
                Run(data["offset"], length, position - run.start, run.width, run.samples,
                    run.end_sample))

    def end_command(self, command: "Packet") -> "Callable[[int], Range | None]":
        """Forgets its data, and returns where each byte of it was."""
        data_in, data_out = (self._data.pop((command["number"], direction), [])
                             for direction in ("in", "out"))
        return lambda offset: range_in(data_in or data_out, offset)
