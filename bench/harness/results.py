"""Figures, their targets, the file that keeps a run, and its Markdown tables."""

import json
import math
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path

# Contenders that are shown, but that no target is measured against.
LIMIT = "B-tree"
NO_INDEX = "no index"
BEST_PLAN = "GiST's best plan"  # the query, rewritten by hand for GiST
FIRST = " first"  # ends the label of a contender's first run in a session

# Contenders that a gain leaves out, but that rtree must match to meet a target.
ENGINES = ("DuckDB", "SedonaDB")

WHOLE_QUERIES = "whole queries"
EVERYDAY = "everyday queries"
SPATIALBENCH = "SpatialBench"
UNINDEXED = "SpatialBench with no index"
JOIN_ESTIMATES = "join estimates"


def is_rival(label: str) -> bool:
    """Whether it is another index or engine, given the same work as rtree."""
    return not (
        label in (LIMIT, NO_INDEX, BEST_PLAN) or label.startswith("rtree") or label.endswith(FIRST)
    )


def slower_above(milliseconds: float) -> float:
    """The time beyond which a query counts as slower than one that takes this long."""
    return round(1.5 * milliseconds + 1, 1)


def ninth_decile(values: Sequence[float]) -> float:
    """The least value that nine in ten don't exceed."""
    return sorted(values)[math.ceil(0.9 * len(values)) - 1]


@dataclass(frozen=True)
class Row:
    """One piece of work, with a figure for each contender; less is better.

    The first figure is ours, and the gain is the best peer's figure over it.
    A target is either a least gain or a greatest figure.
    """

    table: str
    data: str
    work: str
    unit: str
    figures: dict[str, float]
    least_gain: float | None = None
    at_most: float | None = None

    @property
    def ours(self) -> float:
        return next(iter(self.figures.values()))

    @property
    def peers(self) -> dict[str, float]:
        return {
            label: figure
            for label, figure in list(self.figures.items())[1:]
            if is_rival(label) and label not in ENGINES
        }

    @property
    def gain(self) -> float | None:
        return min(self.peers.values()) / self.ours if self.peers and self.ours else None

    @property
    def is_met(self) -> bool | None:
        if self.at_most is not None:
            return self.ours <= self.at_most
        if self.least_gain is not None:
            if any(self.figures.get(engine, self.ours) < self.ours for engine in ENGINES):
                return False
            return self.gain is not None and self.gain >= self.least_gain
        return None

    @property
    def title(self) -> str:
        return f"{self.work} ({self.unit})" if self.unit else self.work

    @property
    def verdict(self) -> list[str]:
        """The gain, the target and whether it is met, as text."""
        gain = "" if self.gain is None else f"{figure_text(self.gain)}x"
        if self.is_met is None:
            return [gain, "", ""]
        target = f"{self.least_gain:g}x" if self.at_most is None else f"at most {self.at_most:g}"
        return [gain, target, "yes" if self.is_met else "**no**"]

    def line(self) -> str:
        figures = ", ".join(f"{label} {figure_text(f)}" for label, f in self.figures.items())
        gain, target, _ = self.verdict
        judged = f" [target {target}: {'met' if self.is_met else 'MISSED'}]" if target else ""
        return f"  {self.title}: {figures}{gain and ' = ' + gain}{judged}"


@dataclass(frozen=True)
class Table:
    """Cells that aren't a comparison of contenders.  Those of one name are joined."""

    table: str
    header: list[str]
    cells: list[list[str]]


@dataclass
class Results:
    """A run.  Its file has a JSON object a line, so an interrupted run keeps its rows."""

    about: dict[str, str] = field(default_factory=dict)
    entries: list[Row | Table] = field(default_factory=list)

    @classmethod
    def read(cls, path: Path) -> "Results":
        results = cls()
        for record in map(json.loads, path.read_text().splitlines()):
            if "about" in record:
                results.about |= record["about"]
            else:
                results.entries.append(Row(**record) if "figures" in record else Table(**record))
        return results

    def start(self, path: Path) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps({"about": self.about}) + "\n")

    def note(self, path: Path, name: str, value: str) -> None:
        self.about[name] = value
        with path.open("a") as file:
            print(json.dumps({"about": {name: value}}), file=file)

    def append(self, path: Path, entry: Row | Table) -> None:
        self.entries.append(entry)
        with path.open("a") as file:
            print(json.dumps(asdict(entry)), file=file)

    def table_names(self) -> list[str]:
        return list(dict.fromkeys(entry.table for entry in self.entries))

    def rows(self, table: str | None = None) -> list[Row]:
        return [e for e in self.entries if isinstance(e, Row) and table in (None, e.table)]

    def table(self, name: str) -> Table:
        """All that the run has of that name, as text."""
        parts = [e for e in self.entries if isinstance(e, Table) and e.table == name]
        if parts:
            return Table(name, parts[0].header, [row for part in parts for row in part.cells])
        return rows_table(name, self.rows(name))


def figure_text(figure: float) -> str:
    """Three significant digits, or all those before the point."""
    if isinstance(figure, int):
        return f"{figure:,}"
    return f"{figure:,.{0 if figure >= 99.95 else 1 if figure >= 9.995 else 2}f}"


def rows_table(name: str, rows: Sequence[Row]) -> Table:
    labels = list(dict.fromkeys(label for row in rows for label in row.figures))
    labels.sort(key=lambda label: label in (LIMIT, NO_INDEX, BEST_PLAN))
    cells = [
        [row.data, row.title]
        + [figure_text(row.figures[label]) if label in row.figures else "" for label in labels]
        + row.verdict
        for row in rows
    ]
    return Table(name, ["Data", "Work", *labels, "Gain", "Target", "Met"], cells)


def markdown_table(header: Sequence[str], cells: Sequence[Sequence[str]]) -> str:
    """Aligned for reading as text too.  Empty columns are left out."""
    columns = []
    for title, *column in zip(header, *cells):
        if any(column):
            width = max(3, len(title), *map(len, column))
            is_numeric = all(re.fullmatch(r"-?[\d.,]*x?", cell) for cell in column)
            align = str.rjust if is_numeric else str.ljust
            rule = "-" * (width - 1) + (":" if is_numeric else "-")
            columns.append([align(text, width) for text in (title, rule, *column)])
    return "\n".join(f"| {' | '.join(line)} |" for line in zip(*columns))
