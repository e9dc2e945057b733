"""record_devices.py FOLDER: as record.py, with a disk, a CD, a tape and a changer put through the
commands that Linux's drivers and tools send them."""
import subprocess
import sys

import record
from record import CD, DISK, LAST_CDB, Initiator, administer, tool
from record import configure as configure_disk_and_cd

TAPE, CHANGER = 3, 4
# A number after the CDB is how much may come in; a second word in hexadecimal goes out.
COMMON = "000000000000; 120000002400 36; 120100004000 64; 120180004000 64; 1a003f00ff00 255;"
COMMANDS = {
    DISK: """25000000000000000000 8; 9e100000000000000000000000200000 32; 1201b0004000 64;
        1201b1004000 64; 1201b2004000 64; 5a003f00000000010000 256; 1b0000000100; 1e0000000000;
        a30c00000000000004000000 1024; 2f000000000100000200; 8f000000000000000001000000020000;
        34000000000100000200; 90000000000000000001000000020000; 35000000000000000000;
        91000000000000000000000000000000; 160000000000; 170000000000; 1d0400000000;
        9e120000000000000000000000400000 64; 41000000000800000400 {block}; 040000000000;
        2e000000000100000100 {block}; ae0000000001000000010000 {block};
        93000000000000000008000000040000 {block};
        42000000000000001800 001600100000000000000000000000080000000400000000;
        5f000000000000001800 000000000000000001020304050607080000000000000000;
        5e000000000000004000 64; 5e020000000000000800 8""",
    CD: """25000000000000000000 8; 43000000000000032400 804; 43020000000000032400 804;
        43000100000000000c00 12; 46000000000000010000 256; 4a010000100000000800 8;
        51000000000000002200 34; 52010000000100002400 36; 5a002a00000000008000 128;
        ad0000000000000008040000 2052; ac1000000000000000010000 24; bb00ffffffff000000000000;
        5c000000000000000c00 12; 28000000001000000100 2048; 1e0000000100; 1e0000000000""",
    TAPE: """050000000000 6; 010000000000; 1a000f00ff00 255; 1a001000ff00 255;
        151000000c00 000010080000000000000000; 0a0000020000 {block}; 0a0000020000 {block};
        100000000100; 34000000000000000000 20; 010000000000; 080000040000 1024; 110000000100;
        080000020000 512; 1101ffffff00; 110300000000; 1b0000000100""",
    CHANGER: """1a081d00ff00 255; 1a081e00ff00 255; 1a081f00ff00 255; 070000000000;
        b81204000003000010000000 4096; a50000100400040200000000; b81000000020000010000000 4096;
        37010400000000020000; 1e0000000000""",
}


def configure():
    configure_disk_and_cd()
    subprocess.run([tool("tgtimg"), "--op", "new", "--device-type", "tape", "--barcode", "A00001",
                    "--size", "2", "--type", "data", "--file", "tape.img"],
                   check=True, capture_output=True)
    with open("changer.img", "wb") as store:
        store.write(bytes(1024))
    changer = f"-m logicalunit -o update -t 1 -l {CHANGER} --params "
    for words in (f"-m logicalunit -o new -t 1 -l {TAPE} -b tape.img -Y tape",
                  f"-m logicalunit -o new -t 1 -l {CHANGER} -b changer.img -Y changer",
                  changer + "element_type=1,start_address=16,quantity=1",
                  changer + "element_type=2,start_address=1024,quantity=3",
                  changer + "element_type=2,address=1024,barcode=B00002,sides=1"):
        if not administer(words):
            sys.exit(f"tgtadm {words} failed")


def exercise(port, _):
    host = Initiator(port, digests=False, immediate=True)
    for lun, text in COMMANDS.items():
        for entry in (COMMON + text).format(block="5a" * 512).split(";"):
            cdb, rest = (entry.split() + [""])[:2]
            is_length = len(rest) <= 4
            host.send(lun, cdb, int(rest or 0) if is_length else 0,
                      b"" if is_length else bytes.fromhex(rest))
    host.send(DISK, LAST_CDB, 512)
    host.close()


if __name__ == "__main__":
    record.configure, record.exercise = configure, exercise
    record.main()
