"""VCD and CSV, as their producers write them and as editors and spreadsheets save them again."""
import gzip
import re
import unittest

import reading
import support
import waveform_files as files
from reading import SAMPLES, changes_of


def simulation(declarations, values, timescale="1ns"):
    return f"$timescale {timescale} $end\n{declarations}\n$enddefinitions $end\n{values}\n"


def scope(name, *variables):
    lines = [text if text.startswith("$") else f"$var wire {text} $end" for text in variables]
    return "\n".join([f"$scope module {name} $end", *lines, "$upscope $end"])


class Encodings(reading.Case):
    def test_encodings_and_line_ends(self):
        names = ["µ"] + files.NAMES[1:]
        for text in (files.vcd(SAMPLES, names), files.csv(SAMPLES, names)):
            for encoding, line_end in [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r"),
                                       ("utf-16-be", "\n"), ("utf-32", "\n\n")]:
                data = text.rstrip().replace("\n", line_end).encode(encoding)
                self.assert_reads(data, names=names)

    def test_line_numbers_hold_wherever_a_buffer_ends(self):
        samples = files.random_samples(40_000)
        text = files.csv(samples)
        for shift in range(4):
            # Among the blank lines, CR and LF fall on both sides of each boundary.
            content = "#" + " " * shift + "\n" + text + "\n" * 300_000 + "oops\n"
            data = content.replace("\n", "\r\n").encode("utf-16" if shift > 1 else "ascii")
            result = self.assert_reads(data, samples, damaged=True)
            self.assertIn(f"line {content.count(chr(10))}, column 1", result.damage)

    def test_an_endless_line_is_not_held(self):
        for text in (files.vcd(SAMPLES), files.csv(SAMPLES)):
            data = gzip.compress(text.encode()) + gzip.compress(b"1" * 10**6) * 5000
            self.assertIn("limit of 1 MiB", self.assert_reads(data, damaged=True).damage)


class Vcd(reading.Case):
    def test_vectors_in_either_order_and_short_values(self):
        result = self.read(simulation(
            scope("tb", "3 a DB [2:0]", "3 bb up[4:6]", "2 # plain", "1 $ one [7]",
                  "$var real 64 r volts $end", "$var string 1 s phase $end"),
            "#0 b1 a b1 bb B10 # b1 $ r0.5 r sidle s\n#5 b110 a b100 bb b0 # 0$"))
        self.assertEqual(result.names, ["DB[0]", "DB[1]", "DB[2]", "up[4]", "up[5]", "up[6]",
                                        "plain[0]", "plain[1]", "one[7]"])
        self.assertEqual(result.changes, [(0, 0b1_10_100_001), (5000, 0b0_00_001_110)])

    def test_x_holds_and_z_is_negated(self):
        wires = scope("tb", "1 s SEL", "2 d DB")
        low = self.read(simulation(wires, "#0 xs bx d #1 zs bz d #2 0s bz0 d #3 zs bx d #4 bz d"))
        self.assertEqual(low.changes, [(0, 0b111), (2000, 0b100), (3000, 0b101), (4000, 0b111)])
        self.assertIn("z is read as high", low.notes)
        high = self.read(simulation(wires, "#0 xs bx d #1 0s bz d #2 1s b01 d #3 Ls bz d"))
        self.assertEqual(high.changes, [(0, 0), (2000, 0b011), (3000, 0)])

    def test_timescales_and_the_origin(self):
        for timescale, time_ps in [("100 fs", 3), ("1ps", 30), ("\n10\nus\n", 3 * 10**8),
                                   ("1 s", 30 * 10**12), ("2.5 ns", 75_000)]:
            result = self.read(simulation(scope("m", "1 ! a"), "#70 0! #100 1! #130", timescale))
            self.assertEqual((result.changes, result.end), ([(0, 0), (time_ps, 1)], 2 * time_ps))
        early = self.read(simulation(scope("m", "1 ! a"), "$dumpvars 0! $end #7.5 1!"))
        self.assertEqual(early.changes, [(0, 0), (7500, 1)])
        self.assert_refused(simulation("", "", "1 parsec"), 'line 1: the timescale "1 parsec"')

    def test_the_bus_is_found_among_the_variables_of_a_large_design(self):
        device = scope("disk", "1 B bsy", "1 r req_o", "1 T atn", "32 w data [31:0]",
                       *[f"1 n{number} net{number}" for number in range(5000)])
        bench = scope("tb", device, "1 B BSY", "1 R REQ", "1 A ACK", "8 D DB [7:0]", "999 m ram")
        result = self.read(simulation(bench, "#0 1B 1R 1A 1T b0 D 0n4999 0r #1 0R 1r b1 w #2 0T"))
        lines = ["atn", "BSY", "REQ", "ACK"] + [f"DB[{bit}]" for bit in range(8)]
        self.assertEqual([name for name in result.names if not name.startswith("net")], lines)
        self.assertEqual([(time, [levels >> result.names.index(name) & 1 for name in lines[:4]])
                          for time, levels in result.changes],
                         [(0, [1, 1, 1, 1]), (1000, [1, 1, 0, 1]), (2000, [0, 1, 0, 1])])
        self.assertIn("the bus's in tb;", result.notes)
        self.assertIn("64 of the file's", result.notes)

    def test_scsimon(self):
        result = self.read(simulation(
            scope("logic", "1 ) BSY", "1 $ RST", "8 # data", "$var string 1 = phase $end"),
            "$dumpvars\n0)\n0$\nb00000000 #\n$end\n#41\nsbusfree =\n#900\n1)\nb10000001 #\n1$"))
        dated = "$date\n05-03-2025 15-48-44" + "\0" * 237 + "\n$end\n"
        self.assert_reads(dated + files.vcd(SAMPLES))
        self.assertEqual(result.changes, [(0, 0), (900_000, 0b10000001_11)])

    def test_damage_is_placed(self):
        for tail, cause in [("#3\n", '"#3" is earlier'), ("1?\n", '"?" is not the identifier'),
                            ("b12 !\n", "not a binary value"), ("\0\0\n", "is not a time or"),
                            ("#9" + "0" * 16 + "\n", "limit of 100 days"), ("b1", "is cut off"),
                            ("1!", "may be cut off")]:
            result = self.read(simulation(scope("m", "1 ! a"), "#0 0!\n#10 1!") + tail,
                               damaged=True)
            self.assertEqual(result.changes, [(0, 0), (10_000, 1)])
            self.assertRegex(result.damage, "capture: line 8: .*" + re.escape(cause))
        self.assert_refused(files.vcd(SAMPLES)[:99], "ends before $enddefinitions")


class Csv(reading.Case):
    def test_producers(self):
        dsview = ("; CSV, generated by libsigrok4DSL 0.2.0 on Mon May  6 10:00:00 2024\n"
                  "; Channels (16/16)\n; Sample rate: 50 MHz\n; Sample count: 3 K Samples\n")
        numbers = [str(number) for number in range(16)]
        result = self.assert_reads(
            dsview + files.csv(SAMPLES, [" " + name for name in numbers], "Time(s)",
                               time=lambda number: f"{number / files.RATE:.15g}"), names=numbers)
        self.assertEqual((result.rate, result.notes), (files.RATE, ""))
        self.assert_reads(files.csv(SAMPLES, time_name="Time[s]", separator=", ",
                                    time=lambda number: f"{(number - 999) / files.RATE:.15f}"))
        self.assert_reads(files.csv(SAMPLES, time_name="Sample", separator=", ", time=str),
                          rate=files.RATE)
        self.assert_reads(files.csv(
            SAMPLES, time=lambda number: f"2024-02-29T23:59:59.{number * 20:09d}+01:00"))
        self.assert_reads("Time[s], Data[Hex]\n" + "".join(
            f"{number / files.RATE:.15f}, {levels:X}\n" for number, levels in files.edges(SAMPLES)),
            names=None)

    def test_spreadsheets(self):
        text = files.csv(SAMPLES)
        header, rows = text.split("\n", 1)
        quoted = re.sub(r"[^,\n]+", r'"\g<0>"', text)
        for name, variant in {
            "decimal commas": text.replace(",", ";").replace(".", ","),
            "tabs": "sep=\t\n" + text.replace(",", "\t").replace(".", ","),
            "spaces": text.replace(",", "  "),
            "quoted decimal commas": quoted.replace(".", ","),
            "title": "Boot of 3 May, 2024\n,,,\n# a comment\n\n" + text,
            "header in a comment": "# " + text,
            "trailing separators": text.replace("\n", ",\n,,,\n"),
            "joined files": text + header + "\n",
            "floats": header + "\n" + re.sub(r",([01])", r",\1.0", rows),
            "time last": re.sub(r"(?m)^([^,]+),(.*)$", r"\2,\1", text),
            "index": "," + header + "\n" + "".join(
                f"{number},{row}\n" for number, row in enumerate(rows.splitlines())),
        }.items():
            with self.subTest(name):
                self.assert_reads(variant)

    def test_time_units(self):
        for name, per_sample in [("Time (ms)", 2e-5), ("time_us", .02), ("t/µs", .02),
                                 ("TIME[NS]", 20), ("picoseconds", 20_000)]:
            text = files.csv(SAMPLES, time_name=name, time=lambda n: f"{n * per_sample:.6e}")
            self.assertEqual(self.assert_reads(text).notes, "")
        self.assert_reads(files.csv(SAMPLES, time_name="When", time=lambda n: f"{n * 20} ns"))
        self.assert_reads(files.csv(SAMPLES, time=lambda n: f"1700000000.{n * 20:09d}"))
        self.assertIn("read as seconds",
                      self.assert_reads(files.csv(SAMPLES, time_name="Time")).notes)

    def test_scanastudio(self):
        result = self.read("Times;CH1 a;CH2 b\r\n0 ns;1;0\r\n860.530 \xb5s;0;0\r\n"
                           "4.860 530 ms;0;1\r\n1.000 000 010 s;1;1\r\n".encode("cp1252"))
        self.assertEqual(result.changes, [(0, 1), (860_530_000, 0), (4_860_530_000, 2),
                                          (1_000_000_010_000, 3)])

    def test_vivado_in_each_radix(self):
        for radix in "HEX", "UNSIGNED", "SIGNED", "BINARY", "OCTAL":
            result = self.assert_reads(files.vivado(SAMPLES, radix), names=None, rate=files.RATE)
            self.assertEqual(result.names[7:9], ["top/db_IBUF[7]", "top/BSY_IBUF"])
            self.assertIn("(state[2:0]) is left out", result.notes)

    def test_vivado_with_its_counters_last(self):
        rows = [line.split(",") for line in files.vivado(SAMPLES).splitlines()]
        text = "".join(",".join(row[3:] + row[2::-1]) + "\n" for row in rows)
        self.assert_reads(text, names=None, rate=files.RATE)

    def test_there_is_a_gap_between_vivados_windows(self):
        path = self.save(files.vivado([0xffff] * 30, window=10))
        phases = support.of_type("phase", support.events(path))
        self.assertEqual([one["time_ns"] for one in phases if one["phase"] == "GAP"], [900, 1900])

    def test_waveforms_starts_unknown_and_states_no_width(self):
        names = [f"DB[{bit}]" for bit in range(8)] + files.NAMES[8:]
        for unknown, first, separator in (1, 0xffff, ","), (300, 0, "\t"), (0, 0, ","):
            samples = [first] * 400 + SAMPLES
            self.assert_reads(files.digilent(samples, unknown, separator), samples, names)
        wide = files.random_samples(99, 24)
        self.assert_reads(files.digilent(wide, 0, width=16), wide, None)

    def test_bus_columns_of_any_table(self):
        for name, cells, levels in [("Data", ["0x03", "0xC0"], [3, 0xc0]),
                                    ("DB", ["03", "10"], [3, 0x10]), ("DB", ["3", "10"], [3, 10]),
                                    ("DB", ["00000011", "00010000"], [3, 0x10]),
                                    ("q[0:3]", ["1", "c"], [8, 3])]:
            rows = "".join(f"{time},{cell},0,0\n" for time, cell in enumerate(cells))
            result = self.read(f"Time [s],{name},REQ,ACK\n{rows}")
            self.assertEqual([found for _, found in result.changes], levels, cells)
        late = "Time [s],DB[3:0],a,b\n0,1,0,0\n1,16,0,0\n"
        self.assertIn('line 3, column 2: "16" is not', self.read(late, damaged=True).damage)

    def test_other_columns_are_left_out_with_a_note(self):
        result = self.read("Time [s],a,Volts,b,c,Note\n0,0,0,1,0,go\n1,1,3.3,X,0,\n2,1,0.2,0,0,\n")
        self.assertEqual((result.names, [levels for _, levels in result.changes]),
                         (["a", "b", "c"], [0b10, 0b11, 0b01]))
        self.assertIn("column 3 (Volts) is left out", result.notes)

    def test_damage_is_placed(self):
        text = files.csv(SAMPLES)
        ones = ",1" * 15
        for tail, cause in [(f"9{ones},2\n", 'column 17: "2" is not 0 or 1'),
                            (f"9{ones}\n", 'column 17: "" is not 0 or 1'),
                            (f"9{ones},1,1\n", "the row is too long"),
                            (f"#N/A{ones},1\n", '"#N/A" is not a time'),
                            (f"0{ones},1\n", "earlier than the one before"),
                            (f"1e7{ones},1\n", "limit of 100 days"), ("9,1,", "is cut off")]:
            result = self.read(text + tail, damaged=True)
            self.assert_changes(result, changes_of(SAMPLES))
            self.assertRegex(result.damage, f"line {text.count(chr(10)) + 1}.*{re.escape(cause)}")

    def test_refusals(self):
        self.assert_refused("Time [s],a,b\n", "has no rows")
        self.assert_refused(files.csv(SAMPLES[:9], ["a"] * 300), "limit of 256 columns")
        self.assert_refused("Time[s], a, Time[s], b\n0.0, 1, 0.0, 0\n",
                            "a time column for each channel")


if __name__ == "__main__":
    unittest.main()
