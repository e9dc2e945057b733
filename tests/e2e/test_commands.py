"""The table of commands against Wireshark's SCSI code, sg3_utils and tgtd."""
import collections
import ctypes
import json
import random
import re
import sys
import unittest
import xml.etree.ElementTree as ElementTree

from support import ROOT, TOOLS, Case, commands, run, scsiscope

sys.path.insert(0, str(ROOT / "tests" / "bench"))
import iscsi_pcap  # noqa: E402

DISK, TAPE, CD, CHANGER = 0, 1, 5, 8
CDB_LENGTHS = {0: 6, 1: 10, 2: 10, 4: 16, 5: 12}
Reading = collections.namedtuple("Reading", "name summary cdb data")


def read(requests):
    """Our reading of each (device type, CDB, data)."""
    lines = "".join(f"{kind} {cdb.hex()} {data.hex() or '-'}\n" for kind, cdb, data in requests)
    return [Reading(*json.loads(line))
            for line in run(TOOLS / "list_fields", input=lines).stdout.splitlines()]


# Device type, CDB, the data's fixed bytes ("xx" is free), and its length.
REPLIES = [
    (TAPE, "050000000000", "", 6), (TAPE, "34000000000000000000", "", 20),
    (TAPE, "34060000000000000000", "", 32), (TAPE, "44000000000000003800", "0036", 56),
    (CD, "43000000000000001400", "0012", 20), (CD, "43020000000000001400", "0012", 20),
    (CD, "51000000000000002200", "0020", 34), (CD, "52010000000100002400", "0022", 36),
    (CD, "5c000000000000000c00", "000a", 12),
    (CD, "46000000000000001000", "0000000cxxxxxxxx0000xx04", 16),
    (CHANGER, "b81000000001010000440000", "xxxxxxxxxx00003c0480003400000034" + "xx" * 51 + "00",
     68),
    (DISK, "1201b0004000", "00b00028", 44), (DISK, "1201b2004000", "00b20004", 8),
    (DISK, "4d004200000000004000", "0200000800010004", 12),
    (DISK, "4d004d00000000004000", "0d00000600000302", 10),
    (DISK, "a30c80000000000004000000", "00000014xxxxxxxxxx03", 24),
]
# Fields that Wireshark cuts otherwise: whole bytes of flags, narrower or later forms of a field.
# It also reads CURDATA, DVCID and an element's INVERT elsewhere, and a bar code as signed.
DIFFERENT = re.compile(r"""control|flags$|\.group$|rdwr6\.lba|wb\.mode|param_ptr|thirdpartyid
    |prevent_allow|fua_nv|sync_nv|fmtpinfo|rto_req|longlist|\.gesn\.|reservation_size|curdata|dvcid
    |granularity$|bar_code|smc\.invert""", re.X)


class Wireshark(Case):
    def requests(self):
        chance = random.Random(1)
        for kind in DISK, TAPE, CD, CHANGER:
            yield kind, bytes.fromhex("120000006000"), bytes([kind, 0, 5, 2, 91]) + bytes(91)
            for opcode in range(0xc0):
                if opcode >> 5 in CDB_LENGTHS and opcode != 0x12:
                    rest = chance.randbytes(CDB_LENGTHS[opcode >> 5] - 1)
                    yield kind, bytes([opcode]) + rest, b""
        for kind, cdb, head, length in REPLIES * 3:
            pairs = re.findall("..", head.ljust(2 * length, "x"))
            yield kind, bytes.fromhex(cdb), bytes(
                chance.randrange(256) if pair == "xx" else int(pair, 16) for pair in pairs)

    def test_each_of_its_numbers_is_one_of_ours_in_the_same_place(self):
        requests = list(self.requests())
        path = self.folder / "made.pcap"
        run(sys.executable, iscsi_pcap.__file__, path, input="".join(json.dumps({
            "type": "command", "lun": kind, "cdb": cdb.hex(), "status": 0, "sense": "",
            "data_in": data.hex(), "data_out": ""}) + "\n" for kind, cdb, data in requests))
        text = run("tshark", "-r", path, "-Y", "scsi", "-T", "pdml", "-J", "iscsi scsi",
                   errors="replace").stdout
        readings, agreed = iter(read(requests)), set()
        for packet in ElementTree.fromstring(re.sub(r"[^\n -~]", "?", text)):
            pdu = packet.find(".//field[@name='iscsi.opcode']").get("show")
            if pdu == "0x01":
                reading = next(readings)
            ours = {"0x01": reading.cdb, "0x25": reading.data}.get(pdu)
            if not ours or ["undecoded", 1] in [field[:2] for field in reading.cdb]:
                continue
            layer = packet.find("proto[@name='scsi']")
            for field in layer.iter("field"):
                name, size = field.get("name"), int(field.get("size", 0))
                at = int(field.get("pos", 0)) - int(layer.get("pos"))
                if (len(field) or not size or DIFFERENT.search(name) or
                        not re.fullmatch(r"-?[1-9]\d*|0|0x\w+", field.get("show", ""))):
                    continue
                value = int(field.get("show"), 0)
                self.assertTrue(any(start < at + size and at < start + length and
                                    own == value % (1 << 8 * length)
                                    for _, start, length, own in ours), (reading, name, at, value))
                agreed.add((reading.name, name))
        self.assertGreater(len(agreed), 400)


def letters(text):
    return re.sub(r"[^a-z0-9]", "", text.lower())


class Sg3Utils(Case):
    @classmethod
    def setUpClass(cls):
        linked = run("sh", "-c", 'ldd "$(command -v sg_decode_sense)"').stdout
        cls.library = ctypes.CDLL(re.search(r"/\S*libsgutils2\S*", linked)[0])

    def ask(self, function, *arguments):
        text = ctypes.create_string_buffer(200)
        getattr(self.library, function)(*arguments, len(text), text)
        return text.value.decode()

    def test_names_of_commands(self):
        requests = [(kind, bytes([opcode]) + bytes(CDB_LENGTHS[opcode >> 5] - 1), b"")
                    for kind in (DISK, TAPE, CD, CHANGER) for opcode in range(0xc0)
                    if opcode >> 5 in CDB_LENGTHS]
        differing, compared = set(), 0
        for (kind, cdb, _), ours in zip(requests, read(requests)):
            theirs = self.ask("sg_get_command_name", cdb.ljust(16, b"\0"), kind)
            if ["undecoded", 1] not in [field[:2] for field in ours.cdb]:
                compared += 1
                if not letters(theirs).startswith(letters(ours.name)):
                    differing.add(ours.name)
        self.assertGreater(compared, 230)
        # It has SPC's names for SCSI-2's, or the name that another device type has for the opcode.
        self.assertEqual(differing, {
            "RESERVE UNIT", "RELEASE UNIT", "RESERVE(10)", "RELEASE(10)", "READ HEADER",
            "PLAY AUDIO TRACK/INDEX", "PLAY TRACK RELATIVE(10)", "PLAY TRACK RELATIVE(12)",
            "READ DISC INFORMATION", "RESERVE TRACK", "SEND KEY", "REPORT KEY", "MAINTENANCE IN",
            "MAINTENANCE OUT"})

    def test_names_of_sense_keys_and_codes(self):
        codes = [(asc, ascq) for asc in range(0x80) for ascq in range(0x30)]
        requests = [(DISK, bytes.fromhex("030000001200"),
                     bytes([0x70, 0, asc % 16, 0, 0, 0, 0, 6, 0, 0, 0, 0, asc, ascq]))
                    for asc, ascq in codes]
        named = 0
        for (asc, ascq), ours in zip(codes, read(requests)):
            key, name = re.fullmatch(r"(.*?): (.*) \(..h/..h\)", ours.summary).groups()
            theirs = self.ask("sg_get_asc_ascq_str", asc, ascq).replace("Additional sense: ", "")
            self.assertTrue(letters(self.ask("sg_get_sense_key_str", asc % 16)).startswith(
                letters(key)), key)
            if not re.search(r"unknown qualifier$|^Unknown code$| ..h$", name) and asc != 0x5d:
                self.assertTrue(letters(theirs).startswith(letters(name)), (name, theirs))
                named += 1
        self.assertGreater(named, 450)

    def test_log_counters(self):
        page = bytes.fromhex("03000020 00000004 00010203 00030002 0405 00050008 0001020304050607"
                             "00060002 0809")
        path = self.folder / "log.hex"
        path.write_text(page.hex(" ") + "\n")
        theirs = re.findall(r"= (\d+)", run("sg_logs", f"--in={path}").stdout)
        ours, = read([(DISK, bytes.fromhex("4d004300000000010000"), page)])
        self.assertEqual([str(field[3]) for field in ours.data if field[0] == "parameter_value"],
                         theirs)
        self.assertEqual(len(theirs), 4)


class Tgtd(Case):
    def test_no_command_of_a_disk_cd_tape_or_changer_is_bare_hex(self):
        namespace = ["unshare", "--map-root-user", "--net"]
        if run(*namespace, "true", status=None).returncode != 0:
            namespace = []
        run(*namespace, sys.executable, ROOT / "tests/iscsi/record_devices.py", self.folder)
        trace = self.folder / "replay.sr"
        scsiscope("emulate", "async", "--replay", self.folder / "iscsi.pcapng", "-w", trace)
        text = scsiscope("decode", trace).stdout
        self.assertNotRegex(text, r"\[[0-9a-f]{2} |OPCODE|VENDOR SPECIFIC")
        for line in ("data track 1 at 00:02:00", "Caching (08h)", "incorrect length, residue 512",
                     "SPACE(6) -1 filemark,", '1024 full, "B00002", 1025 empty',
                     "MOVE MEDIUM from 1024 to 1026", "key 01 02 03 04 05 06 07 08"):
            self.assertIn(line, text)
        found = commands(trace)
        self.assertGreater(len(found), 90)
        for each in found:
            if each["data_in_length"] + each["data_out_length"] and each["lba"] is None:
                has_fields = any(isinstance(value, dict) and key != "cdb_fields"
                                 for key, value in each.items())
                self.assertTrue(has_fields or each["name"] in ("READ(6)", "WRITE(6)"), each)


if __name__ == "__main__":
    unittest.main()
