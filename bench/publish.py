"""Writes saved runs into results.md, and summaries of that file into the manual.

A page gets a summary between the lines <!-- bench: NAME --> and <!-- /bench -->.
"""

import argparse
import re
import statistics
from collections.abc import Callable
from pathlib import Path

from harness.chart import Bar, gains_chart
from harness.record import LAST_COLUMNS, RUN, RUNS, Line, Record, fill_places, number
from harness.results import (
    ENGINES,
    LIMIT,
    NO_INDEX,
    WHOLE_QUERIES,
    Results,
    figure_text,
    markdown_table,
)
from harness.server import BenchError, run_program

TOP = Path(__file__).resolve().parent.parent

HEADLINES = [
    "1a_countries",
    "1c_tag_countries",
    "2_fetch_polygon",
    "3_dwithin",
    "3_near_river",
    "4_self_overlap",
    "5_knn_points",
]

# What to call a kind of work, its table, and a pattern for its lines.
KINDS = [
    ("A single PostGIS statement", "whole statements", ""),
    ("A whole query on a table larger than the cache", "uncached", ""),
    ("A probe in a join: a few rows, or the nearest", "searches", r"Nearest|\b\d\d?\.\d+ rows"),
    ("A probe in a join: hundreds of rows", "searches", r"Window, [\d,]{3,} rows"),
    ("A single statement on boxes or points", "statements", ""),
    ("Building the index", "builds", "Build"),
    ("Its size", "builds", "Size"),
    ("An insert into a new index", "growth", "Insert"),
    ("Its WAL", "growth", "WAL"),
    ("An insert into a large index", "inserts", "Insert"),
    ("Its WAL", "WAL", "WAL"),
]


def bar_of(line: Line) -> Bar:
    return Bar(line["Work"].removesuffix(" (ms)"), number(line["rtree"]), number(line["GiST"]))


def headline(record: Record) -> str:
    lines = record.tables.get(WHOLE_QUERIES)
    if not lines:
        return ""
    cells = [
        [bar_of(line).title, line["GiST"], line["rtree"], line["Gain"]]
        for line in lines
        if line["Data"] in HEADLINES
    ]
    mean = statistics.geometric_mean(number(line["Gain"]) for line in lines)
    cells.append([f"Geometric mean of {len(lines)} queries", "", "", f"{figure_text(mean)}x"])
    return markdown_table(["Query", "GiST (ms)", "rtree (ms)", "Gain"], cells)


def gains(record: Record) -> str:
    cells = []
    for title, table, pattern in KINDS:
        lines = [line for line in record.tables.get(table, []) if re.search(pattern, line["Work"])]
        if found := [number(line["Gain"]) for line in lines if line.get("Gain")]:
            figures = (min(found), statistics.median(found), max(found))
            cells.append([title, *(f"{figure_text(figure)}x" for figure in figures)])
    return markdown_table(["Work", "Least gain", "Median", "Greatest"], cells)


def winners(line: Line) -> list[str]:
    """The other indexes and engines that have a lower figure than rtree."""
    return [
        title
        for title, cell in line.items()
        if cell
        and title not in ("Data", "Work", LIMIT, NO_INDEX, *LAST_COLUMNS)
        and not title.startswith("rtree")
        and number(cell) < number(line["rtree"])
    ]


def engines(record: Record) -> str:
    sentences = []
    for engine in ENGINES:
        if lines := [line for line in record.tables.get(WHOLE_QUERIES, []) if line.get(engine)]:
            mean = statistics.geometric_mean(number(n[engine]) / number(n["rtree"]) for n in lines)
            lost = [f'"{bar_of(line).title}"' for line in lines if engine in winners(line)]
            sentences.append(
                f"Against {engine}, the geometric mean of the gains on {len(lines)} of these "
                f"queries is {figure_text(mean)}x.\n"
                f"{engine} is faster on {', '.join(lost) or 'none of them'}."
            )
    return "\n".join(sentences)


def machine(record: Record) -> str:
    """Of the run that the most whole queries come from."""
    names = [line[RUN] for line in record.tables.get(WHOLE_QUERIES, [])]
    if not names:
        return ""
    run = next(line for line in record.tables[RUNS] if line[RUN] == statistics.mode(names))
    return f"PostgreSQL {run['PostgreSQL']}, PostGIS {run['PostGIS']}, {run['Processor']}."


SUMMARIES: dict[str, Callable[[Record], str]] = {
    "headline": headline,
    "gains": gains,
    "engines": engines,
}


def read_run(path: Path) -> Results:
    if not path.exists():
        raise BenchError(f"{path} is missing: run make bench or make bench-queries first")
    results = Results.read(path)
    if size := results.about.get("Size"):
        raise BenchError(f"{path} is a run at {size}, and only the full size is published")
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", nargs="*", type=Path, help="later ones replace earlier figures")
    parser.add_argument("--top", type=Path, default=TOP, help="the checkout to write into")
    arguments = parser.parse_args()

    page = arguments.top / "bench/results.md"
    record = Record.parse(page.read_text())
    for path in arguments.runs:
        record.add(read_run(path))
    page.write_text(record.write_into(page.read_text()))

    def summary(name: str) -> str:
        return SUMMARIES[name](record) if name in SUMMARIES else ""

    for page in [*arguments.top.glob("README.md"), *arguments.top.glob("docs/*.md")]:
        page.write_text(fill_places(page.read_text(), summary))
    if lines := record.tables.get(WHOLE_QUERIES):
        chart = gains_chart([bar_of(line) for line in lines], f"CPU time. {machine(record)}")
        (arguments.top / "docs/performance.svg").write_text(chart)


if __name__ == "__main__":
    run_program("bench-docs", main)
