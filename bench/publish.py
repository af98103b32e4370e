"""Writes saved runs into results.md, and summaries of that file into the manual.

A page gets a summary between the lines <!-- bench: NAME --> and <!-- /bench -->.
"""

import argparse
import re
import statistics
from collections.abc import Callable, Iterable
from pathlib import Path

from harness.chart import Bar, gains_chart
from harness.record import RUN, RUNS, Line, Record, fill_places, number
from harness.results import (
    BEST_PLAN,
    ENGINES,
    EVERYDAY,
    FIRST,
    JOIN_ESTIMATES,
    SPATIALBENCH,
    UNINDEXED,
    WHOLE_QUERIES,
    Results,
    figure_text,
    markdown_table,
    ninth_decile,
    slower_above,
)
from harness.server import BenchError, run_program

TOP = Path(__file__).resolve().parent.parent

LITTLE_GAIN = 1.5

# What to call a kind of whole query, its table, and how the names of its lines start.
QUERY_KINDS = [
    ("Apache SpatialBench", SPATIALBENCH, ""),
    ("Large joins and searches that we chose", WHOLE_QUERIES, ""),
    ("A single small statement", "whole statements", ""),
    ("A key or a time beside the place", EVERYDAY, "p_"),
    ("Geography, and distances in metres", EVERYDAY, "g_"),
    ("Conditions that GiST can't search by", EVERYDAY, "w_"),
    ("Joins that no index covers", EVERYDAY, "j_"),
    ("Tiles, overlays, `ST_Touches`, whole layers", EVERYDAY, "l_"),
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


def title_of(line: Line) -> str:
    return line["Work"].removesuffix(" (ms)")


def bar_of(line: Line) -> Bar:
    return Bar(title_of(line), number(line["rtree"]), number(line["GiST"]))


def times(gain: float) -> str:
    return f"{figure_text(gain)}x"


def mean_gain(gains: Iterable[float]) -> str:
    return times(statistics.geometric_mean(gains))


def gain_over(line: Line, *titles: str) -> float:
    """Over the least of those figures that the line has."""
    return min(number(line[title]) for title in titles if line.get(title)) / number(line["rtree"])


def timed_queries(record: Record) -> list[Line]:
    tables = (SPATIALBENCH, WHOLE_QUERIES, EVERYDAY)
    return [line for table in tables for line in record.tables.get(table, [])]


def headline(record: Record) -> str:
    """A kind of work that has not been measured is left out, and so is such a column."""
    cells = []
    for title, table, prefix in QUERY_KINDS:
        lines = [line for line in record.tables.get(table, []) if line["Data"].startswith(prefix)]
        if not lines:
            continue
        found = [gain_over(line, "GiST") for line in lines]
        first = best = ""
        if all(line.get("GiST" + FIRST) for line in lines):
            first = mean_gain(number(n["GiST" + FIRST]) / number(n["rtree" + FIRST]) for n in lines)
        if any(line.get(BEST_PLAN) for line in lines):
            best = mean_gain(gain_over(line, "GiST", BEST_PLAN) for line in lines)
        spread = f"{times(min(found))} to {times(max(found))}"
        cells.append([title, str(len(lines)), first, mean_gain(found), spread, best])
    header = ["Work", "Queries", "First run", "Repeated", "Range", "Against GiST's best plan"]
    return markdown_table(header, cells)


def poor_plans(record: Record) -> str:
    rewritten = [line for line in timed_queries(record) if line.get(BEST_PLAN)]
    cells = [
        [title_of(line), line["GiST"], line[BEST_PLAN], line["rtree"]]
        + [times(gain_over(line, title)) for title in ("GiST", BEST_PLAN)]
        for line in rewritten
        if number(line["GiST"]) > slower_above(number(line[BEST_PLAN]))
    ]
    header = ["Query", "GiST (ms)", "Its best plan", "rtree", "Gain", "Against the best"]
    return markdown_table(header, cells) or ("No query has one." if rewritten else "")


def little_gains(record: Record) -> str:
    lines = timed_queries(record)
    cells = [
        [title_of(line), line["GiST"], line["rtree"], line["Gain"]]
        + ["yes" if number(line["rtree"]) > slower_above(number(line["GiST"])) else ""]
        for line in sorted(lines, key=lambda line: gain_over(line, "GiST"))
        if gain_over(line, "GiST") < LITTLE_GAIN
    ]
    if not record.tables.get(EVERYDAY):
        return ""
    table = markdown_table(["Query", "GiST (ms)", "rtree (ms)", "Gain", "Slower"], cells)
    return f"Of the {len(lines)} queries, {len(cells)} gain less than {LITTLE_GAIN}x.\n\n{table}".strip()


def join_errors(record: Record) -> str:
    errors = [number(line["Error"]) for line in record.tables.get(JOIN_ESTIMATES, [])]
    if not errors:
        return ""
    return (
        f"Of the {len(errors)} scans that these queries' joins probe, nine in ten have their rows "
        f"estimated within {times(ninth_decile(errors))},\nand the worst within {times(max(errors))}."
    )


def gains(record: Record) -> str:
    cells = []
    for title, table, pattern in KINDS:
        lines = [line for line in record.tables.get(table, []) if re.search(pattern, line["Work"])]
        if found := [number(line["Gain"]) for line in lines if line.get("Gain")]:
            figures = (min(found), statistics.median(found), max(found))
            cells.append([title, *(f"{figure_text(figure)}x" for figure in figures)])
    return markdown_table(["Work", "Least gain", "Median", "Greatest"], cells)


def against(engine: str, lines: list[Line], what: str) -> str:
    lost = [f'"{title_of(line)}"' for line in lines if gain_over(line, engine) < 1]
    return (
        f"- Against {engine}, the geometric mean of the gains on {len(lines)} of {what} is "
        f"{mean_gain(gain_over(line, engine) for line in lines)}.\n"
        f"  {engine} is faster on {', '.join(lost) or 'none of them'}."
    )


def engines(record: Record) -> str:
    sentences = []
    for table, what in (
        (SPATIALBENCH, "SpatialBench's questions"),
        (WHOLE_QUERIES, "the queries that we chose"),
        (UNINDEXED, "the joins on SpatialBench's tables with no index"),
    ):
        every = record.tables.get(table, [])
        for engine in ENGINES:
            if lines := [line for line in every if line.get(engine)]:
                sentences.append(against(engine, lines, what))
        if late := [line["Data"] for line in every if line["rtree"].startswith("over")]:
            sentences.append(f"- Of {what}, these ran out of time: {', '.join(late)}.")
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
    "poor plans": poor_plans,
    "little gains": little_gains,
    "join errors": join_errors,
    "gains": gains,
    "engines": engines,
}


def read_run(path: Path) -> Results:
    if not path.exists():
        raise BenchError(f"{path} is missing: run its benchmark first")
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
