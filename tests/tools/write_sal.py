"""dump_changes FILE | write_sal.py OUT: the same waveform as a Saleae .sal, for the benchmark."""
import pathlib
import sys

sys.path.insert(0, str(pathlib.Path(__file__).resolve().parents[1] / "e2e"))
import waveform_files  # noqa: E402

rows = [line.split() for line in sys.stdin]
rate, end_ps = (next(int(row[1]) for row in rows if row[0] == key) for key in ("rate", "end"))
names = [row[-1] for row in rows if row[0] == "channel"]
changes = [(int(row[1]) * rate // 10**12, int(row[2], 16)) for row in rows if row[0] == "change"]
entries = waveform_files.sal_entries(changes, end_ps * rate // 10**12, names, rate=rate,
                                     chunk=1 << 20)
pathlib.Path(sys.argv[1]).write_bytes(waveform_files.archive(entries))
