"""Every rule has an emulated trace that trips it, and a near miss that does not.

A rule counts as tested if it leads a row of CASES, here or in a test_rules_*.py, or if a unit test
asserts it with a macro TRIPS("its-name", ...).
"""
import importlib
import pathlib
import re
import unittest

import support

READ_PAGE = "mode-sense page=2"
BURSTS = "mode-sense page=2; read blocks=4"
CHANGE_02 = "mode-select data=00000000 020e 8080 0000 0000 0000 0004 0000"

# A scenario with ";" between its lines. "<this|that>" is `this` to trip the rule, and `that` for
# the near miss.
CASES = [
    ("undersampled", "mode=fast-20; samplerate=<25MHz|100MHz>; [commands]; read"),
    ("samples-lost", "gap-start=100us; gap-length=<20us|0>; [commands]; read; read"),
    ("missing-lines", "mode=<fast-20|fast-10>; without=DB8-15 DBP1; [commands]; inquiry; read"),
    ("inferred-agreement", "mode=fast-20; start=<100us|1us>; [commands]; read repeat=8"),
    ("cut-off", "stop=<100us|300us>; [commands]; read"),
    ("limit-exceeded", "mode=packetized; queue-depth=9000; samplerate=250MHz; [target 0];"
     "disconnect=always; [commands]; inquiry; test-unit-ready repeat=<8193|8192> &"),

    ("parity", "[commands]; read fault=parity at=<511|512>"),
    ("parity", "mode=fast-20; [commands]; write fault=parity at=<511|512>"),
    ("crc", "mode=ultra160; [commands]; read fault=crc at=<515|516>"),
    ("crc", "mode=packetized; [commands]; write fault=crc at=<515|516>"),
    ("crc", "mode=ultra320; [commands]; read fault=crc at=<515|516>"),
    ("crc", "mode=draft; [commands]; inquiry; read fault=crc line=DB0-1 at=<515|516>"),
    ("glitch", "samplerate=200MHz; [commands]; read fault=glitch at=<511|512>"),
    ("stuck-line", "stuck-negated=<DB3|DB11>; [commands]; read blocks=8"),
    ("held-back", "stuck-negated=<DB3|DB11>; [commands]; read blocks=8 <fault=no-status|>"),
    ("offset-overrun", "mode=fast-10; [initiator 7]; actual-period=200ns; [target 0];"
     "ignore=<offset|nothing>; [commands]; read"),
    ("req-ack-mismatch", "mode=fast-10; [commands]; read fault=<dropped-ack|stall> for=20us"),
    ("period-too-fast", "mode=fast-10; [target 0]; actual-period=<90ns|100ns>; [commands]; read"),
    ("setup-time", "samplerate=200MHz; [target 0]; setup-time=<30ns|55ns>; [commands]; read"),
    ("settle-time", "samplerate=200MHz; [target 0]; settle-time=<350ns|400ns>; [commands]; read"),

    ("bus-reset", "[commands]; inquiry; <reset|target-reset>; inquiry"),
    ("unexpected-bus-free", "[commands]; read fault=<bus-free|abort> at=100"),
    ("unexpected-bus-free", "mode=packetized; [commands]; read fault=<bus-free|abort> at=100"),
    ("selection-timeout", "selection-timeout=1ms; [target 1]; [commands]; inquiry;"
     "inquiry to=<2|1>"),
    ("sel-in-connection", "[commands]; read fault=sel at=<100|512>"),
    ("arbitration-winner", "[initiator 7]; ignore=<nothing|priority>; [initiator 6];"
     "ignore=<priority|nothing>; [commands]; inquiry from=6 &; inquiry from=7 &"),
    ("phase-order", "[commands]; inquiry; test-unit-ready fault=<no-status|none>"),
    ("phase-order", "[commands]; inquiry; test-unit-ready fault=<data-after-status|none>"),
    ("iu-order", "mode=packetized; [commands]; read fault=<iu-type|none>"),
    ("iu-length", "mode=packetized; [commands]; read <fault=iu-length|size=32>"),
    ("iu-length", "mode=draft; command-length=<24h|12h>; [commands]; inquiry;"
     "read fault=<iu-length|none>"),
    ("short-cdb", "[commands]; read fault=short-cdb at=<9|10>"),
    ("negotiation-above-offer", "mode=fast-10; [target 0]; offset=<16|15>; ignore=offer;"
     "[commands]; inquiry"),
    ("tag-reuse", "mode=fast-10; access-time=200us; [commands]; inquiry; read tag=5 &;"
     "read tag=5 <fault=reused-tag|>"),
    ("reselection-without-task", "mode=fast-10; [commands]; reset; inquiry;"
     "inquiry <fault=stray-reselection|access-time=20us>; sleep 100us"),
    ("data-length-mismatch", "[commands]; read-capacity; read <fault=short-data|>"),
    ("data-length-mismatch", "[commands]; inquiry length=<36|40> fault=long-data"),
    ("reserved-field", "mode=packetized; [commands]; read fault=<reserved-bit|none>"),
    ("stalled-handshake", "samplerate=20MHz; [commands]; inquiry fault=stall for=<1100ms|900ms>"),
    ("stalled-handshake", "timeout=20ms; [commands]; inquiry fault=<dropped-ack|reset> at=3"),

    ("agreement-mismatch", "mode=ultra160; [target 0]; <lie=agreement-mismatch|>; [commands];"
     "mode-sense page=19h subpage=3"),
    ("negotiation-above-capability", "mode=fast-20; [initiator 7]; negotiate=no; [target 0];"
     "lie=negotiation-above-capability; [commands]; inquiry;"
     "negotiate mode=<fast-20|async> with=sdtr; test-unit-ready"),
    ("burst-size-exceeded", "[target 0]; page=02 at 10: 00 02; ignore=burst-size;"
     f"burst=<1028|1024>; [commands]; {BURSTS}"),
    ("bus-inactivity-exceeded", "[target 0]; page=02 at 4: 00 02; ignore=inactivity-limit;"
     f"disconnect=no; [commands]; {READ_PAGE}; read access-time=<350us|190us>"),
    ("disconnect-time-too-short", "[target 0]; page=02 at 6: 00 02; ignore=disconnect-time;"
     f"[commands]; {READ_PAGE}; read access-time=<150us|210us>"),
    ("connect-time-exceeded", "[target 0]; page=02 at 8: 00 04; ignore=<connect-time|nothing>;"
     f"[commands]; {READ_PAGE}; read blocks=8"),
    ("emdp-violated", "[target 0]; version=4; page=02 at 12: <00|80>; reorder-data=yes;"
     f"ignore=emdp; [commands]; {BURSTS}"),
    ("dimm-violated", "[target 0]; page=02 at 12: 08; ignore=dimm;"
     f"[commands]; {READ_PAGE}; read access-time=<0|1us>"),
    ("dtdc-violated", "[target 0]; page=02 at 12: 01; ignore=dtdc; burst=<2044|2048>;"
     f"[commands]; {BURSTS}"),
    ("dtdc-violated", "[target 0]; page=02 at 12: <03|01>; ignore=dtdc; status-time=20us;"
     f"[commands]; {BURSTS}"),
    ("wrong-protocol-accepted", "[target 0]; <lie=wrong-protocol-accepted|>; [commands];"
     "mode-select data=00000000 1906 0600 0000 0000"),
    ("read-only-change-accepted", "[target 0]; lie=read-only-change-accepted; [commands];"
     f"{READ_PAGE}; {READ_PAGE} control=changeable; {CHANGE_02} <0001|0000>"),
    ("missing-unit-attention", "[initiator 7]; [initiator 6]; [target 0]; version=4;"
     f"<lie=missing-unit-attention|>; [commands]; {READ_PAGE}; {CHANGE_02} 0000;"
     "test-unit-ready from=6"),
    ("malformed-page", f"[target 0]; <lie=malformed-page|>; [commands]; {READ_PAGE}"
     " length=<255|20>"),
]


def scenario(template, trips):
    text = re.sub(r"<([^|>]*)\|([^>]*)>", r"\1" if trips else r"\2", template)
    return text.replace(";", "\n")


class Trips(support.Case):
    def findings(self, template, trips):
        trace = self.emulate(scenario(template, trips), "trace.pcap")
        return support.findings(trace)

    def trip_and_miss(self, cases):
        for rule, template in cases:
            with self.subTest(rule=rule, scenario=template):
                tripped = self.findings(template, True)
                self.assertIn(rule, [finding["rule"] for finding in tripped])
                missed = [finding["text"] for finding in self.findings(template, False)
                          if finding["rule"] == rule or finding["severity"] != "note"]
                self.assertEqual(missed, [])


class Rules(Trips):
    def test_each_rule_trips_and_has_a_near_miss(self):
        self.trip_and_miss(CASES)

    def test_no_rule_is_left_out_or_misnamed(self):
        header = (support.ROOT / "core/include/scsiscope/finding.h").read_text()
        rules = {name.lower().replace("_", "-")
                 for name in re.findall(r"^ +SCS_RULE_(\w+),", header, re.MULTILINE)}
        tested = {case[0] for case in CASES}
        for path in pathlib.Path(__file__).parent.glob("test_rules_*.py"):
            tested |= {case[0] for case in importlib.import_module(path.stem).CASES}
        for path in (support.ROOT / "tests/unit").glob("test_*.c"):
            tested |= set(re.findall(r'\bTRIPS\(\s*"([a-z0-9-]+)"', path.read_text()))
        self.assertEqual(tested, rules)


if __name__ == "__main__":
    unittest.main()
