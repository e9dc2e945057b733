"""scsiscope extract"""
import random
import resource
import signal
import unittest

from support import Case, scsiscope

BLOCK = 512


class Extract(Case):
    def setUp(self):
        super().setUp()
        self.medium = random.Random(3).randbytes(64 * BLOCK)
        (self.folder / "medium.img").write_bytes(self.medium)
        self.image = self.folder / "out.img"

    def trace(self, steps, target="", top="mode = fast-10"):
        return self.emulate(f"{top}\n[initiator 7]\n[target 2]\nimage = medium.img\n{target}\n"
                            f"[commands]\n{steps}\n")

    def extract(self, trace, *arguments):
        """The summary, and the known blocks as (first, count)."""
        summary = scsiscope("extract", trace, "-w", self.image, *arguments).stdout
        lines = (self.folder / "out.img.blocks").read_text().splitlines()
        return summary, [tuple(map(int, line.split())) for line in lines if line[0] != "#"]

    def blocks(self, first, count=1):
        return self.medium[first * BLOCK:(first + count) * BLOCK]

    def refused(self, *arguments):
        before = set(self.folder.iterdir())
        message = scsiscope("extract", *arguments, status=2).stderr
        self.assertEqual(set(self.folder.iterdir()), before)
        return message

    def test_the_image_is_the_medium_at_the_end_of_the_trace(self):
        summary, known = self.extract(self.trace(
            "read-capacity\nread lba=4 blocks=2\nread lba=1 blocks=3 size=6\n"
            f"write lba=5 blocks=1 data={'ab' * BLOCK}\nread lba=60 blocks=1 size=32",
            top="mode = packetized"))
        self.assertEqual(known, [(1, 5), (60, 1)])
        self.assertEqual(self.image.read_bytes(),
                         bytes(BLOCK) + self.blocks(1, 4) + b"\xab" * BLOCK + bytes(54 * BLOCK)
                         + self.blocks(60) + bytes(3 * BLOCK))
        self.assertIn("6 blocks from 3 reads and 1 write: 1-5, 60", summary)

    def test_write_and_verify_replaces_the_block_in_each_size(self):
        for cdb in ("2e00 00000004 00 0001 00", "ae00 00000004 00000001 0000",
                    "8e00 0000000000000004 00000001 0000"):
            with self.subTest(cdb):
                self.extract(self.trace(f"read lba=4\ncdb {cdb} data={'cd' * BLOCK} status=0"))
                self.assertEqual(self.image.read_bytes()[4 * BLOCK:], b"\xcd" * BLOCK)

    def test_a_misread_address_does_not_size_the_image(self):
        trace = self.trace("read lba=1\nread lba=2 fault=parity in=command at=2 line=DB5 status=0 "
                           f"reply={'ab' * BLOCK}", top="mode = fast-10\ncheck-parity = no")
        summary, known = self.extract(trace)
        self.assertEqual((known, self.image.stat().st_size), ([(1, 1)], 2 * BLOCK))
        self.assertIn("1 transfer had doubtful bytes", summary)

    def test_the_block_size_follows_from_a_transfer_and_the_file_is_sparse(self):
        summary, known = self.extract(self.trace("read lba=300000 blocks=2",
                                                 "type = cd\nblocks = 333000"))
        self.assertEqual(known, [(300000, 2)])
        self.assertIn("2048-byte blocks (going by", summary)
        self.assertEqual(self.image.stat().st_size, 300002 * 2048)
        self.assertLess(self.image.stat().st_blocks * 512, 10**7)

    def test_bad_transfers_are_not_known(self):
        summary, known = self.extract(self.trace(
            "read lba=0 blocks=4\nread lba=19 blocks=2\nrequest-sense\n"
            "read lba=30 blocks=1 fault=parity at=7\nread lba=40 blocks=2 fault=short-data\n"
            "write lba=1 blocks=2 fault=bus-free at=600",
            "bad-blocks = 20", "mode = async\ncheck-parity = no"))
        self.assertEqual(known, [(0, 1), (3, 1)])
        self.assertEqual(self.image.read_bytes(),
                         self.blocks(0) + bytes(2 * BLOCK) + self.blocks(3))
        self.assertIn("2 transfers did not end with GOOD (first command 2)", summary)
        self.assertIn("1 transfer had doubtful bytes, as decode shows (command 4)", summary)
        self.assertIn("1 transfer did not move the CDB's count", summary)

    def test_changes_that_no_write_shows_are_told(self):
        summary, known = self.extract(self.trace(
            f"read lba=0 blocks=8\nread lba=0 blocks=1 status=0 reply={'cd' * BLOCK}\n"
            f"cdb 41000000000200000300 status=0 data={'00' * BLOCK}"))
        self.assertEqual(known, [(0, 2), (5, 3)])
        self.assertIn("1 read disagreed with known blocks", summary)
        self.assertIn("1 command erased known blocks (command 3)", summary)

    def test_several_media_need_a_choice(self):
        trace = self.trace("read lba=1 blocks=1\nread lba=2 blocks=1 lun=1\n"
                           "read lba=3 blocks=1 to=4", "luns = 2\n[target 4]")
        self.assertIn("target 2 LUN 0 (1 transfer), target 2 LUN 1 (1 transfer), target 4 LUN 0",
                      self.refused(trace, "-w", self.image))
        self.assertIn("more than one", self.refused(trace, "-w", self.image, "--target", 2))
        self.assertIn("written there", self.refused(trace, "-w", self.image, "--target", 5))
        self.assertEqual(self.extract(trace, "--target", 4)[1], [(3, 1)])
        self.assertEqual(self.extract(trace, "--lun", 1)[1], [(2, 1)])

    def test_the_data_of_one_command(self):
        trace = self.trace(f"test-unit-ready\nread lba=7 blocks=2\nwrite lba=0 data={'5a' * BLOCK}")
        piped = scsiscope("extract", trace, "-n", 2, "-w", "-", text=False)
        self.assertEqual(piped.stdout, self.blocks(7, 2))
        time = scsiscope("decode", trace).stdout.split("READ(10)")[0].splitlines()[-1].split()[0]
        self.assertEqual(scsiscope("extract", trace, "--at", time, "-w", "-", text=False).stdout,
                         piped.stdout)
        self.assertIn("no command begins at 9.0", self.refused(trace, "--at", 9, "-w", self.image))
        self.assertIn("moved no data", self.refused(trace, "-n", 1, "-w", self.image))
        self.assertIn("it has 3 commands", self.refused(trace, "-n", 4, "-w", self.image))
        scsiscope("extract", trace, "--command", 3, "-w", self.image)
        self.assertEqual(self.image.read_bytes(), b"Z" * BLOCK)

    def test_refusals_leave_nothing_behind(self):
        trace = self.trace("read lba=40 blocks=1")
        for arguments, cause in (((), "-w FILE"), (("-w", trace), "is not replaced"),
                                 (("-w", "-"), "regular file"),
                                 (("-w", self.image, "--list", trace), "not replaced with a list"),
                                 (("-w", self.image, "--block-size", 0), "1 to 65536"),
                                 (("-w", self.image, "--block-size", 2048), "no block is known")):
            self.assertIn(cause, self.refused(trace, *arguments))

    def test_a_failed_write_leaves_the_old_image(self):
        def limit_files():
            signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
            resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))

        self.image.write_bytes(b"old")
        result = scsiscope("extract", self.trace("read lba=40 blocks=1"), "-w", self.image,
                           status=2, preexec_fn=limit_files)
        self.assertIn("out.img: cannot write", result.stderr)
        self.assertEqual(self.image.read_bytes(), b"old")


if __name__ == "__main__":
    unittest.main()
