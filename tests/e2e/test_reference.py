"""The generated reference, and the docs that are made from it."""
import unittest

from support import ROOT, scsiscope


class Reference(unittest.TestCase):
    def test_the_docs_are_current(self):
        for topic in "rules", "fields":
            committed = (ROOT / f"docs/{topic}.md").read_text()
            is_current = scsiscope("reference", topic).stdout == committed
            self.assertTrue(is_current,
                            f"run: scripts/env scsiscope reference {topic} >docs/{topic}.md")

    def test_it_gives_places_and_units(self):
        self.assertIn("| 10-11 | | `maximum_burst_size` | Maximum burst size | "
                      "in units of 512 bytes; 0 = no limit |",
                      scsiscope("reference", "fields").stdout)
        self.assertIn("| `burst-size-exceeded` | error |", scsiscope("reference", "rules").stdout)
        self.assertIn('"rules"', scsiscope("reference", "pages", status=2).stderr)

    def test_each_rule_of_the_bus_names_its_clause(self):
        sections = {part.split("\n")[0]: part
                    for part in scsiscope("reference", "rules").stdout.split("\n## ")}
        for heading in "Signals", "Sequence", "Promises", "Proposals":
            rows = [line for line in sections[heading].splitlines() if line.startswith("| `")]
            self.assertTrue(rows)
            self.assertEqual([row.split("`")[1] for row in rows if row.endswith("|  |")], [])
        self.assertIn("| 02-397r0 table 2 |", sections["What a trace cannot show"])


if __name__ == "__main__":
    unittest.main()
