"""The profile of docs/commands.md in all three front ends, and --opcode with names."""
import json
import os
import re
import sys
import unittest

from support import ROOT, Case, commands, run, scsiscope

ACME = re.search(r"# acme.profile\n.*?(?=```)", (ROOT / "docs/commands.md").read_text(), re.S)[0]
TRAFFIC = [("e1010e100000", ""), ("e20000000600", "0007000000ab"),
           ("43000000000000000400", "00020101"), ("25000000000000000000", "0000000f00000800"),
           ("28000000000000000000", ""), ("45000000000000000100", ""),
           ("47000000020000030000", "")]


class Traffic(Case):
    def setUp(self):
        super().setUp()
        capture, self.trace = self.folder / "iscsi.pcap", self.folder / "trace.sr"
        run(sys.executable, ROOT / "tests/bench/iscsi_pcap.py", capture, input="".join(
            json.dumps({"type": "command", "lun": 0, "cdb": cdb, "status": 0, "sense": "",
                        "data_in": data, "data_out": ""}) + "\n" for cdb, data in TRAFFIC))
        scsiscope("emulate", "async", "--replay", capture, "-w", self.trace)
        self.profile = self.folder / "profiles" / "acme.profile"
        self.profile.parent.mkdir()
        self.profile.write_text(ACME)
        self.environment = {**os.environ, "SCSISCOPE_PROFILES": str(self.profile.parent)}


class CommandLine(Traffic):
    def test_a_profile_from_the_option_or_the_environment(self):
        self.assertIn("VENDOR SPECIFIC E1h [e1 01 0e 10 00 00]",
                      scsiscope("decode", self.trace).stdout)
        text = scsiscope("decode", self.trace, "--profile", self.profile).stdout
        self.assertIn("ACME SET SPEED 3600 rpm, saved", text)
        self.assertIn("7 retries", text)
        self.assertEqual(commands(self.trace, "--profile", self.profile)[1]["vendor_data"],
                         {"retries": 7, "last_error": 0xab})
        self.assertEqual(scsiscope("decode", self.trace, env=self.environment).stdout, text)
        self.profile.write_bytes(ACME.replace("\n", "\r\n").encode("utf-16"))
        self.assertEqual(scsiscope("decode", self.trace, env=self.environment).stdout, text)

    def test_a_bad_line_is_named(self):
        self.profile.write_text(ACME.replace("2-3 speed", "2-9 speed"))
        result = scsiscope("decode", self.trace, env=self.environment, status=2)
        self.assertIn(f"{self.profile}: line 4: the field must lie within bytes 1 to 5",
                      result.stderr)

    def names(self, word, *options):
        return [each["name"] for each in commands(self.trace, "--opcode", word, *options)]

    def test_opcode_takes_names_as_they_are_typed(self):
        for word in "read toc", "READ-TOC", "readtoc", "toc", "read toc/pma/atip", "0x43":
            self.assertEqual(self.names(word), ["READ TOC/PMA/ATIP"])
        self.assertEqual(self.names("read"), ["READ(10)"])
        self.assertEqual(self.names("read 10"), ["READ(10)"])
        self.assertEqual(self.names("play audio"), ["PLAY AUDIO(10)", "PLAY AUDIO MSF"])
        self.assertEqual(self.names("set speed", "--profile", self.profile), ["ACME SET SPEED"])
        self.assertEqual(self.names("toolbox"), [])
        self.assertIn("cannot read 'red toc'",
                      scsiscope("decode", self.trace, "--opcode", "red toc", status=2).stderr)


if __name__ == "__main__":
    unittest.main()
