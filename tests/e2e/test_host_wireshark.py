"""The dissector in the real tshark, on records written byte by byte."""
import collections
import random
import re
import unittest

import support
import wireshark_support
from wireshark_support import (CONTINUED, DATA_IN, DATA_OUT, DT_IN, DT_OUT, MESSAGE_IN,
                               MESSAGE_OUT, MORE, TROUBLE, Bus, shown, with_crc)

BLOCKS = random.Random(1).randbytes(1024)
READ = "28000000123400000200"
CD_INQUIRY = bytes.fromhex("058002021f000018") + b"ACME    CD-ROM\x1b[2J      1.0 "
READ_TOC = "43000100000000000c00"
MODE_DATA = bytes.fromhex("2b000000 020e 8080 0000 0000 0000 0010 00000000 1906 0100 0000 0000"
                          "5903000c 0001 0900 1f01 0708 0000 0000")
SENSE = bytes.fromhex("700006000000000a00000000290000000000")


def ordinary_traffic():
    bus = Bus()
    bus.command("000000000000", status="02")
    bus.command("030000001200", SENSE)
    bus.command("120000002400", CD_INQUIRY)
    bus.command(READ_TOC, bytes.fromhex("000a01010014010000000000"))
    bus.command("1a003fffff00", MODE_DATA)
    bus.command("d8000102030000000040")
    return bus


def disconnecting_read():
    """Half of the data, a retry of the second half, and another target's command in between."""
    bus = Bus()
    frames = {"cdb": bus.begin(READ, "c12005"), "data": [bus.transfer(DATA_IN, BLOCKS[:512])]}
    bus.disconnect()
    bus.target = 3
    bus.command("000000000000")
    bus.target = 0
    bus.reconnect("812005")
    frames["data"].append(bus.transfer(DATA_IN, bytes(100)))
    bus.transfer(MESSAGE_IN, "03")
    frames["data"].append(bus.transfer(DATA_IN, BLOCKS[512:]))
    frames["status"] = bus.end()
    return bus, frames


def l_q(kind, tag, length):
    return with_crc(bytes([kind, 0, 0, tag]) + bytes(9) + length.to_bytes(3, "big") + bytes(4))


def packetized(step=None, damaged=False):
    """A read and its CHECK CONDITION in ratified units, in records of `step` bytes."""
    bus = Bus()

    def phase(code, data):
        starts = range(0, len(data), step or len(data))
        for start in starts:
            flags = (CONTINUED if start else 0) | (MORE if start != starts[-1] else 0)
            bus.transfer(code, data[start:start + starts.step], flags, width=2, clocking=2)

    bus.connect()
    bus.transfer(MESSAGE_OUT, "c0 01060409001f0103")
    bus.transfer(MESSAGE_IN, "01060409001f0103")
    bus.free()
    bus.connect(flags=0)
    command = with_crc(bytes([0, 0, 0, 2]) + bytes.fromhex(READ).ljust(16, b"\0"))
    phase(DT_OUT, l_q(0x01, 9, 20) + command)
    data = bytearray(with_crc(BLOCKS))
    data[700] ^= damaged
    status = bytes([0, 0, 2, 2, 0, 0, 0, len(SENSE), 0, 0, 0, 0]) + SENSE
    phase(DT_IN, l_q(0x04, 9, 1024) + data + l_q(0x08, 9, len(status))
          + with_crc(status + bytes(2)))
    bus.free()
    return bus


class Case(wireshark_support.Case):
    def save(self, bus):
        return bus.save(self.folder / "bus.pcap")

    def values(self, path, *fields):
        """For each field, its values in all frames."""
        columns = zip(*self.rows(path, "pscsi", *fields))
        return [",".join(filter(None, column)).split(",") for column in columns]


class Commands(Case):
    def test_rows_lead_with_the_command_and_a_failure_gets_its_reason(self):
        path = ordinary_traffic().save(self.folder / "bus.pcap")
        rows = self.tool("tshark", "-2", "-r", path, "-Y", "pscsi.status || pscsi.data || "
                         "pscsi.ending", "-T", "fields", "-e", "pscsi.failed", "-e", "_ws.col.Info")
        for row, pattern in zip(wireshark_support.as_digits(rows.stdout).splitlines(), (
                r"1\tTEST UNIT READY: STATUS: CHECK CONDITION",
                r"1\tTEST UNIT READY, CHECK CONDITION, UNIT ATTENTION: .*29h/00h.*; MESSAGE IN: .*",
                r"\tREQUEST SENSE: DATA IN: 18 bytes.*",
                r"\tREQUEST SENSE: STATUS: GOOD",
                r"\tREQUEST SENSE, 18 bytes in, GOOD.*; MESSAGE IN: TASK COMPLETE")):
            self.assertRegex(row, f"^{pattern}$")
        links = self.tool("tshark", "-r", path, "-Y", "pscsi.explains_frame", "-T", "fields",
                          "-e", "pscsi.reason").stdout
        self.assertRegex(links, r"^UNIT ATTENTION: [^\n]*\n$")

    def test_a_preference_says_what_a_device_is(self):
        bus = Bus()
        bus.command("1b0000000000")
        path = bus.save(self.folder / "bus.pcap")
        for devices, name in ("", "START STOP UNIT"), ("0=scanner", "SCAN"):
            self.assertEqual(self.tool("tshark", "-r", path, "-o", f"pscsi.devices:{devices}", "-Y",
                                       "pscsi.cdb", "-T", "fields", "-e", "pscsi.name").stdout,
                             name + "\n")

    def test_fixed_fields_and_links(self):
        bus, frames = disconnecting_read()
        path = self.save(bus)
        self.assertEqual(
            self.rows(path, "pscsi.cdb && pscsi.target == 0", "frame.number", "pscsi.phase",
                      "pscsi.initiator", "pscsi.lun", "pscsi.tag", "pscsi.cdb",
                      "pscsi.data_frame", "pscsi.status_frame", options=["-2"]),
            [[str(frames["cdb"]), "2", "7", "1", "5", READ, str(frames["data"][0]),
              str(frames["status"])]])
        seconds = f"{(frames['status'] - frames['cdb']) * 1e-5:.9f}"
        self.assertEqual(
            self.rows(path, "pscsi.status && pscsi.target == 0", "pscsi.status",
                      "pscsi.cdb_frame", "pscsi.time", "scsi.time"),
            [["0x00", str(frames["cdb"]), seconds, seconds]])
        self.assertEqual(self.frames(path, "pscsi.data && pscsi.command == 1"), frames["data"])

    def test_reassembly_applies_the_pointers(self):
        bus, frames = disconnecting_read()
        path = self.save(bus)
        self.assertEqual(
            self.rows(path, "pscsi.data_in", "pscsi.data_in", "pscsi.piece_frame",
                      "pscsi.disconnections"),
            [[BLOCKS.hex(), ",".join(map(str, frames["data"])), "1"]])
        self.assertEqual(self.frames(path, "pscsi.data_in", "-o", "pscsi.reassembly_mb:0"), [])

    def test_columns(self):
        bus, frames = disconnecting_read()
        lines = self.tshark(self.save(bus)).splitlines()
        self.assertRegex(lines[frames["cdb"] - 1],
                         r"initiator 7 . target 0 +PSCSI .* COMMAND: READ\(10\) LBA 4660")
        self.assertRegex(lines[frames["status"] - 1], "target 0 . initiator 7 .* STATUS: GOOD")

    def test_a_reply_in_two_connections_is_decoded_whole(self):
        bus = Bus()
        bus.begin("1a003fffff00")
        bus.transfer(DATA_IN, MODE_DATA[:9])
        bus.disconnect()
        bus.reconnect()
        last = bus.transfer(DATA_IN, MODE_DATA[9:])
        bus.end()
        self.assertEqual(self.rows(self.save(bus), "pscsi.mode.maximum_burst_size == 16",
                                   "frame.number", "pscsi.mode.req_ack_offset"),
                         [[str(last), "31"]])

    def test_agreement_in_force(self):
        bus = Bus()
        bus.begin("0a0000000100", "c0 0103011908")
        bus.packets.pop()
        bus.transfer(MESSAGE_IN, "0103013204")
        bus.transfer(wireshark_support.COMMAND, "0a0000000100")
        bus.transfer(DATA_OUT, BLOCKS[:512], clocking=1)
        bus.end()
        path = self.save(bus)
        self.assertEqual(self.values(path, "pscsi.msg.req_ack_offset"), [["8", "4"]])
        self.assertEqual(self.rows(path, "pscsi.data", "pscsi.agreement.period_factor",
                                   "pscsi.agreement.req_ack_offset"), [["50", "4"]])


class CommandSets(Case):
    def test_the_set_follows_inquiry_and_no_frame_is_malformed(self):
        path = self.save(ordinary_traffic())
        for options in (), ("-2",):
            self.assertEqual(self.frames(path, TROUBLE, *options), [])
            self.assertEqual(self.rows(path, "pscsi.cdb && scsi", "scsi_sbc.opcode",
                                       "scsi_mmc.opcode", options=options),
                             [["0x00", ""], ["0x03", ""], ["0x12", ""],
                              ["", "0x43"], ["", "0x1a"]])
        self.assertEqual(self.values(path, "scsi.inquiry.vendor_id", "scsi.sns.key",
                                     "scsi.spc.modepage.maximum_burst_size"),
                         [["ACME    "], ["0x06"], [str(16 * 512)]])
        details = self.tshark(path, "-V")
        self.assertNotIn("\x1b", details)
        self.assertNotIn("Unknown Page", details)
        self.assertNotIn("iscsi", details.lower())
        self.assertEqual(self.frames(path, "iscsi || iscsi.opcode"), [])

    def test_replies_cut_anywhere_are_not_malformed(self):
        mode_data = bytes.fromhex("17000008 0000100000000200 080a") + bytes(10)
        bus = Bus()
        for opcode, page, reply in (0x1a, 8, mode_data), (0x12, 0, CD_INQUIRY), (0x03, 0, SENSE):
            for length in range(1, len(reply)):
                bus.command(bytes([opcode, 0, page, 0, length, 0]), reply[:length])
        self.assertNotRegex(self.tshark(self.save(bus), "-V"), "Malformed|size limited")

    def test_response_times_count_every_status(self):
        bus = Bus()
        for status in "00", "02", "08", "22", "7e":
            bus.command("000000000000", status=status)
        table = self.tshark(self.save(bus), "-q", "-z", "scsi,srt,0")
        self.assertRegex(table, r"Test Unit Ready +5 +0\.000010 +0\.000010")

    def test_preference(self):
        path = self.save(ordinary_traffic())
        self.assertEqual(self.frames(path, "scsi", "-o", "pscsi.command_sets:FALSE"), [])


class Units(Case):
    FIELDS = ("pscsi.iu.kind", "pscsi.iu.crc_ok", "pscsi.lq.tag", "pscsi.cdb", "pscsi.status",
              "pscsi.data_in", "pscsi.sense.sense_key", "scsi.sns.key", "scsi_sbc.rdwr10.lba")

    def test_ratified_units_wherever_the_records_are_cut(self):
        for step in None, 2, 10, 34:
            with self.subTest(step=step):
                path = self.save(packetized(step))
                kinds, verdicts, tags, *rest, lba = self.values(path, *self.FIELDS)
                self.assertEqual(kinds, ["l_q", "command", "l_q", "data", "l_q", "status"])
                self.assertEqual(verdicts, ["1"] * 6)
                self.assertEqual([int(tag, 0) for tag in tags], [9] * 3)
                self.assertEqual(rest, [[READ], ["0x02"], [BLOCKS.hex()], ["0x06"], ["0x06"]])
                self.assertEqual([int(each, 0) for each in lba], [0x1234])

    def test_bad_crc(self):
        path = self.save(packetized(400, damaged=True))
        self.assertEqual(self.values(path, "pscsi.iu.crc_ok", "pscsi.finding"),
                         [list("111011"), ["crc"]])
        self.assertEqual(self.frames(path, "pscsi.rule.crc"),
                         self.frames(path, "pscsi.iu.crc_ok == 0"))
        self.assertRegex(self.tshark(path, "-q", "-z", "expert"),
                         r"Errors \(1\)(?s:.*)Checksum +PSCSI +crc: ")

    def test_dialect_preference(self):
        path = self.save(packetized())
        self.assertEqual(set(*self.values(path, "pscsi.iu.dialect")), {"spi"})
        self.assertEqual(
            self.frames(path, 'pscsi.iu.dialect == "spi"', "-o", "pscsi.dialect:draft"), [])


class Statistics(Case):
    def test_conversations_and_tree(self):
        path = self.save(disconnecting_read()[0])
        report = self.tshark(path, "-q", "-z", "conv,pscsi", "-z", "pscsi,tree")
        self.assertRegex(report, r"initiator 7 +<-> target 3 +2 2 bytes +3 7 bytes")
        self.assertRegex(report, r"target 0 +1 .*\n +READ\(10\) +1 ")
        self.assertRegex(report, r" RESELECTION +1 ")
        self.assertEqual(len(self.frames(path, 'pscsi.addr == "target 3"')), 5)

    def test_profile(self):
        bus, frames = disconnecting_read()
        path = self.save(bus)
        line = self.tshark(path, "-C", "scsiscope").splitlines()[frames["cdb"] - 1]
        self.assertRegex(line, "target 0 +1 +1 +5 +10 COMMAND")
        self.assertEqual(self.rows(path, "pscsi.cdb", "frame.coloring_rule.name",
                                   options=["-C", "scsiscope", "--color"]), [["CDB"]] * 2)
        profile = support.ROOT / "dissectors" / "profile"
        buttons = re.findall('^"TRUE",".*?","(.*?)"', (profile / "dfilter_buttons").read_text(),
                             re.M)
        colours = re.findall("^@.*?@(.*?)@", (profile / "colorfilters").read_text(), re.M)
        every = " || ".join(f"({each})" for each in buttons + colours).replace(r"\x22", '"')
        self.assertEqual(len(self.frames(path, every)), len(bus.packets))


class Fields(Case):
    def test_a_filter_name_has_one_type(self):
        types = collections.defaultdict(set)
        for line in self.tool("tshark", "-G", "fields").stdout.splitlines():
            words = line.split("\t")
            if words[2].startswith("pscsi."):
                types[words[2]].add(words[3])
        self.assertGreater(len(types), 200)
        self.assertEqual({name for name, found in types.items() if len(found) > 1}, set())

    def test_packets_that_are_no_records(self):
        bus = Bus()
        bus.packets.append((1, wireshark_support.FRAMING + b"\x01\x02"))
        bus.packets.append((2, wireshark_support.FRAMING + b"\x09" + bytes(30)))
        bus.command("000000000000")
        path = self.save(bus)
        self.assertEqual(self.frames(path, "pscsi.bad_record"), [2])
        self.assertEqual(self.frames(path, "pscsi.newer_record"), [3])
        self.assertEqual(shown(self.packets(path)[6], "pscsi.cdb"), ["00:00:00:00:00:00"])


if __name__ == "__main__":
    unittest.main()
