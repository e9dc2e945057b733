"""sigrok-cli against `scsiscope decode`, on every waveform in samples/."""
import unittest

from sigrok_support import SPY, STACK, annotations, packets, texts, with_decoder
from support import SAMPLES, Case, events, of_type, scsiscope

WAVEFORMS = sorted(path for path in SAMPLES.iterdir()
                   if path.suffix not in (".scenario", ".md", ".pvs"))
VERDICTS = {True: "CRC good", False: "CRC BAD", None: "CRC not checked"}
UNITS = {"l_q": "L_Q", "command": "Command IU", "data": "Data IU", "status": "Status IU"}


class Samples(Case):
    def assert_agrees(self, path, stack):
        decoded = events(path)
        shown = annotations(path, "scsi_link=ius,scsi_command=commands:findings,spy",
                            stack + ",spy", env=with_decoder(self.folder, "spy", SPY))
        expected = [event for event in decoded if event["type"] in ("command", "finding")]
        given = [content for kind, content in packets(shown) if kind in ("COMMAND", "FINDING")]
        listed = [each.text for each in shown if each.decoder == "scsi_command"]
        self.assertTrue(of_type("command", expected))
        self.assertEqual((len(given), len(listed)), (len(expected), len(expected)))
        for event, content, text in zip(expected, given, listed):
            self.assertEqual({key: content[key] for key in event}, event)
            self.assertIn(event.get("name") or event["text"], text)
        units = [each.text for each in shown if each.decoder == "scsi_link"]
        self.assertEqual([(text.split(":")[0], text.split(", ")[-1]) for text in units],
                         [(UNITS[unit["kind"]], VERDICTS[unit["crc_ok"]])
                          for unit in of_type("iu", decoded)])
        return decoded

    def test_with_no_channels_assigned(self):
        seen = []
        for path in WAVEFORMS:
            with self.subTest(path.name):
                seen += self.assert_agrees(path, STACK)
        self.assertEqual({(unit["dialect"], unit["kind"]) for unit in of_type("iu", seen)},
                         {(dialect, kind) for dialect in ("spi", "draft") for kind in UNITS})
        self.assertIn("error", {finding["severity"] for finding in of_type("finding", seen)})

    def test_with_channels_assigned(self):
        for path in WAVEFORMS:
            with self.subTest(path.name):
                self.assert_agrees(path, scsiscope("sigrok", path).stdout.strip())

    def test_through_wait(self):
        for name in ("faults.sr", "ultra320.sr", "wide32.sr"):
            with self.subTest(name):
                self.assert_agrees(SAMPLES / name, STACK.replace(",", ":reading=edges,", 1))

    def test_sparing_wait_gives_the_same_bytes(self):
        rows = "scsi_bus=wiring,scsi_command=commands:findings"
        for mode, rate, fault in [("async", "50 MHz", "fault=parity at=3000"),
                                  ("fast-20", "200 MHz", "fault=parity at=3000"),
                                  ("ultra160", "500 MHz", "")]:
            with self.subTest(mode):
                path = self.emulate(f"mode = {mode}\nsamplerate = {rate}\n[commands]\n"
                                    "read lba=0 blocks=24 repeat=2\nwrite lba=9 blocks=8 repeat=2\n"
                                    f"read lba=9 blocks=8 {fault}\ninquiry\n")
                stack = STACK.replace(",", ":reading=wait,", 1)
                spared = annotations(path, rows + ",spy", stack + ",spy",
                                     env=with_decoder(self.folder, "spy", SPY))
                self.assertIn("read quickly from here on", " ".join(each.text for each in spared))
                keys = "time_ns", "cdb", "status", "data_in", "data_out", "data_suspect", "rule"
                self.assertEqual([[content.get(key) for key in keys]
                                  for kind, content in packets(spared)
                                  if kind in ("COMMAND", "FINDING")],
                                 [[event.get(key) for key in keys] for event in events(path)
                                  if event["type"] in ("command", "finding")])

    def test_a_phase_of_several_records(self):
        path = self.emulate("mode = fast-20\nsamplerate = 100 MHz\n[commands]\n"
                            "read lba=0 blocks=300\n")
        data = of_type("command", self.assert_agrees(path, STACK))[-1]["data_in"]
        self.assertEqual("".join(texts(path, "scsi_bus=byte-in")).replace(" ", "").count(data), 1)
        phase, = texts(path, "scsi_bus=data-in")
        self.assertRegex(phase, "^DATA IN: 153600 bytes")

    def test_dialect(self):
        path = SAMPLES / "draft.sr"
        found = texts(path, "scsi_link=ius")
        self.assertEqual(texts(path, "scsi_link=ius", "scsi_bus:dialect=draft,scsi_link"), found)
        for stack in ("scsi_bus:dialect=spi,scsi_link", "scsi_bus,scsi_link:dialect=spi"):
            self.assertNotEqual(texts(path, "scsi_link=ius", stack), found)

    def test_setup_files_are_up_to_date(self):
        for path in SAMPLES.glob("*.sr"):
            self.assertEqual(path.with_suffix(".pvs").read_text(),
                             scsiscope("sigrok", path, "--pulseview", "-").stdout)


if __name__ == "__main__":
    unittest.main()
