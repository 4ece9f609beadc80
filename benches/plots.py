"""The two plots of docs/performance.md."""

from pathlib import Path

import matplotlib as mpl
from lateness import BASELINE, Runs
from logic import ENGINES, Ladder
from matplotlib.figure import Figure

# Text stays text, and the same figures give the same file.
mpl.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "takt", "font.size": 9})
COLOURS = ["#888888", "#35689a", "#d08a2e"]


def save(figure: Figure, path: Path) -> None:
    figure.savefig(path, metadata={"Date": None, "Creator": None})


def logic(ladders: list[Ladder], path: Path) -> None:
    figure = Figure(figsize=(8, 2.2), layout="constrained")
    names = [ladder.stem.name for ladder in ladders]
    for place, engine in enumerate(ENGINES, 1):
        axes = figure.add_subplot(1, len(ENGINES), place, title=engine)
        bars = axes.barh(names, [it.scan_ratio(engine) for it in ladders], color=COLOURS[place])
        axes.bar_label(bars, fmt="%.2f", label_type="center", color="white")
        axes.axvline(1, color="black", linewidth=1)
        axes.set_xlabel("time of a scan; gcc -O2 is 1")
        axes.invert_yaxis()
    save(figure, path)


def lateness(runs: Runs, path: Path) -> None:
    figure = Figure(figsize=(8, 4.6), layout="constrained")
    marks = ["p50", "p90", "p99", "p99.9", "max"]
    for place, ((load, period), figures) in enumerate(runs.items(), 1):
        axes = figure.add_subplot(2, 2, place, title=f"{period} µs, {load}", yscale="log")
        for colour, (name, (*times, _)) in zip(COLOURS, figures.items(), strict=True):
            style = "--" if name == BASELINE else "-"
            axes.plot(marks, times, style, marker="o", color=colour, label=name)
        axes.set_ylim(0.01, 50_000)
        axes.set_ylabel("lateness, µs")
        axes.grid(alpha=0.3)
    figure.axes[0].legend(loc="lower right")
    save(figure, path)
