"""What a suite is made of, and what its cases are given."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from harness.results import Row, Table, markdown_table
from harness.server import Connection


@dataclass(frozen=True)
class WholeOptions:
    """What only the whole queries are told."""

    region: str
    keep: Path | None  # where loaded data is kept between runs
    engines_python: Path | None  # a Python that may have the other engines


@dataclass(frozen=True)
class Bench:
    """A case's own database, with rtree_ext in it, and the place for its figures."""

    db: Connection
    data: str  # the case's data set
    scale: float  # 1 for the full size, 0.1 for the quick run
    is_thorough: bool  # repeat even the slow measurements of the lesser data sets
    tables: Sequence[str]  # the only ones wanted, if any
    whole: WholeOptions
    save: Callable[[Row | Table], None]
    note: Callable[[str, str], None]  # adds a program and its version to the run's description

    def wants(self, *tables: str) -> bool:
        """Whether it's worth measuring for any of these tables."""
        return not self.tables or any(table in self.tables for table in tables)

    def scaled(self, count: int) -> int:
        return max(1, round(count * self.scale))

    def report(
        self,
        table: str,
        work: str,
        unit: str,
        figures: dict[str, float],
        least_gain: float | None = None,
        at_most: float | None = None,
    ) -> None:
        """Prints and saves a comparison; see Row."""
        if not self.wants(table):
            return
        row = Row(table, self.data, work, unit, figures, least_gain, at_most)
        print(row.line(), flush=True)
        self.save(row)

    def report_table(
        self, table: str, header: Sequence[str], cells: Sequence[Sequence[object]]
    ) -> None:
        """Prints and saves a table of any other form."""
        if not self.wants(table):
            return
        entry = Table(table, list(header), [[str(cell) for cell in row] for row in cells])
        print(markdown_table(entry.header, entry.cells), flush=True)
        self.save(entry)


@dataclass(frozen=True)
class Case:
    """A suite's work on one data set.  The cases of all suites run in order of rank."""

    data: str
    run: Callable[[Bench], None]
    rank: int = 50
    on_request: bool = False  # too slow to run unless its suite is named
