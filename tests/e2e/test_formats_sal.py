"""Saleae Logic 2's sessions."""
import struct
import unittest

import reading
import waveform_files as files
from reading import SAMPLES, changes_of

CHANGES = files.edges(SAMPLES)


def session(**layout):
    return files.sal_entries(CHANGES, len(SAMPLES), **layout)


def with_entry(entries, name, content):
    return files.archive([(key, content if key == name else old) for key, old in entries])


class Sal(reading.Case):
    def test_literal_bytes(self):
        head = b"<SALEAE>" + bytes.fromhex("02000000 64000000 01") + struct.pack("<d", 1e6)
        chunk = struct.pack("<QQHQ", 0, 18655 + 64 + 3, 1, 5) + bytes.fromhex("41915e 3f 02")
        result = self.read(files.archive([
            ("digital-1.bin", head + bytes(18) + struct.pack("<Q", 1) + chunk)]))
        self.assertEqual(result.changes, [(0, 2), (18655 * 10**6, 0), (18719 * 10**6, 2)])
        self.assertEqual((result.names, result.end), ([None, "Channel 1"], 18722 * 10**6))
        self.assertIn("meta.json is missing", result.notes)

    def test_versions_and_chunks_cut_anywhere(self):
        for version, chunk in (1, 1), (1, 777), (2, 64), (2, 10**6), (3, 500):
            content = files.archive(session(version=version, chunk=chunk)[::-1], streamed=True)
            result = self.assert_reads(content)
            self.assertEqual((result.format, result.rate, result.end),
                             ("sal", files.RATE, len(SAMPLES) * files.PERIOD_PS))
            self.assertEqual("read as version 2" in result.notes, version == 3)

    def test_a_trim_counts_from_its_first_sample(self):
        for version in 1, 2:
            content = files.archive(session(version=version, first=4 * 10**9, trim=(1500, 2222)))
            result = self.assert_reads(content, SAMPLES[1500:2223])
            self.assertEqual(result.end, 722 * files.PERIOD_PS)

    def test_long_idle_times_and_names(self):
        names = ['"grün" \\ \U0001f535', None, "¬REQ"]
        changes = [(0, 1), (3 * 10**10, 4), (3 * 10**10 + 1, 5)]
        result = self.read(files.archive(
            files.sal_entries(changes, 4 * 10**10, names, chunk=10**10)))
        self.assertEqual(result.names, names)
        self.assertEqual(result.changes, [(n * files.PERIOD_PS, levels) for n, levels in changes])

    def test_damage_ends_all_channels(self):
        entries = session()
        whole = dict(entries)["digital-3.bin"]
        second = whole.index(struct.pack("<QQ", 1000, 2000))
        for content, cause in [
            (whole[:second + 30], "is cut off"),
            (whole[:second] + struct.pack("<Q", 1001) + whole[second + 8:], "does not follow"),
            (whole[:second + 18] + struct.pack("<Q", 1 << 40) + whole[second + 26:], "256 MiB"),
            (whole[:second + 26] + b"\x7f\x7f" + whole[second + 28:], "do not add up"),
        ]:
            result = self.assert_reads(with_entry(entries, "digital-3.bin", content),
                                       SAMPLES[:1000], damaged=True)
            self.assertRegex(result.damage, "after 1000 samples: .*digital-3.bin .*" + cause)

    def test_a_cut_file_keeps_its_whole_channels(self):
        content = files.archive(session(), streamed=True)
        result = self.read(content[:content.index(b"digital-9.bin")], damaged=True)
        self.assert_changes(result, changes_of(SAMPLES, mask=0x1ff))
        self.assertIn("channels may be missing", result.damage)

    def test_refusals(self):
        slower = files.sal_channel(CHANGES, len(SAMPLES), 1, 2, rate=1000)
        self.assert_refused(with_entry(session(), "digital-1.bin", slower), "sample rates")
        self.assert_refused(with_entry(session(), "digital-1.bin", bytes(99)), "known layout")
        self.assert_refused(files.archive([("analog-0.bin", "")]), "no digital channels")
        self.assert_refused(files.archive([("digital-64.bin", "")]), "limit of 64 channels")
        endless = files.sal_entries([(0, 0), (10**9, 1)], 2 * 10**9, ["a"], rate=1, chunk=10**10)
        self.assertIn("100 days", self.read(files.archive(endless), damaged=True).damage)


if __name__ == "__main__":
    unittest.main()
