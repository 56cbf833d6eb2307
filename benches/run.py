#!/usr/bin/env python3
"""Measures necscope beside tcpdump, tshark and cat, and prints Markdown tables.

usage: benches/run.py [speed] [bounds]

`speed` is the default. It needs tcpdump and GNU time, and uses tshark if there is one.
Inputs are made once and kept in target/bench; those of `bounds` take 6 GB.
Set NECSCOPE to measure a binary other than this tree's release build.
"""
import os
import shutil
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Callable

import inputs

ROOT = Path(__file__).resolve().parent.parent
WORK = ROOT / "target" / "bench"
ROUNDS = 9
Writer = Callable[[Path, int], None]


@dataclass
class Cost:
    seconds: float
    megabytes: float


def measure(command: list[str]) -> Cost:
    """One run, with its output discarded."""
    report = WORK / "peak"
    started = time.perf_counter()
    done = subprocess.run(["time", "-q", "-f", "%M", "-o", str(report), *command],
                          stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    seconds = time.perf_counter() - started
    if done.returncode not in (0, 1):
        sys.exit(f"{' '.join(command)} failed: {done.stderr}")
    return Cost(seconds, int(report.read_text()) * 1024 / 1e6)


def side_by_side(commands: list[list[str]], rounds: int) -> list[Cost]:
    """The median time and the highest peak of each. They take turns, so that a slow moment hits all."""
    runs = zip(*([measure(command) for command in commands] for _ in range(rounds)))
    return [Cost(statistics.median(run.seconds for run in costs), max(run.megabytes for run in costs))
            for costs in runs]


def made(writer: Writer, size: int) -> str:
    path = WORK / f"{writer.__name__}-{size}"
    if not path.exists():
        writer(path.with_suffix(".part"), size)
        path.with_suffix(".part").rename(path)
    measure(["cat", str(path)])
    return str(path)


def row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    print("|" + "---|" * len(cells))


def speed(necscope: str) -> None:
    for title, writer in (("A million frames", inputs.polling), ("A million, rarely alike", inputs.varied)):
        capture = made(writer, 1_000_000)
        commands = [["tcpdump", "-n", "-tt", "-r"], ["cat"], [necscope, "check"], [necscope, "decode"],
                    [necscope, "decode", "--format", "jsonl"], [necscope, "decode", "--format", "csv"]]
        costs = side_by_side([[*command, capture] for command in commands], ROUNDS)
        heading(title, "Time", "Speed against tcpdump", "Peak memory")
        for command, cost in zip(commands, costs):
            name = " ".join([Path(command[0]).name, *command[1:]])
            row(f"`{name}`", f"{cost.seconds * 1000:.0f} ms", f"{costs[0].seconds / cost.seconds:.1f}",
                f"{cost.megabytes:.0f} MB")
        if writer is inputs.polling and shutil.which("tshark"):
            tshark(made(writer, 100_000))

    log = made(inputs.text_log, 100)
    cat, decode = side_by_side([["cat", log], [necscope, "decode", log]], ROUNDS)
    heading("A text log of 100 MB", "Time", "Rate", "Peak memory")
    for name, cost in (("cat", cat), ("necscope decode", decode)):
        row(f"`{name}`", f"{cost.seconds * 1000:.0f} ms", f"{100 / cost.seconds:.0f} MB/s", f"{cost.megabytes:.0f} MB")


def tshark(capture: str) -> None:
    """With the small Lua dissector beside this file."""
    fields = [word for name in ("type", "body", "bcc_ok") for word in ("-e", f"necbase.{name}")]
    script = f"lua_script:{ROOT / 'benches' / 'baseline.lua'}"
    command = ["tshark", "-n", "-X", script, "-Y", "necbase", "-T", "fields", *fields, "-r", capture]
    peer, cost = side_by_side([["tcpdump", "-n", "-tt", "-r", capture], command], 1)
    row("`tshark` with Lua, on a tenth of the file", f"{cost.seconds * 1000:.0f} ms",
        f"{peer.seconds / cost.seconds:.2f}", f"{cost.megabytes:.0f} MB")


def bounds(necscope: str) -> None:
    cases: list[tuple[str, Writer, int]] = [
        ("Ten million frames", inputs.polling, 10_000_000),
        ("10,000 displays, four million frames", inputs.many_displays, 4_000_000),
        ("A million short connections", inputs.short_connections, 1_000_000),
        ("Four million packets, 99% other traffic", inputs.other_traffic, 4_000_000),
        ("Two million requests to 1,000 silent displays", inputs.unanswered, 2_000_000),
        ("1 GB of random bytes", inputs.noise, 1000),
        ("1 GB of SOH bytes", inputs.soh_bytes, 1000),
    ]
    heading("Input", "`cat`", "`check`", "Against a tenth", "Peak", "`decode`", "Against a tenth", "Peak")
    for title, writer, size in cases:
        tenth, whole = made(writer, size // 10), made(writer, size)
        commands = [[necscope, verb, path] for verb in ("check", "decode") for path in (tenth, whole)]
        cat, *costs = side_by_side([["cat", whole], *commands], 1)
        cells = [cell for small, large in (costs[:2], costs[2:]) for cell in (
            f"{large.seconds:.2f} s", f"{large.seconds / small.seconds:.1f}", f"{max(small.megabytes, large.megabytes):.0f} MB")]
        row(title, f"{cat.seconds:.2f} s", *cells)


def main(parts: list[str]) -> None:
    benchmarks = {"speed": speed, "bounds": bounds}
    missing = [tool for tool in ("tcpdump", "time") if not shutil.which(tool)]
    if missing or not set(parts) <= set(benchmarks):
        sys.exit(f"Install {' and '.join(missing)} first." if missing else __doc__)
    WORK.mkdir(parents=True, exist_ok=True)
    if "NECSCOPE" not in os.environ:
        subprocess.run(["cargo", "build", "--release", "--locked"], cwd=ROOT, check=True)
    for part in parts:
        benchmarks[part](os.environ.get("NECSCOPE", str(ROOT / "target" / "release" / "necscope")))


if __name__ == "__main__":
    main(sys.argv[1:] or ["speed"])
