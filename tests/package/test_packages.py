"""test_packages.py BUILDS [TRACE...]: tries each package in BUILDS/packages, as it was packed.

The native program is the reference; the others run under qemu and wine.
"""
import concurrent.futures
import os
import pathlib
import re
import shutil
import subprocess
import sys
import tempfile
import unittest
import zipfile

SAMPLES = pathlib.Path(__file__).resolve().parents[2] / "samples"
BUILDS = pathlib.Path(sys.argv[1]).resolve()
FEW = [SAMPLES / name for name in ("faults.sr", "sasi.vcd", "ultra320.sr", "wide32.sr")]
# FST needs GTKWave's converter, built for the same system.
NO_TRACES = {"", ".expected", ".md", ".fst", ".map", ".scenario", ".pvs", ".txt"}
GIVEN = sorted(path.resolve() for name in map(pathlib.Path, sys.argv[2:])
               for path in (name.rglob("*") if name.is_dir() else [name])
               if path.is_file() and path.suffix not in NO_TRACES)
# Wine's own messages, and its offers to install things, are off.
ENVIRONMENT = dict(os.environ, LC_ALL="C.UTF-8", WINEDEBUG="-all", DISPLAY="",
                   WINEDLLOVERRIDES="mscoree,mshtml,winemenubuilder.exe=")
TREES = {}
PROGRAMS = {}


def run(*command, **options):
    return subprocess.run(list(map(str, command)), capture_output=True, env=ENVIRONMENT,
                          timeout=900, **options)


def setUpModule():
    folder = pathlib.Path(unittest.enterModuleContext(tempfile.TemporaryDirectory()))
    for name, emulator in (("amd64", None), ("arm64", "qemu-aarch64"), ("armhf", "qemu-arm")):
        package, = BUILDS.glob(f"packages/*_{name}.deb")
        TREES[name] = folder / name
        run("dpkg-deb", "--extract", package, TREES[name], check=True)
        PROGRAMS[name] = ([emulator, "-L", BUILDS / "debian" / name] if emulator else []) + [
            TREES[name] / "usr/bin/scsiscope"]
    package, = BUILDS.glob("packages/*.zip")
    with zipfile.ZipFile(package) as archive:
        archive.extractall(folder)
    TREES["windows"] = folder / package.stem
    PROGRAMS["windows"] = ["wine", TREES["windows"] / "scsiscope.exe"]
    # Wine's helpers would otherwise start with each program, and hold its pipes open for seconds.
    ENVIRONMENT["WINEPREFIX"] = tempfile.mkdtemp(dir=folder)
    quiet = {"env": ENVIRONMENT, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    subprocess.run(["wineserver", "--persistent=60"], **quiet)
    unittest.addModuleCleanup(subprocess.run, ["wineserver", "--kill"], **quiet)
    subprocess.run([*PROGRAMS["windows"], "--version"], check=True, **quiet)


class Case(unittest.TestCase):
    def setUp(self):
        self.folder = pathlib.Path(self.enterContext(tempfile.TemporaryDirectory()))


class Agreement(Case):
    def assert_same(self, jobs):
        """Each job is the words of a command, run in its trace's folder."""
        def differing(job):
            command, trace, *options = job
            results = {name: run(*program, command, trace.name, *options, cwd=trace.parent)
                       for name, program in PROGRAMS.items()}
            reference = results["amd64"]
            self.assertTrue(reference.stdout or trace in GIVEN, job)
            return [f"{name}: {command} {trace}" for name, result in results.items()
                    if (result.returncode, result.stdout) !=
                    (reference.returncode, reference.stdout)]
        with concurrent.futures.ThreadPoolExecutor(os.cpu_count()) as pool:
            self.assertEqual("\n".join(sum(pool.map(differing, jobs), [])), "")

    def test_traces_give_the_same_json(self):
        self.assert_same([(command, trace, *options) for trace in FEW + GIVEN for command, *options
                          in (("decode", "--json", "--data"), ("check", "--json"))])

    def test_the_other_commands_print_the_same(self):
        self.assert_same([(command, trace, *options) for trace in FEW[:3] for command, *options in (
            ("decode", "-vv"), ("decode", "--csv"), ("decode", "-w", "-"), ("check",), ("stats",),
            ("stats", "--json"), ("probe", "--json"), ("diff", "async.sr"))])

    def test_the_same_files_are_written_under_any_name_and_read_back(self):
        written = {}
        for name, program in PROGRAMS.items():
            folder = self.folder / name / "Zürich 日本語"
            folder.mkdir(parents=True)
            shutil.copy(SAMPLES / "async.scenario", folder / "сцена.scenario")
            steps = [("emulate", "сцена.scenario", "-w", "𝄞.sr"),
                     ("convert", "𝄞.sr", "-w", "é.vcd"),
                     ("decode", "é.vcd", "-w", "шина.pcap"),
                     ("decode", "é.vcd", "-w", "шина.pcap"),
                     ("extract", "шина.pcap", "--target", 3, "-w", "盤.img"),
                     ("probe", "𝄞.sr", "-w", "ü.map"),
                     ("stats", "𝄞.sr", "--map", "ü.map", "--html", "ö.html"),
                     ("view", "𝄞.sr", "-w", "ä.html"),
                     ("capture", "--scenario", "сцена.scenario", "-W", "live.vcd")]
            for step in steps:
                result = run(*program, *step, cwd=folder)
                self.assertEqual(result.returncode, 0, (name, step, result.stderr))
            written[name] = {path.name: path.read_bytes() for path in folder.iterdir()}
            self.assertEqual(set(written[name]), set(written["amd64"]), name)
            for file, content in written[name].items():
                self.assertTrue(content == written["amd64"][file], (name, file))

    def test_pipes_are_binary(self):
        trace = SAMPLES / "faults.sr"
        pcap = run(*PROGRAMS["amd64"], "decode", trace, "-w", "-").stdout
        self.assertTrue(b"\n" in pcap and b"\x1a" in pcap)
        for content in (trace.read_bytes(), pcap, run("gzip", input=pcap).stdout):
            printed = {run(*program, "decode", "-", "--json", "--data", input=content).stdout
                       for program in PROGRAMS.values()}
            self.assertEqual(len(printed), 1)
            self.assertIn(b'"command"', printed.pop())


class Debs(Case):
    def test_each_holds_every_part_built_for_its_processor(self):
        def parts(name):
            return {re.sub(r"\w+-linux-gnu\w*", "", str(path.relative_to(TREES[name])))
                    for path in TREES[name].rglob("*")}
        for part in ("doc/scsiscope/copyright", "doc/scsiscope/notices/libzip.txt",
                     "scsiscope/scsiscope-viewer.html"):
            self.assertIn(f"usr/share/{part}", parts("amd64"))
        for name, processor in (("arm64", b"ARM aarch64"), ("armhf", b"ARM, EABI5")):
            self.assertEqual(parts(name), parts("amd64"))
            kinds = run("file", "--brief", *TREES[name].rglob("*")).stdout.splitlines()
            programs = [kind for kind in kinds if b"ELF" in kind]
            self.assertGreaterEqual(len(programs), 5)
            self.assertEqual([kind for kind in programs if processor not in kind], [])
            package, = BUILDS.glob(f"packages/*_{name}.deb")
            self.assertIn(b"libpcap", run("dpkg-deb", "--field", package, "Depends").stdout)


class Windows(Case):
    def scsiscope(self, *arguments, **options):
        return run(*PROGRAMS["windows"], *arguments, cwd=self.folder, **options)

    def test_it_needs_only_windows_own_libraries(self):
        library, = TREES["windows"].rglob("scsi_bus/**/libscsiscope-sigrok.dll")
        for path in (library, PROGRAMS["windows"][1]):
            headers = run("x86_64-w64-mingw32-objdump", "-p", path).stdout.decode().lower()
            needed = set(re.findall(r"dll name: (\w+)", headers))
            self.assertIn("msvcrt", needed)
            self.assertLessEqual(needed, {"kernel32", "msvcrt", "shell32", "ws2_32", "advapi32"})

    def test_paths_may_have_drives_and_backslashes(self):
        (self.folder / "in").mkdir()
        (self.folder / "in/disk.img").write_bytes(b"\r\n\x1a\0" * 1024)
        (self.folder / "in/bus.scenario").write_text(
            "[target 0]\nimage = disk.img\n[commands]\nread lba=0 blocks=8\n")
        drive = "Z:" + str(self.folder).replace("/", "\\")
        for step in (("emulate", "in\\bus.scenario", "-w", f"{drive}\\in\\bus.sr"),
                     ("extract", f"{drive}\\IN\\Bus.sr", "-w", ".\\out.img"),
                     ("decode", "in\\bus.sr", "-w", "NUL")):
            self.assertEqual(self.scsiscope(*step).returncode, 0, step)
        self.assertEqual((self.folder / "out.img").read_bytes(),
                         (self.folder / "in/disk.img").read_bytes())

    def test_an_input_is_not_overwritten_under_another_spelling(self):
        self.scsiscope("decode", SAMPLES / "async.sr", "-w", "bus.pcap", check=True)
        before = (self.folder / "bus.pcap").read_bytes()
        program = "Z:" + str(PROGRAMS["windows"][1]).replace("/", "\\")
        for words in ("bus.pcap -w .\\BUS.PCAP", "- -w .\\BUS.PCAP < bus.pcap"):
            result = run("wine", "cmd", "/c", f"{program} decode {words}", cwd=self.folder)
            self.assertIn(b"would replace the input", result.stderr)
        self.assertEqual([path.read_bytes() for path in self.folder.iterdir()], [before])

    def test_it_says_what_it_leaves_out(self):
        for arguments in (["capture"], ["extcap", "--extcap-interfaces"]):
            result = self.scsiscope(*arguments)
            self.assertEqual(result.returncode, 2)
            self.assertIn(b"on Windows", result.stderr)
        result = self.scsiscope("doctor")
        self.assertEqual(result.returncode, 0)
        self.assertRegex(result.stdout, rb"(?s)^ok +scsiscope.*libsigrok +on Windows.*Wireshark")


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
