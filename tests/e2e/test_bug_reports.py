"""Public bug reports of SCSI emulators, rebuilt as scenarios: the verdict must name each cause.

What happens on the bus is worked out from the report's text, and model-labelled. None of these is
a recording of the reporter's machine.
"""
import json
import unittest

import support
from test_rules_devices import inquiry, sense

PISCSI = "https://github.com/PiSCSI/piscsi/"
ZULU = "https://github.com/ZuluSCSI/ZuluSCSI-firmware/"
BLUE = "https://github.com/BlueSCSI/BlueSCSI-v2/"
CD = "[target 0]; type=cd; unit-attention=never;"
REFUSED_PAGE = f"inquiry; cdb 1a0081001400 status=2; {sense(5, 0x24)}; reset;"

# The report, its scenario, and the root cause's culprit and a pattern for its text and cause.
REPORTS = [
    # Sense data of a refused MODE SENSE is still given after a WRITE that succeeded.
    (PISCSI + "issues/366", f"[commands]; inquiry; mode-sense status=2; write; {sense(5, 0x24)}",
     "target", "sense data is stale"),
    # MODE SENSE is refused because the page is longer than the allocation; the Sun reboots.
    (PISCSI + "issues/614", f"{CD} [commands]; {REFUSED_PAGE * 2}",
     None, r"gave up.*MODE SENSE\(6\) page 01h.*Invalid field in cdb"),
    # MODE SENSE(10) is answered with the 4-byte header of MODE SENSE(6).
    (PISCSI + "pull/280", "[commands]; inquiry; mode-sense size=10 page=8 length=32 "
     "reply=17000008 00200000 00000200 080a0000 00000000 00000000" + "00" * 8,
     "target", "has the 4-byte header"),
    # Only the opcode of READ DISC INFORMATION is taken, and the host goes on waiting to send.
    (PISCSI + "issues/1634", f"timeout=20ms; {CD} [commands]; inquiry;"
     "cdb 51000000000000002200 fault=short-cdb at=1 in=status hang=0",
     "target", "only 1 of the (CDB's )?10 bytes"),
    # READ does not check its range against the capacity.
    (PISCSI + "issues/192", "[commands]; inquiry; read-capacity reply=000003ff 00000200;"
     "read lba=1020 blocks=8", "target", "1023 as the last block.*beyond"),
    # INQUIRY for a LUN that is not there gets CHECK CONDITION.
    (BLUE + "issues/127", f"[commands]; inquiry; inquiry lun=1 status=2; {sense(5, 0x25)} lun=1",
     "target", "refuses INQUIRY to LUN 1"),
    # INQUIRY's additional length stays at 31 although vendor-specific text follows.
    (BLUE + "issues/152", f"[commands]; {inquiry('DISK')}{b'version 2024.06.05  '.hex()} length=96",
     "target", "additional length.*36 bytes, but 56"),
    # The last block that READ CAPACITY reports cannot be read.
    (ZULU + "issues/80", "[target 0]; blocks=1048575; [commands]; inquiry;"
     "read-capacity reply=000fffff 00000200; read lba=1048575; request-sense",
     "target", "within that capacity, was refused"),
    # A CD image with 512-byte blocks reports another size in READ CAPACITY.
    (ZULU + "pull/552", f"{CD} block-size=512; [commands]; inquiry;"
     "read-capacity reply=0000ffff 00000800; read blocks=16",
     "target", "blocks of 512 bytes.*READ CAPACITY is 2048"),
    # The X68000 has no parity line, and the target fails every command with a parity error.
    (ZULU + "pull/147", "mode=scsi-1; [initiator 7]; send-parity=no; [target 0]; check-parity=no;"
     f"[commands]; test-unit-ready status=2; {sense(0xb, 0x47)}; read status=2; {sense(0xb, 0x47)}",
     None, "host sends no parity"),
    # The host selects with the target's ID bit alone, which a Quantum Fireball ignores.
    (ZULU + "pull/280", "mode=scsi-1; selection-timeout=1ms; [initiator 7]; own-id=no; [target 0];"
     "needs-two-ids=yes; [commands]; test-unit-ready repeat=3", None, "lone ID bit"),
    # An HP 9000 aborts the same READ after its GOOD status, over and over, in synchronous mode.
    (ZULU + "issues/200", f"mode=fast-5; {CD} [commands]; inquiry;"
     + "read lba=256368 fault=abort in=status;" * 6, None, "LBA 256368.*loop.*asynchronous"),
]


class BugReports(support.Case):
    def test_the_verdict_names_the_cause(self):
        for address, scenario, culprit, pattern in REPORTS:
            with self.subTest(report=address):
                trace = self.emulate(scenario.replace(";", "\n"), "trace.pcap")
                lines = support.scsiscope("check", "--json", trace, status=None).stdout
                root = json.loads(lines.splitlines()[-1])["root"]
                self.assertRegex(f"{root['text']}: {root['cause']}", pattern)
                self.assertEqual(root["at_fault"], culprit)


if __name__ == "__main__":
    unittest.main()
