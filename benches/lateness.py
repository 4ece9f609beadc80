"""How late Takt's scans start, beside cyclictest's wake-ups, idle and under stress-ng."""

import json
import os
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import accumulate
from pathlib import Path
from statistics import median

from findings import Findings, Target, table
from logic import cpu_seconds_of_children, output

PERIODS_US = [1000, 250]
SHARES = {"p50": 0.5, "p90": 0.9, "p99": 0.99, "p999": 0.999}
BASELINE = "cyclictest"
SPINNING, SLEEPING = "Takt", "Takt, no spin"
OPTIONS = {SPINNING: "", SLEEPING: "--spin 0"}
LOADS = {"idle": "", "stress-ng": "stress-ng --quiet --cpu 0 --vm 1 --vm-bytes 256M --switch 1"}
SECONDS = 4
ROUNDS = 5
LONGEST_US = 30_000
CPU = max(os.sched_getaffinity(0))

# The microseconds at each share and at worst, then the percentage of one CPU.
Figures = list[float]
# By load and period, and then by who ran.
Runs = dict[tuple[str, int], dict[str, Figures]]


def cyclictest(period: int) -> list[float]:
    options = f"-q -m -p80 -t1 -a{CPU} -i{period} -D{SECONDS} -h{LONGEST_US}"
    lines = output(BASELINE, *options.split()).splitlines()
    notes = dict(line.split(":", 1) for line in lines if line.startswith("#") and ":" in line)
    totals = list(accumulate(int(line.split()[1]) for line in lines if line[:1].isdigit()))
    count, worst = totals[-1] + int(notes["# Histogram Overflows"]), int(notes["# Max Latencies"])

    def reaching(share: float) -> float:
        # Each bin holds the times that round down to it.
        return next((at + 0.5 for at, total in enumerate(totals) if total >= share * count), worst)

    return [*map(reaching, SHARES.values()), worst]


def jitter(takt: Path, spin: str, period: int) -> list[float]:
    options = f"--period {period}us --duration {SECONDS}s --cpu {CPU} {spin} --json"
    status = json.loads(output(takt, "jitter", *options.split()))
    if not status["realtime"]["fifo"]:
        sys.exit("the scan did not get SCHED_FIFO: run this as root")
    return [status["lateness_ns"][name] / 1000 for name in [*SHARES, "max"]]


@contextmanager
def under(command: str) -> Iterator[None]:
    stress = subprocess.Popen(command.split()) if command else None
    try:
        yield
    finally:
        if stress:
            stress.terminate()
            stress.wait()


def take_turns(takt: Path, period: int) -> dict[str, Figures]:
    """The median of each figure."""
    runs: dict[str, list[Figures]] = defaultdict(list)
    for name in [BASELINE, *OPTIONS] * ROUNDS:
        before = cpu_seconds_of_children()
        times = cyclictest(period) if name == BASELINE else jitter(takt, OPTIONS[name], period)
        runs[name].append([*times, (cpu_seconds_of_children() - before) / SECONDS * 100])
    return {name: [*map(median, zip(*rows, strict=True))] for name, rows in runs.items()}


def measure(takt: Path) -> Runs:
    runs: Runs = {}
    for load, command in LOADS.items():
        with under(command):
            runs |= {(load, period): take_turns(takt, period) for period in PERIODS_US}
    return runs


def microseconds(time: float) -> str:
    return f"{time:.2f}" if time < 1 else f"{time:.1f}" if time < 100 else f"{time:,.0f}"


def findings(runs: Runs) -> Findings:
    def ratios(name: str, *places: int) -> list[float]:
        return [it[name][n] / it[BASELINE][n] for it in runs.values() for n in places]

    rows = [
        [load, f"{period} µs", name, *map(microseconds, times), f"{cpu:.0f} %"]
        for (load, period), figures in runs.items()
        for name, (*times, cpu) in figures.items()
    ]
    head = ["load", "period", "run by", "p50", "p90", "p99", "p99.9", "max", "CPU"]
    shares = [runs[load, 1000][SPINNING][-1] for load in LOADS]
    targets = [
        Target("lateness p90, to cyclictest's", 0.1, ratios(SPINNING, 1)),
        Target("CPU that this takes at 1 ms", 10, shares, "%"),
        Target("lateness p50 and p90 with no spin, to cyclictest's", 1.25, ratios(SLEEPING, 0, 1)),
    ]
    return Findings(table(head, rows), targets)
