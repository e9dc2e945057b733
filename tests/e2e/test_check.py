"""check's verdict, its options, the devices' types, and the tutorial."""
import json
import re
import shlex
import unittest

import support
from support import ROOT, scsiscope

TWO_FAULTS = ("[commands]\ninquiry\nread fault=parity\nsleep 1ms\nread-capacity\n"
              "read fault=short-data\nsleep 1ms\nread\n")


def verdict(trace, *options):
    lines = scsiscope("check", "--json", trace, *options, status=None).stdout.splitlines()
    return json.loads(lines[-1])


class Verdict(support.Case):
    def test_from_and_to(self):
        trace = self.emulate(TWO_FAULTS, "trace.pcap")
        for options, rules, commands in [([], ["parity", "data-length-mismatch"], 5),
                                         (["--to", "1ms"], ["parity"], 2),
                                         (["--from", "1ms"], ["data-length-mismatch"], 3)]:
            result = verdict(trace, *options)
            self.assertEqual([group["rule"] for group in result["groups"]], rules)
            self.assertEqual(result["commands"], commands)
        self.assertIn("Verdict: no fault found in 1 command\n",
                      scsiscope("check", trace, "--from", "2ms").stdout)
        self.assertIn("--to is before --from",
                      scsiscope("check", trace, "--from", "2s", "--to", "1s", status=2).stderr)

    def test_a_glitch_that_did_no_harm_is_not_the_cause(self):
        scenario = "samplerate = 200MHz\n[commands]\nread fault=glitch\nread fault=bus-free at=9\n"
        root = verdict(self.emulate(scenario, "trace.pcap"))["root"]
        self.assertEqual(root["rule"], "unexpected-bus-free")

    def test_what_was_not_checked(self):
        scenario = "samplerate = {}\nwithout = {}\n[commands]\n{}\nread\n"
        poor = verdict(self.emulate(scenario.format("24MHz", "DBP RST", "read"), "poor.pcap"))
        self.assertRegex("; ".join(poor["unchecked"]),
                         "DBP was not.*RST was not.*smaller than a sample.*no INQUIRY.*target 0")
        good = verdict(self.emulate(scenario.format("200MHz", "DB15", "inquiry"), "good.pcap"))
        self.assertEqual(good["unchecked"], [])

    def test_counts_and_culprits_past_a_hundred(self):
        trace = self.emulate("samplerate = 200MHz\nsettle-time = 300ns\n[target 1]\n[target 2]\n"
                             "[commands]\ntest-unit-ready repeat=60\n"
                             "test-unit-ready to=2 repeat=15\n", "trace.pcap")
        result = verdict(trace)
        counts = {group["device"]: group["count"] for group in result["groups"]}
        # Only MESSAGE OUT and COMMAND come too soon: the others wait for their data too.
        self.assertEqual(counts, {1: 60 * 2, 2: 15 * 2})
        self.assertEqual(result["warnings"], 75 * 2)

    def test_a_block_size_does_not_survive_a_reset(self):
        scenario = ("[target 0]\ntype = cd\nunit-attention = never\n[commands]\n"
                    "mode-select data=00000008 00000000 00000200 status=0\n{}\nread\n")
        for step, errors in [("reset", 0), ("target-reset", 0), ("test-unit-ready", 1)]:
            trace = self.emulate(scenario.format(step), "trace.pcap")
            self.assertEqual(verdict(trace)["errors"], errors)


class Devices(support.Case):
    def names(self, trace, *options):
        return [command["name"] for command in support.commands(trace, *options)]

    def test_each_lun_has_its_type(self):
        trace = self.emulate("[commands]\ninquiry\ninquiry lun=1 reply=01\n"
                             "cdb 010000000000\ncdb 010000000000 lun=1 status=0\n", "trace.pcap")
        self.assertEqual(self.names(trace)[2:], ["REZERO UNIT", "REWIND"])
        self.assertEqual(self.names(trace, "--device", "0=tape", "--device", "0:1=disk")[2:],
                         ["REWIND", "REZERO UNIT"])
        self.assertIn("--device: '0=toaster': that is neither",
                      scsiscope("decode", trace, "--device", "0=toaster", status=2).stderr)

    def test_only_what_a_device_obeys_tells_its_type(self):
        scenario = "[commands]\ncdb 050000000000 {}\ncdb 010000000000 status=0\n"
        for answer, name in [("reply=0000f0000002", "REWIND"), ("status=2", "REZERO UNIT")]:
            trace = self.emulate(scenario.format(answer), "trace.pcap")
            self.assertIn(name, self.names(trace)[1])

    def test_a_tape_is_known_by_the_length_of_its_blocks(self):
        block = bytes(range(150)).hex() * 2
        trace = self.emulate(f"[commands]\ncdb 0a0000012c00 status=0 data={block}\n"
                             "cdb 010000000000 status=0\n", "trace.pcap")
        self.assertEqual(self.names(trace)[1], "REWIND")
        self.assertEqual([finding["rule"] for finding in support.findings(trace)],
                         ["inferred-device-type"])

    def test_a_failed_command_shows_why(self):
        trace = self.emulate("[target 0]\nbad-blocks = 3\n[commands]\nread lba=3\nrequest-sense\n")
        self.assertRegex(scsiscope("decode", trace).stdout,
                         r"READ\(10\) LBA 3.*CHECK CONDITION, MEDIUM ERROR.*\n.*REQUEST SENSE")


class Tutorial(support.Case):
    def test_its_commands_print_what_it_shows(self):
        (self.folder / "examples").symlink_to(ROOT / "examples")
        text = (ROOT / "docs/tutorial.md").read_text()
        sessions = re.findall(r"^\$ (.*)\n((?:(?!\$ |```).*\n)*)", text, re.MULTILINE)
        self.assertGreater(len(sessions), 4)
        for line, shown in sessions:
            with self.subTest(line=line):
                result = support.run(*shlex.split(line), cwd=self.folder, status=None)
                self.assertLess(result.returncode, 2, result.stderr)
                pattern = re.escape(shown).replace(re.escape("...\n"), r"(?:.*\n)*")
                self.assertRegex(result.stdout, rf"\A{pattern}\Z")


if __name__ == "__main__":
    unittest.main()
