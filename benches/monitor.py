"""Measure the monitor on a program of 8,000 instructions, in headless Chromium.

Prints two Markdown tables: how soon and how often a page shows the program, beside one that shows
only END; and how late scans start with pages open, beside the same with none.
"""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from findings import table
from logic import GENERATOR
from playwright.sync_api import Browser, Page, sync_playwright

MACHINE = "[plc]\ndialect = 'fx2n'\nprogram = '{}.il'\n[retain]\nenabled = false\n[web]\n"
PAGES = 10

# Notes when the first live rungs have been painted, and counts the scans shown after that.
PROBE = """
window.updates = 0;
new MutationObserver((changes) => {
    window.updates += changes.some((it) => it.target.id === "scan");
    if (window.isLit || !document.querySelector(".live .rung.seen")) return;
    window.isLit = true;
    requestAnimationFrame(() => setTimeout(() => (window.shownAt = performance.now())));
}).observe(document, { childList: true, subtree: true });
"""


@dataclass
class Plc:
    takt: Path
    folder: Path

    def ask(self, *words: str) -> str:
        done = subprocess.run([self.takt, *words], cwd=self.folder, capture_output=True, text=True)
        return done.stdout if done.returncode == 0 else ""

    @contextmanager
    def running(self, program: str) -> Iterator[str]:
        """Yields the monitor's address."""
        machine = MACHINE.format(program) + "listen = '127.0.0.1:0'\n"
        (self.folder / "machine.toml").write_text(machine)
        command = [str(self.takt), "run", "machine.toml"]
        quiet = subprocess.DEVNULL
        with subprocess.Popen(command, cwd=self.folder, stdout=quiet, stderr=quiet) as process:
            try:
                while not (link := self.ask("monitor")):
                    if process.poll() is not None:
                        sys.exit(f"takt does not run {program}.il")
                    time.sleep(0.02)
                yield link.split("#")[0]
            finally:
                process.terminate()


def open_page(browser: Browser, address: str) -> Page:
    """In a context of its own, so that nothing is cached."""
    page = browser.new_page(viewport={"width": 1280, "height": 800})
    page.add_init_script(PROBE)
    page.goto(address)
    page.wait_for_function("() => window.shownAt")
    return page


def updates_a_second(pages: list[Page], seconds: float) -> float:
    """Those of the slowest page."""
    for page in pages:
        page.evaluate("() => { window.updates = 0; window.since = performance.now(); }")
    time.sleep(seconds)
    rate = "() => 1000 * window.updates / (performance.now() - window.since)"
    return min((float(page.evaluate(rate)) for page in pages), default=0)


def first_picture(plc: Plc, browser: Browser, program: str) -> tuple[float, float]:
    """The milliseconds until a new PLC's program is on the screen, and its updates a second."""
    with plc.running(program) as address:
        page = open_page(browser, address)
        figures = float(page.evaluate("window.shownAt")), updates_a_second([page], 2)
        page.close()
    return figures


def lateness(plc: Plc, browser: Browser, count: int, seconds: float) -> tuple[float, float, float]:
    """The p90 and the p99 of a whole run in nanoseconds, and the updates a second."""
    with plc.running("large") as address:
        pages = [open_page(browser, address) for _ in range(count)]
        rate = updates_a_second(pages, seconds)
        times = json.loads(plc.ask("status", "--json"))["lateness_ns"]
        for page in pages:
            page.close()
    return times["p90"], times["p99"], rate


def medians(rounds: list[tuple[float, ...]]) -> list[float]:
    return [statistics.median(column) for column in zip(*rounds, strict=True)]


def report(plc: Plc, browser: Browser, rounds: int, seconds: float) -> None:
    pictures: dict[str, list[tuple[float, ...]]] = {"empty": [], "large": []}
    loads: dict[int, list[tuple[float, ...]]] = {0: [], PAGES: []}
    for _ in range(rounds):
        for program, figures in pictures.items():
            figures.append(first_picture(plc, browser, program))
        for count, figures in loads.items():
            figures.append(lateness(plc, browser, count, seconds))

    rows = []
    for program, name in [("empty", "`END` alone"), ("large", "8,000 instructions")]:
        ms, rate = medians(pictures[program])
        ratio = ms / medians(pictures["empty"])[0]
        rows.append([name, f"{ms:.0f} ms", f"{ratio:.2f}", f"{rate:.1f}"])
    print(table(["program", "on the screen after", "ratio", "updates a second"], rows))
    rows = []
    for count, figures in loads.items():
        p90, p99, rate = medians(figures)
        ratio = p90 / medians(loads[0])[0]
        shown = f"{rate:.1f}" if count else ""
        rows.append([str(count), f"{p90:.0f} ns", f"{ratio:.2f}", f"{p99 / 1000:.1f} µs", shown])
    head = ["pages", "p90 lateness", "ratio", "p99 lateness", "updates a second"]
    print(table(head, rows), end="")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("takt", type=Path)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--seconds", type=float, default=20, help="of each run with pages open")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        folder = Path(name)
        os.environ["TAKT_RUNTIME_DIR"] = str(folder / "run")
        (folder / "empty.il").write_text("END\n")
        subprocess.run([sys.executable, GENERATOR, folder / "large", "--scans", "1"], check=True)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        report(Plc(args.takt.resolve(), folder), browser, args.rounds, args.seconds)


if __name__ == "__main__":
    main()
