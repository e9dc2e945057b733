"""libsigrok's real fx2lafw and DSLogic drivers, against simulated devices behind a fake libusb."""
import pathlib
import tempfile
import unittest

from analyzers import Waveform
from capturing import CaptureCase, finished
from support import run, scsiscope

FX2, DSLOGIC, BASIC, U3PRO = "1d50:608d", "2a0e:0020", "2a0e:0021", "2a0e:002c"
SIXTEEN = [f"DB{n}" for n in range(8)] + ["BSY", "SEL", "ATN", "IO", "CD", "MSG", "REQ", "ACK"]


class Usb(CaptureCase):
    @classmethod
    def setUpClass(cls):
        cls.libraries = pathlib.Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        real = run("cc", "-print-file-name=libusb-1.0.so").stdout.strip()
        script = cls.libraries / "rest.ld"
        script.write_text("".join(f"PROVIDE({name} = fake_succeed); EXTERN({name})\n" for name in
                                  run("nm", "-Dj", "--defined-only", real).stdout.split()))
        run("cc", "-O2", "-shared", "-fPIC", pathlib.Path(__file__).parent / "usb/fake_libusb.c",
            script, "-o", cls.libraries / "libusb-1.0.so.0")

    def setUp(self):
        super().setUp()
        self.log = self.folder / "log"
        for model in ("plus", "basic"):
            (self.folder / f"dreamsourcelab-dslogic-{model}-fpga.fw").write_bytes(b"\0")
        self.environment.update(LD_LIBRARY_PATH=self.libraries, FAKE_USB_LOG=self.log,
                                HOME=self.folder, SIGROK_FIRMWARE_DIR=self.folder,
                                LSAN_OPTIONS="detect_leaks=0")

    def plug_in(self, *devices, **settings):
        self.log.write_text("")
        self.environment.update(FAKE_USB=" ".join(devices), **settings)

    def test_wiresharks_list_touches_no_device(self):
        self.plug_in(f"{FX2}:foreign", "046d:c077", f"{DSLOGIC}:foreign", U3PRO, "0925:3881:denied")
        listing = scsiscope("extcap", "--extcap-interfaces", env=self.environment).stdout
        self.assertEqual(listing.splitlines()[2:-1], [
            "interface {value=scsiscope-fx2lafw}{display=SCSI bus: sigrok FX2 LA}",
            "interface {value=scsiscope-dreamsourcelab-dslogic}{display=SCSI bus: DSLogic Plus}",
            "interface {value=scsiscope-fx2lafw.2}{display=SCSI bus: Saleae Logic}"])
        self.assertEqual(self.log.read_text(), "")
        self.capture("--list")
        self.assertIn("1: firmware", self.log.read_text())

    def test_wiresharks_capture_leaves_the_other_analyzer_alone(self):
        self.plug_in(f"{FX2}:foreign", FX2)
        scsiscope("extcap", "--capture", "--extcap-interface", "scsiscope-fx2lafw.2", "--fifo",
                  self.pcap, "-t", "1ms", "-C", ",".join(SIXTEEN), env=self.environment)
        self.assertEqual(set(self.log.read_text().splitlines()),
                         {"2: opened", "2: streams at 12000000"})

    def test_what_keeps_a_device_from_working_is_named(self):
        (self.folder / "dreamsourcelab-dslogic-plus-fpga.fw").unlink()
        for device, driver, complaint in [
                (f"{FX2}:denied", "fx2lafw", "no permission"),
                (f"{DSLOGIC}:denied", "dreamsourcelab-dslogic", "udev rules"),
                (DSLOGIC, "dreamsourcelab-dslogic", "dreamsourcelab-dslogic-plus-fpga.fw, which"),
                (U3PRO, "dreamsourcelab-dslogic", "U3Pro32 is plugged in.*Record with DSView")]:
            for options in ([], ["-d", driver]):
                with self.subTest(device=device, options=options):
                    self.plug_in(device)
                    said = self.capture(*options, status=2).stderr
                    self.assertRegex(said, complaint)
                    self.assertNotRegex(said, "plug (one|it) in")
        self.plug_in(f"{FX2}:denied", U3PRO)
        self.assertRegex(self.capture("--list").stderr, "(?s)no permission.*DSView")
        self.plug_in("046d:c077")
        self.assertIn("plug one in", self.capture(status=2).stderr)

    def test_the_best_mode_and_rate_record_the_bus(self):
        for device, rate, options, mode, words in [
                (FX2, 12, ["-c", 2], "streams", "enough for a narrow bus of up to 3 MB/s"),
                (DSLOGIC, 20, ["-c", 2], "streams", "Fast-5; with .* 160 ms into its memory"),
                (DSLOGIC, 20, ["-t", "161ms"], "streams", "16 channels at 20 MHz"),
                (DSLOGIC, 100, ["-t", "2ms"], "records", "enough for Fast-20; it records 2 ms"),
                (DSLOGIC, 50, ["-r", "50M"], "records", "Fast-10; it records 320 ms"),
                (BASIC, 20, ["-t", "2ms"], "streams", "164 us into its memory")]:
            with self.subTest(device=device, options=options):
                bus = self.emulate(f"samplerate = {rate} MHz\n[commands]\nread lba=1\nread lba=2\n")
                raw = self.folder / "samples"
                raw.write_bytes(Waveform(bus).only(SIXTEEN).samples)
                self.plug_in(device, FAKE_USB_SAMPLES=raw)
                said = self.capture(*options, "-C", ",".join(SIXTEEN), "-w", self.pcap).stderr
                self.assertRegex(said, words)
                self.assertIn(f"{mode} at {rate}000000", self.log.read_text())
                self.assertEqual(len(finished(bus)), 2)
                self.assertEqual(finished(self.pcap), finished(bus))

    def test_impossible_rates_are_refused(self):
        for device, options, complaint in [
                (FX2, ["-r", "24M"], "cannot stream these 16 channels at 24 MHz; it can at 12 MHz"),
                (FX2, ["-r", "48M", "-C", 8], "it can at 24 MHz"),
                (FX2, ["-r", "16M", "-C", "D0,D8"], "it can at 12 MHz"),
                (DSLOGIC, ["-r", "200M"], "record these 16 channels at 200 MHz; it can at 100 MHz"),
                (DSLOGIC, ["-r", "400M", "-C", "0,4"], "it can at 200 MHz"),
                (DSLOGIC, ["-r", "25M", "-C", 13, "--set", "continuous=on"], "it can at 20 MHz")]:
            with self.subTest(device=device, options=options):
                self.plug_in(device)
                self.assertIn(complaint, self.capture(*options, status=2).stderr)

    def test_a_capture_that_ends_short_fails(self):
        for device, options, overrun, complaint in [
                (FX2, [], 120000, "stopped sending after 10 ms"),
                (FX2, ["-t", "1s"], 120000, "stopped sending after 10 ms"),
                (FX2, ["--set", "limit_samples=240k"], 120000, "gave up after 10 ms of 20 ms"),
                (FX2, ["--set", "limit_samples=120k"], 120000, None),
                (DSLOGIC, ["-r", "100M"], 64000, "gave up after 640 us of 160 ms"),
                (BASIC, ["-r", "100M", "-t", "1s"], 10**9, "full after 164 us of the 1 s"),
                (BASIC, ["-r", "100M"], 10**9, None)]:
            with self.subTest(device=device, options=options):
                self.plug_in(device, FAKE_USB_OVERRUN=str(overrun))
                said = self.capture(*options, "-C", ",".join(SIXTEEN), "-w", self.pcap,
                                    status=2 if complaint else 0).stderr
                self.assertIn(complaint or "filled the analyzer's memory", said)


if __name__ == "__main__":
    unittest.main()
