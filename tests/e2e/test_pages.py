"""scsiscope pages on the files that people have."""
import gzip
import json
import unittest

from support import Case, run, scsiscope

DESCRIPTOR = bytes.fromhex("003fffff00000200")
PAGES = bytes.fromhex("820e8080000a00000000000190000000" "1906010001020000"
                      "5903000c00010c000f00000400000000")
REPLY_10 = bytes([0, 14 + len(PAGES), 0, 0, 0, 0, 0, 8]) + DESCRIPTOR + PAGES
REPLY_6 = bytes([11 + len(PAGES), 0, 0, 8]) + DESCRIPTOR + PAGES

# What sg_modes 1.46 and sdparm 1.12 printed for a simulated drive with these pages.
SG_MODES = """\
    EXAMPLE   DISK 2100         1.00   peripheral_type: disk [0x0]
Mode parameter header from MODE SENSE(10):
  Mode data length=56, medium type=0x00, WP=0, DpoFua=0, longlba=0
  Block descriptor length=8
> Direct access device block descriptors:
   Density code=0x0
 00     00 3f ff ff 00 00 02 00

>> Disconnect-Reconnect, page_control: current
 00     82 0e 80 80 00 0a 00 00  00 00 00 01 90 00 00 00
>> Port control short format, page_control: current
 00     19 06 01 00 01 02 00 00
>> Negotiated settings, page_control: current
 00     59 03 00 0c 00 01 0c 00  0f 00 00 04 00 00 00 00
"""
SG_MODES_H = """\
    EXAMPLE   DISK 2100         1.00   peripheral_type: disk [0x0]
 00     00 36 00 00 00 00 00 08  00 3f ff ff 00 00 02 00
 10     82 0e 80 80 00 0a 00 00  00 00 00 01 90 00 00 00
 20     19 06 01 00 01 02 00 00  59 03 00 0c 00 01 0c 00
 30     0f 00 00 04 00 00 00 00
"""
SDPARM_HHH = """\
# Mode parameter header(10) and block descriptor(s):
00 46 00 00 00 00 00 08  00 3f ff ff 00 00 02 00

# Disconnect-reconnect (SPC + transports) [0x2] mode page:
#    Current:
82 0e 80 80 00 0a 00 00  00 00 00 01 90 00 00 00
#    Changeable:
82 0e ff 00 00 00 00 00  00 00 00 00 00 00 00 00
"""
SDPARM_H = """\
Disconnect-reconnect (SPC + transports) [0x2] mode page:
    Current:
 00     82 0e 80 80 00 0a 00 00  00 00 00 01 90 00 00 00
    Changeable:
 00     82 0e ff 00 00 00 00 00  00 00 00 00 00 00 00 00
"""


def dumps_of(data):
    """The same bytes as various programs print them."""
    rows = {
        "sg_modes -HHH": "{left}  {right}",
        "xxd": "{at:08x}: {pairs:39}  {text}",
        "xxd -p": "{digits}",
        "hexdump -C": "{at:08x}  {left:23}  {right:23}  |{text}|",
        "Wireshark": "{at:04x}   {left:23} {right:23}   {text}",
        "C": "\t{literals} // row {at}",
    }
    dumps = dict.fromkeys(rows, "")
    for at in range(0, len(data), 16):
        part = data[at:at + 16]
        text = "".join(chr(byte) if 32 <= byte < 127 else "." for byte in part)
        for name, row in rows.items():
            dumps[name] += (row + "\n").format(
                at=at, left=part[:8].hex(" "), right=part[8:].hex(" "), pairs=part.hex(" ", -2),
                digits=part.hex(), text=text, literals=" ".join(f"0x{byte:02X}," for byte in part))
    dumps["hexdump -C"] += f"{len(data):08x}\n"
    dumps["sg_modes -R"] = data.hex("\n") + "\n"
    return dumps


class Pages(Case):
    def pages(self, content, *options, status=0):
        path = self.folder / "saved"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return scsiscope("pages", path, *options, status=status)

    def objects(self, content, *options):
        result = self.pages(content, "--json", *options)
        self.assertEqual(result.stderr, "")
        return [json.loads(line) for line in result.stdout.splitlines()]

    def mode_pages(self, content, *options):
        return [page
                for part in self.objects(content, *options) for page in part.get("mode_pages", [])]

    def test_a_raw_reply(self):
        reply, = self.objects(REPLY_10)
        self.assertEqual(reply["block_descriptors"][0]["block_length"], 512)
        self.assertEqual([(page["page"], page["subpage"]) for page in reply["mode_pages"]],
                         [(2, 0), (0x19, 0), (0x19, 3)])
        self.assertIn("  Maximum burst size: 1 (512 bytes)\n", self.pages(REPLY_10).stdout)

    def test_each_header_is_worked_out(self):
        expected = self.mode_pages(PAGES, "--header", "none")
        self.assertEqual(len(expected), 3)
        for data in (REPLY_6, REPLY_10, PAGES, REPLY_6 + bytes(200), REPLY_10 + bytes(200),
                     bytes(4) + PAGES, bytes(8) + PAGES, b"\0" + REPLY_6[1:]):
            with self.subTest(data=data[:8].hex()):
                self.assertEqual(self.mode_pages(data), expected)

    def test_every_form_of_dump_gives_the_same(self):
        # Rows that repeat, and characters that could pass for digits.
        awkward = PAGES + bytes([0x30, 70]) + bytes(54) + b"ab cd 12 34 5678"
        for data in REPLY_10, REPLY_6, awkward, awkward + b"\x31\x02ab", PAGES[16:24]:
            expected = self.objects(data)
            dumps = dumps_of(data)
            dumps["od"] = run("od", "-t", "x1", self.folder / "saved").stdout
            dumps["od -A x"] = run("od", "-A", "x", "-t", "x1z", self.folder / "saved").stdout
            for name, text in dumps.items():
                with self.subTest(name, length=len(data)):
                    self.assertEqual(self.objects(text), expected)

    def test_what_sg_modes_prints(self):
        expected = self.mode_pages(REPLY_10)
        for text in SG_MODES, SG_MODES_H:
            squeezed = "".join(" ".join(line.split()) + "\n" for line in text.splitlines())
            for content in (text, squeezed, text.upper(), text.replace("\n", "\r\n"),
                            text.encode("utf-16"), text.encode("utf-8-sig"),
                            text.replace(" ", "\xa0")):
                with self.subTest(content=content[:70]):
                    self.assertEqual(self.mode_pages(content), expected)
        self.assertEqual(self.objects(SG_MODES)[0]["block_descriptors"][0]["number_of_blocks"],
                         0x3fffff)
        verbose = "    mode sense(10) cdb: [5a 00 3f ff 00 00 00 10 00 00]\n" + SG_MODES
        self.assertEqual(self.mode_pages(verbose), expected)
        tape = SG_MODES.replace("disk [0x0]", "tape [0x1]")
        self.assertIn("General block descriptor", self.pages(tape).stdout)

    def test_sdparm_labels_its_masks(self):
        for text in SDPARM_HHH, SDPARM_H:
            self.assertEqual([part["page_control"] for part in self.objects(text)][-2:],
                             ["current", "changeable"])
            output = self.pages(text).stdout
            self.assertIn("Buffer full ratio: 128 (50% of the buffer)", output)
            self.assertIn("Buffer full ratio: FFh (changeable)", output)
        self.assertIn("80h (changeable)", self.pages(PAGES, "--page-control", "Changeable").stdout)

    def test_a_header_on_its_own_and_headings_of_page_controls(self):
        text = """# Mode parameter header from MODE SENSE(10):
00 1e 00 00 01 00 00 10
# Block descriptors from MODE SENSE(10):
00 00 00 00 00 00 10 00  00 00 00 00 00 00 02 00
#  Control mode page [0xa]:
#     current page control:
0a 06 04 00 00 00 00 00
#     changeable page control:
0a 06 04 00 00 00 00 00
#  Vendor mode page [0x30]:
30 0e """ + b"APPLE COMPUTER".hex(" ")
        self.assertNotIn("cut short", self.pages(text).stderr)
        _, blocks, current, mask, vendor = self.objects(text)
        self.assertEqual(blocks["block_descriptors"][0]["number_of_blocks"], 4096)
        self.assertEqual([part["page_control"] for part in (current, mask, vendor)],
                         ["current", "changeable", None])
        self.assertEqual(vendor["mode_pages"][0]["fields"]["signature"], "APPLE COMPUTER")

    def test_standard_input(self):
        expected = self.pages(REPLY_6).stdout.encode()
        for content in REPLY_6, REPLY_6.hex(" ").encode():
            self.assertEqual(scsiscope("pages", "-", input=content, text=False).stdout, expected)

    def test_a_cut_reply_is_given_with_a_warning(self):
        result = self.pages(REPLY_10[:24])
        self.assertIn("Bus inactivity limit: 10", result.stdout)
        self.assertIn("declares 56 bytes, and there are 24", result.stderr)

    def test_faults_are_named_and_lose_nothing(self):
        for text, message in ((SG_MODES_H.replace("59 03", "59 O3"), 'line 4: "O3" is not a byte'),
                              (SG_MODES_H.replace(" 20 ", " 30 "),
                               'line 4: the offset is "30", but 32')):
            result = self.pages(text, status=2)
            self.assertIn(message, result.stderr)
            self.assertIn("Maximum burst size", result.stdout)

    def test_other_files_are_refused(self):
        for content, message in ((b"", "is empty"),
                                 (gzip.compress(PAGES, mtime=0)[10:], "--header"),
                                 ("WCE 1\nRCD 0\n", "has no bytes"),
                                 (b"\xff\xf1\xff\xf3" * 9 + b"\0", "--header"),
                                 ("0000000 3600 0000 0000 0800\n", "byte order"),
                                 (bytes(5 << 20), "limit")):
            with self.subTest(message):
                result = self.pages(content, status=2)
                self.assertIn(message, result.stderr)
                self.assertEqual(result.stdout, "")
        self.assertIn("No such file", scsiscope("pages", self.folder / "absent", status=2).stderr)
        self.assertIn("--device-type", self.pages(PAGES, "--device-type", "32", status=2).stderr)


if __name__ == "__main__":
    unittest.main()
