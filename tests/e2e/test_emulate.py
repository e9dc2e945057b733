"""scsiscope emulate as a command, and the samples that it made."""
import json
import unittest
import zipfile

import emulation
import support

WAVEFORMS = sorted(path for path in support.SAMPLES.iterdir() if path.suffix in (".sr", ".vcd"))
NAMES = sorted(path.stem for path in support.SAMPLES.glob("*.scenario"))


def content(path):
    """Without what depends on the compression library or the release."""
    if path.suffix == ".vcd":
        return [line for line in path.read_text().splitlines() if "$version" not in line]
    with zipfile.ZipFile(path) as archive:
        lines = archive.read("metadata").splitlines()
        metadata = [line for line in lines if b"version" not in line]
        return metadata, [archive.read(name) for name in archive.namelist() if "logic" in name]


class Samples(support.Case):
    def test_a_terminated_command_leaves_sense_data(self):
        trace = self.emulate("mode = fast-10\n[target 0]\naccess-time = 200us\n[commands]\n"
                             "inquiry\nread tag=1 &\nsleep 50us\nterminate-task tag=1\nwait\n"
                             "request-sense\n")
        _, read, sense = support.commands(trace)
        self.assertEqual((read["status"], sense["data_in"]),
                         (0x22, "700000000000000a00000000000600000000"))

    def test_committed_waveforms_are_what_the_built_in_scenarios_give(self):
        self.assertEqual([path.stem for path in WAVEFORMS if path.suffix == ".sr"], NAMES)
        for path in WAVEFORMS:
            with self.subTest(path.name):
                support.scsiscope("emulate", path.stem, "-w", path.name, cwd=self.folder)
                self.assertTrue(content(self.folder / path.name) == content(path),
                                "make it again: see samples/README.md")

    def test_list_and_show(self):
        lines = support.scsiscope("emulate", "--list").stdout.splitlines()
        self.assertEqual([line.split()[0] for line in lines], NAMES)
        self.assertEqual(support.scsiscope("emulate", "--show", "Ultra160").stdout,
                         (support.SAMPLES / "ultra160.scenario").read_text())

    def test_samples_decode_to_what_the_devices_sent(self):
        for path in WAVEFORMS:
            with self.subTest(path.name):
                events = support.events(path)
                sent = emulation.devices_saw(path.with_suffix(".scenario"))
                seen = support.of_type("command", events)
                self.assertEqual(emulation.comparable(seen, path.stem),
                                 emulation.comparable(sent, path.stem))
                rules = {event["rule"] for event in support.of_type("finding", events)
                         if event["severity"] != "note"}
                self.assertEqual(rules, {"parity", "glitch", "burst-size-exceeded",
                                         "unexpected-bus-free"} if path.stem == "faults" else set())

    def test_printing_equals_decoding_the_waveform(self):
        for options in ([], ["-v"], ["--json", "--data"]):
            self.assertEqual(support.scsiscope("emulate", "faults", *options).stdout,
                             support.scsiscope("decode", support.SAMPLES / "faults.sr",
                                               *options).stdout)


class Options(support.Case):
    def test_a_terminated_command_leaves_sense_data(self):
        trace = self.emulate("mode = fast-10\n[target 0]\naccess-time = 200us\n[commands]\n"
                             "inquiry\nread tag=1 &\nsleep 50us\nterminate-task tag=1\nwait\n"
                             "request-sense\n")
        _, read, sense = support.commands(trace)
        self.assertEqual((read["status"], sense["data_in"]),
                         (0x22, "700000000000000a00000000000600000000"))

    def printed(self, *arguments):
        output = support.scsiscope("emulate", *arguments, "--json", "--data").stdout
        return support.of_type("command", map(json.loads, output.splitlines()))

    def test_seed_changes_the_data_and_wins_over_the_scenario(self):
        path = self.folder / "seeded.scenario"
        path.write_text("seed = 5\n[commands]\nread\nwrite\n")
        self.assertEqual(self.printed(path), self.printed(path, "--seed", "5"))
        for one, other, key in zip(self.printed(path), self.printed(path, "--seed", "6"),
                                   ("data_in", "data_out")):
            self.assertNotEqual(one[key], other[key])

    def test_samplerate_need_not_divide_a_second(self):
        trace = self.emulate("samplerate = 1 GHz\n[commands]\nread\n", "trace.sr",
                             "--samplerate", "24MHz")
        self.assertIn(b"samplerate=24000000 Hz", content(trace)[0])
        self.assertEqual(support.commands(trace)[0]["data_in"],
                         emulation.devices_saw(f"{trace}.scenario")[0]["data_in"])

    def test_image_is_found_beside_the_scenario(self):
        (self.folder / "disk.img").write_bytes(bytes(512) + b"\xa5" * 512)
        trace = self.emulate("[target 0]\nimage = disk.img\n[commands]\nread lba=1\n")
        self.assertEqual(support.commands(trace)[0]["data_in"], "a5" * 512)

    def test_windows_text_gives_the_same_waveform(self):
        text = (support.SAMPLES / "draft.scenario").read_text()
        path = self.folder / "DRAFT.TXT"
        path.write_bytes(text.upper().replace("\n", "\r\n").encode("utf-16"))
        support.scsiscope("emulate", path, "-w", self.folder / "draft.sr")
        self.assertTrue(content(self.folder / "draft.sr") == content(support.SAMPLES / "draft.sr"))

    def test_trouble_is_named_and_leaves_no_file(self):
        for text, arguments, message in (
                ("\nwidth = 12", ["-w", "out.sr"], 'in.vcd: line 2: width cannot be "12"'),
                ("", ["-w", "out.txt"], "must end in .sr, .vcd or .pcap"),
                ("[commands]\nread", ["-w", "in.vcd"], "in.vcd: "),
                ("", ["-w", "out.sr"], "no commands"),
                ("", ["--samplerate", "0"], "1 kHz to 100 GHz"),
                ("start = 1s\n[commands]\nread", ["-w", "out.sr"], "before the analyzer's start"),
                ("without = REQ ACK\n[commands]\nread", ["-w", "out.pcap"], "REQ"),
                ("gap-start = 9us\ngap-length = 1us\n[commands]\nread", ["-w", "out.sr"], "gap")):
            with self.subTest(message):
                (self.folder / "in.vcd").write_text(text)
                result = support.scsiscope("emulate", "in.vcd", *arguments, cwd=self.folder,
                                           status=2)
                self.assertIn(message, result.stderr)
                self.assertEqual([path.name for path in self.folder.iterdir()], ["in.vcd"])

    def test_unknown_name_points_to_the_list(self):
        self.assertIn("--list", support.scsiscope("emulate", "ultra999", status=2).stderr)


if __name__ == "__main__":
    unittest.main()
