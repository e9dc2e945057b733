"""scsiscope diff"""
import json
import unittest

from support import Case, scsiscope

NOT_READY = "700002000000000a00000000040100000000"
WAIT = f"test-unit-ready status=2\nrequest-sense status=0 reply={NOT_READY}\n"
BOOT = ("inquiry\ntest-unit-ready\nread-capacity\nmode-sense page=3fh length=255\n"
        "read lba=0 blocks=4\nread lba=64 blocks=2\n")


class Diff(Case):
    def trace(self, name, steps=BOOT, target="", number=0, top="mode = fast-10"):
        return self.emulate(f"{top}\n[initiator 7]\n[target {number}]\n{target}\n"
                            f"[commands]\n{steps}\n", name + ".sr")

    def differences(self, a, b, *arguments):
        result = scsiscope("diff", a, b, "--json", *arguments, status=None)
        found = [json.loads(line) for line in result.stdout.splitlines()]
        self.assertEqual(result.returncode, 1 if found else 0, result.stderr)
        return found

    def keys(self, a, b, *arguments):
        return [[field["key"] for field in each["fields"]]
                for each in self.differences(a, b, *arguments)]

    def test_it_names_the_one_changed_field_between_boots_that_differ_in_timing(self):
        drive = self.trace("drive", WAIT * 5 + BOOT + "test-unit-ready repeat=9",
                           "access-time = 900 us\nburst = 512\npage = 08 at 2: 04")
        copy = self.trace("copy", WAIT + "sleep 2 ms\n" + BOOT, "response-time = 300 ns")
        self.assertEqual(self.keys(drive, copy), [["wce"]])
        text = scsiscope("diff", drive, copy, status=1).stdout
        self.assertRegex(text, r"(?s)First difference that matters:\n  A #14 .*\n  B #6 "
                               r".*Caching \(08h\) > .* \[wce\]\n +A: 1\n +B: 0\n\n"
                               r"Differences in timing")
        self.assertEqual(self.keys(drive, copy, "--ignore", "wce"), [])
        self.assertEqual(self.keys(drive, copy, "--ignore", "0x1a"), [])
        self.assertEqual(len(self.differences(drive, copy, "--exact")), 3)

    def test_a_trace_equals_its_pcap_and_a_copy_at_another_id(self):
        trace = self.trace("a")
        scsiscope("decode", trace, "-w", self.folder / "a.pcap")
        self.assertIn("No difference in 6", scsiscope("diff", trace, self.folder / "a.pcap").stdout)
        steps = "inquiry\nread-capacity"
        text = scsiscope("diff", self.trace("b", steps), self.trace("c", steps, number=5)).stdout
        self.assertIn("Target 0 of A is compared with target 5 of B", text)

    def test_names_matter_less_than_what_follows(self):
        a = self.trace("a")
        b = self.trace("b", target="vendor = ACME\nbad-blocks = 65")
        self.assertEqual([each["matters"] for each in self.differences(a, b)], [False, True])
        first, others = scsiscope("diff", a, b, status=1).stdout.split("1 other difference")
        self.assertIn("A: GOOD\n      B: CHECK CONDITION", first)
        self.assertIn("ACME", others)
        renamed = self.trace("c", target="product = OTHER")
        self.assertIn("Only the devices' names", scsiscope("diff", a, renamed, status=1).stdout)

    def test_a_device_that_never_gets_ready_differs(self):
        ready = self.trace("a", WAIT * 3 + "test-unit-ready\nread lba=0\nread lba=1")
        found = self.differences(ready, self.trace("b", WAIT * 9))
        self.assertEqual([field["key"] for field in found[0]["fields"]], ["status"])
        self.assertIn("NOT READY", found[0]["b"]["text"])
        self.assertEqual((found[1]["count"], found[1]["b"], len(found)), (2, None, 2))

    def test_sense_cdb_pages_and_blocks_down_to_the_field(self):
        block = "00" * 512
        for first, second, target, expected in (
                (WAIT, WAIT.replace("0401", "0402"), "", "additional_sense_code_qualifier"),
                ("read lba=5", "read lba=6", "", "logical_block_address"),
                (f"read status=0 reply={block}", f"read status=0 reply={block[2:]}01", "",
                 "blocks"),
                ("mode-sense page=3fh length=255", None, "page = 30 02 00 00", "mode_pages")):
            with self.subTest(expected):
                keys = self.keys(self.trace("a", first), self.trace("b", second or first, target))
                self.assertEqual(len(keys), 1)
                self.assertEqual(set(keys[0]) - {"length", "mode_data_length", "asc_ascq"},
                                 {expected})

    def test_negotiations_messages_resets_and_errors(self):
        a = self.trace("a", "read lba=0")
        slower = self.differences(a, self.trace("b", "read lba=0", "offset = 3"))
        self.assertEqual([(each["place"], each["key"], each["b"]) for each in slower[0]["fields"]],
                         [("agreement", "req_ack_offset", "3")])
        self.assertEqual(self.differences(a, self.trace("b", "negotiate\nread lba=0")), [])
        for steps, kind in (("read lba=0\nreset", "reset"), ("read lba=0\nlun-reset", "message"),
                            ("read lba=0\ninquiry to=5", "no-answer"),
                            ("read lba=0 fault=bus-free in=message-in", "finding"),
                            ("read lba=0 fault=parity at=3", "finding")):
            with self.subTest(steps):
                found = self.differences(a, self.trace("b", steps))
                self.assertIn((kind, None), [(each["kind"], each["a"]) for each in found])

    def test_targets_may_interleave_differently(self):
        both = "[target 1]"
        a = self.trace("a", "read lba=1 to=0\nread lba=2 to=1\nread lba=3 to=0", both)
        b = self.trace("b", "read lba=2 to=1\ninquiry to=1\nread lba=1 to=0\nread lba=3 to=0", both)
        self.assertEqual([each["b"]["number"] for each in self.differences(a, b)], [2])
        self.assertEqual(self.differences(a, b, "--target", 0), [])
        moved = self.trace("c", "read lba=2", number=4)
        self.assertIn("No target has the same ID", scsiscope("diff", a, moved, status=1).stdout)
        self.assertEqual(self.keys(a, moved, "--target", "1,4", "--ignore", "blocks"), [])

    def test_long_traces_are_aligned_again_after_each_difference(self):
        seeks = [f"cdb 0b00{lba:04x}0000\n" for lba in range(2500)]
        a = self.trace("a", "".join(seeks), top="mode = async")
        b = self.trace("b", "".join(seeks[:10] + seeks[310:2000] + ["inquiry\n"] + seeks[2000:]),
                       top="mode = async")
        self.assertEqual([(bool(each["a"]), each["count"]) for each in self.differences(a, b)],
                         [(True, 300), (False, 1)])

    def test_timing_and_behaviour_that_could_matter_are_listed_but_count_only_if_asked(self):
        quick = self.trace("quick")
        slow = self.trace("slow", BOOT.replace("blocks=4", "blocks=4 fault=stall at=99 for=1ms"),
                          "access-time = 50 us", top="mode = fast-10\ntags = no")
        text = scsiscope("diff", quick, slow).stdout
        self.assertRegex(text, r"target 0: longest pause inside a data phase: \d+ ns / \d+ us\n")
        self.assertIn("target 0: it disconnects: no / yes\n", text)
        self.assertEqual(self.keys(quick, slow), [])
        self.assertEqual(self.keys(quick, slow, "--behaviour"),
                         [["disconnection"], ["tags"], ["data_pause"], ["command_time"]])
        similar = self.trace("similar", target="response-time = 150 ns")
        self.assertEqual(self.keys(quick, similar, "--behaviour"), [])

    def test_a_difference_in_a_suspect_command_says_so(self):
        top = "mode = fast-10\ncheck-parity = no"
        steps = "read lba=1 {}\nmode-sense page=8"
        good = self.trace("good", steps.format(""), top=top)
        misread = steps.format("fault=parity line=DB2 at=7")
        text = scsiscope("diff", good, self.trace("b", misread, top=top), "--ignore", "blocks",
                         status=None).stdout
        self.assertIn("; 1 suspect, which may hide or feign a difference", text)
        other = self.trace("c", misread, "page = 08 at 2: 04", top=top)
        self.assertEqual([each["b"]["suspect"] for each in self.differences(good, other)
                          if each["a"]], [True, False])
        self.assertIn("Difference in a suspect command:\n  A #1 ",
                      scsiscope("diff", good, other, "--all", status=1).stdout)

    def test_trouble(self):
        a = self.trace("a", "inquiry")
        for arguments, cause in (((a, self.folder / "absent.sr"), "absent.sr"),
                                 ((a, a, "--ignore", "colour"), "--ignore colour"),
                                 ((a, a, "--target", "9"), "neither trace"),
                                 (("-", "-"), "only one")):
            self.assertIn(cause, scsiscope("diff", *arguments, status=2).stderr)


if __name__ == "__main__":
    unittest.main()
