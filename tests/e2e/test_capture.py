"""`scsiscope capture` from standard input and the emulator: limits, rings, triggers, mishaps."""
import os
import pty
import re
import resource
import signal
import subprocess
import threading
import unittest

from analyzers import Waveform
from capturing import READS, CaptureCase, essence, finished, has_grown, parsed, wait_until
from support import BUILD, SAMPLES, commands, events, findings, of_type, run

ENDLESS = ["--driver", "emulator", "--repeat"]


class StandardInput(CaptureCase):
    def setUp(self):
        super().setUp()
        self.waveform = Waveform(SAMPLES / "async.sr")

    def feed(self, samples, *arguments, status=0):
        return self.capture("-", *self.waveform.options(), *arguments, input=samples, text=False,
                            status=status)

    def test_raw_samples_decode_as_their_file_does(self):
        raw = run("sigrok-cli", "-i", SAMPLES / "async.sr", "-O", "binary", text=False).stdout
        self.assertEqual(parsed(self.feed(raw, "--json", "--data").stdout),
                         events(SAMPLES / "async.sr"))

    def test_the_pcap_can_go_into_a_pipe(self):
        self.pcap.write_bytes(self.feed(self.waveform.samples, "-w", "-").stdout)
        self.assertEqual(events(self.pcap), events(SAMPLES / "async.sr"))

    def test_commands_are_shown_while_the_input_is_still_open(self):
        process = self.start("-", *self.waveform.options(), "--json", stdin=subprocess.PIPE,
                             stdout=subprocess.PIPE)
        process.stdin.write(self.waveform.samples)
        process.stdin.flush()
        for _ in commands(SAMPLES / "async.sr"):
            while not of_type("command", parsed(process.stdout.readline())):
                self.assertIsNone(process.poll())
        process.send_signal(signal.SIGTERM)
        self.assertIn("stopped after", self.finish(process))

    def shown_while_open(self, scenario, idle_samples, wanted):
        """The first line that matches, when the bus has played the scenario and stands still."""
        bus = Waveform(self.emulate(f"samplerate = 25 MHz\n[commands]\n{scenario}"))
        process = self.start("-", *bus.options(), stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        played = bus.samples[:1_000_000 * bus.unit]
        process.stdin.write(played + played[-bus.unit:] * idle_samples)
        process.stdin.flush()
        watchdog = threading.Timer(60, process.kill)
        watchdog.start()
        self.addCleanup(watchdog.cancel)
        line = next(line for line in map(bytes.decode, process.stdout) if re.search(wanted, line))
        self.assertIsNone(process.poll())
        return line

    def test_a_hang_is_shown_while_it_lasts(self):
        for scenario in ("inquiry\nread lba=1 fault=stall at=100 for=50ms\n",
                         "read lba=1 fault=stall at=0 for=50ms\n"):
            with self.subTest(scenario):
                self.shown_while_open(scenario, 40_000_000, "stalled-handshake")

    def test_a_failed_command_waits_for_its_reason_but_not_for_ever(self):
        for after, is_told in (("request-sense\n", True), ("", False)):
            with self.subTest(after):
                line = self.shown_while_open(f"read lba=4000000000\n{after}", 1000,
                                             "READ.*CHECK CONDITION")
                self.assertEqual("OUT OF RANGE" in line.upper(), is_told)

    def test_a_device_can_be_given_its_type(self):
        scenario = self.play("[commands]\ncdb 11 00 00 00 01 00\n")
        self.assertIn("SPACE", self.capture(*scenario, "--device", "0=tape").stdout)
        self.assertIn("--device", self.capture(*scenario, "--device", "0=x", status=2).stderr)

    def test_input_that_is_not_as_described(self):
        self.assertIn(b"ends inside a sample", self.feed(self.waveform.samples[:-1]).stderr)
        self.assertIn(b"is empty", self.feed(b"", status=2).stderr)
        self.assertIn(b"use 'scsiscope decode -'",
                      self.feed((SAMPLES / "async.sr").read_bytes(), status=2).stderr)

    def test_a_waveform_that_cannot_be_decoded_is_still_kept(self):
        waveform = self.folder / "bus.sr"
        samples = bytes([0, 1] * 5000)
        self.capture("-", "-r", "1M", "-C", "2", "-W", waveform, input=samples, text=False,
                     status=2)
        self.assertEqual(Waveform(waveform).samples, samples)


class Limits(CaptureCase):
    def test_count(self):
        waveform = self.folder / "bus.vcd"
        result = self.capture(*self.play(READS), "-c", 7, "-w", self.pcap, "-W", waveform)
        expected = finished(self.emulate(READS))[:7]
        self.assertEqual(essence(commands(self.pcap)), expected)
        self.assertEqual(essence(commands(waveform)), expected)
        self.assertRegex(result.stderr, "reached its count after .*: 7 commands, 0 findings")

    def test_duration(self):
        waveform = self.folder / "bus.sr"
        self.capture(*self.play(READS), "-t", "2ms", "-w", self.pcap, "-W", waveform)
        self.assertEqual(len(Waveform(waveform).samples), 50000 * 3)
        self.assertEqual(events(self.pcap), events(waveform))

    def test_size(self):
        self.capture(*self.play(READS), "--size", "20000", "-w", self.pcap)
        self.assertTrue(20000 <= self.pcap.stat().st_size < 21000)

    @unittest.skipIf("SCSISCOPE_SANITIZE:BOOL=ON" in (BUILD / "CMakeCache.txt").read_text(),
                     "the sanitizers keep memory of their own")
    def test_memory_stays_small_while_a_busy_waveform_is_written(self):
        busy = "mode = fast-20\nsamplerate = 200 MHz\n[commands]\nread blocks=128 repeat=99\n"
        said = run("time", "-f", "%M", "scsiscope", "capture", *self.play(busy), "-t", "100ms",
                   "-q", "-W", self.folder / "bus.sr").stderr
        self.assertLess(int(said), 50_000)

    def test_repeats_of_the_emulator_are_parted_by_a_reset(self):
        once = finished(SAMPLES / "ultra160.sr")
        self.capture("--scenario", "ultra160", "--repeat", "-c", 2 * len(once), "-w", self.pcap)
        self.assertEqual(finished(self.pcap), 2 * once)
        self.assertEqual([finding["rule"] for finding in findings(self.pcap)], ["bus-reset"])


class Rings(CaptureCase):
    def files(self, ending):
        return sorted(self.folder.glob("bus_*" + ending))

    def test_each_file_is_usable_alone_and_nothing_is_lost(self):
        for mode, rate in (("async", "25M"), ("fast-20", "100M"), ("packetized", "500M")):
            with self.subTest(mode):
                scenario = f"mode = {mode}\n" + READS.replace("25 MHz", rate)
                self.capture(*self.play(scenario), "-w", self.pcap, "-W", self.folder / "bus.vcd",
                             "--ring-size", "200k")
                for ending in (".pcap", ".vcd"):
                    files = self.files(ending)
                    self.assertGreater(len(files), 2)
                    self.assertEqual([one for path in files for one in essence(commands(path))],
                                     finished(self.emulate(scenario)))
                    for path in files:
                        run("scsiscope", "check", path)
                        path.unlink()

    def test_queued_commands_are_not_parted(self):
        """One step by which a .sr grows is here many times the limit."""
        scenario = "mode = fast-20\n[target 0]\naccess-time = 2 ms\n[commands]\n" + "".join(
            f"read lba={n} blocks=16 &\nwrite lba=1{n} &\nwait\n" for n in range(12))
        self.capture(*self.play(scenario), "-r", "200M", "-w", self.pcap,
                     "-W", self.folder / "bus.sr", "--ring-size", "25k")
        self.assertGreater(len(self.files(".pcap")), 1)
        self.assertEqual([one for path in self.files(".pcap") for one in essence(commands(path))],
                         finished(self.emulate(scenario)))

    def test_only_the_newest_are_kept_and_an_earlier_ring_is_left_alone(self):
        earlier = self.folder / "bus_00007.pcap"
        earlier.write_text("yesterday's")
        self.capture(*self.play(READS), "-w", self.pcap, "--ring-time", "1ms", "--ring-files", 3)
        self.assertEqual(earlier.read_text(), "yesterday's")
        files = self.files(".pcap")[1:]
        self.assertEqual(len(files), 3)
        kept = [one for path in files for one in finished(path)]
        self.assertTrue(3 <= len(kept) < 40)
        self.assertEqual(kept, finished(self.emulate(READS))[-len(kept):])

    def test_a_bus_that_is_never_free_cannot_grow_a_file_for_ever(self):
        self.capture(*self.play("samplerate = 25 MHz\n[commands]\nread lba=0 blocks=200\n"),
                     "-W", self.folder / "bus.vcd", "--ring-size", "200k")
        sizes = [path.stat().st_size for path in self.files(".vcd")]
        self.assertGreater(len(sizes), 3)
        self.assertLess(max(sizes), 6 * 200 * 1024)


class Triggers(CaptureCase):
    TIGHT = ["--before", "2us", "--after", "0"]

    def setUp(self):
        super().setUp()
        self.waveform = self.folder / "event.sr"

    def test_each_kind_keeps_its_command(self):
        everything = finished(SAMPLES / "async.sr")
        for condition, index in (("status=check-condition", 1), ("opcode=25h", 3), ("target=3", 6),
                                 ("Opcode = READ(10), target=3", 7), ("status=failed", 1),
                                 ("status=good,opcode=write", 4)):
            with self.subTest(condition):
                self.capture("--scenario", "async", "--trigger", condition, *self.TIGHT,
                             "-W", self.waveform, "-w", self.pcap)
                self.assertEqual(finished(self.waveform), everything[index:index + 1])
                self.assertEqual(finished(self.pcap), everything[:index + 1])

    def test_findings_fire_by_severity_rule_and_target(self):
        for condition, fired in (("error", 3), ("finding", 4), ("finding=glitch", 1),
                                 ("error,target=3", 3), ("error,target=0", 0), ("reset", 1)):
            with self.subTest(condition):
                result = self.capture("--scenario", "faults", "--trigger", condition,
                                      "--trigger-count", 0)
                self.assertEqual(result.stderr.count("trigger at"), fired)

    def test_a_command_that_the_end_cuts_off_has_not_failed(self):
        result = self.capture(*self.play(READS), "--trigger", "status=failed", "-t", "2ms")
        self.assertIn("no trigger fired", result.stderr)

    def test_mistakes_are_named(self):
        for condition, complaint in (("finding=nonsense", "no such rule"), ("", "use error"),
                                     ("opcode=256", "write the opcode like"),
                                     ("status=", "write the status like"),
                                     ("target=1,target=2", "give --trigger again"),
                                     ("error,opcode=read", "only by target")):
            with self.subTest(condition):
                result = self.capture("-d", "emulator", "--trigger", condition, status=2)
                self.assertIn(complaint, result.stderr)

    def test_before_and_after(self):
        self.capture("--scenario", "faults", "--trigger", "reset", "--before", "300us",
                     "--after", "20us", "-W", self.waveform)
        reset, = [event for event in events(self.waveform) if event.get("phase") == "RESET"]
        self.assertAlmostEqual(reset["time_ns"], 300000, delta=20)
        length_ns = len(Waveform(self.waveform).samples) // 3 * 10
        self.assertAlmostEqual(length_ns, 320000 + reset["duration_ns"], delta=2000)

    def test_several_triggers_make_several_files(self):
        scenario = READS.replace("lba=20\n", "lba=20 fault=parity\n").replace(
            "lba=60\n", "lba=60 fault=parity\n")
        self.capture(*self.play(scenario), "--trigger", "reset", "--trigger", "error",
                     "--trigger-count", 0, *self.TIGHT, "-W", self.waveform)
        self.assertEqual([[command["cdb"][:12] for command in commands(path)]
                          for path in sorted(self.folder.glob("event*"))],
                         [["280000000014"], ["28000000003c"]])

    def test_a_bus_that_hangs_fires_and_is_kept(self):
        scenario = READS.replace("lba=5\n", "lba=5 fault=stall at=100 for=60s\n")
        self.capture(*self.play(scenario), "--trigger", "finding=stalled-handshake", "-t", "30s",
                     *self.TIGHT, "-W", self.folder / "hang.vcd")
        self.assertEqual([command["cdb"][:12] for command in commands(self.folder / "hang.vcd")],
                         ["280000000005"])

    def test_the_past_is_bounded(self):
        result = self.capture(*self.play(READS + "reset\n"), "--trigger", "reset",
                              "--buffer", "256k", "-W", self.waveform)
        self.assertIn("begins late", result.stderr)
        self.assertTrue(0 < len(finished(self.waveform)) < 20)

    def test_none_fires(self):
        result = self.capture("--scenario", "async", "--trigger", "error", "-W", self.waveform)
        self.assertIn("no trigger fired", result.stderr)
        self.assertFalse(self.waveform.exists())


class Mishaps(CaptureCase):
    def test_a_signal_completes_the_files(self):
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            with self.subTest(number.name):
                pcap, waveform = (self.folder / (number.name + end) for end in (".pcap", ".sr"))
                process = self.start(*ENDLESS, "-w", pcap, "-W", waveform,
                                     preexec_fn=lambda: signal.signal(number, signal.SIG_DFL))
                wait_until(has_grown(pcap, 5000))
                process.send_signal(number)
                self.finish(process)
                self.assertGreater(len(finished(pcap)), 2)
                self.assertEqual(finished(waveform), finished(pcap))
                run("sigrok-cli", "-i", waveform, "--show")

    def test_a_killed_capture_leaves_its_waveform_too(self):
        for waveform in (self.folder / "bus.sr", self.folder / "bus.vcd"):
            with self.subTest(waveform.name):
                process = self.start(*ENDLESS, "-W", waveform)
                wait_until(has_grown(waveform, 200000))
                process.kill()
                process.wait()
                self.assertEqual(finished(waveform)[:8], finished(SAMPLES / "async.sr"))

    def test_a_reader_may_leave(self):
        for options in ([], ["-w", "-"]):
            with self.subTest(options):
                waveform = self.folder / "bus.vcd"
                process = self.start(*ENDLESS, *options, "-W", waveform, stdout=subprocess.PIPE)
                process.stdout.read(400)
                process.stdout.close()
                self.assertNotIn("cannot write", self.finish(process))
                self.assertGreater(len(finished(waveform)), 0)

    def test_a_full_disk_keeps_what_fitted(self):
        scenario = READS.replace("25 MHz", "200 MHz")
        everything = finished(self.emulate(scenario))
        for option, name, limit in (("-w", "bus.pcap", 30000), ("-W", "bus.vcd", 300000),
                                    ("-W", "bus.sr", 300000)):
            with self.subTest(name):
                path = self.folder / name
                result = self.capture(
                    *self.play(scenario), option, path, status=2,
                    preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)))
                self.assertRegex(result.stderr, f"{name}: .*File too large")
                kept = finished(path)
                self.assertTrue(0 < len(kept) < 80)
                self.assertEqual(kept, everything[:len(kept)])
                run(*(["tshark", "-r"] if option == "-w" else ["sigrok-cli", "--show", "-i"]), path)

    def test_a_device_with_no_room_is_named(self):
        result = self.capture(*ENDLESS, "-w", "/dev/full", status=2)
        self.assertRegex(result.stderr, "/dev/full: .*No space left")
        with open("/dev/full", "w") as full:
            said = self.finish(self.start(*ENDLESS, "-w", self.pcap, stdout=full), 2)
        self.assertIn("standard output: cannot write", said)
        self.assertGreater(len(finished(self.pcap)), 0)

    def test_a_gap_is_marked_and_parts_the_waveform(self):
        scenario = READS.replace("[commands]", "[analyzer]\ngap-start = 3 ms\ngap-length = 1 ms\n"
                                               "[commands]")
        result = self.capture(*self.play(scenario), "-w", self.pcap, "-W", self.folder / "bus.sr")
        self.assertIn("1 gap (1 ms lost)", result.stderr)
        gap, = [event for event in events(self.pcap) if event.get("phase") == "GAP"]
        self.assertEqual((gap["time_ns"], gap["duration_ns"]), (3000000, 1000000))
        self.assertEqual(len(Waveform(self.folder / "bus.sr").samples), 75000 * 3)
        self.assertEqual(finished(self.folder / "bus_00002.sr")[-5:], finished(self.pcap)[-5:])


class Talk(CaptureCase):
    def test_the_status_line_is_for_terminals(self):
        self.assertNotIn("\033", self.capture(*ENDLESS, "-c", 12).stderr)
        self.assertEqual(self.capture(*ENDLESS, "-c", 2, "-q").stderr, "")
        self.environment["TERM"] = "xterm"
        terminal, inside = pty.openpty()
        self.addCleanup(os.close, terminal)
        process = self.start(*ENDLESS, stderr=inside)
        os.close(inside)
        shown = b""
        while b"16 commands" not in shown and b"24 commands" not in shown:
            shown += os.read(terminal, 4096)
        process.terminate()
        self.assertRegex(shown, rb"\r\033\[K[^\n]* MS/s, \d+ commands, \d+ finding")

    def test_mistakes_are_named(self):
        scenario = self.play(READS)
        for options, complaint in [
                (["bus.sr"], "scsiscope decode"),
                (["-"], "need --samplerate and --channels"),
                (["--scenario", "nonsense"], "nonsense"),
                ([*scenario, "-w", scenario[1]], "would be overwritten"),
                ([*scenario, "-w", "bus.sr"], "use --waveform"),
                ([*scenario, "-W", "bus.txt"], ".sr or .vcd"),
                ([*scenario, "-W", "no/bus.sr", "--trigger", "error"], "No such file"),
                ([*scenario, "-w", "-", "--ring-size", "1M"], "cannot be a ring"),
                ([*scenario, "-w", "-", "--json"], "holds the pcap"),
                ([*scenario, "-w", "bus.pcap", "--ring-files", "3"], "needs --ring-size"),
                ([*scenario, "--after", "1s"], "needs --trigger"),
                ([*scenario, "--threshold", "1.4"], "is for analyzers"),
                ([*scenario, "-c", "0"], "more than 0"),
                ([*scenario, "-t", "soon"], "cannot read 'soon'"),
                ([*scenario, "--polarity", "sideways", "-w", "bus.pcap"], "sideways")]:
            with self.subTest(complaint):
                self.assertIn(complaint, self.capture(*options, cwd=self.folder, status=2).stderr)
                self.assertEqual(list(self.folder.glob("bus*")), [])


if __name__ == "__main__":
    unittest.main()
