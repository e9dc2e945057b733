"""scsiscope stats"""
import html.parser
import json
import math
import unittest

from support import SAMPLES, Case, events, of_type, scsiscope


class Page(html.parser.HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.text = [], [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.text += data


def stats(path):
    return json.loads(scsiscope("stats", path, "--json").stdout)


class Stats(Case):
    def test_commands_that_share_an_opcode_have_rows_of_their_own(self):
        trace = self.emulate("mode = packetized\n[commands]\ninquiry\nread size=32 repeat=2\n"
                             "write size=32\n")
        rows = stats(trace)["targets"][0]["opcodes"]
        self.assertEqual([(row["opcode"], row["name"], row["commands"]) for row in rows],
                         [(0x12, "INQUIRY", 1), (0x7f, "READ(32)", 2), (0x7f, "WRITE(32)", 1)])

    def test_suspect_commands_are_counted_and_named_as_such(self):
        trace = self.emulate("check-parity = no\n[commands]\nread\nread fault=parity at=3\n")
        totals = stats(trace)
        self.assertEqual([totals["suspect"], totals["targets"][0]["opcodes"][0]["suspect"]], [1, 1])
        self.assertIn("include 1 suspect command", scsiscope("stats", trace).stdout)

    def test_timing_is_given_beside_its_limit(self):
        trace = self.emulate("mode = fast-10\nsamplerate = 500 MHz\n[target 0]\nsetup-time = 8 ns\n"
                             "[commands]\nread blocks=4\n")
        rows = {each["measure"]: each for each in stats(trace)["timing"]
                if (each["role"], each["clocking"]) == ("target", "synchronous")}
        self.assertEqual([rows["set-up"][key] for key in ("worst_ps", "limit_ps", "too_short")],
                         [8000, 15000, True])
        self.assertEqual((rows["period"]["worst_ps"], rows["period"]["too_short"]), (100000, False))
        self.assertLess(rows["period"]["uncertainty_ps"], 100)
        self.assertRegex(scsiscope("stats", trace).stdout,
                         r"target 0 +synchronous +set-up +8 ns +2 ns +15 ns .* too short\n")

    def test_a_finding_names_its_culprit_as_decode_does(self):
        found = {each["rule"]: each for each in stats(SAMPLES / "faults.sr")["findings"]}
        self.assertEqual([found["burst-size-exceeded"][key] for key in ("at_fault", "fault")],
                         ["target", "target"])
        self.assertEqual([found["bus-reset"][key] for key in ("at_fault", "fault")],
                         [None, "nobody"])

    def test_the_sums_agree_with_decode_on_every_sample(self):
        for path in sorted(SAMPLES.glob("*.sr")):
            with self.subTest(path.name):
                decoded, totals = events(path), stats(path)
                commands = of_type("command", decoded)
                self.assertEqual(totals["commands"], len(commands))
                for target in totals["targets"]:
                    for row in target["opcodes"]:
                        own = [each for each in commands if each["target"] == target["target"]
                               and (int(each["cdb"][:2], 16) if each["cdb"] else None)
                               == row["opcode"]]
                        self.assertEqual(row["commands"], len(own))
                        self.assertEqual(row["unfinished"],
                                         sum(each["status"] is None for each in own))
                        for key in ("data_in_length", "data_out_length"):
                            self.assertEqual(row[key], sum(each[key] for each in own))
                self.assertAlmostEqual(sum(totals["bus_time_ns"].values()), totals["duration_ns"],
                                       delta=len(totals["bus_time_ns"]))
                free = [each["duration_ns"] for each in of_type("phase", decoded)
                        if each["phase"] == "BUS FREE"]
                self.assertAlmostEqual(totals["bus_time_ns"]["bus_free"], sum(free),
                                       delta=len(free))
                self.assertEqual({each["rule"] for each in totals["findings"]},
                                 {each["rule"] for each in of_type("finding", decoded)})

    def test_percentiles_follow_the_access_times(self):
        steps = "".join(f"read access-time={number * 37 % 100 + 1} ms\n" for number in range(100))
        trace = self.emulate(f"mode = fast-10\n[initiator 7]\n[target 0]\n[commands]\n{steps}",
                             "trace.pcap")
        latency = stats(trace)["latency_ns"]
        for key, milliseconds in (("min", 1), ("p50", 50), ("p90", 90), ("p99", 99), ("max", 100)):
            self.assertTrue(math.isclose(latency[key], milliseconds * 1e6, rel_tol=0.02,
                                         abs_tol=2e5), (key, latency))

    def test_queued_commands_share_their_time(self):
        totals = stats(self.emulate("mode = fast-20\n[initiator 7]\n[target 0]\n[commands]\n"
                                    + "read blocks=4 access-time=5 ms &\n" * 8, "trace.pcap"))
        self.assertLessEqual(totals["busy_ns"], totals["duration_ns"])
        self.assertGreater(totals["busy_ns"], 5e6)
        self.assertAlmostEqual(totals["bytes_per_second"] * totals["busy_ns"] / 1e9, 16384, delta=2)

    def test_a_slow_target_achieves_less_than_it_negotiated(self):
        trace = self.emulate("mode = fast-10\nwidth = 8\n[initiator 7]\n[target 0]\n"
                             "actual-period = 400 ns\n[commands]\nread blocks=16\n")
        speed, = stats(trace)["speeds"]
        self.assertEqual(speed["negotiated_bytes_per_second"], 10**7)
        self.assertAlmostEqual(speed["achieved_bytes_per_second"], 2.5e6, delta=5e4)
        self.assertRegex(scsiscope("stats", trace).stdout,
                         r"10 MB/s.*\n +achieved 2\.\d+ MB/s \(25%")

    def test_the_report_is_self_contained_and_text_stays_text(self):
        trace = self.emulate("mode = async\n[initiator 7]\n[target 0]\nproduct = <script>&\x7f\n"
                             "[commands]\ninquiry\nread fault=parity at=3\n", "<img src=x>.sr")
        report = self.folder / "report.html"
        scsiscope("stats", trace, "--html", report)
        page = Page(report.read_text())
        self.assertFalse({"script", "img", "link"} & set(page.tags))
        self.assertFalse({"src", "href"} & {name for name, _ in page.attributes})
        self.assertNotRegex(str(page.attributes), r"\b(nan|inf)\b")
        self.assertEqual(page.tags.count("svg"), 2)
        for text in ("<img src=x>.sr", "SCSISCOP <script>&? 1.0", "READ(10)", "parity", "Timeline"):
            self.assertIn(text, page.text)

    def test_the_report_does_not_grow_with_the_trace(self):
        sizes = []
        for count in (2000, 20000):
            trace = self.emulate("mode = async\n[initiator 7]\n[target 0]\n[commands]\n"
                                 f"test-unit-ready repeat={count}\n", "trace.pcap")
            report = scsiscope("stats", trace, "--html", "-").stdout
            self.assertIn(f"<b>{count}</b>", report)
            sizes.append(len(report))
        self.assertLess(sizes[1], sizes[0] * 1.3)

    def test_trouble_leaves_no_report(self):
        report = self.folder / "report.html"
        scsiscope("stats", __file__, "--html", report, status=2)
        self.assertEqual(list(self.folder.iterdir()), [])
        trace = self.emulate("[initiator 7]\n[target 0]\n[commands]\ninquiry\n")
        self.assertIn("not replaced",
                      scsiscope("stats", trace, "--html", trace, status=2).stderr)
        self.assertIn("No space", scsiscope("stats", trace, "--html", "/dev/full", status=2).stderr)


if __name__ == "__main__":
    unittest.main()
