"""Run the benchmarks, and write their tables and plots into docs/performance.md."""

import argparse
import re
import sys
from collections.abc import Callable
from pathlib import Path

import dialects
import lateness
import logic
import memory
import plots
from findings import Findings, Target, row
from logic import output

HERE = Path(__file__).resolve().parent
PAGE = HERE.parent / "docs/performance.md"


def speed(takt: Path, folder: Path) -> Findings:
    ladders = logic.measure(takt, folder)
    plots.logic(ladders, PAGE.with_name("logic.svg"))
    return logic.findings(takt, ladders)


def jitter(takt: Path, _: Path) -> Findings:
    runs = lateness.measure(takt)
    plots.lateness(runs, PAGE.with_name("lateness.svg"))
    return lateness.findings(runs)


def frames(takt: Path, _: Path) -> Findings:
    return Findings(output("unshare", "--net", sys.executable, HERE / "frames.py", takt))


def segment(_takt: Path, _folder: Path) -> Findings:
    tables = output("cargo", "bench", "--locked", "--package=takt-shmem", "--bench=segment")
    ratios = [float(line.split("|")[4]) for line in re.findall(r"(?m)^\| \d+ KiB .*", tables)]
    return Findings(tables, [Target("publishing a scan, to a `memcpy`", 1.5, ratios)])


def monitor(takt: Path, _: Path) -> Findings:
    return Findings(output(sys.executable, HERE / "monitor.py", takt))


BENCHMARKS: dict[str, Callable[[Path, Path], Findings]] = {
    "logic": speed,
    "dialects": dialects.findings,
    "lateness": jitter,
    "frames": frames,
    "segment": segment,
    "memory": memory.findings,
    "monitor": monitor,
}


def replace(page: str, pattern: str, new: str) -> str:
    page, count = re.subn(pattern, lambda _: new, page)
    if count != 1:
        sys.exit(f"{PAGE} has {count} places for {pattern}, and needs one")
    return page


def write(name: str, found: Findings) -> None:
    """The tables go after the comment with that name, and each target replaces its row."""
    mark = f"<!-- {name} -->\n\n"
    page = replace(PAGE.read_text(), rf"{mark}(\|.*\n(\n(?=\|))?)*", mark + found.table)
    for target in found.targets:
        page = replace(page, rf"\| {re.escape(target.measure)} \|.*\n", row(target.cells()))
    PAGE.write_text(page)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("takt", type=Path, help="a release build")
    parser.add_argument("folder", type=Path, help="where the generated programs are kept")
    parser.add_argument("names", nargs="*", help=f"some of: {' '.join(BENCHMARKS)}")
    args = parser.parse_args()
    if unknown := set(args.names) - set(BENCHMARKS):
        parser.error(f"no benchmark is called {min(unknown)}; they are {', '.join(BENCHMARKS)}")
    args.folder.mkdir(parents=True, exist_ok=True)
    for name in args.names or BENCHMARKS:
        print(f"{name}:", flush=True)
        found = BENCHMARKS[name](args.takt.resolve(), args.folder.resolve())
        print(found.table, *(row(target.cells()) for target in found.targets), sep="", flush=True)
        write(name, found)


if __name__ == "__main__":
    main()
