"""Each folder includes only what its line in CMakeLists.txt names, so arrows point one way."""
import os
import pathlib
import re
import unittest

import support

LIST = pathlib.Path(os.environ["SCSISCOPE_BUILD"]) / "folders.txt"
USES = {line.split(";")[0]: set(line.split(";")[1:]) for line in LIST.read_text().splitlines()}
NAMES = {folder.split("/")[1] for folder in USES}


def forbidden(folder, source):
    included = set(re.findall(r'^\s*#\s*include ["<]([^/">]+)/', source, re.M))
    return (included & (NAMES | {".."})) - USES[folder] - {folder.split("/")[1]}


class Layers(unittest.TestCase):
    def test_every_folder_is_a_target(self):
        found = {"/".join(path.relative_to(support.ROOT).parts[:2])
                 for top in ("core", "capture") for path in (support.ROOT / top).rglob("*.c")}
        self.assertEqual(found, set(USES))

    def test_no_folder_includes_what_it_does_not_name(self):
        for folder in USES:
            for path in (support.ROOT / folder).rglob("*.[ch]"):
                self.assertEqual(forbidden(folder, path.read_text()), set(), path)

    def test_an_upward_include_is_seen(self):
        source = '#include "base/text.h"\n#include "link/link.h"\n#include "../task/tasks.h"\n'
        self.assertEqual(forbidden("core/bus", source), {"link", ".."})


if __name__ == "__main__":
    unittest.main()
