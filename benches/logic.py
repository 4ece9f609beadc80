"""Takt's scans and load time against the same logic in C, compiled with gcc -O2.

No time is taken until both executors and the C reach the state that the generator's own evaluator
expects.
"""

import json
import resource
import subprocess
import sys
import tempfile
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median

from findings import Findings, Target, table

GENERATOR = Path(__file__).with_name("ladder_gen.py")
MIXES = ["bits", "mixed"]
SMALL, LARGE = SIZES = [8000, 80_000]
ENGINES = ["native", "interpreter"]
BASELINE = "gcc -O2"
SCANS = 6000
ROUNDS = 41
# A large program runs in every fourth round, so that both sizes are spread over the same time.
STRIDE = {SMALL: 1, LARGE: 4}


@dataclass
class Ladder:
    """The generated files, which differ only in suffix, and the times of each that runs them."""

    stem: Path
    size: int
    scans_ns: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    loads_ms: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))

    def scan_ratio(self, name: str) -> float:
        return median(self.scans_ns[name]) / median(self.scans_ns[BASELINE])

    def load_ratio(self, name: str) -> float:
        return median(self.loads_ms[name]) / median(self.loads_ms[BASELINE])


def output(*command: str | int | Path) -> str:
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True)
    if done.returncode != 0:
        sys.exit(f"{' '.join(done.args)} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def cpu_seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def generate(folder: Path, mix: str, size: int) -> Path:
    """Gives the stem of the files. They are kept, since a large program takes a minute."""
    stem = folder / f"{mix}-{size}"
    scenario = stem.with_suffix(".toml")
    if not scenario.exists() or scenario.stat().st_mtime < GENERATOR.stat().st_mtime:
        output(sys.executable, GENERATOR, stem, "--mix", mix, "--instructions", size)
    return stem


def prepare(takt: Path, stem: Path, size: int) -> Ladder:
    ladder, scenario = Ladder(stem, size), stem.with_suffix(".toml")
    before = cpu_seconds_of_children()
    output(*BASELINE.split(), stem.with_suffix(".c"), "-o", stem)
    ladder.loads_ms[BASELINE].append((cpu_seconds_of_children() - before) * 1000)

    _, state = output(stem).split("\n", 1)
    if not scenario.read_text().endswith(f"[case.steps.expect]\n{state}"):
        sys.exit(f"{stem} does not reach the state in {scenario}")
    for engine in ENGINES:
        output(takt, "test", scenario, "--engine", engine)
    return ladder


def bench(takt: Path, program: Path, dialect: str, engine: str) -> tuple[float, float]:
    """The nanoseconds of a scan, and the milliseconds of loading."""
    options = f"--dialect {dialect} --engine {engine} --scans {SCANS} --json"
    result = json.loads(output(takt, "bench", program, *options.split()))
    return result["ns_per_scan"], result["compile_ms"]


def take_turns(takt: Path, ladder: Ladder) -> None:
    first_line = output(ladder.stem, SCANS).split("\n", 1)[0]
    ladder.scans_ns[BASELINE].append(float(first_line.removeprefix("ns_per_scan = ")))
    for engine in ENGINES:
        scan, load = bench(takt, ladder.stem.with_suffix(".il"), "fx2n", engine)
        ladder.scans_ns[engine].append(scan)
        ladder.loads_ms[engine].append(load)


def measure(takt: Path, folder: Path) -> list[Ladder]:
    ladders = [prepare(takt, generate(folder, mix, n), n) for n in SIZES for mix in MIXES]
    for turn in range(ROUNDS):
        for ladder in ladders:
            if turn % STRIDE[ladder.size] == 0:
                take_turns(takt, ladder)
    return ladders


def loading_megabytes(takt: Path, program: Path) -> float:
    """By GNU time, since the peak of a child of this process starts from this one's own."""
    with tempfile.NamedTemporaryFile("r") as peak:
        options = ["--dialect", "fx2n", "--scans", "1"]
        output("time", "-f", "%M", "-o", peak.name, takt, "bench", program, *options)
        return int(peak.read()) * 1024 / 1e6


def findings(takt: Path, ladders: list[Ladder]) -> Findings:
    empty = ladders[0].stem.with_name("empty.il")
    empty.write_text("END\n")
    least = loading_megabytes(takt, empty)
    grown = [loading_megabytes(takt, it.stem.with_suffix(".il")) - least for it in ladders]
    loads = [median(it.loads_ms["native"]) for it in ladders]

    def growth(figures: list[float]) -> list[float]:
        return [large / small for small, large in zip(figures, figures[len(MIXES) :], strict=False)]

    def scans(engine: str, *sizes: int) -> list[float]:
        return [it.scan_ratio(engine) for it in ladders if it.size in sizes]

    rows = [
        [
            ladder.stem.name,
            name,
            f"{median(times) / 1000:.2f} µs",
            f"{ladder.scan_ratio(name):.2f}",
            f"{median(ladder.loads_ms[name]):,.0f} ms",
            f"{ladder.load_ratio(name):.2g}",
            f"{megabytes:.1f} MB" if name == "native" else "",
        ]
        for ladder, megabytes in zip(ladders, grown, strict=True)
        for name, times in ladder.scans_ns.items()
    ]
    head = ["program", "run by", "scan", "ratio", "load", "ratio", "memory to load"]
    targets = [
        Target("native scan of 8,000 instructions, to gcc -O2", 1.1, scans("native", SMALL)),
        Target("native scan of 80,000 instructions, to gcc -O2", 1.3, scans("native", LARGE)),
        Target("interpreted scan, to gcc -O2", 5, scans("interpreter", *SIZES)),
        Target("load time, to gcc's", 1 / 30, [it.load_ratio("native") for it in ladders]),
        Target("load time of ten times the program", 15, growth(loads)),
        Target("memory to load ten times the program", 15, growth(grown)),
    ]
    return Findings(table(head, rows), targets)
