"""The scans of the other dialects against the FX's, on the same relay logic.

No time is taken until every form of the program, on both executors, reaches the state that the
generator's own evaluator expects.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import memocon_networks
import saia_pages
from findings import Findings, table
from ladder_gen import Generator, Instruction, evaluate
from logic import ENGINES, ROUNDS, SMALL, bench, output

CHECKED_SCANS = 1000


@dataclass(frozen=True)
class Form:
    """How a dialect writes the FX's list, and names its first relay and its first output."""

    dialect: str
    lines: Callable[[list[Instruction]], Iterator[str]]
    relay: str
    coil: str


FORMS = [
    Form("fx2n", lambda code: (" ".join(instruction) for instruction in code), "M0", "Y0"),
    Form("fupla", saia_pages.boxes, "F0", "O0"),
    Form("kopla", saia_pages.rungs, "F0", "O0"),
    Form("memocon", memocon_networks.lines, "000001", "004001"),
]


def write(folder: Path, name: str, form: Form, code: list[Instruction]) -> Path:
    program = folder / f"{name}.{form.dialect}"
    program.write_text("".join(f"{line}\n" for line in form.lines(code)))
    return program


def check(takt: Path, program: Path, form: Form, state: list[str]) -> None:
    relays, coils = (line.split(" = ")[1] for line in state[:2])
    scenario = program.with_name(f"{program.name}.toml")
    scenario.write_text(
        f'dialect = "{form.dialect}"\nperiod = "1ms"\n[[case]]\nprogram_file = "{program.name}"\n'
        f"[[case.steps]]\nscans = {CHECKED_SCANS}\n[case.steps.expect]\n"
        f'"{form.relay}" = {relays}\n"{form.coil}" = {coils}\n'
    )
    for engine in ENGINES:
        output(takt, "test", scenario, "--engine", engine)


def findings(takt: Path, folder: Path) -> Findings:
    code = Generator(seed=1).program(SMALL, mixed=False)
    state = evaluate(code, CHECKED_SCANS)
    programs = [write(folder, "relays", form, code) for form in FORMS]
    empties = [write(folder, "empty", form, [("END",)]) for form in FORMS]
    for program, form in zip(programs, FORMS, strict=True):
        check(takt, program, form, state)

    times: dict[tuple[Path, str], list[float]] = defaultdict(list)
    for engine in ENGINES * ROUNDS:
        for file in programs + empties:
            times[file, engine].append(bench(takt, file, file.suffix[1:], engine)[0] / 1000)

    rows = []
    for engine in ENGINES:
        whole = [median(times[program, engine]) for program in programs]
        own = [median(times[empty, engine]) for empty in empties]
        rows += [
            [form.dialect, engine, f"{scan:.2f} µs", f"{scan / whole[0]:.2f}", f"{system:.2f} µs"]
            for form, scan, system in zip(FORMS, whole, own, strict=True)
        ]
    return Findings(table(["dialect", "run by", "scan", "ratio", "an empty program"], rows))
