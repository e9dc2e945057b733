"""Large, mostly idle captures, whose idle time is not inflated and whose entries threads share."""
import os
import random
import unittest
import zipfile

import reading
import waveform_files as files


def sparse(count, unit_size, seed):
    """Bursts, among idle times around each length at which inflating changes its ways."""
    generator = random.Random(seed)
    values = [0, -1, 0x0101010101010101, *(generator.getrandbits(64) for _ in range(3))]
    changes, number = [], 0
    while number < count:
        levels = generator.choice(values) % (1 << 8 * unit_size)
        if not changes or changes[-1][1] != levels:
            changes.append((number, levels))
        number += generator.choice([1, 2, 60, 258, 520, 777, 4000, 33000, 99999])
    data = b"".join(levels.to_bytes(unit_size, "little") * (stop - start) for (start, levels), stop
                    in zip(changes, [start for start, _ in changes[1:]] + [count]))
    return [(start * files.PERIOD_PS, levels) for start, levels in changes], data


def session(data, unit_size, chunk_size):
    return [("version", "2"), ("metadata", files.sr_metadata(["x"] * 8 * unit_size))] + [
        (f"logic-1-{number}", data[start:start + chunk_size])
        for number, start in enumerate(range(0, len(data), chunk_size), 1)]


class Idle(reading.Case):
    def test_samples_of_every_size(self):
        for unit_size in range(1, 9):
            changes, data = sparse(3_000_000, unit_size, unit_size)
            entries = session(data, unit_size, 700_001 * unit_size)
            result = self.read(files.archive(entries))
            self.assert_changes(result, changes)
            self.assertEqual(result.end, 3_000_000 * files.PERIOD_PS)

    def test_entries_that_threads_cannot_share_or_take_whole(self):
        changes, data = sparse(5_000_000, 2, 0)
        for chunk_size, method in [(999_999, zipfile.ZIP_DEFLATED), (1 << 20, zipfile.ZIP_STORED),
                                   (5 << 20, zipfile.ZIP_DEFLATED)]:
            self.assert_changes(self.read(files.archive(session(data, 2, chunk_size), method)),
                                changes)

    def test_one_core_gives_the_same(self):
        changes, data = sparse(3_000_000, 2, 0)
        cores = os.sched_getaffinity(0)
        self.addCleanup(os.sched_setaffinity, 0, cores)
        os.sched_setaffinity(0, [min(cores)])
        self.assert_changes(self.read(files.archive(session(data, 2, 1 << 20))), changes)

    def test_a_missing_entry_ends_it_whichever_thread_it_falls_to(self):
        changes, data = sparse(6_000_000, 1, 0)
        for missing in 2, 3, 4, 5:
            entries = session(data, 1, 1_000_000)
            del entries[missing + 1]
            result = self.read(files.archive(entries), damaged=True)
            self.assertIn(f"after {missing - 1}000000 samples: the entry logic-1-{missing} is miss",
                          result.damage)
            end = (missing - 1) * 1_000_000 * files.PERIOD_PS
            self.assert_changes(result, [change for change in changes if change[0] < end])

    def test_a_clock_in_a_plane_is_not_idle_time(self):
        plane = b"\0" * 5000 + b"\x0f" * 3000 + b"\xff" * 90000
        result = self.read(files.archive([("header", files.dsl_header(["a"], 8 * len(plane), 1)),
                                          ("L-0/0", plane)]))
        self.assert_changes(result, [(0, 0)] + [((40000 + 4 * edge) * files.PERIOD_PS, 1 - edge % 2)
                                                for edge in range(6001)])


if __name__ == "__main__":
    unittest.main()
