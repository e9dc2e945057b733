"""Reading iSCSI captures, and playing them over the emulated bus."""
import gzip
import json
import pathlib
import random
import struct
import sys
import tempfile
import unittest

from support import ROOT, TOOLS, Case, commands, run, scsiscope

sys.path.insert(0, str(ROOT / "tests" / "bench"))
import iscsi_pcap  # noqa: E402

KEYS = ("lun", "cdb", "data_in", "data_out", "status", "sense")
MODES = ("async", "ultra160", "packetized")
SENSE = "700005000000000a00000000240000000000"


def command(cdb, lun=0, status=0, **parts):
    return {**dict.fromkeys(KEYS, ""), "lun": lun, "cdb": cdb, "status": status, **parts}


def listed(path):
    result = run(TOOLS / "iscsi_list", path)
    lines = [json.loads(line) for line in result.stdout.splitlines()]
    return [{key: line[key] for key in KEYS} for line in lines], result.stderr


def tshark_pdus(path, port):
    """Each PDU as tshark reads it: its fields, and the bytes that it handed to SCSI."""
    output = run("tshark", "-r", path, "-o", f"iscsi.target_ports:{port}", "-Y", "iscsi",
                 "-T", "json", "-x").stdout
    pdus = []
    for packet in json.loads(output, object_pairs_hook=list):
        for name, layer in dict(dict(packet)["_source"])["layers"]:
            if name == "iscsi_raw":
                pdus.append(({"header": layer[0]}, []))
            elif name == "iscsi":
                pdus[-1][0].update(layer)
            elif name == "scsi_raw":
                pdus[-1][1].append(layer[0])
    return pdus


def tshark_commands(path, port=3260):
    """The commands of a capture in which one is over before the next begins."""
    found = []
    for fields, parts in tshark_pdus(path, port):
        opcode = int(fields["iscsi.opcode"], 16)
        has_data = int(fields["iscsi.datasegmentlength"]) > 0
        if opcode == 0x01:
            length = {0: 6, 1: 10, 2: 10, 4: 16, 5: 12, 6: 6}[int(parts[0][:2], 16) >> 5]
            found.append(command(parts[0][:2 * length], int(fields["header"][16:20], 16),
                                 data_out=parts[1] if has_data else ""))
        elif opcode in (0x05, 0x25, 0x21) and has_data:
            found[-1][{0x05: "data_out", 0x25: "data_in", 0x21: "sense"}[opcode]] += parts[0]
        if "iscsi.scsiresponse.status" in fields:
            found[-1]["status"] = int(fields["iscsi.scsiresponse.status"], 16)
    return found


def with_digests(pdu):
    def crc32c(data):
        crc = 0xFFFFFFFF
        for byte in data:
            crc ^= byte
            for _ in range(8):
                crc = crc >> 1 ^ (0x82F63B78 if crc & 1 else 0)
        return struct.pack("<I", crc ^ 0xFFFFFFFF)

    header, data = pdu[:48 + 4 * pdu[4]], pdu[48 + 4 * pdu[4]:]
    return header + crc32c(header) + (data + crc32c(data) if data else b"")


def ipv6(way, segment):
    options = bytes([6, 0, 1, 4, 0, 0, 0, 0])
    return (struct.pack(">IHBB", 6 << 28, len(options + segment), 60, 64) + bytes(15)
            + bytes([1 + way]) + bytes(15) + bytes([2 - way]) + options + segment)


class Reading(Case):
    def setUp(self):
        super().setUp()
        self.rng = rng = random.Random(1)
        self.sent = [
            command("120000002500", data_in=rng.randbytes(37).hex()),
            command("2a000000001000000300", 3, data_out=rng.randbytes(1536).hex()),
            command("28000000001000000300", 3, data_in=rng.randbytes(1536).hex()),
            command("7f00000000000018000900000000000000000005" + "00" * 11 + "01", 0x83220000),
            command("d8000000000000004000", status=2, sense=SENSE),
            command("000000000000"),
        ]

    def write(self, segments, frame=iscsi_pcap.ethernet, link_type=1):
        path = self.folder / "made.pcap"
        with path.open("wb") as out:
            iscsi_pcap.write_pcap(out, (frame(*each) for each in segments), link_type)
        return path

    def segments(self, size=700, start=1, wrap=bytes):
        pdus = ((way, wrap(pdu)) for way, pdu in iscsi_pcap.pdus(self.sent, burst=512))
        return list(iscsi_pcap.segments(pdus, size, start))

    def test_tshark_reads_what_the_benchmark_tool_writes(self):
        plain = self.sent[:3] + self.sent[5:]
        lines = "".join(json.dumps({"type": "command", **each}) + "\n" for each in plain)
        path = self.folder / "bench.pcap"
        run(sys.executable, iscsi_pcap.__file__, path, input=lines + '{"type": "phase"}\n')
        self.assertEqual(tshark_commands(path), plain)

    def test_every_link_type(self):
        ipv4 = iscsi_pcap.ipv4
        for link_type, frame in (
                (1, lambda *each: iscsi_pcap.ethernet(*each) + b"trailer"),
                (1, lambda *each: bytes(12) + bytes.fromhex("8100000586dd") + ipv6(*each)),
                (0, lambda *each: b"\2\0\0\0" + ipv4(*each)),
                (101, ipv6),
                (113, lambda *each: bytes(14) + b"\x08\0" + ipv4(*each)),
                (276, lambda *each: b"\x86\xdd" + bytes(18) + ipv6(*each))):
            with self.subTest(link_type):
                path = self.write(self.segments(), frame, link_type)
                self.assertEqual(listed(path), (self.sent, ""))

    def test_any_segment_size_with_and_without_digests(self):
        self.assertEqual(with_digests(bytes(48) + bytes(32))[-4:].hex(), "aa36918a")  # RFC 7143
        for size in (3, 47, 48, 50, 100, 9000):
            for wrap in (bytes, with_digests):
                with self.subTest(size=size, wrap=wrap.__name__):
                    path = self.write(self.segments(size, 2**32 - 900, wrap))
                    self.assertEqual(listed(path), (self.sent, ""))

    def test_segments_out_of_order_repeated_and_overlapping(self):
        segments = self.segments(100)
        for index in range(6, len(segments) - 1, 3):
            if segments[index][0] == segments[index + 1][0]:
                segments[index:index + 2] = segments[index + 1], segments[index]
        for index in range(len(segments) - 1, 0, -4):
            segments.insert(index, self.rng.choice(segments[:index]))
        self.assertEqual(listed(self.write(segments + self.segments(77))), (self.sent, ""))
        first = self.segments(60)[:3]
        self.assertEqual(listed(self.write(first + self.segments())), (self.sent, ""))

    def test_a_lost_segment_never_changes_a_command(self):
        segments = self.segments(300)
        for index in range(len(segments)):
            with self.subTest(index):
                found, warnings = listed(self.write(segments[:index] + segments[index + 1:]))
                self.assertEqual(found, [each for each in self.sent if each in found])
                was_r2t = segments[index][1][20:22] == b"\x31\x80"
                self.assertEqual(len(found), len(self.sent) - (not was_r2t))
                self.assertTrue(warnings or index == 0 or index == len(segments) - 2)

    def test_a_wrong_data_digest_leaves_its_command_out(self):
        path = self.write(self.segments(wrap=with_digests))
        data = bytes.fromhex(self.sent[2]["data_in"])[-16:]
        path.write_bytes(path.read_bytes().replace(data, bytes(16)))
        found, warnings = listed(path)
        self.assertEqual(found, self.sent[:2] + self.sent[3:])
        self.assertIn("1 command left out", warnings)

    def test_queued_commands_keep_the_order_of_sending(self):
        first, second = (list(iscsi_pcap.command_pdus(self.sent[index], index, 512))
                         for index in (2, 0))
        first[1:3] = first[2], first[1]
        path = self.write(iscsi_pcap.segments(first[:2] + second + first[2:]))
        self.assertEqual(listed(path), ([self.sent[2], self.sent[0]], ""))

    def test_a_truncated_file_gives_what_came_before(self):
        path = self.write(self.segments())
        path.write_bytes(path.read_bytes()[:-10])
        found, warnings = listed(path)
        self.assertEqual(found, self.sent[:-1])
        self.assertRegex(warnings, r"made.pcap: packet \d+: truncated")

    def test_files_without_commands_are_refused(self):
        noise = iscsi_pcap.segments((way % 2, self.rng.randbytes(200)) for way in range(500))
        for make, cause in ((lambda: self.write(noise), "no whole iSCSI command in its 500"),
                            (lambda: self.write([], link_type=105), "holds 802.11 packets"),
                            (lambda: __file__, "not a pcap"),
                            (lambda: self.folder / "absent", "No such file")):
            self.assertIn(cause, run(TOOLS / "iscsi_list", make(), status=2).stderr)


class RealTraffic(Case):
    """tgtd and libiscsi, with immediate, unsolicited and solicited data and header digests."""

    @classmethod
    def setUpClass(cls):
        scratch = tempfile.TemporaryDirectory()
        cls.addClassCleanup(scratch.cleanup)
        cls.recorded = pathlib.Path(scratch.name)
        cls.capture = cls.recorded / "iscsi.pcapng"
        namespace = ["unshare", "--map-root-user", "--net"]
        if run(*namespace, "true", status=None).returncode != 0:
            namespace = []
        port = run(*namespace, sys.executable, ROOT / "tests/iscsi/record.py", cls.recorded).stdout
        cls.original = tshark_commands(cls.capture, int(port))

    def test_the_reader_agrees_with_tshark(self):
        self.assertGreater(len(self.original), 20)
        self.assertEqual(listed(self.capture)[0], self.original)

    def replay(self, mode):
        path = self.folder / f"{mode}.sr"
        scsiscope("emulate", mode, "--replay", self.capture, "-w", path)
        return path

    def test_a_capture_in_gzip_format_gives_the_same_commands(self):
        packed = self.folder / "capture.pcap.gz"
        packed.write_bytes(gzip.compress(self.capture.read_bytes()))
        self.assertEqual(listed(packed)[0], listed(self.capture)[0])
        packed.write_bytes(packed.read_bytes()[:-4])
        self.assertRegex(listed(packed)[1], "capture.pcap.gz: .*gzip")

    def test_a_replay_comes_back_as_tshark_reads_the_original(self):
        for mode in MODES:
            with self.subTest(mode):
                seen = []
                for each in commands(self.replay(mode)):
                    if each["cdb"].startswith("03"):  # how the bus fetches sense data without IUs
                        seen[-1]["sense"] = each["data_in"]
                    else:
                        seen.append({**{key: each.get(key) for key in KEYS},
                                     "sense": each.get("sense") or ""})
                # A command IU pads a vendor's CDB, as iSCSI does.
                seen = [{**each, "cdb": each["cdb"][:12]} if each["cdb"].startswith("d8") else each
                        for each in seen]
                self.assertEqual(seen, self.original)

    def test_extract_gives_the_blocks_of_the_backing_files(self):
        media = ((1, "disk.img", 512, [(0, 80), (256, 32)]), (2, "cd.iso", 2048, [(16, 3)]))
        for mode in MODES:
            trace = self.replay(mode)
            for lun, name, size, ranges in media:
                with self.subTest(mode=mode, medium=name):
                    image = self.folder / name
                    listing = scsiscope("extract", trace, "--lun", lun, "-w", image, "--list", "-")
                    self.assertEqual(listing.stdout.splitlines()[2:],
                                     [f"{first} {count}" for first, count in ranges])
                    backing = (self.recorded / name).read_bytes()
                    expected = bytearray(len(backing))
                    for first, count in ranges:
                        part = slice(first * size, (first + count) * size)
                        expected[part] = backing[part]
                    self.assertTrue(image.read_bytes() == expected)


if __name__ == "__main__":
    unittest.main()
