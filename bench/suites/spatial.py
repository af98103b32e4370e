"""Apache SpatialBench: rtree beside GiST and SedonaDB, and the extension with no index at all."""

import math
import re
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

from harness.measure import GIST, RTREE, Index
from harness.results import FIRST, SPATIALBENCH, UNINDEXED, figure_text
from harness.server import QUERY_CANCELED, BenchError, Connection, SqlError
from harness.suite import Bench, Case
from spatial import databases
from spatial.databases import BARE
from spatial.tables import COLUMNS, parquet_file, spatial_columns
from whole import joins
from whole.databases import warm
from whole.queries import Query, read_queries
from whole.race import Rows, Run, best_plan, race, repeated_and_first, report
from whole.sessions import engines

QUERIES = read_queries(Path(__file__).parent.parent / "spatial/queries.sql")
INDEXED = {name: query for name, query in QUERIES.items() if query.statements(GIST.label)}
WITHOUT_INDEX = ["q8", "q9", "q10", "q12", "a1", "a2", "a5"]
TIMEOUT = 30  # seconds at the full size; testing every pair would take hours
SEDONA = "SedonaDB"
DURATION = re.compile(r"(?:(\d+) days?,? ?)?(?:(\d+):(\d+):([\d.]+))?")


class Shared:
    """What the first case that needs it sets up for the rest."""

    has_databases = False
    warmed: tuple[Index, ...] = ()


def prepare(bench: Bench, *contenders: Index) -> None:
    """This may restart the server, which ends the session bench.db."""
    if not bench.whole.engines_python:
        raise BenchError("the generator needs a Python from bench/install-engines")
    if not Shared.has_databases:
        print("  Loading the tables and building their indexes", flush=True)
        with closing(Connection()) as admin:
            databases.create(admin, bench.whole.engines_python, bench.scale, bench.whole.keep)
        Shared.has_databases = True
    if Shared.warmed != contenders:
        for contender in contenders:
            with closing(databases.connect(contender)) as db:
                warm(db)
        Shared.warmed = contenders


def sedona_runs(bench: Bench, query: Query) -> dict[str, Run]:
    runs: dict[str, Run] = {}
    for engine in engines(bench, [SEDONA]):
        for table in COLUMNS:
            engine.load_parquet(table, parquet_file(table, bench.scale), spatial_columns(table))
        statements = [sql.replace("', 4326)", "')") for sql in query.statements(SEDONA)]
        runs[SEDONA] = partial(engine.run, statements)
    return runs


def seconds_of(cell: str) -> float | None:
    """Of an interval, as PostgreSQL or Python prints it."""
    if not cell or not (found := DURATION.fullmatch(cell)):
        return None
    return sum(float(part or 0) * unit for part, unit in zip(found.groups(), (86400, 3600, 60, 1)))


def cells_agree(one: str, other: str) -> bool:
    """Sums depend on the order of their rows, and SedonaDB cuts means of decimals and durations."""
    a, b = seconds_of(one), seconds_of(other)
    if a is not None and b is not None:
        return math.isclose(a, b, abs_tol=1e-3)
    with suppress(ValueError):
        return math.isclose(float(one), float(other), rel_tol=1e-9, abs_tol=1e-9)
    return one == other


def agree(_label: str, found: Rows, expected: Rows) -> bool:
    """Every query orders its rows."""
    return list(map(len, found)) == list(map(len, expected)) and all(
        all(map(cells_agree, row, other)) for row, other in zip(found, expected)
    )


def measure_query(bench: Bench) -> None:
    query = QUERIES[bench.data]
    prepare(bench, RTREE, GIST)
    with (
        closing(databases.connect(RTREE)) as ours,
        closing(databases.connect(GIST)) as theirs,
        best_plan(query, partial(databases.connect, GIST)) as rewritten,
    ):
        runs: dict[str, Run] = {
            RTREE.label: partial(ours.timed, query.text),
            GIST.label: partial(theirs.timed, query.statements(GIST.label)[-1]),
        }
        seconds = race(query, runs | sedona_runs(bench, query) | rewritten, agree)
    report(bench, SPATIALBENCH, query, seconds)


def measure_unindexed(bench: Bench) -> None:
    """The answer is compared with SedonaDB's, or failing that with an indexed plan's."""
    query = QUERIES[bench.data.removeprefix("bare-")]
    prepare(bench, BARE)
    timeout = max(2, bench.scaled(TIMEOUT))
    labels = [RTREE.label, RTREE.label + FIRST, SEDONA, SEDONA + FIRST]
    with closing(databases.connect(BARE)) as db, closing(databases.connect(RTREE)) as indexed:
        db.run(f"SET statement_timeout = '{timeout}s'")
        runs: dict[str, Run] = {RTREE.label: partial(db.timed, query.text)}
        runs |= sedona_runs(bench, query)
        if SEDONA not in runs and query.name in INDEXED:
            runs["rtree with its indexes"] = partial(indexed.timed, query.text)
        try:
            figures = repeated_and_first(race(query, runs, agree))
        except SqlError as error:
            if error.sqlstate != QUERY_CANCELED:
                raise
            cells = [f"over {timeout} s", "", "", "", ""]
        else:
            cells = [figure_text(figures[label]) if label in figures else "" for label in labels]
            gain = figures.get(SEDONA, 0) / figures[RTREE.label]
            cells.append(f"{figure_text(gain)}x" if gain else "")
    header = ["Data", "Work", *labels, "Gain"]
    bench.report_table(UNINDEXED, header, [[query.name, f"{query.title} (ms)", *cells]])


def measure_joins(bench: Bench) -> None:
    prepare(bench, RTREE, GIST)
    joins.measure(bench, {name: query.text for name, query in INDEXED.items()}, databases.connect)


CASES = [
    *(Case(name, measure_query, on_request=True) for name in INDEXED),
    Case("spatial-joins", measure_joins, on_request=True),
    *(Case(f"bare-{name}", measure_unindexed, on_request=True) for name in WITHOUT_INDEX),
]
