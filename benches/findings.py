"""What a benchmark found: its table, and its figure for each target that it measures."""

from collections.abc import Iterable
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Target:
    """The worst of `figures` counts."""

    measure: str
    most: float
    figures: list[float]
    unit: str = "×"  # noqa: RUF001

    def cells(self) -> list[str]:
        ends = dict.fromkeys(f"{end(self.figures):.3g}" for end in (min, max))
        verdict = "yes" if max(self.figures) <= self.most else "**no**"
        measured = f"{' to '.join(ends)} {self.unit}"
        return [self.measure, f"{self.most:.3g} {self.unit}", measured, verdict]


@dataclass
class Findings:
    table: str
    targets: list[Target] = field(default_factory=list)


def row(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |\n"


def table(head: list[str], rows: Iterable[Iterable[str]]) -> str:
    return "".join(map(row, [head, ["---"] * len(head), *rows]))
