"""The published figures: the tables of results.md, read back so that a run can replace some."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

from harness.results import Results, markdown_table

PLACE = re.compile(r"(<!-- bench: (.+?) -->\n)(.*?)(<!-- /bench -->)", re.DOTALL)
RUNS, RUN = "runs", "Run"
LAST_COLUMNS = ["Gain", "Target", "Met", RUN]

Line = dict[str, str]  # a table's row, by column


def parse_table(text: str) -> list[Line]:
    rows = [line[1:-1].split("|") for line in text.splitlines() if line.startswith("|")]
    return [
        {title.strip(): cell.strip() for title, cell in zip(rows[0], row)} for row in rows[2:]
    ]


def table_text(lines: list[Line], last_columns: list[str]) -> str:
    titles = dict.fromkeys(title for line in lines for title in line)
    header = [title for title in titles if title not in last_columns] + last_columns
    return markdown_table(header, [[line.get(title, "") for title in header] for line in lines])


def fill_places(page: str, content: Callable[[str], str]) -> str:
    """A place for which there is no content stays as it is."""

    def replace(place: re.Match[str]) -> str:
        text = content(place[2])
        return f"{place[1]}\n{text}\n\n{place[4]}" if text else place[0]

    return PLACE.sub(replace, page)


def number(cell: str) -> float:
    return float(cell.replace(",", "").removesuffix("x"))


@dataclass
class Record:
    """Each line names the run that it came from, and a table of runs describes those."""

    tables: dict[str, list[Line]]

    @classmethod
    def parse(cls, page: str) -> "Record":
        return cls({place[2]: parse_table(place[3]) for place in PLACE.finditer(page)})

    def add(self, results: Results) -> None:
        """In each table, the run's lines replace those of the same data set."""
        run = self._name_run({name: value for name, value in results.about.items() if value})
        for table in map(results.table, results.table_names()):
            key = table.header[0]
            by_data: dict[str, list[Line]] = {}
            for line in self.tables.get(table.table, []):
                by_data.setdefault(line[key], []).append(line)
            new: dict[str, list[Line]] = {}
            for cells in table.cells:
                new.setdefault(cells[0], []).append(dict(zip(table.header, cells)) | {RUN: run})
            self.tables[table.table] = [line for lines in (by_data | new).values() for line in lines]

        used = {line[RUN] for name, lines in self.tables.items() if name != RUNS for line in lines}
        self.tables[RUNS] = [line for line in self.tables[RUNS] if line[RUN] in used]

    def _name_run(self, about: dict[str, str]) -> str:
        runs = self.tables.setdefault(RUNS, [])
        for line in runs:
            if {title: cell for title, cell in line.items() if cell and title != RUN} == about:
                return line[RUN]
        taken = {line[RUN] for line in runs}
        name = next(str(n) for n in count(1) if str(n) not in taken)
        runs.append({RUN: name} | about)
        return name

    def write_into(self, page: str) -> str:
        """A table that the page has no place for gets a section at its end."""
        placed = {place[2] for place in PLACE.finditer(page)}
        for name in self.tables:
            if name not in placed:
                page += f"\n## {name.capitalize()}\n\n<!-- bench: {name} -->\n<!-- /bench -->\n"
        return fill_places(
            page, lambda name: table_text(self.tables[name], [] if name == RUNS else LAST_COLUMNS)
        )
