#!/usr/bin/env python3
"""Measures necscope beside tcpdump, xxd and tshark, and prints Markdown tables.

usage: benches/run.py [speed] [bounds]

`speed` is the default. It needs tcpdump, xxd and GNU time, and uses tshark if there is one.
Inputs are made once and kept in target/bench; they take 2 GB, and those of `bounds` 11 GB more.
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
ROUNDS = 11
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


def tcpdump(capture: str) -> list[str]:
    return ["tcpdump", "-n", "-tt", "-q", "-r", capture, "port 7142"]


def speed(necscope: str) -> None:
    cases: list[tuple[str, Writer, int]] = [
        ("Polling", inputs.polling, 1_000_000),
        ("Rarely alike", inputs.varied, 1_000_000),
        ("Rarely alike, in chains", inputs.varied_chains, 1_000_000),
        ("99% other traffic", inputs.other_traffic, 1_000_000),
        ("The same in small packets", inputs.other_traffic_small, 1_000_000),
        ("Requests never answered", inputs.unanswered, 500_000),
        ("A text log", inputs.text_log, 100),
    ]
    verbs = [["check"], ["timeline"], *(["decode", "--format", name] for name in ("text", "jsonl", "csv"))]
    heading("Traffic", "Peer", "`check`", "`timeline`", "Text", "JSON Lines", "CSV", "Peak memory")
    for title, writer, size in cases:
        path = made(writer, size)
        rival = ["xxd", "-r", "-p", path] if writer is inputs.text_log else tcpdump(path)
        peer, *costs = side_by_side([rival, *([necscope, *verb, path] for verb in verbs)], ROUNDS)
        row(title, f"{peer.seconds:.2f} s", *(f"{peer.seconds / cost.seconds:.1f}" for cost in costs),
            f"{max(cost.megabytes for cost in costs):.0f} MB")
    if shutil.which("tshark"):
        tshark(made(inputs.polling, 100_000))


def tshark(capture: str) -> None:
    """With the small Lua dissector beside this file."""
    fields = [word for name in ("type", "body", "bcc_ok") for word in ("-e", f"necbase.{name}")]
    script = f"lua_script:{ROOT / 'benches' / 'baseline.lua'}"
    command = ["tshark", "-n", "-X", script, "-Y", "necbase", "-T", "fields", *fields, "-r", capture]
    peer, cost = side_by_side([tcpdump(capture), command], 1)
    print(f"\ntshark with Lua, on 100,000 frames of polling: {peer.seconds / cost.seconds:.3f}, {cost.megabytes:.0f} MB")


def bounds(necscope: str) -> None:
    cases: list[tuple[str, Writer, int]] = [
        ("Ten million frames", inputs.polling, 10_000_000),
        ("10,000 displays, four million frames", inputs.many_displays, 4_000_000),
        ("Rarely alike, four million frames", inputs.varied, 4_000_000),
        ("A million short connections", inputs.short_connections, 1_000_000),
        ("Four million packets, 99% other traffic", inputs.other_traffic, 4_000_000),
        ("Two million requests to 1,000 silent displays", inputs.unanswered, 2_000_000),
        ("A text log of 200 MB", inputs.text_log, 200),
        ("The same in a zip", inputs.zipped_log, 200),
        ("CSV, 200 MB", inputs.csv_log, 200),
        ("JSON on one line, 200 MB", inputs.json_log, 200),
        ("XML, 200 MB", inputs.xml_log, 200),
        ("1 GB of random bytes", inputs.noise, 1000),
        ("1 GB of SOH bytes", inputs.soh_bytes, 1000),
    ]
    verbs = ("check", "timeline", "decode")
    heading("Input", *(cell for verb in verbs for cell in (f"`{verb}`", "Growth", "Peak")))
    for title, writer, size in cases:
        paths = made(writer, size // 10), made(writer, size)
        costs = side_by_side([[necscope, verb, path] for verb in verbs for path in paths], 1)
        row(title, *(cell for small, large in zip(costs[::2], costs[1::2]) for cell in (
            f"{large.seconds:.1f} s", f"{large.seconds / small.seconds:.0f}",
            f"{max(small.megabytes, large.megabytes):.0f} MB")))


def main(parts: list[str]) -> None:
    benchmarks = {"speed": speed, "bounds": bounds}
    missing = [tool for tool in ("tcpdump", "xxd", "time") if not shutil.which(tool)]
    if missing or not set(parts) <= set(benchmarks):
        sys.exit(f"Install {' and '.join(missing)} first." if missing else __doc__)
    WORK.mkdir(parents=True, exist_ok=True)
    if "NECSCOPE" not in os.environ:
        subprocess.run(["cargo", "build", "--release", "--locked"], cwd=ROOT, check=True)
    for part in parts:
        benchmarks[part](os.environ.get("NECSCOPE", str(ROOT / "target" / "release" / "necscope")))


if __name__ == "__main__":
    main(sys.argv[1:] or ["speed"])
