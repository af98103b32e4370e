"""Times whole PostGIS queries on Europe's countries and rivers, with rtree and with GiST."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from harness.chart import Bar, gains_chart, terminal_chart
from harness.measure import GIST, RTREE, rounds_within
from harness.server import BenchError, Connection, require_throwaway_server, run_program
from whole import databases
from whole.queries import QUERIES, Query
from whole.regions import DEFAULT_REGION, REGIONS

REGION = REGIONS[DEFAULT_REGION]
SCALE = 0.3
PATIENCE = 1  # seconds, after which an index has had its turns at a query
SHOWN = [
    "1a_countries",
    "1c_tag_countries",
    "2_fetch_polygon",
    "3_dwithin",
    "3_near_river",
    "4_lines_countries",
    "5_knn_points",
]
UNINDEXED = Query(
    "cte_twice",
    None,
    "Join a CTE of 3,000 lines with itself",
    "WITH r AS (SELECT id, geom FROM rivers WHERE id <= 3000)"
    " SELECT count(*) FROM r a JOIN r b ON a.id < b.id AND ST_Intersects(a.geom, b.geom)",
    {},
)
EXPLAINED = "2_count_polygon"


@contextmanager
def step(title: str) -> Iterator[None]:
    """Shows a dot for each second that the step takes."""
    done = threading.Event()

    def tick() -> None:
        while not done.wait(1):
            print(".", end="", flush=True)

    print(f"{title} .", end="", flush=True)
    start = time.monotonic()
    ticker = threading.Thread(target=tick)
    ticker.start()
    try:
        yield
    finally:
        done.set()
        ticker.join()
        print(f" {time.monotonic() - start:.1f} s", flush=True)


def load() -> dict[str, Connection]:
    """A session for each index, by label, in two databases with the same rows."""
    admin = Connection()
    with step("Loading Europe's countries (DCW) and rivers (GSHHG), and points near the rivers"):
        databases.create_tables(admin, REGION, SCALE, is_basic=True)
        databases.copy_tables(admin)
    admin.close()
    dbs = {index.label: databases.connect(index) for index in databases.CONTENDERS}
    for index in databases.CONTENDERS:
        with step(f"CREATE INDEX ON each table USING {index.method} (geom)"):
            databases.create_indexes(dbs[index.label], index)
        databases.warm(dbs[index.label])
    return dbs


def measure(dbs: dict[str, Connection], query: Query) -> Bar:
    """By the clock, from sending the query to having its last row."""
    answers: list[list[list[str]]] = []

    def run(label: str) -> float:
        seconds, rows = dbs[label].timed(query.for_postgis(REGION), time.perf_counter)
        answers.append(sorted(rows))
        if answers[-1] != answers[0]:
            raise BenchError(f"the answers differ for: {query.text}")
        return seconds

    seconds = rounds_within(list(dbs), run, PATIENCE)
    return Bar(query.title, *(min(seconds[index.label]) * 1000 for index in (RTREE, GIST)))


def main() -> None:
    require_throwaway_server()
    dbs = load()
    queries = [*(QUERIES[name] for name in SHOWN), UNINDEXED]
    with step(f"Running {len(queries)} queries with each index"):
        bars = [measure(dbs, query) for query in queries]

    db = dbs[RTREE.label]
    sql = QUERIES[EXPLAINED].for_postgis(REGION)
    plan = db.run(f"EXPLAIN (ANALYZE, COSTS OFF, TIMING OFF, BUFFERS OFF) {sql}")
    print(f"\nEXPLAIN ANALYZE {sql};", *plan, sep="\n  ")

    sizes = ", ".join(
        f"{int(db.value(f'SELECT count(*) FROM {table}')):,} {what}"
        for table, what in (("pts", "points"), ("countries", "countries"), ("rivers", "lines"))
    )
    subtitle = f"{sizes}; one core, by the clock, best of up to three"
    picture = Path(sys.argv[1])
    picture.write_text(gains_chart(bars, subtitle))
    print(f"\n{subtitle}\n\n{terminal_chart(bars)}\n")
    print("Both indexes gave the same answers to the same SQL: see bench/demo.py.")
    print("No index covers the last join, so rtree_ext packs a temporary tree for it.")
    print("A session's first run is slower with rtree, which then keeps the shapes that it prepared.")
    print(f"The chart is also in {picture}.")
    for db in dbs.values():
        db.close()


if __name__ == "__main__":
    run_program("demo", main)
