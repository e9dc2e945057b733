"""What `view` puts into the page. viewer/tests/ tries the real page; here a stand-in does."""
import base64
import html.parser
import os
import pathlib
import random
import shutil
import time
import unittest

from support import BUILD, SAMPLES, Case, run

STAND_IN = "<!DOCTYPE html><title>viewer</title>\n"


class Carried(html.parser.HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.files, self.texts, self.name = {}, [], None
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.name = dict(attributes).get("data-file")
        self.texts += [pair for pair in attributes if pair[0] in ("data-capture", "data-option")]

    def handle_endtag(self, tag):
        self.name = None

    def handle_data(self, data):
        if self.name:
            self.files[self.name] = (self.files.get(self.name, b"")
                                     + base64.b64decode(data, validate=True))


class View(Case):
    def setUp(self):
        super().setUp()
        (self.folder / "a/bin").mkdir(parents=True)
        self.program = shutil.copy(BUILD / "bin/scsiscope", self.folder / "a/bin")
        self.viewer = self.folder / "a/bin/scsiscope-viewer.html"
        self.viewer.write_text(STAND_IN)
        self.page = self.folder / "page.html"

    def view(self, *words, **options):
        return run(self.program, "view", *words, **options)

    def test_until_it_is_built_the_command_that_builds_it_is_named(self):
        self.viewer.unlink()
        self.assertIn("scripts/viewer build", self.view("-w", self.page, status=2).stderr)
        self.assertFalse(self.page.exists())

    def test_without_a_file_it_is_the_viewer_alone(self):
        self.assertEqual(self.view("-w", "-").stdout, STAND_IN)

    def test_files_of_any_length_are_carried_whole(self):
        for length in (1, 2, 3, 3 << 12, 3 << 20, (3 << 20) + 1):
            raw = self.folder / "\"><b>&.bin"
            raw.write_bytes(random.Random(length).randbytes(length))
            page = self.view(raw, "--format=raw", "--channels=8", "--samplerate=1MHz", "-w", "-")
            self.assertEqual(Carried(page.stdout).files, {raw.name: raw.read_bytes()})

    def test_options_go_with_the_files_that_they_name(self):
        (self.folder / "bench.map").write_text("req = REQ\n")
        self.view(SAMPLES / "sasi.vcd", "--map", self.folder / "bench.map", "--polarity", "low",
                  "-w", self.page)
        carried = Carried(self.page.read_text())
        self.assertEqual([text for _, text in carried.texts],
                         ["sasi.vcd", "--map=1/bench.map", "--polarity=low"])
        self.assertEqual(carried.files["1/bench.map"], b"req = REQ\n")

    def test_what_is_no_capture_is_refused_and_nothing_is_lost(self):
        self.assertIn("test_view.py", self.view(__file__, "-w", self.page, status=2).stderr)
        self.assertFalse(self.page.exists())
        capture, other = (shutil.copy(SAMPLES / name, self.folder)
                          for name in ("sasi.sr", "async.sr"))
        for victim in (capture, other):
            self.view(capture, "-w", victim, status=2)
            self.assertEqual(pathlib.Path(victim).read_bytes()[:2], b"PK")
        self.view(capture, "-w", self.page)
        self.view(other, "-w", self.page)

    def test_the_browser_gets_the_page(self):
        browser = self.folder / "browser"
        browser.write_text(f'#!/bin/sh\ncd {self.folder}\ncp "$1" part && mv part page.html\n')
        browser.chmod(0o755)
        self.view(SAMPLES / "sasi.sr",
                  env={**os.environ, "BROWSER": str(browser), "XDG_CACHE_HOME": str(self.folder)})
        for _ in range(600):
            if not self.page.exists():
                time.sleep(0.1)
        self.assertEqual(list(Carried(self.page.read_text()).files), ["sasi.sr"])


if __name__ == "__main__":
    unittest.main()
