"""The decoders under stand-ins for DSView and for libsigrokdecode's development version.

$SCSISCOPE_OLD_PYTHON names a Python 3.4 to run them in as well, if there is no python3.4."""
import ast
import json
import os
import pathlib
import shutil
import sys
import unittest

from sigrok_support import annotations, texts
from support import BUILD, ROOT, SAMPLES, TOOLS, Case, run

STAND_IN = pathlib.Path(__file__).with_name("sigrok_stand_in.py")
OLD_PYTHON = os.environ.get("SCSISCOPE_OLD_PYTHON") or shutil.which("python3.4")
ROWS = "scsi_bus=bytes:phases,scsi_link,scsi_command"


class StandIns(Case):
    def annotate(self, host, path, python=sys.executable, first=0, reading="edges"):
        rows = [line.split() for line in run(TOOLS / "dump_changes", path).stdout.splitlines()]
        rate = int(json.loads(run("scsiscope", "probe", "--json", path).stdout)["sample_rate"])
        job = {"rate": rate, "lines": [row[1] for row in rows if row[0] == "channel"],
               "changes": [(int(row[1]) * rate // 10**12, int(row[2], 16))
                           for row in rows if row[0] == "change"],
               "first": first, "end": int(rows[-1][1]) * rate // 10**12,
               "options": {"scsi_bus": {"reading": reading}}}
        (self.folder / "job.json").write_text(json.dumps(job))
        result = run(python, STAND_IN, host, BUILD / "sigrok-decoders/decoders",
                     self.folder / "job.json")
        self.assertEqual(result.stderr, "")
        return json.loads(result.stdout)

    def assert_agrees(self, host, name, **more):
        """But for the length of findings, which a viewer stretches."""
        findings = {each.text for each in annotations(SAMPLES / name, "scsi_command=findings")}
        expected = [(ss, text in findings or es, decoder, text)
                    for ss, es, decoder, text in annotations(SAMPLES / name, ROWS)]
        given = [(ss, shown[0] in findings or es, decoder, shown[0])
                 for ss, es, decoder, kind, shown in self.annotate(host, SAMPLES / name, **more)
                 if kind != "assumption"]
        self.assertGreater(len(expected), 100)
        self.assertEqual(sorted(given), sorted(expected))

    def test_each_agrees_with_sigrok_cli(self):
        for host, name in [("dsview", "sasi.sr"), ("dsview", "packetized.sr"),
                           ("nightly", "scsi-1.sr")]:
            with self.subTest(host=host, name=name):
                self.assert_agrees(host, name)

    @unittest.skipUnless(OLD_PYTHON, "needs Python 3.4")
    def test_on_python_3_4(self):
        for host, name in [("nightly", "packetized.sr"), ("dsview", "sasi.sr")]:
            self.assert_agrees(host, name, python=OLD_PYTHON)

    def test_the_syntax_is_that_of_python_3_4(self):
        for path in (ROOT / "sigrok-decoders").glob("*/*.py"):
            for node in ast.walk(ast.parse(path.read_text(), path.name, feature_version=(3, 4))):
                members = getattr(node, "elts", []) + getattr(node, "args", [None])[:-1] \
                    if isinstance(node, (ast.List, ast.Tuple, ast.Call)) else []
                unpacks = any(isinstance(each, ast.Starred) for each in members)
                self.assertFalse(unpacks and not isinstance(getattr(node, "ctx", None), ast.Store),
                                 f"{path}:{getattr(node, 'lineno', 0)}")

    def test_dsview_gives_the_same_bytes_where_wait_is_spared(self):
        path = self.emulate("mode = async\n[commands]\nread lba=0 blocks=12\n"
                            "write lba=0 blocks=6\n")
        given = self.annotate("dsview", path, reading="auto")
        self.assertIn("read quickly", json.dumps(given))
        self.assertEqual([each[4][0] for each in given if each[3].startswith("byte-")],
                         texts(path, "scsi_bus=bytes"))

    def test_dsview_may_start_at_a_cursor(self):
        whole = [each for each in self.annotate("dsview", SAMPLES / "sasi.sr") if each[3] == "good"]
        part = self.annotate("dsview", SAMPLES / "sasi.sr", first=whole[1][0] - 20)
        self.assertEqual([each for each in part if each[3] == "good"], whole[1:])
        self.assertNotIn("anew", json.dumps(part))

    def test_only_trouble_is_red_in_pulseview(self):
        listing = run(sys.executable, "-B", "-c", "import sys, json, types\n"
                      "sys.modules['sigrokdecode'] = types.SimpleNamespace(Decoder=object)\n"
                      "import scsi_bus as a, scsi_link as b, scsi_command as c\n"
                      "print(json.dumps([(m.Decoder.annotations, m.Decoder.annotation_rows)"
                      " for m in (a, b, c)]))", cwd=BUILD / "sigrok-decoders/decoders").stdout
        for classes, rows in json.loads(listing):
            # DecodeTrace::get_row_color() and get_annotation_color() of PulseView 0.4.2
            red = {classes[each][0] for place, row in enumerate(rows) for each in row[2]
                   if (120 + 20 * place + 55 * each + 25) % 360 <= 50}
            self.assertEqual(red, {name for name, _ in classes} & {"error", "reset", "not-good"})


if __name__ == "__main__":
    unittest.main()
