"""Indexes the world's rivers with rtree and with GiST, and compares the two."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from harness import rivers
from harness.datasets import DATASETS
from harness.measure import GIST, RTREE, Index, Probes, compare, make_probes, window
from harness.results import figure_text, markdown_table
from harness.server import BenchError, Connection, require_throwaway_server, run_program

PROBES = 3000
INDEXES = [Index(index.label, index.method, table="rivers") for index in (RTREE, GIST)]
SEARCHES = {
    "Window": f"SELECT g AS v FROM rivers WHERE g && {window(0.1)}",
    "Nearest 1": "SELECT g <-> probe.p AS v FROM rivers ORDER BY 1 LIMIT 1",
    "Nearest 10": "SELECT g <-> probe.p AS v FROM rivers ORDER BY 1 LIMIT 10",
}

# Where the Rhine turns north, at Basel.
EXAMPLES = [
    "SELECT count(*) FROM rivers WHERE g && box '(7.4,47.4),(7.8,47.8)'",
    "SELECT g <-> point '(7.59,47.56)' FROM rivers ORDER BY 1 LIMIT 3",
]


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


def load(db: Connection) -> int:
    dataset = DATASETS["rivers-boxes"]
    with step("Extracting the rivers (GSHHG, by Wessel and Smith)"):
        rivers.segments_file()
    with step("Loading a box for each of their segments"):
        count = dataset.load(db, "rivers", 1)
        make_probes(db, dataset.select_places(PROBES))
    return count


def measure(db: Connection) -> dict[str, list[float]]:
    """Each line of the table, with a figure for each index."""
    seconds = []
    for index in INDEXES:
        with step(f"CREATE INDEX ON rivers USING {index.method} (g)"):
            seconds.append(index.create(db))
    lines = {"Build (s)": seconds, "Size (MB)": [index.size(db) / 2**20 for index in INDEXES]}
    with step(f"Searching at {PROBES:,} places with each index"):
        for name, query in SEARCHES.items():
            found = compare(db, INDEXES, Probes(query, PROBES))
            title = f"{name} of {found.rows:.0f} rows" if name == "Window" else name
            lines[f"{title} (µs)"] = list(found.microseconds.values())
    return lines


def check_examples(db: Connection) -> None:
    with step("Checking the answers against a sequential scan"):
        for query in EXAMPLES:
            with db.settings(enable_indexscan="off", enable_bitmapscan="off"):
                expected = db.run(query)
            for index in INDEXES:
                index.use_alone(db)
                index.assert_used(db.explain(query))
                if db.run(query) != expected:
                    raise BenchError(f"{index.label} gives a wrong answer to: {query}")


def main() -> None:
    require_throwaway_server()
    db = Connection()
    db.run("CREATE EXTENSION rtree_ext")
    count = load(db)
    lines = measure(db)
    check_examples(db)

    cells = [
        [title, figure_text(ours), figure_text(gist), f"{gist / ours:.1f}x"]
        for title, (ours, gist) in lines.items()
    ]
    print(f"\n{markdown_table([f'{count:,} boxes', 'rtree', 'GiST', 'Gain'], cells)}")

    INDEXES[0].use_alone(db)
    for query in EXAMPLES:
        plan = db.run(f"EXPLAIN (ANALYZE, COSTS OFF, TIMING OFF) {query}")
        print(f"\nEXPLAIN ANALYZE {query};", *plan, sep="\n  ")

    print(f"\nThe answers agree: rtree's with GiST's in all {PROBES * len(SEARCHES):,} searches,")
    print("and both with a sequential scan's in the queries shown.")
    db.close()


if __name__ == "__main__":
    run_program("demo", main)
