#!/usr/bin/env python3
"""Measures speed and memory as ratios, side by side, and prints the table of docs/performance.md.

Run it through scripts/benchmark. The programs of a ratio take turns; each one's best time counts.
"""
import argparse
import json
import os
import pathlib
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from typing import NamedTuple

HERE = pathlib.Path(__file__).resolve().parent
TOOLS = pathlib.Path(os.environ["SCSISCOPE_BUILD"]) / "tests"
KERNELS = TOOLS / "bench_kernels"
PARALLEL = "parallel:clk=REQ:" + ":".join(f"d{bit}=DB{bit}" for bit in range(8))
STACK = "scsi_bus{},scsi_link,scsi_command"

Command = Sequence[object]


class Timing(NamedTuple):
    wall: float
    cpu: float


def words(command: Command) -> list[str]:
    return [str(word) for word in command]


def output_of(*command: object) -> str:
    return subprocess.run(words(command), check=True, capture_output=True, text=True).stdout


def time_once(command: Command) -> Timing:
    start = time.perf_counter()
    child = subprocess.Popen(words(command), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    wall = time.perf_counter() - start
    child.returncode = os.waitstatus_to_exitcode(status)
    # The stock decoder's run ends in an abort as Python shuts down, after all its output.
    if child.returncode != 0 and PARALLEL not in command:
        sys.exit(f"{command} ended with status {child.returncode}")
    return Timing(wall, usage.ru_utime + usage.ru_stime)


def race(runs: int, *commands: Command) -> list[Timing]:
    rounds = [[time_once(command) for command in commands] for _ in range(runs)]
    return [min(timings) for timings in zip(*rounds)]


def row(what: str, ratio: float, basis: str) -> None:
    print(f"| {what} | {ratio:.3g} | {basis} |", flush=True)


def ms(seconds: float) -> str:
    return f"{seconds * 1000:.0f} ms"


def emulate(folder: pathlib.Path, name: str, ending: str = ".sr", times: float = 1) -> pathlib.Path:
    scenario = folder / f"{name}-{round(times * 100)}.scenario"
    scenario.write_text(re.sub(r"repeat=(\d+)",
                               lambda found: f"repeat={round(int(found[1]) * times)}",
                               (HERE / f"{name}.scenario").read_text()))
    trace = scenario.with_suffix(ending)
    output_of("scsiscope", "emulate", scenario, "-w", trace)
    return trace


def decode(trace: pathlib.Path) -> Command:
    return ["scsiscope", "decode", trace]


def against_inflating(name: str, trace: pathlib.Path) -> None:
    libraries = "libdeflate", "isal"
    one_core = ["taskset", "-c", min(os.sched_getaffinity(0)), *decode(trace)]
    ours, alone, *theirs = race(21, decode(trace), one_core,
                                *([KERNELS, "inflate", library, trace] for library in libraries))
    best, library = min(zip(theirs, libraries))
    row(f"`decode` / only inflating, {name}, in CPU time", ours.cpu / best.cpu,
        f"{ms(ours.cpu)} / {ms(best.cpu)} ({library}); on the clock {ms(ours.wall)}")
    row("the same, held to one core", alone.cpu / best.cpu, f"{ms(alone.cpu)} / {ms(best.cpu)}")


def against_sigrok(dense: pathlib.Path) -> None:
    stock, ours, bulk, public = race(
        4, ["sigrok-cli", "-i", dense, "-P", PARALLEL], decode(dense),
        *(["sigrok-cli", "-i", dense, "-P", STACK.format(each)] for each in ("", ":reading=wait")))
    ours = min(ours, *race(9, decode(dense)))
    row("sigrok's `parallel` / `decode`, dense", stock.wall / ours.wall,
        f"{ms(stock.wall)} / {ms(ours.wall)}")
    for how, stack in ("", bulk), (", through the public API", public):
        row(f"our three sigrok decoders / `parallel`, dense{how}", stack.wall / stock.wall,
            f"{ms(stack.wall)} / {ms(stock.wall)}")


def other_formats(folder: pathlib.Path) -> None:
    session, dump = (emulate(folder, "dense", ending, 0.25) for ending in (".sr", ".vcd"))
    saleae = session.with_suffix(".sal")
    subprocess.run([sys.executable, HERE.parent / "tools" / "write_sal.py", saleae], check=True,
                   text=True, input=output_of(TOOLS / "dump_changes", session))
    base, *timings = race(7, *map(decode, (session, dump, saleae)))
    for trace, timing in zip((dump, saleae), timings):
        row(f"`decode` of a {trace.suffix} / of the same .sr", timing.wall / base.wall,
            f"{ms(timing.wall)} for {trace.stat().st_size / 1e6:.1f} MB / {ms(base.wall)}")


def in_the_browser(sparse: pathlib.Path, many: pathlib.Path) -> None:
    script = HERE.parents[1] / "viewer" / "tests" / "measure.js"
    shown, panned = (json.loads(output_of("node", script, each)) for each in (sparse, many))
    native, = race(5, decode(sparse))
    row("the viewer's first picture / `decode`, sparse", shown["shown_s"] / native.wall,
        f"{ms(shown['shown_s'])} / {ms(native.wall)}")
    frames = panned["frame_ms"]
    row("the viewer's median frame / one at 60 Hz", frames["median"] * 60 / 1000,
        f"panning {panned['commands']} commands; the worst took {frames['worst']:.0f} ms")


def against_memcpy() -> None:
    speeds: dict[str, list[float]] = {}
    for line in output_of(KERNELS, "scan").splitlines():
        path, _, speed = line.split()
        speeds.setdefault(path, []).append(float(speed))
    memcpy, = speeds.pop("memcpy")
    for path, by_size in speeds.items():
        if min(by_size) > 0:
            row(f"idle scan, {path} / memcpy", min(by_size) / memcpy,
                f"{min(by_size):.1f} / {memcpy:.1f} GB/s, the worst of 1 to 4 bytes a sample")


def against_the_bus(traces: dict[str, pathlib.Path]) -> None:
    rounds = [[tuple(map(float, output_of(KERNELS, "memory", trace, "4").split()))
               for trace in traces.values()] for _ in range(9)]
    for name, results in zip(traces, zip(*rounds)):
        speed, load = max(results)
        row(f"bus time / one core's time, from memory, {name}", speed,
            f"the bus moves {load:.0f} MB/s; the worst round gave {min(results)[0]:.3g}")


def against_iscsi(ours: pathlib.Path) -> None:
    theirs = ours.with_name("iscsi.pcap")
    subprocess.run([sys.executable, HERE / "iscsi_pcap.py", theirs], check=True, text=True,
                   input=output_of(*decode(ours), "--json", "--data"))
    nothing = ours.with_name("empty.pcap")
    nothing.write_bytes(theirs.read_bytes()[:24])
    counts = [int(output_of("capinfos", "-Trc", path).split()[-1]) for path in (ours, theirs)]
    for flags in "", "-V":
        start, *timings = race(3, *(["tshark", *flags.split(), "-r", path]
                                    for path in (nothing, ours, theirs)))
        each = [(timing.wall - start.wall) / count for timing, count in zip(timings, counts)]
        row(f"tshark a packet{flags and ', with -V'}, ours / iSCSI", each[0] / each[1],
            f"{each[0] * 1e6:.1f} / {each[1] * 1e6:.1f} us, of {counts[0]} / {counts[1]} packets")


def peak_megabytes(*command: object) -> float:
    """Through time(1): a child's own figure would start from this process's size."""
    report = subprocess.run(words(["time", "-f", "%M", *command]), check=True, text=True,
                            stdout=subprocess.DEVNULL, stderr=subprocess.PIPE).stderr
    return int(report.split()[-1]) * 1024 / 1e6


def at_ten_times(dense: pathlib.Path, tenfold: pathlib.Path, sparse: pathlib.Path,
                 many: pathlib.Path) -> None:
    small, large = race(7, decode(dense), decode(tenfold))
    row("`decode`, ten times the size / dense", large.wall / small.wall,
        f"{ms(large.wall)} / {ms(small.wall)}")
    commands: dict[str, Command] = {
        "`decode`, ten times dense": decode(tenfold),
        "`decode`, sparse": decode(sparse),
        "`capture` to a .sr, ten times dense": [
            "scsiscope", "capture", "--scenario", tenfold.with_suffix(".scenario"),
            "-W", tenfold.with_name("captured.sr")],
        "`stats`, 200,000 commands": ["scsiscope", "stats", many],
        "`diff`, 200,000 commands": ["scsiscope", "diff", many, many]}
    for name, command in commands.items():
        peak = peak_megabytes(*command)
        row(f"peak memory / 64 MB, {name}", peak / 64, f"{peak:.0f} MB")
    bare, ours = peak_megabytes("tshark", "-r", many, "-c", 1), peak_megabytes("tshark", "-r", many)
    row("tshark's growth / the pcap's size, 200,000 commands",
        (ours - bare) * 1e6 / many.stat().st_size, f"from {bare:.0f} to {ours:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sparse", nargs="?", type=pathlib.Path,
                        help="a mostly idle .sr or .dsl (default: an emulated one)")
    given = parser.parse_args().sparse
    model = re.search(r"model name\s*: (.*)", pathlib.Path("/proc/cpuinfo").read_text())
    print(f"{model[1] if model else 'Unknown CPU'}, {os.cpu_count()} cores\n")
    print("| ratio | measured | from |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        folder = pathlib.Path(scratch)
        dense, packetized = emulate(folder, "dense"), emulate(folder, "packetized")
        sparse = given or emulate(folder, "sparse")
        against_sigrok(dense)
        for name, trace in ("dense", dense), ("packetized", packetized), ("sparse", sparse):
            against_inflating(name, trace)
        other_formats(folder)
        in_the_browser(sparse, emulate(folder, "many-commands", times=5))
        against_memcpy()
        against_the_bus({"Fast-20 wide at 200 MHz": dense, "Ultra160 at 500 MHz": packetized,
                         "Ultra320 at 1 GHz": emulate(folder, "ultra320")})
        against_iscsi(emulate(folder, "many-commands", ".pcap"))
        at_ten_times(dense, emulate(folder, "dense", times=10), sparse,
                     emulate(folder, "many-commands", ".pcap", 10))


if __name__ == "__main__":
    main()
