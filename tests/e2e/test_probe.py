"""scsiscope probe, --map and --polarity, on samples whose channels are renamed and shuffled."""
import json
import random
import unittest

from support import SAMPLES, TOOLS, Case, commands, events, run, scsiscope


def read_waveform(path):
    rows = [line.split() for line in run(TOOLS / "dump_changes", path).stdout.splitlines()]
    names = [row[1] for row in rows if row[0] == "channel"]
    changes = [(int(row[1]), int(row[2], 16)) for row in rows if row[0] == "change"]
    return names, changes + [(int(rows[-1][1]), changes[-1][1])]


def probe(path, *arguments):
    return json.loads(scsiscope("probe", "--json", path, *arguments).stdout)


class Probe(Case):
    def rewire(self, sample, seed=None, inverted=False, rename=None, period_ps=1):
        """Return a VCD of the sample, and the line on each of its channels."""
        names, changes = read_waveform(SAMPLES / sample)
        order = list(range(len(names)))
        if seed is not None:
            random.Random(seed).shuffle(order)
        text = ["$timescale 1 ps $end"]
        for channel, old in enumerate(order):
            name = f"D{channel}" if seed is not None else (rename or {}).get(names[old], names[old])
            text.append(f"$var wire 1 c{channel} {name} $end")
        text.append("$enddefinitions $end")
        sampled = {time_ps // period_ps * period_ps: levels for time_ps, levels in changes}
        previous = ~changes[0][1]
        for time_ps, levels in sampled.items():
            text.append(f"#{time_ps}")
            text += [f"{(levels >> old & 1) ^ inverted}c{channel}"
                     for channel, old in enumerate(order) if (levels ^ previous) >> old & 1]
            previous = levels
        path = self.folder / "rewired.vcd"
        path.write_text("\n".join(text) + "\n")
        return path, [names[old] for old in order]

    def test_shuffled_samples_decode_the_same(self):
        for seed, sample in enumerate(["async.sr", "ultra160.sr", "packetized.sr", "draft.sr"]):
            with self.subTest(sample):
                path, _ = self.rewire(sample, seed, inverted=seed % 2)
                expected = commands(SAMPLES / sample)
                self.assertTrue(expected)
                self.assertEqual(commands(path), expected)

    def test_no_line_is_guessed_silently(self):
        for seed, sample in enumerate(sorted(SAMPLES.glob("*.sr"))):
            with self.subTest(sample.name):
                path, truth = self.rewire(sample.name, seed)
                found = probe(path)
                self.assertGreaterEqual(len(found["lines"]), 14)
                wrong = {line for line, facts in found["lines"].items()
                         if truth[facts["channel"]] != line and facts["edges"] > 0}
                self.assertLessEqual(wrong, set(found["in_doubt"]))

    def test_the_saved_map_gives_the_same_decode(self):
        odd_names = {"REQ": "ACK#", "ACK": "x=1,y", "ATN": "low", "MSG": "none"}
        for options in [{"seed": 5, "inverted": True}, {"rename": odd_names}]:
            path, _ = self.rewire("async.sr", **options)
            saved = self.folder / "bench.map"
            scsiscope("probe", path, "-w", saved)
            self.assertEqual(events(path, "--map", saved), events(path))
            lines = probe(path, "--map", saved)["lines"]
            self.assertEqual({facts["found_by"] for facts in lines.values()}, {"map"})
        saved.write_bytes(saved.read_text().replace("\n", "\r\n").encode("utf-16"))
        self.assertEqual(probe(path, "--map", saved)["lines"], lines)

    def test_text_report(self):
        path, _ = self.rewire("sasi.sr", inverted=True, rename={"RST": "\x1b[31mLED"})
        output = scsiscope("probe", path).stdout
        self.assertRegex(output, r"\nREQ +\d+ +REQ +high +name +sure +[1-9]\d*\n")
        self.assertRegex(output, r"\n- +\d+ +\\x1b\[31mLED +not used")
        self.assertIn("not found: DBP, ATN, RST\n", output)
        self.assertIn("sample rate: 20 MHz (estimated), sufficient", output)

    def test_dead_lines_and_sample_rate(self):
        found = probe(SAMPLES / "ultra160.sr")
        self.assertIn("DBP1", found["lines"])
        self.assertEqual(found["dead"],
                         [line for line, facts in found["lines"].items() if facts["edges"] == 0])
        self.assertIn("RST", found["dead"])
        self.assertEqual(found["sample_rate_verdict"], "sufficient")
        path, _ = self.rewire("sync-wide.sr", period_ps=50000)
        self.assertIn(probe(path)["sample_rate_verdict"], ["marginal", "too low"])

    def test_polarity_option(self):
        lines = probe(SAMPLES / "async.sr", "--polarity", "data=high")["lines"]
        self.assertEqual((lines["DB0"]["active"], lines["BSY"]["active"]), ("high", "low"))

    def test_json_answers_when_lines_are_missing(self):
        found = json.loads(scsiscope("probe", "--json", SAMPLES / "async.sr", "--map",
                                     "req=none,ack=none", status=2).stdout)
        self.assertEqual(found["missing"], ["REQ", "ACK"])
        self.assertGreater(found["lines"]["BSY"]["edges"], 0)
        self.assertEqual([each["name"] for each in found["unused"]], ["REQ", "ACK"])
        self.assertIn("missing REQ or ACK", found["error"])

    def test_doubt_survives_quiet_and_pcap(self):
        pcap = self.folder / "guessed.pcap"
        guess = ["--map", "db0=DB0 guessed,db1=DB1 guessed"]
        result = scsiscope("decode", "-q", SAMPLES / "sasi.sr", *guess)
        self.assertIn("wiring-in-doubt", result.stdout)
        scsiscope("decode", SAMPLES / "sasi.sr", *guess, "-w", pcap)
        self.assertEqual(events(pcap), events(SAMPLES / "sasi.sr", *guess))
        self.assertEqual({each["data_suspect"] for each in commands(pcap)}, {True})

    def test_trouble(self):
        sample = SAMPLES / "async.sr"
        saved = self.folder / "bench.map"
        result = scsiscope("probe", sample, "--map", "req=none,ack=none", "-w", saved, status=2)
        self.assertIn("missing REQ or ACK; the channels are DB0, DB1", result.stderr)
        self.assertRegex(result.stdout, r"BSY +name +sure +[1-9]")
        self.assertFalse(saved.exists())
        saved.write_text("# bench\nreq = D99\n")
        self.assertIn('line 2: "req = D99": no such channel',
                      scsiscope("probe", sample, "--map", saved, status=2).stderr)
        copy = self.folder / "copy.sr"
        copy.write_bytes(sample.read_bytes())
        scsiscope("probe", copy, "-w", copy, status=2)
        self.assertEqual(copy.read_bytes(), sample.read_bytes())
        scsiscope("decode", sample, "-w", self.folder / "async.pcap")
        self.assertIn("probe the waveform",
                      scsiscope("probe", self.folder / "async.pcap", status=2).stderr)


if __name__ == "__main__":
    unittest.main()
