"""No command writes over its own input, or puts one kind of file in place of another."""
import gzip
import os
import shutil
import struct
import unittest

import support
import waveform_files as files

TRACE = support.SAMPLES / "async.sr"
SCENARIO = support.SAMPLES / "async.scenario"
# For each kind of output, its usual ending and the commands that write it, less the file's name.
WRITERS = {
    ".pcap": [["decode", TRACE, "-w"], ["emulate", SCENARIO, "-w"],
              ["capture", "--scenario", SCENARIO, "-w"]],
    ".sr": [["convert", TRACE, "-w"], ["emulate", SCENARIO, "-w"],
            ["capture", "--scenario", SCENARIO, "--waveform"]],
    ".vcd": [["convert", TRACE, "-w"], ["capture", "--scenario", SCENARIO, "--waveform"]],
    ".map": [["probe", TRACE, "-w"]],
    ".pvs": [["sigrok", TRACE, "--pulseview"]],
    ".html": [["stats", TRACE, "--html"]],
    ".img": [["extract", TRACE, "--target", "0", "-w"], ["extract", TRACE, "--command", "1", "-w"]],
}


class Outputs(support.Case):
    def assert_kept(self, path, *command, cause="", **options):
        before = path.read_bytes(), sorted(self.folder.iterdir())
        result = support.scsiscope(*command, status=2, **options)
        self.assertIn(cause, result.stderr)
        self.assertEqual((path.read_bytes(), sorted(self.folder.iterdir())), before, command)

    def test_only_the_same_kind_is_replaced(self):
        contents = {"dsl": files.archive(files.dsl_entries([0, 1])),
                    "gzip": gzip.compress(files.vcd([0, 1]).encode()),
                    "ethernet": struct.pack("<IHH4I", 0xa1b2c3d4, 2, 4, 0, 0, 9999, 1) + bytes(99)}
        for ending, commands in WRITERS.items():
            path = self.folder / ("own" + ending)
            for command in commands + commands[:1]:
                support.scsiscope(*command, path)
            contents[ending] = path.read_bytes()
        del contents[".img"]
        for ending, commands in WRITERS.items():
            path = self.folder / ("other" + ending)
            for kind, content in contents.items():
                path.write_bytes(content)
                for command in commands if kind != ending else []:
                    self.assert_kept(path, *command, path, cause="is not replaced with")

    def test_unknown_content_is_judged_by_its_name(self):
        table = files.csv([0, 1]).encode()
        for name, content, ending, is_replaced in [
            ("a.csv", table, ".pcap", False), ("a.csv", table, ".map", False),
            ("a.csv", table, ".img", False), ("a.scenario", SCENARIO.read_bytes(), ".map", False),
            ("disk.img", bytes(999), ".pcap", False), ("a.logicdata", b"\x7f\1", ".img", False),
            ("cut.pcap", b"\0\1", ".pcap", True), ("empty", b"", ".pcap", True),
            ("bench", b"# mine\r\nreq = D8\r\n", ".map", True),
        ]:
            path = self.folder / name
            path.write_bytes(content)
            if is_replaced:
                support.scsiscope(*WRITERS[ending][0], path)
                self.assertNotEqual(path.read_bytes(), content)
            else:
                self.assert_kept(path, *WRITERS[ending][0], path)

    def test_no_input_is_replaced_with_its_own_kind(self):
        waveform, pcap, wiring = (self.folder / name for name in ("a.sr", "a.pcap", "a.map"))
        shutil.copy(TRACE, waveform)
        support.scsiscope("decode", TRACE, "-w", pcap)
        support.scsiscope("probe", TRACE, "-w", wiring)
        cause = "would replace the input"
        self.assert_kept(wiring, "probe", TRACE, "--map", wiring, "-w", wiring, cause=cause)
        for command, path in ("convert", waveform), ("decode", pcap):
            soft, hard = path.with_stem("soft"), path.with_stem("hard")
            soft.symlink_to(path)
            os.link(path, hard)
            for source, output in (path, path), (path, soft), (soft, path), (path, hard):
                self.assert_kept(path, command, source, "-w", output, cause=cause)
            with path.open("rb") as source:
                self.assert_kept(path, command, "-", "-w", path, cause=cause, stdin=source)

    def test_a_scenario_is_not_replaced_whatever_its_name(self):
        path = self.folder / "plan.pcap"
        shutil.copy(SCENARIO, path)
        self.assert_kept(path, "emulate", path, "-w", path)
        self.assert_kept(path, "capture", "--scenario", path, "-w", path)


if __name__ == "__main__":
    unittest.main()
