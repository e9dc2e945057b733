"""The rules about what devices do and say, each tripped and narrowly missed; and what they tell."""
import unittest

import test_rules


def sense(key, code=0, qualifier=0, flags=0):
    data = f"7000{flags | key:02x}000000000a00000000{code:02x}{qualifier:02x}00000000"
    return f"request-sense reply={data}"


def toc(first, lead_out, control="14"):
    return f"reply=0012 0101 00{control}0100 {first} 00{control}aa00 {lead_out}"


def inquiry(product, flags=0):
    return f"inquiry reply=000002021f0000{flags:02x}" + f"ACME    {product:<16}1.0 ".encode().hex()


QUIET = "[target 0]; unit-attention=never; [commands]; "
CD = "[target 0]; type=cd; blocks=1000; [commands]; inquiry; "
READ_TOC = "cdb 43 00 00000000 00 0014 00 "
READ_TOC_MSF = "cdb 43 02 00000000 00 0014 00 "
SELECT_512 = "mode-select data=00000008 00000000 00000200 status=0; "
ONES = "data=" + "11" * 512
SERIAL = "inquiry page=80h reply=00800004 3132333"
FAIL = "read status=2; "
HANGS = "timeout=20ms; [commands]; "

CASES = [
    ("inferred-device-type", "[commands]; <|inquiry reply=010002021f length=5>;"
     "cdb 050000000000 reply=0000f0000002"),
    ("command-failed", "[commands];" + f"{FAIL} <{sense(3, 0x11)}|{sense(2, 0x3a)}>;" * 2),
    ("command-failed", "mode=packetized; [target 0]; bad-blocks=5; [commands]; read lba=<5|6>"),
    ("sense-not-fetched", "[commands];" + "reset; read; <|request-sense; read>;" * 3 + "inquiry"),
    ("sense-not-fetched", "[commands]; <read-capacity|test-unit-ready> status=2 repeat=5; inquiry"),
    ("sense-not-fetched", "[commands]; inquiry reply=00<00|80>02021f length=5;"
     "test-unit-ready status=2 repeat=5; reset"),
    ("retry-loop", "mode=fast-10; access-time=1ms; [commands];"
     + "read &; sleep 100us; <reset|>;" * 4 + "reset"),
    ("empty-sense", f"[commands]; {FAIL} <{sense(0)}|{sense(0, flags=0x80)}>"),
    ("empty-sense", f"[commands]; {FAIL} <|test-unit-ready>; {sense(0)}"),
    ("empty-sense", f"mode=sasi; [commands]; {FAIL} request-sense length=4 reply=<00|04>000000"),
    ("stale-sense", f"[commands]; mode-sense status=2; <write|>; {sense(5, 0x24)}"),
    ("undefined-status", "[commands]; inquiry; test-unit-ready status=<3|8>"),
    ("undefined-status", "[target 0]; version=<2|1>; [commands]; inquiry; read status=1 reply="
     + "00" * 512),
    ("retry-loop", "[commands];" + f"mode-sense status=2; {sense(5, 0x24)};" * 3
     + f"mode-sense page=<3fh|4> status=2; {sense(5, 0x24)}; inquiry"),
    ("retry-loop", "[commands];" + f"{FAIL} <{sense(6, 0x29)}|{sense(2, 4, 1)}>;" * 5 + "read"),
    ("retry-loop", "[commands]; " + "read fault=abort in=status;" * 3
     + "read <fault=abort in=status|>; inquiry"),
    ("host-gave-up", f"{QUIET} mode-sense status=2; {sense(5, 0x24)}; <|read>; reset"),
    ("host-gave-up", f"samplerate=20MHz; {QUIET} read-capacity status=2;"
     f"<{sense(5, 0x24)}|{sense(2, 0x3a)}>; sleep 1100ms"),
    ("host-gave-up", "[target 0]; disconnect=no; [commands]; read access-time=<5ms|1ms> &;"
     "sleep 3ms; reset"),
    ("never-reconnected", "samplerate=20MHz; timeout=5s; [commands]; read access-time=2s &;"
     "sleep <260ms|240ms>; reset"),
    ("odd-selection", "[initiator 7]; selection-timeout=<2us|250us>; [target 0];"
     "response-time=5us; [commands]; inquiry repeat=3"),
    ("odd-selection", "mode=scsi-1; selection-timeout=1ms; [initiator 7]; own-id=<no|yes>;"
     "[target 0]; needs-two-ids=yes; [commands]; inquiry to=1; inquiry"),
    ("odd-selection", "selection-timeout=1ms; [initiator 7]; send-parity=<no|yes>; [target 0];"
     "[commands]; inquiry to=1 repeat=3"),
    ("claim-not-kept", f"mode=fast-10; [target 0]; reject=tags; [commands];"
     f"<{inquiry('A', 0x12)}|{inquiry('A', 0x10)}> attribute=untagged; test-unit-ready"),
    ("claim-not-kept", "mode=fast-10; [target 0]; reject=tags; page=0a at 3: <00|01>; [commands];"
     f"{inquiry('A', 0x12)} attribute=untagged; mode-sense attribute=untagged; test-unit-ready"),
    ("claim-not-kept", f"mode=fast-5; [target 0]; reject=sdtr; [commands];"
     f"<{inquiry('A', 0x10)}|{inquiry('A')}>; negotiate with=sdtr; test-unit-ready"),
    ("claim-not-kept", f"[commands]; inquiry; read size=<10|12> status=2; {sense(5, 0x20)}; read"),
    ("claim-not-kept", "[commands]; inquiry; <inquiry|test-unit-ready> lun=1 status=2;"
     f"{sense(5, 0x25)} lun=1"),
    ("claim-not-kept", "[commands]; inquiry; mode-sense page=0 reply=0300<00|80>00; write status=2;"
     f"{sense(7, 0x27)}; read"),
    ("setting-not-applied", f"{CD}{SELECT_512} read-capacity reply=000003e7 0000<0800|0200>"),
    ("setting-not-applied", f"{CD}{SELECT_512} read <|reply={'00' * 512}>"),
    ("setting-not-applied", "[commands]; mode-sense page=8 reply=07000000 08020000;"
     "mode-select data=00000000 08020400 status=0; mode-sense page=8 reply=07000000 0802<00|04>00"),
    ("capacity-mismatch", "[target 0]; blocks=100; [commands];"
     "read-capacity reply=000000<64|63> 00000200; read lba=100; request-sense; read"),
    ("capacity-mismatch", "[commands]; read-capacity reply=00000063 00000200; read lba=<99|98> "
     "blocks=2"),
    ("capacity-mismatch", "[commands]; mode-sense; read-capacity reply=00000063 0000<0800|0200>"),
    ("capacity-mismatch", f"{CD} read-capacity; {READ_TOC}{toc('00000000', '000003<e9|e8>')}"),
    ("capacity-mismatch", f"{CD}{READ_TOC_MSF}{toc('00000200', '0000<0d|0f>19')}; read-capacity"),
    ("capacity-mismatch", f"{CD} read-capacity;"
     f"{READ_TOC}{toc('00000000', '00000<434|433>', '10')}"),
    ("capacity-mismatch", f"{CD} read-capacity; <|test-unit-ready status=2>; <|{sense(6, 0x28)}>;"
     f"{READ_TOC}{toc('00000000', '00001000')}"),
    ("read-back-mismatch", f"[commands]; write lba=7 {ONES}; read lba=7 reply=<10|11>{'11' * 511}"),
    ("read-back-mismatch", "mode=packetized; [target 0]; burst=1000; [commands];"
     f"write lba=7 blocks=4; <write lba=9 {ONES} status=0|write lba=9>; read lba=5 blocks=8"),
    ("read-back-mismatch", f"[commands]; write lba=7 {ONES} status=0; <|cdb 040000000000 status=0>;"
     "read lba=7"),
    ("wrong-reply", "[commands]; inquiry; inquiry page=0 reply=00<80|00>00020080"),
    ("wrong-reply", f"[commands]; inquiry; <{inquiry('A')}|inquiry> page=0"),
    ("wrong-reply", "[commands]; inquiry; mode-sense page=8 reply=07000000 <01|08>020000"),
    ("wrong-reply", "[commands]; inquiry; mode-sense page=<8|0> reply=03000000"),
    ("wrong-reply", "[commands]; inquiry; cdb 1a<08|00>0000ff00 reply=0b000008 0000000000000200"),
    ("wrong-reply", f"[commands]; inquiry; {FAIL} request-sense length=<18|4> reply=04000000"),
    ("wrong-reply", f"{CD}<{READ_TOC_MSF}|{READ_TOC}>{toc('00000000', '000003e8')}"),
    ("wrong-reply", f"{CD}<{READ_TOC}|{READ_TOC_MSF}>{toc('00000200', '00000f19')}"),
    ("wrong-reply", f"{CD}{READ_TOC}<reply=000a0101 00140100 00000000|>"),
    ("wrong-reply", "[commands]; inquiry; cdb 03<00|01>00001200 reply=7200000000000000"),
    ("wrong-reply", "[commands]; inquiry; mode-sense size=<6|10> page=0 reply=0006000000000000"),
    ("reply-length", f"[commands]; {inquiry('A')}<41|00> length=40"),
    ("reply-length", "[commands]; inquiry reply=000002021f000000 length=<9|8>"),
    ("reply-length", "[commands]; mode-sense page=0 reply=03000000 <0802|0000>"),
    ("duplicate-device", f"[commands]; {inquiry('A')}; {SERIAL}4; {inquiry('A')} lun=1;"
     f"{SERIAL}4 lun=1; {inquiry('A')} lun=2; {SERIAL}<4|5> lun=2"),
    ("duplicate-device", "[commands];" + "".join(f"{inquiry('A')} lun={n};" for n in range(7))
     + f"<{inquiry('A')}|inquiry> lun=7"),
    ("duplicate-device", "".join(f"[target {n}];" for n in range(7)) + "[commands];"
     + "".join(f"{inquiry('A')} to={n};" for n in range(6))
     + f"<{inquiry('A')}|{inquiry('B')}> to=6"),
    ("shared-id", f"{QUIET}{inquiry('A')}; <|reset>; {inquiry('B')}"),
]

# A scenario, and the culprit and a part of the cause of its stalled-handshake.
HANG_CASES = [
    ("read fault=long-cdb in=command hang=10", "target", "whole CDB of 10 bytes"),
    ("cdb e00000000000 fault=long-cdb in=command hang=6", None, "CDB length of vendor opcode E0h"),
    ("read in=command hang=0", None, "sends no CDB"),
    ("read fault=short-cdb at=1 in=status hang=0", "target", "only 1 of the CDB's 10 bytes"),
    ("inquiry fault=long-data hang=36", "target", "ignores the allocation"),
    ("test-unit-ready reply=00 hang=0", "target", "moves no data"),
    ("read-capacity; read fault=short-data in=status hang=0", "target", "after 508 of 512 bytes"),
    ("inquiry length=255 in=status hang=0", None, "some hosts need the full length"),
    (f"{SELECT_512} read reply={'00' * 2048} hang=512", "target", "did not apply it"),
    (f"read reply={'00' * 2048} hang=512", None, "as if the block size were 512"),
    ("read blocks=2 fault=stall at=100 for=200us hang=1000", None, "200 us inside a block"),
    ("read blocks=2 fault=stall at=512 for=200us hang=1000", "initiator", "silent side"),
]


class Devices(test_rules.Trips):
    def test_each_rule_trips_and_has_a_near_miss(self):
        self.trip_and_miss(CASES)

    def test_a_hang_is_blamed_on_the_side_that_caused_it(self):
        for steps, culprit, cause in HANG_CASES:
            with self.subTest(steps=steps[:70]):
                stall, = [finding for finding in self.findings(HANGS + steps, True)
                          if finding["rule"] == "stalled-handshake"]
                self.assertIn(cause, stall["cause"])
                self.assertEqual(stall["at_fault"], culprit)

    def test_one_bad_block_is_a_note_and_more_are_a_warning(self):
        found = self.findings("mode=packetized; [target 0]; bad-blocks=0-9; [commands];"
                              "read repeat=3; inquiry", True)
        self.assertEqual([each["severity"] for each in found], ["note", "warning", "warning"])

    def test_a_missing_synchronous_ack_is_not_taken_for_surplus_data(self):
        found = self.findings(f"mode=fast-10; {HANGS} read-capacity; read hang=100", True)
        self.assertEqual([each["at_fault"] for each in found if each["severity"] != "note"], [None])

    def test_a_side_that_checks_parity_is_not_blamed_for_the_other_sending_none(self):
        for devices, sender in [("[initiator 7]; send-parity=no; [target 0]", "host"),
                                ("mode=scsi-1; [initiator 7]; send-parity=no; [target 0]", "host"),
                                ("[initiator 7]; [target 0]; send-parity=no", "target")]:
            found = self.findings(f"{devices}; [commands]; inquiry; read; read", True)
            alarms = [each for each in found if each["severity"] != "note"]
            self.assertEqual({each["at_fault"] for each in alarms}, {None})
            self.assertIn(f"the {sender} sends no parity", alarms[0]["cause"])

    def test_a_healthy_bus_stays_quiet(self):
        scan = "".join(f"inquiry to={n};" for n in range(1, 7))
        for steps in [
            scan + "".join(f"inquiry lun={n}; test-unit-ready lun={n};" for n in range(8)),
            "reset; inquiry; read; request-sense; read",
            f"test-unit-ready status=2; {sense(2, 0x3a)};" * 20 + "read; reset",
            "inquiry reply=058002021f length=5;" + "read-capacity status=2;" * 20 + "sleep 1100ms",
            "read;" + "".join(f"cdb {opcode:02x}000000000000000000; request-sense;"
                              for opcode in (0x46, 0x4a, 0x51, 0x52)) + "sleep 1100ms",
            f"cdb 080000100000 status=2; {sense(0, 0, 1, 0x80)};" * 5 + "reset",
            "test-unit-ready status=8 repeat=20; read",
        ]:
            with self.subTest(steps=steps[:70]):
                found = self.findings(
                    f"samplerate=20MHz; selection-timeout=1ms; [commands]; {steps}", True)
                self.assertEqual([each["text"] for each in found if each["severity"] != "note"], [])


if __name__ == "__main__":
    unittest.main()
