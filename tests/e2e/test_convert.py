"""scsiscope convert."""
import gzip
import unittest

import reading
import support
import waveform_files as files
from reading import SAMPLES, changes_of

US = 10**6
FAULTS = support.SAMPLES / "faults.sr"


class Convert(reading.Case):
    def convert(self, source, name, *arguments, **options):
        support.scsiscope("convert", source, "-w", self.folder / name, *arguments, **options)
        return self.folder / name

    def test_any_waveform_keeps_its_edges_and_names(self):
        names = ["MOSI", "grün", "CS#"]
        samples = [levels & 7 for levels in SAMPLES]
        for content in (files.archive(files.sr_entries(samples, names)), files.vcd(samples, names),
                        files.csv(samples, names),
                        files.archive(files.sal_entries(files.edges(samples), 3000, names))):
            for name in "out.sr", "out.vcd":
                self.assert_reads(self.convert(self.save(content), name), samples, names)

    def test_a_rate_is_not_made_up_where_the_format_needs_none(self):
        source = self.save(files.csv(SAMPLES))
        self.assertEqual(self.read(self.convert(source, "out.vcd")).rate, 0)
        self.assertIn("$timescale 10 ns", (self.folder / "out.vcd").read_text())
        self.assertEqual(self.read(self.convert(source, "out.sr")).rate, files.RATE)

    def test_odd_times_are_rounded_but_stay_apart(self):
        source = self.save("Time [ps],a,b\n0,0,0\n41667,1,0\n83333,1,1\n")
        result = support.scsiscope("convert", source, "-w", self.folder / "out.sr")
        self.assertIn("rounded to 1 ns", result.stderr)
        self.assertEqual(self.read(self.folder / "out.sr").changes,
                         [(0, 0), (42_000, 1), (83_000, 3)])

    def test_parts_from_a_pipe(self):
        content = gzip.compress(files.vcd([levels & 7 for levels in SAMPLES], "abc").encode())
        for arguments, first, last in [(["--from", "10us", "--until", "30us"], 500, 1500),
                                       (["--at", "20us", "--margin", "1us"], 950, 1050),
                                       (["--at", "1us"], 0, 2550),
                                       (["--from", "50us"], 2500, 3000)]:
            result = self.read(self.convert("-", "out.vcd", *arguments, input=content, text=False))
            self.assert_changes(result, changes_of(SAMPLES[first:last + 1], mask=7))
            self.assertEqual(result.end, (last - first) * files.PERIOD_PS)

    def test_lines_get_their_names(self):
        source = support.SAMPLES / "async.sr"
        original = self.read(source)
        rows = "".join(f"{time},{','.join(files.bits(levels, len(original.names)))}\n"
                       for time, levels in original.changes)
        header = ",".join(f"Channel {number}" for number in range(len(original.names)))
        copy = self.convert(self.save(f"Time [ps],{header}\n{rows}"), "out.sr")
        names = self.read(copy).names
        for line in "BSY", "SEL", "REQ", "ACK", "DB0", "DB7":
            self.assertEqual(names.index(line), original.names.index(line))

    def test_a_command_decodes_alone(self):
        source = support.SAMPLES / "async.sr"
        wanted = support.commands(source)[2]
        piece = self.convert(source, "out.sr", "--command", wanted["number"], "--margin", "1us")
        found, = support.commands(piece)
        for key in "cdb", "status", "data_in", "duration_ns":
            self.assertEqual(found[key], wanted[key])
        self.assertEqual(found["time_ns"], 1000)
        self.assertEqual(self.read(piece).names[:2], ["BSY", "SEL"])

    def test_a_finding_is_in_the_middle(self):
        findings = support.findings(FAULTS)
        place, finding = next((place, one) for place, one in enumerate(findings, 1)
                              if one["time_ns"] > 50_000)
        nth = [one["rule"] for one in findings[:place]].count(finding["rule"])
        by_time = self.convert(FAULTS, "time.sr", "--at", f"{finding['time_ns']}ns").read_bytes()
        for name in place, f"{finding['rule']}:{nth}":
            piece = self.convert(FAULTS, "out.sr", "--finding", name)
            self.assertEqual((piece.read_bytes(), self.read(piece).end), (by_time, 100 * US))

    def test_damage_is_told_and_the_rest_is_written(self):
        source = self.save(files.vcd(SAMPLES) + "#3\n")
        result = support.scsiscope("convert", source, "-w", self.folder / "out.sr")
        self.assertIn("is earlier than", result.stderr)
        self.assert_reads(self.folder / "out.sr", names=None)

    def test_gaps_are_told(self):
        for window, is_told in (10, True), (99, False):
            source = self.save(files.vivado([0xffff] * 30, window=window))
            result = support.scsiscope("convert", source, "-w", self.folder / "out.vcd")
            self.assertEqual("has gaps" in result.stderr, is_told)

    def test_refusals_leave_no_file(self):
        pcap = self.folder / "a.pcap"
        support.scsiscope("decode", FAULTS, "-w", pcap)
        for source, arguments, cause in [
            (FAULTS, ["--from", "1h"], "before the part begins"),
            (FAULTS, ["--from", "2ms", "--until", "1ms"], "end after it begins"),
            (FAULTS, ["--command", "9999"], "no command 9999"),
            (FAULTS, ["--finding", "no-such-rule"], "a rule's name"),
            (FAULTS, ["--at", "1ms", "--command", "1"], "give either"),
            (pcap, [], "not a waveform"),
        ]:
            out = self.folder / "out.sr"
            self.assertIn(cause, support.scsiscope("convert", source, "-w", out, *arguments,
                                                   status=2).stderr)
            self.assertFalse(out.exists())


if __name__ == "__main__":
    unittest.main()
