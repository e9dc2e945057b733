"""The profile of docs/commands.md in Wireshark and sigrok."""
import unittest

from support import run, scsiscope
from test_profiles import Traffic


class Hosts(Traffic):
    def test_wireshark(self):
        capture = self.folder / "bus.pcap"
        scsiscope("decode", self.trace, "-w", capture)
        shown = run("tshark", "-r", capture, "-Y", "pscsi.vendor.acme.speed == 3600",
                    env=self.environment).stdout
        self.assertIn("ACME SET SPEED", shown)
        shown = run("tshark", "-r", capture, "-T", "fields", "-e", "pscsi.vendor.acme.retries",
                    env=self.environment).stdout
        self.assertEqual(shown.split(), ["7"])

    def test_sigrok(self):
        stack = scsiscope("sigrok", self.trace).stdout.strip()
        shown = run("sigrok-cli", "-i", self.trace, "-P", stack,
                    env=self.environment).stdout
        self.assertIn("ACME SET SPEED 3600 rpm, saved", shown)


if __name__ == "__main__":
    unittest.main()
