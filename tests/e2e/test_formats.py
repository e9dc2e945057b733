"""The binary formats, the writers, and files that the real sigrok-cli writes and reads."""
import gzip
import os
import struct
import unittest
import zipfile

import reading
import waveform_files as files
from reading import SAMPLES, changes_of
from support import run


def changed(entries, name, content):
    """The entries with one replaced or, for None, left out."""
    return [(key, content if key == name else value) for key, value in entries
            if key != name or content is not None]


def with_wrong_crc(data, content):
    return data.replace(struct.pack("<I", zipfile.crc32(content)), b"oops")


class Sigrok(reading.Case):
    def test_every_unit_size_in_chunks_that_split_samples(self):
        for channels in (5, 16, 18, 27, 33, 48, 50, 64):
            samples = files.random_samples(3000, channels)
            names = [f"c{number}" for number in range(channels)]
            entries = files.sr_entries(samples, names, chunk_size=257)
            result = self.assert_reads(files.archive(entries[::-1]), samples, names)
            self.assertEqual((result.format, result.rate, result.end),
                             ("sr", files.RATE, 3000 * files.PERIOD_PS))

    def test_version_1(self):
        metadata = files.sr_metadata().replace("=", " = ").replace("\n", "\r\n")
        self.assert_reads(files.archive(
            [("version", "1"), ("metadata", metadata), ("logic-1", files.packed(SAMPLES, 2))],
            zipfile.ZIP_STORED))

    def test_disabled_channels_keep_their_bits_and_make_no_changes(self):
        names = [None, "a", None, "b"] + [None] * 12
        result = self.read(files.archive(files.sr_entries(SAMPLES, names)))
        self.assertEqual(result.names, names[:4])
        self.assert_changes(result, changes_of(SAMPLES, mask=0b1010))

    def test_sample_rates(self):
        def with_rate(rate):
            return files.archive(files.sr_entries([0, 0, 0, 1], rate=rate))

        self.assertEqual(self.read(with_rate("12.5 kHz")).changes[1][0], 240_000_000)
        self.assertEqual(self.read(with_rate("24 MHz")).changes[1][0], 125_000)
        self.assertEqual(self.read(with_rate("24 MHz"), rate=10**9).changes[1][0], 3000)
        result = self.read(with_rate(None))
        self.assertEqual((result.rate, result.changes[1][0]), (0, 300_000))
        self.assertIn("assume 10 MHz", result.notes)

    def test_damage_ends_the_samples_and_is_placed(self):
        entries = files.sr_entries(SAMPLES, chunk_size=2000)
        whole = files.archive(entries)
        for data, count, cause in [
            (whole[:whole.index(b"PK\1\2")], 3000, "has no directory"),
            (files.archive(entries, streamed=True)[:-100], 3000, "has no directory"),
            (files.archive(changed(entries, "logic-1-2", None)), 1000, "logic-1-2 is missing"),
            (with_wrong_crc(whole, entries[3][1]), 2000,
             "logic-1-2 fails its CRC, so samples from 1000 on may be wrong"),
            (files.archive(changed(entries, "logic-1-3", entries[4][1][:-1])), 2999,
             "the last sample is cut off"),
        ]:
            result = self.assert_reads(data, SAMPLES[:count], damaged=True)
            self.assertIn(f"capture: after {count} samples: ", result.damage)
            self.assertIn(cause, result.damage)

    def test_probes_that_the_samples_lack(self):
        metadata = files.sr_metadata(files.NAMES + ["x"] * 16, unit_size=2)
        entries = changed(files.sr_entries(SAMPLES), "metadata", metadata)
        self.assertIn("only the first 16", self.assert_reads(files.archive(entries)).notes)

    def test_a_dsl_range_ends_at_its_count_of_blocks(self):
        header = files.dsl_header(files.NAMES, 10**9, blocks=2)
        entries = changed(files.dsl_entries(SAMPLES, block_samples=640), "header", header)
        self.assert_reads(files.archive(entries), SAMPLES[:1280])

    def test_limits(self):
        entries = files.sr_entries(SAMPLES)
        for metadata, cause in [
            (files.sr_metadata(["x"] * 65), "limit of 64 channels"),
            (files.sr_metadata(unit_size=9), "the limit is 8"),
            ("#" * 10**7, "limit of 64 KiB"),
            ("[device 1]\ntotal analog=1\nanalog1=A0\n", "no logic channels"),
        ]:
            self.assert_refused(files.archive(changed(entries, "metadata", metadata)), cause)
        slow = changed(files.sr_entries([0], ["a"], "1 Hz"), "logic-1-1", bytes(8_640_001))
        self.assert_refused(files.archive(slow), "limit of 100 days")
        many = files.archive([(str(number), "") for number in range(100_001)], zipfile.ZIP_STORED)
        self.assert_refused(many, "limit of 100000 entries")
        self.assert_refused(many[:-200], "limit of 100000 entries")

    def test_stated_sizes_are_not_trusted(self):
        def stating(size):
            with zipfile.ZipFile(self.folder / "lie", "w", zipfile.ZIP_DEFLATED) as writer:
                for name, content in files.sr_entries(SAMPLES):
                    writer.writestr(name, content)
                writer.infolist()[-1].file_size = size
            return self.folder / "lie"

        self.assert_refused(stating(1 << 41), "limit of 1 TiB")
        self.assertIn("is cut off", self.assert_reads(stating(1 << 39), damaged=True).damage)
        self.assertIn("longer than its stated size",
                      self.assert_reads(stating(2000), SAMPLES[:1000], damaged=True).damage)

    def test_the_most_entries_fit_the_memory(self):
        samples = files.random_samples(99_998)
        self.assert_reads(files.archive(files.sr_entries(samples, chunk_size=2),
                                        zipfile.ZIP_STORED), samples)


class DSView(reading.Case):
    def test_versions_2_and_3_busy_and_quiet(self):
        quiet = files.random_samples(40_003, longest_run=6000)
        for samples, block, version in [(SAMPLES, 1024, 2), (SAMPLES[:2995], 4096, 3),
                                        (quiet, 8192, 3)]:
            entries = files.dsl_entries(samples, files.NAMES, block, version)
            result = self.assert_reads(files.archive(entries), samples)
            self.assertEqual((result.format, result.end), ("dsl", len(samples) * files.PERIOD_PS))

    def test_version_1(self):
        header = files.dsl_header(files.NAMES, len(SAMPLES), 1).split("\n", 2)[2]
        self.assert_reads(files.archive([("header", header + "unitsize = 2\n"),
                                         ("data", files.packed(SAMPLES, 2))]))

    def test_blocks_with_more_edges_than_a_slice_holds(self):
        size = 1 << 17
        entries = [("header", files.dsl_header(list("abcdefghijkl"), 2 * 8 * size, 2))]
        entries += [(f"L-{probe}/{block}", (bytes(7) + b"\xf0") * (size // 8))
                    for probe in range(12) for block in range(2)]
        self.assert_reads(files.archive(entries), ([0] * 60 + [0xfff] * 4) * (size // 4), None)

    def test_blocks_stay_in_order_across_threads_up_to_any_damage(self):
        size, count = 1 << 19, 5
        header = ("header", files.dsl_header(["a"], count * 8 * size, count))
        blocks = [(f"L-0/{block}", bytes(block + 1) + b"\xff" + bytes(size - block - 2))
                  for block in range(count)]
        changes = [(0, 0)] + [(8 * (block * size + block + 2 - level) * files.PERIOD_PS, level)
                              for block in range(count) for level in (1, 0)]
        self.assert_changes(self.read(files.archive([header] + blocks)), changes)
        for lost in 2, 3:
            result = self.read(files.archive([header] + blocks[:lost] + blocks[lost + 1:]), True)
            self.assert_changes(result, changes[:1 + 2 * lost])
            self.assertIn(f"L-0/{lost} is missing", result.damage)

    def test_disabled_probes(self):
        names = [None, "a", None, "b"]
        result = self.read(files.archive(files.dsl_entries(SAMPLES, names)))
        self.assertEqual(result.names, names)
        self.assert_changes(result, changes_of(SAMPLES, mask=0b1010))

    def test_a_header_that_states_too_many_samples_is_noted(self):
        entries = changed(files.dsl_entries(SAMPLES), "header",
                          files.dsl_header(files.NAMES, 5000, 1))
        self.assertIn("states 5000 samples, but the file holds 3000",
                      self.assert_reads(files.archive(entries)).notes)

    def test_damage(self):
        entries = files.dsl_entries(SAMPLES, block_samples=1024)
        for data, count, cause in [
            (files.archive(changed(entries, "L-3/1", None)), 1024, "L-3/1 is missing"),
            (files.archive(changed(entries, "L-3/1", dict(entries)["L-3/1"][:9])), 1096,
             "L-3/1 is not as long"),
            (with_wrong_crc(files.archive(entries), dict(entries)["L-3/1"]), 2048,
             "L-3/1 fails its CRC, so samples from 1024 on may be wrong"),
        ]:
            self.assertIn(cause, self.assert_reads(data, SAMPLES[:count], damaged=True).damage)

    def test_a_cut_ends_the_capture_only_in_a_probe_that_is_needed(self):
        data = files.archive(files.dsl_entries(SAMPLES, files.NAMES + ["IRQ"], 1024))
        result = self.assert_reads(data[:data.index(b"L-16/2")], names=files.NAMES + [None],
                                   damaged=True)
        self.assertIn("lacks the samples of IRQ", result.notes)
        self.assert_reads(data[:data.index(b"L-15/2")], SAMPLES[:2048], None, damaged=True)

    def test_oscilloscope_files_are_named(self):
        header = files.dsl_header(["0"], 8, 1, mode=1)
        self.assert_refused(files.archive([("header", header)]), "oscilloscope")


class Others(reading.Case):
    def test_saleae_logic_2_by_its_folder_or_any_file(self):
        for version in (0, 1):
            for channel in range(16):
                self.save(files.saleae(SAMPLES, channel, version), f"digital_{channel}.bin")
            for path in (self.folder, self.folder / "digital_11.bin"):
                result = self.assert_reads(path, names=[f"Channel {n}" for n in range(16)])
                self.assertEqual((result.rate, result.end),
                                 (files.RATE * version, 3000 * files.PERIOD_PS))
        self.save(files.saleae(SAMPLES, 4)[:-400], "digital_4.bin")
        result = self.read(self.folder, damaged=True)
        self.assertIn("channel 4 is cut off", result.damage)
        self.assertGreater(len(result.changes), 400)
        self.assertEqual(result.changes[:-1], changes_of(SAMPLES)[:len(result.changes) - 1])

    def test_saleae_logic_1_changes_in_each_word_size(self):
        for size in (1, 2, 4, 8):
            samples = files.random_samples(500, 8 * size)
            result = self.assert_reads(files.saleae1(samples, size), samples, None, rate=files.RATE)
            self.assertEqual(len(result.names), 8 * size)

    def test_scsimon_json(self):
        samples = files.random_samples(500, 18)
        names = files.NAMES[:8] + "DBP ATN RST ACK REQ MSG CD IO BSY SEL".split()
        self.assert_reads(files.scsimon(samples), samples, names, rate=files.RATE)
        self.assertIn("cut off", self.read(files.scsimon(samples)[:-2], damaged=True).damage)

    def test_raw(self):
        data = files.packed(SAMPLES, 3)
        self.assert_reads(data, names=None, format="raw", rate=files.RATE, channels=18)
        self.assert_refused(data, "need --channels", format="raw")
        self.assert_refused(data, "give --format raw")

    def test_gzip_with_several_members(self):
        for data in (files.vcd(SAMPLES).encode(), files.archive(files.dsl_entries(SAMPLES))):
            self.assert_reads(gzip.compress(data[:999]) + gzip.compress(data[999:]) + bytes(9))
            wrong = with_wrong_crc(gzip.compress(data), data)
            self.assertIn("gzip data fails its CRC", self.assert_reads(wrong, damaged=True).damage)

    def test_what_cannot_be_read_is_named(self):
        for name, content, advice in [
            ("a", b"", "is empty"),
            ("a", "Dear all,\nhere it is.\n", "unknown format"),
            ("a", files.archive([("boot.sr", "")]), '"boot.sr": unpack it'),
            ("a.logicdata", b"\x7f\x01", "Saleae Logic 1"),
            ("a.KVDAT", b"<?xml", "KingstVIS"),
            ("a", b"\0" * 7 + b"\x01\x49" + bytes(99), "fst2vcd"),
            ("a", ";Rate: 100\n;Channels: 8\n00@0\n", "OLS"),
            ("a", b"\xfd7zXZ\0", "xz -dc"),
        ]:
            self.assert_refused(self.save(content, name), advice)
        self.assert_refused(self.folder, "is a folder")
        self.assert_refused(self.folder / "none", "No such file")
        self.assert_refused("x", 'no format "wav"; there are sr, dsl', format="wav")


class RealSigrok(reading.Case):
    def convert(self, *arguments):
        path = self.folder / "converted"
        path.write_bytes(run("sigrok-cli", *arguments, text=False).stdout)
        return path

    def make_session(self, rate):
        path = self.folder / "made.sr"
        run("sigrok-cli", "-I", f"binary:numchannels=16:samplerate={rate}", "-i",
            self.save(files.packed(SAMPLES, 2)), "-o", path)
        return path

    def test_what_it_writes_is_read(self):
        session = self.make_session(files.RATE)
        names = [str(number) for number in range(16)]
        self.assert_reads(session, names=names)
        for output in ("vcd", "csv", "csv:label=off", "csv:label=channel", "csv:time=true",
                       "csv:time=true:label=off", "csv:time=true:label=channel:dedup=true",
                       "csv:value=;", "csv:header=false:time=true:label=channel"):
            with self.subTest(output):
                self.assert_reads(self.convert("-i", session, "-O", output), names=names)
        for output in ("csv:header=false", "csv:header=false:label=off"):
            self.assert_reads(self.convert("-i", session, "-O", output), names=None,
                              rate=files.RATE)

    def test_its_rounded_csv_times_are_mended(self):
        session = self.make_session(24_000_000)
        self.assert_changes(self.read(self.convert("-i", session, "-O", "csv:time=true")),
                            [(number * 10**6 // 24, levels)
                             for number, levels in files.edges(SAMPLES)])

    def test_analog_and_disabled_channels(self):
        session = self.folder / "demo.sr"
        run("sigrok-cli", "-d", "demo", "-C", "D0,D1,D3,A0", "--samples", 200, "-o", session)
        result = self.read(session)
        self.assertEqual(result.names, ["D0", "D1", None, "D3"])
        with zipfile.ZipFile(session) as content:
            samples = content.read("logic-1-1")
        self.assert_changes(result, changes_of(samples, 5_000_000, 0b1011))

    def test_it_reads_what_is_written_and_the_bytes_repeat(self):
        source = self.save(files.archive(files.sr_entries(SAMPLES)), "source")
        for name in ("copy.sr", "copy.vcd"):
            copies = []
            for _ in range(2):
                self.dump(source, env={**os.environ, "COPY_TO": str(self.folder / name)})
                copies.append((self.folder / name).read_bytes())
            self.assertEqual(copies[0], copies[1])
            self.assert_reads(self.convert("-i", self.folder / name, "-O", "vcd"))
        with zipfile.ZipFile(self.folder / "copy.sr") as content:
            self.assertEqual(content.read("logic-1-1"), files.packed(SAMPLES, 2))


if __name__ == "__main__":
    unittest.main()
