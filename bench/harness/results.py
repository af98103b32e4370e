"""Figures, their targets, the file that keeps a run, and its Markdown tables."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path

# Contenders that are shown, but that no target is measured against.
LIMIT = "B-tree"
NO_INDEX = "no index"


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
            if label not in (LIMIT, NO_INDEX) and not label.startswith("rtree")
        }

    @property
    def gain(self) -> float | None:
        return min(self.peers.values()) / self.ours if self.peers and self.ours else None

    @property
    def is_met(self) -> bool | None:
        if self.at_most is not None:
            return self.ours <= self.at_most
        if self.least_gain is not None:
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
    def read(cls, paths: Sequence[Path]) -> "Results":
        """A case that a later file has too replaces the earlier figures."""
        about: dict[str, str] = {}
        cases: dict[str, list[Row | Table]] = {}
        for path in paths:
            in_file: dict[str, list[Row | Table]] = {}
            for line in path.read_text().splitlines():
                record = json.loads(line)
                if "about" in record:
                    about = about or record["about"]
                else:
                    entries = in_file.setdefault(record.pop("case"), [])
                    entries.append(Row(**record) if "figures" in record else Table(**record))
            cases |= in_file
        return cls(about, [entry for entries in cases.values() for entry in entries])

    def start(self, path: Path) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps({"about": self.about}) + "\n")

    def append(self, path: Path, case: str, entry: Row | Table) -> None:
        self.entries.append(entry)
        with path.open("a") as file:
            print(json.dumps({"case": case, **asdict(entry)}), file=file)

    def table_names(self) -> list[str]:
        return list(dict.fromkeys(entry.table for entry in self.entries))

    def rows(self, table: str | None = None) -> list[Row]:
        return [e for e in self.entries if isinstance(e, Row) and table in (None, e.table)]

    def markdown(self, table: str) -> str:
        """Empty if the run has nothing of that name."""
        parts = [e for e in self.entries if isinstance(e, Table) and e.table == table]
        if parts:
            return markdown_table(parts[0].header, [row for part in parts for row in part.cells])
        return rows_table(self.rows(table))


def figure_text(figure: float) -> str:
    """Three significant digits, or all those before the point."""
    if isinstance(figure, int):
        return f"{figure:,}"
    return f"{figure:,.{0 if figure >= 99.95 else 1 if figure >= 9.995 else 2}f}"


def rows_table(rows: Sequence[Row]) -> str:
    labels = list(dict.fromkeys(label for row in rows for label in row.figures))
    labels.sort(key=lambda label: label in (LIMIT, NO_INDEX))
    cells = [
        [row.data, row.title]
        + [figure_text(row.figures[label]) if label in row.figures else "" for label in labels]
        + row.verdict
        for row in rows
    ]
    return markdown_table(["Data", "Work", *labels, "Gain", "Target", "Met"], cells)


def markdown_table(header: Sequence[str], cells: Sequence[Sequence[str]]) -> str:
    """Aligned for reading as text too.  Empty columns are left out."""
    columns = []
    for title, *column in zip(header, *cells):
        if any(column):
            width = max(3, len(title), *map(len, column))
            is_numeric = all(cell[:1].isdigit() for cell in column if cell)
            align = str.rjust if is_numeric else str.ljust
            rule = "-" * (width - 1) + (":" if is_numeric else "-")
            columns.append([align(text, width) for text in (title, rule, *column)])
    return "\n".join(f"| {' | '.join(line)} |" for line in zip(*columns))
