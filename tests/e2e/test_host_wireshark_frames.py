"""What holds for every frame: its bytes have names, it always reads the same, it never crashes."""
import json
import random
import re
import unittest

import support
import test_host_wireshark as made
import wireshark_support
from wireshark_support import FRAMING, TROUBLE, read_pcap, shown, write_pcap

LATER_LINKS = re.compile(r"pscsi\.(cdb|data|status|end|sense)_frame|scsi\.response_frame|iscsi\..*")
CONTAINERS = ("", "pscsi.record", "pscsi.iu", "pscsi.group")


def outline(packet):
    """A frame's SCSI fields, without its links to later frames."""
    number = int(shown(packet, "frame.number")[0])
    told_later = ("pscsi.reason",) if shown(packet, "pscsi.sense_frame") else ()
    return [(field.get("name"), field.get("showname"), field.get("value"), field.get("show"))
            for protocol in packet if protocol.get("name") in ("pscsi", "scsi")
            for field in protocol.iter("field") if field.get("name") not in told_later
            if not (LATER_LINKS.fullmatch(field.get("name")) and int(field.get("show")) > number)]


def nodes(tree):
    for node in tree:
        yield node
        yield from nodes(node.get("n", []))


class Frames(wireshark_support.Case):
    def setUp(self):
        super().setUp()
        self.made = [packet for bus in (made.ordinary_traffic(), made.disconnecting_read()[0])
                     for packet in bus.packets]
        self.all = list(self.made)
        for trace in wireshark_support.sample_traces():
            support.scsiscope("decode", trace, "-w", self.folder / "one.pcap")
            self.all[:0] = read_pcap(self.folder / "one.pcap")
        self.all += made.packetized(10).packets

    def save(self, packets):
        return write_pcap(self.folder / "all.pcap", 252, packets)

    def click(self, path, numbers):
        """The trees of these frames, asked for one by one after loading, as the GUI does."""
        calls = [("load", {"file": str(path)})]
        calls += [("frame", {"frame": number, "proto": True}) for number in numbers]
        requests = "".join(json.dumps({"jsonrpc": "2.0", "id": i + 1, "method": method,
                                       "params": parameters}) + "\n"
                           for i, (method, parameters) in enumerate(calls))
        output = self.tool("sharkd", "-", input=requests).stdout
        replies = [json.loads(line) for line in output.splitlines() if line]
        return dict(zip(numbers, (reply["result"]["tree"] for reply in replies[1:]), strict=True))

    def test_every_byte_is_under_a_named_field(self):
        trees = self.click(self.save(self.all), range(1, len(self.all) + 1))
        for number, (_, packet) in enumerate(self.all, 1):
            protocol = next(node for node in trees[number] if node.get("f") == "pscsi")
            uncovered = set(range(len(FRAMING), len(packet)))
            for node in nodes(protocol["n"]):
                if "h" in node and "ds" not in node and node.get("f", "") not in CONTAINERS:
                    uncovered -= set(range(node["h"][0], sum(node["h"])))
            self.assertEqual(uncovered, set(), f"frame {number}")

    def test_one_pass_and_two_agree(self):
        path = self.save(self.all)
        one, two = self.packets(path), self.packets(path, "-2")
        self.assertEqual(len(one), len(self.all))
        for first, second in zip(one, two, strict=True):
            self.assertEqual(outline(first), outline(second))
        # Only the second pass knows the sense data that came later.
        one, two = (re.sub(r"(CHECK CONDITION), [^;\n]*", r"\1", self.tshark(path, *options))
                    for options in ((), ("-2",)))
        self.assertEqual(one, two)
        self.assertEqual(self.frames(path, TROUBLE), [])

    def test_the_order_of_clicks_does_not_matter(self):
        path = self.save(self.all)
        numbers = list(range(1, len(self.all) + 1))
        forward = self.click(path, numbers)
        for order in numbers[::-1], random.Random(1).sample(numbers, len(numbers)):
            clicked = self.click(path, order)
            for number in numbers:
                self.assertEqual(clicked[number], forward[number])

    def survive(self, path, count):
        for options in ("-V",), ("-2", "-z", "pscsi,tree", "-z", "conv,pscsi", "-z", "expert"):
            output = self.tshark(path, *options)
            self.assertNotIn("Dissector bug", output)
            self.assertNotIn("Exception occurred", output)
        self.assertEqual(len(self.frames(path, "frame")), count)

    def test_random_errors_from_editcap(self):
        damaged = self.folder / "damaged.pcap"
        self.tool("editcap", "-E", "0.004", "--seed", "1", "-o", len(FRAMING),
                  self.save(self.all * 2), damaged)
        self.survive(damaged, len(self.all) * 2)
        self.assertTrue(self.frames(damaged, "pscsi.bad_record"))

    def test_valid_records_of_nonsense(self):
        """Changes that keep a record valid, and so reach the analyzer and the command sets."""
        chance = random.Random(2)
        packets = []
        for time_ns, packet in self.all * 3 + self.made * 40:
            packet = bytearray(packet)
            record = len(FRAMING)
            is_transfer = packet[record + 1] < 8
            length = int.from_bytes(packet[record + 37:record + 41], "big") if is_transfer else 0
            while length and chance.random() < 0.3:
                packet[-length + chance.randrange(min(length, 48))] = chance.randrange(256)
            if is_transfer and chance.random() < 0.03:
                packet[record + 1] = chance.randrange(8)
            if chance.random() < 0.02:
                packet[record + chance.choice((2, 3))] ^= 1 << chance.randrange(8)
            packets += [(time_ns, packet)] * chance.choices((0, 1, 2), (1, 50, 1))[0]
        self.survive(self.save(packets), len(packets))


if __name__ == "__main__":
    unittest.main()
