"""Installing under a home folder, uninstalling, the package, and a program on the library."""
import os
import re
import unittest
from pathlib import Path

from support import BUILD, ROOT, SAMPLES, Case, commands, run

NOBODY = ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"]


class Install(Case):
    def setUp(self):
        super().setUp()
        self.home = self.folder / "home"
        self.prefix = self.home / ".local"
        self.manifest = self.folder / "manifest"
        # As a script, so that the build folder's own manifest is left alone.
        script = self.folder / "install.cmake"
        script.write_text((BUILD / "cmake_install.cmake").read_text().replace(
            f"{BUILD}/${{CMAKE_INSTALL_MANIFEST}}", str(self.manifest)))
        run("cmake", f"-DCMAKE_INSTALL_PREFIX={self.prefix}", "-P", script)
        self.folder.chmod(0o755)

    def as_user(self, *command, **options):
        """With no variables but HOME and PATH; not as root, whose own plugins Wireshark ignores."""
        variables = {"HOME": str(self.home), "PATH": f"{self.prefix}/bin:/usr/bin:/bin"}
        return run(*(NOBODY if os.geteuid() == 0 else []), *command, env=variables, cwd="/",
                   **options)

    def test_the_hosts_find_it_and_doctor_names_what_is_missing(self):
        report = self.as_user("scsiscope", "doctor").stdout
        self.assertEqual({line.split()[0] for line in report.splitlines()}, {"ok"})
        self.assertEqual(len(report.splitlines()), 9)
        for library in self.prefix.rglob("libscsiscope-sigrok.so"):
            library.unlink()
        report = self.as_user("scsiscope", "doctor", status=1).stdout
        self.assertRegex(report, r"BROKEN +decoders +install")

    def link(self, *compiler):
        folder = next(self.prefix.rglob("scsiscope.pc")).parent
        flags = run("pkg-config", "--cflags", "--libs", "scsiscope",
                    env={**os.environ, "PKG_CONFIG_PATH": str(folder)}).stdout.split()
        run(*compiler, "-Wall", "-Wextra", "-Wpedantic", "-Werror", *flags,
            f"-Wl,-rpath,{folder.parent}", "-o", self.folder / "program")
        return self.folder / "program"

    def test_a_cpp_program_links_against_every_function(self):
        exported = run("nm", "-Dj", "--defined-only", next(self.prefix.rglob("libscsiscope.so")))
        headers = sorted((self.prefix / "include/scsiscope").iterdir())
        declared = set(re.findall(r"\b(scs_\w+)\(", "".join(map(Path.read_text, headers))))
        functions = declared & set(exported.stdout.split())
        self.assertGreater(len(functions), 50)
        source = self.folder / "program.cpp"
        source.write_text("".join(f"#include <scsiscope/{path.name}>\n" for path in headers) +
                          "".join(f"auto use_{name} = &{name};\n" for name in functions) +
                          "#include <iostream>\nint main() { std::cout << scs_version(); }\n")
        self.assertIn(run(self.link("c++", "-std=c++11", source)).stdout,
                      run("scsiscope", "--version").stdout.split())

    def test_the_example_builds_against_the_installed_library(self):
        program = self.link("cc", "-std=c11", ROOT / "examples" / "list_commands.c")
        raw = run("sigrok-cli", "-i", SAMPLES / "async.sr", "-O", "binary", text=False).stdout
        lines = run(program, 50000000, 18, input=raw, text=False).stdout.decode().splitlines()
        for command in commands(SAMPLES / "async.sr"):
            self.assertIn(command["name"], "\n".join(lines))

    def test_uninstall_leaves_no_file(self):
        cache = self.prefix / "share/libsigrokdecode/decoders/scsi_bus/__pycache__"
        cache.mkdir()
        (cache / "pd.pyc").write_bytes(b"")
        run("cmake", f"-DMANIFEST={self.manifest}", "-P", ROOT / "packaging" / "uninstall.cmake")
        self.assertEqual([path for path in self.home.rglob("*") if not path.is_dir()], [])
        self.assertFalse(cache.parent.exists())


class Package(Case):
    def test_the_deb_holds_every_part_and_needs_no_checkout(self):
        run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", self.folder, cwd=self.folder)
        package, = self.folder.glob("scsiscope_*.deb")
        listing = run("dpkg-deb", "--contents", package).stdout
        for part in ("usr/bin/scsiscope", "libscsiscope.so.0", "include/scsiscope/analyzer.h",
                     "scsiscope.pc", "epan/scsiscope.so", "wiretap/scsiscope.so",
                     "extcap/scsiscope", "profiles/scsiscope/", "decoders/scsi_link/pd.py",
                     "man1/scsiscope.1", "completions/scsiscope"):
            self.assertIn(part, listing)
        self.assertIn("libpcap", run("dpkg-deb", "--field", package, "Depends").stdout)
        tree = self.folder / "tree"
        run("dpkg-deb", "--extract", package, tree)
        self.assertEqual([path for path in tree.rglob("*") if path.is_file() and
                          f"{ROOT}/".encode() in path.read_bytes()], [])


class Bare(Case):
    def test_it_builds_without_wiresharks_and_sigroks_headers(self):
        run("cmake", "-S", ROOT, "-B", self.folder, "-G", "Ninja", "-DCMAKE_BUILD_TYPE=None",
            "-DSCSISCOPE_WERROR=ON", "-DSCSISCOPE_WIRESHARK=OFF", "-DSCSISCOPE_SIGROK=OFF")
        run("ninja", "-C", self.folder, timeout=800)
        self.assertNotRegex(run("ninja", "-C", self.folder, "-t", "deps").stdout,
                            "include/(wireshark|libsigrok)")
        self.assertIn("INQUIRY", run(self.folder / "bin/scsiscope", "decode",
                                     SAMPLES / "async.sr").stdout)


if __name__ == "__main__":
    unittest.main()
