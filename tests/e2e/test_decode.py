"""decode and check as a user runs them: outputs, filters, exit statuses and bad input."""
import csv
import io
import json
import os
import pty
import resource
import subprocess
import unittest

from support import SAMPLES, Case, commands, events, run, scsiscope

ASYNC = SAMPLES / "async.sr"
FAULTS = SAMPLES / "faults.sr"


class Outputs(Case):
    def test_a_pcap_decodes_like_its_waveform_also_as_pcapng(self):
        for sample in sorted(SAMPLES.glob("*.sr")):
            with self.subTest(sample.name):
                pcap, pcapng = self.folder / "a.pcap", self.folder / "a.pcapng"
                expected = events(sample, "-w", pcap)
                run("editcap", "-F", "pcapng", pcap, pcapng)
                self.assertEqual(events(pcap), expected)
                self.assertEqual(events(pcapng), expected)

    def test_a_pcap_goes_through_a_pipe(self):
        pcap = scsiscope("decode", ASYNC, "-w", "-", text=False).stdout
        piped = scsiscope("decode", "-", input=pcap, text=False).stdout.decode()
        self.assertEqual(piped, scsiscope("decode", ASYNC).stdout)

    def test_a_line_says_who_what_how_much_and_how_it_ended(self):
        trace = self.emulate("[target 2]\n[commands]\nread lba=77 blocks=2\n")
        self.assertRegex(scsiscope("decode", trace).stdout,
                         r"^ +0\.\d{6}  7 > 2:0  READ\(10\) LBA 77, 2 blocks, 1024 bytes in, "
                         r"GOOD  \([\d.]+ us\)\n$")
        verbose = scsiscope("decode", trace, "-v").stdout
        for part in "ARBITRATION: won by 7", "IDENTIFY", "DATA IN: 1024 bytes", "TASK COMPLETE":
            self.assertIn(part, verbose)

    def test_json_has_the_fixed_keys_and_all_are_documented(self):
        fixed = {"phase": "phase duration_ns length", "message": "direction name bytes fields",
                 "iu": "kind dialect crc_ok fields", "finding": "rule severity text",
                 "command": "initiator target lun tag cdb name status data_in_length "
                            "data_out_length data_in data_out"}
        manual = (SAMPLES.parent / "docs" / "json.md").read_text()
        seen = set()
        for sample in "packetized.sr", "ultra160.sr", "faults.sr", "pages.sr":
            for event in events(SAMPLES / sample):
                seen.add(event["type"])
                self.assertLessEqual({"time_ns", *fixed.get(event["type"], "").split()}, set(event))
                self.assertEqual([key for key in event if f"`{key}`" not in manual], [])
        self.assertLessEqual(set(fixed), seen)

    def test_csv_agrees_with_json(self):
        for flags in [], ["-v", "--data"]:
            text = scsiscope("decode", FAULTS, "--csv", *flags).stdout
            self.assertEqual(len({len(row) for row in csv.reader(io.StringIO(text))}), 1)
            rows = [row for row in csv.DictReader(io.StringIO(text)) if row["type"] == "command"]
            self.assertEqual(sorted(row["cdb"].replace(" ", "") for row in rows),
                             sorted(command["cdb"] for command in commands(FAULTS)))

    def test_colour_is_for_terminals_only(self):
        def on_terminal(**variables):
            master, slave = pty.openpty()
            subprocess.run(["scsiscope", "check", "-q", FAULTS], stdout=slave,
                           env={"PATH": os.environ["PATH"], "TERM": "xterm", **variables})
            os.close(slave)
            with os.fdopen(master, "rb") as screen:
                return screen.read1(4096)

        self.assertIn(b"\x1b[1;31merror", on_terminal())
        self.assertNotIn(b"\x1b", on_terminal(NO_COLOR="1"))
        self.assertNotIn("\x1b", scsiscope("decode", FAULTS).stdout)

    def test_inquiry_strings_stay_text(self):
        reply = b"\0\0\2\2\x1f\0\0\0" + b'\x1b[2J"<b>=1+1,\\\n\xff'.ljust(28)
        pcap = self.folder / "a.pcap"
        scsiscope("decode", self.emulate("[commands]\ninquiry length=36\n"), "-w", pcap)
        sent = bytes.fromhex(commands(pcap)[0]["data_in"])
        pcap.write_bytes(pcap.read_bytes().replace(sent, reply))
        for flags in [], ["-vv", "--data"], ["--csv"], ["--json"]:
            output = scsiscope("decode", pcap, *flags, text=False).stdout
            self.assertRegex(output, rb"\A[ -~\n]*\Z")
            self.assertIn(b"[2J", output)
        self.assertEqual(commands(pcap)[0]["data_in"], reply.hex())


class Filters(Case):
    def test_each_filter(self):
        trace = self.emulate("[target 1]\n[target 2]\n[commands]\ninquiry to=1\nread to=2\n"
                             "sleep 1ms\nread to=1 lba=0x7fffffff\n")
        everything = commands(trace)
        bad = [command for command in everything if command["status"] == 2]
        self.assertEqual(len(bad), 1)
        for flags, expected in [
                (["--target", "2"], [c for c in everything if c["target"] == 2]),
                (["--opcode", "read"], [c for c in everything if c["cdb"][:2] == "28"]),
                (["--opcode", "12h,READ(6)"], everything[:1]),
                (["--status", "check-condition"], bad),
                (["--status", "failed"], bad),
                (["--from", "1ms"], [c for c in everything if c["time_ns"] > 1e6]),
                (["--until", "1ms"], everything[:2])]:
            with self.subTest(flags):
                self.assertEqual(commands(trace, *flags), expected)

    def test_a_wrong_word_is_named(self):
        for flags in ["--opcode", "reed"], ["--target", "32"], ["--from", "soon"], ["--nonsense"]:
            self.assertIn(flags[-1], scsiscope("decode", ASYNC, *flags, status=2).stderr)


class Check(Case):
    def test_exit_status(self):
        self.assertIn(" 0 errors", scsiscope("check", ASYNC).stdout)
        self.assertIn("error parity, by target", scsiscope("check", FAULTS, status=1).stdout)
        scsiscope("check", self.folder / "absent.sr", status=2)

    def test_repeats_are_grouped(self):
        trace = self.emulate("[commands]\nread fault=parity repeat=30\n")
        output = scsiscope("check", trace, "--json", status=1).stdout
        *groups, verdict = [json.loads(line) for line in output.splitlines()]
        self.assertEqual((verdict["type"], verdict["errors"]), ("verdict", 30))
        self.assertEqual([(group["rule"], group["count"]) for group in groups], [("parity", 30)])
        self.assertIn("20 more of parity not shown", scsiscope("decode", trace).stdout)


class BadInput(Case):
    def setUp(self):
        super().setUp()
        self.pcap = self.folder / "whole.pcap"
        scsiscope("decode", ASYNC, "-w", self.pcap)

    def test_what_cannot_be_decoded_leaves_no_output(self):
        contents = {"empty": b"", "noise": bytes(range(256)), "header": self.pcap.read_bytes()[:24],
                    "lines.csv": b"Time [s],CLK,MOSI\n0,0,1\n1e-6,1,1\n"}
        for name, content in contents.items():
            with self.subTest(name):
                (self.folder / name).write_bytes(content)
                result = scsiscope("decode", self.folder / name, "--csv", "-w",
                                   self.folder / "out.pcap", status=2)
                self.assertIn(name, result.stderr)
                self.assertEqual(result.stdout, "")
                self.assertEqual(list(self.folder.glob("out*")), [])
        self.assertRegex(result.stderr, "REQ.*CLK, MOSI")

    def test_a_cut_pcap_gives_what_came_before(self):
        cut = self.folder / "cut.pcap"
        cut.write_bytes(self.pcap.read_bytes()[:-600])
        self.assertRegex(scsiscope("decode", cut).stderr, r"warning: .*cut.pcap: packet \d+")
        self.assertEqual(commands(cut)[:2], commands(self.pcap)[:2])

    def test_a_later_record_version_is_named_and_passed_over(self):
        content = bytearray(self.pcap.read_bytes())
        content[24 + 16 + 16] = 255
        self.pcap.write_bytes(content)
        self.assertIn("packet 1: the record was written by a later release",
                      scsiscope("decode", self.pcap).stderr)
        self.assertEqual(commands(self.pcap), commands(ASYNC))

    def test_a_fault_in_a_map_names_the_map(self):
        path = self.folder / "bench.map"
        path.write_text("req = REQ\nack = nowhere\n")
        result = scsiscope("decode", ASYNC, "--map", path, status=2)
        self.assertIn("bench.map: line 2", result.stderr)

    def test_the_input_is_not_overwritten(self):
        before = self.pcap.read_bytes()
        scsiscope("decode", self.pcap, "-w", self.pcap, status=2)
        self.assertEqual(self.pcap.read_bytes(), before)

    def test_a_full_disk_keeps_the_old_file(self):
        before = self.pcap.read_bytes()
        result = scsiscope(
            "decode", FAULTS, "-w", self.pcap, status=2,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)))
        self.assertIn("whole.pcap: cannot write", result.stderr)
        self.assertEqual(result.stdout, scsiscope("decode", FAULTS).stdout)
        self.assertEqual(self.pcap.read_bytes(), before)
        self.assertEqual(list(self.folder.iterdir()), [self.pcap])

    def test_a_full_standard_output_is_an_error(self):
        with open("/dev/full", "w") as full:
            result = subprocess.run(["scsiscope", "decode", ASYNC], stdout=full,
                                    stderr=subprocess.PIPE, text=True)
        self.assertEqual(result.returncode, 2)
        self.assertIn("standard output: cannot write", result.stderr)

    def test_a_closed_pipe_is_quiet_and_spares_the_pcap(self):
        reader, writer = os.pipe()
        os.close(reader)
        copy = self.folder / "copy.pcap"
        result = subprocess.run(["scsiscope", "decode", "-qvv", "--data", ASYNC, "-w", copy],
                                stdout=writer, stderr=subprocess.PIPE, text=True)
        os.close(writer)
        self.assertEqual((result.returncode, result.stderr), (0, ""))
        self.assertEqual(copy.read_bytes(), self.pcap.read_bytes())


class Help(Case):
    def test_every_command_has_examples_a_section_and_completion(self):
        overview = scsiscope("--help").stdout.split("Commands:\n")[1].split("\n\n")[0]
        names = [line.split()[0] for line in overview.splitlines() if line[2] != " "]
        self.assertEqual(names[:2], ["decode", "check"])
        page = run("groff", "-man", "-Tascii", "-ww", "-P-cbou",
                   input=scsiscope("help", "--man").stdout)
        self.assertEqual(page.stderr, "")
        for name in names:
            self.assertIn("Examples:", scsiscope(name, "--help").stdout)
            self.assertIn(f"   scsiscope {name}", page.stdout)

    def test_completion(self):
        def complete(*words):
            script = (f"source <(scsiscope help --bash-completion); COMP_CWORD={len(words)}; "
                      'COMP_WORDS=(scsiscope "$@"); _scsiscope; echo "${COMPREPLY[*]}"')
            return run("bash", "-c", script, "bash", *words).stdout.split()

        self.assertEqual(complete("dec"), ["decode"])
        self.assertEqual(complete("decode", "--js"), ["--json"])
        self.assertEqual(complete("check", "--dialect", "d"), ["draft"])


if __name__ == "__main__":
    unittest.main()
