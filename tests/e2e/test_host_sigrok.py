"""The sigrok decoders in the real sigrok-cli, on waveforms that are drawn sample by sample."""
import configparser
import os
import random
import re
import select
import shutil
import subprocess
import time
import unittest

from sigrok_support import (SPY, STACK, Drawing, annotations, packets, sigrok, texts, with_decoder)
from support import BUILD, ROOT, SAMPLES, Case, events, run, scsiscope

COMMANDS = "scsi_command=commands"
READ = random.Random(1).randbytes(512)
WRITTEN = READ[::-1]
# A header, then the Disconnect-Reconnect page with a maximum burst size of 16.
MODE_DATA = bytes.fromhex("13000000 020e8040 00000000 00000010 00000000")
RAW = "binary:numchannels=16:samplerate=10000000"
DATA_LINES, CONTROL_LINES = Drawing.LINES[:8], Drawing.LINES[8:]
PROFILE = 'command C5h "SET LAMP" 6 none\n    field 4 brightness\n'
DEFAULT_NAMES = [f"D{bit}" for bit in range(16)]


def drawing():
    return (Drawing().command("1a0002001400", MODE_DATA).command("080009df0100", READ)
            .command("0a0000070100", data_out=WRITTEN).command("000000000000", status=2))


def stack(*options, lines=()):
    assignments = [f"{line.lower()}={name}" for line, name in lines]
    return ":".join(["scsi_bus", *assignments, *options]) + ",scsi_link,scsi_command"


BY_NAME = [(line, line) for line in Drawing.LINES]


class Drawn(Case):
    def setUp(self):
        super().setUp()
        self.drawing = drawing()
        self.path = self.drawing.save(self.folder / "drawn.sr")

    def assert_all_commands(self, listed):
        self.assertEqual(len(listed), 4, listed)
        for text, pattern in zip(listed, [r"MODE SENSE\(6\).* 20 bytes in, GOOD",
                                          r"READ\(6\) LBA 2527.* 512 bytes in, GOOD",
                                          r"WRITE\(6\) LBA 7.* 512 bytes out, GOOD",
                                          r"TEST UNIT READY.* CHECK CONDITION"]):
            self.assertRegex(text, "^7 > 3:2 " + pattern)


class Channels(Drawn):
    def shuffled(self, names=None):
        order = random.Random(2).sample(Drawing.LINES, 16)
        return self.drawing.save(self.folder / "shuffled.sr", order, names), order

    def test_assigned(self):
        path, order = self.shuffled(DEFAULT_NAMES)
        self.assert_all_commands(texts(path, COMMANDS, stack(lines=zip(order, DEFAULT_NAMES))))

    def test_unassigned_go_by_the_names_in_the_file(self):
        path, _ = self.shuffled()
        self.assert_all_commands(texts(path, COMMANDS))
        self.assert_all_commands(texts(path, COMMANDS, stack("reading=wait")))
        vcd = self.folder / "shuffled.vcd"
        run("sigrok-cli", "-i", path, "-O", "vcd", "-o", vcd)
        self.assert_all_commands(texts(vcd, COMMANDS))

    def test_unassigned_and_unnamed_go_by_the_signals(self):
        path = SAMPLES / "async.sr"
        raw = run("sigrok-cli", "-i", path, "-O", "binary", text=False).stdout
        result = sigrok("-", STACK, "-I", "binary:numchannels=18:samplerate=50000000", "-A",
                        COMMANDS, input=raw, text=False)
        self.assertEqual(re.findall(r"-1: (.*)", result.stdout.decode()), texts(path, COMMANDS))
        self.assertRegex(result.stderr.decode(), r"REQ\W+CH16\b")

    def test_positions_alone_are_never_trusted(self):
        result = sigrok("-", stack("reading=wait"), "-I", RAW, input=self.drawing.raw(), text=False,
                        status=None)
        self.assertEqual(result.stdout, b"")
        self.assertIn(b"assign the channels", result.stderr)

    def test_missing_lines_are_named(self):
        result = sigrok(self.path, stack(lines=BY_NAME[:-2]), "-A", "scsi_bus=error")
        self.assertRegex(result.stderr, "scsi_bus: .*REQ")
        self.assertNotIn("--map", result.stderr)
        self.assertRegex(result.stdout, "scsi_bus-1: .*REQ")

    def test_one_channel_for_two_lines(self):
        result = sigrok(self.path, stack(lines=BY_NAME + [("RST", "ACK")]), status=None)
        self.assertIn("RST and ACK are assigned to the same channel", result.stderr)

    def test_what_pulseview_assigns_by_parts_of_names_is_ignored(self):
        extra = [(f"DB{bit}", "DB1") for bit in range(10, 16)] + [("REQQ", "REQ"), ("ACKQ", "ACK")]
        self.assertEqual(annotations(self.path, stack=stack(lines=BY_NAME + extra)),
                         annotations(self.path, stack=stack(lines=BY_NAME)))

    def test_control_lines_give_phases_and_no_made_up_bytes(self):
        control = stack(lines=BY_NAME[8:])
        self.assertEqual(texts(self.path, "scsi_bus=bytes", control), [])
        self.assertEqual(len(texts(self.path, "scsi_bus=status", control)), 4)

    def test_polarity(self):
        for value, high in [("low", []), ("high", Drawing.LINES),
                            ("control-low-data-high", DATA_LINES),
                            ("Control-High-Data-Low", CONTROL_LINES)]:
            with self.subTest(value):
                path = self.drawing.save(self.folder / "polarity.sr", active_high=high)
                self.assert_all_commands(texts(path, COMMANDS, stack(lines=BY_NAME)))
                self.assert_all_commands(texts(path, COMMANDS, stack(f"polarity={value}")))

    def test_polarity_overrides(self):
        inverted = texts(self.path, "scsi_bus=bytes", stack("polarity=control-low-data-high"))
        self.assertEqual(inverted[:2], ["3d", "e5"])

    def test_bad_option(self):
        result = sigrok(self.path, stack("dialect=sas"), status=1)
        self.assertIn("dialect cannot be 'sas': choose from auto, spi, draft", result.stderr)

    def test_no_sample_rate(self):
        result = sigrok("-", STACK, "-I", "binary:numchannels=16", input=self.drawing.raw(),
                        text=False, status=None)
        self.assertIn(b"the sample rate is unknown", result.stderr)


class Annotations(Drawn):
    def find(self, rows, pattern):
        return next(each for each in annotations(self.path, rows) if re.search(pattern, each.text))

    def test_each_byte_runs_from_its_strobe_to_the_next(self):
        found = annotations(self.path, "scsi_bus=bytes", stack("bytes=each"))
        self.assertEqual([each.ss for each in found], sum(self.drawing.strobes, []))
        cdb = self.drawing.strobes[1]
        self.assertEqual([(each.es, each.text) for each in found[1:6]],
                         list(zip(cdb[1:], ["1a", "00", "02", "00", "14"])))

    def test_long_phases_are_grouped_without_loss(self):
        each = texts(self.path, "scsi_bus=bytes", stack("bytes=each"))
        grouped = texts(self.path, "scsi_bus=bytes")
        self.assertEqual(" ".join(grouped), " ".join(each))
        self.assertIn(READ[64:96].hex(" "), grouped)
        self.assertEqual(texts(self.path, "scsi_bus=bytes", stack("bytes=first")),
                         [text for text in grouped if len(text) == 2])

    def test_phases(self):
        found = annotations(self.path, "scsi_bus=phases")
        names = ["BUS FREE", "ARBITRATION", "SELECTION", "MESSAGE OUT", "COMMAND", "DATA IN",
                 "STATUS", "MESSAGE IN", "BUS FREE"]
        self.assertEqual([each.text[:len(name)] for each, name in zip(found, names)], names)
        self.assertEqual((found[0].ss, found[0].es, found[1].ss), (0, 50, 50))
        self.assertEqual(found[-1].es, len(self.drawing.samples))  # known only in bulk
        for phase, strobes in zip(found[3:8], self.drawing.strobes):
            self.assertTrue(phase.ss <= strobes[0] <= strobes[-1] < phase.es, phase)

    def test_messages_and_their_fields(self):
        self.assertEqual(self.find("scsi_link=messages", "IDENTIFY").ss, self.drawing.strobes[0][0])
        self.assertEqual(self.find("scsi_link=fields", "number: 2").ss,
                         self.drawing.strobes[0][0])

    def test_fields_lie_on_their_bytes(self):
        cdb, data = self.drawing.strobes[1:3]
        self.assertEqual(self.find("scsi_command=fields", "(?i)allocation length: 20")[:2],
                         (cdb[4], cdb[5]))
        self.assertEqual(self.find("scsi_command=fields", "(?i)maximum burst size: 16")[:2],
                         (data[14], data[16]))
        self.assertEqual(self.find("scsi_command=pages", "Disconnect-Reconnect").ss, data[4])

    def test_a_failed_command_shows_why_at_every_zoom_level(self):
        sense = bytes.fromhex("70 00 02 00000000 0a 00000000 3a 00 00000000")
        path = self.drawing.command("030000001200", sense).save(self.path)
        output = sigrok(path, STACK, "-A", "scsi_command=not-good", "-l", "4").stdout
        variants = re.findall(r'"([^"]*)"', next(line for line in output.splitlines()
                                                 if "UNIT READY" in line))
        self.assertRegex(variants[0], "TEST UNIT READY.*NOT READY.*Medium not present")
        self.assertEqual(variants[2:], ["TEST UNIT READY, CHECK CONDITION", "TEST UNIT READY!",
                                        "TUR!", "!"])

    def test_the_device_option(self):
        path = Drawing().command("110100000200").command("1b0000000000").save(self.path)
        for chosen in ("scsi_bus,scsi_link:device=3.2=tape+4=cd,scsi_command",
                       STACK + ":device=4=cd 3=tape"):
            self.assertRegex(" ".join(texts(path, COMMANDS, chosen)), "SPACE.*LOAD")
        self.assertRegex(texts(path, COMMANDS, STACK + ":device=3=scanner")[1], "3:2 SCAN")
        self.assertIn("'3=toaster': that is neither",
                      sigrok(path, STACK + ":device=3=toaster").stderr)

    def test_a_profile_of_the_users(self):
        profile = self.folder / "lamp.profile"
        profile.write_text(PROFILE)
        path = Drawing().command("c50000000700").save(self.path)
        chosen = scsiscope("sigrok", path, "--device=3=lamp", "--profile", profile).stdout.strip()
        self.assertRegex(texts(path, COMMANDS, chosen)[0], "3:2 SET LAMP")
        self.assertIn("Brightness: 7", texts(path, "scsi_command=fields", chosen))
        profile.write_text(PROFILE + "nonsense\n")
        self.assertRegex(sigrok(path, chosen).stderr, r"lamp.profile\W+line \d")

    def test_texts_get_shorter(self):
        output = sigrok(self.path, STACK, "-A", COMMANDS, "-l", "4").stdout
        variants = re.findall(r'"([^"]*)"', next(line for line in output.splitlines()
                                                 if "READ(6)" in line))
        self.assertEqual(variants[-2:], ["READ(6)", "R"])
        self.assertGreater(len(variants), 4)

    def test_wait_agrees_with_bulk_reading(self):
        def without_the_last_bus_free(option):
            found = annotations(self.path, "scsi_bus=bytes:phases,scsi_link,scsi_command",
                                stack(option, lines=BY_NAME))
            return [each for each in found if each.ss < len(self.drawing.samples) - 50]
        self.assertEqual(without_the_last_bus_free("reading=edges"),
                         without_the_last_bus_free("reading=auto"))

    def test_chunks_cut_anywhere(self):
        rows = "scsi_bus=bytes:phases,scsi_link,scsi_command"
        for chunk in (7, 1000, len(self.drawing.samples) - 1):
            cut = self.drawing.save(self.folder / "cut.sr", chunk=chunk)
            self.assertEqual(annotations(cut, rows), annotations(self.path, rows))

    def test_the_highest_decoder_shows_each_finding_once(self):
        self.drawing.hold(60, "SEL", 0x82)
        self.drawing.hold(60, "")
        path = self.drawing.command("080000000100", READ[:9], status=None).save(self.path)
        for height in (2, 3):
            names = STACK.split(",")[:height]
            found = annotations(path, ",".join(name + "=findings" for name in names),
                                ",".join(names))
            self.assertEqual({each.decoder for each in found}, {names[-1]})
            self.assertEqual(len(found), len(set(found)))


class Outputs(Drawn):
    def binary(self, name):
        return sigrok(self.path, STACK, "-B", name, text=False).stdout

    def test_pcap(self):
        ours, theirs = self.folder / "sigrok.pcap", self.folder / "decode.pcap"
        ours.write_bytes(self.binary("scsi_bus=pcap"))
        listing = scsiscope("decode", self.path, "-w", theirs).stdout
        self.assertEqual(ours.read_bytes(), theirs.read_bytes())
        self.assertIn("READ(6)", scsiscope("decode", ours).stdout, listing)
        self.assertIn("080009df0100",
                      run("tshark", "-r", ours, "-T", "fields", "-e", "pscsi.cdb").stdout.split())

    def test_data(self):
        self.assertEqual(self.binary("scsi_command=data-in"), MODE_DATA + READ)
        self.assertEqual(self.binary("scsi_command=data-out"), WRITTEN)
        self.assertTrue(self.binary("scsi_bus=bytes").startswith(
            bytes.fromhex("c2 1a0002001400") + MODE_DATA + bytes.fromhex("00 00 c2 08")))

    def test_python_output_of_each_layer(self):
        def spy(below):
            found = packets(annotations(self.path, "spy", below + ",spy",
                                        env=with_decoder(self.folder, "spy", SPY)))
            self.assertEqual(found[0], ["START", {"samplerate": 10000000, "dialect": "auto"}])
            self.assertEqual(found[-1], ["END", None])
            return lambda kind: [content for each, content in found if each == kind]
        cdb = next(record for record in spy("scsi_bus")("RECORD") if record["phase"] == "COMMAND")
        self.assertEqual((cdb["bytes"], cdb["samples"], cdb["initiator"], cdb["target"]),
                         ("1a0002001400", self.drawing.strobes[1], 7, 3))
        link = spy("scsi_bus,scsi_link")
        self.assertEqual(link("MESSAGE")[0]["bytes"], "c2")
        self.assertEqual(link("CDB")[1]["cdb"], "080009df0100")
        self.assertEqual("".join(data["bytes"] for data in link("DATA") if data["number"] == 2),
                         READ.hex())
        self.assertEqual(spy(STACK)("COMMAND")[2]["data_out"], WRITTEN.hex())

    def test_the_example_in_the_manual(self):
        source = re.search(r"```python\n(.*?)```", (ROOT / "docs/sigrok.md").read_text(), re.S)[1]
        self.assertEqual(texts(self.path, "scsi_total", STACK + ",scsi_total",
                               env=with_decoder(self.folder, "scsi_total", source)),
                         ["20 bytes read", "532 bytes read"])


class TheEnd(Case):
    CUT = r"READ\(6\) LBA 2527.* 9 bytes in"

    def setUp(self):
        super().setUp()
        self.drawing = Drawing().command("000000000000").command("080009df0100", READ[:9],
                                                                 status=None)

    def test_a_command_that_is_cut_off(self):
        path = self.drawing.save(self.folder / "cut.sr")
        for reading in ("reading=auto", "reading=wait"):
            self.assertRegex(texts(path, COMMANDS, stack(reading))[1], self.CUT)

    def test_beside_another_stack(self):
        path = self.drawing.save(self.folder / "cut.sr")
        result = sigrok(path, STACK, "-P", "counter:data=ACK", "-A", COMMANDS + ",counter")
        self.assertRegex(result.stdout, self.CUT)
        self.assertIn("counter-1: 30\n", result.stdout)
        result = sigrok(path, "counter:data=ACK", "-P", STACK, status=1)
        self.assertIn("scsi_bus must be in the first -P", result.stderr)

    def test_a_host_that_never_says_that_the_samples_are_over(self):
        """sigrok-cli under PulseView's name, reading from a pipe that stays open."""
        lines = [(line, bit) for bit, line in enumerate(Drawing.LINES)]
        with subprocess.Popen(
                ["pulseview", "-i", "-", "-I", RAW, "-P", stack(lines=lines),
                 "-A", COMMANDS + ",scsi_bus=wiring"], bufsize=0,
                executable=shutil.which("sigrok-cli"), stdin=subprocess.PIPE,
                stdout=subprocess.PIPE) as host:
            def expect(pattern):
                seen = ""
                while not re.search(pattern, seen):
                    self.assertTrue(select.select([host.stdout], [], [], 60)[0], seen)
                    line = host.stdout.readline()
                    self.assertTrue(line, seen)
                    seen += line.decode()
                return seen
            # The binary input module holds its first piece back until a second one comes.
            raw = self.drawing.raw()
            host.stdin.write(raw[:20])
            time.sleep(2)
            host.stdin.write(raw[20:])
            expect(self.CUT)
            host.stdin.write(Drawing().command("1b0000000100").raw())
            self.assertIn("decoding starts anew", expect("START STOP UNIT.*GOOD"))


class Installation(Drawn):
    def plain_environment(self, **more):
        kept = {name: value for name, value in os.environ.items()
                if name not in ("SIGROKDECODE_DIR", "XDG_DATA_HOME")}
        return dict(kept, **more)

    def test_all_decoders_load_together(self):
        result = run("sigrok-cli", "-L")
        self.assertEqual(result.stderr, "")
        for name in ("scsi_bus", "scsi_link", "scsi_command", "uart"):
            self.assertRegex(result.stdout, rf"\n  {name} ")

    def test_under_the_home_directory_then_without_the_library(self):
        run("cmake", "--install", BUILD, "--component", "sigrok", "--prefix",
            self.folder / ".local")
        home = self.plain_environment(HOME=str(self.folder))
        self.assert_all_commands(texts(self.path, COMMANDS, env=home))
        next(self.folder.rglob("scsiscope/libscsiscope-sigrok.so")).unlink()
        result = sigrok(self.path, STACK, env=home, status=1)
        self.assertRegex(result.stderr, "cannot load their C library .*scsiscope doctor")


class Subcommand(Drawn):
    def test_the_argument_works(self):
        names = [f"/SCSI_{line}" for line in Drawing.LINES]
        path = self.drawing.save(self.path, names=names, active_high=DATA_LINES)
        argument = scsiscope("sigrok", path, "--polarity", "control=low,data=high", "--dialect",
                             "spi").stdout.strip()
        self.assertIn(":req=/SCSI_REQ:ack=/SCSI_ACK:polarity=control-low-data-high:dialect=spi,",
                      argument)
        self.assert_all_commands(texts(path, COMMANDS, argument))

    def test_guessed_lines_stay_guessed(self):
        order = random.Random(2).sample(Drawing.LINES, 16)
        path = Drawing().command("080009df0100", READ).save(self.path, order, DEFAULT_NAMES)
        argument = scsiscope("sigrok", path).stdout.strip()
        self.assertRegex(argument, ":guessed=DB")
        self.assertRegex(texts(path, "scsi_command=warning", argument)[0], "^wiring-in-doubt")
        self.assertEqual(texts(path, "scsi_command=good", argument), [])

    def test_a_setup_file_names_the_traces_and_opens_on_the_first_error(self):
        path = self.folder / "unnamed.sr"
        self.drawing.save(path, names=DEFAULT_NAMES)
        setup = configparser.ConfigParser(interpolation=None)
        setup.read_string(scsiscope("sigrok", path, "--pulseview", "-").stdout)
        self.assertEqual(setup["D14"]["name"], '"D14 REQ"')
        self.assertEqual(setup["decode_signal0"][r"channel25\assigned_signal_name"], '"D14 REQ"')
        setup.read_string(scsiscope("sigrok", SAMPLES / "faults.sr", "--pulseview", "-").stdout)
        digits = [int(word) for word in setup["view0"]["offset"].split()[7:]]
        left = (digits[0] + digits[1] * 1e-8) * 10 ** digits[6]
        error = next(event for event in events(SAMPLES / "faults.sr")
                     if event.get("severity") == "error")
        pixel = (error["time_ns"] * 1e-9 - left) / float(setup["view0"]["scale"])
        self.assertTrue(200 < pixel < 1400, pixel)

    def test_a_setup_file_numbers_the_channels_as_the_decoder_does(self):
        shown = run("sigrok-cli", "-P", "scsi_bus", "--show").stdout
        ids = re.findall(r"^- (\w+) \(", shown.split("Optional channels:")[1].split("Options:")[0],
                         re.M)
        path = SAMPLES / "wide32.sr"
        setup = scsiscope("sigrok", path, "--pulseview", "-").stdout
        assigned = re.findall(r'^channel(\d+)\\assigned_signal_name="(.*)"$', setup, re.M)
        self.assertEqual(assigned, [(str(index), each.upper()) for index, each in enumerate(ids)])

    def test_refusals(self):
        pcap = self.folder / "trace.pcap"
        scsiscope("decode", self.path, "-w", pcap)
        self.assertIn("holds no waveform", scsiscope("sigrok", pcap, status=2).stderr)
        self.assertIn("would replace the input",
                      scsiscope("sigrok", self.path, "--pulseview", self.path, status=2).stderr)
        path = self.drawing.save(self.path, names=[f"1:{line}" for line in Drawing.LINES])
        self.assertIn("cannot name the channel '1:DB0'", scsiscope("sigrok", path, status=2).stderr)


if __name__ == "__main__":
    unittest.main()
