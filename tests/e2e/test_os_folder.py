"""Only capture/os touches the operating system."""
import re
import unittest

from support import ROOT

# Standard C, the few more that every C library has, and those of the libraries that are used.
PORTABLE = re.compile(r"(std\w+|assert|ctype|errno|float|inttypes|limits|math|string|time"
                      r"|getopt|search|strings|immintrin|arm_neon|libdeflate|zip|jsmn|libusb"
                      r"|(isa-l|pcap|scsi|libsigrok\w*|scsiscope)/\w+)\.h")


def system_uses(source):
    return {name for name in re.findall(r"^\s*#\s*include <(.*)>", source, re.M)
            if not PORTABLE.fullmatch(name)} | set(re.findall(r'"(/proc|/dev/fd)/', source))


class System(unittest.TestCase):
    def test_a_use_is_seen(self):
        self.assertEqual(system_uses('#include <stdio.h>\n# include <sys/stat.h>\n"/proc/self"'),
                         {"sys/stat.h", "/proc"})

    def test_there_is_none_elsewhere(self):
        uses = {str(path.relative_to(ROOT)): system_uses(path.read_text())
                for top in ("core", "capture", "sigrok-decoders")
                for path in (ROOT / top).rglob("*.[ch]") if ROOT / "capture/os" not in path.parents}
        self.assertEqual([(path, used) for path, used in uses.items() if used], [])


if __name__ == "__main__":
    unittest.main()
