"""Writes saved runs into the documentation: its tables, and the chart.

A table goes between the lines <!-- bench: NAME --> and <!-- /bench -->.  NAME
is a table of some suite, or one of the summaries below.
"""

import argparse
import re
import sys
from collections.abc import Callable
from pathlib import Path

from harness.chart import gains_chart
from harness.results import Results, Row, figure_text, markdown_table

TOP = Path(__file__).resolve().parent.parent
PLACE = re.compile(r"(<!-- bench: (.+?) -->\n).*?(<!-- /bench -->)", re.DOTALL)

# The README's figures: a data set, how the work's name starts, and what to call it.
HEADLINES = [
    ("uniform-boxes", "Window, 12", "2 million boxes: a window of 12 rows"),
    ("uniform-boxes", "Nearest 1", "the nearest box"),
    ("uniform-boxes", "Insert", "an insert"),
    ("uniform-boxes", "Build", "the build"),
    ("uniform-boxes", "Size", "the size"),
    ("uniform-points", "In a spiky", "2 million points: those in a spiky polygon"),
    ("rivers-postgis", "`&&` probe", "2.5 million PostGIS lines: `&&`"),
    ("rivers-postgis", "Build", "the build"),
]


def headline(results: Results) -> str:
    cells = []
    for data, work, title in HEADLINES:
        rows = [row for row in results.rows("main") if row.data == data]
        if row := next((row for row in rows if row.work.startswith(work)), None):
            figures = [figure_text(figure) for figure in (row.ours, min(row.peers.values()))]
            cells.append([f"{title} ({row.unit})", *figures, row.verdict[0]])
    return markdown_table(["Work", "rtree", "Best of GiST and SP-GiST", "Gain"], cells)


def machine(results: Results) -> str:
    return "\n".join(f"- {name}: {value}" for name, value in results.about.items())


def kind_of_work(row: Row) -> str:
    """The work without what differs between data sets."""
    return row.work.split(",")[0]


def gains(results: Results) -> str:
    """A line for each lesser data set, with the range of gains for each kind of work."""
    rows = results.rows("other data")
    kinds = list(dict.fromkeys(map(kind_of_work, rows)))
    cells = []
    for data in dict.fromkeys(row.data for row in rows):
        cells.append([data])
        for kind in kinds:
            alike = [row for row in rows if (row.data, kind_of_work(row)) == (data, kind)]
            cells[-1].append(
                " / ".join(
                    f"**{row.verdict[0]}**" if row.is_met is False else row.verdict[0]
                    for row in alike
                )
            )
    return markdown_table(["Data", *kinds], cells)


def pages(results: Results) -> str:
    """A line for each query, with the packed and the grown trees side by side."""
    lines: dict[tuple[str, str], list[str]] = {}
    for row in results.rows("pages"):
        ours, gist = figure_text(row.ours), figure_text(min(row.peers.values()))
        line = lines.setdefault((row.data, row.work.rsplit(", ", 1)[0]), [])
        line += [ours, gist] if row.is_met else [f"**{ours}**", gist]
    header = ["Data", "Work", "Packed", "GiST built", "Grown", "GiST grown"]

    # Not every suite grows a tree.
    return markdown_table(header, [[*key, *line, "", ""][:6] for key, line in lines.items()])


def peer_wins(results: Results) -> str:
    """Pages have a table of their own, which marks them."""
    lost = [row for row in results.rows() if row.table != "pages" and (row.gain or 1) < 1]
    cells = []
    for row in lost:
        peer = min(row.peers, key=row.peers.__getitem__)
        figures = [figure_text(figure) for figure in (row.ours, row.peers[peer])]
        cells.append([row.data, row.title, figures[0], peer, figures[1]])
    header = ["Data", "Work", "rtree", "Best peer", "Its figure"]
    return markdown_table(header, cells) or "No peer won a row of this run."


SUMMARIES: dict[str, Callable[[Results], str]] = {
    "headline": headline,
    "machine": machine,
    "gains": gains,
    "pages": pages,
    "peer wins": peer_wins,
}


def fill(page: Path, results: Results) -> set[str]:
    """Returns the names that the page asks for.  A table that the run lacks stays as it is."""

    def replace(place: re.Match[str]) -> str:
        name = place[2]
        table = SUMMARIES[name](results) if name in SUMMARIES else results.markdown(name)
        if not table:
            print(f"{page.name}: the run has no table '{name}'", file=sys.stderr)
        return f"{place[1]}\n{table}\n\n{place[3]}" if table else place[0]

    before = page.read_text()
    page.write_text(PLACE.sub(replace, before))
    return {place[2] for place in PLACE.finditer(before)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", nargs="+", type=Path, help="later ones replace earlier cases")
    try:
        results = Results.read(parser.parse_args().runs)
    except FileNotFoundError as error:
        sys.exit(f"{error.filename} is missing: run make bench first")

    placed = set()
    for page in [*TOP.glob("README.md"), *TOP.glob("docs/*.md")]:
        placed |= fill(page, results)
    if results.rows("main"):
        (TOP / "docs/performance.svg").write_text(gains_chart(results.rows("main")))
    for name in set(results.table_names()) - placed:
        print(f"no page has a place for the table '{name}'", file=sys.stderr)


if __name__ == "__main__":
    main()
