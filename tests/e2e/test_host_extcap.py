"""The extcap, as the real tshark runs it."""
import os
import re
import subprocess
import unittest

from analyzers import Ipdbg, Waveform
from capturing import CaptureCase, finished
from support import BUILD, SAMPLES, commands, run


class Extcap(CaptureCase):
    def tshark(self, interface, *arguments, status=0, **settings):
        """Wireshark keeps each field of the options dialog as a preference."""
        preferences = [f"-oextcap.scsiscope_{interface}.{name}:{value}"
                       for name, value in settings.items()]
        return run("tshark", "-i", f"scsiscope-{interface}", *preferences, *arguments,
                   status=status)

    def test_the_interfaces_are_listed(self):
        listing = run("tshark", "-D").stdout
        self.assertIn("scsiscope-emulator (SCSI bus: emulator)", listing)
        self.assertIn("scsiscope-sigrok (SCSI bus: serial or network logic analyzer)", listing)

    def test_tshark_captures_from_the_emulator(self):
        result = self.tshark("emulator", "-T", "fields", "-e", "pscsi.cdb")
        self.assertEqual(result.stdout.split(),
                         [command["cdb"] for command in commands(SAMPLES / "async.sr")])
        self.assertNotIn("extcap", result.stderr)

    def test_its_options_take_effect_and_tshark_can_stop_it(self):
        waveform = self.folder / "bus.vcd"
        result = self.tshark("emulator", "-c", 300, "-w", self.pcap, scenario="packetized",
                             repeat="true", waveform=waveform)
        self.assertNotIn("extcap", result.stderr)
        once = finished(SAMPLES / "packetized.sr")
        self.assertEqual(finished(self.pcap)[:2 * len(once)], 2 * once)
        self.assertEqual(finished(waveform)[:2 * len(once)], 2 * once)

    def test_tshark_captures_through_libsigrok(self):
        device = Ipdbg(self, Waveform(SAMPLES / "sync-wide.sr"))
        self.tshark("sigrok", "-w", self.pcap, driver=device.driver, connection=device.connection,
                    samplerate=device.waveform.rate, channels=",".join(device.waveform.names))
        self.assertEqual(finished(self.pcap), finished(SAMPLES / "sync-wide.sr"))

    def test_a_pipe_serves_as_well(self):
        process = self.start("--scenario", "sasi", "-w", "-", stdout=subprocess.PIPE)
        result = run("tshark", "-i", "-", "-T", "fields", "-e", "pscsi.cdb", stdin=process.stdout)
        self.finish(process)
        self.assertEqual(result.stdout.split(),
                         [command["cdb"] for command in commands(SAMPLES / "sasi.sr")])

    def test_failures_reach_the_user(self):
        result = self.tshark("emulator", scenariofile=self.folder / "missing", status=None)
        self.assertIn("missing: ", result.stderr)
        result = self.tshark("emulator", "-f", "port 80", status=None)
        self.assertIn("use a display filter", result.stderr)

    def test_it_is_installed_where_wireshark_looks(self):
        plain = {name: value for name, value in os.environ.items()
                 if not name.startswith(("WIRESHARK_", "XDG_"))}
        folders = run("tshark", "-G", "folders", env=dict(plain, HOME="/home/ann")).stdout
        folders = {name.lower(): path for name, path in re.findall(r"(.*?):\s+(.*)", folders)}
        system = folders.get("global extcap path") or folders["extcap path"]
        personal = (folders.get("personal extcap path")
                    or folders["personal configuration"] + "/extcap")
        for number, (prefix, folder) in enumerate(
                (("/usr", system), ("/usr/local", system), ("/home/ann/.local", personal))):
            with self.subTest(prefix):
                stage = self.folder / str(number)
                run("cmake", f"-DCMAKE_INSTALL_PREFIX={prefix}",
                    "-P", BUILD / "dissectors/extcap/install_extcap.cmake",
                    env=dict(plain, DESTDIR=stage))
                extcap = stage / folder.lstrip("/") / "scsiscope"
                if folder == personal:
                    self.assertIn(f"exec '{prefix}/bin/scsiscope' extcap", extcap.read_text())
                    self.assertTrue(os.access(extcap, os.X_OK))
                else:
                    (stage / prefix.lstrip("/")).mkdir(exist_ok=True)
                    (stage / prefix.lstrip("/") / "bin").symlink_to(BUILD / "bin")
                    self.assertIn("{number=252}", run(extcap, "--extcap-dlts", "--extcap-interface",
                                                      "scsiscope-emulator").stdout)


if __name__ == "__main__":
    unittest.main()
