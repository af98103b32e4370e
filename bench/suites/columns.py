"""Place and time in one index, beside GiST with btree_gist.

The rows are points spread evenly over the globe, each seen at some time in one
year.  A query asks for a square and a span of time.
"""

from harness.measure import ROUNDS, Index, Probes, compare, make_probes, time_builds, window
from harness.results import figure_text
from harness.suite import Bench, Case

CONTENDERS = [Index("rtree", "rtree", "g, seen_at"), Index("GiST", "gist", "g, seen_at")]
FULL_ROWS = 1_000_000
PROBES = 2000
PLACE_AND_TIME = """
    point(random() * 360 - 180, random() * 180 - 90) AS g,
    timestamptz '2024-01-01 UTC' + random() * interval '8760 hours' AS seen_at"""


def measure(bench: Bench) -> None:
    rows = bench.scaled(FULL_ROWS)
    bench.db.run(
        f"""CREATE EXTENSION btree_gist;
        SELECT setseed(0);
        CREATE TABLE data AS SELECT id, {PLACE_AND_TIME} FROM generate_series(1, {rows}) AS id;
        VACUUM (FREEZE, ANALYZE) data"""
    )
    rounds = ROUNDS if bench.is_thorough else 1
    seconds = time_builds(bench.db, CONTENDERS, rounds)
    bench.report("builds", "Build" if rounds > 1 else "Build, timed once", "s", seconds)

    make_probes(
        bench.db,
        f"""SELECT *, seen_at + interval '1 week' AS until
        FROM (SELECT {PLACE_AND_TIME} FROM generate_series(1, {PROBES})) AS starts""",
    )
    side = (10 * 52 * 360 * 180 / rows) ** 0.5  # for about 10 rows in a week
    query = f"""SELECT id AS v FROM data
        WHERE g <@ {window(side, "probe.g")} AND seen_at BETWEEN probe.seen_at AND probe.until"""
    found = compare(bench.db, CONTENDERS, Probes(query, PROBES))
    work = f"Square and week, {figure_text(found.rows)} rows"
    bench.report("searches", work, "µs", found.microseconds, 3)
    bench.report("pages", f"{work}, packed", "pages", found.pages, 1)


CASES = [Case("place-and-time", measure, rank=25)]
